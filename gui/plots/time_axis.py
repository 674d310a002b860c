"""The strips above and below the lanes: the markers' labels, and the time axis."""

import math
from collections.abc import Sequence
from itertools import pairwise

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics

from daq.output.clock import ScreenClock
from gui.plots.canvas import Canvas, HandledView, plot_font, style_axis
from gui.plots.curves import Period
from gui.plots.lane_plot import Marker, TraceFrame
from gui.plots.scales import multiples, time_step_s
from gui.theme import colour

STRIP_PX = 18

_TICKS_APART_PX = 70
_LEAST_LABEL_PX = 24
_HALF_A_TICK_LABEL_PX = 16


def time_ticks(view: Period, clock: ScreenClock, width_px: float) -> list[float]:
    """The moments in view that are round on the clock, which begins again with each cycle."""
    start_s, end_s = view
    least_s = (end_s - start_s) * _TICKS_APART_PX / max(width_px, 1)
    step_s = time_step_s(least_s)
    ticks_s = []
    for from_s, to_s in pairwise([-math.inf, *clock.cycle_starts_s[1:], math.inf]):
        zero_s = clock.zero_for(from_s)
        first_s = max(start_s, from_s)
        last_s = min(end_s, to_s - least_s)
        ticks_s += [zero_s + tick_s for tick_s in multiples(step_s, first_s - zero_s, last_s - zero_s)]
    return ticks_s


class TimeStrip(Canvas):
    """The time axis of all the lanes."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(STRIP_PX)
        self.ticks: list[tuple[float, str]] = []
        self._axis = pg.AxisItem("bottom")
        self.addItem(self._axis)
        self.theme_changed.connect(self._take_pens)
        self._take_pens()

    def _take_pens(self) -> None:
        style_axis(self._axis, has_grid=False)

    def draw(self, frame: TraceFrame, clock: ScreenClock) -> None:
        start_s, end_s = frame.view
        margin_s = (end_s - start_s) * _HALF_A_TICK_LABEL_PX / max(self.width(), 1)
        uncut_s = [tick_s for tick_s in frame.ticks_s if start_s + margin_s <= tick_s <= end_s - margin_s]
        ticks = [(tick_s, clock.text(tick_s)) for tick_s in uncut_s]
        if ticks != self.ticks or list(frame.view) != self._axis.range:
            self.ticks = ticks
            self._axis.setRange(start_s, end_s)
            self._axis.setTicks([ticks])


class MarkerStrip(Canvas):
    """The markers' labels. Each is cut short where the next begins."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(STRIP_PX)
        self._view = HandledView()
        self._view.setMouseEnabled(x=False, y=False)
        self.addItem(self._view)
        self._labels: list[pg.TextItem] = []

    @property
    def texts(self) -> list[str]:
        return [label.toPlainText() for label in self._labels if label.isVisible()]

    def draw(self, frame: TraceFrame) -> None:
        markers = list(frame.markers)
        if frame.now_s is not None and frame.view[0] <= frame.now_s <= frame.view[1]:
            markers.append(Marker(frame.now_s, "now", colour="accent"))
        fitted = self._fitted(sorted(markers, key=lambda marker: marker.time_s), frame.view)
        self._view.setRange(xRange=frame.view, yRange=(0, 1))
        self._view.updateMatrix()
        while len(self._labels) < len(fitted):
            self._labels.append(pg.TextItem(anchor=(0, 0.5)))
            self._labels[-1].setFont(plot_font())
            self._view.add(self._labels[-1])
        for label, marker in zip(self._labels, fitted, strict=False):
            label.setText(marker.text, colour(marker.colour))
            label.setPos(marker.time_s, 0.5)
        for index, label in enumerate(self._labels):
            label.setVisible(index < len(fitted))

    def _fitted(self, markers: Sequence[Marker], view: Period) -> list[Marker]:
        start_s, end_s = view
        metrics = QFontMetrics(plot_font())
        fitted = []
        for marker, next_marker in pairwise([*markers, Marker(end_s, "")]):
            room_px = round((next_marker.time_s - marker.time_s) / (end_s - start_s) * self.width()) - 6
            if room_px >= _LEAST_LABEL_PX:
                text = metrics.elidedText(marker.text, Qt.TextElideMode.ElideRight, room_px)
                fitted.append(Marker(marker.time_s, text, marker.colour))
        return fitted
