"""The Start page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QLayout, QPushButton

from daq.acquisition.launch import DemoRequest
from daq.acquisition.remote import running_tests
from daq.library.entries import LibraryEntry, Standing
from daq.library.listing import Library
from daq.paths import SESSION_SUFFIX, state_folder
from gui import settings
from gui.page import WindowPage
from gui.sessions.columns import origin_cell, title_cell, verdict_cell
from gui.sessions.feed import LibraryFeed
from gui.settings import MOST_RECENT_SESSIONS
from gui.speeds import speed_selector
from gui.widgets.boxes import STRETCH, Card, column, equal_row, row, scrolling
from gui.widgets.buttons import button
from gui.widgets.dialogs import SESSIONS, pick_file
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label


def _look_at_recent(library: Library) -> None:
    """List the sessions that are running, those that the window has opened, and the newest in emcell's own folder."""
    running = [test.session for test in running_tests()]
    in_own_folder = state_folder("sessions").resolve().glob(f"*{SESSION_SUFFIX}")
    newest = sorted(in_own_folder, key=_written_s, reverse=True)[:MOST_RECENT_SESSIONS]
    library.look_at_files([*running, *settings.recent_sessions(), *newest])


def _written_s(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:  # it has just been moved or deleted
        return 0.0


def _session_row(entry: LibraryEntry, *, may_be_stale: bool) -> list[Entry]:
    title = replace(title_cell(entry), link=entry.file)
    verdict = Entry() if may_be_stale else verdict_cell(entry)
    return [title, verdict, Entry(entry.date, "muted"), origin_cell(entry)]


class StartPage(WindowPage):
    """Offers the demos, the operator's own files, and the running and recent sessions."""

    tab_title = "Start"

    session_chosen = Signal(Path)
    cell_wanted = Signal()
    setup_wanted = Signal()
    import_wanted = Signal()

    def __init__(self, examples: Mapping[str, str]) -> None:
        super().__init__()
        self.speed = speed_selector()
        self.demos: dict[str, QPushButton] = {}
        self.running = TableView(wide_column=0)
        self.recent = TableView(scrolls=True, wide_column=0)
        for table in (self.running, self.recent):
            table.link_clicked.connect(lambda name: self.session_chosen.emit(Path(name)))
        self._running_card = Card(self.running, title="Running now: click one to attach")
        self._none_yet = Label("Sessions that you record or open will be listed here.", tone="muted", wrap=True)
        self.setLayout(equal_row(self._demo_card(examples), self._own_files(), margin=20, spacing=16))
        self._running_card.hide()

        self._entries: Sequence[LibraryEntry] = ()
        self._feed = LibraryFeed(self)
        self._feed.changed.connect(self._show_sessions)
        self._feed.failed.connect(self._none_yet.show_error)

    def _demo_card(self, examples: Mapping[str, str]) -> Card:
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        grid.setSpacing(12)
        for index, (name, summary) in enumerate(examples.items()):
            demo = button(f"▶  {name}", partial(self._start_demo, name), role="primary" if index == 0 else "")
            demo.setStyleSheet("text-align: left; padding: 8px 14px")
            grid.addWidget(demo, index, 0)
            grid.addWidget(Label(summary, wrap=True), index, 1)
            self.demos[name] = demo
        card = Card(
            row(Label("Try a demo", role="large"), STRETCH, self.speed),
            Label("Whole tests on a simulated cell. Nothing needs connecting.", tone="muted", wrap=True),
            scrolling(grid),
        )
        card.box.setSpacing(10)
        return card

    def _own_files(self) -> QLayout:
        buttons = row(
            button("Open a cell…", self.cell_wanted.emit),
            button("Set up a new cell…", self.setup_wanted.emit),
            button("Import a log…", self.import_wanted.emit),
            STRETCH,
        )
        files = Card(Label("Your own cell and files", role="large"), buttons)
        heading = row(Label("Recent sessions", role="large"), STRETCH, button("Open a session…", self._choose_session))
        recent = Card(heading, self._none_yet, self.recent, grow=self.recent)
        return column(files, self._running_card, recent, grow=recent, spacing=16)

    def set_cell_busy(self, busy: bool) -> None:
        for demo in self.demos.values():
            demo.setEnabled(not busy)

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        self._show_sessions(self._entries, may_be_stale=True)
        self._feed.start(_look_at_recent)

    def hideEvent(self, _event: QHideEvent) -> None:  # noqa: N802
        self._feed.stop()
        self._feed.library.pause()

    def _show_sessions(self, entries: Sequence[LibraryEntry], *, may_be_stale: bool = False) -> None:
        self._entries = sorted(entries, key=lambda entry: entry.started_s, reverse=True)
        running = [entry for entry in self._entries if entry.standing is Standing.RUNNING]
        recent = [entry for entry in self._entries if entry.standing is not Standing.RUNNING][:MOST_RECENT_SESSIONS]
        self.running.fill([_session_row(entry, may_be_stale=may_be_stale) for entry in running])
        self.recent.fill([_session_row(entry, may_be_stale=may_be_stale) for entry in recent])
        self._running_card.setVisible(bool(running))
        self._none_yet.setVisible(not recent)

    def _choose_session(self) -> None:
        pick_file(self, title="Open a session", kinds=SESSIONS, then=self.session_chosen.emit)

    def _start_demo(self, name: str) -> None:
        self.test_requested.emit(DemoRequest(example=name, speed=self.speed.value))
