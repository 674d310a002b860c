"""The form that describes a log: which column is which signal, and what no file can tell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

from PySide6.QtWidgets import QComboBox, QGridLayout, QLayout, QWidget

from calc.signals import SIGNALS, label
from daq.config.forms.fields import FormField, as_choices
from daq.config.toml_files import TomlTable
from daq.importers.preview import Preview
from gui.importing.logs import MAIN_LOG, Previews, further_logs, signal_tables
from gui.importing.remarks import remarks_on_signals, remarks_on_the_log
from gui.setup.form import TomlForm
from gui.setup.groups import other_keys
from gui.widgets.boxes import STRETCH, Card, column, equal_row, row
from gui.widgets.buttons import MenuButton, button
from gui.widgets.text import Label

_GRID_COLUMNS = (
    ("Column", 12),
    ("Unit", 4),
    ("Basis or density", 4),
    ("Delay [s]", 2),
    ("Scale", 2),
    ("No-data codes", 3),
)
"""The heading and the share of the width for each."""
_COLUMN_OF = {"column": 1, "unit": 2, "basis": 3, "density_kg_per_m3": 3, "delay_s": 4, "scale": 5, "not_available": 6}
"""A gas has a basis and a flow may have a density, so those two share a column."""
_HINTS = {"basis": "dry or wet", "density_kg_per_m3": "kg/m³"}
_WIDEST_LIST_PX = 600
_ROWS_FOR_A_SIGNAL = 3
"""Its fields, what is wrong with them, and the draft's remark."""

_THE_TEST = ("regulation", "engine.ignition", "fuel.name", "ambient.humidity_g_per_kg", "exhaust.flow")
_WHERE_STATED = (
    "ambient.temperature_c",
    "ambient.barometer_kpa",
    "exhaust.sampling",
    "dilution.meter",
    "cutter.methane_efficiency",
    "cutter.ethane_efficiency",
    "cutter.methane_response",
)
"""A draft may ask for these too."""
_THE_CYCLE = ("cycle", "engine.idle_rpm", "engine.full_load", "window.start_s", "window.end_s")
_THE_FILE = ("log.decimal", "log.date_order", "log.encoding")


@dataclass(frozen=True, kw_only=True)
class Actions:
    """What the form's buttons and lists do."""

    column_chosen: Callable[[str], object]
    add_signal: Callable[[str, str], object]
    """It is given the signal and its log."""
    remove_signal: Callable[[str], object]
    add_log: Callable[[], object]
    remove_log: Callable[[str], object]


