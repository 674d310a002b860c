"""Stamps, which show without reading a file whether it has changed, and which files a session's result rests on."""

import os
from collections.abc import Iterator
from pathlib import Path

from daq.config.description_file import PARENT_LISTS, REGENERATION_LISTS, RUNS
from daq.config.toml_files import TomlTable, read_toml
from daq.errors import InputError
from daq.paths import amendment_path, description_beside, description_path, is_session
from daq.session.database import wal_path

NO_FILE = ""
"""The stamp of a file that is not there."""
WAL_ENDING = "-wal"


def stamp_of(path: str) -> str:
    """A text that changes whenever the file does."""
    try:
        status = os.stat(path)  # noqa: PTH116 - making a Path for each of 10,000 files would double the time
    except (OSError, ValueError):
        return NO_FILE
    if path.endswith(WAL_ENDING):
        # Merely reading a session may make an empty log, or set the owner of its log.
        return f"{status.st_size} {status.st_mtime_ns}" if status.st_size else NO_FILE
    # Except on Windows, ctime also shows a change after which the old mtime was put back.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def session_stamp(session: Path) -> str:
    """The stamps of a session, of its write-ahead log and of its amendment."""
    files = (session, wal_path(session), amendment_path(session))
    return joined(*(stamp_of(str(file)) for file in files))


def joined(session: str, wal: str, amendment: str) -> str:
    """A `session_stamp` from its parts."""
    return f"{session}/{wal}/{amendment}"


def stamps_of_named_files(session: Path) -> dict[str, str]:
    """The stamp of each file that a session's amendment names, and of each file that those name in turn."""
    stamps: dict[str, str] = {}
    followed = set()
    to_do = list(_files_behind(amendment_path(session)))
    while to_do:
        path = to_do.pop()
        stamps.setdefault(str(path), stamp_of(str(path)))
        if stamps[str(path)] != NO_FILE and path.resolve() not in followed:  # files may name each other
            followed.add(path.resolve())
            to_do += _files_behind(path)
    return stamps


def _files_behind(path: Path) -> list[Path]:
    """The other files that may be read when this one is used."""
    if is_session(path):
        return [wal_path(path), amendment_path(path)]
    if not path.is_file() or path.name.endswith(WAL_ENDING):
        return []
    if path.suffix.lower() != ".toml":
        return [description_path(path), description_beside(path)]
    try:
        table = read_toml(path)
    except InputError:  # the evaluation says what is wrong with it
        return []
    return [path.parent / name for name in _names_in(table) if isinstance(name, str) and name]


def _names_in(table: TomlTable) -> Iterator[object]:
    """The values of those keys of a description that may name a file."""
    for part in (table, *(table.get(run) for run in RUNS)):
        engine = _value(part, "engine")
        yield _value(part, "cycle")
        yield from (_value(engine, key) for key in ("full_load", "motoring", "demand_map"))
    for key in REGENERATION_LISTS:
        yield from _items(_value(table.get("regeneration"), key))
    for parent in _items(table.get("parents")):
        for key in PARENT_LISTS:
            yield from _items(_value(parent, key))


def _value(table: object, key: str) -> object:
    return table.get(key) if isinstance(table, dict) else None


def _items(value: object) -> list[object]:
    return value if isinstance(value, list) else []
