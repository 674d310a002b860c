"""Intake air: its humidity, and what follows from it for NOx and for the laboratory's conditions."""

from numpy import log10

from calc.series import Samples


def saturation_pressure(temperature_c: Samples) -> Samples:
    """Vapour pressure of water in kPa, from -50 to 100 °C (EU 7-77; 40 CFR 1065.645).

    >>> round(float(saturation_pressure(20.0)), 4)
    2.3371
    """
    t = (temperature_c + 273.15) / 273.16
    return 10 ** (
        10.79574 * (1 - 1 / t)
        - 5.02800 * log10(t)
        + 1.50475e-4 * (1 - 10 ** (-8.2969 * (t - 1)))
        + 0.42873e-3 * (10 ** (4.76955 * (1 - 1 / t)) - 1)
        - 0.2138602
    )


def absolute_humidity(relative_pct: Samples, saturation_kpa: Samples, barometer_kpa: Samples) -> Samples:
    """Grams of water in each kg of dry air (R49 3.2, definition of H_a)."""
    return 6.22 * relative_pct * saturation_kpa / (barometer_kpa - 0.01 * relative_pct * saturation_kpa)


def water_fraction(humidity_g_per_kg: Samples) -> Samples:
    """Moles of water in each mole of moist air (40 CFR 1065.645)."""
    return humidity_g_per_kg / (621.95 + humidity_g_per_kg)


def dry_pressure(barometer_kpa: Samples, water_fraction: Samples) -> Samples:
    """Barometric pressure less that of the water vapour (R49 6.1)."""
    return barometer_kpa * (1 - water_fraction)


def nox_humidity_factor_ci(humidity_g_per_kg: Samples) -> Samples:
    """Factor on NOx for intake humidity, compression ignition (R49 eq. 23; EU 7-9).

    >>> round(nox_humidity_factor_ci(8.0), 4)
    0.9576
    """
    return 15.698 * humidity_g_per_kg / 1000 + 0.832


def nox_humidity_factor_pi(humidity_g_per_kg: Samples) -> Samples:
    """Factor on NOx for intake humidity, positive ignition (R49 eq. 24; EU 7-10).

    >>> round(nox_humidity_factor_pi(10.71), 3)
    1.0
    """
    return 0.6272 + 44.030e-3 * humidity_g_per_kg - 0.862e-3 * humidity_g_per_kg**2


def atmospheric_factor_ci(dry_kpa: Samples, temperature_c: Samples) -> Samples:
    """Laboratory factor f_a, compression ignition without a turbocharger (R49 eq. 1)."""
    return (99 / dry_kpa) * ((temperature_c + 273.15) / 298) ** 0.7


def atmospheric_factor_turbo(dry_kpa: Samples, temperature_c: Samples) -> Samples:
    """Laboratory factor f_a, turbocharged compression ignition (R49 eq. 2)."""
    return (99 / dry_kpa) ** 0.7 * ((temperature_c + 273.15) / 298) ** 1.5


def atmospheric_factor_pi(dry_kpa: Samples, temperature_c: Samples) -> Samples:
    """Laboratory factor f_a, positive ignition (R49 eq. 3)."""
    return (99 / dry_kpa) ** 1.2 * ((temperature_c + 273.15) / 298) ** 0.6
