"""Instruments that fail during a run on the simulated cell."""

import numpy as np
import pytest

from daq.config.toml_files import merged
from daq.errors import CellError
from daq.session.events import (
    AlarmEvent,
    ClearedEvent,
    InstrumentEvent,
    RunEvent,
)
from daq.session.reader import Session
from drivers.reading import Quality
from tests.cells import SLOW_POLLING, check_of, failed, run_example

SECONDS = 50
LONG_SECONDS = 90
"""For an instrument that is away for a long time."""
TEN_HZ = {"fid": "thc", "fid_nmc": "hc_cutter", "bench": "nox", "fuel": "fuel_flow", "air": "air_flow", "dyno": "speed"}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return run_example(tmp_path_factory.mktemp("sound"), seconds=SECONDS, steps=["run"])


@pytest.fixture(scope="module")
def long_sound(tmp_path_factory):
    return run_example(tmp_path_factory.mktemp("long"), seconds=LONG_SECONDS, steps=["run"])


def with_fault(folder, *faults, seconds=SECONDS, **options):
    return run_example(folder, seconds=seconds, faults=faults, **{"steps": ["run"], **options})


def in_the_cycle(ran, seconds=SECONDS):
    zero_s = ran.events(RunEvent)[0].zero_s
    records = Session(ran.path).records()
    return {name: part[(part["time"] >= zero_s) & (part["time"] < zero_s + seconds)] for name, part in records.items()}


def states(ran, instrument):
    return [event.state for event in ran.events(InstrumentEvent) if event.source == instrument]


def assert_the_others_kept_their_rate(ran, faulty, seconds=SECONDS):
    records = in_the_cycle(ran, seconds)
    for instrument, signal in TEN_HZ.items():
        if instrument != faulty:
            assert (records[signal]["quality"] == Quality.GOOD).sum() == 10 * seconds


@pytest.mark.parametrize("kind", ["late-reply", "half-reply", "garbage"])
@pytest.mark.parametrize("instrument", ["fid", "bench", "fuel", "air", "dyno"])
def test_one_spoilt_reply_is_bridged_and_gives_no_wrong_number(tmp_path, sound, kind, instrument):
    ran = with_fault(tmp_path, f"{kind}:{instrument}@30")
    assert states(ran, instrument) == ["resynchronising", "ok"]
    assert [event.source for event in ran.events(AlarmEvent)] == [instrument]
    assert not failed(ran.result)
    costs_s = 0.1 if kind == "garbage" else 0.5 + 0.3  # a reply that is not waited for, or the timeout and a late reply
    assert check_of(ran.result, "bridged_gaps").value < 0.2 + costs_s
    assert (in_the_cycle(ran)[TEN_HZ[instrument]]["quality"] != Quality.GOOD).any()
    assert_the_others_kept_their_rate(ran, instrument)
    if instrument != "dyno":  # whose set points were held up too, so that the engine really did run otherwise
        got = in_the_cycle(ran)[TEN_HZ[instrument]]
        true = in_the_cycle(sound)[TEN_HZ[instrument]]
        good = got[got["quality"] == Quality.GOOD]
        error = good["value"] - np.interp(good["time"], true["time"], true["value"])
        assert abs(error).max() < 0.03 * true["value"].max()


@pytest.mark.parametrize("kind", ["silence", "unplug"])
@pytest.mark.parametrize("instrument", ["bench", "air"])
def test_a_lost_instrument_voids_the_test_comes_back_and_leaves_the_work_right(tmp_path, long_sound, kind, instrument):
    ran = with_fault(tmp_path, f"{kind}:{instrument}@20+45", seconds=LONG_SECONDS)
    signal = TEN_HZ[instrument]
    assert ran.result.verdict == "void"
    assert states(ran, instrument)[-2:] == ["lost", "ok"]
    assert 45 <= check_of(ran.result, f"gap.{signal}").value < 48
    assert ran.result.work_kwh == pytest.approx(long_sound.result.work_kwh, rel=1e-3)
    flags = in_the_cycle(ran, LONG_SECONDS)[signal]["quality"]
    absence = Quality.DISCONNECTED if kind == "unplug" else Quality.NO_REPLY
    assert (flags == absence).sum() == pytest.approx(460, abs=20)
    assert_the_others_kept_their_rate(ran, instrument, LONG_SECONDS)


def test_another_device_on_the_port_is_not_read(tmp_path):
    def swap(acquisition):
        acquisition.pollers["fid"].identity = "the one that was there at the start"

    ran = with_fault(tmp_path, "unplug:fid@20+1", before=swap)
    assert states(ran, "fid") == ["lost", "wrong device"]
    assert (in_the_cycle(ran)["thc"]["quality"][210:] != Quality.GOOD).all()


