"""A time column in seconds: elapsed time, times of day, or dates with times."""

import datetime
import functools
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calc.series import Array
from daq.importers.cells import ColumnCells, as_text, is_value

_DAY_S = 86400
_HOUR_S = 3600
_NANOSECOND_DIGITS = 9
_SAMPLE_ROWS = 20
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"""(?P<date>[0-9]{1,4}[-/.\s]\w{1,9}?[-/.\s][0-9]{1,4}(?![0-9:]))? [T\s,_]*
    (?: (?P<first>[0-9]{1,6}):(?P<second>[0-9]{2}) (?::(?P<third>[0-9]{2}))?
        (?:[.,](?P<fraction>[0-9]+)|:(?P<ms>[0-9]{3}))? \s*(?P<am_pm>[ap]m)?
        \s*(?P<zone>Z|UTC|(?P<zone_sign>[-+])(?P<zone_hours>[0-9]{2}):?(?P<zone_minutes>[0-9]{2})?)? )?""",
    re.VERBOSE | re.IGNORECASE,
)
_LONGEST_STAMP = 64
_MOST_SHAPES = 200
_MIDNIGHT = re.compile(r"\d{4}-\d\d-\d\d")  # a spreadsheet gives that moment as a bare date


def is_clock(column: ColumnCells) -> bool:
    """Whether the column holds times of day or dates, and not numbers."""
    texts = (cell for cell in column.cells[:_SAMPLE_ROWS] if isinstance(cell, str))
    return any(is_value(text) and (":" in text or _MIDNIGHT.fullmatch(text)) for text in texts)


@dataclass(frozen=True, kw_only=True)
class ClockTime:
    """What the clock showed in a table's first row."""

    of_day_s: float
    day: int | None
    """The date as a count of days, if there is one that can be read in only one way."""
    has_a_zone: bool
    """If so, `of_day_s` is in UTC."""


class _Digits:
    """Texts of one shape, which differ only in their digits. One match of the pattern serves them all."""

    def __init__(self, characters: NDArray[np.uint32], stamp: re.Match[str]) -> None:
        self._characters = characters
        self._stamp = stamp

    def number(self, group: str, *, most_digits: int = _NANOSECOND_DIGITS) -> NDArray[np.int64]:
        """Each text's number in one group of the pattern, or 0 if the shape has no such group."""
        start, end = self._stamp.span(group)
        digits = self._characters[:, max(start, 0) : max(min(end, start + most_digits), 0)].astype(np.int64) - ord("0")
        return np.asarray(digits @ 10 ** np.arange(digits.shape[1], dtype=np.int64)[::-1])

    def texts(self, group: str) -> NDArray[np.str_]:
        start, end = self._stamp.span(group)
        return np.ascontiguousarray(self._characters[:, start:end]).view(f"U{end - start}")[:, 0]


