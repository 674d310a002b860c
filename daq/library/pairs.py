"""Which two sessions can be weighted as a cold and a hot run."""

from dataclasses import dataclass
from typing import Self

from calc.regulations import REGULATIONS
from calc.regulations.base import EngineRegulation
from daq.library.entries import FAULTY, LibraryEntry, Standing


@dataclass(frozen=True, kw_only=True)
class ColdAndHot:
    """Two sessions in their roles."""

    cold: LibraryEntry
    hot: LibraryEntry

    def swapped(self) -> Self:
        return type(self)(cold=self.hot, hot=self.cold)


def likely_pair(first: LibraryEntry, second: LibraryEntry) -> ColdAndHot | None:
    """The two in the roles that they were recorded in, or else with the earlier as the cold run.

    None if either is not a finished recording of one run, of a cycle that may have a cold and a hot one.
    """
    if not (_may_be_a_run(first) and _may_be_a_run(second)):
        return None
    earlier, later = sorted((first, second), key=lambda entry: entry.started_s)
    pair = ColdAndHot(cold=earlier, hot=later)
    if "hot" in earlier.runs or "cold" in later.runs:
        return pair.swapped()
    return pair


def _may_be_a_run(entry: LibraryEntry) -> bool:
    if entry.standing in FAULTY or entry.standing is Standing.RUNNING:
        return False
    rules = REGULATIONS.get(entry.regulation)
    if len(entry.runs) != 1 or not isinstance(rules, EngineRegulation):
        return False
    built_in = rules.cycles.get(entry.cycle.lower())
    return built_in is None or built_in.cold_and_hot
