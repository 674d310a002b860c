"""The form that describes a log: which column is which signal, and what no file can tell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from calc.signals import SIGNALS, label
from daq.config.forms.fields import FormField, as_choices
from daq.config.toml_files import TomlTable
from gui.setup.form import TomlForm
from gui.setup.groups import other_keys
from gui.widgets.boxes import STRETCH, Card, equal_row, row
from gui.widgets.buttons import MenuButton, button
from gui.widgets.text import Label

SignalAction = Callable[[str], object]

_GRID_COLUMNS = {
    "column": ("Column", 6),
    "unit": ("Unit", 4),
    "basis": ("Dry or wet", 4),
    "delay_s": ("Delay [s]", 2),
    "density_kg_per_m3": ("Density [kg/m³]", 3),
    "not_available": ("No-data code", 3),
}
"""The heading and the share of the width for each key of a signal."""

_THE_TEST = ("regulation", "engine.ignition", "fuel.name", "ambient.humidity_g_per_kg", "exhaust.flow")
_THE_CYCLE = ("cycle", "engine.idle_rpm", "engine.full_load", "window.start_s", "window.end_s")
_THE_FILE = ("log.sheet", "log.decimal", "log.date_order", "log.encoding")


def question_cards(
    form: TomlForm, description: TomlTable, *, headers: Sequence[str], add: SignalAction, remove: SignalAction
) -> list[QWidget | QLayout]:
    """The whole form. `headers` are the log's. `add` and `remove` change the description's list of signals."""

    def rows(dotted_keys: Sequence[str]) -> QLayout:
        return form.rows([field for key in dotted_keys if (field := form.fields.at(*key.split(".")))])

    top = equal_row(
        Card(rows(_THE_TEST), STRETCH, title="The test"),
        Card(rows(_THE_CYCLE), STRETCH, title="To validate the cycle"),
    )
    signals = _signals_card(form, description, headers=headers, add=add, remove=remove)
    layout = Card(equal_row(rows(_THE_FILE[:2]), rows(_THE_FILE[2:]), spacing=28), title="How the file is written")
    return [top, signals, layout, Card(other_keys(form, without=set(form.editors)), title="Everything else")]


def _signals_card(
    form: TomlForm, description: TomlTable, *, headers: Sequence[str], add: SignalAction, remove: SignalAction
) -> Card:
    tables = description.get("signals")
    signals = [name for name in tables if name in SIGNALS] if isinstance(tables, Mapping) else []
    column_of = {key: index for index, key in enumerate(_GRID_COLUMNS, 1)}

    grid = QGridLayout()
    grid.setVerticalSpacing(4)
    grid.setHorizontalSpacing(12)
    grid.addWidget(Label("Signal", tone="muted"), 0, 0)
    for key, (heading, stretch) in _GRID_COLUMNS.items():
        grid.addWidget(Label(heading, tone="muted"), 0, column_of[key])
        grid.setColumnStretch(column_of[key], stretch)
    for grid_row, signal in zip(count(1, 2), signals):  # every second row is for messages
        grid.addWidget(Label(label(signal)), grid_row, 0)
        for field in _signal_fields(form, signal, headers):
            form.editor(field).place_in(grid, row=grid_row, column=column_of[field.key[-1]])
        leave_out = button("✕", partial(remove, signal), role="small", tip=f"Leave {label(signal)} out")
        grid.addWidget(leave_out, grid_row, len(_GRID_COLUMNS) + 1)

    more = MenuButton("Add a signal")
    for signal in SIGNALS:
        if signal not in signals:
            more.add_item(label(signal), partial(add, signal))
    return Card(grid, row(more, STRETCH), title="Signals")


def _signal_fields(form: TomlForm, signal: str, headers: Sequence[str]) -> list[FormField]:
    """The fields that apply to one signal. Their labels are for screen readers."""
    at = ("signals", signal)
    may_be_logged_by_volume = SIGNALS[signal].unit == "kg/s"
    fields = []
    for name in _GRID_COLUMNS:
        field = form.fields.at(*at, name)
        if name == "density_kg_per_m3" and not may_be_logged_by_volume and form.value_of((*at, name)) is None:
            continue
        if field and name == "column":
            field = replace(field, kind="choice", choices=as_choices(headers))
        if field and not field.is_a_group:
            fields.append(replace(field, label=f"{label(signal)}, {field.label}", hint=""))
    return fields
