"""The receiving end of a line on which an instrument sends by itself: each piece of data, with its time."""

import math

from drivers.line import Line
from drivers.transports.base import TimedTransport

Piece = tuple[float, bytes]
"""Data, after the time at which it came."""

_INSTANT_S = 1e-6
_LONGEST_READ_S = 0.05
_HELD_UP_S = 0.2
"""If the port has not been read for this long, what waits in it did not come just now."""
_MOST_BACKLOG_BYTES = 1 << 22
_SPREAD_BYTES = 16


class Receiver:
    """Reads a port without a break, and notes when each piece came.

    While this program is held up, the system keeps what comes. Unless the transport knows the times, that backlog is
    spread evenly over the time for which the port was not read.
    """

    def __init__(self, line: Line) -> None:
        self._line = line
        self._timed = line.transport if isinstance(line.transport, TimedTransport) else None
        self.complete_until_s = line.clock.now()
        """Nothing that is still to be received came before this."""

    def receive(self, until_s: float) -> list[Piece]:
        """What has come since the last call, and what comes until this time. Raises PortError."""
        pieces: list[Piece] = []
        while True:
            pieces += self._read(max(until_s - self._line.clock.now(), 0.0))
            if self.complete_until_s > until_s - _INSTANT_S:
                break
        if self._line.traffic is not None:
            self._line.traffic += [(False, data) for _time_s, data in pieces]
        return pieces

    def drop_backlog(self) -> None:
        """After a time in which nobody listened. The system's buffer may have overflowed, so nothing in it is dated."""
        self.receive(self._line.clock.now())

    def _read(self, timeout_s: float) -> list[Piece]:
        clock = self._line.clock
        if self._timed:
            pieces = self._timed.read_timed(timeout_s)
            self.complete_until_s = clock.now()
            return pieces
        since_s = self.complete_until_s
        data = self._line.transport.read(min(timeout_s, _LONGEST_READ_S))
        now_s = clock.now()
        if now_s - since_s < _HELD_UP_S:
            self.complete_until_s = now_s
            return [(now_s, data)] if data else []
        backlog = bytearray(data)
        while len(backlog) < _MOST_BACKLOG_BYTES and (data := self._line.transport.read(0.0)):
            backlog += data
        self.complete_until_s = clock.now()
        return _spread(bytes(backlog), since_s, self.complete_until_s)


def _spread(data: bytes, from_s: float, to_s: float) -> list[Piece]:
    count = math.ceil(len(data) / _SPREAD_BYTES)
    return [
        (from_s + (to_s - from_s) * (index + 1) / count, data[index * _SPREAD_BYTES : (index + 1) * _SPREAD_BYTES])
        for index in range(count)
    ]
