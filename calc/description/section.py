"""What all tables of a description have in common."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from calc.gases import POLLUTANT_LABELS

Positive = Annotated[float, Field(gt=0, le=1e15)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
Percent = Annotated[float, Field(ge=0, le=100)]
Humidity = Annotated[float, Field(ge=0, le=50)]
Barometer = Annotated[float, Field(ge=50, le=120)]
RoomTemperature = Annotated[float, Field(ge=-40, le=70)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)]
"""The name of something in one of emcell's tables, such as a fuel. Letter case does not matter."""
ShortText = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
"""A name, a number or an address that a report prints."""

_Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
Curve = tuple[tuple[_Coordinate, _Coordinate], ...]
"""Pairs of a speed in rpm and a value."""
DemandTable = tuple[tuple[_Coordinate, _Coordinate, _Coordinate], ...]
"""Rows of a speed in rpm, a demand in per cent and a torque in Nm."""

if TYPE_CHECKING:  # a type checker cannot read choices from a table
    Pollutant = str
else:
    Pollutant = Literal[tuple(POLLUTANT_LABELS)]


class Section(BaseModel):
    """One table of a TOML file. It cannot be changed, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    usual_keys: ClassVar[list[str]] = []
    """Those that a form shows at once. See docs/setting-up.md for what else a form takes from a model."""

    def require(self, reason: str, *keys: str) -> None:
        """Refuse the table unless it has these keys. `reason` is what needs them."""
        missing = [key for key in keys if getattr(self, key) is None]
        if missing:
            pronoun = "it" if len(missing) == 1 else "them"
            raise ValueError(f"{reason} needs {' and '.join(missing)}. Add {pronoun}")
