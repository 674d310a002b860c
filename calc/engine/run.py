"""One run of an engine, evaluated as its samples come."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calc import own_bounds
from calc.checks import Check
from calc.cycles.reference import ReferenceCycle, reference_cycle, sampling_periods
from calc.description.model import Description
from calc.description.sampling import Particulates
from calc.engine import sheet_checks
from calc.engine.amounts import run_amounts
from calc.engine.intake_air import intake_air_checks
from calc.engine.methods.biases import bias_notes
from calc.engine.methods.distance import ROAD_SPEED
from calc.engine.methods.particulates import SAMPLED_FLOW
from calc.engine.methods.sheet import DURATION, EngineSheet, Totals
from calc.engine.methods.work import why_there_is_no_work
from calc.engine.weighting import mode_result, mode_scope, weighted_modes
from calc.equations.mechanics import power
from calc.errors import SetupError
from calc.plausibility.totals import road_co2_checks
from calc.plausibility.watch import PlausibilityWatch
from calc.regulations.cycle_rules import ModeCycle
from calc.result import ModeResult, Result
from calc.series import Samples
from calc.streaming.steps import signals_behind, steps_behind
from calc.streaming.stream import Interval, Source, Stream, sample_rate, time_base
from calc.streaming.worksheet import Worksheet
from calc.validation import conditions, cycle, declarations, delays, droop, ecu, filter_sampling, modes, samples
from calc.validation.regression import LeastSquares
from calc.words import counted

_TRACED_WITHOUT_A_CYCLE_S = 3600.0
_TRACED_AFTER_THE_CYCLE_S = 600.0
_PEAK_POWER_PERCENTILE = 99
"""The highest power that was measured is taken here, so that a spike does not count."""


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    """A run's totals, before any weighting with another run and any factor."""

    totals: Totals
    uncorrected: Totals | None
    """The same without the drift correction, if there was one."""
    did_work: bool
    """Whether the work is enough to divide by."""
    moved: bool
    """Whether the distance is whole, and enough to divide by."""
    is_a_drive: bool
    """Whether the vehicle went far and fast enough for its g/km to be judged."""
    findings: Result
    """Its checks, methods and notes. The numbers are added when the test is concluded."""


