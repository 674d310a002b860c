"""A recording's traces, with the controls for what is in view."""

import math
from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QPoint, QTimer, Signal
from PySide6.QtWidgets import QPushButton

from daq.output.clock import ScreenClock
from daq.session.runs import runs_in
from gui.chart.lanes import ChartContent, lanes_for
from gui.chart.layout import ChartLayout, Purpose
from gui.chart.markers import markers_for
from gui.chart.menu import ChartMenu
from gui.chart.signal_picker import SignalPicker
from gui.live.readouts import reading_tile
from gui.live.recording import PlottedRecording
from gui.plots.scales import time_step_s
from gui.plots.statistics import statistics_table
from gui.plots.traces import Traces
from gui.widgets.boxes import Card, row
from gui.widgets.buttons import Selector, button
from gui.widgets.tables import TableView
from gui.widgets.text import tooltip
from gui.widgets.tiles import Tile

WHOLE_SESSION = math.inf
_SPANS_S = {30.0: "30 s", 120.0: "2 min", 600.0: "10 min", 1800.0: "30 min", WHOLE_SESSION: "Everything"}
_SHORTEST_WHOLE_VIEW_S = 30.0
_STEPS_IN_A_WHOLE_VIEW = 20
"""While a session grows, the view of all of it grows in steps, and holds still between them."""
_STEPS_IN_A_SPAN = 500
"""A view that follows the present moves on by about two pixels at a time. Between those, little has to be painted."""
_STATISTICS_EVERY_MS = 150

# The share of the view that lies after the present, to show the reference that is coming.
_AHEAD_FOR_A_DRIVER = 0.6
_AHEAD_IN_A_CYCLE = 0.25
_AHEAD_OTHERWISE = 0.05


def _tool(text: str, tip: str) -> QPushButton:
    tool = QPushButton(text)
    tool.setCheckable(True)
    tool.setToolTip(tooltip(tip))
    return tool


