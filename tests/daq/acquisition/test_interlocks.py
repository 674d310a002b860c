"""Interlocks. The rules are in docs/cell.md."""

import json

import pytest
import tomlkit

from daq.acquisition.controls import Target
from daq.acquisition.procedures import engine, monitor
from daq.acquisition.procedures.context import StepFailed
from daq.acquisition.safety import Safety
from daq.errors import InputError
from daq.output.reports.interlocks import interlock_tables
from daq.session.events import AlarmEvent, InterlockEvent, RunEndEvent, RunEvent
from drivers.reading import Quality, Reading
from tests.cells import command, run_example, write_example
from tests.daq.acquisition.fake_cell import FakeActuator, FakeCell

DOOR = {"name": "Cell door", "signal": "door", "safe_value": 1}
INVALID = Reading(1, Quality.INVALID)
MAPPED = {"engine": {"full_load": [[600, 1000], [2000, 1000]]}}


class Guarded(FakeCell):
    """A cell with a door, whose safety is watched at each tick."""

    def __init__(self, *, door=1, speed=0, controls=("set_point", "start", "stop"), monitoring=False, **keys):
        self.dyno = FakeActuator(*controls, speed=speed, torque=0)
        self.plc = FakeActuator(door=door)
        super().__init__(cell={"interlocks": [DOOR | keys]}, test=MAPPED, dyno=self.dyno, plc=self.plc)
        self.safety = Safety(self.cell, self.recorder, self.controls, 0)
        self.monitoring = monitoring

    def tick(self):
        super().tick()
        self.safety.watch(self.now(), is_monitoring=self.monitoring)

    def play(self, *stretches):
        """Each is a reading of the door, and the time until which it lasts."""
        for door, until_s in stretches:
            self.plc.values["door"] = door
            self.advance_to(until_s)

    def states(self):
        return [(event.time_s, event.state) for event in self.events(InterlockEvent)]

    def levels(self):
        return [alarm.level for alarm in self.events(AlarmEvent) if alarm.source == "interlock Cell door"]


def driving(**keys):
    cell = Guarded(speed=1000, **keys)
    cell.controls.hold(Target(1000))
    return cell


@pytest.mark.parametrize(("safe_value", "unsafe"), [(1, 0), (0, 1), (1, 0.5), (0, 2)])
def test_any_reading_but_the_safe_one_aborts_at_once(safe_value, unsafe):
    cell = driving(safe_value=safe_value)
    cell.play((safe_value, 1), (unsafe, 1.1))
    assert cell.states() == [(0.1, "safe"), (1.1, "tripped")]
    assert cell.recorder.abort_reason == 'The interlock "Cell door" is tripped.'


@pytest.mark.parametrize(
    ("action", "speed", "monitoring", "levels"),
    [
        ("abort", 0, False, []),
        ("abort", 600, False, ["abort"]),
        ("abort", 600, True, ["abort"]),
        ("abort-always", 0, False, ["abort"]),
        ("abort-always", 0, True, []),
        ("abort-always", 600, True, ["abort"]),
        ("forbid-start", 0, False, []),
        ("forbid-start", 600, False, ["warning"]),
    ],
)
def test_what_a_trip_does_depends_on_the_action_and_on_the_engine(action, speed, monitoring, levels):
    cell = Guarded(action=action, speed=speed, monitoring=monitoring)
    cell.play((1, 1), (0, 2))
    assert cell.levels() == levels
    assert bool(cell.recorder.abort_reason) == (levels == ["abort"])
    assert cell.states()[-1] == (1.1, "tripped")


def test_an_engine_that_is_only_watched_is_guarded_during_a_run_and_not_outside_one():
    cell = Guarded(speed=1000, controls=())
    run = RunEvent(text="", start_s=0, zero_s=0, end_s=9)
    cell.recorder.log(run)
    cell.recorder.log(RunEndEvent(text="", completed=True))
    cell.play((0, 1))
    assert cell.levels() == []
    cell.recorder.log(run)
    cell.tick()
    assert cell.levels() == ["abort"]


@pytest.mark.parametrize("is_silent", [True, False])
def test_an_input_without_a_good_reading_trips_after_2_s_and_two_periods(is_silent):
    cell = driving()
    cell.play((1, 1))
    cell.plc.is_silent = is_silent
    cell.play((INVALID, 3.1))
    assert cell.recorder.abort_reason is None
    cell.advance_to(3.3)
    assert "is unreadable. That counts as tripped" in cell.recorder.abort_reason


def test_an_input_that_was_never_read_trips_too():
    cell = driving()
    cell.play((INVALID, 2.3))
    assert cell.levels() == ["abort"]


def test_a_switch_may_flutter_for_less_than_its_hold_time():
    cell = driving(hold_s=1)
    cell.play((1, 1), (0, 2), (1, 2.1), (0, 3.1))
    assert cell.levels() == []
    cell.tick()
    assert cell.levels() == ["abort"]


