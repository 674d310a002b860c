"""The supervisor: steps in their order, the limits at every tick, and the same clean-up after any end."""

import pytest

from calc.checks import Rule
from daq.acquisition.controls import Target
from daq.acquisition.procedures import gases
from daq.acquisition.procedures.context import ProcedureStep, StepFailed
from daq.acquisition.procedures.plan import Plan
from daq.acquisition.safety import Safety
from daq.acquisition.supervisor import Supervisor
from daq.errors import InputError
from daq.session.events import AlarmEvent, DoneEvent, RunEndEvent, RunEvent, StepEvent
from drivers.reading import Gas
from tests.daq.acquisition.fake_cell import IDLE_RPM, FakeActuator, FakeAnalyser, FakeCell


class Supervised(FakeCell):
    """A cell whose engine stands as soon as its fuel is cut, with a supervisor as its task."""

    def __init__(self, *steps, warnings=(), controls=("set_point", "stop", "release"), **options):
        self.dyno = FakeActuator(*controls, speed=self._speed, oil_pressure=300)
        self.fid = FakeAnalyser(thc=0)
        limits = [{"signal": "oil_pressure", "abort_below": 100}]
        super().__init__(cell={"limits": limits}, dyno=self.dyno, fid=self.fid, **options)
        plan = Plan(steps=[ProcedureStep(step.__name__, step, 7) for step in steps], settings={}, warnings=warnings)
        self.safety = Safety(self.cell, self.recorder, self.controls, 0)
        self.supervisor = Supervisor(plan, self.context, self.safety)
        self.task = self._supervise

    def _speed(self):
        is_fuelled = self.controls.is_driving and not self.dyno.times_of("stop")
        return IDLE_RPM if is_fuelled else 0

    def _supervise(self):
        if self.supervisor.tick() is None:
            self.ended_s = self.now()
            self.task = None

    @property
    def done(self):
        (event,) = self.events(DoneEvent)
        return event

    def assert_cleaned_up(self):
        assert self.dyno.commands()[-3:] == ["stop", "set_point", "release"]
        assert self.fid.gas is Gas.SAMPLE


def drive(context):
    """Leaves the engine running and the analyser on span gas."""
    context.controls.take_over(Target(IDLE_RPM, 100))
    gases.switch(context, Gas.SPAN, ["thc"])
    yield from context.wait(2)


def rest(context):
    yield from context.wait(3)


def failing_with(error):
    def fail(_context):
        raise error
        yield

    return fail


@pytest.fixture
def log_file(tmp_path, monkeypatch):
    monkeypatch.setenv("EMCELL_HOME", str(tmp_path))
    return tmp_path / "logs" / "emcell.log"


def test_the_steps_run_in_their_order_and_then_the_cell_is_cleaned_up():
    cell = Supervised(drive, rest)
    cell.finish()
    assert cell.events(StepEvent) == [
        StepEvent(time_s=0.2, text="drive", index=0, expected_s=7),
        StepEvent(time_s=2.2, text="rest", index=1, expected_s=7),
    ]
    assert cell.done == DoneEvent(time_s=5.2, text="All steps are done.", completed=True)
    assert not cell.events(AlarmEvent)
    cell.assert_cleaned_up()
    assert cell.ended_s == cell.fid.times_of("gas")[-1]


@pytest.mark.parametrize(("now_s", "next_s"), [(0, 0.1), (0.3, 0.4), (0.399, 0.4), (4.3 - 1e-9, 4.4), (12.34, 12.4)])
def test_the_next_tick_is_at_the_next_tenth_of_a_second(now_s, next_s):
    cell = Supervised(rest)
    cell.clock.time_s = now_s
    assert cell.supervisor.tick() == next_s


def test_a_watchdog_is_fed_for_as_long_as_the_supervisor_has_its_turns():
    cell = Supervised(rest, rest, controls=["watchdog"])
    cell.advance_to(5)
    cell.task = None
    cell.advance_to(20)
    assert 6 <= cell.dyno.times_of("watchdog")[-1] < 6.5


def test_the_checks_of_the_plan_are_recorded_first_and_one_that_failed_warns():
    rule = Rule(high=0, clause="", advisory=True)
    warnings = [rule.check("fine", "Fine", 0), rule.check("due", "Due", 1, advice="It is due.")]
    cell = Supervised(rest, warnings=warnings)
    cell.finish()
    assert list(cell.checks().values()) == warnings
    assert cell.events(AlarmEvent) == [
        AlarmEvent(time_s=0.1, source="Due", text="Due. It is due.", level="warning", is_notice=True)
    ]
    assert cell.done.completed


