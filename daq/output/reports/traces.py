"""Which signals a report plots, over what time, and against what reference."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.cycles.reference import ReferenceCycle, cycle_table, reference_cycle
from calc.description.judgement import Validation
from calc.series import Block, Series
from calc.signals import SIGNALS, label
from calc.streaming.stream import Source, Stream, delay_of
from calc.validation.cycle import cycle_zero
from calc.validation.regression import CycleFit
from daq.output.reports.cumulative import cumulative_mass
from daq.output.reports.document import Plot, Remark, ReportPart
from daq.output.reports.envelope import Envelope
from daq.output.reports.plots import TraceAxis, TracePanel, draw_regression, draw_traces
from daq.results.file_result import EvaluatedRun, FileResult, SessionResult
from daq.session.reader import Session, good_values

_PANELS_ON_THE_FIRST_PAGE = 7
"""That page also has the regression."""
_PANELS_ON_A_PAGE = 10
_MOST_PANELS = 37
_HOW_TO_READ = (
    "Each column of a plot spans the least and the greatest reading in it. A red band marks a gap that is too long to "
    "bridge."
)


@dataclass(frozen=True, kw_only=True)
class _PlottedSignal:
    """What a plot needs to know of a signal before it sees the readings."""

    unit: str
    period_s: float
    longest_bridged_s: float


def plots(evaluated: FileResult) -> Iterator[ReportPart]:
    """The regression and the traces of each run. A session without a run is plotted whole."""
    result = evaluated.result
    for run in evaluated.runs.values():
        which_run = f" of the {run.name} run" if len(evaluated.runs) > 1 else ""
        fit = result.runs[run.name].fit if result.runs else result.fit
        if fit:
            yield _regression(fit, f"Regression{which_run}")
        if run.evaluation.stream.sources:
            axis = _axis_of(run)
            yield from _run_traces(run, axis, f"Traces{which_run}")
            yield from cumulative_mass(run, axis, f"Cumulative mass{which_run}")
    if not evaluated.runs and isinstance(evaluated, SessionResult):
        yield from _session_traces(evaluated.session)


def _regression(fit: CycleFit, title: str) -> Plot:
    caption = (
        "Actual against reference values. Grey points are left out as the regulation allows. The solid line is "
        f"the fit, and the dashed one is equality. The actual trace was moved {fit.shift_s:g} s earlier."
    )
    return Plot(title=title, png=draw_regression(fit), caption=caption)


def _axis_of(run: EvaluatedRun) -> TraceAxis:
    """It has the clock that the notes of the checks use."""
    stream = run.evaluation.stream
    in_cycle_time = isinstance(run.samples, Session) or run.zero_s != 0
    as_a_clock = any(source.in_cycle_time for source in stream.sources.values())
    return TraceAxis(
        title=f"{'Cycle time' if in_cycle_time else 'Time in the log'} [{'min:s' if as_a_clock else 's'}]",
        as_a_clock=as_a_clock,
        start_s=stream.base.start_s,
        end_s=stream.base.end_s,
        shaded=_sampling_periods(run),
    )


def _run_traces(run: EvaluatedRun, axis: TraceAxis, title: str) -> Iterator[ReportPart]:
    caption = f"Readings as recorded, each moved earlier by its delay, and not corrected. {_HOW_TO_READ}"
    if axis.shaded:
        caption += " Grey bands are the periods in which the modes were sampled."
    signals = _signals_of_run(run)
    panels = _panels(signals, _without_delays(run), axis, references=_references(run))
    yield from _pages(panels, axis, title=title, caption=caption, signal_count=len(signals))


def _session_traces(session: Session) -> Iterator[ReportPart]:
    axis = TraceAxis(title="Time in the session [min:s]", start_s=0.0, end_s=session.until_s(), as_a_clock=True)
    if axis.end_s <= 0:
        return
    signals = _signals_of_session(session, Validation())
    panels = _panels(signals, _session_blocks(session), axis, references={})
    caption = f"Readings as recorded. {_HOW_TO_READ}"
    yield from _pages(panels, axis, title="Traces", caption=caption, signal_count=len(signals))


def _sampling_periods(run: EvaluatedRun) -> list[tuple[float, float]]:
    """The start and the end of each discrete mode's sampling. Other tests have none."""
    periods = sorted({(interval.start_s, interval.end_s) for interval in run.evaluation.stream.intervals})
    if len(periods) == 1 or run.evaluation.test.is_vehicle:  # a vehicle's intervals are its bags
        return []
    return periods


def _without_delays(run: EvaluatedRun) -> Iterator[Block]:
    test = run.evaluation.test
    for block, _ in run.blocks():
        yield {name: Series(series.time - delay_of(test, name), series.value) for name, series in block.items()}


def _session_blocks(session: Session) -> Iterator[Block]:
    for chunk in session.chunks():
        yield {name: good_values(records) for name, records in session.by_signal(chunk.records).items()}


