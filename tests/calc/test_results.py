from decimal import Decimal

import pytest

from calc.equations.results import rounded_for_limit
from calc.errors import SetupError
from calc.evaluation import cold_and_hot
from calc.limits import limits_for
from tests.calc.recordings import describe, evaluated, evaluation
from tests.cells import check_named, failed

WET = {"signals": {gas: {"basis": "wet"} for gas in ("nox", "co2")}, "ambient": {"humidity_g_per_kg": 168 / 15.698}}
"""At this humidity NOx needs no correction."""


def run(nox_g=40.0, kwh=40.0, co2_g=25000.0, thc_g=4.0):
    """Steady readings in 180 kg of exhaust that give these totals."""
    gases = {"nox": nox_g / 0.001586 / 180, "co2": co2_g / 0.001517 / 180, "thc": thc_g / 0.000482 / 180}
    return {"speed": 1500, "torque": 509.29582 * kwh / 40, "exhaust_flow": 0.1, **gases}


def pair(*layers):
    return cold_and_hot(evaluation(run(100, 20, 30000), WET, *layers), evaluation(run(10, 40), WET, *layers))


def limit_of(result, name):
    (found,) = (limit for limit in result.limits if limit.name == name)
    return found


def test_r49_weights_masses_and_work_not_g_per_kwh():
    result = pair()
    assert (result.mass_g["nox"], result.work_kwh) == pytest.approx((14 + 8.6, 2.8 + 34.4))
    assert result.specific_g_per_kwh["nox"] == pytest.approx(22.6 / 37.2)
    assert [each.specific_g_per_kwh["nox"] for each in result.runs.values()] == pytest.approx([5, 0.25])


def test_gtr_11_has_its_own_weights_and_takes_co2_from_the_hot_run():
    found = pair({"regulation": "gtr11"}).specific_g_per_kwh
    assert (found["nox"], found["co2"]) == pytest.approx((19 / 38, 625))


def test_a_void_run_voids_the_pair_and_is_named():
    result = cold_and_hot(evaluation(run(kwh=0), WET), evaluation(run(), WET))
    assert (result.verdict, "cold run: cycle work" in failed(result)) == ("void", True)


def test_runs_with_different_gases_are_not_weighted():
    without = {name: value for name, value in run().items() if name != "thc"}
    with pytest.raises(SetupError, match="thc is measured in only one"):
        cold_and_hot(evaluation(without, WET), evaluation(run(), WET))


@pytest.mark.parametrize(
    ("kind", "occurred", "expected"),
    [
        ("multiplicative", False, 2 * 1.08),
        ("multiplicative", True, 2 * 0.71),
        ("additive", False, 3.08),
        ("additive", True, 2.71),
    ],
)
def test_the_regeneration_factor_that_fits_the_test_is_applied(kind, occurred, expected):
    factors = {"kind": kind, "occurred": occurred, "upward": {"nox": 1.08}, "downward": {"nox": 0.71}}
    result = evaluated(run(80), WET, {"regeneration": factors})
    assert result.specific_g_per_kwh == pytest.approx({"nox": expected, "co2": 625, "thc": 0.1})
    assert result.mass_g["nox"] == pytest.approx(80)


@pytest.mark.parametrize(("kind", "up", "down"), [("multiplicative", 1.2, 0.4), ("additive", 0.2, -1.8)])
def test_regeneration_factors_are_derived_from_runs(kind, up, down):
    """Nine tests at 1.0 and one at 3.0 average 1.2. Either kind of test is brought to that."""
    runs = {
        "runs_without": [{"nox": 0.9}, {"nox": 1.1}],
        "runs_during": [{"nox": 3}],
        "tests_without": 9,
        "tests_during": 1,
    }
    for occurred, nox_g in ((False, 40), (True, 120)):
        result = evaluated(run(nox_g), WET, {"regeneration": {"kind": kind, "occurred": occurred, **runs}})
        assert result.specific_g_per_kwh["nox"] == pytest.approx(1.2)
    assert result.regeneration_factors == {
        "upward": {"nox": pytest.approx(up)},
        "downward": {"nox": pytest.approx(down)},
    }


def test_regeneration_applies_to_the_weighted_result_and_not_to_its_runs():
    result = pair({"regeneration": {"kind": "additive", "upward": {"nox": 0.1}}})
    assert result.specific_g_per_kwh["nox"] == pytest.approx(22.6 / 37.2 + 0.1)
    assert result.runs["hot"].specific_g_per_kwh["nox"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("deterioration", "reported"),
    [({}, "0.4100"), ({"assigned": True}, "0.4715"), ({"kind": "additive", "factors": {"nox": 0.03}}, "0.4400")],
)
def test_deterioration_counts_against_the_limit_only(deterioration, reported):
    result = evaluated(run(16.4), WET, {"cycle": "whtc", "deterioration": deterioration})
    nox = limit_of(result, "nox")
    assert (nox.reported, nox.limit, nox.passed) == (reported, "0.460", float(reported) <= 0.46)
    assert nox.margin_pct == pytest.approx(100 * (1 - float(reported) / 0.46))
    assert (result.specific_g_per_kwh["nox"], result.verdict) == (pytest.approx(0.41), "incomplete")


@pytest.mark.parametrize(("g_per_kwh", "passes"), [(0.46004, True), (0.46006, False)])
def test_the_result_is_rounded_once_before_it_meets_the_limit(g_per_kwh, passes):
    assert limit_of(evaluated(run(40 * g_per_kwh), WET, {"cycle": "whtc"}), "nox").passed is passes


