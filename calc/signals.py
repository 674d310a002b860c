"""The glossary: one name and one unit for every signal that the calculation knows."""

from dataclasses import dataclass

from calc.gases import GAS_TABLE, POLLUTANT_LABELS, GasRole, gases_with_role
from calc.words import capitalised


@dataclass(frozen=True)
class SignalDefinition:
    """One row of the glossary."""

    label: str
    unit: str
    slow: bool = False
    """Changes over minutes, or only its mean is used, so that a longer gap in it does no harm."""


RAW_GASES = gases_with_role(GasRole.POLLUTANT, GasRole.CUTTER_READING)
"""The gases that masses are worked out from. Each has a second signal, for diluted exhaust."""
DILUTED = "_dilute"
"""The ending of that second signal's name."""

_UNDILUTED_SIGNALS = {
    name: SignalDefinition(GAS_TABLE[name].label, GAS_TABLE[name].unit)
    for name in (*RAW_GASES, *gases_with_role(GasRole.CONCENTRATION))
}
_DILUTED_SIGNALS = {
    name + DILUTED: SignalDefinition(f"{GAS_TABLE[name].label}, diluted", GAS_TABLE[name].unit) for name in RAW_GASES
}

SIGNALS = {
    "time": SignalDefinition("Time", "s"),
    "speed": SignalDefinition("Speed", "rpm"),
    "torque": SignalDefinition("Torque", "Nm"),
    "demand": SignalDefinition("Operator demand", "%"),
    "speed_ref": SignalDefinition("Speed set point", "rpm"),
    "torque_ref": SignalDefinition("Torque set point", "Nm"),
    "air_flow": SignalDefinition("Intake air flow, wet", "kg/s"),
    "fuel_flow": SignalDefinition("Fuel flow", "kg/s"),
    "exhaust_flow": SignalDefinition("Exhaust flow, wet", "kg/s"),
    **_UNDILUTED_SIGNALS,
    **_DILUTED_SIGNALS,
    "humidity": SignalDefinition("Intake humidity", "g/kg", slow=True),
    "relative_humidity": SignalDefinition("Relative humidity", "%", slow=True),
    "air_temperature": SignalDefinition("Intake air temperature", "degC", slow=True),
    "barometer": SignalDefinition("Barometric pressure", "kPa", slow=True),
    "dilute_flow": SignalDefinition("Tunnel flow, wet", "kg/s"),
    "cvs_pressure": SignalDefinition("Pump or venturi inlet pressure, absolute", "kPa"),
    "cvs_temperature": SignalDefinition("Pump or venturi inlet temperature", "degC"),
    "pump_speed": SignalDefinition("Tunnel pump speed", "rpm"),
    "venturi_drop": SignalDefinition("Venturi pressure drop", "kPa"),
    "partial_dilute_flow": SignalDefinition("Partial-flow tunnel, diluted flow", "kg/s"),
    "partial_diluent_flow": SignalDefinition("Partial-flow tunnel, diluent flow", "kg/s"),
    "particle_count": SignalDefinition("Particle count", "1/cm3"),
    "vehicle_speed": SignalDefinition("Vehicle speed", "km/h"),
    "on_petrol": SignalDefinition("Running on petrol (1 or 0)", "1"),
    "coolant_temperature": SignalDefinition("Coolant temperature", "degC", slow=True),
    "exhaust_temperature": SignalDefinition("Exhaust temperature", "degC", slow=True),
    "oil_temperature": SignalDefinition("Oil temperature", "degC", slow=True),
    "regeneration": SignalDefinition("Regenerating (1 or 0)", "1", slow=True),
    "ecu_torque": SignalDefinition("ECU torque, net", "Nm", slow=True),
}

LATER_NAMES = frozenset({"oil_temperature", "regeneration", "ecu_torque"})
"""A cell file may have used these for signals of its own, in other units, before the glossary had them."""

GASES = frozenset({**_UNDILUTED_SIGNALS, **_DILUTED_SIGNALS})
"""The signals that are concentrations, and so must be declared dry or wet."""

FLOWS_THAT_SHOW_THE_LOAD = ("fuel_flow", "exhaust_flow", "air_flow")
"""They stand in for the torque in a log that has none. The one that follows it best comes first."""

_NAMES_IN_A_SENTENCE = {
    "air_flow": "intake air flow",
    "exhaust_flow": "exhaust flow",
    "dilute_flow": "tunnel flow",
    "cvs_pressure": "pump or venturi inlet pressure",
    "partial_dilute_flow": "diluted partial flow",
    "partial_diluent_flow": "partial-flow diluent",
    "on_petrol": "petrol flag",
    "regeneration": "regeneration flag",
    "ecu_torque": "ECU torque",
}
"""For those whose labels have a comma or a bracket."""


def gas_of(signal: str) -> str:
    """The gas that a signal measures, whether in raw or in diluted exhaust.

    >>> gas_of("nox_dilute")
    'nox'
    """
    return signal.removesuffix(DILUTED)


def label(name: str) -> str:
    """What to call a signal or a result in front of a person.

    >>> label("nox"), label("oil_pressure")
    ('NOx', 'oil_pressure')
    """
    if name in POLLUTANT_LABELS:
        return POLLUTANT_LABELS[name]
    if name in SIGNALS:
        return SIGNALS[name].label
    return name


def in_words(*signals: str) -> str:
    """Signals as they are named inside a sentence. A laboratory's own signal keeps the name that it was given.

    >>> in_words("air_flow"), in_words("nox_dilute", "co2", "oil_pressure"), in_words("on_petrol")
    ('intake air flow', 'diluted NOx, CO2 and oil_pressure', 'petrol flag')
    """
    *others, last = map(_in_a_sentence, signals)
    return f"{', '.join(others)} and {last}" if others else last


def sentence_subject(signal: str) -> str:
    """As `in_words`, for the start of a sentence."""
    return capitalised(in_words(signal)) if signal in SIGNALS else signal


def _in_a_sentence(signal: str) -> str:
    if signal in _NAMES_IN_A_SENTENCE:
        return _NAMES_IN_A_SENTENCE[signal]
    if signal in _DILUTED_SIGNALS:
        return f"diluted {_in_a_sentence(gas_of(signal))}"
    if signal in GASES or signal not in SIGNALS:
        return label(signal)
    return SIGNALS[signal].label.lower()
