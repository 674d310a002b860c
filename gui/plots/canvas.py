"""pyqtgraph's view and axes in the window's own look. Every plot is made of these."""

from collections.abc import Callable, Sequence

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPen
from PySide6.QtWidgets import QApplication, QFrame

from gui.plots.scales import value_ticks
from gui.theme import SMALL_FONT_PX, colour

_HALF_A_NUMBER_PX = 4
_LEAST_TICK_DISTANCE_PX = {"left": 20, "right": 20, "bottom": 60}


def pen(colour_name: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """A pen that is one pixel wide. A wider one takes several times as long to draw with."""
    return QPen(colour(colour_name), 0, style)


def tint(colour_name: str, *, alpha: int) -> QColor:
    """A colour that lets through what is behind it. `alpha` is from 0 to 255."""
    tinted = colour(colour_name)
    tinted.setAlpha(alpha)
    return tinted


def plot_font() -> QFont:
    """The window's font, in the size for axes and legends."""
    font = QFont(QApplication.font())
    font.setPixelSize(SMALL_FONT_PX)
    return font


class Canvas(pg.GraphicsLayoutWidget):
    """Holds views and axes on the colour of a card."""

    theme_changed = Signal()
    """pyqtgraph's items keep their pens, so whoever made them must give them new ones."""

    def __init__(self) -> None:
        self._background_name = ""
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self._take_the_theme()

    def _take_the_theme(self) -> None:
        self._background_name = colour("card").name()
        self.setBackground(colour("card"))

    def changeEvent(self, event: QEvent) -> None:  # noqa: N802
        super().changeEvent(event)
        if self._background_name and self._background_name != colour("card").name():
            self._take_the_theme()
            self.theme_changed.emit()


def style_axis(axis: pg.AxisItem, *, has_grid: bool) -> None:
    """Give an axis the theme's colours. It shows only its numbers, and perhaps grid lines."""
    axis.setStyle(tickFont=plot_font(), tickLength=0, tickTextOffset=4, tickAlpha=255, hideOverlappingLabels=False)
    axis.setPen(QPen(Qt.PenStyle.NoPen))
    axis.setTickPen(pen("line"))
    axis.setTextPen(pen("muted"))
    axis.setGrid(255 if has_grid else False)
    axis.setZValue(-1000)  # its grid lies behind the curves
    axis.enableAutoSIPrefix(False)


class ValueAxis(pg.AxisItem):
    """An axis with a few round numbers, which are written out in full."""

    def tickValues(self, low: float, high: float, length_px: float) -> list[tuple[float, list[float]]]:  # noqa: N802
        if self.orientation != "bottom":  # a number any nearer to an end would be cut off
            inset = (high - low) * min(_HALF_A_NUMBER_PX / max(length_px, 1), 1 / 4)
            low, high = low + inset, high - inset
        ticks = value_ticks(low, high, most_steps=length_px / _LEAST_TICK_DISTANCE_PX[self.orientation])
        return [(high - low, ticks)]

    def boundingRect(self) -> QRectF:  # noqa: N802
        """pyqtgraph leaves out a number that is not well inside this."""
        bounds: QRectF = super().boundingRect()
        return bounds.adjusted(0, -_HALF_A_NUMBER_PX, 0, _HALF_A_NUMBER_PX)

    def tickStrings(self, values: Sequence[float], _scale: float, _spacing: float) -> list[str]:  # noqa: N802
        return [f"{value:z.7g}" for value in values]


class HandledView(pg.ViewBox):
    """A view whose range is set by its owner, and which says what the mouse did to that range."""

    moved_by_hand = Signal(bool, bool)
    """With whether the horizontal and the vertical range have changed."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.disableAutoRange()

    def add(self, item: pg.GraphicsItem, *, depth: int = 0) -> None:
        """Add an item. One of greater depth is drawn on top."""
        self.addItem(item, ignoreBounds=True)
        item.setZValue(depth)

    def discard(self, item: pg.GraphicsItem) -> None:
        """Left to Python's garbage collector, the item might be deleted in a background thread."""
        self.removeItem(item)
        item.deleteLater()

    def _by_hand(self, handle: Callable[[], object]) -> None:
        x_before, y_before = self.viewRange()
        handle()
        x_after, y_after = self.viewRange()
        if (x_after, y_after) != (x_before, y_before):
            self.moved_by_hand.emit(x_after != x_before, y_after != y_before)

    def wheelEvent(self, event: QEvent, axis: int | None = None) -> None:  # noqa: N802
        self._by_hand(lambda: pg.ViewBox.wheelEvent(self, event, axis))

    def mouseDragEvent(self, event: QEvent, axis: int | None = None) -> None:  # noqa: N802
        self._by_hand(lambda: pg.ViewBox.mouseDragEvent(self, event, axis))
