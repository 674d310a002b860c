"""Power, work, and the reference values of a cycle."""

from numpy import diff, maximum, pi, where

from calc.series import Array, Samples


def power(speed_rpm: Samples, torque_nm: Samples) -> Samples:
    """Power in kW. A shaft that turns backwards gives none (R49 7.4.8; EU Annex VI 7.8.3.4).

    >>> round(float(power(1800.2, 177.23)), 2)
    33.41
    """
    return pi * maximum(speed_rpm, 0) * torque_nm / 30000


def power_with_auxiliaries(measured_kw: Samples, missing_kw: Samples, extra_kw: Samples) -> Samples:
    """Power less equipment that should be fitted and is not, plus what is and should not be (R49 eq. 4; EU 7-60)."""
    return measured_kw - missing_kw + extra_kw


def work_split_at_zero(time_s: Array, power_kw: Array) -> Samples:
    """Work in kWh between samples. Where power changes sign only the positive part counts (R49 7.4.8).

    >>> import numpy as np
    >>> work_split_at_zero(np.array([0.0, 1.0]), np.array([100.0, -50.0])).round(5)
    array([0.00926])
    """
    before, after = power_kw[:-1], power_kw[1:]
    positive = maximum(before, 0) + maximum(after, 0)
    share = positive / where(positive > 0, abs(before) + abs(after), 1)
    return positive / 2 * share * diff(time_s) / 3600


def work_of_positive_samples(time_s: Array, power_kw: Array) -> Samples:
    """Work in kWh between samples, with negative power taken as zero (R49 7.4.8; EU Annex VI 7.8.3.4)."""
    positive = maximum(power_kw, 0)
    return (positive[:-1] + positive[1:]) / 2 * diff(time_s) / 3600


def integral(time_s: Array, rate: Array) -> Samples:
    """Sum over the test of a rate, taken as linear between samples (R49 eq. 36; EU 7-2)."""
    return (rate[:-1] + rate[1:]) / 2 * diff(time_s)


def reference_speed_r49(speed_pct: Samples, n_lo: float, n_pref: float, n_hi: float, n_idle: float) -> Samples:
    """Reference speed of the WHTC and the WHSC (R49 eq. 9).

    >>> round(reference_speed_r49(43, 1015, 1300, 2200, 600))
    1178
    """
    return speed_pct / 100 * (0.45 * n_lo + 0.45 * n_pref + 0.1 * n_hi - n_idle) * 2.0327 + n_idle


def reference_speed_non_road(speed_pct: Samples, max_test_speed: float, n_idle: float) -> Samples:
    """Reference speed of a non-road transient cycle (EU 6-15).

    >>> reference_speed_non_road(43, 2200, 600)
    1288.0
    """
    return speed_pct * (max_test_speed - n_idle) / 100 + n_idle


def reference_torque_r49(torque_pct: Samples, mapped_nm: Samples, auxiliary_nm: Samples) -> Samples:
    """Reference torque. The auxiliary torque is that of extra equipment less that of missing equipment (R49 eq. 10).

    >>> reference_torque_r49(82, 700, 0)
    574.0
    """
    return torque_pct / 100 * mapped_nm - auxiliary_nm


def reference_torque_non_road(torque_pct: Samples, mapped_nm: Samples, auxiliary_nm: Samples) -> Samples:
    """Reference torque of a non-road transient cycle (EU 6-16 to 6-18)."""
    return torque_pct / 100 * (mapped_nm - auxiliary_nm)


def mode_torque_non_road(load_pct: Samples, mapped_nm: Samples, auxiliary_nm: Samples) -> Samples:
    """Dynamometer setting of a steady mode (EU 6-14)."""
    return (mapped_nm + auxiliary_nm) * load_pct / 100 - auxiliary_nm


def max_test_speed_from_range(n_lo: float, n_hi: float) -> float:
    """Maximum test speed from the speeds of 50 % and 70 % power (EU 6-1)."""
    return n_lo + 0.95 * (n_hi - n_lo)


def max_test_speed_steep_governor(no_load_speed: float, n_idle: float) -> float:
    """Maximum test speed of an engine whose governor would stop it short of 105 % (EU 6-4).

    >>> round(max_test_speed_steep_governor(2200, 800))
    2133
    """
    return (no_load_speed - n_idle) / 1.05 + n_idle
