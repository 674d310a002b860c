"""The fuels, one row each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from calc.equations.fuel import ATOMIC_MASS, fuel_molar_mass

DILUTED_DENSITY = 1.293
"""Of diluted exhaust, in kg/m³ (R49 Annex 4, Table 6)."""


@dataclass(frozen=True, kw_only=True)
class EngineFuel:
    """A row of R49 Annex 4, Tables 5 and 6, with the fuel's formula from paragraph 8."""

    alpha: float
    """Atoms of hydrogen for each atom of carbon."""
    epsilon: float
    """Atoms of oxygen for each atom of carbon."""
    exhaust_density: float
    """Of raw exhaust, in kg/m³."""
    raw_u: Mapping[str, float]
    """By the table's column, in g/(ppm kg)."""
    diluted_u: Mapping[str, float]
    stoichiometric_factor: float | None
    """F_S in per cent, where R49 Annex 4, 8.5.2.3.2 gives one."""
    ignition: Literal["compression", "positive"]
    """That of an engine which runs on this fuel alone."""
    is_gas: bool = False
    """Then a dual-fuel engine may burn it with compression ignition."""
    mostly_methane: bool = False
    """Then the HC column is for NMHC, taken as CH2.93, and total HC has the u of methane."""

    def u(self, gas: str, *, diluted: bool) -> float | None:
        """The table's u value in g/(ppm kg). None if the table has no column for this gas."""
        row = self.diluted_u if diluted else self.raw_u
        if gas == "thc" and self.mostly_methane:
            return row["ch4"]
        if gas in ("thc", "nmhc"):
            return row["hc"]
        return row.get(gas)

    def mass_pct(self, element: str) -> float:
        """An element's share of the fuel's mass, by the fuel's formula."""
        atoms = {"carbon": 1.0, "hydrogen": self.alpha, "oxygen": self.epsilon}.get(element, 0.0)
        return 100 * atoms * ATOMIC_MASS[element] / fuel_molar_mass(self.alpha, self.epsilon, delta=0, gamma=0)


_DILUTED_U = {"nox": 0.001588, "co": 0.000967, "co2": 0.001519, "ch4": 0.000553}

ENGINE_FUELS: Mapping[str, EngineFuel] = {
    "diesel-b7": EngineFuel(
        alpha=1.86,
        epsilon=0.006,
        exhaust_density=1.2943,
        raw_u={"nox": 0.001586, "co": 0.000966, "hc": 0.000482, "co2": 0.001517, "ch4": 0.000553},
        diluted_u={**_DILUTED_U, "hc": 0.000483},
        stoichiometric_factor=13.4,
        ignition="compression",
    ),
    # Non-road gas oil: EU 2017/654 Annex VII, Tables 7.1 and 7.3.
    "diesel": EngineFuel(
        alpha=1.80,
        epsilon=0,
        exhaust_density=1.2943,
        raw_u={"nox": 0.001586, "co": 0.000966, "hc": 0.000482, "co2": 0.001517, "ch4": 0.000553},
        diluted_u={**_DILUTED_U, "hc": 0.000483},
        stoichiometric_factor=13.4,
        ignition="compression",
    ),
    "ed95": EngineFuel(
        alpha=2.92,
        epsilon=0.46,
        exhaust_density=1.2768,
        raw_u={"nox": 0.001609, "co": 0.000980, "hc": 0.000780, "co2": 0.001539, "ch4": 0.000561},
        diluted_u={**_DILUTED_U, "hc": 0.000770},
        stoichiometric_factor=None,
        ignition="compression",
    ),
    "natural-gas": EngineFuel(
        alpha=4,
        epsilon=0,
        exhaust_density=1.2661,
        raw_u={"nox": 0.001621, "co": 0.000987, "hc": 0.000528, "co2": 0.001551, "ch4": 0.000565},
        diluted_u={**_DILUTED_U, "hc": 0.000517},
        stoichiometric_factor=9.5,
        ignition="positive",
        is_gas=True,
        mostly_methane=True,
    ),
    "propane": EngineFuel(
        alpha=8 / 3,
        epsilon=0,
        exhaust_density=1.2805,
        raw_u={"nox": 0.001603, "co": 0.000976, "hc": 0.000512, "co2": 0.001533, "ch4": 0.000559},
        diluted_u={**_DILUTED_U, "hc": 0.000507},
        stoichiometric_factor=None,
        ignition="positive",
        is_gas=True,
    ),
    "butane": EngineFuel(
        alpha=2.5,
        epsilon=0,
        exhaust_density=1.2832,
        raw_u={"nox": 0.001600, "co": 0.000974, "hc": 0.000505, "co2": 0.001530, "ch4": 0.000558},
        diluted_u={**_DILUTED_U, "hc": 0.000501},
        stoichiometric_factor=None,
        ignition="positive",
        is_gas=True,
    ),
    "lpg": EngineFuel(
        alpha=2.525,
        epsilon=0,
        exhaust_density=1.2811,
        raw_u={"nox": 0.001602, "co": 0.000976, "hc": 0.000510, "co2": 0.001533, "ch4": 0.000559},
        diluted_u={**_DILUTED_U, "hc": 0.000505},
        stoichiometric_factor=11.6,
        ignition="positive",
        is_gas=True,
    ),
    "petrol-e10": EngineFuel(
        alpha=1.93,
        epsilon=0.032,
        exhaust_density=1.2931,
        raw_u={"nox": 0.001587, "co": 0.000966, "hc": 0.000499, "co2": 0.001518, "ch4": 0.000553},
        diluted_u={**_DILUTED_U, "hc": 0.000499, "ch4": 0.000554},
        stoichiometric_factor=13.3,
        ignition="positive",
    ),
    "e85": EngineFuel(
        alpha=2.74,
        epsilon=0.385,
        exhaust_density=1.2797,
        raw_u={"nox": 0.001604, "co": 0.000977, "hc": 0.000730, "co2": 0.001534, "ch4": 0.000559},
        diluted_u={**_DILUTED_U, "hc": 0.000722, "ch4": 0.000554},
        stoichiometric_factor=11.5,
        ignition="positive",
    ),
}


