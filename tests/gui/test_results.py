"""The Results page."""

import re
import tomllib

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QApplication, QLabel

from calc.checks import Check
from calc.result import Result
from gui.background import run_emcell
from gui.plots.xy_plot import XYPlot
from gui.results.page import RAW_EXPORT, REPORT
from gui.results.tabs import check_cards
from gui.results.weighings import WeighingsForm
from gui.widgets.boxes import scrolling
from gui.widgets.tables import TableView
from gui.widgets.text import tooltip
from tests.altering import altered, stored_seal
from tests.gui.widgets import answer, table_rows


def opened(window, until, path):
    window.open(path)
    until(lambda: window.results.evaluated)
    return window.results


def record(folder, *flags):
    path = folder / "test.emcell"
    files = [str(folder / "cell.toml"), str(folder / "test.toml")]
    run_emcell("run", *files, "--speed=max", "--quiet", f"--out={path}", *flags)
    return path


def test_names_stay_text(window, until, session):
    results = opened(window, until, session)
    assert "<script>alert(1)</script>" in results.subject.text()
    assert "<b>big</b>" in results.subject.text()
    assert {label.textFormat() for label in window.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
    assert QTextDocumentFragment.fromHtml(tooltip("<b>a</b> & <script>")).toPlainText() == "<b>a</b> & <script>"


def test_every_page_fits_a_small_screen(window, until, session):
    opened(window, until, session)
    for page in window.pages:
        window.show_page(page)
        assert window.minimumSizeHint().width() <= 1366
        assert window.minimumSizeHint().height() <= 700


def test_a_check_that_fits_on_a_line_takes_only_one(window, qtbot):
    check = Check(
        key="soak_time",
        name="cold run: longest bridged gap",
        value=600,
        limit="every run to its end",
        passed=True,
        clause="R49 Annex 4, 7.6 and 7.7",
    )
    tabs = window.results.tabs
    window.show_page(window.results)
    tabs.addTab(QLabel(), "First")
    tabs.addTab(scrolling(*check_cards(Result(checks=[check] * 40))), "Checks")
    tabs.setCurrentIndex(1)
    table = tabs.findChild(TableView)
    qtbot.waitUntil(lambda: table.width() > 1000)
    QApplication.processEvents()
    assert table.rowHeight(0) < 2 * table.fontMetrics().height()


def test_a_click_on_a_number_explains_it(window, until, session, qtbot):
    results = opened(window, until, session)
    table = next(table for table in results.findChildren(TableView) if table.entry(0, 2).link == "/nox")
    qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(table.item(0, 2)).center())
    view = results.explanation
    until(lambda: view.steps.toPlainText().startswith("Specific NOx = "))
    assert "kh = 15.698 × H / 1000 + 0.832" in view.steps.toPlainText()

    qtbot.keyClicks(view.second, "9999\r")
    until(lambda: "that is after the run" in view.problem.text())
    assert not view.steps.toPlainText()
    view.second.selectAll()
    qtbot.keyClicks(view.second, "0:07\r")
    until(lambda: re.search(r"NOx mass rate at (7|7\.0\d*|6\.9\d*) s = ", view.steps.toPlainText()))
    assert not view.problem.isVisible()


def test_a_file_that_is_no_session_leaves_no_earlier_number_standing(window, until, session, tmp_path):
    results = opened(window, until, session)
    (tmp_path / "other.emcell").write_text("not a session, though long enough to be tried as one" * 9)
    window.open(tmp_path / "other.emcell")
    until(lambda: "not an emcell session" in results.reasons.text())
    assert results.tabs.count() == 0


def test_a_total_that_leaves_out_a_gap_says_so_and_meets_no_limit(window, until, cell):
    test = cell / "test.toml"
    test.write_text(test.read_text() + "\n[limits.values]\nnox = 50\n")
    results = opened(window, until, record(cell, "--fault=unplug:bench@10+10"))
    assert "Gap in NOx" in results.reasons.text()
    summary = table_rows(results.tabs.widget(0))
    nox_limit, nox_emission = (row for row in summary if row[0] == "NOx")
    (thc_emission,) = (row for row in summary if row[0] == "THC")
    assert "not judged: the test is void" in nox_limit
    assert nox_emission[-1] == "✕ leaves out a gap"
    assert thc_emission[-1] == ""
    first_check = table_rows(results.tabs.widget(1))[0]
    assert "✕ FAILED" in first_check


