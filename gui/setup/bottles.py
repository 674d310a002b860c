"""The Bottles tab: every calibration gas of the cell, with its certificate."""

from dataclasses import replace
from itertools import count

from PySide6.QtWidgets import QGridLayout

from calc.signals import GASES, label
from calc.words import capitalised
from daq.config.forms.cell_form import signals_in
from daq.config.forms.fields import FormField
from daq.config.forms.labels import without_unit
from daq.config.toml_files import Key, TomlTable
from gui.setup.form import TomlForm
from gui.setup.groups import Part
from gui.widgets.boxes import Card
from gui.widgets.text import Label

_FIGURES = ("span_gas", "zero_gas", "full_scale")
_CHECK_BOTTLES = {"methane": "methane_ppm", "ethane": "ethane_ppmc1"}
"""The key of each one's concentration in [checks], by the name under which its certificate is kept."""
DATE_HINT = "YYYY-MM-DD"
_AFTER_A_CHANGE = "After you change a span bottle, span the analyser with it. emcell never adjusts an analyser."


def bottle_cards(form: TomlForm, cell: TomlTable) -> list[Part]:
    """The analysers' bottles, and those of the periodic checks."""
    gases = {name: key for name, key in signals_in(cell).items() if name in GASES and form.fields.at(*key, "span_gas")}
    if not gases:
        return [Card(Label("No instrument measures a gas yet.", tone="muted", wrap=True))]
    return [
        Card(_analysers_grid(form, gases), Label(_AFTER_A_CHANGE, tone="muted", wrap=True), title="Zero and span"),
        Card(_checks_grid(form), title="For the periodic checks"),
        Card(_certificates_grid(form, [*gases, *_CHECK_BOTTLES]), title="Certificates"),
    ]


def _analysers_grid(form: TomlForm, gases: dict[str, Key]) -> QGridLayout:
    """Every second row is for messages."""
    grid = spaced_grid()
    headings = ["Gas", "Unit"]
    for row, (gas, key) in zip(count(1, 2), gases.items()):
        grid.addWidget(Label(label(gas)), row, 0)
        grid.addWidget(Label(str(form.value_of((*key, "unit")) or "")), row, 1)
        fields = [field for name in _FIGURES if (field := form.fields.at(*key, name))]
        headings[2:] = [without_unit(field.label) for field in fields]
        for column, field in enumerate(fields, 2):
            form.editor(replace(field, label=f"{label(gas)}, {field.label}")).place_in(grid, row=row, column=column)
    for column, heading in enumerate(headings):
        grid.addWidget(Label(heading, tone="muted"), 0, column)
    for column, stretch in enumerate((3, 2, 3), 2):
        grid.setColumnStretch(column, stretch)
    return grid


def _checks_grid(form: TomlForm) -> QGridLayout:
    grid = spaced_grid()
    for row, name in zip(count(0, 2), _CHECK_BOTTLES.values()):
        if field := form.fields.at("checks", name):
            grid.addWidget(Label(field.label), row, 0)
            form.editor(field).place_in(grid, row=row, column=1)
    return grid


def _certificates_grid(form: TomlForm, gases: list[str]) -> QGridLayout:
    grid = spaced_grid()
    columns = (("bottles", "Certificate", ""), ("bottles_expire", "Valid until", DATE_HINT))
    for column, (table, heading, hint) in enumerate(columns, 1):
        whole = form.fields.at("checks", table)
        grid.addWidget(Label(heading, tone="muted"), 0, column)
        grid.setColumnStretch(column, 2 if hint else 3)
        for row, gas in zip(count(1, 2), gases):
            title = f"{capitalised(label(gas))}, {heading}"
            field = FormField(("checks", table, gas), title, help=whole.help if whole else "", hint=hint)
            form.editor(field).place_in(grid, row=row, column=column)
    for row, gas in zip(count(1, 2), gases):
        grid.addWidget(Label(capitalised(label(gas))), row, 0)
    return grid


def spaced_grid() -> QGridLayout:
    grid = QGridLayout()
    grid.setVerticalSpacing(4)
    grid.setHorizontalSpacing(10)
    return grid
