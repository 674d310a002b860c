"""The index, which keeps entries from one day to the next. It only saves time: whatever fails here is not an error."""

import os
import sqlite3
import zlib
from collections.abc import Callable, Collection, Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from daq.errors import CellError
from daq.library.entries import LibraryEntry, from_json, to_json
from daq.paths import state_folder
from daq.session.database import primary_code
from daq.version import program_version

_FORMAT = 1
"""Raise it when an entry gains a field, or one changes its meaning."""
_SCHEMA = """
CREATE TABLE IF NOT EXISTS entries (folder BLOB NOT NULL, name BLOB NOT NULL, crc32 INTEGER NOT NULL,
                                    entry BLOB NOT NULL, PRIMARY KEY (folder, name))
"""
_PATIENCE_S = 2.0
_IN_USE = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
_Rows = list[tuple[Any, ...]]


def index_path() -> Path:
    """It is in the user's own folder, so that the sessions' folder may be read-only or on a share."""
    return state_folder("library") / "index.sqlite"


class LibraryIndex:
    """Entries by their session's path. It holds no connection, so threads and windows may share it, or delete it."""

    def __init__(self) -> None:
        self._seed = zlib.crc32(f"{program_version()} {_FORMAT}".encode())
        """Each row's checksum begins with this, so a row of another version fails just as a damaged one does."""

    def of_folder(self, folder: str) -> list[LibraryEntry]:
        """The entries that were kept for a folder. They may be stale."""
        query = "SELECT crc32, entry FROM entries WHERE folder = ?"
        return self._entries(_use(lambda db: db.execute(query, (os.fsencode(folder),)).fetchall()))

    def of_files(self, files: Collection[str]) -> list[LibraryEntry]:
        """The entries that were kept for these sessions. They may be stale."""
        if not files:
            return []
        query = "SELECT crc32, entry FROM entries WHERE folder = ? AND name = ?"
        return self._entries(_use(lambda db: [row for file in files for row in db.execute(query, _key(file))]))

    def keep(self, entries: Iterable[LibraryEntry]) -> None:
        rows = []
        for entry in entries:
            text = to_json(entry).encode()
            rows.append((*_key(entry.file), zlib.crc32(text, self._seed), text))
        if rows:
            _use(lambda db: db.executemany("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", rows).fetchall())

    def forget(self, files: Iterable[str]) -> None:
        if keys := [_key(file) for file in files]:
            _use(lambda db: db.executemany("DELETE FROM entries WHERE folder = ? AND name = ?", keys).fetchall())

    def _entries(self, rows: _Rows) -> list[LibraryEntry]:
        entries = []
        for crc32, text in rows:
            if isinstance(text, bytes) and zlib.crc32(text, self._seed) == crc32:
                with suppress(ValueError):
                    entries.append(from_json(text))
        return entries


def _key(file: str) -> tuple[bytes, bytes]:
    """As bytes, since a file's name need not be valid text."""
    return os.path.split(os.fsencode(file))


def _use(work: Callable[[sqlite3.Connection], _Rows]) -> _Rows:
    """Do some work in one transaction. An index that does not allow it is replaced by an empty one, if it can be."""
    with suppress(sqlite3.Error, OSError, CellError):
        path = index_path()
        try:
            return _transaction(path, work)
        except (sqlite3.Error, UnicodeError) as error:
            if primary_code(error) in _IN_USE:
                return []
        for file in (path, Path(f"{path}-journal")):
            file.unlink(missing_ok=True)
        return _transaction(path, work)
    return []


def _transaction(path: Path, work: Callable[[sqlite3.Connection], _Rows]) -> _Rows:
    with closing(sqlite3.connect(path, timeout=_PATIENCE_S)) as db, db:
        db.execute("PRAGMA synchronous=OFF")  # a test that is being recorded needs the disk more
        db.execute(_SCHEMA)
        return work(db)
