"""One Type I test of a vehicle, from its bags and whatever was recorded."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calc import own_bounds
from calc.checks import OWN_RULE, Check, Rule
from calc.cycles.reference import cycle_table
from calc.description.model import Description
from calc.engine import factors
from calc.engine.methods.distance import DISTANCE, ROAD_SPEED, distance_driven
from calc.engine.methods.gases import of_gas
from calc.equations import results, vehicle
from calc.errors import SetupError
from calc.plausibility.watch import PlausibilityWatch
from calc.result import LIMIT_SUFFIX, Result
from calc.streaming.alignment import TimeBase
from calc.streaming.steps import Scope, Step, values_of
from calc.streaming.stream import Interval, Source, Stream, sample_rate, time_base
from calc.streaming.worksheet import Worksheet
from calc.validation import samples
from calc.vehicle import conditions, gas_ratio, plausibility
from calc.vehicle.bags import BagSheet, mass_quantity
from calc.vehicle.number_of_tests import lacking_tests

_BAG_OVERHANG_S = 1
_TIME_BETWEEN_BAGS_S = Rule(high=2, clause=OWN_RULE)
_DISTANCE_ERROR_PCT = Rule.around(0, tolerance=5, clause=OWN_RULE)


def _bag_scope(number: int) -> Scope:
    return Scope(f"bag_{number}", f"Bag {number}")


class VehicleRun:
    """Feeds a vehicle test's samples to a worksheet for each bag and one for the whole test, and checks the test."""

    def __init__(self, test: Description, sources: Mapping[str, Source]) -> None:
        self.test = test
        self._rules = test.vehicle_rules
        self._table = cycle_table(test)
        self._bags = [BagSheet(test, bag, sources) for bag in test.bags]
        whole_test = conditions.petrol_inputs(test, sources)
        if not test.bags and whole_test.is_recorded(ROAD_SPEED):
            distance_driven(whole_test)
        weather = conditions.weather_inputs(test, sources)
        self._whole_test = whole_test.sheet
        self._weather = weather.sheet

        self._used = {ROAD_SPEED} | self._whole_test.signals | self._weather.signals
        for bag in self._bags:
            self._used |= bag.worksheet.signals
        sources = {name: source for name, source in sources.items() if name in self._used}
        if sources:
            base = time_base(test, sources, sample_rate(sources))
        else:
            base = TimeBase(start_s=0, end_s=1, rate_hz=1)
        self.signals_used = whole_test.signals_used.union(
            sources, weather.signals_used, *(bag.signals_used for bag in self._bags)
        )
        """Those that a result or a check depends on, whether they are recorded or stated."""
        trace_length_s = conditions.trace_length_s(test)
        self._plausibility = PlausibilityWatch(
            test, sources, sampled=[(base.start_s, base.end_s)], needed=self.signals_used
        )
        intervals = list(self._intervals(base))
        self.stream = Stream(test, sources, base, intervals, trace_length_s=trace_length_s, watch=self._plausibility)

    def _intervals(self, base: TimeBase) -> Iterator[Interval]:
        yield Interval(self._whole_test, base.start_s, base.end_s)
        if not self._bags:
            yield Interval(self._weather, base.start_s, base.end_s)
        for number, sheet in enumerate(self._bags, 1):
            bag = sheet.bag
            if bag.start_s is None or bag.end_s is None:  # the weather of the whole test stands for its own
                yield Interval(sheet.worksheet, base.start_s, base.end_s, scope=_bag_scope(number))
            elif sheet.worksheet.signals:
                if bag.start_s < base.start_s - _BAG_OVERHANG_S or bag.end_s > base.end_s + _BAG_OVERHANG_S:
                    raise SetupError(
                        f"a bag runs from {bag.start_s:g} to {bag.end_s:g} s, but the test from {base.start_s:g} to "
                        f"{base.end_s:g} s. Check [[bags]] and [window]"
                    )
                yield Interval(sheet.worksheet, bag.start_s, bag.end_s, scope=_bag_scope(number))

    def result(self) -> Result:
        """The result so far."""
        test = self.test
        sheet = Worksheet()
        sheet.adopt(self._whole_test.steps())
        bag_steps = [bag.worksheet.steps() for bag in self._bags]
        masses = self._add_bags(sheet, bag_steps)
        if not self._has_moved(bag_steps):
            sheet.withhold(DISTANCE.key)
        per_km = {}
        for gas, grams in masses.items():
            quantity = of_gas(gas, "per_km", " for each km", "g/km")
            per_km[gas] = sheet.apply(quantity, vehicle.per_km, mass_g=grams, distance_km=DISTANCE.key)

        figure_keys = {}
        if DISTANCE.key in sheet:
            figure_keys["distance_km"] = DISTANCE.key
        if self._bags:
            figure_keys |= gas_ratio.consumption_steps(sheet, self._rules, test.fuel, per_km, test.vehicle.gas_mass_kg)
        if conditions.PETROL_TIME.key in sheet:
            figure_keys["petrol_time_s"] = conditions.PETROL_TIME.key
        if test.regeneration:
            factors.refuse_runs_of_another_test(test)
            per_km = factors.with_regeneration(sheet, test.regeneration, per_km, "g/km")
        compared = factors.for_limits(sheet, test, per_km)

        steps = sheet.steps()
        figures = values_of(figure_keys, steps)
        g_per_km = values_of(per_km, steps)
        result = Result(
            checks=[*self._checks(bag_steps, figures), *self._plausibility_checks(bag_steps, g_per_km, figures)],
            mass_g=values_of(masses, steps),
            g_per_km=g_per_km,
            figures=figures,
            methods={"regulation": self._rules.title, "fuel": test.fuel.name},
            notes=gas_ratio.ratio_notes(figures),
            lost_signals=samples.lost_signals(self.stream),
            provisional=not self.stream.finished,
            steps=steps,
            explainable={**per_km, **figure_keys, **{gas + LIMIT_SUFFIX: key for gas, key in compared.items()}},
        )
        result = factors.with_limits(conditions.with_petrol_use(test, result), test, compared)
        return replace(result, lacking_for_limits=[*result.lacking_for_limits, *lacking_tests(test, g_per_km)])

    def _least_distance_km(self) -> float:
        """Less than this is as good as none. A roller's speed is never exactly zero, so the bound grows with time."""
        hours = 0.0
        for bag in self.test.bags:
            if not bag.distance_km and bag.start_s is not None and bag.end_s is not None:
                hours += (bag.end_s - bag.start_s) / 3600
        return max(own_bounds.LEAST_MEAN_SPEED_KMH * hours, own_bounds.LEAST_DISTANCE_KM)

    def _has_moved(self, bag_steps: Sequence[Mapping[str, Step]]) -> bool:
        distances_km = [steps[DISTANCE.key].value for steps in bag_steps]
        return None not in distances_km and sum(filter(None, distances_km)) >= self._least_distance_km()

    def _add_bags(self, sheet: Worksheet, bag_steps: Sequence[Mapping[str, Step]]) -> dict[str, str]:
        """Add up the distance, and the mass of each gas that every bag has."""
        if not self._bags:
            return {}
        scopes = [_bag_scope(number) for number in range(1, len(self._bags) + 1)]
        for scope, steps in zip(scopes, bag_steps, strict=True):
            sheet.adopt(steps, scope)
        sheet.apply(DISTANCE, results.total, *(scope.key_of(DISTANCE.key) for scope in scopes))
        masses = {}
        for gas, key in self._bags[0].masses.items():
            if all(gas in bag.masses for bag in self._bags):
                in_each_bag = [scope.key_of(key) for scope in scopes]
                masses[gas] = sheet.apply(mass_quantity(gas), results.total, *in_each_bag)
        return masses

    def _plausibility_checks(
        self, bag_steps: Sequence[Mapping[str, Step]], g_per_km: Mapping[str, float], figures: Mapping[str, float]
    ) -> Iterator[Check]:
        if not self.stream.finished:
            return
        yield from plausibility.bag_checks(self.test.bags, bag_steps)
        yield from plausibility.co2_checks(g_per_km.get("co2"), bag_steps)
        yield from plausibility.energy_ratio_checks(figures.get("energy_ratio_pct"))

    def _checks(self, bag_steps: Sequence[Mapping[str, Step]], figures: Mapping[str, float]) -> Iterator[Check]:
        yield from conditions.trace_checks(self.test, self.stream)
        yield from samples.gap_checks(self.stream, self._used)
        yield from self._plausibility.signal_checks(finished=self.stream.finished)
        if not self._bags:
            yield conditions.bags_not_read(self.test, self.stream)
        elif self.stream.finished:
            yield from self._distance_checks(figures.get("distance_km"))
        yield from conditions.weather_checks(self.test, bag_steps or [self._weather.steps()])

    def _distance_checks(self, distance_km: float | None) -> Iterator[Check]:
        """The gas was weighed over the whole test, so a bag too few or too many would falsify the energy ratio."""
        if distance_km is None or distance_km < self._least_distance_km():
            yield Check(
                key="distance",
                name="distance",
                value=distance_km,
                limit=Rule(low=self._least_distance_km(), clause=OWN_RULE).limit,
                passed=False,
                clause=OWN_RULE,
                unit="km",
                note="The vehicle did not move, so there is no g/km. Check vehicle_speed and the bags' times.",
            )
            return
        advice = "Check that the bags follow each other from the start to the end."
        starts_s = [bag.start_s for bag in self.test.bags if bag.start_s is not None]
        ends_s = [bag.end_s for bag in self.test.bags if bag.end_s is not None]
        if self.stream.sources and len(starts_s) == len(ends_s) == len(self._bags):
            seams_s = np.subtract([*starts_s, self.stream.base.end_s], [self.stream.base.start_s, *ends_s])
            yield _TIME_BETWEEN_BAGS_S.check(
                "bag_times", "time missed or doubled by the bags", abs(seams_s).sum(), unit="s", advice=advice
            )
        if self._table and self._table.speed_kmh and max(self._table.speed_kmh) > 0:
            cycle_km = np.trapezoid(self._table.speed_kmh, self._table.time_s) / 3600
            error_pct = 100 * (distance_km / cycle_km - 1)
            yield _DISTANCE_ERROR_PCT.check(
                "cycle_distance", "distance against the cycle's", error_pct, unit="%", advice=advice
            )
