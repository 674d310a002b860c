"""The numbers in some columns of a LabVIEW measurement file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calc.series import Array
from daq.importers.cells import ColumnCells
from daq.importers.lvm_segments import LvmOutline, Segment
from daq.importers.numbers import read_numbers

_BLOCK_CHARACTERS = 1 << 20
_INFINITIES = ("inf", "-inf", "+inf")


class LvmColumn(NamedTuple):
    """One column, for every row of data in the file."""

    values: Array
    is_empty: NDArray[np.bool_]


def data_rows(outline: LvmOutline) -> Iterator[tuple[Segment, int, str]]:
    """Each row of data, after its segment and its number."""
    lines = outline.lines()
    next_number = 1
    for segment in outline.segments:
        for run in filter(None, segment.runs):
            wanted = islice(lines, run.start - next_number, run.stop - next_number)
            for number, line in enumerate(wanted, run.start):
                yield segment, number, line
            next_number = run.stop


def read_columns(outline: LvmOutline, names: Mapping[int, str]) -> dict[int, LvmColumn]:
    """Reads these columns in one pass, a block at a time. `names` has what to call each in an error."""
    row_count = sum(segment.row_count for segment in outline.segments)
    columns = {index: LvmColumn(np.full(row_count, np.nan), np.zeros(row_count, dtype=bool)) for index in names}
    done = 0
    for numbers, lines in _blocks(outline):
        rows = slice(done, done + len(lines))
        done += len(lines)
        table = _plain_numbers(outline, lines, list(names))
        if table is not None:
            for column, values in zip(columns.values(), table.T, strict=True):
                column.values[rows] = values
            continue
        split_lines = [line.split(outline.separator, max(names) + 1) for line in lines]
        for index, column in columns.items():
            cells = [cells[index].strip('" \n\x00\x1a') if index < len(cells) else "" for cells in split_lines]
            column.is_empty[rows] = [not cell for cell in cells]
            written = ColumnCells(outline.path, names[index], cells, numbers)
            column.values[rows] = read_numbers(written, outline.decimal, _INFINITIES)
    return columns


def _blocks(outline: LvmOutline) -> Iterator[tuple[list[int], list[str]]]:
    numbers: list[int] = []
    lines: list[str] = []
    characters = 0
    for _, number, line in data_rows(outline):
        numbers.append(number)
        lines.append(line)
        characters += len(line)
        if characters > _BLOCK_CHARACTERS:
            yield numbers, lines
            numbers, lines, characters = [], [], 0
    if lines:
        yield numbers, lines


def _plain_numbers(outline: LvmOutline, lines: Sequence[str], indexes: Sequence[int]) -> Array | None:
    """The quick way, by NumPy's compiled parser. None for a block in which one of these cells is no plain number."""
    if outline.decimal == ",":
        lines = [line.replace(".", "?").replace(",", ".") for line in lines]
    with suppress(ValueError):
        table = np.loadtxt(lines, delimiter=outline.separator, usecols=indexes, comments=None, ndmin=2)
        return np.where(np.isinf(table), np.nan, table)
    return None
