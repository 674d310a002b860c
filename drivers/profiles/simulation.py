"""The [simulation] table of a cell file: which plant stands behind the instruments, and what is wrong with it."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field, field_validator

from drivers.profiles.base import Keys


class Simulation(Keys):
    """The keys of [simulation]. docs/simulator.md describes them."""

    engine: Literal["heavy-diesel", "heavy-gas", "non-road-diesel", "small-diesel", "lpg-car"] = "heavy-diesel"
    start: Literal["hot", "cold"] = "hot"
    gain: Mapping[str, float] = {}
    """Factors by which sensors read wrong, such as fuel_flow = 1.1."""
    constant: Mapping[str, float] = {}
    """Fixed values of signals. For a gas that the plant does not model, its concentration in the exhaust."""
    delay_s: Mapping[str, float] = {}
    """The analysers' true t50, where it is not the plant's usual one."""
    leak_pct: float = Field(0.0, ge=0, le=50)
    methane_efficiency: float = Field(0.04, ge=0, le=1)
    ethane_efficiency: float = Field(0.985, ge=0, le=1)
    methane_response: float = Field(1.10, ge=0.5, le=2)
    converter_efficiency: float = Field(0.99, ge=0, le=1)
    venturi_k_v: float | None = Field(None, ge=0.01, le=10)
    """The true coefficient of the tunnel's venturi, where it is not the engine's usual one."""
    dyno_lag_s: float = Field(0.15, ge=0.05, le=60)
    stall_at_s: float | None = Field(None, ge=0)
    """How long after its start the engine stops firing."""
    served_at_speed: float | None = Field(None, gt=0)
    """Set by `emcell simulate`: another process is serving these instruments."""

    @field_validator("engine", "start", mode="before")
    @classmethod
    def _in_any_case(cls, choice: object) -> object:
        return choice.lower() if isinstance(choice, str) else choice
