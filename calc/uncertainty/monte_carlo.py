"""Checks the linear budget by JCGM 101: all errors are drawn together, and the calculation is run for each draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calc.series import Array
from calc.uncertainty.linear import SEED
from calc.uncertainty.reruns import Reruns
from calc.uncertainty.sources import Influence

FEWEST_TRIALS = 20
MOST_TRIALS = 1_000_000
_AGREEMENT = 0.1
"""By this share the two standard uncertainties may differ, beyond the scatter of the trials."""


@dataclass(frozen=True, kw_only=True)
class Spread:
    """How one figure is spread over the trials."""

    trials: int
    mean: float
    standard: float
    low: float
    high: float
    """95 % of the trials lie between these two."""
    agrees: bool
    """Whether it bears out the linear budget."""


def trial(reruns: Reruns, influences: Sequence[Influence], number: int) -> Array:
    """The change of each figure in one trial. It depends only on the trial's number, whichever process runs it."""
    random = np.random.default_rng([SEED, number])
    moves = []
    for influence in influences:
        for draw in influence.draws:
            if draw[0].kind == "noise":  # it is drawn for each reading
                factor = 1.0
            elif influence.is_rectangular:
                factor = random.uniform(-math.sqrt(3), math.sqrt(3))
            else:
                factor = random.standard_normal()
            moves += [move.times(factor) for move in draw]
    return reruns.change(moves, random)


def spread(changes: Array, *, value: float, linear_standard: float) -> Spread | None:
    """Of one figure's changes in all the trials. None if a trial left it without a value."""
    if not np.isfinite(changes).all():
        return None
    low, high = value + np.quantile(changes, [0.025, 0.975])
    about_the_result = math.sqrt(np.mean(changes**2))  # a delay's error is mostly one way, so the mean moves too
    scatter = 2 / math.sqrt(2 * len(changes))
    return Spread(
        trials=len(changes),
        mean=value + float(changes.mean()),
        standard=float(changes.std(ddof=1)),
        low=float(low),
        high=float(high),
        agrees=math.isclose(about_the_result, linear_standard, rel_tol=_AGREEMENT + scatter, abs_tol=1e-9 * abs(value)),
    )
