"""What the engine's ECU tells of a run: whether it regenerated, and how its torque compares with the dynamometer's."""

import weakref
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.checks import NONE_ALLOWED, OWN_RULE, Check, Rule, not_made
from calc.description.model import Description
from calc.series import Array, Block
from calc.streaming.stream import Stream
from calc.validation.samples import lost_signals
from calc.words import cycle_time

REGENERATION = "regeneration"
ECU_TORQUE = "ecu_torque"
_ECU_WORK_PCT = Rule.around(0, tolerance=10, clause=OWN_RULE, advisory=True)
"""R49, 9.4.2.5, allows the ECU's torque 10 % in each loaded mode of a WHSC. Here that goes for a run's work."""
_REGENERATION_KEY = "regeneration_signal"
_REGENERATION_NAME = "regeneration by its signal"


def signals_among(signals: Collection[str]) -> list[str]:
    """Those that a run must stream for these checks."""
    return [name for name in (REGENERATION, ECU_TORQUE) if name in signals]


@dataclass(frozen=True, kw_only=True)
class RegenerationSeen:
    """What the signal showed in one run."""

    when: str | None
    """The moment at which it was first 1, in words. None if it never was."""
    is_whole: bool
    """It read 0 or 1 all through the run, so that no regeneration can have been missed."""


class EcuWatch:
    """Looks at the samples of one run. It keeps bounded state."""

    def __init__(self, stream: Stream) -> None:
        self._stream: Stream = weakref.proxy(stream)  # the stream holds this watch, and a circle would keep its trace
        self._first_regenerating_s: float | None = None
        self._has_other_values = False
        self._compares_torque = {"speed", "torque", ECU_TORQUE} <= stream.sources.keys()
        self._work = {"torque": 0.0, ECU_TORQUE: 0.0}
        """Sums of speed times positive torque. Only their ratio is used."""

    def idle_signals(self, *, is_vehicle: bool) -> set[str]:
        """Those of the ECU's signals that this run has no use for."""
        if is_vehicle:
            return {REGENERATION, ECU_TORQUE}
        return set() if self._compares_torque else {ECU_TORQUE}

    def see_readings(self, block: Block) -> None:
        """The flag is taken as it was recorded, since a value between two readings would mean nothing."""
        if REGENERATION not in block or REGENERATION not in self._stream.sources:
            return
        series = block[REGENERATION]
        counts = self._is_sampled(series.time) & np.isfinite(series.value)
        time = series.time[counts]
        flag = series.value[counts]
        self._has_other_values |= bool(((flag != 0) & (flag != 1)).any())
        if self._first_regenerating_s is None and (flag == 1).any():
            self._first_regenerating_s = float(time[flag == 1][0])

    def see_aligned(self, time: Array, signals: Mapping[str, Array]) -> None:
        if not self._compares_torque:
            return
        has_all = np.isfinite(signals["speed"] + signals["torque"] + signals[ECU_TORQUE])
        counts = has_all & self._is_sampled(time)
        for name in self._work:
            self._work[name] += float(signals["speed"][counts] @ np.maximum(signals[name][counts], 0))

    def _is_sampled(self, time: Array) -> Array:
        inside = [(time >= interval.start_s) & (time <= interval.end_s) for interval in self._stream.intervals]
        return np.asarray(np.any(inside, axis=0))

    def regeneration(self) -> RegenerationSeen | None:
        """None without the signal, and while a run that has shown none is still going on."""
        stream = self._stream
        first_s = self._first_regenerating_s
        if REGENERATION not in stream.sources or (first_s is None and not stream.finished):
            return None
        when = None
        if first_s is not None:
            when = cycle_time(first_s) if stream.sources[REGENERATION].in_cycle_time else f"{first_s:.1f} s"
        is_whole = not self._has_other_values and REGENERATION not in lost_signals(stream)
        return RegenerationSeen(when=when, is_whole=is_whole)

    def torque_checks(self) -> Iterator[Check]:
        """An advisory check, once the run is over. The results always rest on the dynamometer."""
        if not self._stream.finished or self._work["torque"] <= 0:
            return
        difference_pct = round(100 * (self._work[ECU_TORQUE] / self._work["torque"] - 1), 6)
        advice = (
            "The results use the dynamometer's torque. Check its calibration, the ECU's reference torque, and that "
            f"{ECU_TORQUE} is the net torque, with the friction taken off."
        )
        yield _ECU_WORK_PCT.check(
            ECU_TORQUE, "ECU's work against the dynamometer's", difference_pct, unit="%", advice=advice
        )


def with_regeneration_seen(
    test: Description, runs: Sequence[RegenerationSeen | None]
) -> tuple[Description, list[Check]]:
    """The description with the factors that the runs' signals choose, and the check that says so.

    A description that states `occurred` keeps its word, and gets a warning if the signal says otherwise.
    """
    if not any(runs):
        return test, []
    when = next((run.when for run in runs if run and run.when), None)
    setup = test.regeneration
    is_stated = setup is not None and "occurred" in setup.model_fields_set
    if when is None and not all(run and run.is_whole for run in runs):
        why = f"{REGENERATION} did not read 0 or 1 all through the test. State [regeneration] occurred yourself."
        unknown = not_made(
            _REGENERATION_KEY, _REGENERATION_NAME, limit="known", clause=OWN_RULE, why=why, advisory=True
        )
        return test, [unknown] if setup and not is_stated else []

    occurred = when is not None
    finding = f"The engine was regenerating at {when}." if occurred else "The engine did not regenerate."
    if setup is None:
        advice = "The result has no factor for that. Add [regeneration], or repeat the test."
        return test, [_check(NONE_ALLOWED, passed=not occurred, note=f"{finding} {advice}" if occurred else "")]
    if is_stated and setup.occurred != occurred:
        applied = f"occurred = {str(setup.occurred).lower()}, so the {_direction(setup.occurred)} factors apply"
        note = f"{finding} But [regeneration] has {applied}. Remove that key to let the signal choose."
        return test, [_check("as described", passed=False, note=note)]
    chosen = test.model_copy(update={"regeneration": setup.model_copy(update={"occurred": occurred})})
    has_factors = bool(setup.runs_during or (setup.downward if occurred else setup.upward))
    outcome = "apply" if has_factors else "are missing, so none is applied. Add them to [regeneration]"
    note = f"{finding} The {_direction(occurred)} factors {outcome}."
    return chosen, [_check("has its factors", passed=has_factors, note=note)]


def _direction(occurred: bool) -> str:
    return "downward" if occurred else "upward"


def _check(limit: str, *, passed: bool, note: str) -> Check:
    return Check(
        key=_REGENERATION_KEY,
        name=_REGENERATION_NAME,
        limit=limit,
        passed=passed,
        clause=OWN_RULE,
        advisory=True,
        note=note,
    )
