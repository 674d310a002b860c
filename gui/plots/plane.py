"""Points and lines of one quantity against another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from calc.series import Array
from gui.plots.axes import CENTRE, LEFT, Scale, draw_value_axis, pen
from gui.plots.curves import path_through
from gui.theme import colour

_MOST_POINTS = 20_000


@dataclass(frozen=True)
class Layer:
    name: str
    x: Array
    y: Array
    colour: str
    shape: Literal["dots", "crosses", "line", "dashes"]


class Plane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.layers: Sequence[Layer] = ()
        self._titles = "", ""
        self.setMinimumSize(220, 170)

    def plot(self, x_title: str, y_title: str, layers: Sequence[Layer]) -> None:
        self._titles, self.layers = (x_title, y_title), [layer for layer in layers if len(layer.x)]
        self.setAccessibleName(f"{y_title} against {x_title}")
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:  # noqa: N802
        if not self.layers:
            return
        area = QRectF(self.rect()).adjusted(48, 24, -14, -54)
        x = Scale.around(np.concatenate([layer.x for layer in self.layers]), area.left(), area.right())
        y = Scale.around(np.concatenate([layer.y for layer in self.layers]), area.bottom(), area.top())
        with QPainter(self) as painter:
            small = QFont(self.font())
            small.setPixelSize(11)
            painter.setFont(small)
            draw_value_axis(painter, area, y, 30)
            for tick in x.ticks(50):
                painter.drawText(QRectF(x.pixel(tick) - 40, area.bottom() + 4, 80, 16), CENTRE, f"{tick:g}")
            painter.setPen(pen("text"))
            painter.drawText(QRectF(area.left(), area.bottom() + 20, area.width(), 16), CENTRE, self._titles[0])
            painter.drawText(QRectF(0, 0, self.width(), 16), LEFT, self._titles[1])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            left = 2.0
            for layer in self.layers:
                _draw(painter, layer, x.pixel(layer.x), y.pixel(layer.y))
                sample = np.array([left + 7] if layer.shape in ("dots", "crosses") else [left, left + 14])
                _draw(painter, layer, sample, np.full(len(sample), self.height() - 8.0))
                painter.setPen(pen("muted"))
                painter.drawText(QPointF(left + 18, self.height() - 4), layer.name)
                left += 30 + painter.fontMetrics().horizontalAdvance(layer.name)


def _draw(painter: QPainter, layer: Layer, x: Array, y: Array) -> None:
    painter.setPen(pen(layer.colour, Qt.PenStyle.DashLine if layer.shape == "dashes" else Qt.PenStyle.SolidLine))
    if layer.shape in ("line", "dashes"):
        painter.drawPath(path_through(x, y))
        return
    points = np.unique(np.column_stack([x, y])[np.isfinite(x + y)].round(), axis=0)[:_MOST_POINTS]
    ink, radius = colour(layer.colour), 1.5 if len(layer.x) > 50 else 3.5
    for across, down in points.tolist():
        if layer.shape == "dots":
            painter.fillRect(QRectF(across - radius, down - radius, 2 * radius, 2 * radius), ink)
        else:
            painter.drawLine(QPointF(across - 2, down - 2), QPointF(across + 2, down + 2))
            painter.drawLine(QPointF(across - 2, down + 2), QPointF(across + 2, down - 2))
