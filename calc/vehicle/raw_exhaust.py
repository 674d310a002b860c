"""A vehicle test without bags, whose log has raw exhaust, or the engine's speed and torque.

A vehicle's regulation has no method for those. So an engine regulation's worksheet gives the figures, the result says
so, and the test is incomplete at best.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from calc.checks import Check
from calc.description.model import Description
from calc.description.sampling import Measured
from calc.doubts import family_of
from calc.engine import factors
from calc.engine.conclusion import conclude
from calc.engine.methods.distance import ROAD_SPEED
from calc.engine.methods.inputs import Inputs
from calc.engine.methods.raw import can_find_the_flow
from calc.engine.methods.work import has_speed_and_torque
from calc.engine.run import EngineRun
from calc.result import LIMIT_SUFFIX, Result
from calc.signals import DILUTED, GASES, RAW_GASES
from calc.streaming.steps import values_of
from calc.streaming.stream import Source
from calc.streaming.worksheet import Worksheet
from calc.vehicle import conditions, plausibility

_CHECKS_OF_AN_ENGINE_TEST = ("cycle_validation", "atmospheric_factor", "co2_per_km")
_OF_THE_ENGINE = ("speed", "torque", "air_flow", "fuel_flow", "exhaust_flow")
_TUNNEL_METERS = ("dilute_flow", "cvs_pressure")


def reasons_against(test: Description, recorded: Collection[str]) -> dict[str, str]:
    """For each listed gas or other signal of the engine whose trace a vehicle test cannot use, why not."""
    if test.bags:
        reason = f"Under {test.rules.short_title} the result comes from [[bags]], and not from these traces."
        return {name: reason for name in test.signals if name in GASES or name in _OF_THE_ENGINE}
    reasons = {name: _reason_against_a_gas(test, name, recorded) for name in test.signals if name in GASES}
    return {name: reason for name, reason in reasons.items() if reason}


def _reason_against_a_gas(test: Description, gas: str, recorded: Collection[str]) -> str | None:
    title = test.rules.short_title
    if _is_from_the_tunnel(test, gas):
        return f"Under {title} diluted exhaust is read from bags. Give their readings under [[bags]]."
    if _may_be_from_the_tunnel(test, recorded):
        return 'It may be from the tunnel, whose flow is recorded. If it is not, set [exhaust] sampling = "raw".'
    if gas == "hc_cutter" and test.cutter is None:
        return "NMHC and methane need the cutter's figures. Give them under [cutter]."
    if gas in RAW_GASES and not test.exhaust.flow and not can_find_the_flow(Inputs(test, recorded)):
        return "A mass needs the exhaust flow. Add the signal exhaust_flow, or two of air_flow, fuel_flow and co2."
    return None


def _is_from_the_tunnel(test: Description, gas: str) -> bool:
    setup = test.signals[gas]
    has_a_bag = setup.bag is not None or setup.background is not None
    return has_a_bag or gas.endswith(DILUTED) or test.exhaust.sampling == "diluted"


def _may_be_from_the_tunnel(test: Description, recorded: Collection[str]) -> bool:
    """A cell that has only a tunnel may give its gases their plain names."""
    if "sampling" in test.exhaust.model_fields_set or any(name.endswith(DILUTED) for name in test.signals):
        return False
    return any(meter in recorded for meter in _TUNNEL_METERS)


def _usable_signals(test: Description, recorded: Collection[str]) -> dict[str, Measured]:
    unusable = reasons_against(test, recorded)
    return {name: setup for name, setup in test.signals.items() if name not in unusable}


def has_raw_exhaust_or_work(test: Description, recorded: Collection[str]) -> bool:
    """Whether a vehicle test is one for `RawExhaustRun`."""
    if test.bags or test.parents:
        return False
    gases = [name for name in _usable_signals(test, recorded) if name in (*RAW_GASES, "nh3")]
    return any(gas in recorded for gas in gases) or has_speed_and_torque(Inputs(test, recorded))


def _as_an_engine_test(test: Description, recorded: Collection[str]) -> Description:
    """The description by which the engine's worksheet is laid out. It has no cycle, no limits and no factors."""
    rules = test.vehicle_rules
    fuel = rules.fuels[test.fuel.name]
    row = rules.raw_exhaust_rules.fuels[fuel.raw_exhaust_row]
    fuel_keys: dict[str, object] = {"name": fuel.raw_exhaust_row}
    if fuel.cf is not None and fuel.cf < 1 and not test.fuel.analysis():
        fuel_keys["nitrogen_pct"] = 100 * (1 - fuel.cf)  # the part of G25 that does not burn
    return Description(
        regulation=rules.raw_exhaust_rules.name,
        engine=test.engine.model_copy(update={"ignition": test.engine.ignition or row.ignition}),
        fuel=test.fuel.model_copy(update=fuel_keys),
        ambient=test.ambient,
        exhaust=test.exhaust.model_copy(update={"sampling": "raw"}),
        window=test.window,
        signals=_usable_signals(test, recorded),
        cutter=test.cutter,
        validation=test.validation,
    )


