"""Reads what a description asks of a log, and of the other files that hold some of its signals."""

import hashlib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from calc.description.model import Description
from calc.errors import SetupError
from calc.evaluation import Evaluation
from calc.signals import SIGNALS, label
from calc.streaming.stream import Source
from daq.config.description_file import DescriptionFile, OtherLog
from daq.errors import InputError
from daq.importers.log import ImportedLog, Needs, read_log
from daq.importers.times import ClockTime

_DAY_S = 86400
_ANY_SAMPLING = Source(period_s=1.0, first_s=-1e6, last_s=1e6)


@dataclass(frozen=True, kw_only=True)
class JoinedLogs:
    """The signals of a log and of its other files, all in the log's time."""

    log: ImportedLog
    other_files: Mapping[str, Path]
    """By the signal that comes from each."""
    methods: Mapping[str, str]
    """How each other file was joined, for the result's record."""


def read_logs(path: Path, description: DescriptionFile, role: str | None, test: Description) -> JoinedLogs:
    """`test` is the description as far as it is known before the files' units are."""
    columns = description.columns(role)
    others = description.other_logs(role)
    from_others = {signal: other for other in others.values() for signal in other.signals}
    period = (-math.inf, math.inf) if description.export_record(role).sampling else _needed_period(test)

    def needs(*, beside: Collection[str], passed_over: Collection[str], offset_s: float = 0.0) -> Needs:
        return Needs(
            period=(period[0] - offset_s, period[1] - offset_s),
            signals=lambda offered: _needed_signals(test, {*offered, *beside}),
            passed_over=passed_over,
        )

    own_columns = {signal: column for signal, column in columns.items() if signal not in from_others}
    log = read_log(path, own_columns, description.layout(role), needs(beside=from_others, passed_over=from_others))
    methods = {}
    for name, other in others.items():
        wanted = needs(beside=[*log.signals, *from_others], passed_over=SIGNALS, offset_s=other.offset_s or 0.0)
        if log.clock:  # the offset is known only once the file's clock is
            wanted = replace(wanted, period=Needs().period)
        its_columns = {"time": other.time, **{signal: columns[signal] for signal in other.signals}}
        its_log = read_log(other.path, its_columns, other.layout, wanted)
        shift_s = _shift_s(other, its_log.clock, log.clock, place=f"{description.place}: [logs.{name}]")
        log = _joined(log, its_log.shifted(shift_s))
        methods[f"other log, {name}"] = _how_joined(other, shift_s)
    other_files = {signal: other.path for signal, other in from_others.items()}
    return JoinedLogs(log=log, other_files=other_files, methods=methods)


def _needed_period(test: Description) -> tuple[float, float]:
    """The window, with the time in which a delayed signal is read."""
    window = test.window
    start_s, end_s = (window.modes[0][0], window.modes[-1][1]) if window.modes else (window.start_s, window.end_s)
    delays_s = [0.0, *(signal.delay_s for signal in test.signals.values())]
    return (
        -math.inf if start_s is None else start_s + min(delays_s),
        math.inf if end_s is None else end_s + max(delays_s),
    )


def _needed_signals(test: Description, offered: Collection[str]) -> Collection[str]:
    """Those that the results would rest on, if all could be read. So a bad column never changes the method."""
    start_s = test.window.start_s or 0.0
    source = replace(_ANY_SAMPLING, first_s=start_s + _ANY_SAMPLING.first_s, last_s=start_s + _ANY_SAMPLING.last_s)
    try:
        return Evaluation(test, dict.fromkeys(offered, source)).needed_signals
    except SetupError:
        return offered


def _shift_s(other: OtherLog, its_clock: ClockTime | None, own_clock: ClockTime | None, *, place: str) -> float:
    """What to add to the other file's times. Two clocks that show the time of day are taken to agree."""
    if its_clock and own_clock and its_clock.has_a_zone == own_clock.has_a_zone:
        later_s = its_clock.of_day_s - own_clock.of_day_s
        if its_clock.day is None or own_clock.day is None:
            later_s -= _DAY_S * round(later_s / _DAY_S)
        else:
            later_s += _DAY_S * (its_clock.day - own_clock.day)
        return later_s + (other.offset_s or 0.0)
    if other.offset_s is None:
        raise InputError(
            f"{place} needs offset_s, since the two files' times do not show how they lie to each other. "
            f"Give the log's time at the moment when that of {other.path.name} is 0."
        )
    return other.offset_s


def _joined(log: ImportedLog, other: ImportedLog) -> ImportedLog:
    """The titles are joined too, since either may say that its readings are simulated."""
    return replace(
        log,
        signals=log.signals | other.signals,
        units=log.units | other.units,
        bases=log.bases | other.bases,
        preamble=[*log.preamble, *other.preamble],
        notes=[*log.notes, *other.notes],
    )


def _how_joined(other: OtherLog, shift_s: float) -> str:
    with other.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    signals = ", ".join(map(label, other.signals))
    return f"{signals} from {other.path.name}, its time {shift_s:+.3f} s, SHA-256 {digest}"
