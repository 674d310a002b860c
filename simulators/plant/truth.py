"""The plant's true results over a part of a test, and the things that only a person at the cell could tell."""

from dataclasses import dataclass

from simulators.plant.chemistry import LPG, MOLAR_MASS, PETROL, Mixture
from simulators.plant.ledger import Amounts
from simulators.plant.plant import Plant

_FILTER_SHARE = 8e-4
"""Of the tunnel's flow."""
_TARE_MG, _FILTER_DENSITY, _WEIGHT_DENSITY = 92.0, 2300.0, 8000.0
_LPG_KG_PER_L = 0.538


@dataclass(frozen=True)
class Truth:
    work_kwh: float
    mass_g: dict[str, float]
    distance_km: float
    gas_kg: float
    gas_energy_pct: float
    litres_as_lpg: float
    """The energy of all the fuel, as a volume of LPG."""


def truth(plant: Plant, start_s: float, end_s: float, *, net: bool) -> Truth:
    """What left the tailpipe; or, `net`, less what merely passed through in the excess air, as a tunnel measures it.

    Total hydrocarbons are by definition what an FID spanned with propane counts.
    """
    sums, fuel = plant.ledger.between(start_s, end_s), plant.model.fuel
    passing = plant.air.mixture if net else Mixture()
    moles = Mixture._make(x - a * sums.excess_air_mol for x, a in zip(sums, passing, strict=False))
    mass = {gas: weight * getattr(moles, gas) for gas, weight in MOLAR_MASS.items()}
    mass["nmhc"] = moles.nmhc * fuel.other_hc_molar_mass
    mass["thc"] = (moles.nmhc + plant.settings.methane_response * moles.ch4) * fuel.molar_mass
    mass["pm"] = _pm_g(plant, sums)
    gas_kg = sums.fuel_kg - sums.petrol_kg
    gas_j = gas_kg * fuel.heating_value_j_per_kg
    all_j = gas_j + sums.petrol_kg * PETROL.heating_value_j_per_kg
    litres = all_j / LPG.heating_value_j_per_kg / _LPG_KG_PER_L
    return Truth(sums.work_j / 3.6e6, mass, sums.distance_m / 1000, gas_kg, 100 * gas_j / all_j if all_j else 0, litres)


def _pm_g(plant: Plant, sums: Amounts) -> float:
    return plant.model.pm_g_per_kg * sums.fuel_kg


def bag(plant: Plant, start_s: float, end_s: float) -> Mixture:
    """What a bag holds that was filled from the tunnel in proportion to its flow."""
    sums = plant.ledger.between(start_s, end_s)
    diluent = sums.tunnel_mol - sums.exhaust_mol
    return Mixture._make((x + a * diluent) / sums.tunnel_mol for x, a in zip(sums, plant.air.mixture, strict=False))


def filter_sample_kg(plant: Plant, start_s: float, end_s: float) -> float:
    return _FILTER_SHARE * plant.ledger.between(start_s, end_s).tunnel_mol * plant.air.molar_mass / 1000


def filter_weighing_mg(plant: Plant, start_s: float, end_s: float) -> float:
    """What a balance shows for the filter. Air buoys it up more than it does the weights that set the balance."""
    mass = _TARE_MG + 1000 * _FILTER_SHARE * _pm_g(plant, plant.ledger.between(start_s, end_s))
    return round(mass * (1 - plant.air.density / _FILTER_DENSITY) / (1 - plant.air.density / _WEIGHT_DENSITY), 4)
