"""What the library knows of one session."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from daq.output.table_types import Highlight


class Standing(StrEnum):
    """A session's verdict, or why it has none. A table sorts them in this order."""

    VALID = "valid"
    OVERRULED = "overruled"
    """Valid only because the laboratory overruled a check."""
    INCOMPLETE = "incomplete"
    VOID = "void"
    STEPS_DONE = "steps_done"
    """It has checks or a map, and was never to run a cycle. So have the next two."""
    STEPS_INCOMPLETE = "steps_incomplete"
    STEPS_FAILED = "steps_failed"
    MONITORING = "monitoring"
    ALTERED = "altered"
    DAMAGED = "damaged"
    UNREADABLE = "unreadable"
    """The file may be sound, but this user may not read it, or a newer emcell wrote it."""
    NO_RESULT = "no_result"
    """The file is sound, but cannot be evaluated. Most often its amendment is wrong."""
    RUNNING = "running"
    OUTLINED = "outlined"
    """Its header has been read, but it has not been evaluated."""
    UNREAD = "unread"
    """It has not been opened, or not since it changed."""


WAITING = frozenset({Standing.UNREAD, Standing.OUTLINED})
FAULTY = frozenset({Standing.ALTERED, Standing.DAMAGED, Standing.UNREADABLE, Standing.NO_RESULT})
WITH_RESULTS = frozenset({Standing.VALID, Standing.OVERRULED, Standing.INCOMPLETE})
"""A void test's figures may lack anything, so the library does not keep them."""

STANDING_WORDS: Mapping[Standing, tuple[str, Highlight]] = {
    Standing.VALID: ("valid", Highlight.GOOD),
    Standing.OVERRULED: ("valid by overruling", Highlight.DOUBT),
    Standing.INCOMPLETE: ("incomplete", Highlight.DOUBT),
    Standing.VOID: ("void", Highlight.BAD),
    Standing.STEPS_DONE: ("no cycle: done", Highlight.PLAIN),
    Standing.STEPS_INCOMPLETE: ("no cycle: incomplete", Highlight.DOUBT),
    Standing.STEPS_FAILED: ("no cycle: failed", Highlight.BAD),
    Standing.MONITORING: ("monitoring only", Highlight.PLAIN),
    Standing.ALTERED: ("altered", Highlight.BAD),
    Standing.DAMAGED: ("damaged", Highlight.BAD),
    Standing.UNREADABLE: ("unreadable", Highlight.BAD),
    Standing.NO_RESULT: ("no result", Highlight.BAD),
    Standing.RUNNING: ("running", Highlight.PLAIN),
    Standing.OUTLINED: ("not yet evaluated", Highlight.PLAIN),
    Standing.UNREAD: ("not yet evaluated", Highlight.PLAIN),
}


class ResultKind(NamedTuple):
    """A result that sessions may have in common, such as NOx in g/kWh."""

    key: str
    """That of a pollutant or of a figure, as in the JSON."""
    title: str
    unit: str

    @property
    def heading(self) -> str:
        return f"{self.title} [{self.unit}]"


_shared_kind = cache(ResultKind)
"""10,000 entries then hold the same few objects."""


@dataclass(frozen=True, kw_only=True)
class LibraryEntry:
    """One row of the library. It is made from the session, and can always be made again."""

    file: str
    """The session's whole path."""
    stamp: str
    """The `session_stamp` from just before the session was read."""
    named_files: Mapping[str, str] = field(default_factory=dict)
    """The stamps of the other files that its result rests on."""
    standing: Standing
    remarks: Sequence[str] = ()
    """Why it is not plainly valid, and any warnings."""

    started_s: float
    """In Unix time. If the header has not been read, this is when the file was last written."""
    date: str
    """The same, to the minute, as the cell's clock showed it."""
    title: str
    engine: str = ""
    """Its name, or that of the vehicle."""
    cycle: str = ""
    runs: Sequence[str] = ()
    """The names of the runs that were planned."""
    regulation: str = ""
    fuel: str = ""
    cell: str = ""
    origin: str = ""
    operator: str = ""
    comment: str = ""

    max_power_kw: float | None = None
    results: Mapping[ResultKind, float] = field(default_factory=dict)
    meets_limits: bool | None = None
    limits_in_doubt: bool = False
    """They are met, but a warning casts doubt on a figure."""
    samples_digest: str = ""
    """By this a copy is known."""

    @property
    def path(self) -> Path:
        return Path(self.file)

    @property
    def cycle_title(self) -> str:
        """The cycle, and which runs of a pair it holds: "WHTC", "WHTC cold" or "WHTC cold + hot"."""
        roles = " + ".join(run for run in self.runs if run in ("cold", "hot"))
        return f"{self.cycle} {roles}".strip()

    @cached_property
    def search_text(self) -> str:
        """All the words that it can be found by."""
        words, _ = STANDING_WORDS[self.standing]
        name = self.file.replace("\\", "/").rpartition("/")[2].rpartition(".")[0]
        texts = (self.date, self.title, self.engine, self.cycle_title, words, self.origin, self.operator, self.comment)
        return "\n".join([*texts, self.fuel, self.cell, name]).casefold()


def without_result(entry: LibraryEntry, stamp: str) -> LibraryEntry:
    """What may be shown of a stale entry until its session has been read again."""
    return replace(
        entry,
        stamp=stamp,
        named_files={},
        standing=Standing.UNREAD,
        remarks=(),
        results={},
        meets_limits=None,
        limits_in_doubt=False,
    )


def to_json(entry: LibraryEntry) -> str:
    """An entry as one line of ASCII."""
    keys = {name: getattr(entry, name) for name in entry.__dataclass_fields__}
    keys["results"] = [[*kind, value] for kind, value in entry.results.items()]
    return json.dumps(keys, separators=(",", ":"))


def from_json(text: str | bytes) -> LibraryEntry:
    """The entry that `to_json` wrote. Raises ValueError for anything else."""
    try:
        keys = json.loads(text)
        keys["standing"] = Standing(keys["standing"])
        keys["results"] = {_shared_kind(key, title, unit): value for key, title, unit, value in keys["results"]}
        keys["remarks"] = tuple(keys["remarks"])
        keys["runs"] = tuple(keys["runs"])
        return LibraryEntry(**keys)
    except (KeyError, TypeError) as error:
        raise ValueError(f"not an entry: {error!r}") from None
