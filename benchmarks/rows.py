"""A line of the results, and a fair way to time rivals."""

import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str
    met: bool


def at_least(work: str, ratio: float, target: float, detail: str) -> Row:
    return Row(work, f"{ratio:.3g} x ({detail})", f"at least {target:g} x", ratio >= target)


def at_most(work: str, ratio: float, target: float, detail: str) -> Row:
    return Row(work, f"{ratio:.3g} x ({detail})", f"at most {target:g} x", ratio <= target)


def seconds_each(rivals: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Median times. The rivals take turns, so that a busy moment of the machine hits them alike."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds + 1):
        for name, work in rivals.items():
            began = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - began)
    return {name: statistics.median(each[1:]) for name, each in times.items()}
