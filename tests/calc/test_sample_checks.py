"""The checks of the samples and of the analysers: gaps, rates, delays, drift, range and proportionality."""

import numpy as np
import pytest

from calc.evaluation import Evaluation
from calc.validation.conditions import analyser_checks, proportionality_checks, range_check
from calc.validation.delays import DelayEstimate, _cross_correlation, delay_checks
from calc.validation.regression import FittedLine
from tests.calc.recordings import check_keys, check_of, describe, evaluated, failed, recording

ENGINE = {"speed": 1500, "torque": 500, "exhaust_flow": 0.2}
WET_NOX = {"signals": {"nox": {"basis": "wet"}}}
TIME = np.arange(1001) / 10


def with_holes(value, *holes):
    """A steady reading that is missing between each pair of times."""
    values = np.full(len(TIME), float(value))
    for from_s, to_s in holes:
        values[(from_s + 0.01 < TIME) & (to_s - 0.01 > TIME)] = np.nan
    return values


@pytest.mark.parametrize(("seconds", "key", "passes"), [(2.0, "bridged_gaps", True), (2.1, "gap.nox", False)])
def test_a_gap_of_2_s_is_bridged_and_no_longer(seconds, key, passes):
    result = evaluated(ENGINE | {"nox": with_holes(500, (40, 40 + seconds))}, WET_NOX, time=TIME)
    check = check_of(result, key)
    assert check.value == pytest.approx(seconds)
    assert check.limit == "at most 2"
    assert check.passed is passes
    assert check.beyond_recovery is (not passes)
    assert ("Bridged: 1 in NOx" in check.note) is passes
    assert result.lost_signals == (set() if passes else {"nox"})


@pytest.mark.parametrize(("seconds", "fails"), [(60, set()), (60.1, {"gap.humidity"})])
def test_the_weather_may_have_a_gap_of_60_s(seconds, fails):
    result = evaluated(ENGINE | {"nox": 500, "humidity": with_holes(8, (10, 10 + seconds))}, WET_NOX, time=TIME)
    assert failed(result) == fails
    assert check_of(result, "bridged_gaps").value == 0


def test_a_gap_in_a_signal_that_no_result_needs_only_warns():
    result = evaluated(ENGINE | {"air_temperature": with_holes(20, (10, 90)), "barometer": 99}, time=TIME)
    assert check_of(result, "gap.air_temperature").advisory is True
    assert check_of(result, "bridged_gaps").note == ""


@pytest.mark.parametrize(
    ("count", "ending"), [(3, "30.0 to 35.0 s. Totals"), (4, "30.0 to 35.0 s and 1 more time. Totals")]
)
def test_the_first_three_gaps_are_listed(count, ending):
    holes = [(10 * number, 10 * number + 5) for number in range(1, count + 1)]
    result = evaluated(ENGINE | {"torque": with_holes(500, *holes)}, time=TIME)
    assert f"from 10.0 to 15.0 s, 20.0 to 25.0 s, {ending}" in check_of(result, "gap.torque").note


def sampled_at(*, torque_hz, nox_hz):
    block = recording(ENGINE, TIME) | recording({"humidity": 8}, np.arange(0, 101, 10))
    block |= recording({"torque": 500}, np.arange(0, 100, 1 / torque_hz))
    block |= recording({"nox": 500}, np.arange(0, 100, 1 / nox_hz))
    return Evaluation.of(describe(WET_NOX), block).result()


@pytest.mark.parametrize(("hz", "passes"), [(1, True), (0.96, True), (0.94, False)])
def test_the_slowest_signal_must_have_1_hz_to_one_decimal(hz, passes):
    result = sampled_at(torque_hz=hz, nox_hz=10)
    assert check_of(result, "sampling_rate").passed is passes
    assert check_of(result, "sampling_rate").beyond_recovery is (not passes)
    assert check_of(result, "gas_sampling_rate").passed is True


@pytest.mark.parametrize(("hz", "passes"), [(2, True), (1.9, False)])
def test_a_gas_should_have_2_hz(hz, passes):
    assert check_of(sampled_at(torque_hz=10, nox_hz=hz), "gas_sampling_rate").passed is passes


def test_an_equation_without_a_value_is_named_once_and_voids_the_test_for_good():
    """From second 30 all the tunnel's flow is diluent, so the dilution ratio divides by zero."""
    tunnel = {"partial_dilute_flow": 0.002, "partial_diluent_flow": np.where(TIME < 30, 0.001, 0.002)}
    result = evaluated(ENGINE | tunnel | {"particle_count": 1}, {"particle_number": {"reduction_factor": 1}}, time=TIME)
    check = check_of(result, "equations_in_range")
    assert check.note.startswith("Equivalent diluted flow has no value at 30.0 s")
    assert check.beyond_recovery is True


