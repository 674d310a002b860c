"""The table of sessions. Only the rows on the screen are ever worded, so it stays quick with any number."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QFontMetrics, QPainter, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from daq.library.entries import LibraryEntry
from gui.sessions.columns import DATE, SessionColumn, columns_for
from gui.theme import colour
from gui.widgets.tables import Entry
from gui.widgets.text import tooltip

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_ROW_PX = 24
_TEXT_INSET_PX = 6
_PICKED_ALPHA = 40


class SessionsModel(QAbstractTableModel):
    """The rows that are shown, in their order."""

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.rows: list[LibraryEntry] = []
        self.columns = columns_for([])
        self.sort_column = DATE.key
        self.descending = True
        self.may_be_stale = False

    def cell(self, index: _Index) -> Entry:
        column = self.columns[index.column()]
        if self.may_be_stale and column.is_evaluated:
            return Entry()
        return column.cell(self.rows[index.row()])

    def rowCount(self, parent: _Index = _ROOT) -> int:  # noqa: N802
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:  # noqa: N802
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> str | None:
        if role == _Role.DisplayRole:
            return self.cell(index).text
        if role == _Role.ToolTipRole:
            return tooltip(self.cell(index).tip)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> object:  # noqa: N802
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == _Role.TextAlignmentRole:
            return _side_of(column) | Qt.AlignmentFlag.AlignTop
        if role != _Role.DisplayRole:
            return None
        if column.key != self.sort_column:
            return column.title
        name, line_break, unit = column.title.partition("\n")
        return f"{name} {'▼' if self.descending else '▲'}{line_break}{unit}"


def _side_of(column: SessionColumn) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignRight if column.numeric else Qt.AlignmentFlag.AlignLeft


class _SessionDelegate(QStyledItemDelegate):
    """A picked row is only tinted, so that each verdict keeps its colour."""

    def __init__(self, model: SessionsModel) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        if option.state & QStyle.StateFlag.State_Selected:
            tint = colour("accent")
            tint.setAlpha(_PICKED_ALPHA)
            painter.fillRect(option.rect, colour("card"))
            painter.fillRect(option.rect, tint)
        cell = self._model.cell(index)
        column = self._model.columns[index.column()]
        area = option.rect.adjusted(_TEXT_INSET_PX, 0, -_TEXT_INSET_PX, 0)
        text = QFontMetrics(option.font).elidedText(cell.text, Qt.TextElideMode.ElideRight, area.width())
        painter.setPen(colour(cell.tone))
        painter.drawText(area, _side_of(column) | Qt.AlignmentFlag.AlignVCenter, text)


class SessionsTable(QTableView):
    """Shows entries, sorted by a click on a heading. What is picked stays picked as the rows change."""

    picked_changed = Signal()
    """Other rows are picked, or the entry of a picked row has changed."""
    opened = Signal(object)
    """With the entry of a row that was double-clicked, or on which Return was pressed."""

    def __init__(self) -> None:
        super().__init__()
        self.sessions = SessionsModel(self)
        self._sorted: list[LibraryEntry] = []
        self._words: list[str] = []
        self._is_arranging = False
        self.setModel(self.sessions)
        self.setItemDelegate(_SessionDelegate(self.sessions))
        self.setAccessibleName("Sessions")
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(_ROW_PX)
        # Qt's own header asks of every row whether it is picked, for each heading that it paints.
        self.horizontalHeader().setSelectionModel(QItemSelectionModel(self.sessions, self))
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().sectionClicked.connect(self._sort_by)
        self.activated.connect(lambda index: self.opened.emit(self.rows[index.row()]))
        self.selectionModel().selectionChanged.connect(self._selection_changed)

    @property
    def rows(self) -> list[LibraryEntry]:
        """Those that the search leaves, in their order."""
        return self.sessions.rows

    @property
    def picked(self) -> list[LibraryEntry]:
        """In the table's order."""
        numbers: set[int] = set()
        selection = self.selectionModel().selection()
        for part in map(selection.at, range(selection.size())):
            numbers.update(range(part.top(), part.bottom() + 1))
        return [self.rows[number] for number in sorted(numbers)]

    def set_entries(self, entries: Sequence[LibraryEntry]) -> None:
        self.sessions.may_be_stale = False
        columns = columns_for(entries)
        self._sorted = self._in_order(entries, columns)
        self._arrange(columns)

    def hide_verdicts(self) -> None:
        """Until the next entries come. Files may have changed since the last."""
        self.sessions.may_be_stale = True
        self.viewport().update()

    def search(self, text: str) -> None:
        """Show only the sessions that have all these words."""
        self._words = text.casefold().split()
        self._arrange(self.sessions.columns)

    def _sort_by(self, section: int) -> None:
        model = self.sessions
        column = model.columns[section]
        if column.key == model.sort_column:
            model.descending = not model.descending
        else:
            model.sort_column = column.key
            model.descending = column is DATE
        self._sorted = self._in_order(self._sorted, model.columns)
        self._arrange(model.columns)
        self.horizontalHeader().viewport().update()
        self.scrollToTop()

    def _in_order(self, entries: Sequence[LibraryEntry], columns: Sequence[SessionColumn]) -> list[LibraryEntry]:
        """Among equals, the newest comes first."""
        newest_first = sorted(entries, key=attrgetter("started_s", "file"), reverse=True)
        column = next((column for column in columns if column.key == self.sessions.sort_column), None)
        if column is None:
            return newest_first
        keyed = [(column.sort_key(entry), entry) for entry in newest_first]
        filled = [pair for pair in keyed if pair[0] is not None]
        filled.sort(key=lambda pair: pair[0], reverse=self.sessions.descending)
        return [entry for _, entry in filled] + [entry for key, entry in keyed if key is None]

    def _arrange(self, columns: list[SessionColumn]) -> None:
        model = self.sessions
        rows = self._sorted
        for word in self._words:
            rows = [entry for entry in rows if word in entry.search_text]
        picked = self.picked
        same_columns = [column.title for column in columns] == [column.title for column in model.columns]
        if same_columns and [entry.file for entry in rows] == [entry.file for entry in model.rows]:
            model.rows = rows
            self.viewport().update()
        else:
            self._replace_rows(rows, columns, picked)
        if not same_columns:
            self._fit_columns()
        if self.picked != picked:
            self.picked_changed.emit()

    def _replace_rows(self, rows: list[LibraryEntry], columns: list[SessionColumn], picked: list[LibraryEntry]) -> None:
        model = self.sessions
        current = self.rows[self.currentIndex().row()].file if self.currentIndex().isValid() else None
        scrolled = self.verticalScrollBar().value()
        self._is_arranging = True
        model.beginResetModel()
        model.rows = rows
        model.columns = columns
        model.endResetModel()

        places = {entry.file: number for number, entry in enumerate(rows)}
        if current in places:
            self.selectionModel().setCurrentIndex(
                model.index(places[current], 0), QItemSelectionModel.SelectionFlag.NoUpdate
            )
        numbers = sorted(places[entry.file] for entry in picked if entry.file in places)
        selection = QItemSelection()
        for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):  # rows that follow each other
            neighbours = [number for _, number in run]
            selection.select(model.index(neighbours[0], 0), model.index(neighbours[-1], len(columns) - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.updateGeometries()
        self.verticalScrollBar().setValue(scrolled)
        self._is_arranging = False

    def _selection_changed(self) -> None:
        if not self._is_arranging:
            self.picked_changed.emit()

    def _fit_columns(self) -> None:
        columns = self.sessions.columns
        spare_px = max(self.viewport().width() - sum(column.width_px for column in columns), 0)
        shares = sum(column.grows for column in columns)
        for number, column in enumerate(columns):
            self.setColumnWidth(number, column.width_px + spare_px * column.grows // shares)

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_columns()
        if event.size().height() < event.oldSize().height() and self.selectionModel().hasSelection():
            self.scrollTo(self.currentIndex())  # the comparison must not cover the row that was just picked
