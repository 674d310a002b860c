"""Another system's log, as signals in the glossary's names and units."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from calc.series import Series
from calc.signals import GASES, label
from daq.errors import CellError, InputError
from daq.importers import can_frames, limits, marks
from daq.importers.can_log import CanLog
from daq.importers.channels import ChannelFile, channel_signals
from daq.importers.foreign import raw_can_format
from daq.importers.lvm import Lvm
from daq.importers.lvm_segments import is_lvm
from daq.importers.mapping import ColumnMap, map_columns, stated_basis
from daq.importers.mdf import Mdf
from daq.importers.samples import decimal_mark, table_signals
from daq.importers.settings import DETECT, Column, Layout
from daq.importers.table import ALL_ROWS, RowSpan, TableFile
from daq.importers.table_time import TimeColumn, rows_for
from daq.importers.tdms import Tdms
from daq.importers.times import ClockTime
from daq.text_files import first_bytes

__all__ = ["Column", "ImportedLog", "Layout", "Needs", "open_log", "read_log"]

_MDF_SIGNATURES = (b"MDF     ", b"UnFinMF ")
_TDMS_SIGNATURE = b"TDSm"
_ALL_TIME = (-math.inf, math.inf)
_MARGINS_S = (130.0, 0.0)
"""Around the needed time. The first takes in a reading of the slowest signal on either side, and is tried first."""


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What the result needs of a log. Trouble anywhere else in it is a note, and no refusal."""

    period: tuple[float, float] = _ALL_TIME
    """In the log's own time."""
    signals: Callable[[Collection[str]], Collection[str]] = lambda offered: offered
    """Picks those that are needed from all that the log has a column for."""
    passed_over: Collection[str] = ()
    """Signals that come from another file."""


EVERYTHING = Needs()


@dataclass(frozen=True)
class ImportedLog:
    """The signals that were read from a log, and what the file says about them."""

    signals: dict[str, Series]
    unlisted_gases: list[str]
    """Gases that have a column but were not asked for. They are not read, since dry or wet is not known."""
    preamble: list[str]
    """The title rows above the header, or the file's comment."""
    units: dict[str, str]
    """Each signal's unit as the description or the file spells it."""
    bases: dict[str, str]
    """Dry or wet, for each gas whose header says which."""
    rows: Series | None
    """The number of the row at each time. None for a file that has no rows."""
    clock: ClockTime | None = None
    """The time of day at its second 0, if its time is written so."""
    notes: list[str] = field(default_factory=list)
    """What was left out, and why."""

    def shifted(self, seconds: float) -> "ImportedLog":
        """This log, with all its times later by so much."""
        if not seconds:
            return self
        signals = {name: Series(series.time + seconds, series.value) for name, series in self.signals.items()}
        rows = Series(self.rows.time + seconds, self.rows.value) if self.rows else None
        return replace(self, signals=signals, rows=rows)


def read_log(
    path: Path, columns: Mapping[str, Column], layout: Layout = DETECT, needs: Needs = EVERYTHING
) -> ImportedLog:
    """Reads the signals in `columns`. Other signals but gases are read too, if named like "speed [rpm]"."""
    try:
        file = open_log(path, columns, layout)
        if isinstance(file, TableFile):
            log = _read_table(file, columns, needs)
        else:
            with closing(file):
                log = _read_channels(path, file, columns, needs)
    except MemoryError:
        raise CellError(
            f"{path}: there is not enough memory to read it. Close other programs, or export only the part and the "
            "columns that are needed. A CSV file takes far less memory than a workbook."
        ) from None
    return replace(log, notes=[note.replace(str(path), path.name) for note in log.notes])


def _read_channels(path: Path, file: ChannelFile, columns: Mapping[str, Column], needs: Needs) -> ImportedLog:
    if isinstance(file, CanLog):
        columns = file.columns
    found = map_columns(str(path), file.headers, columns, passed_over=needs.passed_over)
    signals: dict[str, Series] = {}
    unusable = dict(found.unusable)
    file.read_ahead(mapped.header for mapped in found.columns.values())
    for signal, mapped in found.columns.items():
        try:
            signals |= channel_signals(path, file, {signal: mapped})
        except InputError as error:
            unusable[signal] = error
    notes = _notes_on_unneeded(unusable, signals, needs)
    if isinstance(file, CanLog):
        notes += file.notes
    if file.cut_row:
        notes.append(_cut_row_note(path, file.cut_row))
    return replace(_imported(signals, found, file.preamble), notes=notes)


def _read_table(table: TableFile, columns: Mapping[str, Column], needs: Needs) -> ImportedLog:
    found = map_columns(table.place, table.headers, columns, passed_over=needs.passed_over)
    time_column = TimeColumn(table, columns.get("time", Column()))

    def read(span: RowSpan) -> ImportedLog:
        part = table_signals(table, found.columns, time_column, span)
        notes = _notes_on_unneeded({**found.unusable, **part.unusable}, part.signals, needs)
        if table.cut_row:
            notes.append(_cut_row_note(table.path, table.cut_row))
        rows = Series(part.time.seconds, part.time.row_numbers.astype(float))
        return replace(_imported(part.signals, found, table.preamble), rows=rows, clock=part.time.clock, notes=notes)

    try:
        return read(ALL_ROWS)
    except InputError as error:
        if needs.period == _ALL_TIME:
            raise
        return _read_only_the_needed_rows(read, time_column, needs, trouble=error)


