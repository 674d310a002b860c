"""A session's traces, with the controls for what is in view."""

from collections.abc import Iterator, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton

from calc.signals import DILUTED, label
from daq.session.format import Event, Kind
from daq.session.runs import runs_in
from gui import settings
from gui.live.recording import Recording
from gui.live.references import References
from gui.plots.curves import Curve, Lane
from gui.plots.traces import Marker, Traces
from gui.theme import colour_of
from gui.widgets.boxes import Card, row
from gui.widgets.text import button, caption, choice

SPANS_S = {"30 s": 30.0, "2 min": 120.0, "10 min": 600.0, "30 min": 1800.0, "Whole session": None}
_AHEAD = 0.25
"""The share of the view that lies after the present, for the coming reference."""
_USUAL = ("speed", "torque", "nox", "co", "thc")
_MOST_MARKERS = 500
_DRIVERS_RANGE_KMH = (-5.0, 60.0)
"""A driver cannot follow a trace whose scale keeps changing."""


class Chart(Card):
    def __init__(self, name: str, span: str = "2 min") -> None:
        """Its choices are remembered under `name`."""
        self.traces, self._name, self._usual_span = Traces(), name, span
        self.pause = QPushButton("Pause")
        self.span = choice(SPANS_S, span, "Time in view. The mouse wheel zooms, and dragging moves.")
        self.signals, self._menu = QPushButton("Signals"), QMenu()
        zoom_in = button("+", partial(self._zoom, 0.5), tip="Zoom in")
        zoom_out = button("−", partial(self._zoom, 2.0), tip="Zoom out")
        self.tools = row(self.pause, self.span, zoom_in, zoom_out, self.signals, spacing=6)
        super().__init__("", self.traces, self.tools, grow=self.traces)
        self.recording: Recording | None = None
        self.shown: list[str] = []
        self._references = References()
        self._overlay: tuple[Recording, float] | None = None
        self._events: Sequence[Event] = ()
        self._span_s, self._at_s = SPANS_S[span], 0.0
        self.signals.setMenu(self._menu)
        self.span.setPlaceholderText("Zoomed")
        self.pause.setCheckable(True)
        self.pause.setToolTip("Hold the traces still. The test and its recording go on.")
        self.pause.toggled.connect(self._pause)
        self.span.textActivated.connect(self._choose_span)
        self.traces.dragged.connect(lambda: self.pause.setChecked(True))
        self.traces.zoomed.connect(self._zoomed)

    def set_recording(self, recording: Recording | None) -> None:
        self.recording, self._references, self._overlay = recording, References(), None
        self.traces.pinned_s = self.traces.now_s = None
        self._at_s = 0.0
        self.pause.setChecked(False)
        names = list(recording.instruments) if recording else []
        usual = [name for each in _USUAL for name in (each, each + DILUTED) if name in names]
        driven = "vehicle_speed" in names
        self._key = f"{self._name}/{'vehicle' if driven else 'engine'}"
        remembered = [name for name in settings.recall(f"{self._key}/signals", list[str]()) if name in names]
        self.shown = remembered or (["vehicle_speed"] if driven else usual) or names[:5]
        span = settings.recall(f"{self._key}/span", "30 s" if driven and SPANS_S[self._usual_span] else "")
        self.span.setCurrentText(span if span in SPANS_S else self._usual_span)
        self._span_s = SPANS_S[self.span.currentText() or self._usual_span]
        self._menu.clear()
        for name in names:
            action = self._menu.addAction(caption(label(name)))
            action.setCheckable(True)
            action.setChecked(name in self.shown)
            action.toggled.connect(partial(self._show_signal, name))
        self.set_events(())
        self._arrange()

    def set_references(self, references: References) -> None:
        if references is not self._references:
            self._references = references
            self._arrange()

    def set_overlay(self, overlay: tuple[Recording, float] | None) -> None:
        """A second recording, and the seconds by which it is moved."""
        self._overlay = overlay
        self._arrange()

    def set_events(self, events: Sequence[Event]) -> None:
        if events is not self._events:
            self._events = events
            self.traces.markers = list(_markers(events))[-_MOST_MARKERS:]
            self.traces.cycles = [(run.zero_s, run.end_s) for run in runs_in(events)]

    def follow(self, time_s: float) -> None:
        """Keep this moment in view, unless the view is held."""
        self._at_s = time_s
        if self.pause.isChecked():
            self.traces.update()
        else:
            self._frame()

    def _frame(self) -> None:
        if self._span_s is None:
            ends = [self.recording.latest_s if self.recording else 0, *(end for _, end in self.traces.cycles)]
            self.traces.set_view(0, max(*ends, 30))
        else:
            ahead = 0.6 if self._references.band else _AHEAD if self._references.cycles else 0.05
            start_s = max(self._at_s - (1 - ahead) * self._span_s, 0)
            self.traces.set_view(start_s, start_s + self._span_s)

    def _pause(self, paused: bool) -> None:
        self.pause.setText("Resume" if paused else "Pause")
        self.follow(self._at_s)

    def _choose_span(self, text: str) -> None:
        self._span_s = SPANS_S[text]
        settings.remember(f"{self._key}/span", text)
        self.pause.setChecked(False)
        self._frame()

    def _zoom(self, factor: float) -> None:
        self.traces.zoom(factor, sum(self.traces.view) / 2)

    def _zoomed(self) -> None:
        self._span_s = self.traces.view[1] - self.traces.view[0]
        self.span.setCurrentIndex(-1)

    def _show_signal(self, name: str, shown: bool) -> None:
        self.shown = [each for each in self.shown if each != name] + [name] * shown
        settings.remember(f"{self._key}/signals", self.shown)
        self._arrange()

    def _arrange(self) -> None:
        self.traces.set_lanes([self._lane(self.recording, name) for name in self.shown] if self.recording else [])

    def _lane(self, recording: Recording, name: str) -> Lane:
        references = recording.samples.get(f"{name}_ref"), self._references.cycles.get(name)
        # A cycle is the reference where there is one. Set points stand in for it under manual control and mapping.
        curves = [Curve(each, "accent", "reference") for each in references if each][-1:]
        if self._overlay and self._overlay[0].units.get(name) == recording.units[name]:
            curves.append(Curve(self._overlay[0].samples[name], "mark", "overlay", self._overlay[1]))
        curves.append(Curve(recording.samples[name], colour_of(name)))
        band = self._references.band if name == "vehicle_speed" else None
        weight = {"vehicle_speed": 3.0, "speed": 1.4, "torque": 1.4}.get(name, 1.0)
        return Lane(label(name), recording.units[name], curves, band, weight, _DRIVERS_RANGE_KMH if band else ())


def moment_of(event: Event) -> float:
    """A note may be about an earlier moment than that of its writing."""
    return float(event.data.get("at_s", event.time_s)) if event.kind == Kind.NOTE else event.time_s


def _markers(events: Sequence[Event]) -> Iterator[Marker]:
    for event in events:
        if event.kind == Kind.STEP:
            yield Marker(event.time_s, event.text)
        elif event.kind == Kind.NOTE:
            yield Marker(moment_of(event), f"Note: {event.text}", "text")
        elif event.kind == Kind.ALARM:
            yield Marker(event.time_s, f"Alarm: {event.source}", "bad")
