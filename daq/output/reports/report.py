"""Puts a report together, and writes it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from daq.output import wording
from daq.output.digests import source_digest
from daq.output.exports.destination import check_can_be_written, format_of, writing_output
from daq.output.reports import findings
from daq.output.reports.chain import calculation
from daq.output.reports.document import Document, ReportPart, ReportSection, ReportTable, Signatures, Subheading
from daq.output.reports.equipment import equipment
from daq.output.reports.event_log import events_and_notes
from daq.output.reports.pdf import render_pdf
from daq.output.reports.record import date_and_time, later_changes, provenance
from daq.output.reports.subject import subject
from daq.output.reports.traces import plots
from daq.output.reports.web_page import render_html
from daq.results.file_result import ORIGIN_WARNINGS, EvaluatedRun, FileResult, SessionResult
from daq.session.seal import SealState
from daq.session.verification import SHORTEST_SEAL
from daq.version import program_version

FORMATS = {".html": render_html, ".pdf": render_pdf}

_SIGNATURES = Signatures(
    statement=(
        "emcell is not certified or approved by any authority, and claims no certification for itself or for this "
        "result. This report is not a type approval. The laboratory that signs it answers for its instruments, their "
        "calibration and the use of the regulation."
    ),
    roles=["Operator", "Approved by"],
)
_DIGEST_NAMES_IN_THE_FOOTER = {
    SealState.SEALED: "Seal",
    SealState.AFTERWARDS: "Sealed afterwards",
    SealState.UNSEALED: "Unsealed, SHA-256",
}


def write_report(
    evaluated: FileResult, path: Path, test: Path | None = None, *, force: bool = False, at_s: float | None = None
) -> None:
    """Write a report in the format that the path's suffix names. `test` is the description that was evaluated.

    `force` lets it replace a file that emcell did not write. `at_s` is the second whose sample is worked through.
    """
    render = FORMATS[format_of(path, FORMATS)]
    inputs = list(evaluated.files)
    if test:
        inputs.append(test)
    check_can_be_written(path, inputs, force=force)
    contents = render(compose(evaluated, test, at_s=at_s))
    with writing_output(path, inputs, force=force) as draft:
        draft.write_bytes(contents)


def compose(evaluated: FileResult, test: Path | None = None, *, at_s: float | None = None) -> Document:
    """All that the report on a result says. `test` is the description that was evaluated."""
    digests = {file.files[0]: source_digest(file) for file in evaluated.per_file}
    warning = ORIGIN_WARNINGS.get(evaluated.origin, "")
    sections = [_section(title, parts) for title, parts in _contents(evaluated, digests, test, at_s).items()]
    return Document(
        kind=_kind(evaluated),
        title=evaluated.title,
        subtitle=_subtitle(evaluated),
        warning=warning,
        watermark=evaluated.origin.upper() if warning else "",
        footer=_footer(evaluated, digests),
        sections=[section for section in sections if section.parts],
    )


def _contents(
    evaluated: FileResult, digests: Mapping[Path, str], test: Path | None, at_s: float | None
) -> dict[str, Iterable[ReportPart]]:
    """The parts of each section, by its title."""
    result = evaluated.result
    verdict = list(findings.verdict(result))
    changes: list[ReportPart] = []
    instruments: list[ReportPart] = []
    record: list[ReportPart] = []
    events: list[ReportPart] = []
    for file in evaluated.per_file:
        path = file.files[0]
        runs = _runs_from(path, evaluated)
        heading = path.name if len(evaluated.per_file) > 1 else ""
        changed = later_changes(file, test)
        if changed:
            verdict.append(changed.notice)
            changes += _under(heading, changed.tables)
        instruments += _under(heading, list(equipment(file, runs)))
        record.append(provenance(file, runs, digest=digests[path], description=test))
        events += _under(heading, list(events_and_notes(file)))
    return {
        "Verdict": verdict,
        "Results": findings.results(evaluated),
        "Test description": subject(list(evaluated.runs.values())),
        "Changes after the test": changes,
        "Cell and instruments": instruments,
        "Checks": findings.checks(result),
        "Methods": findings.methods(result),
        "Record": record,
        "Signatures": [_SIGNATURES],
        "Plots": plots(evaluated),
        "Events and notes": events,
        "Calculation": calculation(evaluated, at_s),
    }


def _runs_from(path: Path, evaluated: FileResult) -> list[EvaluatedRun]:
    return [run for run in evaluated.runs.values() if run.path == path]


def _under(heading: str, parts: Sequence[ReportPart]) -> Iterator[ReportPart]:
    if heading and parts:
        yield Subheading(heading)
    yield from parts


def _section(title: str, parts: Iterable[ReportPart]) -> ReportSection:
    """A section without its empty tables."""
    return ReportSection(title, [part for part in parts if not isinstance(part, ReportTable) or part.rows])


def _kind(evaluated: FileResult) -> str:
    if evaluated.result.runs:
        return "Emissions test report: cold and hot run, weighted"
    return "Emissions test report" if evaluated.runs else "Test cell report"


def _subtitle(evaluated: FileResult) -> str:
    """What was tested, where and when."""
    names = []
    if evaluated.test:
        names += [evaluated.test.engine.name, evaluated.test.vehicle.name, evaluated.test.fuel.name]
    for file in evaluated.per_file:
        if isinstance(file, SessionResult):
            names += [file.session.header.cell_name, date_and_time(file.session.header.started)]
    return " · ".join(dict.fromkeys(name for name in names if name))


def _footer(evaluated: FileResult, digests: Mapping[Path, str]) -> str:
    """What ties a loose page to its test."""
    verdict = f"The test is {wording.short_verdict(evaluated.result)}"
    if wording.passed_without_a_cycle(evaluated.result):
        verdict = "No cycle was run"
    hashes = []
    for file in evaluated.per_file:
        name = _DIGEST_NAMES_IN_THE_FOOTER[file.seal.state] if file.seal else "SHA-256"
        hashes.append(f"{name} {digests[file.files[0]][:SHORTEST_SEAL]}…")
    now = date_and_time(datetime.now().astimezone().isoformat())
    return f"{verdict} · {', '.join(hashes)} · Written {now} by {program_version()}"
