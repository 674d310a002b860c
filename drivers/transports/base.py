"""What a transport must do."""

from typing import Protocol


class Transport(Protocol):
    """Moves bytes, and knows no protocol. Every failure is a PortError. Times are in the cell's seconds."""

    def open(self) -> None: ...

    def close(self) -> None:
        """Never raises, and may be called on a closed transport."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """All that is waiting, as soon as anything is; empty if nothing comes in time."""
        ...
