"""From the totals of one or two runs to the test's result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from calc.checks import Check
from calc.description.model import Description
from calc.engine import factors
from calc.engine.methods.consumption import FUEL_METHOD
from calc.engine.methods.sheet import Totals
from calc.engine.run import RunSummary
from calc.engine.weighting import COLD_RUN, HOT_RUN, weighted_runs
from calc.equations import results
from calc.limits import limits_for
from calc.result import LIMIT_SUFFIX, Result
from calc.signals import label
from calc.streaming.steps import Quantity, Scope, Step, values_of
from calc.streaming.worksheet import Worksheet

_PARTICLES = ("pm", "pn")
_FUEL_CONSUMPTION = Quantity("fuel.specific", "Fuel consumption", "g/kWh")


@dataclass(frozen=True, kw_only=True)
class _SpecificEmissions:
    """The steps from totals to g/kWh, and the keys of their results."""

    steps: Mapping[str, Step]
    per_kwh: Mapping[str, str]
    compared: Mapping[str, str]
    """What is compared with each limit."""
    regeneration: Mapping[str, Mapping[str, str]]
    fuel: str | None


def conclude(test: Description, run: RunSummary) -> Result:
    """The result of a test of one run."""
    result = _result(test, run, final=True)
    cycle = test.built_in_cycle
    if cycle and cycle.cold_and_hot and result.limits:
        note = "This is one run. The limits apply to a cold and a hot run, weighted together."
        both_runs = "Both a cold and a hot run, weighted together. This is one run."
        return replace(
            result,
            notes=[*result.notes, note],
            notes_said_again=[*result.notes_said_again, note],
            lacking_for_limits=[both_runs, *result.lacking_for_limits],
        )
    return result


def conclude_cold_and_hot(test: Description, cold: RunSummary, hot: RunSummary) -> Result:
    """The weighted result of a cold and a hot run."""
    rules = test.engine_rules
    totals = weighted_runs(cold.totals, hot.totals, rules.cold_weight)
    uncorrected = None
    if cold.uncorrected or hot.uncorrected:
        uncorrected = weighted_runs(cold.uncorrected or cold.totals, hot.uncorrected or hot.totals, rules.cold_weight)

    methods = dict(hot.findings.methods)
    methods.pop("regression", None)  # each run has its own
    fuel_methods = [run.findings.methods.get(FUEL_METHOD) for run in (cold, hot)]
    if all(fuel_methods) and fuel_methods[0] != fuel_methods[1]:
        methods[FUEL_METHOD] = f"cold {fuel_methods[0]}, and hot {fuel_methods[1]}"
    methods["weighting"] = f"cold {rules.cold_weight:g} and hot {1 - rules.cold_weight:g}"
    if rules.co2_from_hot_run:
        methods["weighting"] += ", but CO2 for each kWh from the hot run"
    findings = Result(
        checks=[*_checks_of(cold, COLD_RUN), *_checks_of(hot, HOT_RUN)],
        methods=methods,
        notes=hot.findings.notes,
        runs={COLD_RUN.key: _result(test, cold, final=False), HOT_RUN.key: _result(test, hot, final=False)},
        lost_signals=cold.findings.lost_signals | hot.findings.lost_signals,
        provisional=cold.findings.provisional or hot.findings.provisional,
    )
    both = RunSummary(
        totals=totals, uncorrected=uncorrected, did_work=cold.did_work and hot.did_work, findings=findings
    )
    return _result(test, both, final=True, co2_from=hot.totals if rules.co2_from_hot_run else None)


def _checks_of(run: RunSummary, scope: Scope) -> Iterator[Check]:
    for check in run.findings.checks:
        yield replace(check, key=scope.key_of(check.key), name=f"{scope.title.lower()}: {check.name}")


def _result(test: Description, run: RunSummary, *, final: bool, co2_from: Totals | None = None) -> Result:
    """Factors, limits and the drift validation belong to the `final` result, not to the runs within it."""
    totals = run.totals
    specific = _specific_emissions(test, totals, did_work=run.did_work, final=final, co2_from=co2_from)
    steps = specific.steps
    amounts = values_of(totals.amounts, steps)
    per_kwh = values_of(specific.per_kwh, steps)
    figures = values_of(totals.figures, steps)
    fuel = {}
    if specific.fuel:
        figures |= values_of({"fuel_g_per_kwh": specific.fuel}, steps)
        fuel = {"fuel": specific.fuel}
    if "pn" in per_kwh:
        figures["particle_number"] = amounts["pn"]
        figures["particles_per_kwh"] = per_kwh.pop("pn")
    amounts.pop("pn", None)

    checks = list(run.findings.checks)
    without_correction = {}
    if run.uncorrected:
        uncorrected = _specific_emissions(test, run.uncorrected, did_work=run.did_work, final=final, co2_from=co2_from)
        gases = {pollutant: key for pollutant, key in uncorrected.per_kwh.items() if pollutant not in _PARTICLES}
        without_correction = values_of(gases, uncorrected.steps)
        if final:
            checks += _drift_validation(test, corrected=per_kwh, uncorrected=without_correction)

    compared = {pollutant + LIMIT_SUFFIX: key for pollutant, key in specific.compared.items()}
    result = replace(
        run.findings,
        checks=sorted(checks, key=lambda check: check.advisory),
        work_kwh=steps[totals.work].value,
        mass_g=amounts,
        specific_g_per_kwh=per_kwh,
        figures=figures,
        without_drift_correction=without_correction,
        regeneration_factors={direction: values_of(keys, steps) for direction, keys in specific.regeneration.items()},
        steps=steps,
        explainable={"work": totals.work, **specific.per_kwh, **fuel, **totals.figures, **compared},
    )
    if final:
        return factors.with_limits(result, test, specific.compared)
    return result


def _specific_emissions(
    test: Description, totals: Totals, *, did_work: bool, final: bool, co2_from: Totals | None
) -> _SpecificEmissions:
    sheet = Worksheet()
    sheet.adopt(totals.steps)
    if not did_work:
        sheet.withhold(totals.work)
        if co2_from:
            sheet.withhold(HOT_RUN.key_of(co2_from.work))
    per_kwh = {}
    for pollutant, amount in totals.amounts.items():
        work = totals.work
        if pollutant == "co2" and co2_from:
            amount = HOT_RUN.key_of(co2_from.amounts["co2"])
            work = HOT_RUN.key_of(co2_from.work)
        unit = "1/kWh" if pollutant == "pn" else "g/kWh"
        quantity = Quantity(f"{pollutant}.specific", f"Specific {label(pollutant)}", unit)
        per_kwh[pollutant] = sheet.apply(quantity, results.specific, amount=amount, work_kwh=work)
    fuel = None
    if totals.fuel:
        fuel = sheet.apply(_FUEL_CONSUMPTION, results.specific, amount=totals.fuel, work_kwh=totals.work)

    regeneration = {}
    compared = {}
    if final and test.regeneration:
        factors.refuse_runs_of_another_test(test)
        regeneration = factors.regeneration_factors(sheet, test.regeneration, "g/kWh")
        per_kwh = factors.with_regeneration(sheet, test.regeneration, per_kwh, "g/kWh")
    if final:
        limited = dict(per_kwh)
        if "nh3_ppm" in totals.figures:
            limited["nh3"] = totals.figures["nh3_ppm"]
        compared = factors.for_limits(sheet, test, limited)
    return _SpecificEmissions(
        steps=sheet.steps(), per_kwh=per_kwh, compared=compared, regeneration=regeneration, fuel=fuel
    )


def _drift_validation(
    test: Description, *, corrected: Mapping[str, float], uncorrected: Mapping[str, float]
) -> Iterator[Check]:
    """Check how much the drift correction changes CO2 and each limited gas, or every gas if no limits are known."""
    limits = {pollutant: float(limit) for pollutant, limit in limits_for(test).values.items()}
    judged = {"co2", *limits} if limits else set(corrected)
    corrected = _with_thc_and_nox(corrected)
    for gas, before in _with_thc_and_nox(uncorrected).items():
        scale = max(abs(before), limits.get(gas, 0))
        if gas not in judged or gas not in corrected or scale == 0:
            continue
        yield test.engine_rules.drift_of_result_pct.check(
            f"drift_validation.{gas.replace('+', '_')}",
            f"{label(gas)} drift validation",
            100 * (corrected[gas] - before) / scale,
            unit="%",
            advice="The drift correction changes the result by more than is allowed.",
        )


def _with_thc_and_nox(per_kwh: Mapping[str, float]) -> Mapping[str, float]:
    if "thc" in per_kwh and "nox" in per_kwh:
        return {**per_kwh, "thc+nox": per_kwh["thc"] + per_kwh["nox"]}
    return per_kwh
