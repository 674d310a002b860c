"""The Traces page."""

import shutil
import tomllib

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from daq.results.evaluate import evaluate
from daq.session.reader import Session
from daq.session.runs import runs_in
from gui.result_files import ResultFiles
from gui.traces.totals_cursor import TotalsCursor
from tests.altering import altered
from tests.cells import run_example
from tests.gui.mouse import LEFT
from tests.gui.widgets import table_rows, tile_titled

DESCRIPTION = """\
# Bed 4
regulation = "r49"
engine.ignition = "compression"
fuel.name = "diesel-b7"
ambient.humidity_g_per_kg = 10.71
exhaust.flow = "measured"
signals.nox.basis = "wet"
"""


def opened(window, until, *files):
    window.results.traces_wanted.emit([one if isinstance(one, ResultFiles) else ResultFiles(one) for one in files])
    until(lambda: window.traces.opened or "✕" in window.traces.title.text())
    assert window.page is window.traces
    return window.traces


def test_the_work_at_the_cursor_is_the_integral_of_the_samples_so_far(session):
    cursor = TotalsCursor(list(evaluate(session).runs.values()))
    records = Session(session).records()
    time = records["speed"]["time"]
    power_kw = np.maximum(records["speed"]["value"] * records["torque"]["value"] * np.pi / 30_000, 0)
    (run,) = runs_in(Session(session).events())
    assert cursor.totals_at(0) is None
    for second in (30, 20, 20.5, 25):
        totals = cursor.totals_at(run.zero_s + second)
        part = (time >= run.start_s) & (time <= totals.reached_s + 1e-6)
        assert totals.reached_s - run.zero_s == pytest.approx(second, abs=1)
        assert totals.result.work_kwh == pytest.approx(np.trapezoid(power_kw[part], time[part]) / 3600, rel=0.005)


