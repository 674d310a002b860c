"""A vehicle's bags and results against what a vehicle can give. Each check appears only if it fails."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from calc import own_bounds
from calc.checks import OWN_RULE, Check, Rule
from calc.description.vehicle import Bag
from calc.engine.methods.distance import DISTANCE
from calc.plausibility.totals import ROAD_CO2_ADVICE
from calc.signals import label
from calc.streaming.steps import Step
from calc.vehicle.bags import mass_quantity, net_quantity

BagSteps = Mapping[str, Step]

_CO2_ADVICE = "Check that the volume is in litres, the distance in km and the CO2 in per cent, and the tunnel's flow."
_RATIO_ADVICE = (
    "More than all the energy cannot come from the gas. Check that the gas is weighed in kg, which gas it is, and "
    "the tunnel and the bags for leaks."
)


def bag_checks(bags: Sequence[Bag], bag_steps: Sequence[BagSteps]) -> Iterator[Check]:
    """Judge each bag by itself, since a sound bag would hide a faulty one in their sum."""
    for gas in own_bounds.BAG_NOISE_PPM:
        yield from _reading_checks(gas, bags)
        below_zero = list(_below_zero_checks(gas, bags, bag_steps))
        if below_zero:
            yield min(below_zero, key=lambda check: (check.advisory, check.value))


def _reading_checks(gas: str, bags: Sequence[Bag]) -> Iterator[Check]:
    samples = [bag.sample.ppm()[gas] for bag in bags if gas in bag.sample.ppm()]
    backgrounds = [bag.background.ppm()[gas] for bag in bags if gas in bag.background.ppm()]
    if not samples:
        return
    lowest_ppm = min(*samples, *backgrounds)
    possible = own_bounds.IMPOSSIBLE_BAG_READING_PPM
    if not possible.allows(lowest_ppm):
        advice = "No analyser reads this. It may be an error code, or have the wrong sign. Check [[bags]]."
        name = f"{label(gas)} reading of a bag"
        yield possible.check(f"possible.bag.{gas}", name, lowest_ppm, unit="ppm", advice=advice)
    elif not any(samples):
        yield Check(
            key=f"zero_gas.{gas}",
            name=f"{label(gas)} in the bags",
            value=0,
            limit="above 0",
            passed=False,
            clause=OWN_RULE,
            unit="ppm",
            advisory=True,
            note="Every sample reads exactly 0. Check that the analyser works, and that it was not on zero gas.",
        )


def _below_zero_checks(gas: str, bags: Sequence[Bag], bag_steps: Sequence[BagSteps]) -> Iterator[Check]:
    for number, (bag, steps) in enumerate(zip(bags, bag_steps, strict=True), 1):
        net_ppm = _value(steps, net_quantity(gas).key)
        if net_ppm is None or net_ppm >= 0:
            continue
        background_ppm = abs(bag.background.ppm().get(gas, 0))
        allowed_ppm = own_bounds.BAG_NOISE_PPM[gas] + own_bounds.BAG_NOISE_SHARE_OF_BACKGROUND * background_ppm
        mend = "Check that the sample and the background are not swapped, and the analyser's zero."
        if gas == "nmhc":
            allowed_ppm += own_bounds.CUTTER_SPLIT_ERROR_SHARE * abs(bag.sample.thc_ppmc1)
            mend = "Check that THC and methane are not swapped, ppmC1 against ppmC3, and [vehicle] methane_response."
        if net_ppm >= -allowed_ppm:
            rule = Rule(low=0, clause=OWN_RULE, advisory=True)
            advice = f"In bag {number}, that is within the analyser's noise, so the true figure is near zero."
        else:
            rule = Rule(low=-allowed_ppm, clause=OWN_RULE)
            advice = f"In bag {number}, that is further below zero than noise can take it. {mend}"
        name = f"{label(gas)} below zero, less its background"
        yield rule.check(f"negative_total.{gas}", name, net_ppm, unit="ppm", advice=advice)


def _value(steps: BagSteps, key: str) -> float | None:
    return steps[key].value if key in steps else None


def co2_checks(g_per_km: float | None, bag_steps: Sequence[BagSteps] = ()) -> Iterator[Check]:
    """Judge the CO2 for each km of the whole test, and then of each bag. The worst finding is enough."""
    if g_per_km is None:
        return
    whole = _failed_grade(g_per_km, own_bounds.IMPOSSIBLE_CO2_G_PER_KM, own_bounds.UNUSUAL_CO2_G_PER_KM)
    findings = []
    if whole:
        advice = f"Cars and vans give about 100 to 300. {_CO2_ADVICE}"
        findings.append(whole.check("co2_per_km", "CO2 for each km", g_per_km, unit="g/km", advice=advice))
    for number, steps in enumerate(bag_steps, 1):
        grams = _value(steps, mass_quantity("co2").key)
        distance_km = _value(steps, DISTANCE.key)
        if grams is None or not distance_km:
            continue
        check = own_bounds.IMPOSSIBLE_BAG_CO2_G_PER_KM.check(
            "co2_per_km", "CO2 for each km", grams / distance_km, unit="g/km", advice=_CO2_ADVICE
        )
        if not check.passed:
            findings.append(replace(check, note=f"That is bag {number}. {check.note}"))
    if findings:
        yield min(findings, key=lambda check: check.advisory)


def raw_co2_checks(g_per_km: float | None) -> Iterator[Check]:
    """Judge the CO2 for each km of a log of raw exhaust. That may be of any drive, so a car's bounds only warn."""
    if g_per_km is None:
        return
    if rule := _failed_grade(g_per_km, own_bounds.IMPOSSIBLE_ROAD_CO2_G_PER_KM, own_bounds.UNUSUAL_CO2_G_PER_KM):
        advice = f"Cars and vans give about 100 to 300. {ROAD_CO2_ADVICE}"
        yield rule.check("co2_per_km", "CO2 for each km", g_per_km, unit="g/km", advice=advice)


def energy_ratio_checks(ratio_pct: float | None) -> Iterator[Check]:
    """Errors of measurement can take the gas energy ratio a little above 100 %, but not far."""
    if ratio_pct is None:
        return
    rule = _failed_grade(ratio_pct, own_bounds.IMPOSSIBLE_ENERGY_RATIO_PCT, own_bounds.UNUSUAL_ENERGY_RATIO_PCT)
    if rule:
        yield rule.check("energy_ratio", "gas energy ratio", ratio_pct, unit="%", advice=_RATIO_ADVICE)


def negative_result_checks(g_per_km: Mapping[str, float]) -> Iterator[Check]:
    """For a test that is given by its figures alone, without the bags that they came from."""
    advice = "That is further below zero than noise can take it. Check its sign, and that test's bags."
    for gas, value in g_per_km.items():
        noise_g_per_km = own_bounds.NOISE_G_PER_KM_PER_PPM * own_bounds.BAG_NOISE_PPM.get(gas, 0)
        rule = Rule(low=-noise_g_per_km, clause=OWN_RULE)
        if not rule.allows(value):
            yield rule.check(f"negative_total.{gas}", f"{label(gas)} below zero", value, unit="g/km", advice=advice)


def _failed_grade(value: float, impossible: Rule, unusual: Rule) -> Rule | None:
    return next((rule for rule in (impossible, unusual) if not rule.allows(value)), None)
