"""The interlocks that a test ran under, and how often each tripped."""

from collections.abc import Iterator, Sequence

from daq.config.interlocks import ACTION_TITLES, Interlock
from daq.config.validation import validated
from daq.output.reports.document import ReportRow, ReportTable
from daq.session.events import Event, InterlockEvent, InterlockState, events_of
from daq.session.format import Header


def interlock_tables(header: Header, events: Sequence[Event]) -> Iterator[ReportTable]:
    """One table, or none if the cell has no interlocks. The event log has the time of each trip."""
    changes = events_of(InterlockEvent, events)
    rows: list[ReportRow] = []
    for table in header.cell.get("interlocks", ()):
        interlock = validated(Interlock, table, "the session's cell file")
        states = [change.state for change in changes if change.source == interlock.title]
        rows.append(
            [
                interlock.title,
                f"{interlock.signal} = {interlock.safe_value}",
                _rule_in_words(interlock),
                str(states.count(InterlockState.TRIPPED)),
                str(states.count(InterlockState.UNREADABLE)),
            ]
        )
    if rows:
        yield ReportTable(
            title="Interlocks",
            headers=["Name", "Safe if", "When it trips", "Times tripped", "Times unreadable"],
            rows=rows,
            widths=[18, 22, 30, 14, 16],
            numeric_columns=[3, 4],
            small_print=True,
        )


def _rule_in_words(interlock: Interlock) -> str:
    rule = ACTION_TITLES[interlock.action]
    if interlock.hold_s:
        rule += f", after {interlock.hold_s:g} s"
    if interlock.when_running:
        rule += ". Armed only while running"
    return rule
