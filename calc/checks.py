"""A check of the test's validity, the rule that it applies, and the verdict that follows from all checks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self

Verdict = Literal["valid", "void", "incomplete"]

OWN_RULE = "emcell's own rule"
"""Stands in place of a clause where no regulation asks for the check."""
NONE_ALLOWED = "none"
"""The limit of a check on something that must not happen at all."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """One thing that was checked about a test, and how it came out."""

    key: str
    """For programs: lower case, with _ and a dot between its parts. It never changes between releases."""
    name: str
    """For people."""
    value: float | None = None
    limit: str
    passed: bool | None
    """None if the check could not be made. The note then says why."""
    clause: str
    unit: str = ""
    advisory: bool = False
    """The regulation does not require it: it warns, and leaves the verdict alone."""
    note: str = ""
    beyond_recovery: bool = False
    """It has failed so far that the rest of a running test cannot mend it."""
    accepted: str = ""
    """The laboratory's reason for overruling it. The check is then advisory."""

    @property
    def may_be_overruled(self) -> bool:
        """Whether it stands against the test by a bound of emcell's own, and not by a regulation."""
        return self.clause == OWN_RULE and not self.passed and not self.advisory


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The range in which a value must lie, and the clause that says so. Both ends belong to the range."""

    low: float | None = None
    high: float | None = None
    clause: str
    advisory: bool = False

    @classmethod
    def around(cls, centre: float, *, tolerance: float, clause: str, advisory: bool = False) -> Self:
        """The rule "centre ± tolerance"."""
        return cls(low=centre - tolerance, high=centre + tolerance, clause=clause, advisory=advisory)

    @property
    def limit(self) -> str:
        """The range in words.

        >>> Rule(low=0.85, high=1.05, clause="R49 Annex 4, 7.8.6").limit
        '0.85 to 1.05'
        >>> Rule(low=-5000, high=171_438, clause=OWN_RULE).limit
        '-5000 to 171400'
        """
        if self.low is None:
            return f"at most {_bound_text(self.high)}"
        if self.high is None:
            return f"at least {_bound_text(self.low)}"
        if self.low == -self.high:
            return f"±{_bound_text(self.high)}"
        return f"{_bound_text(self.low)} to {_bound_text(self.high)}"

    def allows(self, value: float) -> bool:
        """Whether the value is in the range. NaN never is."""
        high_enough = self.low is None or value >= self.low
        low_enough = self.high is None or value <= self.high
        return bool(high_enough and low_enough)

    def furthest_out(self, values: Iterable[float]) -> float | None:
        """Of some values, the one that is furthest from the middle of the range. None if there are no values."""
        middle = ((self.low or 0) + (self.high or 0)) / 2
        return max(values, key=lambda value: abs(value - middle), default=None)

    def check(
        self, key: str, name: str, value: float, *, unit: str = "", advice: str = "", final: bool = False
    ) -> Check:
        """Apply the rule. The advice is given only if it fails. `final` says that a failure cannot be recovered."""
        passed = self.allows(value)
        return Check(
            key=key,
            name=name,
            value=float(value),
            limit=self.limit,
            passed=passed,
            clause=self.clause,
            unit=unit,
            advisory=self.advisory,
            note="" if passed else advice,
            beyond_recovery=final and not passed,
        )

    def not_made(self, key: str, name: str, *, why: str) -> Check:
        """The check of this rule when there is no value to apply it to."""
        return not_made(key, name, limit=self.limit, clause=self.clause, why=why, advisory=self.advisory)


def _bound_text(bound: float | None) -> str:
    """Four significant digits. Only a huge or a tiny number is given as a power of ten."""
    rounded = float(f"{bound:.4g}")
    return f"{rounded:.7g}"


def not_made(key: str, name: str, *, limit: str, clause: str, why: str, advisory: bool = False) -> Check:
    """A check that could not be made. Unless it is advisory, the test is then incomplete at best."""
    return Check(key=key, name=name, limit=limit, passed=None, clause=clause, advisory=advisory, note=why)


def verdict(checks: Iterable[Check]) -> Verdict:
    """Void if a required check failed, incomplete if one could not be made, and otherwise valid."""
    required = [check for check in checks if not check.advisory]
    if any(check.passed is False for check in required):
        return "void"
    if any(check.passed is None for check in required):
        return "incomplete"
    return "valid"
