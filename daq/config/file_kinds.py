"""Tells a cell file from a test description, so that one given for the other is refused in one sentence."""

from daq.config.toml_files import TomlTable
from daq.errors import InputError

_ONLY_IN_A_DESCRIPTION = frozenset({"regulation", "cycle", "engine", "fuel", "vehicle", "procedure"})


def refuse_a_description(table: TomlTable, place: str) -> None:
    """Raise InputError if what should be a cell file is a test description."""
    if "instruments" not in table and table.keys() & _ONLY_IN_A_DESCRIPTION:
        raise InputError(f"{place}: this is a test description, but a cell file with the instruments is needed here.")


def refuse_a_cell_file(table: TomlTable, place: str) -> None:
    """Raise InputError if what should be a test description is a cell file."""
    if "instruments" in table and not table.keys() & _ONLY_IN_A_DESCRIPTION:
        raise InputError(f"{place}: this is a cell file, but a test description is needed here.")
