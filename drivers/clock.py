"""Time, as drivers see it."""

from typing import Protocol


class Clock(Protocol):
    """Monotonic seconds of the cell's time, which runs faster than the wall's when the cell is simulated."""

    @property
    def speed(self) -> float:
        """Cell seconds in one second of the wall clock. A transport divides its timeouts by this."""
        ...

    def now(self) -> float: ...
