"""What happens during a test, one class for each kind of event.

A session stores an event's kind, time, source and text in columns, and its other fields as JSON. The names of those
fields are part of the file format.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from functools import cache
from typing import Any, ClassVar, Literal, TypeVar

from pydantic import FiniteFloat, TypeAdapter

from daq.config.check_keys import StoredCheck
from drivers.reading import Gas


@dataclass(frozen=True, kw_only=True)
class Event:
    """What all events have."""

    kind: ClassVar[str]
    sole_field: ClassVar[str | None] = None
    """A field whose value is stored as the event's whole data, and not under its name."""

    time_s: float = 0.0
    """Since the session began. The recorder sets it."""
    text: str
    """For people."""
    source: str = ""
    """The instrument, the run or the alarm that it is about."""

    def data(self) -> dict[str, Any]:
        """The fields of its own kind, as the session stores them."""
        fields = {name: value for name, value in asdict(self).items() if name not in ("time_s", "text", "source")}
        return dict(fields[self.sole_field]) if self.sole_field else fields


@dataclass(frozen=True, kw_only=True)
class StepEvent(Event):
    """A step of the procedure begins. The text is its title."""

    kind = "step"
    index: int
    """Its place among the steps in the session's header."""
    expected_s: float | None
    name: str = ""
    """As [procedure] steps has it. Older sessions lack it."""

    def data(self) -> dict[str, Any]:
        return {key: value for key, value in super().data().items() if key != "name" or value}


@dataclass(frozen=True, kw_only=True)
class ExtensionEvent(Event):
    """The operator makes the present warm-up or soak longer."""

    kind = "extension"
    added_s: FiniteFloat


class InstrumentState(StrEnum):
    """How the exchange with an instrument stands."""

    OK = "ok"
    RESYNCHRONISING = "resynchronising"
    LOST = "lost"
    WRONG_DEVICE = "wrong device"


@dataclass(frozen=True, kw_only=True)
class InstrumentEvent(Event):
    """An instrument's state changes."""

    kind = "instrument"
    state: InstrumentState


class InterlockState(StrEnum):
    """How an interlock stands. One that is unreadable acts as one that is tripped."""

    SAFE = "safe"
    TRIPPED = "tripped"
    UNREADABLE = "unreadable"
    NOT_ARMED = "not armed"
    """It applies only while the engine runs."""


@dataclass(frozen=True, kw_only=True)
class InterlockEvent(Event):
    """An interlock is read for the first time, or its state changes. The source is its name."""

    kind = "interlock"
    state: InterlockState


@dataclass(frozen=True, kw_only=True)
class UntrustedEvent(Event):
    """Readings that were recorded as good are taken back. The source is their instrument, and the text says why."""

    kind = "untrusted"
    signals: tuple[str, ...]
    from_s: float
    to_s: float
    """Both ends are included."""


@dataclass(frozen=True, kw_only=True)
class AlarmEvent(Event):
    """An alarm is raised. A later one from the same source takes its place."""

    kind = "alarm"
    level: Literal["warning", "abort"]
    is_notice: bool = False
    """It tells of something that has happened, and not of a state that could end. Acknowledging it is all it needs."""

    def data(self) -> dict[str, Any]:
        return super().data() if self.is_notice else {"level": self.level}


def fault_alarm_source(instrument: str) -> str:
    """The source of the alarm for the faults that an instrument reports of itself."""
    return f"{instrument} fault"


@dataclass(frozen=True, kw_only=True)
class FaultCodeEvent(Event):
    """A fault code of the engine's controller comes or goes. The source is the instrument that heard it."""

    kind = "fault-code"
    code: str
    is_active: bool


@dataclass(frozen=True, kw_only=True)
class ClearedEvent(Event):
    """The cause of a source's alarm is over."""

    kind = "cleared"


