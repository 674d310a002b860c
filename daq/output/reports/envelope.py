"""A signal of any length as the least and greatest value in each column of a plot, with its gaps."""

import math

import numpy as np
from numpy.typing import NDArray

from calc.series import Array, Series
from calc.streaming.alignment import GAP_IN_PERIODS

_COLUMNS = 1100
_TICK_S = 1e-6
_POINTS_IN_A_COLUMN = 3
"""Its least value, its greatest, and the point from which the line goes on."""


class Envelope:
    """Takes a signal a block at a time, and keeps only what a plot from `start_s` to `end_s` can show."""

    def __init__(self, start_s: float, end_s: float, period_s: float, *, longest_bridged_s: float = 0.0) -> None:
        """A gap of up to `longest_bridged_s` is only counted, and the line goes across it."""
        self._longest_bridged_s = longest_bridged_s
        self._short_gaps = 0
        self._start_s = start_s
        self._end_s = end_s
        self._period_s = period_s
        self._column_width_s = (end_s - start_s) / _COLUMNS
        self._least = np.full(_COLUMNS, np.nan)
        self._greatest = np.full(_COLUMNS, np.nan)
        self._first_time = np.full(_COLUMNS, np.nan)
        self._has_gap = np.zeros(_COLUMNS, bool)
        self._last_good_s = -math.inf

    def _columns_at(self, time: Array) -> NDArray[np.intp]:
        return np.clip((time - self._start_s) / self._column_width_s, 0, _COLUMNS - 1).astype(np.intp)

    def add(self, series: Series) -> None:
        """Take the next readings. NaN is a reading that is missing."""
        good = np.isfinite(series.value)
        time = series.time[good]
        value = series.value[good]

        edges = np.concatenate([[self._last_good_s], time])
        for index in np.flatnonzero(np.diff(edges) > GAP_IN_PERIODS * self._period_s):
            self._has_gap[self._gap_columns(edges[index], edges[index + 1])] = True
            self._short_gaps += self._is_short(edges[index], edges[index + 1])
        self._last_good_s = float(edges[-1])

        inside = (time >= self._start_s) & (time <= self._end_s)
        columns = self._columns_at(time[inside])
        np.fmin.at(self._least, columns, value[inside])
        np.fmax.at(self._greatest, columns, value[inside])
        np.fmin.at(self._first_time, columns, time[inside])

    def _is_short(self, before_s: float, after_s: float) -> bool:
        """Whether a reading is missing between two good ones, and the calculation would bridge that."""
        inside_s = min(after_s, self._end_s) - max(before_s, self._start_s)
        is_a_gap = after_s - before_s > GAP_IN_PERIODS * self._period_s
        return bool(is_a_gap and _TICK_S < inside_s <= self._longest_bridged_s + _TICK_S)

    @property
    def short_gaps(self) -> int:
        """How many there are, with one after the last reading."""
        return self._short_gaps + self._is_short(self._last_good_s, math.inf)

    def _gap_columns(self, before_s: float, after_s: float) -> slice:
        """The columns between two good readings, if a reading was due in that part of the plot and is not bridged."""
        if self._is_short(before_s, after_s):
            return slice(0, 0)
        before_s = max(before_s, self._start_s - self._period_s / 2)
        after_s = min(after_s, self._end_s + self._period_s / 2)
        if after_s - before_s <= GAP_IN_PERIODS * self._period_s:
            return slice(0, 0)
        first, last = self._columns_at(np.array([before_s, after_s]))
        return slice(first, last + 1)

    def _columns_with_a_gap(self) -> NDArray[np.bool_]:
        """They include those after the last reading."""
        has_gap = self._has_gap.copy()
        has_gap[self._gap_columns(self._last_good_s, math.inf)] = True
        return has_gap

    def line(self) -> tuple[Array, Array]:
        """The times and the values to join. NaN breaks the line where a gap goes on into the next column."""
        has_gap = self._columns_with_a_gap()
        next_has_gap = np.append(has_gap[1:], True)
        breaks = has_gap & next_has_gap
        last_point = np.where(breaks, np.nan, self._greatest)
        time = np.repeat(self._first_time, _POINTS_IN_A_COLUMN)
        value = np.column_stack([self._least, self._greatest, last_point]).ravel()
        shown = np.repeat(breaks | ~np.isnan(self._least), _POINTS_IN_A_COLUMN)
        return time[shown], value[shown]

    def gaps(self) -> list[tuple[float, float]]:
        """The start and the end of each gap. It is widened to whole columns, so that the shortest can be seen."""
        changes = np.diff(self._columns_with_a_gap(), prepend=False, append=False)
        edges_s = self._start_s + np.flatnonzero(changes) * self._column_width_s
        return [(float(start_s), float(end_s)) for start_s, end_s in edges_s.reshape(-1, 2)]
