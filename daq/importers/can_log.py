"""A log of raw J1939 frames, as a `ChannelFile` whose channels are the parameters that are heard in it."""

import heapq
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path

import numpy as np

from calc.series import Array
from daq.errors import InputError
from daq.importers.can_frames import FrameLog
from daq.importers.cells import CellValue
from daq.importers.channels import ChannelSamples, as_cells, check_length
from daq.importers.dbc import dbc_parameter
from daq.importers.headers import ColumnHeader
from daq.importers.settings import Column, Layout
from drivers.codecs import j1939
from drivers.codecs.j1939_parameters import NET_TORQUE, STANDARD, Parameter, standard_parameter
from drivers.codecs.j1939_torque import FRICTION, INDICATED, REFERENCE, NetTorque
from drivers.reading import GOOD, STALE_AFTER_PERIODS

_SHORTEST_GAP_S = 0.5


@dataclass
class _Messages:
    """All of one group from one source on one bus."""

    times_s: list[float] = field(default_factory=list)
    contents: list[bytes] = field(default_factory=list)

    def period_s(self, usual_s: float) -> float:
        """A logger may keep fewer than were sent."""
        return max(usual_s, float(np.median(np.diff(self.times_s)))) if len(self.times_s) > 2 else usual_s

    def has_a_reading(self, parameter: Parameter) -> bool:
        return any(parameter.reading(data).quality == GOOD for data in set(self.contents))


@dataclass(frozen=True)
class _SentParameter:
    """What one source says of one parameter. Without a parameter, it is the net torque."""

    parameter: Parameter | None
    source: int