def test_the_headline_says_how_to_overrule_and_then_what_was_overruled_and_is_lacking(window, until, cell):
    test = cell / "test.toml"
    test.write_text(test.read_text() + "\n[limits.values]\nnox = 50\n")
    path = record(cell, "--fault=unplug:air@10+10")
    results = opened(window, until, path)
    assert 'add [[accepted]] with check = "gap.air_flow"' in results.remarks.text()

    path.with_suffix(".amend.toml").write_text('[[accepted]]\ncheck = "gap.air_flow"\nreason = "<b>A trial</b>"\n')
    window.open(path)
    until(lambda: "The laboratory's reason: <b>A trial</b>" in results.reasons.text())
    assert "1 check was overruled" in results.verdict.text()
    assert "not shown to be met" in results.compliance.text()
    summary = [label.text() for label in results.tabs.widget(0).findChildren(QLabel)]
    assert any("Still needed: a deterioration factor for NOx" in text for text in summary)


def test_a_report_is_written(window, until, session, tmp_path):
    results = opened(window, until, session)
    results.write(REPORT, tmp_path / "report.html", source=session)
    until(lambda: "Writing" not in results.output_status.text())
    assert "SIMULATED" in (tmp_path / "report.html").read_text("utf-8")


def test_a_report_works_through_the_second_that_is_shown(window, until, session, tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr("gui.results.page.pick_new_file", lambda *_, then, **__: then(tmp_path / "r.html"))
    monkeypatch.setattr("gui.results.page.run_emcell", lambda *arguments: commands.append(arguments))
    results = opened(window, until, session)
    results.explanation.second.setText("0:07")
    results._choose_output(REPORT, ".html")
    until(lambda: commands)
    assert "--at=0:07" in commands[0]


@pytest.mark.parametrize(
    ("kind", "out", "other"), [(REPORT, "x.html", "x.html"), (RAW_EXPORT, "x.csv", "x.test.toml")], ids=["it", "beside"]
)
def test_a_file_that_emcell_did_not_write_is_replaced_only_when_told_to(window, until, session, kind, out, other):
    own_work = session.with_name(other)
    own_work.write_text("Mine.")
    results = window.results
    results.write(kind, session.with_name(out), source=session)
    assert other in answer(window, until, "Cancel")
    assert not results.output_status.text()
    assert own_work.read_text() == "Mine."

    results.write(kind, session.with_name(out), source=session)
    answer(window, until, "Replace")
    until(lambda: "Writing" not in results.output_status.text())
    assert stored_seal(session) in own_work.read_text("utf-8")


def test_the_seal_is_shown_and_an_altered_session_has_no_result(window, until, session):
    results = opened(window, until, session)
    assert f"Seal: {stored_seal(session)}" in results.subject.text()
    window.open(altered(session, "UPDATE events SET text = 'Other.' WHERE id = 1"))
    until(lambda: "There is no result" in results.verdict.text())
    assert "differs from its seal in the events" in results.reasons.text()
    assert "Seal:" not in results.subject.text()


def test_weighings_go_beside_the_recording_and_into_the_result(window, until, tmp_path):
    folder = tmp_path / "tunnel"
    run_emcell("init", str(folder), "--example=whsc")
    (folder / "c.csv").write_text("time [s],speed [%],torque [%]\n1,0,0\n2,10,10\n3,20,30\n4,25,40\n5,30,50\n")
    test = folder / "test.toml"
    test.write_text(test.read_text().replace('"whsc"', '"c.csv"'))
    path = record(folder, "--steps=background,run")
    amendment = folder / "test.amend.toml"
    before = path.read_bytes()
    results = opened(window, until, path)
    assert "pm" not in results.evaluated.result.mass_g

    form = results.findChild(WeighingsForm)
    for key, text in zip(form.fields.edits, ("90", "999", "22", "90.5", "100", "22", "1.5"), strict=True):
        form.fields.edits[key].setText(text)
    form.save.click()
    until(lambda: "barometer_kpa" in form.status.text())
    assert not amendment.exists()

    form.fields.edits["tare_barometer_kpa"].setText("100")
    form.save.click()
    until(lambda: results.evaluated and "pm" in results.evaluated.result.mass_g)
    assert tomllib.loads(amendment.read_text())["particulates"]["gross"]["mass_mg"] == 90.5
    assert path.read_bytes() == before


def test_the_regressions_statistics_are_on_a_small_screen_with_their_plots(window, until, session):
    window.resize(1366, 768)
    window.open(session)
    until(lambda: window.results.evaluated)
    tabs = window.results.tabs
    tabs.setCurrentIndex([tabs.tabText(index) for index in range(tabs.count())].index("Regression"))
    area = tabs.currentWidget()
    until(area.isVisible)
    plots = area.findChildren(XYPlot)
    assert len(plots) == 3
    assert max(plot.height() for plot in plots) < 400
