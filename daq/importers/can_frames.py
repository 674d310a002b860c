"""The frames in a log of a CAN bus: MDF, Vector ASC and BLF, PEAK TRC, and candump."""

import re
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daq.errors import InputError
from daq.importers.channels import parsing
from daq.importers.mdf import open_mdf
from daq.text_files import reading
from drivers.codecs.j1939 import FRAME_BYTES
from drivers.codecs.slcan import CanFrame, is_whole_frame

FORMATS = ("MDF", "Vector ASC", "Vector BLF", "PEAK TRC", "candump")
"""As `raw_can_format` names them."""

_IDENTIFIER_BITS = 0x1FFFFFFF
_EXTENDED_BIT = 31
_HIGHEST_SHORT_IDENTIFIER = 0x7FF
_MDF_RECORDS_AT_ONCE = 200_000
_CANDUMP = re.compile(
    r"\s*\((?P<time>[-\d.: ]+)\)\s+(?P<bus>\S+)\s+(?P<identifier>[0-9A-F]{8}|[0-9A-F]{3})"
    r"(#(?P<packed>([0-9A-F]{2}){0,8})|#[#R][0-9A-F]*|\s+\[(?P<count>\d+)\](?P<spaced>(\s+[0-9A-F]{2})*))"
    r"(\s+([RT]|'.*'|remote request))?\s*",
    re.IGNORECASE,
)
_ASC_BASE = re.compile(r"\s*base (hex|dec)\s+timestamps (\w+)", re.IGNORECASE)
_ASC_EVENT = re.compile(r"\s*(\d+\.\d+)\s+(.*)")
_ASC_FRAME = re.compile(r"(?P<bus>\d+)\s+(?P<identifier>\w+)x\s+[RT]x\s+d\b(?P<rest>.*)", re.IGNORECASE)


class LoggedFrame(NamedTuple):
    """A frame, with its time in the log and the logger's name for the bus that it was on."""

    time_s: float
    bus: str
    frame: CanFrame


class FrameLog:
    """Goes through a log's classic frames with 29-bit identifiers. A line that is cut or garbled is only counted.

    The text formats are read here, since python-can stops at a garbled line and takes a cut one for a frame.
    """

    def __init__(self, path: Path, can_format: str) -> None:
        self._path = path
        self._format = can_format
        self.spoilt_count = 0
        self.is_cut_off = False

    def __iter__(self) -> Iterator[LoggedFrame]:
        if self._format == "MDF":
            return self._mdf_frames()
        if self._format == "Vector ASC":
            return self._asc_frames()
        if self._format == "candump":
            return self._candump_frames()
        return self._python_can_frames()

    def _lines(self) -> Iterator[str]:
        with reading(self._path), self._path.open(encoding="utf-8-sig", errors="replace") as file:
            yield from file

    def _candump_frames(self) -> Iterator[LoggedFrame]:
        """Times count from the first line. The compact form has no length, so a short frame may have been cut."""
        first_s = None
        for line in self._lines():
            match = _CANDUMP.fullmatch(line)
            time_s = _candump_time_s(match["time"]) if match else None
            if match is None or time_s is None:
                self.spoilt_count += bool(line.strip())
                continue
            first_s = time_s if first_s is None else first_s
            identifier = int(match["identifier"], 16)
            digits = match["packed"] or match["spaced"]
            if len(match["identifier"]) != 8 or identifier > _IDENTIFIER_BITS or not digits:
                continue
            data = bytes.fromhex(digits)
            if len(data) == int(match["count"] or FRAME_BYTES) <= FRAME_BYTES:
                yield LoggedFrame(round(time_s - first_s, 6), match["bus"], CanFrame(identifier, data))
            elif match["count"] or not _is_a_request(identifier):
                self.spoilt_count += 1
        if first_s is None:
            raise InputError(f"{self._path}: its frames have no times. Record it again with candump -l or -ta.")

    def _asc_frames(self) -> Iterator[LoggedFrame]:
        base = 16
        is_relative = False
        time_s = 0.0
        for line in self._lines():
            event = _ASC_EVENT.match(line)
            if event is None:
                if declared := _ASC_BASE.match(line):
                    base = 16 if declared[1].lower() == "hex" else 10
                    is_relative = declared[2].lower() == "relative"
                continue
            time_s = float(event[1]) + (time_s if is_relative else 0.0)
            if match := _ASC_FRAME.match(event[2]):
                if frame := _asc_frame(match, base, is_ended=line.endswith("\n")):
                    yield LoggedFrame(time_s, match["bus"], frame)
                else:
                    self.spoilt_count += 1

    def _python_can_frames(self) -> Iterator[LoggedFrame]:
        """A BLF file's times count from its start, and a TRC file's from its first frame."""
        with parsing(self._path, format_name=self._format, extra="can"):
            can = import_module("can")
            reader_type = can.BLFReader if self._format == "Vector BLF" else can.TRCReader
            with reader_type(self._path) as reader:
                self.is_cut_off = getattr(reader, "file_size", 0) > self._path.stat().st_size
                first_s = getattr(reader, "start_timestamp", None)
                for message in reader:
                    first_s = message.timestamp if first_s is None else first_s
                    if is_whole_frame(message):
                        frame = CanFrame(message.arbitration_id, bytes(message.data))
                        yield LoggedFrame(round(message.timestamp - first_s, 6), str(message.channel), frame)

    def _mdf_frames(self) -> Iterator[LoggedFrame]:
        with parsing(self._path, format_name="MDF", extra="mdf"), closing(open_mdf(self._path)) as file:
            for group, index in file.channels_db.get("CAN_DataFrame", ()):
                for first in range(0, file.groups[group].channel_group.cycles_nr, _MDF_RECORDS_AT_ONCE):
                    records = file.get(group=group, index=index, record_offset=first, record_count=_MDF_RECORDS_AT_ONCE)
                    yield from _frames_in_records(records.timestamps, records.samples)


