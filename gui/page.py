"""What the window asks of a page, and what a page may ask of the window."""

from typing import ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from daq.results.file_result import ORIGIN_WARNINGS, Provenance


class WindowPage(QWidget):
    """One of the pages that the top bar chooses among."""

    tab_title: ClassVar[str]

    test_requested = Signal(object)
    """With the `LaunchRequest` that the page wants started."""
    results_wanted = Signal(object)
    """With the `ResultFiles` whose result is to be shown."""
    traces_wanted = Signal(object)
    """With a list of `ResultFiles`. The first is plotted, and the others are laid over it."""
    origin_warning_changed = Signal()

    origin_warning = ""
    """Says that what the page shows is simulated or replayed. The window puts it in a band above the page."""
    file_name = ""
    """That of the file which the page shows. The window puts it in its title bar."""

    def set_origin(self, origin: Provenance | None, *, remark: str = "") -> None:
        """Say where the page's figures come from. None if it shows none. A remark is added to the warning."""
        warning = ORIGIN_WARNINGS.get(origin, "") if origin else ""
        self.origin_warning = f"{warning}    {remark}".strip()
        self.origin_warning_changed.emit()

    def set_cell_busy(self, busy: bool) -> None:
        """Called whenever a test begins or ends, for the pages that can start one."""


def origin_warning_around(widget: QWidget) -> str:
    """The warning of the page that a widget is on, for a picture or data that leave the window."""
    parent: QWidget | None = widget
    while parent is not None and not isinstance(parent, WindowPage):
        parent = parent.parentWidget()
    return parent.origin_warning if parent else ""
