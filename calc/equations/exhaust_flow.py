"""Mass flow of wet exhaust, in kg/s."""

from numpy import maximum

from calc.series import Samples


def from_air_and_fuel(wet_air_flow: Samples, fuel_flow: Samples) -> Samples:
    """Exhaust flow from air and fuel (R49 eq. 28; EU 7-15)."""
    return wet_air_flow + fuel_flow


def remaining_flow(exhaust_flow: Samples, other_flow: Samples) -> Samples:
    """Air or fuel flow, as the exhaust less the other (R49 eq. 28; EU 7-15)."""
    return exhaust_flow - other_flow


def excess_air_ratio(
    co2_dry: Samples, co_dry: Samples, hc_wet: Samples, alpha: float, epsilon: float, delta: float, gamma: float
) -> Samples:
    """Lambda from the exhaust's composition. In fuel cut-off CO2 counts as at least 100 ppm (R49 eq. 32; EU 7-19)."""
    co2, co, hc = maximum(co2_dry, 100) * 1e-4, maximum(co_dry, 0) * 1e-4, maximum(hc_wet, 0) * 1e-4
    z = co / (3.5 * co2)
    air = 100 - co / 2 - hc + (alpha / 4 * (1 - 2 * z) / (1 + z) - epsilon / 2 - delta / 2) * (co2 + co)
    return air / (4.764 * (1 + alpha / 4 - epsilon / 2 + gamma) * (co2 + co + hc))


def from_air_and_lambda(wet_air_flow: Samples, stoichiometric_air: float, excess_air_ratio: Samples) -> Samples:
    """Exhaust flow from air and lambda (R49 eq. 30; EU 7-17)."""
    return wet_air_flow * (1 + 1 / (stoichiometric_air * excess_air_ratio))


def carbon_factor(co2_dry: Samples, co2_ambient: float, co_dry: Samples, hc_wet: Samples) -> Samples:
    """Carbon factor k_c. In fuel cut-off it is held at 0.05, about 0.1 % of CO2 (R49 eq. 34; EU 7-21)."""
    return maximum(0.5441 * (co2_dry - co2_ambient) * 1e-4 + co_dry / 18522 + hc_wet / 17355, 0.05)


def from_carbon_balance(fuel_flow: Samples, carbon_pct: float, k_fd: float, k_c: Samples, humidity: Samples) -> Samples:
    """Exhaust flow from fuel and the exhaust's carbon (R49 eq. 33; EU 7-20)."""
    return fuel_flow * (1.4 * carbon_pct**2 / ((1.0828 * carbon_pct + k_fd * k_c) * k_c) * (1 + humidity / 1000) + 1)
