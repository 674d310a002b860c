"""The carbon that went into the engine against the carbon that came out, in grams."""


def carbon_in_fuel(fuel_kg: float, carbon_pct: float) -> float:
    """Carbon in the fuel (40 CFR 1065.643(a))."""
    return 10 * fuel_kg * carbon_pct


def carbon_in_air(air_kg: float, co2_ambient_ppm: float) -> float:
    """Carbon in the intake air (40 CFR 1065.643(b))."""
    return 12.0107 * (1000 * air_kg / 28.96559) * co2_ambient_ppm * 1e-6


def carbon_in_exhaust(co2_g: float, co_g: float, thc_g: float) -> float:
    """Carbon in the exhaust (40 CFR 1065.643(c)).

    >>> round(carbon_in_exhaust(4567, 0.803, 0.537), 1)
    1247.2
    """
    return 12.0107 * (co2_g / 44.0095 + co_g / 28.0101 + thc_g / 13.875389)


def carbon_error(exhaust_g: float, fuel_g: float, air_g: float) -> float:
    """Carbon out less carbon in, in per cent of the carbon in (40 CFR 1065.643(d)).

    >>> round(carbon_error(1247.2, 975.3, 278.6), 2)
    -0.53
    """
    return 100 * (exhaust_g - fuel_g - air_g) / (fuel_g + air_g)
