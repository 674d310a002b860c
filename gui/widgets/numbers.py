"""Numbers that a person types."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from daq.config.forms.lines import parse_number
from daq.errors import InputError
from gui.widgets.boxes import clear_layout
from gui.widgets.text import Label, set_tone

_FIELD_WIDTH_PX = 110


class NumberFields(QWidget):
    """A grid of labelled fields, each for one number."""

    entered = Signal()
    """The operator has pressed Return, and no later field is empty."""
    edited = Signal()

    def __init__(self, *, per_row: int) -> None:
        super().__init__()
        self.edits: dict[str, QLineEdit] = {}
        self._per_row = per_row
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(12)
        self._grid.setColumnStretch(2 * per_row, 1)  # an empty column after the last field

    def ask_for(self, labels: Mapping[str, str], known: Mapping[str, float | None] | None = None) -> None:
        """Make a field for each key of `labels`, and fill in those that are `known`."""
        clear_layout(self._grid)
        self.edits = {}
        for index, (key, label) in enumerate(labels.items()):
            value = known.get(key) if known else None
            edit = QLineEdit("" if value is None else f"{value:.10g}")
            edit.setAccessibleName(label)
            edit.setFixedWidth(_FIELD_WIDTH_PX)
            row, position = divmod(index, self._per_row)
            self._grid.addWidget(Label(label), row, 2 * position)
            self._grid.addWidget(edit, row, 2 * position + 1)
            self.edits[key] = edit
            edit.returnPressed.connect(partial(self._return_pressed, index))
            edit.textChanged.connect(self.edited)

    def _return_pressed(self, index: int) -> None:
        """Go on to the next empty field, so that a list of weighings can be typed on the number pad alone."""
        later_edits = list(self.edits.values())[index + 1 :]
        empty = next((edit for edit in later_edits if not edit.text().strip()), None)
        if empty:
            empty.setFocus()
        else:
            self.entered.emit()

    def numbers(self) -> dict[str, float]:
        """The number in each field. If a field holds none, it is marked, and InputError is raised."""
        numbers = {}
        faulty = []
        for key, edit in self.edits.items():
            number = parse_number(edit.text())
            if number is None:
                faulty.append(edit)
                set_tone(edit, "bad")
            else:
                numbers[key] = number
                set_tone(edit, "text")
        if faulty:
            faulty[0].setFocus()
            raise InputError(f"{faulty[0].accessibleName()} needs a number, with a point for decimals.")
        return numbers
