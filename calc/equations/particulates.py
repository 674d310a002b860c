"""Particulate mass and particle number. Filters are in mg, and gas in kg."""

from calc.series import Samples


def balance_air_density(barometer_kpa: float, temperature_c: float) -> float:
    """Density of the air at the balance, in kg/m³ (R49 eq. 26)."""
    return 28.836 * barometer_kpa / (8.3144 * (temperature_c + 273.15))


def buoyancy_corrected(weighed_mg: float, air_density: float, weight_density: float, filter_density: float) -> float:
    """A filter's mass, corrected for its buoyancy in air (R49 eq. 25; 40 CFR 1065.690)."""
    return weighed_mg * (1 - air_density / weight_density) / (1 - air_density / filter_density)


def collected(gross_mg: float, tare_mg: float) -> float:
    """Mass on the filter (R49 eq. 27)."""
    return gross_mg - tare_mg


def filter_sample(through_filter_kg: float, secondary_diluent_kg: float) -> float:
    """Diluted exhaust through the filter, less the secondary diluent (R49 eq. 64; EU 7-49)."""
    return through_filter_kg - secondary_diluent_kg


def equivalent_diluted_flow(exhaust_flow: Samples, diluted_flow: Samples, diluent_flow: Samples) -> Samples:
    """Flow that a full tunnel would have at a partial-flow system's dilution (R49 eq. 47, 48; EU 7-46, 7-47)."""
    return exhaust_flow * diluted_flow / (diluted_flow - diluent_flow)


def sampled_flow(diluted_flow: Samples, diluent_flow: Samples) -> Samples:
    """Raw exhaust drawn into a partial-flow system (R49 9.4.6.1)."""
    return diluted_flow - diluent_flow


def equivalent_diluted_mass(exhaust_kg: float, exhaust_sample_kg: float, tunnel_kg: float) -> float:
    """The same as a mass, from the share of the exhaust that was sampled (R49 eq. 43, 44; EU 7-42, 7-43)."""
    return exhaust_kg / exhaust_sample_kg * tunnel_kg


def particulate_mass(collected_mg: float, sample_kg: float, diluted_kg: float) -> float:
    """Grams of particulates in the test (R49 eq. 45, 63, 65; EU 7-44, 7-48)."""
    return collected_mg / sample_kg * diluted_kg / 1000


def with_counter_draw(particulates_g: float, tunnel_kg: float, drawn_kg: float) -> float:
    """Particulate mass made good for the gas that the particle counter drew off (R49 eq. 94)."""
    return particulates_g * tunnel_kg / (tunnel_kg - drawn_kg)


def particle_number(diluted_kg: float, calibration: float, per_cm3: float, reduction_factor: float) -> float:
    """Particles in the test (R49 eq. 95, 97)."""
    return diluted_kg / 1.293 * calibration * per_cm3 * reduction_factor * 1e6
