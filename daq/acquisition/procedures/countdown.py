"""The time of a warm-up or a soak, which the operator may extend."""

import math
import threading
from dataclasses import dataclass

from daq.errors import InputError

EXTENDABLE_STEPS = ("warm-up", "soak")
LONGEST_EXTENSION_S = 86_400.0
"""Of one command. More is taken for a slip of the finger."""
NOTHING_TO_EXTEND = "Only a warm-up or a soak can be extended, and only until its time is up."


@dataclass(frozen=True, kw_only=True)
class ExtensionBound:
    """How much the regulation lets the operator add, and what to tell one who asks for more."""

    most_s: float
    warning: str


class Countdown:
    """The remote control extends it, and the step asks whether it is over. Each does so in its own thread."""

    def __init__(self, subject: str, bound: ExtensionBound | None = None) -> None:
        """`subject` is what is extended, such as "soak"."""
        self.subject = subject
        self.bound = bound
        self._added_s = 0.0
        self._is_over = False
        self._lock = threading.Lock()

    @property
    def room_s(self) -> float:
        """What may still be added within the regulation."""
        return self.bound.most_s - self._added_s if self.bound else math.inf

    def extend(self, seconds: float, *, beyond_the_bound: bool) -> bool:
        """Tells whether it was extended. Raises InputError if it is too late."""
        with self._lock:
            if self._is_over:
                raise InputError(NOTHING_TO_EXTEND)
            if seconds > self.room_s and not beyond_the_bound:
                return False
            self._added_s += seconds
            return True

    def is_over(self, now_s: float, *, planned_end_s: float) -> bool:
        """Once this is true, no extension is taken any more."""
        with self._lock:
            self._is_over = now_s >= planned_end_s + self._added_s - 1e-6
            return self._is_over

    def close(self) -> None:
        """The step has ended, whether in time or cut short."""
        with self._lock:
            self._is_over = True
