"""A vehicle's bags, its fuel consumption and its gas energy ratio."""

from calc.series import Samples


def metres_per_second(speed_kmh: Samples) -> Samples:
    """Speed on the rollers or the road, whose sum over the test is the distance (R83 Annex 4a, 6.6).

    Units: `speed_kmh` in km/h; the result in m/s.

    By hand: 36,000 m in 3600 s.

    >>> round(metres_per_second(36), 6)
    10.0
    """
    return speed_kmh / 3.6


def kilometres(distance_m: float) -> float:
    """Distance driven (R83 Annex 4a, 6.6).

    Units: `distance_m` in m; the result in km.

    By hand:

    >>> kilometres(11_007)
    11.007
    """
    return distance_m / 1000


def pump_volume(
    litres_per_rev: float, revolutions: float, barometer_kpa: float, depression_kpa: float, inlet_c: float
) -> float:
    """Litres of diluted exhaust at 273.2 K and 101.33 kPa (R83 Annex 4a, 6.6).

    Units: `litres_per_rev` in litres; `revolutions` as a count; `barometer_kpa` and `depression_kpa` (at the pump's
    inlet) in kPa; `inlet_c` in °C; the result in litres.

    By hand: the inlet is at the standard conditions, so the volume is that which the pump swept.

    >>> round(pump_volume(litres_per_rev=2, revolutions=1000, barometer_kpa=103.33, depression_kpa=2, inlet_c=0))
    2000
    """
    return litres_per_rev * revolutions * 2.6961 * (barometer_kpa - depression_kpa) / (inlet_c + 273.2)


def standard_volume(diluted_kg: float) -> float:
    """Litres of diluted exhaust, from its mass at 1.293 kg/m³ (R83 Annex 4a, 6.6).

    Units: `diluted_kg` in kg; the result in litres.

    By hand: 1.293 kg is one cubic metre.

    >>> round(standard_volume(1.293))
    1000
    """
    return 1000 * diluted_kg / 1.293


def vehicle_humidity(relative_pct: Samples, saturation_kpa: Samples, barometer_kpa: Samples) -> Samples:
    """Grams of water in each kg of dry air (R83 Annex 4a, 6.6).

    Units: `relative_pct` in %; `saturation_kpa` and `barometer_kpa` in kPa; the result in g/kg.

    The example of R83, whose printed figure is from memory:

    >>> round(vehicle_humidity(relative_pct=60, saturation_kpa=2.81, barometer_kpa=101.33), 4)
    10.5092
    """
    return 6.211 * relative_pct * saturation_kpa / (barometer_kpa - saturation_kpa * relative_pct / 100)


def vehicle_nox_factor(humidity_g_per_kg: float) -> float:
    """Factor on NOx for humidity (R83 Annex 4a, 6.6).

    Units: `humidity_g_per_kg` in g/kg; the result as a ratio.

    The example of R83, whose printed figure is from memory:

    >>> round(vehicle_nox_factor(10.5092), 4)
    0.9934
    """
    return 1 / (1 - 0.0329 * (humidity_g_per_kg - 10.71))


def nmhc_by_difference(thc_ppm: float, ch4_ppm: float, methane_response: float) -> float:
    """Non-methane hydrocarbons, from THC and methane (R83 Annex 4a, 6.6.4).

    Units: `thc_ppm` in ppm C1; `ch4_ppm` in ppm; `methane_response` as a ratio; the result in ppm C1.

    The example of 40 CFR 1065.660:

    >>> round(nmhc_by_difference(thc_ppm=145.6, ch4_ppm=18.9, methane_response=0.97), 1)
    127.3
    """
    return thc_ppm - methane_response * ch4_ppm


def bag_mass(volume_l: float, density_g_per_l: float, ppm: float) -> float:
    """Grams of a gas in the part of the test that a bag covers (R83 Annex 4a, 6.6).

    Units: `volume_l` in litres; `density_g_per_l` in g/l; `ppm` in ppm; the result in g.

    By hand: 100 ppm of 50,000 litres is 5 litres.

    >>> round(bag_mass(volume_l=50_000, density_g_per_l=1.25, ppm=100), 6)
    6.25
    """
    return volume_l * density_g_per_l * ppm * 1e-6


def per_km(mass_g: float, distance_km: float) -> float:
    """Grams for each km (R83 Annex 4a, 6.6).

    Units: `mass_g` in g; `distance_km` in km; the result in g/km.

    By hand:

    >>> per_km(mass_g=22, distance_km=11)
    2.0
    """
    return mass_g / distance_km


def fuel_consumption(hc: float, co: float, co2: float, k: float, carbon_share: float, density: float) -> float:
    """Litres, or m³ of natural gas, for each 100 km, from g/km (R101 Annex 6, 1.4.3).

    Units: `hc`, `co` and `co2` in g/km; `k` (0.1 divided by the carbon share) as a ratio; `carbon_share` (of the fuel's
    mass) as a fraction; `density` in kg/l or kg/m³; the result in l or m³ per 100 km.

    By hand: 100 g of CO2 holds the carbon of 32.2 g of this petrol, and 3.22 kg is 4.3 litres.

    >>> round(fuel_consumption(hc=0, co=0, co2=100, k=0.118, carbon_share=0.848, density=0.75), 1)
    4.3
    """
    return k / density * (carbon_share * hc + 0.429 * co + 0.273 * co2)


def for_lpg_composition(consumption: float, hydrogen_to_carbon: float) -> float:
    """Consumption of an LPG whose H/C ratio is not 2.525 (R101 Annex 6, 1.4.3 (b)).

    Units: `consumption` in l/100 km; `hydrogen_to_carbon` in mol/mol; the result in l/100 km.

    By definition, there is no correction for the standard LPG:

    >>> round(for_lpg_composition(consumption=10, hydrogen_to_carbon=2.525), 3)
    10.0
    """
    return consumption * (0.825 + 0.0693 * hydrogen_to_carbon)


def gas_energy_ratio(gas_kg: float, cf: float, consumption: float, distance_km: float, density: float) -> float:
    """Per cent of the energy that came from the gas (R115 Annexes 6A, 6B; R83 Annex 12, Appendices 1, 2).

    Units: `gas_kg` in kg; `cf` (the share of the gas that burns) as a fraction; `consumption` in l or m³ per 100 km;
    `distance_km` in km; `density` in kg/l or kg/m³; the result in %.

    By hand: on gas alone the drive would take 1 litre, or 0.538 kg, and nine tenths of that was used.

    >>> round(gas_energy_ratio(gas_kg=0.4842, cf=1, consumption=10, distance_km=10, density=0.538), 6)
    90.0
    """
    return gas_kg * cf * 10000 / (consumption * distance_km * density)


def retrofit_ratio(on_gas: float, on_petrol: float) -> float:
    """Ratio of CO2, consumption or power on gas to that on petrol (R115 6.1.2.4.3, 6.1.3, 6.2.2.4.3, 6.2.3).

    Units: `on_gas` and `on_petrol` in any one unit; the result as a ratio.

    By hand: 10 % less on gas.

    >>> round(retrofit_ratio(on_gas=135, on_petrol=150), 6)
    0.9
    """
    return on_gas / on_petrol