def load_steps(time):
    """A load from 0 to 1 that changes at random each second."""
    return np.interp(time, np.arange(-100, 500), np.random.default_rng(1).uniform(0, 1, 600))


def estimated_delay(gas, *, seconds=300, rate_hz=10):
    """`gas` gives the reading at some times. The torque is 1000 Nm times `load_steps`."""
    time = np.arange(seconds * rate_hz) / rate_hz
    values = ENGINE | {"torque": 1000 * load_steps(time), "nox": 500 * gas(time)}
    return evaluated(values, WET_NOX, time=time).delays["nox"].estimated_s


@pytest.mark.parametrize(("rate_hz", "within_s"), [(1, 0.15), (5, 0.02), (10, 0.02), (20, 0.02)])
@pytest.mark.parametrize("late_s", [-28.3, -2.25, 0, 7.33, 28.7])
def test_a_delay_is_found_to_a_fraction_of_a_sample(late_s, rate_hz, within_s):
    estimate = estimated_delay(lambda time: load_steps(time - late_s), rate_hz=rate_hz)
    assert estimate == pytest.approx(late_s, abs=within_s)


@pytest.mark.parametrize(("late_s", "is_found"), [(-30.1, False), (-29.8, True), (29.8, True), (30.1, False)])
def test_a_delay_is_looked_for_within_30_s(late_s, is_found):
    assert (estimated_delay(lambda time: load_steps(time - late_s)) is not None) is is_found


@pytest.mark.parametrize(
    ("seconds", "rate_hz", "is_found"),
    [(121.8, 5, False), (122, 5, True), (122, 0.5, True), (480, 0.08, True), (480, 0.05, False)],
)
def test_a_delay_needs_two_minutes_of_changes_and_two_samples_in_30_s(seconds, rate_hz, is_found):
    assert (estimated_delay(load_steps, seconds=seconds, rate_hz=rate_hz) is not None) is is_found


@pytest.mark.parametrize(("noise", "is_found"), [(0.35, True), (0.47, False)])
def test_a_delay_needs_a_correlation_of_a_half(noise, is_found):
    """Over 2 s the load changes with a variance of 1/9. A sine of 0.41 adds 1/3, which leaves a correlation of 0.5."""
    estimate = estimated_delay(lambda time: load_steps(time) + noise * np.sin(time * np.pi / 2))
    assert (estimate is not None) is is_found


@pytest.mark.parametrize(
    ("echo_s", "echo", "is_found"),
    [(10, 0.6, True), (10, 0.8, False), (-10, 0.8, False), (5, 0.8, False), (3, 0.8, True)],
)
def test_no_delay_is_claimed_if_another_lag_over_4_s_away_fits_nearly_as_well(echo_s, echo, is_found):
    estimate = estimated_delay(lambda time: load_steps(time) + echo * load_steps(time - echo_s))
    assert (estimate is not None) is is_found


@pytest.mark.parametrize("size", [0, 1e-3, 1])
def test_the_correlation_by_fourier_transform_is_the_plain_sum_at_each_lag(size):
    """With 60 samples and lags of up to 10, a transform of 64 points would wrap the end round to the start."""
    x, y = np.random.default_rng(1).normal(size=(2, 60))
    plain = np.correlate(y, x, "full")[49:70] / np.linalg.norm(x) / np.linalg.norm(y)
    assert _cross_correlation(x, size * y, most_lag=10) == pytest.approx(plain if size else np.zeros(21))


def test_a_gap_does_not_spoil_the_estimate():
    estimate = estimated_delay(lambda time: np.where(abs(time - 100) < 5, np.nan, load_steps(time - 3)))
    assert estimate == pytest.approx(3, abs=0.05)


def test_raw_gases_follow_the_torque_and_diluted_ones_the_power():
    time = np.arange(3000) / 10
    values = {"speed": 1000 + 1000 * load_steps(time), "torque": 500, "dilute_flow": 1, "exhaust_flow": 0.2}
    late = 100 * load_steps(time - 4)
    diluted = evaluated(values | {"co2_dilute": 100 * late}, {"exhaust": {"sampling": "diluted"}}, time=time)
    assert diluted.delays["co2_dilute"].estimated_s == pytest.approx(4, abs=0.05)
    assert evaluated(values | {"nox": late}, WET_NOX, time=time).delays["nox"].estimated_s is None


