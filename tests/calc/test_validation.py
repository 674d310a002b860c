import numpy as np
import pytest

from calc.errors import SetupError
from tests.calc.recordings import APPENDIX_5, check_of, describe, evaluated, failed, judged, perfect_run

WHTC = {"cycle": "whtc"}
C1 = {"regulation": "gtr11", "cycle": "c1", "engine": {"rated_speed_rpm": 1800}}


@pytest.mark.parametrize(
    "layers",
    [
        WHTC,
        {"cycle": "whsc"},
        C1,
        *({"regulation": "gtr11", "cycle": name} for name in ("nrtc", "lsi-nrtc", "rmc-c1", "rmc-d2")),
    ],
    ids=lambda layers: layers["cycle"],
)
def test_a_perfect_run_is_valid(layers):
    time, speed, torque = perfect_run(layers)
    weather = {"ambient": {"temperature_c": 25, "barometer_kpa": 100}}
    result = judged(time, speed, torque, layers, weather, {"window": {"start_s": 0}} if layers is C1 else {})
    assert result.verdict == "valid"
    assert failed(result) == set()


def test_the_limits_are_those_of_table_2():
    """This engine has 2000 Nm, 320.4 kW, idles at 600 rpm, and reaches 1832 rpm in the cycle."""
    limits = {check.key: check.limit for check in judged(*perfect_run(WHTC), WHTC).checks}
    assert [limits[f"regression.{name}.see"] for name in ("speed", "torque", "power")] == [
        "at most 91.61",
        "at most 200",
        "at most 32.04",
    ]
    assert [limits[f"regression.{name}.intercept"] for name in ("speed", "torque", "power")] == ["±60", "±40", "±6.409"]
    assert [limits[f"regression.{name}.slope"] for name in ("speed", "torque", "power")] == [
        "0.95 to 1.03",
        "0.83 to 1.03",
        "0.89 to 1.03",
    ]


@pytest.mark.parametrize(
    ("share", "fails"),
    [
        (0.90, set()),
        (0.87, {"regression.power.slope"}),
        (0.84, {"regression.power.slope", "work_ratio"}),
        (1.06, {"regression.torque.slope", "regression.power.slope", "work_ratio"}),
    ],
)
def test_too_little_or_too_much_torque_fails_by_name(share, fails):
    time, speed, torque = perfect_run(WHTC)
    result = judged(time, speed, share * torque, WHTC)
    assert check_of(result, "work_ratio").value == pytest.approx(share)
    assert failed(result) == fails


def test_the_whsc_is_held_to_its_tighter_table():
    time, speed, torque = perfect_run({"cycle": "whsc"})
    assert failed(judged(time, speed, 0.97 * torque, {"cycle": "whsc"})) == {
        "regression.torque.slope",
        "regression.power.slope",
    }


def test_a_late_engine_passes_only_with_the_time_shift():
    time, speed, torque = perfect_run(WHTC, rate_hz=10)
    late = time, np.interp(time - 1.7, time, speed), np.interp(time - 1.7, time, torque)
    shifted = judged(*late, WHTC)
    assert shifted.fit.shift_s == 1.7
    assert shifted.verdict == "valid"
    assert "regression.torque.r2" in failed(judged(*late, WHTC, {"validation": {"shift_s": 0}}))


def test_motoring_points_are_left_out_of_the_regression_but_not_out_of_the_work():
    time, speed, torque = perfect_run(WHTC)
    dragged = np.where(torque < 0, -100, torque)
    result = judged(time, speed, dragged, WHTC)
    assert result.verdict == "valid"
    assert (~result.fit.scatter["torque"].kept).sum() == 401
    kept = judged(time, speed, dragged, WHTC, {"validation": {"omit": "none"}})
    assert "regression.torque.slope" in failed(kept)
    assert kept.work_kwh == result.work_kwh


def test_points_at_full_demand_are_left_out_only_with_a_demand_signal():
    time, speed, torque = perfect_run(WHTC)
    capped = np.minimum(torque, 1200)
    demand = np.select([torque > 1200, torque <= 0], [100, 0], 50)
    assert "regression.torque.slope" in failed(judged(time, speed, capped, WHTC))
    assert check_of(judged(time, speed, capped, WHTC, demand=demand), "regression.torque.slope").value == pytest.approx(
        1
    )


def test_half_a_cycle_is_void_although_what_there_is_fits():
    assert "cycle_length" in failed(judged(*(values[:1500] for values in perfect_run(WHTC)), WHTC))


