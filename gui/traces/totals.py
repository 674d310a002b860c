"""A finished session's totals at any moment. The calculation is fed the samples up to that moment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calc.description.model import Description
from calc.gases import GAS_TABLE
from calc.result import Result
from daq.results.session_evaluation import RunFeed, SessionEvaluation
from daq.session.format import SAMPLE
from daq.session.reader import Chunk, Session
from daq.session.runs import RecordedRun

_LAST_POLL_S = 0.1
"""The calculation needs one sample beyond the moment that it is to reach."""


@dataclass(frozen=True, kw_only=True)
class RunTotals:
    """The result of one run, or of its first part."""

    run: RecordedRun
    result: Result
    reached_s: float | None
    """The cycle's second up to which it goes. None for the whole run."""


class _TruncatedSession(Session):
    """A finished session, read as if it had been written only up to `limit_s`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.limit_s = 0.0
        self._held_back = Chunk(records=np.empty(0, SAMPLE), last_block=0, until_s=-math.inf)
        """What has been read from the file, but lies beyond the limit."""

    def chunks(self, after_block: int = 0) -> Iterator[Chunk]:
        unread = super().chunks(max(after_block, self._held_back.last_block))
        while True:
            held = self._held_back
            is_due = held.records["time"] <= self.limit_s
            self._held_back = replace(held, records=held.records[~is_due])
            if is_due.any():
                yield replace(held, records=held.records[is_due], until_s=min(held.until_s, self.limit_s))
            if held.until_s >= self.limit_s:
                return
            chunk = next(unread, None)
            if chunk is None:
                return
            self._held_back = replace(chunk, records=np.concatenate([self._held_back.records, chunk.records]))


class TotalsCursor:
    """Gives the totals at one moment after another. Going forward feeds only what is new; going back starts again."""

    def __init__(self, finished: SessionEvaluation) -> None:
        self._finished = finished
        self._session = _TruncatedSession(finished.session.path)
        self._feed: RunFeed | None = None
        self._time_s = 0.0

    def totals_at(self, time_s: float) -> RunTotals | None:
        """The totals of the run that began last before a moment of the session. None if none had begun."""
        begun = [feed for feed in self._finished.feeds.values() if feed.run.start_s <= time_s]
        if not begun:
            return None
        whole = begun[-1]
        run = whole.run
        if time_s - run.zero_s >= whole.evaluation.stream.base.end_s:
            return RunTotals(run=run, result=whole.evaluation.result(), reached_s=None)
        evaluation = self._feed_until(time_s, whole).evaluation
        result = _without_batch_samples(evaluation.result(), evaluation.test)
        return RunTotals(run=run, result=result, reached_s=evaluation.stream.reached_s)

    def _feed_until(self, time_s: float, whole: RunFeed) -> RunFeed:
        if self._feed is None or self._feed.run != whole.run or time_s < self._time_s:
            path = self._session.path
            self._session = _TruncatedSession(path)
            self._feed = RunFeed(self._session, whole.run, whole.settings, str(path))
        self._time_s = time_s
        # The gas that left the engine at this moment reaches the slowest analyser later.
        longest_delay_s = max((timing.delay_s for timing in whole.evaluation.stream.timings.values()), default=0)
        self._session.limit_s = time_s + longest_delay_s + _LAST_POLL_S
        self._feed.catch_up(ended=False)
        return self._feed


def _without_batch_samples(result: Result, test: Description) -> Result:
    """A bag or a filter holds the whole run, and says nothing about a part of it."""
    if test.bags or any(signal.bag is not None for signal in test.signals.values()):
        return replace(result, mass_g={})
    return replace(result, mass_g={name: grams for name, grams in result.mass_g.items() if name in GAS_TABLE})
