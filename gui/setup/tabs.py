"""The tabs in which a cell and a test are edited."""

from dataclasses import replace

from PySide6.QtWidgets import QTabWidget

from daq.config.toml_files import Key, TomlTable
from gui.setup.bottles import bottle_cards
from gui.setup.file_editor import FileEditor
from gui.setup.form import TomlForm
from gui.setup.groups import Part, cards
from gui.setup.instruments import InstrumentsTab


def description_cards(form: TomlForm, _table: TomlTable) -> list[Part]:
    return cards(form, form.fields, title="Test")


def cell_cards(form: TomlForm, _table: TomlTable) -> list[Part]:
    """All but the instruments, which have a tab of their own."""
    others = tuple(field for field in form.fields.children if field.key != ("instruments",))
    return cards(form, replace(form.fields, children=others), title="Cell")


class SetupTabs(QTabWidget):
    """The forms of both files, and then their texts."""

    def __init__(self, *, cell: FileEditor, test: FileEditor) -> None:
        super().__init__()
        self._cell = cell
        self._test = test
        self.instruments = InstrumentsTab(cell)
        self.bottles = cell.add_view(bottle_cards)
        self.currentChanged.connect(self.bottles.mark_stale)  # its units are plain labels
        self.addTab(test.form_view, "Test")
        self.addTab(self.instruments, "Instruments")
        self.addTab(self.bottles, "Bottles")
        self.addTab(cell.form_view, "Cell and limits")
        self.addTab(test.text_view, "Test as text")
        self.addTab(cell.text_view, "Cell as text")

    def go_to(self, key: Key, *, in_the_cell: bool) -> None:
        """Show the field of a key in either file."""
        if in_the_cell and key[0] == "instruments":
            self.setCurrentWidget(self.instruments)
            self.instruments.go_to(key)
            return
        view = self._cell.form_view if in_the_cell else self._test.form_view
        self.setCurrentWidget(view)
        view.go_to(key)
