"""The Laboratory tab: what every report from this cell says of the laboratory and of its calibrations."""

from itertools import count

from PySide6.QtWidgets import QGridLayout

from calc.description.paperwork import CalibrationCertificate
from calc.signals import label
from daq.config.forms.cell_form import signals_in
from daq.config.forms.fields import FormField
from daq.config.forms.labels import words_for
from daq.config.toml_files import TomlTable
from gui.setup.bottles import DATE_HINT, spaced_grid
from gui.setup.form import TomlForm
from gui.setup.groups import Part, inside_of
from gui.widgets.boxes import Card
from gui.widgets.text import Label

LABORATORY_TABLES = ("laboratory", "calibrations")
"""The tables of a cell file that this tab has."""
_ENTERED_ONCE = "Enter these once. Each session records them, and its report prints them."


def laboratory_cards(form: TomlForm, cell: TomlTable) -> list[Part]:
    """The laboratory, and a row for the calibration of each signal."""
    parts: list[Part] = []
    if laboratory := form.fields.at("laboratory"):
        note = Label(_ENTERED_ONCE, tone="muted", wrap=True)
        parts.append(Card(inside_of(form, laboratory), note, title=laboratory.label))
    if signals := list(signals_in(cell)):
        parts.append(Card(form.message_for(("calibrations",)), _calibrations_grid(form, signals), title="Calibrations"))
    return parts


def _calibrations_grid(form: TomlForm, signals: list[str]) -> QGridLayout:
    """The two rows under each signal are for messages."""
    grid = spaced_grid()
    for column, name in enumerate(CalibrationCertificate.model_fields, 1):
        words = words_for(CalibrationCertificate, name)
        is_a_date = name != "certificate"
        grid.addWidget(Label(words.label, tone="muted"), 0, column)
        grid.setColumnStretch(column, 2 if is_a_date else 3)
        for row, signal in zip(count(1, 3), signals):
            title = f"{label(signal)}, {words.label}"
            hint = DATE_HINT if is_a_date else ""
            field = FormField(("calibrations", signal, name), title, help=words.help, hint=hint)
            form.editor(field).place_in(grid, row=row, column=column)
    for row, signal in zip(count(1, 3), signals):
        grid.addWidget(Label(label(signal)), row, 0)
        grid.addWidget(form.message_for(("calibrations", signal)), row + 2, 1, 1, -1)
    return grid
