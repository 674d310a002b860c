"""Draws one lane with pyqtgraph: its value axis, its curves, and the marks that cross it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from calc.series import Array, Series
from gui.plots.canvas import Canvas, HandledView, ValueAxis, pen, style_axis, tint
from gui.plots.curves import Lane, Period, TraceCurve
from gui.plots.lines import CurveItems, LaneLine
from gui.plots.scales import Range, range_around
from gui.theme import colour

VALUE_AXIS_PX = 46

_MARGIN_PX = 5
"""Beyond each end of the scale, so that its outermost numbers fit."""
_GAP_MARK_PX = 4
_DRIVERS_DOT_PX = 12
_BAND_ALPHA = 55
_SHADE_ALPHA = 26
_X, _Y = 0, 1
# From the back to the front.
_SHADES, _LINES, _CURVES, _MARKS, _CURSORS = range(5)


@dataclass(frozen=True)
class Marker:
    """A labelled vertical line at one moment."""

    time_s: float
    text: str
    colour: str = "muted"


@dataclass(frozen=True, kw_only=True)
class TraceFrame:
    """What all lanes show alike."""

    view: Period
    ticks_s: Sequence[float] = ()
    markers: Sequence[Marker] = ()
    now_s: float | None = None


class LaneView(HandledView):
    """In the lane the mouse works on the time. On the axis, or with Ctrl, it works on the values."""

    clicked = Signal(float)
    """With the time."""
    double_clicked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zooms_to_a_box = False

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:  # noqa: N802
        super().wheelEvent(event, _axis_for(event) if axis is None else axis)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:  # noqa: N802
        if event.isStart():
            wants_a_box = self.zooms_to_a_box or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self.setMouseMode(self.RectMode if wants_a_box else self.PanMode)
        if axis is None and self.state["mouseMode"] == self.PanMode:
            axis = _axis_for(event)
        super().mouseDragEvent(event, axis)

    def mouseClickEvent(self, event: Any) -> None:  # noqa: N802
        if event.button() != Qt.MouseButton.LeftButton:
            return
        event.accept()
        if event.double():
            self.double_clicked.emit()
        elif self.sceneBoundingRect().contains(event.scenePos()):  # the axis passes on its clicks too
            self.clicked.emit(self.mapSceneToView(event.scenePos()).x())


def _axis_for(event: Any) -> int:
    return _Y if event.modifiers() & Qt.KeyboardModifier.ControlModifier else _X


class LanePlot(Canvas):
    """One lane. It keeps no samples: each `draw` takes from their history what its pixels can show."""

    pointed = Signal(float)
    """With the time under the pointer."""
    cursors_moved = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.lane = Lane("", ())
        self.scale: Range = (0.0, 1.0)
        """As it was last drawn."""
        self._value_range = self.scale
        """That with its margins."""
        self.view = LaneView()
        self.axis = ValueAxis("left", linkView=self.view)
        self.axis.setWidth(VALUE_AXIS_PX)
        self.axis.setCursor(Qt.CursorShape.SizeVerCursor)
        self.view.setCursor(Qt.CursorShape.ArrowCursor)
        self.addItem(self.axis, row=0, col=0)
        self.addItem(self.view, row=0, col=1)
        self.setMinimumHeight(24)

        self._curves: list[CurveItems] = []
        self._strokes: dict[tuple[str, Qt.PenStyle], LaneLine] = {}
        """Vertical lines across the lane, by their colour and style."""
        self._shades = LaneLine(pen=None)
        self._band = LaneLine(pen=None, fillLevel="enclosed")
        self._gaps = LaneLine()
        self._drivers_dot = pg.ScatterPlotItem(size=_DRIVERS_DOT_PX, pen=None)
        self._pointer = pg.InfiniteLine()
        self._cursors = pg.LinearRegionItem()
        self._cursors.sigRegionChanged.connect(self._cursors_changed)
        self._is_placing_cursors = False
        for depth, items in (
            (_SHADES, [self._shades, self._band]),
            (_MARKS, [self._gaps, self._drivers_dot]),
            (_CURSORS, [self._pointer, self._cursors]),
        ):
            for item in items:
                self.view.add(item, depth=depth)
        self.scene().sigMouseMoved.connect(self._pointer_moved)
        self.set_pointer(None)
        self.set_cursors(None)

    def set_lane(self, lane: Lane) -> None:
        """Make the items for a lane's curves, in the present theme. They are empty until the next `draw`."""
        for item in self._curve_items:
            self.view.discard(item)
        self.lane = lane
        self._curves = [CurveItems(curve) for curve in lane.curves]
        for item in self._curve_items:
            self.view.add(item, depth=_CURVES)
        self._take_pens()

    @property
    def _curve_items(self) -> list[pg.GraphicsItem]:
        return [item for curve in self._curves for item in curve.items]

    def _take_pens(self) -> None:
        style_axis(self.axis, has_grid=True)
        for (colour_name, style), strokes in self._strokes.items():
            strokes.setPen(pen(colour_name, style))
        self._shades.setBrush(tint("muted", alpha=_SHADE_ALPHA))
        self._band.setBrush(tint("accent", alpha=_BAND_ALPHA))
        self._gaps.setPen(pg.mkPen(colour("bad"), width=3))
        self._drivers_dot.setBrush(colour("text"))
        self._pointer.setPen(pen("text"))
        self._cursors.setBrush(tint("accent", alpha=_SHADE_ALPHA))
        self._cursors.setHoverBrush(tint("accent", alpha=_SHADE_ALPHA))
        for line in self._cursors.lines:
            line.setPen(pg.mkPen(colour("accent"), width=2))
            line.setHoverPen(pg.mkPen(colour("accent"), width=4))
            line.setCursor(Qt.CursorShape.SizeHorCursor)

    # The cursors

    def set_pointer(self, time_s: float | None) -> None:
        self._pointer.setVisible(time_s is not None)
        if time_s is not None:
            self._pointer.setPos(time_s)

    def set_cursors(self, period: Period | None) -> None:
        self._cursors.setVisible(period is not None)
        if period is not None:
            self._is_placing_cursors = True
            self._cursors.setRegion(period)
            self._is_placing_cursors = False

    def _cursors_changed(self) -> None:
        if not self._is_placing_cursors:
            self.cursors_moved.emit(*self._cursors.getRegion())

    def _pointer_moved(self, position: Any) -> None:
        if self.view.sceneBoundingRect().contains(position):
            self.pointed.emit(self.view.mapSceneToView(position).x())

    # Drawing

    def draw(self, frame: TraceFrame) -> None:
        lane = self.lane
        columns = max(round(self.view.width() * self.devicePixelRatioF()), 1)
        outlines = [lane.outline(curve, frame.view, columns) for curve in lane.curves]
        band = self._band_outline(frame.view)
        column_s = (frame.view[1] - frame.view[0]) / columns
        self.scale = lane.fixed_range or automatic_range(lane, outlines, band, column_s=column_s)
        self._value_range = _widened(self.scale, by=self._margin_share / (1 - 2 * self._margin_share))
        if self.view.viewRange() != [list(frame.view), list(self._value_range)]:
            self.view.setRange(xRange=frame.view, yRange=self._value_range)
            self.view.updateMatrix()  # left until the lane is painted, this would have it painted twice

        for curve, items, points in zip(lane.curves, self._curves, outlines, strict=True):
            values = _stretched(points.value, self.scale) if curve.role == "guide" else points.value
            items.show_points(Series(points.time, values), is_smooth=len(points.time) < columns)
        self._band.show_points(band.time, band.value)
        self._draw_shades(frame)
        self._draw_gap_marks(frame.view)
        self._draw_vertical_lines(frame)
        self._draw_drivers_dot(frame.now_s)

    @property
    def _margin_share(self) -> float:
        """Of the lane's height."""
        return _MARGIN_PX / max(float(self.view.height()), 4 * _MARGIN_PX)

    def scale_in_view(self) -> Range:
        """The scale to which the mouse has moved the view."""
        return _widened(self.view.viewRange()[_Y], by=-self._margin_share)

    def _band_outline(self, view: Period) -> Series:
        """Along its lower edge, and back along its upper one."""
        band = self.lane.band
        if band is None:
            return Series(np.empty(0), np.empty(0))
        low = self.lane.samples_in(TraceCurve(band.low), view)
        high = self.lane.samples_in(TraceCurve(band.high), view)
        return Series(np.concatenate([low.time, high.time[::-1]]), np.concatenate([low.value, high.value[::-1]]))

    def _draw_shades(self, frame: TraceFrame) -> None:
        """They show why a curve leaves the lane: its analyser is on zero or span gas."""
        edges_s = np.concatenate([[], *(np.ravel(curve.off_sample) + curve.offset_s for curve in self.lane.measured)])
        low, high = self._value_range
        heights = np.tile([low, high, high, low], len(edges_s) // 2)
        if frame.now_s is not None:
            edges_s = np.minimum(edges_s, frame.now_s)
        self._shades.show_points(edges_s.clip(*frame.view).repeat(2), heights, fillLevel=low)

    def _draw_gap_marks(self, view: Period) -> None:
        """They run along the bottom, so that a gap shows even when it is narrower than a pixel."""
        columns = max(round(self.view.width()), 1)
        start_s, end_s = view
        gaps_s = [
            curve.samples.gaps(start_s - curve.offset_s, end_s - curve.offset_s, columns) + curve.offset_s
            for curve in self.lane.measured
        ]
        times_s = np.concatenate([[], *gaps_s])
        low, high = self._value_range
        self._gaps.show_strokes(times_s, (low, low + (high - low) * _GAP_MARK_PX / max(self.view.height(), 1)))

    def _draw_vertical_lines(self, frame: TraceFrame) -> None:
        times_s: dict[tuple[str, Qt.PenStyle], list[float]] = {look: [] for look in self._strokes}
        times_s["window", Qt.PenStyle.SolidLine] = list(frame.ticks_s)
        for marker in frame.markers:
            times_s.setdefault((marker.colour, Qt.PenStyle.DotLine), []).append(marker.time_s)
        if frame.now_s is not None:
            times_s["accent", Qt.PenStyle.SolidLine] = [frame.now_s]
        for look, moments_s in times_s.items():
            if look not in self._strokes:
                self._strokes[look] = LaneLine(pen=pen(*look))
                self.view.add(self._strokes[look], depth=_LINES)
            self._strokes[look].show_strokes(np.array(moments_s), self._value_range)

    def _draw_drivers_dot(self, now_s: float | None) -> None:
        """A driver needs more than a thin line to aim with."""
        lane = self.lane
        value = lane.value_at(lane.measured[-1], now_s) if lane.band and now_s is not None else None
        self._drivers_dot.setVisible(value is not None)
        if value is not None:
            self._drivers_dot.setData([now_s], [value])


def automatic_range(lane: Lane, outlines: Sequence[Series], band: Series, *, column_s: float) -> Range:
    """A range for the curves in view. Zero and span gas count only if nothing else is in view."""
    on_sample = [np.array(lane.always_in_scale), band.value]
    everything = list(on_sample)
    for curve, points in zip(lane.curves, outlines, strict=True):
        if curve.role != "guide":
            counts = curve.sets_the_scale(points.time, column_s=column_s) if curve.off_sample else slice(None)
            on_sample.append(points.value[counts])
            everything.append(points.value)
    values = np.concatenate(on_sample)
    if not np.isfinite(values).any():
        values = np.concatenate(everything)
    return range_around(values, least_span=lane.least_span)


def _widened(values: Range, *, by: float) -> Range:
    """Wider at each end by a share of its span."""
    low, high = values
    return low - by * (high - low), high + by * (high - low)


def _stretched(values: Array, to: Range) -> Array:
    """From zero to the greatest value. What is below zero is drawn as zero."""
    return np.interp(values, (0, np.nanmax(values, initial=0) or 1), to)
