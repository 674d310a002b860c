"""SAE J1939's messages: identifiers, broadcasts of several packets (BAM), and the active fault codes (DM1)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from drivers.codecs.j1939_parameters import BY_SPN
from drivers.codecs.slcan import CanFrame

ENGINE = 0
"""The engine controller's source address."""
DM1 = 65226
FRAME_BYTES = 8
PACKET_EVERY_S = 0.05

_ANNOUNCEMENT = 60416
_PACKET = 60160
_BAM = 0x20
_EVERYONE = 255
_FIRST_BROADCAST_FORMAT = 240
_BYTES_IN_A_PACKET = 7
_LONGEST_PAUSE_S = 0.75
_USUAL_PRIORITY = 6

_NO_FAULT = (0, 524287)
_FAILURE_MODES = {
    0: "far too high",
    1: "far too low",
    2: "erratic",
    3: "voltage high",
    4: "voltage low",
    5: "current low",
    6: "current high",
    7: "no mechanical response",
    9: "abnormal update rate",
    12: "bad device",
    13: "out of calibration",
    15: "somewhat high",
    16: "somewhat high",
    17: "somewhat low",
    18: "somewhat low",
    19: "bad network data",
    20: "drifted high",
    21: "drifted low",
    31: "condition exists",
}
_LAMPS = {"malfunction": 6, "red": 4, "amber": 2, "protect": 0}
"""The lowest of each lamp's two bits."""


class Message(NamedTuple):
    """A parameter group, as one controller has sent it."""

    pgn: int
    source: int
    data: bytes


def pgn_of(identifier: int) -> int:
    """The parameter group's number. A destination's address is no part of it.

    >>> pgn_of(0x0CF00400), pgn_of(0x1CECFF00)
    (61444, 60416)
    """
    pgn = identifier >> 8 & 0x3FFFF
    if pgn >> 8 & 0xFF < _FIRST_BROADCAST_FORMAT:
        return pgn & 0x3FF00
    return pgn


def frames_of(message: Message) -> list[CanFrame]:
    """The frames that carry a message: one, or an announcement and its packets."""
    pgn, source, data = message
    if len(data) <= FRAME_BYTES:
        return [_frame(pgn, source, data)]
    count = math.ceil(len(data) / _BYTES_IN_A_PACKET)
    announcement = bytes([_BAM, *len(data).to_bytes(2, "little"), count, 0xFF, *pgn.to_bytes(3, "little")])
    frames = [_frame(_ANNOUNCEMENT, source, announcement)]
    for index in range(count):
        part = data[index * _BYTES_IN_A_PACKET :][:_BYTES_IN_A_PACKET]
        frames.append(_frame(_PACKET, source, bytes([index + 1]) + part))
    return frames


def _frame(pgn: int, source: int, data: bytes) -> CanFrame:
    if pgn >> 8 & 0xFF < _FIRST_BROADCAST_FORMAT:
        pgn |= _EVERYONE
    return CanFrame(_USUAL_PRIORITY << 26 | pgn << 8 | source, data.ljust(FRAME_BYTES, b"\xff"))


@dataclass
class _Broadcast:
    """A message of several packets that has begun."""

    pgn: int
    length: int
    heard_s: float
    data: bytes = b""


class Assembler:
    """Turns frames into messages. A broadcast with a packet that is missing, late or out of order is dropped."""

    def __init__(self) -> None:
        self._broadcasts: dict[int, _Broadcast] = {}
        """By their source."""

    def add(self, frame: CanFrame, time_s: float) -> Message | None:
        """The message that this frame completes, if any."""
        identifier, data = frame
        pgn = pgn_of(identifier)
        source = identifier & 0xFF
        if pgn not in (_ANNOUNCEMENT, _PACKET):
            return Message(pgn, source, data)
        if identifier >> 8 & 0xFF != _EVERYONE:  # two controllers talk to each other
            return None
        begun = self._broadcasts.pop(source, None)
        if len(data) != FRAME_BYTES:
            return None
        if pgn == _ANNOUNCEMENT:
            self._begin(source, data, time_s)
            return None
        if begun is None or time_s - begun.heard_s > _LONGEST_PAUSE_S:
            return None
        if data[0] != len(begun.data) // _BYTES_IN_A_PACKET + 1:
            return None
        begun.data += data[1:]
        begun.heard_s = time_s
        if len(begun.data) >= begun.length:
            return Message(begun.pgn, source, begun.data[: begun.length])
        self._broadcasts[source] = begun
        return None

    def _begin(self, source: int, announcement: bytes, time_s: float) -> None:
        length = int.from_bytes(announcement[1:3], "little")
        if announcement[0] == _BAM and length and announcement[3] == math.ceil(length / _BYTES_IN_A_PACKET):
            self._broadcasts[source] = _Broadcast(int.from_bytes(announcement[5:], "little"), length, time_s)


class TroubleCode(NamedTuple):
    """One active fault: which parameter, how it has failed, and how often."""

    spn: int
    fmi: int
    occurrences: int
    is_in_old_order: bool = False
    """The SPN's bits may be in one of the older orders, which the message does not tell apart."""

    @property
    def failure(self) -> str:
        """The failure mode in words, or nothing for a rare one."""
        return _FAILURE_MODES.get(self.fmi, "")


def trouble_codes(dm1: bytes) -> list[TroubleCode] | None:
    """The faults in a DM1 message. None if it is too short to tell."""
    if len(dm1) < 6:
        return None
    codes = []
    for start in range(2, len(dm1) - 3, 4):
        low, middle, mixed, last = dm1[start : start + 4]
        spn = low | middle << 8 | mixed >> 5 << 16
        if spn not in _NO_FAULT:
            codes.append(TroubleCode(spn, fmi=mixed & 31, occurrences=last & 127, is_in_old_order=last > 127))
    return codes


def lamps_on(dm1: bytes) -> list[str]:
    return [lamp for lamp, shift in _LAMPS.items() if dm1[0] >> shift & 3 == 1]


def dm1_of(codes: list[TroubleCode]) -> bytes:
    """A DM1 message, with the amber lamp on if there is a fault."""
    data = bytes([bool(codes) << _LAMPS["amber"], 0xFF])
    for code in codes or [TroubleCode(0, 0, 0)]:
        data += bytes([code.spn & 0xFF, code.spn >> 8 & 0xFF, code.spn >> 16 << 5 | code.fmi, code.occurrences])
    return data


def code_in_words(code: TroubleCode, source: int) -> str:
    """A fault code for people.

    >>> code_in_words(TroubleCode(spn=110, fmi=0, occurrences=2), source=0)
    'SPN 110 (coolant temperature), FMI 0 (far too high), from source 0'
    """
    if code.is_in_old_order:
        parameter = " (its bits may be in an older order)"
    else:
        parameter = f" ({BY_SPN[code.spn].name.replace('_', ' ')})" if code.spn in BY_SPN else ""
    failure = f" ({code.failure})" if code.failure else ""
    return f"SPN {code.spn}{parameter}, FMI {code.fmi}{failure}, from source {source}"
