"""Looks through a log that has no description yet. Nothing that its rows hold is an error here."""

import re
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from calc.series import Array
from daq.errors import InputError
from daq.importers.cells import ColumnCells, FileRow, as_text
from daq.importers.channels import ChannelFile, as_cells
from daq.importers.headers import ColumnHeader
from daq.importers.log import open_log
from daq.importers.readings import FIRST_ROWS, Readings, ReadingsCollector
from daq.importers.settings import Column, Layout
from daq.importers.table import TableFile
from daq.importers.table_time import TimeColumn
from daq.importers.times import is_clock

_SHOWN_ROWS = 20
_TWO_FIELDS = re.compile(r"\d+:\d\d")


class TableSurvey:
    """A text file or a sheet."""

    has_time_column = True

    def __init__(self, table: TableFile) -> None:
        self._table = table
        self.headers = [header for header in table.headers if header.text]
        self.sheets = table.sheet_names
        self.has_a_header = any(header.text != f"column {header.index + 1}" for header in table.headers)
        self.row_count = 0
        """Known once columns have been read."""
        self.troubles: list[str] = []
        """What an evaluation would stumble over."""
        self.decimal_is_open = False
        """Whether the numbers could be read in two ways."""
        self._decimal = "."
        self._first_rows: list[FileRow] = []
        with suppress(InputError):  # the rows before a bad one are kept
            self._first_rows.extend(islice(table.rows(), _SHOWN_ROWS))

    def first_rows(self) -> list[list[str]]:
        return [[as_text(row.at(header.index)) for header in self.headers] for row in self._first_rows]

    def is_clock(self, header: ColumnHeader) -> bool:
        """Whether the column holds times of day or dates."""
        cells = [row.at(header.index) for row in self._first_rows]
        return is_clock(ColumnCells(self._table.path, header.text, cells, [row.number for row in self._first_rows]))

    def may_be_hours_or_minutes(self, header: ColumnHeader) -> bool:
        """Whether its times look like 12:30."""
        return any(_TWO_FIELDS.fullmatch(as_text(row.at(header.index))) for row in self._first_rows)

    def read(self, headers: Collection[ColumnHeader]) -> dict[ColumnHeader, Readings]:
        """These columns, in one pass through the file, or as far as it can be read."""
        self._find_decimal_mark(headers)
        collectors = {header: ReadingsCollector(takes_either_mark=self.decimal_is_open) for header in headers}
        counted = self.headers[0]
        self.row_count = 0
        try:
            for block in self._table.blocks({*headers, counted}, checks_rows=False):
                self.row_count += len(block[counted].row_numbers)
                for header, collector in collectors.items():
                    collector.add_cells(block[header], self._decimal)
        except InputError as error:
            if not self.row_count:
                raise
            self.troubles.append(str(error))
        return {header: collector.finish() for header, collector in collectors.items()}

    def _find_decimal_mark(self, headers: Collection[ColumnHeader]) -> None:
        try:
            with closing(self._table.blocks(headers, checks_rows=False)) as blocks:
                self._decimal = self._table.decimal_mark_in(list(block.values()) for block in blocks)
        except InputError as error:
            self.troubles.append(str(error))
            self.decimal_is_open = True

    def first_times_s(self, header: ColumnHeader, unit: str | None) -> Array | None:
        """The time of the first rows, from this column. None if it cannot be read, or does not rise."""
        try:
            column = TimeColumn(self._table, Column(column=header.index + 1, unit=unit))
            reader = column.reader(self._decimal)
            count = 0
            with closing(self._table.blocks(column.headers)) as blocks:
                for block in blocks:
                    reader.add(block)
                    count += len(block[header].row_numbers)
                    if count >= FIRST_ROWS:
                        break
            return reader.finish().seconds[:FIRST_ROWS]
        except InputError as error:
            if str(error) not in self.troubles:
                self.troubles.append(str(error))
            return None


class ChannelSurvey:
    """An MDF or a TDMS file, in which each channel has a time of its own."""

    has_time_column = False
    has_a_header = True
    decimal_is_open = False
    sheets = ()

    def __init__(self, path: Path, file: ChannelFile) -> None:
        self._path = path
        self._file = file
        self.headers = [header for header in file.headers if header.text]
        self.row_count = max(map(file.length, self.headers), default=0)
        self.troubles: list[str] = []
        self.first_times_s: dict[ColumnHeader, Array] = {}
        """Of each channel that has been read."""

    def first_rows(self) -> list[list[str]]:
        columns = [map(as_text, self._file.first_cells(header, _SHOWN_ROWS)) for header in self.headers]
        return [list(row) for row in zip_longest(*columns, fillvalue="")]

    def read(self, headers: Collection[ColumnHeader]) -> dict[ColumnHeader, Readings]:
        self._file.read_ahead(headers)
        return {header: self._read_one(header) for header in headers}

    def _read_one(self, header: ColumnHeader) -> Readings:
        collector = ReadingsCollector()
        try:
            channel = self._file.read(header)
        except InputError as error:
            # Its time is in doubt, but its first values still show that it is not empty.
            self.troubles = self.troubles or [str(error)]
            cells = self._file.first_cells(header, _SHOWN_ROWS)
        else:
            self.first_times_s[header] = channel.time[:FIRST_ROWS].copy()
            if channel.samples.ndim != 1 or channel.samples.dtype.names:
                return collector.finish()
            if channel.samples.dtype.kind in "biuf":
                invalid = False if channel.invalid is None else channel.invalid
                collector.add_numbers(np.where(invalid, np.nan, channel.samples.astype(float)))
                return collector.finish()
            cells = as_cells(channel.samples)
        collector.add_cells(ColumnCells(self._path, header.text, cells, range(1, len(cells) + 1)), ".")
        return collector.finish()


Survey = TableSurvey | ChannelSurvey


@contextmanager
def surveying(path: Path, layout: Layout) -> Iterator[Survey]:
    """Opens a log of any format."""
    # Once a column is asked for by its number, a table needs no header.
    file = open_log(path, {"speed": Column(column=1)}, layout)
    if isinstance(file, TableFile):
        yield TableSurvey(file)
    else:
        with closing(file):
            yield ChannelSurvey(path, file)
