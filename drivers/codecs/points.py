"""Where a Modbus device has an input or an output, and how to read it with few requests."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from drivers.codecs import modbus
from drivers.codecs.registers import Register, plan_blocks
from drivers.reading import GOOD, Quality, Reading

_TOO_HIGH_OR_LOW = (1, 2)
"""In an input's status register."""
_RANGE_FLAGS = 0b011
FLAG_BITS = 0b111


class Block(NamedTuple):
    """What one request reads."""

    function: int
    addresses: range

    @property
    def in_words(self) -> str:
        return f"a read of {_kind(self.function)}s {self.addresses.start} to {self.addresses.stop - 1}"


Fetched = Sequence[tuple[Block, bytes]]
"""Blocks with their data. A coil or a discrete input takes two bytes, as a register does."""


@dataclass(frozen=True)
class InputPoint:
    """A number or a single bit that can be read."""

    function: int
    register: Register
    bit: int | None = None
    inverted: bool = False
    ends: tuple[float, float] | None = None
    """Before scaling. An analogue input gives these for every voltage beyond them too."""
    status_address: int | None = None
    """Of a register that holds 0 while the input is good, 1 if it is too high, and 2 if it is too low."""
    has_flags: bool = False
    """The lowest three bits are flags, and no part of the number."""

    @property
    def in_words(self) -> str:
        place = f"{_kind(self.function)} {self.register.address}"
        return place if self.bit is None or self.function in modbus.BIT_READS else f"bit {self.bit} of {place}"

    def overlaps(self, other: "InputPoint") -> bool:
        """Different bits of one number do not, and nor do a number and one of its bits."""
        if self.function != other.function or not _share_an_address(self.register, other.register):
            return False
        return self.bit == other.bit if self.register.address == other.register.address else True

    def value(self, fetched: Fetched) -> float:
        """The scaled number or the bit, whatever its quality."""
        raw = self.register.raw(bytes_at(fetched, self.function, self.register))
        if self.bit is None:
            return raw * self.register.scale + self.register.offset
        return float(bool(int(raw) >> self.bit & 1) != self.inverted)

    def reading(self, fetched: Fetched) -> Reading:
        if self.bit is not None:
            return Reading(self.value(fetched), GOOD)
        data = bytes_at(fetched, self.function, self.register)
        if self.status_address is not None:
            status = int.from_bytes(bytes_at(fetched, self.function, Register(self.status_address, "uint16")), "big")
            if status:
                return Reading(math.nan, Quality.OVER_RANGE if status in _TOO_HIGH_OR_LOW else Quality.INVALID)
        if self.has_flags:
            if data[1] & _RANGE_FLAGS:
                return Reading(math.nan, Quality.OVER_RANGE)
            data = bytes([data[0], data[1] & ~FLAG_BITS])
        reading = self.register.decode(data)
        if self.ends and reading.quality is GOOD and not self.ends[0] < self.register.raw(data) < self.ends[1]:
            return Reading(math.nan, Quality.OVER_RANGE)
        return reading


@dataclass(frozen=True)
class OutputPoint:
    """A coil or a number that can be written. Its register's scale turns volts into the device's own number."""

    function: int
    register: Register
    read_back: InputPoint | None = None
    limits: tuple[float, float] = (0, 1)
    """The least and the greatest value that it can give."""

    @property
    def in_words(self) -> str:
        return f"{_kind(self.function)} {self.register.address}"

    @property
    def is_a_coil(self) -> bool:
        return self.function in modbus.BIT_WRITES

    def overlaps(self, other: "OutputPoint") -> bool:
        return self.is_a_coil == other.is_a_coil and _share_an_address(self.register, other.register)

    def request(self, number: float) -> bytes:
        """The PDU that writes this number."""
        data = self.register.encode(number) if math.isfinite(number) else None
        if data is None:
            raise ValueError(f"{number} cannot be written to {self.in_words}")
        return modbus.write_request(self.function, self.register.address, data)


def blocks_for(points: Iterable[InputPoint], max_gap: int) -> list[Block]:
    """The fewest requests that fetch all these points. Registers come before bits."""
    registers: dict[int, list[Register]] = {}
    for point in points:
        registers.setdefault(point.function, []).append(point.register)
        if point.status_address is not None:
            registers[point.function].append(Register(point.status_address, "uint16"))
    functions = sorted(registers, reverse=True)
    return [Block(function, run) for function in functions for run in plan_blocks(registers[function], max_gap)]


def bytes_at(fetched: Fetched, function: int, register: Register) -> bytes:
    start = register.address
    end = register.end
    for (own_function, addresses), data in fetched:
        if own_function == function and addresses.start <= start and end <= addresses.stop:
            return data[2 * (start - addresses.start) : 2 * (end - addresses.start)]
    raise LookupError(f"no block holds register {start}")


def _share_an_address(first: Register, second: Register) -> bool:
    return first.address < second.end and second.address < first.end


def _kind(function: int) -> str:
    if function == modbus.READ_DISCRETE_INPUTS:
        return "discrete input"
    return "coil" if function in (modbus.READ_COILS, *modbus.BIT_WRITES) else "register"
