"""UN Regulation No. 115: vehicles that are retrofitted to LPG or natural gas. Its Type I test is that of UN R83."""

from dataclasses import replace

from calc.checks import Rule
from calc.fuels import VEHICLE_FUELS
from calc.regulations.allowed_errors import Allowed
from calc.regulations.base import NO_LIMITS, LimitChoice, LimitRules, PrintedLimits, VehicleRegulation, known_category
from calc.regulations.cycle_rules import SpeedBand, TransientCycle
from calc.regulations.r49 import R49

# R83 5.3.1.4, positive ignition. Euro 5 and Euro 6 have the same figures for these gases.
_SMALL = {"co": "1.000", "thc": "0.100", "nmhc": "0.068", "nox": "0.060"}
_MEDIUM = {"co": "1.810", "thc": "0.130", "nmhc": "0.090", "nox": "0.075"}
_LARGE = {"co": "2.270", "thc": "0.160", "nmhc": "0.108", "nox": "0.082"}
_TYPE_I = {"M": _SMALL, "N1-I": _SMALL, "N1-II": _MEDIUM, "N1-III": _LARGE, "N2": _LARGE}


def _limits(choice: LimitChoice) -> PrintedLimits:
    if choice.category is None:
        return NO_LIMITS
    category = known_category(choice.category, _TYPE_I)
    return PrintedLimits(f"Euro 5 and 6, {category} (R83, 5.3.1.4)", _TYPE_I[category])


R115 = VehicleRegulation(
    name="r115",
    short_title="UN R115",
    title="UN R115, with R83 Annex 4a and R101 Annex 6",
    cycles={"nedc": TransientCycle(table="nedc"), "wltc-class3b": TransientCycle(table="wltc-class3b")},
    fuels=VEHICLE_FUELS,
    methods=("mass",),
    limits=LimitRules(
        categories=tuple(_TYPE_I),
        look_up=_limits,
        assigned_deterioration={"co": 1.5, "thc": 1.3, "nmhc": 1.3, "nox": 1.6},
        rounds_result=False,
    ),
    analysers=R49.analysers,  # emcell does not have R83's own rules for analysers, so the checks cite R49
    allowed_errors=replace(R49.allowed_errors, gas_mass_pct=Allowed(2, "R115, Annexes 6A and 6B")),
    speed_band=SpeedBand(tolerance_kmh=2.0, tolerance_s=1.0, excursion_s=Rule(high=0.5, clause="R83 Annex 4a, 6.1")),
    humidity_g_per_kg=Rule(low=5.5, high=12.2, clause="R83 Annex 4a, 3.1.1"),
    temperature_c=Rule(low=20, high=30, clause="R83 Annex 4a, 3.1.1"),
    bag_density_g_per_l={"co": 1.25, "nox": 2.05, "co2": 1.964},
    bag_clause="R83 Annex 4a, 6.6",
    raw_exhaust_rules=R49,
    least_gas_energy_ratio_pct=80.0,
    petrol_use_clause="R115, 6.1.2.4.1.6 and 6.2.2.4.1.6",
    most_power_ratio=1.05,
    power_ratio_clause="R115, 6.1.3.1 and 6.2.3.1",
    number_of_tests_clause="R115, 6.1.2.4.1 and 6.2.2.4.1",
)
