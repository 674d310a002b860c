"""Whatever ends a test on the simulated cell, what reaches the plant must stop its engine in order."""

import pytest

from daq.acquisition.procedures import engine
from daq.results.evaluate import evaluate
from daq.session.events import (
    AlarmEvent,
    DoneEvent,
    GasEvent,
    RunEvent,
    StepEvent,
    events_of,
)
from simulators.backends.plant import PlantBackend
from tests.cells import SLOW_POLLING, check_of, command, failed, run_example

IN_ORDER = ["no demand", "stop", "release"]
SHORT_C1 = {"window": {"mode_length_s": 40, "sampling_s": 10}}


@pytest.fixture
def orders(monkeypatch):
    """What reached the plant, with repeats left out, and the plant itself."""

    class Orders(list):
        plant = None

    seen = Orders()

    def spy(method, word):
        original = getattr(PlantBackend, method)

        def note(backend, *values):
            said = word(*values)
            last = seen[-1] if seen else None
            throttle_stays_closed = said == "no demand" and last == "stop"
            with backend._plant() as seen.plant:
                if said != last and not throttle_stays_closed:
                    seen.append(said)
            original(backend, *values)

        monkeypatch.setattr(PlantBackend, method, note)

    spy("hold_set_point", lambda *_: "load")
    spy("set_demand", lambda percent: "load" if percent else "no demand")
    spy("stop_engine", lambda: "stop")
    spy("release_load", lambda: "release")
    return seen


def assert_stopped_in_order(orders):
    assert orders[-3:] == IN_ORDER
    assert not orders.plant.engine.firing
    assert orders.plant.releases_under_fuel == 0


def abort_in(step, after_s):
    def before(acquisition):
        commit = acquisition.recorder.commit

        def commit_and_abort(*arguments, **keywords):
            steps = events_of(StepEvent, acquisition.recorder.events)
            if len(steps) > step and acquisition.context.now() >= steps[step].time_s + after_s:
                acquisition.request({"command": "abort"})
            return commit(*arguments, **keywords)

        acquisition.recorder.commit = commit_and_abort

    return before


def limited(**limit):
    return {"limits": [{"signal": "torque", **limit}]}


@pytest.mark.parametrize(("example", "options"), [("whtc-hot", {"seconds": 30}), ("c1", {"test": SHORT_C1})])
def test_a_finished_run_stops_in_order(tmp_path, orders, example, options):
    run_example(tmp_path, example, steps=["run"], **options)
    assert_stopped_in_order(orders)


@pytest.mark.parametrize(
    ("steps", "after_s"),
    [
        (["leak", "run"], 10),
        (["warm-up", "run"], 25),
        (["map", "run"], 60),
        (["warm-up", "zero-span", "run"], 40),
        (["cold-run", "hot-run"], 45),
        (["cold-run", "soak", "hot-run"], 5),
    ],
)
def test_an_abort_at_any_step_stops_the_engine_and_leaves_a_readable_session(tmp_path, orders, steps, after_s):
    procedure = {"procedure": {"steps": steps, "warm_up_s": 10, "soak_s": 60, "map_to_rpm": 2200}}
    ran = run_example(tmp_path, seconds=40, cell=SLOW_POLLING, test=procedure, before=abort_in(len(steps) - 2, after_s))
    assert len(ran.events(StepEvent)) == len(steps) - 1
    assert ran.result.verdict == "void"
    assert check_of(ran.result, "completion").note == "The operator aborted the test."
    assert not [check.key for check in ran.result.checks if "window" in check.note]
    assert {event.gas for event in ran.events(GasEvent)[-3:]} == {"sample"}
    if steps[0] == "leak":
        assert orders == []
    else:
        assert_stopped_in_order(orders)


def test_an_abort_after_the_last_run_costs_only_what_was_still_to_come(tmp_path):
    result = run_example(tmp_path, seconds=30, cell=SLOW_POLLING, before=abort_in(2, 10)).result
    assert result.verdict == "incomplete"
    assert check_of(result, "drift").passed is None


def test_an_abort_level_stops_the_test_after_its_hold_time(tmp_path, orders):
    ran = run_example(tmp_path, "c1", steps=["run"], cell=limited(abort_above=40, hold_s=5), test=SHORT_C1)
    (alarm,) = ran.events(AlarmEvent)
    assert alarm.text == "Torque is above its abort level of 40 Nm."
    assert alarm.level == "abort"
    brief = run_example(tmp_path, "c1", name="at once", steps=["run"], cell=limited(abort_above=40), test=SHORT_C1)
    assert alarm.time_s - brief.events(AlarmEvent)[0].time_s == pytest.approx(5, abs=0.5)
    assert ran.result.verdict == "void"
    assert_stopped_in_order(orders)


