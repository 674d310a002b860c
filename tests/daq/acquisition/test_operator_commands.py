"""What the operator may do to a running step: extend it, and stop it without waiting."""

import pytest

from daq.acquisition import requests
from daq.acquisition.procedures import conditioning, monitor
from daq.errors import InputError
from daq.results.live import LiveTest
from daq.session.events import AnswerEvent, CommandEvent, DoneEvent, ExtensionEvent, RunEvent, StepEvent
from tests.cells import check_of, run_example
from tests.daq.acquisition.fake_cell import FakeActuator, FakeCell
from tests.daq.acquisition.test_procedures import script

MAPPED = {"engine": {"full_load": [[600, 1000], [1200, 2200], [2100, 750], [2200, 0]]}}


def cell_with_an_engine(*controls, speed=600, test=MAPPED):
    return FakeCell(dyno=FakeActuator("set_point", *controls, speed=speed, torque=100), test=test)


def extend(cell, seconds, **keys):
    return requests.extend(cell.context, {"seconds": seconds, **keys})


def test_a_warm_up_is_extended_until_its_time_is_up():
    cell = cell_with_an_engine("start", "stop")
    with pytest.raises(InputError, match="Only a warm-up or a soak"):
        extend(cell, 5)
    cell.begin(conditioning.warm_up(cell.context, seconds=10, top_rpm=2000))
    extend(cell, 5)
    cell.advance_to(34)
    extend(cell, 3)
    cell.advance_to(40)
    with pytest.raises(InputError, match="only until its time is up"):
        extend(cell, 5)
    cell.finish()
    assert cell.ended_s == pytest.approx(20 + 10 + 5 + 3 + 10, abs=0.3)
    assert [event.added_s for event in cell.events(ExtensionEvent)] == [5, 3]


@pytest.mark.parametrize("seconds", [0, -60, 86_401, float("nan"), "60", None])
def test_an_extension_that_is_no_sensible_time_is_refused(seconds):
    with pytest.raises(InputError, match="Extend by 1 s to 24 h"):
        extend(cell_with_an_engine(), seconds)


def soaking(*, after_a_run, before_the_run_s):
    """A WHTC's soak is 10 ± 1 min (R49 Annex 4, 7.6.3)."""
    cell = cell_with_an_engine(speed=0, test={"cycle": "whtc"})
    if after_a_run:
        cell.recorder.log(RunEvent(text="", source="cold", start_s=0, zero_s=0, end_s=0))
    cell.advance_to(5)
    cell.begin(conditioning.soak(cell.context, seconds=600, before_the_run_s=before_the_run_s))
    return cell


def test_a_soak_is_extended_beyond_the_regulation_only_after_a_warning():
    cell = soaking(after_a_run=True, before_the_run_s=0)
    assert extend(cell, 50) == {}
    warning = extend(cell, 10)["warning"]
    assert "at most 11:00" in warning
    assert "would be void" in warning
    assert len(cell.events(ExtensionEvent)) == 1
    assert extend(cell, 8) == {}
    assert extend(cell, 10, anyway=True) == {}
    assert "beyond what the regulation allows" in cell.events(ExtensionEvent)[-1].text


def test_the_steps_between_a_soak_and_its_run_count_towards_its_bound():
    assert "warning" in extend(soaking(after_a_run=True, before_the_run_s=72), 1)
    assert "no longer follow" in extend(soaking(after_a_run=False, before_the_run_s=0), 60)["warning"]
    assert extend(soaking(after_a_run=True, before_the_run_s=None), 3600) == {}


def test_a_soak_that_was_extended_is_recorded_and_its_time_left_is_true(tmp_path):
    ends_shown_s = []
    send, _ = script((70, {"command": "extend", "seconds": 15}))

    def watch_too(acquisition):
        send(acquisition)
        commit = acquisition.recorder.commit

        def commit_and_look(*arguments, **keywords):
            due_s = commit(*arguments, **keywords)
            if not ends_shown_s and acquisition.context.now() > 74:
                live = LiveTest(acquisition.path)
                live.catch_up()
                taken_s, expected_s = live.step_times()
                ends_shown_s.append(live.time_s + expected_s - taken_s)
            return due_s

        acquisition.recorder.commit = commit_and_look

    test = {"procedure": {"soak_s": 30}}
    ran = run_example(tmp_path, seconds=20, steps=["cold-run", "soak", "hot-run"], test=test, before=watch_too)
    hot_step = ran.events(StepEvent)[-1]
    assert hot_step.time_s - ran.events(RunEvent)[0].end_s == pytest.approx(30 + 15, abs=0.2)
    assert ends_shown_s == [pytest.approx(hot_step.time_s, abs=0.2)]


def monitored(cell):
    cell.begin(monitor.monitor(cell.context))
    monitor.request_start(cell.context)
    cell.advance_to(1)
    return cell


def test_a_set_point_must_lie_under_the_map_at_its_own_speed():
    cell = monitored(cell_with_an_engine("start", "stop"))
    monitor.request_set_point(cell.context, speed_rpm=2100, torque_nm=750)
    monitor.request_set_point(cell.context, speed_rpm=1200, torque_nm=2200)
    with pytest.raises(InputError, match="At 2100 rpm the engine's map ends at 750 Nm"):
        monitor.request_set_point(cell.context, speed_rpm=2100, torque_nm=751)


def test_stop_engine_waits_for_no_ramp_and_drops_those_that_wait():
    cell = monitored(cell_with_an_engine("start", "stop"))
    for speed_rpm in (2000, 1000):
        monitor.request_set_point(cell.context, speed_rpm=speed_rpm, torque_nm=100)
    cell.advance_to(2)
    monitor.request_stop(cell.context)
    cell.advance_to(40)
    commands = cell.events(CommandEvent)
    assert [command.text for command in commands[1:3]] == ["Go to 2000 rpm and 100 Nm.", "Demand to zero."]
    assert commands[2].time_s < 2.2
    assert not any("1000 rpm" in command.text for command in commands)


def test_ending_waits_for_no_prompt_and_withdraws_it():
    cell = cell_with_an_engine(speed=0)
    cell.context.simulated_operator = None
    monitored(cell)
    assert cell.context.prompt
    cell.context.manual.cut_short()
    cell.finish()
    assert cell.ended_s < 1.2
    assert cell.events(AnswerEvent)


def test_an_abort_while_monitoring_waits_for_no_ramp(tmp_path):
    before, _ = script(
        (5, {"command": "start-engine"}),
        (10, {"command": "set-point", "speed": 2000, "torque": 100}),
        (15, {"command": "abort"}),
    )
    (done,) = run_example(tmp_path, steps=["monitor"], before=before).events(DoneEvent)
    assert done.completed
    assert done.time_s < 15.5  # the ramp would last until second 17


def test_an_abort_while_monitoring_does_not_go_on_to_the_next_step(tmp_path):
    before, _ = script((5, {"command": "abort"}))
    ran = run_example(tmp_path, steps=["monitor", "warm-up"], before=before)
    assert [step.name for step in ran.events(StepEvent)] == ["monitor"]
    assert not check_of(ran.result, "completion").passed
