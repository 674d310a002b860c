"""The budget against figures that were worked out apart from emcell."""

import math

import numpy as np
import pytest
from GTC import ureal
from GTC.reporting import u_component

from calc.uncertainty.conformity import decision
from calc.uncertainty.sources import Basis
from tests.calc.recordings import ANALYSIS, APPENDIX_5
from tests.uncertainty.budgets import (
    beside_defaults,
    budget_of,
    budget_of_runs,
    only,
    percentages,
    run_of,
    source,
    standard_pct,
)

ROOT_3 = math.sqrt(3)
EXAMPLE_SOURCES = only(
    *(source(signal, "gain", signal, bound=2) for signal in ("nox", "air_flow", "fuel_flow", "speed", "torque")),
    source("span gas", "gain", "nox", bound=1),
    source("humidity", "offset", "humidity", bound=0.5),
)
WET = {"signals": {"nox": {"basis": "wet"}}}
MEASURED_FLOW = {"speed": 1500, "torque": 500, "exhaust_flow": 0.15, "nox": 500}


def test_r49s_example():
    nox = budget_of(APPENDIX_5, ANALYSIS, EXAMPLE_SOURCES).figures["nox"]
    expected = {
        "air_flow": 1.192, "nox": 1.155, "speed": 1.155, "torque": 1.155, "span gas": 0.577, "humidity": 0.427,
        "fuel_flow": 0.037,
    }  # fmt: skip
    assert percentages(nox) == pytest.approx(expected, abs=0.001)
    assert list(percentages(nox)) == list(expected)
    assert (nox.figure.value, nox.standard, nox.expanded) == pytest.approx((4.9414, 0.1204, 0.2408), abs=1e-4)


def test_gtc_agrees_on_r49s_equations_written_afresh():
    def gain(value, bound_pct):
        return ureal(value, value * bound_pct / 100 / ROOT_3)

    air, fuel, reading = gain(0.15, 2), gain(0.005, 2), gain(500, 2)
    speed, torque, bottle = gain(1500, 2), gain(509.296, 2), gain(1, 1)
    humidity = ureal(8.0, 0.5 / ROOT_3)
    hydrogen = ureal(13.45, 0.1)
    fuel_to_dry_air = fuel / (air / (1 + humidity / 1000))
    k_fw = 0.055594 * hydrogen
    water = 1.2442 * humidity + 111.19 * hydrogen * fuel_to_dry_air
    k_w = (1 - water / (773.4 + 1.2442 * humidity + fuel_to_dry_air * k_fw * 1000)) * 1.008
    k_h = 15.698 * humidity / 1000 + 0.832
    power_kw = speed * torque * 2 * math.pi / 60_000
    expected = 0.001586 * reading * bottle * k_w * k_h * (air + fuel) * 3600 / power_kw

    sources = [*EXAMPLE_SOURCES["uncertainty"]["sources"], source("H", "offset", "fuel.hydrogen_pct", standard=0.1)]
    nox = budget_of(APPENDIX_5, ANALYSIS, only(*sources)).figures["nox"]
    inputs = {
        "nox": reading, "air_flow": air, "fuel_flow": fuel, "speed": speed, "torque": torque, "span gas": bottle,
        "humidity": humidity, "H": hydrogen,
    }  # fmt: skip
    found = {each.source.name: each.standard for each in nox.contributions}
    assert found == pytest.approx({name: abs(u_component(expected, each)) for name, each in inputs.items()}, rel=1e-3)
    assert (nox.figure.value, nox.standard) == pytest.approx((expected.x, expected.u), rel=1e-4)


@pytest.mark.parametrize(
    ("sources", "expected_ppm"),
    [
        ([source("bottle", "gain", "thc", "hc_cutter", standard=1)], 0.500),
        ([source("one", "gain", "thc", standard=1), source("other", "gain", "hc_cutter", standard=1)], 16.26),
        ([source("E_M", "offset", "cutter.methane_efficiency", standard=0.005)], 5.91),
        ([source("E_E", "offset", "cutter.ethane_efficiency", standard=0.005)], 0.27),
    ],
)
def test_two_fids(sources, expected_ppm):
    cutter = {"cutter": {"methane_efficiency": 0.05, "ethane_efficiency": 0.98, "methane_response": 1.10}}
    readings = {"speed": 1500, "torque": 500, "exhaust_flow": 0.15, "thc": 1150, "hc_cutter": 1046}
    nmhc = budget_of(readings, cutter, only(*sources)).figures["nmhc"]
    assert 50 * standard_pct(nmhc) / 100 == pytest.approx(expected_ppm, abs=0.005)


