"""The log of a cell's periodic checks, kept beside its cell file: what was found, and until when it holds."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from pydantic import AwareDatetime, BaseModel, ValidationError

from calc.regulations.base import Regulation
from calc.signals import GASES
from daq.config.cell import Cell
from daq.config.check_keys import StoredCheck
from daq.config.toml_files import TomlTable, merged
from daq.errors import InputError
from daq.text_files import read_text

_MOST_BYTES = 50_000_000


@dataclass(frozen=True)
class PeriodicCheck:
    """A check of the analysers that is repeated at intervals. The regulation says how often."""

    title: str
    gases: Collection[str]
    """It applies to a cell that has any of these signals."""


_CUTTER = ("hc_cutter", "hc_cutter_dilute")
PERIODIC = {
    "leak": PeriodicCheck("Leak check", GASES),
    "response": PeriodicCheck("Response time", GASES),
    "linearity": PeriodicCheck("Linearity", GASES),
    "converter": PeriodicCheck("NOx converter efficiency", ("nox", "nox_dilute")),
    "methane-response": PeriodicCheck("FID methane response", _CUTTER),
    "cutter": PeriodicCheck("Cutter efficiency", _CUTTER),
}
"""By the name of its step."""


class CheckRecord(BaseModel):
    """One periodic check that was made: one line of the log."""

    check: str
    date: AwareDatetime
    expires: AwareDatetime
    simulated: bool
    session: str
    bottles: Mapping[str, str]
    outcomes: Sequence[StoredCheck]
    sets: Mapping[str, Any]
    """The part of a test description that it settles."""

    @property
    def passed(self) -> bool:
        """A check that the regulation only recommends does not stand in the way."""
        return all(outcome.passed or outcome.advisory for outcome in self.outcomes)


def valid_for(check: str, cell: Cell, regulation: Regulation) -> timedelta:
    """For how long a periodic check holds: as the cell file says, or else as the regulation does."""
    return timedelta(days=cell.checks.valid_days.get(check, regulation.analysers.check_valid_days[check]))


class Calibration:
    """A cell's log of periodic checks. Those made on simulators never count for real instruments, nor the reverse."""

    def __init__(self, cell: Cell) -> None:
        self.path = cell.path.with_suffix(".checks.jsonl")
        self._cell = cell
        if unknown := set(cell.checks.valid_days) - set(PERIODIC):
            raise InputError(
                f"{cell.path}: [checks.valid_days] {unknown.pop()} is no check. Choose from {', '.join(PERIODIC)}."
            )
        simulated = cell.simulation is not None
        records = [record for record in self._read() if record.simulated == simulated]
        self.latest = {record.check: record for record in records}
        self._latest_passed = {record.check: record for record in records if record.passed}

    def _read(self) -> list[CheckRecord]:
        if not self.path.exists() or not self.path.stat().st_size:
            return []
        records = []
        for number, line in enumerate(read_text(self.path, limit_bytes=_MOST_BYTES).splitlines(), 1):
            if not line.strip():
                continue
            try:
                records.append(CheckRecord.model_validate_json(line))
            except ValidationError:
                raise InputError(f"{self.path}: line {number} is not a check's record. Delete that line.") from None
        return records

    @property
    def applicable(self) -> list[str]:
        """The periodic checks that this cell needs."""
        return [name for name, check in PERIODIC.items() if any(gas in check.gases for gas in self._cell.gases)]

    def problem(self, name: str, now: datetime, regulation: Regulation | None = None) -> str | None:
        """Why a check is due, if it is. A regulation may want it sooner than the one that it was made under."""
        record = self.latest.get(name)
        if record is None:
            return "never made"
        if not record.passed:
            return f"failed on {record.date:%Y-%m-%d}"
        expires = self._expiry(record, regulation)
        if expires < now:
            return f"expired on {expires:%Y-%m-%d at %H:%M}"
        return None

    def _expiry(self, record: CheckRecord, regulation: Regulation | None) -> datetime:
        if regulation is None:
            return record.expires
        return min(record.expires, record.date + valid_for(record.check, self._cell, regulation))

    def dates(self, regulation: Regulation) -> dict[str, dict[str, str]]:
        """When each check that applies was last passed, and until when that holds."""
        return {
            name: {"date": record.date.isoformat(), "expires": self._expiry(record, regulation).isoformat()}
            for name, record in self._latest_passed.items()
            if name in self.applicable
        }

    def due(self, now: datetime, regulation: Regulation | None = None) -> dict[str, str]:
        """Each check that is due, with the reason."""
        problems = {name: self.problem(name, now, regulation) for name in self.applicable}
        return {name: problem for name, problem in problems.items() if problem}

    def settings(self) -> TomlTable:
        """The delays and the cutter's figures that the latest passed checks found, as part of a test description."""
        settings = merged(*(record.sets for record in self._latest_passed.values()))
        signals = {name: keys for name, keys in settings.get("signals", {}).items() if name in self._cell.signals}
        return {**settings, "signals": signals}

    def add(self, record: CheckRecord) -> None:
        """Append a record to the log, and to the disk. Raises OSError."""
        with self.path.open("a", encoding="utf-8") as log:
            log.write(record.model_dump_json() + "\n")
            log.flush()
            os.fsync(log.fileno())
