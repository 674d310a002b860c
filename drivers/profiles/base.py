"""The keys that every instrument and every signal has in a cell file."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Keys(BaseModel):
    """A table of a cell file. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Channel(Keys):
    """One signal of an instrument. A profile adds where in the reply to find it."""

    unit: str
    """The unit of the driver's readings. It has a default only where the protocol fixes it."""
    basis: Literal["dry", "wet"] | None = None
    delay_s: float = Field(0.0, ge=0, le=120)
    """From a change at the probe to half of it in the reading (t50)."""
    full_scale: float | None = Field(None, gt=0)
    zero_gas: float = Field(0.0, ge=0)
    span_gas: float | None = Field(None, gt=0)
    stuck_after_s: float | None = Field(None, gt=0)
    """A reading that has not changed in any digit for this long is flagged."""


class Profile(Keys):
    """One instrument. Each driver has a subclass, with its own keys and its maker's line settings as defaults."""

    driver: str
    port: str = Field(min_length=1)
    """A serial port (COM3, /dev/ttyUSB0), socket://HOST:PORT, or a VISA resource (GPIB0::9::INSTR)."""
    baud: int = Field(9600, ge=50, le=12_000_000)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = "none"
    echo: bool = False
    """The line sends back what we write, as a two-wire RS-485 adapter may."""
    rate_hz: float = Field(10.0, gt=0, le=1000)
    timeout_s: float = Field(0.5, gt=0, le=60)
    signals: Mapping[str, Channel] = {}

    @property
    def seconds_per_byte(self) -> float:
        """The time that one character takes on a serial line, with its start, parity and stop bits."""
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud
