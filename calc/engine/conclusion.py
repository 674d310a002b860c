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
from calc.equations import results, vehicle
from calc.limits import limits_for
from calc.result import LIMIT_SUFFIX, PER_KM_SUFFIX, Result
from calc.signals import label
from calc.streaming.steps import Quantity, Scope, Step, values_of
from calc.streaming.worksheet import Worksheet

_PARTICLES = ("pm", "pn")
_FUEL_CONSUMPTION = Quantity("fuel.specific", "Fuel consumption", "g/kWh")
_FUEL_PER_KM = Quantity("fuel.per_km", "Fuel for each km", "g/km")


@dataclass(frozen=True, kw_only=True)
class _SpecificEmissions:
    """The steps from totals to g/kWh and g/km, and the keys of their results."""

    steps: Mapping[str, Step]
    per_kwh: Mapping[str, str]
    per_km: Mapping[str, str]
    compared: Mapping[str, str]
    """What is compared with each limit."""
    regeneration: Mapping[str, Mapping[str, str]]
    fuel: str | None
    fuel_per_km: str | None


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
    co2_from = hot.totals if rules.co2_from_hot_run and totals.work else None
    if co2_from:
        methods["weighting"] += ", but CO2 for each kWh from the hot run"
    findings = Result(
        checks=[*_checks_of(cold, COLD_RUN), *_checks_of(hot, HOT_RUN)],
        methods=methods,
        notes=list(dict.fromkeys([*hot.findings.notes, *cold.findings.notes])),
        runs={COLD_RUN.key: _result(test, cold, final=False), HOT_RUN.key: _result(test, hot, final=False)},
        lost_signals=cold.findings.lost_signals | hot.findings.lost_signals,
        provisional=cold.findings.provisional or hot.findings.provisional,
    )
    both = RunSummary(
        totals=totals,
        uncorrected=uncorrected,
        did_work=cold.did_work and hot.did_work,
        moved=cold.moved and hot.moved,
        is_a_drive=cold.is_a_drive and hot.is_a_drive,
        findings=findings,
    )
    return _result(test, both, final=True, co2_from=co2_from)


def _checks_of(run: RunSummary, scope: Scope) -> Iterator[Check]:
    for check in run.findings.checks:
        yield replace(check, key=scope.key_of(check.key), name=f"{scope.title.lower()}: {check.name}")


def _result(test: Description, run: RunSummary, *, final: bool, co2_from: Totals | None = None) -> Result:
    """Factors, limits and the drift validation belong to the `final` result, not to the runs within it."""
    totals = run.totals
    specific = _specific_emissions(test, run, totals, final=final, co2_from=co2_from)
    steps = specific.steps
    amounts = values_of(totals.amounts, steps)
    per_kwh = values_of(specific.per_kwh, steps)
    per_km = values_of(specific.per_km, steps)
    figure_keys = {**totals.figures, **_figures_of_a_log(totals, specific)}
    figures = values_of(figure_keys, steps)
    fuel = {}
    if specific.fuel:
        figures |= values_of({"fuel_g_per_kwh": specific.fuel}, steps)
        fuel = {"fuel": specific.fuel}
    if "pn" in per_kwh:
        figures["particle_number"] = amounts["pn"]
        figures["particles_per_kwh"] = per_kwh.pop("pn")
    amounts.pop("pn", None)
    per_km.pop("pn", None)

    checks = list(run.findings.checks)
    without_correction = {}
    if run.uncorrected:
        uncorrected = _specific_emissions(test, run, run.uncorrected, final=final, co2_from=co2_from)
        gases = {pollutant: key for pollutant, key in uncorrected.per_kwh.items() if pollutant not in _PARTICLES}
        without_correction = values_of(gases, uncorrected.steps)
        if final and totals.work:
            checks += _drift_validation(test, corrected=per_kwh, uncorrected=without_correction)
        elif final:
            checks += _drift_validation_by_mass(test, corrected=amounts, uncorrected=run.uncorrected)

    compared = {pollutant + LIMIT_SUFFIX: key for pollutant, key in specific.compared.items()}
    result = replace(
        run.findings,
        checks=sorted(checks, key=lambda check: check.advisory),
        work_kwh=totals.work_kwh,
        mass_g=amounts,
        specific_g_per_kwh=per_kwh,
        g_per_km=per_km,
        figures=figures,
        notes=[*run.findings.notes, *_notes_on_factors(test, totals)] if final else run.findings.notes,
        without_drift_correction=without_correction,
        regeneration_factors={direction: values_of(keys, steps) for direction, keys in specific.regeneration.items()},
        steps=steps,
        explainable={**_main_steps(totals, specific), **fuel, **figure_keys, **compared},
    )
    if final:
        if totals.work:
            return factors.with_limits(result, test, specific.compared)
        return factors.without_work_for_limits(result, test)
    return result


