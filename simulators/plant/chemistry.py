"""Air, fuels, and what an atom balance makes of them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

CARBON, HYDROGEN, OXYGEN = 12.011, 1.008, 15.999
WATER, DRY_AIR = 18.015, 28.965
MOLAR_MASS = {"nox": 46.006, "co": 28.010, "co2": 44.009, "ch4": 16.043}
_O2_IN_AIR = 0.2095


class Mixture(NamedTuple):
    """Mole fractions, or moles each second. Hydrocarbons other than methane are counted by their carbon."""

    nox: float = 0.0
    co: float = 0.0
    co2: float = 0.0
    nmhc: float = 0.0
    ch4: float = 0.0
    o2: float = 0.0
    h2o: float = 0.0
    no2: float = 0.0
    """The part of the NOx that an analyser sees only through its converter."""


@dataclass(frozen=True)
class Fuel:
    """C H(hydrogen) O(oxygen)."""

    hydrogen: float
    oxygen: float
    heating_value_j_per_kg: float
    methane_in_hc: float
    """The share of the unburnt carbon that is methane."""
    other_hc_molar_mass: float

    @property
    def molar_mass(self) -> float:
        return CARBON + self.hydrogen * HYDROGEN + self.oxygen * OXYGEN

    @property
    def o2_per_carbon(self) -> float:
        return 1 + self.hydrogen / 4 - self.oxygen / 2


DIESEL = Fuel(1.86, 0.006, 42.7e6, 0.12, 13.98)
METHANE = Fuel(4.0, 0.0, 50.0e6, 0.88, 14.96)
LPG = Fuel(2.525, 0.0, 46.0e6, 0.10, 14.56)
PETROL = Fuel(1.93, 0.032, 41.6e6, 0.10, 14.47)


class Air:
    """The laboratory's air, which feeds both the engine and the tunnel."""

    def __init__(self, temperature_c: float, relative_humidity_pct: float, pressure_kpa: float) -> None:
        self.temperature_c = temperature_c
        self.relative_humidity_pct = relative_humidity_pct
        self.pressure_kpa = pressure_kpa
        water = relative_humidity_pct / 100 * vapour_pressure_kpa(temperature_c) / pressure_kpa
        self.humidity_g_per_kg = 1000 * WATER / DRY_AIR * water / (1 - water)
        self.molar_mass = DRY_AIR * (1 - water) + WATER * water
        self.density = pressure_kpa * self.molar_mass / (8.314 * (temperature_c + 273.15))
        dry = (0.1e-6, 0.4e-6, 420e-6, 0.5e-6, 1.9e-6, _O2_IN_AIR)
        self.mixture = Mixture._make([*(share * (1 - water) for share in dry), water, 0.0])

    def needed_for(self, fuel: Fuel) -> float:
        """Kilograms of this air that burn a kilogram of a fuel."""
        return fuel.o2_per_carbon / self.mixture.o2 * self.molar_mass / fuel.molar_mass


def vapour_pressure_kpa(temperature_c: float) -> float:
    """Magnus's formula."""
    return 0.6112 * math.exp(17.62 * temperature_c / (243.12 + temperature_c))


class Flue(NamedTuple):
    """Moles each second."""

    total: float
    species: Mixture
    excess_air: float


def burn(air: Air, air_kg_s: float, fuel: Fuel, fuel_kg_s: float, slip: tuple[float, float, float]) -> Flue:
    """Every atom that goes in comes out. `slip` is the NOx, the CO and the unburnt carbon for each mole of fuel carbon.

    The traces of pollutants in the air burn with it, and survive in the excess air.
    """
    intake, ambient = 1000 * air_kg_s / air.molar_mass, air.mixture
    carbon = 1000 * fuel_kg_s / fuel.molar_mass
    nox, co, unburnt = slip[0] * carbon, slip[1] * carbon, slip[2] * carbon
    burnt = carbon - unburnt
    water = burnt * fuel.hydrogen / 2
    o2_used = burnt * fuel.o2_per_carbon - co / 2 + nox / 2
    excess = max(intake - o2_used / ambient.o2, 0.0)
    species = Mixture(
        nox + excess * ambient.nox,
        co + excess * ambient.co,
        burnt - co + intake * ambient.co2,
        unburnt * (1 - fuel.methane_in_hc) + excess * ambient.nmhc,
        unburnt * fuel.methane_in_hc + excess * ambient.ch4,
        excess * ambient.o2,
        water + intake * ambient.h2o,
        0.2 * nox,
    )
    return Flue(intake - o2_used + carbon + water + nox / 2, species, excess)
