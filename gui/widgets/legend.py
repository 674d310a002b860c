"""A row of names, each after a sign in its colour."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QWidget

from gui.theme import colour
from gui.widgets.boxes import clear_layout, row
from gui.widgets.text import Label


class Legend(QWidget):
    """With no entries it takes no room."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._signs: list[tuple[Label, str]] = []
        self._row = row(spacing=4)
        self.setLayout(self._row)
        self.hide()

    def set_entries(self, entries: Sequence[tuple[str, str]], *, signs: Sequence[str] = ()) -> None:
        """Each entry is a name and a colour. Without `signs`, each has a short line."""
        clear_layout(self._row)
        self._signs = []
        for (name, colour_name), sign in zip(entries, signs or ["—"] * len(entries), strict=True):
            self._signs.append((Label(sign, role="strong"), colour_name))
            text = Label(name, role="small", tone="muted")
            text.setMinimumWidth(1)  # it is cut short before it widens the window
            self._row.addWidget(self._signs[-1][0])
            self._row.addWidget(text)
            self._row.addSpacing(8)
        self._row.addStretch(1)
        self._colour_the_signs()
        self.setVisible(bool(entries))

    def _colour_the_signs(self) -> None:
        for sign, colour_name in self._signs:
            sign.setStyleSheet(f"color: {colour(colour_name).name()}")

    def changeEvent(self, event: QEvent) -> None:  # noqa: N802
        if event.type() == QEvent.Type.StyleChange:
            self._colour_the_signs()
