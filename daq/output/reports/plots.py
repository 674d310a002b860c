"""Draws the plots, as pictures that both formats show."""

import io
import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from calc.gases import GAS_TABLE
from calc.series import Series
from calc.signals import gas_of
from calc.validation.regression import UNITS, CycleFit, Scatter
from daq.output.clock import ScreenClock
from daq.output.reports.colours import GREY, RULE, TEXT_COLOURS
from daq.output.reports.envelope import Envelope
from daq.output.reports.fonts import in_own_font
from daq.output.table_types import Highlight
from daq.output.wording import figure, one_line, unit_text

_ACTUAL_COLOUR = "#1F3A5F"
_REFERENCE_COLOUR = "#F0A860"
_OMITTED_COLOUR = "#B4BAC3"
_FIT_COLOUR = "#D55E00"

_DOTS_PER_INCH = 190
_WIDTH_IN = 7.0
_PANEL_HEIGHT_IN = 0.84
_TIME_AXIS_HEIGHT_IN = 0.4
_REGRESSION_HEIGHT_IN = 2.45
_LONGEST_UNIT = 40
_MOST_TICKS = 12
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)

_STYLE: dict[str, Any] = {
    "font.size": 6.5,
    "text.parse_math": False,  # a user's $x$ is text
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 7,
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 7),
    "grid.color": RULE,
    "grid.linewidth": 0.3,
    "legend.frameon": False,
    "path.simplify": False,
    "xtick.major.width": 0.5,
    "xtick.major.size": 2,
    "ytick.major.width": 0.5,
    "ytick.major.size": 2,
}


@dataclass(frozen=True, kw_only=True)
class TracePanel:
    """One signal against time."""

    title: str
    unit: str
    signal: str
    """It chooses the colour."""
    envelope: Envelope
    gaps: Sequence[tuple[float, float]]
    """The start and the end of each period that has a red band."""
    reference: Series | None = None
    line_width: float = 0.5


@dataclass(frozen=True, kw_only=True)
class TraceAxis:
    """The time that the panels of a plot share."""

    title: str
    start_s: float
    end_s: float
    shaded: Sequence[tuple[float, float]] = ()
    """The start and the end of each period that has a grey band."""
    as_a_clock: bool = False
    """Its times are written in minutes and seconds."""


def _report_style() -> AbstractContextManager[None]:
    """Sets aside the user's own matplotlib settings."""
    return matplotlib.style.context(["default", _STYLE])


def _png_of(drawing: Figure) -> bytes:
    png = io.BytesIO()
    drawing.savefig(png, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return png.getvalue()


def draw_traces(panels: Sequence[TracePanel], axis: TraceAxis) -> bytes:
    """A PNG picture of the panels, one above the other."""
    height_in = _PANEL_HEIGHT_IN * len(panels) + _TIME_AXIS_HEIGHT_IN
    margins = {"left": 0.075, "right": 0.975, "top": 1 - 0.18 / height_in, "bottom": 0.36 / height_in, "hspace": 0.4}
    with _report_style():
        drawing = Figure((_WIDTH_IN, height_in))
        column = drawing.subplots(len(panels), sharex=True, squeeze=False, gridspec_kw=margins)[:, 0]
        for axes, panel in zip(column, panels, strict=True):
            _draw_trace(axes, panel, axis)
        column[-1].set(xlim=(axis.start_s, axis.end_s), xlabel=axis.title)
        if axis.as_a_clock:
            _mark_as_a_clock(column[-1], length_s=axis.end_s - axis.start_s)
        return _png_of(drawing)


def _mark_as_a_clock(axes: Axes, *, length_s: float) -> None:
    whole_hours_s = 3600 * math.ceil(length_s / _MOST_TICKS / 3600)
    step_s = next((step_s for step_s in _CLOCK_STEPS_S if length_s / step_s <= _MOST_TICKS), whole_hours_s)
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(lambda seconds, _: ScreenClock().text(seconds))


def _draw_trace(axes: Axes, panel: TracePanel, axis: TraceAxis) -> None:
    unit = unit_text(panel.unit)[:_LONGEST_UNIT] or "-"
    axes.set_title(in_own_font(one_line(f"{panel.title} [{unit}]")))
    axes.locator_params(axis="y", nbins=4)
    reference = panel.reference
    if reference:
        axes.plot(reference.time, reference.value, color=_REFERENCE_COLOUR, linewidth=1.5, label="reference")
    time, value = panel.envelope.line()
    axes.plot(time, value, color=_colour_of(panel.signal), linewidth=panel.line_width, label="actual")
    if reference:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0, borderaxespad=0.2)
    for start_s, end_s in axis.shaded:
        axes.axvspan(start_s, end_s, color=GREY, alpha=0.15, linewidth=0.3)
    for start_s, end_s in panel.gaps:
        axes.axvspan(start_s, end_s, color=TEXT_COLOURS[Highlight.BAD], alpha=0.3, linewidth=0.3)


def _colour_of(signal: str) -> str:
    gas = GAS_TABLE.get(gas_of(signal))
    return gas.colour if gas and gas.colour else _ACTUAL_COLOUR


def draw_regression(fit: CycleFit) -> bytes:
    """A PNG picture of the regressions, side by side."""
    margins = {"left": 0.085, "right": 0.985, "top": 0.87, "bottom": 0.15, "wspace": 0.36}
    with _report_style():
        drawing = Figure((_WIDTH_IN, _REGRESSION_HEIGHT_IN))
        row = drawing.subplots(1, len(fit.scatter), squeeze=False, gridspec_kw=margins)[0]
        for axes, (quantity, scatter) in zip(row, fit.scatter.items(), strict=True):
            _draw_scatter(axes, quantity, scatter)
        return _png_of(drawing)


def _draw_scatter(axes: Axes, quantity: str, scatter: Scatter) -> None:
    unit = UNITS[quantity]
    for points, colour in ((~scatter.kept, _OMITTED_COLOUR), (scatter.kept, _ACTUAL_COLOUR)):
        axes.plot(scatter.reference[points], scatter.actual[points], ".", color=colour, markersize=2, markeredgewidth=0)
    ends = np.array([scatter.reference.min(), scatter.reference.max()])
    axes.plot(ends, ends, "--", color=GREY, linewidth=0.5)
    line = scatter.line
    title = "No line can be fitted"
    if line:
        axes.plot(ends, line.intercept + line.slope * ends, color=_FIT_COLOUR, linewidth=0.7)
        title = (
            f"slope {figure(line.slope)}, intercept {figure(line.intercept)} {unit}\n"
            f"r² {figure(line.r2)}, SEE {figure(line.see)} {unit}, {line.points} points"
        )
    axes.set_title(title, fontsize=6)
    axes.locator_params(nbins=5)
    axes.set(xlabel=f"Reference {quantity} [{unit}]", ylabel=f"Actual {quantity} [{unit}]")
