"""A form with the present settings of a result. What is changed in it is evaluated at once, and can be kept."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from calc.errors import SetupError
from calc.signals import GASES
from daq.config.file_kinds import refuse_a_cell_file
from daq.config.forms.changes import changes_between, with_whole_paths
from daq.config.forms.description_form import description_form, description_problems, problems_in_using
from daq.config.forms.fields import FormField
from daq.config.forms.suitability import Purpose
from daq.config.toml_files import TomlTable, merged, read_toml, without
from daq.errors import InputError
from daq.output.comparison import Comparison
from daq.output.wording import reasons
from daq.results.file_result import FileResult, SessionResult
from daq.results.recorded_values import recorded_values
from gui.background import JobRunner
from gui.result_files import ResultFiles
from gui.results.tables import result_card
from gui.setup.file_editor import FileEditor
from gui.setup.form import TomlForm
from gui.setup.groups import Part, other_keys
from gui.setup.review import FileText
from gui.widgets.boxes import STRETCH, Card, as_widget, clear_layout, column, row, scrolling, splitter
from gui.widgets.buttons import button
from gui.widgets.dialogs import DESCRIPTIONS, pick_file
from gui.widgets.tables import TableView
from gui.widgets.text import Label

_HEADINGS = ("Before", "After")
_MOST_REASONS = 5
_NOTHING_CHANGED = "Change a setting, and the result before and after appears here. The recording is never changed."


class ReevaluationTab(QWidget):
    """Edits a session's amendment, or a log's description. Neither is saved until the operator keeps it."""

    kept = Signal()
    """The file has been saved, so the result is another from now on."""

    def __init__(self, before: FileResult, files: ResultFiles) -> None:
        super().__init__()
        self._before = before
        self._files = files
        self._purpose: Purpose = "session" if isinstance(before, SessionResult) else "log"
        self._present: TomlTable = {}
        """The settings behind the result before."""
        self._jobs = JobRunner(self)

        check = partial(description_problems, purpose=self._purpose)
        self.editor = FileEditor(self, describe=self._fields, check=check, build_form=_cards)
        if isinstance(before, SessionResult):
            self.editor.document.find_beneath = partial(recorded_values, before.evaluation)
        self.editor.changed.connect(self._clear_answer)
        self.editor.settled.connect(self._evaluate)
        self.status = Label(wrap=True)
        self.editor.failed.connect(self.status.show_error)
        self.keep = button("Keep", self._keep, role="primary")
        self.undo = button("Undo the changes", self._open)
        self._where = Label(tone="muted", wrap=True)
        self._comparison = column()
        self._lay_out()

    def _lay_out(self) -> None:
        views = QTabWidget()
        views.addTab(self.editor.form_view, "Settings")
        views.addTab(self.editor.text_view, "As text")
        load = button("Take from a description…", self._choose_file)
        actions = Card(self.status, row(self.keep, self.undo, STRETCH, load), self._where)
        answer = scrolling(self._comparison)
        self.setLayout(column(splitter("again", {views: 600, as_widget(column(actions, answer, grow=answer)): 740})))

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        if self.editor.file is None:  # most results are never evaluated again, so the form is made only now
            self._open()

    def _open(self) -> None:
        try:
            file = self._files.open_settings()
            own = file.table()
            self._present = merged(self.editor.document.find_beneath(own), own)
        except InputError as error:
            self._clear_answer()
            self.status.show_error(str(error))
            return
        self._where.setText(f"“Keep” saves the changes in {file.path.name}. Every result and report then uses them.")
        self.editor.open(file)

    def _fields(self, table: TomlTable) -> FormField:
        """A session has the signals that it was recorded with, and no others can be added."""
        assert self.editor.file
        form = description_form(table, self._purpose, stated=self.editor.file.table())
        if self._purpose == "log":
            return form
        return form.tailored(lambda field: replace(field, blanks={}) if field.key == ("signals",) else field)

    # Evaluating

    def _clear_answer(self) -> None:
        self._jobs.cancel()
        clear_layout(self._comparison)
        self.keep.setEnabled(False)
        self.undo.setEnabled(False)
        self.status.show_message("Evaluating…", "muted")

    def _evaluate(self) -> None:
        file = self.editor.file
        assert file
        self._clear_answer()
        is_changed = self.editor.document.table != self._present
        self.undo.setEnabled(is_changed)
        if self.editor.problems:
            self.status.show_error(self.editor.problems[0].summary)
        elif not is_changed:
            self.status.show_message(_NOTHING_CHANGED, "text")
        else:
            work = partial(self._result_with, FileText(file.path, file.text))
            self._jobs.submit(work, done=self._show, failed=self.status.show_error)

    def _result_with(self, file: FileText) -> FileResult | Exception:
        """The error is an answer too, since the form marks the field that it is about."""
        try:
            return self._files.evaluate_with(file)
        except (InputError, SetupError) as error:
            return error

    def _show(self, after: FileResult | Exception) -> None:
        document = self.editor.document
        if isinstance(after, Exception):
            self._show_refusal(after)
            return
        assert document.fields
        assert document.table is not None
        self.keep.setEnabled(True)
        if why_not_valid := reasons(after.result)[:_MOST_REASONS]:
            self.status.show_message("\n".join(why_not_valid), "bad")
        else:
            self.status.show_message("Nothing is saved until you keep it.", "text")
        changed = TableView(wide_column=0)
        changed.fill(changes_between(self._present, document.table, document.fields), headers=["Setting", *_HEADINGS])
        self._comparison.addWidget(Card(changed, title="What changed"))
        self._comparison.addWidget(result_card(Comparison(self._before, after).results_table(_HEADINGS)))

    def _show_refusal(self, error: Exception) -> None:
        document = self.editor.document
        if document.fields is None or document.file is None:
            self.status.show_error(str(error))
            return
        problems = problems_in_using(error, document.fields, place=document.file.path.name, cell={})
        self.editor.show_further_problems(problems)
        self.status.show_error(problems[0].summary)

    # Files

    def _keep(self) -> None:
        assert self.editor.file
        try:
            self._files.save(self.editor.file)
        except InputError as error:
            self.status.show_error(str(error))
            return
        self.kept.emit()

    def _choose_file(self) -> None:
        pick_file(self, title="Settings to take", kinds=DESCRIPTIONS, then=self.take_from)

    def take_from(self, path: Path) -> None:
        """Lay the settings of another description over those in the form."""
        file = self.editor.file
        if file is None:
            return
        try:
            table = read_toml(path)
            refuse_a_cell_file(table, path.name)
            file.put_all(with_whole_paths(without(table, "procedure"), path.parent))
        except InputError as error:
            self.status.show_error(str(error))
            return
        self.editor.open(file)


def _cards(form: TomlForm, _table: TomlTable) -> list[Part]:
    """The delays come first, since they are what is most often tried."""
    signals = form.fields.at("signals")
    delays = []
    for signal in signals.children if signals else ():
        if delay := signal.at(*signal.key, "delay_s"):
            delays.append(replace(delay, label=signal.label))
    shown = [delay for delay in delays if delay.key[1] in GASES or form.value_of(delay.key)]
    parts: list[Part] = [Card(form.rows(shown), title="Delays [s]")] if shown else []
    return [*parts, Card(other_keys(form, without=set(form.editors)), title="Everything else")]