def _read_only_the_needed_rows(
    read: Callable[[RowSpan], ImportedLog], time_column: TimeColumn, needs: Needs, *, trouble: InputError
) -> ImportedLog:
    """For a table that cannot be read whole. If the needed rows cannot be read either, their own fault is raised."""
    table = time_column.table
    whole = time_column.read_whatever_can_be(decimal_mark(table, [], time_column, ALL_ROWS))
    start_s, end_s = needs.period
    refusal = trouble
    for margin_s in _MARGINS_S:
        span = rows_for((start_s - margin_s, end_s + margin_s), whole)
        if span is None:
            continue
        try:
            log = read(span)
        except InputError as error:
            refusal = error
            continue
        assert log.rows
        first, last = int(log.rows.value[0]), int(log.rows.value[-1])
        # A clock's seconds still count from the table's first row.
        shift_s = whole.seconds[whole.row_numbers.searchsorted(first)] - log.rows.time[0]
        note = f"Only rows {first} to {last} were read, which hold the window. Outside them: {trouble}"
        return replace(log.shifted(float(shift_s)), clock=whole.clock, notes=[note, *log.notes])
    raise refusal


def _cut_row_note(path: Path, row_number: int) -> str:
    return f"{path}, row {row_number}: this last row is cut off, and was left out."


def _notes_on_unneeded(unusable: Mapping[str, InputError], usable: Collection[str], needs: Needs) -> list[str]:
    """Raises the error of a signal that is needed."""
    needed = needs.signals([*usable, *unusable]) if unusable else ()
    for signal, error in unusable.items():
        if signal in needed:
            raise error
    return [
        f"{label(signal)} was left out, since no result needs it and it cannot be read. {error}"
        for signal, error in unusable.items()
    ]


def _imported(signals: dict[str, Series], found: ColumnMap, preamble: list[str]) -> ImportedLog:
    units = {}
    bases = {}
    for signal, mapped in found.columns.items():
        units[signal] = mapped.settings.unit or mapped.header.unit or ""
        basis = stated_basis(mapped.header)
        if basis and signal in GASES:
            bases[signal] = basis
    return ImportedLog(
        signals, unlisted_gases=found.unlisted_gases, preamble=preamble, units=units, bases=bases, rows=None
    )


def open_log(path: Path, columns: Mapping[str, Column], layout: Layout) -> TableFile | ChannelFile:
    """Opens a log of any format, as far as its headers. The caller closes a `ChannelFile`."""
    file = _open_by_signature(path, columns, layout)
    if marks.ALIGNED in (line.strip() for line in file.preamble):
        if not isinstance(file, TableFile):
            file.close()
        raise InputError(
            f"{path}: it is an aligned export, so its delays and corrections would be applied twice. Evaluate its "
            "session, or export that again without --aligned."
        )
    return file


def _open_by_signature(path: Path, columns: Mapping[str, Column], layout: Layout) -> TableFile | ChannelFile:
    """Opens the file as what its first bytes say it is, whatever its name."""
    start = first_bytes(path, limits.FILE_BYTES)
    parameters = [signal for signal, column in columns.items() if column.names_a_parameter]
    can_format = raw_can_format(start)
    if start.startswith(_MDF_SIGNATURES) and b"\x00" in start:
        mdf = Mdf(path)
        if not mdf.has_only_frames and not parameters:
            return mdf
        mdf.close()
        can_format = "MDF" if mdf.has_frames else None
    if can_format and can_format in can_frames.FORMATS:
        return CanLog(path, can_format, columns, layout)
    if parameters and not can_format:
        raise InputError(
            f"{path}: it is no log of raw CAN frames, so [signals.{parameters[0]}] cannot name a J1939 parameter. "
            'Give it column = "...", or the log that has the frames.'
        )
    if start.startswith(_TDMS_SIGNATURE):
        return Tdms(path, columns.get("time", Column()))
    expected_headers = [settings.column for settings in columns.values() if isinstance(settings.column, str)]
    if is_lvm(start):
        return Lvm(path, columns.get("time", Column()), layout, expected_headers)
    table = TableFile(path, layout, expected_headers)
    if not table.headers and any(isinstance(settings.column, int) for settings in columns.values()):
        table.number_the_columns()
    if not table.headers:
        raise InputError(
            f'{path}: no header was found above the numbers. Add a row of names, such as "time [s]" and '
            '"speed [rpm]", with the same separator as the data. Or give each signal its column by number, as in '
            '[signals.time] column = 1 with unit = "s".'
        )
    return table
