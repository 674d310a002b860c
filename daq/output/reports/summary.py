"""Page 1: all that is signed for. What does not fit there goes on in a later section."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from calc.words import counted
from daq.output.reports.document import NOT_GIVEN, Notice, ReportCell, ReportPart, ReportRow, ReportTable, Signatures
from daq.output.reports.identity import ReportNumber, authoriser, details_of, main_facts, operators
from daq.output.table_types import Highlight
from daq.output.wording import one_line
from daq.results.file_result import FileResult

VERDICT_CONTINUED = "Verdict, continued"
DEPARTURES = "Departures from the method"

_MOST_PRINTED_LINES = 9
"""Under all the notices together."""
_CHARACTERS_IN_A_LINE = 115
_STATEMENT = (
    "The results hold only for the item that was tested. This report may be reproduced only in full. It claims no "
    "accreditation, and is not a type approval. emcell is not certified or approved by any authority, and claims no "
    "certification for itself or for this result. The laboratory that signs answers for its instruments, their "
    "calibration and the use of the regulation."
)


def identity_table(evaluated: FileResult, *, departure_count: int) -> ReportTable:
    """Two facts in each row."""
    facts = main_facts(evaluated)
    if evaluated.runs:
        facts["Operator"] = operators(evaluated)
        facts["Departures"] = f"{departure_count}: see “{DEPARTURES}”" if departure_count else "none stated or known"
    return _in_two_columns(facts)


def _in_two_columns(facts: Mapping[str, str]) -> ReportTable:
    cells: list[str | ReportCell] = []
    for name, text in facts.items():
        cells += [ReportCell(name, muted=True), _shortened(text) or NOT_GIVEN]
    rows: list[ReportRow] = [cells[first : first + 4] for first in range(0, len(cells), 4)]
    return ReportTable(rows=rows, widths=[16, 34, 18, 32])


def _shortened(text: str, longest: int = 200) -> str:
    text = one_line(text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def page_title(evaluated: FileResult) -> str:
    """The test description has the whole of a longer one."""
    return _shortened(evaluated.title, 150)


def amendment_notice(evaluated: FileResult, number: ReportNumber, changes: Sequence[Notice]) -> Iterator[Notice]:
    """Names the original of an amended report. `changes` are the notices about each file that was changed."""
    if not number.original:
        return
    lines = [" ".join([notice.text, *notice.lines]) for notice in changes]
    if reason := details_of(evaluated).amendment_reason:
        lines.insert(0, f"Reason: {reason}")
    which = "report" if number.original_is_stated else "any report"
    yield Notice(f"This report amends and replaces {which} {one_line(number.original)}.", Highlight.DOUBT, lines)


def split_notices(notices: Sequence[Notice]) -> tuple[list[Notice], list[Notice]]:
    """Every notice with as many of its lines as fit on page 1, and then those that have more lines, with the rest.

    The notices take turns, so that one with many lines does not silence the others.
    """
    counts = [0] * len(notices)
    room = _MOST_PRINTED_LINES
    for turn in range(_MOST_PRINTED_LINES):
        for index, notice in enumerate(notices):
            if counts[index] == turn and turn < len(notice.lines):
                needed = math.ceil(len(notice.lines[turn]) / _CHARACTERS_IN_A_LINE)
                if needed <= room:
                    room -= needed
                    counts[index] += 1
    on_page_1 = []
    continued = []
    for notice, count in zip(notices, counts, strict=True):
        lines = [one_line(line) for line in notice.lines[:count]]
        if rest := notice.lines[count:]:
            lines.append(f"See “{VERDICT_CONTINUED}” for {counted(len(rest), 'more point' if count else 'point')}.")
            continued.append(replace(notice, lines=rest))
        on_page_1.append(replace(notice, lines=lines))
    return on_page_1, continued


def signatures(evaluated: FileResult) -> ReportPart:
    names = {"Operator": operators(evaluated), "Authorised by": authoriser(evaluated)}
    return Signatures(statement=_STATEMENT, names={role: _shortened(name) for role, name in names.items()})
