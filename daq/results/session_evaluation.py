"""Feeds a session to the calculation. The same code follows one that is being written and evaluates a closed one."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

from calc.checks import Check
from calc.evaluation import Evaluation, cold_and_hot
from calc.result import Result
from calc.signals import GASES, SIGNALS
from calc.streaming.stream import Source
from calc.validation.cold_start import COOLANT
from calc.validation.conditions import range_check
from daq.config.description_file import DescriptionFile, setup_errors_in, validate_description
from daq.config.toml_files import TomlTable, merged
from daq.paths import SESSION_SUFFIX
from daq.progress import report_progress
from daq.session.events import (
    EndEvent,
    Event,
    FindingEvent,
    RunEndEvent,
    RunEvent,
    UntrustedEvent,
    ZeroSpanEvent,
    events_of,
)
from daq.session.format import Records
from daq.session.reader import Session, good_values
from daq.session.runs import SINGLE, RecordedRun, recorded_checks, runs_in, seal_checks, settings_for
from daq.session.untrusted import untrusted_checks
from drivers.reading import Quality

_LEAD_S = 130.0
"""How far before a run its samples are read: more than the longest delay, and than the period of a slow signal."""
_SHORTEST_RUN_S = 0.1
_BEGIN_AGAIN_EVERY_S = 10.0
"""While a test runs, readings that are taken back leave its totals at most this often."""
_EVENTS_THAT_CHANGE_THE_DESCRIPTION = (RunEvent, RunEndEvent, ZeroSpanEvent, FindingEvent)


class RunFeed:
    """Feeds one run of a session to its evaluation, in the time of its cycle."""

    def __init__(
        self, session: Session, run: RecordedRun, settings: TomlTable, place: str, *, of_the_cell: Collection[str] = ()
    ) -> None:
        self.run = run
        self.settings = settings
        self._session = session
        first_s = math.floor(run.start_s - run.zero_s) - _LEAD_S
        # A laboratory's own signal may have the name of one that the glossary gained later, but another unit.
        sources = {
            signal.name: Source(1 / signal.rate_hz, first_s, in_cycle_time=True)
            for signal in session.signals
            if signal.name in SIGNALS and signal.unit == SIGNALS[signal.name].unit
        }
        with setup_errors_in(place):
            self.evaluation = Evaluation(validate_description(settings, place), sources, of_the_cell=of_the_cell)
        self._fed = set(self.evaluation.stream.sources)
        if run.name == SINGLE:  # it may be given as the cold run of a pair, and no step has checked its coolant
            self._fed.add(COOLANT)
        self._last_block = session.block_before(run.start_s - _LEAD_S)
        self._over_range: dict[str, int] = {}
        self._made_at_s = session.until_s()
        self._has_untrusted_readings = False

    def note_untrusted(self, event: UntrustedEvent) -> None:
        """Readings are taken back, which it may have been fed."""
        if event.to_s >= self.run.start_s - _LEAD_S and event.from_s <= (self.run.stopped_s or math.inf):
            self._has_untrusted_readings = True

    def must_begin_again(self, *, until_s: float, running: bool) -> bool:
        is_due = not running or until_s >= self._made_at_s + _BEGIN_AGAIN_EVERY_S
        return self._has_untrusted_readings and is_due

    def catch_up(self, *, ended: bool) -> None:
        """Feed the blocks that are new. `ended` says that the run's last sample is in the file."""
        stream = self.evaluation.stream
        if stream.finished:
            return
        zero_s = self.run.zero_s
        activity = f"Evaluating {self._session.path.name}"
        for chunk in self._session.chunks(self._last_block):
            block = {}
            for name, records in self._session.by_signal(chunk.records).items():
                if name in self._fed:
                    block[name] = good_values(records, zero_s)
                    self._count_over_range(name, records)
            self.evaluation.feed(block, chunk.until_s - zero_s)
            self._last_block = chunk.last_block
            if ended:
                report_progress(activity, (chunk.until_s - self.run.start_s) / (self.run.end_s - self.run.start_s or 1))
            if chunk.until_s - zero_s > stream.base.end_s + _LEAD_S:
                break
        if ended:
            if not self.run.completed:
                stream.cut_short_at_s = (self.run.stopped_s or self._session.until_s()) - zero_s
            self.evaluation.feed({}, math.inf)
            report_progress(activity, 1)

    def _count_over_range(self, signal: str, records: Records) -> None:
        if signal not in GASES:
            return
        times_s = records["time"][records["quality"] == Quality.OVER_RANGE] - self.run.zero_s
        if count := self.evaluation.stream.count_inside(signal, times_s):
            self._over_range[signal] = self._over_range.get(signal, 0) + count

    def checks(self) -> list[Check]:
        """The checks that need the readings' flags, which the calculation does not see."""
        return [range_check(self.evaluation.test, self._over_range)]

    def result(self) -> Result:
        """The result of this run alone."""
        return self.evaluation.result(self.checks(), run=self.run.name)


