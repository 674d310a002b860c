"""What a regulation must say. No field has a default, so a new regulation cannot inherit another's rule unnoticed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from calc.checks import Rule
from calc.errors import SetupError
from calc.fuels import EngineFuel, VehicleFuel
from calc.regulations.allowed_errors import AllowedErrors
from calc.regulations.condition_rules import EngineCategory, IntakeAirRules, ParticulateRules
from calc.regulations.cycle_rules import CycleDefinition, Denormalisation, ModeRules, RegressionRules, SpeedBand


@dataclass(frozen=True, kw_only=True)
class LimitChoice:
    """What a test description says that chooses among a regulation's limits."""

    cycle: str | None
    """None unless it is a built-in one."""
    ignition: str | None
    category: str | None
    gas_energy_ratio_pct: float | None


@dataclass(frozen=True)
class PrintedLimits:
    """Limits as the regulation prints them. They are text, because their last digit sets the rounding.

    They are in g/kWh, or in g/km for a vehicle. PN is per kWh, and NH3 in ppm.
    """

    title: str
    values: Mapping[str, str]


NO_LIMITS = PrintedLimits("", {})


@dataclass(frozen=True, kw_only=True)
class LimitRules:
    """A regulation's emission limits, and how a result is compared with them."""

    categories: Sequence[str]
    """The values that `[limits] category` may have."""
    look_up: Callable[[LimitChoice], PrintedLimits]
    assigned_deterioration: Mapping[str, float] | None
    """Multiplicative factors for those who measure none. None if emcell has none for this regulation."""
    rounds_result: bool
    """True: the rounded result may equal its limit. False: the unrounded result must be below it."""


def known_category(category: str, categories: Collection[str]) -> str:
    """The category as its table spells it. Letter case does not matter."""
    for known in categories:
        if known.lower() == category.lower():
            return known
    raise SetupError(f'[limits] category "{category}" is not known. Choose from {", ".join(categories)}')


@dataclass(frozen=True, kw_only=True)
class AnalyserRules:
    """What a regulation asks of the gas analysers."""

    over_range_clause: str
    over_range_voids: bool
    """Whether one reading above the analyser's range voids the test. If not, it warns."""
    response_time_s: Rule
    """From a step at the probe to 90 % of the final reading."""
    rise_time_s: Rule
    """From 10 % to 90 %."""
    check_valid_days: Mapping[str, float]
    """For how long each periodic check holds, by the name of its step."""


@dataclass(frozen=True, kw_only=True)
class Regulation:
    """What every regulation says. A real one is an `EngineRegulation` or a `VehicleRegulation`."""

    name: str
    """As a test description writes it."""
    short_title: str
    title: str
    cycles: Mapping[str, CycleDefinition]
    """The built-in cycles that belong to it."""
    fuels: Mapping[str, EngineFuel | VehicleFuel]
    methods: Collection[str]
    """The values that `[exhaust] method` may have."""
    limits: LimitRules
    analysers: AnalyserRules
    allowed_errors: AllowedErrors


@dataclass(frozen=True, kw_only=True)
class StartRules:
    """How a cold and a hot run begin."""

    cold_coolant_c: Rule
    soak_tolerance_s: float
    """By how much the soak between them may differ from its cycle's soak time."""
    clause: str


@dataclass(frozen=True, kw_only=True)
class EngineRegulation(Regulation):
    """A regulation for an engine on a dynamometer, whose results are in g/kWh."""

    fuels: Mapping[str, EngineFuel]
    denormalisation: Denormalisation
    regression: RegressionRules
    modes: ModeRules | None
    """None if the regulation has no cycle of steady modes."""
    start: StartRules
    intake_air: IntakeAirRules
    particulates: ParticulateRules
    engine_category: Callable[[str], EngineCategory] | None
    """The engines that a `[limits] category` is for. None if the regulation has no categories."""

    cold_weight: float
    """The cold run's share of a weighted result."""
    weighting_clause: str
    """Where it says that a cold and a hot run each have their own mass."""
    co2_from_hot_run: bool
    split_work_below_hz: float
    """Below this sampling rate, work is split where the power crosses zero. Above it, negative samples count as 0."""
    work_ratio: Rule
    """Actual work over reference work."""
    completion_clause: str

    drift_of_range_pct: float
    """Drift that is not corrected must be under this share of the analyser's range."""
    ammonia_drift_of_range_pct: Rule
    """It holds whether or not the drift is corrected."""
    drift_of_result_pct: Rule
    """By how much the drift correction may change a result."""
    humidity_g_per_kg: Rule
    sampling_rate_hz: Rule
    gas_sampling_rate_hz: Rule
    gases_not_from_bags: Collection[str]
    background_clause: str

    @property
    def mode_rules(self) -> ModeRules:
        """The rules for steady modes, for code that runs only for such a cycle."""
        if self.modes is None:
            raise SetupError(f"{self.name} has no rules for a cycle of steady modes. Choose another cycle")
        return self.modes


@dataclass(frozen=True, kw_only=True)
class VehicleRegulation(Regulation):
    """A regulation for a vehicle on rollers, whose results come from bags and are in g/km."""

    fuels: Mapping[str, VehicleFuel]
    speed_band: SpeedBand
    humidity_g_per_kg: Rule
    temperature_c: Rule
    bag_density_g_per_l: Mapping[str, float]
    """By gas. That of hydrocarbons belongs to the fuel."""
    bag_clause: str
    raw_exhaust_rules: EngineRegulation
    """Whose equations give indicative figures for a log that has raw exhaust and no bags."""

    least_gas_energy_ratio_pct: float
    """The ratio must be above this."""
    petrol_use_clause: str
    most_power_ratio: float
    """Power on gas over power on petrol must be below this."""
    power_ratio_clause: str
    number_of_tests_clause: str
