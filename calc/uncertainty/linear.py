"""What each source contributes to each figure, by the law of propagation of JCGM 100."""

from collections.abc import Callable, Sequence

import numpy as np

from calc.series import Array
from calc.uncertainty.reruns import Reruns
from calc.uncertainty.sources import Draw, Influence

SEED = 1
_STEP = 1e-3
"""Of a standard uncertainty. A slope is found over this step."""
_NOISE_DRAWS = (4, 16, 64)
"""Noise is drawn more often for as long as it matters."""
_NOISE_MATTERS_ABOVE = 0.05
"""Of a figure's variance."""


def contributions(reruns: Reruns, influences: Sequence[Influence], on_progress: Callable[[float], object]) -> Array:
    """A row for each influence and a column for each figure, as standard uncertainties."""
    effects = _Effects(reruns)
    variances = np.zeros((len(influences), len(reruns.figures)))
    for row, influence in enumerate(influences):
        on_progress(row / len(influences))
        variances[row] = effects.variance(influence, noise_draws=_NOISE_DRAWS[0])
    for noise_draws in _NOISE_DRAWS[1:]:
        for row, influence in enumerate(influences):
            if influence.kind == "noise" and np.any(variances[row] > _NOISE_MATTERS_ABOVE * variances.sum(axis=0)):
                variances[row] = effects.variance(influence, noise_draws=noise_draws)
    on_progress(1)
    return np.sqrt(variances)


class _Effects:
    """Works out what a draw does to the figures. What one draw has found serves every other that needs it."""

    def __init__(self, reruns: Reruns) -> None:
        self._reruns = reruns
        self._random = np.random.default_rng(SEED)
        self._slopes: dict[Draw, Array] = {}
        self._noise_changes: dict[Draw, list[Array]] = {}

    def variance(self, influence: Influence, *, noise_draws: int) -> Array:
        total = np.zeros(len(self._reruns.figures))
        for draw in influence.draws:
            if draw[0].kind == "noise":
                total += self._of_noise(draw, noise_draws)
            elif _is_linear(draw):
                total += self._along_the_slope(draw) ** 2
            else:
                total += (self._change(draw, 1) ** 2 + self._change(draw, -1) ** 2) / 2
        return total

    def _change(self, draw: Draw, factor: float) -> Array:
        return self._reruns.change([move.times(factor) for move in draw], self._random)

    def _along_the_slope(self, draw: Draw) -> Array:
        """An analyser's gain, its bottle and its span drift all have the same slope."""
        size = draw[0].size
        direction = tuple(move.per(size) for move in draw)
        if direction not in self._slopes:
            self._slopes[direction] = self._change(draw, _STEP) / (_STEP * size)
        return self._slopes[direction] * size

    def _of_noise(self, draw: Draw, count: int) -> Array:
        changes = self._noise_changes.setdefault(draw, [])
        while len(changes) < count:
            changes.append(self._change(draw, 1))
        variance: Array = np.mean(np.square(changes), axis=0)
        return variance


def _is_linear(draw: Draw) -> bool:
    """A well-aligned sum is at its peak, where a delay has no slope. Work counts only positive torque."""
    return not any(move.kind == "delay" or (move.kind, move.target) == ("offset", "torque") for move in draw)
