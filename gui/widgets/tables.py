"""Tables that are read, not edited."""

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPalette, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableWidget, QTableWidgetItem

from gui.theme import Tone, colour
from gui.widgets.limit_bar import draw_limit_bar
from gui.widgets.text import tooltip

_Index = QModelIndex | QPersistentModelIndex
_BAR_WIDTH_PX = 100
_SWATCH_PX = 10
_SWATCH_ROOM_PX = 14
_TEXT_INSET_PX = 3
_MARK_INSET_PX = 6
_ROW_PADDING_PX = 5


@dataclass(frozen=True)
class Entry:
    """What one cell of a `TableView` shows."""

    text: str = ""
    tone: Tone = "text"
    _: KW_ONLY
    link: str = ""
    """What `TableView.link_clicked` gives when the cell is clicked."""
    swatch: str = ""
    """The colour of a small square before the text, or of the bar."""
    share: float | None = None
    """Of a limit. It is drawn as a bar, in place of the text."""
    part: float | None = None
    """Of a whole, from 0 to 1. It is drawn as a plain bar, in place of the text."""
    tip: str = ""
    bold: bool = False


EntryRows = Sequence[Sequence[Entry | str]]


class _EntryDelegate(QStyledItemDelegate):
    """Paints a table's entries. It looks up each tone as it paints, so that a change of theme needs no new rows."""

    def __init__(self, table: "TableView") -> None:
        super().__init__(table)
        self._table = table

    def _entry(self, index: _Index) -> Entry:
        return self._table.entry(index.row(), index.column())

    def initStyleOption(self, option: QStyleOptionViewItem, index: _Index) -> None:  # noqa: N802
        super().initStyleOption(option, index)
        entry = self._entry(index)
        palette = option.palette
        palette.setColor(QPalette.ColorRole.Text, colour("accent" if entry.link else entry.tone))
        option.palette = palette
        font = option.font
        font.setUnderline(bool(entry.link))
        font.setBold(entry.bold)
        option.font = font

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        entry = self._entry(index)
        area = QRect(option.rect)
        left = area.x() + _MARK_INSET_PX
        middle = area.center().y()
        if entry.share is not None:
            draw_limit_bar(painter, QRect(left, middle - 3, _BAR_WIDTH_PX, 8), share=entry.share, fill=entry.swatch)
            return
        if entry.part is not None:
            painter.fillRect(left, middle - 4, max(round(_BAR_WIDTH_PX * entry.part), 1), 10, colour(entry.swatch))
            return
        text_area = area.adjusted(_TEXT_INSET_PX, 0, -_TEXT_INSET_PX, 0)
        if entry.swatch:
            painter.fillRect(left, middle - 4, _SWATCH_PX, _SWATCH_PX, colour(entry.swatch))
            text_area.adjust(_SWATCH_ROOM_PX, 0, 0, 0)
        text_option = QStyleOptionViewItem(option)
        text_option.rect = text_area
        super().paint(painter, text_option, index)

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:  # noqa: N802
        entry = self._entry(index)
        text_size = super().sizeHint(option, index)
        width_px = text_size.width()
        if entry.share is not None or entry.part is not None:
            width_px = _BAR_WIDTH_PX
        elif entry.swatch:
            width_px += _SWATCH_ROOM_PX
        return QSize(width_px + self._table.padding_px, text_size.height() + _ROW_PADDING_PX)


class TableView(QTableWidget):
    """Shows rows of entries, which may be coloured, linked or drawn as bars."""

    link_clicked = Signal(str)

    def __init__(self, *, scrolls: bool = False, wide_column: int = -1, padding_px: int = 18) -> None:
        """Unless it `scrolls`, it is as tall as its rows. The `wide_column` takes the spare width."""
        super().__init__()
        self.rows: list[list[Entry]] = []
        self.padding_px = padding_px
        self._scrolls = scrolls
        self._wide_column = wide_column
        self._headers: Sequence[str] = ()
        self.setItemDelegate(_EntryDelegate(self))
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setMouseTracking(True)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(18)
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setMinimumSectionSize(16)
        # Text wraps, so the rows' heights follow the columns' widths. Those are settled only after the signal.
        self._refit = QTimer(self, singleShot=True, interval=0)
        self._refit.timeout.connect(self._fit_height)
        self.horizontalHeader().sectionResized.connect(lambda *_: self._refit.start())
        if not scrolls:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.cellClicked.connect(self._follow_link)
        self.cellActivated.connect(self._follow_link)
        self.cellEntered.connect(self._set_pointer)
        self._fit_height()

    def entry(self, row: int, column: int) -> Entry:
        """The entry at a place. It is empty outside the table, where Qt may ask while the rows change."""
        if row < len(self.rows) and column < len(self.rows[row]):
            return self.rows[row][column]
        return Entry()

    def fill(self, rows: EntryRows, *, headers: Sequence[str] = (), numeric: Collection[int] = ()) -> None:
        """Show these rows in place of the present ones. The `numeric` columns are aligned to the right."""
        entries = [[cell if isinstance(cell, Entry) else Entry(cell) for cell in row] for row in rows]
        if entries == self.rows and headers == self._headers:
            return
        self.rows = entries
        self._headers = headers
        columns = max([len(headers), *map(len, entries)])

        header = self.horizontalHeader()
        header.blockSignals(True)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setRowCount(len(entries))
        self.setColumnCount(columns)
        for column in range(columns):
            title = headers[column] if column < len(headers) else ""
            self._fill_column(column, title, is_numeric=column in numeric)
        header.setVisible(any(headers))
        self.resizeColumnsToContents()
        if columns:
            header.setSectionResizeMode(self._wide_column % columns, QHeaderView.ResizeMode.Stretch)
        header.blockSignals(False)

        self.updateGeometries()
        self._fit_height()
        self.viewport().update()

    def _fill_column(self, column: int, title: str, *, is_numeric: bool) -> None:
        side = Qt.AlignmentFlag.AlignRight if is_numeric else Qt.AlignmentFlag.AlignLeft
        header_item = QTableWidgetItem(title)
        header_item.setTextAlignment(side | Qt.AlignmentFlag.AlignTop)
        self.setHorizontalHeaderItem(column, header_item)
        for row in range(len(self.rows)):
            entry = self.entry(row, column)
            item = QTableWidgetItem(entry.text)
            item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
            item.setToolTip(tooltip(entry.tip))
            self.setItem(row, column, item)

    def _fit_height(self) -> None:
        for row in range(self.rowCount()):
            self.setRowHeight(row, self.sizeHintForRow(row))
        if self._scrolls:
            return
        height_px = self.verticalHeader().length()
        if any(self._headers):
            height_px += self.horizontalHeader().sizeHint().height()
        if self.horizontalScrollBar().maximum():
            height_px += self.horizontalScrollBar().sizeHint().height()
        self.setFixedHeight(height_px)

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._refit.start()

    def _follow_link(self, row: int, column: int) -> None:
        if link := self.entry(row, column).link:
            self.link_clicked.emit(link)

    def _set_pointer(self, row: int, column: int) -> None:
        is_link = bool(self.entry(row, column).link)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if is_link else Qt.CursorShape.ArrowCursor)
