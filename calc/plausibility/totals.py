"""A run's totals against what an engine can give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from calc import own_bounds
from calc.checks import OWN_RULE, Check, Rule
from calc.description.model import Description
from calc.gases import GAS_TABLE
from calc.plausibility import combustion
from calc.signals import DILUTED, label

_AIR_G_PER_MOL = 29.0
_HYDROCARBON_G_PER_MOL = 14.0
_HYDROCARBONS = ("thc", "nmhc", "ch4")
_ANALYSER_OF = {"nmhc": "thc", "ch4": "hc_cutter"}
ROAD_CO2_ADVICE = "Check the units of the flows, the CO2 and the vehicle's speed."


@dataclass(frozen=True, kw_only=True)
class RunAmounts:
    """What went into and came out of the engine over a run. None stands for what was not measured."""

    work_kwh: float | None
    duration_s: float
    mass_g: Mapping[str, float]
    sampled_gas_kg: float | None
    """The raw or the diluted exhaust, in which the gases were measured."""
    air_kg: float | None
    """As a meter measured it, and not as it follows from the other flows. So is the fuel."""
    fuel_kg: float | None
    carbon_error_pct: float | None
    needed_signals: frozenset[str]
    """Those that a result depends on."""


def total_checks(test: Description, amounts: RunAmounts, *, max_power_kw: float) -> Iterator[Check]:
    """Judge the totals of a run in which the engine did work, or whose work is not known."""
    mean_power_kw = 3600 * (amounts.work_kwh or 0) / amounts.duration_s
    mostly_idles = mean_power_kw < own_bounds.LEAST_MEAN_LOAD_SHARE * max_power_kw
    by_exhaust = _efficiency_by_exhaust(test, amounts, mostly_idles=mostly_idles)
    by_meter = _efficiency_by_meter(test, amounts, mostly_idles=mostly_idles)
    if by_exhaust:
        yield by_exhaust
    if by_meter and not (by_meter.passed and by_exhaust):
        yield by_meter
    if test.exhaust.sampling == "raw":
        yield from _exhaust_checks(amounts, mostly_idles=mostly_idles)

    # A fuel meter that is plainly wrong, and that no result uses, says nothing against the exhaust.
    meter_is_to_blame = by_meter is not None and not by_meter.passed and by_exhaust is not None and by_exhaust.passed
    if not meter_is_to_blame or "fuel_flow" in amounts.needed_signals:
        yield from _carbon_checks(amounts)
    yield from _negative_totals(test, amounts)
    yield from _methane_checks(test, amounts)


def road_co2_checks(mass_g: Mapping[str, float], distance_km: float) -> Iterator[Check]:
    """Without work there is no efficiency, and this finds a flow in the wrong unit. It appears only if it fails."""
    if "co2" not in mass_g:
        return
    check = _graded(
        "co2_per_km",
        "CO2 for each km",
        mass_g["co2"] / distance_km,
        impossible=own_bounds.IMPOSSIBLE_ROAD_CO2_G_PER_KM,
        unusual=own_bounds.UNUSUAL_ROAD_CO2_G_PER_KM,
        unit="g/km",
        advice=f"Cars give about 100 to 300, and trucks 500 to 1500. {ROAD_CO2_ADVICE}",
    )
    if not check.passed:
        yield check


def _graded(key: str, name: str, value: float, *, impossible: Rule, unusual: Rule, unit: str, advice: str) -> Check:
    """The check of the bound that matters: the impossible one, unless the value is only unusual."""
    rule = unusual if impossible.allows(value) and not unusual.allows(value) else impossible
    return rule.check(key, name, value, unit=unit, advice=advice)


def _efficiency(
    test: Description, key: str, name: str, work_kwh: float, *, fuel_kg: float, mostly_idles: bool, causes: str
) -> Check:
    ignition = test.engine.ignition or ""
    impossible = own_bounds.IMPOSSIBLE_EFFICIENCY_PCT[ignition]
    unusual = own_bounds.UNUSUAL_EFFICIENCY_PCT[ignition]
    if mostly_idles:
        impossible = replace(impossible, low=0)
        unusual = replace(unusual, low=0)
    advice = f"The engine would burn {1000 * fuel_kg / work_kwh:.3g} g of fuel for each kWh. Check {causes}."
    if fuel_kg == 0:
        return replace(impossible.check(key, name, -1, advice=advice), value=None)
    efficiency_pct = combustion.efficiency_pct(test, work_kwh=work_kwh, fuel_kg=fuel_kg)
    return _graded(key, name, efficiency_pct, impossible=impossible, unusual=unusual, unit="%", advice=advice)


def _efficiency_by_exhaust(test: Description, amounts: RunAmounts, *, mostly_idles: bool) -> Check | None:
    masses = amounts.mass_g
    if "co2" not in masses or amounts.work_kwh is None:
        return None
    fuel_kg = combustion.fuel_from_exhaust_kg(
        test, co2_g=masses["co2"], co_g=masses.get("co", 0), thc_g=masses.get("thc", 0)
    )
    causes = "the units of the flows, the CO2 and the torque, and the sample line for leaks"
    name = "efficiency by the CO2"
    return _efficiency(
        test, "efficiency.co2", name, amounts.work_kwh, fuel_kg=fuel_kg, mostly_idles=mostly_idles, causes=causes
    )


def _efficiency_by_meter(test: Description, amounts: RunAmounts, *, mostly_idles: bool) -> Check | None:
    if amounts.fuel_kg is None or amounts.work_kwh is None:
        return None
    check = _efficiency(
        test,
        "efficiency.fuel_flow",
        "efficiency by the fuel meter",
        amounts.work_kwh,
        fuel_kg=amounts.fuel_kg,
        mostly_idles=mostly_idles,
        causes="the fuel meter, and the units of the fuel flow and the torque",
    )
    return check if "fuel_flow" in amounts.needed_signals else replace(check, advisory=True)


def _exhaust_checks(amounts: RunAmounts, *, mostly_idles: bool) -> Iterator[Check]:
    """These appear only if they fail."""
    exhaust_kg = amounts.sampled_gas_kg
    if exhaust_kg is None:
        return
    impossible = own_bounds.IMPOSSIBLE_EXHAUST_KG_PER_KWH
    unusual = own_bounds.UNUSUAL_EXHAUST_KG_PER_KWH
    if mostly_idles:
        impossible = replace(impossible, high=None)
        unusual = replace(unusual, high=None)
    checks = []
    if amounts.work_kwh is not None:
        against_work = _graded(
            "exhaust_per_kwh",
            "exhaust for each kWh",
            exhaust_kg / amounts.work_kwh,
            impossible=impossible,
            unusual=unusual,
            unit="kg/kWh",
            advice="Most engines give 4 to 10. Check the units of the flows and the torque.",
        )
        checks.append(against_work)
    if amounts.air_kg:
        against_air = _graded(
            "exhaust_to_air",
            "exhaust over intake air",
            exhaust_kg / amounts.air_kg,
            impossible=own_bounds.IMPOSSIBLE_EXHAUST_TO_AIR,
            unusual=own_bounds.UNUSUAL_EXHAUST_TO_AIR,
            unit="",
            advice="The exhaust is the air and the fuel, so this should be a little above 1. Check the flow meters.",
        )
        checks.append(against_air if "air_flow" in amounts.needed_signals else replace(against_air, advisory=True))
    yield from (check for check in checks if not check.passed)


def _carbon_checks(amounts: RunAmounts) -> Iterator[Check]:
    rule = own_bounds.IMPOSSIBLE_CARBON_ERROR_PCT
    if amounts.carbon_error_pct is not None and not rule.allows(amounts.carbon_error_pct):
        advice = (
            "The exhaust does not hold the fuel's carbon, by more than any error of measurement. Check the sample line "
            "for leaks, the flow meters and their units, and CO2's basis and span gas."
        )
        yield rule.check("carbon_far_out", "carbon balance far out", amounts.carbon_error_pct, unit="%", advice=advice)


def _grams_per_ppm(gas: str, sampled_gas_kg: float) -> float:
    """Near enough for a bound."""
    molar_mass = GAS_TABLE[gas].molar_mass or _HYDROCARBON_G_PER_MOL
    return sampled_gas_kg * molar_mass / _AIR_G_PER_MOL / 1000


def _negative_totals(test: Description, amounts: RunAmounts) -> Iterator[Check]:
    """A total below zero warns. One that noise and drift cannot explain is impossible."""
    if not amounts.sampled_gas_kg or amounts.sampled_gas_kg < 0:
        return
    for gas, grams in amounts.mass_g.items():
        if gas not in GAS_TABLE or grams >= 0:
            continue
        allowed_g = _noise_ppm(test, gas) * _grams_per_ppm(gas, amounts.sampled_gas_kg)
        if gas in _ANALYSER_OF:
            allowed_g += own_bounds.CUTTER_SPLIT_ERROR_SHARE * max(amounts.mass_g.get("thc", 0), 0)
        if grams >= -allowed_g:
            rule = Rule(low=0, clause=OWN_RULE, advisory=True)
            advice = "That is within the analyser's noise and drift, so the true figure is near zero."
        else:
            rule = Rule(low=-allowed_g, clause=OWN_RULE)
            advice = f"That is further below zero than noise and drift can take it. {_negative_advice(test, gas)}"
        yield rule.check(f"negative_total.{gas}", f"{label(gas)} below zero", grams, unit="g", advice=advice)


def _noise_ppm(test: Description, gas: str) -> float:
    analyser = _ANALYSER_OF.get(gas, gas)
    setup = test.signals.get(analyser)
    if test.exhaust.sampling == "diluted":
        least_ppm = own_bounds.DILUTED_NOISE_PPM
        setup = test.signals.get(analyser + DILUTED, setup)
    elif gas in _HYDROCARBONS:
        least_ppm = own_bounds.RAW_HYDROCARBON_NOISE_PPM
    else:
        least_ppm = own_bounds.RAW_NOISE_PPM
    full_scale = setup.full_scale if setup else None
    return max(least_ppm, own_bounds.NOISE_SHARE_OF_RANGE * (full_scale or 0))


def _negative_advice(test: Description, gas: str) -> str:
    if gas in _ANALYSER_OF:
        return "Check that the two FIDs are not swapped, ppmC1 against ppmC3, and the figures in [cutter]."
    if test.exhaust.sampling == "diluted":
        return "Check the background and its unit, the signal's sign, and the analyser's zero."
    return "Check the signal's sign, the analyser's zero, and the drift figures."


def _methane_checks(test: Description, amounts: RunAmounts) -> Iterator[Check]:
    """The unburnt fuel of a gas engine is mostly methane. If the FIDs say otherwise, one of them is wrong."""
    burns_methane = test.engine_rules.fuels[test.fuel.name].mostly_methane and test.engine.ignition == "positive"
    masses = amounts.mass_g
    if not burns_methane or "ch4" not in masses or "thc" not in masses or not amounts.sampled_gas_kg:
        return
    if masses["thc"] <= abs(
        own_bounds.LEAST_HYDROCARBONS_FOR_SHARE_PPM * _grams_per_ppm("thc", amounts.sampled_gas_kg)
    ):
        return
    advice = (
        "A natural-gas engine's are mostly methane. Check the cutter and its FID, ppmC1 against ppmC3, and the fuel."
    )
    check = own_bounds.IMPOSSIBLE_METHANE_PCT.check(
        "methane_share", "methane in the hydrocarbons", 100 * masses["ch4"] / masses["thc"], unit="%", advice=advice
    )
    if not check.passed:
        yield check
