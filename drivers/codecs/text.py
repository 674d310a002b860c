"""Lines of text, and the numbers in them."""

import math
import re
from collections.abc import Callable, Collection

from drivers.errors import BadReply
from drivers.reading import GOOD, Quality, Reading

Cut = Callable[[bytes], tuple[bytes | None, bytes]]
"""Splits what has come so far into its first whole frame, if there is one, and the bytes to keep."""

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
is_number = re.compile(NUMBER).fullmatch
_is_not_finite = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE).fullmatch
_has_control_characters = re.compile(rb"[^ -~\t\r\n\x80-\xff]").search

SCPI_OVERLOAD = 9.9e37
SCPI_NOT_A_NUMBER = 9.91e37
# The marks are recognised by thresholds a little below them, since an instrument may round them.
_OVERLOAD_ABOVE = 9e37
_NOT_A_NUMBER_ABOVE = 9.905e37


def lines_ending(end: bytes) -> Cut:
    """Make a Cut for lines that end in `end`. It skips blank lines, and the NULs that some converters add."""

    def cut(buffer: bytes) -> tuple[bytes | None, bytes]:
        line, ended, rest = buffer.lstrip(b"\0\r\n").partition(end)
        return (line.rstrip(b"\r\n"), rest) if ended else (None, line)

    return cut


cut_at_lf = lines_ending(b"\n")
cut_at_cr = lines_ending(b"\r")


def without_prompts(cut: Cut, prompt: bytes, ignored: Collection[bytes] = ()) -> Cut:
    """Make a Cut that takes a prompt off the start of each line, and passes over empty and `ignored` lines.

    The start of a prompt may have come before the request, so its end alone is taken off too.
    """
    mark = prompt.strip()
    endings = [re.escape(mark[start:]) for start in range(len(mark))]
    prompts = re.compile(rb"(?:\s*(?:" + b"|".join(endings) + rb"))+" if mark else b"")

    def cut_without_prompts(buffer: bytes) -> tuple[bytes | None, bytes]:
        while True:
            line, buffer = cut(buffer)
            if line is None:
                return None, buffer
            if match := prompts.match(line):
                line = line[match.end() :]
            if line.strip() and line.strip() not in ignored:
                return line.strip(), buffer

    return cut_without_prompts


def decode(frame: bytes, encoding: str = "ascii") -> str:
    """The text of a frame. BadReply if it has control characters, or is not in this encoding."""
    if not _has_control_characters(frame):
        try:
            return frame.decode(encoding)
        except UnicodeDecodeError:
            pass
    raise BadReply(
        f"the reply {frame[:60]!r} is not text. Check the line settings, the cable's screen and the encoding."
    )


def number(token: str) -> Reading:
    """Read a decimal number. This is stricter than float(), which takes '1_0' and lets NaN pass for a number.

    >>> number("1.5E3").value, number("NaN").quality.name
    (1500.0, 'INVALID')
    """
    if is_number(token):
        value = float(token)
        return Reading(value, GOOD) if math.isfinite(value) else Reading()
    if _is_not_finite(token):
        return Reading()
    raise BadReply(f"{token[:60]!r} came where a number belongs. Check the reply's layout against the cell file.")


def scpi_number(token: str) -> Reading:
    """Read a number from an SCPI instrument, which writes an overload as 9.9E37 and a missing value as 9.91E37."""
    reading = number(token)
    if abs(reading.value) > _NOT_A_NUMBER_ABOVE:
        return Reading(math.nan, Quality.INVALID)
    if abs(reading.value) > _OVERLOAD_ABOVE:
        return Reading(math.nan, Quality.OVER_RANGE)
    return reading


def scaled(reading: Reading, scale: float, offset: float) -> Reading:
    """The reading times `scale`, plus `offset`. It is invalid if that overflows."""
    if scale == 1 and offset == 0:
        return reading
    value = reading.value * scale + offset
    return Reading() if math.isinf(value) else Reading(value, reading.quality)


def split_fields(line: str, separator: str) -> list[str]:
    """Split a line into its fields. A space as the separator stands for any run of white space."""
    return line.split() if separator == " " else [field.strip() for field in line.split(separator)]
