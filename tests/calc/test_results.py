from decimal import Decimal

import numpy as np
import pytest

from calc.equations.results import rounded_for_limit
from calc.errors import SetupError
from calc.evaluation import Evaluation, cold_and_hot
from calc.limits import limits_for
from calc.streaming.stream import Source
from tests.calc.recordings import check_keys, check_of, describe, evaluated, evaluation, failed, recording

WET = {"signals": {gas: {"basis": "wet"} for gas in ("nox", "co2")}, "ambient": {"humidity_g_per_kg": 168 / 15.698}}
"""At this humidity NOx needs no correction."""


def run(nox_g=40.0, kwh=40.0, co2_g=25000.0, thc_g=4.0):
    """Steady readings in 180 kg of exhaust that give these totals."""
    gases = {"nox": nox_g / 0.001586 / 180, "co2": co2_g / 0.001517 / 180, "thc": thc_g / 0.000482 / 180}
    return {"speed": 1500, "torque": 509.29582 * kwh / 40, "exhaust_flow": 0.1, **gases}


def pair(*layers):
    return cold_and_hot(evaluation(run(100, 20, 30000), WET, *layers), evaluation(run(10, 40), WET, *layers))


def limit_of(result, name):
    (outcome,) = (limit for limit in result.limits if limit.name == name)
    return outcome


def test_r49_weights_masses_and_work_not_g_per_kwh():
    result = pair()
    assert result.mass_g["nox"] == pytest.approx(14 + 8.6)
    assert result.work_kwh == pytest.approx(2.8 + 34.4)
    assert result.specific_g_per_kwh["nox"] == pytest.approx(22.6 / 37.2)
    assert result.runs["cold"].specific_g_per_kwh["nox"] == pytest.approx(5)
    assert result.runs["hot"].specific_g_per_kwh["nox"] == pytest.approx(0.25)
    assert result.specific_g_per_kwh["co2"] == pytest.approx((4200 + 21500) / 37.2)
    assert result.methods["weighting"] == "cold 0.14 and hot 0.86"


def test_gtr_11_has_its_own_weights_and_takes_co2_from_the_hot_run():
    result = pair({"regulation": "gtr11"})
    assert result.specific_g_per_kwh["nox"] == pytest.approx(19 / 38)
    assert result.specific_g_per_kwh["co2"] == pytest.approx(625)
    assert result.methods["weighting"] == "cold 0.1 and hot 0.9, but CO2 for each kWh from the hot run"


def test_a_void_run_voids_the_pair_and_is_named():
    result = cold_and_hot(evaluation(run(kwh=0), WET), evaluation(run(), WET))
    assert result.verdict == "void"
    assert "cold.cycle_work" in failed(result)
    assert check_of(result, "cold.cycle_work").name == "cold run: cycle work"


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
    assert nox.reported == reported
    assert nox.limit == "0.460"
    assert nox.passed is (float(reported) <= 0.46)
    assert nox.margin_pct == pytest.approx(100 * (1 - float(reported) / 0.46))
    assert result.specific_g_per_kwh["nox"] == pytest.approx(0.41)
    assert result.verdict == "incomplete"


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
    assert limit_of(result, "thc+nox").reported == "4.750"
    assert limit_of(result, "thc+nox").passed is False


def test_ammonia_is_a_mean_concentration():
    assert limit_of(evaluated(run() | {"nh3": 12}, WET, {"cycle": "whtc"}), "nh3").reported == "12.0"


def drifted(post_span, **more):
    drift = {"span_gas": 1000, "pre_zero": 0, "post_zero": 0, "pre_span": 1000, "post_span": post_span}
    return {"signals": {"nox": {"drift": drift, **more}}}


@pytest.mark.parametrize(
    ("post_span", "passes"), [(940, True), (924, True), (923, False), (900, False), (1083, True), (1084, False)]
)
def test_drift_is_corrected_and_validated_with_results_both_ways(post_span, passes):
    result = evaluated(run(), WET, drifted(post_span))
    assert result.specific_g_per_kwh["nox"] == pytest.approx(2000 / (1000 + post_span))
    assert result.without_drift_correction["nox"] == pytest.approx(1)
    assert check_of(result, "drift_validation.nox").passed is passes
    assert "CO2" in check_of(result, "drift").note
    assert "drift.nox" not in check_keys(result)


def test_drift_is_measured_against_the_limit_where_that_is_greater():
    check = check_of(evaluated(run(4), WET, drifted(900), {"cycle": "whtc"}), "drift_validation.nox")
    assert check.value == pytest.approx(100 * (0.1 / 0.95 - 0.1) / 0.46)
    assert check.passed is True


