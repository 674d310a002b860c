"""A TOML file that is being edited. Its comments and its order are kept."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from tomlkit.exceptions import TOMLKitError

from daq.atomic_write import write_text_atomically
from daq.config.toml_editing import with_new_name, with_value, without_key
from daq.config.toml_files import MOST_BYTES, Key, TomlTable, is_within, parse_toml, value_at
from daq.errors import InputError
from daq.text_files import read_text


@dataclass(frozen=True)
class _Edit:
    """The arguments of one `EditedFile.put`."""

    value: Any
    keep: Key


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
        self._edits: dict[Key, _Edit] = {}

    def table(self) -> TomlTable:
        """The table as every command would read it. Raises InputError if the text is not valid TOML."""
        return parse_toml(self.text, self.path.name)

    def put(self, key: Key, value: Any, *, keep: Key = ()) -> None:
        """Set one key. None removes it, with any table that this leaves empty, unless that is the one to `keep`.

        After a removal, edits are made afresh on the text from before it. So a field that is emptied and filled
        again keeps its place and its comment.
        """
        edit = _Edit(value, keep)
        if isinstance(value_at(self.table(), key[:-1]), list):  # its other items may move
            self._change(key, lambda: _with_edit(self.text, key, edit))
            return
        text_before_edits = self._text_before_edits
        edits = {earlier: each for earlier, each in self._edits.items() if not is_within(earlier, key)} | {key: edit}

        def with_all_edits() -> str:
            text = text_before_edits
            for edited_key, each in edits.items():
                text = _with_edit(text, edited_key, each)
            return text

        self._change(key, with_all_edits)
        if any(each.value is None for each in edits.values()):
            self._text_before_edits = text_before_edits
            self._edits = edits

    def rename(self, key: Key, name: str) -> None:
        """Give a key, which may be that of a table, another name."""
        self._change(key, lambda: with_new_name(self.text, key, name))

    def _change(self, key: Key, new_text: Callable[[], str]) -> None:
        """The text stays as it is, unless the new one is valid."""
        self.table()
        try:
            text = new_text()
            parse_toml(text, self.path.name)
        except (InputError, TOMLKitError, TypeError, ValueError, LookupError):
            raise InputError(
                f"{self.path.name}: {'.'.join(key)} cannot be changed as the file is written. Edit the text."
            ) from None
        self.set_text(text)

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


def values_in(table: Mapping[str, Any]) -> dict[Key, Any]:
    """Every value of a table and of the tables inside it, by its key."""
    values: dict[Key, Any] = {}
    for name, value in table.items():
        if isinstance(value, Mapping):
            values |= {(name, *key): inner for key, inner in values_in(value).items()}
        else:
            values[(name,)] = value
    return values


def _with_edit(text: str, key: Key, edit: _Edit) -> str:
    if edit.value is not None:
        return with_value(text, key, edit.value)
    text = without_key(text, key)
    table = parse_toml(text, "")
    for depth in range(len(key) - 1, len(edit.keep), -1):
        if value_at(table, key[:depth]) or isinstance(value_at(table, key[: depth - 1]), list):
            break
        text = without_key(text, key[:depth])
        table = parse_toml(text, "")
    if edit.keep and value_at(table, edit.keep) is None:
        text = with_value(text, edit.keep, {})
    return text
