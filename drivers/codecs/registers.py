"""Numbers in Modbus registers. In an order such as CDAB, A is the byte with the sign."""

import math
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from drivers.codecs.text import scaled
from drivers.reading import GOOD, Quality, Reading

ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
NumberType = Literal["float32", "int16", "uint16", "int32", "uint32"]

MOST_REGISTERS = 125
"""In one request."""

_FLOAT32_PRECISION = 2**-23
_FORMATS = {"float32": ">f", "int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I"}
_LIMITS = {
    "int16": (-(2**15), 2**15 - 1),
    "uint16": (0, 2**16 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (0, 2**32 - 1),
    "float32": (-3.4028234663852886e38, 3.4028234663852886e38),
}


def reorder(data: bytes, order: ByteOrder) -> bytes:
    """From the wire's order to big-endian, or back. BADC and DCBA swap the bytes of a single register too."""
    if order in ("CDAB", "BADC"):
        data = data[2:] + data[:2]
    return data[::-1] if order in ("DCBA", "BADC") else data


@dataclass(frozen=True)
class Register:
    """Where a number is in a device's registers, and how it is written there."""

    address: int
    type: NumberType
    order: ByteOrder = "ABCD"
    scale: float = 1.0
    offset: float = 0.0
    invalid: float | None = None
    """The number that stands for no value, before scaling."""

    @property
    def end(self) -> int:
        """The first address after this number."""
        return self.address + (1 if self.type.endswith("16") else 2)

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest number of its type, before scaling."""
        return _LIMITS[self.type]

    def raw(self, data: bytes) -> float:
        """The number as it stands in the registers, before scaling."""
        number: float = struct.unpack(_FORMATS[self.type], reorder(data, self.order))[0]
        return number

    def decode(self, data: bytes) -> Reading:
        """Read the number. One at the end of its type's range was clipped, and is over range, unless it is 0."""
        (raw,) = struct.unpack(_FORMATS[self.type], reorder(data, self.order))
        if math.isnan(raw) or self._is_invalid_mark(raw):
            return Reading()
        low, high = _LIMITS[self.type]
        if not (low < raw < high or raw == 0):
            return Reading(math.nan, Quality.OVER_RANGE)
        return scaled(Reading(float(raw), GOOD), self.scale, self.offset)

    def encode(self, value: float) -> bytes | None:
        """The bytes of a value, clipped to the type's range. None for NaN, if the register has no way to say it."""
        raw = (value - self.offset) / self.scale
        if math.isnan(raw) and self.invalid is not None:
            raw = self.invalid
        if math.isnan(raw) and self.type != "float32":
            return None
        if not math.isnan(raw):
            low, high = _LIMITS[self.type]
            raw = min(max(raw, low), high)
        number = raw if self.type == "float32" else round(raw)
        return reorder(struct.pack(_FORMATS[self.type], number), self.order)

    def _is_invalid_mark(self, raw: float) -> bool:
        if self.invalid is None:
            return False
        precision = _FLOAT32_PRECISION if self.type == "float32" else 0.0
        return math.isclose(raw, self.invalid, rel_tol=precision)


def plan_blocks(registers: Iterable[Register], max_gap: int) -> list[range]:
    """The fewest runs of addresses that hold every register whole.

    >>> plan_blocks([Register(3000, "float32"), Register(3006, "float32"), Register(10, "int16")], max_gap=8)
    [range(10, 11), range(3000, 3008)]
    """
    blocks: list[range] = []
    for register in sorted(registers, key=lambda register: register.address):
        last = blocks[-1] if blocks else None
        if last and register.address - last.stop <= max_gap and register.end - last.start <= MOST_REGISTERS:
            blocks[-1] = range(last.start, max(last.stop, register.end))
        else:
            blocks.append(range(register.address, register.end))
    return blocks


def __getattr__(name: str) -> object:
    """Keep `Order`, the name that ByteOrder had in emcell 0.1, working for plug-ins."""
    if name == "Order":
        return ByteOrder
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
