"""Prints results, explanations and comparisons."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from calc.result import Result
from daq.output import tables, wording
from daq.output.comparison import Comparison
from daq.output.table_types import Highlight, ResultCell, ResultTable
from daq.results.file_result import ORIGIN_WARNINGS, FileResult
from emcell.cli.terminal.console import plain, table

_STYLES = {
    Highlight.PLAIN: "",
    Highlight.GOOD: "green",
    Highlight.BAD: "bold red",
    Highlight.DOUBT: "yellow",
    Highlight.SIMULATED: "magenta",
}


def show_outcome(out: Console, evaluated: FileResult) -> None:
    """Print a whole result. The details come first, so that the result and its verdict stay on the screen."""
    result = evaluated.result
    out.print(plain(evaluated.title, "bold"))
    for name, text in result.methods.items():
        out.print(plain(f"  {name}: {text}"))
    out.print()
    for result_table in [*tables.check_tables(result), *reversed(tables.result_tables(evaluated))]:
        show_table(out, result_table)
    _show_notes(out, result)
    if evaluated.origin in ORIGIN_WARNINGS:
        out.print(plain(ORIGIN_WARNINGS[evaluated.origin], f"bold {_STYLES[Highlight.SIMULATED]}"))
    _show_compliance(out, result)
    _show_verdict(out, result)


def show_table(out: Console, result_table: ResultTable) -> None:
    """Print one table. The notes of its rows are left to the lines that follow the verdict."""
    has_clauses = tables.CLAUSE in result_table.columns
    if has_clauses and _unwrapped_width(out, result_table) > out.width:
        result_table = _with_clauses_as_footnotes(result_table)
    out.print(_drawn(result_table))
    if result_table.remark:
        out.print(plain(result_table.remark, "dim"), end="\n\n")


def _drawn(result_table: ResultTable) -> Table:
    headings = [column.heading_on_two_lines for column in result_table.columns]
    rows = [
        [plain(cell.text, _STYLES[cell.highlight]) for cell in result_table.cells_of(row)] for row in result_table.rows
    ]
    return table(result_table.title, headings, rows, result_table.numeric_columns)


def _unwrapped_width(out: Console, result_table: ResultTable) -> int:
    return out.measure(_drawn(result_table), options=out.options.update_width(sys.maxsize)).maximum


def _with_clauses_as_footnotes(result_table: ResultTable) -> ResultTable:
    """The table with a number in place of each clause. In a narrow terminal a clause would fill several lines."""
    marks: dict[str, str] = {}
    rows = []
    for row in result_table.rows:
        clause = row.cells[tables.CLAUSE.key].text
        mark = marks.setdefault(clause, f"[{len(marks) + 1}]")
        rows.append(replace(row, cells={**row.cells, tables.CLAUSE.key: ResultCell(mark)}))
    lines = [f"{mark} {clause}" for clause, mark in marks.items()]
    if result_table.remark:
        lines.append(result_table.remark)
    return replace(result_table, rows=rows, remark="\n".join(lines))


def _show_notes(out: Console, result: Result) -> None:
    for note in wording.notes(result):
        out.print(plain(f"Note. {note}"))


def _show_compliance(out: Console, result: Result) -> None:
    sentence = wording.compliance(result)
    if not sentence:
        return
    out.print(plain(sentence, f"bold {_STYLES[tables.compliance_highlight(result)]}"))
    for need in wording.needs(result):
        out.print(_indented(plain(need), 2))


def _show_verdict(out: Console, result: Result) -> None:
    for warning in wording.warnings(result):
        out.print(plain(f"Warning. {warning}", _STYLES[Highlight.DOUBT]))
    style = _STYLES[tables.verdict_highlight(result)]
    out.print(plain(wording.verdict(result), f"bold {style}"))
    for reason in wording.reasons(result):
        out.print(_indented(plain(reason), 2))


def _indented(text: Text, spaces: int) -> Padding:
    return Padding(text, (0, 0, 0, spaces), expand=False)


def show_figures(out: Console, result: Result) -> None:
    """Print a result that is only a few figures, one on each line."""
    for row in tables.figures_table(result).rows:
        out.print(plain(f"{row.cells['name'].text}: {row.cells['value'].text}"))
    _show_notes(out, result)


def show_comparison(out: Console, comparison: Comparison, headers: Sequence[str], *, settings: bool) -> None:
    """Print two results side by side under two headers. With `settings`, first print those that differ."""
    out.print()
    if settings:
        changes = comparison.settings_table(headers)
        if changes.rows:
            show_table(out, changes)
        else:
            out.print(plain("No setting changed."))
    show_table(out, comparison.results_table(headers))


def show_folder(out: Console, results: Mapping[Path, FileResult | str]) -> None:
    """Print a row for each session in a folder, and then what is wrong with those that have no result."""
    evaluated = {path: result for path, result in results.items() if isinstance(result, FileResult)}
    show_table(out, tables.sessions_table(evaluated))
    for path, session in evaluated.items():
        for overruling in wording.overrulings(session.result):
            out.print(plain(f"{path.name}: {overruling}", _STYLES[Highlight.DOUBT]))
    for result in results.values():
        if isinstance(result, str):
            out.print(plain(result, "red"))
