"""UN Regulation No. 49, Annex 4: heavy-duty road engines, with the Euro VI limits."""

from calc.checks import OWN_RULE, Rule
from calc.equations import mechanics
from calc.errors import SetupError
from calc.fuels import ENGINE_FUELS
from calc.full_load import FullLoad
from calc.regulations.allowed_errors import Allowed, AllowedErrors, Linearity
from calc.regulations.base import AnalyserRules, EngineRegulation, LimitChoice, LimitRules, PrintedLimits, StartRules
from calc.regulations.condition_rules import IntakeAirBounds, IntakeAirCase, IntakeAirRules, ParticulateRules
from calc.regulations.cycle_rules import (
    DeclaredSpeeds,
    Denormalisation,
    RampedCycle,
    RegressionRules,
    RegressionTolerance,
    Speeds,
    TransientCycle,
)
from calc.series import Array, Samples

# Table 1: normalised speed, torque and length.
_WHSC_MODES = (
    (0, 0, 210), (55, 100, 50), (55, 25, 250), (55, 70, 75), (35, 100, 50), (25, 25, 200), (45, 70, 75),
    (45, 25, 150), (55, 50, 125), (75, 100, 50), (35, 50, 200), (35, 25, 250), (0, 0, 210),
)  # fmt: skip
_MIDDLE_OF_WHSC_MODE_9 = 1131

# Paragraph 5.3, by cycle and ignition.
_NH3_AND_PM = {"nh3": "10", "pm": "0.010"}
_EURO_VI = {
    ("whsc", "compression"): {"co": "1.500", "thc": "0.130", "nox": "0.400", **_NH3_AND_PM, "pn": "8.0e11"},
    ("whtc", "compression"): {"co": "4.000", "thc": "0.160", "nox": "0.460", **_NH3_AND_PM, "pn": "6.0e11"},
    ("whtc", "positive"): {
        "co": "4.000", "nmhc": "0.160", "ch4": "0.500", "nox": "0.460", **_NH3_AND_PM, "pn": "6.0e11",
    },
}  # fmt: skip


def _limits(choice: LimitChoice) -> PrintedLimits:
    if choice.category:
        raise SetupError("[limits] R49 has no categories: the cycle and the ignition choose. Remove category")
    return PrintedLimits("Euro VI (R49, 5.3)", _EURO_VI.get((choice.cycle or "", choice.ignition or ""), {}))


def _characteristic_speeds(curve: FullLoad, declared: DeclaredSpeeds) -> Speeds:
    """n_lo, n_pref, n_95h and n_hi (7.4.6)."""
    n_lo = curve.crossings(curve.power, 0.55).low
    if n_lo is None:
        raise SetupError("the full-load curve starts above 55 % of maximum power, so it has no n_lo. Map from idle")
    upper = {}
    notes = []
    for name, share in (("n_95h", 0.95), ("n_hi", 0.70)):
        speed = curve.crossings(curve.power, share).high
        if speed is None:
            speed = 1.02 * curve.speed_of_max_power
            notes.append(
                f"The curve ends above {share:.0%} of maximum power, so {name} is 1.02 times the speed of maximum "
                "power, as for a steep governor. If the map is merely cut short, extend it."
            )
        upper[name] = speed
    n_pref = curve.speed_at_torque_integral(0.51, from_rpm=declared.idle, to_rpm=upper["n_95h"])
    return Speeds({"n_lo": n_lo, "n_pref": n_pref, **upper}, notes)


def _reference_speed(speed_pct: Array, speeds: Speeds, idle_rpm: float) -> Samples:
    rpm = speeds.rpm
    return mechanics.reference_speed_r49(
        speed_pct, n_lo=rpm["n_lo"], n_pref=rpm["n_pref"], n_hi=rpm["n_hi"], n_idle=idle_rpm
    )


def _intake_air_bounds(_case: IntakeAirCase) -> IntakeAirBounds:
    """The range of f_a is only recommended, so it needs no exceptions."""
    return IntakeAirBounds(
        atmospheric_factor=Rule(low=0.93, high=1.07, clause="R49 Annex 4, 6.1", advisory=True),
        temperature_c=None,
        dry_pressure_kpa=None,
        factor_advice="",
        temperature_advice="",
    )


