"""Rows of a spreadsheet: .xlsx, .xlsm, .xls and .ods."""

import datetime
import logging
import re
import tempfile
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from daq.errors import InputError
from daq.importers import limits
from daq.importers.cells import CellValue, FileRow, is_value
from daq.importers.package import check_extents, check_unpacked_size, percent_cells
from daq.importers.repacking import ODS_CONTENT, find_parts, repack

logger = logging.getLogger(__name__)

_NOT_THE_PARSERS_FAULT = (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit)
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = re.compile(rb"(\xef\xbb\xbf)?\s*PK\x03\x04")
"""A web server may have put a byte-order mark or empty lines before a zipped workbook."""
_DAY_ZERO = datetime.datetime(1899, 12, 31)
"""A time of day that runs past 24:00 comes out as a date just after this one."""


class SeveralSheetsError(InputError):
    """More than one sheet holds numbers, and none was named."""

    def __init__(self, path: Path, names: list[str]) -> None:
        super().__init__(
            f"{path}: several sheets hold tables of numbers: {', '.join(names)}. Save the "
            f'right one by itself, or for a log name it, as in [log] sheet = "{names[0]}".'
        )
        self.names = names


def is_workbook(start: bytes) -> bool:
    """Whether a file's first bytes are those of a workbook."""
    return start.startswith(_XLS_SIGNATURE) or _ZIP_SIGNATURE.match(start) is not None


class SheetReader:
    """Picks a workbook's sheet, and gives its rows. Without a name, it takes the one sheet that holds a table."""

    separator = None
    """Unlike a text file, a sheet has none."""

    def __init__(self, path: Path, name: str | None) -> None:
        self._path = path
        self._name = name
        self._percent_cells: set[tuple[int, int]] = set()
        with _parsing(path), path.open("rb") as file:
            if file.read(len(_XLS_SIGNATURE)) == _XLS_SIGNATURE:
                self._load_sheet(file)
            else:
                self._load_zipped(file)

    def _load_zipped(self, file: IO[bytes]) -> None:
        """Reads the package as it is. If the parser refuses that, it is given a tidy copy."""
        with zipfile.ZipFile(file) as package:
            check_unpacked_size(self._path, package)
            try:
                self._load_package(package, file)
                return
            except _NOT_THE_PARSERS_FAULT:
                raise
            except BaseException:  # a panic in the parser is not an Exception
                logger.info("%s is repacked, since it cannot be read as it is", self._path, exc_info=True)
            with tempfile.TemporaryFile() as copy:
                repack(package, copy)
                with zipfile.ZipFile(copy) as tidy_package:
                    self._load_package(tidy_package, copy)

    def _load_package(self, package: zipfile.ZipFile, file: IO[bytes]) -> None:
        parts = None if ODS_CONTENT in package.namelist() else find_parts(package)
        if parts and not parts.has_usual_names:
            raise ValueError("its parts have unusual names")
        check_extents(self._path, package)
        self._load_sheet(file)
        if parts:
            self._percent_cells = percent_cells(package, parts, self._sheet.name)

    def _load_sheet(self, file: IO[bytes]) -> None:
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        self.sheet_names = book.sheet_names
        self._sheet = _named_sheet(self._path, book, self._name) if self._name else _sheet_with_table(self._path, book)

    def rows(self) -> Generator[FileRow, None, None]:
        if self._sheet.start is None:
            return
        _, first_column = self._sheet.start
        with _parsing(self._path):
            for row, values in enumerate(self._sheet.iter_rows()):
                # Most cells are floats, and skipping the call for them saves time.
                cells = [value if type(value) is float else _cell(value) for value in values]
                if self._percent_cells:
                    cells = [
                        _as_percentage(cell) if (row, column) in self._percent_cells else cell
                        for column, cell in enumerate(cells, first_column)
                    ]
                yield FileRow(row + 1, cells)


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    """Turns a failure of the parser into a message."""
    try:
        yield
    except _NOT_THE_PARSERS_FAULT:
        raise
    except BaseException as error:  # a panic in the parser is not an Exception
        logger.info("%s cannot be read as a workbook", path, exc_info=True)
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). It may be damaged or have a password. "
            "Open it in a spreadsheet program, and save it again as .xlsx or CSV."
        ) from None


def _named_sheet(path: Path, book: CalamineWorkbook, name: str) -> CalamineSheet:
    for candidate in book.sheet_names:
        if candidate.strip().casefold() == name.strip().casefold():
            return book.get_sheet_by_name(candidate)
    raise InputError(f'{path}: there is no sheet "{name}". Set [log] sheet to one of: {", ".join(book.sheet_names)}.')


def _sheet_with_table(path: Path, book: CalamineWorkbook) -> CalamineSheet:
    sheets = [
        book.get_sheet_by_name(sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    tables = [sheet for sheet in sheets if sheet.start is not None and _holds_numbers(sheet)]
    if len(tables) > 1:
        raise SeveralSheetsError(path, [sheet.name for sheet in tables])
    if tables:
        return tables[0]
    return sheets[0] if sheets else book.get_sheet_by_index(0)


def _holds_numbers(sheet: CalamineSheet) -> bool:
    """Whether at least two of the first rows have several values."""
    rows = islice(sheet.iter_rows(), limits.HEAD_ROWS)
    numeric_rows = (row for row in rows if sum(is_value(_cell(value)) for value in row) > 1)
    return len(list(islice(numeric_rows, 2))) == 2


def _cell(value: object) -> CellValue:
    """The parser's value as a cell. Dates and times become the text that a CSV file would hold."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date) and value.year == _DAY_ZERO.year + 1:
        value = datetime.datetime.fromisoformat(str(value)) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)


def _as_percentage(cell: CellValue) -> CellValue:
    """A fraction as text with a per cent sign.

    It has four decimals or more, so that the point cannot be taken for a thousands separator.
    """
    if isinstance(cell, str):
        return cell
    return f"{cell * 100:.12f}".removesuffix("00000000") + "%"