class ClockReader:
    """Reads a column of times of day, or of dates with times, a block of rows at a time."""

    def __init__(self, *, unit: str | None, date_order: str | None, is_strict: bool = True) -> None:
        """The unit may tell mm:ss from hh:mm. Unless it `is_strict`, a cell that is no time gives NaN."""
        self._unit = (unit or "").casefold()
        self._date_order = date_order
        self._is_strict = is_strict
        self._rollover_s = _DAY_S
        self._has_a_zone = False
        self._seconds: list[Array] = []
        self._nanoseconds: list[NDArray[np.int32]] = []
        self._own_dates = _Dates()
        self._column_dates = _Dates()

    def add(self, column: ColumnCells, dates: ColumnCells | None) -> None:
        """`dates` are the same rows of a column of dates, if the table has one."""
        texts = np.array([as_text(cell)[:_LONGEST_STAMP] for cell in column.cells])
        characters = texts.view(np.uint32).reshape(len(texts), -1)
        is_digit = (characters >= ord("0")) & (characters <= ord("9"))
        shapes = np.where(is_digit, np.uint32(ord("0")), characters).view(texts.dtype)[:, 0]
        seconds = np.full(len(texts), np.nan)
        nanoseconds = np.zeros(len(texts), np.int32)
        date_texts = np.zeros_like(texts)
        waiting = np.ones(len(texts), dtype=bool)
        for _ in range(_MOST_SHAPES):
            if not waiting.any():
                break
            first = int(waiting.argmax())
            rows = shapes == shapes[first]
            waiting &= ~rows
            stamp = _STAMP.fullmatch(str(shapes[first]))
            if stamp and stamp[0]:
                digits = _Digits(characters[rows], stamp)
                seconds[rows] = self._whole_seconds(stamp, digits, column, first)
                nanoseconds[rows] = _nanoseconds(stamp, digits)
                if stamp["date"]:
                    date_texts[rows] = digits.texts("date")
        if self._is_strict and np.isnan(seconds).any():
            index = int(np.isnan(seconds).argmax())
            raise column.error(index, f"{column.quoted(index)} is not a time like the others. Correct the row.")
        self._seconds.append(seconds)
        self._nanoseconds.append(nanoseconds)
        self._own_dates.add(date_texts, column)
        if dates:
            self._column_dates.add(np.array([as_text(cell)[:_LONGEST_STAMP] for cell in dates.cells]), dates)

    def _whole_seconds(self, stamp: re.Match[str], digits: _Digits, column: ColumnCells, index: int) -> Array:
        """NaN where a minute or a second is past 59. `index` is that of the first cell of this shape."""
        first, second, third = map(digits.number, ("first", "second", "third"))
        unit_says_hours = "h" in self._unit and "s" not in self._unit
        if stamp["third"] or stamp["date"] or stamp["am_pm"] or unit_says_hours:
            if stamp["am_pm"]:
                first = first % 12 + (12 if stamp["am_pm"].casefold() == "pm" else 0)
            seconds = first * _HOUR_S + second * 60 + third
        elif stamp["fraction"] or self._unit.startswith("mm:ss"):
            seconds = first * 60 + second
            self._rollover_s = _HOUR_S
        elif self._is_strict:
            raise column.error(
                index,
                f"{column.quoted(index)} may be hours and minutes, or minutes and seconds. "
                'Set unit = "hh:mm" or "mm:ss" under [signals.time].',
            )
        else:
            return np.full(len(first), np.nan)
        self._has_a_zone |= bool(stamp["zone"])
        zone_s = digits.number("zone_hours") * _HOUR_S + digits.number("zone_minutes") * 60
        seconds += zone_s if stamp["zone_sign"] == "-" else -zone_s
        return np.where((second < 60) & (third < 60), seconds, np.nan)

    def finish(self) -> tuple[Array, ClockTime | None]:
        """Seconds from the first row, and that row's time of day, unless the column has only minutes and seconds."""
        seconds = np.concatenate(self._seconds)
        nanoseconds = np.concatenate(self._nanoseconds)
        first = int(np.isfinite(seconds).argmax())
        time = seconds - seconds[first] + (nanoseconds - nanoseconds[first]) / 1e9
        is_of_a_day = self._rollover_s == _DAY_S
        dates = self._own_dates
        # A date column that never changes, or is not on every row, only gives the day on which the test began.
        if not any(dates.texts) and is_of_a_day and len(self._column_dates.texts) > 1 and all(self._column_dates.texts):
            dates = self._column_dates
        if any(dates.texts):
            time, day = _with_dates(dates, time, self._date_order, is_strict=self._is_strict)
        else:
            time, day = _without_rollovers(time, self._rollover_s), None
        of_day_s = float(seconds[first] + nanoseconds[first] / 1e9)
        return time, ClockTime(of_day_s=of_day_s, day=day, has_a_zone=self._has_a_zone) if is_of_a_day else None


class _Dates:
    """The date of each row. A log has few dates, so each text is kept once, with the first cell that has it."""

    def __init__(self) -> None:
        self.texts: dict[str, ColumnCells] = {}
        self._codes: dict[str, int] = {}
        self._codes_by_block: list[NDArray[np.int32]] = []

    def add(self, texts: NDArray[np.str_], column: ColumnCells) -> None:
        (changes,) = np.concatenate([[True], texts[1:] != texts[:-1]]).nonzero()
        for index in changes.tolist():
            text = str(texts[index])
            if text not in self.texts:
                self._codes[text] = len(self._codes)
                self.texts[text] = column.one_cell(index)
        codes = np.array([self._codes[text] for text in texts[changes].tolist()], np.int32)
        self._codes_by_block.append(codes.repeat(np.diff(changes, append=len(texts))))

    def days(self, order: str) -> Array:
        """Each row's date as a count of days. NaN where it is no date in this order."""
        by_code = np.array([_day_number(text, order) for text in self.texts], dtype=float)
        return by_code[np.concatenate(self._codes_by_block)]

    def first_cell_like(self, row_index: int) -> ColumnCells:
        return list(self.texts.values())[int(np.concatenate(self._codes_by_block)[row_index])]


