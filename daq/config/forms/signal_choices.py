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


def signal_choices(names: Iterable[str]) -> dict[str, str]:
    return {name: label(name) for name in names}


def unit_choices(signal: str) -> dict[str, str]:
    """There are none for a signal of the laboratory's own."""
    if signal not in SIGNALS:
        return {}
    unit = SIGNALS[signal].unit
    return as_choices(_USUAL_UNITS.get(unit, [unit]))
