"""Makes an accelerated clock wait for each request and each reply, so that a busy computer is not a slow instrument."""

import math
import threading

from daq.acquisition.clocks import AcceleratedClock
from drivers.transports.base import Transport
from simulators.bus import Bus

_IDLE_SERVER_S = 0.1
"""How long the clock may run without the simulators' thread, while no poller waits for it."""


class AwaitedTransport:
    """The way to a simulated bus. While its thread waits for a reply, time runs on only until that reply is due."""

    def __init__(self, transport: Transport, bus: Bus, clock: AcceleratedClock) -> None:
        self._transport = transport
        self._bus = bus
        self._clock = clock
        self._lock = threading.Lock()
        self._reader: int | None = None
        """The thread that waits in `read`, for as long as it holds the clock."""
        self._read_from_s = 0.0
        self._deadline_s = 0.0
        self._written_s: float | None = None
        """When a request was sent for which nothing has been read yet."""
        self._heard_until_s = -math.inf
        self._reply_s = math.inf
        """When the first data that has not been read is due, or was."""

    def open(self) -> None:
        self._transport.open()

    def close(self) -> None:
        self._transport.close()

    def write(self, data: bytes) -> None:
        with self._lock:
            self._written_s = self._clock.now()
            self._reply_s = math.inf
        self._transport.write(data)

    def read(self, timeout_s: float) -> bytes:
        if timeout_s <= 0:
            return self._transport.read(timeout_s)
        # A thread that only connects, and runs no task, must not hold the clock once it has its reply.
        awaited_afterwards_s = 0.0 if self._clock.awaits_this_thread() else math.inf
        self._clock.await_thread(0.0)
        with self._lock:
            self._reader = threading.get_ident()
            self._read_from_s = self._clock.now()
            self._deadline_s = self._read_from_s + timeout_s
            if self._written_s is not None:  # the bus may have heard it already
                self._let_time_run()
        try:
            return self._transport.read(timeout_s)
        finally:
            with self._lock:
                self._reader = None
                self._written_s = None
                self._reply_s = math.inf
                self._clock.await_thread(awaited_afterwards_s)

    def look_at_the_bus(self) -> None:
        """Only the simulators' thread may call this, so that no request is heard and not yet answered."""
        with self._lock:
            self._heard_until_s = self._bus.heard_until_s
            self._reply_s = min(self._reply_s, self._bus.next_due)
            self._let_time_run()

    def _let_time_run(self) -> None:
        """Up to the reply or the deadline, but only once the bus has heard the request."""
        if self._reader is None or (self._written_s is not None and self._heard_until_s < self._written_s):
            return
        since_s = self._read_from_s if self._written_s is None else self._heard_until_s
        self._clock.let_wait(self._reader, since_s=since_s, until_s=min(self._reply_s, self._deadline_s))
        self._reader = None


class ServerClock:
    """An accelerated clock as the simulators' thread sees it. Each look lets time go on a little further."""

    def __init__(self, clock: AcceleratedClock) -> None:
        self._clock = clock
        self.speed = clock.speed
        self.transports: list[AwaitedTransport] = []

    def now(self) -> float:
        for transport in self.transports:
            transport.look_at_the_bus()
        now_s = self._clock.now()
        self._clock.await_thread(now_s + _IDLE_SERVER_S)
        return now_s
