"""The sheet that stands before every start on the operator's own cell."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from daq.acquisition.launch import RunRequest
from gui.before_start.outline import outline_of
from tests.cells import write_example
from tests.gui.widgets import start_from_the_sheet, table_rows

FLAT_MAP = {"engine": {"full_load": [[600, 1000], [2000, 1000], [2200, 0]]}}


def request_for(folder, *args, **options):
    cell, test = write_example(folder, *args, **options)
    return RunRequest(cell=cell, test=test)


@pytest.fixture
def launched(window, monkeypatch):
    """The requests that the window would have started a process for."""
    requests = []
    monkeypatch.setattr(window, "_launch", requests.append)
    return requests


def test_it_says_how_long_each_step_is_and_how_hard_the_engine_is_driven(tmp_path):
    outline = outline_of(request_for(tmp_path, steps=["zero-span", "warm-up", "soak", "run"], test=FLAT_MAP))
    _zero_span, warm_up, soak, run = outline.steps
    assert (warm_up.length, warm_up.engine) == ("10:30", "2000 rpm and 750 Nm")  # 75 % of the most power
    assert (soak.length, soak.engine) == ("10:00", "Stopped")
    assert run.length == "30:00"
    assert "1000 Nm" in run.engine  # the WHTC reaches full load
    assert outline.drives_engine
    assert '"Zero and span before" is over' in outline.engine_start
    assert outline.folder == tmp_path / "sessions"


@pytest.mark.parametrize(
    ("example", "steps", "drives_engine", "words"),
    [
        ("mapping", ["map"], True, "starts at once"),
        ("whtc-hot", ["monitor"], False, "only on your command"),
        ("whtc-hot", ["leak"], False, "is not started"),
        ("lpg-vehicle", ["run"], False, "The driver starts"),
    ],
)
def test_it_says_who_starts_the_engine(tmp_path, example, steps, drives_engine, words):
    outline = outline_of(request_for(tmp_path, example, steps=steps))
    assert outline.drives_engine is drives_engine
    assert words in outline.engine_start
    assert ("Leak check" in " ".join(outline.checks_due)) is (steps != ["leak"])


def test_no_key_and_no_double_click_starts_the_engine(window, until, qtbot, tmp_path, launched):
    window.start(request_for(tmp_path))
    until(lambda: window.sheet)
    sheet = window.sheet
    assert not sheet.start.isEnabled()
    assert not sheet.isModal()
    until(sheet.start.isEnabled)
    for key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
        qtbot.keyClick(sheet.focusWidget(), key)
        assert sheet.start.isEnabled()  # pressing it would have disabled it
    qtbot.keyClick(sheet.focusWidget(), Qt.Key.Key_Escape)
    assert window.sheet is None
    assert not launched


def test_the_name_is_remembered_and_the_comment_is_not(window, until, qtbot, tmp_path, launched):
    request = request_for(tmp_path)
    window.start(request)
    until(lambda: window.sheet)
    qtbot.keyClicks(window.sheet.focusWidget(), " Day shift")
    qtbot.keyClicks(window.sheet.comment, "--new <b>oil</b>")
    start_from_the_sheet(window, until)
    assert launched == [replace(request, operator="Day shift", comment="--new <b>oil</b>")]

    window.start(launched[0])
    until(lambda: window.sheet)
    assert (window.sheet.operator.text(), window.sheet.comment.text()) == ("Day shift", "")


def test_files_that_change_under_the_sheet_must_be_read_again(window, until, tmp_path, launched):
    window.start(request_for(tmp_path, steps=["leak"]))
    until(lambda: window.sheet and window.sheet.start.isEnabled())
    request_for(tmp_path, steps=["warm-up"])
    window.sheet.start.click()
    until(lambda: "have changed" in window.sheet.refusal.text())
    assert table_rows(window.sheet)[-1][0] == "Warm up"
    assert not launched
