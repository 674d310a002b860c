"""Modbus reads, framed for RTU or TCP by pymodbus.

Frames are cut by their stated length, and never hunted for among stray bytes: noise is an error, not a puzzle.
"""

import struct
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.errors import BadReply

EXCEPTION = 0x80
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE, BUSY = 1, 2, 3, 4, 6

_MEND = "Check the line settings and `framing`. If the adapter echoes, set echo = true."


class Message(NamedTuple):
    unit: int
    transaction: int
    """Always 0 on RTU."""
    pdu: bytes
    """The function code and its data."""


class Rtu:
    def __init__(self) -> None:
        self._framer = FramerRTU(DecodePDU(is_server=False))

    def next_transaction(self, last: int) -> int:
        return self._framer.next_transaction_id(last)

    def encode(self, message: Message) -> bytes:
        return self._framer.encode(message.pdu, message.unit, 0)

    def decode(self, frame: bytes) -> Message:
        if len(frame) < 4 or not FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:], "big")):
            raise BadReply(f"the reply {frame[:24].hex(' ')} fails its CRC. {_MEND}")
        return Message(frame[0], 0, frame[1:-2])

    def cut_reply(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        if len(buffer) < 3:
            return None, buffer
        if buffer[1] & ~EXCEPTION not in (3, 4):
            raise BadReply(f"{buffer[:24].hex(' ')} is not a reply to a Modbus RTU read. {_MEND}")
        return _take(buffer, 5 if buffer[1] & EXCEPTION else 5 + buffer[2])

    def cut_request(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        """A request whose length its function does not fix is taken to have come in one piece."""
        if len(buffer) < 4:
            return None, buffer
        return _take(buffer, 8 if 1 <= buffer[1] <= 6 else len(buffer))


class Tcp:
    def __init__(self) -> None:
        self._framer = FramerSocket(DecodePDU(is_server=False))

    def next_transaction(self, last: int) -> int:
        return self._framer.next_transaction_id(last)

    def encode(self, message: Message) -> bytes:
        return self._framer.encode(message.pdu, message.unit, message.transaction)

    def decode(self, frame: bytes) -> Message:
        """The frame must come from `cut_reply` or `cut_request`, which check its header."""
        _, unit, transaction, pdu = self._framer.decode(frame)
        return Message(unit, transaction, pdu)

    def cut_reply(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        if len(buffer) < 6:
            return None, buffer
        protocol, length = struct.unpack_from(">HH", buffer, 2)
        if protocol != 0 or not 2 <= length <= 254:
            raise BadReply(f"{buffer[:6].hex(' ')} is not a Modbus TCP header. Check `framing` and the port number.")
        return _take(buffer, 6 + length)

    cut_request = cut_reply


def _take(buffer: bytes, size: int) -> tuple[bytes | None, bytes]:
    return (buffer[:size], buffer[size:]) if len(buffer) >= size else (None, buffer)


def framing(name: str) -> Rtu | Tcp:
    return Tcp() if name == "tcp" else Rtu()


def read_request(function: int, block: range) -> bytes:
    return struct.pack(">BHH", function, block.start, len(block))


def exception_code(pdu: bytes, function: int) -> int | None:
    return pdu[1] if len(pdu) == 2 and pdu[0] == function | EXCEPTION else None


def register_data(pdu: bytes, function: int, count: int) -> bytes | None:
    """The registers' bytes, or None if this is no answer to a read of that many."""
    return pdu[2:] if len(pdu) == 2 + 2 * count and pdu[0] == function and pdu[1] == 2 * count else None
