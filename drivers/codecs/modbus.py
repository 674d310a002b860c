"""Modbus reads and writes, framed for RTU or TCP by pymodbus.

Frames are cut by their stated length. On RTU, a frame with a good CRC may follow a few stray bytes.
"""

import struct
from functools import lru_cache
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.errors import BadReply

EXCEPTION = 0x80
"""The bit that a device sets in the function code when it refuses a request."""

# The exception codes.
ILLEGAL_FUNCTION = 1
ILLEGAL_ADDRESS = 2
ILLEGAL_VALUE = 3
DEVICE_FAILURE = 4
BUSY = 6
GATEWAY_HAS_NO_PATH = 10
GATEWAY_GOT_NO_REPLY = 11

# The function codes.
READ_COILS = 1
READ_DISCRETE_INPUTS = 2
READ_HOLDING_REGISTERS = 3
READ_INPUT_REGISTERS = 4
WRITE_COIL = 5
WRITE_REGISTER = 6
WRITE_COILS = 15
WRITE_REGISTERS = 16

BIT_READS = (READ_COILS, READ_DISCRETE_INPUTS)
READS = (*BIT_READS, READ_HOLDING_REGISTERS, READ_INPUT_REGISTERS)
BIT_WRITES = (WRITE_COIL, WRITE_COILS)
WRITES = (*BIT_WRITES, WRITE_REGISTER, WRITE_REGISTERS)
COIL_ON = b"\xff\x00"
COIL_OFF = b"\x00\x00"
WRITE_REPLY_BYTES = 5
"""The reply to a write repeats this much of its request: the function, the address, and the value or the count."""

_RTU_BYTE_COUNT_AT = 6
"""In a request that writes several coils or registers."""
_FIXED_SIZE_FUNCTIONS = range(1, 7)
_FIXED_REQUEST_BYTES = 8
_RTU_HEADER_BYTES = 3
"""Of a reply: the unit, the function, and a byte count or an exception code."""
_CRC_BYTES = 2
_SHORTEST_RTU_FRAME = 4
_RTU_UNITS = range(1, 248)
_MOST_STRAY_BYTES = 4
"""An RS-485 adapter may give a byte or two as the line turns round."""
_TCP_HEADER_BYTES = 6
"""The transaction, the protocol, and the length of the rest."""

_MEND = "Check the line settings and `framing`. If the adapter echoes, set echo = true."


class ModbusMessage(NamedTuple):
    """A request or a reply, without its RTU or TCP framing."""

    unit: int
    transaction: int
    """Always 0 on RTU."""
    pdu: bytes
    """The function code and its data."""


