"""The errors that a regulation allows an instrument. They stand in for certificates in a budget of uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Allowed:
    """The most that an error may be, either way, and where that is said."""

    bound: float
    clause: str


@dataclass(frozen=True, kw_only=True)
class Linearity:
    """How far a sensor's calibration line may be from the true one."""

    gain_pct: float
    offset_pct: float
    """Of the highest reading in the test."""


@dataclass(frozen=True, kw_only=True)
class AllowedErrors:
    """Every bound that a default source of error is made from."""

    linearity_clause: str
    speed: Linearity
    torque: Linearity
    flow: Linearity
    pressure: Linearity
    temperature_pct: float
    """Of the highest reading, in kelvin."""
    analyser_offset_pct: float
    """Of the highest reading."""

    analyser_gain_pct: Allowed
    analyser_noise_pct: Allowed
    """Of the full scale."""
    span_gas_pct: Allowed
    zero_gas_clause: str
    raw_zero_gas_ppm: Mapping[str, float]
    diluted_zero_gas_ppm: Mapping[str, float]
    """Both by gas: how much of it the zero gas may hold."""
    methane_response_pct: Allowed
    delay_s: Allowed
    dew_point_k: Allowed

    partial_flow_pct: Allowed
    """Of each of the two flows whose difference is the sample."""
    exhaust_sample_pct: Allowed
    balance_mg: Allowed
    """The standard deviation of one weighing."""
    filter_mg: Allowed
    """By how much a reference filter may change between the two weighings."""
    gas_mass_pct: Allowed | None
    """Of the gas that a vehicle used. None for a regulation that weighs none."""
