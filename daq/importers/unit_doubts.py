"""Questions a unit that makes a column's readings impossible, before anything is evaluated.

The bulk of the readings is judged, and not their extremes, since a spike says nothing about the unit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calc import own_bounds
from calc.checks import OWN_RULE, Rule
from calc.equations.mechanics import power
from calc.signals import GASES, SIGNALS, gas_of
from daq.importers.mapping import possible_conversion
from daq.importers.readings import Readings
from daq.importers.settings import Column
from daq.units import Conversion, conversion, spelling

_USUAL_UNITS = {
    "s": ("s", "ms", "min", "h"),
    "rpm": ("rpm", "1/s", "rad/s"),
    "Nm": ("Nm", "kNm", "lb-ft"),
    "kg/s": ("kg/h", "kg/min", "kg/s", "g/s", "g/h"),
    "ppm": ("ppm", "%"),
    "ppmC1": ("ppmC1", "ppmC3"),
    "g/kg": ("g/kg", "kg/kg", "gr/lb"),
    "degC": ("degC", "K", "degF"),
    "kPa": ("kPa", "hPa", "bar", "Pa", "psia"),
    "km/h": ("km/h", "m/s", "mph"),
}
"""What to offer, for each of the glossary's units."""

_BULK = (0.02, 0.98)
_GAS_FLOW_KG_PER_S = Rule(low=0.0002, high=15, clause=OWN_RULE)
"""From well below a chain saw's to that of an engine of several megawatts."""
_POSSIBLE_TOP = {
    "speed": Rule(low=300, clause=OWN_RULE),
    "torque": Rule(high=100_000, clause=OWN_RULE),
    "air_flow": _GAS_FLOW_KG_PER_S,
    "exhaust_flow": _GAS_FLOW_KG_PER_S,
    "dilute_flow": _GAS_FLOW_KG_PER_S,
    "fuel_flow": Rule(low=0.00001, high=0.5, clause=OWN_RULE),
    "co2": Rule(low=own_bounds.LEAST_DILUTED_CO2_PPM, clause=OWN_RULE),
    "o2": Rule(low=25, clause=OWN_RULE),
    "humidity": own_bounds.IMPOSSIBLE_MEAN_HUMIDITY_G_PER_KG,
    "relative_humidity": own_bounds.IMPOSSIBLE_MEAN_RELATIVE_HUMIDITY_PCT,
    "exhaust_temperature": Rule(low=-40, high=1400, clause=OWN_RULE),
}
"""Where the top of the bulk must lie, in the glossary's unit. Unlike a single reading, it cannot be very small."""
_POSSIBLE_KG_PER_KWH = {
    "air_flow": own_bounds.IMPOSSIBLE_EXHAUST_KG_PER_KWH,
    "exhaust_flow": own_bounds.IMPOSSIBLE_EXHAUST_KG_PER_KWH,
    "fuel_flow": Rule(low=own_bounds.LEAST_FLOW_KG_PER_KWH["fuel_flow"], high=3, clause=OWN_RULE),
}
_LEAST_LOAD_KW = 10.0
"""Below this power an engine may be idling, and then its flow for each kWh has no upper bound."""
_LONGEST_TIME_STEP_S = 30.0
_HOUR_S = 3600


@dataclass(frozen=True, kw_only=True)
class DescribedColumn:
    """A column's true readings, and what the description says of them."""

    readings: Readings
    settings: Column
    """Its `unit` is the one in force."""
    unit_in_file: str | None = None

    def conversion(self, signal: str) -> Conversion | None:
        """Into the glossary's unit. None while the unit or the density is not known."""
        if self.settings.unit is None:
            return None
        to_target = possible_conversion(self.settings.unit, SIGNALS[signal].unit, self.settings.density_kg_per_m3)
        return to_target and Conversion(to_target.scale * self.settings.scale, to_target.offset)

    def in_unit(self, unit: str) -> "DescribedColumn":
        return replace(self, settings=replace(self.settings, unit=unit, scale=1.0))


def unit_doubts(columns: Mapping[str, DescribedColumn]) -> dict[str, str]:
    """For each signal whose unit makes its readings impossible: why, and the mend."""
    doubts = {}
    for signal, column in columns.items():
        if why := _why_impossible(signal, columns):
            doubts[signal] = f"{why} {_mend(signal, column, possible_units(signal, columns))}"
    return doubts


def possible_units(signal: str, columns: Mapping[str, DescribedColumn], among: Sequence[str] = ()) -> list[str]:
    """The units in which the signal's readings are possible. By default the usual ones are tried."""
    target = SIGNALS[signal].unit
    return [
        unit
        for unit in among or _USUAL_UNITS.get(target, (target,))
        if not _why_impossible(signal, {**columns, signal: columns[signal].in_unit(unit)})
    ]


