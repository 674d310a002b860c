"""Switching the analysers between gases, and waiting for their readings to settle."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import fmean

from calc.signals import in_words
from daq.acquisition.jobs import Job
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.acquisition.procedures.prompts import Prompt, SwitchValves
from daq.acquisition.sample_buffer import Sample
from daq.config.cell import Cell
from daq.config.outputs import with_outputs
from daq.session.events import GasEvent
from drivers.instruments.base import Analyser
from drivers.reading import Gas

AVERAGE_S = 30.0
"""Each response is a mean over this long (R49 Annex 4, 7.8.4 and 9.2)."""
SETTLE_S = 4.0
_PATIENCE_S = 120.0
_STEADY_SHARE = 0.002
"""Of the range: the most by which the first and the last third of a steady period may differ."""
_LEAST_READINGS_IN_A_THIRD = 3


@dataclass(frozen=True, kw_only=True)
class SteadyReading:
    """The mean of a signal over a period."""

    mean: float
    from_s: float
    to_s: float
    settled: bool = True


SteadyReadings = Mapping[str, SteadyReading]
"""By signal."""


def with_span_gas(cell: Cell) -> list[str]:
    """The gas signals that have a span bottle."""
    return [signal for signal in cell.gases if cell.signals[signal].channel.span_gas]


def bottle(cell: Cell, signal: str, gas: Gas) -> float:
    """The concentration of a signal's zero or span gas, in the glossary's unit."""
    setup = cell.signals[signal]
    as_written = setup.channel.zero_gas if gas is Gas.ZERO else setup.channel.span_gas
    return setup.converted(as_written) or 0.0


def by_instrument(cell: Cell, signals: Collection[str]) -> dict[str, list[str]]:
    """Signals, grouped by the name of their instrument."""
    groups: dict[str, list[str]] = {}
    for signal in signals:
        groups.setdefault(cell.signals[signal].instrument, []).append(signal)
    return groups


def by_analyser(cell: Cell, signals: Collection[str]) -> dict[str, list[str]]:
    """Signals, grouped by what switches their gas: a set of valves, or else their instrument."""
    groups: dict[str, list[str]] = {}
    for signal in signals:
        groups.setdefault(cell.analyser_of(signal), []).append(signal)
    return groups


def _owner_of_valves(cell: Cell, analyser: str) -> str | None:
    """The instrument whose outputs switch this set of valves. None if it is the name of an instrument."""
    return next((name for name, profile in with_outputs(cell.instruments).items() if analyser in profile.valves), None)


def gases_of(cell: Cell, analyser: str) -> list[Gas]:
    """The gases that can be asked of it. A set of valves may have none for purging."""
    owner = _owner_of_valves(cell, analyser)
    if owner is None:
        return list(Gas)
    valves = with_outputs(cell.instruments)[owner].valves[analyser].by_gas()
    return [gas for gas in Gas if gas in valves or gas is Gas.SAMPLE]


def _has_valves(context: StepContext, analyser: str) -> bool:
    if analyser not in context.pollers:  # it is a set of valves
        return True
    driver = context.pollers[analyser].driver
    return isinstance(driver, Analyser) and driver.has_valves


@contextmanager
def front_panel_in_use(context: StepContext, signal: str) -> Iterator[None]:
    """The operator is asked to change the mode of the signal's analyser, so for now a change is no fault."""
    watch = context.pollers[context.cell.signals[signal].instrument].state_watch
    watch.is_paused = True
    try:
        yield
    finally:
        watch.is_paused = False


def switch(context: StepContext, gas: Gas, signals: Collection[str]) -> list[Job]:
    """Tell those of the signals' analysers that have valves to switch. This does not wait for them."""
    analysers = list(by_analyser(context.cell, signals))
    if gas is Gas.SAMPLE:  # behind a set of valves, an analyser's own must be on its sample inlet too
        analysers += [name for name in by_instrument(context.cell, signals) if not context.cell.signals_behind(name)]
    return [switch_analyser(context, gas, analyser) for analyser in analysers if _has_valves(context, analyser)]