def test_one_for_a_running_engine_forbids_no_start_and_is_armed_5_s_after_it():
    cell = Guarded(door=0, when_running=True)
    cell.advance_to(1)
    cell.dyno.values["speed"] = 600
    cell.run(engine.start_engine(cell.context))
    cell.advance_to(7)
    assert cell.dyno.times_of("start")
    assert cell.states() == [(0.1, "not armed"), (6.0, "tripped")]
    assert cell.levels() == ["abort"]


@pytest.mark.parametrize("door", [0, INVALID])
def test_a_start_waits_for_the_door_and_then_for_the_operator(door):
    cell = Guarded(door=door, hold_s=60)
    cell.tick()
    cell.begin(engine.start_engine(cell.context))
    cell.advance_to(30)
    assert any(alarm.text.startswith("The engine's start waits") for alarm in cell.events(AlarmEvent))
    assert cell.prompts == []
    cell.play((1, 30.5), (0, 40))  # it is opened again before the operator has answered
    assert cell.dyno.heard == []
    cell.play((1, 42))
    assert len(cell.prompts) == 2
    assert 41 < cell.dyno.times_of("start")[0] < 42


def test_one_lost_reply_only_delays_a_start():
    cell = Guarded(door=INVALID)
    cell.tick()
    cell.begin(engine.start_engine(cell.context))
    cell.play((INVALID, 0.6), (1, 1))
    assert cell.dyno.times_of("start")
    assert cell.prompts == []


def test_a_start_gives_up_after_10_minutes():
    cell = Guarded(door=0)
    cell.tick()
    cell.begin(engine.start_engine(cell.context))
    cell.clock.time_s = 600
    cell.task()
    cell.clock.time_s = 600.1
    with pytest.raises(StepFailed, match=r'within 10 min\. The interlock "Cell door"'):
        cell.task()


def test_monitor_refuses_a_start_whether_the_door_opens_before_the_command_or_just_after():
    cell = Guarded(door=0, monitoring=True)
    cell.begin(monitor.monitor(cell.context))
    cell.advance_to(1)
    with pytest.raises(InputError, match=r'may not be started\. The interlock "Cell door" is tripped'):
        monitor.request_start(cell.context)
    cell.play((1, 2))
    monitor.request_start(cell.context)
    cell.play((0, 3), (1, 6))
    assert cell.dyno.heard == []
    assert "may not be started" in cell.events(AlarmEvent)[-1].text


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ({"interlocks": [DOOR | {"signal": "dor"}]}, 'needs "dor", which no instrument has. Choose from door'),
        ({"interlocks": [{"signal": "door"}]}, "safe_value"),
        ({"interlocks": [DOOR | {"safe_value": 2}]}, "safe_value"),
        ({"interlocks": [DOOR, DOOR]}, "Give each its own name"),
        ({"interlocks": [DOOR | {"when_running": True}]}, 'needs "speed"'),
        ({"interlocks": [DOOR], "instruments": {"plc": {"signals": {"door": {"stuck_after_s": 5}}}}}, "stuck_after_s"),
    ],
)
def test_an_interlock_that_could_not_work_is_refused(cell, message):
    with pytest.raises(InputError, match=message):
        FakeCell(cell=cell, plc=FakeActuator(door=1))


WITH_A_DOOR = {
    "instruments": {"dyno": {"fields": 4, "signals": {"door": {"field": 4, "unit": "1"}}}},
    "interlocks": [DOOR],
}


def test_the_simulator_opens_a_door_and_the_report_counts_it(tmp_path):
    ran = run_example(tmp_path, seconds=20, steps=["run"], cell=WITH_A_DOOR, faults=["trip:door@3+1"])
    assert ran.result.verdict == "void"
    assert [event.state for event in ran.events(InterlockEvent)] == ["safe", "tripped", "safe"]
    (table,) = interlock_tables(ran.evaluated.session.header, ran.evaluated.evaluation.events)
    assert table.rows == [["Cell door", "door = 1", "Abort while the engine runs", "1", "0"]]


def test_the_probe_shows_an_open_door_and_still_passes(tmp_path, capsys):
    plc = {"driver": "text", "port": "COM1", "query": "?", "fields": 1, "signals": {"door": {"field": 1, "unit": "1"}}}
    table = {"instruments": {"plc": plc}, "interlocks": [DOOR], "simulation": {"constant": {"door": 0}}}
    cell = tmp_path / "cell.toml"
    cell.write_text(tomlkit.dumps(table))
    assert command("probe", cell, "--json") == 0
    assert json.loads(capsys.readouterr().out)["interlocks"] == [
        {"name": "Cell door", "signal": "door", "state": "tripped"}
    ]


def test_a_trip_must_name_an_interlock(tmp_path):
    cell, test = write_example(tmp_path, cell=WITH_A_DOOR)
    with pytest.raises(InputError, match=r"name the signal of an interlock\. Choose from door"):
        command("run", cell, test, "--headless", "--fault", "trip:dyno@1")
