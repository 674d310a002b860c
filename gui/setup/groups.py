"""Lays out any tree of fields: tables, mappings and lists, with the rare keys folded away."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLayout, QLineEdit, QPushButton, QWidget

from daq.config.forms.fields import FormField
from daq.config.forms.labels import without_unit
from daq.config.toml_files import Key
from gui.setup.fold import Fold
from gui.setup.form import TomlForm
from gui.widgets.boxes import STRETCH, Card, column, row
from gui.widgets.buttons import MenuButton, button
from gui.widgets.text import Label, set_tone, tooltip

Part = QWidget | QLayout
MORE = "…"
"""Ends the key of the fold that holds a table's rare keys."""
_SPACING_PX = 4


def cards(form: TomlForm, top: FormField, *, title: str) -> list[Part]:
    """A whole file: a card with this title for its own lines, one for each usual table, and one for the others."""
    lines = tuple(child for child in top.children if not child.is_a_group)
    groups = [child for child in top.children if child.is_a_group and _has_content(child)]
    usual = [group for group in groups if group.usual and not group.absent]
    others = [group for group in groups if group not in usual]
    others.sort(key=lambda group: not form.value_of(group.key))

    parts: list[Part] = []
    if lines:
        parts.append(Card(_table(form, replace(top, children=lines), depth=0), title=title))
    parts += [Card(inside_of(form, group), title=group.label) for group in usual]
    if others:
        parts.append(Card(column(*(part_for(form, group) for group in others), spacing=0), title="More settings"))
    return parts


def other_keys(form: TomlForm, *, without: Collection[Key]) -> QLayout:
    """All of a file's fields but some that stand elsewhere in the form, with every table folded."""
    rest = form.fields.tailored(lambda field: None if field.key in without else replace(field, usual=False))
    fields = [field for field in rest.children if _has_content(field)]
    fields.sort(key=lambda field: field.is_a_group)
    return column(*(part_for(form, field) for field in fields), spacing=2)


def inside_of(form: TomlForm, group: FormField, *, depth: int = 0) -> QLayout:
    """The fields in a table, a mapping or a list, below what is wrong with it as a whole."""
    lay_out = {"table": _table, "mapping": _mapping, "list": _list}[group.kind]
    return column(form.message_for(group.key), lay_out(form, group, depth=depth), spacing=_SPACING_PX)


def part_for(form: TomlForm, field: FormField, *, depth: int = 0) -> Part:
    """A line beside its label, or a group in a fold."""
    if field.kind == "list" and all(blank == "" for blank in field.blanks.values()):
        return form.beside_label(field, inside_of(form, field), depth=depth)
    if field.is_a_group:
        return _folded(form, field, depth=depth)
    editor = form.editor(field)
    if field.removable and form.document.can_remove(field.key):
        editor.line.addWidget(_remove_button(form, field))
    return form.beside_label(field, editor, depth=depth)


def _has_content(field: FormField) -> bool:
    return not field.is_a_group or field.absent or field.removable or bool(field.children or field.blanks)


def _table(form: TomlForm, table: FormField, *, depth: int) -> QLayout:
    """A rare key that has a value is shown at once, so that nothing in the file is overlooked."""
    children = [child for child in table.children if _has_content(child)]
    in_sight = [child for child in children if child.usual or form.value_of(child.key) is not None]
    rare = [child for child in children if child not in in_sight]
    if len(rare) == 1 or not in_sight:
        in_sight, rare = children, []

    def parts(fields: Sequence[FormField]) -> QLayout:
        lines_first = sorted(fields, key=lambda field: field.is_a_group and not (field.usual and field.kind == "list"))
        return column(*(part_for(form, field, depth=depth) for field in lines_first), spacing=_SPACING_PX)

    layout = column(parts(in_sight), spacing=_SPACING_PX)
    if rare:
        more = Fold("More", build=partial(parts, rare), indented=False)
        more.set_summary(", ".join(without_unit(field.label) for field in rare))
        holds = [field.key for field in rare]
        layout.addWidget(form.fold((*table.key, MORE), more, holds=holds, is_open=False, has_a_summary=False))
    return layout


def _folded(form: TomlForm, group: FormField, *, depth: int) -> Fold:
    def build() -> QLayout:
        if group.absent:
            add = button("Add", partial(add_at, form, group.key, {}), tip=f"Add “{group.label}” to the file")
            about = row(Label(group.help, tone="muted", wrap=True), add)
            return column(form.message_for(group.key), about)
        inside = inside_of(form, group, depth=depth + 1)
        if is_an_entry and form.document.can_remove(group.key):
            return column(name_row(form, group, depth=depth + 1), inside, spacing=_SPACING_PX)
        return inside

    holder = form.fields.at(*group.key[:-1])
    is_an_entry = holder is not None and holder.kind == "mapping"
    fold = Fold(group.label, build=build)
    fold.heading.setToolTip(tooltip(group.help))
    if group.removable and not group.absent and form.document.can_remove(group.key):
        fold.line.addWidget(_remove_button(form, group))
    is_open = group.usual and not group.removable and (group.kind != "table" or group.required)
    return form.fold(group.key, fold, holds=[group.key], is_open=is_open)


