"""The window with real tests, each in a process of its own."""

import tomllib

import pytest
from PySide6.QtCore import QPoint, Qt

from daq.acquisition.launch import ReplayRequest
from daq.acquisition.remote import running_test
from daq.session.events import NoteEvent, events_of
from daq.session.reader import Session
from gui.speeds import REAL_TIME
from tests.gui.widgets import answer, note_on, start_from_the_sheet, table_rows, tile_titled


def set_up(window, until, cell, speed=REAL_TIME):
    window.bar.tabs[window.setup].click()
    window.setup.open_cell(cell / "cell.toml")
    until(window.setup.start_test.isEnabled)
    window.setup.speed.select(speed)
    return window.setup


def test_a_test_is_set_up_run_and_ends_on_its_result(window, until, cell, qtbot):
    setup = set_up(window, until, cell, "max")
    idle = setup.test.form.editors["engine", "idle_rpm"].input
    idle.clear()
    qtbot.keyClicks(idle, "fast")
    assert not setup.start_test.isEnabled()
    until(lambda: "Engine: “Idle speed” needs a number" in setup.status.text())
    idle.clear()
    qtbot.keyClicks(idle, "620")
    setup.test.form.editors["engine", "ignition"].set_text("")
    setup.test.form.editors["engine", "ignition"].set_text("compression")
    until(setup.start_test.isEnabled)
    assert setup.cycle.plot.layers[0].x.min() > 620

    window.bar.start.click()
    assert "Never made: Leak check" in start_from_the_sheet(window, until)
    saved = (cell / "test.toml").read_text()
    assert tomllib.loads(saved)["engine"]["idle_rpm"] == 620
    assert 'ignition = "compression"        # or "positive"' in saved

    until(lambda: window.results.evaluated)
    evaluated = window.results.evaluated
    assert window.page is window.results
    assert evaluated.result.work_kwh == pytest.approx(evaluated.truth["work_kwh"], rel=0.01)
    assert evaluated.result.verdict in window.results.verdict.text()
    for page in (window.run, window.monitor, window.results, window.setup):
        window.bar.tabs[page].click()
        assert "SIMULATED" in window.origin_band.text()

    window.bar.tabs[window.results].click()
    assert window.bar.start.text().endswith("Start again")
    window.bar.start.click()
    until(lambda: window.sheet)
    window.sheet.cancel.click()
    assert not window.busy


def test_closing_with_unsaved_changes_offers_to_save_them(window, until, cell):
    set_up(window, until, cell).test.form.editors["title",].set_text("Tuesday")
    window.close()
    answer(window, until, "Save")
    assert tomllib.loads((cell / "test.toml").read_text())["title"] == "Tuesday"
    assert not window.isVisible()


def test_a_second_window_attaches_with_the_history_and_aborts(new_window, until, qtbot):
    first = new_window()
    first.home.speed.select(REAL_TIME)
    first.home.demos["whtc-hot"].click()
    until(lambda: first.watch.recording and first.watch.recording.latest_s > 2)
    path = first.watch.path
    first.close()
    answer(first, until, "Cancel")
    assert first.isVisible()
    first.close()
    answer(first, until, "Leave it running")
    assert not first.isVisible()
    assert running_test(path)

    window = new_window()
    until(lambda: window.home.running.rows)
    window.home.running.cellClicked.emit(0, 0)
    until(lambda: "zero gas" in note_on(window.run.readings, "NOx"))
    assert window.watch.recording.samples["nox"].time[0] == Session(path).records()["nox"]["time"][0]

    window.run.chart.traces.picked.emit(1.0)
    qtbot.keyClicks(window.run.note, "<b>smoke</b>\r")
    until(lambda: ["0:01", "Note: <b>smoke</b>"] in table_rows(window.run))
    (note,) = events_of(NoteEvent, Session(path).events())
    assert note.at_s == 1.0

    window.activateWindow()
    until(window.isActiveWindow)
    qtbot.keyClick(window, Qt.Key.Key_F12)
    until(lambda: window.results.evaluated)
    assert "void" in window.results.verdict.text()
    assert "The operator aborted the test." in window.results.reasons.text()
    assert not window.bar.abort.isEnabled()


def test_the_cell_is_driven_by_hand_and_a_dead_process_is_announced(window, until, cell):
    set_up(window, until, cell).monitor.click()
    start_from_the_sheet(window, until)
    monitor = window.monitor
    until(monitor.start_engine.isVisible)
    controls = (monitor.stop_engine, monitor.set_point, monitor.valves["fid", "span"])
    heights_px = [control.mapTo(window, QPoint()).y() for control in controls]
    monitor.set_point.edits["speed"].setText("2100")
    assert monitor.full_load.text() == "Full load at 2100 rpm is 750 Nm."
    monitor.set_point.edits["speed"].setText("9000")
    monitor.go.click()
    until(lambda: "The speed must lie between 600 and" in monitor.refusal.text())
    monitor.valves["fid", "span"].click()
    until(lambda: "span gas" in note_on(monitor.readings, "THC"))
    assert [control.mapTo(window, QPoint()).y() for control in controls] == heights_px
    until(lambda: table_rows(monitor.bottles) == [["THC", "80 ppmC3", "flushing", ""]])
    monitor.start_engine.click()
    until(lambda: (window.watch.recording.samples["speed"].value > 540).any())

    until(lambda: table_rows(monitor.bottles)[0][3])
    _gas, _bottle, reads, off_by = table_rows(monitor.bottles)[0]
    assert float(reads) == pytest.approx(80, rel=0.02)
    assert float(off_by.removesuffix("%")) == pytest.approx(100 * (float(reads) / 80 - 1), abs=0.02)

    window.watch.process._process.kill()
    alarms = window.attention.alarms
    until(lambda: "has died" in alarms.own_alarms.text())
    assert alarms.own_alarms.isVisible()
    assert "emergency stop" in alarms.own_alarms.text()
    assert tile_titled(monitor.readings, "Speed").value == "-"
    alarms.acknowledge.click()
    assert not window.attention.isVisible()


def test_a_test_that_cannot_start_says_why(window, until, tmp_path):
    window.start(ReplayRequest(file=tmp_path / "gone.emcell"))
    until(lambda: not window.busy)
    assert "gone.emcell: there is no such file" in window.attention.alarms.own_alarms.text()


def test_the_probe_names_an_instrument_that_cannot_be_reached(window, until, tmp_path):
    port = (tmp_path / "no-port").as_posix()
    (tmp_path / "cell.toml").write_text(
        f'[instruments.fid]\ndriver = "cai"\nmodel = "hfid"\nport = "{port}"\n'
        'signals.thc = { unit = "ppmC1", basis = "wet" }\n'
    )
    window.show_page(window.setup)
    window.setup.open_cell(tmp_path / "cell.toml")
    until(window.setup.probe.isEnabled)
    window.setup.probe.click()
    until(lambda: not window.setup.instruments.busy)
    (fid,) = table_rows(window.setup.instruments)
    assert fid[:2] == ["fid", "✕ problem"]
    assert not window.origin_band.isVisible()
