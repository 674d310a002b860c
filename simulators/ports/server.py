"""Simulated instruments on real ports: pseudo-terminals and loopback sockets, all served by one thread."""

import select
import socket
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from drivers.clock import Clock
from drivers.profiles.ports import is_serial, port_kind
from simulators.bus import Bus
from simulators.ports.endpoints import LOOPBACK, Endpoint, LoopbackSocket, PseudoTerminal

_HAS_TERMINALS = sys.platform != "win32"
_LONGEST_WAIT_S = 0.05
"""On the cell's clock: how late an idle port may notice that it is to be unplugged or plugged in."""


@dataclass
class _Port:
    bus: Bus
    endpoint: Endpoint
    plugged_in: bool = True


class PortServer:
    """If a simulator raises, every port closes, and leaving the context raises that error."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._ports: list[_Port] = []
        self._folder: TemporaryDirectory[str] | None = None
        self._alarm, self._bell = socket.socketpair()
        self._stopping = False
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="simulated ports", daemon=True)

    def add(self, bus: Bus) -> str:
        """Serve a bus, and return what to write as its `port`: one of the same kind as its profile's."""
        endpoint: Endpoint
        through_visa = port_kind(bus.profile.port) == "visa"
        if is_serial(bus.profile.port) and _HAS_TERMINALS:
            self._folder = self._folder or TemporaryDirectory(prefix="emcell-")
            link = Path(self._folder.name) / f"port{len(self._ports) + 1}"
            endpoint, name = PseudoTerminal(link), f"ASRL{link}::INSTR" if through_visa else str(link)
        else:
            endpoint = LoopbackSocket()
            number = endpoint.number
            name = f"TCPIP::{LOOPBACK}::{number}::SOCKET" if through_visa else f"socket://{LOOPBACK}:{number}"
        self._ports = [*self._ports, _Port(bus, endpoint)]
        if self._thread.is_alive():
            self._bell.send(b"!")
        return name

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._bell.send(b"!")
        self._thread.join()
        self._close_ports()
        self._alarm.close()
        self._bell.close()
        if self._folder:
            self._folder.cleanup()
        if self._failure:
            raise self._failure

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._serve_once()
        except Exception as error:
            self._failure = error
            self._close_ports()

    def _serve_once(self) -> None:
        now = self._clock.now()
        waiting: dict[int, _Port] = {}
        wait_s = min(_LONGEST_WAIT_S / self._clock.speed, _LONGEST_WAIT_S)
        for port in self._ports:
            if _follow_plug(port, now):
                if data := port.bus.read(now):
                    port.endpoint.send(data)
                waiting |= dict.fromkeys(port.endpoint.handles(), port)
                wait_s = min(wait_s, (port.bus.next_due - now) / self._clock.speed)
        # select, because epoll rounds up to a millisecond, which is a long time on an accelerated clock.
        ready = select.select([self._alarm.fileno(), *waiting], [], [], max(wait_s, 0.0))[0]
        for handle in ready:
            if handle not in waiting:
                self._alarm.recv(4096)
            elif _follow_plug(port := waiting[handle], now := self._clock.now()):
                received = port.endpoint.receive()
                if received is None:
                    port.bus.clear()
                elif received:
                    port.bus.write(received, now)

    def _close_ports(self) -> None:
        for port in self._ports:
            port.endpoint.close()


def _follow_plug(port: _Port, now: float) -> bool:
    """Pull the port out or put it back, as the fault plan says. True if it is in."""
    plugged_in = not port.bus.is_unplugged(now)
    if plugged_in != port.plugged_in:
        port.plugged_in = plugged_in
        port.bus.clear()
        if plugged_in:
            port.endpoint.plug_in()
        else:
            port.endpoint.unplug()
    return plugged_in
