"""Numbers that a person types."""

import math
import re
from collections.abc import Mapping

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from daq.errors import InputError
from gui.widgets.boxes import empty
from gui.widgets.text import Text, set_tone

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def number_in(text: str) -> float | None:
    """A comma is never guessed at: 1,200 is two different numbers in two countries."""
    text = text.strip()
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


class NumberFields(QWidget):
    def __init__(self, across: int) -> None:
        super().__init__()
        self._across, self._grid = across, QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(2 * across, 1)
        self.edits: dict[str, QLineEdit] = {}

    def ask_for(self, labels: Mapping[str, str], known: Mapping[str, float | None] | None = None) -> None:
        empty(self._grid)
        self.edits = {}
        for index, (key, label) in enumerate(labels.items()):
            value = (known or {}).get(key)
            self.edits[key] = edit = QLineEdit("" if value is None else f"{value:.10g}")
            edit.setAccessibleName(label)
            edit.setFixedWidth(110)
            line, place = divmod(index, self._across)
            self._grid.addWidget(Text(label), line, 2 * place)
            self._grid.addWidget(edit, line, 2 * place + 1)

    def numbers(self) -> dict[str, float]:
        """Raises InputError, and marks the fields, unless every one holds a number."""
        found = {key: value for key, edit in self.edits.items() if (value := number_in(edit.text())) is not None}
        for key, edit in self.edits.items():
            set_tone(edit, "text" if key in found else "bad")
        if wrong := [edit for key, edit in self.edits.items() if key not in found]:
            wrong[0].setFocus()
            raise InputError(f"{wrong[0].accessibleName()} needs a number, with a point for decimals.")
        return found
