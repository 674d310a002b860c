"""The tabs in which a cell and a test are edited."""

from dataclasses import replace

from PySide6.QtWidgets import QTabWidget

from daq.config.toml_files import Key, TomlTable
from gui.setup.bottles import bottle_cards
from gui.setup.file_editor import FileEditor
from gui.setup.form import TomlForm
from gui.setup.groups import Part, cards
from gui.setup.instruments import InstrumentsTab
from gui.setup.laboratory import LABORATORY_TABLES, laboratory_cards

_NARROW_TABS = "QTabBar::tab { padding-left: 6px; padding-right: 6px; }"
"""So that all seven are in sight on a small screen."""


def description_cards(form: TomlForm, _table: TomlTable) -> list[Part]:
    return cards(form, form.fields, title="Test")


def cell_cards(form: TomlForm, _table: TomlTable) -> list[Part]:
    """All but the instruments and the laboratory, which have tabs of their own."""
    others = tuple(field for field in form.fields.children if field.key[0] not in ("instruments", *LABORATORY_TABLES))
    return cards(form, replace(form.fields, children=others), title="Cell")


class SetupTabs(QTabWidget):
    """The forms of both files, and then their texts."""

    def __init__(self, *, cell: FileEditor, test: FileEditor) -> None:
        super().__init__()
        self.tabBar().setStyleSheet(_NARROW_TABS)
        self._cell = cell
        self._test = test
        self.instruments = InstrumentsTab(cell)
        self.bottles = cell.add_view(bottle_cards)
        self.currentChanged.connect(self.bottles.mark_stale)  # its units are plain labels
        self.laboratory = cell.add_view(laboratory_cards)
        self.addTab(test.form_view, "Test")
        self.addTab(self.instruments, "Instruments")
        self.addTab(self.bottles, "Bottles")
        self.addTab(cell.form_view, "Cell and limits")
        self.addTab(self.laboratory, "Laboratory")
        self.addTab(test.text_view, "Test as text")
        self.addTab(cell.text_view, "Cell as text")

    def go_to(self, key: Key, *, in_the_cell: bool) -> None:
        """Show the field of a key in either file."""
        if in_the_cell and key[0] == "instruments":
            self.setCurrentWidget(self.instruments)
            self.instruments.go_to(key)
            return
        view = self._cell.form_view if in_the_cell else self._test.form_view
        if in_the_cell and key[0] in LABORATORY_TABLES:
            view = self.laboratory
        self.setCurrentWidget(view)
        view.go_to(key)
