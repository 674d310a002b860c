"""Shows the manual's own Markdown files, which a wheel carries beside this module."""

import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from gui.theme import colour
from gui.widgets.boxes import column, row
from gui.widgets.text import Label

FIRST_PAGE = "operating.md"
_SIZE_PX = (1060, 640)
_CONTENTS_PX = 240
_PICTURE_PX = 720
_PARAGRAPH_GAP_PX = 9


def manual_folder() -> Path:
    """The folder `docs`: the copy that is installed with emcell, or else that of the checkout."""
    installed = Path(__file__).parent / "installed" / "docs"
    return installed if installed.is_dir() else Path(__file__).parents[2] / "docs"


def anchor_of(heading: str) -> str:
    """The name by which a link points at a heading, as on GitHub.

    >>> anchor_of("The plant's truth")
    'the-plants-truth'
    """
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _title_of(page: Path) -> str:
    with page.open(encoding="utf-8") as file:
        return file.readline().strip("# \n")


class _PageView(QTextBrowser):
    """One page of the manual. Its pictures are made narrow enough to fit."""

    def __init__(self) -> None:
        super().__init__()
        self.page = manual_folder() / FIRST_PAGE
        self.setOpenLinks(False)
        self.document().setDocumentMargin(16)

    def loadResource(self, _kind: int, name: QUrl | str) -> QImage | QByteArray:  # noqa: N802
        picture = QImage(str(self.page.parent / QUrl(name).path()))
        if picture.isNull():
            return QByteArray()
        ratio = self.devicePixelRatioF()
        picture = picture.scaledToWidth(round(_PICTURE_PX * ratio), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture

    def show_page(self, page: Path, anchor: str) -> None:
        self.page = page
        self.setMarkdown(page.read_text(encoding="utf-8"))
        self._give_it_air()
        for heading in self._blocks():
            if heading.blockFormat().headingLevel() and anchor_of(heading.text()) == anchor:
                self.setTextCursor(QTextCursor(heading))
                top_px = self.document().documentLayout().blockBoundingRect(heading).top()
                self.verticalScrollBar().setValue(round(top_px))
                return

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _give_it_air(self) -> None:
        """Qt sets Markdown with no room between paragraphs, and with a grid in its tables."""
        editing = QTextCursor(self.document())
        editing.beginEditBlock()  # so that the page is laid out once
        for block in self._blocks():
            cursor = QTextCursor(block)
            spaced = block.blockFormat()
            if spaced.headingLevel():
                spaced.setTopMargin(2 * _PARAGRAPH_GAP_PX)
            if not cursor.currentTable() and not spaced.hasProperty(QTextFormat.Property.BlockCodeLanguage):
                spaced.setBottomMargin(_PARAGRAPH_GAP_PX)
            cursor.setBlockFormat(spaced)
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _rule_the_rows(frame)
        editing.endEditBlock()


def _rule_the_rows(table: QTextTable) -> None:
    plain = table.format()
    plain.setBorder(0)
    plain.setCellPadding(5)
    plain.setBottomMargin(_PARAGRAPH_GAP_PX)
    table.setFormat(plain)
    for row_index, column_index in product(range(table.rows()), range(table.columns())):
        cell = table.cellAt(row_index, column_index)
        ruled = cell.format().toTableCellFormat()
        ruled.setBottomBorder(1)
        ruled.setBottomBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        ruled.setBottomBorderBrush(colour("line"))
        cell.setFormat(ruled)


class ManualWindow(QDialog):
    """The list of the manual's pages, the chosen page, and a field that finds a word in all of them."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._pages = sorted(manual_folder().glob("*.md"), key=lambda page: (page.name != FIRST_PAGE, _title_of(page)))
        self.contents = QListWidget()
        self.contents.addItems([_title_of(page) for page in self._pages])
        self.contents.setSpacing(2)
        self.contents.currentRowChanged.connect(self._page_chosen)
        self.search = QLineEdit(placeholderText="Find in the manual", clearButtonEnabled=True)
        self.search.returnPressed.connect(self._find_next)
        self.status = Label(tone="muted", wrap=True)
        self.view = _PageView()
        self.view.anchorClicked.connect(self._follow)
        for part in (self.search, self.contents, self.status):
            part.setFixedWidth(_CONTENTS_PX)
        side = column(self.search, self.contents, self.status, grow=self.contents)
        self.setLayout(row(side, self.view, grow=self.view, margin=8))
        self.setWindowTitle("The emcell manual")
        self.resize(*_SIZE_PX)

    def open_at(self, page_name: str, anchor: str = "") -> None:
        """Come to the front, at a heading of one of the pages."""
        self.show()
        self.raise_()
        self.activateWindow()
        self._go_to(manual_folder() / page_name, anchor)

    def _go_to(self, page: Path, anchor: str = "") -> None:
        page = page.resolve()
        if page.suffix != ".md" or not page.is_file():
            self.status.show_message(f"{page.name} is not a page of the manual. It comes with emcell's source.")
            return
        self.status.clear_message()
        listed = [each.resolve() for each in self._pages]
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(listed.index(page) if page in listed else -1)
        self.contents.blockSignals(False)
        self.view.show_page(page, anchor)

    def _page_chosen(self, index: int) -> None:
        if index >= 0:
            self._go_to(self._pages[index])

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif link.path():
            self._go_to(self.view.page.parent / link.path(), link.fragment())
        else:
            self._go_to(self.view.page, link.fragment())

    def _find_next(self) -> None:
        """Go to the next place in this page, or else to the first in a later one."""
        words = self.search.text().strip()
        if not words or self.view.find(words):
            return
        after = self.contents.currentRow() + 1
        for page in [*self._pages[after:], *self._pages[:after]]:
            text = QTextDocument()
            text.setMarkdown(page.read_text(encoding="utf-8"))
            if not text.find(words).isNull():
                self._go_to(page)
                self.view.moveCursor(QTextCursor.MoveOperation.Start)
                self.view.find(words)
                return
        self.status.show_message("It is not in the manual.")
