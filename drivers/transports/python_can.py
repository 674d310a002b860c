"""Any CAN adapter that python-can knows, made to look like an slcan adapter, so that one driver serves them all."""

import math
from contextlib import suppress
from importlib import import_module
from typing import Any

from drivers.clock import Clock
from drivers.codecs import slcan
from drivers.errors import PortError
from drivers.profiles.j1939 import J1939Profile
from drivers.profiles.ports import can_address

_LONGEST_READ_S = 0.05
_MOST_FRAMES = 100_000
"""In one read, so that a flooded bus cannot hold the port's thread for ever."""
_LATENCY_S = 0.05
"""For how long an adapter and its driver may hold a frame back."""


class PythonCanTransport:
    """A Transport and a TimedTransport on a bus of python-can. It never sends a frame."""

    def __init__(self, profile: J1939Profile, clock: Clock) -> None:
        self._profile = profile
        self._clock = clock
        self._bus: Any = None
        self._offset_s = math.inf
        """Our time, less the adapter's."""
        self._found_empty_s = -math.inf

    def open(self) -> None:
        self.close()
        try:
            can = import_module("can")
        except ImportError:
            raise PortError(
                'this CAN adapter needs an extra. In the emcell folder, run: pip install ".[can]"'
            ) from None
        profile = self._profile
        interface, channel = can_address(profile.port)
        options = {"bitrate": profile.bit_rate, **profile.adapter_options}
        if profile.listen_only:
            options |= _listening_options(can).get(interface, {})
        try:
            self._bus = can.Bus(
                interface=interface,
                channel=int(channel) if channel.isdecimal() else channel,
                ignore_config=True,  # or the user's ~/.canrc would be merged in
                **options,
            )
        except Exception as error:  # each maker's library raises its own
            raise PortError(
                f"python-can cannot open it ({error}). Check the names of the interface and the channel, that the "
                "adapter is plugged in, and that its maker's driver is installed."
            ) from error
        self._offset_s = math.inf
        self._found_empty_s = self._clock.now()

    def close(self) -> None:
        if self._bus is not None:
            with suppress(Exception):  # after a lost link, this fails too
                self._bus.shutdown()
            self._bus = None

    def write(self, data: bytes) -> None:
        """The driver writes only the commands that open an adapter, and `open` has done that."""

    def read(self, timeout_s: float) -> bytes:
        return b"".join(line for _time_s, line in self.read_timed(timeout_s))

    def read_timed(self, timeout_s: float) -> list[tuple[float, bytes]]:
        stamped = []
        wait_s = min(timeout_s, _LONGEST_READ_S) / self._clock.speed
        for _ in range(_MOST_FRAMES):
            message = self._next_message(wait_s)
            if message is None:
                break
            wait_s = 0.0
            if slcan.is_whole_frame(message):
                frame = slcan.CanFrame(message.arbitration_id, bytes(message.data))
                stamped.append((message.timestamp * self._clock.speed, slcan.line_of(frame)))
        now_s = self._clock.now()
        earliest_s = self._found_empty_s - _LATENCY_S
        self._found_empty_s = now_s
        if not stamped:
            return []
        # The adapter's clock has another origin than ours, drifts, and may be set. But these frames came after the
        # queue was last found empty, and not later than now.
        self._offset_s = min(max(self._offset_s, earliest_s - stamped[0][0]), now_s - stamped[-1][0])
        return [(min(max(stamp_s + self._offset_s, earliest_s), now_s), line) for stamp_s, line in stamped]

    def _next_message(self, wait_s: float) -> Any:
        if self._bus is None:
            raise PortError("the adapter is not open.")
        try:
            return self._bus.recv(wait_s)
        except Exception as error:
            raise PortError(f"the adapter has failed ({error}). Check its cable.") from error


def _listening_options(can: Any) -> dict[str, dict[str, Any]]:
    """How each interface that has such a mode is told not even to acknowledge a frame."""
    return {
        "kvaser": {"driver_mode": False},
        "nixnet": {"listen_only": True},
        "pcan": {"state": can.BusState.PASSIVE},
        "systec": {"state": can.BusState.PASSIVE},
        "vector": {"listen_only": True},
    }
