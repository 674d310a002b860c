"""From concentration and flow to grams, by the mass-based method."""

from calc.series import Samples

MOLAR_MASS = {"nox": 46.01, "co": 28.011, "co2": 44.01, "ch4": 16.043}
"""In g/mol, from R49 Annex 4, A.5.2. NOx counts as NO2."""


def humidity_corrected(nox_ppm: Samples, k_h: Samples) -> Samples:
    """NOx at the standard humidity (R49 8.2; EU 7-1)."""
    return nox_ppm * k_h


def mass_rate(u: Samples, wet_ppm: Samples, flow_kg_per_s: Samples) -> Samples:
    """Grams of a gas each second (R49 eq. 36, 37, 62; EU 7-2, 7-24)."""
    return u * wet_ppm * flow_kg_per_s


def exhaust_molar_mass(
    fuel_air: Samples, humidity: Samples, alpha: float, epsilon: float, delta: float, fuel_molar_mass: float
) -> Samples:
    """Molar mass of raw exhaust, from the ratio of fuel to dry air (R49 eq. 41; EU 7-13)."""
    water = humidity / 1000
    s = fuel_air / (1 + water)
    moles = s * (alpha / 4 + epsilon / 2 + delta / 2) / fuel_molar_mass + (water / 18.01528 + 1 / 28.965) / (1 + water)
    return (1 + s) / moles


def diluted_molar_mass(exhaust_molar_mass: Samples, dilution_factor: Samples) -> Samples:
    """Molar mass of diluted exhaust (R49 eq. 57; EU 7-34)."""
    return 28.965 * (1 - 1 / dilution_factor) + exhaust_molar_mass / dilution_factor


def exact_u(gas_molar_mass: float, exhaust_molar_mass: Samples) -> Samples:
    """Grams of a gas for each ppm in a kg of exhaust (R49 eq. 38, 57; EU 7-11, 7-34)."""
    return gas_molar_mass / (1000 * exhaust_molar_mass)