@pytest.mark.parametrize(("cold_name", "expected_pct"), [("analyser", 2.00), ("another analyser", 1.50)])
def test_cold_and_hot_runs_share_an_error_of_one_name(cold_name, expected_pct):
    cold = run_of(MEASURED_FLOW | {"nox": 1200}, WET, only(source(cold_name, "gain", "nox", standard=2)))
    hot = run_of(MEASURED_FLOW | {"nox": 400}, WET, only(source("analyser", "gain", "nox", standard=2)))
    assert standard_pct(budget_of_runs(cold=cold, hot=hot).figures["nox"]) == pytest.approx(expected_pct, abs=0.005)


def test_an_offset_counts_against_the_flow_weighted_mean():
    time = np.arange(200.0)
    loaded = time >= 100
    readings = MEASURED_FLOW | {"exhaust_flow": np.where(loaded, 0.3, 0.1), "nox": np.where(loaded, 800, 0)}
    nox = budget_of(readings, WET, only(source("zero", "offset", "nox", standard=6)), time=time).figures["nox"]
    assert standard_pct(nox) == pytest.approx(100 * 6 / 600, rel=0.01)


def test_noise_averages_out():
    time = np.arange(400.0)
    nox = budget_of(MEASURED_FLOW, WET, only(source("noise", "noise", "nox", standard=50)), time=time).figures["nox"]
    assert standard_pct(nox) == pytest.approx(100 * 50 / 500 / math.sqrt(400), rel=0.2)


def test_a_delay_counts_although_the_aligned_sum_is_at_its_peak():
    time = np.arange(0, 200.1, 0.1)
    wave = 1 + 0.8 * np.cos(2 * np.pi * time / 10)
    readings = MEASURED_FLOW | {"exhaust_flow": 0.15 * wave, "nox": 500 * wave}
    nox = budget_of(readings, WET, only(source("t50", "delay", "nox", standard=1)), time=time).figures["nox"]
    lost = 0.32 * (1 - math.cos(2 * math.pi / 10)) / 1.32
    assert standard_pct(nox) == pytest.approx(100 * lost, rel=0.01)


def test_a_long_delay_leaves_no_gap_at_the_ends():
    assert (
        not budget_of(MEASURED_FLOW, WET, only(source("t50", "delay", "nox", standard=8))).figures["nox"].contributions
    )


def test_a_torque_offset_counts_only_where_it_makes_positive_work():
    time = np.arange(0, 100.1, 0.1)
    readings = MEASURED_FLOW | {"torque": np.where(time < 50, 0, 500)}
    work = budget_of(readings, WET, only(source("zero", "offset", "torque", standard=5)), time=time).figures["work_kwh"]
    assert standard_pct(work) == pytest.approx(math.sqrt((2**2 + 1**2) / 2), rel=0.01)


@pytest.mark.parametrize(("corrected", "share"), [(True, 0.5), (False, 1)])
def test_the_drift_that_was_measured(corrected, share):
    drift = {"span_gas": 1000, "pre_zero": -2, "post_zero": 2, "pre_span": 995, "post_span": 1005}
    layer = {"signals": {"nox": {"drift": drift, "full_scale": 2000}}, "validation": {"correct_drift": corrected}}
    nox = budget_of(MEASURED_FLOW, WET, layer, only()).figures["nox"]
    expected = {"NOx, span drift": share * 1 / ROOT_3, "NOx, zero drift": share * 100 * 4 / 500 / ROOT_3}
    assert percentages(nox) == pytest.approx(expected, rel=1e-3)
    assert {each.source.basis for each in nox.contributions} == {Basis.MEASURED}


def test_each_weighing_of_each_run_has_its_own_error():
    def run(gross_mg):
        air = {"barometer_kpa": 100, "temperature_c": 22}
        filter_ = {"tare": {"mass_mg": 90, **air}, "gross": {"mass_mg": gross_mg, **air}}
        sampling = {"method": "sample-ratio", "sample_kg": 1, "exhaust_sample_kg": 0.1, "tunnel_kg": 1}
        balance = source("balance", "noise", "particulates.tare.mass_mg", "particulates.gross.mass_mg", standard=0.01)
        return run_of(MEASURED_FLOW, WET, {"particulates": sampling | filter_}, only(balance))

    pm = budget_of_runs(cold=run(92), hot=run(91)).figures["pm"]
    assert standard_pct(pm) == pytest.approx(100 * 0.01 * math.sqrt(2) * math.hypot(0.14, 0.86) / 1.14, rel=1e-3)