@pytest.mark.parametrize(
    ("fault", "signal", "flag"),
    [
        ("over-range:bench", "nox", Quality.OVER_RANGE),
        ("flame-out:fid", "thc", Quality.INVALID),
        ("stuck:bench", "co2", Quality.STUCK),
        ("stuck:fuel", "fuel_flow", Quality.STUCK),
    ],
)
def test_a_sensor_fault_is_flagged_shown_and_voids_the_test(tmp_path, fault, signal, flag):
    ran = with_fault(tmp_path, f"{fault}@30+10")
    assert (in_the_cycle(ran)[signal]["quality"][320:395] == flag).all()
    assert f"gap.{signal}" in failed(ran.result)
    assert signal in [event.source for event in ran.events(AlarmEvent)]
    assert signal in [event.source for event in ran.events(ClearedEvent)]


def test_a_reading_that_rests_at_zero_is_not_taken_for_stuck(tmp_path):
    ran = with_fault(tmp_path, cell={"simulation": {"constant": {"fuel_flow": 0}}})
    assert not ran.events(AlarmEvent)


@pytest.mark.parametrize(("regulation", "verdict"), [("r49", "incomplete"), ("gtr11", "void")])
def test_a_moment_over_range_voids_a_non_road_test_and_only_warns_under_r49(tmp_path, regulation, verdict):
    ran = with_fault(tmp_path, "over-range:fid@30+0.5", test={"regulation": regulation})
    assert failed(ran.result) == {"over_range"}
    assert ran.result.verdict == verdict


def test_drift_is_caught_by_the_span_check_afterwards(tmp_path):
    ran = run_example(tmp_path, seconds=480, cell=SLOW_POLLING, faults=["drift:bench@0"])
    assert {"drift_validation.nox", "drift_validation.co2"} <= failed(ran.result)
    assert check_of(ran.result, "drift_validation.thc").passed


def test_a_span_that_has_drifted_out_of_range_voids_the_test(tmp_path):
    cell = merged(SLOW_POLLING, {"instruments": {"fid": {"signals": {"thc": {"span_gas": 99.5}}}}})
    assert failed(run_example(tmp_path, seconds=30, cell=cell, faults=["drift:fid@0"]).result) == {"drift.thc"}


def test_an_analyser_lost_after_the_run_leaves_the_test_incomplete_and_the_others_checked(tmp_path):
    result = run_example(tmp_path, seconds=30, cell=SLOW_POLLING, faults=["unplug:fid@40"]).result
    assert result.verdict == "incomplete"
    assert check_of(result, "drift").note.endswith("for THC.")


def test_a_gap_in_a_signal_that_no_result_needs_only_warns(tmp_path):
    ran = with_fault(tmp_path, "unplug:fuel@20+20", test={"exhaust": {"flow": "air+lambda", "dry_to_wet": "co2"}})
    assert failed(ran.result) == {"gap.fuel_flow"}
    assert ran.result.verdict == "incomplete"
    assert check_of(ran.result, "carbon_balance").passed is None


def test_a_fuel_meter_that_reads_10_per_cent_high_trips_the_carbon_balance(tmp_path, sound):
    ran = with_fault(tmp_path, cell={"simulation": {"gain": {"fuel_flow": 1.1}}})
    assert check_of(sound.result, "carbon_balance").passed
    assert failed(ran.result) == {"carbon_balance"}


def test_two_meters_share_a_bus_and_one_outlives_the_other(tmp_path):
    second = {
        "driver": "siemens-mass6000",
        "port": "COM6",
        "unit_id": 2,
        "signals": {"return_flow": {"quantity": "mass_flow"}},
    }
    ran = with_fault(tmp_path, "silence:second@20+30", seconds=LONG_SECONDS, cell={"instruments": {"second": second}})
    assert states(ran, "second")[-1] == "ok"
    assert states(ran, "fuel") == []
    assert "gap.fuel_flow" not in failed(ran.result)


def test_a_rate_that_the_line_cannot_carry_is_refused_at_the_start(tmp_path):
    slow = {"instruments": {"bench": {"baud": 2400}, "fid": {"rate_hz": 50}}}
    with pytest.raises(CellError, match=r"fid \(COM3\): its line can carry only.*\nbench \(COM5\).* not 10"):
        with_fault(tmp_path, cell=slow)
    assert not list(tmp_path.glob("*.emcell"))


def test_faults_have_the_same_outcome_over_real_ports(tmp_path):
    faults = ["late-reply:fuel@5", "garbage:fid@8", "unplug:bench@10+6", "half-reply:air@12"]
    ran = run_example(tmp_path, seconds=30, steps=["run"], speed=20, faults=faults)
    assert [states(ran, name)[-1] for name in ("fuel", "fid", "bench", "air")] == ["ok"] * 4
    assert {key for key in failed(ran.result) if key.startswith("gap.")} == {"gap.nox", "gap.co", "gap.co2"}
    assert abs(ran.errors_pct()["thc"]) < 3
