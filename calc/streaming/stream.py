"""Carries samples to the worksheets: chooses the time base, aligns, and keeps the little that checks need later."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from calc.description.model import Description
from calc.errors import SetupError
from calc.series import Array, Block, Samples, Series
from calc.signals import SIGNALS
from calc.streaming.alignment import GAP_IN_PERIODS, Aligner, TimeBase, Timing
from calc.streaming.steps import Scope
from calc.streaming.worksheet import Worksheet
from calc.words import cycle_time

_HIGHEST_RATE_HZ = 100.0
_MOST_POINTS = 100_000_000
_SLACK_S = 1e-6


@dataclass(frozen=True)
class Source:
    """When a signal is sampled. One that is still being recorded has no last time."""

    period_s: float
    first_s: float = 0.0
    last_s: float = math.inf
    rows: Series | None = field(default=None, compare=False, repr=False)
    """The number of the row at each time, if the signal comes from a table."""
    in_cycle_time: bool = field(default=False, compare=False)
    """Whether its times are those of the clock that the operator saw during the run."""

    def moment(self, time_s: float) -> str:
        """A time in words: as the cycle's clock showed it, or else in the file's own seconds, with a table's row."""
        if self.in_cycle_time:
            return cycle_time(time_s)
        row = self.row_at(time_s)
        return f"{time_s:.1f} s" if row is None else f"{time_s:.1f} s (row {row})"

    def row_at(self, time_s: float) -> int | None:
        """The row of the first reading at or after this time."""
        if self.rows is None:
            return None
        index = int(np.searchsorted(self.rows.time, time_s - _SLACK_S))
        return int(self.rows.value[min(index, len(self.rows.value) - 1)])

    @classmethod
    def of(cls, series: Series) -> "Source":
        """The sampling of a signal that is recorded whole."""
        if len(series.time) < 2:
            return cls(period_s=1.0, first_s=-math.inf)
        period = max(round(float(np.median(np.diff(series.time))), 6), 1e-6)
        return cls(period_s=period, first_s=float(series.time[0]), last_s=float(series.time[-1]))


def sample_rate(sources: Mapping[str, Source]) -> float:
    """The rate at which to calculate, in Hz: that of the fastest signal, up to a limit."""
    return min(max((1 / source.period_s for source in sources.values()), default=1.0), _HIGHEST_RATE_HZ)


def covered(test: Description, sources: Mapping[str, Source]) -> tuple[float, float]:
    """The time that every quick signal covers, once it is aligned. Where there is none, the slow ones count."""
    quick = {name: source for name, source in sources.items() if not SIGNALS[name].slow}
    if not quick:
        quick = {name: source for name, source in sources.items() if math.isfinite(source.last_s)}
    first_s = max((source.first_s - delay_of(test, name) for name, source in quick.items()), default=0.0)
    last_s = min((source.last_s - delay_of(test, name) for name, source in quick.items()), default=math.inf)
    return first_s, last_s


def delay_of(test: Description, signal: str) -> float:
    """How much later than the engine a signal is, in seconds."""
    return test.signals[signal].delay_s if signal in test.signals else 0.0


def time_base(test: Description, sources: Mapping[str, Source], rate_hz: float) -> TimeBase:
    """The times at which to calculate.

    They fall on the torque's own samples where they can, so that no interpolation smooths the work. The
    description may choose another rate and origin.
    """
    rate_hz = test.window.rate_hz or rate_hz
    first, last = covered(test, sources)
    start = first if test.window.start_s is None else test.window.start_s
    end = last if test.window.end_s is None else test.window.end_s
    if test.window.modes:
        start = test.window.modes[0][0]
        end = test.window.modes[-1][1]
    if not math.isfinite(start) or end <= start:
        raise SetupError(
            f"there is nothing to evaluate: after alignment the signals cover {first:g} to {last:g} s together. "
            "Check [window] and each delay_s"
        )
    if start > last or end < first:
        raise SetupError(f"[window] runs from {start:g} to {end:g} s, but the recording from {first:g} to {last:g} s")
    if math.isfinite(end) and (end - start) * rate_hz > _MOST_POINTS:
        raise SetupError(f"{end - start:g} s at {rate_hz:g} Hz is over {_MOST_POINTS:,} points. Check the time's unit")
    torque = sources.get("torque")
    origin = torque.first_s - delay_of(test, "torque") if torque and math.isfinite(torque.first_s) else start
    if test.window.origin_s is not None:
        origin = test.window.origin_s
    return TimeBase(start_s=start, end_s=min(end, start + _MOST_POINTS / rate_hz), rate_hz=rate_hz, origin_s=origin)


@dataclass(frozen=True)
class Interval:
    """A worksheet, and the part of the test that it covers."""

    sheet: Worksheet
    start_s: float
    end_s: float
    watch: Callable[[Mapping[str, Samples]], None] | None = None
    """Is shown the worksheet's values in each block."""
    scope: Scope | None = None
    """Its discrete mode or its bag, if it is one."""