class Questions:
    """Lays the form out, and keeps its remarks up to date."""

    def __init__(self, form: TomlForm, description: TomlTable, previews: Previews, actions: Actions) -> None:
        self._form = form
        self._description = description
        self._previews = previews
        self._actions = actions
        self.remarks: dict[str, Label] = {}
        self.notes = Label(tone="muted", wrap=True)

    def cards(self) -> list[QWidget | QLayout]:
        """The whole form."""
        form = self._form
        stated = [key for key in _WHERE_STATED if form.value_of(tuple(key.split("."))) is not None]
        top = equal_row(
            Card(self._rows([*_THE_TEST, *stated]), STRETCH, title="The test"),
            Card(self._rows(_THE_CYCLE), STRETCH, title="To validate the cycle"),
        )
        tip = "For signals that another logger recorded, with its own clock."
        buttons = row(self._add_menu(MAIN_LOG), button("Add a file…", self._actions.add_log, tip=tip), STRETCH)
        cards: list[QWidget | QLayout] = [top, Card(self._grid(MAIN_LOG), self.notes, buttons, title="Signals")]
        cards += map(self._further_log_card, further_logs(self._description))
        halves = (column(self._rows(keys), STRETCH) for keys in (_THE_FILE[:2], _THE_FILE[2:]))
        cards.append(Card(equal_row(*halves, spacing=28), title="How the file is written"))
        cards.append(Card(other_keys(form, without=set(form.editors)), title="Everything else"))
        self.show_remarks(self._description)
        return cards

    def show_remarks(self, description: TomlTable) -> None:
        remarks = remarks_on_signals(description, self._previews)
        for signal, shown in self.remarks.items():
            shown.show_message(remarks.get(signal, ""))
        self.notes.show_message("\n".join(remarks_on_the_log(description, self._previews)))

    def _rows(self, dotted_keys: Sequence[str]) -> QLayout:
        return self._form.rows([field for key in dotted_keys if (field := self._form.fields.at(*key.split(".")))])

    def _further_log_card(self, name: str) -> Card:
        fields = self._further_log_fields(name, self._previews.get(name))
        halves = (column(self._form.rows(half), STRETCH) for half in (fields[:2], fields[2:]))
        leave_out = button("Leave this file out", partial(self._actions.remove_log, name))
        buttons = row(self._add_menu(name), leave_out, STRETCH)
        title = f"Signals from another file: {name}"
        return Card(equal_row(*halves, spacing=28), self._grid(name), buttons, title=title)

    def _further_log_fields(self, name: str, contents: Preview | None) -> list[FormField]:
        choices_by_key: dict[str, Mapping[Any, str]] = {"file": {}, "offset_s": {}}
        if contents is None or contents.has_time_column:
            choices_by_key |= {"time_column": _column_choices("time", contents), "time_unit": {}}
        if contents and len(contents.sheets) > 1:
            choices_by_key["sheet"] = as_choices(contents.sheets)
        fields = []
        for key, choices in choices_by_key.items():
            if field := self._form.fields.at("logs", name, key):
                fields.append(replace(field, kind="choice", choices=choices) if choices else field)
        return fields

    def _add_menu(self, log: str) -> MenuButton:
        menu = MenuButton("Add a signal")
        own = signal_tables(self._description, log)
        for signal in SIGNALS:
            if signal not in own and (signal != "time" or log == MAIN_LOG):
                menu.add_item(label(signal), partial(self._actions.add_signal, signal, log))
        return menu

    def _grid(self, log: str) -> QGridLayout:
        """A row for each signal that comes from this log."""
        grid = QGridLayout()
        grid.setVerticalSpacing(4)
        grid.setHorizontalSpacing(8)
        grid.addWidget(Label("Signal", tone="muted"), 0, 0)
        for index, (heading, stretch) in enumerate(_GRID_COLUMNS, 1):
            grid.addWidget(Label(heading, tone="muted"), 0, index)
            grid.setColumnStretch(index, stretch)
        for grid_row, signal in zip(count(1, _ROWS_FOR_A_SIGNAL), signal_tables(self._description, log)):
            grid.addWidget(Label(label(signal)), grid_row, 0)
            for field in self._signal_fields(signal, self._previews.get(log)):
                editor = self._form.editor(field)
                editor.place_in(grid, row=grid_row, column=_COLUMN_OF[field.key[-1]])
                if isinstance(editor.input, QComboBox) and field.key[-1] == "column":
                    editor.edited.connect(lambda _, signal=signal: self._actions.column_chosen(signal))
                    _widen_the_list(editor.input, max(field.choices.values(), key=len, default=""))
            remove = partial(self._actions.remove_signal, signal)
            leave_out = button("✕", remove, role="small", tip=f"Leave {label(signal)} out")
            grid.addWidget(leave_out, grid_row, len(_GRID_COLUMNS) + 1)
            self.remarks[signal] = Label(tone="muted", wrap=True)
            grid.addWidget(self.remarks[signal], grid_row + 2, 1, 1, -1)
        return grid

    def _signal_fields(self, signal: str, contents: Preview | None) -> list[FormField]:
        """The fields that apply to one signal. Their labels are for screen readers."""
        unsuited = {"density_kg_per_m3"} if SIGNALS[signal].unit != "kg/s" else {"basis"}
        if signal == "time":
            unsuited.add("not_available")
        fields = []
        for name in _COLUMN_OF:
            field = self._form.fields.at("signals", signal, name)
            if field is None or field.is_a_group or name in unsuited:
                continue
            field = replace(field, label=f"{label(signal)}, {field.label}", hint=_HINTS.get(name, ""))
            if name == "column":
                field = replace(field, kind="choice", choices=_column_choices(signal, contents))
            fields.append(field)
        return fields


def _widen_the_list(box: QComboBox, longest: str) -> None:
    """Long headers often differ only at their ends."""
    box.view().setMinimumWidth(min(box.fontMetrics().horizontalAdvance(f"{longest}MMM"), _WIDEST_LIST_PX))


def _column_choices(signal: str, contents: Preview | None) -> dict[str | int, str]:
    """Every column of the file. Those that fit the signal come first."""
    if contents is None:
        return {}
    options = contents.proposals[signal].options if signal in contents.proposals else ()
    choices = {}
    for header in (*(option.header for option in options), *contents.headers):
        setting = contents.setting_of(header)
        needs_its_number = isinstance(setting, int) and contents.has_a_header
        choices[setting] = f"{header.text} (column {setting})" if needs_its_number else str(setting)
    return choices