def test_no_step_begins_unless_the_analysers_are_on_sample_gas():
    cell = Supervised(rest)
    cell.fid.refuses = {"gas"}
    cell.finish()
    assert cell.done.text.startswith("Could not switch the analysers to sample gas.")
    assert not cell.events(StepEvent)


def test_the_first_step_waits_up_to_5_s_for_a_reading_of_every_signal():
    cell = Supervised(rest, meter=FakeActuator(torque=0))
    cell.pollers["meter"].due_s = 100
    cell.finish()
    assert cell.events(StepEvent)[0].time_s == 5.2


def test_an_abort_ends_the_step_at_once_and_lets_it_tidy_up():
    tidied_s = []

    def tidy(context):
        try:
            yield from drive(context)
        finally:
            tidied_s.append(context.now())

    cell = Supervised(tidy, rest)
    cell.advance_to(1)
    cell.recorder.abort("Enough.")
    cell.finish()
    assert cell.done == DoneEvent(time_s=1.1, text="Enough.", completed=False)
    assert tidied_s == [1.1]
    assert len(cell.events(StepEvent)) == 1
    assert not cell.events(AlarmEvent)
    cell.assert_cleaned_up()


def test_a_limit_ends_the_step_at_the_tick_at_which_it_is_passed():
    cell = Supervised(drive)
    cell.advance_to(1)
    cell.dyno.values["oil_pressure"] = 0
    cell.finish()
    assert cell.done.time_s == 1.1
    assert cell.done.text == "oil_pressure is below its abort level of 100 kPa."
    cell.assert_cleaned_up()


@pytest.mark.parametrize("error_type", [StepFailed, InputError])
def test_a_step_that_fails_gives_its_reason_in_an_alarm(error_type, log_file):
    cell = Supervised(drive, failing_with(error_type("No gas.")), rest)
    cell.finish()
    assert cell.done == DoneEvent(time_s=2.2, text="No gas.", completed=False)
    assert cell.events(AlarmEvent) == [AlarmEvent(time_s=2.2, source="procedure", text="No gas.", level="abort")]
    assert not log_file.exists()
    cell.assert_cleaned_up()


def test_a_fault_in_a_step_leaves_its_traceback_in_the_file_that_the_message_names(log_file):
    cell = Supervised(drive, failing_with(KeyError("nox")))
    cell.finish()
    assert cell.done.completed is False
    assert cell.done.text.startswith("The procedure failed: KeyError('nox').")
    assert str(log_file) in cell.done.text
    assert "in the procedure" in log_file.read_text()
    assert "in fail\n    raise error" in log_file.read_text()
    cell.assert_cleaned_up()


def test_a_fault_in_the_safety_limits_stops_the_test_and_not_the_clean_up(log_file):
    cell = Supervised(drive)
    cell.advance_to(1)
    cell.safety.watch = lambda _now_s, is_monitoring: 1 / 0
    cell.finish()
    assert cell.done.time_s == 1.1
    assert "in the safety limits" in log_file.read_text()
    assert log_file.read_text().count("ZeroDivisionError") == 2
    cell.assert_cleaned_up()


def test_the_limits_are_still_watched_during_the_clean_up_but_do_not_interrupt_it(log_file):
    cell = Supervised(drive)
    cell.advance_to(2.3)
    cell.dyno.values["oil_pressure"] = 0
    cell.finish()
    assert cell.done.completed
    assert [alarm.source for alarm in cell.events(AlarmEvent)] == ["oil_pressure abort low"]
    assert not log_file.exists()
    cell.assert_cleaned_up()


def test_only_a_run_that_has_not_ended_is_cut_short():
    def run_twice(context):
        context.recorder.log(RunEvent(text="", source="cold", start_s=0, zero_s=0, end_s=1))
        context.recorder.log(RunEndEvent(text="", source="cold", completed=True))
        context.recorder.log(RunEvent(text="", source="hot", start_s=0, zero_s=0, end_s=1))
        yield
        raise StepFailed("The engine stalled.")

    cell = Supervised(run_twice)
    cell.finish()
    _cold, hot = cell.events(RunEndEvent)
    assert hot == RunEndEvent(time_s=0.3, text="The run is cut short.", source="hot", completed=False)


def test_the_clean_up_waits_for_no_person():
    cell = Supervised(drive, controls=["set_point", "release"])
    cell.finish()
    assert not cell.prompts
    assert "engine_stop" in cell.checks()


def test_the_clean_up_waits_2_s_for_an_analyser_that_does_not_answer():
    cell = Supervised(rest)
    cell.advance_to(1)
    cell.fid.is_silent = True
    cell.finish()
    assert cell.done.time_s == 3.2
    assert cell.ended_s == 5.3