@dataclass(frozen=True, kw_only=True)
class AcknowledgedEvent(Event):
    """The operator has seen the alarms so far."""

    kind = "acknowledged"


@dataclass(frozen=True, kw_only=True)
class NoteEvent(Event):
    """The operator writes a note."""

    kind = "note"
    at_s: float | None = None
    """The moment that it is about, if that is not when it was written."""

    @property
    def about_s(self) -> float:
        return self.time_s if self.at_s is None else self.at_s

    def data(self) -> dict[str, Any]:
        return {} if self.at_s is None else {"at_s": self.at_s}


@dataclass(frozen=True, kw_only=True)
class CommandEvent(Event):
    """The engine or the dynamometer is told to do something."""

    kind = "command"


@dataclass(frozen=True, kw_only=True)
class GasEvent(Event):
    """An analyser is switched to zero, span or sample gas."""

    kind = "gas"
    gas: Gas


@dataclass(frozen=True, kw_only=True)
class PromptEvent(Event):
    """The test waits for the operator."""

    kind = "prompt"
    fields: Mapping[str, str]
    """The labels of the numbers that are wanted, by their keys."""


@dataclass(frozen=True, kw_only=True)
class AnswerEvent(Event):
    """The operator answers the prompt."""

    kind = "answer"
    sole_field = "numbers"
    numbers: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class RunEvent(Event):
    """A run begins. The source is its name."""

    kind = "run"
    start_s: FiniteFloat
    """When its sampling begins."""
    zero_s: FiniteFloat
    """Its cycle's second 0."""
    end_s: FiniteFloat


@dataclass(frozen=True, kw_only=True)
class RunEndEvent(Event):
    """A run is over, or is cut short. The source is its name."""

    kind = "run-end"
    completed: bool


@dataclass(frozen=True, kw_only=True)
class ZeroSpanReading:
    """One analyser's bottles and its mean readings on them, with the periods of those means."""

    zero_gas: float
    span_gas: float
    zero: float
    span: float
    zero_period_s: tuple[float, float]
    span_period_s: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class ZeroSpanEvent(Event):
    """A zero and span check is finished."""

    kind = "zero-span"
    readings: Mapping[str, ZeroSpanReading]
    bottles: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class FindingEvent(Event):
    """A step adds to the test description. The source is the run that it applies to, or empty for all runs."""

    kind = "finding"
    sole_field = "settings"
    settings: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class CheckEvent(Event):
    """A step has made a check that counts towards the verdict."""

    kind = "check"
    sole_field = "check"
    check: StoredCheck


@dataclass(frozen=True, kw_only=True)
class TruthEvent(Event):
    """The simulated plant's own figures, in the form of a result's JSON."""

    kind = "truth"
    sole_field = "figures"
    figures: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class DoneEvent(Event):
    """The steps are over, whether completed or not. Only the clean-up follows."""

    kind = "done"
    completed: bool


@dataclass(frozen=True, kw_only=True)
class EndEvent(Event):
    """The session is closed in order."""

    kind = "end"


EventType = TypeVar("EventType", bound=Event)
_BY_KIND = {event_type.kind: event_type for event_type in Event.__subclasses__()}


def events_of(event_type: type[EventType], events: Iterable[Event]) -> list[EventType]:
    """Those of the events that are of one kind."""
    return [event for event in events if isinstance(event, event_type)]


@cache
def _validator(kind: str) -> TypeAdapter[Event]:
    return TypeAdapter(_BY_KIND[kind])


def event_from(*, kind: str, time_s: float, text: str, source: str, data: Any) -> Event:
    """An event from what a session stores. Raises ValueError if the data are not those of its kind."""
    if kind not in _BY_KIND:
        raise ValueError(f"there is no kind of event {kind!r}")
    sole_field = _BY_KIND[kind].sole_field
    fields = {sole_field: data} if sole_field else data
    return _validator(kind).validate_python({**fields, "time_s": time_s, "text": text, "source": source})
