"""The figures of a result that get an uncertainty."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from calc.result import LIMIT_SUFFIX, PER_KM_SUFFIX, Result
from calc.signals import label

MASS_SUFFIX = "-mass"
"""After a pollutant, it names the mass of one that has g/kWh or g/km too."""

_OTHER_FIGURES = {
    "energy_ratio_pct": ("Gas energy ratio", "%"),
    "particles_per_kwh": ("Particle number", "1/kWh"),
    "particles_per_km": ("Particles for each km", "1/km"),
    "nh3_ppm": ("NH3, mean", "ppm"),
    "fuel_g_per_kwh": ("Fuel consumption", "g/kWh"),
    "fuel_g_per_km": ("Fuel for each km", "g/km"),
    "fuel_g": ("Fuel burnt", "g"),
    "distance_km": ("Distance", "km"),
}
_TOTALS = ("work_kwh", "fuel_g", "distance_km")


class Role(Enum):
    """What a figure is to the reader."""

    EMISSION = auto()
    """A pollutant's g/kWh, or else its g/km, or else its mass."""
    MASS = auto()
    PER_KM = auto()
    """Both beside such an emission."""
    COMPARED = auto()
    """What is compared with a limit."""
    OTHER = auto()


@dataclass(frozen=True, kw_only=True)
class Figure:
    """One number of a result."""

    key: str
    """As in the JSON's `uncertainty`."""
    subject: str
    """Its pollutant, or else its key."""
    role: Role
    title: str
    unit: str
    value: float


def figures_of(result: Result) -> dict[str, Figure]:
    """By their keys. The emissions come first."""
    return {figure.key: figure for figure in (*_of_pollutants(result), *_others(result), *_compared(result))}


def _of_pollutants(result: Result) -> Iterator[Figure]:
    kinds = [
        (result.specific_g_per_kwh, "g/kWh", Role.EMISSION, ""),
        (result.g_per_km, "g/km", Role.PER_KM, PER_KM_SUFFIX),
        (result.mass_g, "g/h" if result.modes else "g", Role.MASS, MASS_SUFFIX),
    ]
    seen = set()
    for values, unit, role, suffix in kinds:
        for pollutant, value in values.items():
            is_first = pollutant not in seen
            seen.add(pollutant)
            yield Figure(
                key=pollutant if is_first else pollutant + suffix,
                subject=pollutant,
                role=Role.EMISSION if is_first else role,
                title=label(pollutant),
                unit=unit,
                value=value,
            )


def _others(result: Result) -> Iterator[Figure]:
    names = {**_OTHER_FIGURES, "work_kwh": ("Cycle work", "kWh")}
    values = {**result.figures, "work_kwh": result.work_kwh}
    if result.modes:
        names |= {key: (f"{names[key][0]} in a weighted hour", names[key][1]) for key in _TOTALS}
    if "fuel_consumption" in values:  # its unit depends on the fuel
        names["fuel_consumption"] = ("Fuel consumption", result.steps[result.explainable["fuel_consumption"]].unit)
    for key, (title, unit) in names.items():
        if (value := values.get(key)) is not None:
            yield Figure(key=key, subject=key, role=Role.OTHER, title=title, unit=unit, value=value)


def _compared(result: Result) -> Iterator[Figure]:
    for limit in result.limits:
        if limit.key not in result.figures:
            yield Figure(
                key=limit.key + LIMIT_SUFFIX,
                subject=limit.key,
                role=Role.COMPARED,
                title=label(limit.key),
                unit=limit.unit,
                value=limit.value,
            )