class SessionEvaluation:
    """The evaluations of all the runs in a session, which are kept up to date as the session grows."""

    def __init__(self, session: Session, changes: DescriptionFile | None = None, role: str | None = None) -> None:
        """`changes` are laid over the recorded description. `role` picks their [cold] or [hot] table for a lone run."""
        self.session = session
        self.events: list[Event] = []
        self.feeds: dict[str, RunFeed] = {}
        """By the name of the run."""
        self.on_new_feed: Callable[[RunFeed], None] | None = None
        """Is shown each feed before its first sample."""
        self._changes = changes
        self._role = role
        self._running = True
        self._settings: dict[RecordedRun, TomlTable] = {}

    @property
    def _place(self) -> str:
        """The file to name if the description is wrong."""
        return self._changes.place if self._changes else str(self.session.path)

    def catch_up(self, *, running: bool) -> list[Event]:
        """Take in what has been written since the last call, and give the new events.

        A run is calculated afresh when its description has changed, as it does when the drift becomes known, and
        when readings are taken back.
        """
        new_events = self.session.events(after=len(self.events))
        self.events += new_events
        if any(isinstance(event, EndEvent) for event in self.events[-5:]):  # a late note may follow it
            running = False
        until_s = self.session.until_s()
        described_anew = any(isinstance(event, _EVENTS_THAT_CHANGE_THE_DESCRIPTION) for event in new_events)
        if described_anew or running != self._running:
            broken_off_s = None if running else until_s
            self._settings = {run: self._settings_of(run, broken_off_s) for run in runs_in(self.events)}
        self._running = running

        for event in events_of(UntrustedEvent, new_events):
            for fed in self.feeds.values():
                fed.note_untrusted(event)
        for run, settings in self._settings.items():
            feed = self.feeds.get(run.name)
            if feed is None or feed.settings != settings or feed.must_begin_again(until_s=until_s, running=running):
                feed = RunFeed(self.session, run, settings, self._place, of_the_cell=self._signals_of_the_cell(run))
                self.feeds[run.name] = feed
                if self.on_new_feed:
                    self.on_new_feed(feed)
            feed.run = run
            all_written = run.stopped_s is not None and run.stopped_s <= until_s
            feed.catch_up(ended=all_written or not running)
        return new_events

    def _signals_of_the_cell(self, run: RecordedRun) -> set[str]:
        """Those that the run's description has from the cell file. The replay of a log has them from the log's."""
        replay_of = self.session.header.replay_of
        if replay_of and not replay_of.lower().endswith(SESSION_SUFFIX):
            return set()
        listed_later = self.changes_by_run().get(run.name, {}).get("signals", {})
        return {signal.name for signal in self.session.signals if signal.name not in listed_later}

    def _settings_of(self, run: RecordedRun, broken_off_s: float | None) -> TomlTable:
        """A run that was cut short ends where its slowest signal does, so that it has its totals so far."""
        window = {"start_s": run.start_s - run.zero_s, "cycle_start_s": 0.0, "end_s": run.end_s - run.zero_s}
        recorded = settings_for(run.name, self.session.header, self.events)
        settings = merged({"window": window}, recorded, self.changes_by_run().get(run.name, {}))
        stopped_s = run.stopped_s or broken_off_s
        if stopped_s is None or run.completed:
            return settings
        test = validate_description(settings, self._place)
        longest_delay_s = max((signal.delay_s for signal in test.signals.values()), default=0)
        end_s = min(stopped_s - run.zero_s - longest_delay_s, test.window.end_s or 0)
        earliest_end_s = (test.window.start_s or 0) + _SHORTEST_RUN_S
        return merged(settings, {"window": {"end_s": max(end_s, earliest_end_s)}})

    def changes_by_run(self) -> dict[str, TomlTable]:
        """The changes for each run. Their figures are in the unit that the instrument sent, unless they say another."""
        if self._changes is None:
            return {}
        units = self.units_as_sent()
        return {run: self._changes.settings(self._role or run, units) for run in self.session.header.runs}

    def units_as_sent(self) -> dict[str, str]:
        """The unit in which each signal came from its instrument."""
        units = {signal.name: signal.unit for signal in self.session.signals}
        for instrument in self.session.header.cell["instruments"].values():
            for name, keys in instrument.get("signals", {}).items():
                units[name] = keys.get("unit") or units[name]
        return units

    @property
    def current(self) -> RunFeed | None:
        """The run that began last."""
        return next(reversed(self.feeds.values()), None)

    def checks(self) -> list[Check]:
        """The checks of the session as a whole."""
        checks = list(recorded_checks(self.session.header, self.events, running=self._running))
        checks += untrusted_checks(self.events)
        if not self._running:
            checks += seal_checks(self.session.version, self.session.seal_state())
        return checks

    def result(self) -> Result:
        """The session's result: the weighted one if it has a cold and a hot run."""
        cold = self.feeds.get("cold")
        hot = self.feeds.get("hot")
        with setup_errors_in(self._place):
            if cold and hot:
                result = cold_and_hot(
                    cold.evaluation, hot.evaluation, cold_checks=cold.checks(), hot_checks=hot.checks()
                )
            elif self.current:
                result = self.current.result()
            else:
                result = Result()
        checks = sorted([*self.checks(), *result.checks], key=lambda check: check.advisory)
        return replace(result, checks=checks, notes=[*result.notes, *self._notes()], provisional=self._running)

    def _notes(self) -> list[str]:
        if self.current is None:
            return []
        declared = self.current.evaluation.test.signals
        gases = [signal.name for signal in self.session.signals if signal.name in GASES]
        if undeclared := [gas for gas in gases if gas not in declared]:
            return [f"Not evaluated, since the cell file gives no basis: {', '.join(undeclared)}."]
        return []
