"""The layout of a session file. docs/sessions.md describes it for other programs.

Every release must open the sessions of every earlier one. So add to this layout; and to change it, raise VERSION,
teach the reader both, and keep a session of the old version among the tests' files.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

APPLICATION_ID = int.from_bytes(b"emcl")
VERSION = 1
SUFFIX = ".emcell"

SCHEMA = """
CREATE TABLE header (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE signals (id INTEGER PRIMARY KEY, name TEXT NOT NULL, unit TEXT NOT NULL, instrument TEXT NOT NULL,
                      rate_hz REAL NOT NULL);
CREATE TABLE blocks (id INTEGER PRIMARY KEY, until_s REAL NOT NULL, crc32 INTEGER NOT NULL, samples BLOB NOT NULL);
CREATE TABLE events (id INTEGER PRIMARY KEY, time_s REAL NOT NULL, kind TEXT NOT NULL, source TEXT NOT NULL,
                     text TEXT NOT NULL, data TEXT NOT NULL);
"""

SAMPLE = np.dtype([("signal", "<u2"), ("time", "<f8"), ("value", "<f8"), ("quality", "u1")])
Records = NDArray[np.void]
Origin = Literal["measured", "simulated", "replayed"]


@dataclass(frozen=True)
class RecordedSignal:
    name: str
    unit: str
    instrument: str
    rate_hz: float


@dataclass(frozen=True)
class Header:
    origin: Origin
    program: str
    started: str
    """The wall clock's time, for people. No result depends on it."""
    cell_name: str
    cell: Mapping[str, Any]
    """The cell file as it was written."""
    identities: Mapping[str, str]
    settings: Mapping[str, Mapping[str, Any]]
    """For each run, by its name, the calculation's settings before anything that the test itself found."""
    steps: list[str]
    """Their titles."""
    runs: list[str]
    """The runs that were planned."""
    replay_of: str = ""


class Kind(StrEnum):
    STEP = "step"
    INSTRUMENT = "instrument"
    ALARM = "alarm"
    CLEARED = "cleared"
    ACKNOWLEDGED = "acknowledged"
    NOTE = "note"
    COMMAND = "command"
    GAS = "gas"
    PROMPT = "prompt"
    ANSWER = "answer"
    RUN = "run"
    RUN_END = "run-end"
    ZERO_SPAN = "zero-span"
    FINDING = "finding"
    CHECK = "check"
    TRUTH = "truth"
    DONE = "done"
    """The steps are over, whether completed or not. Only the clean-up follows."""
    END = "end"


@dataclass(frozen=True)
class Event:
    time_s: float
    kind: str
    text: str
    source: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)
