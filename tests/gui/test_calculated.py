"""The curves that come from the calculation, and the figures that are held back until they mean something."""

import numpy as np
import pytest

from calc.evaluation import Evaluation
from calc.result import Result
from daq.results.calculated import CalculatedRun, calculated_signals
from gui.live.calculated import CalculatedHistory
from gui.live.readouts import total_tiles
from gui.live.state import LiveStateReader
from gui.result_files import ResultFiles
from gui.traces.opened import open_file


def final(history):
    return history.value[np.isfinite(history.value)][-1]


@pytest.mark.parametrize("example", ["whtc-hot", "cng-whtc"])
def test_the_grams_so_far_end_at_the_result_and_near_the_truth(sound, example):
    run = sound(example)
    recording = open_file(ResultFiles(run.path)).recording
    for gas, grams in run.result.mass_g.items():
        assert final(recording.history(f"{gas}.so_far")) == pytest.approx(grams, rel=1e-9)
    rate = recording.history("co2.rate")
    assert np.trapezoid(rate.value, rate.time) == pytest.approx(run.evaluated.truth["mass_g"]["co2"], rel=0.01)
    methane_ppm, nmhc_ppm, thc_ppm = (
        np.nanmean(recording.history(name).between(300, 1700).value)
        for name in ("ch4.concentration", "nmhc.concentration", "thc")
    )
    response = run.evaluated.test.cutter.methane_response
    assert nmhc_ppm + response * methane_ppm == pytest.approx(thc_ppm, rel=0.02)


def test_a_tunnels_curves_are_named_gross_and_its_modes_are_numbered(sound):
    run = sound("whsc")
    opened = open_file(ResultFiles(run.path))
    assert opened.recording.signals["co2.so_far"].label == "CO2 so far, gross"
    assert 1.01 < final(opened.recording.history("co2.so_far")) / run.result.mass_g["co2"] < 1.15
    # R49, Table 1: the first mode of 13 lasts 210 s, and the second 50 s.
    modes = [opened.references.mode_at(opened.cycle_start_s + second) for second in (1, 209, 211, 261, 1894)]
    assert [(mode.number, mode.count) for mode in modes] == [(1, 13), (1, 13), (2, 13), (3, 13), (13, 13)]
    assert opened.references.mode_at(opened.cycle_start_s + 1896) is None


def test_discrete_modes_have_rates_only_while_they_are_sampled(sound):
    run = sound("c1")
    opened = open_file(ResultFiles(run.path))
    rate = opened.recording.history("nox.rate")
    first_mode = opened.references.modes[0]
    assert rate.at(first_mode.start_s + 30) is None
    assert 3600 * rate.at(first_mode.end_s - 30) == pytest.approx(run.result.modes[0].g_per_h["nox"], rel=0.05)
    assert not len(rate.gaps(0, opened.recording.latest_s, 1000))


def test_a_curve_grows_block_by_block_and_begins_again_when_its_run_is_calculated_afresh(sound):
    run = sound("whtc-hot")
    test = run.evaluated.test
    sources = run.evaluated.runs["run"].evaluation.stream.sources
    so_far = next(signal for signal in calculated_signals({"nox"}, is_diluted=False) if signal.is_summed)
    history = CalculatedHistory(so_far)
    for changes in ({}, {"nox": lambda _, value: np.where(np.arange(len(value)) // 100 == 50, np.nan, value)}):
        evaluation = Evaluation(test, sources)
        calculated = CalculatedRun(evaluation.stream, zero_s=0)
        readings = run.readings(**changes)
        for start_s in range(-200, 2000, 550):
            block = {}
            for name, series in readings.items():
                part = (series.time >= start_s) & (series.time < start_s + 550)
                block[name] = type(series)(series.time[part], series.value[part])
            evaluation.feed(block, start_s + 550)
            history.catch_up([calculated])
        assert (np.diff(history.time) > 0).all()
        assert final(history) == pytest.approx(evaluation.result().mass_g["nox"], rel=1e-9)
        assert bool(len(history.gaps(0, 1800, 100))) == bool(changes)


def test_the_live_state_has_what_the_live_totals_were_made_of(session):
    state = LiveStateReader(session).read(running=False)
    (run,) = state.calculated
    rate = run.since("nox.mass_rate", 0)
    assert np.trapezoid(rate.value, rate.time) == pytest.approx(state.totals.result.mass_g["nox"], rel=1e-9)
    assert rate.time[0] == pytest.approx(state.runs[0].start_s, abs=0.1)


@pytest.mark.parametrize(
    ("work_kwh", "work", "co2"), [(4.74e-7, "0.000", "-"), (0.29, "0.290", "-"), (0.31, "0.310", "700")]
)
def test_there_is_no_g_per_kwh_before_a_hundredth_of_the_work(work_kwh, work, co2):
    result = Result(work_kwh=work_kwh, reference_work_kwh=30, mass_g={"co2": 0.27}, specific_g_per_kwh={"co2": 700})
    tiles = total_tiles(result, {})
    assert [tile.value for tile in tiles] == [work, co2]
    assert tiles[1].note == "0.270 g"
