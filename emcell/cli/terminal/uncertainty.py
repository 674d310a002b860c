"""Prints a budget of uncertainty."""

from rich.console import Console

from calc.result import Result
from calc.uncertainty.budget import Budget
from daq.output import uncertainty_tables
from emcell.cli.terminal.console import plain
from emcell.cli.terminal.results import show_table


def show_budget(out: Console, budget: Budget | None, result: Result) -> None:
    """The details come first, so that each result with its U stays on the screen."""
    out.print()
    if budget is None:
        out.print(plain(uncertainty_tables.NO_BUDGET))
        return
    tables = [
        uncertainty_tables.sources_table(budget),
        *map(uncertainty_tables.contributions_table, uncertainty_tables.main_figures(budget)),
        uncertainty_tables.monte_carlo_table(budget),
        uncertainty_tables.summary_table(budget),
        uncertainty_tables.conformity_table(budget, result),
    ]
    for table in tables:
        if table.rows:
            show_table(out, table)
    out.print(plain("The uncertainty leaves out:", "bold"))
    for thing in budget.left_out:
        out.print(plain(f"  {thing}"))
    if result.verdict == "void":
        out.print(plain("The test is void. Its fault is no part of the uncertainty.", "bold red"))
