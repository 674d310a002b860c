"""Reads a session, whether it is finished, cut short or still being written. It never changes one."""

import hashlib
import json
import math
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from calc.series import Series
from daq.errors import InputError
from daq.session.format import APPLICATION_ID, SAMPLE, VERSION, Event, Header, RecordedSignal, Records
from drivers.reading import Quality

_BYTES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Chunk:
    """Consecutive blocks as one."""

    records: Records
    last_block: int
    until_s: float
    """No later block has a good sample from before this."""


class Session:
    """Holds no connection between calls, so that it never keeps the writer from closing the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check its name and folder.")
        self._address = f"{path.resolve().as_uri()}?mode=ro"
        with self._open() as db:
            kind, version = (db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
            if kind != APPLICATION_ID:
                raise InputError(f"{path}: it is not an emcell session. To evaluate a log, give it its own suffix.")
            if version > VERSION:
                raise InputError(f"{path}: a newer emcell wrote it (format {version}). Update emcell to open it.")
            header = {key: json.loads(value) for key, value in db.execute("SELECT key, value FROM header")}
            self.header = Header(**{each.name: header[each.name] for each in fields(Header) if each.name in header})
            rows = db.execute("SELECT name, unit, instrument, rate_hz FROM signals ORDER BY id")
            self.signals = [RecordedSignal(*row) for row in rows]

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._address, uri=True)) as db:
                db.execute("PRAGMA trusted_schema=OFF")
                yield db
        except (sqlite3.Error, ValueError, TypeError) as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_NOTADB":
                mend = "To evaluate a log, give it its own suffix, such as .csv, and a description with --test."
                raise InputError(f"{self.path}: it is not an emcell session. {mend}") from None
            raise InputError(
                f"{self.path}: the session cannot be read ({error}). If it was copied, copy it again, together with "
                "any file beside it that ends in -wal, to a folder that you may write to."
            ) from None

    def events(self, after: int = 0) -> list[Event]:
        """All but the first `after`."""
        with self._open() as db:
            rows = db.execute("SELECT time_s, kind, text, source, data FROM events WHERE id > ? ORDER BY id", (after,))
            return [Event(time_s, kind, text, source, json.loads(data)) for time_s, kind, text, source, data in rows]

    def until_s(self) -> float:
        with self._open() as db:
            row = db.execute("SELECT until_s FROM blocks ORDER BY id DESC LIMIT 1").fetchone()
        return float(row[0]) if row else 0.0

    def block_before(self, time_s: float) -> int:
        """The last block that was complete before this time, found by halving: `until_s` never falls."""
        with self._open() as db:
            low, high = 0, db.execute("SELECT coalesce(max(id), 0) FROM blocks").fetchone()[0]
            while low < high:
                middle = (low + high + 1) // 2
                query = "SELECT until_s < ? FROM blocks WHERE id >= ? ORDER BY id LIMIT 1"
                early = db.execute(query, (time_s, middle)).fetchone()[0]
                low, high = (middle, high) if early else (low, middle - 1)
        return low

    def chunks(self, after_block: int = 0) -> Iterator[Chunk]:
        """Every later block, in pieces of bounded size. A block that is missing or altered is an error."""
        while True:
            blobs, size, until_s = [], 0, 0.0
            with self._open() as db:
                query = "SELECT id, until_s, crc32, samples FROM blocks WHERE id > ? ORDER BY id"
                for number, block_until_s, crc, blob in db.execute(query, (after_block,)):
                    after_block, until_s, size = after_block + 1, block_until_s, size + len(blob)
                    if number != after_block or zlib.crc32(blob) != crc:
                        raise InputError(f"{self.path}: block {after_block} is damaged or altered. Use another copy.")
                    blobs.append(blob)
                    if size >= _BYTES_AT_ONCE:
                        break
                records = np.frombuffer(b"".join(blobs), SAMPLE)
            if blobs:
                yield Chunk(records, after_block, until_s)
            if size < _BYTES_AT_ONCE:
                return

    def by_signal(self, records: Records) -> dict[str, Records]:
        ids = np.ascontiguousarray(records["signal"])
        order = np.argsort(ids, kind="stable")
        ordered = np.take(records.view(f"V{SAMPLE.itemsize}"), order).view(SAMPLE)
        ends = np.cumsum(np.bincount(ids, minlength=len(self.signals)))
        parts = zip(self.signals, np.split(ordered, ends[:-1]), strict=False)
        return {signal.name: part for signal, part in parts if len(part)}

    def records(self) -> dict[str, Records]:
        """The whole recording, as it was taken."""
        return self.by_signal(np.concatenate([np.empty(0, SAMPLE), *(chunk.records for chunk in self.chunks())]))

    def digest(self) -> str:
        """SHA-256 of every sample, in the order of recording."""
        digest = hashlib.sha256()
        for chunk in self.chunks():
            digest.update(chunk.records.tobytes())
        return digest.hexdigest()


def good_values(records: Records, zero_s: float = 0.0) -> Series:
    """A flagged reading never becomes a number."""
    return Series(records["time"] - zero_s, np.where(records["quality"] == Quality.GOOD, records["value"], math.nan))
