"""What a form suggests for a signal: its name, and its unit."""

from collections.abc import Iterable

from calc.signals import SIGNALS, label
from daq.config.forms.fields import as_choices

_USUAL_UNITS = {
    "s": ("s", "ms", "min"),
    "Nm": ("Nm", "kNm", "lb-ft"),
    "kg/s": ("kg/h", "kg/s", "g/s", "l/h"),
    "ppm": ("ppm", "%"),
    "ppmC1": ("ppmC1", "ppmC3", "ppmC6"),
    "degC": ("degC", "K", "degF"),
    "kPa": ("kPa", "hPa", "mbar", "bar"),
    "km/h": ("km/h", "m/s", "mph"),
}
"""By the glossary's unit."""
_USUAL_SETTINGS_WITH_AN_ERROR = {
    "cutter.methane_efficiency": "Cutter's methane efficiency",
    "cutter.ethane_efficiency": "Cutter's ethane efficiency",
    "cutter.methane_response": "FID's methane response",
    "fuel.hydrogen_pct": "Hydrogen in the fuel",
    "fuel.carbon_pct": "Carbon in the fuel",
    "particulates.tare.mass_mg": "Filter's weighing before",
    "particulates.gross.mass_mg": "Filter's weighing after",
    "vehicle.gas_mass_kg": "Gas that the vehicle used",
}


def signal_choices(names: Iterable[str]) -> dict[str, str]:
    return {name: label(name) for name in names}


def source_choices(signals: Iterable[str]) -> dict[str, str]:
    """What a source of error may apply to: these signals, and the usual settings."""
    return signal_choices(signal for signal in signals if signal in SIGNALS) | _USUAL_SETTINGS_WITH_AN_ERROR


def unit_choices(signal: str) -> dict[str, str]:
    """There are none for a signal of the laboratory's own."""
    if signal not in SIGNALS:
        return {}
    unit = SIGNALS[signal].unit
    return as_choices(_USUAL_UNITS.get(unit, [unit]))
