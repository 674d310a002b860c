"""The molar method. An x is in mol/mol, and beta is the fuel's ratio of oxygen to carbon."""

from typing import NamedTuple

from numpy import clip, maximum, minimum

from calc.series import Samples

MOLAR_MASS = {"nox": 46.0055, "co": 28.0101, "co2": 44.0095, "thc": 13.875389, "nmhc": 13.875389, "ch4": 16.0425}
"""In g/mol, from Regulation (EU) 2017/654 Annex VII, 3.3.1."""


class Balance(NamedTuple):
    water: Samples
    """Water in the exhaust, x_H2Oexh."""
    carbon_dry: Samples
    """Carbon from the fuel in dry exhaust, x_Ccombdry."""
    diluent: Samples
    """Dilution gas or excess air in the exhaust, x_dil/exh."""
    intake_dry: Samples
    """Air that the combustion needed for each mole of dry exhaust, x_int/exhdry."""
    products_dry: Samples
    """Undiluted exhaust without excess air for each mole of dry exhaust, x_raw/exhdry."""


def chemical_balance(
    co2_ppm: Samples,
    co_ppm: Samples,
    thc_ppm: Samples,
    nox_ppm: Samples,
    co2_is_wet: float,
    co_is_wet: float,
    thc_is_wet: float,
    nox_is_wet: float,
    x_h2o_dryer: Samples,
    x_h2o_intake: Samples,
    x_h2o_diluent: Samples,
    co2_ambient_ppm: float,
    no2_share: float,
    alpha: float,
    beta: float,
    gamma: float,
    delta: float,
) -> Balance:
    """Balance of fuel, air and exhaust, solved by substitution (EU 7-84 to 7-101; 40 CFR 1065.655(c)).

    The passes are counted, not tested for convergence, so that no sample's result depends on its neighbours.
    Hydrogen is held between none and the amount of CO: its equation divides by zero in fuel cut-off.
    """
    co2_intake = co2_ambient_ppm * 1e-6 * (1 - x_h2o_intake)
    co2_diluent = co2_ambient_ppm * 1e-6 * (1 - x_h2o_diluent)
    o2_intake = (0.209820 - co2_ambient_ppm * 1e-6) * (1 - x_h2o_intake)
    water, carbon, diluent = 2 * x_h2o_intake, (co2_ppm + co_ppm + thc_ppm) * 1e-6, 0.8
    for _ in range(16):
        dried = minimum(x_h2o_dryer, water)
        co2 = co2_ppm * 1e-6 / (1 - (water if co2_is_wet else dried))
        co = co_ppm * 1e-6 / (1 - (water if co_is_wet else dried))
        thc = thc_ppm * 1e-6 / (1 - (water if thc_is_wet else dried))
        nox = nox_ppm * 1e-6 / (1 - (water if nox_is_wet else dried))
        no2, burnt, diluent_dry = nox * no2_share, carbon - thc, diluent / (1 - water)
        made_water = water / (1 - water) - x_h2o_diluent * diluent_dry
        h2 = co * clip(made_water / (3.5 * maximum(co2 - co2_diluent * diluent_dry, 1e-6)), 0, 1)
        intake = ((alpha / 2 - beta + 2 + 2 * gamma) * burnt - (co - nox - no2 + h2)) / (2 * o2_intake)
        products = ((alpha / 2 + beta + delta) * burnt + (2 * thc + co - no2 + h2)) / 2 + intake
        water_dry = alpha / 2 * burnt + x_h2o_diluent * diluent_dry + x_h2o_intake * intake - h2
        water, diluent = water_dry / (1 + water_dry), 1 - products / (1 + water_dry)
        carbon = co2 + co + thc - co2_diluent * diluent_dry - co2_intake * intake
    return Balance(water, carbon, diluent, intake, products)


def dryer_water(cooler_allowance: Samples) -> Samples:
    """Water left in a dried sample, x_H2Omeas (EU 7-6)."""
    return 1 - 1 / cooler_allowance


def with_removed_water(dried_ppm: Samples, x_h2o_dryer: Samples, x_h2o_exhaust: Samples) -> Samples:
    """Concentration in the wet gas (EU 7-111; 40 CFR 1065.659).

    >>> round(float(with_removed_water(29.0, 0.008601, 0.03404)), 1)
    28.3
    """
    return dried_ppm * (1 - x_h2o_exhaust) / (1 - minimum(x_h2o_dryer, x_h2o_exhaust))


def moist_air_flow(flow_kg_per_s: Samples, x_h2o: Samples) -> Samples:
    """Moles of moist air or of diluted exhaust each second (40 CFR 1065.640(a))."""
    return 1000 * flow_kg_per_s / (28.96559 * (1 - x_h2o) + 18.01528 * x_h2o)


def flow_from_air(air_mol_per_s: Samples, intake_dry: Samples, products_dry: Samples, x_h2o: Samples) -> Samples:
    """Moles of exhaust each second, from the intake air (EU 7-112; 40 CFR 1065.655(f)(2))."""
    return air_mol_per_s / (1 + (intake_dry - products_dry) * (1 - x_h2o))


def flow_from_fuel(fuel_kg_per_s: Samples, carbon_pct: float, carbon_dry: Samples, x_h2o: Samples) -> Samples:
    """The same from the fuel. In fuel cut-off the carbon counts as at least 0.1 % (EU 7-113; 40 CFR 1065.655(f)(3))."""
    return 10 * fuel_kg_per_s * carbon_pct / ((1 - x_h2o) * 12.0107 * maximum(carbon_dry, 0.001))


def flow_from_mass(
    exhaust_kg_per_s: Samples,
    carbon_pct: float,
    carbon_dry: Samples,
    intake_dry: Samples,
    products_dry: Samples,
    x_h2o: Samples,
    x_h2o_intake: Samples,
) -> Samples:
    """The same from a mass flow meter, by weighing the air and fuel in a mole of exhaust (from EU 7-112, 7-113)."""
    air_g = (1 + (intake_dry - products_dry) * (1 - x_h2o)) * (28.96559 * (1 - x_h2o_intake) + 18.01528 * x_h2o_intake)
    fuel_g = 12.0107 * carbon_dry * (1 - x_h2o) * 100 / carbon_pct
    return 1000 * exhaust_kg_per_s / (air_g + fuel_g)


def molar_nox_factor_ci(x_h2o_intake: Samples) -> Samples:
    """Factor on NOx for intake humidity, compression ignition (EU 7-102; 40 CFR 1065.670)."""
    return 9.953 * x_h2o_intake + 0.832


def molar_nox_factor_pi(x_h2o_intake: Samples) -> Samples:
    """Factor on NOx for intake humidity, spark ignition (EU 7-103; 40 CFR 1065.670)."""
    return 18.840 * x_h2o_intake + 0.68094


def molar_less_background(in_tunnel_ppm: Samples, in_diluent_ppm: Samples, diluent_share: Samples) -> Samples:
    """A concentration less what the diluent brought (40 CFR 1065.667)."""
    return in_tunnel_ppm - in_diluent_ppm * diluent_share


def molar_mass_rate(molar_mass: float, wet_ppm: Samples, flow_mol_per_s: Samples) -> Samples:
    """Grams of a gas each second (40 CFR 1065.650(c))."""
    return molar_mass * wet_ppm * 1e-6 * flow_mol_per_s
