"""A form that scrolls, above a line of help for the field that has the focus."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from daq.config.forms.fields import FormField
from daq.config.forms.problems import FormProblem
from daq.config.toml_files import Key, is_within
from gui.setup.document import FormDocument
from gui.setup.form import FormBuilder, FormMemory, TomlForm
from gui.widgets.boxes import STRETCH, as_widget, column
from gui.widgets.text import Label

_HELP_LINES = 3
_MARGIN_IN_SIGHT_PX = 80
_NO_FIELD_YET = "Click a field to read here what it means. Grey text is what holds while a field is empty."


class FormView(QWidget):
    """Shows some of a file's fields. Its widgets are made afresh only when the file needs other fields."""

    def __init__(self, document: FormDocument, build: FormBuilder, *, waits_until_shown: bool = False) -> None:
        super().__init__()
        self.form: TomlForm | None = None
        self.memory = FormMemory()
        self._document = document
        self._build = build
        self._waits_until_shown = waits_until_shown
        self._built_for: FormField | None = None
        self._is_stale = True
        self._problems: Sequence[FormProblem] = ()
        self._opened_for: set[Key] = set()
        """The problems whose folds have been opened. The operator may close them again."""

        self._area = QScrollArea()
        self._area.setWidgetResizable(True)
        self.help = Label(_NO_FIELD_YET, tone="muted", wrap=True)
        self.help.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.help.setFixedHeight(_HELP_LINES * self.fontMetrics().lineSpacing() + 4)
        self.setLayout(column(self._area, self.help, grow=self._area, spacing=4))

    def start_afresh(self) -> None:
        """Forget the folds and the scrolling, as for another file."""
        self.memory.open_folds.clear()
        self._opened_for.clear()
        self._area.verticalScrollBar().setValue(0)
        self.help.setText(_NO_FIELD_YET)
        self.mark_stale()

    def mark_stale(self) -> None:
        """Have the widgets made afresh at the next `refresh`."""
        self._is_stale = True

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        self.refresh()

    def refresh(self) -> None:
        """Bring the form up to date with its file."""
        if self._waits_until_shown and not self.isVisible():
            return
        if self._is_stale or self._document.fields != self._built_for:
            self._rebuild()
        elif self.form:
            self.form.refresh()
        self._mark()
        if self.memory.go_to is not None:
            key, self.memory.go_to = self.memory.go_to, None
            self.go_to(key)

    def show_problems(self, problems: Sequence[FormProblem]) -> None:
        self._problems = problems
        if self._document.fields == self._built_for:
            self._mark()

    def go_to(self, key: Key) -> None:
        """Open the folds around a key, scroll to it, and give the focus to it or to the first field inside it."""
        widget = self.form.reveal(key) if self.form else None
        if self.form is None or widget is None:
            return
        inside = (editor for each, editor in self.form.editors.items() if is_within(each, key))
        target = next(inside, widget)
        target.setFocus()
        # The folds that have just opened get their size only after this call.
        QTimer.singleShot(0, target, lambda: self._area.ensureWidgetVisible(target, 0, _MARGIN_IN_SIGHT_PX))

    def _mark(self) -> None:
        if self.form:
            keys = {problem.key for problem in self._problems}
            self.form.show_problems(self._problems, new=keys - self._opened_for)
            self._opened_for = keys

    def _rebuild(self) -> None:
        editors = self.form.editors if self.form else {}
        focused = next((key for key, editor in editors.items() if editor.input.hasFocus()), None)
        if self._area.isAncestorOf(self.window().focusWidget() or self):
            self._area.setFocus()  # or else it would go to a button, which a stray key would press
        position = self._area.verticalScrollBar().value()
        if old := self._area.takeWidget():
            old.setParent(self)  # it may be in the middle of a signal
            old.hide()
            old.deleteLater()
        self._is_stale = False
        self._built_for = self._document.fields
        self._opened_for.clear()
        self.form = None

        layout = column()
        if self._document.table is not None:
            self.form = TomlForm(self._document, self.memory, show_help=self.help.setText)
            layout = column(*self._build(self.form, self._document.table), STRETCH)
        elif self._document.file:
            hint = Label("The form returns once the file's text is valid TOML.", tone="muted", wrap=True)
            layout = column(hint, STRETCH)
        inner = as_widget(layout)
        inner.setObjectName("scrolled")
        self._area.setWidget(inner)
        inner.show()
        self._area.verticalScrollBar().setValue(position)
        if self.form and focused in self.form.editors:
            self.form.editors[focused].take_focus()
