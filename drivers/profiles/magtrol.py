"""Magtrol dynamometer controllers."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.codecs import magtrol
from drivers.profiles.base import Channel, Profile, check_distinct, with_fixed_unit


class MagtrolChannel(Channel):
    """The speed or the torque of a Magtrol controller."""

    quantity: Literal["speed", "torque"] = Field(title="Quantity")
    """Speed comes in rpm. Torque comes in the unit that the front panel shows."""

    @model_validator(mode="before")
    @classmethod
    def _unit_is_known(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and table.get("quantity") == "torque" and "unit" not in table:
            raise ValueError("torque comes in whatever unit the front panel shows. Give that as `unit`")
        return with_fixed_unit(table, {"speed": "rpm"})


class Dsp6001Profile(Profile):
    """The keys of the `magtrol-dsp6001` driver."""

    model_config = ConfigDict(title="Magtrol DSP6001 dynamometer controller")

    timeout_s: float = Field(1.0, gt=0, le=60)
    signals: Mapping[str, MagtrolChannel] = Field(min_length=1)

    @property
    def reply_end(self) -> bytes:
        return b"\n"

    @property
    def dialect(self) -> magtrol.Dialect:
        return magtrol.dsp6001()

    @model_validator(mode="after")
    def _distinct_quantities(self) -> Self:
        check_distinct({name: signal.quantity for name, signal in self.signals.items()}, "quantity")
        return self


class Dsp7000Profile(Dsp6001Profile):
    """The keys of the `magtrol-dsp7000` driver."""

    model_config = ConfigDict(title="Magtrol DSP7000 dynamometer controller")

    channel: Literal[1, 2] = Field(1, title="Channel")
    """Which of the controller's two dynamometers this is."""

    @property
    def dialect(self) -> magtrol.Dialect:
        return magtrol.dsp7000(self.channel)
