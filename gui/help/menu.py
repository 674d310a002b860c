"""The Help menu."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut

from gui.help.about import AboutBox
from gui.help.manual import FIRST_PAGE, ManualWindow
from gui.widgets.buttons import MenuButton

_HELP_KEY = "F1"


class HelpMenu(MenuButton):
    """Opens the manual, its list of keys, and About."""

    def __init__(self) -> None:
        super().__init__("Help")
        self.manual: ManualWindow | None = None
        """It is made when it is first wanted."""
        self.section = ""
        """The heading in the manual that tells of the page that is shown."""
        self.add_item(f"Manual\t{_HELP_KEY}", self._open_for_the_page)
        self.add_item("Keys", lambda: self._open("keys"))
        self.add_item("About emcell", lambda: AboutBox(self.window()).show())
        QShortcut(QKeySequence(_HELP_KEY), self, self._open_for_the_page, Qt.ShortcutContext.WindowShortcut)

    def _open_for_the_page(self) -> None:
        self._open(self.section)

    def _open(self, anchor: str) -> None:
        self.manual = self.manual or ManualWindow(self.window())
        self.manual.open_at(FIRST_PAGE, anchor)
