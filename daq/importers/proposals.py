"""Chooses a column for each signal, from the headers and from what the columns hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calc.series import Array, Series
from calc.signals import FLOWS_THAT_SHOW_THE_LOAD, GASES, SIGNALS
from calc.validation.delays import estimate_delay_s
from daq.importers.candidates import Candidate
from daq.importers.gap_codes import Code, find_codes
from daq.importers.headers import ColumnHeader
from daq.importers.mapping import possible_conversion, time_headers
from daq.importers.readings import Readings
from daq.importers.settings import Column
from daq.importers.survey import ChannelSurvey, Survey, TableSurvey
from daq.importers.unit_doubts import DescribedColumn, possible_units
from daq.importers.usual_names import BASIS_WORDS, Fit, says
from daq.units import spelling

_SHOW_THE_LOAD = ("speed", "torque", *FLOWS_THAT_SHOW_THE_LOAD)
_LONGEST_STEP_TAKEN_FOR_SECONDS = 2.0


@dataclass(frozen=True, kw_only=True)
class Option:
    """A column that fits a signal, and what it holds."""

    candidate: Candidate
    codes: Sequence[Code]
    """Those for "not available"."""
    readings: Readings
    """Without the codes."""
    is_clock: bool = False
    """It holds times of day or dates."""
    delay_s: float | None = None
    """A gas's, as the data show it if they do."""

    @property
    def header(self) -> ColumnHeader:
        return self.candidate.header

    @property
    def basis(self) -> str | None:
        """Dry or wet, only where the header says so."""
        text = f"{self.header.text} {self.header.unit or ''}"
        bases = [basis for basis, words in BASIS_WORDS.items() if says(words, text)]
        return bases[0] if len(bases) == 1 and self.candidate.signal in GASES else None

    def described(self) -> DescribedColumn:
        settings = Column(unit=None if self.is_clock else self.candidate.unit)
        return DescribedColumn(readings=self.readings, settings=settings, unit_in_file=self.header.unit)


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """The columns that fit a signal best."""

    options: Sequence[Option]

    @property
    def chosen(self) -> Option | None:
        """None where a person must choose."""
        if len(self.options) == 1 and self.options[0].candidate.fit > Fit.DOUBTFUL:
            return self.options[0]
        return None


@dataclass(frozen=True)
class Proposals:
    """What was made of a log's columns."""

    by_signal: dict[str, Proposal] = field(default_factory=dict)
    empty: dict[ColumnHeader, Sequence[str]] = field(default_factory=dict)
    """Columns that have a signal's name but no readings, each with any text that it holds instead."""


def propose(survey: Survey, candidates: Sequence[Candidate], readings: Mapping[ColumnHeader, Readings]) -> Proposals:
    """A proposal for each signal that has a column with readings."""
    options = [_option(survey, candidate, readings[candidate.header]) for candidate in candidates]
    filled = [option for option in options if _holds_readings(option)]
    filled_headers = {option.header for option in filled}
    empty = {option.header: option.readings.words for option in options if option.header not in filled_headers}

    options = _each_column_once(filled)
    by_signal = {}
    for signal in SIGNALS:
        if own := [option for option in options if option.candidate.signal == signal]:
            by_signal[signal] = Proposal(options=_best_times(own) if signal == "time" else _best(own))
    return Proposals(_with_delays(survey, by_signal), empty)


def _option(survey: Survey, candidate: Candidate, readings: Readings) -> Option:
    if candidate.signal == "time":
        assert isinstance(survey, TableSurvey)
        is_clock = survey.is_clock(candidate.header)
        if is_clock and candidate.unit is None and spelling(candidate.header.unit or "") in ("hh:mm", "mm:ss"):
            candidate = replace(candidate, unit=candidate.header.unit)
        is_plain_clock = is_clock and not survey.may_be_hours_or_minutes(candidate.header)
        if is_plain_clock:
            candidate = replace(candidate, fit=Fit.USUAL, remark="", unit="s")
        return Option(candidate=candidate, codes=(), readings=readings, is_clock=is_clock)
    if SIGNALS[candidate.signal].unit == "1" and readings.words:  # a switch may be written as true and false
        readings = replace(readings.without(["true", "false"]), extremes={0.0: 1, 1.0: 1})

    codes = find_codes(
        candidate.signal,
        readings,
        conversion=possible_conversion(candidate.unit or "", SIGNALS[candidate.signal].unit),
        in_percent="%" in (candidate.header.unit or ""),
    )
    readings = readings.without(codes)
    if list(readings.extremes) == [0]:
        candidate = candidate.at_best(Fit.STAND_IN, "it reads 0 throughout")
    return Option(candidate=candidate, codes=codes, readings=readings)


