import math
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calc.evaluation import Evaluation
from calc.series import Series
from calc.streaming.stream import Source
from tests.calc.recordings import APPENDIX_5, check_of, describe, evaluated, failed, recording

CUTTER = {"cutter": {"methane_efficiency": 0.04, "ethane_efficiency": 0.98, "methane_response": 1.1}}
DELAYS = {"signals": {"nox": {"delay_s": 4.25}, "co2": {"delay_s": 3.33}, "fuel_flow": {"delay_s": -0.4}}}
METHODS = [{}, {"exhaust": {"flow": "air+lambda"}}, {"regulation": "gtr11", "exhaust": {"method": "molar"}}]


def ragged_recording(seed):
    """Each signal has its own jittered times, and holes both short and long."""
    rng = np.random.default_rng(seed)
    block = {}
    for name, level in (APPENDIX_5 | {"co2": 70000, "hc_cutter": 8}).items():
        time = np.arange(0, 60, 0.1) + rng.uniform(0, 0.04, 600)
        value = level * (1 + (1.5 if name == "torque" else 0.5) * np.sin(time / rng.uniform(0.5, 3)))
        for start in rng.integers(0, 600, 2):
            value[start : start + rng.choice([0, 3, 15, 40])] = np.nan
        block[name] = Series(time, value)
    return block


@given(st.integers(0, 1000), st.lists(st.floats(0, 61), max_size=25), st.sampled_from(METHODS))
def test_the_result_does_not_depend_on_how_the_samples_are_cut(seed, cuts, method):
    block = ragged_recording(seed)
    test = describe(CUTTER, DELAYS, method, signals=block)
    streamed = Evaluation(test, {name: Source.of(series) for name, series in block.items()})
    for start, end in pairwise([-1, *sorted(cuts), math.inf]):
        parts = {name: (series.time >= start) & (series.time < end) for name, series in block.items()}
        streamed.feed({n: Series(block[n].time[part], block[n].value[part]) for n, part in parts.items()}, end)
        streamed.result()
    whole = Evaluation.of(test, block).result()
    cut = streamed.result()
    assert cut.work_kwh == pytest.approx(whole.work_kwh, rel=1e-10)
    assert cut.mass_g == pytest.approx(whole.mass_g, rel=1e-10)
    for field in ("key", "name", "passed", "note"):
        assert [getattr(check, field) for check in cut.checks] == [getattr(check, field) for check in whole.checks]


def test_a_delay_of_a_fraction_of_a_sample_is_taken_out():
    """NOx is a ramp that reads 2.35 s late. Over 10 to 20 s the true ramp's mean is its value at 15 s."""
    time = np.arange(31.0)
    window = {"window": {"start_s": 10, "end_s": 20}}
    late = evaluated(
        APPENDIX_5 | {"nox": 10 * (time - 2.35)}, window, {"signals": {"nox": {"delay_s": 2.35}}}, time=time
    )
    assert late.mass_g["nox"] == pytest.approx(evaluated(APPENDIX_5 | {"nox": 150}, window, time=time).mass_g["nox"])


def test_the_default_window_is_what_every_signal_covers_after_alignment():
    result = evaluated(APPENDIX_5, {"signals": {"nox": {"delay_s": 9}}})
    assert result.work_kwh == pytest.approx(80 * 1791 / 3600)


def test_below_5_hz_work_is_split_where_power_changes_sign():
    """From 100 kW to -50 kW in a second, the positive triangle holds 33.3 kJ. Clipping first would give 50."""
    values = {"speed": 30000 / np.pi, "torque": [100, -50]}
    assert 3600 * evaluated(values, time=[0, 1]).work_kwh == pytest.approx(100 / 3)
    assert 3600 * evaluated(values, time=[0, 0.1]).work_kwh == pytest.approx(5)


def test_negative_readings_are_not_clamped():
    assert evaluated(APPENDIX_5 | {"co": -40}).mass_g["co"] == -evaluated(APPENDIX_5).mass_g["co"]


def with_hole(signal, seconds):
    time = np.arange(0, 100.01, 0.1)
    values = np.where((time > 40.01) & (time < 39.99 + seconds), np.nan, APPENDIX_5[signal])
    return evaluated(APPENDIX_5 | {signal: values}, time=time)


def test_a_short_gap_is_bridged_and_counted():
    result = with_hole("nox", 1.9)
    check = check_of(result, "bridged_gaps")
    assert check.passed is True
    assert check.value == pytest.approx(1.9)
    assert check.note == "Bridged: 1 in NOx."
    assert result.mass_g == pytest.approx(with_hole("nox", 0).mass_g)


def test_a_long_gap_voids_the_test_says_where_and_spares_the_other_totals():
    result = with_hole("nox", 30)
    whole = with_hole("nox", 0)
    assert result.verdict == "void"
    assert failed(result) == {"gap.nox"}
    assert "40.0 to 70.0 s" in check_of(result, "gap.nox").note
    assert result.work_kwh == pytest.approx(whole.work_kwh)
    assert result.mass_g["co"] == pytest.approx(whole.mass_g["co"])
    assert result.mass_g["nox"] == pytest.approx(0.7 * whole.mass_g["nox"])


def test_a_gas_that_never_read_has_no_mass_at_all():
    result = evaluated(APPENDIX_5 | {"nox": np.nan})
    assert result.verdict == "void"
    assert set(result.mass_g) == {"co", "thc"}


def test_a_window_that_outruns_a_delayed_signal_is_a_gap():
    result = evaluated(APPENDIX_5, {"window": {"start_s": 0, "end_s": 1800}, "signals": {"nox": {"delay_s": 6}}})
    assert "1794.0 to 1800.0 s" in check_of(result, "gap.nox").note


def live(**delays):
    test = describe({"signals": {name: {"delay_s": s} for name, s in delays.items()}}, signals=APPENDIX_5)
    return Evaluation(test, dict.fromkeys(APPENDIX_5, Source(0.1)))


def test_live_totals_trail_by_the_longest_delay_and_are_provisional():
    evaluation = live(nox=5)
    evaluation.feed(recording(APPENDIX_5, np.arange(501) / 10), 50)
    result = evaluation.result()
    assert result.provisional
    assert result.work_kwh == pytest.approx(80 * 45 / 3600, abs=80 * 0.11 / 3600)


def test_live_totals_go_on_when_one_signal_has_died():
    evaluation = live()
    block = recording(APPENDIX_5, np.arange(501) / 10)
    evaluation.feed(block | recording({"nox": 500}, np.arange(100) / 10), 50)
    result = evaluation.result()
    assert result.work_kwh == pytest.approx(80 * 50 / 3600, rel=0.01)
    assert check_of(result, "gap.nox").beyond_recovery


def test_state_stops_growing():
    evaluation = live(nox=5)
    sizes = []
    tracemalloc.start()
    for hour in range(6):
        for minute in range(60 * hour, 60 * hour + 60, 10):
            evaluation.feed(recording(APPENDIX_5, 60 * minute + np.arange(6000) / 10), 60 * minute + 600)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] < 1.02 * sizes[1]
