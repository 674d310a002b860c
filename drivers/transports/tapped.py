"""A transport with a listener on its wire."""

from drivers.transports.base import Transport


class TappedTransport:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.traffic: list[tuple[bool, bytes]] = []
        """All that has passed, each with whether we sent it."""

    def open(self) -> None:
        self._transport.open()

    def close(self) -> None:
        self._transport.close()

    def write(self, data: bytes) -> None:
        self._transport.write(data)
        self.traffic.append((True, data))

    def read(self, timeout_s: float) -> bytes:
        if data := self._transport.read(timeout_s):
            self.traffic.append((False, data))
        return data