def test_without_a_map_the_cycle_is_not_validated_and_the_verdict_says_so():
    result = evaluated({"speed": 1500, "torque": 500}, WHTC)
    assert result.verdict == "incomplete"
    assert check_of(result, "cycle_validation").passed is None
    assert "full_load and idle_rpm" in check_of(result, "cycle_validation").note


def test_discrete_modes_are_weighted_by_rate_and_idle_emissions_count():
    time, speed, torque = perfect_run(C1)
    result = judged(time, speed, torque, C1, {"window": {"start_s": 0}}, exhaust_flow=0.1, thc=100)
    n_i = speed[2900]
    mean_nm_rpm = 1800 * 1700 * (0.15 * (1 + 0.75 + 0.5) + 0.1 * 0.1) + n_i * 2000 * 0.1 * (1 + 0.75 + 0.5)
    assert result.specific_g_per_kwh["thc"] == pytest.approx(
        0.000482 * 100 * 0.1 * 3600 / (mean_nm_rpm * np.pi / 30000)
    )
    assert result.modes[7].power_kw == 0
    assert result.modes[7].g_per_h["thc"] == pytest.approx(17.352)


def test_a_mode_that_is_not_held_fails_by_its_number():
    time, speed, torque = perfect_run(C1)
    result = judged(
        time,
        speed + 25 * (time == 1150),
        torque - 40 * ((time > 1200) & (time <= 1800)),
        C1,
        {"window": {"start_s": 0}},
    )
    assert failed(result) == {"mode_2.speed", "mode_3.torque"}


def test_modes_that_are_too_short_fail():
    short = {"window": {"start_s": 0, "mode_length_s": 300, "sampling_s": 30}}
    assert failed(judged(*perfect_run(C1, short), C1, short)) == {
        "modes.shortest",
        "modes.shortest_sampling",
        "modes.shortest_stabilisation",
    }


@pytest.mark.parametrize("start_s", [0.1, 435.4, 1000.7])
def test_modes_of_exactly_the_least_length_pass_whenever_they_start(start_s):
    time, speed, torque = perfect_run(C1)
    assert failed(judged(time + start_s, speed, torque, C1, {"window": {"start_s": start_s}})) == set()


def test_listed_modes_must_match_the_cycle():
    with pytest.raises(SetupError, match="lists 1 mode, but the cycle has 8"):
        judged(*perfect_run(C1), C1, {"window": {"modes": [[0, 100]]}})


@pytest.mark.parametrize(("first", "passes"), [(0.15, True), (0.17, False)])
def test_one_filter_must_weigh_the_modes_as_the_cycle_does(first, passes):
    room = {"mass_mg": 90, "barometer_kpa": 100, "temperature_c": 22}
    shares = [first, 0.15, 0.15, 0.1, 0.1, 0.1, 0.1, 0.15]
    setup = {"method": "full-flow", "tare": room, "gross": room, "sample_kg": 1, "mode_samples_kg": shares}
    result = judged(*perfect_run(C1), C1, {"window": {"start_s": 0}, "particulates": setup}, dilute_flow=1)
    assert check_of(result, "filter_weighting").passed is passes


def test_a_wrong_delay_is_seen_in_the_data():
    time, speed, torque = perfect_run(WHTC, rate_hz=10)
    nox = np.interp(time - 7.3, time, np.maximum(torque, 0)) + np.random.default_rng(1).normal(0, 1, len(time))
    speed = speed + np.random.default_rng(2).normal(0, 1, len(time))
    signals = {"signals": {"nox": {"basis": "wet", "delay_s": 3}}}
    result = evaluated(
        {"speed": speed, "torque": torque, "exhaust_flow": speed / 12_000, "nox": nox}, signals, time=time
    )
    assert result.delays["nox"].estimated_s == pytest.approx(7.3, abs=0.1)
    assert failed(result) == {"delay.nox"}
    assert result.verdict == "incomplete"


def test_no_delay_is_claimed_from_steady_readings():
    assert evaluated(APPENDIX_5).delays["nox"].estimated_s is None