@dataclass(frozen=True)
class CalculatedBlock:
    """Aligned samples, and for each interval that has a part in them, that part and its worksheet's values."""

    time: Array
    signals: Mapping[str, Array]
    parts: Sequence[tuple[slice, Mapping[str, Samples]]]

    def values_of(self, key: str) -> tuple[Array, NDArray[np.bool_]]:
        """A quantity at each time, or NaN, and at which times a worksheet works it out."""
        value = np.full(len(self.time), np.nan)
        used = np.zeros(len(self.time), bool)
        # The sheets without the drift correction come last. In reverse order, those that count overwrite them.
        for part, values in reversed(self.parts):
            if key in values:
                value[part] = values[key]
                used[part] = True
        value[~np.isfinite(value)] = np.nan
        return value, used


class Trace:
    """The aligned samples of the test's first `length_s`, so that its size has a bound however long the test is."""

    def __init__(self, names: Collection[str], start_s: float, length_s: float) -> None:
        self._rows = {name: row for row, name in enumerate(["time", *names])}
        self._end_s = start_s + length_s
        self._table: Array = np.empty((len(self._rows), 1024))
        self._used = 0

    def add(self, time: Array, signals: Mapping[str, Array]) -> None:
        count = int(np.searchsorted(time, self._end_s, side="right"))
        if self._used + count > self._table.shape[1]:
            self._table = np.hstack([self._table, np.empty((len(self._rows), self._used + count))])
        columns = {**signals, "time": time}
        for name, row in self._rows.items():
            self._table[row, self._used : self._used + count] = columns[name][:count]
        self._used += count

    def __contains__(self, name: str) -> bool:
        return name in self._rows

    def get(self, name: str) -> Array | None:
        return self[name] if name in self._rows else None

    def __getitem__(self, name: str) -> Array:
        return self._table[self._rows[name], : self._used]


class SampleWatch(Protocol):
    """Looks at every sample that passes through a stream."""

    def see_readings(self, block: Block) -> None:
        """Is shown each block as it was recorded."""

    def see_aligned(self, time: Array, signals: Mapping[str, Array]) -> None:
        """Is shown each part of the time base, once."""


class Stream:
    """Aligns blocks of samples, and feeds each worksheet the part that falls in its interval."""

    def __init__(
        self,
        test: Description,
        sources: Mapping[str, Source],
        base: TimeBase,
        intervals: Sequence[Interval],
        *,
        trace_length_s: float,
        watch: SampleWatch,
    ) -> None:
        self.watches = [watch]
        self.base = base
        self.sources = sources
        self.intervals = intervals
        self.timings = {name: timing_of(test, name, source) for name, source in sources.items()}
        self.aligner = Aligner(base, self.timings)
        self.trace = Trace([name for name in sources if not SIGNALS[name].slow], base.start_s, trace_length_s)
        self.reached_s = base.start_s
        self.finished = False
        self.cut_short_at_s: float | None = None
        """When the run was aborted or broke off, if the caller knows that it was. No advice then blames the setup."""
        self.listener: Callable[[CalculatedBlock], None] | None = None
        """Is shown all that is calculated from what `feed` is given."""

    def count_inside(self, signal: str, times_s: Array) -> int:
        """How many of a signal's samples fall in the window, once they are aligned."""
        aligned = times_s - self.timings[signal].delay_s
        return int(np.count_nonzero((aligned >= self.base.start_s) & (aligned <= self.base.end_s)))

    def feed(self, block: Block, until_s: float) -> None:
        for calculated in self.work_through(block, until_s):
            if self.listener:
                self.listener(calculated)

    def work_through(self, block: Block, until_s: float) -> Iterator[CalculatedBlock]:
        """Feed a block, and show what is calculated from it."""
        for watch in self.watches:
            watch.see_readings(block)
        for time, signals in self.aligner.feed(block, until_s):
            for watch in self.watches:
                watch.see_aligned(time, signals)
            self.trace.add(time, signals)
            self.reached_s = float(time[-1])
            parts = []
            for interval in self.intervals:
                first, end = np.searchsorted(time, [interval.start_s - _SLACK_S, interval.end_s + _SLACK_S])
                if first >= end:
                    continue
                part = slice(first, end)
                values = interval.sheet.feed(time[part], {name: signal[part] for name, signal in signals.items()})
                parts.append((part, values))
                if interval.watch:
                    interval.watch(values)
            yield CalculatedBlock(time, signals, parts)
        self.finished = until_s == math.inf


def timing_of(test: Description, name: str, source: Source) -> Timing:
    """A signal's period and delay, and the longest gap that may be bridged in it."""
    limit = test.validation.longest_slow_gap_s if SIGNALS[name].slow else test.validation.longest_gap_s
    longest_gap_s = max(limit, GAP_IN_PERIODS * source.period_s)
    return Timing(period_s=source.period_s, delay_s=delay_of(test, name), longest_gap_s=longest_gap_s)
