"""UN GTR No. 11, as Regulation (EU) 2017/654 carries it: non-road engines, with the Stage V limits."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from calc.checks import Rule
from calc.equations import mechanics
from calc.errors import SetupError
from calc.fuels import ENGINE_FUELS
from calc.full_load import FullLoad
from calc.regulations import stage_v
from calc.regulations.base import (
    NO_LIMITS,
    AnalyserRules,
    EngineRegulation,
    LimitChoice,
    LimitRules,
    PrintedLimits,
    StartRules,
    known_category,
)
from calc.regulations.condition_rules import IntakeAirRules, ParticulateRules
from calc.regulations.cycle_rules import (
    INTERMEDIATE,
    CycleDefinition,
    DeclaredSpeeds,
    Denormalisation,
    ModeCycle,
    ModeRules,
    ModeTiming,
    RegressionRules,
    Speeds,
    TransientCycle,
)
from calc.regulations.r49 import R49
from calc.series import Array, Samples

_I = INTERMEDIATE

# Annex XVII. A discrete mode is speed, load and weighting factor. A ramped mode is speed, load and seconds.
_CYCLES: Mapping[str, CycleDefinition] = {
    "nrtc": TransientCycle(table="nrtc", cold_and_hot=True, soak_s=1200.0),  # Annex VI, 7.4.2
    "lsi-nrtc": TransientCycle(table="lsi-nrtc"),
    "c1": ModeCycle(modes=((100, 100, .15), (100, 75, .15), (100, 50, .15), (100, 10, .10),
                           (_I, 100, .10), (_I, 75, .10), (_I, 50, .10), (0, 0, .15))),
    "c2": ModeCycle(modes=((100, 25, .06), (_I, 100, .02), (_I, 75, .05), (_I, 50, .32), (_I, 25, .30),
                           (_I, 10, .10), (0, 0, .15))),
    "d2": ModeCycle(modes=((100, 100, .05), (100, 75, .25), (100, 50, .30), (100, 25, .30), (100, 10, .10)),
                    constant_speed=True, rated_speed_is_declared=True),
    "e2": ModeCycle(modes=((100, 100, .20), (100, 75, .50), (100, 50, .15), (100, 25, .15)),
                    constant_speed=True, rated_speed_is_declared=True),
    "e3": ModeCycle(modes=((100, 100, .20), (91, 75, .50), (80, 50, .15), (63, 25, .15)), load_of="power"),
    "f": ModeCycle(modes=((100, 100, .15), (_I, 50, .25), (0, 5, .60)), idle_load_of="power"),
    "g1": ModeCycle(modes=((_I, 100, .09), (_I, 75, .20), (_I, 50, .29), (_I, 25, .30), (_I, 10, .07), (0, 0, .05)),
                    intermediate_share=0.85, short_modes=True, rated_speed_is_declared=True),
    "g2": ModeCycle(modes=((100, 100, .09), (100, 75, .20), (100, 50, .29), (100, 25, .30), (100, 10, .07),
                           (0, 0, .05)), short_modes=True, rated_speed_is_declared=True),
    "g3": ModeCycle(modes=((100, 100, .85), (0, 0, .15)), short_modes=True, rated_speed_is_declared=True),
    "h": ModeCycle(modes=((100, 100, .12), (85, 51, .27), (75, 33, .25), (65, 19, .31), (0, 0, .05))),
    "rmc-c1": ModeCycle(modes=((0, 0, 126), (_I, 100, 159), (_I, 50, 160), (_I, 75, 162), (100, 100, 246),
                               (100, 10, 164), (100, 75, 248), (100, 50, 247), (0, 0, 128)), ramped=True),
    "rmc-c2": ModeCycle(modes=((0, 0, 119), (_I, 100, 29), (_I, 10, 150), (_I, 75, 80), (_I, 25, 513), (_I, 50, 549),
                               (100, 25, 96), (0, 0, 124)), ramped=True),
    "rmc-d2": ModeCycle(modes=((100, 100, 53), (100, 10, 101), (100, 75, 277), (100, 25, 339), (100, 50, 350)),
                        ramped=True, constant_speed=True, rated_speed_is_declared=True),
    "rmc-e2": ModeCycle(modes=((100, 100, 229), (100, 25, 166), (100, 75, 570), (100, 50, 175)),
                        ramped=True, constant_speed=True, rated_speed_is_declared=True),
    "rmc-e3": ModeCycle(modes=((100, 100, 229), (63, 25, 166), (91, 75, 570), (80, 50, 175)),
                        ramped=True, load_of="power"),
    "rmc-f": ModeCycle(modes=((0, 5, 350), (_I, 50, 280), (100, 100, 160), (0, 5, 350)),
                       ramped=True, idle_load_of="power"),
    "rmc-g1": ModeCycle(modes=((0, 0, 41), (_I, 100, 135), (_I, 10, 112), (_I, 75, 337), (_I, 25, 518), (_I, 50, 494),
                               (0, 0, 43)), ramped=True, intermediate_share=0.85, rated_speed_is_declared=True),
    "rmc-g2": ModeCycle(modes=((0, 0, 41), (100, 100, 135), (100, 10, 112), (100, 75, 337), (100, 25, 518),
                               (100, 50, 494), (0, 0, 43)), ramped=True, rated_speed_is_declared=True),
    "rmc-h": ModeCycle(modes=((0, 0, 27), (100, 100, 121), (65, 19, 347), (85, 51, 305), (75, 33, 272), (0, 0, 28)),
                       ramped=True),
}  # fmt: skip


class _StageV(NamedTuple):
    """A row of Regulation (EU) 2016/1628 Annex II."""

    co: str
    hc: str | None = None
    nox: str | None = None
    hc_and_nox: str | None = None
    pm: str | None = None
    pn: str | None = None
    a: float | None = None
    """The factor A, from which the HC limit of a gas-fuelled engine follows."""


_WATERWAY = {
    "1": _StageV(co="5.00", hc_and_nox="4.70", pm="0.30", a=6.0),
    "2": _StageV(co="5.00", hc_and_nox="5.40", pm="0.14", a=6.0),
    "3": _StageV(co="3.50", hc="1.00", nox="2.10", pm="0.10", a=6.0),
    "4": _StageV(co="3.50", hc="0.19", nox="1.80", pm="0.015", pn="1.0e12", a=6.0),
}
_STAGE_V = {
    "NRE-1": _StageV(co="8.00", hc_and_nox="7.50", pm="0.40", a=1.1),
    "NRE-2": _StageV(co="6.60", hc_and_nox="7.50", pm="0.40", a=1.1),
    "NRE-3": _StageV(co="5.00", hc_and_nox="4.70", pm="0.015", pn="1.0e12", a=1.1),
    "NRE-4": _StageV(co="5.00", hc_and_nox="4.70", pm="0.015", pn="1.0e12", a=1.1),
    "NRE-5": _StageV(co="5.00", hc="0.19", nox="0.40", pm="0.015", pn="1.0e12", a=1.1),
    "NRE-6": _StageV(co="3.50", hc="0.19", nox="0.40", pm="0.015", pn="1.0e12", a=1.1),
    "NRE-7": _StageV(co="3.50", hc="0.19", nox="3.50", pm="0.045", a=6.0),
    "NRG-1": _StageV(co="3.50", hc="0.19", nox="0.67", pm="0.035", a=6.0),
    **{f"{use}-{number}": row for number, row in _WATERWAY.items() for use in ("IWP", "IWA")},
    "RLL": _StageV(co="3.50", hc_and_nox="4.00", pm="0.025", a=6.0),
    "RLR": _StageV(co="3.50", hc="0.19", nox="2.00", pm="0.015", pn="1.0e12", a=6.0),
    "NRSh-1a": _StageV(co="805", hc_and_nox="50"),
    "NRSh-1b": _StageV(co="603", hc_and_nox="72"),
    "NRS-1a": _StageV(co="610", hc_and_nox="10"),
    "NRS-1b": _StageV(co="610", hc_and_nox="8"),
    "NRS-2a": _StageV(co="610", hc_and_nox="8"),
    "NRS-2b": _StageV(co="4.40", hc_and_nox="2.70"),
    "NRS-3": _StageV(co="4.40", hc_and_nox="2.70"),
    "SMB": _StageV(co="275", hc="75"),
    "ATS": _StageV(co="400", hc_and_nox="8"),
}


def _limits(choice: LimitChoice) -> PrintedLimits:
    if choice.category is None:
        return NO_LIMITS
    category = known_category(choice.category, _STAGE_V)
    row = _STAGE_V[category]
    if choice.gas_energy_ratio_pct is not None:
        row = _for_gas_fuel(row, choice.gas_energy_ratio_pct)
    columns = {"co": row.co, "thc": row.hc, "nox": row.nox, "thc+nox": row.hc_and_nox, "pm": row.pm, "pn": row.pn}
    values = {pollutant: limit for pollutant, limit in columns.items() if limit}
    return PrintedLimits(f"Stage V, {category} (EU 2016/1628 Annex II)", values)


def _for_gas_fuel(row: _StageV, gas_energy_ratio_pct: float) -> _StageV:
    """The HC limit grows with the share of gas. A limit for HC + NOx, less 0.19, becomes one for NOx alone."""
    if row.a is None:
        return row
    hc = min(0.19 + 1.5 * row.a * gas_energy_ratio_pct / 100, 0.19 + row.a)
    nox = row.nox
    if row.hc_and_nox:
        nox = str(Decimal(row.hc_and_nox) - Decimal("0.19"))
    return row._replace(hc=f"{hc:.2f}", nox=nox, hc_and_nox=None)


def _characteristic_speeds(curve: FullLoad, declared: DeclaredSpeeds) -> Speeds:
    """n_lo, n_hi and the maximum test speed (Annex VI, 5.2.5)."""
    n_lo = curve.crossings(curve.power, 0.50).low or declared.idle
    n_hi = curve.crossings(curve.power, 0.70).high
    rpm = {"n_lo": n_lo}
    if n_hi is not None:
        rpm["n_hi"] = n_hi

    if declared.max_test_method == "longest-vector":
        speed = curve.longest_vector_speed()
    elif n_hi is None:
        raise SetupError("the full-load curve ends above 70 % of maximum power, so it has no n_hi. Extend the map")
    else:
        speed = mechanics.max_test_speed_from_range(n_lo, n_hi)

    notes = []
    if declared.max_test and abs(speed - declared.max_test) <= 0.03 * declared.max_test:
        speed = declared.max_test
    elif declared.max_test:
        notes.append(f"The declared maximum test speed is over 3 % from the mapped {speed:.0f} rpm, and is not used.")
    if declared.no_load:
        speed = min(speed, mechanics.max_test_speed_steep_governor(declared.no_load, declared.idle))
    return Speeds({**rpm, "max_test_speed": speed}, notes)


def _reference_speed(speed_pct: Array, speeds: Speeds, idle_rpm: float) -> Samples:
    return mechanics.reference_speed_non_road(speed_pct, max_test_speed=speeds.rpm["max_test_speed"], n_idle=idle_rpm)


def _mode_speeds(curve: FullLoad, declared: DeclaredSpeeds, cycle: ModeCycle) -> Speeds:
    """The 100 % speed, which is the rated speed if one is declared, and the intermediate speed."""
    speeds = _characteristic_speeds(curve, declared)
    n_100 = declared.rated or speeds.rpm["max_test_speed"]
    if declared.intermediate:
        intermediate = declared.intermediate
    elif cycle.intermediate_share:
        intermediate = cycle.intermediate_share * n_100
    else:
        speed_of_max_torque = curve.middle_of_peak(curve.torque)
        intermediate = min(max(speed_of_max_torque, 0.60 * n_100), 0.75 * n_100)
    return Speeds({**speeds.rpm, "n_100": n_100, "n_intermediate": intermediate}, speeds.notes)


GTR11 = EngineRegulation(
    name="gtr11",
    short_title="GTR No. 11",
    title="UN GTR No. 11, as in Regulation (EU) 2017/654",
    cycles=_CYCLES,
    fuels=ENGINE_FUELS,
    methods=("mass", "molar"),
    limits=LimitRules(
        categories=tuple(_STAGE_V),
        look_up=_limits,
        # Annex III, Table 3.1. HC and NOx each get their own factor before they are added (3.2.7).
        assigned_deterioration={"co": 1.3, "thc": 1.3, "nox": 1.15, "pm": 1.05, "pn": 1.0},
        rounds_result=True,
    ),
    # Its table of linearity has R49's figures. The other bounds are taken from R49, and cite it.
    allowed_errors=replace(R49.allowed_errors, linearity_clause="EU 2017/654 Annex VI, Table 6.5"),
    analysers=AnalyserRules(
        over_range_clause="EU 2017/654 Annex VI; 40 CFR 1065.550",
        over_range_voids=True,
        response_time_s=Rule(high=10.0, clause="EU 2017/654 Annex VI, 8.1.5.3"),
        rise_time_s=Rule(high=5.0, clause="EU 2017/654 Annex VI, 8.1.5.3"),
        check_valid_days={**R49.analysers.check_valid_days, "linearity": 35},
    ),
    denormalisation=Denormalisation(
        speeds=_characteristic_speeds,
        reference_speed=_reference_speed,
        reference_torque=mechanics.reference_torque_non_road,
        motoring_share=R49.denormalisation.motoring_share,  # only a user's own cycle has motoring points
        reference_work=mechanics.work_of_positive_samples,
    ),
    regression=RegressionRules(
        transient=R49.regression.transient,  # Annex VI, Table 6.2 has the same figures
        ramped=R49.regression.ramped,  # and so has Table 6.1
        transient_for_ramped_above_kw=560,
        omits_motoring=False,
        clause="EU 2017/654 Annex VI, Tables 6.1 to 6.3",
    ),
    modes=ModeRules(
        speeds=_mode_speeds,
        declared_speed_checks=stage_v.declared_speed_checks,
        most_droop_pct=10,  # 5.2.5.6
        negligible_droop_pct=3,
        torque=mechanics.mode_torque_non_road,
        timing=ModeTiming(least_length_s=600, least_sampling_s=60, most_sampling_s=180, least_stabilisation_s=300),
        short_timing=ModeTiming(
            least_length_s=180, least_sampling_s=120, most_sampling_s=None, least_stabilisation_s=None
        ),
        speed_tolerance_pct=1,
        least_speed_tolerance_rpm=3,
        torque_tolerance_pct=2,
        clause="EU 2017/654 Annex VI, 7.8.1.2 and 7.8.1.3",
        weights_source="EU 2017/654 Annex XVII, Appendix 1",
        filter_weight_error=Rule.around(0, tolerance=0.005, clause="EU 2017/654 Annex VII; R96 A.8.4.2.2"),
    ),
    start=StartRules(
        cold_coolant_c=Rule(low=20, high=30, clause="EU 2017/654 Annex VI, 7.4.2"),
        soak_tolerance_s=60,
        clause="EU 2017/654 Annex VI, 7.4.2",
    ),
    intake_air=IntakeAirRules(
        bounds=stage_v.intake_air_bounds,
        exceptions=("altitude", "above-560-kw", "snow-thrower", "fuel-injection"),
        limits_temperature=True,
        has_factor_for_positive_ignition=False,
    ),
    particulates=ParticulateRules(
        dilution_ratio=Rule(low=5, high=7, clause="EU 2017/654 Annex VI, 9.2.2 and 9.2.3.2"),
        dilution_ratio_voids_below=5,
        primary_dilution_ratio=Rule(low=2, clause="EU 2017/654 Annex VI, 9.2.2"),
        weighing_room_c=Rule.around(22, tolerance=1, clause="EU 2017/654 Annex VI, 9.3.4.3"),
    ),
    engine_category=stage_v.engine_category,
    cold_weight=0.10,
    weighting_clause="EU 2017/654 Annex VII, eq. 7-62",
    co2_from_hot_run=True,
    split_work_below_hz=0,
    work_ratio=Rule(low=0.85, high=1.05, clause="EU 2017/654 Annex VI, 7.8.3.4"),
    completion_clause="EU 2017/654 Annex VI, 7.5.1.2",
    drift_of_range_pct=1.0,
    ammonia_drift_of_range_pct=Rule(high=2.0, clause="EU 2017/654 Annex VI, Appendix 4, 3.4.1"),
    drift_of_result_pct=Rule.around(0, tolerance=4.0, clause="EU 2017/654 Annex VI, 8.2.2.2"),
    humidity_g_per_kg=Rule(low=0.0, high=25.0, clause="EU 2017/654 Annex VII, eq. 7-9 and 7-10"),
    sampling_rate_hz=Rule(low=1, clause="EU 2017/654 Annex VI, 8.1.5.3"),
    gas_sampling_rate_hz=replace(R49.gas_sampling_rate_hz, clause="EU 2017/654 Annex VI, 8.1.5.3"),
    gases_not_from_bags=("nox", "thc", "hc_cutter"),
    background_clause="EU 2017/654 Annex VII, eq. 7-33",
)
