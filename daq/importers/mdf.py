"""ASAM MDF files, through asammdf."""

import gc
import logging
import sys
import traceback
from collections.abc import Iterable
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.importers.cells import CellValue
from daq.importers.channels import ChannelSamples, as_cells, check_length, parsing
from daq.importers.foreign import raw_can_format
from daq.importers.headers import ColumnHeader, parse_header

logger = logging.getLogger(__name__)

_TIME_MASTER = 1
"""The sync type of a master channel that is a time, and not an angle or a distance."""


class Mdf:
    """An open MDF file, as a `ChannelFile`. A channel's time is its group's master channel."""

    cut_row: int | None = None

    def __init__(self, path: Path) -> None:
        self._path = path
        self.headers: list[ColumnHeader] = []
        self._addresses: list[tuple[int, int]] = []  # the group of each header, and the channel's index in it
        with self._parsing():
            self._file = open_mdf(path)
            self.preamble = [line for line in str(self._file.header.description).splitlines() if line.strip()]
            for group, content in enumerate(self._file.groups):
                for index, channel in enumerate(content.channels):
                    if index != self._file.masters_db.get(group):
                        self._add_header(channel, group=group, index=index)
            filled_groups = [group for group in self._file.groups if group.channel_group.cycles_nr]
            names_by_group = [[channel.name for channel in group.channels] for group in filled_groups]
        self.has_only_frames = bool(raw_can_format(mdf_groups=[names for names in names_by_group if names]))
        """Whether it is a log of raw CAN frames, whose channels are no signals."""
        self.has_frames = any("CAN_DataFrame" in names for names in names_by_group)

    def length(self, header: ColumnHeader) -> int:
        group, _ = self._addresses[header.index]
        return int(self._file.groups[group].channel_group.cycles_nr)

    def first_cells(self, header: ColumnHeader, count: int) -> list[CellValue]:
        group, index = self._addresses[header.index]
        with self._parsing():
            signal = self._file.get(group=group, index=index, record_count=count, ignore_invalidation_bits=True)
            return as_cells(signal.samples[:count])

    def read_ahead(self, headers: Iterable[ColumnHeader]) -> None:
        """Nothing is gained, since each channel is read by itself."""

    def read(self, header: ColumnHeader) -> ChannelSamples:
        group, index = self._addresses[header.index]
        check_length(self._path, header.text, self.length(header))
        with self._parsing():
            master = self._file.masters_db.get(group)
            channels = self._file.groups[group].channels
            if master is None or getattr(channels[master], "sync_type", _TIME_MASTER) != _TIME_MASTER:
                raise InputError(
                    f'{self._path}, channel "{header.text}": it is not recorded against time. Export it with a time '
                    "master channel."
                )
            # The flag keeps invalid samples in place, and returns their bits beside them.
            signal = self._file.get(group=group, index=index, ignore_invalidation_bits=True)
            if len(signal.samples) < self.length(header):
                raise ValueError(f'"{header.text}" has {len(signal.samples)} of its {self.length(header)} samples')
            bits = signal.invalidation_bits
            return ChannelSamples(
                time=np.array(signal.timestamps, dtype=float),
                samples=np.array(signal.samples),
                invalid=None if bits is None else np.array(bits, dtype=bool),
            )

    def close(self) -> None:
        self._file.close()

    def _add_header(self, channel: Any, *, group: int, index: int) -> None:
        unit = channel.unit
        if not unit and channel.conversion:
            unit = channel.conversion.unit
        alias = f"{group + 1}/{channel.name}"
        self.headers.append(parse_header(len(self.headers), channel.name, unit_cell=unit or "", aliases=(alias,)))
        self._addresses.append((group, index))

    def _parsing(self) -> AbstractContextManager[None]:
        return parsing(self._path, format_name="MDF", extra="mdf")


def open_mdf(path: Path) -> Any:
    """Opens the file with asammdf.

    After a failure, its half-built reader fails again in its destructor, which would print a traceback after our
    message. So the reader is collected here, with that output switched off.
    """
    asammdf = import_module("asammdf")
    usual_hook = sys.unraisablehook
    try:
        return asammdf.MDF(path, process_bus_logging=False)
    except Exception as error:
        # Only text is kept, because the exception itself would keep the reader alive.
        logger.info("asammdf cannot open %s\n%s", path, traceback.format_exc())
        cause = str(error)
        sys.unraisablehook = lambda _: None
    gc.collect()
    sys.unraisablehook = usual_hook
    raise ValueError(cause)