def switch_analyser(context: StepContext, gas: Gas, analyser: str) -> Job:
    """Tell a set of valves, or an instrument with valves of its own, to switch."""
    if owner := _owner_of_valves(context.cell, analyser):
        job = context.pollers[owner].control.select_gas(gas, analyser)
    else:
        job = context.pollers[analyser].control.select_gas(gas)
    context.recorder.log(GasEvent(text=f"{gas.capitalize()} gas.", source=analyser, gas=gas))
    return job


def select_gas(context: StepContext, gas: Gas, signals: Collection[str]) -> Waiting[list[Job]]:
    """Switch the signals' analysers, and wait for it. The operator switches one that has no valves of either kind."""
    jobs = switch(context, gas, signals)
    yield from context.confirm(jobs, f"switch the analysers to {gas} gas")
    by_hand = [signal for signal in signals if not _has_valves(context, context.cell.analyser_of(signal))]
    if by_hand:
        text = f"Switch {in_words(*by_hand)} to {gas} gas."
        yield from context.ask(Prompt(text, SwitchValves(signals=by_hand, gas=gas)))
    return jobs


def response_to(
    context: StepContext, gas: Gas, signals: Collection[str], settle_s: float = SETTLE_S
) -> Waiting[SteadyReadings]:
    """Switch to a gas, and give each signal's steady reading on it."""
    yield from select_gas(context, gas, signals)
    return (yield from steady(context, signals, f"{gas} gas", settle_s))


def steady(
    context: StepContext, signals: Collection[str], gas_in_words: str, settle_s: float = SETTLE_S
) -> Waiting[SteadyReadings]:
    """Each signal's first 30 s of steady readings. The step fails if a signal has none."""
    readings = yield from steadiest(context, signals, settle_s)
    restless = [signal for signal in signals if signal not in readings or not readings[signal].settled]
    if restless:
        raise StepFailed(
            f"There was no steady, good reading of {in_words(*restless)} on {gas_in_words}. "
            "Check the gas and the range."
        )
    return readings


def steadiest(context: StepContext, signals: Collection[str], settle_s: float = SETTLE_S) -> Waiting[SteadyReadings]:
    """As `steady`, but a signal that never settles gives its last 30 s, and one with too few readings is left out."""
    yield from context.wait(settle_s)
    began_s = context.now()
    readings = {}
    unsettled = {signal: _SlidingMean(context.cell, signal, began_s) for signal in signals}
    while unsettled and context.now() < began_s + AVERAGE_S + _PATIENCE_S:
        yield
        for signal, sliding_mean in list(unsettled.items()):
            reading = sliding_mean.add(context.recorder.latest_good(signal))
            if reading is None:
                continue
            readings[signal] = reading
            if reading.settled:
                del unsettled[signal]
    return readings


class _SlidingMean:
    """Averages one signal over its last 30 s, about once a second, and tells whether it was steady."""

    def __init__(self, cell: Cell, signal: str, began_s: float) -> None:
        setup = cell.signals[signal]
        self._range = setup.converted(setup.channel.full_scale or setup.channel.span_gas)
        self._began_s = began_s
        self._samples: deque[Sample] = deque()

    def add(self, sample: Sample | None) -> SteadyReading | None:
        """Take the latest reading, if it is new. Gives a mean whenever the period is full."""
        samples = self._samples
        if sample is None or sample.time_s < self._began_s:
            return None
        if samples and sample.time_s == samples[-1].time_s:
            return None
        samples.append(sample)
        if sample.time_s - samples[0].time_s < AVERAGE_S - 1e-6:
            return None

        values = [kept.value for kept in samples]
        reading = SteadyReading(
            mean=fmean(values), from_s=samples[0].time_s, to_s=sample.time_s, settled=self._is_steady(values)
        )
        while sample.time_s - samples[0].time_s > AVERAGE_S - 1:
            samples.popleft()
        return reading

    def _is_steady(self, values: list[float]) -> bool:
        third = len(values) // 3
        if third < _LEAST_READINGS_IN_A_THIRD:
            return False
        scale = self._range or max(map(abs, values))
        return abs(fmean(values[:third]) - fmean(values[-third:])) <= _STEADY_SHARE * scale
