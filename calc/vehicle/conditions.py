"""What a vehicle test is checked for, wherever its masses come from: the trace, the weather and the use of petrol."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calc.checks import Check, Rule, not_made
from calc.cycles.reference import cycle_table
from calc.description.model import Description
from calc.engine.methods.air import HUMIDITY, intake_humidity
from calc.engine.methods.distance import ROAD_SPEED
from calc.engine.methods.inputs import Inputs
from calc.equations import vehicle
from calc.limits import limits_for
from calc.result import Result
from calc.streaming.steps import Quantity, Step
from calc.streaming.stream import Stream
from calc.validation import cycle
from calc.vehicle import trace
from calc.vehicle.petrol_use import PetrolUse

PETROL_TIME = Quantity("petrol_time", "Time on petrol", "s")
_TRACED_AFTER_THE_CYCLE_S = 60


def petrol_inputs(test: Description, recorded: Collection[str]) -> Inputs:
    """A sheet with the time on petrol, if that is stated or recorded."""
    inputs = Inputs(test, recorded)
    if test.vehicle.petrol_time_s is not None:
        inputs.setting(PETROL_TIME, test.vehicle.petrol_time_s)
    elif inputs.has("on_petrol"):
        inputs.sheet.total(PETROL_TIME, inputs.signal("on_petrol", "the time on petrol"))
    return inputs


def weather_inputs(test: Description, recorded: Collection[str]) -> Inputs:
    """A sheet with the cell's humidity and temperature, as far as they are known. Bags have their own."""
    inputs = Inputs(test, recorded)
    if test.bags:
        return inputs
    if inputs.has("humidity") or inputs.has("relative_humidity", "air_temperature", "barometer"):
        intake_humidity(inputs, vehicle.vehicle_humidity)
    if inputs.has("air_temperature"):
        inputs.signal("air_temperature", "the test's conditions")
    return inputs


def weather_checks(test: Description, sheets: Sequence[Mapping[str, Step]]) -> Iterator[Check]:
    """Check the cell's humidity and temperature throughout the time that these sheets cover."""
    rules = test.vehicle_rules
    yield _weather_check(sheets, HUMIDITY.key, rules.humidity_g_per_kg, "cell_humidity", "humidity")
    yield _weather_check(sheets, "air_temperature", rules.temperature_c, "cell_temperature", "temperature")


def _weather_check(sheets: Sequence[Mapping[str, Step]], step_key: str, rule: Rule, key: str, name: str) -> Check:
    steps = [sheet[step_key] for sheet in sheets if step_key in sheet]
    value = rule.furthest_out(value for step in steps for value in step.extremes)
    if value is None:
        return rule.not_made(key, name, why=f"There is no figure for the cell's {name}.")
    advice = f"The cell's {name} must stay in this range throughout. Check the air conditioning, and the sensor."
    return rule.check(key, name, value, unit=steps[0].unit, advice=advice)


def trace_length_s(test: Description) -> float:
    """For how long `trace_checks` needs the aligned samples."""
    table = cycle_table(test)
    return table.time_s[-1] + _TRACED_AFTER_THE_CYCLE_S if table else 0


def trace_checks(test: Description, stream: Stream) -> Iterator[Check]:
    """Check that the whole cycle was driven, and within its tolerance band."""
    band = test.vehicle_rules.speed_band
    clause = band.excursion_s.clause
    table = cycle_table(test)
    recorded = stream.trace
    if table is None or ROAD_SPEED not in recorded or len(recorded["time"]) < 2:
        limit = f"±{band.tolerance_kmh:g} km/h and ±{band.tolerance_s:g} s"
        why = "It needs a cycle and vehicle_speed."
        yield not_made("speed_band", "speed trace", limit=limit, clause=clause, why=why)
        return
    cycle_time = np.array(table.time_s)
    cycle_kmh = np.array(table.speed_kmh)
    yield from cycle.coverage(test, cycle_time, stream, clause)
    time = recorded["time"] - cycle.cycle_zero(test, cycle_time, stream)
    yield trace.trace_check(band, cycle_time, cycle_kmh, time=time, kmh=recorded[ROAD_SPEED])


def bags_not_read(test: Description, stream: Stream) -> Check:
    """The check that keeps a test without bags from being valid."""
    why = "The description has no [[bags]]."
    if stream.cut_short_at_s is not None:
        why = "The run was cut short before they were read."
    return not_made("bags", "bags", limit="read after the test", clause=test.vehicle_rules.bag_clause, why=why)


def with_petrol_use(test: Description, result: Result) -> Result:
    """For a test on gas, add how its use of petrol stands against the limit."""
    rules = test.vehicle_rules
    if not rules.fuels[test.fuel.name].is_gas:
        return result
    use = PetrolUse(
        rules=rules,
        direct_injection=test.vehicle.direct_injection,
        limit_s=test.vehicle.petrol_time_limit_s,
        time_s=result.figures.get("petrol_time_s"),
        energy_ratio_pct=result.figures.get("energy_ratio_pct"),
    )
    outcome = use.outcome()
    if outcome is None:
        return replace(
            result,
            limits_not_measured=["petrol time"],
            lacking_for_limits=["The time on petrol. Give [vehicle] petrol_time_s, or record on_petrol."],
            notes=[*result.notes, "The use of petrol is not judged: [vehicle] needs petrol_time_s."],
        )
    lacking = []
    if contradiction := use.contradiction():
        lacking.append(f"Figures that agree. {contradiction}")
    if not limits_for(test).values:
        lacking.append('Limits for the pollutants. Give [limits] category, such as "M".')
    return replace(result, limits=[outcome], lacking_for_limits=lacking)
