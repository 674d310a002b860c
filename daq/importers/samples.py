"""From a table's columns to signals. The cells are read a block at a time, and only their numbers are kept."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from calc.series import Array, Series
from calc.signals import SIGNALS
from daq.errors import InputError
from daq.importers.cells import CellValue, ColumnCells, Mask, as_text
from daq.importers.headers import ColumnHeader
from daq.importers.mapping import MappedColumn
from daq.importers.numbers import read_numbers
from daq.importers.table import ALL_ROWS, ColumnBlock, RowSpan, TableFile
from daq.importers.table_time import TableTime, TimeColumn

_SWITCH_WORDS = {"true": 1.0, "false": 0.0}
_GOOD_QUALITIES = ("", "good")

# A column has a steady rate if this share of its intervals is within this share of the median interval.
_STEADY_SHARE = 0.75
_STEADY_TOLERANCE = 0.4
_GAP_FROM_INTERVALS = 1.5
_JUST_UNDER_ONE = 0.999


@dataclass(frozen=True, kw_only=True)
class TableSignals:
    """The signals of a table, in the glossary's units."""

    signals: dict[str, Series]
    time: TableTime
    unusable: dict[str, InputError]
    """The signals that have a bad cell, each with the first."""


@dataclass
class _SignalSoFar:
    """One signal's readings in the blocks so far."""

    present: list[Mask] = field(default_factory=list)
    """The rows that have a reading, whether good or not."""
    values: list[Array] = field(default_factory=list)
    """Of those rows."""
    has_a_quality_on_each: bool = True

    def add(self, signal: str, mapped: MappedColumn, block: ColumnBlock, decimal: str) -> None:
        column = block[mapped.header]
        present = column.is_filled()
        flagged = np.zeros(len(present), dtype=bool)
        if mapped.quality:
            flagged = ~block[mapped.quality].is_one_of(_GOOD_QUALITIES)
            present |= flagged
        self.has_a_quality_on_each &= bool(
            mapped.quality and np.array_equal(present, block[mapped.quality].is_filled())
        )
        values = read_values(signal, mapped, column, decimal, flagged)
        self.values.append(values if present.all() else values[present])
        self.present.append(present)

    def series(self, time: Array) -> Series | None:
        """None if the column is empty."""
        present = np.concatenate(self.present)
        values = np.concatenate(self.values)
        if not len(values):
            return None
        if present.all():
            return Series(time, values)
        # A quality beside every reading says which rows are the signal's, however unsteady its rate.
        rows = present if self.has_a_quality_on_each else _rows_of_signal(time, present)
        with_gaps = np.full(np.count_nonzero(rows), np.nan)
        with_gaps[present[rows]] = values
        return Series(time[rows], with_gaps)


def table_signals(
    table: TableFile, mapped_columns: Mapping[str, MappedColumn], time_column: TimeColumn, span: RowSpan = ALL_ROWS
) -> TableSignals:
    """Reads each signal from its column, in the rows of the span. Raises InputError for a bad row or a bad time."""
    value_headers = [mapped.header for mapped in mapped_columns.values()]
    quality_headers = [mapped.quality for mapped in mapped_columns.values() if mapped.quality]
    decimal = decimal_mark(table, value_headers, time_column, span)
    time_reader = time_column.reader(decimal)
    readings = {signal: _SignalSoFar() for signal in mapped_columns}
    unusable = {}
    with closing(table.blocks({*time_column.headers, *value_headers, *quality_headers}, span)) as blocks:
        for block in blocks:
            time_reader.add(block)
            for signal in list(readings):
                try:
                    readings[signal].add(signal, mapped_columns[signal], block, decimal)
                except InputError as error:
                    unusable[signal] = error.with_traceback(None)  # which would keep the block in memory
                    del readings[signal]
    time = time_reader.finish()

    signals = {}
    for signal in list(readings):
        if series := readings.pop(signal).series(time.seconds):
            signals[signal] = series
        elif mapped_columns[signal].listed:
            name = mapped_columns[signal].header.text
            raise InputError(f'{table.place}: column "{name}" is empty. Name another under [signals.{signal}].')
    return TableSignals(signals=signals, time=time, unusable=unusable)


def decimal_mark(table: TableFile, headers: Sequence[ColumnHeader], time_column: TimeColumn, span: RowSpan) -> str:
    """That of these columns, and of the time if it is a number."""
    if not time_column.is_clock:
        headers = [*headers, time_column.header]
    blocks = chain([table.first_block(headers, span)], table.blocks(headers, span, checks_rows=False))
    return table.decimal_mark_in([block[header] for header in headers] for block in blocks)


def is_flagged(qualities: Sequence[CellValue]) -> Mask:
    """For each cell of a quality column, whether it marks its reading as bad."""
    return ~ColumnCells(Path(), "quality", qualities, ()).is_one_of(_GOOD_QUALITIES)


def not_available_advice(signal: str) -> str:
    """The end of the message about a cell that is not a number."""
    return f", or if it marks a missing reading, list it in not_available under [signals.{signal}]"


def read_values(signal: str, mapped: MappedColumn, column: ColumnCells, decimal: str, flagged: Mask) -> Array:
    """The column's values in the glossary unit. A flagged cell becomes NaN, whatever it holds."""
    if SIGNALS[signal].unit == "1":
        cells = [_SWITCH_WORDS.get(as_text(cell).casefold(), cell) for cell in column.cells]
        column = ColumnCells(**{**vars(column), "cells": cells})
    values = read_numbers(
        column,
        decimal,
        mapped.settings.not_available,
        percent=mapped.in_percent,
        advice=not_available_advice(signal),
        skipped=flagged,
    )
    return np.asarray(mapped.conversion.apply(values), dtype=float)


def _rows_of_signal(time: Array, present: Mask) -> Mask:
    """The rows that are a signal's samples: all but the empty ones between the samples of a steady, slower column.

    Where a sample was due and did not come, the empty rows stay, and so show as a gap.
    """
    all_rows = np.ones(len(time), dtype=bool)
    sample_times = time[present]
    if len(sample_times) < 3:
        return all_rows
    intervals = np.diff(sample_times)
    usual_interval = float(np.quantile(intervals, 0.5, method="lower"))
    if np.mean(np.abs(intervals - usual_interval) < _STEADY_TOLERANCE * usual_interval) < _STEADY_SHARE:
        return all_rows

    next_sample = np.searchsorted(sample_times, time)
    inside = (next_sample > 0) & (next_sample < len(sample_times))
    enclosing_interval = intervals[np.clip(next_sample - 1, 0, len(intervals) - 1)]
    between_samples = inside & (enclosing_interval < _GAP_FROM_INTERVALS * usual_interval)
    if not (between_samples & ~present).any():
        return all_rows
    margin = _JUST_UNDER_ONE * usual_interval
    near_the_ends = ~inside & (time > sample_times[0] - margin) & (time < sample_times[-1] + margin)
    return np.asarray(present | ~(between_samples | near_the_ends))
