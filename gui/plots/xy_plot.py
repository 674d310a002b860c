"""Points and lines of one quantity against another."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QMenu, QWidget

from calc.series import Array
from gui.plots.canvas import Canvas, HandledView, ValueAxis, pen, style_axis
from gui.plots.pictures import copy_picture, save_picture
from gui.plots.scales import Range, range_around
from gui.theme import colour
from gui.widgets.boxes import STRETCH, column, row
from gui.widgets.legend import Legend
from gui.widgets.text import Label

_MOST_POINTS = 20_000
_MOST_LARGE_DOTS = 50
_MARGIN_SHARE = 0.04
"""Of a range, beyond each of its ends, so that no point and no number is cut off."""
_LEAST_DATE_SPAN_S = 120.0
_USUAL_SIZE = QSize(400, 300)
_VALUE_AXIS_PX = 50
_BOTTOM_AXIS_PX = 20
_SIGNS = {"dots": "■", "crosses": "×", "line": "—", "dashes": "- -"}


@dataclass(frozen=True)
class PlotLayer:
    """One set of points, with its name in the legend."""

    name: str
    _: KW_ONLY
    x: Array
    y: Array
    colour: str = "text"
    shape: Literal["dots", "crosses", "line", "dashes"] = "line"
    on_right_axis: bool = False


class _ZoomView(HandledView):
    """Dragging zooms to a box. The wheel zooms only with Ctrl, since these plots stand on pages that scroll."""

    def __init__(self) -> None:
        super().__init__()
        self.setMouseMode(self.RectMode)

    def wheelEvent(self, event: QEvent, axis: int | None = None) -> None:  # noqa: N802
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:  # type: ignore[attr-defined]
            super().wheelEvent(event, axis)
        else:
            event.ignore()


class XYPlot(QWidget):
    """Draws layers of points with their axes and a legend."""

    point_clicked = Signal(int, int)
    """With the index of the layer in `layers`, and that of the point in it."""

    def __init__(self) -> None:
        super().__init__()
        self.layers: Sequence[PlotLayer] = ()
        self._x_is_date = False
        self._items: list[tuple[HandledView, pg.GraphicsItem]] = []
        self._canvas = Canvas()
        self._canvas.theme_changed.connect(self._draw)
        self.view = _ZoomView()
        self._right_view = HandledView()
        self._axes = {"left": ValueAxis("left"), "right": ValueAxis("right"), "bottom": ValueAxis("bottom")}
        self._axes["date"] = pg.DateAxisItem("bottom")
        self._add_views_and_axes()

        self._titles = {side: Label(role="small") for side in ("left", "right", "bottom")}
        self._legend = Legend(self)
        above = row(self._titles["left"], STRETCH, self._titles["right"])
        below = row(STRETCH, self._titles["bottom"], STRETCH)
        self.setLayout(column(above, self._canvas, below, self._legend, grow=self._canvas, spacing=2))
        self.setMinimumSize(220, 170)
        self._draw()

    def sizeHint(self) -> QSize:  # noqa: N802
        """pyqtgraph asks for more, which would push what stands below the plot off a small screen."""
        return _USUAL_SIZE

    def _add_views_and_axes(self) -> None:
        self._canvas.addItem(self._axes["left"], row=0, col=0)
        self._canvas.addItem(self.view, row=0, col=1)
        self._canvas.addItem(self._axes["right"], row=0, col=2)
        self._canvas.addItem(self._axes["bottom"], row=1, col=1)
        self._canvas.addItem(self._axes["date"], row=2, col=1)
        self._canvas.ci.setContentsMargins(0, 4, 12, 0)
        for side, axis in self._axes.items():
            axis.linkToView(self._right_view if side == "right" else self.view)

        self._canvas.scene().addItem(self._right_view)
        self._right_view.setMouseEnabled(x=False, y=False)
        self._right_view.setZValue(self.view.zValue() - 1)  # the mouse works on the left axis's view
        self.view.sigResized.connect(self._match_the_right_view)
        self.view.sigRangeChanged.connect(self._match_the_right_view)

    def set_layers(
        self, layers: Sequence[PlotLayer], *, x_title: str, y_title: str, right_title: str = "", x_is_date: bool = False
    ) -> None:
        """The last layer is drawn on top. An empty one is left out. A date is given in Unix seconds."""
        self.layers = [layer for layer in layers if len(layer.x)]
        self._x_is_date = x_is_date
        for side, title in {"left": y_title, "right": right_title, "bottom": x_title}.items():
            self._titles[side].setText(title if self.layers else "")
        self.setAccessibleName(f"{y_title} against {x_title}")
        self._draw()

    def _draw(self) -> None:
        for view, item in self._items:
            view.discard(item)
        self._items = []
        for index, layer in enumerate(self.layers):
            view = self._right_view if layer.on_right_axis else self.view
            item = self._item_for(index, layer)
            view.add(item, depth=index)
            self._items.append((view, item))
        entries = [(layer.name, layer.colour) for layer in self.layers]
        self._legend.set_entries(entries, signs=[_SIGNS[layer.shape] for layer in self.layers])

        shown = {"left", "date" if self._x_is_date else "bottom"}
        if any(layer.on_right_axis for layer in self.layers):
            shown.add("right")
        for side, axis in self._axes.items():
            style_axis(axis, has_grid=side == "left")
            axis.setVisible(bool(self.layers) and side in shown)
        self._axes["left"].setWidth(_VALUE_AXIS_PX)
        self._axes["right"].setWidth(_VALUE_AXIS_PX if "right" in shown else 0)
        for side in ("bottom", "date"):
            self._axes[side].setHeight(_BOTTOM_AXIS_PX if side in shown else 0)
        self.show_everything()

    def _item_for(self, index: int, layer: PlotLayer) -> pg.GraphicsItem:
        if layer.shape in ("line", "dashes"):
            style = Qt.PenStyle.DashLine if layer.shape == "dashes" else Qt.PenStyle.SolidLine
            return pg.PlotCurveItem(layer.x, layer.y, pen=pen(layer.colour, style), connect="finite", antialias=True)
        points = np.flatnonzero(np.isfinite(layer.x + layer.y))
        points = points[:: len(points) // _MOST_POINTS + 1]
        scatter = pg.ScatterPlotItem(
            layer.x[points],
            layer.y[points],
            symbol="s" if layer.shape == "dots" else "x",
            size=3 if len(points) > _MOST_LARGE_DOTS and layer.shape == "dots" else 7,
            pen=None,
            brush=colour(layer.colour),
        )
        scatter.sigClicked.connect(lambda _item, spots: self.point_clicked.emit(index, int(points[spots[0].index()])))
        return scatter

    def show_everything(self) -> None:
        """Undo any zoom."""
        all_x = np.concatenate([[], *(layer.x for layer in self.layers)])
        if self._x_is_date and len(all_x):
            margin_s = max(_LEAST_DATE_SPAN_S - np.ptp(all_x), 0) / 2
            x_range = (all_x.min() - margin_s, all_x.max() + margin_s)
        else:
            x_range = range_around(all_x)
        self.view.setRange(xRange=x_range, yRange=self._y_range(on_right_axis=False), padding=_MARGIN_SHARE)

    def _y_range(self, *, on_right_axis: bool) -> Range:
        layers = [layer for layer in self.layers if layer.on_right_axis == on_right_axis]
        values = np.concatenate([[], *(layer.y for layer in layers)])
        if any(layer.on_right_axis for layer in self.layers):  # the two axes share their zero
            values = np.append(values, 0.0)
        return range_around(values)

    def _match_the_right_view(self, *_: object) -> None:
        """It covers the same area, and is zoomed by as much. Its zero is level with that of the left axis."""
        x_range, y_range = self.view.viewRange()
        ends = zip(self._y_range(on_right_axis=False), self._y_range(on_right_axis=True), strict=True)
        ratio = max((right / left for left, right in ends if left * right > 0), default=1.0)
        self._right_view.setGeometry(self.view.geometry())
        self._right_view.setRange(xRange=x_range, yRange=[y * ratio for y in y_range])

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:  # noqa: N802
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Show everything", self.show_everything)
        menu.addAction("Copy the picture", partial(copy_picture, self))
        menu.addAction("Save the picture…", partial(save_picture, self, name="plot"))
        menu.popup(event.globalPos())
