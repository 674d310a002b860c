"""What a procedure may ask the operator to do. A person reads the prompt's text, and a simulated one its task."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, get_args

from pydantic import TypeAdapter

from drivers.reading import Gas

Answer = Mapping[str, float]
"""The numbers that the operator entered, by their keys. Empty if none were wanted, or they are left for later."""


@dataclass(frozen=True)
class StartEngine:
    """Start the engine, and let it idle."""


@dataclass(frozen=True)
class StopEngine:
    """Stop the engine."""


@dataclass(frozen=True, kw_only=True)
class SwitchValves:
    """Switch analysers to a gas by hand."""

    signals: Sequence[str]
    gas: Gas


@dataclass(frozen=True, kw_only=True)
class RouteGases:
    """Connect the zero and span gases to the probe, or to the analysers again."""

    signals: Sequence[str]
    to_probe: bool


@dataclass(frozen=True, kw_only=True)
class SetDivider:
    """Set the gas divider to a share of span gas."""

    signals: Sequence[str]
    span_share: float


@dataclass(frozen=True, kw_only=True)
class ConnectBottle:
    """Feed another gas to the span port of analysers."""

    signals: Sequence[str]
    ppm: Mapping[str, float]
    """What it holds, by gas."""
    no_mode: bool = False
    """A NOx analyser measures NO alone."""
    through_cutter: bool = False


@dataclass(frozen=True, kw_only=True)
class RestoreAnalysers:
    """Put analysers and their bottles back as they are for a test."""

    signals: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class ConnectBag:
    """Connect a bag to the sample port of analysers."""

    signals: Sequence[str]
    filled_s: tuple[float, float] | None
    """When a sample bag was filled, in the session's time. None for a bag of dilution air."""


@dataclass(frozen=True, kw_only=True)
class WeighFilter:
    """Enter the weighings of the filter that was loaded between these times."""

    start_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class WeighGas:
    """Enter the mass of gas that a vehicle used between these times."""

    start_s: float
    end_s: float


AnalyserTask = SwitchValves | RouteGases | SetDivider | ConnectBottle | RestoreAnalysers | ConnectBag
OperatorTask = StartEngine | StopEngine | AnalyserTask | WeighFilter | WeighGas


def task_as_json(task: OperatorTask) -> dict[str, Any]:
    """For a simulated cell in another process, which must act the task out."""
    return {"kind": type(task).__name__, "fields": asdict(task)}


def task_from_json(message: Mapping[str, Any]) -> OperatorTask:
    """The reverse of `task_as_json`. Raises KeyError or ValueError for what is no task."""
    kinds = {kind.__name__: kind for kind in get_args(OperatorTask)}
    task: OperatorTask = TypeAdapter(kinds[message["kind"]]).validate_python(message["fields"])
    return task


@dataclass(frozen=True)
class Prompt:
    """Something that the operator must do or tell before the test goes on."""

    text: str
    task: OperatorTask | None = None
    fields: Mapping[str, str] = field(default_factory=dict)
    """The labels of the numbers that are wanted, by their keys. They may all be left for later."""