def _remove_button(form: TomlForm, field: FormField) -> QPushButton:
    remove = button("✕", partial(form.document.put, field.key, None), role="small", tip=f"Remove “{field.label}”")
    remove.setAccessibleName(f"Remove {form.fields.place_of(field.key)}")
    return remove


def add_at(form: TomlForm, key: Key, blank: Any) -> None:
    """Add an entry, an item or a table, and go to it."""
    form.memory.go_to = key
    form.document.put(key, blank)


# Lists


def _list(form: TomlForm, items: FormField, *, depth: int) -> QLayout:
    layout = column(spacing=_SPACING_PX)
    holds_only_lines = all(blank == "" for blank in items.blanks.values())
    for item in items.children:
        part = _list_line(form, item, items) if holds_only_lines else part_for(form, item, depth=depth)
        layout.addLayout(column(part))
    new_key = (*items.key, str(len(items.children) + 1))
    adders = [button(text, partial(add_at, form, new_key, blank), role="small") for text, blank in items.blanks.items()]
    layout.addLayout(row(*adders, STRETCH))
    return layout


def _list_line(form: TomlForm, item: FormField, items: FormField) -> QWidget:
    """An item, with buttons to move it and to remove it."""
    editor = form.editor(item)
    number = int(item.key[-1])
    for sign, word, other in (("↑", "up", number - 1), ("↓", "down", number + 1)):
        move = button(sign, partial(form.document.swap, item.key, (*items.key, str(other))), role="small")
        move.setAccessibleName(f"Move {form.fields.place_of(item.key)} {word}")
        move.setEnabled(1 <= other <= len(items.children))
        editor.line.addWidget(move)
    editor.line.addWidget(_remove_button(form, item))
    return editor


# Mappings


def _mapping(form: TomlForm, mapping: FormField, *, depth: int) -> QLayout:
    layout = column(*(part_for(form, entry, depth=depth) for entry in mapping.children), spacing=_SPACING_PX)
    for text, blank in mapping.blanks.items():
        layout.addLayout(_adder(form, mapping, text=text, blank=blank))
    return layout


def _adder(form: TomlForm, mapping: FormField, *, text: str, blank: Any) -> QLayout:
    """A menu of the names that are known, and a line for any other."""

    def add(name: str) -> None:
        add_at(form, (*mapping.key, name), blank)

    name = NameEdit(form, mapping.key, "", then=add)
    name.input.setPlaceholderText("type a name, and press Enter")
    name.hide()

    def ask_for_a_name() -> None:
        name.show()
        name.input.setFocus()

    taken = {entry.key[-1] for entry in mapping.children}
    offered = {each: label for each, label in mapping.choices.items() if each not in taken}
    adder: QPushButton
    if offered:
        adder = MenuButton(text)
        for each, label in offered.items():
            adder.add_item(label, partial(add, each))
        adder.items.addSeparator()
        adder.add_item("Another name…", ask_for_a_name)
    else:
        adder = button(text, ask_for_a_name)
    adder.setAccessibleName(f"Add to {form.fields.place_of(mapping.key)}")
    return column(row(adder, STRETCH), name, spacing=_SPACING_PX)


def name_row(
    form: TomlForm, entry: FormField, *, depth: int = 0, renamed: Callable[[str], object] | None = None
) -> QLayout:
    """A line in which an entry of a mapping gets another name."""

    def rename(name: str) -> None:
        form.memory.open_folds[*entry.key[:-1], name] = True
        if renamed:
            renamed(name)
        form.document.rename(entry.key, name)

    label = FormField((*entry.key, MORE), "Name", help="Its name in the file and in the recording.")
    return form.beside_label(label, NameEdit(form, entry.key[:-1], entry.key[-1], then=rename), depth=depth)


class NameEdit(QWidget):
    """Takes the name of an entry of a mapping, once it is typed to its end. No two entries may have the same."""

    def __init__(self, form: TomlForm, mapping: Key, name: str, *, then: Callable[[str], object]) -> None:
        super().__init__()
        self._form = form
        self._mapping = mapping
        self._name = name
        self._then = then
        self.input = QLineEdit(name)
        self.input.setAccessibleName(f"Name of {form.fields.place_of((*mapping, name))}")
        self.input.editingFinished.connect(self._finish)
        self.message = Label(wrap=True)
        self.setLayout(column(self.input, self.message, spacing=2))
        self.message.hide()

    def _finish(self) -> None:
        name = self.input.text().strip()
        if self._mapping != ("instruments",):  # every other key is read in lower case
            name = name.lower()
        others = [other.lower() for other in self._form.value_of(self._mapping) or () if other != self._name]
        is_taken = name.lower() in others
        set_tone(self.input, "bad" if is_taken else "text")
        self.message.show_message(f"There is a “{name}” already. Choose another name." if is_taken else "", "bad")
        if not name:
            self.input.setText(self._name)
        elif name != self._name and not is_taken:
            self._name = name
            self._then(name)
