"""What the tabs of the Results page hold. Each function gives the parts of one tab, and none if it is not needed."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from calc.checks import Check
from calc.result import Result
from daq.output.clock import ScreenClock
from daq.output.comparison import Comparison
from daq.output.tables import check_tables, result_tables
from daq.output.wording import capitalised, needs, notes
from daq.results.file_result import FileResult, SessionResult
from daq.session.runs import runs_in
from gui.live.events import event_rows
from gui.results.tables import result_card
from gui.widgets.boxes import Card
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label

_MOST_EVENTS = 1000


def summary_parts(evaluated: FileResult, original: FileResult | str | None) -> list[QWidget]:
    """The result's needs, notes and tables. For a replay, `original` is its source, or why that cannot be shown."""
    tables = result_tables(evaluated)
    if not tables:
        return []
    parts: list[QWidget] = []
    if still_needed := needs(evaluated.result):
        parts.append(Label("\n".join(still_needed), wrap=True, tone="warn"))
    parts += [Label(f"Note. {note}", wrap=True, tone="muted") for note in notes(evaluated.result)]
    if isinstance(original, FileResult):
        parts.append(result_card(Comparison(original, evaluated).results_table(("Original", "Replayed"))))
    elif original:
        parts.append(Label(original, wrap=True, tone="warn"))
    return [*parts, *(result_card(table) for table in tables)]


def checks_title(result: Result) -> str:
    """It counts the checks that failed, and the required ones that were not made."""
    failed = [check for check in result.checks if check.passed is False]
    not_made = [check for check in result.checks if check.passed is None and not check.advisory]
    count = len(failed) + len(not_made)
    return f"Checks ({count} to look at)" if count else "Checks"


def check_cards(result: Result) -> list[Card]:
    """The checks that failed come first, and then those that were not made."""

    def rank(check: Check) -> int:
        return (False, None, True).index(check.passed)

    checks = [replace(check, name=capitalised(check.name)) for check in sorted(result.checks, key=rank)]
    return [result_card(table) for table in check_tables(replace(result, checks=checks))]


def method_cards(evaluated: FileResult) -> list[Card]:
    """The methods of calculation. For each session, also where it comes from and its events."""
    cards = [_facts_card("Method", evaluated.result.methods)] if evaluated.result.methods else []
    for file in evaluated.per_file:
        if isinstance(file, SessionResult):
            cards += _session_cards(file, of=f": {file.files[0].name}" if len(evaluated.per_file) > 1 else "")
    return cards


def _session_cards(evaluated: SessionResult, *, of: str) -> list[Card]:
    """`of` ends each title."""
    header = evaluated.session.header
    facts = {
        "cell": header.cell_name,
        "started": header.started,
        "operator": header.operator,
        "comment": header.comment,
        "origin": header.origin,
        "program": header.program,
    }
    cards = [_facts_card(f"Session{of}", facts)]
    if any(header.identities.values()):
        cards.append(_facts_card(f"Instruments{of}", header.identities))
    if events := evaluated.evaluation.events[-_MOST_EVENTS:]:
        log = TableView()
        clock = ScreenClock.of(runs_in(evaluated.evaluation.events))
        log.fill(event_rows(events, clock), headers=[clock.title, ""], numeric=[0])
        cards.append(Card(log, title=f"Events{of}"))
    return cards


def _facts_card(title: str, texts: Mapping[str, str]) -> Card:
    table = TableView()
    table.fill([[Entry(name, "muted"), Entry(text)] for name, text in texts.items() if text])
    return Card(table, title=title)
