"""The layout of a LabVIEW measurement file, by NI's "Specification for the LabVIEW Measurement File (.lvm)".

A file has a header, and then segments. A segment has a header with a cell for each channel, a row of names, and rows
of numbers. Those come in packets, one for each time that LabVIEW wrote to the file.
"""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from daq.errors import InputError
from daq.importers import limits
from daq.text_files import find_encoding, opening_text, reading

X_NAME = "X_Value"
_SIGNATURE = "LabVIEW Measurement"
_END_OF_HEADER = "***End_of_Header***"
_START_OF_SPECIAL = "***Start_Special***"
_END_OF_SPECIAL = "***End_Special***"
_SEPARATOR = re.compile(r'^"?Separator"?([^\w\r\n])', re.MULTILINE)
_ESCAPE = re.compile(r"\\(09|0A|0D|2C|5C)")
_TITLE_TAGS = ("Project", "Operator", "Description", "Date", "Time")
_CHANNEL_TAGS = ("Samples", "Date", "Time", "Y_Unit_Label", "X_Dimension", "X_Unit_Label", "X0", "Delta_X")
_OTHER_TAGS = re.compile(r"Channels|Notes|Y_Dimension|Test_\w+|UUT_\S+")
_STAMP = re.compile(r"(\d{4})[/-](\d\d?)[/-](\d\d?) (\d\d?):(\d\d):(\d\d(?:[.,]\d*)?)")
_FIRST_YEAR = 1905
"""LabVIEW counts from 1904, and writes that origin where a waveform has no start time."""
_SIX_DECIMALS = re.compile(r"[-+]?\d+[.,]\d{6}(E[-+]\d+)?")


class ChannelName(NamedTuple):
    """Tells one channel from the others, in whichever segment it stands."""

    text: str
    repeat: int
    """How many channels before it in the row have the same text."""


@dataclass
class Segment:
    """The lines of a segment's header, and where its rows are."""

    names_row: int
    names: dict[ChannelName, int]
    """The column of each channel."""
    tags: dict[str, str]
    """The whole line of each tag. It is split only if it is needed, since a file may have a segment for each row."""
    runs: list[range] = field(default_factory=list)
    """The numbers of its rows of data."""

    @property
    def row_count(self) -> int:
        return sum(map(len, self.runs))


def is_lvm(start: bytes) -> bool:
    """Whether a file's first bytes are those of an .lvm file."""
    text = opening_text(start).replace("\x00", "")
    return text.lstrip('"\r\n').startswith(_SIGNATURE) and _END_OF_HEADER in text


