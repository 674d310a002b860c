"""Says which emcell this is, under what licence, and where it keeps its own files."""

import platform

from PySide6 import __version__ as qt_binding_version
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from daq.error_log import log_path
from daq.version import program_version
from gui.widgets.boxes import STRETCH, Card, column, row
from gui.widgets.buttons import button
from gui.widgets.text import Label

_WIDTH_PX = 560
_LICENCE = (
    "emcell is free software under the MIT licence, and comes with no warranty. "
    "Its window uses Qt through PySide6, under the GNU LGPL, version 3."
)


class AboutBox(QDialog):
    """Its texts can be selected, to be copied into a report of a fault."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        system = f"Python {platform.python_version()}, PySide6 {qt_binding_version}, {platform.system()}"
        path = log_path()
        log = "There is none, since emcell's own folder cannot be made."
        if path:
            log = f"{path}\nIt is made when emcell first meets a fault of its own. Please send it with your report."
        self.setLayout(
            column(
                Label(program_version(), role="title", wrap=True),
                Label(system, tone="muted", wrap=True),
                Card(Label(_LICENCE, wrap=True), title="Licence"),
                Card(Label(log, wrap=True), title="Log file"),
                row(STRETCH, button("Close", self.reject)),
                margin=14,
            )
        )
        self.setWindowTitle("About emcell")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(_WIDTH_PX, self.heightForWidth(_WIDTH_PX))
