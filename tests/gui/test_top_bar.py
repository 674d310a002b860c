"""The top bar, and the manual and About behind its Help."""

import re
import tomllib
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QLabel

from daq.error_log import log_path
from daq.version import program_version
from emcell.cli import window as window_command
from gui.help import manual
from gui.help.about import AboutBox

ROOT = Path(__file__).parents[2]


def help_item(window, text):
    return next(action for action in window.bar.help.items.actions() if action.text().startswith(text))


@pytest.mark.parametrize("width_px", [960, 1260, 1366])
def test_nothing_in_the_bar_is_squeezed(window, qapp, width_px):
    bar = window.bar
    window.resize(width_px, 700)
    qapp.processEvents()
    bar.offer_start(again="Leak check")
    bar.announce_a_result(True)
    qapp.processEvents()
    assert bar.width() == width_px
    for part in (*bar.tabs.values(), bar.result_ready, bar.help, bar.start, bar.abort):
        assert part.isVisible()
        assert part.width() >= part.sizeHint().width()


def test_help_opens_at_the_page_follows_links_and_finds_words(window, qtbot):
    window.show_page(window.monitor)
    help_item(window, "Manual").trigger()
    shown = window.bar.help.manual
    assert not shown.isModal()
    assert shown.view.textCursor().block().text() == "Monitor"
    help_item(window, "Keys").trigger()
    assert shown.view.textCursor().block().text() == "Keys"

    shown.view.anchorClicked.emit(QUrl("sessions.md#the-seal"))
    assert shown.view.textCursor().block().text() == "The seal"
    assert shown.contents.currentItem().text() == "Sessions"
    shown.search.setText("ozonator turns")
    qtbot.keyClick(shown.search, Qt.Key.Key_Return)
    assert shown.view.page.name == "procedures.md"
    assert shown.view.textCursor().selectedText() == "ozonator turns"


def test_a_wheel_carries_the_manual_where_help_looks_for_it(tmp_path, monkeypatch):
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    installed = tmp_path / wheel["force-include"]["docs"]
    installed.mkdir(parents=True)
    monkeypatch.setattr(manual, "__file__", str(tmp_path / "gui" / "help" / "manual.py"))
    assert manual.manual_folder() == installed


def test_about_names_the_version_the_licence_and_the_log_file(window):
    help_item(window, "About").trigger()
    text = " ".join(label.text() for label in window.findChild(AboutBox).findChildren(QLabel))
    licence = re.match(r"\w+", (ROOT / "LICENSE").read_text())[0]
    assert all(words in text for words in (program_version(), licence, str(log_path())))


def test_closing_an_attached_window_gives_the_result_of_the_test_that_it_watched_last(monkeypatch, capsys):
    first, later = (ROOT / "tests" / "data" / f"format-{number}.emcell" for number in (1, 2))
    monkeypatch.setattr(window_command, "_show", lambda session: later)
    window_command.attach(first, as_json=True)
    printed = capsys.readouterr().out
    assert later.name in printed
    assert first.name not in printed
