"""What a viewer knows of a test, all from its session file. So a new window can take over where a dead one left off."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from calc.checks import Check
from calc.limits import limits_for
from calc.result import Result
from daq.results.session_evaluation import SessionEvaluation
from daq.session.events import (
    AcknowledgedEvent,
    AlarmEvent,
    AnswerEvent,
    ClearedEvent,
    DoneEvent,
    EndEvent,
    Event,
    ExtensionEvent,
    GasEvent,
    InstrumentEvent,
    InstrumentState,
    PromptEvent,
    StepEvent,
)
from daq.session.reader import Session, good_values
from daq.session.runs import RUN_OF_STEP, RecordedRun

_RECENT_S = 3.0


@dataclass(frozen=True)
class Alarm:
    """A latched alarm. It stays until it is both over and acknowledged."""

    event: AlarmEvent
    active: bool = True
    acknowledged: bool = False

    @property
    def aborts(self) -> bool:
        return self.event.level == "abort"


@dataclass(frozen=True)
class LiveTotals:
    """The present run so far."""

    result: Result
    budget_g: Mapping[str, float]
    """What each limit allows over the whole reference cycle."""
    failed_for_good: list[Check]
    """The required checks that the rest of the run cannot mend."""


class LiveTest:
    """The present state of a test: its step, its alarms, its instruments and its totals."""

    def __init__(self, path: Path) -> None:
        self.session = Session(path)
        self.header = self.session.header
        self.evaluation = SessionEvaluation(self.session)
        self.time_s = 0.0
        self.step: StepEvent | None = None
        self.prompt: PromptEvent | None = None
        self.instruments = dict.fromkeys(self.header.identities, InstrumentState.OK)
        self.gases: dict[str, str] = {}
        """Which gas each analyser is switched to."""
        self.stopping: DoneEvent | None = None
        self.ended = False
        self._alarms: dict[str, Alarm] = {}
        self._added_s = 0.0
        """To the present step, by the operator."""
        self._waited_s = 0.0
        """For the answers that the present step has had so far."""

    @property
    def events(self) -> list[Event]:
        return self.evaluation.events

    @property
    def alarms(self) -> list[Alarm]:
        """The oldest comes first."""
        return [alarm for alarm in self._alarms.values() if alarm.active or not alarm.acknowledged]

    @property
    def is_monitoring(self) -> bool:
        """Whether the present step is one in which the operator has manual control."""
        return self.step is not None and self.step.index in self.header.monitor_steps

    def catch_up(self, *, running: bool = True) -> list[Event]:
        """Take in what has been written, and give the new events. `running` is false once its process is gone."""
        new_events = self.evaluation.catch_up(running=running)
        self.time_s = self.session.until_s()
        for event in new_events:
            self._apply(event)
        if not running:
            self.ended = True
        return new_events

    def _apply(self, event: Event) -> None:
        match event:
            case StepEvent():
                self.step = event
                self._added_s = 0.0
                self._waited_s = 0.0
            case ExtensionEvent():
                self._added_s += event.added_s
            case PromptEvent():
                self.prompt = event
            case AnswerEvent() if self.prompt:
                self._waited_s += event.time_s - self.prompt.time_s
                self.prompt = None
            case InstrumentEvent():
                self.instruments[event.source] = event.state
            case GasEvent():
                self.gases[event.source] = event.gas
            case AlarmEvent():
                self._alarms.pop(event.source, None)  # so that the new one comes last
                self._alarms[event.source] = Alarm(event, active=not event.is_notice)
            case ClearedEvent() if event.source in self._alarms:
                self._alarms[event.source] = replace(self._alarms[event.source], active=False)
            case AcknowledgedEvent():
                self._alarms = {source: replace(alarm, acknowledged=True) for source, alarm in self._alarms.items()}
            case DoneEvent():
                self.stopping = event
                self.prompt = None
            case EndEvent():
                self.ended = True

    @property
    def run(self) -> RecordedRun | None:
        """The run that began last."""
        feed = self.evaluation.current
        return feed.run if feed else None

    def step_times(self) -> tuple[float, float | None]:
        """The seconds that the present step has taken, and those that it is expected to take.

        The time does not run while a prompt waits, nor in a run whose cycle has not yet begun.
        """
        if self.step is None:
            return 0.0, None
        run = self.run
        if run and run.start_s >= self.step.time_s - 1e-6:  # the step is this run, so its cycle's time counts
            return max(self.time_s - run.zero_s, 0.0), run.end_s - run.zero_s
        if self.step.name in RUN_OF_STEP:
            return 0.0, self.step.expected_s
        now_s = self.prompt.time_s if self.prompt else self.time_s
        taken_s = max(now_s - self.step.time_s - self._waited_s, 0.0)
        if self.step.expected_s is None:
            return taken_s, None
        return taken_s, self.step.expected_s + self._added_s

    def latest_readings(self) -> dict[str, float]:
        """The last reading of each signal that was read in the last few seconds. NaN where it was not good."""
        readings = {}
        for chunk in self.session.chunks(self.session.block_before(self.time_s - _RECENT_S)):
            for name, records in self.session.by_signal(chunk.records).items():
                readings[name] = float(good_values(records).value[-1])
        return readings

    def totals(self) -> LiveTotals | None:
        """None until a run has begun."""
        feed = self.evaluation.current
        if feed is None:
            return None
        result = feed.result()
        budget_g = {}
        for gas, limit in limits_for(feed.evaluation.test).values.items():
            if result.reference_work_kwh and gas in result.mass_g:
                budget_g[gas] = float(limit) * result.reference_work_kwh
        checks = [*self.evaluation.checks(), *result.checks]
        failed = [check for check in checks if check.passed is False and not check.advisory]
        failed_for_good = [check for check in failed if check.beyond_recovery or not result.provisional]
        return LiveTotals(replace(result, checks=checks), budget_g, failed_for_good)
