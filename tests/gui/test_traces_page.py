"""The Traces page."""

import shutil

import numpy as np
import pytest
from PySide6.QtWidgets import QLabel

from daq.results.evaluate import evaluate_session
from daq.session.reader import Session
from daq.session.runs import runs_in
from gui.traces.totals import TotalsCursor
from tests.altering import altered
from tests.gui.widgets import table_rows


def test_the_work_at_the_cursor_is_the_integral_of_the_samples_so_far(session):
    cursor = TotalsCursor(evaluate_session(session).evaluation)
    records = Session(session).records()
    time = records["speed"]["time"]
    power_kw = np.maximum(records["speed"]["value"] * records["torque"]["value"] * np.pi / 30_000, 0)
    (run,) = runs_in(Session(session).events())
    assert cursor.totals_at(0) is None
    for second in (30, 20, 20.5, 25):
        totals = cursor.totals_at(run.zero_s + second)
        part = (time >= run.start_s) & (time <= run.zero_s + totals.reached_s + 1e-6)
        assert totals.reached_s == pytest.approx(second, abs=1)
        assert totals.result.work_kwh == pytest.approx(np.trapezoid(power_kw[part], time[part]) / 3600, rel=0.005)


def test_a_session_is_played_overlaid_and_replayed_beside_its_original(window, until, session, tmp_path):
    page = window.traces
    window.show_page(page)
    page.open(session)
    until(lambda: page.opened)
    assert "SIMULATED" in window.origin_band.text()

    page.speed.select(100)
    page.play.click()
    until(lambda: "as a whole" in page.totals_title.text())
    page.open_overlay(shutil.copy(session, tmp_path / "second.emcell"))
    until(lambda: "overlay" in [curve.role for curve in page.chart.traces.lanes[0].curves])

    page.replay_speed.select("max")
    page.replay.click()
    until(lambda: window.results.evaluated)
    assert "REPLAYED" in window.origin_band.text()
    _, _, original, replayed, *_ = next(row for row in table_rows(window.results) if row[0] == "Work")
    assert float(replayed) == pytest.approx(float(original), rel=0.001)


def test_an_altered_session_is_not_drawn(window, until, session):
    page = window.traces
    page.open(altered(session, "UPDATE blocks SET until_s = until_s + 0.01 WHERE id = 2"))
    until(lambda: any("differs from its seal in the samples" in label.text() for label in page.findChildren(QLabel)))
    assert page.opened is None


def test_the_chosen_signals_and_span_are_remembered(new_window, until, session):
    def new_chart():
        page = new_window().traces
        page.open(session)
        until(lambda: page.opened)
        return page.chart

    first = new_chart()
    next(item for item in first.signals.menu().actions() if item.text() == "Fuel flow").trigger()
    first.choose_span(600.0)
    second = new_chart()
    assert second.traces.lanes[-1].title == "Fuel flow"
    assert second.span.currentText() == "10 min"
