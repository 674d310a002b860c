"""Round numbers for axes, and the step from values to pixels."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from calc.series import Samples
from gui.theme import colour

_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= least * (1 - 1e-9))


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    first_px: float
    last_px: float

    @classmethod
    def around(cls, values: Samples, first_px: float, last_px: float) -> "Scale":
        """Wide enough for all that is finite. The ends are rounded, so that it holds still as samples come."""
        known = values[np.isfinite(values)]
        low, high = np.clip([known.min(), known.max()], -1e30, 1e30).tolist() if len(known) else (0.0, 1.0)
        least = 0.02 * max(abs(low), abs(high), 1e-9) if low or high else 2.0
        spare = max(least - (high - low), 0) / 2
        step = _round_step((high - low + 2 * spare) / 10)
        return cls(step * math.floor((low - spare) / step), step * math.ceil((high + spare) / step), first_px, last_px)

    def pixel(self, value: Samples) -> Samples:
        return self.first_px + (value - self.low) * ((self.last_px - self.first_px) / (self.high - self.low))

    def value(self, pixel: float) -> float:
        return self.low + (pixel - self.first_px) * (self.high - self.low) / (self.last_px - self.first_px)

    def _least_step(self, apart_px: float) -> float:
        return (self.high - self.low) * apart_px / max(abs(self.last_px - self.first_px), 1)

    def ticks(self, apart_px: float) -> list[float]:
        """At least two, since one number alone gives no scale."""
        for closest_px in (apart_px, apart_px * 0.6):
            if len(found := _multiples(_round_step(self._least_step(closest_px)), self.low, self.high)) > 1:
                return found
        return [self.low, self.high]

    def time_ticks(self, apart_px: float) -> list[float]:
        least = self._least_step(apart_px)
        step = next((each for each in _TIME_STEPS_S if each >= least), None) or 3600 * _round_step(least / 3600)
        return _multiples(step, max(self.low, 0), self.high)


def pen(name: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """One pixel wide: a wider one takes several times as long."""
    return QPen(colour(name), 0, style)


def draw_value_axis(painter: QPainter, area: QRectF, scale: Scale, apart_px: float) -> None:
    for tick in scale.ticks(apart_px):
        y = round(scale.pixel(tick))
        painter.setPen(pen("line"))
        painter.drawLine(int(area.left()), y, int(area.right()), y)
        painter.setPen(pen("muted"))
        painter.drawText(QRectF(area.left() - 85, y - 8, 80, 16), RIGHT, f"{tick:g}")
