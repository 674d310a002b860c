"""The whole worksheet of one run of an engine, or of one mode."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from calc.description.model import Description
from calc.engine.methods import air
from calc.engine.methods.composition import fuel_pct
from calc.engine.methods.consumption import fuel_burnt
from calc.engine.methods.diluted import DilutedExhaust
from calc.engine.methods.distance import ROAD_SPEED, distance_driven
from calc.engine.methods.inputs import Inputs
from calc.engine.methods.molar import MolarExhaust
from calc.engine.methods.particulates import particles
from calc.engine.methods.raw import RawExhaust, flow_method
from calc.engine.methods.work import cycle_work, has_speed_and_torque, why_there_is_no_work
from calc.equations import carbon
from calc.errors import SetupError
from calc.signals import DILUTED, RAW_GASES, SIGNALS, gas_of
from calc.streaming.steps import Quantity, Step, signals_behind

DURATION = Quantity("duration", "Duration", "s")


@dataclass(frozen=True, kw_only=True)
class Totals:
    """The steps of a worksheet with their values, and the keys of those that later steps build on."""

    steps: Mapping[str, Step]
    work: str | None
    """None without speed and torque."""
    amounts: Mapping[str, str]
    """The grams of each gas and of PM, and the number of particles."""
    figures: Mapping[str, str]
    """Other results, by their keys in the JSON."""
    fuel: str | None = None
    """The grams of fuel, if they are known."""
    distance: str | None = None
    """None without a road speed."""

    @property
    def work_kwh(self) -> float | None:
        return self.steps[self.work].value if self.work else None

    @property
    def distance_km(self) -> float | None:
        return self.steps[self.distance].value if self.distance else None

    @property
    def reported(self) -> list[str]:
        """The keys of the work and of every pollutant's result. Without work, the distance takes its place."""
        keys = [key for key in (self.work or self.distance, *self.amounts.values()) if key]
        if self.fuel and not (self.work or self.amounts):
            keys.append(self.fuel)
        if "nh3_ppm" in self.figures:
            keys.append(self.figures["nh3_ppm"])
        return keys


