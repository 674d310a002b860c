"""A running test at one moment. It is worked out away from the window's thread, and never changed afterwards."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from daq.acquisition.procedures.engine import ENGINE_ALARM
from daq.output.clock import ScreenClock
from daq.results.calculated import CalculatedRun
from daq.results.live import Alarm, LiveTest, LiveTotals
from daq.results.session_evaluation import RunFeed
from daq.session.events import DoneEvent, EndEvent, Event, InstrumentState, PromptEvent, StepEvent, events_of
from daq.session.runs import RecordedRun, runs_in
from gui.live.references import DrivenCycle, ModePeriod, ReferenceTraces, reference_traces

_TOTALS_EVERY_S = 0.45


@dataclass(frozen=True, kw_only=True)
class LiveState:
    """A copy of what `LiveTest` knows, which the window's thread can read while the next one is made."""

    events: Sequence[Event] = ()
    step: StepEvent | None = None
    taken_s: float = 0.0
    """By the step so far."""
    expected_s: float | None = None
    is_monitoring: bool = False
    prompt: PromptEvent | None = None
    instruments: Mapping[str, InstrumentState] = field(default_factory=dict)
    gases: Mapping[str, str] = field(default_factory=dict)
    """Which gas each analyser is switched to."""
    alarms: Sequence[Alarm] = ()
    runs: Sequence[RecordedRun] = ()
    references: ReferenceTraces = field(default_factory=ReferenceTraces)
    mode: ModePeriod | None = None
    """The mode that is being run, if the cycle has modes."""
    calculated: Sequence[CalculatedRun] = ()
    totals: LiveTotals | None = None
    stopping: DoneEvent | None = None
    ended: bool = False
    died: bool = False
    """Its process ended without closing the session."""

    @property
    def clock(self) -> ScreenClock:
        return ScreenClock.of(self.runs)

    @property
    def engine_may_be_running(self) -> bool:
        """For a test that has ended: whether it failed to stop the engine."""
        return self.died or any(alarm.event.source == ENGINE_ALARM for alarm in self.alarms)


class LiveStateReader:
    """Makes one `LiveState` after another from a session that is being written."""

    def __init__(self, path: Path) -> None:
        self._test = LiveTest(path)
        self._test.evaluation.on_new_feed = self._listen_to
        self._calculated: dict[str, CalculatedRun] = {}
        self._last = LiveState()
        self._totalled_at = 0.0

    def _listen_to(self, feed: RunFeed) -> None:
        self._calculated[feed.run.name] = CalculatedRun(feed.evaluation.stream, zero_s=feed.run.zero_s)

    def read(self, *, running: bool) -> LiveState:
        """The present state. `running` is false once the test's process is gone.

        Events and references that have not changed stay the same objects, so that the chart need not redo them.
        """
        test = self._test
        last = self._last
        has_new_events = bool(test.catch_up(running=running))

        totals = last.totals
        if has_new_events or test.ended or time.monotonic() - self._totalled_at >= _TOTALS_EVERY_S:
            self._totalled_at = time.monotonic()
            totals = test.totals()

        runs = runs_in(test.events)
        references = last.references
        if runs != list(last.runs):
            references = reference_traces(map(DrivenCycle.of, test.evaluation.feeds.values()))

        taken_s, expected_s = test.step_times()
        self._last = LiveState(
            events=tuple(test.events) if has_new_events else last.events,
            step=test.step,
            taken_s=taken_s,
            expected_s=expected_s,
            is_monitoring=test.is_monitoring,
            prompt=None if test.ended else test.prompt,
            instruments=dict(test.instruments),
            gases=dict(test.gases),
            alarms=tuple(test.alarms),
            runs=runs,
            references=references,
            mode=references.mode_at(test.time_s),
            calculated=tuple(self._calculated.values()),
            totals=totals,
            stopping=test.stopping,
            ended=test.ended,
            died=test.ended and not events_of(EndEvent, test.events),
        )
        return self._last
