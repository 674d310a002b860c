"""Alicat flow meters and controllers."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.profiles.base import Profile, ScaledChannel, check_distinct
from drivers.profiles.wire_text import WireText

AlicatQuantity = Literal["pressure", "temperature", "volumetric_flow", "mass_flow", "setpoint", "total"]


class AlicatChannel(ScaledChannel):
    """A signal of an Alicat: one column of its frame."""

    usual_keys = ["quantity"]

    quantity: AlicatQuantity = Field(title="Quantity")
    """Which of the meter's numbers this is."""
    device_unit: WireText | None = Field(None, title="Meter's unit")
    """As the meter spells it, such as SLPM. It is needed with a scale or an offset."""

    @model_validator(mode="after")
    def _says_what_is_scaled(self) -> Self:
        if (self.scale != 1 or self.offset != 0) and self.device_unit is None:
            raise ValueError(
                "with `scale` or `offset`, give `device_unit`: the unit that the meter sends, such as SLPM"
            )
        return self


class AlicatProfile(Profile):
    """The keys of the `alicat` driver."""

    model_config = ConfigDict(title="Alicat flow meter or controller")
    usual_keys = ["unit_id", "columns"]

    baud: int = Field(19200, ge=50, le=12_000_000)
    unit_id: str = Field("A", pattern="^[A-Z]$", title="Unit ID")
    """The letter that the meter answers to."""
    columns: tuple[AlicatQuantity, ...] = Field(
        ("pressure", "temperature", "volumetric_flow", "mass_flow"), title="Numbers in a reply"
    )
    """In the order in which they come. Counting cannot tell a controller's set point from a meter's total."""
    gas: WireText | None = Field(None, title="Selected gas")
    """The gas that the meter must be set to."""
    signals: Mapping[str, AlicatChannel] = Field(min_length=1)

    @property
    def reply_end(self) -> bytes:
        return b"\r"

    @property
    def bus_address(self) -> tuple[str, str]:
        return "Alicat", self.unit_id

    @model_validator(mode="after")
    def _signals_are_columns(self) -> Self:
        if len(set(self.columns)) != len(self.columns):
            raise ValueError("name each of the `columns` once")
        for name, signal in self.signals.items():
            if signal.quantity not in self.columns:
                raise ValueError(f"{name} needs {signal.quantity}. Add it to `columns`, at its place in the frame")
        check_distinct({name: signal.quantity for name, signal in self.signals.items()}, "quantity")
        return self
