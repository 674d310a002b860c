"""Puts a report together, and writes it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path

from daq.output import wording
from daq.output.digests import source_digest
from daq.output.exports.destination import check_can_be_written, format_of, writing_output
from daq.output.reports import findings, identity, summary
from daq.output.reports.certificates import certificates
from daq.output.reports.chain import calculation
from daq.output.reports.conditions import conditions
from daq.output.reports.departures import departures, departures_table
from daq.output.reports.document import Document, ReportPart, ReportSection, ReportTable, Subheading
from daq.output.reports.equipment import equipment
from daq.output.reports.event_log import events_and_notes
from daq.output.reports.pdf import render_pdf
from daq.output.reports.record import date_and_time, later_changes, provenance
from daq.output.reports.subject import subject
from daq.output.reports.traces import plots
from daq.output.reports.uncertainty import main_results, uncertainty
from daq.output.reports.web_page import render_html
from daq.results.file_result import ORIGIN_WARNINGS, EvaluatedRun, FileResult
from daq.results.uncertainty import uncertainty_of
from daq.session.seal import SealState
from daq.session.verification import SHORTEST_SEAL
from daq.version import program_version

FORMATS = {".html": render_html, ".pdf": render_pdf}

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
    letterhead = identity.letterhead(evaluated)  # a bad logo is refused before the slow work
    digests = {file.files[0]: source_digest(file) for file in evaluated.per_file}
    warning = ORIGIN_WARNINGS.get(evaluated.origin, "")
    result = evaluated.result
    later = {file.files[0]: changed for file in evaluated.per_file if (changed := later_changes(file, test))}
    changed_settings = [setting for changed in later.values() for setting in changed.settings]
    number = identity.report_number(evaluated, list(digests.values()), changed_settings)
    departed = departures(evaluated, changed_settings)
    budget = None if result.verdict == "void" else uncertainty_of(evaluated)

    amendment = summary.amendment_notice(evaluated, number, [changed.notice for changed in later.values()])
    notices, notices_continued = summary.split_notices([*findings.verdict(result), *amendment])
    first_page = [
        summary.identity_table(evaluated, departure_count=len(departed)),
        *notices,
        *main_results(result, budget),
        summary.signatures(evaluated),
    ]
    contents: dict[str, Iterable[ReportPart]] = {
        summary.VERDICT_CONTINUED: notices_continued,
        summary.DEPARTURES: [departures_table(departed)] if departed or evaluated.runs else [],
        "Changes after the test": _for_each_file(
            evaluated, lambda file: later[file.files[0]].tables if file.files[0] in later else []
        ),
        "Results": findings.results(evaluated),
        "Uncertainty": uncertainty(result, budget),
        "Test description": [*subject(list(evaluated.runs.values())), *identity.item_facts(evaluated)],
        "Weather and fuel": conditions(evaluated),
        "Cell and instruments": _for_each_file(evaluated, lambda file: equipment(file, _runs_from(file, evaluated))),
        "Bottles and calibrations": _for_each_file(evaluated, certificates),
        "Checks": findings.checks(result),
        "Methods": findings.methods(result),
        "Record": [
            provenance(file, _runs_from(file, evaluated), digest=digests[file.files[0]], description=test)
            for file in evaluated.per_file
        ],
        "Plots": plots(evaluated),
        "Events and notes": _for_each_file(evaluated, events_and_notes),
        "Calculation": calculation(evaluated, at_s),
    }
    sections = [_section(title, parts) for title, parts in contents.items()]
    return Document(
        letterhead=letterhead,
        number=number.own,
        kind=_kind(evaluated),
        title=summary.page_title(evaluated),
        warning=warning,
        watermark=evaluated.origin.upper() if warning else "",
        footer=_footer(evaluated, digests),
        first_page=first_page,
        sections=[section for section in sections if section.parts],
    )


def _runs_from(file: FileResult, evaluated: FileResult) -> list[EvaluatedRun]:
    return [run for run in evaluated.runs.values() if run.path == file.files[0]]


def _for_each_file(
    evaluated: FileResult, parts_of: Callable[[FileResult], Iterable[ReportPart]]
) -> Iterator[ReportPart]:
    """With two files, each one's parts stand under its name."""
    for file in evaluated.per_file:
        parts = _without_empty_tables(parts_of(file))
        if parts and len(evaluated.per_file) > 1:
            yield Subheading(file.files[0].name)
        yield from parts


def _without_empty_tables(parts: Iterable[ReportPart]) -> list[ReportPart]:
    return [part for part in parts if not isinstance(part, ReportTable) or part.rows]


def _section(title: str, parts: Iterable[ReportPart]) -> ReportSection:
    return ReportSection(title, _without_empty_tables(parts))


def _kind(evaluated: FileResult) -> str:
    return "Emissions test report" if evaluated.runs else "Test cell report"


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
