"""Power, work, and the reference values of a cycle."""

from numpy import diff, maximum, pi, where

from calc.series import Array, Samples


def power(speed_rpm: Samples, torque_nm: Samples) -> Samples:
    """Power in kW. A shaft that turns backwards gives none (R49 7.4.8; EU Annex VI 7.8.3.4).

    Units: `speed_rpm` in rpm; `torque_nm` in Nm; the result in kW.

    The example of 40 CFR 1065.650:

    >>> round(float(power(speed_rpm=1805.8, torque_nm=175.0)), 2)
    33.09
    """
    return pi * maximum(speed_rpm, 0) * torque_nm / 30000


def power_with_auxiliaries(measured_kw: Samples, missing_kw: Samples, extra_kw: Samples) -> Samples:
    """Power less that of missing equipment, plus that of extra equipment (R49 eq. 4; EU 7-60).

    Units: `measured_kw`, `missing_kw` and `extra_kw` in kW; the result in kW.

    Missing equipment should be fitted for the test, and is not. Extra equipment is fitted, and should not be.

    By hand: the missing equipment would take 5 kW, and the extra equipment takes 2 kW.

    >>> power_with_auxiliaries(measured_kw=100, missing_kw=5, extra_kw=2)
    97
    """
    return measured_kw - missing_kw + extra_kw


def work_split_at_zero(time_s: Array, power_kw: Array) -> Samples:
    """Work in kWh between samples. Where power changes sign only the positive part counts (R49 7.4.8).

    Units: `time_s` in s; `power_kw` in kW; the result (one value for each interval) in kWh.

    By hand: power reaches zero after 2 of the 3 hours, so the work is a triangle of 100 kW by 2 h.

    >>> import numpy as np
    >>> work_split_at_zero(time_s=np.array([0, 3 * 3600]), power_kw=np.array([100, -50])).round(6)
    array([100.])
    """
    before = power_kw[:-1]
    after = power_kw[1:]
    positive_sum = maximum(before, 0) + maximum(after, 0)
    absolute_sum = where(positive_sum > 0, abs(before) + abs(after), 1)
    positive_share_of_time = positive_sum / absolute_sum
    return positive_sum / 2 * positive_share_of_time * diff(time_s) / 3600


def work_of_positive_samples(time_s: Array, power_kw: Array) -> Samples:
    """Work in kWh between samples, with negative power taken as zero (R49 7.4.8; EU Annex VI 7.8.3.4).

    Units: `time_s` in s; `power_kw` in kW; the result (one value for each interval) in kWh.

    By hand: the second sample counts as zero, so the work is a triangle of 100 kW by 3 h.

    >>> import numpy as np
    >>> work_of_positive_samples(time_s=np.array([0, 3 * 3600]), power_kw=np.array([100, -50])).round(6)
    array([150.])
    """
    return (maximum(power_kw[:-1], 0) + maximum(power_kw[1:], 0)) / 2 * diff(time_s) / 3600


def integral(time_s: Array, rate: Array) -> Samples:
    """Sum over the test of a rate, taken as linear between samples (R49 eq. 36; EU 7-2).

    Units: `time_s` in s; `rate` in any unit per second; the result (one value for each interval) in that unit times
    seconds.

    By hand: a mean of 2 g/s for 2 s, then 3 g/s for 1 s.

    >>> import numpy as np
    >>> integral(time_s=np.array([0, 2, 3]), rate=np.array([1, 3, 3]))
    array([4., 3.])
    """
    return (rate[:-1] + rate[1:]) / 2 * diff(time_s)


def reference_speed_r49(speed_pct: Samples, n_lo: float, n_pref: float, n_hi: float, n_idle: float) -> Samples:
    """Reference speed of the WHTC and the WHSC (R49 eq. 9).

    Units: `speed_pct` in %; `n_lo`, `n_pref`, `n_hi` and `n_idle` in rpm; the result in rpm.

    The example of R49 Appendix 5, A.5.1:

    >>> round(reference_speed_r49(speed_pct=43, n_lo=1015, n_pref=1300, n_hi=2200, n_idle=600))
    1178
    """
    return speed_pct / 100 * (0.45 * n_lo + 0.45 * n_pref + 0.1 * n_hi - n_idle) * 2.0327 + n_idle


def reference_speed_non_road(speed_pct: Samples, max_test_speed: float, n_idle: float) -> Samples:
    """Reference speed of a non-road transient cycle (EU 6-15).

    Units: `speed_pct` in %; `max_test_speed` and `n_idle` in rpm; the result in rpm.

    The example of EU Annex VI, 7.7.2.4:

    >>> round(reference_speed_non_road(speed_pct=43, max_test_speed=2200, n_idle=600))
    1288
    """
    return speed_pct * (max_test_speed - n_idle) / 100 + n_idle


def reference_torque_r49(torque_pct: Samples, mapped_nm: Samples, auxiliary_nm: Samples) -> Samples:
    """Reference torque. The auxiliary torque is that of extra equipment less that of missing equipment (R49 eq. 10).

    Units: `torque_pct` in %; `mapped_nm` and `auxiliary_nm` in Nm; the result in Nm.

    The example of R49 Appendix 5, A.5.1:

    >>> round(reference_torque_r49(torque_pct=82, mapped_nm=700, auxiliary_nm=0))
    574
    """
    return torque_pct / 100 * mapped_nm - auxiliary_nm


def reference_torque_non_road(torque_pct: Samples, mapped_nm: Samples, auxiliary_nm: Samples) -> Samples:
    """Reference torque of a non-road transient cycle (EU 6-16 to 6-18).

    Units: `torque_pct` in %; `mapped_nm` and `auxiliary_nm` in Nm; the result in Nm.

    By hand: half of 680 Nm.

    >>> reference_torque_non_road(torque_pct=50, mapped_nm=700, auxiliary_nm=20)
    340.0
    """
    return torque_pct / 100 * (mapped_nm - auxiliary_nm)


def mode_torque_non_road(load_pct: Samples, mapped_nm: Samples, auxiliary_nm: Samples) -> Samples:
    """Dynamometer setting of a steady mode (EU 6-14).

    Units: `load_pct` in %; `mapped_nm` and `auxiliary_nm` in Nm; the result in Nm.

    By hand: half of 720 Nm, of which the auxiliaries take 20 Nm.

    >>> mode_torque_non_road(load_pct=50, mapped_nm=700, auxiliary_nm=20)
    340.0
    """
    return (mapped_nm + auxiliary_nm) * load_pct / 100 - auxiliary_nm


def max_test_speed_from_range(n_lo: float, n_hi: float) -> float:
    """Maximum test speed from the speeds of 50 % and 70 % power (EU 6-1).

    Units: `n_lo` and `n_hi` in rpm; the result in rpm.

    By hand: 95 % of the way from the low speed to the high speed.

    >>> round(max_test_speed_from_range(n_lo=1000, n_hi=2000))
    1950
    """
    return n_lo + 0.95 * (n_hi - n_lo)


def max_test_speed_steep_governor(no_load_speed: float, n_idle: float) -> float:
    """Maximum test speed of an engine whose governor would stop it short of 105 % (EU 6-4).

    Units: `no_load_speed` and `n_idle` in rpm; the result in rpm.

    The example of 40 CFR 1065.610:

    >>> round(max_test_speed_steep_governor(no_load_speed=2200, n_idle=800))
    2133
    """
    return (no_load_speed - n_idle) / 1.05 + n_idle
