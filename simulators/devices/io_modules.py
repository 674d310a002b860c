"""I/O modules, each with its own watchdog and its own traps."""

import math
import struct
from collections.abc import Mapping

from drivers.codecs import labjack, modbus, wago
from drivers.codecs.points import FLAG_BITS, InputPoint
from drivers.codecs.registers import Register
from drivers.profiles.modbus import ModbusLink
from simulators.backends.base import Backend
from simulators.devices.modbus import Words, put_words, words_of
from simulators.devices.modbus_outputs import OutputDevice

_HOLDING = modbus.READ_HOLDING_REGISTERS
_T7_WATCHDOG = range(labjack.WATCHDOG_ENABLE.address, labjack.WATCHDOG_DAC_VOLTS[-1].end)
_T7_LINES = range(labjack.LINE0, labjack.LINE0 + labjack.LINES)
_WAGO_WATCHDOG = range(wago.WATCHDOG_TIME.address, wago.WATCHDOG_STOP.end)
_ADAM_INPUTS = 6
_ADAM_TOO_HIGH = 1
_ADAM_TOO_LOW = 2


class _ModuleDevice(OutputDevice):
    """The base of a module: it has settings, and an analogue input that cannot measure goes to its top."""

    def __init__(self, profile: ModbusLink, backend: Backend) -> None:
        super().__init__(profile, backend)
        self._settings: Words = {}

    def _keep(self, register: Register, number: float) -> None:
        put_words(self._settings, register.address, register.encode(number) or b"")
        self._readable.setdefault(_HOLDING, set()).update(range(register.address, register.end))

    def _setting(self, register: Register) -> float:
        return register.raw(words_of(self._settings, register))

    def _stored_words(self, function: int, wanted: range) -> Words:
        words = super()._stored_words(function, wanted)
        return words | self._settings if function == _HOLDING else words

    def _encode(self, point: InputPoint, value: float) -> bytes | None:
        return super()._encode(point, math.copysign(math.inf, point.register.scale) if math.isnan(value) else value)


class T7Device(_ModuleDevice):
    """A simulated LabJack T7. Its watchdog does what its registers say, and they outlast a restart."""

    def __init__(self, profile: ModbusLink, backend: Backend) -> None:
        super().__init__(profile, backend)
        self.flash_writes = 0
        self._keep(labjack.TEST, labjack.TEST_VALUE)
        self._keep(labjack.SERIAL_NUMBER, 470_000_000 + int(self.serial_number))
        self._readable[_HOLDING].update(_T7_WATCHDOG, _T7_LINES)

    def _obey(self, pdu: bytes) -> bytes | int:
        if not self._setting(labjack.WATCHDOG_STRICT):
            self._feed_if_enabled()
        return super()._obey(pdu)

    def _stored_words(self, function: int, wanted: range) -> Words:
        if wanted.start in _T7_LINES:  # a line that is read becomes an input, which its pull-up takes high
            self._force({name: 1.0 for address in wanted for name in self._names_at.get((False, address), ())})
        return super()._stored_words(function, wanted)

    def _store(self, address: int, data: bytes, *, to_coils: bool) -> int | None:
        if to_coils:
            return modbus.ILLEGAL_FUNCTION
        if address not in _T7_WATCHDOG:
            return super()._store(address, data, to_coils=to_coils)
        if address == labjack.WATCHDOG_CLEAR.address:
            if data == words_of(self._settings, labjack.WATCHDOG_KEY):
                self._feed_if_enabled()
            return None
        if address != labjack.WATCHDOG_ENABLE.address and self._setting(labjack.WATCHDOG_ENABLE):
            return modbus.DEVICE_FAILURE
        self.flash_writes += 1
        put_words(self._settings, address, data)
        self._feed(math.inf)
        self._feed_if_enabled()
        return None

    def _feed_if_enabled(self) -> None:
        if self._setting(labjack.WATCHDOG_ENABLE):
            self._feed(self._setting(labjack.WATCHDOG_SECONDS))

    def _after_a_trip(self) -> Mapping[str, float]:
        if self._setting(labjack.WATCHDOG_RESTARTS):
            return dict.fromkeys(self._outputs, 0.0)
        by_address = {}
        for dac, (is_set, volts) in enumerate(zip(labjack.WATCHDOG_SETS_DAC, labjack.WATCHDOG_DAC_VOLTS, strict=True)):
            if self._setting(is_set):
                by_address[labjack.DAC0 + 2 * dac] = self._setting(volts)
        for line in range(labjack.LINES) if self._setting(labjack.WATCHDOG_SETS_LINES) else ():
            if not int(self._setting(labjack.WATCHDOG_LINES_LEFT_ALONE)) >> line & 1:
                is_an_input = not int(self._setting(labjack.WATCHDOG_LINE_DIRECTIONS)) >> line & 1
                state = int(self._setting(labjack.WATCHDOG_LINE_STATES)) >> line & 1
                by_address[labjack.LINE0 + line] = 1 if is_an_input else state
        return {name: number for at, number in by_address.items() for name in self._names_at.get((False, at), ())}


