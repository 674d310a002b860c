"""A table in a text file or a workbook."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

from calc.words import counted
from daq.errors import InputError
from daq.importers import limits
from daq.importers.cells import CellValue, ColumnCells, FileRow, as_text, is_value, is_word
from daq.importers.delimited import DelimitedReader
from daq.importers.foreign import refuse_foreign_format
from daq.importers.headers import ColumnHeader
from daq.importers.numbers import find_decimal_mark
from daq.importers.outline import find_outline
from daq.importers.settings import Layout
from daq.importers.workbook import SheetReader, is_workbook
from daq.text_files import first_bytes

_TOTALS = re.compile(r"(totals?|sum|summe|mean|average|avg|mittelwert|итого|среднее|合计|平均值?)\W*", re.IGNORECASE)
_REMARK = re.compile(r"(min|max|std|sum|total|mean|average|count|rows|samples|records|end).*|.*:", re.IGNORECASE)
_COMMENT = re.compile(r"(#|//)(?![A-Z/0]+[!?]?$|#+$)")
"""A spreadsheet's errors, such as #N/A and ####, are not comments."""
_ROWS_FOR_DECIMAL_MARK = 200


class TableFile:
    """The headers and the data of a table. Rows are streamed, and only the columns asked for are kept."""

    def __init__(self, path: Path, layout: Layout, expected: Sequence[str] = (), limit_bytes: int | None = None):
        """`expected` is text that the headers should hold, which helps to find the file's encoding."""
        self.path = path
        self.layout = layout
        self._reader: SheetReader | DelimitedReader
        start = first_bytes(path, limit_bytes or limits.FILE_BYTES)
        refuse_foreign_format(path, start)
        if is_workbook(start):
            self._reader = SheetReader(path, layout.sheet)
        else:
            self._reader = DelimitedReader(path, layout.encoding, expected)
        self._head = list(islice(self._filled_rows(), limits.HEAD_ROWS))
        outline = find_outline(self._head)
        if outline is None:
            cause = "no rows of numbers were found" if self._head else "the file is empty"
            raise InputError(f"{path}: {cause}. A table with a header and numbers under it is needed.")
        self._outline = outline
        # Empty cells at the end of the header do not count.
        self._width = max((header.index + 1 for header in outline.headers if header.text), default=outline.header_width)
        self.headers = outline.headers
        self.preamble = outline.preamble
        self.place = f"{path}, row {outline.header_row}" if outline.header_row else str(path)
        """Where the header is, as a message says it."""

    def columns(self, headers: Iterable[ColumnHeader]) -> dict[ColumnHeader, ColumnCells]:
        """Reads these columns, in one pass through the file."""
        cells_by_header: dict[ColumnHeader, list[CellValue]] = {header: [] for header in headers}
        # The inner loop runs for every cell, so its look-ups are made beforehand.
        appenders = [(header.index, cells.append) for header, cells in cells_by_header.items()]
        row_numbers = []
        for number, cells in self.rows():
            row_numbers.append(number)
            width = len(cells)
            for index, append in appenders:
                append(cells[index] if index < width else "")
        if not row_numbers:
            raise InputError(f"{self.place}: there are no rows of numbers under the header. Check the export.")
        return {
            header: ColumnCells(self.path, header.text, cells, row_numbers) for header, cells in cells_by_header.items()
        }

    def decimal_mark(self, columns: Sequence[ColumnCells]) -> str:
        """The decimal mark of these columns. The other columns settle what they leave open."""
        if self.layout.decimal:
            return self.layout.decimal
        rows = [row for row in self._head[:_ROWS_FOR_DECIMAL_MARK] if row.number >= self._outline.first_data_row]
        other_cells = (cell for row in rows for cell in row.cells)
        return find_decimal_mark(columns, other_cells, comma_separated=self._reader.separator == ",")

    def rows(self) -> Iterator[FileRow]:
        """The rows of data, without comments and the footer."""
        # A row that does not look like data is damaged data if data follows it, and may be the footer if none does.
        undecided: list[FileRow] = []
        last_number = 0
        for row in self._filled_rows():
            if row.number < self._outline.first_data_row:
                continue
            if self._is_data(row):
                yield from map(self._checked, [*undecided, row])
                undecided = []
                last_number = row.number
            elif not _COMMENT.match(as_text(row.cells[0])):
                undecided.append(row)
                if len(undecided) > limits.FOOTER_ROWS:
                    yield self._checked(undecided.pop(0))
        for row in undecided:
            if _begins_footer(row, after_empty_row=row.number > last_number + 1):
                return
            yield self._checked(row)
            last_number = row.number

    def _is_data(self, row: FileRow) -> bool:
        key_column = self._outline.key_column
        if not is_value(row.at(key_column)):
            return False
        return key_column == 0 or not _TOTALS.fullmatch(as_text(row.cells[0]))

    def _filled_rows(self) -> Iterator[FileRow]:
        with closing(self._reader.rows()) as rows:
            for row in rows:
                if row.number > limits.ROWS or len(row.cells) > limits.COLUMNS:
                    raise InputError(
                        f"{self.path}, row {row.number}: the table is past the limit of {limits.ROWS:,} rows and "
                        f"{limits.COLUMNS:,} columns. Export only the part that is needed."
                    )
                if any(map(as_text, row.cells)):
                    yield row

    def _checked(self, row: FileRow) -> FileRow:
        """The row, if it has the right number of cells.

        In a text file, a cell too few or too many moves its neighbours under the wrong headers.
        """
        separator = self._reader.separator
        count = len(row.cells)
        if separator is None or count == self._width:
            return row
        least_width = self._width if separator == " " else min(self._width, self._outline.least_width)
        if count < least_width:
            advice = "The row is cut off or is not data: complete it or delete it."
        elif self._has_stray_cells(row):
            advice = "Look for a stray separator or a missing header."
            if separator == ",":
                advice += " Numbers with commas in them need quotation marks, or semicolons between them."
        else:
            return row
        raise InputError(
            f"{self.path}, row {row.number}: the row has {counted(count, 'cell')}, "
            f"and should have {self._width}. {advice}"
        )

    def _has_stray_cells(self, row: FileRow) -> bool:
        """Whether the row goes on past the last name. Under an empty cell of the header, a remark is allowed."""
        extra_cells = row.cells[self._width :]
        if len(row.cells) > self._outline.header_width:
            return any(map(as_text, extra_cells))
        return any(map(is_value, extra_cells))


def _begins_footer(row: FileRow, *, after_empty_row: bool) -> bool:
    texts = row.texts()
    if not any(map(is_value, texts)):
        return True
    first = texts[0]
    if not is_word(first) or first[0].isdigit():
        return False
    return after_empty_row or bool(_TOTALS.fullmatch(first) or _REMARK.fullmatch(first))
