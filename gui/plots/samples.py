"""A signal's samples, kept so that any stretch of them gives one least and greatest value for each pixel column."""

import math

import numpy as np

from calc.series import Array

_FINEST_S, _COARSER_BY = 0.5, 2


class _Rows:
    """Arrays of one length that grow at their end."""

    def __init__(self, count: int) -> None:
        self._table: Array = np.empty((count, 256))
        self.length = 0

    def add(self, *rows: Array) -> None:
        end = self.length + len(rows[0])
        if end > self._table.shape[1]:
            larger = np.empty((len(rows), end + end // 2))
            larger[:, : self.length] = self._table[:, : self.length]
            self._table = larger
        self._table[:, self.length : end] = rows
        self.length = end

    def __getitem__(self, row: int) -> Array:
        return self._table[row, : self.length]


class _Level:
    """One storey of the pyramid: the first time, the least and the greatest value in each period of `width_s`."""

    def __init__(self, width_s: float) -> None:
        self.rows, self._width_s = _Rows(3), width_s
        self._taken = self._last_start = 0

    def catch_up(self, time: Array, value: Array) -> None:
        """The last period may have been incomplete, so it is worked out again with the new samples."""
        if len(time) == self._taken:
            return
        self._taken, self.rows.length = len(time), max(self.rows.length - 1, 0)
        time, value = time[self._last_start :], value[self._last_start :]
        starts = np.flatnonzero(np.diff(np.floor(time / self._width_s), prepend=-math.inf))
        self.rows.add(time[starts], np.fmin.reduceat(value, starts), np.fmax.reduceat(value, starts))
        self._last_start += int(starts[-1])


class Samples:
    """Time rises, and NaN is a reading that is no number. A silence longer than `longest_step_s` is a gap too."""

    def __init__(self, longest_step_s: float = math.inf) -> None:
        self.longest_step_s = longest_step_s
        self._rows, self._missing = _Rows(2), _Rows(1)
        self._levels: dict[int, _Level] = {}

    @property
    def time(self) -> Array:
        return self._rows[0]

    @property
    def value(self) -> Array:
        return self._rows[1]

    def append(self, time: Array, value: Array) -> "Samples":
        if not len(time):
            return self
        value = np.where(np.isfinite(value), value, math.nan)
        steps = np.diff(time, prepend=self.time[-1] if self._rows.length else time[0])
        if len(late := np.flatnonzero(steps > self.longest_step_s)):
            time, value = np.insert(time, late, time[late] - steps[late] / 2), np.insert(value, late, math.nan)
        self._rows.add(time, value)
        self._missing.add(time[np.isnan(value)])
        return self

    def at(self, time_s: float) -> float | None:
        """The latest reading at this time. None if it is no number, or too old to stand for that time."""
        index = int(np.searchsorted(self.time, time_s + 1e-6)) - 1
        if index < 0 or time_s - self.time[index] > self.longest_step_s or math.isnan(self.value[index]):
            return None
        return float(self.value[index])

    def between(self, start_s: float, end_s: float) -> tuple[Array, Array]:
        """With one more sample at each end, so that a line reaches the edges."""
        first, last = np.searchsorted(self.time, [start_s, end_s])
        part = slice(max(first - 1, 0), last + 1)
        return self.time[part], self.value[part]

    def columns(self, start_s: float, end_s: float, count: int) -> tuple[Array, Array]:
        """The least and greatest value in each column, or NaN. A sample may be up to half a column early."""
        time, low, high = self._fine_enough_for((end_s - start_s) / count)
        edges = np.searchsorted(time, np.linspace(start_s, end_s, count + 1))
        edges[-1] = np.searchsorted(time, end_s, side="right")
        filled = np.flatnonzero(np.diff(edges))
        least, greatest = np.full((2, count), math.nan)
        if len(filled):
            least[filled] = np.fmin.reduceat(low[: edges[-1]], edges[filled])
            greatest[filled] = np.fmax.reduceat(high[: edges[-1]], edges[filled])
        # The period that the view's start cuts through belongs to no column, but its later samples are in view.
        first, last = np.searchsorted(self.time, [start_s, min(end_s, time[edges[0]]) if len(filled) else end_s])
        if last > first:
            least[0] = np.fmin(least[0], np.fmin.reduce(self.value[first:last]))
            greatest[0] = np.fmax(greatest[0], np.fmax.reduce(self.value[first:last]))
        return least, greatest

    def missing_columns(self, start_s: float, end_s: float, count: int) -> Array:
        """Those that hold a missing reading, however brief."""
        edges = np.searchsorted(self._missing[0], np.linspace(start_s, end_s, count + 1))
        return np.flatnonzero(np.diff(edges)).astype(float)

    def _fine_enough_for(self, column_s: float) -> tuple[Array, Array, Array]:
        storey = math.floor(math.log(column_s / 2 / _FINEST_S, _COARSER_BY))
        if storey < 0:
            return self.time, self.value, self.value
        if storey not in self._levels:
            self._levels[storey] = _Level(_FINEST_S * _COARSER_BY**storey)
        level = self._levels[storey]
        level.catch_up(self.time, self.value)
        return level.rows[0], level.rows[1], level.rows[2]
