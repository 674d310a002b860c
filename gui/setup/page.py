"""The Set up page."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton

from daq.acquisition.launch import RunRequest
from daq.config.file_kinds import refuse_a_cell_file, refuse_a_description
from daq.config.forms.cell_form import cell_form, cell_problems
from daq.config.forms.description_form import description_form, description_problems
from daq.config.forms.fields import FormField
from daq.config.forms.problems import FormProblem
from daq.config.toml_files import TomlTable, is_within
from daq.errors import InputError
from gui import settings
from gui.background import JobRunner, in_background, run_emcell
from gui.page import WindowPage
from gui.setup.edited_file import EditedFile, name_in
from gui.setup.file_editor import FileEditor
from gui.setup.new_files import write_empty_cell, write_empty_test
from gui.setup.panels import CyclePreview, PeriodicChecksPanel
from gui.setup.probing import ProbePanel, ReadingPanel
from gui.setup.review import FileText, SetupReview, review_setup
from gui.setup.status import SetupStatus, status_of
from gui.setup.tabs import SetupTabs, cell_cards, description_cards
from gui.speeds import REAL_TIME, USUAL_SPEED, speed_selector
from gui.widgets.boxes import STRETCH, Card, as_widget, column, row, splitter
from gui.widgets.buttons import MenuButton, button
from gui.widgets.dialogs import DESCRIPTIONS, ask, pick_file, pick_folder, pick_new_file
from gui.widgets.text import Label, caption, set_tone, tooltip

_WELCOME = """\
A cell file names your instruments and safety limits. A test file names the engine, the fuel and the cycle.

