"""A result's plots: actual against reference speed, torque and power."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QLayout

from calc.checks import Check
from calc.result import Result
from calc.validation.regression import UNITS, Scatter
from daq.output import wording
from daq.output.tables import check_highlight
from gui.plots.xy_plot import PlotLayer, XYPlot
from gui.regression import regression_checks, statistic_name
from gui.results.tables import TONES, with_sign
from gui.widgets.boxes import Card, equal_row
from gui.widgets.tables import Entry, TableView

_PLOT_HEIGHT_PX = 340


def regression_rows(result: Result) -> list[QLayout]:
    """One row of plots for each run."""
    runs = result.runs or {"": result}
    rows: list[QLayout] = []
    for name, run in runs.items():
        if run.fit is None:
            continue
        cards = []
        for quantity, scatter in run.fit.scatter.items():
            title = f"{wording.run_title(name)}: {quantity}" if name else wording.capitalised(quantity)
            plot = _regression_plot(quantity, scatter)
            statistics = _statistics_table(regression_checks(run.checks, quantity))
            cards.append(Card(plot, statistics, title=title, grow=plot))
        rows.append(equal_row(*cards))
    return rows


def _regression_plot(quantity: str, scatter: Scatter) -> XYPlot:
    kept = scatter.kept
    layers = [
        PlotLayer("left out", x=scatter.reference[~kept], y=scatter.actual[~kept], colour="muted", shape="crosses"),
        PlotLayer("kept", x=scatter.reference[kept], y=scatter.actual[kept], colour="accent", shape="dots"),
    ]
    if line := scatter.line:
        ends = np.array([scatter.reference[kept].min(), scatter.reference[kept].max()])
        layers.append(PlotLayer("fitted line", x=ends, y=line.slope * ends + line.intercept, colour="text"))
    unit = UNITS[quantity]
    plot = XYPlot()
    plot.set_layers(layers, x_title=f"Reference {quantity} [{unit}]", y_title=f"Actual {quantity} [{unit}]")
    plot.setMinimumHeight(_PLOT_HEIGHT_PX)
    return plot


def _statistics_table(checks: Sequence[Check]) -> TableView:
    rows = []
    for check in checks:
        highlight = check_highlight(check)
        outcome = Entry(with_sign(wording.check_outcome(check), highlight), TONES[highlight], tip=check.note)
        rows.append([Entry(statistic_name(check)), Entry(wording.check_value(check)), Entry(check.limit), outcome])
    table = TableView(padding_px=10)
    table.fill(rows, headers=["Statistic", "Value", "Limit", "Outcome"], numeric=[1])
    return table
