"""What a bus asks of a simulated instrument."""

import math
import zlib
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from drivers.profiles.base import Profile
from drivers.reading import Quality, Reading
from simulators.backends.base import Backend

P = TypeVar("P", bound=Profile)

_SENT_AS_A_NUMBER = (Quality.GOOD, Quality.STUCK)


class Device(ABC, Generic[P]):
    """The base of every simulated instrument: it answers requests. It does no I/O and keeps no time."""

    fault_kinds: tuple[str, ...] = ()
    """The kinds of `--fault` that it acts out by itself."""
    injected: frozenset[str] = frozenset()
    """Those that are active."""

    def __init__(self, profile: P, rig: Backend) -> None:
        self.profile = profile
        self.backend = rig
        self.rig = rig
        """The name that `backend` had in emcell 0.1. It stays, here and as the argument's name, for plug-ins."""
        checksum = zlib.crc32(" ".join(profile.signals).encode())
        self.serial_number = f"{checksum % 1_000_000:06d}"
        self.calibration_commands: list[str] = []
        """Every command received that would have overwritten a real instrument's calibration."""

    @abstractmethod
    def cut(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        """The first whole request, if there is one, and the bytes to keep. May raise BadReply on noise."""

    def is_addressed(self, request: bytes) -> bool:
        """Whether a request is meant for this device. Override it if the protocol has addresses."""
        return True

    def inject(self, kinds: frozenset[str]) -> None:
        """Before a request, the bus says which faults are active."""
        self.injected = kinds

    def restart(self) -> None:
        """Forget what a real instrument would when it restarts."""

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """Obey a request. The reply is empty if the protocol has none."""


class Broadcaster(Device[P]):
    """The base of a simulated instrument that sends without being asked."""

    due_s = math.inf
    """When it next has something to send. `broadcast` moves this on."""

    def cut(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        """Override this and `answer` if it also takes commands."""
        return None, b""

    def answer(self, request: bytes) -> bytes:
        return b""

    @abstractmethod
    def broadcast(self, now_s: float) -> list[bytes]:
        """The frames that are due. The bus's faults spoil each as they would a reply."""


def has_value(reading: Reading) -> bool:
    """Whether an instrument would send this as an ordinary number. It does not know when it is stuck."""
    return reading.quality in _SENT_AS_A_NUMBER and math.isfinite(reading.value)