@pytest.mark.parametrize(("estimated_s", "passes"), [(1.9, False), (2, True), (4, True), (4.1, False)])
def test_a_delay_should_be_within_1_s_of_the_configured_one(estimated_s, passes):
    (check,) = delay_checks({"nox": DelayEstimate(configured_s=3, estimated_s=estimated_s)})
    assert check.passed is passes


def test_gases_whose_delay_is_unknown_share_one_warning():
    unknown = DelayEstimate(configured_s=0, estimated_s=None)
    known, others = delay_checks({"co": unknown, "nox": DelayEstimate(configured_s=3, estimated_s=3), "thc": unknown})
    assert known.key == "delay.nox"
    assert others.key == "delay"
    assert others.name == "CO, THC delay"
    assert others.advisory is True


def uncorrected_drift(**signal):
    test = describe({"signals": {"nox": {"basis": "wet", **signal}}, "validation": {"correct_drift": False}})
    (check,) = analyser_checks(test, ["nox"])
    return check


@pytest.mark.parametrize(
    ("post_zero", "post_span", "drift_pct", "passes"),
    [(24, 990, 0.95, True), (25, 990, 1, False), (-15, 990, 1, False), (5, 1009, 0.95, True), (5, 1010, 1, False)],
)
def test_uncorrected_drift_is_the_greater_change_of_zero_and_span(post_zero, post_span, drift_pct, passes):
    drift = {"span_gas": 1000, "pre_zero": 5, "pre_span": 990, "post_zero": post_zero, "post_span": post_span}
    check = uncorrected_drift(drift=drift, full_scale=2000)
    assert check.value == pytest.approx(drift_pct)
    assert check.passed is passes
    assert bool(check.note) is (not passes)


def test_uncorrected_drift_cannot_be_judged_without_the_range():
    check = uncorrected_drift(drift={"span_gas": 1000, "post_zero": 0, "post_span": 1000})
    assert check.key == "drift.nox"
    assert check.passed is None


@pytest.mark.parametrize(("background", "is_missing"), [(None, True), (0, False)])
def test_every_diluted_gas_but_ammonia_needs_a_background(background, is_missing):
    tunnel = {"exhaust": {"sampling": "diluted"}, "signals": {"co2": {"background": background}}}
    result = evaluated(ENGINE | {"dilute_flow": 1, "co2": 10000, "nh3": 5}, tunnel)
    assert ("background" in check_keys(result)) is is_missing


@pytest.mark.parametrize(("regulation", "only_warns"), [("r49", True), ("gtr11", False)])
@pytest.mark.parametrize(("counts", "total"), [({}, 0), ({"nox": 1}, 1), ({"nox": 2, "co": 3}, 5)])
def test_one_reading_over_range_fails(counts, total, regulation, only_warns):
    check = range_check(describe({"regulation": regulation}), counts)
    assert check.key == "over_range"
    assert check.value == total
    assert check.passed is (total == 0)
    assert check.beyond_recovery is (total > 0)
    assert check.advisory is only_warns
    assert " and ".join({"nox": "NOx", "co": "CO"}[gas] for gas in counts) in check.note
    assert bool(check.note) is (total > 0)


@pytest.mark.parametrize(
    ("r2", "see", "intercept", "fails"),
    [
        (0.95, 0.025, 0.01, set()),
        (0.95, 0.025, -0.01, set()),
        (0.949, 0, 0, {"proportionality.r2"}),
        (1, 0.0251, 0, {"proportionality.see"}),
        (1, 0, 0.01005, {"proportionality.intercept"}),
        (1, 0, -0.01005, {"proportionality.intercept"}),
    ],
)
def test_proportionality_needs_an_r2_of_0_95_an_see_of_5_and_an_intercept_of_2_per_cent(r2, see, intercept, fails):
    """R49 Annex 4, 9.4.6.1."""
    line = FittedLine(slope=1, intercept=intercept, see=see, r2=r2, points=100)
    assert {check.key for check in proportionality_checks(line, highest_sample_flow=0.5) if not check.passed} == fails


@pytest.mark.parametrize(("line", "flow"), [(None, 0.5), (FittedLine(slope=0, intercept=0, see=0, r2=0, points=9), 0)])
def test_proportionality_needs_a_line_and_a_sample(line, flow):
    (check,) = proportionality_checks(line, highest_sample_flow=flow)
    assert check.key == "proportionality"
    assert check.passed is None
