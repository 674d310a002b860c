"""A vehicle's bags, its fuel consumption and its gas energy ratio."""

from calc.series import Samples


def metres_per_second(speed_kmh: Samples) -> Samples:
    """Speed of the rollers, whose sum over the test is the distance (R83 Annex 4a, 6.6)."""
    return speed_kmh / 3.6


def kilometres(distance_m: float) -> float:
    """Distance driven (R83 Annex 4a, 6.6)."""
    return distance_m / 1000


def pump_volume(
    litres_per_rev: float, revolutions: float, barometer_kpa: float, depression_kpa: float, inlet_c: float
) -> float:
    """Litres of diluted exhaust at 273.2 K and 101.33 kPa (R83 Annex 4a, 6.6)."""
    return litres_per_rev * revolutions * 2.6961 * (barometer_kpa - depression_kpa) / (inlet_c + 273.2)


def standard_volume(diluted_kg: float) -> float:
    """The same from the tunnel's mass, at 1.293 kg/m³ (R83 Annex 4a, 6.6)."""
    return 1000 * diluted_kg / 1.293


def vehicle_humidity(relative_pct: Samples, saturation_kpa: Samples, barometer_kpa: Samples) -> Samples:
    """Grams of water in each kg of dry air (R83 Annex 4a, 6.6).

    >>> round(vehicle_humidity(60, 2.81, 101.33), 4)
    10.5092
    """
    return 6.211 * relative_pct * saturation_kpa / (barometer_kpa - saturation_kpa * relative_pct / 100)


def vehicle_nox_factor(humidity_g_per_kg: float) -> float:
    """Factor on NOx for humidity (R83 Annex 4a, 6.6)."""
    return 1 / (1 - 0.0329 * (humidity_g_per_kg - 10.71))


def nmhc_by_difference(thc_ppm: float, ch4_ppm: float, methane_response: float) -> float:
    """Non-methane hydrocarbons, from THC and methane (R83 Annex 4a, 6.6.4).

    >>> round(nmhc_by_difference(145.6, 18.9, 0.97), 1)
    127.3
    """
    return thc_ppm - methane_response * ch4_ppm


def bag_mass(volume_l: float, density_g_per_l: float, ppm: float) -> float:
    """Grams of a gas in the part of the test that a bag covers (R83 Annex 4a, 6.6)."""
    return volume_l * density_g_per_l * ppm * 1e-6


def per_km(mass_g: float, distance_km: float) -> float:
    """Grams for each km (R83 Annex 4a, 6.6)."""
    return mass_g / distance_km


def fuel_consumption(hc: float, co: float, co2: float, k: float, carbon_share: float, density: float) -> float:
    """Litres, or m³ of natural gas, for each 100 km, from g/km (R101 Annex 6, 1.4.3)."""
    return k / density * (carbon_share * hc + 0.429 * co + 0.273 * co2)


def for_lpg_composition(consumption: float, hydrogen_to_carbon: float) -> float:
    """Consumption of an LPG whose H/C ratio is not 2.525 (R101 Annex 6, 1.4.3 (b))."""
    return consumption * (0.825 + 0.0693 * hydrogen_to_carbon)


def gas_energy_ratio(gas_kg: float, cf: float, consumption: float, distance_km: float, density: float) -> float:
    """Per cent of the energy that came from the gas (R115 Annexes 6A, 6B; R83 Annex 12, Appendices 1, 2)."""
    return gas_kg * cf * 10000 / (consumption * distance_km * density)


def retrofit_ratio(on_gas: float, on_petrol: float) -> float:
    """Ratio of CO2, consumption or power on gas to that on petrol (R115 6.1.2.4.3, 6.1.3, 6.2.2.4.3, 6.2.3)."""
    return on_gas / on_petrol
