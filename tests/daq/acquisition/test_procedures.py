"""The steps of a test, run on the simulated cell."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from daq.acquisition.procedures.plan import plan_test
from daq.acquisition.procedures.weighing import WEIGHING_FIELDS
from daq.config.calibration import Calibration
from daq.config.cell import load_cell
from daq.config.description_file import load_description
from daq.errors import InputError
from daq.importers.curves import read_curves
from daq.output.wording import verdict
from daq.results.evaluate import evaluate
from daq.session.events import (
    AlarmEvent,
    CommandEvent,
    DoneEvent,
    NoteEvent,
    PromptEvent,
    RunEvent,
    StepEvent,
    ZeroSpanEvent,
)
from daq.session.reader import Session
from emcell.simulation.assembly import prepared
from emcell.simulation.options import SimulationOptions
from simulators.plant.models import MODELS
from tests.cells import SLOW_POLLING, check_of, failed, run_example, write_example

OTHER_HARDWARE = {
    "methane_efficiency": 0.09,
    "ethane_efficiency": 0.992,
    "methane_response": 1.06,
    "converter_efficiency": 0.97,
    "delay_s": {"nox": 6.8, "thc": 1.5},
}
ONLY_ANALYSERS_FAST = {"instruments": {"fuel": {"rate_hz": 2}, "air": {"rate_hz": 2}, "dyno": {"rate_hz": 5}}}
"""The periodic checks read nothing else."""


def run_files(folder, name):
    cell = load_cell(folder / "cell.toml")
    calibration = Calibration(cell)
    plan = plan_test(cell, load_description(folder / "test.toml"), calibration)
    with prepared(cell, plan, folder / f"{name}.emcell", SimulationOptions(speed=None), calibration) as acquisition:
        acquisition.run()
    return evaluate(acquisition.path)


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """A cell whose hardware differs from what its file says, after all its checks."""
    folder = tmp_path_factory.mktemp("checked")
    cell = {"simulation": OTHER_HARDWARE, "checks": {"bottles": {"methane": "D-1234"}}}
    write_example(folder, "checks", cell=cell | ONLY_ANALYSERS_FAST)
    return folder, run_files(folder, "checks").result


def test_the_checks_recover_the_simulators_own_figures(checked):
    folder, result = checked
    found = Calibration(load_cell(folder / "cell.toml")).settings()
    expected = {key: OTHER_HARDWARE[key] for key in ("methane_efficiency", "ethane_efficiency", "methane_response")}
    assert found["cutter"] == pytest.approx(expected, abs=0.001)
    delays = {name: found["signals"][name]["delay_s"] for name in ("nox", "thc", "co2")}
    assert delays == pytest.approx({"nox": 6.8, "thc": 1.5, "co2": 3.6}, abs=0.1)
    assert check_of(result, "converter.efficiency").value == pytest.approx(97, abs=0.1)
    assert result.verdict == "valid"


def test_a_later_test_uses_what_the_checks_found(checked):
    folder, _ = checked
    write_example(folder, seconds=120, cell={"simulation": OTHER_HARDWARE})
    evaluated = run_files(folder, "test")
    assert evaluated.result.mass_g == pytest.approx(evaluated.truth["mass_g"], rel=0.02)
    assert evaluated.test.signals["nox"].delay_s == pytest.approx(6.8, abs=0.1)
    assert check_of(evaluated.result, "periodic_checks_due").passed


def test_checks_are_logged_with_their_bottles_and_expire(checked):
    folder, _ = checked
    calibration = Calibration(load_cell(folder / "cell.toml"))
    now = datetime.now().astimezone()
    assert calibration.latest["cutter"].bottles == {"methane": "D-1234"}
    assert calibration.due(now) == {}
    assert list(calibration.due(now + timedelta(hours=9))) == ["leak"]
    assert list(calibration.due(now + timedelta(days=100))) == ["leak", "linearity", "converter"]


def test_checks_on_simulators_do_not_count_for_real_instruments(checked, tmp_path):
    cell, _ = write_example(tmp_path)
    text = cell.read_text()
    cell.write_text(text.replace(text[text.index("[simulation]") : text.index("[instruments")], ""))
    (tmp_path / "cell.checks.jsonl").write_bytes((checked[0] / "cell.checks.jsonl").read_bytes())
    assert load_cell(cell).simulation is None
    assert Calibration(load_cell(cell)).latest == {}


def test_a_test_warns_before_it_starts_if_a_check_is_overdue(tmp_path):
    write_example(tmp_path, seconds=20, cell=SLOW_POLLING)
    result = run_files(tmp_path, "test").result
    events = Session(tmp_path / "test.emcell").events()
    kinds = [type(event) for event in events]
    assert kinds.index(AlarmEvent) < kinds.index(StepEvent)
    assert "Linearity: never made" in check_of(result, "periodic_checks_due").note
    assert result.verdict == "valid"


@pytest.mark.parametrize(
    ("wrong", "steps", "check"),
    [
        ({"leak_pct": 3}, ["leak", "run"], "leak"),
        ({"ethane_efficiency": 0.9}, ["cutter"], "cutter.ethane_efficiency"),
        ({"methane_efficiency": 0.3}, ["cutter"], "cutter.methane_efficiency"),
        ({"converter_efficiency": 0.9}, ["converter"], "converter.efficiency"),
        ({"methane_response": 1.2}, ["methane-response"], "methane_response"),
        ({"delay_s": {"nox": 11}}, ["response"], "response_time.nox"),
        ({"gain": {"co": 1.03}}, ["linearity"], "linearity.slope.co"),
        ({"gain": {"co": 1.03}}, ["zero-span"], "span_response"),
    ],
)
def test_each_defect_fails_its_own_check(tmp_path, wrong, steps, check):
    ran = run_example(tmp_path, seconds=20, steps=steps, cell=ONLY_ANALYSERS_FAST | {"simulation": wrong})
    assert failed(ran.result) - {"completion"} == {check}
    assert not ran.events(RunEvent)


def test_a_sluggish_dynamometer_fails_the_regression(tmp_path):
    ran = run_example(tmp_path, seconds=300, steps=["run"], cell=SLOW_POLLING | {"simulation": {"dyno_lag_s": 3}})
    assert {"regression.speed.slope", "regression.speed.r2"} <= failed(ran.result)
    assert check_of(ran.result, "completion").passed


@pytest.mark.parametrize(("example", "options"), [("whtc-hot", {"seconds": 120}), ("c1", {})])
def test_a_stall_ends_the_run_by_name(tmp_path, example, options):
    ran = run_example(tmp_path, example, steps=["run"], cell={"simulation": {"stall_at_s": 50}}, **options)
    assert "engine_stall" in failed(ran.result)
    assert ran.result.verdict == "void"


def test_a_warm_engine_and_a_short_soak_fail_a_cold_and_hot_test(tmp_path):
    def stop_when_both_are_known(acquisition):
        log = acquisition.recorder.log

        def log_and_stop(event):
            log(event)
            if isinstance(event, RunEvent) and event.source == "hot":
                acquisition.stop("Enough.")

        acquisition.recorder.log = log_and_stop

    steps = {"procedure": {"steps": ["cold-run", "soak", "hot-run"], "soak_s": 60}}
    cell = SLOW_POLLING | {"simulation": {"start": "hot"}}
    ran = run_example(tmp_path, "nrtc-full", test=steps, cell=cell, before=stop_when_both_are_known)
    assert {"cold_start_coolant", "soak_time"} <= failed(ran.result)
    assert check_of(ran.result, "soak_time").limit == "1140 to 1260"


def test_a_map_is_saved_and_serves_the_run_that_follows(tmp_path):
    test = {"procedure": {"steps": ["map", "run"]}}
    ran = run_example(tmp_path, "mapping", seconds=60, cell=SLOW_POLLING, test=test)
    model = MODELS["heavy-diesel"]
    curve = np.array(read_curves(tmp_path / "test.full-load.csv").main)
    assert curve[:, 1] == pytest.approx(np.interp(curve[:, 0], model.speeds_rpm, model.full_load_nm), abs=25)
    assert np.median(np.diff(curve[:, 0])) == pytest.approx(8, abs=0.2)
    assert all(-200 < torque < -80 for _, torque in read_curves(tmp_path / "test.motoring.csv").main)
    assert not failed(ran.result)
    assert check_of(ran.result, "work_ratio").value == pytest.approx(1, abs=0.03)


def test_analysers_without_valves_are_switched_by_a_person(tmp_path):
    volts = {"channel": 101, "scale": 10, "unit": "ppm", "basis": "wet", "span_gas": 50, "full_scale": 100}
    logger = {"driver": "keysight-34970a", "port": "COM20", "signals": {"thc_dilute": volts | {"unit": "ppmC1"}}}
    ran = run_example(tmp_path, steps=["zero-span"], cell={"instruments": {"logger": logger}})
    assert [event.text for event in ran.events(PromptEvent)] == [
        f"Switch diluted THC to {gas} gas." for gas in ("zero", "span", "sample")
    ]
    assert ran.events(ZeroSpanEvent)[0].readings["thc_dilute"].span == pytest.approx(50, abs=0.1)


def script(*requests):
    """Sends each request once its time has come, and keeps the refusals."""
    waiting = list(requests)
    refusals = []

    def before(acquisition):
        acquisition.context.simulated_operator = None
        commit = acquisition.recorder.commit

        def commit_and_send(*arguments, **keywords):
            while waiting and acquisition.context.now() >= waiting[0][0]:
                try:
                    acquisition.request(waiting.pop(0)[1])
                except InputError as error:
                    refusals.append(str(error))
            return commit(*arguments, **keywords)

        acquisition.recorder.commit = commit_and_send

    return before, refusals


def test_a_step_waits_for_its_person_and_takes_only_sound_weighings(tmp_path):
    numbers = dict(zip(WEIGHING_FIELDS, [90, 100, 22, 90.5, 100, 22, 1], strict=True))
    before, refusals = script(
        (5, {"command": "answer"}),
        (200, {"command": "answer", "numbers": {"tare_mg": 90}}),
        (205, {"command": "answer", "numbers": numbers | {"gross_barometer_kpa": 1013}}),
        (215, {"command": "answer", "numbers": numbers}),
    )
    ran = run_example(tmp_path, "whsc", seconds=20, steps=["run", "weigh"], before=before)
    assert refusals == ["The test is not waiting for an answer.", "Give a number for every field, or for none."]
    assert "barometer_kpa is '1013'" in ran.events(PromptEvent)[1].text
    assert ran.events(DoneEvent)[0].time_s > 215
    assert ran.result.steps["filter.collected"].value == pytest.approx(0.5, rel=1e-3)


def test_the_monitor_obeys_within_the_limits_and_ends_without_an_abort(tmp_path):
    before, refusals = script(
        (5, {"command": "set-point", "speed": 1200, "torque": 500}),
        (5, {"command": "start-engine"}),
        (10, {"command": "set-point", "speed": 1600, "torque": 500}),
        (10, {"command": "set-point", "speed": 1200, "torque": 500}),
        (10, {"command": "gas", "instrument": "fid", "gas": "span"}),
        (20, {"command": "note", "text": "oil leak"}),
        (40, {"command": "abort"}),
    )
    ran = run_example(
        tmp_path, steps=["monitor"], cell={"limits": [{"signal": "speed", "warn_above": 1500}]}, before=before
    )
    assert refusals == ["Start the engine first.", "The speed must lie between 600 and 1500 rpm."]
    at_35_s = {name: part["value"][part["time"] < 35][-1] for name, part in Session(ran.path).records().items()}
    assert at_35_s["speed"] == pytest.approx(1200, rel=0.02)
    assert at_35_s["torque"] == pytest.approx(500, rel=0.02)
    assert at_35_s["thc"] == pytest.approx(240, rel=0.02)
    assert ran.result.verdict == "valid"
    assert ran.events(NoteEvent)[0].text == "oil leak"
    assert ran.events(CommandEvent)[-1].text == "Release the load."


def test_no_test_starts_after_a_check_that_failed(tmp_path):
    write_example(tmp_path, steps=["leak"], cell={"simulation": {"leak_pct": 8}})
    run_files(tmp_path, "leak")
    write_example(tmp_path, seconds=20)
    with pytest.raises(InputError, match=r"Leak check failed on .* repeat it with --steps leak"):
        run_files(tmp_path, "test")


def test_steps_without_a_cycle_do_not_read_as_a_valid_test(tmp_path):
    ran = run_example(tmp_path, steps=["zero-span"], cell=SLOW_POLLING)
    assert verdict(ran.result) == "Every step is done. No cycle was run."