R49 = EngineRegulation(
    name="r49",
    short_title="R49",
    title="UN R49, Annex 4",
    cycles={
        "whtc": TransientCycle(table="whtc", cold_and_hot=True, soak_s=600.0),  # 7.6.3
        "whsc": RampedCycle(modes=_WHSC_MODES, warm_up_second=_MIDDLE_OF_WHSC_MODE_9, soak_s=300.0),  # 7.7
    },
    fuels=ENGINE_FUELS,
    methods=("mass",),
    limits=LimitRules(
        categories=(),
        look_up=_limits,
        assigned_deterioration={
            "co": 1.3, "thc": 1.3, "nmhc": 1.4, "ch4": 1.4, "nox": 1.15, "nh3": 1.0, "pm": 1.05, "pn": 1.0,
        },
        rounds_result=True,
    ),
    allowed_errors=AllowedErrors(
        linearity_clause="R49 Annex 4, Table 7",
        speed=Linearity(gain_pct=2, offset_pct=0.05),
        torque=Linearity(gain_pct=2, offset_pct=1),
        flow=Linearity(gain_pct=2, offset_pct=1),
        pressure=Linearity(gain_pct=1, offset_pct=1),
        temperature_pct=1,
        analyser_offset_pct=0.5,
        analyser_gain_pct=Allowed(2, "R49 Annex 4, 9.3.1.2"),
        analyser_noise_pct=Allowed(1, "R49 Annex 4, 9.3.1.4"),  # 2 % from peak to peak
        span_gas_pct=Allowed(1, "R49 Annex 4, 9.3.3.2"),
        zero_gas_clause="R49 Annex 4, 9.3.3.1",
        raw_zero_gas_ppm={"thc": 1, "co": 1, "co2": 400, "nox": 0.1},
        diluted_zero_gas_ppm={"thc": 0.05, "co": 1, "co2": 10, "nox": 0.02},
        # R49 has no bound on these three.
        methane_response_pct=Allowed(5, "EU 2017/654 Annex VI, 8.1.10.1.5"),
        delay_s=Allowed(1, "GTR 11's alignment to 1 s"),
        dew_point_k=Allowed(1, "1 K of dew point, 40 CFR 1065.205, unconfirmed"),
        partial_flow_pct=Allowed(0.2, "R49 Annex 4, 9.4.6.2"),
        exhaust_sample_pct=Allowed(5, "R49 Annex 4, 9.4.6.2"),
        balance_mg=Allowed(0.002, "R49 Annex 4, 9.4.5.3"),
        filter_mg=Allowed(0.010, "R49 Annex 4, 9.4.5.2"),
        gas_mass_pct=None,
    ),
    analysers=AnalyserRules(
        over_range_clause=OWN_RULE,
        over_range_voids=False,
        response_time_s=Rule(high=10.0, clause="R49 Annex 4, 9.3.5"),
        rise_time_s=Rule(high=2.5, clause="R49 Annex 4, 9.3.5"),
        check_valid_days={
            "leak": 8 / 24,  # 7.5
            "response": 185,  # unconfirmed
            "linearity": 91,  # 9.2
            "converter": 31,  # 9.3.6
            "methane-response": 185,  # unconfirmed
            "cutter": 185,  # R96 Annex 4B, 8.1.10.3
        },
    ),
    denormalisation=Denormalisation(
        speeds=_characteristic_speeds,
        reference_speed=_reference_speed,
        reference_torque=mechanics.reference_torque_r49,
        motoring_share=0.4,  # 7.4.7 (a)
        reference_work=mechanics.work_split_at_zero,
    ),
    regression=RegressionRules(
        transient={  # Table 2
            "speed": RegressionTolerance(
                see_pct=5, slope=(0.95, 1.03), r2=0.970, intercept_pct=10, intercept_of_idle=True
            ),
            "torque": RegressionTolerance(
                see_pct=10, slope=(0.83, 1.03), r2=0.850, intercept_pct=2, intercept_at_least=20
            ),
            "power": RegressionTolerance(
                see_pct=10, slope=(0.89, 1.03), r2=0.910, intercept_pct=2, intercept_at_least=4
            ),
        },
        ramped={  # Table 3
            "speed": RegressionTolerance(see_pct=1, slope=(0.99, 1.01), r2=0.990, intercept_pct=1),
            "torque": RegressionTolerance(
                see_pct=2, slope=(0.98, 1.02), r2=0.950, intercept_pct=2, intercept_at_least=20
            ),
            "power": RegressionTolerance(
                see_pct=2, slope=(0.98, 1.02), r2=0.950, intercept_pct=2, intercept_at_least=4
            ),
        },
        transient_for_ramped_above_kw=None,
        omits_motoring=True,
        clause="R49 Annex 4, 7.8.7",
    ),
    modes=None,
    start=StartRules(
        cold_coolant_c=Rule(low=20, high=30, clause="R49 Annex 4, 7.6"),
        soak_tolerance_s=60,
        clause="R49 Annex 4, 7.6",
    ),
    intake_air=IntakeAirRules(
        bounds=_intake_air_bounds, exceptions=(), limits_temperature=False, has_factor_for_positive_ignition=True
    ),
    particulates=ParticulateRules(
        dilution_ratio=Rule(low=5, high=7, clause="R49 Annex 4, 9.4.2"),
        dilution_ratio_voids_below=4,  # the regulation's own worked example has 4
        primary_dilution_ratio=Rule(low=2, clause="R49 Annex 4, 9.4.2"),
        weighing_room_c=Rule.around(22, tolerance=1, clause="R49 Annex 4, 9.4.5.1"),
    ),
    engine_category=None,
    cold_weight=0.14,
    weighting_clause="R49 Annex 4, eq. 70",
    co2_from_hot_run=False,
    split_work_below_hz=5,
    work_ratio=Rule(low=0.85, high=1.05, clause="R49 Annex 4, 7.8.6"),
    completion_clause="R49 Annex 4, 7.6 and 7.7",
    drift_of_range_pct=1.0,
    ammonia_drift_of_range_pct=Rule(high=2.0, clause="R49 Annex 4, A.7.3.4"),
    drift_of_result_pct=Rule.around(0, tolerance=4.0, clause="R49 Annex 4, 7.8.4 and 8.6.1"),
    humidity_g_per_kg=Rule(low=0.0, high=25.0, clause="after EU 2017/654 Annex VII, eq. 7-9", advisory=True),
    sampling_rate_hz=Rule(low=1, clause="R49 Annex 4, 7.6 and 7.7"),
    # This only warns, because the regulation's own worked example is at 1 Hz.
    gas_sampling_rate_hz=Rule(low=2.0, clause="R49 Annex 4, 7.6 and 7.7", advisory=True),
    gases_not_from_bags=(),
    background_clause="R49 Annex 4, 8.5.2.3.2",
)  # fmt: skip
