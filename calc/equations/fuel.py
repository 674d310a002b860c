"""What follows from a fuel's composition. The fuel is C H(alpha) O(epsilon) N(delta) S(gamma)."""

from calc.series import Samples

ATOMIC_MASS = {"carbon": 12.011, "hydrogen": 1.00794, "oxygen": 15.9994, "nitrogen": 14.0067, "sulphur": 32.065}


def atoms_per_carbon(element_pct: float, atomic_mass: float, carbon_pct: float) -> float:
    """Molar ratio of an element to carbon, from shares by mass (R49 3.3; 40 CFR 1065.655(e)).

    >>> round(atoms_per_carbon(13.45, 1.00794, 86.5), 4)
    1.8529
    """
    return element_pct / atomic_mass / (carbon_pct / 12.011)


def fuel_molar_mass(alpha: float, epsilon: float, delta: float, gamma: float) -> float:
    """Grams of fuel for each mole of its carbon (R49 eq. 31; EU 7-18)."""
    return 12.011 + 1.00794 * alpha + 15.9994 * epsilon + 14.0067 * delta + 32.065 * gamma


def stoichiometric_air(alpha: float, epsilon: float, gamma: float, fuel_molar_mass: float) -> float:
    """Stoichiometric ratio of air to fuel by mass (R49 eq. 31; EU 7-18)."""
    return 138.0 * (1 + alpha / 4 - epsilon / 2 + gamma) / fuel_molar_mass


def wet_fuel_factor(hydrogen_pct: float, nitrogen_pct: float, oxygen_pct: float) -> float:
    """Volume that a kg of fuel adds to wet exhaust, k_fw (R49 eq. 16; EU 7-5)."""
    return 0.055594 * hydrogen_pct + 0.0080021 * nitrogen_pct + 0.0070046 * oxygen_pct


def dry_fuel_factor(hydrogen_pct: float, nitrogen_pct: float, oxygen_pct: float) -> float:
    """Volume that a kg of fuel adds to dry exhaust, k_fd (R49 eq. 35; EU 7-22)."""
    return -0.055586 * hydrogen_pct + 0.0080021 * nitrogen_pct + 0.0070046 * oxygen_pct


def fuel_to_dry_air(fuel_flow: Samples, wet_air_flow: Samples, humidity_g_per_kg: Samples) -> Samples:
    """Ratio of fuel to dry air by mass; none while the engine draws no air (R49 eq. 13; EU 7-4)."""
    breathing = wet_air_flow > abs(fuel_flow)
    return breathing * fuel_flow * (1 + humidity_g_per_kg / 1000) / (breathing * wet_air_flow + (1 - breathing))
