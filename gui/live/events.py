"""The log of what happened in a session, as the rows of a table."""

from collections.abc import Iterable

from daq.output.clock import ScreenClock
from daq.session.events import (
    AlarmEvent,
    ClearedEvent,
    CommandEvent,
    DoneEvent,
    Event,
    ExtensionEvent,
    FaultCodeEvent,
    FindingEvent,
    GasEvent,
    InstrumentEvent,
    NoteEvent,
    StepEvent,
)
from daq.session.format import Header
from gui.widgets.tables import Entry

_NOTABLE = (
    StepEvent,
    AlarmEvent,
    ClearedEvent,
    NoteEvent,
    FindingEvent,
    CommandEvent,
    ExtensionEvent,
    FaultCodeEvent,
    DoneEvent,
)


def start_time(header: Header) -> str:
    """When a session began, to the minute."""
    return header.started[: len("yyyy-mm-ddThh:mm")].replace("T", " ")


def notable(events: Iterable[Event]) -> list[Event]:
    """Those events that an operator wants to see while the test runs."""
    return [event for event in events if isinstance(event, _NOTABLE)]


def event_rows(events: Iterable[Event], clock: ScreenClock) -> list[list[Entry]]:
    """Each event's time and text."""
    rows = []
    for event in events:
        time_s = event.about_s if isinstance(event, NoteEvent) else event.time_s
        rows.append([Entry(clock.text(time_s), "muted"), _text_entry(event)])
    return rows


def _text_entry(event: Event) -> Entry:
    match event:
        case AlarmEvent():
            return Entry(f"Alarm: {event.text}", "bad", tip=event.text)
        case NoteEvent():
            return Entry(f"Note: {event.text}", "accent", tip=event.text)
        case StepEvent():
            return Entry(f"Step: {event.text}", tip=event.text)
        case ClearedEvent() | GasEvent() | InstrumentEvent():  # their texts do not say what they are about
            return Entry(f"{event.source}: {event.text}", tip=event.text)
    return Entry(event.text, tip=event.text)
