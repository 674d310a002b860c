"""Each signal against what its quantity can be. This finds loggers' error codes and wrong units."""

from collections.abc import Iterator
from dataclasses import replace

from calc import own_bounds
from calc.checks import NONE_ALLOWED, OWN_RULE, Check, Rule
from calc.plausibility.combustion import stoichiometric_dry_co2_ppm
from calc.plausibility.findings import JudgedSignal
from calc.plausibility.history import Extremes, Peak
from calc.signals import SIGNALS

FLOWS = ("air_flow", "fuel_flow", "exhaust_flow", "dilute_flow", "partial_dilute_flow", "partial_diluent_flow")
_WEATHER = ("barometer", "air_temperature", "relative_humidity", "humidity")
_NEVER_FAR_BELOW_ZERO = (*FLOWS, "pump_speed", "venturi_drop", "particle_count")


def range_checks(
    signal: JudgedSignal, extremes: Extremes, *, mapped_torque_nm: float | None, span_is_known: bool
) -> Iterator[Check]:
    """A check that fails, if a reading is impossible or looks like an error code.

    Until `span_is_known`, the signal has not been seen under load, and no reading is judged against its others.
    """
    if not extremes.count or (signal.name in _NEVER_FAR_BELOW_ZERO and not span_is_known):
        return
    highest = extremes.highest
    lowest = extremes.negated_lowest
    rule = _possible_range(signal, mapped_torque_nm, highest=highest.value)
    for peak, sign in ((highest, 1), (lowest, -1)):
        if rule and not rule.allows(sign * peak.value):
            yield _impossible(signal, rule, sign * peak.value, f"It first reads so at {signal.moment(peak.first_s)}.")
            return
    if signal.name in _WEATHER:
        yield from _weather_swing(signal, highest, lowest)
    if not span_is_known:
        return
    if _is_lone(signal, highest, others=lowest, readings=extremes.count):
        yield _error_code(signal, highest, highest.value)
    elif _is_lone(signal, lowest, others=highest, readings=extremes.count):
        yield _error_code(signal, lowest, -lowest.value)


def stated_range_checks(signal: JudgedSignal, value: float) -> Iterator[Check]:
    """A check that fails, if the one value that the description gives for a signal is impossible."""
    rule = _possible_range(signal, mapped_torque_nm=None, highest=value)
    if rule and not rule.allows(value):
        yield _impossible(signal, rule, value, "The description states this.")


def _possible_range(signal: JudgedSignal, mapped_torque_nm: float | None, *, highest: float) -> Rule | None:
    if signal.gas:
        return _possible_concentration(signal, signal.gas)
    if signal.name == "torque" and mapped_torque_nm:
        return Rule.around(0, tolerance=own_bounds.MOST_TORQUE_OVER_THE_MAP * mapped_torque_nm, clause=OWN_RULE)
    if signal.name in _NEVER_FAR_BELOW_ZERO:
        return Rule(low=-own_bounds.MOST_REVERSE_FLOW_SHARE * max(highest, 0), clause=OWN_RULE)
    return own_bounds.IMPOSSIBLE_READING.get(signal.name)


def _possible_concentration(signal: JudgedSignal, gas: str) -> Rule:
    rule = own_bounds.IMPOSSIBLE_READING.get(gas, own_bounds.IMPOSSIBLE_OTHER_GAS_PPM)
    if signal.analyser_range and rule.low is not None:
        rule = replace(rule, low=min(rule.low, -own_bounds.NEGATIVE_READING_SHARE_OF_RANGE * signal.analyser_range))
    if gas == "co2" and not signal.test.is_vehicle:
        rule = replace(rule, high=own_bounds.MOST_CO2_OVER_STOICHIOMETRIC * stoichiometric_dry_co2_ppm(signal.test))
    return rule


def _impossible(signal: JudgedSignal, rule: Rule, value: float, where: str) -> Check:
    what_to_check = "column or channel, unit and sign"
    if signal.gas == "co2":
        what_to_check = "column or channel and unit, and the fuel"
    note = f"No test cell gives this. {where} Check the signal's {what_to_check}. {_code_advice(signal)}"
    check = signal.failure(
        "possible", signal.title, value=value, unit=signal.unit, limit=rule.limit, note=note.strip(), final=True
    )
    # The weather is a condition of the test, even where no result is worked out from it.
    return replace(check, advisory=False) if signal.name in _WEATHER else check


def _weather_swing(signal: JudgedSignal, highest: Peak, negated_lowest: Peak) -> Iterator[Check]:
    rule = own_bounds.UNUSUAL_WEATHER_SWING[signal.name]
    swing = highest.value + negated_lowest.value
    if not rule.allows(swing):
        yield signal.failure(
            "weather_swing",
            f"swing of the {signal.title}",
            value=swing,
            unit=signal.unit,
            limit=rule.limit,
            note=f"It is {-negated_lowest.value:g} at {signal.moment(negated_lowest.first_s)} and {highest.value:g} at "
            f"{signal.moment(highest.first_s)}. Check the sensor, and the cell's air conditioning.",
            only_warns=True,
        )


def _code_advice(signal: JudgedSignal) -> str:
    if signal.source is None or signal.source.in_cycle_time:  # only a log has codes, and a session has flags
        return ""
    return f"If it is a logger's code for no reading, list it in not_available under [signals.{signal.name}]."


def _is_lone(signal: JudgedSignal, peak: Peak, *, others: Peak, readings: int) -> bool:
    """Whether a peak stands far above every other reading, with nothing on the way up to it."""
    if SIGNALS[signal.name].slow or signal.name in ("demand", "on_petrol"):  # their ranges are narrow enough
        return False
    next_greatest = max(peak.runner_up, others.value, 0)
    ratio = own_bounds.LONE_VALUE_RATIO
    is_peaky = signal.gas is not None or signal.name == "particle_count"
    if is_peaky and peak.value < own_bounds.LEAST_LONE_GAS_PPM:
        return False
    if is_peaky and peak.count == 1:
        ratio = own_bounds.LONE_GAS_PEAK_RATIO
    is_rare = peak.count <= own_bounds.MOST_LONE_VALUE_SHARE * readings
    return is_rare and peak.value > ratio * next_greatest > 0


def _error_code(signal: JudgedSignal, peak: Peak, value: float) -> Check:
    note = f"It jumps to this one value at {signal.moment(peak.first_s)}, far beyond all its other readings."
    return signal.failure(
        "error_code",
        f"error code in {signal.title}",
        value=value,
        unit=signal.unit,
        limit=NONE_ALLOWED,
        note=f"{note} {_code_advice(signal)}".strip(),
    )
