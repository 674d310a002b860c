"""Vaisala PTU300 and HMT330 transmitters, by their text commands."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.profiles.base import Channel, Profile, check_distinct
from drivers.profiles.wire_text import WireText

_FACTORY_UNITS = {"P": "hPa", "T": "degC", "RH": "%"}


class VaisalaChannel(Channel):
    """A signal of a Vaisala transmitter, which is found by its label."""

    quantity: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9]*$", title="Quantity", examples=["P", "T", "RH"])
    """The label before the equals sign in the reply: P for pressure, T for temperature, RH for humidity."""

    @model_validator(mode="before")
    @classmethod
    def _factory_unit(cls, table: Any) -> Any:
        """Fill in the factory's unit. That is safe, because the driver checks the units in every reply."""
        if isinstance(table, Mapping) and (unit := _FACTORY_UNITS.get(str(table.get("quantity")))):
            return {"unit": unit, **table}
        return table


class VaisalaProfile(Profile):
    """The keys of the `vaisala` driver."""

    model_config = ConfigDict(title="Vaisala PTU300 or HMT330 transmitter")
    usual_keys = []

    baud: int = Field(4800, ge=50, le=12_000_000)
    data_bits: Literal[7, 8] = 7
    parity: Literal["none", "even", "odd"] = "even"
    rate_hz: float = Field(1.0, gt=0, le=1000)
    address: int | None = Field(None, ge=0, le=255, title="Bus address")
    """For a transmitter in POLL mode."""
    identify: WireText | None = Field(None, title="Identity query")
    """A command whose one-line reply names the transmitter."""
    signals: Mapping[str, VaisalaChannel] = Field(min_length=1)

    @property
    def reply_end(self) -> bytes:
        return b"\n"

    @property
    def query(self) -> str:
        return "SEND" if self.address is None else f"SEND {self.address}"

    @model_validator(mode="after")
    def _distinct_quantities(self) -> Self:
        check_distinct({name: signal.quantity for name, signal in self.signals.items()}, "quantity")
        return self
