"""Cells, rows and columns, as every kind of table gives them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from calc.series import Array
from daq.errors import InputError

CellValue: TypeAlias = str | float
Mask: TypeAlias = NDArray[np.bool_]
_PLAIN_CHARACTERS = "0123456789+-eE"
"""A plain number has only these, and a decimal mark."""

_VALUE = re.compile(
    r"""
    # a number
    [-+−]?(\d+([.,'’\s]\d+)*\.?|[.,]\d+)([eE][-+−]?\d+)?(\s?%)?
    # a time of day, with or without a date
    | (\d{1,4}[-/.\s]\w{1,9}[-/.\s]\d{2,4}[T\s,_]*)? \d+:\d\d[\d:.,]*\s*([ap]m)?\s*(Z|UTC|[-+][\d:]+)?
    # a date
    | \d{1,4}[-/]\w{1,9}[-/]\d{2,4}""",
    re.VERBOSE | re.IGNORECASE,
)
_QUOTED_CHARACTERS = 60


class FileRow(NamedTuple):
    """One row of a text file or a sheet."""

    number: int
    """As an editor or a spreadsheet counts it."""
    cells: Sequence[CellValue]

    def at(self, index: int) -> CellValue:
        """The cell in that column, or an empty one past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""

    def texts(self) -> list[str]:
        """The text of each cell that is not empty."""
        return [text for cell in self.cells if (text := as_text(cell))]


@dataclass(frozen=True)
class ColumnCells:
    """One column's cells, or some of them, with what a message needs to point at any of them."""

    path: Path
    name: str
    cells: Sequence[CellValue]
    row_numbers: Sequence[int]
    row_noun: str = "row"
    column_noun: str = "column"

    def error(self, index: int, message: str) -> InputError:
        """An error that names the file, the row and the column of that cell."""
        row = f"{self.row_noun} {self.row_numbers[index]}"
        return InputError(f'{self.path}, {row}, {self.column_noun} "{self.name}": {message}')

    def quoted(self, index: int) -> str:
        """The cell as a message shows it."""
        return f'"{as_text(self.cells[index])[:_QUOTED_CHARACTERS]}"'

    def one_cell(self, index: int) -> "ColumnCells":
        """A column of this cell alone, to keep for a later message."""
        return ColumnCells(self.path, self.name, [self.cells[index]], [self.row_numbers[index]])

    def is_filled(self) -> Mask:
        return np.array([not isinstance(cell, str) or bool(cell.strip()) for cell in self.cells], dtype=bool)

    def is_one_of(self, words: Collection[str]) -> Mask:
        """Which cells hold one of these words, in any letter case. The words are in lower case."""
        return np.array([as_text(cell).casefold() in words for cell in self.cells], dtype=bool)

    def plain_numbers(self, decimal: str, *, skipped: Mask) -> Array | None:
        """The numbers, with NaN for an empty or a skipped cell. None if any other cell is not a plain number."""
        cells = ["" if is_skipped else cell for cell, is_skipped in zip(self.cells, skipped.tolist(), strict=True)]
        if set("".join(cell for cell in cells if isinstance(cell, str))) - {*_PLAIN_CHARACTERS, decimal, " "}:
            return None
        texts = [cell.replace(",", ".").strip() or "nan" if isinstance(cell, str) else cell for cell in cells]
        try:
            return np.array([float(text) for text in texts])
        except ValueError:
            return None


def as_text(cell: CellValue) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def is_value(cell: CellValue) -> bool:
    """Whether the cell looks like a number, a date or a time of day, in any country's writing."""
    return not isinstance(cell, str) or _VALUE.fullmatch(cell.strip()) is not None


def is_word(cell: CellValue) -> bool:
    """Whether the cell holds something that is not a value."""
    return bool(as_text(cell)) and not is_value(cell)
