"""The widgets of one form, by the keys that they edit."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from daq.config.forms.fields import FormField
from daq.config.forms.labels import without_unit
from daq.config.forms.lines import as_text
from daq.config.forms.problems import FormProblem
from daq.config.toml_files import Key, TomlTable, is_within
from gui.setup.document import FormDocument
from gui.setup.field_editor import FieldEditor, help_for
from gui.setup.fold import INDENT_PX, Fold
from gui.widgets.boxes import column, row
from gui.widgets.text import Label, tooltip

_LABEL_WIDTH_PX = 176
_LABEL_TOP_PX = 4
_LONGEST_IN_A_SUMMARY = 40


@dataclass
class FormMemory:
    """What outlasts the widgets when a form is made afresh."""

    open_folds: dict[Key, bool] = field(default_factory=dict)
    """The folds that were opened or closed."""
    go_to: Key | None = None
    """The key that is to get the focus."""


@dataclass(frozen=True)
class _PlacedFold:
    """A fold, and the keys of the fields that it holds."""

    fold: Fold
    holds: Sequence[Key]
    has_a_summary: bool


class TomlForm:
    """Makes the widgets for the fields of one file, and keeps them in step with it."""

    def __init__(self, document: FormDocument, memory: FormMemory, *, show_help: Callable[[str], object]) -> None:
        self.document = document
        self.memory = memory
        self.editors: dict[Key, FieldEditor] = {}
        self.folds: dict[Key, _PlacedFold] = {}
        self._show_help = show_help
        self._labels: dict[Key, Label] = {}
        self._messages: dict[Key, Label] = {}
        """For what is wrong with a group as a whole."""
        self._made_from: dict[Key, FormField] = {}
        self._problems: Sequence[FormProblem] = ()

    @property
    def fields(self) -> FormField:
        """All the fields of the file, of which this form may show only some."""
        assert self.document.fields
        return self.document.fields

    def value_of(self, key: Key) -> Any:
        return self.document.value_of(key)

    # Making widgets

    def editor(self, shown: FormField) -> FieldEditor:
        """A new editor for a field. That may differ from the file's own field for its key, as in its label."""
        editor = FieldEditor(shown, self.value_of(shown.key), folder=self.document.folder)
        editor.edited.connect(partial(self.document.type_in, shown))
        editor.focused.connect(lambda: self._show_help(f"{editor.field.label}: {help_for(editor.field)}"))
        self.editors[shown.key] = editor
        if shown is self.fields.at(*shown.key):
            self._made_from[shown.key] = shown
        return editor

    def beside_label(self, shown: FormField, part: QWidget | QLayout, *, depth: int = 0) -> QLayout:
        """A row with a field's label. `depth` counts the folds around it, so that all inputs line up."""
        label = Label(shown.label)
        label.setWordWrap(True)
        label.setFixedWidth(_LABEL_WIDTH_PX - depth * INDENT_PX)
        label.setContentsMargins(0, _LABEL_TOP_PX, 0, 0)
        label.setAlignment(Qt.AlignmentFlag.AlignTop)
        label.setToolTip(tooltip(help_for(shown)))
        self._labels[shown.key] = label
        return row(label, part, grow=part)

    def rows(self, fields: Sequence[FormField]) -> QLayout:
        """New editors for some fields, each beside its label."""
        return column(*(self.beside_label(each, self.editor(each)) for each in fields), spacing=4)

    def message_for(self, key: Key) -> Label:
        """A label for what is wrong with a group as a whole."""
        self._messages[key] = Label(wrap=True)
        self._messages[key].hide()
        return self._messages[key]

    def fold(self, key: Key, fold: Fold, *, holds: Sequence[Key], is_open: bool, has_a_summary: bool = True) -> Fold:
        """Keep a fold, so that it opens for a problem, and stays as the operator left it."""
        self.folds[key] = _PlacedFold(fold, holds, has_a_summary)
        fold.set_open(self.memory.open_folds.get(key, is_open))
        fold.toggled.connect(partial(self._fold_toggled, key))
        self._summarise(key)
        return fold

    def _fold_toggled(self, key: Key, is_open: bool) -> None:
        self.memory.open_folds[key] = is_open
        self._mark()

    # Keeping in step

    def refresh(self) -> None:
        """Show the file's present values, and the present wording of its fields."""
        for key, editor in self.editors.items():
            if key in self._made_from and (now := self.fields.at(*key)):
                editor.set_wording(now)
                if key in self._labels:
                    self._labels[key].setText(now.label)
            value = self.value_of(key)
            if value not in (None, "") and editor.value is None and editor.input.hasFocus():
                editor.show_as_hint(value)  # it lies beneath the file, and the operator is about to type another
            elif value != editor.value:
                editor.show_value(value)
        for key in self.folds:
            self._summarise(key)

    def _summarise(self, key: Key) -> None:
        placed = self.folds[key]
        if placed.has_a_summary and (group := self.fields.at(*key)):
            parts = [self._in_brief(child) for child in group.children if self.value_of(child.key) not in (None, "")]
            placed.fold.set_summary("  ·  ".join(parts))

    def _in_brief(self, shown: FormField) -> str:
        label = without_unit(shown.label)
        value = self.value_of(shown.key)
        if shown.is_a_group or isinstance(value, list | dict):
            return label
        text = shown.choices.get(value) or as_text(shown, value)[:_LONGEST_IN_A_SUMMARY]
        unit = shown.label.removeprefix(label).replace("[", "").removesuffix("]")
        speaks_for_itself = isinstance(value, str) and not shown.removable
        return text if speaks_for_itself else f"{label} {text}{unit}"

    def reveal(self, key: Key) -> QWidget | None:
        """Open the folds around a key. Gives its editor, or else what is nearest to it in this form."""
        while closed := [each.fold for each in self.folds.values() if self._hides(each, key)]:
            closed[0].set_open(True)
        inside = (editor for each, editor in self.editors.items() if is_within(each, key))
        return self.editors.get(key) or self._messages.get(key) or next(inside, None)

    def _hides(self, placed: _PlacedFold, key: Key) -> bool:
        if placed.fold.is_open:
            return False
        if key in self.editors:  # it may stand apart from the rest of its table
            return placed.fold.isAncestorOf(self.editors[key])
        return any(is_within(key, held) for held in placed.holds)

    def show_problems(self, problems: Sequence[FormProblem], *, new: Collection[Key]) -> None:
        """Mark the fields and groups that are at fault. The folds around the `new` ones are opened."""
        self._problems = problems
        for key in new:
            self.reveal(key)
        self._mark()

    def _mark(self) -> None:
        by_key = {problem.key: problem for problem in reversed(self._problems)}
        for key, editor in self.editors.items():
            editor.show_problem(by_key.get(key))
        for key, label in self._messages.items():
            problem = by_key.get(key)
            label.show_message(problem.message if problem else "", "warn" if problem and problem.unfilled else "bad")


FormBuilder = Callable[[TomlForm, TomlTable], Sequence[QWidget | QLayout]]
"""Lays out some of a file's fields. It is given the file's table too."""