class CanLog:
    """The standard parameters that have a reading, and whatever else the description asks for."""

    cut_row: int | None = None

    def __init__(self, path: Path, can_format: str, columns: Mapping[str, Column], layout: Layout) -> None:
        self._path = path
        self._layout = layout
        self.headers: list[ColumnHeader] = []
        self.preamble: list[str] = []
        self.notes: list[str] = []
        """What was left out, and the fault codes."""
        self._channels: list[_SentParameter] = []
        asked = {
            signal: self._parameter_for(signal, column)
            for signal, column in columns.items()
            if column.names_a_parameter
        }
        groups = {parameter.pgn for parameter in (*STANDARD, *asked.values()) if parameter}
        self._messages = self._read_messages(FrameLog(path, can_format), {j1939.DM1, *groups})
        self._list_the_heard()
        self._note_fault_codes()
        self.columns = dict(columns)
        """The description's, each with the header of the parameter that it names."""
        for signal, parameter in asked.items():
            header = self._header_for(
                _SentParameter(parameter, self._source_for(signal, parameter, columns[signal].source))
            )
            self.columns[signal] = replace(columns[signal], column=header.index + 1)
        if not self.headers:
            raise InputError(
                f"{path}: this log of raw CAN frames ({can_format}) has none of the J1939 parameters that emcell "
                'knows. Name its DBC file under [log], and each signal with dbc_signal = "...".'
            )

    def _parameter_for(self, signal: str, column: Column) -> Parameter | None:
        place = f"{self._path}: [signals.{signal}]"
        if sum(key is not None for key in (column.column, column.spn, column.quantity, column.dbc_signal)) > 1:
            raise InputError(f"{place} may have only one of column, spn, quantity and dbc_signal. Remove the others.")
        if column.dbc_signal is not None:
            if self._layout.dbc is None:
                raise InputError(
                    f'{place} has a dbc_signal. Name its file with dbc = "..." under [log] or [logs.NAME].'
                )
            return dbc_parameter(self._layout.dbc, column.dbc_signal)
        try:
            return standard_parameter(spn=column.spn, quantity=column.quantity)
        except ValueError as error:
            raise InputError(f"{place} {error}.") from None

    def _read_messages(self, frames: FrameLog, groups: set[int]) -> dict[tuple[int, int], _Messages]:
        """By group and source. A source address that is on several buses is taken from the one where it says most."""
        assemblers: dict[str, j1939.Assembler] = {}
        heard: dict[int, dict[str, dict[int, _Messages]]] = {}
        for time_s, bus, frame in frames:
            if bus not in assemblers:
                assemblers[bus] = j1939.Assembler()
            message = assemblers[bus].add(frame, time_s)
            if message and message.pgn in groups:
                by_group = heard.setdefault(message.source, {}).setdefault(bus, {})
                if message.pgn not in by_group:
                    by_group[message.pgn] = _Messages()
                by_group[message.pgn].times_s.append(time_s)
                by_group[message.pgn].contents.append(message.data)
        if frames.spoilt_count:
            self.notes.append(f"{self._path}: frames that are cut or garbled were left out: {frames.spoilt_count}.")
        if frames.is_cut_off:
            self.notes.append(f"{self._path}: it is cut off, so its last frames are missing.")
        messages: dict[tuple[int, int], _Messages] = {}
        for source, by_bus in sorted(heard.items()):
            counts = {bus: sum(len(group.times_s) for group in by_bus[bus].values()) for bus in by_bus}
            bus = max(counts, key=counts.__getitem__)
            if len(counts) > 1:
                self.notes.append(f"{self._path}: source {source} is on several buses, and was read from bus {bus}.")
            messages |= {(pgn, source): group for pgn, group in by_bus[bus].items()}
        return messages

    def _sources_of(self, parameter: Parameter | None) -> list[int]:
        """Those that send its group, from the lowest address."""
        return [source for pgn, source in self._messages if pgn == (parameter or INDICATED).pgn]

    def _has_a_reading(self, channel: _SentParameter) -> bool:
        for part in [channel.parameter] if channel.parameter else [INDICATED, FRICTION, REFERENCE]:
            messages = self._messages.get((part.pgn, channel.source))
            if messages is None or not messages.has_a_reading(part):
                return False
        return True

    def _list_the_heard(self) -> None:
        for parameter in (STANDARD[0], None, *STANDARD[1:]):
            for source in self._sources_of(parameter):
                if self._has_a_reading(_SentParameter(parameter, source)):
                    self._header_for(_SentParameter(parameter, source))

    def _header_for(self, channel: _SentParameter) -> ColumnHeader:
        """It is added if it is new. Only a parameter's first channel has the plain name."""
        if channel not in self._channels:
            parameter = channel.parameter
            text = parameter.name if parameter else NET_TORQUE
            name = text if parameter else "engine torque"  # by which it is proposed for the torque
            if any(other.parameter == parameter for other in self._channels):
                text = name = f"{text} from source {channel.source}"
            unit = parameter.unit if parameter else "Nm"
            self.headers.append(ColumnHeader(len(self.headers), text=text, name=name, unit=unit))
            self._channels.append(channel)
        return self.headers[self._channels.index(channel)]

    def _source_for(self, signal: str, parameter: Parameter | None, stated: int | None) -> int:
        """The stated one. Else the engine if it has a reading, or the only other source that has."""
        place = f"{self._path}: [signals.{signal}]"
        senders = self._sources_of(parameter)
        pgn = (parameter or INDICATED).pgn
        if not senders:
            raise InputError(f"{place} needs the group PGN {pgn}, which is not in the log. Remove the signal.")
        if stated is not None and stated not in senders:
            raise InputError(f"{place} PGN {pgn} does not come from source {stated}. Write source = {senders[0]}.")
        if stated is not None:
            senders = [stated]
        with_readings = [source for source in senders if self._has_a_reading(_SentParameter(parameter, source))]
        if parameter is None and not with_readings:
            raise InputError(
                f"{place} the net torque needs the indicated torque (SPN 513), the friction torque (SPN 514) and the "
                "reference torque (SPN 544), and the log lacks one. Record them all, for 10 s or more."
            )
        if len(with_readings) > 1 and j1939.ENGINE not in with_readings:
            choices = " or ".join(f"source = {source}" for source in with_readings)
            raise InputError(f"{place} comes from several controllers. Choose one, with {choices}.")
        return (with_readings or senders)[0]

    def _note_fault_codes(self) -> None:
        for (pgn, source), messages in self._messages.items():
            if pgn != j1939.DM1:
                continue
            first_seen_s: dict[str, float] = {}
            for time_s, data in zip(messages.times_s, messages.contents, strict=True):
                for code in j1939.trouble_codes(data) or ():
                    first_seen_s.setdefault(j1939.code_in_words(code, source), time_s)
            if first_seen_s:
                codes = "; ".join(f"{text}, first at {time_s:.0f} s" for text, time_s in first_seen_s.items())
                self.notes.append(f"{self._path} has active fault codes: {codes}.")

    def length(self, header: ColumnHeader) -> int:
        channel = self._channels[header.index]
        return len(self._messages[(channel.parameter or INDICATED).pgn, channel.source].times_s)

    def first_cells(self, header: ColumnHeader, count: int) -> list[CellValue]:
        return as_cells(self.read(header).samples[:count])

    def read_ahead(self, headers: Iterable[ColumnHeader]) -> None:
        """The frames have all been read."""

    def read(self, header: ColumnHeader) -> ChannelSamples:
        check_length(self._path, header.text, self.length(header))
        channel = self._channels[header.index]
        parameter = channel.parameter or INDICATED
        messages = self._messages[parameter.pgn, channel.source]
        if channel.parameter:
            values = [parameter.reading(data).value for data in messages.contents]
            samples = np.array([messages.times_s, values])
        else:
            samples = np.array(self._net_torque(channel.source)).reshape(-1, 2).T
        return _with_gaps(samples[0], samples[1], period_s=messages.period_s(parameter.period_s))

    def _net_torque(self, source: int) -> list[tuple[float, float]]:
        """The reference torque is a constant of the engine, so its first reading holds from the log's start."""
        parts = {part.pgn: self._messages[part.pgn, source] for part in (REFERENCE, FRICTION, INDICATED)}
        torque = NetTorque(
            subtract_parasitic_losses=self._layout.subtract_parasitic_losses,
            friction_period_s=parts[FRICTION.pgn].period_s(FRICTION.period_s),
            reference_period_s=math.inf,
        )
        first_reference = next(
            data for data in parts[REFERENCE.pgn].contents if REFERENCE.reading(data).quality == GOOD
        )
        torque.add(REFERENCE.pgn, first_reference, 0.0)
        streams = [
            [(time_s, pgn, data) for time_s, data in zip(messages.times_s, messages.contents, strict=True)]
            for pgn, messages in parts.items()
        ]
        samples = []
        for time_s, pgn, data in heapq.merge(*streams, key=itemgetter(0)):
            if reading := torque.add(pgn, data, time_s):
                samples.append((time_s, reading.value))
        return samples

    def close(self) -> None:
        """The file was closed once its frames had been read."""


def _with_gaps(time: Array, values: Array, *, period_s: float) -> ChannelSamples:
    """A sample without a value marks where a parameter stayed away. Of two frames at one time, the later counts."""
    is_last_at_its_time = np.diff(time, append=math.inf) != 0
    time = time[is_last_at_its_time]
    values = values[is_last_at_its_time]
    before_gaps = np.flatnonzero(np.diff(time) > max(STALE_AFTER_PERIODS * period_s, _SHORTEST_GAP_S))
    return ChannelSamples(
        time=np.insert(time, before_gaps + 1, time[before_gaps] + period_s),
        samples=np.insert(values, before_gaps + 1, math.nan),
    )
