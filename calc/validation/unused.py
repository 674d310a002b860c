"""Says of each signal under [signals] that nothing uses, why that is so."""

from collections.abc import Collection, Mapping

from calc.description.model import Description
from calc.signals import DILUTED, GASES, RAW_GASES

_BY_SIGNAL = {
    "speed": "Work needs both speed and torque as recorded signals.",
    "torque": "Work needs both speed and torque as recorded signals.",
    "demand": "A recorded demand serves only to validate an engine's cycle.",
    "speed_ref": "A set point is only plotted. The reference comes from the cycle.",
    "torque_ref": "A set point is only plotted. The reference comes from the cycle.",
    "vehicle_speed": "Each bag states its distance, and the speed trace needs a recorded signal.",
    "on_petrol": "The time on petrol belongs to a vehicle test, and [vehicle] petrol_time_s comes before this signal.",
    "coolant_temperature": "The coolant is checked only at the start of an engine's cold and hot run.",
    "regeneration": "Only an engine test looks for a regeneration in the recording.",
    "ecu_torque": "It is only compared with the dynamometer's torque, in an engine test that has work.",
    "particle_count": "Particle number needs an engine test with [particle_number].",
}
_FLOWS = ("air_flow", "fuel_flow", "exhaust_flow")
_WEATHER = ("humidity", "relative_humidity", "air_temperature", "barometer")
_OF_THE_TUNNEL = ("dilute_flow", "cvs_pressure", "cvs_temperature", "pump_speed", "venturi_drop")
_OF_THE_PARTIAL_FLOW = ("partial_dilute_flow", "partial_diluent_flow")


def unused_signal_notes(
    test: Description, *, recorded: Collection[str], used: Collection[str], reasons: Mapping[str, str]
) -> list[str]:
    """One note for each reason why listed signals are not `used`. The run's own `reasons` come before the usual."""
    by_reason: dict[str, list[str]] = {}
    for name, setup in test.signals.items():
        if name in used or name == "time":
            continue
        if name not in recorded and setup.fixed is None:
            reason = "The recording has no such signal."
        else:
            reason = reasons.get(name) or _usual_reason(test, name)
        by_reason.setdefault(reason, []).append(name)
    return [f"Listed under [signals], but not used: {', '.join(names)}. {why}" for why, names in by_reason.items()]


def _usual_reason(test: Description, name: str) -> str:
    if name in _BY_SIGNAL:
        return _BY_SIGNAL[name]
    if name in GASES:
        return _reason_for_a_gas(test, name)
    if name in _FLOWS:
        return "No gas is worked out with this flow. Where there are several, [exhaust] flow chooses."
    if name in _WEATHER:
        return (
            "No result here depends on it. The humidity comes from humidity, or else from relative_humidity, "
            "air_temperature and barometer together."
        )
    if name in _OF_THE_TUNNEL:
        return "It serves only a sample from a full-flow tunnel, and only if its [dilution] meter needs it."
    if name in _OF_THE_PARTIAL_FLOW:
        return "It serves only a weighed filter or a particle counter behind an engine's partial-flow tunnel."
    return "No result or check depends on it. It is only plotted and exported."


def _reason_for_a_gas(test: Description, name: str) -> str:
    if name.endswith(DILUTED) and test.exhaust.sampling == "raw":
        return 'The gases are taken from raw exhaust. For those in the tunnel, set [exhaust] sampling = "diluted".'
    if name in RAW_GASES and test.exhaust.sampling == "diluted":
        return 'The gases are taken from the tunnel. For those in raw exhaust, set [exhaust] sampling = "raw".'
    return "No equation of this method needs it. It is only plotted and exported."
