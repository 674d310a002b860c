"""What a run is to follow, in the recording's time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Self

import numpy as np

from calc.cycles.reference import ReferenceCycle, cycle_table, reference_cycle
from calc.description.model import Description
from calc.equations.mechanics import power
from calc.series import Array, Series
from calc.vehicle.trace import tolerance_band
from daq.results.session_evaluation import RunFeed
from gui.plots.curves import ToleranceBand
from gui.plots.samples import SampleHistory

_STEP_S = 0.1
"""As fine as the set points are sent, so that the cursor finds the reference between two rows of a table."""
_LONGEST_STEP_S = 1.0
"""So that no line joins one run to the next."""


@dataclass(frozen=True, kw_only=True)
class DrivenCycle:
    """The cycle of one run, and where it lies in the recording."""

    test: Description
    zero_s: float
    stopped_s: float = np.inf
    """When the run was cut short, if it was."""

    @classmethod
    def of(cls, feed: RunFeed) -> Self:
        stopped_s = np.inf if feed.run.stopped_s is None else feed.run.stopped_s
        return cls(test=feed.evaluation.test, zero_s=feed.run.zero_s, stopped_s=stopped_s)


@dataclass(frozen=True, kw_only=True)
class ModePeriod:
    """One mode of a ramped or a discrete cycle, with the ramp that leads to it."""

    number: int
    count: int
    """Of the modes in its cycle."""
    start_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class ReferenceTraces:
    """The cycles of all the runs in a recording, ready to be drawn beside its samples."""

    cycles: Mapping[str, SampleHistory] = field(default_factory=dict)
    """By the signal that must follow each."""
    band: ToleranceBand | None = None
    """In which a driver must stay."""
    modes: Sequence[ModePeriod] = ()

    def mode_at(self, time_s: float) -> ModePeriod | None:
        return next((mode for mode in self.modes if mode.start_s <= time_s < mode.end_s), None)


def reference_traces(runs: Iterable[DrivenCycle]) -> ReferenceTraces:
    """The references of these runs. That of a run that was cut short ends where the run does."""
    cycles: dict[str, SampleHistory] = defaultdict(lambda: SampleHistory(longest_step_s=_LONGEST_STEP_S))
    band = None
    modes: list[ModePeriod] = []
    for run in runs:
        cycle = reference_cycle(run.test)
        if cycle:
            modes += _modes(cycle, run)
        for signal, target in _targets(run.test, cycle).items():
            cycle_time = _fine_times(target, run)
            time = cycle_time + run.zero_s
            cycles[signal].append(time, np.interp(cycle_time, target.time, target.value))
            if run.test.is_vehicle:
                rules = run.test.vehicle_rules.speed_band
                lowest, highest = tolerance_band(rules, target.time, target.value, cycle_time)
                band = ToleranceBand(low=SampleHistory.of(time, lowest), high=SampleHistory.of(time, highest))
    return ReferenceTraces(cycles=dict(cycles), band=band, modes=modes)


def _targets(test: Description, cycle: ReferenceCycle | None) -> dict[str, Series]:
    """What each signal must be, in the cycle's own time."""
    if cycle:
        return {
            "speed": Series(cycle.time, cycle.speed),
            "torque": Series(cycle.time, cycle.torque),
            "power": Series(cycle.time, np.asarray(power(cycle.speed, cycle.torque))),
        }
    table = cycle_table(test)
    if table and table.speed_kmh:
        return {"vehicle_speed": Series(np.array(table.time_s), np.array(table.speed_kmh))}
    return {}


def _modes(cycle: ReferenceCycle, run: DrivenCycle) -> Iterator[ModePeriod]:
    edges_s = [run.zero_s + edge_s for edge_s in (0.0, *cycle.mode_ends_s)]
    for number, (start_s, end_s) in enumerate(pairwise(edges_s), 1):
        if start_s < run.stopped_s:
            count = len(cycle.mode_ends_s)
            yield ModePeriod(number=number, count=count, start_s=start_s, end_s=min(end_s, run.stopped_s))


def _fine_times(target: Series, run: DrivenCycle) -> Array:
    end_s = min(float(target.time[-1]), run.stopped_s - run.zero_s)
    return np.arange(0, max(end_s, 0) + _STEP_S / 2, _STEP_S)
