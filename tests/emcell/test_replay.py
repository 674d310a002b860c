import json
from pathlib import Path

import numpy as np
import pytest

from calc.checks import OWN_RULE, Check
from daq.config.description_file import DescriptionFile, load_description
from daq.errors import InputError
from daq.results.evaluate import evaluate
from daq.session.events import StepEvent, ZeroSpanEvent, events_of
from daq.session.reader import Session
from drivers.reading import Quality
from emcell.simulation.options import SimulationOptions
from emcell.simulation.replay import replay_source, replaying
from emcell.simulation.source_checks import with_source_checks
from simulators.faults import Fault
from tests.cells import SLOW_POLLING, check_of, emcell, failed, run_example

DATA = Path(__file__).parents[1] / "data"


def replayed(path, folder, test=None, speed=None, faults=()):
    options = SimulationOptions(speed=speed, faults=[Fault.parse(text) for text in faults])
    with replaying(replay_source(path, test), folder / "replay.emcell", options) as acquisition:
        acquisition.run()
    return evaluate(acquisition.path)


def assert_same(one, other, rel):
    assert one.verdict == other.verdict
    assert (one.work_kwh or 0) == pytest.approx(other.work_kwh or 0, rel=rel)
    assert one.mass_g == pytest.approx(other.mass_g, rel=rel)


def assert_replayed_step_by_step(outcome, original):
    assert_same(outcome.result, original.result, rel=0.001)
    assert outcome.origin == "replayed"
    assert outcome.truth is None
    for event_type in (StepEvent, ZeroSpanEvent):
        expected = events_of(event_type, original.session.events())
        assert len(events_of(event_type, outcome.session.events())) == len(expected)


@pytest.mark.parametrize(
    ("example", "options"),
    [
        ("whtc-hot", {"seconds": 90, "cell": SLOW_POLLING, "faults": ["drift:fid@0"]}),
        ("whtc-full", {"seconds": 40, "cell": SLOW_POLLING, "test": {"procedure": {"soak_s": 60}}}),
        ("whsc", {"seconds": 60, "steps": ["background", "run", "weigh"]}),
    ],
)
def test_a_whole_test_replays_step_by_step_to_its_result(tmp_path, example, options):
    ran = run_example(tmp_path, example, **options)
    assert_replayed_step_by_step(replayed(ran.path, tmp_path), ran.evaluated)


def test_a_vehicle_test_replays_step_by_step_to_its_result(tmp_path, sound):
    vehicle = sound("lpg-vehicle")
    assert_replayed_step_by_step(replayed(vehicle.path, tmp_path), vehicle.evaluated)


def test_a_replay_over_real_ports_is_within_half_a_per_cent(tmp_path):
    ran = run_example(tmp_path, seconds=100, steps=["run"])
    assert_same(replayed(ran.path, tmp_path, speed=15).result, ran.result, rel=0.005)


def test_a_replay_that_is_slow_to_begin_takes_no_instrument_for_stuck(tmp_path):
    """A busy bench holds it up here. A busy computer can do the same."""
    ran = run_example(tmp_path, seconds=10, steps=["run"])
    outcome = replayed(ran.path, tmp_path, faults=["busy:bench@start+4"])
    assert_same(outcome.result, ran.result, rel=0.001)
    for records in outcome.session.records().values():
        assert Quality.STUCK not in records["quality"]


def test_gaps_and_flags_come_back_as_such(tmp_path):
    faults = [
        "unplug:bench@10+8",
        "over-range:fid@25+4",
        "late-reply:air@35",
        "silence:fuel@40+6",
        "stuck:fid_nmc@50+5",
    ]
    ran = run_example(tmp_path, seconds=70, steps=["run"], faults=faults)
    carried = {"replay_source.verdict", "replay_source.warnings"}
    assert failed(replayed(ran.path, tmp_path).result) == failed(ran.result) | carried
    before, after = Session(ran.path).records(), Session(tmp_path / "replay.emcell").records()
    for name in ("nox", "thc", "air_flow", "fuel_flow", "hc_cutter"):
        flags = [each[name]["quality"][each[name]["quality"] != Quality.GOOD] for each in (before, after)]
        assert np.bincount(flags[1]).argmax() == np.bincount(flags[0]).argmax()
        assert len(flags[1]) == pytest.approx(len(flags[0]), abs=8)


def test_a_fault_hits_the_replay_and_not_its_original(tmp_path):
    outcome = replayed(DATA / "format-1.emcell", tmp_path, faults=["unplug:air@5+6"])
    assert check_of(outcome.result, "gap.air_flow").note.startswith("No good reading from 0:04.9 to 0:11")


def test_drift_is_found_again_from_the_replayed_readings(tmp_path):
    outcome = replayed(DATA / "format-1.emcell", tmp_path, faults=["drift:bench@0"])
    drift = outcome.test.signals["co2"].drift
    assert drift.post_span / drift.pre_span == pytest.approx(1.013, abs=0.003)  # 1 % a minute, read after 80 s