@dataclass(frozen=True, kw_only=True)
class VehicleFuel:
    """The figures of R101 Annex 6, 1.4.3 and R83 Annex 4a, 6.6."""

    k: float
    """The factor in front of the equation for fuel consumption."""
    carbon_share: float
    """Of the mass of the hydrocarbons in the exhaust."""
    density: float | None
    """In kg/l, or kg/m³ for a fuel that is counted in m³. That of a liquid fuel must be measured."""
    hc_density_g_per_l: float
    stoichiometric_factor: float
    raw_exhaust_row: str
    """The engine fuel that is nearest to it. Its figures serve for a log of raw exhaust."""
    cf: float | None = None
    """Share of a gaseous fuel's mass that burns (R83 Annex 12, Appendix 2). None for a liquid fuel."""
    volume_unit: str = "l"

    @property
    def is_gas(self) -> bool:
        return self.cf is not None

    @property
    def consumption_unit(self) -> str:
        return f"{self.volume_unit}/100 km"


def _natural_gas(*, cf: float) -> VehicleFuel:
    return VehicleFuel(
        k=0.1336,
        carbon_share=0.749,
        density=0.654,
        hc_density_g_per_l=0.714,
        stoichiometric_factor=9.5,
        raw_exhaust_row="natural-gas",
        cf=cf,
        volume_unit="m3",
    )


VEHICLE_FUELS: Mapping[str, VehicleFuel] = {
    "lpg": VehicleFuel(
        k=0.1212,
        carbon_share=0.825,
        density=0.538,
        hc_density_g_per_l=0.649,
        stoichiometric_factor=11.9,
        raw_exhaust_row="lpg",
        cf=1.0,
    ),
    "g20": _natural_gas(cf=1.0),
    "g25": _natural_gas(cf=0.78),
    "petrol-e0": VehicleFuel(
        k=0.1154,
        carbon_share=0.866,
        density=None,
        hc_density_g_per_l=0.619,
        stoichiometric_factor=13.4,
        raw_exhaust_row="petrol-e10",
    ),
    "petrol-e5": VehicleFuel(
        k=0.118,
        carbon_share=0.848,
        density=None,
        hc_density_g_per_l=0.631,
        stoichiometric_factor=13.4,
        raw_exhaust_row="petrol-e10",
    ),
    "petrol-e10": VehicleFuel(
        k=0.120,
        carbon_share=0.830,
        density=None,
        hc_density_g_per_l=0.645,
        stoichiometric_factor=13.4,
        raw_exhaust_row="petrol-e10",
    ),
    "e85": VehicleFuel(
        k=0.1742,
        carbon_share=0.574,
        density=None,
        hc_density_g_per_l=0.932,
        stoichiometric_factor=12.5,
        raw_exhaust_row="e85",
    ),
}
