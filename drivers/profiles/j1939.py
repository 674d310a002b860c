"""An engine's controller (ECU) on a J1939 bus."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.codecs.j1939 import ENGINE, pgn_of
from drivers.codecs.j1939_parameters import BY_SPN, QUANTITIES, Parameter, standard_parameter
from drivers.codecs.j1939_torque import INDICATED
from drivers.profiles.base import Channel, Keys, Profile

HIGHEST_SOURCE = 253
_UNKNOWN_PERIOD_S = 1.0
_REGENERATION = BY_SPN[3700]
"""Its "needed" must not pass for "active", however it is named."""


class BitLayout(Keys):
    """Where a parameter is in its group, for one that emcell does not know."""

    pgn: int = Field(ge=0, le=0x3FFFF, title="PGN")
    """The number of its parameter group."""
    start_bit: int = Field(ge=0, lt=8 * 1785, title="Lowest bit")
    """Counted from 0, at the lowest bit of the first byte."""
    bits: int = Field(ge=1, le=64, title="Length [bits]")
    """How many bits it has."""
    scale: float = Field(1.0, title="Scale")
    """The raw number is multiplied by this."""
    offset: float = Field(0.0, title="Offset")
    """This is added after the scale."""
    signed: bool = Field(False, title="Signed")
    """It is in two's complement, and so has no code for an error."""
    big_endian: bool = Field(False, title="Big-endian")
    """Its highest byte comes first."""
    highest_raw: int | None = Field(None, ge=0, title="Highest raw number")
    """Any above it is no reading. If empty: as J1939 has it for this length."""

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would make every reading the same. Leave it out for 1")
        if self.big_endian and self.bits > self.start_bit // 8 * 8 + 8 - self.start_bit % 8:
            raise ValueError("it would begin before the first byte. Give its lowest bit, which is in its last byte")
        if pgn_of(self.pgn << 8) != self.pgn:
            raise ValueError(f"this PGN holds a destination's address. Write {pgn_of(self.pgn << 8)}")
        return self


def keys_of(parameter: Parameter) -> dict[str, Any]:
    """The keys of a signal that say all of a parameter, as it was found in a DBC file."""
    layout = {"pgn": parameter.pgn, "start_bit": parameter.start_bit, "bits": parameter.bits}
    scaling = {"scale": parameter.scale, "offset": parameter.offset}
    kind = {"signed": parameter.is_signed, "big_endian": parameter.is_big_endian}
    highest = {} if parameter.highest_raw is None else {"highest_raw": parameter.highest_raw}
    return {"unit": parameter.unit, "period_s": parameter.period_s, "layout": layout | scaling | kind | highest}


class J1939Channel(Channel):
    """A signal of an ECU: a standard parameter by its number or name, the net torque, or one of a DBC file."""

    usual_keys = ["quantity", "spn"]

    unit: str = Field("", title="Unit")
    """The parameter's unit. If empty: the standard's."""
    quantity: str | None = Field(None, title="Quantity", examples=QUANTITIES)
    """A standard parameter by its name, or the net torque. Give this or the SPN."""
    spn: int | None = Field(None, title="SPN")
    """A standard parameter by its number, such as 190 for the engine's speed."""
    dbc_signal: str | None = Field(None, title="Signal in the DBC file")
    """For a parameter that emcell does not know: its name, or MESSAGE.SIGNAL."""
    layout: BitLayout | None = Field(None, title="Place in the frame")
    """For a parameter that emcell does not know, and that is in no DBC file."""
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
        is_own = table.get("layout") is not None or table.get("dbc_signal") is not None
        if (spn is not None) + (quantity is not None) + is_own != 1:
            raise ValueError("give one of `spn`, `quantity` and `dbc_signal`, such as spn = 190")
        if is_own:
            if not table.get("layout") or not table.get("unit"):
                raise ValueError(
                    'a parameter of your own needs a `layout` and a `unit`, which is "1" for a pure number'
                )
            return table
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
        layout = self.layout
        if layout is None:
            return standard_parameter(spn=self.spn, quantity=self.quantity)
        return Parameter(
            name=self.dbc_signal or "",
            unit=self.unit,
            pgn=layout.pgn,
            start_bit=layout.start_bit,
            bits=layout.bits,
            period_s=_UNKNOWN_PERIOD_S,
            scale=layout.scale,
            offset=layout.offset,
            is_signed=layout.signed,
            is_big_endian=layout.big_endian,
            highest_raw=layout.highest_raw,
            states=_REGENERATION.states if _is_at(layout, _REGENERATION) else (),
        )


def _is_at(layout: BitLayout, parameter: Parameter) -> bool:
    return (layout.pgn, layout.start_bit, layout.bits) == (parameter.pgn, parameter.start_bit, parameter.bits)


class J1939Profile(Profile):
    """The keys of the `j1939` driver."""

    model_config = ConfigDict(title="Engine ECU on CAN (J1939)")
    usual_keys = ["bit_rate", "listen_only"]
    is_on_can = True

    port: str = Field(min_length=1, examples=["can://pcan/PCAN_USBBUS1", "can://kvaser/0", "can://socketcan/can0"])
    """An slcan adapter's serial port or socket://HOST:PORT, or can://INTERFACE/CHANNEL for one of python-can's."""
    baud: int = Field(115200, ge=50, le=12_000_000, title="Adapter's baud rate")
    """Of the serial line to an slcan adapter, and not of the bus. Most USB adapters ignore it."""
    rate_hz: float = Field(10.0, ge=2, le=100, title="Updates a second")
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
    dbc: str | None = Field(None, title="DBC file")
    """For signals that emcell does not know. Its name counts from the folder of the cell file."""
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
