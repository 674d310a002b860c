"""The empty files that a new cell and a new test begin as."""

from pathlib import Path

from daq.errors import InputError

_EMPTY_CELL = "# A test cell: its instruments and its safety limits. docs/cell.md lists every key.\n"
_EMPTY_TEST = "# A test description. docs/description.md lists every key.\n"


def write_empty_cell(path: Path) -> None:
    _write_new(path, _EMPTY_CELL, mend="Open it, or choose another folder.")


def write_empty_test(path: Path) -> None:
    _write_new(path, _EMPTY_TEST, mend="Open it, or choose another name.")


def _write_new(path: Path, text: str, *, mend: str) -> None:
    """A file that exists is never replaced."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already, and is left as it is. {mend}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another folder.") from None
