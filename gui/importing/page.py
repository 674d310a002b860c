"""The Import page: evaluate another system's log."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QTabWidget, QWidget

from calc.signals import GASES, in_words
from daq.acquisition.launch import ReplayRequest
from daq.config.draft_signals import draft_signal, without_a_column
from daq.config.drafts import open_questions
from daq.config.forms.description_form import description_form, description_problems
from daq.config.forms.problems import FormProblem
from daq.config.toml_files import Key, TomlTable
from daq.errors import InputError
from daq.importers.preview import Preview
from daq.results.evaluate import evaluate
from daq.results.file_result import Provenance
from gui.background import JobRunner
from gui.importing.drafting import (
    LogDraft,
    draft_for,
    keys_for_a_further_log,
    preview_of_a_further_log,
    remember_description,
)
from gui.importing.logs import (
    MAIN_LOG,
    LogInUse,
    Previews,
    changes_for_other_headers,
    changes_to_follow,
    logs_in_use,
    signal_tables,
)
from gui.importing.questions import Actions, Questions
from gui.importing.remarks import unit_problems
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.setup.edited_file import EditedFile, read_toml_text
from gui.setup.file_editor import FileEditor
from gui.setup.form import TomlForm
from gui.setup.review import FileText
from gui.speeds import USUAL_SPEED
from gui.widgets.boxes import Card, as_widget, column, row, splitter
from gui.widgets.buttons import DropDown, button
from gui.widgets.dialogs import DESCRIPTIONS, TABLES, pick_file
from gui.widgets.tables import TableView
from gui.widgets.text import Label

_MOST_COLUMNS = 200
_COLUMNS_IN_A_WIDE_LOG = 30
_BEHIND_THE_DELAYS = frozenset({"time", "speed", "torque"})


class ImportPage(WindowPage):
    """Shows a log's first rows beside a form that describes it, and tries the description as it is typed."""

    tab_title = "Import"

    def __init__(self) -> None:
        super().__init__()
        self._log: Path | None = None
        self._previews: Previews = {}
        self._logs_last_read: dict[str, LogInUse] = {}
        self._just_chosen: set[str] = set()
        """The signals whose columns were chosen in the form since the log was last read."""
        self.questions: Questions | None = None
        self._is_evaluable = False
        self._cell_busy = False
        self._readings = JobRunner(self)
        self._additions = JobRunner(self)
        self._trials = JobRunner(self)

        self.title = Label("CSV, Excel, LabVIEW, MDF or TDMS, as the other system saved it.", tone="muted", wrap=True)
        self.sheet = DropDown()
        self.sheet.setAccessibleName("Sheet")
        self.sheet.setPlaceholderText("Choose a sheet")
        self.sheet.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToContents)
        self.sheet.textActivated.connect(self._choose_sheet)
        self.status = Label(role="strong", wrap=True)
        self.table = TableView(scrolls=True)
        self.evaluate = button("Save and evaluate", self._evaluate, role="primary")
        self.replay = button("Replay through simulators", self._replay)
        self.plot = button("Save and plot", self._plot, tip="Its traces, where you can also try each gas's delay.")
        self.editor = FileEditor(
            self,
            describe=partial(description_form, purpose="log"),
            check=self._problems,
            build_form=self._build_form,
        )
        self.editor.changed.connect(self._forget_trial)
        self.editor.settled.connect(self._try_description)
        self.editor.failed.connect(self.status.show_error)
        self._lay_out()

    def _lay_out(self) -> None:
        tabs = QTabWidget()
        tabs.addTab(self.editor.form_view, "Description")
        tabs.addTab(self.editor.text_view, "As text")
        self._preview_card = Card(self.table, title="The file", grow=self.table)
        panes = splitter("import", {tabs: 1000, self._preview_card: 340})
        use_another = button("Use a description…", self._choose_description)
        actions = Card(row(self.status, use_another, self.replay, self.plot, self.evaluate))
        self._body = as_widget(column(actions, panes, grow=panes))
        room_for_body = as_widget(column(self._body))  # it keeps the top row at the top while the body is hidden
        top = row(button("Open a log…", self.choose_log), self.sheet, self.title)
        self.setLayout(column(top, room_for_body, grow=room_for_body, margin=8))
        self._body.hide()
        self.sheet.hide()

    def _build_form(self, form: TomlForm, description: TomlTable) -> list[QWidget | QLayout]:
        actions = Actions(
            column_chosen=self._just_chosen.add,
            add_signal=self._add_signal,
            remove_signal=self._remove_signal,
            add_log=self._choose_further_log,
            remove_log=self._remove_log,
        )
        self.questions = Questions(form, description, self._previews, actions)
        return self.questions.cards()

    def _problems(self, description: TomlTable) -> list[FormProblem]:
        return [*description_problems(description, purpose="log"), *unit_problems(description, self._previews)]

    def set_cell_busy(self, busy: bool) -> None:
        self._cell_busy = busy
        self._update_buttons()

    def _update_buttons(self) -> None:
        self.evaluate.setEnabled(self._is_evaluable)
        self.plot.setEnabled(self._is_evaluable)
        self.replay.setEnabled(self._is_evaluable and not self._cell_busy)

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        """Another page may have kept new delays or other changes in the description."""
        file = self.editor.file
        if file is None or file.unsaved:
            return
        try:
            on_disk = EditedFile.open(file.path)
        except InputError as error:
            self.status.show_error(str(error))
            return
        if on_disk.text != file.text:
            self.editor.open(on_disk)

    # The log

    def choose_log(self) -> None:
        pick_file(self, title="Open a log", kinds=TABLES, then=self.open)

    def open(self, log: Path, layout_keys: TomlTable | None = None) -> None:
        """`layout_keys` take the place of the [log] table."""
        self._forget_trial()
        self._additions.cancel()
        self._body.hide()
        self.sheet.hide()
        self._log = None
        self.set_origin(None)
        self.title.show_message(f"Reading {log.name}…", "muted")
        self._readings.submit(
            partial(draft_for, log.absolute(), layout_keys),
            done=partial(self._show_draft, log.absolute()),
            failed=self.title.show_error,
        )

    def _show_draft(self, log: Path, draft: LogDraft) -> None:
        self._log = log
        self._logs_last_read = {}
        self._just_chosen.clear()
        self._show_previews({MAIN_LOG: draft.preview} if draft.preview else {})
        if draft.sheets_to_choose:
            self._offer_sheets(draft.sheets_to_choose, chosen=None)
            self.title.show_message(f"{log.name}    {draft.remark}", "warn")
            self.editor.open(None)
            return
        if draft.preview:
            self.title.show_message(f"{log.name}    {draft.remark}", "text")
        else:
            self.title.show_error(draft.remark)
        self._body.show()
        self.editor.open(draft.description)

    def _show_previews(self, previews: Previews) -> None:
        self._previews = previews
        contents = previews.get(MAIN_LOG)
        if contents is None:
            self.table.fill([])
            self._preview_card.heading.setText("The file cannot be read yet")
            return
        self._offer_sheets(contents.sheets if contents.layout.sheet else (), chosen=contents.layout.sheet)
        shown = _columns_to_show(contents)
        headers = [contents.headers[index].text for index in shown]
        rows = [[cells[index] for index in shown] for cells in contents.rows]
        self.table.fill(rows, headers=[*headers, ""], numeric=range(len(headers)))  # the last takes the spare width
        self._preview_card.heading.setText(f"The first {len(rows)} of {contents.row_count} rows")

    def _offer_sheets(self, names: Sequence[str], *, chosen: str | None) -> None:
        self.sheet.clear()
        self.sheet.addItems(list(names))
        self.sheet.setCurrentIndex(self.sheet.findText(chosen or "", Qt.MatchFlag.MatchFixedString))
        self.sheet.setVisible(len(names) > 1)

    def _choose_sheet(self, name: str) -> None:
        if self.editor.file:
            self.editor.put(("log", "sheet"), name)
        elif self._log:
            self.open(self._log, {"sheet": name})

    def _begin_to_read_again(self, log: Path, file: EditedFile) -> bool:
        """Read each file for which another column or layout has been chosen. Gives whether there is any."""
        logs = logs_in_use(log, file.table(), file.path)
        before = self._previews
        stale = {
            name: each
            for name, each in logs.items()
            if each != self._logs_last_read.get(name) and not (name in before and each.is_shown_by(before[name]))
        }

        def read() -> dict[str, Preview]:
            return {name: stale[name].read() if name in stale else before[name] for name in logs}

        if stale:
            self._readings.submit(read, done=partial(self._show_read_again, log, logs), failed=self._refuse)
        else:
            self._readings.cancel()
            self._just_chosen.clear()
        return bool(stale)

    def _show_read_again(self, log: Path, logs: dict[str, LogInUse], previews: Previews) -> None:
        """The answers so far are kept. A log that could not be read before is drafted now."""
        file = self.editor.file
        description = self.editor.document.table
        if file is None or description is None:
            return
        before = self._previews
        if MAIN_LOG not in before and "signals" not in description:
            self.open(log, description.get("log", {}))
            return
        self._logs_last_read = logs
        self._show_previews(previews)
        if MAIN_LOG not in before:
            self.title.show_message(log.name, "text")
        elif before[MAIN_LOG].headers != previews[MAIN_LOG].headers:
            self._put_all(changes_for_other_headers(description, previews[MAIN_LOG]))
        else:
            followers = set(self._just_chosen)
            if not file.path.exists() and followers & _BEHIND_THE_DELAYS:
                followers |= GASES
            self._put_all(changes_to_follow(description, followers, before=before, after=previews))
        self._just_chosen.clear()
        self.editor.open(file)  # its lists of columns are made afresh

    def _put_all(self, changes: Mapping[Key, Any]) -> None:
        for key, value in changes.items():
            if isinstance(value, dict):
                self.editor.put(key, None)
            self.editor.put(key, value)

    # Further files

    def _choose_further_log(self) -> None:
        pick_file(self, title="Add a file", kinds=TABLES, then=self.add_log)

    def add_log(self, log: Path) -> None:
        """Take from a second file the signals that have no column yet."""
        self.status.show_message(f"Reading {log.name}…", "muted")
        self._additions.submit(partial(preview_of_a_further_log, log), done=self._put_log, failed=self._refuse)

    def _put_log(self, contents: Preview) -> None:
        description = self.editor.document.table
        if description is None:
            return
        main_log = self._previews.get(MAIN_LOG)
        tables = keys_for_a_further_log(contents, description, main_log=main_log, folder=self.editor.document.folder)
        self._put_all(tables)

    def _remove_log(self, name: str) -> None:
        for signal in signal_tables(self.editor.document.table or {}, name):
            self._remove_signal(signal)
        self.editor.put(("logs", name), None)

    # The description

    def _choose_description(self) -> None:
        pick_file(self, title="A description", kinds=DESCRIPTIONS, then=self._copy_description)

    def _copy_description(self, path: Path) -> None:
        try:
            self.editor.text_view.setPlainText(read_toml_text(path))
        except InputError as error:
            self.status.show_error(str(error))

    def _add_signal(self, signal: str, log: str) -> None:
        """A signal that came from another file now comes from this one."""
        contents = self._previews.get(log)
        draft = draft_signal(signal, contents) if contents else without_a_column(signal)
        self._remove_signal(signal)
        self.editor.put(("signals", signal), draft.keys if log == MAIN_LOG else {"log": log, **draft.keys})
        self.editor.form_view.mark_stale()

    def _remove_signal(self, signal: str) -> None:
        self.editor.put(("signals", signal), None)

    def _forget_trial(self) -> None:
        self._trials.cancel()
        self._is_evaluable = False
        self._update_buttons()

    def _try_description(self) -> None:
        """Evaluate the whole log, since nothing less is a sure test of a description."""
        file = self.editor.file
        if file is None or self._log is None:
            return
        try:
            description = file.table()
            if self.questions and self.editor.form:
                self.questions.show_remarks(description)
            if self._begin_to_read_again(self._log, file):
                self.status.show_message("Reading…", "muted")
                return
        except InputError as error:
            self._refuse(str(error))
            return
        if questions := open_questions(description):
            self.status.show_message(f"Fill in what the log does not say: {', '.join(questions.values())}.", "warn")
            return
        self.status.show_message("Checking…", "muted")
        trial = partial(_origin_of, self._log, FileText(file.path, file.text))
        self._trials.submit(trial, done=self._accept, failed=self._refuse)

    def _accept(self, origin: Provenance) -> None:
        doubted = [problem.key[1] for problem in self.editor.problems if problem.key[::2] == ("signals", "unit")]
        if doubted:
            self.status.show_message(f"The log can be evaluated, but check the unit of {in_words(*doubted)}.", "warn")
        else:
            self.status.show_message("✓ The log can be evaluated.", "good")
        self.set_origin(origin)
        self._is_evaluable = True
        self._update_buttons()

    def _refuse(self, why: str) -> None:
        if self._log:
            why = why.replace(str(self._log), self._log.name)  # the folder would only make the message longer
        self.status.show_error(why)

    # What is done with them

    def _save(self) -> Path | None:
        """Save the description, and give its path. None if it could not be saved; the page then says why."""
        file = self.editor.file
        assert file
        try:
            file.save()
        except InputError as error:
            self.status.show_error(str(error))
            return None
        if MAIN_LOG in self._previews:
            remember_description(self._previews[MAIN_LOG], file.path)
        self.status.show_message(f"✓ Saved as {file.path.name}.", "good")
        return file.path.resolve()

    def _evaluate(self) -> None:
        assert self._log
        if description := self._save():
            self.results_wanted.emit(ResultFiles(self._log, description=description))

    def _plot(self) -> None:
        assert self._log
        if description := self._save():
            self.traces_wanted.emit([ResultFiles(self._log, description=description)])

    def _replay(self) -> None:
        assert self._log
        if description := self._save():
            self.test_requested.emit(ReplayRequest(file=self._log, test=description, speed=USUAL_SPEED))


def _columns_to_show(contents: Preview) -> list[int]:
    """Their places among the headers. Of a wide log, those that may be signals come first."""
    places = list(range(len(contents.headers)))
    if len(places) > _COLUMNS_IN_A_WIDE_LOG:
        places.sort(key=lambda place: contents.headers[place] not in contents.readings)
    return places[:_MOST_COLUMNS]


def _origin_of(log: Path, description: FileText) -> Provenance:
    """Evaluate a log. It may turn out to be the export of a simulated test."""
    return evaluate(log, description.as_description()).origin
