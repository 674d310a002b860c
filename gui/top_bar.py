"""The bar along the top: the pages' tabs, Help, and Start and Abort, which are always there."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QActionGroup, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy

from gui import theme
from gui.help.manual import anchor_of
from gui.help.menu import HelpMenu
from gui.page import WindowPage
from gui.widgets.boxes import row
from gui.widgets.buttons import MenuButton, button
from gui.widgets.text import Label, tooltip

ABORT_KEY = "F12"
_ROOMY_FROM_PX = 1260
"""In a narrower bar the program's name and the test's progress go, and the tabs move together."""
_TAB_STYLE = 'QPushButton[role="page"] {{ padding-left: {0}px; padding-right: {0}px; }}'
_START = "▶  Start"
_START_AGAIN = "▶  Start again"


class TopBar(QFrame):
    """Chooses the page and the theme, and starts and aborts a test."""

    page_chosen = Signal(object)
    start_wanted = Signal()
    abort_wanted = Signal()
    result_wanted = Signal()

    def __init__(self, pages: Iterable[WindowPage]) -> None:
        super().__init__()
        self.setObjectName("bar")
        self.tabs = {page: self._tab(page, shortcut=f"Ctrl+{number}") for number, page in enumerate(pages, 1)}
        self.status = Label(tone="muted")
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # it takes what is left
        self.result_ready = button("", self.result_wanted.emit, tip="The test has ended. See its result.")
        self.result_ready.setCheckable(True)  # for the colours of a button that is checked
        self.result_ready.hide()
        self.theme = _theme_menu()
        self.help = HelpMenu()

        self.start = button(_START_AGAIN, self.start_wanted.emit, role="primary")
        self.start.setMinimumWidth(self.start.sizeHint().width())  # so that its neighbours stay where they are
        self.offer_start(again=None)
        self.abort = button(
            f"■  Abort ({ABORT_KEY})",
            self.abort_wanted.emit,
            role="abort",
            tip="Stops the test and the engine in order. This is not the cell's emergency stop.",
        )
        for command in (self.result_ready, self.theme, self.help, self.start, self.abort):
            command.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a stray space bar must neither start nor end a test
        for command in (self.start, self.abort):
            command.setMinimumHeight(32)
        abort_key = QShortcut(QKeySequence(ABORT_KEY), self, context=Qt.ShortcutContext.ApplicationShortcut)
        abort_key.activated.connect(self.abort.click)

        self._name = Label("emcell", role="large", tone="accent")
        tabs = row(*self.tabs.values(), spacing=0)
        menus = row(self.theme, self.help, spacing=4)
        layout = row(self._name, tabs, self.status, self.result_ready, menus, self.start, self.abort, grow=self.status)
        layout.setContentsMargins(12, 0, 8, 0)
        self.setLayout(layout)
        self._is_roomy: bool | None = None

    def _tab(self, page: WindowPage, *, shortcut: str) -> QPushButton:
        tab = button(page.tab_title, partial(self.page_chosen.emit, page), role="page", tip=shortcut)
        tab.setCheckable(True)
        tab.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        tab.setShortcut(QKeySequence(shortcut))
        return tab

    def set_page(self, shown: WindowPage) -> None:
        for page, tab in self.tabs.items():
            tab.setChecked(page is shown)
        self.help.section = anchor_of(shown.tab_title)

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802
        is_roomy = event.size().width() >= _ROOMY_FROM_PX
        if is_roomy != self._is_roomy:
            self._is_roomy = is_roomy
            self._name.setVisible(is_roomy)
            self.setStyleSheet(_TAB_STYLE.format(10 if is_roomy else 5))
            self.result_ready.setText("● Result ready" if is_roomy else "● Result")
            self.announce_a_result(not self.result_ready.isHidden())

    def show_progress(self, text: str) -> None:
        """A text that is too long loses its middle, so that the time that is left stays."""
        fitted = self.status.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, self.status.width())
        self.status.setText(fitted if self._is_roomy else "")

    def announce_a_result(self, is_ready: bool) -> None:
        """Say that a test has ended whose result the operator has not seen."""
        self.result_ready.setChecked(is_ready)
        self.result_ready.setVisible(is_ready)
        self.theme.setVisible(bool(self._is_roomy) or not is_ready)

    def offer_start(self, *, again: str | None) -> None:
        """`again` is the name of the test that Start would repeat, if it would repeat one."""
        self.start.setText(_START_AGAIN if again else _START)
        self.start.setToolTip(tooltip(f"Once more: {again}" if again else "The test that is set up"))


def _theme_menu() -> MenuButton:
    menu = MenuButton("Theme")
    choices = QActionGroup(menu)
    for choice, text in theme.CHOICES.items():
        item = menu.items.addAction(text, partial(theme.choose, choice))
        item.setCheckable(True)
        item.setChecked(choice == theme.saved_choice())
        choices.addAction(item)
    return menu
