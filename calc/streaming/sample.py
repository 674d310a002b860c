"""Finds the one sample of a run that an explanation works through, and counts what went into the run's sums."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from calc.errors import SetupError
from calc.series import Array, Block
from calc.streaming.alignment import Aligner
from calc.streaming.notation import number
from calc.streaming.stream import Interval, Stream

_SLACK_S = 1e-6
_TELLING = ("power", "vehicle_speed", "on_petrol")
"""Unless a second is chosen, the sample is that at which the first of these is highest."""


@dataclass(frozen=True, kw_only=True)
class Extent:
    """What a sum over time covers. A gap in its quantity is left out."""

    samples: int
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class WorkedSample:
    """Two neighbouring samples of one run, mode or bag. One of them is worked through."""

    times_s: tuple[float, float]
    index: int
    """Of the one that is worked through. It is the second only at the very end, or before a gap."""
    values: Mapping[str, tuple[float, float]]
    """Of each quantity that varies, by its key in the worksheet. NaN in a gap."""
    chosen: bool
    """Whether the user asked for this second."""
    extents: Mapping[str, Extent]
    """Of each quantity that varies."""
    whole: Extent
    """Of a constant 1."""

    @property
    def time_s(self) -> float:
        return self.times_s[self.index]


def seconds(time_s: float) -> str:
    """A sample's time, to a millisecond.

    >>> seconds(83.60000000000001), seconds(-0.66403273)
    ('83.6 s', '−0.664 s')
    """
    return f"{number(round(time_s, 3), digits=13)} s"


def parse_second(text: str) -> float:
    """A second as a user gives it: a number, or a time on the cycle's clock.

    >>> parse_second("73.5"), parse_second("1:13.5")
    (73.5, 73.5)
    """
    try:
        parts = [float(part) for part in text.strip().removesuffix("s").replace("−", "-").split(":")]
    except ValueError:
        parts = []
    is_a_clock_time = len(parts) in (2, 3) and "-" not in text and all(0 <= part < 60 for part in parts[1:])
    if not (len(parts) == 1 or is_a_clock_time) or not all(map(math.isfinite, parts)):
        raise SetupError(f'"{text}" is not a time. Give a second such as 73.5, or a time such as 1:13.5')
    return sum(part * 60**place for place, part in enumerate(reversed(parts)))


def parts_of(stream: Stream) -> dict[str, Interval]:
    """The intervals that the result comes from, by the key of their mode or bag. That of a whole run is empty."""
    parts: dict[str, Interval] = {}
    for interval in stream.intervals:  # the sheets without the drift correction come last
        parts.setdefault(interval.scope.key if interval.scope else "", interval)
    return {key: interval for key, interval in parts.items() if interval.sheet.signals}


def covers(interval: Interval, time_s: float) -> bool:
    """Whether a second is in an interval, whose ends are taken as they are printed."""
    return round(interval.start_s, 3) - _SLACK_S <= time_s <= round(interval.end_s, 3) + _SLACK_S or (
        interval.start_s <= time_s <= interval.end_s
    )


def find_samples(stream: Stream, blocks: Iterable[tuple[Block, float]], at_s: float | None) -> dict[str, WorkedSample]:
    """Put a finished stream's blocks through its worksheets again, and keep a sample for each of its parts.

    A part that does not cover `at_s` gets a telling sample of its own. The stream is not changed.
    """
    searches = {key: _Search(interval, at_s) for key, interval in parts_of(stream).items()}
    if not searches:
        return {}
    aligner = Aligner(stream.base, stream.timings)
    for block, until_s in blocks:
        for time, signals in aligner.feed(block, until_s):
            for search in searches.values():
                search.see(time, signals)
    return {key: sample for key, search in searches.items() if (sample := search.sample())}


class _Search:
    """Looks through one interval, and keeps only the best sample so far."""

    def __init__(self, interval: Interval, at_s: float | None) -> None:
        self._interval = interval
        self._at_s = at_s if at_s is not None and covers(interval, at_s) else None
        self._keys: list[str] = []
        self._last: Array | None = None
        self._best: tuple[tuple[float, float], Array, int] | None = None
        """Its score, the two columns of the table, and which of them it is."""
        self._sums: Array | None = None
        """For each row of the table: the samples and the duration."""

    def see(self, time: Array, signals: Mapping[str, Array]) -> None:
        first, end = np.searchsorted(time, [self._interval.start_s - _SLACK_S, self._interval.end_s + _SLACK_S])
        if first >= end:
            return
        signals = {name: signal[first:end] for name, signal in signals.items()}
        values = self._interval.sheet.work_out(signals)
        varying = {key: value for key, value in values.items() if np.ndim(value)}
        self._keys = list(varying)
        telling = next((each[key] for each in (varying, signals) for key in _TELLING if key in each), 0.0)
        # The rows are the time, what tells, a constant 1, and then the quantities.
        table = np.array(np.broadcast_arrays(time[first:end], telling, 1.0, *varying.values()))
        table[~np.isfinite(table)] = np.nan
        samples = np.isfinite(table).sum(axis=1)
        if self._last is not None:
            table = np.hstack([self._last, table])
        self._last = table[:, -1:].copy()

        lengths = np.diff(table[0])
        known = np.isfinite(table[:, :-1] + table[:, 1:])
        sums = np.array([samples, (known * lengths).sum(axis=1)])
        self._sums = sums if self._sums is None else self._sums + sums
        if len(lengths):
            self._keep_the_best(table, values_known=known.sum(axis=0))

    def _keep_the_best(self, table: Array, values_known: Array) -> None:
        time = table[0]
        if self._at_s is not None:
            column = int(np.argmin(abs(time - self._at_s)))
            beside = [first for first in (column, column - 1) if 0 <= first < len(values_known)]
            first = max(beside, key=lambda first: values_known[first])
            score = (-abs(float(time[column]) - self._at_s), float(values_known[first]))
        else:
            merit = np.nan_to_num(table[1, :-1], nan=-np.inf)
            if self._interval.scope and self._interval.scope.mode:  # it is steady, so its middle is as good as any
                merit = -abs(time[:-1] - (self._interval.start_s + self._interval.end_s) / 2)
            column = first = int(np.lexsort((merit, values_known))[-1])
            score = (float(values_known[column]), float(merit[column]))
        if self._best is None or score >= self._best[0]:
            self._best = score, table[:, first : first + 2].copy(), column - first

    def sample(self) -> WorkedSample | None:
        if self._best is None or self._sums is None:
            return None
        _, columns, index = self._best
        times, _, _, *values = [(float(first), float(second)) for first, second in columns]
        _, _, whole, *extents = [
            Extent(samples=int(samples), duration_s=float(duration_s)) for samples, duration_s in self._sums.T
        ]
        return WorkedSample(
            times_s=times,
            index=index,
            values=dict(zip(self._keys, values, strict=True)),
            chosen=self._at_s is not None,
            extents=dict(zip(self._keys, extents, strict=True)),
            whole=whole,
        )
