"""A table in a text file or a workbook."""

import math
import re
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from calc.words import counted
from daq.errors import InputError
from daq.importers import limits
from daq.importers.cells import ColumnCells, FileRow, as_text, is_value, is_word
from daq.importers.delimited import DelimitedReader, TextPiece
from daq.importers.foreign import refuse_foreign_format
from daq.importers.headers import ColumnHeader
from daq.importers.numbers import find_decimal_mark
from daq.importers.outline import find_outline
from daq.importers.settings import Layout
from daq.importers.workbook import SheetReader, is_workbook
from daq.text_files import first_bytes

if TYPE_CHECKING:
    from daq.importers.compiled import CompiledTexts

ColumnBlock = Mapping[ColumnHeader, ColumnCells]
"""Some columns, in some rows that follow each other."""
RowSpan = tuple[float, float]
"""The numbers of a first and a last row."""
ALL_ROWS: RowSpan = (0, math.inf)

_TOTALS = re.compile(r"(totals?|sum|summe|mean|average|avg|mittelwert|итого|среднее|合计|平均值?)\W*", re.IGNORECASE)
_REMARK = re.compile(r"(min|max|std|sum|total|mean|average|count|rows|samples|records|end).*|.*:", re.IGNORECASE)
_COMMENT = re.compile(r"(#|//)(?![A-Z/0]+[!?]?$|#+$)")
"""A spreadsheet's errors, such as #N/A and ####, are not comments."""
_LINE_OF_COMMENT = re.compile(r'\n[\s"]*(#|//)')
_FIRST_ROWS = 100
_CELLS_IN_A_BLOCK = 200_000
_LEAST_COMPILED_CHARACTERS = 1 << 16
"""A shorter table is read sooner than the compiled parser is loaded."""


@dataclass(frozen=True, kw_only=True)
class _RegularRows:
    """Rows of data that the compiled parser has split."""

    numbers: range
    columns: Mapping[int, "CompiledTexts"]


