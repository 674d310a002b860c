"""Readouts that can be read from across the room."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from gui.theme import SMALL_FONT_PX, Tone, colour
from gui.widgets.limit_bar import draw_limit_bar

_SMALL_WINDOW_PX = 768
_MOST_GROWTH = 1.4
_GAP_PX = 8
_PADDING_PX = 10
_NARROW_TILE_PX = 120
_NARROW_PADDING_PX = 7
_SWATCH_ROOM_PX = 15
_BEFORE_THE_UNIT_PX = 4
_LINE_PX = 17
_BAR_ROOM_PX = 6
_FEWEST_PER_ROW = 4
"""Fewer tiles leave a part of the row empty, and do not grow wider."""
_USUAL_VALUE = "-000.0"
_TRIAL_FONT_PX = 100
_SMALLEST_FONT_PX = 6
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True, kw_only=True)
class Tile:
    """One large number, with its title and unit above it and a note below."""

    title: str
    value: str
    unit: str = ""
    swatch: str = ""
    """The colour of a small square before the title, and of the bar."""
    note: str = ""
    note_tone: Tone = "muted"
    share: float | None = None
    """Of a limit. It is drawn as a bar."""


class TileGrid(QWidget):
    """Rows of tiles. It is as tall as they need."""

    def __init__(self, *, tile_height_px: int, per_row: int = 8, least_rows: int = 0, least_width_px: int = 0) -> None:
        """The tiles have this height in a small window, and grow with it. Rather than be narrower, they take a row."""
        super().__init__()
        self.tiles: Sequence[Tile] = ()
        self._least_tile_height_px = tile_height_px
        self._tile_height_px = tile_height_px
        self._per_row = per_row
        self._least_rows = least_rows
        self._least_width_px = least_width_px
        self._fit_height()

    def set_tiles(self, tiles: Sequence[Tile]) -> None:
        if tiles == self.tiles:
            return
        self.tiles = tiles
        self._fit_height()
        self.setAccessibleDescription("; ".join(f"{tile.title} {tile.value} {tile.unit} {tile.note}" for tile in tiles))
        self.update()

    @property
    def _rows(self) -> int:
        fitting = (self.width() + _GAP_PX) // (self._least_width_px + _GAP_PX)
        return math.ceil(len(self.tiles) / min(max(fitting, _FEWEST_PER_ROW), self._per_row))

    def _fit_height(self) -> None:
        growth = min(max(self.window().height() / _SMALL_WINDOW_PX, 1), _MOST_GROWTH)
        self._tile_height_px = round(growth * self._least_tile_height_px)
        rows = max(self._rows, self._least_rows)
        self.setFixedHeight(max(rows * (self._tile_height_px + _GAP_PX) - _GAP_PX, 0))

    def resizeEvent(self, _event: QResizeEvent) -> None:  # noqa: N802
        self._fit_height()

    def paintEvent(self, _event: QPaintEvent) -> None:  # noqa: N802
        per_row = max(math.ceil(len(self.tiles) / max(self._rows, 1)), _FEWEST_PER_ROW)
        pitch_px = (self.width() + _GAP_PX) / per_row
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, tile in enumerate(self.tiles):
                row, column = divmod(index, per_row)
                left = round(column * pitch_px)
                top = row * (self._tile_height_px + _GAP_PX)
                self._draw_tile(painter, QRect(left, top, round(pitch_px) - _GAP_PX, self._tile_height_px), tile)

    def _draw_tile(self, painter: QPainter, area: QRect, tile: Tile) -> None:
        painter.setPen(colour(tile.note_tone if tile.note_tone in ("warn", "bad") else "line"))
        painter.setBrush(colour("card"))
        painter.drawRoundedRect(QRectF(area).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)

        padding_px = _NARROW_PADDING_PX if area.width() < _NARROW_TILE_PX else _PADDING_PX
        inner = area.adjusted(padding_px, 5, -padding_px, -4)
        first_line = QRect(inner.x(), inner.y(), inner.width(), _LINE_PX)
        last_line = QRect(inner.x(), inner.bottom() + 1 - _LINE_PX, inner.width(), _LINE_PX)
        middle = inner.adjusted(0, _LINE_PX - 1, 0, -_LINE_PX)
        if any(other.share is not None for other in self.tiles):  # the values of a row stay level with each other
            middle.adjust(0, 0, 0, -_BAR_ROOM_PX)
        if tile.share is not None:
            bar = QRect(last_line.x(), last_line.y() - 4, last_line.width(), 4)
            draw_limit_bar(painter, bar, share=tile.share, fill=tile.swatch or "text")
        if tile.swatch:
            painter.fillRect(first_line.x(), first_line.y() + 4, 10, 10, colour(tile.swatch))
            first_line.adjust(_SWATCH_ROOM_PX, 0, 0, 0)

        # The title matters most. Where it is cramped, the unit is smaller, or else stands below the value.
        small = QFont(self.font())
        small.setPixelSize(SMALL_FONT_PX)
        spare_px = first_line.width() - self.fontMetrics().horizontalAdvance(tile.title) - _BEFORE_THE_UNIT_PX
        unit_font = self.font() if self.fontMetrics().horizontalAdvance(tile.unit) <= spare_px else small
        unit_px = QFontMetrics(unit_font).horizontalAdvance(tile.unit)
        units_line = first_line if unit_px <= spare_px else last_line
        _draw_text(painter, units_line, tile.unit, font=unit_font, tone="muted", align=_RIGHT)
        units_line.adjust(0, 0, -unit_px - _BEFORE_THE_UNIT_PX, 0)
        _draw_text(painter, first_line, tile.title, font=self.font(), tone="text")
        has_room = units_line is first_line and QFontMetrics(small).horizontalAdvance(tile.note) <= last_line.width()
        if has_room or tile.note_tone != "muted":  # a number that is cut short would be misread
            _draw_text(painter, last_line, tile.note, font=small, tone=tile.note_tone)
        self._draw_value(painter, middle, tile.value)

    def _draw_value(self, painter: QPainter, area: QRect, value: str) -> None:
        """The font suits a usual value, so that its size holds still. A longer one shrinks, and is never cut off."""
        font = QFont(self.font())
        font.setBold(True)
        font.setPixelSize(_TRIAL_FONT_PX)
        metrics = QFontMetrics(font)
        trial_width_px = max(metrics.horizontalAdvance(_USUAL_VALUE), metrics.horizontalAdvance(value))
        fitting_px = min(area.height() - 4, _TRIAL_FONT_PX * area.width() // trial_width_px)
        font.setPixelSize(max(fitting_px, _SMALLEST_FONT_PX))
        painter.setFont(font)
        painter.setPen(colour("text"))
        painter.drawText(area, _RIGHT, value)


def _draw_text(
    painter: QPainter, area: QRect, text: str, *, font: QFont, tone: Tone, align: Qt.AlignmentFlag = _LEFT
) -> None:
    """One that is too long is cut short."""
    metrics = QFontMetrics(font)
    if metrics.horizontalAdvance(text) > area.width():
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, area.width())
    painter.setFont(font)
    painter.setPen(colour(tone))
    painter.drawText(area, align, text)
