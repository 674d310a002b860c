"""The plot of each pollutant's mass so far, which shows when in the cycle it was emitted."""

from collections.abc import Iterator

import numpy as np

from calc.series import Series
from calc.signals import GASES
from daq.output.reports.document import Plot
from daq.output.reports.envelope import Envelope
from daq.output.reports.plots import TraceAxis, TracePanel, draw_traces
from daq.results.calculated import CalculatedRun, CalculatedSignal, calculated_signals
from daq.results.file_result import EvaluatedRun


def masses_so_far(run: EvaluatedRun) -> dict[CalculatedSignal, Series]:
    """In grams, against the calculation's time. A gas that is read from a bag has none."""
    if run.evaluation.test.is_vehicle and run.evaluation.test.bags:
        return {}
    calculated = CalculatedRun.of(run, zero_s=0.0)
    masses = {}
    for signal in calculated_signals(GASES, is_diluted=_is_diluted(run)):
        rates = calculated.since(signal.step, 0)
        if signal.is_summed and len(rates.time) > 1:
            grams = np.where(np.isnan(rates.value), np.nan, calculated.running_sum(rates))
            masses[signal] = Series(rates.time, grams)
    return masses


def _is_diluted(run: EvaluatedRun) -> bool:
    return run.evaluation.test.exhaust.sampling == "diluted"


def cumulative_mass(run: EvaluatedRun, axis: TraceAxis, title: str) -> Iterator[Plot]:
    """Nothing for a run that has no mass rates."""
    period_s = 1 / run.evaluation.stream.base.rate_hz
    panels = []
    for signal, grams in masses_so_far(run).items():
        envelope = Envelope(axis.start_s, axis.end_s, period_s)
        envelope.add(grams)
        gaps = [] if axis.shaded else envelope.gaps()  # the time between two modes is no fault
        panels.append(
            TracePanel(
                title=signal.definition.label, unit="g", signal=signal.gas, envelope=envelope, gaps=gaps, line_width=1.0
            )
        )
    caption = "The sum of each mass rate since the run began, with every correction to the readings."
    if _is_diluted(run):
        caption += " The dilution air's share is not taken off, so a curve ends above the result."
    if axis.shaded:
        caption += " Only the grey periods, in which the modes were sampled, are summed. They are not weighted."
    if panels:
        yield Plot(title=title, png=draw_traces(panels, axis), caption=caption)