def clock_seconds(column: ColumnCells, *, dates: ColumnCells | None, unit: str | None, date_order: str | None) -> Array:
    """Seconds from the first row, of a column that is read whole."""
    reader = ClockReader(unit=unit, date_order=date_order)
    reader.add(column, dates)
    return reader.finish()[0]


def _nanoseconds(stamp: re.Match[str], digits: _Digits) -> NDArray[np.int64]:
    group = "fraction" if stamp["fraction"] else "ms"
    missing_digits = max(_NANOSECOND_DIGITS - len(stamp[group] or ""), 0)
    return np.asarray(digits.number(group) * 10**missing_digits)


def _without_rollovers(time: Array, rollover_s: int) -> Array:
    """Lets time run on where the clock starts again from zero, as it does at midnight.

    Only a step from the last moments of one day or hour to the first of the next counts. Any other runs backwards.
    """
    is_known = np.isfinite(time)
    steps = np.zeros(len(time))
    steps[is_known] = np.diff(time[is_known], prepend=0.0)
    is_rollover = (steps < -rollover_s * 23 / 24) & (steps > -rollover_s)
    return np.asarray(time + rollover_s * np.cumsum(is_rollover), dtype=float)


def _with_dates(dates: _Dates, time: Array, date_order: str | None, *, is_strict: bool) -> tuple[Array, int | None]:
    """Adds the days to the times of day. Without `date_order`, both orders of day and month are tried.

    Also gives the first day, if the order does not matter for that or is settled.
    """
    tried = [dates.days(order) for order in ([date_order] if date_order else ["dmy", "mdy"])]
    fewest_bad = min(np.isnan(days).sum() for days in tried)
    if fewest_bad and is_strict:
        cell = dates.first_cell_like(max(int(np.isnan(days).argmax()) for days in tried))
        raise cell.error(
            0, f"{cell.quoted(0)} has no date like the others. Correct the row, or check [log] date_order."
        )
    readable = [days for days in tried if np.isnan(days).sum() == fewest_bad]
    first_days = [float(days[np.isfinite(days).argmax()]) for days in readable]
    candidates = [time + (days - first) * _DAY_S for days, first in zip(readable, first_days, strict=True)]
    differences = np.flatnonzero(np.abs(candidates[0] - candidates[-1]) > 0)
    if not differences.size:
        return candidates[0], int(first_days[0]) if first_days[0] == first_days[-1] else None
    # A log that runs through midnight is continuous in one order, and leaps a month in the other.
    continuous = [index for index, times in enumerate(candidates) if not (np.abs(np.diff(times)) >= _HOUR_S).any()]
    if len(continuous) == 1:
        return candidates[continuous[0]], int(first_days[continuous[0]])
    cell = dates.first_cell_like(int(differences[0]))
    raise cell.error(0, f'{cell.quoted(0)} may have the day or the month first. Set [log] date_order = "dmy" or "mdy".')


@functools.lru_cache(maxsize=64)
def _day_number(text: str, order: str) -> int | None:
    """The date as a count of days, or None if the text is not a date in this order."""
    try:
        parts = re.split(r"[-/.\s]", text)
        if len(parts) != 3:
            return None
        month_name = parts[1][:3].casefold()
        if month_name in _MONTHS:
            parts[1] = str(_MONTHS.index(month_name) + 1)
            order = "dmy"
        if len(parts[0]) == 4:
            year, month, day = parts
        elif order == "dmy":
            day, month, year = parts
        else:
            month, day, year = parts
        century = 2000 if len(year) == 2 else 0
        return datetime.date(century + int(year), int(month), int(day)).toordinal()
    except (ValueError, OverflowError):
        return None


def check_rising(column: ColumnCells, time: Array) -> None:
    """Refuses a time that is missing, repeats or runs backwards."""
    missing = np.flatnonzero(~np.isfinite(time))
    if missing.size:
        raise column.error(missing[0], "the time is missing. Fill it in, or delete the row.")
    not_rising = np.flatnonzero(np.diff(time) <= 0)
    if not not_rising.size:
        return
    before = not_rising[0]
    index = before + 1
    if time[index] == time[before]:
        raise column.error(
            index,
            f"the time {column.quoted(index)} repeats. Delete the repeated {column.row_noun}, or export time with "
            "more decimals.",
        )
    raise column.error(
        index,
        f"time runs backwards, from {column.quoted(before)} to {column.quoted(index)}. Keep one test to a file, "
        "in the order of time.",
    )
