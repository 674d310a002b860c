"""Magtrol's DSP6001 and DSP7000: two dialects in which the same command can mean different things."""

import re
from typing import NamedTuple

from drivers.codecs import text
from drivers.errors import BadReply

ALARM = "A"

_TORQUE_WIDTH = 5
"""A narrower field has lost a digit on the way."""
_OUTPUT = re.compile(r"S( *-?[0-9.]+)T( *-? *[0-9]*\.[0-9]*)([RLA])")


class Output(NamedTuple):
    speed_rpm: float
    torque: float
    """In the unit that the front panel shows."""
    letter: str
    """R for clockwise, L for anticlockwise, A for an alarm. It is not a sign."""
    speed_width: int


class Dialect(NamedTuple):
    model: str
    speed_width: int
    query: str
    speed_prefix: str
    speed_format: str
    release: str


def dsp6001() -> Dialect:
    return Dialect("DSP6001", 5, "OD", "N", ".0f", "R")


def dsp7000(channel: int) -> Dialect:
    return Dialect("DSP7000", 6, f"OD{channel}", f"N{channel},", ".2f", f"R{channel}")


def is_output(line: str) -> bool:
    return _OUTPUT.fullmatch(line) is not None


def parse_output(line: str) -> Output:
    """The reply to OD.

    >>> parse_output("S 1725T22.60L")
    Output(speed_rpm=1725.0, torque=22.6, letter='L', speed_width=5)
    """
    found = _OUTPUT.fullmatch(line)
    if not found or len(line) > 16 or len(found[2]) < _TORQUE_WIDTH:
        raise BadReply(f"{line[:60]!r} is not a speed and a torque. Check the line settings.")
    speed, torque = (text.number(digits.replace(" ", "")).value for digits in found.group(1, 2))
    return Output(speed, torque, found[3], len(found[1]))
