"""The verdict, the results and the checks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calc.checks import Check
from calc.result import Result
from daq.output import tables, wording
from daq.output.reports.document import Notice, Remark, ReportCell, ReportPart, ReportTable, facts_table
from daq.output.reports.labelled import choice_text, in_labels
from daq.output.table_types import Highlight, ResultColumn, ResultTable
from daq.results.file_result import FileResult

_CHECK_WIDTHS = (29, 13, 16, 10, 32)
"""Fixed, so that the columns of the required and the advisory checks line up."""
_WIDEST_COLUMN = 32
_COLUMN_PADDING = 3
"""Both in characters."""
_BOLD_IS_WIDER = 1.25


def verdict(result: Result) -> Iterator[Notice]:
    """The verdict with its reasons, and whatever else the reader must not miss.

    How to overrule a check is advice for the operator, and is left out.
    """
    reasons = [in_labels(fault) for fault in wording.faults(result)]
    reasons += [overruling(check) for check in wording.overruled_checks(result)]
    reasons = reasons or ["Every required check was made, and passed."]
    yield Notice(wording.verdict(result), tables.verdict_highlight(result), reasons)
    if compliance := wording.compliance(result):
        details = [in_labels(need) for need in wording.needs(result)]
        if result.meets_limits is False:
            difference = "The verdict above says whether the test was run properly. It says nothing about the limits."
            details.insert(0, difference)
        yield Notice(compliance, tables.compliance_highlight(result), details)
    if warnings := [in_labels(warning) for warning in wording.warnings(result)]:
        yield Notice("Warnings, which leave the verdict alone", Highlight.DOUBT, warnings)


def overruling(check: Check) -> str:
    """A check that was overruled, by its name and not by its key, with the laboratory's reason."""
    finding = wording.check_name(check)
    if check.value is not None:
        finding += f" ({wording.check_value(check)}, limit: {wording.check_limit(check)})"
    return f"Overruled: {finding}. {_reason_for_overruling(check)}"


def _reason_for_overruling(check: Check) -> str:
    return f"The laboratory's reason: {wording.one_line(check.accepted)}"


def results(evaluated: FileResult) -> Iterator[ReportPart]:
    """The tables of figures."""
    result = evaluated.result
    if result.verdict == "void" and (result.mass_g or result.limits):
        caution = "They are for the record, and show no compliance."
        yield Notice("These figures are from a void test.", Highlight.BAD, [caution])
    for table in tables.result_tables(evaluated):
        yield on_the_page(table)
        if table.remark:
            yield Remark(table.remark)
    for note in wording.notes(result):
        yield Remark(f"Note. {in_labels(note)}")


def checks(result: Result) -> Iterator[ReportPart]:
    """The required and the advisory checks."""
    for table, are_advisory in zip(tables.check_tables(result), _kinds_of_checks(result), strict=True):
        own = [check for check in result.checks if check.advisory == are_advisory]
        rows = [replace(row, note=_note_on(check)) for row, check in zip(table.rows, own, strict=True)]
        yield on_the_page(replace(table, rows=rows), widths=_CHECK_WIDTHS, small_print=True)


def _kinds_of_checks(result: Result) -> list[bool]:
    """Whether each table of checks is that of the advisory ones."""
    return sorted({check.advisory for check in result.checks})


def _note_on(check: Check) -> str:
    note = in_labels(check.note)
    return f"{note} {_reason_for_overruling(check)}".strip() if check.accepted else note


def on_the_page(table: ResultTable, *, widths: Sequence[float] = (), small_print: bool = False) -> ReportTable:
    """Lay out a table of results. Without `widths`, each column's width follows from what it holds."""
    rows = []
    for row in table.rows:
        name, *values = table.cells_of(row)
        cells = [ReportCell(name.text, name.highlight, detail=row.note)]
        cells += [ReportCell(value.text, value.highlight) for value in values]
        rows.append(cells)
    return ReportTable(
        title=table.title,
        headers=[column.heading_on_two_lines for column in table.columns],
        rows=rows,
        widths=widths or [_width_of(column, table) for column in table.columns],
        numeric_columns=table.numeric_columns,
        small_print=small_print,
    )


def _width_of(column: ResultColumn, table: ResultTable) -> int:
    cells = [row.cells[column.key] for row in table.rows]
    lengths = [len(cell.text) * (1 if cell.highlight == Highlight.PLAIN else _BOLD_IS_WIDER) for cell in cells]
    longest = round(max(len(column.title), len(f"[{column.unit}]"), *lengths))
    return min(longest, _WIDEST_COLUMN) + _COLUMN_PADDING


def methods(result: Result) -> Iterator[ReportPart]:
    """The equations that were chosen. One that differs between the runs is given for each."""
    chosen = dict(result.methods)
    for run_name, run in result.runs.items():
        for topic, text in run.methods.items():
            if result.methods.get(topic) != text:
                chosen[f"{topic}, {run_name} run"] = text
    if "fuel" in chosen:
        chosen["fuel"] = choice_text(chosen["fuel"])
    yield facts_table({_method_title(topic): in_labels(text) for topic, text in chosen.items()})


def _method_title(topic: str) -> str:
    """A topic with a capital letter, unless it begins with a symbol, as "u values" does."""
    begins_with_a_symbol = len(topic.split()[0]) == 1
    return topic if begins_with_a_symbol else wording.capitalised(topic)