class EngineRun:
    """Feeds a run's samples to one worksheet, or to one for each discrete mode, and checks the run."""

    def __init__(
        self,
        test: Description,
        sources: Mapping[str, Source],
        *,
        other_sheets: Sequence[Worksheet] = (),
        least_trace_s: float = 0.0,
    ) -> None:
        """The caller's `other_sheets` are fed too, and the aligned samples are kept for at least `least_trace_s`."""
        self.test = test
        self.cycle = reference_cycle(test)
        self._discrete = _discrete_modes(test)
        self._declaration_checks = list(declarations.declaration_checks(test, self.cycle))
        self._reference_power_kw = declarations.reference_power_kw(test)
        self._raw_flows = filter_sampling.raw_flow_signals(test, sources)
        only_for_checks = {name: sources[name] for name in (*self._raw_flows, *ecu.signals_among(sources))}
        trial = EngineSheet(test, sources, rate_hz=1, correct_drift=True)
        self.has_work = trial.totals().work is not None
        for_other_sheets = {signal for sheet in other_sheets for signal in sheet.signals}
        used = trial.worksheet.signals | for_other_sheets
        if self.cycle and self.has_work:
            used.add("demand")  # for the points that the regression may leave out
        # Beside the work, the distance is an extra. Without the work, the engine's speed only shows the load.
        self._extras = {ROAD_SPEED} & used if self.has_work else {"speed"}
        self._extras -= for_other_sheets
        leading = {name: source for name, source in sources.items() if name in used - self._extras}
        sources = {name: source for name, source in sources.items() if name in used | self._extras}
        base = time_base(test, leading, sample_rate(leading))
        self._periods = self._sampled_periods(base.start_s, base.end_s)
        if self._discrete:
            base = replace(base, end_s=self._periods[-1][1])

        # The drift validation compares the results with and without the correction, so each has its own sheets.
        correct_drift = test.validation.correct_drift
        self._sheets = self._lay_out_sheets(sources, base.rate_hz, correct_drift=correct_drift)
        self._gases = [name for name in test.signals if name in self._sheets[0].inputs.gases_used]
        self._uncorrected_sheets = []
        if correct_drift and any(test.signals[gas].drift for gas in self._gases):
            self._uncorrected_sheets = self._lay_out_sheets(sources, base.rate_hz, correct_drift=False)

        self._has_partial_flow = SAMPLED_FLOW.key in self._sheets[0].worksheet and not self._discrete
        self._proportionality = LeastSquares()
        intervals = [*self._intervals(self._sheets), *self._intervals(self._uncorrected_sheets)]
        if self._has_partial_flow:
            intervals[0] = replace(intervals[0], watch=self._watch_proportionality)
        intervals += [Interval(sheet, base.start_s, base.end_s) for sheet in other_sheets]
        first_sheet = self._sheets[0].totals()  # every mode's sheet has the same steps
        self._needed_steps = steps_behind(first_sheet.reported, first_sheet.steps)
        self.needed_signals = frozenset(signals_behind(first_sheet.reported, first_sheet.steps) | for_other_sheets)
        stated = [name for name in test.signals if self._needed_steps & {name, f"{name}.reading"}]
        self._plausibility = PlausibilityWatch(
            test, sources, sampled=self._periods, needed={*self.needed_signals, *stated}
        )
        trace_length_s = max(self._trace_length_s(base.end_s - base.start_s), least_trace_s)
        streamed = sources | only_for_checks
        self.stream = Stream(test, streamed, base, intervals, trace_length_s=trace_length_s, watch=self._plausibility)

    @property
    def signals_used(self) -> set[str]:
        """Those that a result or a check depends on, whether they are recorded or stated."""
        return self._sheets[0].inputs.signals_used | set(self.stream.sources)

    @property
    def note_on_the_work(self) -> str | None:
        """Why there is no work, if there is none."""
        if self.has_work:
            return None
        return f"{why_there_is_no_work(self._sheets[0].inputs)}, so there is no work and no g/kWh."

    def _sampled_periods(self, start_s: float, end_s: float) -> Sequence[tuple[float, float]]:
        """The start and end of each discrete mode's sampling, or of the whole run."""
        stated = self.test.window.modes
        count = len(self._discrete.modes) if self._discrete else 0
        if stated and len(stated) != count:
            raise SetupError(
                f"[window] lists {counted(len(stated), 'mode')}, but the cycle has {count or 'no'} discrete modes"
            )
        if stated:
            return stated
        if self._discrete:
            return [(start_s + from_s, start_s + to_s) for from_s, to_s in sampling_periods(self.test, count)]
        return [(start_s, end_s)]

    def _lay_out_sheets(
        self, sources: Mapping[str, Source], rate_hz: float, *, correct_drift: bool
    ) -> list[EngineSheet]:
        return [EngineSheet(self.test, sources, rate_hz=rate_hz, correct_drift=correct_drift) for _ in self._periods]

    def _intervals(self, sheets: Sequence[EngineSheet]) -> Iterator[Interval]:
        for number, (sheet, (start_s, end_s)) in enumerate(zip(sheets, self._periods, strict=False), 1):
            yield Interval(sheet.worksheet, start_s, end_s, scope=mode_scope(number) if self._discrete else None)

    def _trace_length_s(self, window_s: float) -> float:
        """For how long the aligned samples are kept, for the checks that need them."""
        if self._discrete:
            return window_s
        if self.cycle:
            return float(self.cycle.time[-1]) + _TRACED_AFTER_THE_CYCLE_S
        return _TRACED_WITHOUT_A_CYCLE_S

    def _watch_proportionality(self, values: Mapping[str, Samples]) -> None:
        exhaust_flow = np.atleast_1d(values[self._sheets[0].raw.flow])
        exhaust_flow, sampled_flow = np.broadcast_arrays(exhaust_flow, values[SAMPLED_FLOW.key])
        self._proportionality.add(exhaust_flow, sampled_flow)

    def summary(self) -> RunSummary:
        """The totals and the checks so far."""
        parts = [sheet.totals() for sheet in self._sheets]
        totals = self._joined(parts)
        uncorrected = None
        if self._uncorrected_sheets:
            uncorrected = self._joined([sheet.totals() for sheet in self._uncorrected_sheets])

        did_work = (totals.work_kwh or 0) >= self._least_work_kwh(parts) > 0
        moved = self._has_moved(parts, totals)
        is_a_drive = moved and self._is_a_drive(parts, totals)
        methods = dict(self._sheets[0].inputs.methods)
        fit = None
        reference_work_kwh = None
        reference = None
        if self.cycle and self.has_work:
            reference = droop.as_governed(self.test, self.cycle, self._periods, self.stream)
        if reference and reference.constant_speed:
            methods["governed speed"] = f"{reference.speed.min():.0f} to {reference.speed.max():.0f} rpm"
        if self._discrete:
            checks = list(self._mode_checks(self._discrete, reference, parts))
        elif reference:
            checks, fit = cycle.validate_cycle(self.test, reference, self.stream, totals.work_kwh)
            if fit and reference.constant_speed:
                checks = droop.with_speed_error(self.test, reference, checks, fit)
            methods["regression"] = cycle.regression_method(self.test, reference, fit)
            reference_work_kwh = reference.work_kwh
        else:
            checks = list(self._checks_without_validation())
        checks += self._sample_checks()
        checks += self._plausibility_checks(parts, totals, did_work=did_work, is_a_drive=is_a_drive)
        checks += self._condition_checks(parts, totals)

        estimates = {}
        if self.stream.finished and not self._discrete:
            estimates = delays.estimate_delays(self.stream, [gas for gas in self._gases if gas in self.stream.sources])
        notes = list(self.cycle.speeds.notes) if self.cycle else []
        notes += bias_notes(self._sheets[0].inputs, parts[0].steps)
        if self.note_on_the_work:
            notes.append(self.note_on_the_work)
        if totals.distance and not moved and self.stream.finished:
            notes.append(self._why_nothing_for_each_km())
        findings = Result(
            checks=[*checks, *delays.delay_checks(estimates)],
            methods=methods,
            notes=notes,
            modes=self._mode_results(parts),
            delays=estimates,
            fit=fit,
            reference_work_kwh=reference_work_kwh,
            lost_signals=samples.lost_signals(self.stream),
            provisional=not self.stream.finished,
        )
        return RunSummary(
            totals=totals,
            uncorrected=uncorrected,
            did_work=did_work,
            moved=moved,
            is_a_drive=is_a_drive,
            findings=findings,
        )

    def _checks_without_validation(self) -> Iterator[Check]:
        if self.has_work:
            yield cycle.not_validated(self.test)
            return
        if self.cycle and not self._discrete:
            yield from cycle.coverage(self.test, self.cycle.time, self.stream, self.test.engine_rules.completion_clause)
        yield cycle.not_validated_without_work(self.test)

    def _hours(self, parts: Sequence[Totals]) -> float:
        """The time that the run's totals cover. Discrete modes are joined into a weighted hour."""
        return 1.0 if self._discrete else (parts[0].steps[DURATION.key].value or 0) / 3600

    def _lacks_part_of_the_distance(self) -> bool:
        """Beside the work, such a gap only warns. A g/km that is too high must not pass with it."""
        return ROAD_SPEED in self._extras & samples.lost_signals(self.stream)

    def _has_moved(self, parts: Sequence[Totals], totals: Totals) -> bool:
        least_km = max(own_bounds.LEAST_MEAN_SPEED_KMH * self._hours(parts), own_bounds.LEAST_DISTANCE_KM)
        return (totals.distance_km or 0) >= least_km and not self._lacks_part_of_the_distance()

    def _is_a_drive(self, parts: Sequence[Totals], totals: Totals) -> bool:
        least_km = max(own_bounds.LEAST_DRIVE_KMH * self._hours(parts), own_bounds.LEAST_DRIVE_KM)
        return (totals.distance_km or 0) >= least_km and not self._totals_have_gaps()

    def _why_nothing_for_each_km(self) -> str:
        if self._lacks_part_of_the_distance():
            return "vehicle_speed is missing for part of the run, so the distance is too short and there is no g/km."
        return "The vehicle as good as stood still, so there is no g/km. If it did move, check vehicle_speed."

    def _totals_have_gaps(self) -> bool:
        return bool(samples.lost_signals(self.stream) - self._extras)

    def _least_work_kwh(self, parts: Sequence[Totals]) -> float:
        """Less than this is as good as none."""
        power_kw = own_bounds.LEAST_MEAN_POWER_KW
        if self._reference_power_kw:
            power_kw = own_bounds.LEAST_MEAN_POWER_SHARE * self._reference_power_kw
        return power_kw * self._hours(parts)

    def _joined(self, parts: Sequence[Totals]) -> Totals:
        if self._discrete:
            return weighted_modes(parts, self._discrete.weights, self.test.engine_rules.mode_rules.weights_source)
        return parts[0]

    def _mode_results(self, parts: Sequence[Totals]) -> list[ModeResult]:
        if not self._discrete:
            return []
        return [mode_result(part, weight) for part, weight in zip(parts, self._discrete.weights, strict=True)]

    def _mode_checks(
        self, discrete: ModeCycle, reference: ReferenceCycle | None, parts: Sequence[Totals]
    ) -> Iterator[Check]:
        start_s = self.test.window.start_s
        if start_s is None:
            start_s = self.stream.base.start_s
        yield from modes.mode_timing(self.test, discrete, self._periods, start_s)
        if reference:
            yield from modes.mode_tolerances(self.test, reference, self._periods, self.stream)
            if self.stream.finished:
                recorded_gases = [gas for gas in self._gases if gas in self.stream.trace]
                yield from modes.mode_trace_checks(reference, self._periods, self.stream, recorded_gases)
        else:
            yield from self._checks_without_validation()
        yield from modes.filter_weights(self.test, discrete.weights, self._diluted_flows(parts))

    def _diluted_flows(self, parts: Sequence[Totals]) -> list[float]:
        """The mean flow of diluted exhaust in each sampled period."""
        return [
            sheet_checks.diluted_mass_kg(part) / (to_s - from_s)
            for part, (from_s, to_s) in zip(parts, self._periods, strict=True)
        ]

    def _plausibility_checks(
        self, parts: Sequence[Totals], totals: Totals, *, did_work: bool, is_a_drive: bool
    ) -> Iterator[Check]:
        yield from self._plausibility.signal_checks(finished=self.stream.finished)
        if self._totals_have_gaps():  # then the totals cover different times, and cannot be compared
            return
        weights = self._discrete.weights if self._discrete else None
        amounts = run_amounts(self.test, parts, totals, weights=weights, needed_signals=self.needed_signals)
        if amounts and (did_work or not self.has_work):
            yield from self._plausibility.total_checks(amounts, finished=self.stream.finished)
        if amounts and is_a_drive and self.stream.finished and not self.has_work:
            yield from road_co2_checks(amounts.mass_g, totals.distance_km or 0)

    def _sample_checks(self) -> Iterator[Check]:
        yield from samples.gap_checks(self.stream, self.needed_signals)
        yield from samples.rate_checks(self.stream, self.needed_signals, self.test.engine_rules)
        for number, sheet in enumerate(self._sheets, 1):
            for check in samples.undefined_checks(sheet.worksheet, self.stream, self._needed_steps):
                yield replace(check, key=f"mode_{number}.{check.key}") if self._discrete else check

    def _condition_checks(self, parts: Sequence[Totals], totals: Totals) -> Iterator[Check]:
        if self.stream.finished:
            yield from sheet_checks.missing_results(
                totals, least_work_kwh=self._least_work_kwh(parts), cut_short=self.stream.cut_short_at_s is not None
            )
            yield from sheet_checks.positive_flow_checks(parts)
        yield from conditions.analyser_checks(self.test, self._gases)
        yield from sheet_checks.filter_checks(self.test, parts, finished=self.stream.finished)
        yield from filter_sampling.weighing_room_checks(self.test)
        setup = self.test.particulates
        if setup and setup.gross and self.stream.finished:
            yield from filter_sampling.dilution_checks(self.test, setup, self._least_dilution_ratio(setup, parts))
        if self._has_partial_flow:
            highest_flow = max(parts[0].steps[SAMPLED_FLOW.key].extremes, default=0)
            yield from conditions.proportionality_checks(self._proportionality.line(), highest_flow)
        yield from self._declaration_checks
        power_kw = self._reference_power_kw
        if power_kw is None and self.has_work and self.stream.finished:
            power_kw = self._measured_power_kw()
            yield from declarations.category_power_checks(self.test, power_kw, may_be_more=True)
        yield from sheet_checks.humidity_checks(self.test, parts)
        yield from intake_air_checks(
            self.test,
            [part.steps for part in parts],
            power_kw=power_kw,
            finished=self.stream.finished,
            lost_signals=samples.lost_signals(self.stream),
        )
        yield from sheet_checks.dry_air_checks(parts, self._needed_steps)
        yield sheet_checks.carbon_check(self.test, parts, has_gaps=self._totals_have_gaps())

    def _measured_power_kw(self) -> float:
        """The highest power that the engine gave. It stands in for the power of an engine without a map."""
        power_kw = power(self.stream.trace["speed"], self.stream.trace["torque"])
        known = power_kw[np.isfinite(power_kw)]
        return float(np.percentile(known, _PEAK_POWER_PERCENTILE)) if len(known) else 0.0

    def _least_dilution_ratio(self, setup: Particulates, parts: Sequence[Totals]) -> float | None:
        """That of the first stage. None if the recording does not show it."""
        trace = self.stream.trace
        if setup.method == "partial-flow":
            return filter_sampling.partial_flow_ratio(self.test, trace, self._periods)
        if setup.method == "sample-ratio":
            return filter_sampling.sample_ratio(setup, parts[0].steps[self._sheets[0].raw.flow])
        return filter_sampling.full_flow_ratio(
            trace, self._periods, tunnel_flows=self._diluted_flows(parts), raw_flows=self._raw_flows
        )


def _discrete_modes(test: Description) -> ModeCycle | None:
    """The test's cycle, if each of its modes is sampled by itself."""
    definition = test.built_in_cycle
    if isinstance(definition, ModeCycle) and not definition.ramped:
        return definition
    return None
