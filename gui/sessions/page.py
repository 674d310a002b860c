"""The Sessions page."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QLineEdit, QProgressBar, QSplitter

from daq.library.entries import FAULTY, WAITING, LibraryEntry, Standing
from daq.library.listing import Library
from daq.library.pairs import ColdAndHot, likely_pair
from daq.paths import state_folder
from gui import settings
from gui.background import in_background
from gui.chart.lanes import OVERLAY_COLOURS
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.sessions.comparison import ComparisonPanel
from gui.sessions.feed import LibraryFeed
from gui.sessions.table import SessionsTable
from gui.widgets.boxes import Card, as_widget, column, row
from gui.widgets.buttons import DropDown, MenuButton, button
from gui.widgets.dialogs import SESSIONS, pick_file, pick_folder
from gui.widgets.text import Label, tooltip

MOST_OVERLAID = 1 + len(OVERLAY_COLOURS)
_HOW_TO_PICK = "Double-click a session for its result. Pick several with Ctrl or Shift to compare them."


def _folders_to_offer() -> list[Path]:
    """The first is the one in which a test was last recorded, unless another has been chosen since."""
    of_recent_sessions = [path.parent for path in settings.recent_sessions()]
    of_the_demos = state_folder("sessions").resolve()
    return list(dict.fromkeys([*settings.recent_session_folders(), *of_recent_sessions, of_the_demos]))


class SessionsPage(WindowPage):
    """Lists the sessions in a folder, and opens, overlays, weights or compares those that are picked."""

    tab_title = "Sessions"

    session_chosen = Signal(Path)
    """To be attached to if it is running, and evaluated if not."""

    def __init__(self) -> None:
        super().__init__()
        self.folder: Path | None = None
        self.pair: ColdAndHot | None = None
        """The two that are picked, if they can be weighted."""
        self._offered: list[Path] = []
        self._entries: Sequence[LibraryEntry] = ()
        self._most_waiting = 0
        self._cell_busy = False

        self.folders = DropDown()
        self.folders.setAccessibleName("Folder")
        self.folders.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.search = QLineEdit(placeholderText="Search: title, engine, date, verdict…", clearButtonEnabled=True)
        self.search.setAccessibleName("Search")
        self.search.setFixedWidth(300)
        self.table = SessionsTable()
        self.message = Label(wrap=True)
        self.count = Label(tone="muted")
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedWidth(140)
        self.hint = Label(_HOW_TO_PICK, tone="muted", wrap=True)
        self.show_result = button("Result", self._open_picked, role="primary")
        self.show_traces = button("Traces", self._show_traces)
        self.roles = Label(wrap=True)
        self.swap = button("Swap", self._swap, tip="Make the cold run the hot one, and the hot run the cold one")
        self.weight = button("Weighted result", self._show_pair, role="primary")
        self._pair_row = as_widget(row(self.roles, self.swap, self.weight, grow=self.roles))
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self._comparison: ComparisonPanel | None = None
        self._lay_out()

        self.feed = LibraryFeed(self)
        self.feed.changed.connect(self._show_entries)
        self.feed.failed.connect(self._show_failure)
        self.folders.activated.connect(lambda index: self.show_folder(self._offered[index]))
        self.search.textChanged.connect(self._search)
        self.table.picked_changed.connect(self._show_picked)
        self.table.opened.connect(self._open)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        self._show_picked()

    def _lay_out(self) -> None:
        more = MenuButton("More")
        more.add_item("Open a session from elsewhere…", self._choose_session)
        more.add_item("Evaluate this folder again", self.evaluate_again)
        choose = button("Choose a folder…", self._choose_folder)
        top = row(Label("Folder", tone="muted"), self.folders, choose, self.search, more, grow=self.folders)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.roles.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        actions = row(self.count, self.progress, self.hint, self.show_traces, self.show_result, grow=self.hint)
        self._splitter.addWidget(Card(self.message, self.table, actions, self._pair_row, grow=self.table))
        self._splitter.setChildrenCollapsible(False)
        self._splitter.setHandleWidth(8)
        self.setLayout(column(top, self._splitter, grow=self._splitter, margin=8))
        self.progress.hide()
        self.message.hide()

    @property
    def comparison(self) -> ComparisonPanel:
        """It is made when it is first needed, since a plot is slow to make."""
        if self._comparison is None:
            self._comparison = ComparisonPanel()
            self._comparison.session_chosen.connect(self._open)
            self._splitter.addWidget(self._comparison)
            self._splitter.setSizes([self.height() * 55 // 100, self.height() * 45 // 100])
        return self._comparison

    # The folder

    def show_folder(self, folder: Path) -> None:
        """List this folder, now and whenever the page is next shown."""
        settings.remember_session_folder(folder)
        self._follow_latest_folder()

    def _follow_latest_folder(self) -> None:
        self._offered = _folders_to_offer()
        self.folders.clear()
        self.folders.addItems([str(folder) for folder in self._offered])
        self.folders.setToolTip(tooltip(str(self._offered[0])))
        if self.folder != self._offered[0]:
            self.folder = self._offered[0]
            self._list([])
            self.search.clear()
            self.count.setText("")
            self.message.show_message("Reading the folder…", "muted")
        self.table.hide_verdicts()
        if self._comparison:
            self._comparison.setEnabled(False)
        self.feed.start(partial(Library.look_at_folder, folder=self.folder))

    def evaluate_again(self) -> None:
        """Drop all that the index knows of this folder."""
        in_background(self, self.feed.library.evaluate_again, done=None, failed=self.message.show_error)

    def _choose_folder(self) -> None:
        pick_folder(self, title="Choose a folder of sessions", then=self.show_folder)

    def _choose_session(self) -> None:
        pick_file(self, title="Open a session", kinds=SESSIONS, then=self.session_chosen.emit)

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        self._follow_latest_folder()

    def hideEvent(self, _event: QHideEvent) -> None:  # noqa: N802
        self.feed.stop()
        if self._cell_busy:
            self.feed.library.pause()

    def set_cell_busy(self, busy: bool) -> None:
        """During a test, sessions are evaluated only while the operator looks at them."""
        self._cell_busy = busy
        if self.isVisible():
            self._follow_latest_folder()
        elif busy:
            self.feed.library.pause()

    # The table

    def _list(self, entries: Sequence[LibraryEntry]) -> None:
        self._entries = entries
        self.table.set_entries(entries)
        self._show_count()
        if self._comparison:
            self._comparison.setEnabled(True)

    def _show_entries(self, entries: Sequence[LibraryEntry]) -> None:
        self._list(entries)
        if problem := self.feed.library.problem:
            self.message.show_error(problem)
        elif not entries:
            self.message.show_message("This folder holds no sessions. Run a test, or choose another folder.", "muted")
        else:
            self.message.clear_message()

    def _show_failure(self, why: str) -> None:
        self._list([])
        self.message.show_error(why)

    def _search(self, text: str) -> None:
        self.table.search(text)
        self._show_count()

    def _show_count(self) -> None:
        total = len(self._entries)
        text = "1 session" if total == 1 else f"{total:,} sessions"
        if len(self.table.rows) < total:
            text = f"{len(self.table.rows):,} of {text}"
        waiting = sum(entry.standing in WAITING for entry in self._entries)
        self._most_waiting = max(self._most_waiting, waiting) if waiting else 0
        if waiting:
            text += f"  ·  {waiting:,} still to evaluate"
            self.progress.setRange(0, self._most_waiting)
            self.progress.setValue(self._most_waiting - waiting)
        self.progress.setVisible(bool(waiting))
        self.count.setText(text if total else "")

    # What is picked

    def _show_picked(self) -> None:
        picked = self.table.picked
        is_running = len(picked) == 1 and picked[0].standing is Standing.RUNNING
        self.show_result.setText("Attach" if is_running else "Result")
        self.show_result.setEnabled(len(picked) == 1)
        self.show_traces.setText("Overlay traces" if len(picked) > 1 else "Traces")
        obstacle = _obstacle_to_traces(picked)
        self.show_traces.setEnabled(bool(picked) and not obstacle)
        self.show_traces.setToolTip(tooltip(obstacle))
        self.hint.setText(self._hint_for(picked))
        self._offer_pair(picked)
        if len(picked) > 1:
            self.comparison.compare(picked)
        if self._comparison:
            self._comparison.setVisible(len(picked) > 1)

    def _hint_for(self, picked: Sequence[LibraryEntry]) -> str:
        if len(picked) > 1:
            return f"{len(picked):,} are picked. {_obstacle_to_traces(picked)}".strip()
        if picked and picked[0].remarks and picked[0].standing is not Standing.VALID:
            return picked[0].remarks[0]
        return _HOW_TO_PICK

    def _offer_pair(self, picked: Sequence[LibraryEntry]) -> None:
        pair = likely_pair(*picked) if len(picked) == 2 else None
        if pair and self.pair and (self.pair.cold.file, self.pair.hot.file) == (pair.hot.file, pair.cold.file):
            pair = pair.swapped()  # as the operator has said
        self._set_pair(pair)

    def _set_pair(self, pair: ColdAndHot | None) -> None:
        self.pair = pair
        self._pair_row.setVisible(pair is not None)
        if pair:
            self.roles.setText(f"Cold run: {_named(pair.cold)}      Hot run: {_named(pair.hot)}")

    def _swap(self) -> None:
        assert self.pair
        self._set_pair(self.pair.swapped())

    def _show_pair(self) -> None:
        assert self.pair
        self.results_wanted.emit(ResultFiles(self.pair.hot.path, cold=self.pair.cold.path))

    def _show_traces(self) -> None:
        self.traces_wanted.emit([ResultFiles(entry.path) for entry in self.table.picked])

    def _open_picked(self) -> None:
        self._open(self.table.picked[0])

    def _open(self, entry: LibraryEntry) -> None:
        self.session_chosen.emit(entry.path)


def _named(entry: LibraryEntry) -> str:
    return f"{entry.date}, {entry.path.stem}"


def _obstacle_to_traces(picked: Sequence[LibraryEntry]) -> str:
    if len(picked) > MOST_OVERLAID:
        return f"Up to {MOST_OVERLAID} can be overlaid."
    if any(entry.standing is Standing.RUNNING for entry in picked):
        return "A running test has its traces on the Run page."
    if any(entry.standing in FAULTY for entry in picked):
        return "A session that cannot be evaluated has no traces."
    return ""
