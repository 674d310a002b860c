"""The pyqtgraph items that draw a lane's lines."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPen

from calc.series import Array, Series
from gui.plots.canvas import HandledView, pen, tint
from gui.plots.curves import TraceCurve
from gui.plots.scales import Range
from gui.theme import colour

_GUIDE_ALPHA = 120
_PEN_ROOM_PX = 3
_MOST_NEW_POINTS = 32


class LaneLine(pg.PlotCurveItem):
    """A line that is broken wherever a value is missing. Given the same points again, it is not painted again."""

    def __init__(self, **style: object) -> None:
        self._bounds: QRectF | None = None
        super().__init__(**style)
        self._shown = (b"", b"")

    def show_points(self, time: Array, value: Array, **style: object) -> None:
        points = (time.tobytes(), value.tobytes())
        if points == self._shown:
            return
        self._shown = points
        is_good = np.isfinite(value)
        is_whole = bool(is_good.all())
        self.setVisible(bool(is_good.any()))
        self.setData(time, value, **{"connect": "all" if is_whole else "finite", "skipFiniteCheck": is_whole, **style})

    def show_strokes(self, times_s: Array, heights: Range) -> None:
        """Draw a vertical line at each time."""
        self.show_points(times_s.repeat(2), np.array(heights * len(times_s)), connect="pairs")

    def invalidateBounds(self) -> None:  # noqa: N802
        """pyqtgraph calls this when the points or the axes change."""
        super().invalidateBounds()
        self._bounds = None

    def boundingRect(self) -> QRectF:  # noqa: N802
        """It is taken to be as high as its lane, which saves a search through its values."""
        if self._bounds is None:
            self._bounds = self._find_bounds()
        return self._bounds

    def _find_bounds(self) -> QRectF:
        view = self.getViewBox()
        if not isinstance(view, HandledView) or self.xData is None or not len(self.xData):
            return QRectF()
        bounds: QRectF = view.viewRect()
        room_s = _PEN_ROOM_PX * bounds.width() / max(view.width(), 1)
        bounds.setLeft(self.xData.min() - room_s)
        bounds.setRight(self.xData.max() + room_s)
        return bounds


class CurveItems:
    """All that draws one curve.

    Its newest points have a line of their own. While the axes hold still, Qt then paints only that strip again.
    """

    def __init__(self, curve: TraceCurve) -> None:
        self._older = LaneLine(pen=_pen_for(curve))
        self._newest = LaneLine(pen=_pen_for(curve))
        self._dots = pg.ScatterPlotItem(symbol="s", size=2, pen=None, brush=colour(curve.colour))
        """For each good reading between two missing ones, which is on no line."""
        self.items = (self._older, self._newest, self._dots)

    def show_points(self, points: Series, *, is_smooth: bool) -> None:
        time, value = points.time, points.value
        joint = max(len(time) - 3, 0) // _MOST_NEW_POINTS * _MOST_NEW_POINTS  # the last two points may yet change
        self._older.show_points(time[: joint + 1], value[: joint + 1], antialias=is_smooth)
        self._newest.show_points(time[joint:], value[joint:], antialias=is_smooth)

        is_good = np.concatenate([[False], np.isfinite(value), [False]])
        is_alone = is_good[1:-1] & ~is_good[:-2] & ~is_good[2:]
        self._dots.setVisible(bool(is_alone.any()))
        if is_alone.any():
            self._dots.setData(time[is_alone], value[is_alone])


def _pen_for(curve: TraceCurve) -> QPen:
    if curve.role == "guide":
        return QPen(tint(curve.colour, alpha=_GUIDE_ALPHA), 0)
    return pen(curve.colour, Qt.PenStyle.DashLine if curve.role == "reference" else Qt.PenStyle.SolidLine)
