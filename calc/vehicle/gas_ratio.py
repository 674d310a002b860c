"""Fuel consumption by carbon balance, and the share of the energy that came from gas."""

from collections.abc import Mapping

from calc.description.engine import Fuel
from calc.engine.methods.distance import DISTANCE
from calc.equations import vehicle
from calc.errors import SetupError
from calc.regulations.base import VehicleRegulation
from calc.result import LimitOutcome, Result
from calc.signals import label
from calc.streaming.steps import Quantity, values_of
from calc.streaming.worksheet import Worksheet
from calc.vehicle.plausibility import co2_checks, energy_ratio_checks

_WITHOUT_CF = "energy_ratio_without_cf_pct"


def consumption_steps(
    sheet: Worksheet, rules: VehicleRegulation, fuel: Fuel, per_km: Mapping[str, str], gas_kg: float | None
) -> dict[str, str]:
    """Add the consumption and, where the gas was weighed, the energy ratio, to a sheet that has the distance.

    A liquid fuel needs its density for either. Gives the steps' keys by their keys in the JSON.
    """
    row = rules.fuels[fuel.name]
    source = f"R101 Annex 6, 1.4.3, {fuel.name}"
    if gas_kg is not None and not row.is_gas:
        raise SetupError(f"[vehicle] gas_mass_kg has no meaning for {fuel.name}. Remove it, or name the gas in [fuel]")
    if fuel.hydrogen_to_carbon and (fuel.name != "lpg" or not 2 <= fuel.hydrogen_to_carbon <= 3):
        raise SetupError("the H/C ratio applies only to lpg, and lies between 2 and 3. Check it, or leave it out")

    density_quantity = Quantity("fuel.density", "Fuel density", f"kg/{row.volume_unit}")
    if row.density:
        density = sheet.given(density_quantity, row.density, source)
    elif fuel.density_kg_per_l:
        density = sheet.given(density_quantity, fuel.density_kg_per_l, "test description")
    else:
        return {}

    consumption = sheet.apply(
        Quantity("fuel_consumption", "Fuel consumption", row.consumption_unit),
        vehicle.fuel_consumption,
        hc=per_km["thc"],
        co=per_km["co"],
        co2=per_km["co2"],
        k=sheet.given(Quantity("fuel.k", "Factor k"), row.k, source),
        carbon_share=sheet.given(Quantity("fuel.carbon_share", "Carbon in HC"), row.carbon_share, source),
        density=density,
    )
    if fuel.hydrogen_to_carbon:
        consumption = sheet.apply(
            Quantity("fuel_consumption.this_lpg", "Fuel consumption of this LPG", row.consumption_unit),
            vehicle.for_lpg_composition,
            consumption=consumption,
            hydrogen_to_carbon=sheet.given(
                Quantity("fuel.hydrogen_to_carbon", "H/C of the LPG"), fuel.hydrogen_to_carbon, "test description"
            ),
        )
    if gas_kg is None or row.cf is None:
        return {"fuel_consumption": consumption}

    gas_used = sheet.given(Quantity("gas_used", "Gas used", "kg"), gas_kg, "weighing")
    cf = sheet.given(Quantity("cf", "Correction factor cf"), row.cf, f"R83 Annex 12, {fuel.name}")

    def ratio(quantity: Quantity, factor: str) -> str:
        return sheet.apply(
            quantity,
            vehicle.gas_energy_ratio,
            gas_kg=gas_used,
            cf=factor,
            consumption=consumption,
            distance_km=DISTANCE.key,
            density=density,
        )

    keys = {
        "fuel_consumption": consumption,
        "cf": cf,
        "energy_ratio_pct": ratio(Quantity("energy_ratio", "Gas energy ratio", "%"), cf),
    }
    if row.cf != 1:
        no_cf = sheet.given(Quantity("no_cf", "No correction factor"), 1, "R115 supplement 6, as printed")
        keys[_WITHOUT_CF] = ratio(Quantity("energy_ratio.without_cf", "Gas energy ratio without cf", "%"), no_cf)
    return keys


def ratio_outcome(rules: VehicleRegulation, ratio_pct: float) -> LimitOutcome:
    """The gas energy ratio against its limit."""
    least_pct = rules.least_gas_energy_ratio_pct
    return LimitOutcome(
        key="energy_ratio_pct",
        name="gas energy ratio",
        value=ratio_pct,
        reported=f"{ratio_pct:.2f}",
        limit=f"above {least_pct:g}",
        unit="%",
        margin_pct=100 * (ratio_pct / least_pct - 1),
        passed=ratio_pct > least_pct,
        clause=rules.petrol_use_clause,
    )


def ratio_notes(figures: Mapping[str, float]) -> list[str]:
    """A note on why there are two ratios, for a gas that does not all burn."""
    if _WITHOUT_CF not in figures:
        return []
    return [
        f"R115's supplement 6 prints the ratio without cf, which gives {figures[_WITHOUT_CF]:.1f} %. emcell judges "
        f"the {figures['energy_ratio_pct']:.1f} % with cf, as R83 Annex 12 does, since this gas's nitrogen does not "
        "burn. Ask your approval authority which it uses."
    ]


def gas_ratio(
    rules: VehicleRegulation, fuel: Fuel, gas_kg: float, distance_km: float, g_per_km: Mapping[str, float]
) -> Result:
    """The gas energy ratio from results that are already in g/km."""
    sheet = Worksheet()
    per_km = {
        gas: sheet.given(Quantity(f"{gas}.per_km", label(gas), "g/km"), value, "given")
        for gas, value in g_per_km.items()
    }
    sheet.given(DISTANCE, distance_km, "given")
    keys = consumption_steps(sheet, rules, fuel, per_km, gas_kg)
    steps = sheet.steps()
    figures = values_of(keys, steps)
    if "energy_ratio_pct" not in figures or figures["fuel_consumption"] <= 0:
        raise SetupError("the emissions hold no carbon, so there is no fuel consumption. Check CO2, in g/km")
    ratio_pct = figures["energy_ratio_pct"]
    notes = ratio_notes(figures)
    for check in [*co2_checks(g_per_km["co2"]), *energy_ratio_checks(ratio_pct)]:
        finding = f"{check.name}: {check.value:.0f} {check.unit}. {check.note}"
        if not check.advisory:
            raise SetupError(f"no vehicle has such a {finding.removesuffix('.')}")
        notes.append(f"Few vehicles have such a {finding}")
    return Result(
        figures=figures,
        limits=[ratio_outcome(rules, ratio_pct)],
        notes=notes,
        steps=steps,
        explainable=keys,
    )
