import numpy as np
import pytest

from calc.errors import SetupError
from calc.validation.regression import LeastSquares
from tests.calc.recordings import APPENDIX_5, MAPPED, describe, evaluated, perfect_run
from tests.cells import check_named, failed

WHTC = {"cycle": "whtc"}
C1 = {"regulation": "gtr11", "cycle": "c1", "engine": {"rated_speed_rpm": 1800}}


def judged(time, speed, torque, *layers, **others):
    return evaluated({"speed": speed, "torque": torque, **others}, MAPPED, *layers, time=time)


def test_least_squares_matches_a_line_worked_by_hand():
    """The residuals about y = 0.8 x + 1.5 are -0.3, 0.9, -0.9 and 0.3."""
    line = LeastSquares().add(np.array([1.0, 2]), np.array([2.0, 4])).add(np.array([3.0, 4]), np.array([3.0, 5])).line()
    assert (line.slope, line.intercept, line.see, line.r2) == pytest.approx((0.8, 1.5, (1.8 / 2) ** 0.5, 1 - 1.8 / 5))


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
    result = judged(time, speed, torque, layers, {"window": {"start_s": 0}} if layers is C1 else {})
    assert (result.verdict, failed(result)) == ("valid", set())


def test_the_limits_are_those_of_table_2():
    """This engine has 2000 Nm, 320.4 kW, idles at 600 rpm, and reaches 1832 rpm in the cycle."""
    limits = {check.name: check.limit for check in judged(*perfect_run(WHTC), WHTC).checks}
    assert [limits[f"{name} SEE"] for name in ("speed", "torque", "power")] == [
        "at most 91.61",
        "at most 200",
        "at most 32.04",
    ]
    assert [limits[f"{name} intercept"] for name in ("speed", "torque", "power")] == ["±60", "±40", "±6.409"]
    assert [limits[f"{name} slope"] for name in ("speed", "torque", "power")] == [
        "0.95 to 1.03",
        "0.83 to 1.03",
        "0.89 to 1.03",
    ]


@pytest.mark.parametrize(
    ("share", "fails"),
    [
        (0.90, set()),
        (0.87, {"power slope"}),
        (0.84, {"power slope", "work ratio"}),
        (1.06, {"torque slope", "power slope", "work ratio"}),
    ],
)
def test_too_little_or_too_much_torque_fails_by_name(share, fails):
    time, speed, torque = perfect_run(WHTC)
    result = judged(time, speed, share * torque, WHTC)
    assert check_named(result, "work ratio").value == pytest.approx(share)
    assert failed(result) == fails


def test_the_whsc_is_held_to_its_tighter_table():
    time, speed, torque = perfect_run({"cycle": "whsc"})
    assert failed(judged(time, speed, 0.97 * torque, {"cycle": "whsc"})) == {"torque slope", "power slope"}


def test_a_late_engine_passes_only_with_the_time_shift():
    time, speed, torque = perfect_run(WHTC, rate_hz=10)
    late = time, np.interp(time - 1.7, time, speed), np.interp(time - 1.7, time, torque)
    shifted = judged(*late, WHTC)
    assert (shifted.fit.shift_s, shifted.verdict) == (1.7, "valid")
    assert "torque r²" in failed(judged(*late, WHTC, {"validation": {"shift_s": 0}}))


def test_motoring_points_are_left_out_of_the_regression_but_not_out_of_the_work():
    time, speed, torque = perfect_run(WHTC)
    dragged = np.where(torque < 0, -100, torque)
    result = judged(time, speed, dragged, WHTC)
    assert (result.verdict, (~result.fit.scatter["torque"].kept).sum()) == ("valid", 401)
    kept = judged(time, speed, dragged, WHTC, {"validation": {"omit": "none"}})
    assert "torque slope" in failed(kept)
    assert kept.work_kwh == result.work_kwh


def test_points_at_full_demand_are_left_out_only_with_a_demand_signal():
    time, speed, torque = perfect_run(WHTC)
    capped, demand = np.minimum(torque, 1200), np.select([torque > 1200, torque <= 0], [100, 0], 50)
    assert "torque slope" in failed(judged(time, speed, capped, WHTC))
    assert check_named(judged(time, speed, capped, WHTC, demand=demand), "torque slope").value == pytest.approx(1)


def test_half_a_cycle_is_void_although_what_there_is_fits():
    assert "cycle length" in failed(judged(*(values[:1500] for values in perfect_run(WHTC)), WHTC))


def test_without_a_map_the_cycle_is_not_validated_and_the_verdict_says_so():
    result = evaluated({"speed": 1500, "torque": 500}, WHTC)
    assert (result.verdict, check_named(result, "cycle validation").passed) == ("incomplete", None)


