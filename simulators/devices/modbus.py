"""A Modbus device with the profile's register map."""

import math
import struct
from collections.abc import Iterable

from drivers.codecs import modbus
from drivers.codecs.points import InputPoint, blocks_for
from drivers.codecs.registers import MOST_REGISTERS, Register, reorder
from drivers.errors import BadReply
from drivers.profiles.modbus import ModbusLink
from drivers.reading import Quality
from simulators.backends.base import Backend
from simulators.devices.base import Device, has_value

_HIGHEST_UNIT = 247
_READ_REQUEST_BYTES = 5
_UNIT_OFFSET = {"rtu": 0, "tcp": 6}

Words = dict[int, bytes]
"""Two bytes for each address. A coil or a discrete input holds 0 or 1."""


class ModbusDevice(Device[ModbusLink]):
    """A simulated Modbus device. It has the profile's registers, with zeros between them, and no others."""

    fault_kinds: tuple[str, ...] = ("whole-values", "busy", "wrong-unit", "gateway-timeout")

    def __init__(self, profile: ModbusLink, backend: Backend) -> None:
        super().__init__(profile, backend)
        self._framing = modbus.framing(profile.framing)
        self._points = profile.points()
        self._constants = self._status_and_identity()
        self._last_bits: dict[str, bool] = {}
        self._readable: dict[int, set[int]] = {}
        """The addresses of each function that reads."""
        constants = [InputPoint(profile.function, Register(address, "uint16")) for address in self._constants]
        self._make_readable([*self._points.values(), *constants])
        self._make_readable(self._points.values())

    def _make_readable(self, points: Iterable[InputPoint]) -> None:
        for function, addresses in blocks_for(points, self.profile.max_gap):
            self._readable.setdefault(function, set()).update(addresses)

    def cut(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        return self._framing.cut_request(buffer)

    def is_addressed(self, request: bytes) -> bool:
        return request[_UNIT_OFFSET[self.profile.framing]] == self.profile.unit_id

    def answer(self, request: bytes) -> bytes:
        try:
            unit, transaction, pdu = self._framing.decode(request)
        except BadReply:
            return b""
        if "whole-values" in self.injected and self._cuts_a_value(pdu):
            return b""
        if "wrong-unit" in self.injected:
            unit = unit % _HIGHEST_UNIT + 1
        reply: bytes | int
        if "gateway-timeout" in self.injected:
            reply = modbus.GATEWAY_GOT_NO_REPLY
        elif "busy" in self.injected:
            reply = modbus.BUSY
        else:
            reply = self._obey(pdu)
        if isinstance(reply, int):
            reply = bytes([pdu[0] | modbus.EXCEPTION, reply])
        return self._framing.encode(modbus.ModbusMessage(unit, transaction, reply))

    def _cuts_a_value(self, pdu: bytes) -> bool:
        """Whether a read ends in the middle of a 32-bit value."""
        if len(pdu) != _READ_REQUEST_BYTES:
            return False
        start, count = struct.unpack_from(">HH", pdu, 1)
        return any(point.register.address < start + count < point.register.end for point in self._points.values())

    def _status_and_identity(self) -> dict[int, bytes]:
        """The registers that never change, by address."""
        profile = self.profile
        constants: dict[int, bytes] = {}
        if profile.status:
            healthy = profile.status.healthy.to_bytes(2, "big")
            constants[profile.status.address] = reorder(healthy, profile.float_order)
        if profile.identity:
            serial_number = self.serial_number.encode().ljust(2 * profile.identity.count)
            for index in range(profile.identity.count):
                constants[profile.identity.address + index] = serial_number[2 * index : 2 * index + 2]
        return constants

    def _obey(self, pdu: bytes) -> bytes | int:
        """The reply, or an exception code."""
        function = pdu[0]
        if function in modbus.WRITES:
            return self._write(pdu)
        if function not in self._readable or len(pdu) != _READ_REQUEST_BYTES:
            return modbus.ILLEGAL_FUNCTION
        start, count = struct.unpack_from(">HH", pdu, 1)
        if not 1 <= count <= MOST_REGISTERS:
            return modbus.ILLEGAL_VALUE
        wanted = range(start, start + count)
        if not self._readable[function].issuperset(wanted):
            return modbus.ILLEGAL_ADDRESS
        words = self._stored_words(function, wanted)
        for name, point in self._points.items():
            is_wanted = point.register.address < wanted.stop and start < point.register.end
            if point.function == function and is_wanted and not self._put_signal(words, name, point):
                return modbus.DEVICE_FAILURE
        data = b"".join([words.get(address, b"\0\0") for address in wanted])
        if function in modbus.BIT_READS:
            data = modbus.registers_as_bits(data)
        return bytes([function, len(data)]) + data

    def _write(self, pdu: bytes) -> bytes | int:
        self.calibration_commands.append(pdu.hex(" "))
        return modbus.ILLEGAL_FUNCTION

    def _stored_words(self, function: int, wanted: range) -> Words:
        """All that is no signal."""
        return dict(self._constants) if function == self.profile.function else {}

    def _put_signal(self, words: Words, name: str, point: InputPoint) -> bool:
        """False if the signal has no value, and its register no way to say so."""
        register = point.register
        value = self._value(name, register)
        if point.bit is not None:
            if math.isfinite(value):
                self._last_bits[name] = value >= 0.5
            put_bit(words, point, is_set=self._last_bits.get(name, False) != point.inverted)
            return True
        data = self._encode(point, value)
        if data is not None:
            put_words(words, register.address, data)
        return data is not None

    def _encode(self, point: InputPoint, value: float) -> bytes | None:
        """An analogue input stops at its ends."""
        register = point.register
        if point.ends and not math.isnan(value):
            least, most = sorted(end * register.scale + register.offset for end in point.ends)
            value = min(max(value, least), most)
        return register.encode(value)

    def _value(self, name: str, register: Register) -> float:
        reading = self.backend.read(name)
        if has_value(reading):
            return reading.value
        if reading.quality == Quality.OVER_RANGE:
            return math.copysign(math.inf, register.scale)  # which is clipped to the top of the register's range
        return math.nan


def put_words(words: Words, address: int, data: bytes) -> None:
    for index in range(0, len(data), 2):
        words[address + index // 2] = data[index : index + 2]


def words_of(words: Words, register: Register) -> bytes:
    return b"".join([words.get(address, b"\0\0") for address in range(register.address, register.end)])


def put_bit(words: Words, point: InputPoint, *, is_set: bool) -> None:
    """Change one bit of a number, and leave its others."""
    register = point.register
    data = reorder(words_of(words, register), register.order)
    mask = 1 << (point.bit or 0)
    number = int.from_bytes(data, "big") & ~mask | (mask if is_set else 0)
    put_words(words, register.address, reorder(number.to_bytes(len(data), "big"), register.order))
