"""A TOML file that is being edited. Its comments and its order are kept."""

from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any, Self

import tomlkit
from tomlkit.exceptions import TOMLKitError

from daq.atomic_write import write_text_atomically
from daq.config.toml_files import MOST_BYTES, TomlTable, parse_toml
from daq.errors import InputError
from daq.text_files import read_text

Key = tuple[str, ...]
"""The path to a value in a TOML table, such as ("engine", "idle_rpm")."""


class EditedFile:
    """The text that a file is to have. It can be replaced whole or changed key by key, and then saved."""

    def __init__(self, path: Path, text: str, *, text_on_disk: str | None = None) -> None:
        """Without `text_on_disk` the file is a new one."""
        self.path = path
        self._text_on_disk = text_on_disk
        self.set_text(text)

    @classmethod
    def open(cls, path: Path) -> Self:
        text = read_toml_text(path)
        return cls(path, text, text_on_disk=text)

    @property
    def unsaved(self) -> bool:
        return self.text != self._text_on_disk

    def set_text(self, text: str) -> None:
        self.text = text
        self._text_before_edits = text
        self._edits: dict[Key, Any] = {}

    def table(self) -> TomlTable:
        """The table as every command would read it. Raises InputError if the text is not valid TOML."""
        return parse_toml(self.text, self.path.name)

    def put(self, key: Key, value: Any) -> None:
        """Set one key. None removes it.

        All edits are made afresh on the first text, so a field that is emptied and filled again keeps its comment.
        """
        edits = {**self._edits, key: value}
        try:
            document = tomlkit.parse(self._text_before_edits)
            for edited_key, new_value in edits.items():
                if new_value is None:
                    _remove(document, edited_key)
                else:
                    _set(document, edited_key, new_value)
        except (TOMLKitError, TypeError, AttributeError) as error:
            raise InputError(f"{self.path.name}: {'.'.join(key)} cannot be set ({error}). Edit the text.") from None
        self._edits = edits
        self.text = tomlkit.dumps(document)

    def put_all(self, table: Mapping[str, Any]) -> None:
        """Set every key of a table, and leave the others as they are."""
        for key, value in values_in(table).items():
            self.put(key, value)

    def save(self) -> None:
        """Write the file whole or not at all, and never over what another program has written meanwhile."""
        if self.path.exists() and read_toml_text(self.path) not in (self._text_on_disk, self.text):
            raise InputError(f"{self.path.name} has been changed by another program. Open it again.")
        if not self.unsaved:
            return
        try:
            write_text_atomically(self.path.resolve(), self.text)  # resolved, so that a link stays a link
        except OSError as error:
            raise InputError(f"{self.path} cannot be written ({error.strerror}).") from None
        self._text_on_disk = self.text


def read_toml_text(path: Path) -> str:
    """A TOML file's text, with the line ends that Qt's editor uses."""
    return read_text(path, limit_bytes=MOST_BYTES).replace("\r\n", "\n")


def name_in(folder: Path, path: Path) -> str:
    """How a TOML file in a folder names another file: from that folder if it lies inside, or else by its whole path."""
    path = path.resolve()
    if path.is_relative_to(folder.resolve()):
        path = path.relative_to(folder.resolve())
    return path.as_posix()


def value_at(table: Mapping[str, Any], key: Key) -> Any:
    """The value of a key, or None if the table does not have it."""
    value: Any = table
    for name in key:
        if not isinstance(value, Mapping):
            return None
        value = value.get(name)
    return value


def values_in(table: Mapping[str, Any]) -> dict[Key, Any]:
    """Every value of a table and of the tables inside it, by its key."""
    values: dict[Key, Any] = {}
    for name, value in table.items():
        if isinstance(value, Mapping):
            values |= {(name, *key): inner for key, inner in values_in(value).items()}
        else:
            values[(name,)] = value
    return values


def _as_spelt_in(table: Mapping[str, Any], name: str) -> str:
    """A file may spell a key in any letter case."""
    if name in table:
        return name
    return next((spelling for spelling in table if spelling.lower() == name), name)


def _set(table: MutableMapping[str, Any], key: Key, value: Any) -> None:
    name = _as_spelt_in(table, key[0])
    if len(key) == 1:
        table[name] = value
        return
    if name not in table:
        table[name] = tomlkit.table(is_super_table=len(key) > 2)  # one that holds only tables needs no heading
    _set(table[name], key[1:], value)


def _remove(table: MutableMapping[str, Any], key: Key) -> None:
    """A table that is left empty is removed too."""
    name = _as_spelt_in(table, key[0])
    if name not in table:
        return
    if len(key) > 1:
        _remove(table[name], key[1:])
        if table[name]:
            return
    del table[name]