def _holds_readings(option: Option) -> bool:
    readings = option.readings
    if option.is_clock:
        return True
    if option.candidate.signal == "time" and len(readings.spread) > 1:
        return len(readings.extremes) > 1
    return bool(readings.extremes)


def _each_column_once(options: Sequence[Option]) -> list[Option]:
    """Without a unit, "Speed" may be the engine's or the vehicle's. The numbers and the other columns say which."""
    by_header: dict[ColumnHeader, list[Option]] = {}
    for option in options:
        by_header.setdefault(option.header, []).append(option)
    settled = {own[0].candidate.signal for own in by_header.values() if len(own) == 1 and _is_usual(own[0])}

    kept = []
    for own in by_header.values():
        rivals = _best(own)
        if len(rivals) == 1 or rivals[0].candidate.fit == Fit.DOUBTFUL:
            kept += rivals
            continue
        possible = [option for option in rivals if _is_possible_in_the_glossary_unit(option)] or rivals
        free = [option for option in possible if option.candidate.signal not in settled] or possible
        best = free[0]
        if len(free) > 1:
            remark = f"with no unit, it may instead be [signals.{free[1].candidate.signal}]"
            best = replace(best, candidate=replace(best.candidate, remark=remark))
        kept.append(best)
    return kept


def _is_usual(option: Option) -> bool:
    return option.candidate.fit == Fit.USUAL


def _is_possible_in_the_glossary_unit(option: Option) -> bool:
    signal = option.candidate.signal
    return SIGNALS[signal].unit in possible_units(signal, {signal: option.described()})


def _best(options: Sequence[Option]) -> list[Option]:
    best_fit = max(option.candidate.fit for option in options)
    return [option for option in options if option.candidate.fit == best_fit]


def _best_times(options: Sequence[Option]) -> list[Option]:
    """Elapsed time is preferred to a clock, which is often rounded. Then the choice is that of an evaluation."""
    options = _best(options)
    with_unit = [option for option in options if option.candidate.unit]
    options = [option for option in with_unit if not option.is_clock] or with_unit or options
    by_default = time_headers([option.header for option in options])
    return [option for option in options if option.header in by_default] or options


def _with_delays(survey: Survey, proposals: dict[str, Proposal]) -> dict[str, Proposal]:
    row_times_s = None
    if isinstance(survey, TableSurvey) and "time" in proposals and (time := proposals["time"].chosen):
        row_times_s = _row_times_s(survey, time)

    def series_of(option: Option) -> Series | None:
        times_s = survey.first_times_s.get(option.header) if isinstance(survey, ChannelSurvey) else row_times_s
        return None if times_s is None else _series(times_s, option.readings.first)

    # A torque in per cent is no use for the work, but it shows as well as any when the load changes.
    loads = {name: series_of(proposals[name].options[0]) for name in _SHOW_THE_LOAD if name in proposals}
    known_loads = {name: series for name, series in loads.items() if series is not None}

    def with_delay(option: Option) -> Option:
        gas = option.candidate.signal
        if gas not in GASES or (readings := series_of(option)) is None:
            return option
        return replace(option, delay_s=estimate_delay_s(gas, readings, known_loads))

    return {signal: Proposal(options=list(map(with_delay, each.options))) for signal, each in proposals.items()}


def _row_times_s(survey: TableSurvey, time: Option) -> Array | None:
    if time.candidate.unit:
        is_own_unit = not time.is_clock or ":" in time.candidate.unit
        return survey.first_times_s(time.header, time.candidate.unit if is_own_unit else None)
    steps = np.diff(time.readings.first[np.isfinite(time.readings.first)])
    if time.is_clock or time.header.unit or not len(steps) or np.median(steps) > _LONGEST_STEP_TAKEN_FOR_SECONDS:
        return None
    return survey.first_times_s(time.header, "s")


def _series(times_s: Array, values: Array) -> Series | None:
    count = min(len(times_s), len(values))
    is_known = np.isfinite(values[:count])
    times_s = times_s[:count][is_known]
    if len(times_s) < 2 or not (np.diff(times_s) > 0).all():
        return None
    return Series(times_s, values[:count][is_known])
