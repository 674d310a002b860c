"""The one way in to the calculation, for a test that is running and for one that is over."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Self

from calc.accepted import notes_on_unused, with_acceptances
from calc.checks import OWN_RULE, Check, not_made
from calc.description.judgement import Acceptance
from calc.description.model import Description
from calc.engine.conclusion import conclude, conclude_cold_and_hot
from calc.engine.run import EngineRun, RunSummary
from calc.errors import SetupError
from calc.result import Result
from calc.same_test import difference, setting_of
from calc.series import Block
from calc.signals import GASES, SIGNALS
from calc.streaming.stream import Source
from calc.validation.cold_start import COOLANT, StartWatch
from calc.validation.ecu import EcuWatch, with_regeneration_seen
from calc.validation.two_runs import same_recording_checks, shared_bag_checks, shared_filter_check
from calc.validation.unused import unused_signal_notes
from calc.vehicle.approval import approval
from calc.vehicle.raw_exhaust import RawExhaustRun, has_raw_exhaust_or_work, reasons_against
from calc.vehicle.run import VehicleRun

_SAME_IN_BOTH_RUNS = ("regulation", "cycle", "engine.ignition", "limits", "regeneration", "deterioration")


class Evaluation:
    """The calculation of one run. It takes blocks of samples and keeps bounded state.

    The result does not depend on how the samples were cut into blocks.
    """

    def __init__(self, test: Description, sources: Mapping[str, Source], *, of_the_cell: Collection[str] = ()) -> None:
        """A signal outside the glossary, or a gas that the description does not declare, is passed over.

        A listed signal that nothing uses gets a note. Those `of_the_cell` do not: a cell has more than one test needs.
        """
        self._of_the_cell = of_the_cell
        self.test = test
        known = {name: source for name, source in sources.items() if _is_known(name, test)}
        self.sources = known
        self._run = _run_for(test, known)
        self.stream = self._run.stream
        self._start = StartWatch(test, start_s=self.stream.base.start_s, has_coolant=COOLANT in known)
        self.ecu = EcuWatch(self.stream)
        if not test.is_vehicle:
            self.stream.watches.append(self.ecu)

    @classmethod
    def of(cls, test: Description, recording: Block) -> Self:
        """The finished evaluation of a whole recording."""
        evaluation = cls(test, {name: Source.of(series) for name, series in recording.items()})
        evaluation.feed(recording, until_s=math.inf)
        return evaluation

    @property
    def needed_signals(self) -> Collection[str]:
        """The recorded signals that the results rest on. Any other serves only a check, or nothing."""
        return self.stream.sources.keys() if isinstance(self._run, VehicleRun) else self._run.needed_signals

    def feed(self, block: Block, until_s: float) -> None:
        """Take more samples. No later block may hold one from before `until_s`. Infinity ends the run."""
        self._start.see(block)
        self.stream.feed(block, until_s)

    def result(self, recording_checks: Sequence[Check] = (), *, run: str | None = None) -> Result:
        """The result so far. Until the last block it is provisional, and trails the samples by the longest delay.

        `recording_checks` are those that only the caller can make, such as whether the run was aborted. `run` says
        that it is the "cold" or the "hot" run of a pair.
        """
        if isinstance(self._run, EngineRun):
            test, regeneration_checks = with_regeneration_seen(self.test, [self.ecu.regeneration()])
            result = conclude(test, self.run_summary(recording_checks, run=run))
            result = replace(result, checks=[*result.checks, *regeneration_checks])
        else:
            result = approval(self.test) if self.test.parents else self._run.result()
            result = self._with_checks(result, recording_checks, run)
        return _with_notes_on(self.test.accepted, result)

    def run_summary(self, recording_checks: Sequence[Check] = (), *, run: str | None = None) -> RunSummary:
        """The run's totals and checks, to be weighted with those of another run."""
        if not isinstance(self._run, EngineRun):
            raise SetupError("a vehicle test has no cold and hot run to weight. Evaluate each file by itself")
        summary = self._run.summary()
        return replace(summary, findings=self._with_checks(summary.findings, recording_checks, run))

    def _with_checks(self, result: Result, recording_checks: Sequence[Check], run: str | None) -> Result:
        checks = list(recording_checks)
        if not self.test.is_vehicle:
            checks = self._start.with_start_check(checks, run)
        if self.test.incomplete_tests:
            why = f"The result rests on incomplete tests: {', '.join(self.test.incomplete_tests)}."
            checks.append(not_made("earlier_tests", "earlier tests", limit="valid", clause=OWN_RULE, why=why))
        checks += [*result.checks, *self.ecu.torque_checks()]
        return replace(
            result,
            checks=with_acceptances(checks, self.test.accepted, run),
            notes=[*result.notes, *self._notes_on_unused_signals(run)],
        )

    def _notes_on_unused_signals(self, run: str | None) -> list[str]:
        test = self.test
        used = self._run.signals_used - self.ecu.idle_signals(is_vehicle=test.is_vehicle)
        reasons = {}
        if test.parents:
            used.clear()
            reasons = dict.fromkeys(test.signals, "The result comes from the figures under [[parents]].")
        elif test.is_vehicle:
            reasons = reasons_against(test, self.sources)
        elif run in ("cold", "hot"):
            used.add(COOLANT)
        used.update(self._of_the_cell)
        return unused_signal_notes(test, recorded=self.sources, used=used, reasons=reasons)


