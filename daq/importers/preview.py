"""A first look at a log, with a proposal for which column is which signal."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from daq.errors import InputError
from daq.importers.candidates import Candidate, candidates_in, chosen_candidate
from daq.importers.headers import ColumnHeader, headers_for_setting, headers_named
from daq.importers.proposals import Proposal, propose
from daq.importers.readings import Readings
from daq.importers.settings import DETECT, Column, Layout
from daq.importers.survey import Survey, surveying
from daq.importers.unit_doubts import DescribedColumn
from daq.importers.workbook import SeveralSheetsError

_MOST_CANDIDATES = 40
"""Of one signal. No more of them are read or listed."""


@dataclass(frozen=True, kw_only=True)
class Preview:
    """A log's headers and first rows as text, and a proposal for each signal that it seems to hold."""

    path: Path
    layout: Layout
    """It names the sheet, if only one of several is a log."""
    sheets: Sequence[str]
    """All those of a workbook."""
    headers: list[ColumnHeader]
    has_a_header: bool
    """If not, the columns go by their numbers."""
    rows: list[list[str]]
    row_count: int
    """For MDF and TDMS, the length of the longest channel."""
    has_time_column: bool
    """MDF and TDMS need none."""
    proposals: Mapping[str, Proposal]
    empty: Mapping[ColumnHeader, Sequence[str]]
    """Columns that have a signal's name but no readings, each with any text that it holds instead."""
    troubles: Sequence[str]
    """What an evaluation would stumble over, each as a whole message."""
    decimal_is_open: bool
    readings: Mapping[ColumnHeader, Readings] = field(repr=False)
    """Of each column that was chosen, or may hold a signal."""

    @cached_property
    def _text_counts(self) -> Counter[str]:
        return Counter(header.text for header in self.headers)

    def setting_of(self, header: ColumnHeader) -> str | int:
        """What to write as `column` for it."""
        if not self.has_a_header:
            return header.index + 1
        count = self._text_counts[header.text]
        if count == 1:
            return header.text
        return header.setting(self.headers) if count <= _MOST_CANDIDATES else header.index + 1

    def described(self, columns: Mapping[str, Column]) -> dict[str, DescribedColumn]:
        """The readings of those of a description's signals whose columns have been read."""
        described = {}
        for signal, settings in columns.items():
            header = _header_for(self.headers, signal, settings.column)
            if header is not None and header in self.readings:
                described[signal] = DescribedColumn(
                    readings=self.readings[header].without(settings.not_available),
                    settings=replace(settings, unit=settings.unit or header.unit),
                    unit_in_file=header.unit,
                )
        return described


def preview(path: Path, layout: Layout = DETECT, chosen: Mapping[str, str | int] | None = None) -> Preview:
    """Looks into a log, without needing a test description. `chosen` are the columns that a person has settled.

    Raises SeveralSheetsError if more than one sheet of a workbook may be the log.
    """
    try:
        with surveying(path, layout) as survey:
            return _preview_of(survey, path, layout, chosen or {})
    except SeveralSheetsError as error:
        logs = [name for name in error.names if _is_a_log(path, replace(layout, sheet=name))]
        if len(logs) != 1:
            raise SeveralSheetsError(path, logs or error.names) from None
    return preview(path, replace(layout, sheet=logs[0]), chosen)


def _is_a_log(path: Path, layout: Layout) -> bool:
    """Whether a sheet may be a log, and not a summary or a full-load curve: it has a time, and another signal."""
    try:
        with surveying(path, layout) as survey:
            signals = {candidate.signal for candidate in _candidates(survey, {})}
    except InputError:
        return False
    return "time" in signals and len(signals) > 1


def _header_for(headers: Sequence[ColumnHeader], signal: str, column: str | int | None) -> ColumnHeader | None:
    matches = headers_named(headers, signal) if column is None else headers_for_setting(headers, column)
    return matches[0] if len(matches) == 1 else None


def _candidates(survey: Survey, chosen: Mapping[str, str | int]) -> list[Candidate]:
    settled = {signal: _header_for(survey.headers, signal, column) for signal, column in chosen.items()}
    candidates = [chosen_candidate(signal, header) for signal, header in settled.items() if header]
    counts: Counter[str] = Counter()
    for header in survey.headers:
        for candidate in () if header in settled.values() else candidates_in(header):
            counts[candidate.signal] += 1
            if not settled.get(candidate.signal) and counts[candidate.signal] <= _MOST_CANDIDATES:
                candidates.append(candidate)
    return [candidate for candidate in candidates if candidate.signal != "time" or survey.has_time_column]


def _preview_of(survey: Survey, path: Path, layout: Layout, chosen: Mapping[str, str | int]) -> Preview:
    candidates = _candidates(survey, chosen)
    readings = survey.read({candidate.header for candidate in candidates})
    proposals = propose(survey, candidates, readings)
    return Preview(
        path=path,
        layout=layout,
        sheets=survey.sheets,
        headers=survey.headers,
        has_a_header=survey.has_a_header,
        rows=survey.first_rows(),
        row_count=survey.row_count,
        has_time_column=survey.has_time_column,
        proposals=proposals.by_signal,
        empty=proposals.empty,
        troubles=survey.troubles,
        decimal_is_open=survey.decimal_is_open,
        readings=readings,
    )
