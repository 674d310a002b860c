"""Stacked lanes on one time axis. The widget knows nothing of sessions, and can be used by itself:

speed = SampleHistory()
traces = Traces()
traces.set_lanes([Lane("rpm", [TraceCurve(speed, name="Speed")])])
speed.append(time, values)
traces.set_view(0, 1800)
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QSplitter, QWidget

from daq.output.clock import ScreenClock
from gui.plots.curves import Lane, Period
from gui.plots.lane_heading import HEADING_PX, LaneHeading
from gui.plots.lane_plot import VALUE_AXIS_PX, LanePlot, Marker, TraceFrame
from gui.plots.scales import Range
from gui.plots.time_axis import MarkerStrip, TimeStrip, time_ticks
from gui.widgets.boxes import column, row
from gui.widgets.legend import Legend
from gui.widgets.text import Label, tooltip

SHORTEST_VIEW_S = 3.0
LONGEST_VIEW_S = 1e6

_LEFT_OF_THE_LANES_PX = HEADING_PX + VALUE_AXIS_PX
_LANE_GAP_PX = 5
_PIXELS_PER_WEIGHT = 1000
"""More than there is room for, so that the splitter shares out what there is in proportion."""
_SAME_SPAN = 1e-6
_LEGEND_TIP = """\
A red mark at the bottom of a lane: there is no good reading.
A grey band: the analyser is on zero or span gas."""


class LaneRow(QWidget):
    """A lane's heading and its plot."""

    def __init__(self) -> None:
        super().__init__()
        self.heading = LaneHeading()
        self.plot = LanePlot()
        self.setLayout(row(self.heading, self.plot, grow=self.plot, spacing=0))

    def set_lane(self, lane: Lane) -> None:
        self.heading.set_lane(lane)
        self.plot.set_lane(lane)


