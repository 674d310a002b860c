"""The input for one key, with what is wrong with it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLayout, QLineEdit, QVBoxLayout, QWidget

from daq.config.forms.fields import FormField
from daq.config.forms.lines import UNANSWERED, as_text, as_value
from daq.config.forms.ports import serial_choices, visa_choices
from daq.config.forms.problems import FormProblem
from gui.background import in_background
from gui.setup.edited_file import name_in
from gui.widgets.boxes import column, row
from gui.widgets.buttons import DropDown, button
from gui.widgets.dialogs import CAN_DATABASES, PICTURES, TABLES, pick_file
from gui.widgets.text import Label, set_tone, tooltip

_NO_CHOICE = "—"
_MOST_CHOICES_IN_SIGHT = 20
_HOW_TO_TYPE = {
    "numbers": "Put a comma and a space between two values.",
    "pairs": "Type pairs as in 600 1.5; 2000 4.",
    "toml": "Type it as in a TOML file.",
}


def help_for(field: FormField) -> str:
    """What a field means, and how to type it."""
    return f"{field.help} {_HOW_TO_TYPE.get(field.kind, '')}".strip()


class FieldEditor(QWidget):
    """A line or a drop-down list for one field. Below it stands what is wrong, and beside it whether it is needed."""

    edited = Signal(object)
    """With the new value, which is None if the field is empty."""
    focused = Signal()

    def __init__(self, field: FormField, value: Any, *, folder: Path) -> None:
        """A file in `folder` is named without its folder."""
        super().__init__()
        self.field = field
        self.value = value
        self._folder = folder
        self._was_unanswered = value == UNANSWERED
        self.input: QLineEdit | QComboBox
        if field.kind in ("choice", "port") or field.choices:
            self.input = self._drop_down()
        else:
            self.input = QLineEdit()
            self.input.textChanged.connect(self._typed)
        self.input.installEventFilter(self)
        self.setFocusProxy(self.input)

        self.line = row(self.input, grow=self.input, spacing=4)
        """A form may add buttons to it."""
        self._needed = Label("needed", tone="warn", role="strong")
        self.message = Label(wrap=True)
        self.setLayout(column(self.line, self.message, spacing=2))
        self._add_helpers()
        self.line.addWidget(self._needed)
        self.show_value(value)
        self.set_wording(field)
        self.show_problem(None)

    def _drop_down(self) -> QComboBox:
        box = DropDown()
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(4)
        box.setMaxVisibleItems(_MOST_CHOICES_IN_SIGHT)
        if self.field.kind == "choice":
            box.addItem(_NO_CHOICE, None)
            box.currentIndexChanged.connect(self._chosen)
        else:
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.setCompleter(None)  # type: ignore[arg-type]  # it would make a typed "ppm" into "ppmC1"
            box.editTextChanged.connect(self._typed)
        self._offer(box, self.field.choices)
        return box

    def _offer(self, box: QComboBox, choices: Mapping[Any, str]) -> None:
        """Add choices to the list, and leave the field's text as it is."""
        text = box.currentText()
        with QSignalBlocker(box):
            for value, label in choices.items():
                if box.findData(value) < 0:
                    box.addItem(label if label.isprintable() else as_text(self.field, value), value)
            if line := box.lineEdit():
                box.setCurrentIndex(-1)
                line.setText(text)
                line.setCursorPosition(0)

    def _add_helpers(self) -> None:
        if self.field.kind == "file":
            self.line.addWidget(button("…", self._choose_file, role="small", tip="Choose a file"))
        if self.field.kind == "port":
            tip = "Look again for serial ports, and ask VISA for its resources"
            self.find_ports = button("Search", self._search_for_ports, role="small", tip=tip)
            self.line.addWidget(self.find_ports)
            in_background(self, serial_choices, done=self._offer_ports, failed=self._show_remark)

    def place_in(self, grid: QGridLayout, *, row: int, column: int) -> None:
        """Put it in a grid. Its message takes all of the next row, since one column would be too narrow."""
        grid.addWidget(self, row, column)
        messages = grid.itemAtPosition(row + 1, 0)
        if messages is None:
            grid.addLayout(QVBoxLayout(), row + 1, 0, 1, -1)
            messages = grid.itemAtPosition(row + 1, 0)
        assert isinstance(messages, QLayout)
        messages.addWidget(self.message)

    # Showing

    @property
    def text(self) -> str:
        return self.input.currentText() if isinstance(self.input, QComboBox) else self.input.text()

    @property
    def _line_edit(self) -> QLineEdit | None:
        return self.input.lineEdit() if isinstance(self.input, QComboBox) else self.input

    @property
    def _is_written_out(self) -> bool:
        """A curve or a cycle that stands in the file itself does not fit on a line."""
        return self.field.kind == "file" and isinstance(self.value, list | dict)

    def show_value(self, value: Any) -> None:
        """Show what the file has now. That is no edit."""
        self.value = value
        if value == UNANSWERED or self._is_written_out:
            value = None
        with QSignalBlocker(self.input):
            if line := self._line_edit:
                line.setText(as_text(self.field, value))
                line.setCursorPosition(0)
            elif isinstance(self.input, QComboBox):
                self.input.setCurrentIndex(self._index_of(self.input, value))
        self._grey_out_the_hint()

    def _grey_out_the_hint(self) -> None:
        """A drop-down list would show its hint like a choice."""
        is_empty = self._line_edit is None and not self.text
        if is_empty != bool(self.input.property("empty")):
            self.input.setProperty("empty", is_empty)
            self.input.style().unpolish(self.input)
            self.input.style().polish(self.input)

    def _index_of(self, box: QComboBox, value: Any) -> int:
        """A file may write a choice in any letter case. A value that is no choice is added, so that it is seen."""
        if value is None or value == "":
            return -1
        for same in (str, lambda each: str(each).strip().lower()):
            for index in range(1, box.count()):
                if same(box.itemData(index)) == same(value):
                    return index
        box.addItem(as_text(self.field, value), value)
        return box.count() - 1

    def set_wording(self, field: FormField) -> None:
        """Take the label, the hint and the help of an equal field."""
        self.field = field
        self.input.setAccessibleName(field.label)
        self.input.setToolTip(tooltip(help_for(field)))
        hint = "its points are in the description" if self._is_written_out else field.hint
        (self._line_edit or self.input).setPlaceholderText(hint)

    def show_as_hint(self, value: Any) -> None:
        """Show in grey what holds although the field is empty."""
        text = self.field.choices.get(value) if isinstance(value, str | int) else None
        (self._line_edit or self.input).setPlaceholderText(text or as_text(self.field, value))

    def show_problem(self, problem: FormProblem | None) -> None:
        """Mark the field, or clear its mark. An empty one is not wrong, so it is only called needed."""
        is_empty = self.value in (None, "", UNANSWERED)
        unanswered = self._was_unanswered and is_empty
        self._needed.setVisible(unanswered or (problem is not None and problem.unfilled))
        if problem is None or problem.unfilled or unanswered:
            set_tone(self.input, "text")
            self.message.clear_message()
        else:
            set_tone(self.input, "warn" if is_empty else "bad")
            self.message.show_message(problem.message, "warn" if is_empty else "bad")

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:  # noqa: N802
        if event.type() == QEvent.Type.FocusIn:
            self.focused.emit()
        return False

    # Editing

    def take_focus(self) -> None:
        """Let the operator go on typing at the end of the text."""
        self.input.setFocus()
        if line := self._line_edit:
            line.end(False)

    def set_text(self, text: str) -> None:
        """Change the field as the operator would. A choice is named by its value or by its label."""
        if line := self._line_edit:
            line.setText(text)
        elif isinstance(self.input, QComboBox):
            by_label = self.input.findText(text)
            self.input.setCurrentIndex(by_label if by_label > 0 else self._index_of(self.input, text))

    def _chosen(self, index: int) -> None:
        assert isinstance(self.input, QComboBox)
        if index == 0:
            self.show_value(None)  # so that the hint is seen
        self._grey_out_the_hint()
        self._emit(self.input.itemData(index))

    def _typed(self, text: str) -> None:
        if isinstance(self.input, QComboBox) and (index := self.input.findText(text)) >= 0:
            value = self.input.itemData(index)
            if as_text(self.field, value) != text:  # the list shows a label, and the line shows the value
                self.show_value(value)
            self._emit(value)
        else:
            self._emit(as_value(self.field, text))

    def _emit(self, value: Any) -> None:
        self.value = value
        self.edited.emit(value)

    def _choose_file(self) -> None:
        kinds = {"dbc": CAN_DATABASES, "logo": PICTURES}.get(self.field.key[-1], TABLES)
        pick_file(self, title=self.field.label, kinds=kinds, then=self._file_chosen)

    def _file_chosen(self, path: Path) -> None:
        self.set_text(name_in(self._folder, path))

    def _search_for_ports(self) -> None:
        self.find_ports.setEnabled(False)
        self.message.show_message("Searching…", "muted")
        in_background(self, serial_choices, done=self._offer_ports, failed=self._show_remark)
        in_background(self, visa_choices, done=self._show_search, failed=self._show_remark)

    def _offer_ports(self, ports: Mapping[str, str]) -> None:
        assert isinstance(self.input, QComboBox)
        self._offer(self.input, ports)

    def _show_search(self, resources: Mapping[str, str]) -> None:
        self._offer_ports(resources)
        self._show_remark(f"VISA's resources in the list: {len(resources)}." if resources else "VISA found nothing.")

    def _show_remark(self, text: str) -> None:
        self.find_ports.setEnabled(True)
        self.message.show_message(text, "muted")
