"""Alarms and readouts, from a stand-in for the test's process. It fails in ways that a real one cannot be made to."""

import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest

from calc.checks import OWN_RULE, Check
from calc.result import Result
from daq.acquisition.remote import RemoteControl
from daq.results.live import LiveTotals
from daq.session.events import (
    AcknowledgedEvent,
    AlarmEvent,
    ClearedEvent,
    EndEvent,
    StepEvent,
)
from daq.session.format import SAMPLE, Header, RecordedSignal
from daq.session.journal import enter_seal
from daq.session.writer import SessionWriter
from emcell.cli import window as window_command
from gui.live.readouts import reading_text, total_tiles
from gui.run.validity import ValidityPanel
from tests.gui.widgets import answer, note_on, table_rows, tile_titled
from tests.simulators.test_silent_faults import FAULT_S, Onlooker, run_under_load

SPEED = RecordedSignal("speed", "rpm", "dyno", 10)


class StandIn:
    """Records one signal, and keeps the commands that it is sent."""

    def __init__(self, path, signal, steps, monitor_steps, journal):
        header = Header(
            origin="measured",
            program="",
            started="2024-02-01T08:00:00+01:00",
            cell_name="cell",
            cell={"instruments": {signal.instrument: {"signals": {signal.name: {"basis": "Dry"}}}}},
            identities={signal.instrument: ""},
            settings={"run": {}},
            steps=steps,
            monitor_steps=monitor_steps,
            runs=[],
            journal=journal,
        )
        self.writer = SessionWriter(path, header, [signal])
        self.requests = []
        self.failure = None
        self.awake = threading.Event()
        self.awake.set()
        self._time_s = 0.0

    def write(self, *events, value=600.0, quality=0):
        self._time_s += 0.1
        self.writer.write(np.array([(0, self._time_s, value, quality)], SAMPLE), self._time_s, events)

    def handle(self, request):
        self.awake.wait()
        if request["command"] != "status":
            self.requests.append(request)
        return {"failure": self.failure}


@pytest.fixture
def attached(window, until, tmp_path):
    @contextmanager
    def attach(*, signal=SPEED, steps=("Weigh the filter",), monitor_steps=(), journal=""):
        path = tmp_path / "live.emcell"
        stand_in = StandIn(path, signal, list(steps), list(monitor_steps), journal)
        with closing(stand_in.writer), RemoteControl(path, stand_in.handle):
            window.open(path)
            until(lambda: window.watch.recording)
            yield stand_in
            stand_in.awake.set()

    return attach


@pytest.fixture
def test(attached):
    with attached() as stand_in:
        yield stand_in


def test_alarms_of_one_kind_give_their_advice_once(window, until, test):
    texts = {name: f"{name}: it reads at 7.7 Hz. Raise the baud rate." for name in ("fid", "air")}
    texts["oil"] = "Oil is hot. Check the cooler."
    test.write(*(AlarmEvent(text=text, source=name, level="warning") for name, text in texts.items()))
    shown = window.attention.alarms.test_alarms
    until(lambda: "Oil is hot. Check the cooler." in shown.text())
    assert shown.text().count("it reads at 7.7 Hz.") == 2
    assert shown.text().count("Raise the baud rate.") == 1


def test_an_alarm_stays_on_every_page_until_it_is_over_and_acknowledged(window, until, test):
    alarms = window.attention.alarms
    test.write(AlarmEvent(text="Oil is hot.", source="oil", level="warning"), ClearedEvent(text="", source="oil"))
    window.show_page(window.importing)
    until(lambda: "(over): Oil is hot." in alarms.test_alarms.text())
    assert alarms.isVisible()

    alarms.acknowledge.click()
    until(lambda: test.requests)
    assert test.requests == [{"command": "acknowledge"}]
    test.write(AcknowledgedEvent(text=""))
    until(lambda: not window.attention.isVisible())


