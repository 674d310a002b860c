"""The Import page: evaluate another system's log."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QTabWidget, QWidget

from calc.signals import GASES
from daq.acquisition.launch import ReplayRequest
from daq.config.forms.description_form import description_form, description_problems
from daq.config.forms.lines import UNANSWERED
from daq.config.toml_files import TomlTable
from daq.errors import InputError
from daq.importers.preview import Preview
from daq.results.evaluate import evaluate
from daq.results.file_result import Provenance
from gui.background import JobRunner
from gui.importing.drafting import LogDraft, draft_for, open_questions, remember_description
from gui.importing.questions import question_cards
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.setup.edited_file import EditedFile, read_toml_text
from gui.setup.file_editor import FileEditor
from gui.setup.form import TomlForm
from gui.setup.review import FileText
from gui.speeds import USUAL_SPEED
from gui.widgets.boxes import Card, as_widget, column, row, splitter
from gui.widgets.buttons import button
from gui.widgets.dialogs import DESCRIPTIONS, TABLES, pick_file
from gui.widgets.tables import TableView
from gui.widgets.text import Label

_MOST_COLUMNS = 200


class ImportPage(WindowPage):
    """Shows a log's first rows beside a form that describes it, and tries the description as it is typed."""

    tab_title = "Import"

    def __init__(self) -> None:
        super().__init__()
        self._log: Path | None = None
        self._preview: Preview | None = None
        self._layout_keys: TomlTable = {}
        """The [log] table with which the preview was read."""
        self._is_evaluable = False
        self._cell_busy = False
        self._readings = JobRunner(self)
        self._trials = JobRunner(self)

        self.title = Label("CSV, TSV, Excel, MDF4 or TDMS, as the other system saved it.", tone="muted", wrap=True)
        self.status = Label(role="strong", wrap=True)
        self.table = TableView(scrolls=True)
        self.evaluate = button("Save and evaluate", self._evaluate, role="primary")
        self.replay = button("Replay through simulators", self._replay)
        self.plot = button("Save and plot", self._plot, tip="Its traces, where you can also try each gas's delay.")
        self.editor = FileEditor(
            self,
            describe=partial(description_form, purpose="log"),
            check=partial(description_problems, purpose="log"),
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
        top = row(button("Open a log…", self.choose_log), self.title)
        self.setLayout(column(top, room_for_body, grow=room_for_body, margin=8))
        self._body.hide()

    def _build_form(self, form: TomlForm, description: TomlTable) -> list[QWidget | QLayout]:
        headers = self._preview.headers if self._preview else []
        return question_cards(form, description, headers=headers, add=self._add_signal, remove=self._remove_signal)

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

    def open(self, log: Path) -> None:
        self._forget_trial()
        self._body.hide()
        self.set_origin(None)
        self.title.show_message(f"Reading {log.name}…", "muted")
        self._readings.submit(
            partial(draft_for, log), done=partial(self._show_draft, log.resolve()), failed=self.title.show_error
        )

    def _show_draft(self, log: Path, draft: LogDraft) -> None:
        self._log = log
        self._layout_keys = draft.description.table().get("log", {})
        self._show_preview(draft.preview)
        if draft.preview:
            self.title.show_message(f"{log.name}    {draft.remark}", "text")
        else:
            self.title.show_error(draft.remark)
        self._body.show()
        self.editor.open(draft.description)

    def _show_preview(self, preview: Preview | None) -> None:
        self._preview = preview
        if preview is None:
            self.table.fill([])
            self._preview_card.heading.setText("The file cannot be read yet")
            return
        headers = preview.headers[:_MOST_COLUMNS]
        rows = [cells[:_MOST_COLUMNS] for cells in preview.rows]
        self.table.fill(rows, headers=[*headers, ""], numeric=range(len(headers)))  # the last takes the spare width
        self._preview_card.heading.setText(f"The first {len(rows)} of {preview.row_count} rows")

    def _read_again(self, log: Path, layout_keys: TomlTable) -> None:
        """Read the log with another [log] table. The answers so far are kept, unless it could not be read before."""

        def show(draft: LogDraft) -> None:
            if draft.preview is None:
                return
            if self._preview is None:
                self._show_draft(log, draft)
            else:
                self._show_preview(draft.preview)
                self.editor.open(self.editor.file)  # its lists of columns are made afresh

        self._layout_keys = layout_keys
        self._readings.submit(partial(draft_for, log, layout_keys), done=show, failed=self._refuse)

    # The description

    def _choose_description(self) -> None:
        pick_file(self, title="A description", kinds=DESCRIPTIONS, then=self._copy_description)

    def _copy_description(self, path: Path) -> None:
        try:
            self.editor.text_view.setPlainText(read_toml_text(path))
        except InputError as error:
            self.status.show_error(str(error))

    def _add_signal(self, signal: str) -> None:
        keys = {"column": UNANSWERED, "unit": UNANSWERED}
        if signal in GASES:
            keys["basis"] = UNANSWERED
        self.editor.put(("signals", signal), keys)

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
        except InputError as error:
            self._refuse(str(error))
            return
        layout_keys = description.get("log", {})
        if layout_keys != self._layout_keys:
            self._read_again(self._log, layout_keys)
        if questions := open_questions(description):
            self.status.show_message(f"Fill in what the log does not say: {', '.join(questions)}.", "warn")
            return
        self.status.show_message("Checking…", "muted")
        trial = partial(_origin_of, self._log, FileText(file.path, file.text))
        self._trials.submit(trial, done=self._accept, failed=self._refuse)

    def _accept(self, origin: Provenance) -> None:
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
        if self._preview:
            remember_description(self._preview, file.path)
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


def _origin_of(log: Path, description: FileText) -> Provenance:
    """Evaluate a log. It may turn out to be the export of a simulated test."""
    return evaluate(log, description.as_description()).origin
