"""The units in which a signal can be shown. Recordings and results keep the glossary's."""

from collections.abc import Mapping
from dataclasses import dataclass

from calc.signals import gas_of
from daq.units import Conversion, conversion

_HORSEPOWER_KW = 0.745699872
"""550 ft·lbf/s."""
_USUALLY_IN_PER_CENT = ("co2", "o2")


@dataclass(frozen=True)
class ShownUnit:
    """A unit, and how to get to it from the signal's own."""

    name: str
    conversion: Conversion


def _known_to_the_importers(own: str, *others: str) -> dict[str, Conversion]:
    to_own = {name: conversion(name, own) for name in (own, *others)}
    return {name: Conversion(1 / back.scale, -back.offset / back.scale) for name, back in to_own.items()}


_CONVERSIONS: Mapping[str, Mapping[str, Conversion]] = {
    "Nm": _known_to_the_importers("Nm", "lb-ft"),
    "ppm": _known_to_the_importers("ppm", "%", "ppb"),
    "ppmC1": _known_to_the_importers("ppmC1", "ppmC3"),
    "kg/s": _known_to_the_importers("kg/s", "kg/h", "g/s", "lb/h"),
    "degC": _known_to_the_importers("degC", "K", "°F"),
    "kPa": _known_to_the_importers("kPa", "mbar", "bar", "psi"),
    "km/h": _known_to_the_importers("km/h", "m/s", "mph"),
    "kW": {"kW": Conversion(), "hp": Conversion(1 / _HORSEPOWER_KW)},
    "g/s": {"g/s": Conversion(), "mg/s": Conversion(1000), "g/h": Conversion(3600), "kg/h": Conversion(3.6)},
    "g": {"g": Conversion(), "mg": Conversion(1000), "kg": Conversion(0.001)},
}
"""By the signal's own unit."""


def unit_choices(own_unit: str) -> list[str]:
    """The signal's own unit comes first."""
    return list(_CONVERSIONS.get(own_unit, [own_unit]))


def shown_unit(signal: str, own_unit: str, *, chosen: str = "") -> ShownUnit:
    """The chosen unit if it is one of the choices, or else the one that cells usually show.

    >>> shown_unit("co2", "ppm").name, shown_unit("fuel_flow", "kg/s").name, shown_unit("nox", "ppm").name
    ('%', 'kg/h', 'ppm')
    """
    conversions = _CONVERSIONS.get(own_unit, {own_unit: Conversion()})
    if chosen in conversions:
        name = chosen
    elif own_unit == "ppm" and gas_of(signal) in _USUALLY_IN_PER_CENT:
        name = "%"
    elif own_unit == "kg/s":
        name = "kg/h"
    else:
        name = own_unit
    return ShownUnit(name, conversions[name])


def can_share_an_axis(own_unit: str, other_own_unit: str) -> bool:
    """Hydrocarbons in ppmC1 may stand beside any other concentration."""
    return own_unit.removesuffix("C1") == other_own_unit.removesuffix("C1")
