"""What a draft keeps of a column: a sample of its numbers, its extremes, and any words among them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.series import Array
from daq.importers.cells import ColumnCells, Mask, as_text
from daq.importers.numbers import parse_number

FIRST_ROWS = 60_000
"""Delays are estimated from this many rows: 100 minutes at 10 Hz."""
_SPREAD_COUNT = 20_000
_EXTREMES_AT_EACH_END = 4
_MOST_WORDS = 20
_SINGLE_PRECISION = 2e-7


@dataclass(frozen=True, kw_only=True)
class Readings:
    """One column, in the file's own unit. Its size has a bound, however long the file is."""

    first: Array
    """The first rows, with NaN for a gap."""
    spread: Array
    """Numbers from the whole length of the column."""
    extremes: Mapping[float, int]
    """The few highest and lowest values of the whole column, and how often each comes."""
    words: Sequence[str]
    """Each text that is not a number."""

    def without(self, codes: Sequence[float | str]) -> "Readings":
        """The true readings, once these codes are gaps."""
        numbers = [code for code in codes if not isinstance(code, str)]
        words = {code.casefold() for code in codes if isinstance(code, str)}

        def is_code(values: Array) -> Mask:
            return np.asarray(np.isclose(values[:, None], numbers, rtol=_SINGLE_PRECISION, atol=0).any(axis=1))

        return Readings(
            first=np.where(is_code(self.first), math.nan, self.first),
            spread=self.spread[~is_code(self.spread)],
            extremes={value: count for value, count in self.extremes.items() if not is_code(np.array([value]))[0]},
            words=[word for word in self.words if word.casefold() not in words],
        )


class ReadingsCollector:
    """Takes a column a block at a time, whatever it holds. A cell that is no number is a gap, and its text is kept."""

    def __init__(self, *, takes_either_mark: bool = False) -> None:
        """A file whose decimal mark is in doubt `takes_either_mark`, so that its numbers do not pass for text."""
        self._other_marks = ".," if takes_either_mark else ""
        self._first: Array = np.empty(0)
        self._spread: Array = np.empty(0)
        self._stride = 1
        self._counts: Counter[float] = Counter()
        self._word_by_folded: dict[str, str] = {}

    def add_cells(self, column: ColumnCells, decimal: str) -> None:
        values = column.plain_numbers(decimal, skipped=np.zeros(len(column.cells), dtype=bool))
        if values is None:
            values = column.plain_numbers(decimal, skipped=column.is_one_of(["nan", *self._word_by_folded]))
        if values is None:
            cells = list(column.cells)
            numbers = {cell: self._number_in(cell, decimal) for cell in dict.fromkeys(cells) if isinstance(cell, str)}
            values = np.array([numbers[cell] if isinstance(cell, str) else cell for cell in cells])
        self.add_numbers(values)

    def _number_in(self, text: str, decimal: str) -> float:
        for mark in decimal + self._other_marks:
            number = parse_number(text.rstrip("% "), mark)
            if number is not None:
                return number
        self._add_word(as_text(text))
        return math.nan

    def _add_word(self, word: str) -> None:
        if word.casefold() not in ("", "nan") and len(self._word_by_folded) < _MOST_WORDS:
            self._word_by_folded.setdefault(word.casefold(), word)

    def add_numbers(self, values: Array) -> None:
        for infinity in np.unique(values[np.isinf(values)]):
            self._add_word(str(infinity))
        if (room := FIRST_ROWS - len(self._first)) > 0:
            self._first = np.concatenate([self._first, np.where(np.isinf(values[:room]), math.nan, values[:room])])
        numbers = values[np.isfinite(values)]
        self._spread = np.concatenate([self._spread, numbers[:: self._stride]])
        while len(self._spread) > _SPREAD_COUNT:
            self._spread = self._spread[::2].copy()
            self._stride *= 2
        distinct, counts = np.unique(numbers, return_counts=True)
        self._counts.update({float(distinct[index]): int(counts[index]) for index in _ends(len(distinct))})

    def finish(self) -> Readings:
        rising = sorted(self._counts)
        return Readings(
            first=self._first,
            spread=self._spread,
            extremes={rising[index]: self._counts[rising[index]] for index in _ends(len(rising))},
            words=list(self._word_by_folded.values()),
        )


def _ends(length: int) -> list[int]:
    """The first and the last few indexes of a list."""
    count = min(_EXTREMES_AT_EACH_END, length)
    return sorted({*range(count), *range(length - count, length)})