@pytest.mark.parametrize(("post_span", "passes"), [(985, True), (980.1, True), (980, False)])
def test_drift_may_go_uncorrected_only_below_1_per_cent_of_the_range(post_span, passes):
    result = evaluated(run(), WET, drifted(post_span, full_scale=2000), {"validation": {"correct_drift": False}})
    assert result.specific_g_per_kwh["nox"] == pytest.approx(1)
    assert check_of(result, "drift.nox").passed is passes


def test_limits_are_not_called_met_while_a_limited_pollutant_is_unmeasured():
    clean = evaluated(run(4), WET, {"cycle": "whtc"})
    dirty = evaluated(run(400), WET, {"cycle": "whtc"})
    assert clean.meets_limits is None
    assert dirty.meets_limits is False
    assert clean.limits_not_measured == ["co", "nh3", "pm", "pn"]
    assert evaluated(run(4), WET, {"limits": {"values": {"nox": 0.2}}}).limits_not_measured == []


def test_a_filter_that_is_not_yet_weighed_leaves_the_test_incomplete():
    result = evaluated(run(), WET, {"particulates": {"method": "partial-flow"}})
    assert check_of(result, "filter_weighings").passed is None
    assert "pm" not in result.mass_g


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


@pytest.mark.parametrize(
    ("gross_mg", "passes"), [(89.995, True), (89.991, True), (89.989, False), (89.17, False), (0.09017, False)]
)
def test_a_filter_that_lost_mass_voids_the_test(gross_mg, passes):
    room = {"barometer_kpa": 100, "temperature_c": 22}
    setup = {
        "method": "full-flow",
        "tare": room | {"mass_mg": 90},
        "gross": room | {"mass_mg": gross_mg},
        "sample_kg": 1,
    }
    result = evaluated(run() | {"dilute_flow": 1}, WET, {"particulates": setup})
    assert result.verdict == ("incomplete" if passes else "void")
    assert check_of(result, "filter_mass").passed is passes


@pytest.mark.parametrize(
    ("layers", "title"),
    [
        ({"cycle": "whtc"}, "Euro VI (R49, 5.3)"),
        ({"cycle": "whtc", "limits": {"values": {"nox": 2}}}, "Euro VI (R49, 5.3), with the description's own values"),
        ({"limits": {"values": {"nox": 2}}}, "the description's own values"),
    ],
)
def test_a_limit_says_where_it_comes_from(layers, title):
    assert limit_of(evaluated(run(), WET, layers), "nox").clause == title


def test_a_stated_deterioration_factor_comes_before_the_assigned_one():
    result = evaluated(run(), WET, {"cycle": "whtc", "deterioration": {"assigned": True, "factors": {"nox": 2}}})
    assert limit_of(result, "nox").value == pytest.approx(2)
    assert limit_of(result, "thc").value == pytest.approx(0.13)


@pytest.mark.parametrize(
    ("layers", "is_noted"),
    [({"cycle": "whtc"}, True), ({"cycle": "whsc"}, False), ({"regulation": "gtr11", "cycle": "nrtc"}, False)],
)
def test_one_run_of_a_pair_is_noted_if_it_is_compared_with_limits(layers, is_noted):
    notes = evaluated(run(), WET, layers).notes
    assert any("This is one run" in note for note in notes) is is_noted


@pytest.mark.parametrize(
    ("layers", "gases"),
    [
        ({}, {"nox", "co2", "thc"}),
        ({"limits": {"values": {"nox": 2}}}, {"nox", "co2"}),
        ({"regulation": "gtr11", "limits": {"category": "NRE-3"}}, {"thc_nox", "co2"}),
    ],
)
def test_drift_is_validated_for_co2_and_each_limited_gas_or_else_for_all(layers, gases):
    keys = {key for key in check_keys(evaluated(run(), WET, drifted(990), layers)) if "drift_validation" in key}
    assert keys == {f"drift_validation.{gas}" for gas in gases}


def test_the_drift_of_a_sum_is_that_of_its_parts():
    """NOx goes from 1 to 1/0.95 g/kWh, and the limit is 4.70."""
    result = evaluated(run(), WET, drifted(900), {"limits": {"values": {"thc+nox": "4.70"}}})
    assert check_of(result, "drift_validation.thc_nox").value == pytest.approx(100 * (1 / 0.95 - 1) / 4.7)


def test_drift_is_validated_where_nox_is_measured_without_thc():
    without_thc = {name: value for name, value in run().items() if name != "thc"}
    assert check_of(evaluated(without_thc, WET, drifted(900)), "drift_validation.nox").passed is False


