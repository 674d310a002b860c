"""The Instruments tab: a list of the cell's instruments, and the form of the one that is chosen."""

import re
from functools import partial
from itertools import count

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from daq.config.forms.cell_form import driver_titles
from daq.config.toml_files import Key, TomlTable, is_within
from gui.setup.file_editor import FileEditor
from gui.setup.form import TomlForm
from gui.setup.groups import Part, inside_of, name_row
from gui.widgets.boxes import Card, column, row
from gui.widgets.buttons import MenuButton, button
from gui.widgets.dialogs import ask
from gui.widgets.text import Label

_LIST_WIDTH_PX = 130
_NONE_YET = """\
The cell has no instrument yet. Click "Add", and choose the make of the instrument or the protocol that it speaks.

To run a cycle, a cell needs a dynamometer that gives speed and torque. For emissions it also needs analysers, and \
meters from which the exhaust's flow follows."""


class InstrumentsTab(QWidget):
    """Adds, renames and removes instruments, and edits every key of one."""

    chosen_changed = Signal()

    def __init__(self, cell: FileEditor) -> None:
        super().__init__()
        self.chosen: str | None = None
        self._cell = cell
        self.names = QListWidget()
        self.names.setObjectName("names")
        self.names.setAccessibleName("Instruments")
        self.names.setFixedWidth(_LIST_WIDTH_PX)
        self.names.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.names.currentRowChanged.connect(self._row_chosen)
        self.add = MenuButton("Add")
        self.add.items.aboutToShow.connect(self._list_drivers)
        self.remove = button("Remove…", self._ask_to_remove)
        self.view = cell.add_view(self._build_form)
        self.setLayout(row(column(self.add, self.names, self.remove, grow=self.names), self.view, grow=self.view))
        cell.settled.connect(self._list_instruments)

    @property
    def _instruments(self) -> list[str]:
        fields = self._cell.document.fields
        mapping = fields.at("instruments") if fields else None
        return [child.key[-1] for child in mapping.children] if mapping else []

    def choose(self, name: str | None) -> None:
        """Show one instrument's form."""
        if name != self.chosen:
            self.chosen = name
            self.view.start_afresh()
            self.view.refresh()
        with QSignalBlocker(self.names):
            self.names.setCurrentRow(self._instruments.index(name) if name in self._instruments else -1)
        self.remove.setEnabled(name is not None)
        self.chosen_changed.emit()

    def go_to(self, key: Key) -> None:
        """Show a field of any instrument."""
        if len(key) > 1:
            self.choose(key[1])
            self.view.go_to(key)

    def _row_chosen(self, index: int) -> None:
        if index >= 0:
            self.choose(self._instruments[index])

    def _list_instruments(self) -> None:
        names = self._instruments
        with QSignalBlocker(self.names):
            self.names.clear()
            for name in names:
                is_faulty = any(is_within(problem.key, ("instruments", name)) for problem in self._cell.problems)
                self.names.addItem(QListWidgetItem(f"{name}  !" if is_faulty else name))
        self.add.setEnabled(self._cell.document.table is not None)
        self.choose(self.chosen if self.chosen in names else next(iter(names), None))

    def _build_form(self, form: TomlForm, _table: TomlTable) -> list[Part]:
        instrument = form.fields.at("instruments", self.chosen) if self.chosen is not None else None
        if instrument is None:
            return [Card(Label(_NONE_YET, tone="muted", wrap=True))]
        return [Card(column(name_row(form, instrument, renamed=self._follow), inside_of(form, instrument), spacing=4))]

    def _follow(self, new_name: str) -> None:
        self.chosen = new_name

    def _list_drivers(self) -> None:
        """The drivers are loaded only when they are wanted."""
        if self.add.items.isEmpty():
            for driver, title in driver_titles().items():
                self.add.add_item(title, partial(self._add, driver))

    def _add(self, driver: str) -> None:
        stem = re.split(r"\W", driver)[0] or "instrument"
        taken = {name.lower() for name in self._instruments}
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        self.chosen = next(name for name in names if name not in taken)
        self.view.start_afresh()
        self.view.memory.go_to = ("instruments", self.chosen, "port")
        self._cell.document.put(("instruments", self.chosen), {"driver": driver})

    def _ask_to_remove(self) -> None:
        ask(
            self.window(),
            title="Remove an instrument",
            text=f"Remove “{self.chosen}” from the cell, with its signals and its settings?",
            answers={"Remove": partial(self._cell.document.put, ("instruments", str(self.chosen)), None)},
        )