def test_discrete_modes_are_weighted_by_rate_and_idle_emissions_count():
    time, speed, torque = perfect_run(C1)
    result = judged(time, speed, torque, C1, {"window": {"start_s": 0}}, exhaust_flow=0.1, thc=100)
    n_i = speed[2900]
    mean_nm_rpm = 1800 * 1700 * (0.15 * (1 + 0.75 + 0.5) + 0.1 * 0.1) + n_i * 2000 * 0.1 * (1 + 0.75 + 0.5)
    assert result.specific_g_per_kwh["thc"] == pytest.approx(
        0.000482 * 100 * 0.1 * 3600 / (mean_nm_rpm * np.pi / 30000)
    )
    assert (result.modes[7].power_kw, result.modes[7].g_per_h["thc"]) == (0, pytest.approx(17.352))


def test_a_mode_that_is_not_held_fails_by_its_number():
    time, speed, torque = perfect_run(C1)
    result = judged(
        time,
        speed + 25 * (time == 1150),
        torque - 40 * ((time > 1200) & (time <= 1800)),
        C1,
        {"window": {"start_s": 0}},
    )
    assert failed(result) == {"mode 2 speed", "mode 3 torque"}


def test_modes_that_are_too_short_fail():
    short = {"window": {"start_s": 0, "mode_length_s": 300, "sampling_s": 30}}
    assert failed(judged(*perfect_run(C1, short), C1, short)) == {
        "shortest mode",
        "shortest sampling",
        "shortest stabilisation",
    }


def test_listed_modes_must_match_the_cycle():
    with pytest.raises(SetupError, match="lists 1 modes, but the cycle has 8"):
        judged(*perfect_run(C1), C1, {"window": {"modes": [[0, 100]]}})


@pytest.mark.parametrize(("first", "passes"), [(0.15, True), (0.17, False)])
def test_one_filter_must_weigh_the_modes_as_the_cycle_does(first, passes):
    room = {"mass_mg": 90, "barometer_kpa": 100, "temperature_c": 22}
    shares = [first, 0.15, 0.15, 0.1, 0.1, 0.1, 0.1, 0.15]
    setup = {"method": "full-flow", "tare": room, "gross": room, "sample_kg": 1, "mode_samples_kg": shares}
    result = judged(*perfect_run(C1), C1, {"window": {"start_s": 0}, "particulates": setup}, dilute_flow=1)
    assert check_named(result, "filter weighting").passed is passes


def test_a_wrong_delay_is_seen_in_the_data():
    time, speed, torque = perfect_run(WHTC, rate_hz=10)
    nox = np.interp(time - 7.3, time, np.maximum(torque, 0))
    signals = {"signals": {"nox": {"basis": "wet", "delay_s": 3}}}
    result = evaluated({"speed": speed, "torque": torque, "exhaust_flow": 0.2, "nox": nox}, signals, time=time)
    assert result.delays["nox"].estimated_s == pytest.approx(7.3, abs=0.1)
    assert (failed(result), result.verdict) == ({"NOx delay"}, "incomplete")


def test_no_delay_is_claimed_from_steady_readings():
    assert evaluated(APPENDIX_5).delays["nox"].estimated_s is None


@pytest.mark.parametrize(
    ("values", "layers", "check", "verdict"),
    [
        ({"torque": 0}, {}, "cycle work", "void"),
        ({"torque": -100}, {}, "cycle work", "void"),
        ({"humidity": 30}, {}, "intake humidity", "incomplete"),
        ({"humidity": 30}, {"regulation": "gtr11"}, "intake humidity", "void"),
        ({"humidity": 65}, {}, "intake humidity", "void"),
        ({"air_flow": -0.15}, {}, "mean intake air flow, wet", "void"),
        ({"barometer": 1013, "air_temperature": 25}, {}, "barometric pressure", "void"),
        (
            {"partial_dilute_flow": 0.002, "partial_diluent_flow": 0.002, "particle_count": 1},
            {"particle_number": {"reduction_factor": 1}},
            "equations in range",
            "void",
        ),
    ],
)
def test_input_out_of_range_is_flagged_by_name_and_leaves_no_nan(values, layers, check, verdict):
    result = evaluated(APPENDIX_5 | values, layers)
    assert (check in failed(result), result.verdict) == (True, verdict)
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
        ({"start_s": 0, "end_s": 1810}, {"time outside the cycle"}, "valid"),
        ({"start_s": -600, "end_s": 1800}, {"time outside the cycle"}, "void"),
        ({"start_s": 20, "end_s": 1820}, {"cycle length", "time outside the cycle"}, "void"),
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
    assert (failed(result), result.verdict) == (fails, verdict)


def test_a_ramped_cycle_cannot_be_passed_by_the_transient_table():
    with pytest.raises(SetupError, match="not allowed for this engine on whsc"):
        judged(*perfect_run({"cycle": "whsc"}), {"cycle": "whsc", "validation": {"tolerances": "transient"}})


def test_a_mode_must_settle_before_it_is_sampled():
    early = {"window": {"start_s": 0, "sampling_s": 580}}
    assert failed(judged(*perfect_run(C1), C1, early)) == {"longest sampling", "shortest stabilisation"}
