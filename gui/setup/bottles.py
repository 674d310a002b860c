"""The Bottles tab: every calibration gas of the cell in one table."""

from dataclasses import replace
from itertools import count

from PySide6.QtWidgets import QGridLayout

from calc.signals import GASES, label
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
    ]


def _analysers_grid(form: TomlForm, gases: dict[str, Key]) -> QGridLayout:
    """Every second row is for messages."""
    grid = spaced_grid()
    headings = ["Gas", "Unit"]
    for row, (gas, key) in zip(count(1, 2), gases.items()):
        grid.addWidget(Label(label(gas)), row, 0)
        grid.addWidget(Label(str(form.value_of((*key, "unit")) or "")), row, 1)
        fields = [*(field for name in _FIGURES if (field := form.fields.at(*key, name))), _certificate(form, gas)]
        fields.append(_expiry(form, gas))
        headings[2:] = [without_unit(field.label) for field in fields]
        for column, field in enumerate(fields, 2):
            form.editor(replace(field, label=f"{label(gas)}, {field.label}")).place_in(grid, row=row, column=column)
    for column, heading in enumerate(headings):
        grid.addWidget(Label(heading, tone="muted"), 0, column)
    for column, stretch in enumerate((3, 2, 3, 4, 4), 2):
        grid.setColumnStretch(column, stretch)
    return grid


def _checks_grid(form: TomlForm) -> QGridLayout:
    grid = spaced_grid()
    for row, (gas, name) in zip(count(0, 2), _CHECK_BOTTLES.items()):
        if field := form.fields.at("checks", name):
            grid.addWidget(Label(field.label), row, 0)
            form.editor(field).place_in(grid, row=row, column=1)
            certificate = replace(_certificate(form, gas), label=f"Certificate of the {gas}", hint="its certificate")
            form.editor(certificate).place_in(grid, row=row, column=2)
            expiry = replace(_expiry(form, gas), label=f"The {gas} is valid until", hint=f"valid until {DATE_HINT}")
            form.editor(expiry).place_in(grid, row=row, column=3)
    return grid


def _certificate(form: TomlForm, gas: str) -> FormField:
    bottles = form.fields.at("checks", "bottles")
    return FormField(("checks", "bottles", gas), "Certificate", help=bottles.help if bottles else "")


def _expiry(form: TomlForm, gas: str) -> FormField:
    dates = form.fields.at("checks", "bottles_expire")
    return FormField(("checks", "bottles_expire", gas), "Valid until", help=dates.help if dates else "", hint=DATE_HINT)


def spaced_grid() -> QGridLayout:
    grid = QGridLayout()
    grid.setVerticalSpacing(4)
    grid.setHorizontalSpacing(10)
    return grid
