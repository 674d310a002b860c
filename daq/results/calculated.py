"""What the calculation works out for every sample, kept for plots: g/s, grams so far, NMHC and methane."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from calc.equations.mechanics import integral
from calc.evaluation import Evaluation
from calc.gases import GAS_TABLE, GasRole, gases_with_role
from calc.series import Array, Series
from calc.signals import GASES, SignalDefinition, label
from calc.streaming.steps import Step, signals_behind
from calc.streaming.stream import CalculatedBlock, Stream
from daq.growing_arrays import GrowingArrays
from daq.results.file_result import EvaluatedRun

_LONGEST_STEP_IN_PERIODS = 1.5


@dataclass(frozen=True, kw_only=True)
class CalculatedSignal:
    """A signal that is taken from a step of the calculation."""

    name: str
    gas: str
    definition: SignalDefinition
    step: str
    """The key of the worksheet's step."""
    is_summed: bool = False
    """It is the step's sum since the run began."""


def calculated_signals(measured_gases: Collection[str], *, is_diluted: bool) -> Iterator[CalculatedSignal]:
    """What an engine's runs will give with these analysers.

    A tunnel's background is taken off the totals alone. So its rates and sums are gross.
    """
    gases = [gas for gas in gases_with_role(GasRole.POLLUTANT) if gas in measured_gases]
    if {"thc", "hc_cutter"} <= set(measured_gases):
        for gas in gases_with_role(GasRole.FROM_CUTTER):
            gases.append(gas)
            step = f"{gas}.concentration"
            definition = SignalDefinition(label(gas), GAS_TABLE[gas].unit)
            yield CalculatedSignal(name=step, gas=gas, definition=definition, step=step)
    gross = ", gross" if is_diluted else ""
    for gas in gases:
        step = f"{gas}.rate_in_tunnel" if is_diluted else f"{gas}.mass_rate"
        rate = SignalDefinition(f"{label(gas)} rate{gross}", "g/s")
        so_far = SignalDefinition(f"{label(gas)} so far{gross}", "g")
        yield CalculatedSignal(name=f"{gas}.rate", gas=gas, definition=rate, step=step)
        yield CalculatedSignal(name=f"{gas}.so_far", gas=gas, definition=so_far, step=step, is_summed=True)


class CalculatedRun:
    """Keeps what one run's calculation gives. The calculation's thread adds to it while the window's reads it."""

    def __init__(self, stream: Stream, *, zero_s: float) -> None:
        """The stream has had no sample yet. `zero_s` is the recording's time at its second 0."""
        self.longest_step_s = _LONGEST_STEP_IN_PERIODS / stream.base.rate_hz
        self._zero_s = zero_s
        self._steps = _steps_worth_keeping(stream.intervals[0].sheet.steps())
        self._table = GrowingArrays(1 + len(self._steps))
        if self._steps:
            stream.listener = self._add

    @classmethod
    def of(cls, run: EvaluatedRun, *, zero_s: float) -> Self:
        """That of a finished run. An evaluation keeps no samples, so it is repeated."""
        stream = Evaluation(run.evaluation.test, run.evaluation.stream.sources).stream
        calculated = cls(stream, zero_s=zero_s)
        for block, until_s in run.blocks():
            stream.feed(block, until_s)
            if stream.reached_s >= stream.base.end_s:
                break
        return calculated

    def _add(self, block: CalculatedBlock) -> None:
        """The time between two discrete modes is in no worksheet, and is left out."""
        columns = [block.values_of(step) for step in self._steps]
        _, used = columns[0]
        self._table.extend(block.time[used] + self._zero_s, *(values[used] for values, _ in columns))

    def since(self, step: str, first: int) -> Series:
        """A step's values from one sample on. There are none if the run does not work it out."""
        time = self._table[0]
        if step not in self._steps:
            return Series(time[:0], time[:0])
        return Series(time[first:], self._table[1 + self._steps.index(step)][first : len(time)])

    def running_sum(self, rates: Series) -> Array:
        """The amount from the first of these rates to each. As in the result, a gap adds nothing."""
        amounts = np.where(np.diff(rates.time) > self.longest_step_s, 0, integral(rates.time, rates.value))
        return np.concatenate([[0], np.nancumsum(amounts)])


def _steps_worth_keeping(steps: Mapping[str, Step]) -> list[str]:
    """A gas from a bag has one concentration for the whole run, so its rate says nothing about any moment."""
    wanted = {
        signal.step for is_diluted in (False, True) for signal in calculated_signals(GASES, is_diluted=is_diluted)
    }
    return [key for key in steps if key in wanted and signals_behind([key], steps) & GASES]
