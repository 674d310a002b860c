"""The glossary: one name and one unit for every signal that the calculation knows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    slow: bool = False
    """Changes over minutes, so that a longer gap in it does no harm."""


_GASES = {
    "nox": Signal("NOx", "ppm"),
    "co": Signal("CO", "ppm"),
    "co2": Signal("CO2", "ppm"),
    "thc": Signal("THC", "ppmC1"),
    "hc_cutter": Signal("HC through the cutter", "ppmC1"),
}
RAW_GASES = tuple(_GASES)
DILUTED = "_dilute"

SIGNALS = {
    "time": Signal("Time", "s"),
    "speed": Signal("Speed", "rpm"),
    "torque": Signal("Torque", "Nm"),
    "demand": Signal("Operator demand", "%"),
    "speed_ref": Signal("Speed set point", "rpm"),
    "torque_ref": Signal("Torque set point", "Nm"),
    "air_flow": Signal("Intake air flow, wet", "kg/s"),
    "fuel_flow": Signal("Fuel flow", "kg/s"),
    "exhaust_flow": Signal("Exhaust flow, wet", "kg/s"),
    **_GASES,
    "o2": Signal("O2", "ppm"),
    "nh3": Signal("NH3", "ppm"),
    **{name + DILUTED: Signal(f"{gas.label}, diluted", gas.unit) for name, gas in _GASES.items()},
    "humidity": Signal("Intake humidity", "g/kg", slow=True),
    "relative_humidity": Signal("Relative humidity", "%", slow=True),
    "air_temperature": Signal("Intake air temperature", "degC", slow=True),
    "barometer": Signal("Barometric pressure", "kPa", slow=True),
    "dilute_flow": Signal("Tunnel flow, wet", "kg/s"),
    "cvs_pressure": Signal("Pump or venturi inlet pressure, absolute", "kPa"),
    "cvs_temperature": Signal("Pump or venturi inlet temperature", "degC"),
    "pump_speed": Signal("Tunnel pump speed", "rpm"),
    "venturi_drop": Signal("Venturi pressure drop", "kPa"),
    "partial_dilute_flow": Signal("Partial-flow tunnel, diluted flow", "kg/s"),
    "partial_diluent_flow": Signal("Partial-flow tunnel, diluent flow", "kg/s"),
    "particle_count": Signal("Particle count", "1/cm3"),
    "vehicle_speed": Signal("Vehicle speed", "km/h"),
    "on_petrol": Signal("Running on petrol (1 or 0)", "1"),
    "coolant_temperature": Signal("Coolant temperature", "degC", slow=True),
    "exhaust_temperature": Signal("Exhaust temperature", "degC", slow=True),
}

GASES = frozenset(name for name, signal in SIGNALS.items() if signal.unit.startswith("ppm"))
"""The signals that are concentrations, and so must be declared dry or wet."""

RESULT_LABELS = {
    "nox": "NOx",
    "co": "CO",
    "co2": "CO2",
    "thc": "THC",
    "nmhc": "NMHC",
    "ch4": "CH4",
    "thc+nox": "THC + NOx",
    "nh3": "NH3",
    "pm": "PM",
    "pn": "PN",
}


def label(name: str) -> str:
    """What to call a signal or a result in front of a person.

    >>> label("nox"), label("oil_pressure")
    ('NOx', 'oil_pressure')
    """
    return RESULT_LABELS.get(name) or (SIGNALS[name].label if name in SIGNALS else name)
