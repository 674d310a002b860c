"""A Modbus device with the profile's outputs, such as a PLC. They hold their values until its watchdog acts."""

import struct
from collections.abc import Mapping
from typing import cast

from drivers.codecs import modbus
from drivers.codecs.points import OutputPoint
from drivers.profiles.modbus import ModbusLink
from drivers.profiles.output_profile import OutputProfile
from simulators.backends.base import Backend
from simulators.devices.modbus import ModbusDevice, Words, put_bit, put_words, words_of
from simulators.devices.output_wiring import OutputWiring

_SINGLE_WRITE_BYTES = 5
_DATA_AT = 6
"""In a request that writes several coils or registers."""


class OutputDevice(ModbusDevice):
    """A simulated Modbus device of any make. Without outputs it refuses every write, as a meter does."""

    fault_kinds: tuple[str, ...] = (*ModbusDevice.fault_kinds, "stuck-output")

    def __init__(self, profile: ModbusLink, backend: Backend) -> None:
        super().__init__(profile, backend)
        self._keys = cast(OutputProfile, profile)
        self.wiring = OutputWiring(self._keys, backend)
        self.writes = 0
        """How many requests to write it has had."""
        self.watchdog_trips = 0
        self._outputs = self.wiring.outputs
        self._coils: Words = {}
        self._registers: Words = {}
        self._names_at: dict[tuple[bool, int], list[str]] = {}
        """The outputs at each address, after True for a coil."""
        for name, output in self._outputs.items():
            for address in range(output.point.register.address, output.point.register.end):
                self._names_at.setdefault((output.point.is_a_coil, address), []).append(name)
        read_backs = [output.point.read_back for output in self._outputs.values()]
        self._make_readable(filter(None, read_backs))
        if not self._outputs:
            self.fault_kinds = ModbusDevice.fault_kinds

    def answer(self, request: bytes) -> bytes:
        if self._outputs:
            self.backend.run_due_timers()
        return super().answer(request)

    def restart(self) -> None:
        """Every output is 0 after a restart."""
        self._force(dict.fromkeys(self._outputs, 0.0))

    def held(self, name: str) -> float:
        """What an output gives now: volts on a module, and else its number."""
        point = self._outputs[name].point
        register = point.register
        return register.raw(words_of(self._memory_of(point), register)) * register.scale

    def _memory_of(self, point: OutputPoint) -> Words:
        return self._coils if point.is_a_coil else self._registers

    def _stored_words(self, function: int, wanted: range) -> Words:
        words = super()._stored_words(function, wanted)
        for name, output in self._outputs.items():
            shown = output.point.read_back
            if shown is None or shown.function != function or shown.register.address not in wanted:
                continue
            if shown.bit is None:
                put_words(words, shown.register.address, words_of(self._memory_of(output.point), output.point.register))
            else:
                put_bit(words, shown, is_set=bool(self.held(name)))
        return words

    def _write(self, pdu: bytes) -> bytes | int:
        self.writes += 1
        if not self._outputs:
            return super()._write(pdu)
        data = _data_in(pdu)
        if data is None:
            return modbus.ILLEGAL_VALUE
        (address,) = struct.unpack_from(">H", pdu, 1)
        refusal = self._store(address, data, to_coils=pdu[0] in modbus.BIT_WRITES)
        return refusal or pdu[: modbus.WRITE_REPLY_BYTES]

    def _store(self, address: int, data: bytes, *, to_coils: bool) -> int | None:
        """Gives an exception code, if it refuses."""
        places = [(to_coils, each) for each in range(address, address + len(data) // 2)]
        if not all(place in self._names_at for place in places):
            return modbus.ILLEGAL_ADDRESS
        names = {name for place in places for name in self._names_at[place]}
        if "watchdog" in names:
            before = self.held("watchdog")
            put_words(self._coils if to_coils else self._registers, address, data)
            if self.held("watchdog") != before:
                self._feed(self._keys.watchdog_s or 0)
        elif "stuck-output" not in self.injected:
            put_words(self._coils if to_coils else self._registers, address, data)
            self.wiring.change({name: self.held(name) for name in names})
        return None

    def _feed(self, seconds: float) -> None:
        self.backend.set_timer(self.backend.now() + seconds, self._trip)

    def _trip(self) -> None:
        self.watchdog_trips += 1
        self._force(self._after_a_trip())

    def _after_a_trip(self) -> Mapping[str, float]:
        """The outputs that the watchdog sets. A PLC's program is taken to do what the cell file says."""
        if self._keys.watchdog_zeroes:
            return dict.fromkeys(self._outputs, 0.0)
        return {name: output.safe for name, output in self._outputs.items() if output.safe is not None}

    def _force(self, numbers: Mapping[str, float]) -> None:
        for name, number in numbers.items():
            point = self._outputs[name].point
            put_words(self._memory_of(point), point.register.address, point.register.encode(number) or b"")
        if numbers:
            self.wiring.change({name: self.held(name) for name in numbers})


def _data_in(pdu: bytes) -> bytes | None:
    """What a request writes, with two bytes for each coil. None if the request is malformed."""
    function = pdu[0]
    if function in (modbus.WRITE_COIL, modbus.WRITE_REGISTER):
        if len(pdu) != _SINGLE_WRITE_BYTES:
            return None
        if function == modbus.WRITE_REGISTER:
            return pdu[3:]
        return {modbus.COIL_ON: b"\0\1", modbus.COIL_OFF: b"\0\0"}.get(pdu[3:])
    if len(pdu) <= _DATA_AT:
        return None
    count, byte_count = struct.unpack_from(">HB", pdu, 3)
    data = pdu[_DATA_AT:]
    needed_bytes = (count + 7) // 8 if function == modbus.WRITE_COILS else 2 * count
    if not byte_count == len(data) == needed_bytes:
        return None
    return modbus.bits_as_registers(data, count) if function == modbus.WRITE_COILS else data
