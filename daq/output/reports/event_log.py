"""What happened during the test: the operator's notes, and the session's events."""

from collections.abc import Iterator, Sequence

from daq.output.clock import ScreenClock
from daq.output.reports.document import Remark, ReportCell, ReportPart, ReportRow, ReportTable
from daq.output.reports.labelled import in_labels
from daq.output.table_types import Highlight
from daq.results.file_result import FileResult, SessionResult
from daq.session.events import (
    AlarmEvent,
    CheckEvent,
    DoneEvent,
    Event,
    GasEvent,
    NoteEvent,
    RunEndEvent,
    TruthEvent,
    ZeroSpanEvent,
    events_of,
)
from daq.session.runs import SINGLE, RecordedRun, runs_in

_NOT_IN_THE_LOG = (GasEvent, TruthEvent, CheckEvent, NoteEvent)
"""The gas valves switch too often to list. The others have places of their own in the report."""
_START_AHEAD_S = 1.0
"""How long before its sampling a run's step may begin."""
_KINDS_IN_WORDS = {RunEndEvent.kind: "end of run", ZeroSpanEvent.kind: "zero and span"}


def events_and_notes(file: FileResult) -> Iterator[ReportPart]:
    """The notes and the log of a session. Any other file has none."""
    if not isinstance(file, SessionResult):
        return
    events = file.evaluation.events
    runs = runs_in(events)
    yield _notes(events, runs)
    yield _log(events, runs)
    yield Remark(f"{_how_time_is_counted(runs)} The switching of gas valves is not listed.")


def _how_time_is_counted(runs: Sequence[RecordedRun]) -> str:
    if not runs:
        return "Times are minutes and seconds since the session began."
    starts = " and ".join(f"{run.zero_s:.1f} s" for run in runs)
    return (
        "Times are minutes and seconds on the cycle's clock, as in the plots. Before the first cycle they count down "
        f"to it. In the session's own time, which an export has, 0:00 is at {starts}."
    )


def _moment(session_s: float, runs: Sequence[RecordedRun]) -> str:
    """With two runs, it says whose clock it is. The engine's start belongs to the run that follows it."""
    if len(runs) < 2:
        return ScreenClock.of(runs).text(session_s, tenths=True)
    run = next((run for run in reversed(runs) if session_s >= run.start_s - _START_AHEAD_S), runs[0])
    return f"{run.name} {ScreenClock.of([run]).text(session_s, tenths=True)}"


def _notes(events: Sequence[Event], runs: Sequence[RecordedRun]) -> ReportPart:
    rows = [[_moment(note.about_s, runs), note.text] for note in events_of(NoteEvent, events)]
    if not rows:
        return Remark("No notes were made.")
    headers = [ScreenClock.of(runs).title, "Note"]
    return ReportTable(title="Operator's notes", headers=headers, rows=rows, widths=[15, 85], numeric_columns=[0])


def _log(events: Sequence[Event], runs: Sequence[RecordedRun]) -> ReportTable:
    rows: list[ReportRow] = []
    for event in events:
        if not isinstance(event, _NOT_IN_THE_LOG):
            kind = ReportCell(_KINDS_IN_WORDS.get(event.kind, event.kind), _highlight(event))
            source = "" if event.source == SINGLE else in_labels(event.source)
            rows.append([_moment(event.time_s, runs), kind, source, in_labels(event.text)])
    return ReportTable(
        title="Log",
        headers=[ScreenClock.of(runs).title, "Kind", "Source", "Event"],
        rows=rows,
        widths=[15, 14, 13, 58],
        numeric_columns=[0],
        small_print=True,
    )


def _highlight(event: Event) -> Highlight:
    if isinstance(event, AlarmEvent):
        return Highlight.BAD if event.level == "abort" else Highlight.DOUBT
    if isinstance(event, RunEndEvent | DoneEvent) and not event.completed:
        return Highlight.BAD
    return Highlight.PLAIN
