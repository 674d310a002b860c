"""Changes to a description: how a form lists them, and how they are taken from a file in another folder."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from daq.config.description_file import RUNS, DescriptionFile
from daq.config.forms.fields import FormField
from daq.config.forms.lines import as_text
from daq.config.toml_files import Key, TomlTable, merged, value_at

_NAME_FILES = (("cycle",), ("engine", "full_load"), ("engine", "motoring"), ("engine", "demand_map"))
_LONGEST_VALUE = 40


def changes_between(before: TomlTable, after: TomlTable, form: FormField) -> list[list[str]]:
    """For each value that differs: where it is in the form, what it was, and what it is."""
    rows = []
    for key in _differing(before, after, key=(), form=form):
        field = form.at(*key) or FormField(key, key[-1], kind="toml")
        place = " › ".join(part for part in (form.place_of(key[:-1]), field.label) if part)
        rows.append([place, _in_words(field, value_at(before, key)), _in_words(field, value_at(after, key))])
    return rows


def _differing(before: Any, after: Any, *, key: Key, form: FormField) -> Iterator[Key]:
    if before == after:
        return
    field = form.at(*key)
    if field and not field.is_a_group:
        yield key
    elif names := list(dict.fromkeys([*_names_in(before), *_names_in(after)])):
        for name in names:
            yield from _differing(value_at(before, (name,)), value_at(after, (name,)), key=(*key, name), form=form)
    else:
        yield key


def _names_in(value: Any) -> list[str]:
    if isinstance(value, list):
        return [str(index + 1) for index in range(len(value))]
    return list(value) if isinstance(value, Mapping) else []


def _in_words(field: FormField, value: Any) -> str:
    if value is None:
        return field.hint or "none"
    text = field.choices.get(value) if isinstance(value, str | int) else None
    text = text or as_text(field, value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def with_whole_paths(table: TomlTable, folder: Path) -> TomlTable:
    """A description from a folder, in which every file is named so that it is found from any other."""
    elsewhere = folder.absolute() / "elsewhere"
    table = merged(DescriptionFile(table=table, folder=folder).seen_from(elsewhere).table)
    for key in [(*run, *key) for run in ((), *((run,) for run in RUNS)) for key in _NAME_FILES]:
        name = value_at(table, key)
        if isinstance(name, str) and Path(name).suffix:
            value_at(table, key[:-1])[key[-1]] = (folder.absolute() / name).as_posix()
    return table
