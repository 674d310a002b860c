"""NI TDMS files, through npTDMS."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from calc.series import Array
from daq.errors import InputError
from daq.importers.cells import CellValue
from daq.importers.channels import ChannelSamples, as_cells, check_length, parsing
from daq.importers.headers import ColumnHeader, headers_for_setting, parse_header
from daq.importers.mapping import find_conversion, find_header, time_headers
from daq.importers.settings import Column

_SECOND = np.timedelta64(1, "s")
_UNSET = np.datetime64("1904-01-02")
"""LabVIEW counts from 1904, and writes that origin where a waveform has no start time."""


class Tdms:
    """An open TDMS file, as a `ChannelFile`. A channel's time is its group's time channel, or else its waveform's."""

    cut_row: int | None = None

    def __init__(self, path: Path, time_settings: Column) -> None:
        self._path = path
        self._time_settings = time_settings
        with self._parsing():
            self._file = import_module("nptdms").TdmsFile.open(path)
            if self._file.file_status.incomplete_final_segment:
                self.close()
                raise ValueError("its last segment is incomplete")
            self._channels = [channel for group in self._file.groups() for channel in group.channels()]
            self.preamble = [f"{name}: {value}" for name, value in self._file.properties.items()]
            self.headers = [_header(index, channel) for index, channel in enumerate(self._channels)]
            starts = [_start_time(channel) for channel in self._channels]
            self._earliest_start = min((start for start in starts if start is not None), default=None)

    def length(self, header: ColumnHeader) -> int:
        return len(self._channels[header.index])

    def first_cells(self, header: ColumnHeader, count: int) -> list[CellValue]:
        with self._parsing():
            return as_cells(np.asarray(self._channels[header.index][:count]))

    def read_ahead(self, headers: Iterable[ColumnHeader]) -> None:
        """Nothing is gained, since each channel is read by itself."""

    def read(self, header: ColumnHeader) -> ChannelSamples:
        check_length(self._path, header.text, self.length(header))
        with self._parsing():
            time_header = self._find_time_channel(header)
            time = self._channel_time(header, time_header) if time_header else self._waveform_time(header)
            return ChannelSamples(time=time, samples=np.asarray(self._channels[header.index][:]))

    def close(self) -> None:
        self._file.close()

    def _find_time_channel(self, header: ColumnHeader) -> ColumnHeader | None:
        group = self._channels[header.index].group_name
        in_group = [other for other in self.headers if self._channels[other.index].group_name == group]
        column = self._time_settings.column
        matches = headers_for_setting(in_group, column) if column else time_headers(in_group)
        if not matches:
            return None
        return find_header(str(self._path), matches, "time", self._time_settings)

    def _channel_time(self, header: ColumnHeader, time_header: ColumnHeader) -> Array:
        if self.length(time_header) != self.length(header):
            raise InputError(
                f'{self._path}, channel "{header.text}": it is not as long as its time channel "{time_header.text}". '
                "Export it again."
            )
        times = self._channels[time_header.index][:]
        if _holds_dates(times):
            origin = times[:1] if self._earliest_start is None else self._earliest_start
            return np.asarray((times - origin) / _SECOND)
        to_seconds = find_conversion(str(self._path), time_header, "time", self._time_settings)
        return np.asarray(to_seconds.apply(times.astype(float)))

    def _waveform_time(self, header: ColumnHeader) -> Array:
        channel = self._channels[header.index]
        if "wf_increment" not in channel.properties:
            raise InputError(
                f'{self._path}, channel "{header.text}": it has no waveform timing, and its group has no time channel. '
                'Name that channel with column = "..." under [signals.time].'
            )
        first_s = channel.properties.get("wf_start_offset", 0.0)
        start = _start_time(channel)
        if start is not None:
            first_s += (start - self._earliest_start) / _SECOND
        return np.asarray(first_s + np.arange(len(channel)) * float(channel.properties["wf_increment"]))

    def _parsing(self) -> AbstractContextManager[None]:
        return parsing(self._path, format_name="TDMS", extra="tdms")


def _header(index: int, channel: Any) -> ColumnHeader:
    unit = str(channel.properties.get("unit_string", ""))
    return parse_header(index, channel.name, unit_cell=unit, aliases=(f"{channel.group_name}/{channel.name}",))


def _holds_dates(samples: Any) -> bool:
    return bool(samples.dtype.kind == "M")


def _start_time(channel: Any) -> Any:
    """The date and time at which a time channel or a waveform begins, or None."""
    start = channel[0] if len(channel) and _holds_dates(channel) else channel.properties.get("wf_start_time")
    if isinstance(start, np.datetime64) and start > _UNSET:
        return start
    return None
