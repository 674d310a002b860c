"""What the test was measured with: the cell, its instruments, their signals, and the analysers' zero and span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from calc.description.model import Description
from calc.signals import SIGNALS, label
from daq.output.clock import ScreenClock
from daq.output.reports.document import Remark, ReportCell, ReportPart, ReportRow, ReportTable, facts_table
from daq.output.reports.interlocks import interlock_tables
from daq.output.wording import NO_VALUE, figure, unit_text, with_unit
from daq.results.file_result import EvaluatedRun, FileResult, LogResult, SessionResult
from daq.session.events import ZeroSpanEvent, events_of
from daq.session.format import Header
from daq.session.reader import Session
from daq.session.runs import runs_in

_ZERO_DIGITS = 3
_SPAN_DIGITS = 6


@dataclass(frozen=True, kw_only=True)
class _ListedSignal:
    """One row of the table of signals."""

    name: str
    instrument: str = NO_VALUE
    unit: str
    rate_hz: float
    basis: str | None = None
    full_scale: float | None = None
    full_scale_unit: str = ""
    delay_s: float = 0.0


def equipment(file: FileResult, runs: Sequence[EvaluatedRun]) -> Iterator[ReportPart]:
    """The equipment behind one file. `runs` are those that the result takes from it."""
    if isinstance(file, SessionResult):
        yield _cell_facts(file.session.header)
        yield _instruments(file.session.header)
        yield from interlock_tables(file.session.header, file.evaluation.events)
    elif isinstance(file, LogResult):
        yield Remark("The readings come from a file, which does not name its cell or its instruments.")
    yield from _signal_tables(file, runs)

    drift = _drift_table(runs)
    if drift.rows:
        yield drift
    elif isinstance(file, SessionResult):
        yield _recorded_zero_and_span(file)


def _cell_facts(header: Header) -> ReportTable:
    return facts_table({"Cell": header.cell_name})


def _instruments(header: Header) -> ReportTable:
    rows = []
    for name, settings in header.cell["instruments"].items():
        identity = header.identities.get(name) or "did not answer"
        rows.append([name, settings.get("driver", ""), identity, settings.get("port", "")])
    return ReportTable(
        title="Instruments",
        headers=["Name", "Driver", "Identity", "Port"],
        rows=rows,
        widths=[13, 18, 37, 32],
        small_print=True,
    )


def _signal_tables(file: FileResult, runs: Sequence[EvaluatedRun]) -> Iterator[ReportTable]:
    """One table of signals, or one for each run if they differ."""
    if not runs:
        if isinstance(file, SessionResult):
            yield _signal_table("Signals", _recorded_signals(file.session))
        return
    by_run = {run.name: _signals_of(run) for run in runs}
    first = by_run[runs[0].name]
    if all(signals == first for signals in by_run.values()):
        yield _signal_table("Signals", first)
        return
    for run_name, signals in by_run.items():
        yield _signal_table(f"Signals, {run_name} run", signals)


def _signals_of(run: EvaluatedRun) -> list[_ListedSignal]:
    if isinstance(run.samples, Session):
        signals = _recorded_signals(run.samples)
    else:
        signals = [
            _ListedSignal(name=name, unit=SIGNALS[name].unit, rate_hz=1 / source.period_s)
            for name, source in run.evaluation.stream.sources.items()
        ]
    return [_as_evaluated(signal, run.evaluation.test) for signal in signals]


def _recorded_signals(session: Session) -> list[_ListedSignal]:
    """A session's measured signals, as its cell file sets them up."""
    signals = []
    for signal in session.signals:
        if not signal.instrument:  # a set point
            continue
        instrument = session.header.cell["instruments"].get(signal.instrument, {})
        settings = instrument.get("signals", {}).get(signal.name, {})
        signals.append(
            _ListedSignal(
                name=signal.name,
                instrument=signal.instrument,
                unit=signal.unit,
                rate_hz=signal.rate_hz,
                basis=settings.get("basis"),
                full_scale=settings.get("full_scale"),
                full_scale_unit=settings.get("unit", ""),
                delay_s=settings.get("delay_s", 0.0),
            )
        )
    return signals


