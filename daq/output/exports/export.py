"""Writes an export, and beside a raw one the description that evaluates it."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from daq.errors import InputError
from daq.importers import marks
from daq.output import wording
from daq.output.digests import digest_title, source_digest
from daq.output.exports.aligned import aligned_samples
from daq.output.exports.channels import ExportSamples
from daq.output.exports.delimited import write_csv
from daq.output.exports.description import description_text
from daq.output.exports.destination import check_may_be_replaced, description_beside, format_of, writing_output
from daq.output.exports.mdf import import_asammdf, write_mdf
from daq.output.exports.raw import log_samples, session_samples
from daq.output.exports.workbook import write_workbook
from daq.results.file_result import ORIGIN_WARNINGS, FileResult, LogResult, PairResult, SessionResult
from daq.version import program_version

FORMATS = (".csv", ".xlsx", ".mf4")

_RAW = "Raw readings: not moved by their delays and not corrected."


def write_export(
    evaluated: FileResult, path: Path, inputs: Sequence[Path] = (), *, aligned: bool = False, force: bool = False
) -> list[Path]:
    """Export a result in the format that the path's suffix names, and give the files that were written.

    `inputs` are the files, besides the recording, that the result was made from. None of them is overwritten.
    `force` lets it replace any other file.
    """
    suffix = format_of(path, FORMATS)
    if suffix == ".mf4":
        import_asammdf(path)  # so that a missing extra is reported at once, and with the user's own path
    protected = [*evaluated.files, *inputs]
    samples = _aligned_samples(evaluated) if aligned else _raw_samples(evaluated)
    digest = source_digest(evaluated.per_file[0])
    title = _title(evaluated, digest, aligned=aligned)
    description = description_beside(path, aligned=aligned) if evaluated.runs else None

    with writing_output(path, protected, force=force) as draft:
        if description:
            check_may_be_replaced(description, protected, force=force)  # before the slow part
        _write_in_format(draft, suffix, evaluated, title, samples)
        if description:
            with writing_output(description, protected, force=force) as description_draft:
                description_draft.write_text(description_text(list(evaluated.runs.values()), digest), encoding="utf-8")
    return [path, description] if description else [path]


def _write_in_format(
    path: Path, suffix: str, evaluated: FileResult, title: Sequence[str], samples: ExportSamples | None
) -> None:
    if suffix == ".xlsx":
        write_workbook(path, title, samples, evaluated)
    elif samples is None:
        raise InputError(f"{evaluated.files[0]}: it has no readings to export. For its results, export it as .xlsx.")
    elif suffix == ".csv":
        write_csv(path, title, samples)
    elif isinstance(evaluated, SessionResult):
        write_mdf(path, title, samples, started=datetime.fromisoformat(evaluated.session.header.started))
    else:
        write_mdf(path, title, samples, started=None)


def _aligned_samples(evaluated: FileResult) -> ExportSamples:
    runs = [run for run in evaluated.runs.values() if run.evaluation.stream.sources]
    if not runs:
        raise InputError(f"{evaluated.files[0]}: it holds no recorded run, so nothing is aligned. Leave out --aligned.")
    return aligned_samples(runs)


def _raw_samples(evaluated: FileResult) -> ExportSamples | None:
    """None if the result has no readings, as when all its figures are in its description."""
    if isinstance(evaluated, PairResult):
        raise InputError(
            f"{evaluated.files[0]}: it is already a raw export of two runs. Export its session, or add --aligned."
        )
    if isinstance(evaluated, SessionResult):
        return session_samples(evaluated.session)
    if isinstance(evaluated, LogResult) and evaluated.signals:
        return log_samples(evaluated.signals, evaluated.zero_s)
    return None


def _title(evaluated: FileResult, digest: str, *, aligned: bool) -> list[str]:
    """The lines at the top of an export: its marks, and then what it was made from."""
    lines = [marks.EXPORT, marks.ALIGNED if aligned else _RAW]
    if evaluated.origin in ORIGIN_WARNINGS:
        lines.append(ORIGIN_WARNINGS[evaluated.origin])
    lines.append(marks.VOID if evaluated.result.verdict == "void" else wording.verdict(evaluated.result))
    # A user's text follows a label, so that it cannot begin a formula.
    lines += [f"{name}: {text}" for name, text in _facts(evaluated, digest).items() if text]
    return lines


def _facts(evaluated: FileResult, digest: str) -> dict[str, str | None]:
    facts: dict[str, str | None] = {"Test": evaluated.title}
    if evaluated.test:
        facts["Engine"] = evaluated.test.engine.name
        facts["Vehicle"] = evaluated.test.vehicle.name
    if isinstance(evaluated, SessionResult):
        facts["Cell"] = evaluated.session.header.cell_name
        facts["Started"] = evaluated.session.header.started
        facts["Operator"] = evaluated.session.header.operator
        facts["Comment"] = evaluated.session.header.comment
    facts["Source"] = evaluated.files[0].name
    facts[digest_title(evaluated.per_file[0])] = digest
    facts["Evaluated by"] = program_version()
    return facts
