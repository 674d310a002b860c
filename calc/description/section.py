"""What all tables of a description have in common."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Positive = Annotated[float, Field(gt=0, le=1e15)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
Percent = Annotated[float, Field(ge=0, le=100)]
Humidity = Annotated[float, Field(ge=0, le=50)]
Barometer = Annotated[float, Field(ge=50, le=120)]
RoomTemperature = Annotated[float, Field(ge=-40, le=70)]
_Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
Curve = tuple[tuple[_Coordinate, _Coordinate], ...]
Pollutant = Literal["nox", "co", "co2", "thc", "nmhc", "ch4", "thc+nox", "nh3", "pm", "pn"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def require(self, reason: str, *keys: str) -> None:
        if missing := [key for key in keys if getattr(self, key) is None]:
            raise ValueError(f"{reason} needs {' and '.join(missing)}. Add {'them' if missing[1:] else 'it'}")