class EngineSheet:
    """Lays out every step from the readings to work, distance and grams, by the method that the description chooses."""

    def __init__(self, test: Description, recorded: Collection[str], *, rate_hz: float, correct_drift: bool) -> None:
        self.inputs = Inputs(test, recorded, correct_drift=correct_drift)
        self.worksheet = self.inputs.sheet
        self.raw = RawExhaust(self.inputs)
        _refuse_misplaced_bags(test)
        _refuse_what_would_be_ignored(self.inputs)
        self.inputs.methods["regulation"] = test.rules.title
        self.inputs.methods["method"] = f"{test.exhaust.method}-based, {test.exhaust.sampling} exhaust"

        self._work = cycle_work(self.inputs, rate_hz) if has_speed_and_torque(self.inputs) else None
        self._distance = distance_driven(self.inputs) if self.inputs.has(ROAD_SPEED) else None
        self.worksheet.total(DURATION, self.worksheet.given(Quantity("clock", "Clock", "s/s"), 1, "time base"))
        self._amounts = {**self._gas_masses(), **particles(self.inputs, self.raw)}
        self._fuel = fuel_burnt(self.inputs, self._amounts)
        self._figures = {}
        if self.inputs.has("nh3"):
            self._figures["nh3_ppm"] = self.worksheet.mean(self.inputs.gas("nh3"))
        if atmospheric_factor := air.atmospheric_factor(self.inputs):
            self._figures["f_a"] = atmospheric_factor
        if test.engine_rules.intake_air.limits_temperature and self.inputs.has("air_temperature"):
            self.inputs.signal("air_temperature", "the check of the intake air")
        if self._can_balance_carbon():
            self._figures["carbon_balance_pct"] = self._carbon_balance()
        self._refuse_a_sheet_without_results()

    def totals(self) -> Totals:
        """The values so far."""
        return Totals(
            steps=self.worksheet.steps(),
            work=self._work,
            amounts=self._amounts,
            figures=self._figures,
            fuel=self._fuel,
            distance=self._distance,
        )

    def _refuse_a_sheet_without_results(self) -> None:
        if self._work:
            return
        totals = self.totals()
        if all(SIGNALS[signal].slow for signal in signals_behind(totals.reported, totals.steps)):
            raise SetupError(
                f"there is nothing to work out. {why_there_is_no_work(self.inputs)}. Work needs the signals speed and "
                "torque, and grams need a gas with its basis and a flow. Name their columns under [signals]"
            )

    def _gas_masses(self) -> dict[str, str]:
        exhaust = self.inputs.test.exhaust
        if not any(map(self.inputs.has, RAW_GASES)):
            return {}
        if exhaust.method == "molar":
            return MolarExhaust(self.inputs).masses()
        if exhaust.sampling == "diluted":
            return DilutedExhaust(self.inputs).masses()
        return self.raw.masses()

    def _can_balance_carbon(self) -> bool:
        """An exhaust flow that was itself found from this balance would always agree with it."""
        if "co2" not in self._amounts or not self.inputs.has("fuel_flow"):
            return False
        return self.inputs.test.exhaust.sampling == "diluted" or flow_method(self.inputs) != "carbon-balance"

    def _carbon_balance(self) -> str:
        inputs = self.inputs
        sheet = self.worksheet
        nothing = sheet.given(Quantity("nothing", "Nothing", "g"), 0, "not measured, or taken off as background")
        in_fuel = sheet.apply(
            Quantity("carbon.in_fuel", "Carbon in the fuel", "g"),
            carbon.carbon_in_fuel,
            fuel_kg=sheet.total(Quantity("fuel_mass", "Fuel", "kg"), inputs.signal("fuel_flow", "the carbon balance")),
            carbon_pct=fuel_pct(inputs, "carbon"),
        )
        in_air = nothing
        if inputs.test.exhaust.sampling == "raw":
            air_flow = inputs.signal("air_flow" if inputs.has("air_flow") else "exhaust_flow", "the carbon balance")
            in_air = sheet.apply(
                Quantity("carbon.in_air", "Carbon in the air", "g"),
                carbon.carbon_in_air,
                air_kg=sheet.total(Quantity("air_mass", "Air", "kg"), air_flow),
                co2_ambient_ppm=air.ambient_co2(inputs),
            )
        in_exhaust = sheet.apply(
            Quantity("carbon.in_exhaust", "Carbon in the exhaust", "g"),
            carbon.carbon_in_exhaust,
            co2_g=self._amounts["co2"],
            co_g=self._amounts.get("co", nothing),
            thc_g=self._amounts.get("thc", nothing),
        )
        return sheet.apply(
            Quantity("carbon_balance", "Carbon balance", "%"),
            carbon.carbon_error,
            exhaust_g=in_exhaust,
            fuel_g=in_fuel,
            air_g=in_air,
        )


def _refuse_misplaced_bags(test: Description) -> None:
    rules = test.engine_rules
    for name, signal in test.signals.items():
        if signal.bag is None:
            continue
        if test.exhaust.sampling == "raw" and not name.endswith(DILUTED):
            raise SetupError(f'[signals.{name}] a bag holds diluted exhaust. Set [exhaust] sampling = "diluted"')
        if gas_of(name) in rules.gases_not_from_bags:
            raise SetupError(
                f"[signals.{name}] {rules.short_title} does not allow this gas from a bag. Record the signal"
            )


def _refuse_what_would_be_ignored(inputs: Inputs) -> None:
    exhaust = inputs.test.exhaust
    if inputs.has("nh3") and not inputs.is_wet("nh3"):
        raise SetupError('[signals.nh3] ammonia dissolves in a dryer, so it must be measured with basis = "wet"')
    if exhaust.sampling == "diluted" and exhaust.method == "mass" and exhaust.cooler_water_kpa is not None:
        raise SetupError("[exhaust] cooler_water_kpa has no place in the equations for diluted exhaust. Remove it")
    if exhaust.sampling == "raw":
        has_raw_gases = any(map(inputs.has, RAW_GASES))
        has_diluted_gases = any(name.endswith(DILUTED) for name in inputs.test.signals)
        has_a_background = any(inputs.setup(gas).background is not None for gas in RAW_GASES)
        if has_a_background or (has_diluted_gases and not has_raw_gases):
            raise SetupError('[signals] has diluted gases or a background. Set [exhaust] sampling = "diluted"')
