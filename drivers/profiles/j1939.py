"""An engine's controller (ECU) on a J1939 bus."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.codecs.j1939 import ENGINE
from drivers.codecs.j1939_parameters import BY_NAME, BY_SPN, Parameter
from drivers.codecs.j1939_torque import INDICATED, NET_TORQUE
from drivers.profiles.base import Channel, Profile

QUANTITIES = [NET_TORQUE, *BY_NAME]
HIGHEST_SOURCE = 253


def standard_parameter(*, spn: int | None, quantity: str | None) -> Parameter | None:
    """The parameter of this number or name, or None for the net torque. ValueError if emcell knows none."""
    if spn is not None:
        if spn not in BY_SPN:
            known = ", ".join(map(str, sorted(BY_SPN)))
            raise ValueError(f"emcell does not know SPN {spn}. Take it from a DBC file, or choose from {known}")
        return BY_SPN[spn]
    if quantity == NET_TORQUE:
        return None
    if quantity not in BY_NAME:
        nearest = get_close_matches(str(quantity), QUANTITIES, n=1, cutoff=0.5)
        mend = f'The nearest is "{nearest[0]}"' if nearest else f"Choose from {', '.join(QUANTITIES)}"
        raise ValueError(f'the quantity "{quantity}" is not known. {mend}')
    return BY_NAME[quantity]


class J1939Channel(Channel):
    """A signal of an ECU: a standard parameter by its number or name, or the net torque."""

    usual_keys = ["quantity", "spn"]

    unit: str = Field("", title="Unit")
    """The parameter's unit. If empty: the standard's."""
    quantity: str | None = Field(None, title="Quantity", examples=QUANTITIES)
    """A standard parameter by its name, or the net torque. Give this or the SPN."""
    spn: int | None = Field(None, title="SPN")
    """A standard parameter by its number, such as 190 for the engine's speed."""
    source: int | None = Field(None, ge=0, le=HIGHEST_SOURCE, title="Source address")
    """Of the controller that sends it. If empty: the instrument's."""
    period_s: float | None = Field(None, ge=0.01, le=60, title="Sent every [s]")
    """For a controller that sends it less often than is usual. If empty: the standard's."""

    @model_validator(mode="before")
    @classmethod
    def _own_unit(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        spn = table.get("spn")
        quantity = table.get("quantity")
        if (spn is None) == (quantity is None):
            raise ValueError('give either `spn` or `quantity`, such as spn = 190 or quantity = "net_torque"')
        if not isinstance(spn, int | None) or not isinstance(quantity, str | None):
            raise ValueError("write `spn` as a whole number, and `quantity` as a name in quotes")
        parameter = standard_parameter(spn=spn, quantity=quantity)
        unit = parameter.unit if parameter else "Nm"
        if table.get("unit", unit) not in (unit, ""):
            raise ValueError(f"J1939 always gives this in {unit}. Leave `unit` out")
        return {**table, "unit": unit}

    @property
    def parameter(self) -> Parameter | None:
        """None for the net torque, which is worked out from several."""
        return standard_parameter(spn=self.spn, quantity=self.quantity)


class J1939Profile(Profile):
    """The keys of the `j1939` driver."""

    model_config = ConfigDict(title="Engine ECU on CAN (J1939)")
    usual_keys = ["bit_rate", "listen_only"]
    is_on_can = True

    port: str = Field(min_length=1, examples=["can://pcan/PCAN_USBBUS1", "can://kvaser/0", "can://socketcan/can0"])
    """An slcan adapter's serial port or socket://HOST:PORT, or can://INTERFACE/CHANNEL for one of python-can's."""
    baud: int = Field(115200, ge=50, le=12_000_000)
    """Of the serial line to an slcan adapter, and not of the bus. Most USB adapters ignore it."""
    rate_hz: float = Field(10.0, ge=2, le=100, title="Turns a second")
    """How often the frames that have come are recorded. Each keeps its own time, and none is left out."""
    timeout_s: float = Field(0.5, gt=0, le=60)
    """A signal is stale after three missed periods, but not sooner than this."""
    bit_rate: Literal[125_000, 250_000, 500_000, 1_000_000] = Field(250_000, title="Bus speed [bit/s]")
    """Most engines have 250000, and newer ones 500000."""
    listen_only: bool = Field(True, title="Listen only")
    """Turn this off if the ECU is alone on the bus, so that the adapter acknowledges its frames. emcell sends none."""
    source: int = Field(ENGINE, ge=0, le=HIGHEST_SOURCE, title="Source address")
    """Of the controller that sends the signals. The engine's is 0."""
    subtract_parasitic_losses: bool = Field(False, title="Subtract parasitic losses")
    """Whether the net torque is also less SPN 2978. Ask the engine's maker."""
    adapter_options: Mapping[str, str | int | bool] = Field({}, title="Adapter's options")
    """Further arguments that python-can needs for this interface, such as a host and a port."""
    signals: Mapping[str, J1939Channel] = Field({})

    @model_validator(mode="after")
    def _has_no_echo(self) -> Self:
        if self.echo:
            raise ValueError("a CAN adapter has no echo to remove. Leave `echo` out")
        return self

    def source_of(self, signal: str) -> int:
        source = self.signals[signal].source
        return self.source if source is None else source

    def period_s(self, signal: str) -> float:
        channel = self.signals[signal]
        return max(channel.period_s or (channel.parameter or INDICATED).period_s, 1 / self.rate_hz)
