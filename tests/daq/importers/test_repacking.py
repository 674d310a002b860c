"""Workbooks that other programs open, though they are not written as Excel writes them."""

import io
import re
import zipfile

import pytest
import xlsxwriter

from daq.errors import InputError
from daq.importers.log import Column, read_log
from tests.daq.importers.test_workbooks import open_document

SHEET = "xl/worksheets/sheet1.xml"
WORKBOOK = "xl/workbook.xml"
LINKS = "xl/_rels/workbook.xml.rels"


@pytest.fixture(scope="module")
def parts():
    """A log with times of day and a gas in cells that show per cent, beside a hidden sheet of numbers."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Data")
        sheet.write_row("A1", ["time", "speed [rpm]", "co2 [%]", "T [°C]"])
        sheet.write_column("A2", [0.5, 0.5 + 1 / 86400], book.add_format({"num_format": "hh:mm:ss"}))
        sheet.write_column("B2", [600, 700.5])
        sheet.write_column("C2", [0.1, 0.12], book.add_format({"num_format": "0%"}))
        sheet.write_column("D2", [77, 78])
        hidden = book.add_worksheet("Old")
        hidden.write_row("A1", [1, 2])
        hidden.write_row("A2", [3, 4])
        hidden.hide()
    with zipfile.ZipFile(file) as package:
        return {name: package.read(name).decode() for name in package.namelist()}


def packed(parts, encoding="utf-8", compression=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", compression) as package:
        for name, text in parts.items():
            package.writestr(name, text.replace("UTF-8", encoding).encode(encoding, "xmlcharrefreplace"))
    return file.getvalue()


def edited(parts, name, pattern, replacement):
    text, count = re.subn(pattern, replacement, parts[name])
    assert count
    return {**parts, name: text}


def renamed(parts, old, new):
    return {name.replace(old, new): text.replace(old, new) for name, text in parts.items()}


def with_zeros_in_headers(content, offset=10, length=4):
    """The members' own headers then disagree with the directory: by default, in their dates."""
    changed = bytearray(content)
    for member in zipfile.ZipFile(io.BytesIO(content)).infolist():
        start = member.header_offset + offset
        changed[start : start + length] = bytes(length)
    return bytes(changed)


QUIRKS = {
    "none": packed,
    "other dates in the headers": lambda parts: with_zeros_in_headers(packed(parts)),
    "no sizes in the headers": lambda parts: with_zeros_in_headers(packed(parts), offset=14, length=12),
    "an empty line before it": lambda parts: b"\r\n" + packed(parts),
    "bzip2": lambda parts: packed(parts, compression=zipfile.ZIP_BZIP2),
    "UTF-16": lambda parts: packed(parts, "utf-16"),
    "Latin-1": lambda parts: packed(parts, "iso-8859-1"),
    "names in capitals": lambda parts: packed({name.upper(): text for name, text in parts.items()}),
    "backslashes": lambda parts: packed({name.replace("/", "\\"): text for name, text in parts.items()}),
    "another name for the workbook": lambda parts: packed(renamed(parts, "workbook.xml", "book2.xml")),
    "another name for the strings": lambda parts: packed(renamed(parts, "sharedStrings.xml", "strings.xml")),
    "another name for the styles": lambda parts: packed(renamed(parts, "styles.xml", "styles2.xml")),
    "links with dots": lambda parts: packed(edited(parts, LINKS, 'Target="', 'Target="../xl/')),
    "no links of the package": lambda parts: packed({k: text for k, text in parts.items() if k != "_rels/.rels"}),
    "a sheet without a part": lambda parts: packed(edited(parts, WORKBOOK, "rId2", "")),
    "a > in the sheet's name": lambda parts: packed(edited(parts, WORKBOOK, '"Data"', '"a>b"')),
    "an extent without rows": lambda parts: packed(edited(parts, SHEET, "A1:D3", "A:D")),
    "cells without places": lambda parts: packed(edited(parts, SHEET, r' r="\w+"', "")),
    "absolute places": lambda parts: packed(edited(parts, SHEET, r' r="([A-D])', r' r="$\1$')),
    "text that is called a number": lambda parts: packed(edited(parts, SHEET, "><v>77", ' t="n"><v>n/a')),
    "a far cell with only a format": lambda parts: packed(
        edited(parts, SHEET, "</sheetData>", '<row r="900000"><c r="XFD900000" s="1"></c></row></sheetData>')
    ),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_an_unusual_workbook_gives_the_same_signals(saved, parts, quirk):
    signals = read_log(saved(QUIRKS[quirk](parts)), {"co2": Column()}).signals
    assert signals["speed"].time.tolist() == [0, 1]
    assert signals["speed"].value.tolist() == [600, 700.5]
    assert signals["co2"].value.tolist() == pytest.approx([100_000, 120_000])


def test_an_open_document_with_other_dates_in_its_headers_is_read(saved, tmp_path):
    content = with_zeros_in_headers(open_document(tmp_path / "log.ods", 1).read_bytes())
    assert read_log(saved(content), {}).signals["speed"].value.tolist() == [600, 700.5]


def test_a_far_cell_that_shows_only_in_the_copy_is_refused(saved, parts):
    with pytest.raises(InputError, match="50,000 rows and 16,384 columns"):
        read_log(saved(packed(edited(parts, SHEET, 'r="D3"', 'r="$XFD$50000"'), "utf-16")), {})


def test_a_changed_digit_is_still_damage(saved, parts):
    content = packed(parts, compression=zipfile.ZIP_STORED).replace(b"700.5", b"900.5")
    with pytest.raises(InputError, match=r"cannot be read as a workbook.*CRC"):
        read_log(saved(content), {})