def _frames_in_records(times_s: Any, records: Any) -> Iterator[LoggedFrame]:
    def field(name: str, otherwise: Any) -> Any:
        whole_name = f"CAN_DataFrame.{name}"
        return records[whole_name] if whole_name in records.dtype.names else np.broadcast_to(otherwise, len(records))

    flagged_identifiers = records["CAN_DataFrame.ID"].astype(np.uint32)
    identifiers = flagged_identifiers & _IDENTIFIER_BITS
    is_extended = field("IDE", identifiers > _HIGHEST_SHORT_IDENTIFIER) | flagged_identifiers >> _EXTENDED_BIT
    lengths = field("DataLength", field("DLC", FRAME_BYTES))
    wanted = np.flatnonzero((is_extended != 0) & (field("EDL", 0) == 0) & (lengths <= FRAME_BYTES))
    contents = records["CAN_DataFrame.DataBytes"]
    columns = (wanted, times_s[wanted], field("BusChannel", 1)[wanted], identifiers[wanted], lengths[wanted])
    for row, time_s, bus, identifier, length in zip(*(column.tolist() for column in columns), strict=True):
        data = contents[row].tobytes()[:length]
        if len(data) == length:
            yield LoggedFrame(time_s, str(bus), CanFrame(identifier, data))


def _is_a_request(identifier: int) -> bool:
    """PGN 59904, the one usual group that has fewer than eight bytes."""
    return identifier >> 16 & 0x3FF == 0xEA


def _candump_time_s(text: str) -> float | None:
    try:
        return (datetime.fromisoformat(text) - datetime(2000, 1, 1)).total_seconds() if ":" in text else float(text)
    except (ValueError, TypeError):
        return None


def _asc_frame(match: re.Match[str], base: int, *, is_ended: bool) -> CanFrame | None:
    """In decimal, a last number without the line's end after it may have lost digits."""
    try:
        length, *words = match["rest"].split()
        count = int(length, base)
        identifier = int(match["identifier"], base)
        data = bytes(int(word, base) for word in words[:count])
    except ValueError:
        return None
    if base == 16:
        is_whole = all(len(word) == 2 for word in words[:count])
    else:
        is_whole = is_ended or len(words) > count
    if not is_whole or len(data) != count or count > FRAME_BYTES or identifier > _IDENTIFIER_BITS:
        return None
    return CanFrame(identifier, data)
