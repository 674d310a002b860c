"""Rows of a CSV or TSV file, read as a stream of pieces."""

import csv
import io
import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from daq.errors import InputError
from daq.importers import limits
from daq.importers.cells import FileRow, is_value
from daq.progress import report_progress
from daq.text_files import find_encoding, reading

# A file that splits well at tabs or semicolons may also split at its decimal commas, so those come first.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\d[\d./-]+ \d+:\S+|[^\s\[(]+ [\[(][^\])]*[\])]|\S+)')
"""A cell between spaces: quoted text, a date with its time, a name with its unit in brackets, or one word."""
_STRAY_CHARACTERS = "\ufeff\x00\x1a"
"""Byte order marks, padding and the old mark of a file's end."""
_SAMPLE_LINES = 80
_SAMPLE_CHARACTERS = 500
_BLOCK_BYTES = 1 << 20
_SHORTEST_ROW_BYTES = len("0,0\n")
_PIECE_CHARACTERS = 900_000


@dataclass(frozen=True, kw_only=True)
class TextPiece:
    """Some whole lines of a file."""

    text: str
    utf8: bytes
    """The same text."""
    numbers: range
    """Of its lines."""
    following: Iterator[tuple[int, str]]
    """The lines after it with their numbers, for a quoted cell that runs on. What is taken is in no later piece."""


class DelimitedReader:
    """Finds a text file's encoding and separator, and splits it into rows."""

    def __init__(self, path: Path, encoding: str | None, expected: Sequence[str]) -> None:
        self._path = path
        self._encoding = find_encoding(path, encoding, expected)
        # A damaged byte in a remark does no harm, and one in a number or a unit is reported there.
        self._errors = "strict" if encoding else "replace"
        _check_row_count(path)
        head = self._starts_of_the_first_lines()
        declaration = _DECLARATION.fullmatch(head[0]) if head else None
        self._skipped_lines = 1 if declaration else 0
        self.separator = declaration[1] if declaration else _find_separator(head)

    def rows(self) -> Generator[FileRow, None, None]:
        with self._open() as file:
            yield from self._split_rows(islice(_NumberedLines(self._path, file), self._skipped_lines, None))

    def pieces(self, first_number: int) -> Generator[TextPiece, None, None]:
        """The text from one line on."""
        size_bytes = self._path.stat().st_size
        with self._open() as file:
            lines = _NumberedLines(self._path, file)
            for _ in islice(lines, first_number - 1):
                pass
            while piece := lines.next_piece(_PIECE_CHARACTERS):
                yield piece
                report_progress(f"Reading {self._path.name}", file.buffer.tell() / size_bytes)

    def rows_of(self, piece: TextPiece) -> Iterator[FileRow]:
        lines = enumerate(map(_cleaned, io.StringIO(piece.text)), piece.numbers.start)
        return self._split_rows(lines, following=piece.following)

    def last_cells(self, piece: TextPiece) -> list[str] | None:
        """Those of its last line. None if another parser might split its lines in another way than `rows_of` does."""
        text = piece.text
        if self.separator == " " or not self.separator.isascii() or any(stray in text for stray in _STRAY_CHARACTERS):
            return None
        if '"' in text and (text.count('"') % 2 or ' "' in text):
            return None
        last_line = text[text.rfind("\n", 0, -1) + 1 :].rstrip("\n")
        try:
            return _split(last_line, self.separator)
        except csv.Error:
            return None

    def _split_rows(
        self, lines: Iterator[tuple[int, str]], following: Iterable[tuple[int, str]] = ()
    ) -> Iterator[FileRow]:
        for number, line in lines:
            if self.separator == " ":
                yield FileRow(number, _split(line, " "))
            elif '"' in line:
                later_lines = (later for _, later in chain(lines, following))
                yield FileRow(number, self._quoted_cells(number, chain([line], later_lines)))
            else:
                yield FileRow(number, line.rstrip("\n").split(self.separator))

    def _quoted_cells(self, number: int, lines: Iterable[str]) -> list[str]:
        """The cells of a row with quotation marks. It takes as many lines as its cells run over."""
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        with suppress(csv.Error):
            cells = next(reader)
            if reader.line_num == 1 or not any(map(self._holds_data_rows, cells)):
                return cells
        raise InputError(
            f"{self._path}, row {number}: a quotation mark is not closed, or a cell is far too long. Mend that row."
        )

    def _holds_data_rows(self, cell: str) -> bool:
        """Whether the cell runs on over rows of numbers, as it does when its quotation mark was left open."""
        return re.search(rf"\n\d.*{re.escape(self.separator)}", cell) is not None

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        with reading(self._path, self._encoding), self._path.open(encoding=self._encoding, errors=self._errors) as file:
            yield file

    def _starts_of_the_first_lines(self) -> list[str]:
        with self._open() as file:
            lines = islice(_NumberedLines(self._path, file), limits.HEAD_ROWS)
            return [line[:_SAMPLE_CHARACTERS] for _, line in lines]


