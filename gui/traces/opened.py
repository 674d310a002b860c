"""A finished session or a log, read whole and evaluated, ready to be plotted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from calc.cycles.reference import cycle_table, reference_cycle
from calc.validation.cycle import cycle_zero
from daq.errors import InputError
from daq.paths import is_session
from daq.results.calculated import CalculatedRun
from daq.results.file_result import EvaluatedRun, FileResult, LogResult, SessionResult
from daq.session.events import Event, GasEvent, events_of
from daq.session.reader import Session
from gui.live.events import start_time
from gui.live.recording import LoadedRecording, PlottedRecording, log_recording
from gui.live.references import DrivenCycle, ReferenceTraces, reference_traces
from gui.result_files import ResultFiles


def zero_in_the_recording(run: EvaluatedRun) -> float:
    """The plotted time of the calculation's second 0. A log is plotted in the calculation's own time."""
    return run.zero_s if isinstance(run.samples, Session) else 0.0


@dataclass(frozen=True, kw_only=True)
class Calculation:
    """A recording's result, and what was calculated on the way to it."""

    evaluated: FileResult
    calculated: Sequence[CalculatedRun]

    @classmethod
    def of(cls, evaluated: FileResult) -> Self:
        evaluated = evaluated.per_file[-1]  # an export of two runs is plotted as its hot run
        calculated = [CalculatedRun.of(run, zero_s=zero_in_the_recording(run)) for run in evaluated.runs.values()]
        return cls(evaluated=evaluated, calculated=calculated)

    @property
    def runs(self) -> list[EvaluatedRun]:
        return list(self.evaluated.runs.values())


@dataclass(frozen=True, kw_only=True)
class OpenedFile:
    """All that the Traces page shows of one file."""

    files: ResultFiles
    title: str
    recording: PlottedRecording
    calculation: Calculation
    events: Sequence[Event] = ()
    references: ReferenceTraces
    cycle_start_s: float
    """When its first cycle begins. Without a cycle, when the recording does."""

    @property
    def end_of_the_last_run_s(self) -> float:
        ends_s = [zero_in_the_recording(run) + run.evaluation.stream.base.end_s for run in self.calculation.runs]
        return max(ends_s, default=self.recording.latest_s)

    def liveliest_moment_s(self, span_s: float) -> float:
        """The middle of the stretch in which the load changes most. A delay shows best there."""
        load = self.recording.samples.get(self.recording.load_signal or "")
        if load is None or len(load.time) < 2:
            return self.cycle_start_s + span_s / 2
        stretch = ((load.time[1:] - load.time[0]) // span_s).astype(int)
        changes = np.bincount(stretch, weights=np.nan_to_num(np.abs(np.diff(load.value))))
        return float(load.time[0] + (changes.argmax() + 0.5) * span_s)

    def gases_at(self, time_s: float) -> dict[str, str]:
        """Which gas flowed through each analyser at a moment."""
        return {switch.source: switch.gas for switch in events_of(GasEvent, self.events) if switch.time_s <= time_s}


def open_file(files: ResultFiles) -> OpenedFile:
    """Raises InputError, also for a session that differs from its seal."""
    if is_session(files.path) and Session(files.path).is_being_recorded():
        raise InputError(f"{files.path.name} is still being recorded. Attach to it from Start.")
    calculation = Calculation.of(files.evaluate())
    evaluated = calculation.evaluated
    events: Sequence[Event] = ()
    recording: PlottedRecording
    if isinstance(evaluated, SessionResult):
        session = evaluated.session
        recording = LoadedRecording(session)
        recording.read_all()
        title = f"{files.path.name}, {start_time(session.header)}, {session.seal_state()}"
        events = evaluated.evaluation.events
        cycles = [_until(DrivenCycle.of(feed), recording.latest_s) for feed in evaluated.evaluation.feeds.values()]
    elif isinstance(evaluated, LogResult) and evaluated.test:
        recording = log_recording(evaluated.signals, evaluated.test)
        title = files.path.name
        cycles = [_until(cycle, recording.latest_s) for run in calculation.runs for cycle in _cycles_of_a_log(run)]
    else:
        raise InputError(f"{files.path.name} holds no readings to plot. Open a session or a log.")
    recording.set_calculated(calculation.calculated)
    return OpenedFile(
        files=files,
        title=title,
        recording=recording,
        calculation=calculation,
        events=events,
        references=reference_traces(cycles),
        cycle_start_s=cycles[0].zero_s if cycles else recording.first_s,
    )


def _until(cycle: DrivenCycle, end_s: float) -> DrivenCycle:
    return replace(cycle, stopped_s=min(cycle.stopped_s, end_s))


def _cycles_of_a_log(run: EvaluatedRun) -> list[DrivenCycle]:
    """Its one cycle, where the validation takes it to be. None if the description names no cycle."""
    test = run.evaluation.test
    if reference := reference_cycle(test):
        time = reference.time
    elif table := cycle_table(test):
        time = np.array(table.time_s)
    else:
        return []
    return [DrivenCycle(test=test, zero_s=cycle_zero(test, time, run.evaluation.stream))]
