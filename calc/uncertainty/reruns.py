"""Runs the real calculation again, with errors put into its inputs."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from calc.evaluation import Evaluation, cold_and_hot
from calc.result import Result
from calc.series import Array
from calc.uncertainty.figures import figures_of
from calc.uncertainty.inputs import Move, RunInputs


class Reruns:
    """The figures of one run, or of a "cold" and a "hot" one, as a function of the errors in their inputs."""

    def __init__(self, runs: Mapping[str, RunInputs]) -> None:
        self.runs = runs
        self._unmoved = {name: _evaluated(run) for name, run in runs.items()}
        self.result = _joined(self._unmoved)
        """Without errors, and without the checks that only the recording can give."""
        self.figures = figures_of(self.result)
        self._values: Array = np.array([figure.value for figure in self.figures.values()])

    def change(self, moves: Sequence[Move], random: np.random.Generator) -> Array:
        """By how much each of `figures` changes. NaN for one that the errors leave without a value."""
        evaluations = dict(self._unmoved)
        for name, run in self.runs.items():
            if own := [move for move in moves if move.run == name]:
                evaluations[name] = _evaluated(run.moved(own, random))
        moved = figures_of(_joined(evaluations))
        values: Array = np.array([moved[key].value if key in moved else math.nan for key in self.figures])
        return values - self._values


def _evaluated(run: RunInputs) -> Evaluation:
    evaluation = Evaluation(run.test, run.sources)
    evaluation.feed(run.samples, until_s=math.inf)
    return evaluation


def _joined(evaluations: Mapping[str, Evaluation]) -> Result:
    if len(evaluations) == 2:
        return cold_and_hot(evaluations["cold"], evaluations["hot"])
    (only,) = evaluations.values()
    return only.result()