def test_a_notice_goes_when_it_is_acknowledged_and_a_lasting_alarm_stays(window, until, test):
    test.write(
        AlarmEvent(text="Checks are due.", source="due", level="warning", is_notice=True),
        AlarmEvent(text="Oil is hot.", source="oil", level="warning"),
    )
    until(lambda: "! Checks are due." in window.attention.alarms.test_alarms.text())
    test.write(AcknowledgedEvent(text=""))
    until(lambda: window.attention.alarms.test_alarms.text() == "! Alarm at 0:00 (acknowledged): Oil is hot.")


def shown_after_writing(window, test, title, value, **reading):
    """A reading soon goes stale, so it is written again each time that the window is looked at."""
    test.write(**reading)
    tile = tile_titled(window.run.readings, title)
    return tile if tile and tile.value == value and tile.note != "not live" else None


def test_a_flagged_reading_is_never_shown_as_a_number(window, until, test):
    until(lambda: shown_after_writing(window, test, "Speed", "600"))
    assert note_on(window.run.readings, "Speed") == ""
    until(lambda: shown_after_writing(window, test, "Speed", "-", quality=2))
    assert note_on(window.run.readings, "Speed") == "✕ no good reading"


def test_n2o_gets_a_tile_and_a_trace_in_its_own_colour(window, until, attached):
    with attached(signal=RecordedSignal("n2o", "ppm", "ftir", 10)) as test:
        until(lambda: shown_after_writing(window, test, "N2O", "600.0"))
        tile = tile_titled(window.run.readings, "N2O")
        (lane,) = window.run.chart.traces.lanes
        assert tile.note == "dry"
        assert tile.swatch == "#AA4499"
        assert lane.curves[-1].colour == "#AA4499"


def test_manual_control_follows_the_header_and_not_a_steps_title(window, until, attached):
    with attached(steps=["Monitor", "By hand"], monitor_steps=[1]) as test:
        test.write(StepEvent(text="Monitor", index=0, expected_s=None))
        until(lambda: window.watch.state.step)
        assert window.page is window.run

        test.write(StepEvent(text="By hand", index=1, expected_s=None))
        until(lambda: window.page is window.monitor)
        assert window.monitor.finish.text() == "End monitoring"


def test_a_failing_disk_and_a_frozen_process_are_alarms(window, until, test, monkeypatch):
    own_alarms = window.attention.alarms.own_alarms
    test.failure = "The disk is full."
    until(lambda: "The disk is full." in own_alarms.text())
    monkeypatch.setattr("daq.acquisition.remote._PATIENCE_S", 0.2)
    test.awake.clear()
    until(lambda: "does not answer" in own_alarms.text())
    until(lambda: note_on(window.run.readings, "Speed") == "not live")
    assert own_alarms.isVisible()


def test_the_window_does_not_close_itself_while_the_engine_may_be_running(window, until, test):
    window.close()
    answer(window, until, "Abort it")
    until(lambda: test.requests)
    test.write(AlarmEvent(text="The engine has not stopped.", source="engine", level="abort"), EndEvent(text=""))
    until(lambda: not window.busy)
    assert test.requests == [{"command": "abort"}]
    assert window.attention.alarms.test_alarms.isVisible()


def check(key, value, *, passed):
    """Its name says nothing, so that only its key can be used."""
    return Check(key=key, name="renamed", value=value, limit="", passed=passed, clause="")


@pytest.fixture
def validity(qtbot):
    panel = ValidityPanel()
    qtbot.addWidget(panel)
    return panel


def test_validity_tells_a_passing_wobble_from_a_lost_run(validity):
    low = check("work_ratio", 0.8, passed=False)
    validity.set_totals(LiveTotals(Result(checks=[low]), budget_g={}, failed_for_good=[]))
    assert "Can still be valid" in validity.verdict.text()
    validity.set_totals(LiveTotals(Result(checks=[low]), budget_g={}, failed_for_good=[low]))
    assert "can no longer be valid" in validity.verdict.text()


