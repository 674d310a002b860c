"""A finished session's totals at any moment, by feeding the calculation the samples up to it."""

from dataclasses import dataclass, replace

from calc.result import Result
from daq.session.evaluation import RunFeed, SessionEvaluation
from daq.session.runs import RecordedRun


@dataclass(frozen=True)
class TotalsAt:
    run: RecordedRun
    result: Result
    reached_s: float | None
    """The cycle's second to which they go. None for the whole run."""


class Rewinder:
    """Going forward feeds only what is new. Going back begins the run again."""

    def __init__(self, finished: SessionEvaluation) -> None:
        self._finished = finished
        self._feed: RunFeed | None = None
        self._time_s = 0.0

    def at(self, time_s: float) -> TotalsAt | None:
        session = self._finished.session
        whole = next((feed for feed in reversed(self._finished.feeds.values()) if feed.run.start_s <= time_s), None)
        if whole is None:
            return None
        run, stream = whole.run, whole.evaluation.stream
        if time_s - run.zero_s >= stream.base.end_s:
            return TotalsAt(run, whole.evaluation.result(), None)
        if self._feed is None or self._feed.run != run or time_s < self._time_s:
            self._feed = RunFeed(session, run, whole.settings, self._finished.place)
        self._time_s = time_s
        # The gas that left the engine at this moment reaches the slowest analyser later.
        delay_s = max((timing.delay_s for timing in stream.timings.values()), default=0)
        self._feed.catch_up(ended=False, up_to_block=session.block_before(time_s + delay_s) + 1)
        result = self._feed.evaluation.result()
        # A bag or a filter holds the whole run, and says nothing about a part of it.
        test = self._feed.evaluation.test
        batched = bool(test.bags) or any(signal.bag is not None for signal in test.signals.values())
        masses = {gas: grams for gas, grams in result.mass_g.items() if gas != "pm" and not batched}
        return TotalsAt(run, replace(result, mass_g=masses), self._feed.evaluation.stream.reached_s)
