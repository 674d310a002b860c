"""The [simulation] table of a cell file: which plant stands behind the instruments, and what is wrong with it."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field, field_validator

from drivers.profiles.base import Keys


class Simulation(Keys):
    """The keys of [simulation]. docs/simulator.md describes them."""

    usual_keys = ["engine", "start"]

    engine: Literal["heavy-diesel", "heavy-gas", "non-road-diesel", "small-diesel", "lpg-car"] = Field(
        "heavy-diesel", title="Engine"
    )
    """The engine that is simulated."""
    start: Literal["hot", "cold"] = Field("hot", title="Starts")
    """Whether the engine is hot or cold at first."""
    gain: Mapping[str, float] = Field({}, title="Sensors' errors")
    """Factors by which sensors read wrong, such as 1.1 for the fuel flow."""
    constant: Mapping[str, float] = Field({}, title="Fixed values")
    """Fixed values of signals. For a gas that the plant does not model, its concentration in the exhaust."""
    delay_s: Mapping[str, float] = Field({}, title="True delays [s]")
    """The analysers' true t50, where it is not the plant's usual one."""
    leak_pct: float = Field(0.0, ge=0, le=50, title="Leak [%]")
    """The share of air that leaks into the sample line."""
    methane_efficiency: float = Field(0.04, ge=0, le=1, title="True methane efficiency")
    """The fraction of methane that the cutter really removes."""
    ethane_efficiency: float = Field(0.985, ge=0, le=1, title="True ethane efficiency")
    """The fraction of ethane that the cutter really removes."""
    methane_response: float = Field(1.10, ge=0.5, le=2, title="True methane response")
    """The FID's real response factor for methane."""
    converter_efficiency: float = Field(0.99, ge=0, le=1, title="Converter efficiency")
    """The fraction of NO2 that the NOx analyser's converter turns into NO."""
    venturi_k_v: float | None = Field(None, ge=0.01, le=10, title="True venturi coefficient")
    """The true coefficient of the tunnel's venturi, where it is not the engine's usual one."""
    dyno_lag_s: float = Field(0.15, ge=0.05, le=60, title="Dynamometer's lag [s]")
    """The time constant with which it follows its set points."""
    pedal: Literal["linear", "progressive"] = Field("linear", title="Pedal")
    """How the fuelling follows a command of demand. A progressive pedal has free travel, a curve and a lag."""
    stall_at_s: float | None = Field(None, ge=0, title="Stall after [s]")
    """How long after its start the engine stops firing."""
    regeneration_at_s: float | None = Field(None, ge=0, title="Regenerate after [s]")
    """How long after the engine's start the signal regeneration turns to 1, for ten minutes."""
    served_at_speed: float | None = Field(None, gt=0, title="Served at speed")
    """If `emcell simulate` serves the instruments: its speed, which is 1 for real time."""

    @field_validator("engine", "start", "pedal", mode="before")
    @classmethod
    def _in_any_case(cls, choice: object) -> object:
        return choice.lower() if isinstance(choice, str) else choice