def test_ties_round_to_the_even_digit():
    assert [str(rounded_for_limit(x, Decimal("0.40"))) for x in (0.3985, 0.3995, 0.39851)] == [
        "0.398",
        "0.400",
        "0.399",
    ]


@pytest.mark.parametrize(
    ("layers", "expected"),
    [
        ({"cycle": "whsc"}, {"co": 1.5, "thc": 0.13, "nox": 0.4, "nh3": 10, "pm": 0.01, "pn": 8e11}),
        (
            {"cycle": "whtc", "engine": {"ignition": "positive"}},
            {"co": 4, "nmhc": 0.16, "ch4": 0.5, "nox": 0.46, "nh3": 10, "pm": 0.01, "pn": 6e11},
        ),
        (
            {"regulation": "gtr11", "limits": {"category": "nre-6"}},
            {"co": 3.5, "thc": 0.19, "nox": 0.4, "pm": 0.015, "pn": 1e12},
        ),
        (
            {"regulation": "gtr11", "limits": {"category": "NRE-2", "gas_energy_ratio_pct": 100}},
            {"co": 6.6, "thc": 1.29, "nox": 7.31, "pm": 0.4},
        ),
        (
            {"regulation": "gtr11", "limits": {"category": "NRE-1", "values": {"pm": "0.60"}}},
            {"co": 8, "thc+nox": 7.5, "pm": 0.6},
        ),
    ],
)
def test_limits_are_those_printed(layers, expected):
    assert {name: float(limit) for name, limit in limits_for(describe(layers)).values.items()} == expected


def test_a_limit_on_a_sum_is_met_by_the_sum():
    result = evaluated(run(186), WET, {"regulation": "gtr11", "limits": {"category": "NRE-3"}})
    assert (limit_of(result, "thc+nox").reported, limit_of(result, "thc+nox").passed) == ("4.750", False)


def test_ammonia_is_a_mean_concentration():
    assert limit_of(evaluated(run() | {"nh3": 12}, WET, {"cycle": "whtc"}), "nh3").reported == "12.0"


def drifted(post_span, **more):
    drift = {"span_gas": 1000, "pre_zero": 0, "post_zero": 0, "pre_span": 1000, "post_span": post_span}
    return {"signals": {"nox": {"drift": drift, **more}}}


@pytest.mark.parametrize(("post_span", "passes"), [(940, True), (900, False)])
def test_drift_is_corrected_and_validated_with_results_both_ways(post_span, passes):
    result = evaluated(run(), WET, drifted(post_span))
    assert result.specific_g_per_kwh["nox"] == pytest.approx(2000 / (1000 + post_span))
    assert result.without_drift_correction["nox"] == pytest.approx(1)
    assert check_named(result, "NOx drift validation").passed is passes
    assert "co2" in check_named(result, "drift").note


def test_drift_is_measured_against_the_limit_where_that_is_greater():
    check = check_named(evaluated(run(4), WET, drifted(900), {"cycle": "whtc"}), "NOx drift validation")
    assert (check.value, check.passed) == (pytest.approx(100 * (0.1 / 0.95 - 0.1) / 0.46), True)


@pytest.mark.parametrize(("post_span", "passes"), [(985, True), (980, False)])
def test_drift_may_go_uncorrected_only_below_1_per_cent_of_the_range(post_span, passes):
    result = evaluated(run(), WET, drifted(post_span, full_scale=2000), {"validation": {"correct_drift": False}})
    assert (result.specific_g_per_kwh["nox"], check_named(result, "NOx drift").passed) == (pytest.approx(1), passes)


def test_limits_are_not_called_met_while_a_limited_pollutant_is_unmeasured():
    clean, dirty = (evaluated(run(nox_g), WET, {"cycle": "whtc"}) for nox_g in (4, 400))
    assert (clean.meets_limits, dirty.meets_limits) == (None, False)
    assert clean.limits_not_measured == ["co", "nh3", "pm", "pn"]
    assert evaluated(run(4), WET, {"limits": {"values": {"nox": 0.2}}}).meets_limits is True


def test_a_filter_that_is_not_yet_weighed_leaves_the_test_incomplete():
    result = evaluated(run(), WET, {"particulates": {"method": "partial-flow"}})
    assert (check_named(result, "filter weighings").passed, "pm" in result.mass_g) == (None, False)


@pytest.mark.parametrize(
    ("cold", "both", "words"),
    [
        ({"engine": {"ignition": "positive"}}, {}, "differ in their engine.ignition"),
        ({}, {"cycle": "whsc"}, "no cold run"),
    ],
)
def test_runs_that_are_no_pair_are_not_weighted(cold, both, words):
    with pytest.raises(SetupError, match=words):
        cold_and_hot(evaluation(run(), WET, both, cold), evaluation(run(), WET, both))


def test_a_limited_gas_without_a_regeneration_factor_is_noted():
    result = evaluated(run(), WET, {"cycle": "whsc", "regeneration": {"kind": "additive", "upward": {"nox": 0.1}}})
    assert "There is no regeneration factor for THC." in result.notes


@pytest.mark.parametrize(("gross_mg", "passes"), [(89.995, True), (89.17, False), (0.09017, False)])
def test_a_filter_that_lost_mass_voids_the_test(gross_mg, passes):
    room = {"barometer_kpa": 100, "temperature_c": 22}
    setup = {
        "method": "full-flow",
        "tare": room | {"mass_mg": 90},
        "gross": room | {"mass_mg": gross_mg},
        "sample_kg": 1,
    }
    result = evaluated(run() | {"dilute_flow": 1}, WET, {"particulates": setup})
    assert (result.verdict != "void", check_named(result, "mass on the filter").passed) == (passes, passes)