def _signals_of_session(session: Session, validation: Validation) -> dict[str, _PlottedSignal]:
    """Those that were measured, without the set points."""
    return {
        signal.name: _PlottedSignal(
            unit=signal.unit, period_s=1 / signal.rate_hz, longest_bridged_s=_longest_bridged_s(signal.name, validation)
        )
        for signal in session.signals
        if signal.instrument
    }


def _longest_bridged_s(signal: str, validation: Validation) -> float:
    is_slow = signal in SIGNALS and SIGNALS[signal].slow
    return validation.longest_slow_gap_s if is_slow else validation.longest_gap_s


def _signals_of_run(run: EvaluatedRun) -> dict[str, _PlottedSignal]:
    """All that are in the run's file. One that the calculation used has the period that the calculation took."""
    validation = run.evaluation.test.validation
    if isinstance(run.samples, Session):
        signals = _signals_of_session(run.samples, validation)
        sources = {}
    else:
        signals = {}
        sources = {name: Source.of(series) for name, series in run.samples.items()}
    sources.update(run.evaluation.stream.sources)
    for name, source in sources.items():
        signals[name] = _PlottedSignal(
            unit=SIGNALS[name].unit, period_s=source.period_s, longest_bridged_s=_longest_bridged_s(name, validation)
        )
    return signals


def _panels(
    signals: Mapping[str, _PlottedSignal], blocks: Iterable[Block], axis: TraceAxis, *, references: Block
) -> list[TracePanel]:
    """A panel for each signal: a vehicle's speed first, then the glossary's order, then the laboratory's own."""
    in_order = [name for name in dict.fromkeys(["vehicle_speed", *SIGNALS, *signals]) if name in signals]
    envelopes = {}
    for name in in_order[:_MOST_PANELS]:
        signal = signals[name]
        envelopes[name] = Envelope(
            axis.start_s, axis.end_s, signal.period_s, longest_bridged_s=signal.longest_bridged_s
        )
    for block in blocks:
        for name in envelopes.keys() & block.keys():
            envelopes[name].add(block[name])
    return [
        TracePanel(
            title=label(name),
            unit=signals[name].unit,
            signal=name,
            envelope=envelope,
            gaps=envelope.gaps(),
            reference=references.get(name),
        )
        for name, envelope in envelopes.items()
    ]


def _pages(
    panels: Sequence[TracePanel], axis: TraceAxis, *, title: str, caption: str, signal_count: int
) -> Iterator[ReportPart]:
    if not panels:
        return
    pages = [panels[:_PANELS_ON_THE_FIRST_PAGE]]
    for first in range(_PANELS_ON_THE_FIRST_PAGE, len(panels), _PANELS_ON_A_PAGE):
        pages.append(panels[first : first + _PANELS_ON_A_PAGE])
    for number, page in enumerate(pages, 1):
        page_title = f"{title}, {number} of {len(pages)}" if len(pages) > 1 else title
        yield Plot(title=page_title, png=draw_traces(page, axis), caption=caption + _short_gaps(page))
    if signal_count > len(panels):
        yield Remark(f"{signal_count - len(panels)} more signals are not plotted. An export has them all.")


def _short_gaps(panels: Sequence[TracePanel]) -> str:
    """A sentence to add to the caption, if any of the signals has one."""
    counts = [f"{panel.title}: {panel.envelope.short_gaps}" for panel in panels if panel.envelope.short_gaps]
    return f" Shorter gaps are only counted. {'; '.join(counts)}." if counts else ""


def _references(run: EvaluatedRun) -> Block:
    """What the cycle asks of the engine or the vehicle, by signal."""
    test = run.evaluation.test
    stream = run.evaluation.stream
    cycle = reference_cycle(test)
    if cycle and cycle.kind == "discrete":
        return _mode_references(cycle, stream)
    if cycle:
        time = cycle.time + cycle_zero(test, cycle.time, stream)
        return {"speed": Series(time, cycle.speed), "torque": Series(time, cycle.torque)}
    table = cycle_table(test)
    if table and table.speed_kmh:
        time = np.array(table.time_s)
        return {"vehicle_speed": Series(time + cycle_zero(test, time, stream), np.array(table.speed_kmh))}
    return {}


def _mode_references(cycle: ReferenceCycle, stream: Stream) -> Block:
    """A level line over each mode's sampling period. NaN breaks the line between the modes."""
    time = []
    speed = []
    torque = []
    for mode, interval in zip(cycle.modes, stream.intervals, strict=False):
        time += [interval.start_s, interval.end_s, np.nan]
        speed += [mode.speed_rpm, mode.speed_rpm, np.nan]
        torque += [mode.torque_nm, mode.torque_nm, np.nan]
    return {"speed": Series(np.array(time), np.array(speed)), "torque": Series(np.array(time), np.array(torque))}
