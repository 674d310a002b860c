"""A finished recording's totals at any moment. The calculation is fed the samples up to that moment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calc.description.model import Description
from calc.evaluation import Evaluation
from calc.gases import GAS_TABLE
from calc.result import Result
from calc.series import Block, Series
from daq.results.file_result import EvaluatedRun
from gui.traces.opened import zero_in_the_recording

_LAST_POLL_S = 0.1
"""The calculation needs one sample beyond the moment that it is to reach."""


@dataclass(frozen=True, kw_only=True)
class RunTotals:
    """The result of one run, or of its first part."""

    run_name: str
    result: Result
    whole_work_kwh: float | None
    reached_s: float | None
    """The recording's time up to which it goes. None for the whole run."""


class _PartialRun:
    """A run's calculation, which is fed up to one moment after another."""

    def __init__(self, run: EvaluatedRun) -> None:
        self.run = run
        self.whole = run.evaluation.result()
        self.evaluation = Evaluation(run.evaluation.test, run.evaluation.stream.sources)
        self.fed_until_s = -math.inf
        self._blocks = run.blocks()
        self._held_back: Block = {}
        """What has been read from the file, but lies beyond that moment."""
        self._read_until_s = -math.inf

    def feed_until(self, limit_s: float) -> None:
        while True:
            due = {name: _cut(series, limit_s)[0] for name, series in self._held_back.items()}
            self._held_back = {name: _cut(series, limit_s)[1] for name, series in self._held_back.items()}
            if due:
                self.evaluation.feed(due, min(self._read_until_s, limit_s))
            if self._read_until_s >= limit_s:
                break
            block, self._read_until_s = next(self._blocks)
            self._held_back = {**self._held_back, **{name: self._joined(name, part) for name, part in block.items()}}
        self.fed_until_s = limit_s

    def _joined(self, name: str, later: Series) -> Series:
        earlier = self._held_back.get(name)
        if earlier is None or not len(earlier.time):
            return later
        return Series(np.concatenate([earlier.time, later.time]), np.concatenate([earlier.value, later.value]))


def _cut(series: Series, time_s: float) -> tuple[Series, Series]:
    """The samples up to a moment, and those after it."""
    count = series.time.searchsorted(time_s, side="right")
    return Series(series.time[:count], series.value[:count]), Series(series.time[count:], series.value[count:])


class TotalsCursor:
    """Gives the totals at one moment after another. Going forward feeds only what is new; going back starts again."""

    def __init__(self, runs: Sequence[EvaluatedRun]) -> None:
        self._runs = runs
        self._partial: _PartialRun | None = None

    def totals_at(self, time_s: float) -> RunTotals | None:
        """The totals of the run that began last before a moment of the recording. None if none had begun."""
        begun = [run for run in self._runs if zero_in_the_recording(run) + run.evaluation.stream.base.start_s <= time_s]
        if not begun:
            return None
        run = begun[-1]
        stream = run.evaluation.stream
        zero_s = zero_in_the_recording(run)
        # The gas that left the engine at this moment reaches the slowest analyser later.
        longest_delay_s = max((timing.delay_s for timing in stream.timings.values()), default=0)
        limit_s = time_s - zero_s + longest_delay_s + _LAST_POLL_S
        if self._partial is None or self._partial.run is not run or limit_s < self._partial.fed_until_s:
            self._partial = _PartialRun(run)
        whole = self._partial.whole
        totals = RunTotals(run_name=run.name, result=whole, whole_work_kwh=whole.work_kwh, reached_s=None)
        if time_s - zero_s >= stream.base.end_s:
            return totals
        self._partial.feed_until(limit_s)
        evaluation = self._partial.evaluation
        result = _without_batch_samples(evaluation.result(), evaluation.test)
        return replace(totals, result=result, reached_s=zero_s + evaluation.stream.reached_s)


def _without_batch_samples(result: Result, test: Description) -> Result:
    """A bag or a filter holds the whole run, and says nothing about a part of it."""
    if test.bags or any(signal.bag is not None for signal in test.signals.values()):
        return replace(result, mass_g={})
    return replace(result, mass_g={name: grams for name, grams in result.mass_g.items() if name in GAS_TABLE})