class Rtu:
    """Modbus RTU framing: the unit, the PDU and a CRC."""

    def __init__(self) -> None:
        self._framer = FramerRTU(DecodePDU(is_server=False))

    def next_transaction(self, last: int) -> int:
        return self._framer.next_transaction_id(last)

    def encode(self, message: ModbusMessage) -> bytes:
        return self._framer.encode(message.pdu, message.unit, 0)

    def decode(self, frame: bytes) -> ModbusMessage:
        body = frame[:-_CRC_BYTES]
        if not _passes_its_crc(frame):
            raise BadReply(f"the reply {frame[:24].hex(' ')} fails its CRC. {_MEND}")
        return ModbusMessage(unit=body[0], transaction=0, pdu=body[1:])

    def cut_reply(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        more_may_come = False
        for stray_bytes in range(_MOST_STRAY_BYTES + 1):
            size = _rtu_reply_size(buffer[stray_bytes:])
            if size is None:
                continue
            frame, rest = _take(buffer[stray_bytes:], size)
            if frame is None:
                more_may_come = True
            elif _passes_its_crc(frame):
                return frame, rest
        size = _rtu_reply_size(buffer)
        if size and size <= len(buffer) and buffer[0] in _RTU_UNITS:  # a damaged reply, as `decode` will say
            return _take(buffer, size)
        if more_may_come:
            return None, buffer
        raise BadReply(f"{buffer[:24].hex(' ')} is not a reply to a Modbus RTU read, or fails its CRC. {_MEND}")

    def cut_request(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        """Cut out a request. One whose function does not fix its length is taken to have come in one piece."""
        if len(buffer) < _SHORTEST_RTU_FRAME:
            return None, buffer
        if buffer[1] in _FIXED_SIZE_FUNCTIONS:
            return _take(buffer, _FIXED_REQUEST_BYTES)
        if buffer[1] in (WRITE_COILS, WRITE_REGISTERS):
            if len(buffer) <= _RTU_BYTE_COUNT_AT:
                return None, buffer
            return _take(buffer, _RTU_BYTE_COUNT_AT + 1 + buffer[_RTU_BYTE_COUNT_AT] + _CRC_BYTES)
        return buffer, b""


class Tcp:
    """Modbus TCP framing: a header with a transaction number, then the unit and the PDU."""

    def __init__(self) -> None:
        self._framer = FramerSocket(DecodePDU(is_server=False))

    def next_transaction(self, last: int) -> int:
        return self._framer.next_transaction_id(last)

    def encode(self, message: ModbusMessage) -> bytes:
        return self._framer.encode(message.pdu, message.unit, message.transaction)

    def decode(self, frame: bytes) -> ModbusMessage:
        """Unpack a frame from `cut_reply` or `cut_request`, which have checked its header."""
        _, unit, transaction, pdu = self._framer.decode(frame)
        return ModbusMessage(unit, transaction, pdu)

    def cut_reply(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        if len(buffer) < _TCP_HEADER_BYTES:
            return None, buffer
        protocol, length = struct.unpack_from(">HH", buffer, 2)
        if protocol != 0 or not 2 <= length <= 254:
            raise BadReply(f"{buffer[:6].hex(' ')} is not a Modbus TCP header. Check `framing` and the port number.")
        return _take(buffer, _TCP_HEADER_BYTES + length)

    cut_request = cut_reply


@lru_cache  # a reply is checked when it is cut and when it is decoded, and a request is always the same
def _passes_its_crc(frame: bytes) -> bool:
    crc = int.from_bytes(frame[-_CRC_BYTES:], "big")
    return len(frame) >= _SHORTEST_RTU_FRAME and FramerRTU.check_CRC(frame[:-_CRC_BYTES], crc)


def _rtu_reply_size(buffer: bytes) -> int | None:
    """The bytes that a reply at the buffer's start has, or has at least. None if no reply starts like this."""
    if len(buffer) < _RTU_HEADER_BYTES:
        return _RTU_HEADER_BYTES + _CRC_BYTES
    function = buffer[1]
    if function in WRITES:
        return 1 + WRITE_REPLY_BYTES + _CRC_BYTES
    if function & ~EXCEPTION not in (*READS, *WRITES):
        return None
    data_bytes = 0 if function & EXCEPTION else buffer[2]
    return _RTU_HEADER_BYTES + data_bytes + _CRC_BYTES


def _take(buffer: bytes, size: int) -> tuple[bytes | None, bytes]:
    return (buffer[:size], buffer[size:]) if len(buffer) >= size else (None, buffer)


def framing(name: str) -> Rtu | Tcp:
    """The framing that a profile's `framing` key names."""
    return Tcp() if name == "tcp" else Rtu()


def read_request(function: int, block: range) -> bytes:
    """The PDU that asks for a block of registers."""
    return struct.pack(">BHH", function, block.start, len(block))


def write_request(function: int, address: int, data: bytes) -> bytes:
    """The PDU that writes one number. For a coil, `data` is a register that holds 0 or 1."""
    start = struct.pack(">BH", function, address)
    if function == WRITE_COIL:
        return start + (COIL_ON if any(data) else COIL_OFF)
    if function == WRITE_COILS:
        return start + struct.pack(">HBB", 1, 1, any(data))
    if function == WRITE_REGISTER:
        return start + data
    return start + struct.pack(">HB", len(data) // 2, len(data)) + data


def exception_code(pdu: bytes, function: int) -> int | None:
    """The exception code, or None if this PDU is no refusal of that function."""
    return pdu[1] if len(pdu) == 2 and pdu[0] == function | EXCEPTION else None


def register_data(pdu: bytes, function: int, count: int) -> bytes | None:
    """The registers' bytes, or None if this is no answer to a read of that many.

    Each coil or discrete input is given as a register that holds 0 or 1.
    """
    reads_bits = function in BIT_READS
    data_bytes = (count + 7) // 8 if reads_bits else 2 * count
    if len(pdu) != 2 + data_bytes or pdu[0] != function or pdu[1] != data_bytes:
        return None
    return bits_as_registers(pdu[2:], count) if reads_bits else pdu[2:]


def bits_as_registers(packed: bytes, count: int) -> bytes:
    """On the wire, the first coil is the lowest bit of the first byte."""
    bits = int.from_bytes(packed, "little")
    return b"".join([(bits >> index & 1).to_bytes(2, "big") for index in range(count)])


def registers_as_bits(data: bytes) -> bytes:
    """The reverse of `bits_as_registers`."""
    count = len(data) // 2
    bits = sum(data[2 * index + 1] << index for index in range(count))
    return bits.to_bytes((count + 7) // 8, "little")


def __getattr__(name: str) -> object:
    """Keep `Message`, the name that ModbusMessage had in emcell 0.1, working for plug-ins."""
    if name == "Message":
        return ModbusMessage
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
