"""Writes a session as the test goes, so that whatever is committed survives a kill or a power cut."""

import json
import os
import shutil
import sqlite3
import time
import zlib
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import astuple
from pathlib import Path

import numpy as np

from daq.errors import CellError, InputError
from daq.session.format import APPLICATION_ID, SAMPLE, SCHEMA, SUFFIX, VERSION, Event, Header, RecordedSignal, Records

_SHIFT_S = 8 * 3600
_SPARE_BYTES = 20_000_000
_TRIES_TO_CLOSE = 200


def check_destination(path: Path, samples_per_s: float) -> None:
    """Before anything is started: the name is new, and the disk has room for a whole shift."""
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"{path}: a session's name ends in {SUFFIX}. Use {path.with_suffix(SUFFIX).name}.")
    if path.exists() or Path(f"{path}-wal").exists():
        raise InputError(f"{path}: it exists already, and a recording is never overwritten. Choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        free = shutil.disk_usage(path.parent).free
    except OSError as error:
        raise InputError(f"{path}: its folder cannot be made ({error.strerror}). Choose another place.") from None
    needed = 1.5 * _SHIFT_S * samples_per_s * SAMPLE.itemsize + _SPARE_BYTES
    if free < needed:
        raise CellError(
            f"{path.parent}: only {free / 1e6:.0f} MB are free, and a shift's recording needs {needed / 1e6:.0f} MB. "
            "Free some space, or record to another disk."
        )


def _create(path: Path, header: Header, signals: Sequence[RecordedSignal]) -> None:
    """Under another name first, so that a file of this name is a whole session from its first moment."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.new")
    try:
        with closing(sqlite3.connect(draft)) as db:
            db.execute("PRAGMA page_size=8192")  # larger pages write big blocks sooner, but each commit costs one
            db.executescript(f"PRAGMA application_id={APPLICATION_ID}; PRAGMA user_version={VERSION}; {SCHEMA}")
            db.executemany("INSERT INTO header VALUES (?, ?)", [(k, json.dumps(v)) for k, v in vars(header).items()])
            rows = [(index, *astuple(signal)) for index, signal in enumerate(signals)]
            db.executemany("INSERT INTO signals VALUES (?, ?, ?, ?, ?)", rows)
            db.commit()
            db.execute("PRAGMA journal_mode=WAL")
        try:
            os.link(draft, path)  # unlike a rename, this never replaces a file
        except OSError:
            if path.exists():
                raise
            draft.rename(path)  # a disk without links
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


class SessionWriter:
    def __init__(self, path: Path, header: Header, signals: Sequence[RecordedSignal]) -> None:
        self.path = path
        try:
            _create(path, header, signals)
            self._db = sqlite3.connect(path, check_same_thread=False, isolation_level=None)
            self._db.executescript("PRAGMA synchronous=FULL; PRAGMA wal_autocheckpoint=200")
        except (sqlite3.Error, OSError) as error:
            raise CellError(f"{path}: it cannot be created ({error}). Check the folder, or choose another.") from None

    def write(self, samples: Records, until_s: float, events: Sequence[Event]) -> None:
        """One transaction, on the disk when this returns. Raises sqlite3.Error and writes nothing if it cannot be."""
        blob = samples.view(np.uint8).data
        with self._db:
            self._db.execute("BEGIN")
            self._db.execute("INSERT INTO blocks VALUES (NULL, ?, ?, ?)", (until_s, zlib.crc32(blob), blob))
            if events:
                rows = [(e.time_s, e.kind, e.source, e.text, json.dumps(e.data)) for e in events]
                self._db.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?)", rows)

    def close(self) -> None:
        """Fold the log into the file. That needs a moment with no reader; failing that, the log stays beside it."""
        for _ in range(_TRIES_TO_CLOSE):
            try:
                self._db.execute("PRAGMA journal_mode=DELETE")
                break
            except sqlite3.Error as error:
                if not error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                    break
                time.sleep(0.01)
        with suppress(sqlite3.Error):
            self._db.close()
