"""Where a result comes from: its files with their hashes, and what was changed after the test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from daq.output.comparison import ChangedSetting, changed_settings, results_table
from daq.output.digests import digest_title, file_digest
from daq.output.reports.departures import changes_table
from daq.output.reports.document import Notice, ReportCell, ReportTable, facts_table
from daq.output.reports.findings import on_the_page
from daq.output.table_types import Highlight
from daq.paths import amendment_path, description_beside
from daq.results.file_result import EvaluatedRun, FileResult, LogResult, Provenance, SessionResult
from daq.results.session_evaluation import SessionEvaluation
from daq.session.format import FIRST_SEALED_VERSION
from daq.session.runs import SINGLE
from daq.version import program_version

_ORIGINS: Mapping[Provenance, str] = {
    "measured": "Measured by emcell",
    "simulated": "Simulated: no engine was run",
    "replayed": "Replayed through simulators",
    "imported": "Imported from a file, not from a session",
}
_BEFORE_AND_AFTER = ("Recorded", "Now")


def date_and_time(iso_text: str) -> str:
    """A moment as the report writes it.

    >>> date_and_time("2024-02-01T23:59:59+01:00")
    '2024-02-01 23:59:59 +0100'
    """
    return datetime.fromisoformat(iso_text).strftime("%Y-%m-%d %H:%M:%S %z").strip()


def _description_files(file: FileResult, given: Path | None) -> dict[str, Path]:
    """The files besides the recording that its result rests on, each under its title."""
    path = file.files[0]
    files = {}
    if isinstance(file, SessionResult):
        if amendment_path(path).is_file():
            files["Amendment"] = amendment_path(path)
        if given:
            files["Changes"] = given
    elif given:
        files["Description"] = given
    elif isinstance(file, LogResult) and description_beside(path).is_file():
        files["Description"] = description_beside(path)
    return files


def provenance(file: FileResult, runs: Sequence[EvaluatedRun], *, digest: str, description: Path | None) -> ReportTable:
    """The facts that identify one file. `description` is the one that its evaluation was given."""
    facts: dict[str, str | ReportCell] = {
        "File": ReportCell(file.files[0].name, detail=f"{digest_title(file)}:", code=digest)
    }
    if isinstance(file, SessionResult) and file.session.version < FIRST_SEALED_VERSION:
        # The earlier reports on such a session have only this hash.
        facts["Its samples"] = ReportCell("", detail="SHA-256 of the recorded samples:", code=file.session.digest())
    for title, path in _description_files(file, description).items():
        facts[title] = ReportCell(path.name, detail="SHA-256 of the file:", code=file_digest(path))
    facts["Runs taken from it"] = " and ".join(run.name for run in runs if run.name != SINGLE)
    facts["Origin"] = _ORIGINS[file.origin]
    if isinstance(file, SessionResult):
        header = file.session.header
        facts["Replay of"] = header.replay_of
        facts["Started"] = date_and_time(header.started)
        facts["Operator"] = header.operator
        facts["Comment"] = header.comment
        facts["Recorded by"] = header.program
    facts["Evaluated by"] = program_version()
    return facts_table(facts)


@dataclass(frozen=True, kw_only=True)
class LaterChanges:
    """How a session's description, and so its result, differs from what was recorded."""

    notice: Notice
    """To go beside the verdict."""
    tables: Sequence[ReportTable]
    settings: Sequence[ChangedSetting]


def later_changes(file: FileResult, description: Path | None) -> LaterChanges | None:
    """What an amendment or the given description changed. None if nothing, or if the file is no session."""
    if not isinstance(file, SessionResult):
        return None
    changing_files = _description_files(file, description)
    if not changing_files:
        return None
    recorded = SessionEvaluation(file.session)
    recorded.catch_up(running=False)

    changes = []
    for run_name, feed in recorded.feeds.items():
        prefix = f"{run_name}." if len(recorded.feeds) > 1 else ""
        for change in changed_settings(feed.evaluation.test, file.runs[run_name].evaluation.test):
            changes.append(replace(_without_a_folder(change), key=prefix + change.key))
    if not changes:
        return None

    recorded_result = recorded.result()
    names = " and ".join(path.name for path in changing_files.values())
    detail = (
        f"{names} changed the description of {file.files[0].name}. The samples are as they were recorded. "
        f"With the recorded description the test is {recorded_result.verdict}."
    )
    results = results_table(recorded_result, file.result, _BEFORE_AND_AFTER)
    return LaterChanges(
        notice=Notice("The description was changed after the test.", Highlight.DOUBT, [detail]),
        tables=[changes_table(changes, _BEFORE_AND_AFTER), on_the_page(results, small_print=True)],
        settings=changes,
    )


def _without_a_folder(change: ChangedSetting) -> ChangedSetting:
    """A logo's folder differs between computers, and the report's number must not."""
    if change.key != "laboratory.logo":
        return change
    return replace(change, before=Path(change.before).name, after=Path(change.after).name)
