"""The wire between a port and its simulated instruments: its speed, its echo and its faults."""

import math
import random
from bisect import bisect_right, insort
from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from drivers.errors import BadReply
from drivers.profiles.base import Profile
from drivers.profiles.ports import is_serial, is_tcp
from simulators.devices.base import Broadcaster, Device
from simulators.faults import Fault, FaultPlan

LATE = 1.4
"""A late reply comes after this many of its instrument's timeouts."""
SLOW = 1.5
"""A slow reply comes after this many of its instrument's polling periods, but within its timeout."""
RESTART_S = 1.6
"""For how long an instrument that restarts is deaf."""
IDLE_S = 0.02
"""An instrument that hangs up does so after this long without traffic."""

_INPUT_LIMIT = 4096
_SECOND_REPLY_AFTER_S = 0.005
_BETWEEN_PIECES_S = 0.016
_PIECES = 3
_INSTANT_S = 1e-6
_DUE = itemgetter(0)
_NO_FAULTS: Mapping[str, Fault] = {}


class Bus:
    """One simulated port: it passes requests to its devices, and holds each reply until it is due."""

    def __init__(self, devices: Mapping[str, Device[Any]], profile: Profile, plan: FaultPlan) -> None:
        self.devices = dict(devices)
        self.profile = profile
        self.plan = plan
        self._broadcasters = {name: device for name, device in devices.items() if isinstance(device, Broadcaster)}
        self._cut = next(iter(devices.values())).cut
        self._seconds_per_byte = profile.seconds_per_byte if is_serial(profile.port) else 0.0
        self._noise = random.Random(0)
        self._input = b""
        self._output: list[tuple[float, bytes]] = []
        """Data on its way to the host, in the order of its due time."""
        self._sent_at = -math.inf
        """When the host's last byte has crossed the wire."""
        self._answered_at = dict.fromkeys(devices, -math.inf)
        """When each device's last byte has."""
        self._deaf_until = dict.fromkeys(devices, -math.inf)
        self._restarts: set[Fault] = set()
        """Those that have begun."""

    @property
    def next_due(self) -> float:
        """When the next data reaches the host. Infinite if none is on its way."""
        due = self._output[0][0] if self._output else math.inf
        for device in self._broadcasters.values():
            due = min(due, device.due_s)
        return due

    @property
    def heard_until_s(self) -> float:
        """When the last byte that it has taken from the host had crossed the wire."""
        return self._sent_at

    def is_unplugged(self, now: float) -> bool:
        """Whether the port is gone. Unplugging one instrument takes all of it, as pulling the adapter would."""
        return self.plan.hits_any("unplug", self.devices, now) if self.plan.faults else False

    def hangs_up(self, now: float) -> bool:
        """Whether an instrument closes its network link now, because it is idle."""
        if self._output or not self.plan.faults or not self.plan.hits_any("hang-up", self.devices, now):
            return False
        idle_since = max(self._sent_at, *self._answered_at.values())
        return is_tcp(self.profile.port) and now - IDLE_S > idle_since > -math.inf

    def connect(self, now: float) -> None:
        """The host has opened the port."""
        self.clear()
        for name in self.devices:
            if self.plan.age("restart", name, now) is not None:
                self._restart(name, now)

    def clear(self) -> None:
        """Lose all that is on the wire."""
        self._input = b""
        self._output.clear()
        self._sent_at = -math.inf
        self._answered_at = dict.fromkeys(self.devices, -math.inf)

    def write(self, data: bytes, now: float) -> None:
        """Take bytes from the host."""
        self._sent_at = max(now, self._sent_at) + len(data) * self._seconds_per_byte
        if self.profile.echo:
            self._queue(self._sent_at, data)
        self._input += data
        while self._input and (request := self._next_request()) is not None:
            for name, device in self.devices.items():
                if device.is_addressed(request):
                    self._deliver(name, device, request, now)

    def read(self, now: float) -> bytes:
        """The bytes that have reached the host."""
        if self._broadcasters:
            self._broadcast(now)
        data = b""
        while self._output and self._output[0][0] <= now:
            _, piece = self._output.pop(0)
            data += piece
        return data

    def read_timed(self, now: float, until: float) -> list[tuple[float, bytes]]:
        """What is sent by now and reaches the host by `until`, each piece after the time at which it does."""
        self._broadcast(now)
        count = bisect_right(self._output, until, key=_DUE)
        pieces = self._output[:count]
        del self._output[:count]
        return pieces

    def _broadcast(self, now: float) -> None:
        """Queue what the devices send unasked."""
        for name, device in self._broadcasters.items():
            if now < device.due_s - _INSTANT_S:
                continue
            faults = self.plan.due(name, now) if self.plan.faults else _NO_FAULTS
            is_on = self._hears(name, device, faults, now)
            if faults or device.injected:
                device.inject(frozenset(self._happens(faults, *device.fault_kinds)))
            frames = device.broadcast(now)
            for frame in frames if is_on else ():
                if faults:
                    self._send_spoilt(name, device.profile, frame, self.plan.due(name, now), start=now)
                else:
                    self._send(name, frame, now)

    def _next_request(self) -> bytes | None:
        """Take the first whole request out of the input. Noise, and input that has no end, are thrown away."""
        try:
            request, self._input = self._cut(self._input)
        except BadReply:
            self._input = b""
            return None
        if request is None and len(self._input) > _INPUT_LIMIT:
            self._input = b""
        return request

    def _deliver(self, name: str, device: Device[Any], request: bytes, now: float) -> None:
        """Give a request to a device, and queue its reply, spoilt by any fault that is due."""
        faults = self.plan.due(name, now) if self.plan.faults else _NO_FAULTS
        if not self._hears(name, device, faults, now):
            return
        if faults or device.injected:
            device.inject(frozenset(self._happens(faults, *device.fault_kinds)))
        reply = device.answer(request)
        if not reply:
            return
        if faults:
            self._send_spoilt(name, device.profile, reply, faults, start=self._sent_at)
        else:
            self._send(name, reply, self._sent_at)

    def _hears(self, name: str, device: Device[Any], faults: Mapping[str, Fault], now: float) -> bool:
        if "restart" in faults and faults["restart"] not in self._restarts:
            self._restarts.add(faults["restart"])
            self._restart(name, now)
        is_resting = device.profile.pause_s and now < self._answered_at[name] + device.profile.pause_s / 2
        return not ("silence" in faults or is_resting or now < self._deaf_until[name])

    def _restart(self, name: str, now: float) -> None:
        self._deaf_until[name] = now + RESTART_S
        self.devices[name].restart()

    def _happens(self, faults: Mapping[str, Fault], *kinds: str) -> list[str]:
        """Those of the kinds that are due. One-off faults are used up."""
        due = [kind for kind in kinds if kind in faults]
        for kind in due:
            self.plan.use_up(faults[kind])
        return due

    def _send_spoilt(
        self, name: str, profile: Profile, reply: bytes, faults: Mapping[str, Fault], *, start: float
    ) -> None:
        if "slow" in faults:
            start += min(SLOW / profile.rate_hz, profile.timeout_s / 2)
        if self._happens(faults, "lost-reply"):
            return
        if self._happens(faults, "late-reply"):
            start += LATE * profile.timeout_s
        elif self._happens(faults, "half-reply"):
            reply = reply[: len(reply) // 2]
        elif self._happens(faults, "garbage"):
            reply = self._garble(reply)
        if "stray-bytes" in faults:
            reply = b"\0" + reply
        piece_bytes = math.ceil(len(reply) / _PIECES) if "pieces" in faults else len(reply)
        for first_byte in range(0, len(reply), max(piece_bytes, 1)):
            self._send(name, reply[first_byte : first_byte + piece_bytes], start)
            start += _BETWEEN_PIECES_S
        if self._happens(faults, "extra-reply"):
            self._send(name, reply, self._answered_at[name] + _SECOND_REPLY_AFTER_S)

    def _send(self, name: str, data: bytes, start: float) -> None:
        self._answered_at[name] = max(start, self._answered_at[name]) + len(data) * self._seconds_per_byte
        self._queue(self._answered_at[name], data)

    def _garble(self, reply: bytes) -> bytes:
        """Put noise in all but the ends, so that the frame still looks whole."""
        head = reply[:1] if len(reply) > 2 else b""
        noise_bytes = max(len(reply) - 2, 1)
        noise = bytes(self._noise.randrange(0x80, 0x100) for _ in range(noise_bytes))
        return head + noise + reply[-1:]

    def _queue(self, due: float, data: bytes) -> None:
        insort(self._output, (due, data), key=_DUE)
