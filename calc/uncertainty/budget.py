"""The uncertainty of every figure of a test, and what it is made of."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from calc.description.model import Description
from calc.description.uncertainty import DecisionRule
from calc.limits import limits_for
from calc.result import LIMIT_SUFFIX, Result
from calc.series import Array
from calc.uncertainty.conformity import Conformity, decision, probability_of_conformity
from calc.uncertainty.figures import Figure
from calc.uncertainty.left_out import left_out
from calc.uncertainty.linear import contributions
from calc.uncertainty.monte_carlo import Spread, spread
from calc.uncertainty.reruns import Reruns
from calc.uncertainty.sources import Influence

COVERAGE_FACTOR = 2
_ROUNDING_ERROR = 1e-9
"""Of a figure. A smaller contribution is only the noise of the arithmetic."""
_ENERGY_RATIO = "energy_ratio_pct"


@dataclass(frozen=True)
class Contribution:
    """What one source of error does to one figure."""

    source: Influence
    standard: float
    """In the figure's unit."""


@dataclass(frozen=True, kw_only=True)
class FigureBudget:
    """The uncertainty of one figure."""

    figure: Figure
    contributions: Sequence[Contribution]
    """The greatest comes first."""
    monte_carlo: Spread | None = None

    @property
    def standard(self) -> float:
        return math.hypot(*(contribution.standard for contribution in self.contributions))

    @property
    def expanded(self) -> float:
        return COVERAGE_FACTOR * self.standard

    def share_of(self, contribution: Contribution) -> float:
        """Of the variance. The shares add up to 1."""
        return (contribution.standard / self.standard) ** 2


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The uncertainty of a whole test."""

    figures: Mapping[str, FigureBudget]
    """By the figure's key, such as "nox", "nox-mass", "nox-limit" or "energy_ratio_pct"."""
    sources: Sequence[Influence]
    decision_rule: DecisionRule
    conformity: Mapping[str, Conformity]
    """By the key of the limit."""
    left_out: Sequence[str]

    def with_trials(self, changes: Array, keys: Sequence[str]) -> Self:
        """With the outcome of a Monte Carlo check. `changes` has a row for each trial, and a column for each key."""
        figures = dict(self.figures)
        for key, column in zip(keys, changes.T, strict=True):
            if own := figures.get(key):
                found = spread(column, value=own.figure.value, linear_standard=own.standard)
                figures[key] = replace(own, monte_carlo=found)
        return replace(self, figures=figures)


def linear_budget(
    reruns: Reruns, influences: Sequence[Influence], on_progress: Callable[[float], object] = lambda _share: None
) -> Budget:
    """`on_progress` is told the share of the work that is done."""
    table = contributions(reruns, influences, on_progress)
    figures = {}
    without_a_value = []
    for figure, column in zip(reruns.figures.values(), table.T, strict=True):
        if np.isfinite(column).all():
            figures[figure.key] = _ranked(figure, influences, column)
        else:
            without_a_value.append(f"{figure.title} in {figure.unit}: a small error leaves it without a value.")
    test = list(reruns.runs.values())[-1].test
    return Budget(
        figures=figures,
        sources=influences,
        decision_rule=test.uncertainty.decision_rule,
        conformity={found.limit_key: found for found in _conformities(test, reruns.result, figures)},
        left_out=[*without_a_value, *left_out(reruns.runs, influences)],
    )


def _ranked(figure: Figure, influences: Sequence[Influence], standards: Array) -> FigureBudget:
    least = _ROUNDING_ERROR * abs(figure.value)
    found = [Contribution(source, float(size)) for source, size in zip(influences, standards, strict=True)]
    found = [contribution for contribution in found if contribution.standard > least]
    # Equal contributions keep the order of their sources, whatever their last digits are.
    found.sort(key=lambda contribution: -float(f"{contribution.standard:.4g}"))
    return FigureBudget(figure=figure, contributions=found)


def _conformities(test: Description, result: Result, figures: Mapping[str, FigureBudget]) -> Iterator[Conformity]:
    upper_limits = limits_for(test).values
    for limit in result.limits:
        if limit.key in upper_limits:
            key = limit.key + LIMIT_SUFFIX
            margin = float(upper_limits[limit.key]) - limit.value
        elif limit.key == _ENERGY_RATIO:
            key = limit.key
            margin = limit.value - test.vehicle_rules.least_gas_energy_ratio_pct
        else:
            continue
        own = figures.get(key)
        if own and own.contributions:  # with no source at all, a probability of 100 % would be a false claim
            yield Conformity(
                limit_key=limit.key,
                figure_key=key,
                probability=probability_of_conformity(margin, own.standard),
                decision=decision(
                    test.uncertainty.decision_rule, passed=limit.passed, margin=margin, expanded=own.expanded
                ),
            )
