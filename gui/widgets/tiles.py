"""Readouts that can be read from across the room."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from gui.theme import Tone, colour
from gui.widgets.tables import draw_share

_GAP, _PAD = 8, 10
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Tile:
    title: str
    value: str
    unit: str = ""
    colour: str = "text"
    note: str = ""
    tone: Tone = "muted"
    """The note's."""
    share: float | None = None


class Tiles(QWidget):
    def __init__(self, height: int, across: int = 8) -> None:
        super().__init__()
        self.tiles: Sequence[Tile] = ()
        self._height, self._across = height, across
        self.setFixedHeight(0)

    def set_tiles(self, tiles: Sequence[Tile]) -> None:
        if tiles != self.tiles:
            self.tiles = tiles
            self.setFixedHeight(max(-(-len(tiles) // self._across) * (self._height + _GAP) - _GAP, 0))
            self.setAccessibleDescription("; ".join(f"{t.title} {t.value} {t.unit} {t.note}" for t in tiles))
            self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:  # noqa: N802
        across = min(max(len(self.tiles), 4), self._across)
        pitch = (self.width() + _GAP) / across
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, tile in enumerate(self.tiles):
                line, place = divmod(index, across)
                area = QRect(round(place * pitch), line * (self._height + _GAP), round(pitch) - _GAP, self._height)
                self._draw(painter, area, tile)

    def _draw(self, painter: QPainter, area: QRect, tile: Tile) -> None:
        painter.setPen(colour(tile.tone if tile.tone in ("warn", "bad") else "line"))
        painter.setBrush(colour("card"))
        painter.drawRoundedRect(QRectF(area).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
        inner = area.adjusted(_PAD, 5, -_PAD, -4)
        top, foot = (QRect(inner.x(), y, inner.width(), 17) for y in (inner.y(), inner.bottom() - 16))
        small, metrics = QFont(self.font()), self.fontMetrics()
        painter.setFont(small)
        painter.setPen(colour("muted"))
        painter.drawText(top, _RIGHT, tile.unit)
        if tile.colour != "text":
            painter.fillRect(top.x(), top.y() + 4, 10, 10, colour(tile.colour))
            top.adjust(15, 0, 0, 0)
        painter.setPen(colour("text"))
        room = top.width() - metrics.horizontalAdvance(tile.unit) - 4
        painter.drawText(top, _LEFT, metrics.elidedText(tile.title, Qt.TextElideMode.ElideRight, room))
        if tile.share is not None:
            draw_share(painter, QRect(foot.x(), foot.y() - 4, foot.width(), 4), tile.share, tile.colour)
        small.setPixelSize(11)
        painter.setFont(small)
        painter.setPen(colour(tile.tone))
        painter.drawText(
            foot, _LEFT, QFontMetrics(small).elidedText(tile.note, Qt.TextElideMode.ElideRight, foot.width())
        )

        # Sized for six digits, so that it holds still. A longer number shrinks: one that is cut would mislead.
        middle = inner.adjusted(0, 16, 0, -23 if any(each.share is not None for each in self.tiles) else -17)
        large = QFont(self.font())
        large.setBold(True)
        large.setPixelSize(100)
        wide = max(QFontMetrics(large).horizontalAdvance(text) for text in ("-000.0", tile.value))
        large.setPixelSize(max(min(middle.height() - 4, 100 * middle.width() // wide), 6))
        painter.setFont(large)
        painter.setPen(colour("text"))
        painter.drawText(middle, _RIGHT, tile.value)