@pytest.mark.parametrize(
    ("values", "layers", "check", "verdict"),
    [
        ({"torque": 0}, {}, "cycle_work", "void"),
        ({"torque": -100}, {}, "cycle_work", "void"),
        ({"humidity": 30}, {}, "intake_humidity", "incomplete"),
        ({"humidity": 30}, {"regulation": "gtr11"}, "intake_humidity", "void"),
        ({"humidity": 65}, {}, "intake_humidity", "void"),
        ({"air_flow": -0.15}, {}, "positive_flow.air_flow", "void"),
        ({"barometer": 1013, "air_temperature": 25}, {}, "possible.barometer", "void"),
        (
            {"partial_dilute_flow": 0.002, "partial_diluent_flow": 0.002, "particle_count": 1},
            {"particle_number": {"reduction_factor": 1}},
            "equations_in_range",
            "void",
        ),
    ],
)
def test_input_out_of_range_is_flagged_by_name_and_leaves_no_nan(values, layers, check, verdict):
    result = evaluated(APPENDIX_5 | values, layers)
    assert check in failed(result)
    assert result.verdict == verdict
    numbers = [*result.mass_g.values(), *result.specific_g_per_kwh.values(), *result.figures.values()]
    assert np.isfinite([*numbers, *(c.value or 0 for c in result.checks)]).all()


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ({"ambient": {"humidity_g_per_kg": -1}}, "humidity_g_per_kg"),
        ({"ambient": {"humidity_g_per_kg": float("nan")}}, "finite"),
        ({"cutter": {"methane_efficiency": 4, "ethane_efficiency": 98, "methane_response": 1}}, "not in per cent"),
        ({"cutter": {"methane_efficiency": 0.98, "ethane_efficiency": 0.04, "methane_response": 1}}, "well above"),
        ({"fuel": {"hydrogen_pct": 0.1345}}, "not as a fraction"),
        ({"exhaust": {"method": "molar"}}, "gtr11"),
        ({"deterioration": {"factors": {"nox": 0.9}}}, "at least 1"),
    ],
)
def test_a_description_out_of_range_is_refused(layers, words):
    with pytest.raises(ValueError, match=words):
        describe(layers)


def test_every_check_has_a_limit_and_a_clause():
    time, speed, torque = perfect_run(WHTC)
    result = judged(time, speed, torque, WHTC, **{k: v for k, v in APPENDIX_5.items() if k not in ("speed", "torque")})
    assert all(check.limit and check.clause for check in result.checks)
    assert all(check.note for check in result.checks if check.passed is None)


@pytest.mark.parametrize(
    ("window", "fails", "verdict"),
    [
        ({"start_s": -10, "end_s": 1800}, set(), "valid"),
        ({"start_s": 0, "end_s": 1810}, {"time_outside_cycle"}, "valid"),
        ({"start_s": -600, "end_s": 1800}, {"time_outside_cycle"}, "void"),
        ({"start_s": 0, "end_s": 1802}, set(), "valid"),
        ({"start_s": 0, "end_s": 1802.5}, {"time_outside_cycle"}, "valid"),
        ({"start_s": 0, "end_s": 1830}, {"time_outside_cycle"}, "valid"),
        ({"start_s": 0, "end_s": 1830.5}, {"time_outside_cycle"}, "void"),
        ({"start_s": -30, "end_s": 1800}, set(), "valid"),
        ({"start_s": -30.5, "end_s": 1800}, {"time_outside_cycle"}, "void"),
        ({"start_s": -10, "end_s": 1798}, set(), "valid"),
        ({"start_s": -10, "end_s": 1797.5}, {"cycle_length"}, "void"),
        ({"start_s": 2, "end_s": 1802}, set(), "valid"),
        ({"start_s": 2.5, "end_s": 1802}, {"cycle_length"}, "void"),
        ({"start_s": 20, "end_s": 1820}, {"cycle_length", "time_outside_cycle"}, "void"),
    ],
)
def test_the_window_must_hold_the_cycle_and_little_else(window, fails, verdict):
    time, speed, torque = perfect_run(WHTC)
    longer = np.arange(-600.0, 2000)
    result = judged(
        longer,
        np.interp(longer, time, speed),
        np.interp(longer, time, torque),
        WHTC,
        {"window": window | {"cycle_start_s": 0}},
    )
    assert failed(result) == fails
    assert result.verdict == verdict


def test_a_ramped_cycle_cannot_be_passed_by_the_transient_table():
    with pytest.raises(SetupError, match="not allowed for this engine on whsc"):
        judged(*perfect_run({"cycle": "whsc"}), {"cycle": "whsc", "validation": {"tolerances": "transient"}})


def test_a_mode_must_settle_before_it_is_sampled():
    early = {"window": {"start_s": 0, "sampling_s": 580}}
    assert failed(judged(*perfect_run(C1), C1, early)) == {"modes.longest_sampling", "modes.shortest_stabilisation"}