def _run_for(test: Description, sources: Mapping[str, Source]) -> EngineRun | VehicleRun | RawExhaustRun:
    if not test.is_vehicle:
        return EngineRun(test, sources)
    if has_raw_exhaust_or_work(test, sources):
        return RawExhaustRun(test, sources)
    return VehicleRun(test, sources)


def _with_notes_on(acceptances: Sequence[Acceptance], result: Result) -> Result:
    if result.provisional:
        return result
    return replace(result, notes=[*result.notes, *notes_on_unused(result.checks, acceptances)])


def _is_known(signal: str, test: Description) -> bool:
    if signal in GASES:
        return signal in test.signals
    return signal in SIGNALS


def cold_and_hot(
    cold: Evaluation,
    hot: Evaluation,
    *,
    cold_checks: Sequence[Check] = (),
    hot_checks: Sequence[Check] = (),
    shared_checks: Sequence[Check] = (),
) -> Result:
    """The weighted result of two runs. Each run's checks are its `recording_checks`.

    `shared_checks` are those of a recording that holds both runs. They are listed once, under neither run.
    """
    for key in _SAME_IN_BOTH_RUNS:
        value_in = attrgetter(key)
        if value_in(cold.test) != value_in(hot.test):
            raise SetupError(f"the cold and the hot run differ in their {key}. Give both the same, with --test")
    if how := difference(setting_of(cold.test), setting_of(hot.test)):
        raise SetupError(
            f"the cold and the hot run differ in their {how}. Give two runs of one engine on one fuel. If they are "
            "that, correct the description with --test"
        )
    cycle = hot.test.built_in_cycle
    if cycle and not cycle.cold_and_hot:
        raise SetupError(f"the cycle {hot.test.cycle} has no cold run to weight. Evaluate each file by itself")
    # The cold run is shown the shared checks, since one of them may be that of its coolant.
    cold_run = cold.run_summary([*shared_checks, *cold_checks], run="cold")
    cold_run, pair_checks = _taken_out(cold_run, keys={check.key for check in shared_checks})
    hot_run = hot.run_summary(hot_checks, run="hot")
    pair_checks += same_recording_checks(hot.test, cold_run.totals.steps, hot_run.totals.steps)
    pair_checks += shared_bag_checks(cold.test, hot.test)
    if shared_filter := shared_filter_check(cold.test, hot.test):
        pair_checks.append(shared_filter)
        cold_run = _without_pm(cold_run)
        hot_run = _without_pm(hot_run)
    test, regeneration_checks = with_regeneration_seen(hot.test, [cold.ecu.regeneration(), hot.ecu.regeneration()])
    pair_checks += regeneration_checks
    result = conclude_cold_and_hot(test, cold_run, hot_run)
    result = replace(result, checks=sorted([*pair_checks, *result.checks], key=lambda check: check.advisory))
    return _with_notes_on(list(dict.fromkeys([*cold.test.accepted, *hot.test.accepted])), result)


def _taken_out(run: RunSummary, *, keys: Collection[str]) -> tuple[RunSummary, list[Check]]:
    """A run without the checks that have these keys, and those checks."""
    kept = [check for check in run.findings.checks if check.key not in keys]
    taken = [check for check in run.findings.checks if check.key in keys]
    return replace(run, findings=replace(run.findings, checks=kept)), taken


def _without_pm(run: RunSummary) -> RunSummary:
    amounts = {pollutant: key for pollutant, key in run.totals.amounts.items() if pollutant != "pm"}
    return replace(run, totals=replace(run.totals, amounts=amounts))
