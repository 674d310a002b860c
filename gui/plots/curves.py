"""Draws one curve: as a line while its samples are few, and from then on as one stroke for each pixel column."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath

from calc.series import Array
from gui.plots.axes import Scale, pen
from gui.plots.samples import Samples
from gui.theme import colour

Role = Literal["measured", "reference", "overlay"]
STYLES: dict[Role, Qt.PenStyle] = {
    "measured": Qt.PenStyle.SolidLine,
    "reference": Qt.PenStyle.DashLine,
    "overlay": Qt.PenStyle.DotLine,
}
_MOST_FOR_A_LINE = 2
"""Samples for each column."""
_DASHES = {"reference": (6, 4), "overlay": (3, 2)}
"""Of every so many pixels, so many are inked."""


@dataclass(frozen=True)
class Curve:
    samples: Samples
    colour: str = "text"
    role: Role = "measured"
    offset_s: float = 0.0
    """Added to the samples' times."""


@dataclass(frozen=True)
class Lane:
    title: str
    unit: str
    curves: Sequence[Curve]
    """The last is drawn on top."""
    band: tuple[Samples, Samples] | None = None
    weight: float = 1.0
    least_range: tuple[float, ...] = ()
    """Values that its axis always includes."""


def path_through(x: Array, y: Array) -> QPainterPath:
    """Broken wherever a value is missing."""
    path: QPainterPath = arrayToQPath(x, y, connect="finite") if np.isfinite(y).any() else QPainterPath()
    return path


class Visible:
    """The part of a curve that is in view."""

    def __init__(self, curve: Curve, time: Scale, columns: int) -> None:
        self._curve, self._time_scale, self._columns = curve, time, columns
        self._view = time.low - curve.offset_s, time.high - curve.offset_s
        self._time, self.values = curve.samples.between(*self._view)
        self._dense = len(self._time) > _MOST_FOR_A_LINE * columns
        if self._dense:
            self.values = np.concatenate(curve.samples.columns(*self._view, columns))

    def draw(self, painter: QPainter, area: QRectF, scale: Scale) -> None:
        if self._dense:
            self._strokes(painter, area, scale)
        else:
            self._line(painter, scale)
        if self._curve.role == "measured":
            self._gap_marks(painter, area)

    def _line(self, painter: QPainter, scale: Scale) -> None:
        x, y = self._time_scale.pixel(self._time + self._curve.offset_s), scale.pixel(self.values)
        painter.setPen(pen(self._curve.colour, STYLES[self._curve.role]))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.drawPath(path_through(x, y))
        known = np.pad(np.isfinite(y), 1)
        for alone in np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:]):
            painter.fillRect(QRectF(x[alone] - 1, y[alone] - 1, 2, 2), colour(self._curve.colour))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _strokes(self, painter: QPainter, area: QRectF, scale: Scale) -> None:
        """Through an image, which costs the same however tall the strokes are."""
        ratio = self._columns / area.width()
        height = max(round(area.height() * ratio), 1)
        foot, top = np.clip((scale.pixel(self.values) - area.top()) * ratio, 0, height - 1).reshape(2, -1)
        blank = np.isnan(top)
        # Each stroke reaches to its neighbour's, so that a steep edge is joined up.
        top[1:], foot[1:] = np.fmin(top[1:], foot[:-1]), np.fmax(foot[1:], top[:-1])
        top[blank], foot[blank] = 1, 0
        rows = np.arange(height, dtype=np.int16)[:, None]
        inked = (rows >= top.astype(np.int16)) & (rows <= foot.astype(np.int16))
        if self._curve.role in _DASHES:
            # A tall stroke is dashed along its length. Leaving it out could lose a spike.
            period, dash = _DASHES[self._curve.role]
            along = (rows - top.astype(np.int16)) % period < dash
            inked &= np.where(foot - top > 2, along, np.arange(self._columns) % period < dash)
        pixels = np.multiply(inked, np.uint32(colour(self._curve.colour).rgba()), dtype=np.uint32)
        painter.drawImage(area, QImage(pixels.data, self._columns, height, QImage.Format.Format_ARGB32_Premultiplied))

    def _gap_marks(self, painter: QPainter, area: QRectF) -> None:
        """Along the foot, so that a gap shows even when it is narrower than a pixel."""
        columns = self._curve.samples.missing_columns(*self._view, int(area.width()))
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > 3) + 1) if len(columns) else ():
            painter.fillRect(
                QRectF(area.left() + run[0] - 1, area.bottom() - 4, run[-1] - run[0] + 3, 4), colour("bad")
            )


def band_edges(band: tuple[Samples, Samples], time: Scale) -> tuple[Array, Array]:
    """The outline of a tolerance band, there and back."""
    (at, low), (_, high) = (each.between(time.low, time.high) for each in band)
    return np.concatenate([at, at[::-1]]), np.concatenate([low, high[::-1]])


def draw_band(painter: QPainter, outline: tuple[Array, Array], time: Scale, scale: Scale) -> None:
    tint = colour("accent")
    tint.setAlpha(55)
    painter.fillPath(path_through(time.pixel(outline[0]), scale.pixel(outline[1])), tint)


def draw_key(painter: QPainter, at: QPointF, text: str, name: str, style: Qt.PenStyle | None) -> float:
    """One entry of a legend: a line, or a block if there is no style. Gives its width."""
    if style is None:
        painter.fillRect(QRectF(at.x() + 10, at.y() - 2, 10, 4), colour(name))
    else:
        painter.setPen(pen(name, style))
        painter.drawLine(at, at + QPointF(20, 0))
    painter.setPen(pen("muted"))
    painter.drawText(at + QPointF(25, 4), text)
    return 39 + painter.fontMetrics().horizontalAdvance(text)
