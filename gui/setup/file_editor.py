"""One TOML file, as forms and as text. Each shows what was done in the others."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QObject, QSignalBlocker, QTimer, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit

from daq.config.forms.problems import FormProblem
from daq.config.toml_files import Key, TomlTable
from gui.setup.document import Describer, FormDocument
from gui.setup.edited_file import EditedFile
from gui.setup.form import FormBuilder, TomlForm
from gui.setup.form_view import FormView

_TYPING_PAUSE_MS = 250
_EDITOR_FONT_PX = 12

Checker = Callable[[TomlTable], Sequence[FormProblem]]
"""Finds what is wrong with a table. It must be quick, and read no file."""


class FileEditor(QObject):
    """Keeps a file's views in step. The page decides where `form_view` and `text_view` are shown."""

    changed = Signal()
    settled = Signal()
    """The operator has paused in typing."""
    failed = Signal(str)

    def __init__(self, parent: QObject, *, describe: Describer, check: Checker, build_form: FormBuilder) -> None:
        super().__init__(parent)
        self.document = FormDocument(self, describe=describe)
        self.document.edited.connect(self._edited_in_a_form)
        self.document.failed.connect(self.failed)
        self.problems: Sequence[FormProblem] = ()
        """Those that `check` found when the operator last paused."""
        self._check = check
        self.form_view = FormView(self.document, build_form)
        self._views = [self.form_view]
        self.text_view = _text_editor()
        self.text_view.textChanged.connect(self._text_typed)
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self.settle)

    @property
    def file(self) -> EditedFile | None:
        return self.document.file

    @property
    def form(self) -> TomlForm | None:
        return self.form_view.form

    @property
    def unsaved(self) -> bool:
        return self.file is not None and self.file.unsaved

    def add_view(self, build: FormBuilder) -> FormView:
        """Another form for the same file."""
        self._views.append(FormView(self.document, build, waits_until_shown=True))
        return self._views[-1]

    def open(self, file: EditedFile | None) -> None:
        for view in self._views:
            if file is self.file:
                view.mark_stale()
            else:
                view.start_afresh()
        self.document.file = file
        self._show_text()
        self.text_view.setEnabled(file is not None)
        self.changed.emit()
        self.settle()

    def put(self, key: Key, value: Any) -> None:
        """Set one key of the file. None removes it."""
        self.document.put(key, value, typing=True)

    def show_further_problems(self, problems: Sequence[FormProblem]) -> None:
        """Mark what a slower check has found too, until the next change."""
        for view in self._views:
            view.show_problems([*self.problems, *problems])

    def settle(self) -> None:
        """Check the file, and bring its forms up to date."""
        self._pause.stop()
        self.document.read()
        self.problems = () if self.document.table is None else self._check(self.document.table)
        for view in self._views:
            view.show_problems(self.problems)
            view.refresh()
        self.settled.emit()

    def _show_text(self) -> None:
        with QSignalBlocker(self.text_view):
            self.text_view.setPlainText(self.file.text if self.file else "")

    def _text_typed(self) -> None:
        if self.file:
            self.file.set_text(self.text_view.toPlainText())
            for view in self._views:
                view.mark_stale()
            self.changed.emit()
            self._pause.start(_TYPING_PAUSE_MS)

    def _edited_in_a_form(self, typing: bool) -> None:
        self._show_text()
        self.changed.emit()
        self._pause.start(_TYPING_PAUSE_MS if typing else 0)


def _text_editor() -> QPlainTextEdit:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setPixelSize(_EDITOR_FONT_PX)
    editor = QPlainTextEdit()
    editor.setFont(font)
    editor.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    editor.setTabChangesFocus(True)
    return editor