Open yours above, or click "Set up a new cell" to add your instruments one by one. "New from an example" writes \
a cell with simulated instruments, so that you can try everything before you connect anything."""
_CHECKS_WIDTH_PX = 350
_LONGEST_FOLDER_NAME = 30
_LONGEST_FILE_NAME = 40


class SetupPage(WindowPage):
    """Edits a cell file and a test description, checks them as they are typed, and starts them."""

    tab_title = "Set up"

    def __init__(self, examples: Mapping[str, str]) -> None:
        super().__init__()
        self.cell = FileEditor(self, describe=cell_form, check=cell_problems, build_form=cell_cards)
        self.test = FileEditor(
            self,
            describe=self._test_fields,
            check=partial(description_problems, purpose="run"),
            build_form=description_cards,
        )
        self._settings_keys = {self.cell: "cell", self.test: "test"}
        """Under which the path of each editor's last file is remembered."""
        self._review: SetupReview | None = None
        """None while the files have changes that are not yet checked."""
        self._reviews = JobRunner(self)
        self._cell_busy = False
        self._start_failure = ""
        """Why the last test did not start, until something is done about it."""
        self._status = SetupStatus()

        self.cell_file = button("", self.choose_cell)
        self.test_file = button("", self._choose_test)
        self.new_cell = button("Set up a new cell…", self.choose_new_cell)
        self._new_test = button("New test…", self._choose_new_test, tip="An empty test for this cell")
        self.save = button("Save", self.save_files)
        self.start_test = button("Start the test", self._request_run, role="primary")
        self.map_engine = button("Map the engine", partial(self._request_run, ["warm-up", "map"], name="mapping"))
        self.monitor = button("Monitor", self.request_monitoring)
        self.speed = speed_selector()
        self.speed.select(settings.recall("speed", USUAL_SPEED))
        self.speed.when_chosen(partial(settings.remember, "speed"))

        self.status = Label(wrap=True, role="strong")
        self.show_fault = button("Show", self._go_to_fault, role="small", tip="Go to the field")
        self._welcome_status = Label(wrap=True)
        self.cycle = CyclePreview()
        self.checks = PeriodicChecksPanel()
        self.checks.table.link_clicked.connect(lambda step: self._request_run([step], name=step))
        self.instruments = ProbePanel()
        self.probe = self.instruments.probe_all
        self.probe.clicked.connect(lambda: self._probe(None))
        self.instruments.changed.connect(self._show_status)
        self.reading = ReadingPanel()
        self.tabs = SetupTabs(cell=self.cell, test=self.test)
        self.reading.probe.clicked.connect(lambda: self._probe(self.tabs.instruments.chosen))
        self.tabs.currentChanged.connect(self._update_controls)
        self.tabs.instruments.chosen_changed.connect(self._update_controls)
        self.cell.settled.connect(self._cell_settled)

        for editor in (self.cell, self.test):
            editor.changed.connect(self._files_changed)
            editor.settled.connect(self._start_review)
            editor.failed.connect(self.status.show_error)
        self._lay_out(examples)
        self._update_controls()

    def _lay_out(self, examples: Mapping[str, str]) -> None:
        new = MenuButton("New from an example")
        for name, summary in examples.items():
            new.add_item(f"{name}: {summary}", partial(self._choose_folder, name))
        files = row(self.cell_file, self.test_file, self.save, STRETCH, self.new_cell, self._new_test, new)

        actions = row(self.start_test, self.map_engine, self.monitor, STRETCH, self.speed)
        self._status_card = Card(row(self.status, self.show_fault, grow=self.status), actions)
        self.checks.setFixedWidth(_CHECKS_WIDTH_PX)
        self._overview = as_widget(row(self.cycle, self.checks, grow=self.cycle))
        right = column(self._status_card)
        right.addWidget(self._overview, stretch=4)
        right.addWidget(self.reading, stretch=4)
        right.addWidget(self.instruments, stretch=3)
        self._body = splitter("setup-forms", {self.tabs: 620, as_widget(right): 720})
        self._body.setStretchFactor(0, 1)

        welcome = Label(_WELCOME, role="large", wrap=True, tone="muted")
        self._welcome = as_widget(column(STRETCH, welcome, self._welcome_status, STRETCH, margin=160))
        body_or_welcome = column(self._body, self._welcome)
        self.setLayout(column(files, body_or_welcome, grow=body_or_welcome, margin=8))

    def _test_fields(self, table: TomlTable) -> FormField:
        return description_form(table, "run", cell=self.cell.document.table)

    @property
    def unsaved(self) -> bool:
        return self.cell.unsaved or self.test.unsaved

    @property
    def has_both_files(self) -> bool:
        return self.cell.file is not None and self.test.file is not None

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        self.reopen_last_files()
        self._start_review()  # a periodic check may have been made meanwhile

    def set_cell_busy(self, busy: bool) -> None:
        self._cell_busy = busy
        if busy:
            self._start_failure = ""
        self._show_status()

    def show_start_failure(self, why: str) -> None:
        """Say that a test did not start, in place of "Ready", until a file changes or the instruments are probed."""
        self._start_failure = why or "No reason was given."
        self._show_status()

    # Opening and saving

    def reopen_last_files(self) -> None:
        """Open the files that were open the last time, unless others are open."""
        for editor, key in self._settings_keys.items():
            path = Path(settings.recall(key, ""))
            if editor.file is None and path.is_file():
                self._open(editor, path)

    def choose_cell(self) -> None:
        self._after_saving(partial(pick_file, self, title="Open a cell", kinds=DESCRIPTIONS, then=self.open_cell))

    def _choose_test(self) -> None:
        open_test = partial(self._open, self.test)
        self._after_saving(partial(pick_file, self, title="Open a test", kinds=DESCRIPTIONS, then=open_test))

    def _choose_folder(self, example: str) -> None:
        create = partial(self.new_from, example)
        self._after_saving(partial(pick_folder, self, title="A folder for the new cell and test", then=create))

    def choose_new_cell(self) -> None:
        """Ask for a folder, and begin an empty cell and an empty test in it."""
        self._after_saving(partial(pick_folder, self, title="A folder for the new cell", then=self.begin_cell))

    def _choose_new_test(self) -> None:
        assert self.cell.file
        proposal = self.cell.file.path.with_name("new-test.toml")
        self._after_saving(partial(pick_new_file, self, title="A new test", proposal=proposal, then=self.begin_test))

    def _after_saving(self, then: Callable[[], object]) -> None:
        if self.unsaved:
            self.ask_to_save(then=then, without_saving="Go on without saving")
        else:
            then()

    def ask_to_save(self, *, then: Callable[[], object], without_saving: str) -> None:
        """Ask whether to save the changes before `then` is called. `without_saving` labels the other answer."""

        def save_first() -> None:
            if self.save_files():
                then()

        ask(
            self.window(),
            title="Unsaved changes",
            text="The set-up has changes that are not saved.",
            answers={"Save": save_first, without_saving: then},
        )

    def new_from(self, example: str, folder: Path) -> None:
        """Write an example's cell and test into a folder, and open them."""
        in_background(
            self,
            partial(run_emcell, "init", str(folder), f"--example={example}"),
            done=lambda _: self.open_cell(folder / "cell.toml"),
            failed=self._cannot_open,
        )

    def begin_cell(self, folder: Path) -> None:
        """Write an empty cell into a folder, and open it. It gets an empty test, unless the folder has one."""
        try:
            write_empty_cell(folder / "cell.toml")
            if not (folder / "test.toml").exists():
                write_empty_test(folder / "test.toml")
        except InputError as error:
            self._cannot_open(str(error))
            return
        self.open_cell(folder / "cell.toml")
        self.tabs.setCurrentWidget(self.tabs.instruments)

    def begin_test(self, path: Path) -> None:
        """Write an empty test, and open it."""
        try:
            write_empty_test(path)
        except InputError as error:
            self._cannot_open(str(error))
            return
        self._open(self.test, path)
        self.tabs.setCurrentWidget(self.test.form_view)

    def open_cell(self, path: Path) -> None:
        """Open a cell file, and the test.toml beside it if there is one."""
        test = path.with_name("test.toml")
        if self._open(self.cell, path) and test.is_file():
            self._open(self.test, test)

    def _open(self, editor: FileEditor, path: Path) -> bool:
        try:
            file = EditedFile.open(path.resolve())
            refuse_the_other_kind = refuse_a_description if editor is self.cell else refuse_a_cell_file
            refuse_the_other_kind(FileText(file.path, file.text).table_or_nothing(), path.name)
        except InputError as error:
            self._cannot_open(str(error))
            return False
        editor.open(file)
        settings.remember(self._settings_keys[editor], str(path.resolve()))
        return True

    def use_curves(self, full_load: Path, motoring: Path | None) -> None:
        """Put a map's files into the open test. A motoring curve of an earlier map is never left beside them."""
        self.reopen_last_files()
        if self.test.file is None:
            self._cannot_open(f"No test is open. Open the test that is to use {full_load.name}, and try again.")
            return
        folder = self.test.file.path.parent
        for key, curve in (("full_load", full_load), ("motoring", motoring)):
            self.test.put(("engine", key), name_in(folder, curve) if curve else None)

    def _cannot_open(self, why: str) -> None:
        self.show_fault.hide()
        visible_status = self.status if self.cell.file else self._welcome_status
        visible_status.show_error(why)

    def save_files(self) -> bool:
        """Save both files. False if one could not be saved; the page then says why."""
        try:
            for editor in (self.cell, self.test):
                if editor.file:
                    editor.file.save()
        except InputError as error:
            self.status.show_error(str(error))
            return False
        self._update_controls()
        return True

    # Starting

    def request_monitoring(self) -> None:
        """A person drives the cell, so even a simulated one runs in real time."""
        self._request_run(["monitor"], name="monitor", speed=REAL_TIME)

    def _request_run(self, steps: Sequence[str] = (), *, name: str = "", speed: str | None = None) -> None:
        """What runs is what is on the screen, so that is saved first."""
        if self.instruments.busy:
            self.status.show_message("The probe still has the ports. Try again when it has finished.", "warn")
            return
        if self.cell.file is None or self.test.file is None or self._cell_busy or not self.save_files():
            return
        speed = speed or self.speed.value
        request = RunRequest(
            cell=self.cell.file.path,
            test=self.test.file.path,
            steps=steps,
            session_name=name,
            speed=speed if self._takes_a_speed() else None,
        )
        self.test_requested.emit(request)

    def _takes_a_speed(self) -> bool:
        """Whether the test's own process simulates the cell. One that `emcell simulate` serves has its own speed."""
        if self.cell.file is None:
            return False
        try:
            simulation = self.cell.file.table().get("simulation")
        except InputError:
            return False
        return isinstance(simulation, dict) and "served_at_speed" not in simulation

    def _probe(self, instrument: str | None) -> None:
        """Probe one instrument, or else all."""
        if self.cell.file and self.save_files():
            self.setFocus()  # the button is disabled meanwhile, and the focus would go to the next one
            self.cell.settle()
            self._start_failure = ""
            self.instruments.probe(self.cell.file.path, instrument)

    # Checking the files

    def _files_changed(self) -> None:
        self._review = None
        self._start_failure = ""
        self._reviews.cancel()
        if self._status.tone == "good":  # it may be ready no longer
            self.status.show_message("Checking…", "muted")
        self._update_controls()

    def _cell_settled(self) -> None:
        table = self.cell.document.table
        self.instruments.set_cell(table or {})
        if table is not None:
            self.set_origin("simulated" if "simulation" in table else "measured")
        if self.test.file:
            self.test.settle()  # which fields suit it depends on the cell's signals

    def _start_review(self) -> None:
        if self.cell.file is None:
            return
        cell = FileText(self.cell.file.path, self.cell.file.text)
        test = FileText(self.test.file.path, self.test.file.text) if self.test.file else None
        self._reviews.submit(
            partial(review_setup, cell, test),
            done=self._show_review,
            failed=lambda why: self._show_review(
                SetupReview(cell_problems=[FormProblem(key=(), message=why, summary=why)])
            ),
        )

    def _show_review(self, review: SetupReview) -> None:
        self._review = review
        self.cycle.set_review(review)
        self.checks.set_review(review)
        self.cell.show_further_problems(review.cell_problems)
        self.test.show_further_problems(review.test_problems)
        self._show_status()

    def _show_status(self) -> None:
        if self._review:
            self._status = status_of(
                self._review,
                cell=self.cell,
                test=self.test,
                failed_probes=self.instruments.failed,
                start_failure=self._start_failure,
                cell_busy=self._cell_busy,
            )
            self.status.show_message(self._status.text, self._status.tone)
            set_tone(self._status_card, "bad" if self._status.tone == "bad" else "text")
        self.show_fault.setVisible(bool(self._status.key))
        self._update_controls()

    def _go_to_fault(self) -> None:
        self.tabs.go_to(self._status.key, in_the_cell=self._status.in_the_cell)

    def _update_controls(self) -> None:
        _name_the_file(self.cell_file, self.cell.file, subject="cell")
        _name_the_file(self.test_file, self.test.file, subject="test")
        self._body.setVisible(self.cell.file is not None)
        self._welcome.setVisible(self.cell.file is None)
        self.save.setEnabled(self.unsaved)
        self.speed.setVisible(self._takes_a_speed())

        review = self._review or SetupReview()
        cell_is_usable = review.cell is not None and not self._cell_busy
        self.probe.setEnabled(cell_is_usable and not self.instruments.busy)
        self.start_test.setEnabled(cell_is_usable and review.plan is not None)
        for control in (self.map_engine, self.monitor):
            control.setEnabled(cell_is_usable and self.test.file is not None)
        self.checks.set_can_run(self.monitor.isEnabled())
        self._new_test.setVisible(self.cell.file is not None)
        self._update_reading()

    def _update_reading(self) -> None:
        """Beside an instrument's form stand its readings, in place of the cycle and the checks."""
        name = self.tabs.instruments.chosen
        shows_a_reading = self.tabs.currentWidget() is self.tabs.instruments and name is not None
        self._overview.setVisible(not shows_a_reading)
        self.reading.setVisible(shows_a_reading)
        if name is None:
            return
        obstacle = ""
        if self._cell_busy:
            obstacle = "A test has the instruments now."
        elif any(is_within(problem.key, ("instruments", name)) for problem in self.cell.problems):
            obstacle = "Complete its form first."
        self.reading.show_instrument(name, self.instruments, obstacle=obstacle)


def _name_the_file(picker: QPushButton, file: EditedFile | None, *, subject: str) -> None:
    if file is None:
        picker.setText(f"Open a {subject}…")
        picker.setToolTip("")
        return
    folder = file.path.parent.name[-_LONGEST_FOLDER_NAME:]
    name = file.path.name[-_LONGEST_FILE_NAME:]
    picker.setText(caption(f"{subject.capitalize()}: {folder}/{name}"))
    picker.setToolTip(tooltip(f"{file.path}\nClick to open another."))
