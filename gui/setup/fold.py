"""A part of a form that opens with a click."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget

from gui.theme import colour
from gui.widgets.boxes import as_widget, column, row
from gui.widgets.buttons import button
from gui.widgets.text import Label, caption

INDENT_PX = 14


class _Summary(Label):
    """One muted line, which ends in "…" where it does not fit."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, _event: QPaintEvent) -> None:  # noqa: N802
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.setPen(colour("muted"))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class Fold(QWidget):
    """A heading with a summary. What is inside is made only when it is first opened."""

    toggled = Signal(bool)

    def __init__(self, title: str, *, build: Callable[[], QLayout], indented: bool = True) -> None:
        super().__init__()
        self.is_open = False
        self._title = title
        self._build = build
        self._indented = indented
        self._body: QWidget | None = None
        self._summary_text = ""
        self.heading = button("", lambda: self.set_open(not self.is_open), role="fold")
        self.summary = _Summary()
        self.line = row(self.heading, self.summary, grow=self.summary)
        """A form may add buttons to it."""
        self._box = column(self.line, spacing=2)
        self.setLayout(self._box)
        self._show_heading()

    def set_summary(self, text: str) -> None:
        """It is shown while the fold is closed."""
        self._summary_text = text
        self._show_heading()

    def set_open(self, is_open: bool) -> None:
        if is_open == self.is_open:
            return
        self.is_open = is_open
        if self._body is None:
            layout = self._build()
            layout.setContentsMargins(INDENT_PX if self._indented else 0, 0, 0, 4)
            self._body = as_widget(layout)
            self._box.addWidget(self._body)
        self._body.setVisible(is_open)
        self._show_heading()
        self.toggled.emit(is_open)

    def _show_heading(self) -> None:
        self.heading.setText(caption(f"{'▾' if self.is_open else '▸'} {self._title}"))
        self.summary.setText("" if self.is_open else self._summary_text)