def test_the_defaults_are_the_regulations_bounds():
    nox = budget_of(MEASURED_FLOW, WET).figures["nox"]
    bounds_pct = {
        "Speed, gain": 2, "Speed, offset": 0.05, "Torque, gain": 2, "Torque, offset": 1, "Exhaust flow, gain": 2,
        "Exhaust flow, offset": 1, "NOx analyser, gain": 2, "NOx analyser, offset": 0.5, "Span gas for NOx": 1,
        "Zero gas for NOx": 100 * 0.1 / 500,
    }  # fmt: skip
    found = percentages(nox)
    assert found.keys() == {*bounds_pct, "Intake humidity", "Analysers, noise"}
    assert {name: found[name] * ROOT_3 for name in bounds_pct} == pytest.approx(bounds_pct, rel=1e-3)
    assert all(each.source.basis == Basis.DEFAULT and each.source.clause for each in nox.contributions)


@pytest.mark.parametrize(
    ("stated", "replaced"),
    [
        (source("mine", "gain", "nox", standard=1), "NOx analyser, gain"),
        (source("mine", "gain", "nox", standard=1, bottle=True), "Span gas for NOx"),
        (source("mine", "gain", "nox", "co", standard=1), "Span gas for NOx"),
        (source("mine", "offset", "torque", standard=1), "Torque, offset"),
        (source("mine", "offset", "ambient.humidity_g_per_kg", standard=1), "Intake humidity"),
        (source("mine", "noise", "nox", standard=1), "Analysers, noise"),
    ],
)
def test_a_certificate_replaces_its_own_default_and_no_other(stated, replaced):
    before = percentages(budget_of(MEASURED_FLOW, WET).figures["nox"]).keys()
    after = percentages(budget_of(MEASURED_FLOW, WET, beside_defaults(stated)).figures["nox"]).keys()
    assert before ^ after == {"mine", replaced}


def test_what_has_no_source_is_listed():
    left_out = "\n".join(budget_of(MEASURED_FLOW, WET, only(source("CO bottle", "gain", "co", standard=1))).left_out)
    assert "errors of exhaust flow, NOx, speed and torque: no source" in left_out
    assert '"CO bottle": the results rest on nothing that it applies to (co)' in left_out
    assert "fuel's analysis" in left_out


def test_monte_carlo_bears_out_the_example_and_is_seeded():
    nox = budget_of(APPENDIX_5, ANALYSIS, EXAMPLE_SOURCES, trials=200).figures["nox"].monte_carlo
    assert nox.standard == pytest.approx(0.1205, rel=0.1)
    assert (nox.low, nox.high) == pytest.approx((4.713, 5.181), abs=0.05)
    assert nox.agrees
    first, second = (budget_of(APPENDIX_5, EXAMPLE_SOURCES, trials=3).figures["nox"].monte_carlo for _ in range(2))
    assert first == second


def test_monte_carlo_draws_a_bound_evenly():
    nox = budget_of(MEASURED_FLOW, WET, only(source("a", "gain", "nox", bound=10)), trials=100).figures["nox"]
    assert nox.monte_carlo.high / nox.figure.value == pytest.approx(1.095, abs=0.008)


def test_monte_carlo_says_when_the_linear_budget_misses():
    found = budget_of(MEASURED_FLOW, WET, only(source("a", "gain", "speed", bound=80)), trials=60).figures["nox"]
    assert not found.monte_carlo.agrees


def test_conformity_is_of_the_deteriorated_result():
    plain = budget_of(MEASURED_FLOW, WET, only()).figures["nox"].figure.value
    layer = {"limits": {"values": {"nox": f"{1.5 * plain * 1.04:.5f}"}}, "deterioration": {"factors": {"nox": 1.5}}}
    budget = budget_of(MEASURED_FLOW, WET, layer, only(source("a", "gain", "nox", standard=2)))
    assert budget.figures["nox-limit"].standard == pytest.approx(0.02 * 1.5 * plain, rel=1e-4)
    assert budget.conformity["nox"].probability == pytest.approx(1 - 0.0228, abs=1e-4)
    assert not budget_of(MEASURED_FLOW, WET, layer, only()).conformity, "without a source, nothing is claimed"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("simple", ["pass", "pass", "fail", "fail"]),
        ("guarded", ["pass", "fail", "fail", "fail"]),
        ("non-binary", ["pass", "conditional pass", "conditional fail", "fail"]),
    ],
)
def test_the_decision_rules_of_ilac_g8(rule, expected):
    margins = [1.01, 0.99, -0.99, -1.01]
    assert [decision(rule, passed=margin > 0, margin=margin, expanded=1) for margin in margins] == expected
