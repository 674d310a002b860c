"""A row of the table of results, and a fair way to time rivals."""

import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One measurement beside its target."""

    work: str
    measured: str
    target: str
    met: bool


def at_least(work: str, ratio: float, target: float, detail: str) -> Row:
    return Row(work, f"{ratio:.3g} x ({detail})", f"at least {target:g} x", ratio >= target)


def at_most(work: str, ratio: float, target: float, detail: str) -> Row:
    return Row(work, f"{ratio:.3g} x ({detail})", f"at most {target:g} x", ratio <= target)


def for_information(work: str, ratio: float, detail: str) -> Row:
    """A ratio that has no target."""
    return Row(work, f"{ratio:.2g} x ({detail})", "none", met=True)


def seconds_each(
    rivals: Mapping[str, Callable[[], object]], rounds: int, *, clock: Callable[[], float] = time.perf_counter
) -> dict[str, float]:
    """Each rival's median time. They take turns, so that a busy moment of the machine hits them alike.

    One more round comes first, to warm up.
    """
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds + 1):
        for name, work in rivals.items():
            began = clock()
            work()
            times[name].append(clock() - began)
    return {name: statistics.median(seconds[1:]) for name, seconds in times.items()}
