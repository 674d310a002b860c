"""What a transport must do."""

from abc import ABC, abstractmethod
from typing import Protocol, runtime_checkable


class Transport(Protocol):
    """Moves bytes, and knows no protocol. Every failure is an InstrumentError. Times are in the cell's seconds."""

    def open(self) -> None: ...

    def close(self) -> None:
        """Never raises, and may be called on a closed transport."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """All that is waiting, as soon as anything is; empty if nothing comes in time."""
        ...


@runtime_checkable
class TimedTransport(Protocol):
    """What a transport can also do if it knows when each piece of data came."""

    def read_timed(self, timeout_s: float) -> list[tuple[float, bytes]]:
        """All that is waiting, and any that comes within the timeout, each piece after its time."""
        ...


class MessageTransport(ABC):
    """What a transport must also do if its device talks only when it is read, as on GPIB."""

    @abstractmethod
    def wait(self, seconds: float) -> None:
        """Let time pass without telling the device to talk."""

    @abstractmethod
    def clear(self) -> None:
        """Make the device forget a request that it has not answered, and a reply that has not been read."""
