"""The layout of a session file. docs/sessions.md describes it for other programs.

Every release must open the sessions of every earlier one. So add to this layout; and to change it, raise VERSION,
teach the reader both, and keep a session of the old version among the tests' files.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Any, Literal, TypeGuard

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

APPLICATION_ID = int.from_bytes(b"emcl")
VERSION = 2
FIRST_SEALED_VERSION = 2
SCHEMA = """
CREATE TABLE header (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE signals (id INTEGER PRIMARY KEY, name TEXT NOT NULL, unit TEXT NOT NULL, instrument TEXT NOT NULL,
                      rate_hz REAL NOT NULL);
CREATE TABLE blocks (id INTEGER PRIMARY KEY, until_s REAL NOT NULL, crc32 INTEGER NOT NULL, samples BLOB NOT NULL);
CREATE TABLE events (id INTEGER PRIMARY KEY, time_s REAL NOT NULL, kind TEXT NOT NULL, source TEXT NOT NULL,
                     text TEXT NOT NULL, data TEXT NOT NULL);
CREATE TABLE seal (key TEXT PRIMARY KEY, value TEXT NOT NULL);
"""

SAMPLE = np.dtype([("signal", "<u2"), ("time", "<f8"), ("value", "<f8"), ("quality", "u1")])
Records = NDArray[np.void]
"""An array of SAMPLE."""
Origin = Literal["measured", "simulated", "replayed"]


@dataclass(frozen=True)
class RecordedSignal:
    """One row of the table of signals."""

    name: str
    unit: str
    instrument: str
    """Empty for a set point."""
    rate_hz: float


@dataclass(frozen=True, kw_only=True)
class Header:
    """What was known of a test when its session was created."""

    origin: Origin
    program: str
    started: str
    """The wall clock's time, for people. No result depends on it."""
    cell_name: str
    cell: Mapping[str, Any]
    """The cell file as it was written."""
    identities: Mapping[str, str]
    """What each instrument called itself."""
    settings: Mapping[str, Mapping[str, Any]]
    """For each run, by its name, the calculation's settings before anything that the test itself found."""
    steps: list[str]
    """Their titles."""
    monitor_steps: list[int] = field(default_factory=list)
    """The places in `steps` of those in which the operator has manual control."""
    runs: list[str]
    """The names of the runs that were planned."""
    replay_of: str = ""
    session_id: str = ""
    """Random. By this a journal knows the session under any name. The writer sets it."""
    journal: str = ""
    """The path of the journal beside its cell file, if it has such a file."""
    operator: str = ""
    """Who started the test, as they gave their name. Empty if they gave none."""
    comment: str = ""
    """What the operator wrote about the test before it started."""
    logo: str = ""
    """The laboratory's, as a PNG picture in Base64. Empty if the cell file names none."""
    periodic_checks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The "date" and the "expires" of each periodic check that had last been passed, by the name of its step."""

    @property
    def only_monitors(self) -> bool:
        """Whether the session has no step but monitoring."""
        return len(self.monitor_steps) == len(self.steps)


@cache
def _header_validator() -> TypeAdapter[Header]:
    return TypeAdapter(Header)


def header_from(stored: Mapping[str, Any]) -> Header:
    """A header from what a session stores. Raises ValueError if no emcell can have written that."""
    try:
        header = _header_validator().validate_python(stored)
    except ValidationError as error:
        raise ValueError(f"{error.errors()[0]['loc'][0]} in its header is missing or wrong") from None
    datetime.fromisoformat(header.started)
    if not _has_its_instruments(header.cell):
        raise ValueError("the cell file in its header is wrong")
    if header.origin == "measured" and "simulation" in header.cell:
        raise ValueError("its header says that it was measured, but on a simulated cell")
    if "monitor_steps" in stored:
        return header
    monitor_steps = [index for index, title in enumerate(header.steps) if title == "Monitor"]
    return replace(header, monitor_steps=monitor_steps)  # emcell 0.1 kept only the titles


def _has_its_instruments(cell: Mapping[str, Any]) -> bool:
    """Whether the instruments and their signals are tables. Their keys are not judged, since releases differ."""
    instruments = cell.get("instruments")
    if not _is_table_of_tables(instruments):
        return False
    return all(_is_table_of_tables(instrument.get("signals", {})) for instrument in instruments.values())


def _is_table_of_tables(value: object) -> TypeGuard[dict[str, dict[str, Any]]]:
    return isinstance(value, dict) and all(isinstance(inner, dict) for inner in value.values())
