"""Full-flow dilution: the tunnel's flow in kg/s, the dilution factor and the background."""

from numpy import maximum, sqrt

from calc.series import Samples


def pdp_flow(volume_per_rev_m3: float, pump_rpm: Samples, inlet_kpa: Samples, inlet_c: Samples) -> Samples:
    """Flow through a positive-displacement pump (R49 eq. 49, 50; EU 7-35)."""
    return 1.293 * volume_per_rev_m3 * pump_rpm / 60 * inlet_kpa * 273 / (101.3 * (inlet_c + 273.15))


def cfv_flow(k_v: float, inlet_kpa: Samples, inlet_c: Samples) -> Samples:
    """Flow through a critical-flow venturi (R49 eq. 51, 52; EU 7-37)."""
    return 1.293 * k_v * inlet_kpa / sqrt(inlet_c + 273.15)


def ssv_flow(
    throat_mm: float, inlet_mm: float, c_d: float, inlet_kpa: Samples, drop_kpa: Samples, inlet_c: Samples
) -> Samples:
    """Flow through a subsonic venturi (R49 eq. 54, 55; EU 7-39, 7-40)."""
    r_p, r_d = 1 - drop_kpa / inlet_kpa, throat_mm / inlet_mm
    root = sqrt((r_p**1.4286 - r_p**1.7143) / ((inlet_c + 273.15) * (1 - r_d**4 * r_p**1.4286)))
    return 1.293 * 0.005692 / 60 * throat_mm**2 * c_d * inlet_kpa * root


def stoichiometric_factor(alpha: float) -> float:
    """CO2 in per cent of undiluted stoichiometric exhaust, F_S (R49 eq. 61; EU 7-29).

    >>> round(stoichiometric_factor(4), 1)
    9.5
    """
    return 100 / (1 + alpha / 2 + 3.76 * (1 + alpha / 4))


def dilution_factor(stoichiometric_factor: float, co2_ppm: Samples, hc_ppm: Samples, co_ppm: Samples) -> Samples:
    """Dilution factor D. The three gases together count as at least 1 ppm (R49 eq. 59, 60; EU 7-28; R83 Annex 4a)."""
    return stoichiometric_factor / (maximum(co2_ppm + hc_ppm + co_ppm, 1) * 1e-4)


def less_background(in_tunnel: Samples, in_diluent: Samples, dilution_factor: Samples) -> Samples:
    """An amount less what the diluent brought (R49 eq. 58, 62; EU 7-24, 7-33; R83 Annex 4a, 6.6.4)."""
    return in_tunnel - in_diluent * (1 - 1 / dilution_factor)
