"""The keys that every instrument and every signal has in a cell file."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from drivers.profiles.ports import check_port, port_kind


class Keys(BaseModel):
    """A table of a cell file. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    usual_keys: ClassVar[list[str]] = []
    """Those that a form shows at once. See docs/setting-up.md for what else a form takes from a model."""


class Channel(Keys):
    """One signal's table in a cell file. A driver's subclass adds where in the reply to find the signal."""

    usual_keys = ["unit", "basis", "delay_s", "full_scale", "span_gas"]

    unit: str = Field(title="Unit")
    """The unit that the instrument sends, after any scale. It may be left empty where the protocol fixes it."""
    density_kg_per_m3: float | None = Field(None, gt=0, title="Density [kg/m³]")
    """Turns a volume flow into the mass flow that the calculation needs."""
    basis: Literal["dry", "wet"] | None = Field(None, title="Dry or wet")
    """Dry if a cooler takes the water out of the sample before the analyser."""
    delay_s: float = Field(0.0, ge=0, le=120, title="Delay [s]")
    """From a change at the probe to half of it in the reading (t50). A check of the response time replaces it."""
    full_scale: float | None = Field(None, gt=0, title="Full scale [unit]")
    """The top of the instrument's range. A reading above it is over range."""
    zero_gas: float = Field(0.0, ge=0, title="Zero gas [unit]")
    """The concentration in the zero bottle."""
    span_gas: float | None = Field(None, gt=0, title="Span gas [unit]")
    """The concentration in the span bottle, from its certificate."""
    stuck_after_s: float | None = Field(None, gt=0, title="Stuck after [s]")
    """A reading that has not changed in any digit for this long is flagged."""


class ScaledChannel(Channel):
    """A signal that is the instrument's number times `scale`, plus `offset`."""

    usual_keys = []

    scale: float = Field(1.0, title="Scale")
    """The instrument's number is multiplied by this."""
    offset: float = Field(0.0, title="Offset [unit]")
    """This is added after the scale."""

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would make every reading the same. Leave it out for 1")
        return scale


def with_fixed_unit(table: Any, units: Mapping[str, str]) -> Any:
    """Fill in the unit of a signal's `quantity` where the protocol fixes it, and refuse any other."""
    if not isinstance(table, Mapping):
        return table
    unit = units.get(str(table.get("quantity")))
    if unit is None:
        return table
    if table.get("unit", unit) != unit:
        raise ValueError(f"this instrument always gives {table['quantity']} in {unit}. Leave `unit` out")
    return {**table, "unit": unit}


def check_distinct(places: Mapping[str, object], key: str) -> None:
    """Refuse two signals that come from one place in a reply: that slip would otherwise look like data.

    `places` gives each signal's value of `key`.
    """
    owners: dict[object, str] = {}
    for name, place in places.items():
        if place in owners:
            raise ValueError(f"{owners[place]} and {name} have the same `{key}`. Give each signal its own")
        owners[place] = name


class Profile(Keys):
    """One instrument's table in a cell file. A driver's subclass adds its keys and its maker's line settings."""

    usual_keys = ["baud", "rate_hz", "signals"]
    is_on_can: ClassVar[bool] = False

    driver: str = Field(title="Driver")
    """The make of the instrument, or the protocol that it speaks."""
    port: str = Field(min_length=1, title="Port")
    """A serial port (COM3, /dev/ttyUSB0), socket://HOST:PORT, udp://HOST:PORT, or a VISA resource (GPIB0::9::INSTR)."""
    baud: int = Field(9600, ge=50, le=12_000_000, title="Baud rate", examples=[4800, 9600, 19200, 38400, 57600, 115200])
    """The speed of a serial line, as it is set on the instrument."""
    data_bits: Literal[7, 8] = Field(8, title="Data bits")
    """Of a serial line, as it is set on the instrument."""
    parity: Literal["none", "even", "odd"] = Field("none", title="Parity")
    """Of a serial line, as it is set on the instrument."""
    stop_bits: Literal[1, 2] = Field(1, title="Stop bits")
    """Of a serial line, as it is set on the instrument."""
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = Field("none", title="Flow control")
    """Of a serial line, as it is set on the instrument."""
    echo: bool = Field(False, title="Line echoes")
    """The line sends back what we write, as a two-wire RS-485 adapter may."""
    rate_hz: float = Field(10.0, gt=0, le=1000, title="Polls a second")
    """How often the instrument is read. Set points are sent as often."""
    timeout_s: float = Field(0.5, gt=0, le=60, title="Timeout [s]")
    """The longest wait for one whole reply."""
    pause_s: float = Field(0.0, ge=0, le=10, title="Pause [s]")
    """The rest that the instrument needs after a reply or a command, before it hears the next."""
    startup_s: float = Field(3.0, ge=0, le=120, title="Start-up time [s]")
    """For how long it may stay silent after its port is opened. Some devices restart then."""
    device_clear: bool = Field(True, title="Device clear")
    """On GPIB, USB and VXI-11, whether a device clear follows a failed exchange."""
    signals: Mapping[str, Channel] = Field({}, title="Signals")
    """What the instrument measures, and where each value is in its reply."""

    @field_validator("port")
    @classmethod
    def _known_kind(cls, port: str) -> str:
        if port_kind(port) == "can" and not cls.is_on_can:
            raise ValueError("a can:// port is only for an instrument on a CAN bus. Choose the driver j1939")
        return check_port(port)

    @property
    def reply_end(self) -> bytes:
        """The byte that ends a reply, or nothing if the protocol is binary. VISA needs to be told."""
        return b""

    @property
    def bus_address(self) -> tuple[str, str] | None:
        """The protocol, and the address that requests and replies carry. Without one, a port cannot be shared."""
        return None

    def period_s(self, signal: str) -> float:
        """The longest usual time between two readings of a signal."""
        return 1 / self.rate_hz

    @property
    def seconds_per_byte(self) -> float:
        """The time that one character takes on a serial line, with its start, parity and stop bits."""
        parity_bits = 0 if self.parity == "none" else 1
        return (1 + self.data_bits + parity_bits + self.stop_bits) / self.baud