class RawExhaustRun:
    """Feeds the samples to an engine's worksheet, and checks the test as a vehicle's."""

    def __init__(self, test: Description, sources: Mapping[str, Source]) -> None:
        self.test = test
        self._engine_test = _as_an_engine_test(test, sources)
        self._petrol = conditions.petrol_inputs(test, sources)
        self._conditions = conditions.weather_inputs(test, sources)
        if ROAD_SPEED in sources:
            self._conditions.signal(ROAD_SPEED, "the speed trace")
        self._engine = EngineRun(
            self._engine_test,
            {
                name: source
                for name, source in sources.items()
                if name not in GASES or name in self._engine_test.signals
            },
            other_sheets=[self._petrol.sheet, self._conditions.sheet],
            least_trace_s=conditions.trace_length_s(test),
        )
        self.stream = self._engine.stream
        self.needed_signals = self._engine.needed_signals

    @property
    def signals_used(self) -> set[str]:
        """Those that a result or a check depends on, whether they are recorded or stated."""
        of_the_engine = self._engine.signals_used
        if "barometer" not in self._engine.needed_signals:  # it would serve only f_a
            of_the_engine.discard("barometer")
        return of_the_engine | self._petrol.signals_used | self._conditions.signals_used

    def result(self) -> Result:
        """The result so far."""
        test = self.test
        summary = self._engine.summary()
        of_the_engine = conclude(self._engine_test, summary)
        sheet = Worksheet()
        sheet.adopt(of_the_engine.steps)
        sheet.adopt(self._petrol.sheet.steps())

        explainable = {name: key for name, key in of_the_engine.explainable.items() if name != "f_a"}
        names = {gas: of_the_engine.name_for_each_km(gas) for gas in of_the_engine.g_per_km}
        per_km = {gas: explainable[name] for gas, name in names.items()}
        if test.regeneration:
            factors.refuse_runs_of_another_test(test)
            per_km = factors.with_regeneration(sheet, test.regeneration, per_km, "g/km")
        compared = factors.for_limits(sheet, test, per_km)
        petrol = {"petrol_time_s": conditions.PETROL_TIME.key} if conditions.PETROL_TIME.key in sheet else {}
        explainable |= {names[gas]: key for gas, key in per_km.items()}
        explainable |= petrol | {gas + LIMIT_SUFFIX: key for gas, key in compared.items()}

        steps = sheet.steps()
        figures = {key: value for key, value in of_the_engine.figures.items() if key != "f_a"}
        result = replace(
            of_the_engine,
            checks=sorted(self._checks(of_the_engine, is_a_drive=summary.is_a_drive), key=lambda check: check.advisory),
            g_per_km=values_of(per_km, steps),
            figures=figures | values_of(petrol, steps),
            methods=self._methods(of_the_engine),
            notes=[self._method_note(of_the_engine), *self._other_notes(of_the_engine)],
            steps=steps,
            explainable=explainable,
        )
        result = factors.with_limits(conditions.with_petrol_use(test, result), test, compared)
        if not result.limits_still_need:
            return result
        bags = f"Bags of diluted exhaust, since the limits of {test.rules.short_title} hold only for those."
        return replace(result, lacking_for_limits=[bags, *result.lacking_for_limits])

    def _methods(self, of_the_engine: Result) -> dict[str, str]:
        methods = {**of_the_engine.methods, "regulation": self.test.rules.title, "fuel": self.test.fuel.name}
        methods["method"] += f", by {self._engine_test.rules.title}"
        if "u values" in methods:
            methods["u values"] += f", for {self._engine_test.fuel.name}"
        return methods

    def _method_note(self, of_the_engine: Result) -> str:
        own = self.test.rules.short_title
        borrowed = self._engine_test.rules.title
        if "u values" not in of_the_engine.methods:
            return f"{own} has no method for these figures. They follow {borrowed}."
        u_values = "u values from its table" if self.test.exhaust.u == "table" else "exact u values"
        factor = ", and its humidity factor on NOx" if "nox" in of_the_engine.mass_g else ""
        return (
            f"The masses come from raw exhaust, by the equations of {borrowed}, with {u_values} for "
            f"{self._engine_test.fuel.name}{factor}. That is not the method of {own}, which asks for bags of diluted "
            "exhaust. So the figures are only indicative."
        )

    def _other_notes(self, of_the_engine: Result) -> Iterator[str]:
        expects_work = "speed" in self.test.signals or "torque" in self.test.signals
        yield from (note for note in of_the_engine.notes if expects_work or note != self._engine.note_on_the_work)
        if self.test.vehicle.gas_mass_kg is not None:
            yield "[vehicle] gas_mass_kg is not used, since the gas energy ratio needs [[bags]]."

    def _checks(self, of_the_engine: Result, *, is_a_drive: bool) -> Iterator[Check]:
        yield from conditions.trace_checks(self.test, self.stream)
        yield conditions.bags_not_read(self.test, self.stream)
        yield from conditions.weather_checks(self.test, [self._conditions.sheet.steps()])
        for check in of_the_engine.checks:
            if family_of(check) == "drift_validation":  # a vehicle's regulation does not ask for it
                yield replace(check, advisory=True)
            elif family_of(check) not in _CHECKS_OF_AN_ENGINE_TEST:
                yield check
        if is_a_drive and self.stream.finished:
            yield from plausibility.raw_co2_checks(of_the_engine.g_per_km.get("co2"))
