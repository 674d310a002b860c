"""The Sessions page."""

from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.widgets.boxes import STRETCH, column, row
from gui.widgets.buttons import button
from gui.widgets.dialogs import SESSIONS, pick_file


class SessionsPage(WindowPage):
    """Finds a session, for its result or its traces."""

    tab_title = "Sessions"

    def __init__(self) -> None:
        super().__init__()
        self.setLayout(column(row(button("Open…", self._choose_session), STRETCH), STRETCH, margin=8))

    def _choose_session(self) -> None:
        pick_file(
            self, title="Open a session", kinds=SESSIONS, then=lambda path: self.results_wanted.emit(ResultFiles(path))
        )
