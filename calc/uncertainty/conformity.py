"""How likely it is that the true value meets its limit, and what a decision rule of ILAC G8 makes of that."""

from dataclasses import dataclass
from enum import StrEnum
from statistics import NormalDist

from calc.description.uncertainty import DecisionRule


class RuleDecision(StrEnum):
    """What a decision rule says. It stands beside the regulation's verdict, and never changes it."""

    PASS = "pass"
    CONDITIONAL_PASS = "conditional pass"
    CONDITIONAL_FAIL = "conditional fail"
    FAIL = "fail"


@dataclass(frozen=True, kw_only=True)
class Conformity:
    """How a figure with its uncertainty stands against one limit."""

    limit_key: str
    """That of the result's `LimitOutcome`."""
    figure_key: str
    probability: float
    decision: RuleDecision


def probability_of_conformity(margin: float, standard: float) -> float:
    """`margin` is how far the result is on the right side of its limit.

    >>> round(probability_of_conformity(0.2, standard=0.1), 4), probability_of_conformity(0, standard=0.1)
    (0.9772, 0.5)
    """
    if standard == 0:
        return float(margin >= 0)
    return NormalDist().cdf(margin / standard)


def decision(rule: DecisionRule, *, passed: bool, margin: float, expanded: float) -> RuleDecision:
    """By ILAC G8, 4.2, with a guard band of U. `passed` is what the regulation says, after its rounding."""
    is_clear = abs(margin) > expanded and (margin > 0) == passed
    if rule == "simple" or is_clear:
        return RuleDecision.PASS if passed else RuleDecision.FAIL
    if rule == "guarded":
        return RuleDecision.FAIL
    return RuleDecision.CONDITIONAL_PASS if passed else RuleDecision.CONDITIONAL_FAIL
