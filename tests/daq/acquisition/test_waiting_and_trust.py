"""The bounds of waiting, of falling behind and of trust, with fake instruments."""

import pytest

from daq.acquisition.pace import Pace
from daq.acquisition.procedures import analyser_checks, gases, readiness
from daq.acquisition.procedures.context import StepFailed
from daq.session.events import AlarmEvent, UntrustedEvent
from drivers.errors import Busy
from drivers.instruments.base import ReadBack
from drivers.reading import Gas, Quality, Reading
from tests.daq.acquisition.fake_cell import FakeActuator, FakeAnalyser, FakeCell, FakeLine


class WatchedAnalyser(FakeAnalyser):
    """Its gas and its mode are read back."""

    wrong_mode = None
    is_busy = False

    def read_backs(self):
        return [ReadBack(tuple(self.values), self._what_is_wrong)]

    def _what_is_wrong(self, gas):
        self._answer()
        return self.wrong_mode if self.gas is gas else f"it is on {self.gas} gas"

    def select_gas(self, gas):
        self._answer()
        if self.is_busy:
            raise Busy("it is calibrating")
        super().select_gas(gas)


def quality_of(cell, signal):
    return cell.recorder.latest(signal).quality


@pytest.mark.parametrize(("skipped", "reached_hz"), [(3, None), (4, pytest.approx(26 / 3))])
def test_a_line_falls_behind_when_it_skips_over_a_tenth_of_its_polls_in_3_s(skipped, reached_hz):
    pace = Pace(10)
    pace.note_reading(asked_s=0, now_s=0.15 + skipped / 10)
    outcomes = [pace.note_reading(asked_s=slot / 10, now_s=slot / 10) for slot in range(skipped + 1, 30)]
    assert outcomes[-1] == reached_hz


@pytest.mark.parametrize("trouble", ["busy", "no reading"])
def test_a_test_gives_up_on_an_analyser_after_ten_minutes(trouble):
    analyser = WatchedAnalyser(rate_hz=1, nox=5 if trouble == "busy" else Reading())
    analyser.is_busy = trouble == "busy"
    cell = FakeCell(tick_hz=1, analyser=analyser)
    with pytest.raises(StepFailed, match="calibrating" if trouble == "busy" else "NOx from analyser after 10 min"):
        cell.run(readiness.to_test(cell.context))
    assert 600 <= cell.now() <= 611


def test_under_manual_control_a_busy_analyser_holds_up_the_next_command_for_10_s_only():
    analyser = WatchedAnalyser(nox=5)
    analyser.is_busy = True
    cell = FakeCell(analyser=analyser)
    cell.context.manual.begin()
    with pytest.raises(StepFailed, match="calibrating"):
        cell.run(gases.select_gas(cell.context, Gas.ZERO, ["nox"]))
    assert cell.now() == pytest.approx(10)


def test_an_analyser_that_missed_its_switch_to_sample_gas_is_not_trusted_when_it_comes_back():
    analyser = WatchedAnalyser(nox=5)
    cell = FakeCell(cell={"instruments": {"analyser": {"signals": {"nox": {"delay_s": 2}}}}}, analyser=analyser)
    cell.run(gases.select_gas(cell.context, Gas.SPAN, ["nox"]))
    analyser.is_silent = True
    with pytest.raises(StepFailed):
        cell.run(gases.select_gas(cell.context, Gas.SAMPLE, ["nox"]))
    analyser.is_silent = False
    back_s = cell.now()
    cell.advance_to(back_s + 5)
    assert analyser.gas is Gas.SAMPLE
    assert quality_of(cell, "nox") == Quality.UNTRUSTED
    cell.advance_to(back_s + 6)
    assert quality_of(cell, "nox") == Quality.GOOD


def test_the_last_readings_of_an_analyser_that_never_comes_back_are_taken_back():
    analyser = WatchedAnalyser(nox=5)
    cell = FakeCell(analyser=analyser)
    cell.advance_to(3.5)
    analyser.is_silent = True
    cell.advance_to(6)
    cell.pollers["analyser"].confirm_last_readings()
    (event,) = cell.events(UntrustedEvent)
    assert 2.5 < event.from_s <= 3.5


def test_no_mode_is_no_fault_during_the_converter_check_and_is_one_after_it():
    readings = [1000, 800, 200, 800, 800, 1000]

    def reading():
        analyser.wrong_mode = "it is in NO mode" if cell.prompts else None
        return readings[min(len(cell.prompts), len(readings)) - 1]

    analyser = WatchedAnalyser(rate_hz=0.5, nox=reading)
    cell = FakeCell(tick_hz=0.5, analyser=analyser)
    cell.run(analyser_checks.converter(cell.context))
    assert cell.checks()["converter.efficiency"].passed
    assert not cell.events(AlarmEvent)
    cell.advance_to(cell.now() + 4)
    assert "NO mode" in cell.events(AlarmEvent)[-1].text


def test_a_silent_port_is_opened_afresh_after_5_s_and_then_gets_time_to_start(monkeypatch):
    opened_s = []
    monkeypatch.setattr(FakeLine, "open", lambda line: opened_s.append(line.clock.now()))
    meter = FakeActuator(speed=1500)
    cell = FakeCell(meter=meter)
    cell.advance_to(10)
    meter.is_silent = True
    cell.advance_to(30)
    assert opened_s == pytest.approx([15.3, 23.8], abs=0.5)
