"""Watches a run's samples as they stream past, and says whether they are possible."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from calc import own_bounds
from calc.checks import OWN_RULE, Check
from calc.description.model import Description
from calc.full_load import FullLoad
from calc.plausibility import ranges, stillness
from calc.plausibility.findings import JudgedSignal
from calc.plausibility.history import Extremes, Movement
from calc.plausibility.load import Load, LoadHistory, LoadWithoutTorque, SecondMeans
from calc.plausibility.stillness import Periods
from calc.plausibility.totals import RunAmounts, total_checks
from calc.plausibility.under_load import load_rules, never_exhaust_checks
from calc.series import Array, Block
from calc.signals import SIGNALS
from calc.streaming.alignment import GAP_IN_PERIODS
from calc.streaming.stream import Source, timing_of

_SLACK_S = 1e-6
_SHORTEST_JUDGED_S = 60.0
"""A share of the time is taken of at least this long, so that one early gap does not fail a running test."""


class PlausibilityWatch:
    """The plausibility of one run. A `Stream` shows it the samples, and it does not depend on how they were cut."""

    def __init__(
        self, test: Description, sources: Mapping[str, Source], *, sampled: Periods, needed: Collection[str]
    ) -> None:
        """`sampled` are the periods that count towards the result, and `needed` the signals that it depends on."""
        self._test = test
        self._sampled = sampled
        self._window = (sampled[0][0], sampled[-1][1])
        self._reached_s = self._window[0]
        self._signals = {
            name: JudgedSignal(name=name, test=test, source=source, is_needed=name in needed)
            for name, source in sources.items()
        }
        self._stated = {
            name: JudgedSignal(name=name, test=test, source=None, is_needed=name in needed)
            for name, setup in test.signals.items()
            if setup.fixed is not None and name in needed
        }
        self._timings = {name: timing_of(test, name, source) for name, source in sources.items()}
        self._extremes = {name: Extremes() for name in sources}
        self._movements = {
            name: Movement(
                sparse_from_s=max(own_bounds.SPARSE_FROM_S, GAP_IN_PERIODS * timing.period_s),
                longest_gap_s=timing.longest_gap_s,
            )
            for name, timing in self._timings.items()
            if not SIGNALS[name].slow
        }

        self._curve = FullLoad(test.engine.full_load) if test.engine.full_load else None
        self._mapped_torque_nm = self._curve.max_torque_nm if self._curve else None
        self._has_power = "speed" in sources and "torque" in sources
        self._has_an_engine = self._has_power or any(map(stillness.should_move, self._signals.values()))
        self._load: Load = LoadHistory(self._window[0], self._mapped_torque_nm)
        if not self._has_power:
            self._load = LoadWithoutTorque(self._window[0], sources)
        self._load_rules = load_rules(self._signals, has_power=self._has_power)
        self._second_means = SecondMeans(list(self._movements))
        self._seconds_under_load = 0

    def see_readings(self, block: Block) -> None:
        """Take the readings as they were recorded."""
        for name, timing in self._timings.items():
            if name not in block:
                continue
            time = block[name].time - timing.delay_s
            # The readings just outside the window count too, since its ends are interpolated from them.
            margin_s = timing.period_s - _SLACK_S
            first, end = np.searchsorted(time, [self._window[0] - margin_s, self._window[1] + margin_s])
            time = time[first:end]
            values = block[name].value[first:end]
            is_a_number = np.isfinite(values)
            if not is_a_number.all():
                time = time[is_a_number]
                values = values[is_a_number]
            if name in self._movements:
                self._movements[name].add(time, values)
            if len(self._sampled) > 1:
                is_sampled = self._is_sampled(time, margin_s)
                time = time[is_sampled]
                values = values[is_sampled]
            self._extremes[name].add(time, values)

    def see_aligned(self, time: Array, signals: Mapping[str, Array]) -> None:
        """Take the samples once they are on the time base."""
        self._reached_s = float(time[-1])
        seconds = self._second_means.add(time, signals) if self._has_an_engine else None
        if seconds is None:
            return
        judged = self._load.add(seconds) & self._is_sampled(seconds["time"], margin_s=0)
        self._seconds_under_load += int(np.count_nonzero(judged))
        under_load = {name: values[judged] for name, values in seconds.items()}
        for rule in self._load_rules:
            rule.streak.add(under_load["time"], rule.is_broken(under_load))

    def _is_sampled(self, time: Array, margin_s: float) -> NDArray[np.bool_]:
        inside = [(time >= from_s - margin_s) & (time < to_s + margin_s) for from_s, to_s in self._sampled]
        return np.asarray(np.any(inside, axis=0))

    def signal_checks(self, *, finished: bool) -> list[Check]:
        """One failed check for each finding about a signal, or else one that says that there was none."""
        findings = []
        for name, signal in self._signals.items():
            of_the_signal = self._findings_of(name, signal, span_is_known=self._has_seen_enough(finished))
            if signal.gas == "co2" and finished and not self._has_power:
                of_the_signal += self._never_exhaust(signal, found=of_the_signal)
            findings += of_the_signal
        for signal in self._stated.values():
            findings += ranges.stated_range_checks(signal, signal.setup.fixed or 0)
            if signal.setup.bag is None and stillness.should_move(signal):
                findings += stillness.stated_check(signal, self._load, self._sampled)
        if findings or not self._signals:
            return findings
        limit = "possible, and moving with the load" if self._has_power else "possible"
        return [Check(key="readings", name="readings", limit=limit, passed=True, clause=OWN_RULE)]

    def _findings_of(self, name: str, signal: JudgedSignal, *, span_is_known: bool) -> list[Check]:
        findings = list(
            ranges.range_checks(
                signal, self._extremes[name], mapped_torque_nm=self._mapped_torque_nm, span_is_known=span_is_known
            )
        )
        movement = self._movements.get(name)
        if movement is None:
            return findings
        duration_s = max(self._reached_s - self._window[0], _SHORTEST_JUDGED_S)
        findings += stillness.sampling_checks(signal, movement, duration_s=duration_s)
        if stillness.should_move(signal):
            findings += stillness.stillness_checks(
                signal, movement, self._load, sampled=self._sampled, span_is_known=span_is_known
            )
        for rule in self._load_rules:
            # A warning would only repeat what a signal's other finding has said.
            if rule.signal is signal and not (rule.only_warns and findings):
                findings += rule.checks()
        return findings

    def _never_exhaust(self, co2: JudgedSignal, *, found: Collection[Check]) -> list[Check]:
        extremes = self._extremes[co2.name]
        if not extremes.count:
            return []
        keys = {check.key for check in found}
        return [check for check in never_exhaust_checks(co2, extremes.highest.value) if check.key not in keys]

    def _has_seen_enough(self, finished: bool) -> bool:
        return finished or self._seconds_under_load >= own_bounds.ENOUGH_LOAD_S

    def total_checks(self, amounts: RunAmounts, *, finished: bool) -> Iterator[Check]:
        """Judge the totals, once there has been enough load for them to mean something."""
        if (amounts.work_kwh is None or amounts.work_kwh > 0) and self._has_seen_enough(finished):
            max_power_kw = self._curve.max_power_kw if self._curve else self._load.highest_power_kw
            yield from total_checks(self._test, amounts, max_power_kw=max_power_kw)
