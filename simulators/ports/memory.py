"""A port in memory, for the virtual clock."""

from typing import Protocol

from drivers.clock import Clock
from drivers.errors import LinkClosed, PortError
from simulators.bus import Bus


class SleepableClock(Clock, Protocol):
    """A clock that a port can move forward by itself, in place of waiting."""

    def sleep(self, seconds: float) -> None:
        """Move this port's own time forward."""


class MemoryTransport:
    """A Transport on which waiting costs only the port's own time."""

    def __init__(self, bus: Bus, clock: SleepableClock) -> None:
        self._bus = bus
        self._clock = clock
        self._is_open = False

    def open(self) -> None:
        if self._bus.is_unplugged(self._clock.now()):
            raise PortError("there is no such port. Check its name, and that the adapter is plugged in.")
        self._bus.connect(self._clock.now())
        self._is_open = True

    def close(self) -> None:
        self._is_open = False

    def write(self, data: bytes) -> None:
        self._bus.write(data, self._time_if_connected())

    def read(self, timeout_s: float) -> bytes:
        now = self._time_if_connected()
        if self._bus.hangs_up(now):
            self._is_open = False
            raise LinkClosed("the connection is lost (the instrument closed it).")
        due = self._bus.next_due
        if due > now + timeout_s:
            if timeout_s:
                self._clock.sleep(timeout_s)
            return b""
        if due > now:
            self._clock.sleep(due - now)
            now = due
        return self._bus.read(now)

    def read_timed(self, timeout_s: float) -> list[tuple[float, bytes]]:
        """For an instrument that sends by itself. The whole timeout passes."""
        now = self._time_if_connected()
        pieces = self._bus.read_timed(now, until=now + timeout_s)
        self._clock.sleep(timeout_s)
        return pieces

    def _time_if_connected(self) -> float:
        now = self._clock.now()
        if not self._is_open or self._bus.is_unplugged(now):
            self._is_open = False
            raise PortError("the port has gone. Check the cable and the USB adapter.")
        return now
