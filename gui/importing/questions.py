"""The form that describes a log: which column is which signal, and what no file can tell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from calc.signals import SIGNALS, label
from daq.config.forms.fields import FormField
from daq.config.toml_files import TomlTable
from daq.importers.preview import Preview
from gui.importing.logs import Previews, further_logs, log_of, signal_tables
from gui.importing.remarks import remarks_on_signals, remarks_on_the_log
from gui.setup.form import TomlForm
from gui.setup.groups import other_keys
from gui.widgets.boxes import STRETCH, Card, column, equal_row, row
from gui.widgets.buttons import MenuButton, button
from gui.widgets.text import Label

_GRID_COLUMNS = {
    "log": ("File", 4),
    "column": ("Column", 8),
    "unit": ("Unit", 4),
    "basis": ("Dry or wet", 4),
    "delay_s": ("Delay [s]", 2),
    "scale": ("Scale", 2),
    "density_kg_per_m3": ("Density [kg/m³]", 3),
    "not_available": ("No-data codes", 3),
}
"""The heading and the share of the width for each key of a signal."""
_ROWS_FOR_A_SIGNAL = 3
"""Its fields, what is wrong with them, and the draft's remark."""

_THE_TEST = ("regulation", "engine.ignition", "fuel.name", "ambient.humidity_g_per_kg", "exhaust.flow")
_WHERE_STATED = (
    "ambient.temperature_c",
    "ambient.barometer_kpa",
    "exhaust.sampling",
    "cutter.methane_efficiency",
    "cutter.ethane_efficiency",
    "cutter.methane_response",
)
"""A draft may ask for these too."""
_THE_CYCLE = ("cycle", "engine.idle_rpm", "engine.full_load", "window.start_s", "window.end_s")
_THE_FILE = ("log.decimal", "log.date_order", "log.encoding")


@dataclass(frozen=True, kw_only=True)
class Actions:
    """What the form's buttons do."""

    add_signal: Callable[[str], object]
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
        self.remarks = {signal: Label(tone="muted", wrap=True) for signal in signal_tables(description)}
        self.notes = Label(tone="muted", wrap=True)

    def cards(self) -> list[QWidget | QLayout]:
        """The whole form."""
        form = self._form
        stated = [key for key in _WHERE_STATED if form.value_of(tuple(key.split("."))) is not None]
        top = equal_row(
            Card(self._rows([*_THE_TEST, *stated]), STRETCH, title="The test"),
            Card(self._rows(_THE_CYCLE), STRETCH, title="To validate the cycle"),
        )
        cards: list[QWidget | QLayout] = [top, self._signals_card()]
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
        keys = ["file", "offset_s", *further_logs(self._description)[name].keys() & {"sheet"}]
        fields = [self._form.fields.at("logs", name, key) for key in keys]
        halves = [self._form.rows([field]) for field in fields if field]
        remove = button("✕", partial(self._actions.remove_log, name), role="small", tip="Leave this file out")
        both = equal_row(*halves, spacing=28)
        return Card(row(both, remove, grow=both), title=f"A further file: {name}")

    def _signals_card(self) -> Card:
        tables = signal_tables(self._description)
        shown_keys = [key for key in _GRID_COLUMNS if key != "log" or further_logs(self._description)]
        column_of = {key: index for index, key in enumerate(shown_keys, 1)}

        grid = QGridLayout()
        grid.setVerticalSpacing(4)
        grid.setHorizontalSpacing(12)
        grid.addWidget(Label("Signal", tone="muted"), 0, 0)
        for key in shown_keys:
            heading, stretch = _GRID_COLUMNS[key]
            grid.addWidget(Label(heading, tone="muted"), 0, column_of[key])
            grid.setColumnStretch(column_of[key], stretch)
        for grid_row, signal in zip(count(1, _ROWS_FOR_A_SIGNAL), tables):
            grid.addWidget(Label(label(signal)), grid_row, 0)
            for field in self._signal_fields(signal, shown_keys, self._previews.get(log_of(tables[signal]))):
                self._form.editor(field).place_in(grid, row=grid_row, column=column_of[field.key[-1]])
            remove = partial(self._actions.remove_signal, signal)
            leave_out = button("✕", remove, role="small", tip=f"Leave {label(signal)} out")
            grid.addWidget(leave_out, grid_row, len(shown_keys) + 1)
            grid.addWidget(self.remarks[signal], grid_row + 2, 1, 1, -1)

        more = MenuButton("Add a signal")
        for signal in SIGNALS:
            if signal not in tables:
                more.add_item(label(signal), partial(self._actions.add_signal, signal))
        tip = "For signals that another logger recorded, with its own clock."
        another_file = button("Add a file…", self._actions.add_log, tip=tip)
        return Card(grid, self.notes, row(more, another_file, STRETCH), title="Signals")

    def _signal_fields(self, signal: str, keys: Sequence[str], contents: Preview | None) -> list[FormField]:
        """The fields that apply to one signal. Their labels are for screen readers."""
        form = self._form
        at = ("signals", signal)
        may_be_logged_by_volume = SIGNALS[signal].unit == "kg/s"
        fields = []
        for name in keys:
            field = form.fields.at(*at, name)
            if field is None or field.is_a_group:
                continue
            if name == "density_kg_per_m3" and not may_be_logged_by_volume and form.value_of(field.key) is None:
                continue
            field = replace(field, label=f"{label(signal)}, {field.label}", hint="")
            if name == "column":
                field = replace(field, kind="choice", choices=_column_choices(signal, contents))
            if name == "log":
                names = {log: log for log in further_logs(self._description)}
                field = replace(field, kind="choice", choices=names, hint="this log")
            fields.append(field)
        return fields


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
