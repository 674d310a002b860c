"""Serves a session or a log from simulated instruments, for the production drivers to acquire again."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calc.cycles.reference import cycle_table, reference_cycle
from calc.description.model import Description
from calc.evaluation import Evaluation
from calc.series import Series
from calc.streaming.alignment import GAP_IN_PERIODS, TimeBase
from calc.streaming.stream import Source
from calc.validation.cycle import cycle_zero
from daq.acquisition.acquisition import Acquisition
from daq.acquisition.procedures.plan import Plan
from daq.acquisition.procedures.replay import ReplayProcedure
from daq.acquisition.wiring import Wiring
from daq.config.cell import SET_POINTS, Cell, cell_from
from daq.config.description_file import DescriptionFile
from daq.config.toml_files import TomlTable, merged, without
from daq.errors import InputError
from daq.results.evaluate import evaluate
from daq.results.file_result import FileResult, LogResult, SessionResult
from daq.session.events import DoneEvent, Event, RunEndEvent, RunEvent, StepEvent, events_of
from daq.session.reader import good_values
from daq.session.runs import SINGLE
from drivers.reading import Quality
from emcell.simulation.assembly import opened
from emcell.simulation.instruments import buses_for, connected
from emcell.simulation.log_cell import cell_for_a_log
from emcell.simulation.options import SimulationOptions
from emcell.simulation.source_checks import with_source_checks
from simulators.backends.playback import PlaybackBackend, Track
from simulators.faults import FaultPlan

_LEAD_S = 3.0
_TAIL_S = 0.5
_LEAST_RATE_HZ = 0.001
"""As in a test description."""
_LATE_POLL_S = 1.0
"""A poll that came late in a session left no flag, and is no gap in the reading."""


@dataclass(frozen=True, kw_only=True)
class ReplaySource:
    """A recording that is ready to be replayed."""

    original: FileResult
    cell: Cell
    plan: Plan
    procedure: ReplayProcedure
    tracks: Mapping[str, Track]
    zero_s: float
    """The first cycle's second 0, in the recording's time."""


def replay_source(path: Path, description: DescriptionFile | None) -> ReplaySource:
    """Evaluate a session or a log, and make it ready to be replayed."""
    original = evaluate(path, description)
    if isinstance(original, SessionResult):
        return _from_session(original)
    if isinstance(original, LogResult):
        return _from_log(original)
    raise InputError(f"{path}: it has no readings to replay. Name a session, or a log with --test.")


@contextmanager
def replaying(source: ReplaySource, path: Path, options: SimulationOptions) -> Iterator[Acquisition]:
    """A replay that is connected, has its session, and is ready to run."""
    clock = options.new_clock()
    faults = FaultPlan(options.faults)
    for instrument in source.cell.instruments:
        tracks = [source.tracks[signal] for signal in source.cell.signals_of(instrument) if signal in source.tracks]
        if tracks:  # an instrument that was absent was so for all its signals
            faults.faults += tracks[0].outages(instrument, source.zero_s)

    def recorded_time(now_s: float) -> float:
        offset_s = source.procedure.offset_s
        if offset_s == math.inf:  # the first step has not begun
            return -math.inf
        faults.begin(source.zero_s + offset_s)
        return now_s - offset_s

    buses = buses_for(
        source.cell, faults, lambda sensors: PlaybackBackend(source.tracks, clock.now, recorded_time, sensors)
    )
    with connected(buses, clock) as connector:
        replay_of = str(source.original.files[0].resolve())
        wiring = Wiring(clock=clock, connector=connector, origin="replayed", replay_of=replay_of)
        with opened(Acquisition(source.cell, source.plan, path, wiring)) as acquisition:
            yield acquisition


def _from_session(original: SessionResult) -> ReplaySource:
    session = original.session
    header = session.header
    events = original.evaluation.events
    periods_s = {signal.name: 1 / signal.rate_hz for signal in session.signals}
    set_points = {}
    tracks = {}
    for name, records in session.records().items():
        if name in SET_POINTS:
            set_points[name] = good_values(records)
        else:
            tracks[name] = Track(
                time=records["time"].copy(),
                value=records["value"].copy(),
                quality=records["quality"].copy(),
                longest_step_s=_LATE_POLL_S + GAP_IN_PERIODS * periods_s[name],
            )

    procedure = ReplayProcedure(
        _to_replay(events, original),
        end_s=session.until_s(),
        set_points=set_points,
        changes=original.evaluation.changes_by_run(),
    )
    steps = procedure.steps(header.monitor_steps)
    if not steps:
        raise InputError(f"{session.path}: it ended before its first step, so there is nothing to replay.")
    runs = events_of(RunEvent, events)
    return ReplaySource(
        original=original,
        cell=cell_from({**header.cell, "name": header.cell_name, "simulation": {}}, session.path),
        plan=Plan(steps=steps, settings=header.settings, runs=header.runs),
        procedure=procedure,
        tracks=tracks,
        zero_s=runs[0].zero_s if runs else events_of(StepEvent, events)[0].time_s,
    )


def _from_log(original: LogResult) -> ReplaySource:
    """A log has no events, so it is given those of one step with one run."""
    evaluation = original.runs[SINGLE].evaluation
    test = evaluation.test
    base = evaluation.stream.base
    zero_s = _cycle_zero(evaluation)
    delays_s = [0.0, *(signal.delay_s for signal in test.signals.values())]
    first_s = base.start_s + min(delays_s) - _LEAD_S
    end_s = base.end_s + max(delays_s) + _TAIL_S
    events = [
        StepEvent(time_s=first_s, text=f"Replay {original.files[0].name}", index=0, expected_s=end_s - first_s),
        RunEvent(
            time_s=base.start_s,
            text="The cycle begins.",
            source=SINGLE,
            start_s=base.start_s,
            zero_s=zero_s,
            end_s=base.end_s,
        ),
        RunEndEvent(time_s=end_s, text="The run is over.", source=SINGLE, completed=True),
        DoneEvent(time_s=end_s, text="", completed=True),
    ]
    first_rows_s = [source.first_s for source in evaluation.stream.sources.values() if math.isfinite(source.first_s)]
    procedure = ReplayProcedure(_to_replay(events, original), end_s=end_s, in_step_with_s=max(first_rows_s, default=0))
    tracks = {
        name: _track_of(series)
        for name, series in original.signals.items()
        if name not in SET_POINTS and len(series.time)
    }
    cell = cell_for_a_log(tracks, test.signals)
    settings = merged(_in_cycle_time(test, zero_s), {"window": _points_of_the_log(base, cell, zero_s)})
    return ReplaySource(
        original=original,
        cell=cell,
        plan=Plan(steps=procedure.steps(), settings={SINGLE: settings}, runs=[SINGLE]),
        procedure=procedure,
        tracks=tracks,
        zero_s=zero_s,
    )


def _points_of_the_log(base: TimeBase, cell: Cell, zero_s: float) -> TomlTable:
    """The keys of [window] by which a replay is calculated at the same times as its log.

    The instruments are polled between a slow log's rows too. Those readings are only interpolated, and a product of
    two of them, such as the power, would differ from the log's own.
    """
    polled_hz = max(1 / cell.period_s(signal) for signal in cell.signals)
    return {"rate_hz": max(min(base.rate_hz, polled_hz), _LEAST_RATE_HZ), "origin_s": base.origin_s - zero_s}


def _to_replay(events: Sequence[Event], original: FileResult) -> list[Event]:
    return with_source_checks(events, source_name=original.files[0].name, checks=original.result.checks)


def _track_of(series: Series) -> Track:
    return Track(
        time=series.time,
        value=series.value,
        quality=np.where(np.isnan(series.value), Quality.INVALID, Quality.GOOD).astype(np.uint8),
        longest_step_s=GAP_IN_PERIODS * Source.of(series).period_s,
    )


def _cycle_zero(evaluation: Evaluation) -> float:
    """The log's time at its cycle's second 0. Without a cycle, or with discrete modes, that is its start."""
    test = evaluation.test
    cycle = reference_cycle(test)
    if cycle and not cycle.modes:
        return cycle_zero(test, cycle.time, evaluation.stream)
    if table := cycle_table(test):
        return cycle_zero(test, np.array(table.time_s), evaluation.stream)
    return evaluation.stream.base.start_s


def _in_cycle_time(test: Description, zero_s: float) -> TomlTable:
    """A log's description as a session's, whose times count from the cycle's second 0."""
    settings = test.model_dump(mode="json", exclude_unset=True)
    if "window" in settings:
        settings["window"] = without(
            settings["window"], "start_s", "cycle_start_s", "end_s"
        )  # the run's event has them
    if test.window.modes:
        settings["window"]["modes"] = [[start_s - zero_s, end_s - zero_s] for start_s, end_s in test.window.modes]
    for bag in settings.get("bags", ()):
        for key in ("start_s", "end_s"):
            if bag.get(key) is not None:
                bag[key] -= zero_s
    return settings
