"""Keysight 34970A and 34972A data loggers."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.profiles.base import Profile, ScaledChannel, check_distinct


class KeysightChannel(ScaledChannel):
    """A thermocouple in degC, or DC volts times `scale` plus `offset`."""

    usual_keys = ["channel", "thermocouple", "scale", "offset"]

    channel: int = Field(ge=101, le=399, title="Channel")
    """The slot times 100, plus the number on the card."""
    thermocouple: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = Field(None, title="Thermocouple")
    """Its type. If empty: the channel reads a voltage."""
    range_v: float = Field(10.0, gt=0, le=300, title="Voltage range [V]")
    """The range on which a voltage is measured."""
    valid_v: tuple[float, float] | None = Field(None, title="Valid from, to [V]")
    """The sensor's output span. A voltage outside it, as from a broken current loop, is over range."""

    @model_validator(mode="before")
    @classmethod
    def _thermocouple_unit(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and table.get("thermocouple"):
            return {"unit": "degC", **table}
        return table

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.thermocouple and (self.unit != "degC" or self.scale != 1 or self.valid_v):
            raise ValueError("a thermocouple is read in degC. Leave `unit`, `scale` and `valid_v` out")
        if not self.thermocouple and self.unit != "V" and "scale" not in self.model_fields_set:
            raise ValueError(f"the logger reads volts. Give `scale` in {self.unit} per volt, or `thermocouple`")
        if self.valid_v and self.valid_v[0] >= self.valid_v[1]:
            raise ValueError("write `valid_v` as [lowest, highest]")
        return self


class KeysightProfile(Profile):
    """The keys of the `keysight-34970a` driver."""

    model_config = ConfigDict(title="Keysight 34970A or 34972A logger")
    usual_keys = []

    baud: int = Field(57600, ge=50, le=12_000_000)
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = "xon-xoff"
    rate_hz: float = Field(1.0, gt=0, le=1000)
    timeout_s: float = Field(1.0, gt=0, le=60)
    resolution: float = Field(1e-5, ge=1e-7, le=1e-3, title="Resolution")
    """Of a voltage, as a fraction of its range. Finer is slower."""
    open_check: bool = Field(True, title="Check thermocouples")
    """Have the logger test each thermocouple, so that a broken one reads as over range."""
    signals: Mapping[str, KeysightChannel] = Field(min_length=1)

    @property
    def reply_end(self) -> bytes:
        return b"\n"

    @model_validator(mode="after")
    def _distinct_channels(self) -> Self:
        check_distinct({name: signal.channel for name, signal in self.signals.items()}, "channel")
        return self
