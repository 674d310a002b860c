"""Budgets of recordings that are made up for the tests."""

import numpy as np

from calc.streaming.stream import Source
from calc.uncertainty.budget import linear_budget
from calc.uncertainty.inputs import RunInputs
from calc.uncertainty.monte_carlo import trial
from calc.uncertainty.reruns import Reruns
from calc.uncertainty.sources import influences_on
from tests.calc.recordings import describe, recording

SHORT = np.arange(0.0, 31.0)
"""A steady run gives the same g/kWh however long it is."""


def source(name, kind, *applies_to, **size):
    return {"name": name, "kind": kind, "applies_to": applies_to, **size}


def only(*sources, **keys):
    """A layer with these sources, and no defaults."""
    return {"uncertainty": {"defaults": False, "sources": sources, **keys}}


def beside_defaults(*sources):
    return {"uncertainty": {"sources": sources}}


def run_of(values, *layers, time=SHORT):
    samples = recording(values, time)
    return RunInputs(
        test=describe(*layers, signals=values),
        sources={name: Source.of(series) for name, series in samples.items()},
        samples=samples,
        needed=frozenset(samples),
        window_s=(time[0], time[-1]),
    )


def budget_of_runs(trials=0, **runs):
    reruns = Reruns(runs)
    influences = influences_on(runs)
    budget = linear_budget(reruns, influences)
    if not trials:
        return budget
    changes = np.array([trial(reruns, influences, number) for number in range(trials)])
    return budget.with_trials(changes, list(reruns.figures))


def budget_of(values, *layers, time=SHORT, trials=0):
    return budget_of_runs(trials, single=run_of(values, *layers, time=time))


def percentages(own):
    """Each source's contribution, in per cent of the figure."""
    return {each.source.name: 100 * each.standard / own.figure.value for each in own.contributions}


def standard_pct(own):
    return 100 * own.standard / own.figure.value
