"""A check of the test's validity, and the verdict that follows from all of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["valid", "void", "incomplete"]


@dataclass(frozen=True)
class Check:
    name: str
    value: float | None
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


def within(
    name: str,
    value: float,
    low: float | None,
    high: float | None,
    clause: str,
    *,
    unit: str = "",
    advisory: bool = False,
    advice: str = "",
    beyond_recovery: bool = False,
) -> Check:
    """Check a value against inclusive bounds. The advice is given only if it fails.

    >>> within("work ratio", 0.99, 0.85, 1.05, "R49 Annex 4, 7.8.6").limit
    '0.85 to 1.05'
    """
    if low is None or high is None:
        limit = f"at most {high:.4g}" if low is None else f"at least {low:.4g}"
    else:
        limit = f"±{high:.4g}" if low == -high else f"{low:.4g} to {high:.4g}"
    passed = bool((low is None or value >= low) and (high is None or value <= high))
    note = "" if passed else advice
    return Check(name, float(value), limit, passed, clause, unit, advisory, note, beyond_recovery and not passed)


def not_made(name: str, limit: str, clause: str, why: str, *, advisory: bool = False) -> Check:
    return Check(name, None, limit, None, clause, advisory=advisory, note=why)


def verdict(checks: Iterable[Check]) -> Verdict:
    outcomes = {check.passed for check in checks if not check.advisory}
    return "void" if False in outcomes else "incomplete" if None in outcomes else "valid"