class Traces(QWidget):
    """Lanes of curves against time, with markers, a pointer and two cursors.

    It tells its owner what the operator does to the lanes. A signal names a lane by its index.
    """

    dragged = Signal()
    """The operator has moved the view to another time."""
    zoomed = Signal()
    picked = Signal(float)
    """With the time that was clicked."""
    scale_changed = Signal(int, object)
    """With the lane's fixed range, or None for the automatic scale."""
    lanes_resized = Signal(list)
    """With each lane's weight."""
    lane_moved = Signal(int, int)
    """With its old index and its new one."""
    cursors_changed = Signal()
    menu_wanted = Signal(object, QPoint)
    """With the lane under the pointer, or None, and the place on the screen."""

    def __init__(self) -> None:
        super().__init__()
        self.lanes: list[Lane] = []
        self.view: Period = (0.0, 60.0)
        self.clock = ScreenClock()
        self.markers: Sequence[Marker] = ()
        self.now_s: float | None = None
        self.pinned_s: float | None = None
        """Where the pointer's line stays while the mouse is elsewhere."""
        self.cursors: Period | None = None
        self._hovered_s: float | None = None
        self._zooms_to_a_box = False
        self._rows: list[LaneRow] = []
        """Those beyond the lanes are hidden, and wait to be used again."""

        self.marker_strip = MarkerStrip()
        self._time_strip = TimeStrip()
        self.time_title = Label(role="small", tone="muted")
        self.time_title.setFixedWidth(_LEFT_OF_THE_LANES_PX)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=_LANE_GAP_PX)
        self.splitter.splitterMoved.connect(self._splitter_moved)
        legend = Legend(self)
        legend.set_entries([("reference", "accent"), ("gap", "bad")], signs=["- -", "▪"])
        legend.setFixedWidth(_LEFT_OF_THE_LANES_PX)
        legend.setToolTip(tooltip(_LEGEND_TIP))
        above = row(legend, self.marker_strip, spacing=0)
        below = row(self.time_title, self._time_strip, spacing=0)
        self.setLayout(column(above, self.splitter, below, grow=self.splitter, spacing=0))
        self.setMinimumWidth(320)
        self.setAccessibleName("Traces")

        self._redraw_soon = QTimer(self, singleShot=True, interval=0)
        self._redraw_soon.timeout.connect(self.redraw)
        self.marker_strip.theme_changed.connect(lambda: self.set_lanes(self.lanes))

    @property
    def rows(self) -> list[LaneRow]:
        """One for each lane."""
        return self._rows[: len(self.lanes)]

    def set_lanes(self, lanes: Sequence[Lane]) -> None:
        self.lanes = list(lanes)
        while len(self._rows) < len(lanes):
            self._add_row()
        for index, lane_row in enumerate(self._rows):
            is_used = index < len(lanes)
            lane_row.set_lane(lanes[index] if is_used else Lane("", ()))
            lane_row.setVisible(is_used)
        self.splitter.setSizes([round(lane.weight * _PIXELS_PER_WEIGHT) for lane in lanes])
        self._show_cursors()
        self.redraw()

    def _add_row(self) -> None:
        index = len(self._rows)
        lane_row = LaneRow()
        view = lane_row.plot.view
        view.zooms_to_a_box = self._zooms_to_a_box
        view.moved_by_hand.connect(partial(self._moved_by_hand, index))
        view.clicked.connect(self.picked)
        view.double_clicked.connect(partial(self.set_scale, index, None))
        view.sigResized.connect(lambda _: self._redraw_soon.start())
        lane_row.plot.pointed.connect(self._point_at)
        lane_row.plot.cursors_moved.connect(lambda start_s, end_s: self.set_cursors((start_s, end_s)))
        lane_row.heading.freed.connect(partial(self.set_scale, index, None))
        lane_row.heading.dropped.connect(partial(self._lane_dropped, index))
        self._rows.append(lane_row)
        self.splitter.addWidget(lane_row)

    def set_view(self, start_s: float, end_s: float) -> None:
        span_s = min(max(end_s - start_s, SHORTEST_VIEW_S), LONGEST_VIEW_S)
        self.view = (float(start_s), float(start_s + span_s))
        self.redraw()

    def zoom(self, factor: float, *, about_s: float) -> None:
        """Multiply the time in view by a factor. The moment `about_s` stays where it is."""
        start_s, end_s = self.view
        span_s = end_s - start_s
        factor = min(max(factor * span_s, SHORTEST_VIEW_S), LONGEST_VIEW_S) / span_s
        self.set_view(about_s + (start_s - about_s) * factor, about_s + (end_s - about_s) * factor)
        self.zoomed.emit()

    def set_scale(self, index: int, fixed_range: Range | None) -> None:
        """Fix a lane's value axis, or free it with None."""
        self.lanes[index] = replace(self.lanes[index], fixed_range=fixed_range)
        lane_row = self._rows[index]
        lane_row.plot.lane = self.lanes[index]
        lane_row.heading.fixed.setVisible(fixed_range is not None)
        self.redraw()
        self.scale_changed.emit(index, fixed_range)

    def set_box_zoom(self, zooms_to_a_box: bool) -> None:
        """Whether dragging zooms to a box. If not, it moves the view."""
        self._zooms_to_a_box = zooms_to_a_box
        for lane_row in self._rows:
            lane_row.plot.view.zooms_to_a_box = zooms_to_a_box

    def set_cursors(self, period: Period | None) -> None:
        self.cursors = period
        self._show_cursors()
        self.cursors_changed.emit()

    def _show_cursors(self) -> None:
        for lane_row in self.rows:
            lane_row.plot.set_cursors(self.cursors)

    # Drawing

    def redraw(self) -> None:
        """Draw the samples that there are now, with the present markers."""
        start_s, end_s = self.view
        frame = TraceFrame(
            view=self.view,
            ticks_s=time_ticks(self.view, self.clock, self._time_strip.width()),
            markers=[marker for marker in self.markers if start_s <= marker.time_s <= end_s],
            now_s=self.now_s,
        )
        for lane_row in self.rows:
            lane_row.plot.draw(frame)
        self.marker_strip.draw(frame)
        self._time_strip.draw(frame, self.clock)
        self._show_pointer()

    def _show_pointer(self) -> None:
        time_s = self.pinned_s if self._hovered_s is None else self._hovered_s
        for lane_row in self.rows:
            lane_row.plot.set_pointer(time_s)
            lane_row.heading.show_values(time_s)
        if time_s is None:
            self.time_title.show_message(f"{self.clock.title} [min:s]", "muted")
        else:
            self.time_title.show_message(f"{self.clock.title} {self.clock.text(time_s, tenths=True)}", "text")

    # The mouse

    def _point_at(self, time_s: float | None) -> None:
        self._hovered_s = time_s
        self._show_pointer()

    def leaveEvent(self, _event: QEvent) -> None:  # noqa: N802
        self._point_at(None)

    def _moved_by_hand(self, index: int, in_time: bool, in_value: bool) -> None:
        plot = self._rows[index].plot
        (start_s, end_s), _ = plot.view.viewRange()
        old_start_s, old_end_s = self.view
        factor = (end_s - start_s) / (old_end_s - old_start_s)
        if in_value:
            self.set_scale(index, plot.scale_in_view())
        if not in_time:
            return
        if abs(factor - 1) > _SAME_SPAN:
            self.zoom(factor, about_s=(start_s - factor * old_start_s) / (1 - factor))
        else:
            self.set_view(start_s, end_s)
        if in_value or abs(factor - 1) <= _SAME_SPAN:  # a box, like a drag, chooses a time to stay at
            self.dragged.emit()

    def _splitter_moved(self) -> None:
        heights_px = self.splitter.sizes()[: len(self.lanes)]
        weights = [height_px * len(heights_px) / sum(heights_px) for height_px in heights_px]
        self.lanes = [replace(lane, weight=weight) for lane, weight in zip(self.lanes, weights, strict=True)]
        self.lanes_resized.emit(weights)

    def _lane_at(self, on_screen: QPoint) -> int:
        """The lane at this height, or the nearest one."""
        y = self.splitter.mapFromGlobal(on_screen).y()
        return sum(y > lane_row.geometry().bottom() for lane_row in self.rows[:-1])

    def _lane_dropped(self, index: int, on_screen: QPoint) -> None:
        if self._lane_at(on_screen) != index:
            self.lane_moved.emit(index, self._lane_at(on_screen))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:  # noqa: N802
        self.menu_wanted.emit(self._lane_at(event.globalPos()) if self.lanes else None, event.globalPos())
