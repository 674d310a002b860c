"""Factors from a concentration measured behind a dryer to the one in the exhaust."""

from calc.series import Samples

COOLER_ALLOWANCE = 1.008
"""For the water that a sample cooler leaves in, where its pressure is not known."""


def to_wet(dry: Samples, k_w: Samples) -> Samples:
    """Concentration in the wet gas (R49 eq. 12; EU 7-3)."""
    return k_w * dry


def to_dry(wet: Samples, k_w: Samples) -> Samples:
    """Concentration as it would read behind the dryer (R49 eq. 12; EU 7-3)."""
    return wet / k_w


def cooler_allowance(water_kpa: Samples, barometer_kpa: Samples) -> Samples:
    """Factor for the water left after the sample cooler, in place of 1.008 (R49 eq. 14; EU 7-4)."""
    return 1 / (1 - water_kpa / barometer_kpa)


def raw_by_flows(humidity: Samples, hydrogen_pct: float, fuel_air: Samples, k_fw: float, cooler: Samples) -> Samples:
    """Dry to wet for raw exhaust, from the fuel and air flows (R49 eq. 13, 14; EU 7-4)."""
    water = 1.2442 * humidity + 111.19 * hydrogen_pct * fuel_air
    return (1 - water / (773.4 + 1.2442 * humidity + 1000 * k_fw * fuel_air)) * cooler


def water_share(humidity_g_per_kg: Samples) -> Samples:
    """Share of water by volume in moist air: k_w1, k_w2 or k_w3 (R49 eq. 17, 20, 22; EU 7-8, 7-27, 7-32)."""
    return 1.608 * humidity_g_per_kg / (1000 + 1.608 * humidity_g_per_kg)


def raw_by_carbon(alpha: float, co2_ppm: Samples, co_ppm: Samples, k_w1: Samples, cooler: Samples) -> Samples:
    """Dry to wet for raw exhaust, from dry CO2 and CO (R49 eq. 15; EU 7-7)."""
    return (1 / (1 + 0.005 * alpha * (co2_ppm + co_ppm) * 1e-4) - k_w1) * cooler


def raw_by_wet_carbon(
    alpha: float, co2_ppm: Samples, co2_is_wet: float, co_ppm: Samples, co_is_wet: float, k_w1: Samples, cooler: Samples
) -> Samples:
    """Dry to wet for raw exhaust, solved by substitution where CO2 or CO is measured wet (R49 eq. 15; EU 7-7)."""
    k_w = 1.0
    for _ in range(10):
        k_w = raw_by_carbon(alpha, co2_ppm / k_w**co2_is_wet, co_ppm / k_w**co_is_wet, k_w1, cooler)
    return k_w


def mixed_humidity(intake: Samples, diluent: Samples, dilution_factor: Samples) -> Samples:
    """Humidity of the air in diluted exhaust (R49 eq. 20; EU 7-27)."""
    return diluent * (1 - 1 / dilution_factor) + intake / dilution_factor


def diluted_by_wet_co2(alpha: float, co2_ppm: Samples, k_w2: Samples) -> Samples:
    """Dry to wet for diluted exhaust, from wet CO2 (R49 eq. 18; EU 7-25)."""
    return 1.008 * (1 - alpha * co2_ppm * 1e-4 / 200 - k_w2)


def diluted_by_dry_co2(alpha: float, co2_ppm: Samples, k_w2: Samples) -> Samples:
    """Dry to wet for diluted exhaust, from dry CO2 (R49 eq. 19; EU 7-26)."""
    return 1.008 * (1 - k_w2) / (1 + alpha * co2_ppm * 1e-4 / 200)


def diluent(k_w3: Samples) -> Samples:
    """Dry to wet for the diluent (R49 eq. 21; EU 7-31)."""
    return 1.008 * (1 - k_w3)