def _as_evaluated(signal: _ListedSignal, test: Description) -> _ListedSignal:
    """The signal with the basis, the delay and the range that the calculation used."""
    setup = test.signals.get(signal.name)
    if setup is None:
        return signal
    signal = replace(signal, basis=setup.basis, delay_s=setup.delay_s)
    if setup.full_scale:
        return replace(signal, full_scale=setup.full_scale, full_scale_unit=signal.unit)
    return signal


def _signal_table(title: str, signals: Sequence[_ListedSignal]) -> ReportTable:
    return ReportTable(
        title=title,
        headers=["Signal", "Instrument", "Unit", "Rate [Hz]", "Basis", "Range", "Delay [s]"],
        rows=[_signal_row(signal) for signal in signals],
        widths=[30, 15, 9, 10, 8, 18, 10],
        numeric_columns=[3, 5, 6],
        small_print=True,
    )


def _signal_row(signal: _ListedSignal) -> ReportRow:
    full_scale = NO_VALUE
    if signal.full_scale:
        full_scale = with_unit(f"{signal.full_scale:g}", signal.full_scale_unit)
    return [
        label(signal.name),
        signal.instrument,
        unit_text(signal.unit),
        f"{signal.rate_hz:.4g}",
        signal.basis or NO_VALUE,
        full_scale,
        f"{signal.delay_s:g}",
    ]


def _drift_table(runs: Sequence[EvaluatedRun]) -> ReportTable:
    """The zero and span readings that the drift correction used. A row that is not every run's names its run."""
    runs_by_row: dict[tuple[str, ...], list[str]] = {}
    for run in runs:
        for name, setup in run.evaluation.test.signals.items():
            drift = setup.drift
            if drift is None:
                continue
            zeros = [figure(value, _ZERO_DIGITS) for value in (drift.zero_gas, drift.pre_zero, drift.post_zero)]
            spans = [figure(value, _SPAN_DIGITS) for value in (drift.span_gas, drift.pre_span, drift.post_span)]
            row = (f"{label(name)} [{SIGNALS[name].unit}]", *zeros, *spans)
            runs_by_row.setdefault(row, []).append(run.name)

    rows: list[ReportRow] = []
    for (analyser, *readings), run_names in runs_by_row.items():
        detail = "" if len(run_names) == len(runs) else f"{run_names[0]} run"
        rows.append([ReportCell(analyser, detail=detail), *readings])
    return _zero_and_span_table(
        ["Zero gas", "Zero before", "Zero after", "Span gas", "Span before", "Span after"], rows
    )


def _recorded_zero_and_span(file: SessionResult) -> ReportTable:
    """Every zero and span check in a session that has no drift correction to show."""
    units = {signal.name: signal.unit for signal in file.session.signals}
    clock = ScreenClock.of(runs_in(file.evaluation.events))
    rows = []
    for event in events_of(ZeroSpanEvent, file.evaluation.events):
        for name, reading in event.readings.items():
            zeros = [figure(value, _ZERO_DIGITS) for value in (reading.zero_gas, reading.zero)]
            spans = [figure(value, _SPAN_DIGITS) for value in (reading.span_gas, reading.span)]
            rows.append([f"{label(name)} [{units[name]}]", clock.text(event.time_s, tenths=True), *zeros, *spans])
    return _zero_and_span_table([clock.title, "Zero gas", "Zero reading", "Span gas", "Span reading"], rows)


def _zero_and_span_table(number_headers: Sequence[str], rows: Sequence[ReportRow]) -> ReportTable:
    return ReportTable(
        title="Zero and span",
        headers=["Analyser", *number_headers],
        rows=rows,
        widths=[2.4, *(1 for _ in number_headers)],
        numeric_columns=range(1, len(number_headers) + 1),
        small_print=True,
    )
