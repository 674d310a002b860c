"""CAN frames as the lines of text that a serial adapter sends: the slcan protocol, also called Lawicel's."""

import re
from typing import Any, NamedTuple

BIT_RATE_COMMANDS = {125_000: b"S4", 250_000: b"S5", 500_000: b"S6", 1_000_000: b"S8"}
CLOSE = b"C"
OPEN = b"O"
LISTEN = b"L"
"""Opens the adapter so that it puts nothing on the bus, not even an acknowledgement."""
END = b"\r"

_HIGHEST_IDENTIFIER = 0x1FFFFFFF
_STAMP_DIGITS = 4
"""Some adapters add their own time to each line."""
_LONGEST_LINE = 30
_FRAME = re.compile(rb"T([0-9A-Fa-f]{8})([0-8])([0-9A-Fa-f]*)\Z")
_NO_DATA_FRAME = re.compile(rb"[\0\a\n]*([trRdDbB][0-9A-Fa-f]+|[zZ])?")
"""An 11-bit, remote or CAN FD frame, or the adapter's answer to a command."""


class CanFrame(NamedTuple):
    """A data frame with a 29-bit identifier."""

    identifier: int
    data: bytes


def line_of(frame: CanFrame) -> bytes:
    r"""A frame as an adapter sends it.

    >>> line_of(CanFrame(0x18FEEE00, b"\x6f"))
    b'T18FEEE0016F\r'
    """
    return f"T{frame.identifier:08X}{len(frame.data)}{frame.data.hex().upper()}\r".encode()


def opening(bit_rate: int, *, listen_only: bool) -> bytes:
    """The commands that put an adapter on the bus, whatever state it was left in."""
    return END.join([b"", CLOSE, BIT_RATE_COMMANDS[bit_rate], LISTEN if listen_only else OPEN, b""])


class LineReader:
    """Takes an adapter's bytes in pieces of any size, and gives the whole frames among them."""

    def __init__(self) -> None:
        self.spoilt_lines = 0
        self._rest = b""

    def frames(self, data: bytes) -> list[CanFrame]:
        """A line that is cut or garbled is dropped. A frame begins with T, so what stands before that does no harm."""
        *lines, rest = (self._rest + data).split(END)
        self._rest = rest[-_LONGEST_LINE:]
        frames = []
        for line in lines:
            if frame := _frame_in(line):
                frames.append(frame)
            elif not _NO_DATA_FRAME.fullmatch(line):
                self.spoilt_lines += 1
        return frames

    def forget(self) -> None:
        """Bytes have been lost, so the line that has begun must not be joined to what comes next."""
        self._rest = b""


def _frame_in(line: bytes) -> CanFrame | None:
    match = _FRAME.search(line)
    if match is None:
        return None
    identifier = int(match[1], 16)
    digit_count = 2 * int(match[2])
    digits = match[3]
    if identifier > _HIGHEST_IDENTIFIER or len(digits) - digit_count not in (0, _STAMP_DIGITS):
        return None
    return CanFrame(identifier, bytes.fromhex(digits[:digit_count].decode()))


def is_whole_frame(message: Any) -> bool:
    """Whether a message of python-can is a classic data frame with a 29-bit identifier, and has all its bytes."""
    is_other_kind = message.is_error_frame or message.is_remote_frame or message.is_fd or not message.is_extended_id
    return not is_other_kind and len(message.data) == min(message.dlc, 8)
