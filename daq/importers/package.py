"""A look inside a zipped workbook, for what the parser does not do: checking its size, and finding percentages.

The parser holds a sheet as a full rectangle, and ends the process if that does not fit in memory. One stray cell in
a far corner is enough, so the extent is measured here first.
"""

import codecs
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from daq.errors import InputError
from daq.importers import limits
from daq.importers.repacking import ODS_CONTENT, WorkbookParts

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br\s*=\s*["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>(?!\s*</)""")
"""The tag of an .xlsx cell that has content. Its groups are the column's letters and the row's number."""
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^>]*)>")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?/?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d+)""")
_BUILT_IN_PERCENT_FORMATS = (b"9", b"10")
_FORMAT_LITERAL = re.compile(rb"&quot;.*?&quot;|[\\_*].")
"""Text in a number format. A per cent sign in it is only shown, and does not scale the number."""
_BLOCK_BYTES = 1 << 20
_LONGEST_TAG_BYTES = 4096
_MOST_COLUMN_LETTERS = 8


@dataclass
class _SheetExtent:
    """The rectangle from a sheet's first cell to its farthest, and how many cells in it are filled."""

    rows: int = 0
    columns: int = 0
    filled_cells: int = 0


def check_unpacked_size(path: Path, package: zipfile.ZipFile) -> None:
    """Refuses a workbook that unpacks to too much."""
    unpacked_bytes = sum(member.file_size for member in package.infolist())
    allowed_bytes = max(limits.PACKING_RATIO * path.stat().st_size, limits.PACKING_RATIO_FROM_BYTES)
    allowed_bytes = min(allowed_bytes, limits.UNPACKED_BYTES)
    if unpacked_bytes > allowed_bytes:
        raise InputError(
            f"{path}: the workbook unpacks to {unpacked_bytes:,} bytes, and the limit for a file of its size is "
            f"{allowed_bytes:,}. Save the data as CSV."
        )


def check_extents(path: Path, package: zipfile.ZipFile) -> None:
    """Refuses a workbook with a sheet that would not fit in memory."""
    if "xl/workbook.bin" in package.namelist():
        raise ValueError("the extent of a binary sheet cannot be measured")
    for name in package.namelist():
        if name == ODS_CONTENT:
            for extent in _ods_extents(_blocks(package, name)):
                _check_extent(path, extent)
        else:
            _check_extent(path, _xlsx_extent(_blocks(package, name)))


def _check_extent(path: Path, extent: _SheetExtent) -> None:
    allowed_cells = max(limits.SPARSE_FROM_CELLS, limits.CELLS_PER_FILLED_CELL * extent.filled_cells)
    allowed_cells = min(allowed_cells, limits.SHEET_CELLS)
    if extent.rows * extent.columns > allowed_cells:
        raise InputError(
            f"{path}: a sheet spans {extent.rows:,} rows and {extent.columns:,} columns, and the limit for it is "
            f"{allowed_cells:,} cells. Delete stray cells far from the data, or save the data as CSV."
        )


def percent_cells(package: zipfile.ZipFile, parts: WorkbookParts, sheet_name: str) -> set[tuple[int, int]]:
    """Row and column, from 0, of the .xlsx cells that hold 0.5 and show 50 %."""
    styles = _percent_styles(package.read(parts.styles)) if parts.styles else set()
    if not styles:
        return set()
    member = next(sheet.member for sheet in parts.sheets if sheet.name == sheet_name)
    positions = set()
    row = 0
    column = 0
    for block in _blocks(package, member):
        # A row or a cell that does not state its place follows the one before it.
        for tag_name, attributes in _ROW_OR_CELL.findall(block):
            place = _PLACE.search(attributes)
            if tag_name == b"row":
                row = int(place[2]) if place else row + 1
                column = 0
                continue
            row, column = (int(place[2]), _column_number(place[1])) if place else (row, column + 1)
            if _attribute(attributes, b"s") in styles and not attributes.endswith(b"/"):
                positions.add((row - 1, column - 1))
    return positions


def _percent_styles(xml: bytes) -> set[bytes]:
    """The numbers of the cell styles that show a percentage."""
    if xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        xml = xml.decode("utf-16").encode()
    formats = set(_BUILT_IN_PERCENT_FORMATS)
    for tag in _tags(xml, b"numFmt"):
        if b"%" in _FORMAT_LITERAL.sub(b"", _attribute(tag, b"formatCode")):
            formats.add(_attribute(tag, b"numFmtId"))
    _, _, after_opening_tag = xml.partition(b"cellXfs")
    cell_styles, _, _ = after_opening_tag.partition(b"cellXfs")
    tags = _tags(cell_styles, b"xf")
    return {b"%d" % index for index, tag in enumerate(tags) if _attribute(tag, b"numFmtId") in formats}


def _tags(xml: bytes, name: bytes) -> list[bytes]:
    return re.findall(rb"""<(?:\w+:)?%b(?=[\s/>])(?:[^<>"']|"[^"<]*"|'[^'<]*')*>""" % name, xml)


def _attribute(tag: bytes, name: bytes) -> bytes:
    match = re.search(rb"""\s%b\s*=\s*(["'])(.*?)\1""" % name, tag)
    return match[2] if match else b""


def _blocks(package: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A member of the package in pieces that end between tags. Reading it to its end also checks its stated size."""
    unfinished_tag = b""
    with package.open(name) as member:
        while block := member.read(_BLOCK_BYTES):
            whole_tags, _, unfinished_tag = (unfinished_tag[-_LONGEST_TAG_BYTES:] + block).rpartition(b">")
            yield whole_tags + b">"


def _column_number(letters: bytes) -> int:
    """1 for column A, and 27 for column AA."""
    number = 0
    for letter in letters[:_MOST_COLUMN_LETTERS].upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _xlsx_extent(blocks: Iterator[bytes]) -> _SheetExtent:
    extent = _SheetExtent()
    for block in blocks:
        references = _FILLED_CELL.findall(block)
        if references:
            letters, row_numbers = zip(*references, strict=True)
            extent.rows = max(extent.rows, max(map(int, set(row_numbers))))
            extent.columns = max(extent.columns, max(map(_column_number, set(letters))))
            extent.filled_cells += len(references)
    return extent


def _ods_extents(blocks: Iterator[bytes]) -> Iterator[_SheetExtent]:
    """The extent of each sheet. An .ods file holds all of them in one member."""
    extent = _SheetExtent()
    row = 0
    column = 0
    for block in blocks:
        for tag_name, attributes in _ODS_TAG.findall(block):
            stated_repeats = _ODS_REPEATS.search(attributes)
            repeats = int(stated_repeats[1]) if stated_repeats else 1
            if tag_name == b"table":
                yield extent
                extent = _SheetExtent()
                row = 0
            elif tag_name == b"table-row":
                row += repeats
                column = 0
            else:
                column += repeats
                if b"value" in attributes:
                    extent.rows = row
                    extent.columns = max(extent.columns, column)
                    extent.filled_cells += 1
    yield extent