class Adam6024Device(_ModuleDevice):
    """A simulated ADAM-6024. A heartbeat on one of its outputs feeds a watchdog outside it."""

    def __init__(self, profile: ModbusLink, backend: Backend) -> None:
        super().__init__(profile, backend)
        self._readable.setdefault(_HOLDING, set()).update(range(_ADAM_INPUTS))

    def _put_signal(self, words: Words, name: str, point: InputPoint) -> bool:
        has_a_value = super()._put_signal(words, name, point)
        if point.status_address is not None:
            (raw,) = struct.unpack(">H", words[point.register.address])
            status = {0: _ADAM_TOO_LOW, 0xFFFF: _ADAM_TOO_HIGH}.get(raw, 0)
            self._keep(Register(point.status_address, "uint16"), status)
        return has_a_value


class WagoDevice(_ModuleDevice):
    """A simulated WAGO 750 coupler. Its watchdog zeroes every output, and it then refuses requests."""

    def __init__(self, profile: ModbusLink, backend: Backend) -> None:
        super().__init__(profile, backend)
        self._keep(wago.TEST, wago.TEST_VALUE)
        self._readable[_HOLDING].update(_WAGO_WATCHDOG)

    def restart(self) -> None:
        super().restart()
        self._stop_watchdog()
        put_words(self._settings, _WAGO_WATCHDOG.start, bytes(2 * len(_WAGO_WATCHDOG)))

    def _obey(self, pdu: bytes) -> bytes | int:
        is_for_the_watchdog = pdu[0] not in modbus.BIT_WRITES and int.from_bytes(pdu[1:3], "big") in _WAGO_WATCHDOG
        if self._has_expired and not is_for_the_watchdog:
            return modbus.DEVICE_FAILURE
        if self._is_running and pdu[0] and int(self._setting(wago.WATCHDOG_FUNCTIONS)) >> pdu[0] - 1 & 1:
            self._start_watchdog()
        return super()._obey(pdu)

    def _encode(self, point: InputPoint, value: float) -> bytes | None:
        data = super()._encode(point, value) or b""
        is_unipolar = point.ends is not None and point.ends[0] != -wago.FULL_SCALE
        if is_unipolar and point.register.raw(data) < 0:
            return b"\0\0"
        return bytes([data[0], data[1] & ~FLAG_BITS]) if point.has_flags else data

    def _store(self, address: int, data: bytes, *, to_coils: bool) -> int | None:
        if to_coils or address not in _WAGO_WATCHDOG:
            return super()._store(address, data, to_coils=to_coils)
        number = int.from_bytes(data[:2], "big")
        if address == wago.WATCHDOG_STOP.address:
            if number == wago.STOP_KEY:
                self._stop_watchdog()
        elif self._has_expired:
            return modbus.DEVICE_FAILURE
        elif address == wago.WATCHDOG_TRIGGER.address:
            if number and self._setting(wago.WATCHDOG_TIME):
                self._start_watchdog()
        elif self._is_running:
            return modbus.ILLEGAL_VALUE
        else:
            put_words(self._settings, address, data)
        return None

    @property
    def _is_running(self) -> bool:
        return self._setting(wago.WATCHDOG_STATE) == wago.RUNNING

    @property
    def _has_expired(self) -> bool:
        return self._setting(wago.WATCHDOG_STATE) == wago.EXPIRED

    def _start_watchdog(self) -> None:
        self._keep(wago.WATCHDOG_STATE, wago.RUNNING)
        self._feed(self._setting(wago.WATCHDOG_TIME) * wago.WATCHDOG_STEP_S)

    def _stop_watchdog(self) -> None:
        if self._is_running:
            self._feed(math.inf)
        self._keep(wago.WATCHDOG_STATE, 0)

    def _trip(self) -> None:
        self._keep(wago.WATCHDOG_STATE, wago.EXPIRED)
        super()._trip()

    def _after_a_trip(self) -> Mapping[str, float]:
        return dict.fromkeys(self._outputs, 0.0)