class LvmOutline:
    """Goes through the file once, and notes its headers and where its numbers are."""

    def __init__(self, path: Path, encoding: str | None, expected: Sequence[str]) -> None:
        self.path = path
        self._encoding = find_encoding(path, encoding, expected)
        self.separator = self._find_separator()
        self.cells = lru_cache(maxsize=256)(self._cells)
        self._names = lru_cache(maxsize=256)(self._parse_names)
        self.segments: list[Segment] = []
        self.cut_row: int | None = None

        lines = enumerate(self.lines(), 1)
        settings = self._read_file_header(lines)
        self.preamble = [f"{tag}: {settings[tag]}" for tag in _TITLE_TAGS if settings.get(tag)]
        self.x_columns = settings.get("X_Columns", "One").capitalize()
        if self.x_columns not in ("No", "One", "Multi"):
            raise InputError(f'{path}: X_Columns is "{self.x_columns}". Correct it to No, One or Multi.')
        self._read_segments(lines)
        self.segments = [segment for segment in self.segments if segment.row_count]
        if not self.segments:
            raise InputError(f"{path}: this LabVIEW file has no rows of numbers. Check that it is the right file.")
        # Files from before LabVIEW 8.6 do not state their decimal mark.
        steps = self.cells(self.segments[0].tags.get("Delta_X", ""))
        self.decimal = settings.get("Decimal_Separator") or ("," if "," in "".join(steps) else ".")
        if self.decimal not in (".", ",") or self.decimal == self.separator:
            raise InputError(
                f'{path}: Decimal_Separator is "{self.decimal}". It must be a point, or a comma where commas do not '
                "separate the cells. Have LabVIEW write the file with tabs."
            )

    def lines(self) -> Iterator[str]:
        with reading(self.path, self._encoding), self.path.open(encoding=self._encoding, errors="replace") as file:
            yield from iter(partial(file.readline, limits.LINE_CHARACTERS), "")

    def text(self, segment: Segment, tag: str, column: int) -> str:
        """What the segment's header says of the channel in that column. It is empty where the header is silent."""
        cells = self.cells(segment.tags.get(tag, ""))
        return cells[column] if column < len(cells) else ""

    def number(self, segment: Segment, tag: str, column: int) -> float:
        """As `text`, with NaN for what is no number."""
        try:
            return float(self.text(segment, tag, column).replace(",", "."))
        except ValueError:
            return math.nan

    def start_s(self, segment: Segment, column: int) -> float:
        """The date and time at which the channel's samples begin, in seconds. NaN if they are not given."""
        return _seconds(f"{self.text(segment, 'Date', column)} {self.text(segment, 'Time', column)}")

    def _cells(self, line: str) -> list[str]:
        cells = [cell.strip().strip('"') for cell in line.split(self.separator)]
        if "\\" not in line:
            return cells
        return [_ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell) for cell in cells]

    def _find_separator(self) -> str:
        """The specification's own way: it is the character that follows the word "Separator"."""
        for line in self.lines():
            if match := _SEPARATOR.match(line):
                return match[1]
            if _END_OF_HEADER in line:
                break
        return "\t"

    def _read_file_header(self, lines: Iterator[tuple[int, str]]) -> dict[str, str]:
        settings = {}
        for _, line in lines:
            tag, *values = self.cells(line)
            if tag == _END_OF_HEADER:
                break
            settings[tag] = values[0] if values else ""
        if settings.get("Decimal_Separator") == "":  # it was a comma, among commas
            settings["Decimal_Separator"] = self.separator
        return settings

    def _read_segments(self, lines: Iterator[tuple[int, str]]) -> None:
        new_tags: dict[str, str] = {}
        in_header = False
        blanks = f'{self.separator} \n\x00\x1a"'
        rows = ["", ""]  # the last two rows of data
        for number, line in lines:
            if number > limits.ROWS or len(line) == limits.LINE_CHARACTERS:
                raise InputError(
                    f"{self.path}, row {number}: the file is past the limit of {limits.ROWS:,} rows, or of "
                    f"{limits.LINE_CHARACTERS:,} characters in a row. Save only the test itself."
                )
            if not line.lstrip(blanks):
                continue
            tag = line.partition(self.separator)[0].strip('" \n')
            if tag[:1].isdigit() or not tag:
                pass  # as nearly every row is
            elif tag == _START_OF_SPECIAL:
                self._skip_special_block(lines, number)
                continue
            elif tag == X_NAME:
                self._begin_segment(number, line, new_tags)
                new_tags = {}
                in_header = False
                continue
            elif in_header or tag in _CHANNEL_TAGS or tag == _END_OF_HEADER or _OTHER_TAGS.fullmatch(tag):
                in_header = True
                if tag in _CHANNEL_TAGS:
                    new_tags[tag] = line
                continue
            if in_header or not self.segments:
                raise InputError(
                    f'{self.path}, row {number}: a row of names that begins with "{X_NAME}" is missing above this one. '
                    "Use the file as LabVIEW wrote it."
                )
            _add_row(self.segments[-1].runs, number)
            rows = [rows[1], line]
        if self._is_cut_off(rows[1], above=rows[0]):
            runs = self.segments[-1].runs
            self.cut_row = runs[-1][-1]
            runs[-1] = runs[-1][:-1]

    def _skip_special_block(self, lines: Iterator[tuple[int, str]], first_row: int) -> None:
        if not any(_END_OF_SPECIAL in line for _, line in lines):
            raise InputError(f'{self.path}, row {first_row}: this block has no end. Add "{_END_OF_SPECIAL}" below it.')

    def _begin_segment(self, number: int, line: str, new_tags: dict[str, str]) -> None:
        """A tag that a segment leaves out is as in the segment before it, if that has the same channels."""
        names = self._names(line)
        earlier = self.segments[-1] if self.segments and self.segments[-1].names == names else None
        if earlier is None:
            self.segments.append(Segment(number, names, new_tags))
        elif new_tags:
            changed = {tag: text for tag, text in new_tags.items() if text != earlier.tags.get(tag)}
            self.segments.append(Segment(number, names, earlier.tags | changed))

    def _parse_names(self, line: str) -> dict[ChannelName, int]:
        cells = list(self.cells(line))
        while cells[-1] == "":
            cells.pop()
        if cells[-1] == "Comment":
            cells.pop()
        names = {}
        counts: Counter[str] = Counter()
        for column in range(1, len(cells), 2 if self.x_columns == "Multi" else 1):
            names[ChannelName(cells[column], counts[cells[column]])] = column
            counts[cells[column]] += 1
        return names

    def _is_cut_off(self, last_row: str, *, above: str) -> bool:
        """Whether the logger stopped within its last row, which then lacks its line end and some digits or cells."""
        if not above or last_row.endswith("\n"):
            return False
        cells = self.cells(last_row)
        if len(cells) <= max(self.segments[-1].names.values(), default=0):
            return True
        cell_above = "".join(self.cells(above)[len(cells) - 1 : len(cells)])
        return bool(_SIX_DECIMALS.fullmatch(cell_above)) and not _SIX_DECIMALS.fullmatch(cells[-1])


def _add_row(runs: list[range], number: int) -> None:
    if runs and runs[-1].stop == number:
        runs[-1] = range(runs[-1].start, number + 1)
    else:
        runs.append(range(number, number + 1))


@lru_cache(maxsize=256)
def _seconds(date_and_time: str) -> float:
    """Seconds from the year 2000, which keeps the fractions."""
    match = _STAMP.fullmatch(date_and_time)
    if match is None or int(match[1]) < _FIRST_YEAR:
        return math.nan
    year, month, day, hour, minute = map(int, match.groups()[:5])
    try:
        since = datetime.datetime(year, month, day, hour, minute) - datetime.datetime(2000, 1, 1)
    except ValueError:
        return math.nan
    return since.total_seconds() + float(match[6].replace(",", "."))
