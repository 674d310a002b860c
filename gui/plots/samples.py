"""A signal's samples, kept so that any stretch of them quickly gives a least and a greatest value for each pixel."""

import math
from typing import Self

import numpy as np

from calc.series import Array, Series
from daq.growing_arrays import GrowingArrays

_LEVELS_PER_DOUBLING = 4
"""So many levels of the pyramid lie between one period and twice that, so that one of them nearly fits a pixel."""
_MOST_LEVELS_KEPT = 4
_TIME_TOLERANCE_S = 1e-6
_MOST_SAMPLES_PER_COLUMN = 2


class _PyramidLevel:
    """The least and the greatest value in each period of a fixed length, as two points at its first sample's time."""

    def __init__(self, period_s: float) -> None:
        self.points = GrowingArrays(2)
        self._period_s = period_s
        self._samples_seen = 0
        self._last_period_start = 0
        """The index of its first sample."""

    def catch_up(self, time: Array, value: Array) -> None:
        """Take in the samples that are new. The last period may have been incomplete, so it is worked out again."""
        if len(time) == self._samples_seen:
            return
        self._samples_seen = len(time)
        self.points.length = max(self.points.length - 2, 0)
        time = time[self._last_period_start :]
        value = value[self._last_period_start :]
        period = np.floor(time / self._period_s)
        (starts,) = np.concatenate([[True], period[1:] != period[:-1]]).nonzero()
        extremes = np.array([np.fmin.reduceat(value, starts), np.fmax.reduceat(value, starts)]).T
        # The line goes up in one period and down in the next. That halves its length, and so the time to draw it.
        goes_down = period[starts] % 2 == 1
        extremes[goes_down] = extremes[goes_down, ::-1]
        self.points.extend(time[starts].repeat(2), extremes.ravel())
        self._last_period_start += int(starts[-1])


def _part_of(time: Array, value: Array, *, start_s: float, end_s: float, beyond: int) -> Series:
    """The points in a stretch of time, and some more `beyond` each end, so that a line reaches the edges."""
    first, last = time.searchsorted([start_s, end_s])
    part = slice(max(first - beyond, 0), last + beyond)
    return Series(time[part], value[part])


class SampleHistory:
    """All the samples of one signal so far. Time rises, and NaN is a reading that is no number."""

    def __init__(self, longest_step_s: float = math.inf, *, silence_is_a_gap: bool = True) -> None:
        """No line bridges a silence that is longer than `longest_step_s`."""
        self.longest_step_s = longest_step_s
        self._silence_is_a_gap = silence_is_a_gap
        self.clear()

    def clear(self) -> None:
        self._samples = GrowingArrays(2)
        self._missing_times = GrowingArrays(1)
        self._levels: dict[int, _PyramidLevel] = {}

    @classmethod
    def of(cls, time: Array, value: Array, *, longest_step_s: float = math.inf) -> Self:
        """A history that begins with these samples."""
        history = cls(longest_step_s)
        history.append(time, value)
        return history

    @property
    def time(self) -> Array:
        return self._samples[0]

    @property
    def value(self) -> Array:
        return self._samples[1]

    def append(self, time: Array, value: Array) -> None:
        """Add later samples. A NaN is put into the middle of each silence, so that no line bridges it."""
        if not len(time):
            return
        value = np.where(np.isfinite(value), value, math.nan)
        missing_s = time[np.isnan(value)]
        previous_s = self.time[-1] if self._samples.length else time[0]
        steps_s = time - np.concatenate([[previous_s], time[:-1]])
        (after_silence,) = (steps_s > self.longest_step_s).nonzero()
        if len(after_silence):
            time = np.insert(time, after_silence, time[after_silence] - steps_s[after_silence] / 2)
            value = np.insert(value, after_silence, math.nan)
            if self._silence_is_a_gap:
                missing_s = time[np.isnan(value)]
        self._samples.extend(time, value)
        self._missing_times.extend(missing_s)

    def at(self, time_s: float) -> float | None:
        """The latest reading at this time. None if it is no number, or too old to stand for that time."""
        index = int(np.searchsorted(self.time, time_s + _TIME_TOLERANCE_S)) - 1
        if index < 0 or time_s - self.time[index] > self.longest_step_s or math.isnan(self.value[index]):
            return None
        return float(self.value[index])

    def between(self, start_s: float, end_s: float) -> Series:
        """The samples in a stretch of time, with one more at each end."""
        return _part_of(self.time, self.value, start_s=start_s, end_s=end_s, beyond=1)

    def outline(self, start_s: float, end_s: float, columns: int) -> Series:
        """The points of a line across so many columns of pixels: the samples, or if they are many, their extremes."""
        samples = self.between(start_s, end_s)
        if len(samples.time) <= _MOST_SAMPLES_PER_COLUMN * columns:
            return samples
        level = self._level_for(column_s=(end_s - start_s) / columns)
        level.catch_up(self.time, self.value)
        return _part_of(level.points[0], level.points[1], start_s=start_s, end_s=end_s, beyond=2)

    def gaps(self, start_s: float, end_s: float, columns: int) -> Array:
        """The time of one missing reading in each column of pixels that has any, however brief."""
        missing_s = self._missing_times[0]
        if not len(missing_s):
            return missing_s
        edges = missing_s.searchsorted(np.linspace(start_s, end_s, columns + 1))
        return missing_s[edges[:-1][edges[1:] > edges[:-1]]]

    def _level_for(self, *, column_s: float) -> _PyramidLevel:
        """The coarsest level whose period is no longer than a column. It is made when it is first needed."""
        number = math.floor(_LEVELS_PER_DOUBLING * math.log2(column_s))
        level = self._levels.pop(number, None) or _PyramidLevel(2 ** (number / _LEVELS_PER_DOUBLING))
        self._levels[number] = level  # the last that was used comes last
        if len(self._levels) > _MOST_LEVELS_KEPT:
            del self._levels[next(iter(self._levels))]
        return level