Part = TypeVar("Part", FileRow, FileRow | _RegularRows)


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
        self._head, is_whole = self._read_head()
        outline = find_outline(self._head)
        if outline is None:
            raise InputError(f"{path}: {self._why_no_table(is_whole=is_whole)}")
        self._outline = outline
        # Empty cells at the end of the header do not count.
        self._width = max((header.index + 1 for header in outline.headers if header.text), default=outline.header_width)
        self.headers = outline.headers
        self.preamble = outline.preamble
        self.place = f"{path}, row {outline.header_row}" if outline.header_row else str(path)
        """Where the header is, as a message says it."""
        self.cut_row: int | None = None
        """Once the rows are read: the number of a last row that was cut off, and left out."""

    def _read_head(self) -> tuple[list[FileRow], bool]:
        """The first rows, and whether they are all that there are."""
        head = []
        cell_count = 0
        with closing(self._reader.rows()) as rows:
            for row in self._filled(rows):
                head.append(row)
                cell_count += len(row.cells)
                if len(head) == limits.HEAD_ROWS or cell_count > limits.HEAD_CELLS:
                    return head, False
        return head, True

    def _why_no_table(self, *, is_whole: bool) -> str:
        if not is_whole:
            return (
                f"there is no table of numbers up to row {self._head[-1].number:,}, and emcell looks no further. "
                "If it begins later, delete the rows above its header."
            )
        cause = "no rows of numbers were found" if self._head else "the file is empty"
        return f"{cause}. A table with a header and numbers under it is needed."

    @property
    def sheet_names(self) -> Sequence[str]:
        """All the sheets of a workbook. A text file has none."""
        return self._reader.sheet_names if isinstance(self._reader, SheetReader) else ()

    def number_the_columns(self) -> None:
        """Give a table that has no header the names "column 1", "column 2" and so on."""
        names = [f"column {number}" for number in range(1, self._width + 1)]
        self.headers = [ColumnHeader(index, text=name, name=name, unit=None) for index, name in enumerate(names)]

    def rows(self) -> Iterator[FileRow]:
        """The rows of data, without comments and the footer. None may be cut off."""
        with closing(self._reader.rows()) as rows:
            yield from map(self._checked, self._data_among(self._filled(rows)))

    def columns(self, headers: Iterable[ColumnHeader]) -> dict[ColumnHeader, ColumnCells]:
        """These columns whole, for a short table in which every row counts."""
        rows = list(self.rows())
        if not rows:
            raise self.has_no_rows()
        return self._block_of(rows, list(headers))

    def first_block(self, headers: Collection[ColumnHeader], span: RowSpan = ALL_ROWS) -> ColumnBlock:
        """These columns in the first rows of data, for a quick look. It may have no rows."""
        first, last = span
        return self._block_of([row for row in self._first_rows if first <= row.number <= last], headers)

    @cached_property
    def _first_rows(self) -> list[FileRow]:
        under_the_header = (row for row in self._head if row.number >= self._outline.first_data_row)
        return list(islice(filter(self._is_data, under_the_header), _FIRST_ROWS))

    def has_no_rows(self) -> InputError:
        return InputError(f"{self.place}: there are no rows of numbers under the header. Check the export.")

    def blocks(
        self, headers: Collection[ColumnHeader], span: RowSpan = ALL_ROWS, *, checks_rows: bool = True
    ) -> Generator[ColumnBlock, None, None]:
        """These columns, a block of rows at a time. A last row that is cut off is left out, and `cut_row` names it.

        Without `checks_rows`, a row with too few or too many cells is let through.
        """
        first, last = span
        parts = self._data_among(self._parts({header.index for header in headers}, span))
        rows_in_a_block = max(_CELLS_IN_A_BLOCK // max(self._width, 1), 1)
        for is_regular, group in groupby(self._without_a_cut_row(parts), lambda part: isinstance(part, _RegularRows)):
            if is_regular:
                in_span = (
                    part for part in group if isinstance(part, _RegularRows) and first <= part.numbers[0] <= last
                )
                yield from (self._compiled_block(part, headers) for part in in_span)
                continue
            rows = (row for row in group if isinstance(row, FileRow) and first <= row.number <= last)
            while some := list(islice(map(self._checked, rows) if checks_rows else rows, rows_in_a_block)):
                yield self._block_of(some, headers)

    def _block_of(self, rows: Sequence[FileRow], headers: Collection[ColumnHeader]) -> dict[ColumnHeader, ColumnCells]:
        numbers = [row.number for row in rows]
        return {
            header: ColumnCells(self.path, header.text, [row.at(header.index) for row in rows], numbers)
            for header in headers
        }

    def _compiled_block(self, rows: _RegularRows, headers: Collection[ColumnHeader]) -> ColumnBlock:
        from daq.importers.compiled import CompiledColumn

        return {
            header: CompiledColumn(self.path, header.text, rows.columns[header.index], rows.numbers)
            if header.index in rows.columns
            else ColumnCells(self.path, header.text, [""] * len(rows.numbers), rows.numbers)
            for header in headers
        }

    def decimal_mark(self, columns: Sequence[ColumnCells]) -> str:
        """The decimal mark of these columns. The other columns settle what they leave open."""
        return self.decimal_mark_in([columns])

    def decimal_mark_in(self, blocks: Iterable[Sequence[ColumnCells]]) -> str:
        """As `decimal_mark`. No more of the blocks are read than it takes."""
        if self.layout.decimal:
            return self.layout.decimal
        other_cells = (cell for row in self._first_rows for cell in row.cells)
        return find_decimal_mark(blocks, other_cells, comma_separated=self._reader.separator == ",")

    # Which rows are data

    def _parts(self, wanted: Collection[int], span: RowSpan) -> Iterator[FileRow | _RegularRows]:
        """The filled rows under the header. A regular piece of text comes at once, unless the span ends in it."""
        reader = self._reader
        if isinstance(reader, SheetReader):
            yield from self._filled(reader.rows())
            return
        with closing(reader.pieces(self._outline.first_data_row)) as pieces:
            for piece in pieces:
                regular = self._regular_rows(reader, piece, wanted)
                if regular is None or any(regular.numbers[0] <= end <= regular.numbers[-1] for end in span):
                    yield from self._filled(reader.rows_of(piece))
                else:
                    yield regular

    def _regular_rows(self, reader: DelimitedReader, piece: TextPiece, wanted: Collection[int]) -> _RegularRows | None:
        """The piece's rows, if they would all be taken as they are, one by one. Otherwise None.

        They would if they are as wide as the last, which is data, and none is a comment or is empty.
        """
        text = piece.text
        is_short = len(text) < _LEAST_COMPILED_CHARACTERS and piece.numbers[0] == self._outline.first_data_row
        last_cells = None if is_short else reader.last_cells(piece)
        if last_cells is None or not self._is_data(FileRow(0, last_cells)) or len(last_cells) < self._least_width:
            return None
        if len(last_cells) > limits.COLUMNS or (("#" in text or "/" in text) and _LINE_OF_COMMENT.search("\n" + text)):
            return None
        from daq.importers.compiled import split_columns  # Arrow is slow to load

        width = len(last_cells)
        beyond_the_header = range(self._width, width)
        indexes = {self._outline.key_column, *beyond_the_header, *(index for index in wanted if index < width)}
        columns = split_columns(piece, separator=reader.separator, width=width, wanted=indexes)
        if columns is None or any(columns[index].is_filled().any() for index in beyond_the_header):
            return None
        if not columns[self._outline.key_column].is_filled().all() or piece.numbers[-1] > limits.ROWS:
            return None
        return _RegularRows(numbers=piece.numbers, columns=columns)

    def _data_among(self, parts: Iterable[Part]) -> Iterator[Part]:
        # A row that does not look like data is damaged data if data follows it, and may be the footer if none does.
        undecided: list[FileRow] = []
        last_number = 0
        for part in parts:
            if isinstance(part, FileRow) and part.number < self._outline.first_data_row:
                continue
            if not isinstance(part, FileRow) or self._is_data(part):
                yield from undecided
                yield part
                undecided = []
                last_number = part.number if isinstance(part, FileRow) else part.numbers[-1]
            elif not _COMMENT.match(as_text(part.cells[0])):
                undecided.append(part)
                if len(undecided) > limits.FOOTER_ROWS:
                    yield undecided.pop(0)
        for row in undecided:
            if _begins_footer(row, after_empty_row=row.number > last_number + 1):
                return
            yield row
            last_number = row.number

    def _without_a_cut_row(self, parts: Iterable[FileRow | _RegularRows]) -> Iterator[FileRow | _RegularRows]:
        """A logger that stopped in its last row leaves that too short, or ends it with zeros in place of a number."""
        for part, following in pairwise(chain(parts, [None])):
            if following is None and isinstance(part, FileRow) and self._is_cut(part):
                self.cut_row = part.number
            elif part is not None:
                yield part

    def _is_cut(self, row: FileRow) -> bool:
        if self._reader.separator is None or row.number == self._outline.first_data_row:
            return False
        return len(row.cells) < self._least_width or str(row.cells[-1]).endswith("\x00")

    @property
    def _least_width(self) -> int:
        return self._width if self._reader.separator == " " else min(self._width, self._outline.least_width)

    def _is_data(self, row: FileRow) -> bool:
        key_column = self._outline.key_column
        if not is_value(row.at(key_column)):
            return False
        return key_column == 0 or not _TOTALS.fullmatch(as_text(row.cells[0]))

    def _filled(self, rows: Iterable[FileRow]) -> Iterator[FileRow]:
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
        if count < self._least_width:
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
