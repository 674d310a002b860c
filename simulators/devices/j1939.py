"""An engine's controller on a J1939 bus, behind an slcan adapter. It sends only the groups that its profile needs."""

import math
from collections import deque
from dataclasses import dataclass, field

from drivers.codecs import j1939, slcan, text
from drivers.codecs.j1939 import Message, TroubleCode
from drivers.codecs.j1939_parameters import Parameter
from drivers.codecs.j1939_torque import FRACTION, FRICTION, INDICATED, PARASITIC, REFERENCE
from drivers.profiles.j1939 import J1939Profile
from drivers.reading import Quality
from simulators.backends.base import Backend
from simulators.devices.base import Broadcaster, has_value

REFERENCE_NM = 2386.0
FRICTION_PCT = 5.0
PARASITIC_PCT = 1.0
FAULT_CODES = [TroubleCode(spn=3216, fmi=20, occurrences=2), TroubleCode(spn=110, fmi=16, occurrences=1)]
"""Two, so that they need a broadcast of several packets."""

_DM1_EVERY_S = 1.0
_REPEATS_PER_S = 300
"""Of a frame that is not acknowledged. A real bus has more, but a line at 115200 baud carries no more."""
_ERROR = b"\xfe"
_INSTANT_S = 1e-6


@dataclass(kw_only=True)
class _Group:
    """A parameter group that one source sends."""

    pgn: int
    source: int
    period_s: float
    length: int = j1939.FRAME_BYTES
    signals: dict[Parameter, str] = field(default_factory=dict)
    torque_signal: str | None = None
    """The net torque, if this group has a part of it."""
    due_s: float = 0.0


class J1939Device(Broadcaster[J1939Profile]):
    """A simulated ECU and its adapter. The adapter passes frames on once it is open at the bus's speed."""

    fault_kinds = ("fault-code", "sensor-error", "swapped-packets", "unacknowledged")

    def __init__(self, profile: J1939Profile, rig: Backend) -> None:
        super().__init__(profile, rig)
        self.frames_from_the_host: list[bytes] = []
        """All that the adapter was told to put on the bus."""
        self.acknowledges = False
        self._has_the_bit_rate = False
        self._groups: dict[tuple[int, int], _Group] = {}
        self._add_group(j1939.DM1, profile.source, _DM1_EVERY_S)
        for signal in profile.signals:
            self._add_signal(signal)
        self._packets: deque[bytes] = deque()
        """Of broadcasts that have begun. One goes out with each round."""
        self._last_line = b""
        self._sent = {FRICTION: FRICTION_PCT, PARASITIC: PARASITIC_PCT, REFERENCE: REFERENCE_NM}
        """The parts of the torque, as they were last sent."""

    def _add_group(self, pgn: int, source: int, period_s: float) -> _Group:
        group = self._groups.setdefault((pgn, source), _Group(pgn=pgn, source=source, period_s=period_s))
        group.period_s = min(group.period_s, period_s)
        return group

    def _add_signal(self, signal: str) -> None:
        source = self.profile.source_of(signal)
        period_s = self.profile.period_s(signal)
        if parameter := self.profile.signals[signal].parameter:
            group = self._add_group(parameter.pgn, source, period_s)
            group.signals[parameter] = signal
            group.length = max(group.length, parameter.length)
            return
        for part in (REFERENCE, FRICTION, INDICATED):
            group = self._add_group(part.pgn, source, period_s if part is INDICATED else part.period_s)
            group.torque_signal = signal
            group.length = max(group.length, part.length)

    def cut(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        return text.cut_at_cr(buffer)

    def answer(self, request: bytes) -> bytes:
        command = request.strip()
        if command == slcan.CLOSE:
            self.due_s = math.inf
        elif command.startswith(b"S"):
            self._has_the_bit_rate = command == slcan.BIT_RATE_COMMANDS[self.profile.bit_rate]
        elif command in (slcan.OPEN, slcan.LISTEN) and self._has_the_bit_rate:
            self.acknowledges = command == slcan.OPEN
            self.due_s = 0.0
            self._packets.clear()
            for group in self._groups.values():
                group.due_s = 0.0
        elif command[:1] in (b"t", b"T", b"r", b"R"):
            self.frames_from_the_host.append(command)
        return slcan.END

    def restart(self) -> None:
        self.due_s = math.inf
        self._has_the_bit_rate = False

    def broadcast(self, now_s: float) -> list[bytes]:
        if self.due_s == math.inf:
            return []
        round_s = 1 / self.profile.rate_hz
        self.due_s = _next_multiple(round_s, now_s)
        if "unacknowledged" in self.injected and not self.acknowledges and self._last_line:
            return [self._last_line] * math.ceil(_REPEATS_PER_S * round_s)
        lines = []
        for group in self._groups.values():
            if now_s > group.due_s - _INSTANT_S:
                group.due_s = _next_multiple(group.period_s, now_s)
                lines += self._lines_of(group)
        for _ in range(min(math.ceil(round_s / j1939.PACKET_EVERY_S - _INSTANT_S), len(self._packets))):
            lines.append(self._packets.popleft())
        if lines:
            self._last_line = lines[-1]
        return lines

    def _lines_of(self, group: _Group) -> list[bytes]:
        """A long message waits for its turn, since a source has only one broadcast at a time."""
        if group.pgn == j1939.DM1:
            data = j1939.dm1_of(FAULT_CODES if "fault-code" in self.injected else [])
        else:
            data = self._data_of(group)
        lines = [slcan.line_of(frame) for frame in j1939.frames_of(Message(group.pgn, group.source, data))]
        if len(lines) == 1:
            return lines
        if "swapped-packets" in self.injected:
            lines[1], lines[2] = lines[2], lines[1]
        if len(self._packets) < 2 * len(lines) + j1939.FRAME_BYTES:
            self._packets += lines
        return []

    def _data_of(self, group: _Group) -> bytes:
        if "sensor-error" in self.injected and group.signals:
            return _ERROR * group.length
        values = {}
        for parameter, signal in group.signals.items():
            reading = self.backend.read(signal)
            if has_value(reading):
                values[parameter] = reading.value
            elif reading.quality == Quality.OVER_RANGE and not parameter.is_signed:
                values[parameter] = math.inf
        if group.torque_signal:
            self._add_torque(group, group.torque_signal, values)
        data = bytearray(b"\xff" * group.length)
        for parameter, value in values.items():
            parameter.write(data, value)
        return bytes(data)

    def _add_torque(self, group: _Group, signal: str, values: dict[Parameter, float]) -> None:
        """A part that is a signal of its own keeps its value, unless the plant has none for it and reads 0."""
        if group.pgn != INDICATED.pgn:
            for part, last in self._sent.items():
                if part.pgn == group.pgn:
                    value = values.get(part, 0.0)
                    values[part] = self._sent[part] = round(value) if 0 < value < math.inf else last
            return
        values.pop(INDICATED, None)
        values.pop(FRACTION, None)
        torque = self.backend.read(signal)
        if has_value(torque):
            losses_pct = self._sent[FRICTION] + self._sent[PARASITIC] * self.profile.subtract_parasitic_losses
            steps = round((100 * torque.value / self._sent[REFERENCE] + losses_pct) / FRACTION.scale)
            values[INDICATED], values[FRACTION] = divmod(steps * FRACTION.scale, 1)


def _next_multiple(period_s: float, now_s: float) -> float:
    return (math.floor(now_s / period_s + _INSTANT_S) + 1) * period_s