def test_a_gas_that_reads_zero_has_no_drift_validation_but_the_others_have():
    keys = check_keys(evaluated(run(nox_g=0), WET, drifted(900)))
    assert "drift_validation.nox" not in keys
    assert "drift_validation.thc" in keys


def test_the_drift_of_a_small_negative_result_is_measured_against_its_size():
    check = check_of(evaluated(run(nox_g=-4), WET, drifted(900)), "drift_validation.nox")
    assert check.value == pytest.approx(-100 * (1 / 0.95 - 1))


@pytest.mark.parametrize(("drifting", "nox_g"), [("cold", 14 / 0.95 + 8.6), ("hot", 14 + 8.6 / 0.95)])
def test_drift_in_one_run_is_validated_on_the_weighted_result(drifting, nox_g):
    layers = {"cold": {}, "hot": {}} | {drifting: drifted(900)}
    result = cold_and_hot(evaluation(run(100, 20), WET, layers["cold"]), evaluation(run(10, 40), WET, layers["hot"]))
    assert result.without_drift_correction["nox"] == pytest.approx(22.6 / 37.2)
    assert check_of(result, "drift_validation.nox").value == pytest.approx(100 * (nox_g / 22.6 - 1))
    assert "drift_validation.nox" not in check_keys(result.runs[drifting])


def test_the_result_without_drift_correction_is_otherwise_the_same():
    regeneration = {"kind": "additive", "upward": {"nox": 0.1}}
    result = pair(drifted(900), {"regulation": "gtr11", "regeneration": regeneration})
    assert result.without_drift_correction == pytest.approx({"nox": 19 / 38 + 0.1, "co2": 625, "thc": 4 / 38})


def test_the_runs_of_a_pair_have_no_factors_and_no_limits():
    result = pair({"cycle": "whtc", "regeneration": {"kind": "additive", "upward": {"nox": 0.1}}})
    assert result.runs["cold"].specific_g_per_kwh["nox"] == pytest.approx(5)
    assert not result.runs["cold"].limits
    assert not result.runs["hot"].limits
    assert result.without_drift_correction == {}


def test_a_pair_keeps_what_its_runs_found():
    """The map ends early, which is noted. The cold run loses its NOx, and the hot run is not over."""
    mapped = {"cycle": "whtc", "engine": {"idle_rpm": 600, "full_load": [[600, 1000], [1000, 2000], [2000, 1900]]}}
    cold = evaluation(run() | {"nox": np.where(np.arange(1801) < 900, 100, np.nan)}, WET, mapped)
    hot = Evaluation(cold.test, dict.fromkeys(run(), Source(1)))
    hot.feed(recording(run()), until_s=1800)
    result = cold_and_hot(cold, hot)
    assert result.lost_signals == {"nox"}
    assert result.provisional is True
    assert "steep governor" in result.notes[0]
    assert "regression" in result.runs["hot"].methods
    assert "regression" not in result.methods


def test_required_checks_come_before_those_that_only_warn():
    advisory = [check.advisory for check in pair(drifted(900)).checks]
    assert advisory == sorted(advisory)


def test_particles_are_counted_apart_from_grams_and_have_no_drift():
    """1293 a cm³ in 1800 kg at 1.293 kg/m³ are 1.8e12, and the work is 40 kWh."""
    weighing = {"mass_mg": 90, "barometer_kpa": 100, "temperature_c": 22}
    particulates = {"method": "full-flow", "tare": weighing, "gross": weighing, "sample_kg": 1}
    layers = {"cycle": "whtc", "particulates": particulates, "particle_number": {"reduction_factor": 1}}
    result = evaluated(run() | {"dilute_flow": 1, "particle_count": 1293}, WET, drifted(990), layers)
    assert result.figures["particle_number"] == pytest.approx(1.8e12)
    assert result.figures["particles_per_kwh"] == pytest.approx(4.5e10)
    assert set(result.mass_g) == {"nox", "co2", "thc", "pm"}
    assert set(result.specific_g_per_kwh) == {"nox", "co2", "thc", "pm"}
    assert set(result.without_drift_correction) == {"nox", "co2", "thc"}
    assert limit_of(result, "pn").unit == "1/kWh"
    assert limit_of(result, "pm").unit == "g/kWh"


def test_the_work_and_the_figure_that_meets_a_limit_can_be_explained():
    result = evaluated(run(), WET, {"cycle": "whtc", "deterioration": {"factors": {"nox": 2}}})
    assert result.explain("work")[-1].step.value == pytest.approx(40)
    assert result.explain("nox-limit")[-1].step.value == pytest.approx(2)