class _NumberedLines(Iterator[tuple[int, str]]):
    """Gives a file's lines with their numbers, one by one or many at once."""

    def __init__(self, path: Path, file: TextIO) -> None:
        self._path = path
        self._file = file
        self._number = 0
        """Of the last line that was given."""

    def __next__(self) -> tuple[int, str]:
        line = self._rest_of_the_line()
        if not line:
            raise StopIteration
        self._number += 1
        return self._number, _cleaned(line)

    def next_piece(self, length: int) -> TextPiece | None:
        """About so many characters, to the end of a line. None at the end of the file."""
        text = self._file.read(min(length, limits.LINE_CHARACTERS - 1))
        if not text:
            return None
        first_number = self._number + 1
        utf8 = text.encode(errors="replace")
        self._number += _line_ends_in(utf8)
        if begun := len(text) - 1 - text.rfind("\n"):
            rest = self._rest_of_the_line(begun=begun)
            text += rest
            utf8 += rest.encode(errors="replace")
            self._number += 1
        return TextPiece(text=text, utf8=utf8, numbers=range(first_number, self._number + 1), following=self)

    def _rest_of_the_line(self, *, begun: int = 0) -> str:
        line = self._file.readline(limits.LINE_CHARACTERS - begun)
        if begun + len(line) == limits.LINE_CHARACTERS:
            raise InputError(
                f"{self._path}, row {self._number + 1}: the row is longer than the limit of "
                f"{limits.LINE_CHARACTERS:,} characters. Check that this is the right file."
            )
        return line


def _line_ends_in(data: bytes) -> int:
    """Several times as quick as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _cleaned(line: str) -> str:
    return line.lstrip("\ufeff\x00").rstrip("\x1a")


def _check_row_count(path: Path) -> None:
    """Refuses too long a file at once, since counting its lines is far quicker than reading them."""
    if path.stat().st_size <= _SHORTEST_ROW_BYTES * limits.ROWS:
        return
    line_count = 0
    with reading(path), path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            line_count += _line_ends_in(block)
            if line_count > limits.ROWS:
                raise InputError(f"{path}: it is past the limit of {limits.ROWS:,} rows. Export only the test itself.")


def _split(line: str, separator: str) -> list[str]:
    """The cells of one line, even if a quotation mark is left open in it."""
    if separator == " ":
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _find_separator(head: list[str]) -> str:
    """The first separator that gives at least half as many rows of values as the best one does."""
    lines = [line for line in head if line.strip()]
    stride = len(lines) // _SAMPLE_LINES + 1
    value_counts = {separator: _values_in_each_line(lines[::stride], separator) for separator in _SEPARATORS}
    for least_values in (2, 1):
        scores = {
            separator: sum(count >= least_values for count in counts) for separator, counts in value_counts.items()
        }
        best_score = max(scores.values())
        if best_score:
            return next(separator for separator in _SEPARATORS if scores[separator] >= best_score / 2)
    return ","


def _values_in_each_line(lines: Sequence[str], separator: str) -> list[int]:
    """How many cells are values, for each line that the separator splits."""
    rows = (_split(line, separator) for line in lines)
    return [sum(map(is_value, cells)) for cells in rows if len(cells) > 1]
