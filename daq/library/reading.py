"""Makes a session's entry: from its name alone, from its header, or from its evaluation."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from calc.result import Result
from calc.same_test import setting_of
from calc.signals import label
from daq.computer_locks import file_claim, is_held
from daq.error_log import log_unexpected
from daq.errors import InputError
from daq.library.entries import WITH_RESULTS, LibraryEntry, ResultKind, Standing
from daq.library.stamps import NO_FILE, session_stamp, stamps_of_named_files
from daq.output import wording
from daq.output.table_types import Highlight
from daq.output.tables import compliance_highlight, figures_table
from daq.results.evaluate import evaluate_session
from daq.results.file_result import SessionResult
from daq.session.database import SessionDatabase
from daq.session.discovery import discovery_file_of
from daq.session.format import APPLICATION_ID, VERSION, Header
from daq.session.reader import Session
from daq.session.verification import verify

_FIGURES = (
    "work_kwh", "fuel_g_per_kwh", "particles_per_kwh", "nh3_ppm", "distance_km", "fuel_consumption", "energy_ratio_pct",
)  # fmt: skip
"""Those that are kept besides the pollutants."""
_SHORT_TITLES = {"fuel_g_per_kwh": "Fuel", "fuel_consumption": "Fuel"}
_WITH_A_CYCLE = {"valid": Standing.VALID, "incomplete": Standing.INCOMPLETE, "void": Standing.VOID}
_WITHOUT_A_CYCLE = {
    "valid": Standing.STEPS_DONE,
    "incomplete": Standing.STEPS_INCOMPLETE,
    "void": Standing.STEPS_FAILED,
}
_MOST_REMARKS = 3
_LONGEST_TEXT = 500
_USER_VERSION = slice(60, 64)
_APPLICATION_ID = slice(68, 72)
"""Where they are in the header of an SQLite file (its fileformat.html)."""


def unread_entry(file: str, stamp: str) -> LibraryEntry:
    """The entry of a session that has not been opened."""
    written_s = 0.0
    date = ""
    with suppress(OSError, OverflowError):
        written_s = os.stat(file).st_mtime  # noqa: PTH116 - see `stamp_of`
        date = time.strftime("%Y-%m-%d %H:%M", time.localtime(written_s))
    name = wording.one_line(os.path.basename(file))  # noqa: PTH119
    return LibraryEntry(file=file, stamp=stamp, standing=Standing.UNREAD, started_s=written_s, date=date, title=name)


def running_entry(path: Path) -> LibraryEntry | None:
    """The entry of a session that is being recorded. Any other gives None, and is not even opened."""
    if not is_held(file_claim(path)) and discovery_file_of(path) is None:
        return None
    with suppress(InputError):
        session = Session(path)
        if session.is_being_recorded():
            entry = unread_entry(str(path), NO_FILE)  # its stamp would be stale at once
            return replace(_with_header(entry, session.header), standing=Standing.RUNNING)
    return None


def outlined_entry(path: Path) -> LibraryEntry:
    """The entry of a session as far as its header tells. This is quick, since no sample is read."""
    entry = unread_entry(str(path), session_stamp(path))
    try:
        session = Session(path)
        standing = Standing.RUNNING if session.is_being_recorded() else Standing.OUTLINED
        return replace(_with_header(entry, session.header), standing=standing)
    except Exception as error:  # one file must not cost the others their entries
        return _with_fault(entry, error)


def evaluated_entry(path: Path) -> LibraryEntry:
    """The whole entry of a session, from the same evaluation as its result."""
    entry = outlined_entry(path)
    if entry.standing is not Standing.OUTLINED:
        return entry
    try:
        entry = replace(entry, named_files=stamps_of_named_files(path))
        return _with_result(entry, evaluate_session(path))
    except Exception as error:
        return _with_fault(entry, error)


def _text(value: object) -> str:
    return wording.one_line(value[:_LONGEST_TEXT]) if isinstance(value, str) else ""


def _name_in(table: object) -> str:
    return _text(table.get("name")) if isinstance(table, Mapping) else ""


def _with_header(entry: LibraryEntry, header: Header) -> LibraryEntry:
    started = datetime.fromisoformat(header.started)
    entry = replace(
        entry,
        started_s=started.timestamp(),
        date=f"{started:%Y-%m-%d %H:%M}",
        title=_text(", ".join(header.steps)) or entry.title,
        runs=tuple(header.runs),
        cell=_text(header.cell_name),
        origin=header.origin,
        operator=_text(header.operator),
        comment=_text(header.comment),
    )
    if header.runs:
        entry = replace(entry, title=_text(entry.path.stem))
    return _with_description(entry, next(reversed(list(header.settings.values())), {}))


def _with_description(entry: LibraryEntry, test: Mapping[str, Any]) -> LibraryEntry:
    entry = replace(entry, engine=_name_in(test.get("engine")) or _name_in(test.get("vehicle")))
    if not entry.runs:  # the title and the cycle are those of a test that was not run
        return entry
    return replace(
        entry,
        title=_text(test.get("title")) or entry.title,
        cycle=_text(test.get("cycle")).upper() or _name_in(test.get("cycle")),
        regulation=_text(test.get("regulation")),
        fuel=_name_in(test.get("fuel")),
    )


def _with_result(entry: LibraryEntry, evaluated: SessionResult) -> LibraryEntry:
    result = evaluated.result
    if test := evaluated.test:  # an amendment may have changed what the header says
        entry = _with_description(entry, test.model_dump())
        entry = replace(entry, max_power_kw=setting_of(test).max_power_kw)
    standing = _standing_of(result, evaluated.session.header)
    if standing is Standing.MONITORING:
        return replace(entry, standing=standing)
    remarks = [*wording.faults(result), *wording.overrulings(result), *wording.warnings(result)]
    return replace(
        entry,
        standing=standing,
        remarks=tuple(_text(remark) for remark in remarks[:_MOST_REMARKS]),
        results=_results_of(result) if standing in WITH_RESULTS else {},
        meets_limits=result.meets_limits,
        limits_in_doubt=bool(result.meets_limits) and compliance_highlight(result) is not Highlight.GOOD,
        samples_digest=evaluated.seal.parts["samples"] if evaluated.seal else "",
    )


def _standing_of(result: Result, header: Header) -> Standing:
    if header.only_monitors:
        return Standing.MONITORING
    if not header.runs or wording.passed_without_a_cycle(result):
        return _WITHOUT_A_CYCLE[result.verdict]
    if result.verdict == "valid" and wording.overruled_checks(result):
        return Standing.OVERRULED
    return _WITH_A_CYCLE[result.verdict]


def _results_of(result: Result) -> dict[ResultKind, float]:
    """One that leaves out a gap is too low, and is not kept."""
    results = {}
    emissions, unit = wording.main_emissions(result)
    for pollutant, value in emissions.items():
        if not result.leaves_out_a_gap(pollutant):
            results[ResultKind(pollutant, label(pollutant), unit)] = value
    for row in figures_table(result).rows:
        figure = row.cells["value"]
        if row.key in _FIGURES and figure.number is not None and not result.leaves_out_a_gap(figure.explain):
            title = _SHORT_TITLES.get(row.key, row.cells["name"].text)
            results[ResultKind(row.key, title, row.cells["unit"].text)] = figure.number
    return results


def _with_fault(entry: LibraryEntry, error: Exception) -> LibraryEntry:
    if isinstance(error, InputError):
        remark = str(error).removeprefix(f"{entry.file}: ")
    else:
        remark = f"It could not be evaluated ({error!r}). {log_unexpected(error, f'the evaluation of {entry.file}')}"
    return replace(entry, standing=_kind_of_fault(entry.path), remarks=(wording.capitalised(_text(remark)),))


def _kind_of_fault(path: Path) -> Standing:
    """Why a session has no result. The file is looked at again, since an error's message is only for people."""
    try:
        with path.open("rb") as file:
            start = file.read(_APPLICATION_ID.stop)
    except OSError:
        return Standing.UNREADABLE
    if int.from_bytes(start[_APPLICATION_ID]) == APPLICATION_ID and int.from_bytes(start[_USER_VERSION]) > VERSION:
        return Standing.UNREADABLE
    try:
        database = SessionDatabase(path)
        with database.open() as db:
            if db.execute("PRAGMA quick_check").fetchone() != ("ok",):
                return Standing.DAMAGED
        if any(not difference.allows_a_result for difference in verify(database).differences):
            return Standing.ALTERED
        session = Session(path)
        session.events()
        session.digest()
    except Exception:
        return Standing.DAMAGED
    return Standing.NO_RESULT