def test_a_replay_takes_a_changed_description(tmp_path):
    changes = DescriptionFile(table={"fuel": {"name": "ed95"}})
    assert_same(
        replayed(DATA / "format-1.emcell", tmp_path, changes).result,
        evaluate(DATA / "format-1.emcell", changes).result,
        0.001,
    )


def test_a_test_that_was_cut_short_is_cut_short_again(tmp_path):
    ran = run_example(tmp_path, seconds=90, steps=["run"], cell={"simulation": {"stall_at_s": 50}})
    result = replayed(ran.path, tmp_path).result
    assert_same(result, ran.result, rel=0.001)
    assert "stalled" in check_of(result, "completion").note


def test_a_log_replays_through_the_default_cell_and_is_shown_beside_its_original(tmp_path):
    (tmp_path / "test.toml").write_text(
        (DATA / "r49-appendix5.toml").read_text() + "[window]\nstart_s = 100\nend_s = 280\n"
    )
    arguments = ["replay", DATA / "r49-appendix5.csv", "--test", tmp_path / "test.toml", "--quiet", "--speed", "max"]
    found = json.loads(emcell(*arguments, "--json").stdout)
    assert found["origin"] == "replayed"
    assert found["mass_g"]["nox"] == pytest.approx(19.772, rel=0.002)
    assert all(abs(each["change_pct"]) < 0.1 for each in found["differences"])
    assert "Side by side" in emcell(*arguments).stdout


def test_the_measured_whtc_replays_to_its_evaluation(measured, tmp_path):
    log, test = measured / "testbed-whtc" / "WHTC.xlsx", load_description(DATA / "testbed-whtc.toml")
    assert_same(replayed(log, tmp_path, test).result, evaluate(log, test).result, rel=0.002)


def steady_log(folder, period_s):
    """20 s of a diesel at one load."""
    rows = [f"{time_s:g},1500,{300 + time_s:g},0.05,9\n" for time_s in np.arange(0, 20.01, period_s)]
    (folder / "log.csv").write_text("time [s],speed [rpm],torque [Nm],exhaust flow [kg/s],co2 [%]\n" + "".join(rows))
    table = {
        "regulation": "r49",
        "engine": {"ignition": "compression"},
        "fuel": {"name": "diesel-b7"},
        "ambient": {"humidity_g_per_kg": 10.71},
        "signals": {"co2": {"basis": "wet"}},
    }
    return folder / "log.csv", DescriptionFile(table=table)


class TestAReplayIsNeverBetterThanItsSource:
    def test_a_log_that_is_too_slow_stays_void(self, tmp_path):
        log, test = steady_log(tmp_path, period_s=2)
        result = replayed(log, tmp_path, test).result
        assert result.verdict == "void"
        assert "log.csv is void" in check_of(result, "replay_source.verdict").note
        assert "0.5 Hz" in check_of(result, "replay_source.verdict").note

    def test_and_so_does_the_replay_of_its_replay(self, tmp_path):
        log, test = steady_log(tmp_path, period_s=2)
        first = replayed(log, tmp_path, test).files[0]
        (tmp_path / "again").mkdir()
        result = replayed(first, tmp_path / "again").result
        assert result.verdict == "void"
        assert "replay.emcell is void" in check_of(result, "replay_source.verdict").note
        assert "0.5 Hz" in check_of(result, "replay_source.verdict").note

    def test_no_laboratory_can_overrule_that(self, tmp_path):
        log, test = steady_log(tmp_path, period_s=2)
        replay = replayed(log, tmp_path, test).files[0]
        accepted = DescriptionFile(table={"accepted": [{"check": "replay_source.verdict", "reason": "We like it."}]})
        with pytest.raises(InputError, match="only those can be overruled"):
            evaluate(replay, accepted)

    def test_an_incomplete_source_does_not_make_it_void(self, tmp_path):
        log, test = steady_log(tmp_path, period_s=0.1)
        result = replayed(log, tmp_path, test).result
        assert result.verdict == "incomplete"
        assert check_of(result, "replay_source.verdict").passed is None

    def test_a_warning_stays_a_warning(self):
        warning = Check(key="held.nox", name="NOx held", limit="never", passed=False, clause=OWN_RULE, advisory=True)
        (event,) = with_source_checks([], source_name="log.csv", checks=[warning])
        assert event.check.advisory
        assert event.check.passed is False
        assert "NOx held" in event.check.note

    def test_a_sound_source_adds_nothing(self):
        passed = Check(key="rate", name="rate", limit="at least 2", passed=True, clause=OWN_RULE)
        assert with_source_checks([], source_name="log.csv", checks=[passed]) == []


def test_a_replayed_analyser_can_be_sent_to_zero_gas(tmp_path):
    log, test = steady_log(tmp_path, period_s=0.1)
    co2 = replayed(log, tmp_path, test, faults=["zero-gas:bench@5"]).session.records()["co2"]["value"][-100:]
    assert co2.mean() == pytest.approx(0, abs=10)
    assert co2.std() > 0