def test_a_session_opens_on_its_result_with_its_gases_in_view_and_most_of_the_room(window, until, sound):
    run = sound("whtc-hot")
    page = opened(window, until, run.path)
    until(lambda: page.totals.tiles)
    assert float(tile_titled(page.totals, "Work").value) == pytest.approx(run.result.work_kwh, rel=0.001)
    assert page.player.clock.text() == "30:00"
    speed, torque, nox, *other_gases = page.chart.traces.rows
    highest_ppm = run.signals["nox"].value[(run.signals["nox"].time > 20) & (run.signals["nox"].time < 1800)].max()
    assert highest_ppm <= nox.plot.scale[1] < 1.2 * highest_ppm < np.nanmax(run.signals["nox"].value) / 4
    assert min(gas.height() for gas in (nox, *other_gases)) > 1.4 * max(speed.height(), torque.height())

    slider = page.player.slider
    QTest.mouseClick(slider, LEFT, pos=QPoint(slider.width() // 4, slider.height() // 2))
    assert page.player.time_s == pytest.approx(page.opened.recording.latest_s / 4, rel=0.03)


def test_a_session_is_played_overlaid_and_replayed_beside_its_original(window, until, session, tmp_path):
    page = opened(window, until, session, *(shutil.copy(session, tmp_path / f"{name}.emcell") for name in "ab"))
    assert "SIMULATED" in window.origin_band.text()
    overlays = [curve for curve in page.chart.traces.lanes[0].curves if curve.role == "overlay"]
    assert len({curve.colour for curve in overlays}) == 2

    page.player.speed.select(30)
    page.player.play.click()
    assert page.player.clock.text() == "0:00"
    until(lambda: not page.player.play.isChecked() and "as a whole" in page.totals_title.text())

    page.replay.items.actions()[-1].trigger()
    until(lambda: window.results.evaluated)
    assert "REPLAYED" in window.origin_band.text()
    _, _, original, replayed, *_ = next(row for row in table_rows(window.results) if row[0] == "Work")
    assert float(replayed) == pytest.approx(float(original), rel=0.001)


def test_an_altered_session_is_not_drawn(window, until, session):
    page = opened(window, until, altered(session, "UPDATE blocks SET until_s = until_s + 0.01 WHERE id = 2"))
    assert "differs from its seal in the samples" in page.title.text()
    assert page.opened is None


def test_everything_of_an_aborted_run_ends_where_it_did(window, until, tmp_path):
    test = {"procedure": {"steps": ["run"]}}
    run_example(tmp_path, "whtc-hot", test=test, cell={"limits": [{"signal": "speed", "abort_above": 900}]})
    page = opened(window, until, tmp_path / "test.emcell")
    assert page.chart.traces.view[1] == pytest.approx(max(page.opened.recording.latest_s, 30))
    assert page.opened.recording.latest_s < 200


def test_a_gas_of_a_log_slides_against_the_load_and_its_result_follows(window, until, tmp_path):
    """NOx is 0.5 ppm for each Nm, and is read 6 s late. The exhaust flow follows the torque too."""
    time = np.arange(5000.0, 5606)
    torque = np.repeat(np.random.default_rng(3).uniform(100, 1500, 202), 3)
    rows = np.column_stack([time, np.full(606, 1500), torque, torque / 5000, np.roll(torque, 6) / 2])
    log = tmp_path / "bed.csv"
    header = "time [s],speed [rpm],torque [Nm],exhaust_flow [kg/s],nox [ppm]"
    np.savetxt(log, rows, delimiter=",", header=header, comments="")
    description = tmp_path / "bed.csv.toml"
    description.write_text(DESCRIPTION)
    importing = window.importing
    window.show_page(importing)
    importing.open(log)
    until(importing.plot.isEnabled)
    importing.plot.click()
    page = window.traces
    until(lambda: page.opened)
    assert page.chart.traces.view == (5000, 5605)

    page.try_delays.click()
    delay = page.delays.rows["nox"]
    assert page.delays.doubts.text() == "! Far from the estimate: NOx delay."
    delay.estimate.click()
    assert delay.delay_s == pytest.approx(6, abs=0.1)
    delay.box.setValue(6)
    load, nox = page.chart.traces.lanes[2].curves
    assert page.chart.traces.lanes[2].value_at(nox, 5300) == load.samples.at(5300) / 2
    until(page.delays.keep.isEnabled)
    # R49: u x ppm x kg/s. At 10.71 g/kg the humidity factor is 1.
    grams = np.trapezoid(0.001586 * torque[:600] / 2 * torque[:600] / 5000)
    work_kwh = np.trapezoid(torque[:600] * 1500 * np.pi / 30_000) / 3600
    ((_, stated, tried, _),) = table_rows(page.delays)
    assert float(tried) == pytest.approx(grams / work_kwh, rel=0.002)
    assert float(stated) < 0.9 * float(tried)
    assert not page.delays.doubts.text()
    assert description.read_text() == DESCRIPTION

    page.delays.keep.click()
    until(lambda: "kept" in page.delays.status.text())
    assert description.read_text().startswith("# Bed 4\n")
    assert evaluate(log).result.mass_g["nox"] == pytest.approx(grams, rel=0.002)
    window.show_page(importing)
    assert importing.editor.file.table()["signals"]["nox"]["delay_s"] == 6


def test_the_delays_of_a_session_are_kept_beside_it(window, until, session):
    recorded = session.read_bytes()
    page = opened(window, until, session)
    page.try_delays.click()
    page.delays.rows["co2"].box.setValue(2.5)
    until(lambda: "on trial" in page.totals_title.text() and page.delays.keep.isEnabled())
    page.delays.keep.click()
    until(lambda: "kept" in page.delays.status.text())
    assert tomllib.loads(session.with_suffix(".amend.toml").read_text()) == {"signals": {"co2": {"delay_s": 2.5}}}
    assert session.read_bytes() == recorded


def test_what_one_page_keeps_is_shown_by_the_other(window, until, session):
    def nox_g(evaluated):
        return evaluated and evaluated.result.mass_g["nox"]

    window.open(session)
    until(lambda: window.results.evaluated)
    recorded_g = nox_g(window.results.evaluated)
    page = opened(window, until, session)
    page.try_delays.click()
    page.delays.rows["nox"].box.setValue(1)
    until(page.delays.keep.isEnabled)
    page.delays.keep.click()
    until(lambda: "kept" in page.delays.status.text())
    window.show_page(window.results)
    until(lambda: window.results.evaluated)
    assert nox_g(window.results.evaluated) == nox_g(evaluate(session)) != recorded_g

    session.with_suffix(".amend.toml").unlink()
    window.show_page(page)
    until(lambda: page.opened)
    assert nox_g(page.opened.calculation.evaluated) == recorded_g
