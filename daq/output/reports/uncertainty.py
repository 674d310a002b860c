"""The results with their uncertainty against the limits, and what that uncertainty is made of."""

from collections.abc import Iterator
from dataclasses import replace

from calc.result import Result
from calc.signals import label
from calc.uncertainty.budget import Budget
from daq.output import tables, uncertainty_tables, wording
from daq.output.reports.document import Remark, ReportCell, ReportPart, ReportTable, Subheading
from daq.output.reports.findings import on_the_page
from daq.output.reports.labelled import in_labels
from daq.output.table_types import Highlight, ResultRow, ResultTable

_MOST_ROWS_ON_PAGE_1 = 18
_WIDEST_NAME = 48
_FIGURES_ON_PAGE_1 = (
    "energy_ratio_pct", "particles_per_kwh", "nh3_ppm", "work_kwh", "distance_km", "fuel_g_per_kwh", "fuel_consumption"
)  # fmt: skip
_CONTRIBUTION_WIDTHS = (36, 13, 9, 9, 19, 20)
"""Fixed, so that the bars of all results line up."""
_SOURCE_WIDTHS = (30, 7, 16, 11, 40)


def main_results(result: Result, budget: Budget | None) -> Iterator[ReportPart]:
    """One table for page 1. Those results come first that have a limit."""
    figures = _figures(result, budget)
    limits = {row.key: row for row in tables.limits_table(result).rows}
    decisions = {row.key: row for row in uncertainty_tables.conformity_table(budget, result).rows} if budget else {}
    rows = []
    for key in dict.fromkeys([*limits, *figures]):
        row = figures.get(key) or _only_compared(limits[key], decisions.get(key), among_others=bool(figures))
        if limits:
            row += _against_its_limit(limits.get(key), unit=row[2].text)
        if decisions:
            row.append(_conformity(decisions.get(key)))
        rows.append(row)
    if not rows:
        return

    name_width = min(max(22, *(len(row[0].text) for row in rows)), _WIDEST_NAME)
    columns = {"Quantity": name_width, "Result ± U" if budget else "Result": 20, "Unit": 12}
    if limits:
        columns |= {"Reported": 13, "Limit": 10, "Outcome": 33}
    if decisions:
        columns["Probability that the limit is met"] = 22
    clauses = dict.fromkeys(limit.clause for limit in result.limits)
    yield ReportTable(
        title=f"Results against {'; '.join(clauses)}" if clauses else "Results",
        headers=list(columns),
        rows=rows[:_MOST_ROWS_ON_PAGE_1],
        widths=list(columns.values()),
        numeric_columns=[index for index in (1, 3, 4) if index < len(columns)],
        small_print=True,
    )
    yield Remark(" ".join(_remarks(result, budget, rows_left_out=len(rows) - _MOST_ROWS_ON_PAGE_1)))


def _figures(result: Result, budget: Budget | None) -> dict[str, list[ReportCell]]:
    """The name, the value and the unit of each, by its key."""
    emissions, unit = wording.main_emissions(result)
    found = {key: (label(key), wording.figure(value), unit) for key, value in emissions.items()}
    others = {row.key: row.cells for row in tables.figures_table(result).rows}
    gaps = {key for key in emissions if result.leaves_out_a_gap(key)}
    for key in _FIGURES_ON_PAGE_1:
        if key in others and others[key]["value"].number is not None:
            cells = others[key]
            name = "Fuel consumption" if key == "fuel_g_per_kwh" else cells["name"].text
            found[key] = (name, wording.figure(cells["value"].number), cells["unit"].text)
            if cells["gap"].text:
                gaps.add(key)
    rows = {}
    for key, (name, value, unit) in found.items():
        if budget and key in budget.figures:
            value = uncertainty_tables.with_uncertainty(budget.figures[key])
        number = ReportCell(value, Highlight.BAD, detail="leaves out a gap") if key in gaps else ReportCell(value)
        rows[key] = [ReportCell(name), number, ReportCell(unit)]
    return rows


def _only_compared(limit: ResultRow, decision: ResultRow | None, *, among_others: bool) -> list[ReportCell]:
    """A figure that exists only for its limit, such as THC + NOx. It includes any deterioration factor."""
    value = decision.cells["value"] if decision else limit.cells["unrounded"]
    return [
        ReportCell(limit.cells["name"].text),
        ReportCell(value.text, detail="as compared" if among_others else ""),
        ReportCell(limit.cells["unit"].text),
    ]


def _against_its_limit(limit: ResultRow | None, *, unit: str) -> list[ReportCell]:
    if limit is None:
        return [ReportCell("")] * 3
    own_unit = "" if limit.cells["unit"].text == unit else limit.cells["unit"].text
    outcome = limit.cells["outcome"]
    numbers = [ReportCell(limit.cells[key].text, detail=own_unit) for key in ("reported", "limit")]
    return [*numbers, ReportCell(outcome.text, outcome.highlight)]


def _conformity(decision: ResultRow | None) -> ReportCell:
    if decision is None:
        return ReportCell("")
    outcome = decision.cells["decision"]
    return ReportCell(f"{decision.cells['probability'].text}: {outcome.text}", outcome.highlight)


def _remarks(result: Result, budget: Budget | None, *, rows_left_out: int) -> Iterator[str]:
    if rows_left_out > 0:
        yield f"The section “Results” has {rows_left_out} more."
    if result.verdict == "void":
        yield "These figures are from a void test. They show no compliance, and no uncertainty is stated for them."
    elif budget is None:
        yield "No uncertainty is stated, since these results rest on no readings of their own."
    else:
        yield uncertainty_tables.COVERAGE
        yield uncertainty_tables.defaults_sentence(budget)
    if result.limits:
        yield tables.limits_table(result).remark
    if budget and budget.conformity:
        yield uncertainty_tables.conformity_table(budget, result).remark


def uncertainty(result: Result, budget: Budget | None) -> Iterator[ReportPart]:
    """The whole budget."""
    if budget is None:
        return
    summary = replace(uncertainty_tables.summary_table(budget), title="")  # the section has its title
    for table in (summary, uncertainty_tables.conformity_table(budget, result)):
        if table.rows:
            yield on_the_page(table, small_print=True)
            yield Remark(table.remark)
    main_figures = uncertainty_tables.main_figures(budget)
    if main_figures:
        yield Subheading("What each result's uncertainty is made of")
    for own in main_figures:
        yield _with_bars(uncertainty_tables.contributions_table(own))
    yield on_the_page(uncertainty_tables.sources_table(budget), widths=_SOURCE_WIDTHS, small_print=True)
    rows = [[in_labels(text)] for text in budget.left_out]
    yield ReportTable(title="Left out", headers=["U does not cover"], rows=rows, widths=[1], small_print=True)


def _with_bars(contributions: ResultTable) -> ReportTable:
    """A bar after each share."""
    table = on_the_page(contributions, small_print=True)
    place = [column.key for column in contributions.columns].index("share") + 1
    rows = []
    for cells, row in zip(table.cells, contributions.rows, strict=True):
        bar = ReportCell("", bar=(row.cells["share"].number or 0) / 100)
        rows.append([*cells[:place], bar, *cells[place:]])
    headers = [*table.headers[:place], "Share of the variance", *table.headers[place:]]
    return replace(table, headers=headers, rows=rows, widths=_CONTRIBUTION_WIDTHS, caption=contributions.remark)
