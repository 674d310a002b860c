"""The Set up page."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QTabWidget, QWidget

from daq.acquisition.launch import RunRequest
from daq.acquisition.procedures.plan import Plan
from daq.config.toml_files import TomlTable
from daq.errors import InputError
from gui import settings
from gui.background import JobRunner, in_background, run_emcell
from gui.page import WindowPage
from gui.setup.edited_file import EditedFile, name_in
from gui.setup.fields import FieldGroups, cell_fields, description_fields
from gui.setup.file_editor import FileEditor
from gui.setup.form import TomlForm
from gui.setup.panels import CyclePreview, PeriodicChecksPanel, ProbePanel
from gui.setup.refused_keys import refused_cell_keys, refused_description_keys
from gui.setup.review import FileText, SetupReview, review_setup
from gui.speeds import REAL_TIME, USUAL_SPEED, speed_selector
from gui.widgets.boxes import STRETCH, Card, as_widget, column, row, splitter
from gui.widgets.buttons import MenuButton, button
from gui.widgets.dialogs import DESCRIPTIONS, ask, pick_file, pick_folder
from gui.widgets.text import Label, caption, set_tone, tooltip

_WELCOME = """\
A cell file names your instruments and safety limits. A test file names the engine, the fuel and the cycle.

Open yours above, or begin with "New from an example". That writes both into a folder that you choose, with simulated \
instruments, so that you can try everything before you connect anything."""
_LONGEST_FOLDER_NAME = 30
_LONGEST_FILE_NAME = 40


def _field_cards(fields_for: Callable[[TomlTable], FieldGroups], form: TomlForm, table: TomlTable) -> list[Card]:
    return [Card(form.rows(fields), title=title) for title, fields in fields_for(table).items()]


class SetupPage(WindowPage):
    """Edits a cell file and a test description, checks them as they are typed, and starts them."""

    tab_title = "Set up"

    def __init__(self, examples: Mapping[str, str]) -> None:
        super().__init__()
        self.cell = FileEditor(self, build_form=partial(_field_cards, cell_fields), refused_keys=refused_cell_keys)
        self.test = FileEditor(
            self, build_form=partial(_field_cards, description_fields), refused_keys=refused_description_keys
        )
        self._settings_keys = {self.cell: "cell", self.test: "test"}
        """Under which the path of each editor's last file is remembered."""
        self._review: SetupReview | None = None
        """None while the files have changes that are not yet checked."""
        self._reviews = JobRunner(self)
        self._cell_busy = False

        self.cell_file = button("", self.choose_cell)
        self.test_file = button("", self._choose_test)
        self.save = button("Save", self.save_files)
        self.start_test = button("Start the test", self._request_run, role="primary")
        self.map_engine = button("Map the engine", partial(self._request_run, ["warm-up", "map"], name="mapping"))
        self.monitor = button("Monitor", self.request_monitoring)
        self.probe = button("Probe the instruments", self._probe, tip="Talks to each one, and commands nothing.")
        self.speed = speed_selector()
        self.speed.select(settings.recall("speed", USUAL_SPEED))
        self.speed.when_chosen(partial(settings.remember, "speed"))

        self.status = Label(wrap=True, role="strong")
        self._welcome_status = Label(wrap=True)
        self.cycle = CyclePreview()
        self.checks = PeriodicChecksPanel()
        self.checks.table.link_clicked.connect(lambda step: self._request_run([step], name=step))
        self.instruments = ProbePanel()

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
        files = row(self.cell_file, self.test_file, new, self.save, STRETCH)

        actions = row(self.start_test, self.map_engine, self.monitor, self.probe, STRETCH, self.speed)
        self._status_card = Card(self.status, actions)
        self.checks.setFixedWidth(400)
        right = column(self._status_card)
        right.addLayout(row(self.cycle, self.checks, grow=self.cycle), stretch=4)
        right.addWidget(self.instruments, stretch=3)
        self._body = splitter("setup", {self._editor_tabs(): 520, as_widget(right): 820})

        welcome = Label(_WELCOME, role="large", wrap=True, tone="muted")
        self._welcome = as_widget(column(STRETCH, welcome, self._welcome_status, STRETCH, margin=160))
        body_or_welcome = column(self._body, self._welcome)
        self.setLayout(column(files, body_or_welcome, grow=body_or_welcome, margin=8))

    def _editor_tabs(self) -> QWidget:
        tabs = QTabWidget()
        tabs.addTab(self.test.form_view, "Test")
        tabs.addTab(self.cell.form_view, "Cell")
        tabs.addTab(self.test.text_view, "Test as text")
        tabs.addTab(self.cell.text_view, "Cell as text")
        return tabs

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
        self._update_controls()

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

    def open_cell(self, path: Path) -> None:
        """Open a cell file, and the test.toml beside it if there is one."""
        test = path.with_name("test.toml")
        if self._open(self.cell, path) and test.is_file():
            self._open(self.test, test)

    def _open(self, editor: FileEditor, path: Path) -> bool:
        try:
            editor.open(EditedFile.open(path.resolve()))
        except InputError as error:
            self._cannot_open(str(error))
            return False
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
            self.test.put(("engine", key), name_in(folder, curve) if curve else None, rebuild=True)

    def _cannot_open(self, why: str) -> None:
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

    def _probe(self) -> None:
        if self.cell.file and self.save_files():
            self.instruments.probe(self.cell.file.path)

    # Checking the files

    def _files_changed(self) -> None:
        self._review = None
        self._reviews.cancel()
        self._update_controls()

    def _start_review(self) -> None:
        if self.cell.file is None:
            return
        cell = FileText(self.cell.file.path, self.cell.file.text)
        test = FileText(self.test.file.path, self.test.file.text) if self.test.file else None
        self._reviews.submit(
            partial(review_setup, cell, test),
            done=self._show_review,
            failed=lambda why: self._show_review(SetupReview(problem=why)),
        )

    def _show_review(self, review: SetupReview) -> None:
        self._review = review
        self.cycle.set_review(review)
        self.checks.set_review(review)
        self.instruments.set_cell(review.cell)
        if review.cell:
            self.set_origin("measured" if review.cell.simulation is None else "simulated")
        if review.plan:
            self.status.show_message(_ready_text(review.plan), "good")
            set_tone(self._status_card, "text")
        else:
            self.status.show_error(review.problem)
            set_tone(self._status_card, "bad")
        self._update_controls()

    def _update_controls(self) -> None:
        _name_the_file(self.cell_file, self.cell.file, subject="cell")
        _name_the_file(self.test_file, self.test.file, subject="test")
        self._body.setVisible(self.cell.file is not None)
        self._welcome.setVisible(self.cell.file is None)
        self.save.setEnabled(self.unsaved)
        self.speed.setVisible(self._takes_a_speed())

        review = self._review or SetupReview()
        cell_is_usable = review.cell is not None and not self._cell_busy
        self.probe.setEnabled(cell_is_usable)
        self.start_test.setEnabled(cell_is_usable and review.plan is not None)
        for control in (self.map_engine, self.monitor, self.checks):
            control.setEnabled(cell_is_usable and self.test.file is not None)


def _ready_text(plan: Plan) -> str:
    text = f"✓ Ready: {' → '.join(step.title for step in plan.steps)}."
    known_s = [step.expected_s for step in plan.steps if step.expected_s]
    if len(known_s) == len(plan.steps):
        text += f" The steps last about {math.ceil(sum(known_s) / 60)} min."
    return text


def _name_the_file(picker: QPushButton, file: EditedFile | None, *, subject: str) -> None:
    if file is None:
        picker.setText(f"Open a {subject}…")
        picker.setToolTip("")
        return
    folder = file.path.parent.name[-_LONGEST_FOLDER_NAME:]
    name = file.path.name[-_LONGEST_FILE_NAME:]
    picker.setText(caption(f"{subject.capitalize()}: {folder}/{name}"))
    picker.setToolTip(tooltip(f"{file.path}\nClick to open another."))
