"""A TOML file as its forms see it: its values, its fields, and the changes that they may make."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from daq.config.forms.fields import FormField
from daq.config.toml_files import Key, TomlTable, merged, value_at
from daq.errors import InputError
from gui.setup.edited_file import EditedFile

Describer = Callable[[TomlTable], FormField]
"""Gives the fields that suit a table."""


class FormDocument(QObject):
    """A file that may lie over other values, as an amendment lies over what a session recorded."""

    edited = Signal(bool)
    """With whether the operator may still be typing."""
    failed = Signal(str)

    def __init__(self, parent: QObject, *, describe: Describer) -> None:
        super().__init__(parent)
        self.file: EditedFile | None = None
        self.find_beneath: Callable[[TomlTable], TomlTable] = lambda _: {}
        """Given the file's own table, it gives what holds wherever that has no value."""
        self._beneath: TomlTable = {}
        self.table: TomlTable | None = None
        """The file's values over those beneath. None without a file, or while its text is not TOML."""
        self.fields: FormField | None = None
        self._describe = describe

    @property
    def folder(self) -> Path:
        assert self.file
        return self.file.path.parent

    def read(self) -> None:
        """Bring the table and the fields up to date with the file."""
        self._read_table()
        self.fields = None if self.table is None else self._describe(self.table)

    def _read_table(self) -> None:
        self.table = None
        if self.file:
            with suppress(InputError):
                own = self.file.table()
                self._beneath = self.find_beneath(own)
                self.table = merged(self._beneath, own)

    def value_of(self, key: Key) -> Any:
        """A list that the file does not give has the items of its default."""
        holder = self._field(key[:-1])
        if holder and holder.default and value_at(self.table, holder.key) is None:
            return value_at(holder.default, key[-1:])
        return value_at(self.table, key)

    def can_remove(self, key: Key) -> bool:
        """What lies beneath can be changed, but not taken away. A list is replaced whole, so its items can be."""
        is_in_a_list = any(isinstance(value_at(self._beneath, key[:depth]), list) for depth in range(len(key)))
        return is_in_a_list or value_at(self._beneath, key) is None

    def _field(self, key: Key) -> FormField | None:
        return self.fields.at(*key) if self.fields else None

    # Changing

    def put(self, key: Key, value: Any, *, typing: bool = False) -> None:
        """Set one key. None removes it."""
        self._change(lambda file: self._put(file, key, value), typing=typing)

    def type_in(self, field: FormField, value: Any) -> None:
        """Take what a field now holds. An entry or an item that is emptied stays, until it is removed."""
        if field.removable and value is None and self.can_remove(field.key):
            value = ""
        self.put(field.key, value, typing=field.kind != "choice")

    def swap(self, first: Key, second: Key) -> None:
        """Let two items of a list change places."""
        values = {first: self.value_of(second), second: self.value_of(first)}
        for key, value in values.items():
            self.put(key, value)

    def rename(self, key: Key, name: str) -> None:
        self._change(lambda file: file.rename(key, name), typing=False)

    def _put(self, file: EditedFile, key: Key, value: Any) -> None:
        way = self.fields.way_to(key) if self.fields else []
        holders = [field for field in way if field.key != key]
        lists = [field for field in holders if field.kind == "list"]
        for field in lists:
            items = value_at(self.table, field.key) or list(field.default)
            if items and value_at(file.table(), field.key) is None:  # a list is replaced whole
                file.put(field.key, items)
        if not lists and value is not None and value == value_at(self._beneath, key) and value != {}:
            value = None
        # An empty list says that there is none, where no list would mean the default, or the one beneath.
        kept = [each.key for each in holders if each.removable and self.can_remove(each.key)]
        kept += [each.key for each in lists if each.default or value_at(self._beneath, each.key)]
        keep = max(kept, key=len, default=())
        is_an_item = bool(lists) and lists[-1].key == key[:-1]
        siblings = value_at(file.table(), key[:-1]) or []
        if is_an_item and value is None and keep == key[:-1] and len(siblings) == 1:
            file.put(keep, [])
        elif is_an_item and not siblings:
            file.put(key[:-1], [value])
        elif is_an_item and value is not None and isinstance(value, dict) != isinstance(siblings[0], dict):
            file.put(key[:-1], [*siblings[: int(key[-1]) - 1], value, *siblings[int(key[-1]) :]])
        else:
            file.put(key, value, keep=keep)

    def _change(self, change: Callable[[EditedFile], None], *, typing: bool) -> None:
        assert self.file
        try:
            change(self.file)
        except InputError as error:
            self.failed.emit(str(error))
            return
        self._read_table()
        self.edited.emit(typing)
