"""The bar along the top: the pages, and Start and Abort, which are always there."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QFrame

from gui import settings, theme
from gui.widgets.boxes import row
from gui.widgets.text import Text, button, choice

ABORT_KEY = "F12"


class Bar(QFrame):
    page_chosen = Signal(str)
    start_wanted = Signal()
    abort_wanted = Signal()

    def __init__(self, pages: Iterable[str]) -> None:
        super().__init__()
        self.setObjectName("bar")
        self.tabs = {name: button(name, partial(self.page_chosen.emit, name), role="page") for name in pages}
        for number, tab in enumerate(self.tabs.values(), 1):
            tab.setCheckable(True)
            tab.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            tab.setShortcut(QKeySequence(f"Ctrl+{number}"))
            tab.setToolTip(f"Ctrl+{number}")
        self.status = Text(tone="muted")
        self.status.setMinimumWidth(1)
        self.theme = choice(theme.CHOICES, settings.recall("theme", ""), "Light or dark colours")
        self.theme.textActivated.connect(self._choose_theme)
        self.start = button("▶  Start", self.start_wanted.emit, role="primary")
        self.abort = button(f"■  Abort ({ABORT_KEY})", self.abort_wanted.emit, role="abort")
        self.abort.setToolTip("Stops the test and the engine in order. This is not the cell's emergency stop.")
        for each in (self.start, self.abort):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a stray space bar must neither start nor end a test
            each.setMinimumHeight(32)
        key = QShortcut(QKeySequence(ABORT_KEY), self, context=Qt.ShortcutContext.ApplicationShortcut)
        key.activated.connect(self.abort.click)
        parts = row(*self.tabs.values(), spacing=0), None, self.status, self.theme, self.start, self.abort
        self.setLayout(box := row(Text("emcell", role="large", tone="accent"), *parts, spacing=12))
        box.setContentsMargins(12, 0, 8, 0)

    def set_page(self, name: str) -> None:
        for each, tab in self.tabs.items():
            tab.setChecked(each == name)

    def _choose_theme(self, name: str) -> None:
        settings.remember("theme", name)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        theme.apply(application, name)
