"""How closely the results of several sessions agree, and whether those sessions belong together."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.own_bounds import SAME_ENGINE_POWER_WITHIN
from daq.library.entries import STANDING_WORDS, WITH_RESULTS, LibraryEntry, ResultKind, Standing

_MOST_NAMED = 4
_SHOULD_BE_ALIKE: Mapping[str, Callable[[LibraryEntry], str]] = {
    "cycle": lambda entry: entry.cycle_title,
    "engine": lambda entry: entry.engine,
    "fuel": lambda entry: entry.fuel,
    "regulation": lambda entry: entry.regulation,
    "origin": lambda entry: entry.origin,
}


@dataclass(frozen=True, kw_only=True)
class ResultSpread:
    """The statistics of one result. A figure that would have no meaning is None."""

    count: int
    mean: float | None = None
    standard_deviation: float | None = None
    """That of a sample: its divisor is n - 1."""
    variation_pct: float | None = None
    """The coefficient of variation. It needs values that are all above zero."""
    least: float | None = None
    greatest: float | None = None
    range: float | None = None


def spread_of(values: Sequence[float]) -> ResultSpread:
    """The statistics of some values. One value has none."""
    if len(values) < 2:
        return ResultSpread(count=len(values))
    least = min(values)
    greatest = max(values)
    mean = float(np.mean(values))
    deviation = float(np.std(values, ddof=1)) if greatest > least else 0.0
    return ResultSpread(
        count=len(values),
        mean=mean,
        standard_deviation=deviation,
        variation_pct=100 * deviation / mean if least > 0 else None,
        least=least,
        greatest=greatest,
        range=greatest - least,
    )


@dataclass(frozen=True, kw_only=True)
class Repeatability:
    """What several sessions say together."""

    counted: Sequence[LibraryEntry]
    """Those that the statistics are made from. The oldest comes first."""
    spreads: Mapping[ResultKind, ResultSpread]
    left_out: str
    """A sentence, if any session was left out."""
    warnings: Sequence[str]


def repeatability(entries: Iterable[LibraryEntry]) -> Repeatability:
    """The statistics of every result. Sessions without results are left out, and a copy counts once."""
    counted = []
    recordings = set()
    left_out: Counter[str] = Counter()
    for entry in sorted(entries, key=lambda entry: entry.started_s):
        recording = entry.samples_digest or entry.file
        if entry.standing not in WITH_RESULTS:
            words, _ = STANDING_WORDS[entry.standing]
            left_out[words] += 1
        elif recording in recordings:
            left_out["with the very same readings as another"] += 1
        else:
            recordings.add(recording)
            counted.append(entry)

    values: dict[ResultKind, list[float]] = {}
    for entry in counted:
        for kind, value in entry.results.items():
            values.setdefault(kind, []).append(value)
    listed = ", ".join(f"{count} {why}" for why, count in left_out.items())
    return Repeatability(
        counted=counted,
        spreads={kind: spread_of(each) for kind, each in values.items()},
        left_out=f"Left out: {listed}." if listed else "",
        warnings=[*differences(counted), *_doubts(counted)],
    )


def differences(entries: Sequence[LibraryEntry]) -> list[str]:
    """A sentence for each thing that repeats of one test would share, and these do not."""
    sentences = []
    for subject, text_of in _SHOULD_BE_ALIKE.items():
        texts = {text.casefold(): text or "not named" for text in dict.fromkeys(map(text_of, entries))}
        if len(texts) > 1:
            sentences.append(f"Not the same {subject}: {_first_few(list(texts.values()))}.")
    powers_kw = [entry.max_power_kw for entry in entries if entry.max_power_kw]
    if powers_kw and not math.isclose(min(powers_kw), max(powers_kw), rel_tol=SAME_ENGINE_POWER_WITHIN):
        sentences.append(f"Not the same engine power: from {min(powers_kw):.0f} to {max(powers_kw):.0f} kW.")
    return sentences


def _first_few(texts: Sequence[str]) -> str:
    named = "; ".join(texts[:_MOST_NAMED])
    return named if len(texts) <= _MOST_NAMED else f"{named}; and {len(texts) - _MOST_NAMED} more"


def _doubts(counted: Sequence[LibraryEntry]) -> list[str]:
    counts = Counter(entry.standing for entry in counted if entry.standing is not Standing.VALID)
    listed = ", ".join(f"{count} {STANDING_WORDS[standing][0]}" for standing, count in counts.items())
    return [f"Counted, though not plainly valid: {listed}."] if listed else []
