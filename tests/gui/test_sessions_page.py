"""The Sessions page, the Start page's recent sessions, and what they open on the Results page."""

import shutil
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from daq.library.entries import WAITING, ResultKind, Standing
from daq.results.file_result import PairResult
from gui import settings
from gui.result_files import ResultFiles
from gui.results import page as results_page
from gui.results.engine_map import MapCard
from gui.sessions import feed
from gui.sessions.page import SessionsPage
from tests.altering import SEALED
from tests.cells import command
from tests.library import NOX, VOIDING, made_up, recorded, work_in_this_process

LEFT = Qt.MouseButton.LeftButton
CTRL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture(autouse=True)
def evaluations(monkeypatch):
    monkeypatch.setattr(feed, "_LOOK_EVERY_MS", 50)
    monkeypatch.setattr(feed, "_DELIVER_EVERY_MS", 20)
    return work_in_this_process(monkeypatch)


@pytest.fixture
def page(qtbot, _styled):
    """The page alone, with made-up entries in place of a folder."""
    page = SessionsPage()
    qtbot.addWidget(page)
    page.resize(1366, 680)
    page.show()
    page.feed.stop()
    page.feed.changed.emit(
        [
            made_up(1, 0.30, title="Baseline", operator="Nights"),
            made_up(2, 10.5, title="<b>EGR</b> off", meets_limits=False),
            made_up(3, standing=Standing.VOID, remarks=("Work ratio: 0.5",)),
            made_up(4, 0.34, title="baseline again", comment="New injectors"),
        ]
    )
    return page


def column(page, key):
    model = page.table.sessions
    number = [each.key for each in model.columns].index(key)
    return [model.index(row, number).data() for row in range(model.rowCount())]


def days(entries):
    return [int(entry.date[8:10]) for entry in entries]


def click(page, row, modifier=Qt.KeyboardModifier.NoModifier):
    table = page.table
    QTest.mouseClick(table.viewport(), LEFT, modifier, table.visualRect(table.model().index(row, 1)).center())


def sort_by(page, key):
    header = page.table.horizontalHeader()
    number = [each.key for each in page.table.sessions.columns].index(key)
    QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(number) + 20, 8))


def test_the_newest_comes_first_and_void_never_looks_like_valid(page):
    assert column(page, "title") == ["baseline again", "Test 3", "<b>EGR</b> off", "Baseline"]
    assert column(page, "verdict") == ["✓ valid", "✕ void", "✓ valid", "✓ valid"]
    assert column(page, "limits") == ["", "", "✕ not met", ""]
    assert column(page, "nox") == ["0.3400", "", "10.50", "0.3000"]
    assert column(page, "operator") == ["", "", "", "Nights"]
    click(page, 1)
    assert page.hint.text() == "Work ratio: 0.5"
    assert page.table.horizontalScrollBar().maximum() == 0


def test_a_heading_sorts_by_number_with_empty_cells_last_and_the_pick_stays(page):
    click(page, 0)
    sort_by(page, "nox")
    assert days(page.table.rows) == [1, 4, 2, 3]
    sort_by(page, "nox")
    assert days(page.table.rows) == [2, 4, 1, 3]
    assert days(page.table.picked) == [4]
    page.feed.changed.emit([*page.table.rows, made_up(5, 20.0)])
    assert days(page.table.rows) == [5, 2, 4, 1, 3]
    assert days(page.table.picked) == [4]


def test_results_in_two_units_are_not_sorted_in_among_each_other(page):
    page.feed.changed.emit([*page.table.rows, made_up(5, results={ResultKind("nox", "NOx", "g/km"): 0.32})])
    sort_by(page, "nox")
    assert column(page, "unit") == ["g/kWh", "g/kWh", "g/kWh", "g/km", ""]


@pytest.mark.parametrize(
    ("words", "found"), [("BASE", [4, 1]), ("base nights", [1]), ("void", [3]), ("injectors", [4]), ("03-02", [2])]
)
def test_a_search_needs_all_its_words(page, words, found):
    QTest.keyClicks(page.search, words)
    assert days(page.table.rows) == found
    assert page.count.text() == f"{len(found)} of 4 sessions"


def test_progress_is_shown_while_sessions_wait(page):
    waiting = [made_up(day, standing=Standing.UNREAD) for day in (1, 2, 3)]
    page.feed.changed.emit(waiting)
    page.feed.changed.emit([made_up(1, 0.3), *waiting[1:]])
    assert "2 still to evaluate" in page.count.text()
    assert (page.progress.isVisible(), page.progress.value(), page.progress.maximum()) == (True, 1, 3)


def test_several_give_their_repeatability_a_trend_and_an_overlay(page, qtbot):
    for row in (0, 1, 3):
        click(page, row, CTRL)
    panel = page.comparison
    assert panel.left_out.text() == "Left out: 1 void."
    nox = ["NOx [g/kWh]", "2", "0.3200", "0.0283", "8.84", "0.3000", "0.3400", "0.0400"]
    assert [[cell.text for cell in row] for row in panel.statistics.rows] == [nox]
    assert list(panel.trend.layers[-1].y) == [0.30, 0.34]
    with qtbot.waitSignal(page.session_chosen) as chosen:
        panel.trend.point_clicked.emit(1, 0)
    assert chosen.args[0].name == "1.emcell"
    with qtbot.waitSignal(page.traces_wanted) as wanted:
        QTest.mouseClick(page.show_traces, LEFT)
    assert [files.path.stem for files in wanted.args[0]] == ["4", "3", "1"]

    turned_void = replace(page.table.rows[0], standing=Standing.VOID, results={})
    page.feed.changed.emit([turned_void, *page.table.rows[1:]])
    assert panel.statistics.rows == []
    assert panel.too_few.isVisible()
    assert not panel.trend.isVisible()


