"""What every format is written from: channels, and their readings a piece at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calc.series import Array
from daq.output.wording import one_line

_CELLS_AT_ONCE = 400_000
"""Bounds the memory that a table of rows takes."""

QualityCodes = NDArray[np.uint8]
"""For each reading, an index into `ExportSamples.qualities`."""


@dataclass(frozen=True)
class ExportChannel:
    """One exported signal or quantity."""

    name: str
    unit: str
    has_quality: bool = True

    @property
    def header(self) -> str:
        return f"{self.name} [{one_line(self.unit) or '-'}]"

    @property
    def quality_name(self) -> str:
        """The name of the column or the channel that has its qualities."""
        return f"{self.name} quality"


@dataclass(frozen=True)
class ExportQuality:
    """One of the things that an export can say about a reading."""

    word: str
    usable: bool
    """Whether the calculation uses such a reading."""


@dataclass(frozen=True, kw_only=True)
class ChannelReadings:
    """One channel's readings over a stretch of time."""

    time: Array
    value: Array
    quality: QualityCodes


Piece = Mapping[ExportChannel, ChannelReadings]
"""The readings of all channels over a stretch of time. A channel that has none may be left out."""


@dataclass(frozen=True, kw_only=True)
class ExportSamples:
    """All the readings of an export. They can be gone through only once."""

    time_name: str
    groups: Sequence[Sequence[ExportChannel]]
    """The channels of one group have the same times."""
    qualities: Sequence[ExportQuality]
    pieces: Iterator[Piece]
    """Each is later than the one before."""
    significant_digits: int | None = None
    """How many digits of a value mean something. None for readings, which must be read back unchanged."""

    @property
    def channels(self) -> list[ExportChannel]:
        return [channel for group in self.groups for channel in group]

    def headers(self) -> list[str]:
        """The headers of the columns that `rows` gives."""
        headers = [f"{self.time_name} [s]"]
        for channel in self.channels:
            headers.append(channel.header)
            if channel.has_quality:
                headers.append(channel.quality_name)
        return headers

    def rows(self) -> Iterator[list[float | str]]:
        """A row for each moment at which anything was read. A channel that was not read then has empty cells."""
        width = len(self.headers())
        rows_at_once = max(_CELLS_AT_ONCE // width, 1)
        for piece in self.pieces:
            times = [readings.time for readings in piece.values()]
            moments = np.unique(np.concatenate([np.empty(0), *times]))
            for first in range(0, len(moments), rows_at_once):
                yield from self._table(piece, moments[first : first + rows_at_once], width).tolist()

    def _table(self, piece: Piece, moments: Array, width: int) -> NDArray[np.object_]:
        words = np.array([quality.word for quality in self.qualities], object)
        table = np.full((len(moments), width), "", object)
        table[:, 0] = moments
        column = 1
        for channel in self.channels:
            if channel in piece:
                readings = piece[channel]
                inside = (readings.time >= moments[0]) & (readings.time <= moments[-1])
                rows = np.searchsorted(moments, readings.time[inside])
                values = readings.value[inside]
                has_value = ~np.isnan(values)
                table[rows[has_value], column] = values[has_value]
                if channel.has_quality:
                    table[rows, column + 1] = words[readings.quality[inside]]
            column += 2 if channel.has_quality else 1
        return table
