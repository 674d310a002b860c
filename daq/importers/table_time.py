"""The time of each row of a table, and which rows a period of time needs."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calc.series import Array
from daq.importers.cells import ColumnCells
from daq.importers.headers import ColumnHeader, headers_named
from daq.importers.mapping import find_conversion, find_header
from daq.importers.numbers import numbers_where_readable, read_numbers
from daq.importers.settings import Column
from daq.importers.table import ColumnBlock, RowSpan, TableFile
from daq.importers.times import ClockReader, ClockTime, check_rising, is_clock
from daq.units import Conversion


@dataclass(frozen=True, kw_only=True)
class TableTime:
    """The time and the number of each row."""

    seconds: Array
    row_numbers: NDArray[np.int32]
    clock: ClockTime | None
    """None unless the times are times of day."""


class TimeColumn:
    """Which of a table's columns give its time, and how they are written."""

    def __init__(self, table: TableFile, settings: Column) -> None:
        self.table = table
        self.header = find_header(table.place, table.headers, "time", settings)
        self.unit = settings.unit or self.header.unit
        self.is_clock = is_clock(table.first_block([self.header])[self.header])
        self.to_seconds = Conversion() if self.is_clock else find_conversion(table.place, self.header, "time", settings)
        dates = [header for header in headers_named(table.headers, "date")[:1] if header != self.header]
        self.date_header = dates[0] if dates and self.is_clock else None

    @property
    def headers(self) -> list[ColumnHeader]:
        return [self.header, self.date_header] if self.date_header else [self.header]

    def reader(self, decimal: str, *, is_strict: bool = True) -> "TimeReader":
        return TimeReader(self, decimal, is_strict=is_strict)

    def read_whatever_can_be(self, decimal: str) -> TableTime:
        """The time of every row, with NaN where it cannot be read. It need not rise."""
        reader = self.reader(decimal, is_strict=False)
        for block in self.table.blocks(self.headers, checks_rows=False):
            reader.add(block)
        return reader.finish()


class TimeReader:
    """Reads the time a block of rows at a time. If it `is_strict`, every row must have one, and it must rise."""

    def __init__(self, column: TimeColumn, decimal: str, *, is_strict: bool) -> None:
        self._column = column
        self._decimal = decimal
        self._is_strict = is_strict
        self._clock = ClockReader(unit=column.unit, date_order=column.table.layout.date_order, is_strict=is_strict)
        self._numbers: list[Array] = []
        self._row_numbers: list[NDArray[np.int32]] = []

    def add(self, block: ColumnBlock) -> None:
        column = self._column
        cells = block[column.header]
        numbers = cells.row_numbers
        rows = np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else np.array(numbers)
        self._row_numbers.append(rows.astype(np.int32))
        if column.is_clock:
            self._clock.add(cells, block[column.date_header] if column.date_header else None)
        else:
            read = read_numbers if self._is_strict else numbers_where_readable
            self._numbers.append(np.asarray(column.to_seconds.apply(read(cells, self._decimal))))

    def finish(self) -> TableTime:
        if not self._row_numbers:
            raise self._column.table.has_no_rows()
        seconds, clock = self._clock.finish() if self._column.is_clock else (np.concatenate(self._numbers), None)
        time = TableTime(seconds=seconds, row_numbers=np.concatenate(self._row_numbers), clock=clock)
        if self._is_strict:
            self._check_rising(time)
        return time

    def _check_rising(self, time: TableTime) -> None:
        """The cells have not been kept, so those that the message quotes are read again."""
        is_bad = np.isnan(time.seconds)
        is_bad[1:] |= time.seconds[1:] <= time.seconds[:-1]
        if not is_bad.any():
            return
        index = int(is_bad.argmax())
        pair = slice(max(index - 1, 0), index + 1)
        numbers = time.row_numbers[pair].tolist()
        header = self._column.header
        table = self._column.table
        cells = [cell for block in table.blocks([header], (numbers[0], numbers[-1])) for cell in block[header].cells]
        check_rising(ColumnCells(table.path, header.text, cells, numbers), time.seconds[pair])


def rows_for(period: tuple[float, float], time: TableTime) -> RowSpan | None:
    """The rows from the last one before a period to the first one after it.

    None unless they are the only ones in the period, and their time rises. Either end may be infinite.
    """
    start_s, end_s = period
    is_known = np.isfinite(time.seconds)
    seconds = time.seconds[is_known]
    numbers = time.row_numbers[is_known]
    if not len(seconds):
        return None
    # Each stretch in which the time rises.
    firsts = np.flatnonzero(np.concatenate([[True], seconds[1:] <= seconds[:-1]]))
    lasts = np.append(firsts[1:], len(seconds)) - 1
    (overlapping,) = ((seconds[firsts] <= end_s) & (seconds[lasts] >= start_s)).nonzero()
    if len(overlapping) != 1:
        return None
    first, last = int(firsts[overlapping[0]]), int(lasts[overlapping[0]])
    rising = seconds[first : last + 1]
    if (rising[0] > start_s and first > 0) or (rising[-1] < end_s and last < len(seconds) - 1):
        return None
    before = first + int(rising.searchsorted(start_s, side="right")) - 1
    after = first + int(rising.searchsorted(end_s))
    return int(numbers[before]) if before >= first else 0, int(numbers[after]) if after <= last else math.inf