def test_the_cold_and_the_hot_run_can_be_swapped(page, qtbot):
    click(page, 0)
    assert not page.weight.isVisible()
    click(page, 3, CTRL)
    assert page.roles.text().startswith("Cold run: 2026-03-01")
    QTest.mouseClick(page.swap, LEFT)
    page.feed.changed.emit([replace(entry, results={NOX: 1.0}) for entry in page.table.rows])
    assert page.roles.text().startswith("Cold run: 2026-03-04")
    with qtbot.waitSignal(page.results_wanted) as wanted:
        QTest.mouseClick(page.weight, LEFT)
    assert (wanted.args[0].cold.stem, wanted.args[0].path.stem) == ("4", "1")


def has_settled(page, count):
    return len(page.table.rows) == count and not any(entry.standing in WAITING for entry in page.table.rows)


def test_it_follows_the_folder_of_the_last_recording(window, until, tmp_path, evaluations):
    page = window.sessions
    first = recorded(tmp_path / "lab", "first")
    settings.remember_recording(first)
    settings.remember_session(recorded(tmp_path / "elsewhere", "only opened"))
    window.show_page(page)
    until(lambda: has_settled(page, 1))
    assert [page.folders.itemText(index) for index in (0, 1)] == [str(tmp_path / "lab"), str(tmp_path / "elsewhere")]

    recorded(tmp_path, "second", day=2).rename(tmp_path / "lab" / "second.emcell")
    until(lambda: has_settled(page, 2))
    click(page, 1)
    QTest.keyClick(page.table, Qt.Key.Key_Return)
    until(lambda: window.results.evaluated)
    assert window.results.evaluated.files == [first]

    first.with_suffix(".amend.toml").write_text(VOIDING)
    window.show_page(page)
    assert column(page, "verdict") == ["", ""]
    until(lambda: column(page, "verdict") == ["✓ valid", "✕ void"])
    assert evaluations == ["first", "second", "first"]

    window.show_page(window.home)
    listed = [["Hot-start WHTC", "✓ valid"], ["Hot-start WHTC", "✕ void"]]
    until(lambda: sorted([cell.text for cell in row[:2]] for row in window.home.recent.rows) == listed)
    assert evaluations[3:] == ["only opened"]

    shutil.rmtree(tmp_path / "lab")
    window.show_page(page)
    until(lambda: "the folder cannot be read" in page.message.text())
    assert page.table.rows == []


def test_a_pair_is_shown_reported_and_exported_run_by_run(window, until, tmp_path, monkeypatch, qtbot):
    monkeypatch.setattr(results_page, "run_emcell", command)
    cold = shutil.copyfile(SEALED, tmp_path / "one.emcell")
    hot = recorded(tmp_path, "two")
    window.sessions.results_wanted.emit(ResultFiles(hot, cold=cold))
    results = window.results
    until(lambda: results.evaluated)
    assert isinstance(results.evaluated, PairResult)
    assert "cold run one.emcell, hot run two.emcell" in results.subject.text()

    def write(menu, item):
        results.output_status.clear_message()
        next(action for action in menu.items.actions() if action.text().startswith(item)).trigger()
        dialog = next(dialog for dialog in window.findChildren(QFileDialog) if dialog.isVisible())
        dialog.accept()
        until(lambda: results.output_status.text().startswith(("✓", "✕")))
        return results.output_status.text()

    assert write(results._export, "Cold run: Raw readings, CSV") == f"✓ Wrote {tmp_path / 'one-export.csv'}"
    commands = []
    monkeypatch.setattr(results_page, "run_emcell", lambda *arguments: commands.append(arguments))
    write(results._report, "Web page")
    assert commands == [("report", f"--cold={cold}", f"--hot={hot}", f"--out={tmp_path / 'two-weighted-report.html'}")]

    with qtbot.waitSignal(results.traces_wanted) as wanted:
        QTest.mouseClick(results._traces, LEFT)
    assert wanted.args == [[ResultFiles(cold), ResultFiles(hot)]]


def test_a_log_has_traces_too(window, until):
    log = SEALED.with_name("r49-appendix5.csv")
    window.importing.results_wanted.emit(ResultFiles(log, description=log.with_suffix(".toml")))
    until(lambda: window.results.evaluated)
    assert window.results._traces.isEnabled()


def test_a_map_has_its_power_and_hands_on_the_curve_that_the_session_holds(window, until, cell):
    curves = '{"engine": {"full_load": [[600, 1000.0], [1500, 2000.0], [2000, 1000.0]]}}'
    finding = f"UPDATE events SET kind = 'finding', source = '', data = '{curves}' WHERE id = 1"
    path = recorded(cell, "map", finding)
    edited = cell / "map.full-load.csv"
    edited.write_text("speed [rpm],torque [Nm]\n600,1\n2000,1\n")
    window.setup.open_cell(cell / "cell.toml")
    window.open(path)
    until(lambda: window.results.evaluated)
    card = window.results.findChild(MapCard)
    (power,) = (layer for layer in card.plot.layers if layer.on_right_axis)
    assert list(power.y) == pytest.approx([62.83, 314.16, 209.44], abs=0.01)
    assert "314.2 kW at 1500 rpm" in card.peaks.text()

    card.use.click()
    until(lambda: window.page is window.setup)
    assert window.setup.test.file.table()["engine"]["full_load"] == "map.full-load-2.csv"
    assert "1500,2000.0" in (cell / "map.full-load-2.csv").read_text()
    assert edited.read_text().endswith("2000,1\n")
