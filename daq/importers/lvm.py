"""LabVIEW measurement files (.lvm): their channels, and the time of each sample."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calc.series import Array
from daq.errors import InputError
from daq.importers.cells import CellValue, ColumnCells
from daq.importers.channels import ChannelSamples
from daq.importers.headers import ColumnHeader, parse_header
from daq.importers.lvm_numbers import LvmColumn, data_rows, read_columns
from daq.importers.lvm_segments import X_NAME, ChannelName, LvmOutline, Segment
from daq.importers.mapping import find_conversion, find_header
from daq.importers.settings import Column, Layout
from daq.importers.times import check_rising

_NO_COLUMN = -1


@dataclass(frozen=True)
class _SegmentTimes:
    """What the segments' headers say of one channel. Each array has a value for each segment."""

    x0: Array
    step: Array
    start_s: Array
    samples: Array
    """In each packet."""


class Lvm:
    """An open .lvm file, as a `ChannelFile`. A channel's time is its X value, unless another channel is named."""

    def __init__(self, path: Path, time_settings: Column, layout: Layout, expected: Sequence[str] = ()) -> None:
        self._path = path
        self._outline = LvmOutline(path, layout.encoding, expected)
        self._segments = self._outline.segments
        self._row_counts = np.array([segment.row_count for segment in self._segments])
        self._names = list(dict.fromkeys(name for segment in self._segments for name in segment.names))
        self._columns: dict[int, LvmColumn] = {}
        self.preamble = self._outline.preamble
        self.cut_row = self._outline.cut_row
        self.headers = [self._header(index, name) for index, name in enumerate(self._names)]

        self._time_settings = time_settings
        self._time_channel: ColumnHeader | None = None
        if time_settings.column is not None:
            x_header = parse_header(_NO_COLUMN, X_NAME)
            named = find_header(str(path), [x_header, *self.headers], "time", time_settings)
            self._time_channel = None if named == x_header else named

    def length(self, header: ColumnHeader) -> int:
        return int(self._row_counts[self._places(header) != _NO_COLUMN].sum())

    def first_cells(self, header: ColumnHeader, count: int) -> list[CellValue]:
        name = self._names[header.index]
        rows = ((segment.names[name], line) for segment, _, line in data_rows(self._outline) if name in segment.names)
        cells = ("".join(self._outline.cells(line)[column : column + 1]) for column, line in islice(rows, count))
        return [cell.replace(self._outline.decimal, ".") for cell in cells]

    def read_ahead(self, headers: Iterable[ColumnHeader]) -> None:
        with suppress(InputError):  # a bad cell is reported when its own channel is read
            self._load(headers)

    def _load(self, headers: Iterable[ColumnHeader]) -> None:
        """Reads the columns of these channels and of their times."""
        names = {}
        for header in filter(None, [*headers, self._time_channel]):
            for column in np.unique(self._places(header)).tolist():
                if column != _NO_COLUMN:
                    names[column] = header.text
                    if self._outline.x_columns != "No":
                        names[column - 1 if self._outline.x_columns == "Multi" else 0] = X_NAME
        unread = {column: name for column, name in names.items() if column not in self._columns}
        if unread:
            self._columns |= read_columns(self._outline, unread)

    def read(self, header: ColumnHeader) -> ChannelSamples:
        self._load([header])
        self._check_unit(header)
        places = self._places(header)
        column = self._gathered(places)
        if column.is_empty.all():
            return ChannelSamples(time=np.empty(0), samples=np.empty(0))
        own = self._timing(places)
        leader = self._leader

        # A channel with fewer samples than the packet has rows is padded with empty cells. Any other is a gap.
        is_padded = self._by_row((own.samples < leader.samples) | (places == _NO_COLUMN))
        is_sample = ~(column.is_empty & is_padded)
        is_sample[np.flatnonzero(~column.is_empty)[-1] + 1 :] = False

        if self._time_channel:
            to_seconds = find_conversion(str(self._path), self._time_channel, "time", self._time_settings)
            time = np.asarray(to_seconds.apply(self._gathered(self._places(self._time_channel)).values[is_sample]))
        else:
            x_seconds = self._x_in_seconds(header, self._x_values(header, own, leader)[is_sample])
            segment_of_sample = self._by_row(np.arange(len(self._segments)))[is_sample]
            time = x_seconds + _offsets_s(x_seconds, segment_of_sample, own, leader)
        self._check_time(time, is_sample)
        return ChannelSamples(time=time, samples=column.values[is_sample])

    def close(self) -> None:
        self._columns = {}

    def _header(self, index: int, name: ChannelName) -> ColumnHeader:
        segment = next(segment for segment in self._segments if name in segment.names)
        unit = self._outline.text(segment, "Y_Unit_Label", segment.names[name])
        return parse_header(index, name.text, unit_cell=unit)

    def _places(self, header: ColumnHeader) -> NDArray[np.int_]:
        """The channel's column in each segment."""
        name = self._names[header.index]
        return np.array([segment.names.get(name, _NO_COLUMN) for segment in self._segments])

    @cached_property
    def _leader(self) -> _SegmentTimes:
        """In each segment, the first channel with the most samples. A single X column is that one's."""
        return self._timing(np.array([self._leading_place(segment) for segment in self._segments]))

    def _leading_place(self, segment: Segment) -> int:
        columns = segment.names.values()
        return max(columns, key=lambda column: self._outline.number(segment, "Samples", column), default=_NO_COLUMN)

    def _by_row(self, by_segment: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(by_segment, self._row_counts)

    def _gathered(self, places: NDArray[np.int_]) -> LvmColumn:
        """The cells from that column of each segment."""
        if (places == places[0]).all():
            return self._columns[int(places[0])]
        place_of_row = self._by_row(places)
        gathered = LvmColumn(np.full(len(place_of_row), np.nan), np.ones(len(place_of_row), dtype=bool))
        for place in set(places.tolist()) - {_NO_COLUMN}:
            rows = place_of_row == place
            gathered.values[rows] = self._columns[place].values[rows]
            gathered.is_empty[rows] = self._columns[place].is_empty[rows]
        return gathered

    def _timing(self, places: NDArray[np.int_]) -> _SegmentTimes:
        outline = self._outline
        table = np.full((len(places), 4), np.nan)
        for index, (segment, column) in enumerate(zip(self._segments, places.tolist(), strict=True)):
            if column != _NO_COLUMN:
                x0, step, samples = (outline.number(segment, tag, column) for tag in ("X0", "Delta_X", "Samples"))
                table[index] = x0, step, outline.start_s(segment, column), samples
        return _SegmentTimes(x0=table[:, 0], step=table[:, 1], start_s=table[:, 2], samples=table[:, 3])

    def _texts(self, header: ColumnHeader, tag: str) -> list[str]:
        """The different things that the segments say of the channel under a tag."""
        name = self._names[header.index]
        with_channel = (segment for segment in self._segments if name in segment.names)
        unlike = {(segment.tags.get(tag), segment.names[name]): segment for segment in with_channel}
        return list(dict.fromkeys(self._outline.text(segment, tag, column) for (_, column), segment in unlike.items()))

    def _check_unit(self, header: ColumnHeader) -> None:
        for tag in ("Y_Unit_Label", "X_Unit_Label"):
            first, *others = self._texts(header, tag)
            if others:
                raise self._error(header, f'its {tag} changes from "{first}" to "{others[0]}". Split the file there.')

    def _x_values(self, header: ColumnHeader, own: _SegmentTimes, leader: _SegmentTimes) -> Array:
        """The channel's X value in each row."""
        places = self._places(header)
        if self._outline.x_columns == "Multi":
            return self._gathered(np.where(places == _NO_COLUMN, _NO_COLUMN, places - 1)).values

        row = np.arange(self._row_counts.sum()) - self._by_row(np.cumsum(self._row_counts) - self._row_counts)
        if self._outline.x_columns == "One":
            leading_x = self._columns[0].values
        else:
            self._check_steps(header, own, leader)
            leading_x = self._by_row(leader.x0) + row * self._by_row(leader.step)
        lag = self._by_row(np.nan_to_num(own.x0 - leader.x0))
        has_own_step = np.nan_to_num(own.step - leader.step) != 0
        if not has_own_step.any():
            return np.asarray(leading_x + lag)

        # A channel with another rate begins each packet with the leading channel, and then goes at its own pace.
        packet_rows = np.where(leader.samples >= 1, np.minimum(leader.samples, self._row_counts), self._row_counts)
        row_in_packet = row % self._by_row(packet_rows.astype(int))
        should_be_empty = self._by_row(has_own_step) & (row_in_packet >= self._by_row(own.samples))
        if (should_be_empty & ~self._gathered(places).is_empty).any():
            raise self._error(header, "its packets differ in size. Have LabVIEW write an X column for each channel.")
        own_x = leading_x[np.arange(len(row)) - row_in_packet] + row_in_packet * self._by_row(own.step)
        return np.asarray(np.where(self._by_row(has_own_step), own_x, leading_x) + lag)

    def _check_steps(self, header: ColumnHeader, own: _SegmentTimes, leader: _SegmentTimes) -> None:
        """For a file without X values, which has nothing but X0 and Delta_X to give the time."""
        is_present = self._places(header) != _NO_COLUMN
        if not ((own.step > 0) & np.isfinite(own.x0 + own.step))[is_present].all():
            raise self._error(header, "it has no X values, and no X0 or no positive Delta_X. Correct its header.")
        is_row_by_row = (leader.samples == 1) & (leader.step == 1) & (self._row_counts > 1)
        if (is_row_by_row & is_present).any() and self._time_settings.column is None:
            raise self._error(
                header,
                "it was written a row at a time without X values, so its Delta_X of 1 may be a default and not the "
                f'rate. Under [signals.time], name a channel of times as column. Or set column = "{X_NAME}", and as '
                "scale the seconds between two rows.",
            )

    def _x_in_seconds(self, header: ColumnHeader, x_values: Array) -> Array:
        for dimension in self._texts(header, "X_Dimension"):
            if dimension.casefold() not in ("", "time"):
                raise self._error(header, f"it is recorded against {dimension}, not time. Save it against time.")
        x_header = parse_header(_NO_COLUMN, X_NAME, unit_cell=self._texts(header, "X_Unit_Label")[0] or "s")
        return np.asarray(find_conversion(str(self._path), x_header, "time", self._time_settings).apply(x_values))

    def _check_time(self, time: Array, is_sample: NDArray[np.bool_]) -> None:
        if np.isfinite(time).all() and (np.diff(time) > 0).all():
            return
        row_numbers = np.concatenate([run for segment in self._segments for run in segment.runs if run])
        name = self._time_channel.text if self._time_channel else X_NAME
        check_rising(ColumnCells(self._path, name, time.tolist(), row_numbers[is_sample].tolist()), time)

    def _error(self, header: ColumnHeader, message: str) -> InputError:
        return InputError(f'{self._path}, channel "{header.text}": {message}')


def _offsets_s(
    x_seconds: Array, segment_of_sample: NDArray[np.int_], own: _SegmentTimes, leader: _SegmentTimes
) -> Array:
    """What to add to each X value, to put all channels and segments on one clock.

    X values that go on rising from one segment to the next are on one clock already. Where they begin anew, they count
    from the segment's date and time.
    """
    is_first_of_segment = np.diff(segment_of_sample, prepend=-1) != 0
    begins_anew = is_first_of_segment & (np.diff(x_seconds, prepend=np.inf) <= 0)
    offset_s = np.nan_to_num(own.start_s - leader.start_s[0])

    # The channel's first segment may go on from those of other channels. X0 may also hold a late start already.
    first = segment_of_sample[0]
    if own.x0[first] != leader.x0[0]:
        offset_s[first] = 0.0
    begins_anew[0] = True
    return np.asarray(offset_s[segment_of_sample[begins_anew]][np.cumsum(begins_anew) - 1])
