"""The fuels, one row each."""

from collections.abc import Mapping
from dataclasses import dataclass

from calc.equations.fuel import ATOMIC_MASS, fuel_molar_mass


@dataclass(frozen=True)
class EngineFuel:
    """A row of R49 Annex 4, Tables 5 and 6, with its formula from paragraph 8 and F_S from 8.5.2.3.2."""

    alpha: float
    epsilon: float
    raw_u: tuple[float, float, float, float, float]
    """For NOx, CO, HC, CO2 and CH4, in units of 1e-6."""
    diluted_hc_u: float
    stoichiometric_factor: float | None
    mostly_methane: bool = False
    """Then the HC column is for NMHC, taken as CH2.93, and total HC has the u of methane."""

    def u(self, gas: str, *, diluted: bool) -> float:
        nox, co, hc, co2, ch4 = (1588, 967, self.diluted_hc_u, 1519, 553) if diluted else self.raw_u
        thc = ch4 if self.mostly_methane else hc
        return {"nox": nox, "co": co, "co2": co2, "ch4": ch4, "nmhc": hc, "thc": thc}[gas] / 1e6

    def mass_pct(self, element: str) -> float:
        atoms = {"carbon": 1.0, "hydrogen": self.alpha, "oxygen": self.epsilon}.get(element, 0.0)
        return 100 * atoms * ATOMIC_MASS[element] / fuel_molar_mass(self.alpha, self.epsilon, 0, 0)


ENGINE_FUELS: Mapping[str, EngineFuel] = {
    "diesel-b7": EngineFuel(1.86, 0.006, (1586, 966, 482, 1517, 553), 483, 13.4),
    "diesel": EngineFuel(1.80, 0, (1586, 966, 482, 1517, 553), 483, 13.4),  # non-road gas oil, EU Tables 7.1, 7.3
    "ed95": EngineFuel(2.92, 0.46, (1609, 980, 780, 1539, 561), 770, None),
    "natural-gas": EngineFuel(4, 0, (1621, 987, 528, 1551, 565), 517, 9.5, mostly_methane=True),
    "propane": EngineFuel(8 / 3, 0, (1603, 976, 512, 1533, 559), 507, None),
    "butane": EngineFuel(2.5, 0, (1600, 974, 505, 1530, 558), 501, None),
    "lpg": EngineFuel(2.525, 0, (1602, 976, 510, 1533, 559), 505, 11.6),
    "petrol-e10": EngineFuel(1.93, 0.032, (1587, 966, 499, 1518, 553), 499, 13.3),
    "e85": EngineFuel(2.74, 0.385, (1604, 977, 730, 1534, 559), 722, 11.5),
}


@dataclass(frozen=True)
class VehicleFuel:
    """The figures of R101 Annex 6, 1.4.3 and R83 Annex 4a, 6.6."""

    k: float
    carbon_share: float
    density: float | None
    """In kg/l or kg/m³. That of a liquid fuel must be measured."""
    hc_density_g_per_l: float
    stoichiometric_factor: float
    cf: float | None = None
    """Share of a gaseous fuel's mass that burns (R83 Annex 12, Appendix 2)."""
    unit: str = "l/100 km"


VEHICLE_FUELS: Mapping[str, VehicleFuel] = {
    "lpg": VehicleFuel(0.1212, 0.825, 0.538, 0.649, 11.9, cf=1.0),
    "g20": VehicleFuel(0.1336, 0.749, 0.654, 0.714, 9.5, cf=1.0, unit="m3/100 km"),
    "g25": VehicleFuel(0.1336, 0.749, 0.654, 0.714, 9.5, cf=0.78, unit="m3/100 km"),
    "petrol-e0": VehicleFuel(0.1154, 0.866, None, 0.619, 13.4),
    "petrol-e5": VehicleFuel(0.118, 0.848, None, 0.631, 13.4),
    "petrol-e10": VehicleFuel(0.120, 0.830, None, 0.645, 13.4),
    "e85": VehicleFuel(0.1742, 0.574, None, 0.932, 12.5),
}
BAG_DENSITY_G_PER_L = {"co": 1.25, "nox": 2.05, "co2": 1.964}