def test_validity_finds_its_checks_by_key_and_shows_each_regressions_worst(validity):
    checks = [
        check("regression.speed.slope", 1, passed=True),
        check("regression.speed.r2", 0.999, passed=True),
        check("regression.torque.slope", 0.5, passed=False),
        check("regression.torque.r2", 0.99, passed=True),
        check("work_ratio", 1, passed=True),
        check("sampling_rate", 10, passed=True),
        check("cycle_length", 20, passed=False),
    ]
    validity.set_totals(LiveTotals(Result(checks=checks), budget_g={}, failed_for_good=[]))
    assert table_rows(validity) == [["Speed fit", "r² 0.9990 ✓"], ["Torque fit", "slope 0.5000 !"], ["Renamed", "1 ✓"]]


@pytest.mark.parametrize(
    ("fault", "verdict", "words"),
    [("dead", "can no longer be valid", "THC"), ("zero-gas", "in doubt", "Check that the analyser is on sample gas")],
)
def test_validity_spells_out_a_silent_analyser_within_a_minute_of_load(validity, tmp_path, fault, verdict, words):
    onlooker = Onlooker()
    analyser = "fid" if fault == "dead" else "fid_nmc"
    run_under_load(tmp_path, faults=[f"{fault}:{analyser}@{FAULT_S}"], before=onlooker.watch)
    validity.set_totals(onlooker.totals)
    assert verdict in validity.verdict.text()
    assert words in validity.findings.text()
    assert validity.findings.isVisibleTo(validity)

    validity.set_totals(LiveTotals(Result(), budget_g={}, failed_for_good=[]))
    assert not validity.findings.isVisibleTo(validity)


def test_a_periodic_check_that_is_due_casts_no_doubt_on_the_readings(validity):
    due = Check(key="periodic_checks_due", name="due", limit="none", passed=False, clause=OWN_RULE, advisory=True)
    validity.set_totals(LiveTotals(Result(checks=[due]), budget_g={}, failed_for_good=[]))
    assert "Can still be valid" in validity.verdict.text()
    assert validity.findings.text() == ""


def test_grams_are_shown_against_the_budget():
    (nox,) = total_tiles(Result(mass_g={"nox": 15.0}, specific_g_per_kwh={"nox": 1.5}), {"nox": 12.0})
    assert nox.value == "1.50"
    assert nox.note == "✕ 15.0 of 12.0 g"
    assert nox.share == 1.25


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(1499.6, "rpm", "1500"), (-0.001, "Nm", "0.0"), (0, "ppm", "0.00"), (123.46, "ppm", "123.5"), (None, "ppm", "-")],
)
def test_a_reading_has_no_more_decimals_than_mean_something(value, unit, text):
    assert reading_text(value, unit) == text


@pytest.mark.parametrize("can_be_written", [True, False])
def test_a_journal_that_cannot_be_written_is_told_in_the_window_and_after_it(
    window, until, attached, tmp_path, capsys, monkeypatch, can_be_written
):
    journal = tmp_path / "cell.seals.jsonl"
    if not can_be_written:
        journal.mkdir()
    with attached(journal=str(journal)) as test:
        test.write(EndEvent(text="The session is closed."))
        until(lambda: not window.busy)  # as in a real test, the journal is written after the last event
        enter_seal(window.watch.path, test.writer.header, test.writer.seal, journal)
    until(lambda: not window.watch._status_jobs.busy)
    assert (str(journal) in window.attention.alarms.test_alarms.text()) is not can_be_written
    assert window.attention.alarms.isVisible() is not can_be_written

    monkeypatch.setattr(window_command, "_show", lambda session: None)
    window_command.attach(window.watch.path, as_json=True)
    assert (str(journal) in capsys.readouterr().err) is not can_be_written
