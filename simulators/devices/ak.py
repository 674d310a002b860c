"""An AK analyser: remote and manual mode, valves, ranges, the status digit and refusals."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import TypeVar

from drivers.codecs import ak, ak_states
from drivers.profiles.ak import FLAME_OUT, AkLink, AkProfile
from drivers.reading import Gas, Quality, Reading
from simulators.backends.base import Backend
from simulators.devices.base import Device, has_value

P = TypeVar("P", bound=AkLink)

_AT_REST = ("STBY", "SPAU", "SRES")
_FID_SIGNALS = ("thc", "hc_cutter")
_UNUSED_FIELD = "K0RY"
"""A word, since a field that no signal reads need not be a number."""
_CALIBRATING = "SATK"
_VALVE_FAULTS = ("self-calibration", "stand-by", "wrong-mode", "wrong-range")

_parse_request = lru_cache(ak.parse_request)
"""The same few requests come again and again."""


class AkDevice(Device[P]):
    """The base of every simulated AK analyser. It starts in manual mode, on sample gas."""

    free_byte = " "
    """What follows STX in a reply, if the analyser has no address."""
    ranges = 4
    modes: tuple[str, ...] = ()
    """The control codes that choose what is measured."""
    gases_are_timed = False
    """Whether it counts zero and span gas as procedures, and is busy while they flow."""

    def __init__(self, profile: P, backend: Backend) -> None:
        super().__init__(profile, backend)
        self.remote = False
        self.busy = False
        self.mode: str | None = None
        self.fault_kinds = ("busy", *_VALVE_FAULTS) if profile.has_valves else ("busy",)
        channels = sorted({signal.channel for signal in profile.signals.values()})
        self.state = dict.fromkeys(channels, profile.gases.sample)
        """The last valve or stand-by code of each channel."""
        self.range = dict.fromkeys(channels, 1)
        self.auto_range = dict.fromkeys(channels, True)
        self.extra_faults: list[tuple[int, int]] = []
        """Numbers and channels of faults to report besides the backend's."""
        self._gases = {profile.gases.code(gas): gas for gas in Gas if profile.has_valves}
        self._set_up_codes = {command[:4] for command in profile.setup}
        self._faults: list[tuple[int, int]] = []
        self._status = 0
        self._fid_channels = [
            signal.channel for name, signal in profile.signals.items() if name.startswith(_FID_SIGNALS)
        ]

    @abstractmethod
    def report(self, code: str, channel: int, words: list[str]) -> str | None:
        """The data for a read that is the make's own; None if it has no such code."""

    def active_faults(self) -> list[tuple[int, int]]:
        """The number and channel of each fault that the backend has."""
        if not self.backend.flame_out():
            return []
        return [(FLAME_OUT, channel) for channel in self._fid_channels or self.state]

    def cut(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        return ak.cut(buffer)

    def is_addressed(self, request: bytes) -> bool:
        return self.profile.address is None or request[:1] == self.profile.address.encode()

    def inject(self, kinds: frozenset[str]) -> None:
        ended = self.injected - kinds
        super().inject(kinds)
        channels = list(self.state)
        if "self-calibration" in kinds:
            self._switch(channels, _CALIBRATING, Gas.ZERO)
        elif "stand-by" in kinds or "self-calibration" in ended:
            self._switch(channels, "STBY", Gas.PURGE)
        if "wrong-mode" in kinds:
            self.mode = "SCH4" if self._fid_channels else "SENO"
        if "wrong-range" in kinds:
            self.range = dict.fromkeys(channels, self.ranges)

    def restart(self) -> None:
        self.remote = False
        if self.profile.has_valves:
            self._switch(list(self.state), "STBY", Gas.PURGE)

    def answer(self, request: bytes) -> bytes:
        self._update_status()
        parsed = _parse_request(request)
        data = self._obey(parsed.code, parsed.words) if parsed else None
        if parsed is None or data is None:
            body = f"{ak.UNKNOWN} {self._status}"
        else:
            body = f"{parsed.code} {self._status} {data}".rstrip()
        return ak.encode(body, self.profile.address or self.free_byte)

    def value(self, signal: str) -> str:
        """A signal's present value, as a word of a reply."""
        return _render(self.backend.read(signal))

    def timestamp(self) -> str:
        """The time in tenths of a second."""
        return str(round(10 * abs(self.backend.now())))

    def fault_numbers(self, channel: int) -> list[int]:
        """What ASTF reports for a channel."""
        return sorted({number for number, _ in self._faults})

    def _update_status(self) -> None:
        """The status digit steps from 1 to 9 with each change of the faults, and is 0 without any."""
        faults = self.active_faults() + self.extra_faults
        if faults != self._faults:
            self._faults = faults
            self._status = self._status % 9 + 1 if faults else 0

    def _obey(self, code: str, words: list[str]) -> str | None:
        """Carry out a request, and give the data of its reply. None if the code is unknown."""
        if ak.overwrites_calibration(code):
            self.calibration_commands.append(" ".join([code, *words]))
        if not words[0][1:].isdigit() or len(words[0]) > 4:
            return "SE"
        channel = int(words[0][1:])
        is_read = code.startswith("A")
        if is_read and (data := self.report(code, channel, words)) is not None:
            return data
        if channel and channel not in self.state:
            return f"K{channel} NA"
        if is_read:
            return self._report_state(code, channel)
        if not self.remote and code != "SREM":
            return f"K{channel} OF"
        if self._is_busy(channel) and code not in ("SRES", "STBY"):
            return f"K{channel} BS"
        channels = [channel] if channel else list(self.state)
        return self._control(code, channels, words[1:])

    def _is_busy(self, channel: int) -> bool:
        if self.busy or not self.injected.isdisjoint({"busy", "self-calibration"}):
            return True
        timed = (self.profile.gases.zero, self.profile.gases.span) if self.gases_are_timed else ()
        return any(state in timed for number, state in self.state.items() if channel in (0, number))

    def _switch(self, channels: list[int], code: str, gas: Gas) -> None:
        self.state |= dict.fromkeys(channels, code)
        for name, signal in self.profile.signals.items():
            if signal.channel in channels:
                self.backend.select_gas(name, gas)

    def _report_state(self, code: str, channel: int) -> str | None:
        if code == "ASTF":
            return " ".join(map(str, self.fault_numbers(channel)))
        channel = channel or min(self.state)
        if code == "ASTZ":
            ranging = "SARE" if self.auto_range[channel] else "SARA"
            operation = "SREM" if self.remote else "SMAN"
            words = [operation, self.state[channel], self.mode, ranging]
            return " ".join(word for word in words if word)
        return f"M{self.range[channel]}" if code == "AEMB" else None

    def _control(self, code: str, channels: list[int], parameters: list[str]) -> str | None:
        if code in ("SREM", "SMAN"):
            self.remote = code == "SREM"
        elif code in self._gases or code in _AT_REST:
            self.busy = False
            self._switch(channels, code, self._gases.get(code, Gas.PURGE))
        elif code in ("SARE", "SARA"):
            self.auto_range |= dict.fromkeys(channels, code == "SARE")
        elif code == "SEMB":
            return self._select_range(channels, parameters)
        elif code in self.modes or (code in ak_states.MODES and code in self._set_up_codes):
            self.mode = code
        elif code not in self._set_up_codes and not ak.overwrites_calibration(code):
            return None
        return ""

    def _select_range(self, channels: list[int], parameters: list[str]) -> str:
        if not parameters:
            return "SE"
        for number in range(1, self.ranges + 1):
            if parameters == [f"M{number}"]:
                self.range |= dict.fromkeys(channels, number)
                return ""
        return "DF"


def _render(reading: Reading) -> str:
    if has_value(reading):
        return f"{reading.value:.6g}".upper().replace("E+", "E")
    if reading.quality != Quality.OVER_RANGE:
        return "#"
    value = reading.value if math.isfinite(reading.value) else 9999
    return f"#{value:.2f}"


class GenericAkDevice(AkDevice[AkProfile]):
    """A simulated analyser that answers the queries in an `ak` profile."""

    ranges = 9

    def report(self, code: str, channel: int, words: list[str]) -> str | None:
        request = " ".join([code, *words])
        if request == self.profile.identify:
            return f"Simulated analyser {self.serial_number}"
        signals = self.profile.queries().get(request)
        if signals is None:
            return None
        values = {signal.field: self.value(name) for name, signal in signals.items()}
        fields = [values.get(place, _UNUSED_FIELD) for place in range(1, max(values) + 1)]
        if self.profile.timestamp and request == self.profile.query:
            fields.append(self.timestamp())
        return " ".join(fields)
