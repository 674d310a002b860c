"""The moments that a chart marks: steps, modes, notes and alarms."""

from collections.abc import Iterator, Sequence

from daq.session.events import AlarmEvent, Event, NoteEvent, StepEvent
from gui.live.references import ReferenceTraces
from gui.plots.lane_plot import Marker

_MOST_MARKERS = 500


def markers_for(events: Sequence[Event], references: ReferenceTraces) -> list[Marker]:
    modes = [Marker(mode.start_s, f"Mode {mode.number}") for mode in references.modes]
    return [*modes, *list(_event_markers(events))[-_MOST_MARKERS:]]


def _event_markers(events: Sequence[Event]) -> Iterator[Marker]:
    for event in events:
        match event:
            case StepEvent():
                yield Marker(event.time_s, event.text)
            case NoteEvent():
                yield Marker(event.about_s, f"Note: {event.text}", colour="text")
            case AlarmEvent():
                yield Marker(event.time_s, f"Alarm: {event.source}", colour="bad")