def _figures_of_a_log(totals: Totals, specific: _SpecificEmissions) -> dict[str, str]:
    """The keys of the figures that come with a road speed, and of those that stand in where there is no work."""
    keys = {
        "distance_km": totals.distance,
        "fuel_g_per_km": specific.fuel_per_km,
        "particles_per_km": specific.per_km.get("pn"),
    }
    if not totals.work:
        keys |= {"fuel_g": totals.fuel, "particle_number": totals.amounts.get("pn")}
    return {name: key for name, key in keys.items() if key}


def _main_steps(totals: Totals, specific: _SpecificEmissions) -> dict[str, str]:
    """The steps to explain. A pollutant's own name stands for its g/kWh, or else its g/km, or else its mass."""
    if not totals.work:
        return {**totals.amounts, **specific.per_km}
    per_km = {pollutant + PER_KM_SUFFIX: key for pollutant, key in specific.per_km.items() if pollutant != "pn"}
    return {"work": totals.work, **specific.per_kwh, **per_km}


def _notes_on_factors(test: Description, totals: Totals) -> list[str]:
    if test.regeneration and (totals.distance or not totals.work):
        return ["The regeneration factors are for g/kWh. No other figure has them in it."]
    return []


def _specific_emissions(
    test: Description, run: RunSummary, totals: Totals, *, final: bool, co2_from: Totals | None
) -> _SpecificEmissions:
    """`totals` are the run's, with or without the drift correction."""
    sheet = Worksheet()
    sheet.adopt(totals.steps)
    per_km = {}
    fuel_per_km = None
    if totals.distance and run.moved:
        per_km = _for_each_km(sheet, totals.amounts, totals.distance)
        if totals.fuel:
            fuel_per_km = sheet.apply(_FUEL_PER_KM, vehicle.per_km, mass_g=totals.fuel, distance_km=totals.distance)
    if not totals.work:
        return _SpecificEmissions(
            steps=sheet.steps(),
            per_kwh={},
            per_km=per_km,
            compared={},
            regeneration={},
            fuel=None,
            fuel_per_km=fuel_per_km,
        )

    if not run.did_work:
        sheet.withhold(totals.work)
        if co2_from and co2_from.work:
            sheet.withhold(HOT_RUN.key_of(co2_from.work))
    per_kwh = {}
    for pollutant, amount in totals.amounts.items():
        work = totals.work
        if pollutant == "co2" and co2_from and co2_from.work:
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
        steps=sheet.steps(),
        per_kwh=per_kwh,
        per_km=per_km,
        compared=compared,
        regeneration=regeneration,
        fuel=fuel,
        fuel_per_km=fuel_per_km,
    )


def _for_each_km(sheet: Worksheet, amounts: Mapping[str, str], distance: str) -> dict[str, str]:
    per_km = {}
    for pollutant, amount in amounts.items():
        unit = "1/km" if pollutant == "pn" else "g/km"
        quantity = Quantity(f"{pollutant}.per_km", f"{label(pollutant)} for each km", unit)
        per_km[pollutant] = sheet.apply(quantity, vehicle.per_km, mass_g=amount, distance_km=distance)
    return per_km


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
        yield _drift_check(test, gas, change_pct=100 * (corrected[gas] - before) / scale)


def _drift_validation_by_mass(
    test: Description, *, corrected: Mapping[str, float], uncorrected: Totals
) -> Iterator[Check]:
    """The same without work. A gas may also change by a share of its limit, which a mass cannot be compared with."""
    limits = limits_for(test).values
    judged = {"co2", *limits} if limits else set(corrected)
    corrected = _with_thc_and_nox(corrected)
    for gas, before in _with_thc_and_nox(values_of(uncorrected.amounts, uncorrected.steps)).items():
        if gas in _PARTICLES or gas not in judged or gas not in corrected or before == 0:
            continue
        check = _drift_check(test, gas, change_pct=100 * (corrected[gas] - before) / abs(before))
        if not check.passed and gas in limits:
            why = "The correction changes the mass by more than this. Judging it against the limit needs the work."
            check = replace(check, passed=None, note=why)
        yield check


def _drift_check(test: Description, gas: str, *, change_pct: float) -> Check:
    return test.engine_rules.drift_of_result_pct.check(
        f"drift_validation.{gas.replace('+', '_')}",
        f"{label(gas)} drift validation",
        change_pct,
        unit="%",
        advice="The drift correction changes the result by more than is allowed.",
    )


def _with_thc_and_nox(per_kwh: Mapping[str, float]) -> Mapping[str, float]:
    if "thc" in per_kwh and "nox" in per_kwh:
        return {**per_kwh, "thc+nox": per_kwh["thc"] + per_kwh["nox"]}
    return per_kwh
