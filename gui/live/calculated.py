"""A calculated signal, such as g/s or the grams so far, as the plots of a recording need it."""

from collections.abc import Sequence

import numpy as np

from calc.series import Series
from daq.results.calculated import CalculatedRun, CalculatedSignal
from gui.plots.samples import SampleHistory


class CalculatedHistory(SampleHistory):
    """One calculated signal through all the runs of a recording."""

    def __init__(self, signal: CalculatedSignal) -> None:
        super().__init__(silence_is_a_gap=False)
        self._signal = signal
        self._taken: dict[CalculatedRun, int] = {}
        """How many samples of each run."""
        self._sum = 0.0

    def catch_up(self, runs: Sequence[CalculatedRun]) -> None:
        """Take in what is new. If a run has been calculated afresh, as with the drift, begin again."""
        if any(run not in runs for run in self._taken):
            self.clear()
            self._taken = {}
        for run in runs:
            if run not in self._taken:
                self._taken[run] = 0
                self._sum = 0.0
                self.longest_step_s = run.longest_step_s
            new = self._new_sums(run) if self._signal.is_summed else run.since(self._signal.step, self._taken[run])
            self._taken[run] += len(new.time)
            self.append(new.time, new.value)

    def _new_sums(self, run: CalculatedRun) -> Series:
        overlap = min(self._taken[run], 1)
        rates = run.since(self._signal.step, self._taken[run] - overlap)
        if len(rates.time) <= overlap:
            return Series(np.empty(0), np.empty(0))
        sums = self._sum + run.running_sum(rates)
        self._sum = float(sums[-1])
        return Series(rates.time[overlap:], np.where(np.isnan(rates.value), np.nan, sums)[overlap:])