class Chart(Card):
    """The traces of one recording, with buttons to pause, to zoom, to measure and to choose the signals."""

    lanes_rearranged = Signal()
    """The lanes, the readouts or their units may be others now."""

    def __init__(self, purpose: Purpose) -> None:
        self.traces = Traces()
        self.statistics = TableView(padding_px=14)
        self.pause = _tool("Pause", "Hold the traces still. The test and its recording go on.")
        self.span = Selector(
            _SPANS_S, selected=purpose.span_s, tip="Time in view. The mouse wheel zooms, and dragging moves."
        )
        self.box_zoom = _tool("Box zoom", "Drag a box to zoom to it. So does dragging with Shift.")
        self.cursors = _tool("Cursors", "Two cursors, with the mean, the extremes and the integral between them.")
        self.signals = button("Signals…", self._pick_signals, tip="Choose the lanes, the readouts and their units.")
        self.tools = row(self.pause, self.span, self.box_zoom, self.cursors, self.signals, spacing=6)
        super().__init__(self.traces, self.statistics, self.tools, grow=self.traces)
        self.box.setContentsMargins(10, 4, 10, 8)
        self.box.setSpacing(4)
        self.statistics.hide()

        self.title = ""
        """For a picture or data that are taken from it."""
        self.content = ChartContent(recording=PlottedRecording(cell_name="", units={}, samples={}, sampling=None))
        self.chart_layout = ChartLayout(self.content.recording, purpose)
        self.purpose = purpose
        self._span_s = purpose.span_s
        self._followed_s = 0.0
        self._statistics_timer = QTimer(self, singleShot=True, interval=_STATISTICS_EVERY_MS)
        self._connect()

    def _connect(self) -> None:
        self.span.setPlaceholderText("Zoomed")
        self.span.when_chosen(self.choose_span)
        self.pause.toggled.connect(self._pause_toggled)
        self.box_zoom.toggled.connect(self.traces.set_box_zoom)
        self.cursors.toggled.connect(self._cursors_toggled)
        self._statistics_timer.timeout.connect(self._show_statistics)
        traces = self.traces
        traces.dragged.connect(partial(self.pause.setChecked, True))
        traces.zoomed.connect(self._zoomed)
        traces.cursors_changed.connect(self._show_statistics_soon)
        traces.menu_wanted.connect(self._show_menu)
        traces.scale_changed.connect(lambda index, scale: self.chart_layout.set_fixed_range(index, scale))
        traces.lanes_resized.connect(lambda weights: self.chart_layout.set_weights(weights))
        traces.lane_moved.connect(self._move_lane)

    # What it shows

    def set_recording(self, recording: PlottedRecording | None, *, title: str = "") -> None:
        """Show another recording, or none, with the layout that was last chosen for its cell."""
        recording = recording or PlottedRecording(cell_name="", units={}, samples={}, sampling=None)
        self.title = title
        self._followed_s = recording.first_s
        self.traces.pinned_s = None
        self.traces.now_s = None
        self.cursors.setChecked(False)
        self.content = ChartContent(recording=recording)
        self.set_purpose(self.purpose)

    def set_purpose(self, purpose: Purpose) -> None:
        """Take up the layout that was last chosen for this purpose."""
        self.purpose = purpose
        self.chart_layout = ChartLayout(self.content.recording, purpose)
        self.span.select(purpose.span_s)
        self.span.select(self.chart_layout.span_s)
        self._span_s = self.span.value
        self.pause.setChecked(False)
        self.arrange_lanes()

    def recall_units(self) -> None:
        """Another page may have changed them."""
        self.chart_layout = ChartLayout(self.content.recording, self.purpose)
        self.arrange_lanes()

    def set_content(self, content: ChartContent) -> None:
        """Show more about the same recording."""
        if content != self.content:
            self.content = content
            self._draw_content()

    def arrange_lanes(self) -> None:
        """Show the layout as it is now."""
        self._draw_content()
        self.lanes_rearranged.emit()

    def _draw_content(self) -> None:
        content = self.content
        self.traces.clock = ScreenClock.of(runs_in(content.events))
        self.traces.markers = markers_for(content.events, content.references)
        lanes = lanes_for(self.chart_layout, content)
        if lanes == self.traces.lanes:
            self.traces.redraw()
        else:
            self.traces.set_lanes(lanes)
        self._show_statistics_soon()

    def readouts(self, time_s: float | None, *, gases: Mapping[str, str]) -> list[Tile]:
        """The tiles that the operator has chosen, at one moment. `gases` says what flows through each analyser."""
        delays_s = self.content.delays_s or {}
        return [
            reading_tile(
                self.content.recording,
                signal,
                self.chart_layout.unit_of(signal),
                time_s=None if time_s is None else time_s + delays_s.get(signal, 0.0),
                is_live=self.traces.now_s is not None,
                gases=gases,
                references=self.content.references,
            )
            for signal in self.chart_layout.readouts
        ]

    # The time in view

    def follow(self, time_s: float) -> None:
        """Keep this moment in view, unless the view is paused."""
        self._followed_s = time_s
        if self.pause.isChecked():
            self.traces.redraw()
        else:
            self._move_view()
        self._show_statistics_soon()

    def choose_span(self, span_s: float) -> None:
        """Show one of the spans in the list, and remember it."""
        self.chart_layout.set_span(span_s)
        self.show_span(span_s)

    def show_span(self, span_s: float) -> None:
        self.span.select(span_s)
        self._span_s = span_s
        self.pause.setChecked(False)
        self._move_view()

    def undo_zoom(self) -> None:
        """Free every value axis, and go back to the span that was last chosen from the list."""
        for index in range(len(self.traces.lanes)):
            self.traces.set_scale(index, None)
        self.show_span(self.chart_layout.span_s)

    def _move_view(self) -> None:
        first_s = self.content.recording.first_s
        if self._span_s == WHOLE_SESSION:
            self.traces.set_view(first_s, first_s + self._whole_span_s())
            return
        step_s = self._span_s / _STEPS_IN_A_SPAN
        behind_s = (1 - self._share_ahead()) * self._span_s
        start_s = max(step_s * math.ceil((self._followed_s - behind_s) / step_s), first_s)
        self.traces.set_view(start_s, start_s + self._span_s)

    def _whole_span_s(self) -> float:
        """While a run goes on, the rest of its cycle belongs to the whole."""
        recording = self.content.recording
        span_s = max(recording.latest_s - recording.first_s, _SHORTEST_WHOLE_VIEW_S)
        if self.traces.now_s is None:
            return span_s
        step_s = time_step_s(span_s / _STEPS_IN_A_WHOLE_VIEW)
        planned_ends_s = [run.end_s for run in runs_in(self.content.events) if run.stopped_s is None]
        return max([step_s * math.ceil(span_s / step_s), *planned_ends_s])

    def _share_ahead(self) -> float:
        if self.traces.now_s is None:  # a finished recording has as much after a moment as before it
            return 0.5
        if any(lane.band for lane in self.traces.lanes):
            return _AHEAD_FOR_A_DRIVER
        if self.content.references.cycles:
            return _AHEAD_IN_A_CYCLE
        return _AHEAD_OTHERWISE

    def _pause_toggled(self, paused: bool) -> None:
        self.pause.setText("Resume" if paused else "Pause")
        self.follow(self._followed_s)

    def _zoomed(self) -> None:
        start_s, end_s = self.traces.view
        self._span_s = end_s - start_s
        self.span.setCurrentIndex(-1)

    # The operator's tools

    def _pick_signals(self) -> None:
        picker = SignalPicker(self, self.content.recording, self.chart_layout)
        picker.changed.connect(self.arrange_lanes)
        picker.show_above(self.signals)

    def _show_menu(self, lane_index: int | None, place: QPoint) -> None:
        menu = ChartMenu(self, lane_index)
        self.lanes_rearranged.connect(menu.close)
        menu.popup(place)

    def _move_lane(self, index: int, to_index: int) -> None:
        self.chart_layout.move_lane(index, to_index)
        self.arrange_lanes()

    def _cursors_toggled(self, shown: bool) -> None:
        """They come up over the middle third of what is recorded and in view, and the view waits for them."""
        if not shown:
            self.traces.set_cursors(None)
            self.statistics.hide()
            return
        start_s, end_s = self.traces.view
        if self.content.recording.latest_s > start_s:
            end_s = min(end_s, self.content.recording.latest_s)
        third_s = (end_s - start_s) / 3
        self.pause.setChecked(True)
        self.traces.set_cursors((start_s + third_s, end_s - third_s))
        self._show_statistics()

    def _show_statistics_soon(self) -> None:
        if self.traces.cursors and not self._statistics_timer.isActive():
            self._statistics_timer.start()

    def _show_statistics(self) -> None:
        if self.traces.cursors is None:
            return
        start_s, end_s = self.traces.cursors
        start, end = (self.traces.clock.text(time_s, tenths=True) for time_s in (start_s, end_s))
        headers, rows = statistics_table(self.traces.lanes, self.traces.cursors)
        period = f"{start} to {end} ({end_s - start_s:.1f} s)"
        self.statistics.fill(rows, headers=[period, *headers, ""], numeric=range(1, len(headers) + 1))
        self.statistics.show()