def _mend(signal: str, column: DescribedColumn, units: list[str]) -> str:
    if not units:
        return "Check the column and its unit."
    fits = f"The numbers would fit {' or '.join(units)}."
    target = SIGNALS[signal].unit
    stated = possible_conversion(column.unit_in_file or "", target)
    likely = possible_conversion(units[0], target)
    if stated is None or likely is None or spelling(column.unit_in_file or "") in map(spelling, units):
        return fits
    if stated.offset != likely.offset:
        return f"{fits} If so, correct the unit in the file."
    scale = likely.scale / stated.scale
    return f"{fits} For {units[0]}, keep the file's unit and set the scale to {scale:.6g}."


def _why_impossible(signal: str, columns: Mapping[str, DescribedColumn]) -> str | None:
    if signal == "time":
        return _why_not_time(columns[signal])
    return (
        _why_not_by_itself(signal, columns)
        or _why_not_for_the_power(signal, columns)
        or _why_not_for_the_air(signal, columns)
    )


def _why_not_time(column: DescribedColumn) -> str | None:
    to_seconds = column.conversion("time")
    times = column.readings.first[np.isfinite(column.readings.first)]
    if to_seconds is None or len(times) < 2:
        return None
    step_s = float(np.median(np.diff(times))) * to_seconds.scale
    if step_s > _LONGEST_TIME_STEP_S:
        return f"In {column.settings.unit}, the rows are {step_s:.6g} s apart, which is too slow for a test."
    return None


def _bulk(signal: str, columns: Mapping[str, DescribedColumn]) -> tuple[float, float] | None:
    """The bottom and the top of most readings, in the glossary's unit. None if that is not known, or all are 0."""
    column = columns.get(signal)
    to_target = column.conversion(signal) if column else None
    if column is None or to_target is None:
        return None
    # Any unit leaves 0 as it is, and an engine may stand for most of a log.
    readings = column.readings.spread[column.readings.spread != 0]
    if not len(readings):
        return None
    bottom, top = np.quantile(to_target.apply(readings), _BULK, method="nearest")
    return float(bottom), float(top)


def _why_not_by_itself(signal: str, columns: Mapping[str, DescribedColumn]) -> str | None:
    bulk = _bulk(signal, columns)
    if bulk is None:
        return None
    bottom, top = bulk
    rule = own_bounds.IMPOSSIBLE_READING.get(gas_of(signal))
    if signal in GASES:
        # How far below zero an analyser may read depends on its range, and says little about the unit.
        rule = replace(rule or own_bounds.IMPOSSIBLE_OTHER_GAS_PPM, low=None)
    judged = ((rule, top), (rule, bottom), (_POSSIBLE_TOP.get(gas_of(signal)), top))
    for bound, value in judged:
        if bound and not bound.allows(value):
            side = "low" if bound.low is not None and value < bound.low else "high"
            return f"No test gives readings as {side} as {_in_its_own_unit(value, signal, columns[signal].settings)}."
    return None


def _in_its_own_unit(value: float, signal: str, settings: Column) -> str:
    to_target = conversion(settings.unit or "", SIGNALS[signal].unit, settings.density_kg_per_m3)
    return f"{(value - to_target.offset) / to_target.scale:.6g} {settings.unit}"


def _sound_top(signal: str, columns: Mapping[str, DescribedColumn]) -> float | None:
    """The top of the bulk, if another signal can be judged against it."""
    bulk = _bulk(signal, columns)
    if bulk is None or bulk[1] <= 0 or _why_not_by_itself(signal, columns):
        return None
    return bulk[1]


def _why_not_for_the_power(signal: str, columns: Mapping[str, DescribedColumn]) -> str | None:
    rule = _POSSIBLE_KG_PER_KWH.get(signal)
    if rule is None:
        return None
    flow, speed, torque = (_sound_top(name, columns) for name in (signal, "speed", "torque"))
    if flow is None or speed is None or torque is None:
        return None
    top_kw = float(power(speed, torque))
    kg_per_kwh = flow * _HOUR_S / top_kw
    # The top speed and the top torque seldom come together, so the true power may be as little as half of this.
    is_too_little = rule.low is not None and 2 * kg_per_kwh < rule.low
    is_too_much = rule.high is not None and flow * _HOUR_S / max(top_kw, _LEAST_LOAD_KW) > rule.high
    if is_too_little or is_too_much:
        return (
            f"In {columns[signal].settings.unit}, the flow is about {kg_per_kwh:.3g} kg for each kWh of work, which "
            "no engine gives. If this unit is right, check the torque's."
        )
    return None


def _why_not_for_the_air(signal: str, columns: Mapping[str, DescribedColumn]) -> str | None:
    if signal != "exhaust_flow":
        return None
    exhaust, air = (_sound_top(name, columns) for name in (signal, "air_flow"))
    if exhaust is None or air is None or _why_not_for_the_power("air_flow", columns):
        return None
    if own_bounds.IMPOSSIBLE_EXHAUST_TO_AIR.allows(exhaust / air):
        return None
    return (
        f"In {columns[signal].settings.unit}, the exhaust flow is {exhaust / air:.3g} times the air flow, and it "
        "should be a little more than that flow. If this unit is right, check the air flow's."
    )
