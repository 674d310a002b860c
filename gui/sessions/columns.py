"""The columns of the table of sessions: what each shows, and how it sorts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from daq.library.entries import STANDING_WORDS, LibraryEntry, ResultKind, Standing
from daq.output.table_types import Highlight
from daq.output.wording import figure
from daq.results.file_result import ORIGIN_WARNINGS
from gui.results.tables import TONES, with_sign
from gui.widgets.tables import Entry

_MAIN_RESULTS = ("nox", "co", "thc", "pm", "co2")
_ORDER_OF_STANDINGS = {standing: place for place, standing in enumerate(Standing)}
_NUMBER_PX = 70


@dataclass(frozen=True, kw_only=True)
class SessionColumn:
    """One column of the table."""

    key: str
    title: str
    width_px: int
    """For a column that `grows`, the least."""
    cell: Callable[[LibraryEntry], Entry]
    sort_key: Callable[[LibraryEntry], Any]
    """It gives None for an empty cell, which sorts last in both directions."""
    grows: int = 0
    """Its share of the spare width."""
    numeric: bool = False
    is_evaluated: bool = False
    """It comes from the evaluation, so it must not be shown while it may be stale."""


def verdict_cell(entry: LibraryEntry) -> Entry:
    """The verdict, or what the session is instead, with its sign and colour. The tip says why."""
    words, highlight = STANDING_WORDS[entry.standing]
    if entry.standing is Standing.RUNNING:
        return Entry(f"▶ {words}", "accent")
    tone = "muted" if highlight is Highlight.PLAIN else TONES[highlight]
    return Entry(with_sign(words, highlight), tone, tip="\n".join(entry.remarks))


def origin_cell(entry: LibraryEntry) -> Entry:
    if entry.origin in ORIGIN_WARNINGS:
        return Entry(entry.origin.upper(), "mark")
    return Entry(entry.origin)


def title_cell(entry: LibraryEntry) -> Entry:
    lines = (entry.title, entry.comment, entry.cell, entry.file)
    return Entry(entry.title, tip="\n".join(line for line in lines if line))


def _limits_cell(entry: LibraryEntry) -> Entry:
    if entry.meets_limits is None:
        return Entry()
    if not entry.meets_limits:
        return Entry(with_sign("not met", Highlight.BAD), "bad")
    if entry.limits_in_doubt:
        return Entry(with_sign("in doubt", Highlight.DOUBT), "warn")
    return Entry(with_sign("met", Highlight.GOOD), "good")


def _result_of(key: str, entry: LibraryEntry) -> tuple[str, float] | None:
    """The unit comes first, so that g/km is never sorted in among g/kWh."""
    for kind, value in entry.results.items():
        if kind.key == key:
            return kind.unit, value
    return None


def _result_cell(key: str, entry: LibraryEntry) -> Entry:
    result = _result_of(key, entry)
    if result is None:
        return Entry()
    unit, value = result
    return Entry(figure(value), tip=f"{figure(value)} {unit}")


def _unit_of(entry: LibraryEntry) -> str:
    return next((kind.unit for kind in entry.results if kind.key in _MAIN_RESULTS), "")


def _text_column(
    key: str, title: str, width_px: int, text_of: Callable[[LibraryEntry], str], *, grows: int = 0, **options: Any
) -> SessionColumn:
    def cell(entry: LibraryEntry) -> Entry:
        return Entry(text_of(entry), tip=text_of(entry))

    def sort_key(entry: LibraryEntry) -> str | None:
        return text_of(entry).casefold() or None

    options.setdefault("cell", cell)
    return SessionColumn(key=key, title=title, width_px=width_px, sort_key=sort_key, grows=grows, **options)


DATE = SessionColumn(
    key="date",
    title="Date",
    width_px=130,
    cell=lambda entry: Entry(entry.date, "muted"),
    sort_key=attrgetter("started_s"),
)
_TITLE = _text_column("title", "Title", 130, attrgetter("title"), grows=3, cell=title_cell)
_ENGINE = _text_column("engine", "Engine or vehicle", 100, attrgetter("engine"), grows=2)
_CYCLE = _text_column("cycle", "Cycle", 132, attrgetter("cycle_title"))
_VERDICT = SessionColumn(
    key="verdict",
    title="Verdict",
    width_px=150,
    cell=verdict_cell,
    sort_key=lambda entry: _ORDER_OF_STANDINGS[entry.standing],
    is_evaluated=True,
)
_LIMITS = SessionColumn(
    key="limits", title="Limits", width_px=80, cell=_limits_cell, sort_key=attrgetter("meets_limits"), is_evaluated=True
)
_UNIT = _text_column("unit", "Unit", 56, _unit_of, is_evaluated=True)
_ORIGIN = _text_column("origin", "Origin", 92, attrgetter("origin"), cell=origin_cell)
_OPERATOR = _text_column("operator", "Operator", 84, attrgetter("operator"), grows=1)


def columns_for(entries: Sequence[LibraryEntry]) -> list[SessionColumn]:
    """The limits, each main result and the operator have a column only if some session has them."""
    kinds: set[ResultKind] = set().union(*(entry.results for entry in entries))
    main_kinds = {kind.key: kind for kind in kinds if kind.key in _MAIN_RESULTS}
    has_one_unit = len({kind.unit for kind in kinds if kind.key in _MAIN_RESULTS}) <= 1

    columns = [DATE, _TITLE, _ENGINE, _CYCLE, _VERDICT]
    if any(entry.meets_limits is not None for entry in entries):
        columns.append(_LIMITS)
    columns += [_result_column(main_kinds[key], has_one_unit) for key in _MAIN_RESULTS if key in main_kinds]
    if not has_one_unit:
        columns.append(_UNIT)
    columns.append(_ORIGIN)
    if any(entry.operator for entry in entries):
        columns.append(_OPERATOR)
    return columns


def _result_column(kind: ResultKind, names_the_unit: bool) -> SessionColumn:
    return SessionColumn(
        key=kind.key,
        title=f"{kind.title}\n[{kind.unit}]" if names_the_unit else kind.title,
        width_px=_NUMBER_PX,
        cell=partial(_result_cell, kind.key),
        sort_key=partial(_result_of, kind.key),
        numeric=True,
        is_evaluated=True,
    )
