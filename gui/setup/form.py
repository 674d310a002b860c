"""Fields that each edit one key of a TOML file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from gui.setup.draft import Key, value_at
from gui.widgets.boxes import row
from gui.widgets.dialogs import TABLES, pick_file
from gui.widgets.numbers import number_in
from gui.widgets.text import Choices, Text, button, set_tone

UNKNOWN = "?"
"""What a drafted description has where a person must answer."""


@dataclass(frozen=True)
class Field:
    key: Key
    label: str
    kind: Literal["text", "number", "list", "choice", "file"] = "text"
    choices: Sequence[str] = ()
    hint: str = ""


def toml_editor() -> QPlainTextEdit:
    editor, font = QPlainTextEdit(), QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setPixelSize(12)
    editor.setFont(font)
    editor.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    editor.setTabChangesFocus(True)
    return editor


class Editor(QWidget):
    edited = Signal(object, object)
    """The key and its new value, which is None if the field is empty."""

    def __init__(self, field: Field, table: Any, folder: Path) -> None:
        super().__init__()
        self.field, self._folder = field, folder
        value = value_at(table, field.key)
        self._asked = value == UNKNOWN
        text = "" if value is None or self._asked else _as_text(value)
        self.input: QLineEdit | QComboBox
        if field.kind == "choice" or field.choices:
            self.input = box = Choices()
            box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(4)
            box.setEditable(field.kind != "choice")
            if completer := box.completer():  # left to itself it would make a typed "ppm" into "ppmC1"
                completer.setCompletionMode(completer.CompletionMode.PopupCompletion)
            box.addItems(list(dict.fromkeys(["", *field.choices, text])))
            box.setCurrentText(text)
            box.currentTextChanged.connect(self._changed)
        else:
            self.input = line = QLineEdit(text)
            line.setPlaceholderText(field.hint)
            line.setCursorPosition(0)
            # A curve or a cycle that is written out in the file is no single line.
            line.setEnabled(field.kind == "list" or not isinstance(value, list | dict))
            line.textChanged.connect(self._changed)
        self.input.setAccessibleName(field.label)
        self._needed = Text("needed", tone="warn", role="strong")
        browse = [button("…", lambda: pick_file(self, field.label, TABLES, self._picked), tip="Choose a file")]
        self.setLayout(row(self.input, *browse * (field.kind == "file"), self._needed, grow=self.input, spacing=4))
        self._needed.setVisible(self._asked)

    def set_text(self, text: str) -> None:
        if isinstance(self.input, QComboBox):
            self.input.setCurrentText(text)
        else:
            self.input.setText(text)

    def set_faulty(self, faulty: bool) -> None:
        set_tone(self.input, "bad" if faulty else "text")

    def _picked(self, path: Path) -> None:
        self.set_text((path.relative_to(self._folder) if path.is_relative_to(self._folder) else path).as_posix())

    def _changed(self, text: str) -> None:
        text = text.strip()
        self._needed.setVisible(self._asked and not text)
        value: Any = text or None
        if text and self.field.kind == "number":
            value = _number_or_text(text)
        elif text and self.field.kind == "list":
            value = [_number_or_text(each.strip()) for each in text.split(",") if each.strip()]
        self.edited.emit(self.field.key, value)


def _number_or_text(text: str) -> float | str:
    """What is no number goes into the file as text, for the file's own reader to refuse by name."""
    number = number_in(text)
    return text if number is None else int(number) if text.lstrip("+-").isdigit() else number


def _as_text(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


class Form:
    """Editors that share one file."""

    def __init__(self, table: Any, folder: Path, edited: Callable[[Key, Any], object]) -> None:
        self._table, self._folder, self._edited = table, folder, edited
        self.editors: dict[Key, Editor] = {}

    def editor(self, field: Field) -> Editor:
        self.editors[field.key] = editor = Editor(field, self._table, self._folder)
        editor.edited.connect(self._edited)
        return editor

    def rows(self, fields: Sequence[Field]) -> QFormLayout:
        layout = QFormLayout()
        layout.setVerticalSpacing(4)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for field in fields:
            name = Text(field.label)
            name.setMinimumWidth(152)
            layout.addRow(name, self.editor(field))
        return layout

    def blame(self, problem: str) -> None:
        """Mark the fields that a message names."""
        for key, editor in self.editors.items():
            editor.set_faulty(f"[{'.'.join(key[:-1])}] {key[-1]}" in problem)
