"""Files in which each channel has a time of its own: ASAM MDF, NI TDMS and LabVIEW's .lvm."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from calc.series import Array, Series
from daq.errors import InputError
from daq.importers import limits
from daq.importers.cells import CellValue, ColumnCells
from daq.importers.headers import ColumnHeader
from daq.importers.mapping import MappedColumn
from daq.importers.numbers import without_codes
from daq.importers.samples import is_flagged, not_available_advice, read_values
from daq.importers.times import check_rising

logger = logging.getLogger(__name__)

# NumPy's letters for kinds of data.
_NUMBER_KINDS = "biuf"
_TEXT_KINDS = "SUO"


@dataclass(frozen=True)
class ChannelSamples:
    """One channel as its file holds it, before any conversion."""

    time: Array
    samples: NDArray[Any]
    invalid: NDArray[np.bool_] | None = None


class ChannelFile(Protocol):
    """An open MDF, TDMS or .lvm file. Each channel has a header, like a table's column."""

    headers: list[ColumnHeader]
    preamble: list[str]
    cut_row: int | None
    """The number of a last row that was cut off, and is left out."""

    def length(self, header: ColumnHeader) -> int: ...

    def first_cells(self, header: ColumnHeader, count: int) -> list[CellValue]: ...

    def read_ahead(self, headers: Iterable[ColumnHeader]) -> None:
        """Says which channels will be read, so that a file of rows need be gone through only once."""

    def read(self, header: ColumnHeader) -> ChannelSamples: ...

    def close(self) -> None: ...


@contextmanager
def parsing(path: Path, format_name: str, extra: str) -> Iterator[None]:
    """Turns a failure of the format's library into a message. `extra` is the pip extra that installs the library."""
    try:
        yield
    except InputError:
        raise
    except ImportError:
        raise InputError(
            f'{path}: reading {format_name} files needs an extra. In the emcell folder, run: pip install ".[{extra}]"'
        ) from None
    except Exception as error:  # the libraries raise whatever a damaged file leads them to
        logger.info("%s cannot be read as %s", path, format_name, exc_info=True)
        raise InputError(
            f"{path}: cannot be read as {format_name} ({error}). It may be cut off: export it again."
        ) from None


def check_length(path: Path, name: str, sample_count: int) -> None:
    if sample_count > limits.CHANNEL_SAMPLES:
        raise InputError(
            f'{path}, channel "{name}": it has {sample_count:,} samples, and the limit is {limits.CHANNEL_SAMPLES:,}. '
            "Export it at a lower rate."
        )


def channel_signals(path: Path, file: ChannelFile, mapped_columns: Mapping[str, MappedColumn]) -> dict[str, Series]:
    """Reads each signal from its channel, in the glossary's unit."""
    signals = {}
    for signal, mapped in mapped_columns.items():
        channel = file.read(mapped.header)
        place = f'{path}, channel "{mapped.header.text}"'
        is_empty = len(channel.time) == 0
        if is_empty and not mapped.listed:
            continue
        if is_empty or channel.samples.ndim != 1 or channel.samples.dtype.kind not in _NUMBER_KINDS + _TEXT_KINDS:
            raise InputError(f"{place}: it is empty or does not hold numbers. Name another under [signals.{signal}].")
        check_rising(_as_column(path, mapped.header, channel.time), channel.time)
        flagged = _flagged_samples(place, file, channel, mapped.quality)
        signals[signal] = Series(channel.time, _values(path, signal, mapped, channel, flagged))
    return signals


def _flagged_samples(
    place: str, file: ChannelFile, channel: ChannelSamples, quality_header: ColumnHeader | None
) -> NDArray[np.bool_]:
    """The samples that an invalidation bit or a quality channel marks as bad."""
    invalid = np.zeros(len(channel.time), dtype=bool) if channel.invalid is None else channel.invalid
    if quality_header is None:
        return invalid
    quality = file.read(quality_header)
    if not np.array_equal(quality.time, channel.time):
        raise InputError(f'{place}: "{quality_header.text}" has other times. Export the two together.')
    return invalid | is_flagged(as_cells(quality.samples))


def _values(
    path: Path, signal: str, mapped: MappedColumn, channel: ChannelSamples, flagged: NDArray[np.bool_]
) -> Array:
    if channel.samples.dtype.kind in _TEXT_KINDS:
        column = _as_column(path, mapped.header, as_cells(channel.samples))
        return read_values(signal, mapped, column, ".", flagged)
    numbers = np.where(flagged, np.nan, channel.samples.astype(float))
    column = _as_column(path, mapped.header, numbers)
    codes = mapped.settings.not_available
    numbers = without_codes(column, numbers, codes, decimal=".", advice=not_available_advice(signal))
    return np.asarray(mapped.conversion.apply(numbers))


def _as_column(path: Path, header: ColumnHeader, cells: Any) -> ColumnCells:
    sample_numbers = range(1, len(cells) + 1)
    return ColumnCells(path, header.text, cells, sample_numbers, row_noun="sample", column_noun="channel")


def as_cells(samples: NDArray[Any]) -> list[CellValue]:
    """A channel's samples, as a table would hold them."""
    return [_as_cell(sample) for sample in samples.tolist()]


def _as_cell(sample: object) -> CellValue:
    if isinstance(sample, bytes):
        return sample.decode(errors="replace").strip("\x00")
    return float(sample) if isinstance(sample, int | float) else str(sample)