def test_modes_that_were_never_run_are_no_gap_but_one_before_the_abort_is(tmp_path):
    options = {"steps": ["run"], "test": SHORT_C1, "faults": ["unplug:bench@5+10"], "before": abort_in(0, 40)}
    ran = run_example(tmp_path, "c1", **options)
    command("export", ran.path, f"--out={tmp_path / 'export.csv'}")
    for result in (ran.result, evaluate(tmp_path / "export.csv").result):
        assert {key for key in failed(result) if key.startswith("gap.")} == {"gap.nox", "gap.co", "gap.co2"}
        assert check_of(result, "gap.nox").value < 20
        assert "cut short" in check_of(result, "cycle_work").note


def test_a_peak_shorter_than_the_hold_time_and_a_warning_stop_nothing(tmp_path):
    limits = {
        "limits": [{"signal": "torque", "abort_above": 1000, "hold_s": 20}, {"signal": "speed", "warn_above": 900}]
    }
    ran = run_example(tmp_path, seconds=60, steps=["run"], cell=limits)
    assert {event.source for event in ran.events(AlarmEvent)} == {"speed warning high"}
    assert not failed(ran.result)


def test_a_limit_for_a_running_engine_waits_for_it_to_run(tmp_path):
    limits = {"limits": [{"signal": "air_flow", "abort_below": 0.02, "when_running": True}]}
    assert not run_example(tmp_path, seconds=30, cell=limits).events(AlarmEvent)


def test_losing_the_signal_of_an_abort_limit_aborts(tmp_path, orders):
    limits = {"limits": [{"signal": "air_flow", "abort_above": 5}]}
    ran = run_example(tmp_path, seconds=60, steps=["run"], cell=limits, faults=["unplug:air@10"])
    assert "no good reading of intake air flow" in check_of(ran.result, "completion").note
    assert_stopped_in_order(orders)


@pytest.mark.parametrize("kind", ["unplug", "silence"])
def test_losing_the_dynamometer_aborts_and_its_watchdog_cuts_the_fuel(tmp_path, orders, kind):
    ran = run_example(tmp_path, seconds=60, steps=["run"], faults=[f"{kind}:dyno@10"])
    assert ran.events(DoneEvent)[0].time_s - ran.events(RunEvent)[0].time_s == pytest.approx(12.2, abs=0.3)
    assert orders.plant.watchdog_trips == 1
    assert not orders.plant.engine.firing
    assert "release" not in orders
    assert "emergency stop" in ran.events(AlarmEvent)[-1].text


def test_a_dynamometer_that_comes_back_is_stopped_in_order(tmp_path, orders):
    assert run_example(tmp_path, seconds=60, steps=["run"], faults=["unplug:dyno@10+5"]).result.verdict == "void"
    assert_stopped_in_order(orders)


@pytest.mark.parametrize("lost", ["throttle", "dyno"])
def test_a_magtrols_brake_stays_on_unless_the_engine_is_known_to_have_stopped(tmp_path, orders, lost):
    cell = {"instruments": {"throttle": {"watchdog_s": 1000}}}
    ran = run_example(tmp_path, "c1", steps=["run"], cell=cell, test=SHORT_C1, faults=[f"silence:{lost}@10"])
    assert ran.result.verdict == "void"
    assert "release" not in orders
    assert orders.plant.engine.firing is (lost == "throttle")


def test_a_fault_in_a_procedure_still_stops_in_order(tmp_path, orders, monkeypatch):
    def broken(context, **_):
        yield from context.wait(15)
        raise ZeroDivisionError

    monkeypatch.setattr(engine, "keep_running", broken)
    ran = run_example(tmp_path, seconds=60, steps=["run"])
    assert "ZeroDivisionError" in check_of(ran.result, "completion").note
    assert_stopped_in_order(orders)


def test_an_engine_that_was_left_running_is_stopped_by_an_abort(tmp_path, orders):
    def leave_it_under_load(acquisition):
        dyno = acquisition.pollers["dyno"].driver
        dyno.start_engine()
        dyno.hold_set_point(1400, 1200)

    cell = {"instruments": {"dyno": {"watchdog_s": 1000}}, **limited(abort_above=700)}
    assert run_example(tmp_path, seconds=20, cell=cell, before=leave_it_under_load).result.verdict == "void"
    assert_stopped_in_order(orders)
