"""Lines of ASCII, and the numbers in them."""

import math
import re
from collections.abc import Callable

from drivers.errors import BadReply
from drivers.reading import Quality, Reading

Cut = Callable[[bytes], tuple[bytes | None, bytes]]
"""Splits what has come so far into its first whole frame, if there is one, and the bytes to keep."""

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
is_number = re.compile(NUMBER).fullmatch
_is_not_finite = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE).fullmatch
_is_text = re.compile(rb"[ -~\t\r\n]*").fullmatch

_GOOD = Quality.GOOD
SCPI_OVERLOAD = 9.9e37
SCPI_NOT_A_NUMBER = 9.91e37


def lines_ending(end: bytes) -> Cut:
    """Cuts at `end`. Blank lines are passed over, and so are the NULs that some converters put between lines."""

    def cut(buffer: bytes) -> tuple[bytes | None, bytes]:
        line, ended, rest = buffer.lstrip(b"\0\r\n").partition(end)
        return (line.rstrip(b"\r"), rest) if ended else (None, line)

    return cut


cut_at_lf = lines_ending(b"\n")
cut_at_cr = lines_ending(b"\r")


def decode(frame: bytes) -> str:
    if not _is_text(frame):
        raise BadReply(f"the reply {frame[:60]!r} is not text. Check the line settings and the cable's screen.")
    return frame.decode("ascii")


def number(token: str) -> Reading:
    """Stricter than float(), which takes '1_0', and lets NaN pass for a number.

    >>> number("1.5E3").value, number("NaN").quality.name
    (1500.0, 'INVALID')
    """
    if not token.strip("0123456789.+-eE"):  # in these characters float() takes just what NUMBER does, and is quicker
        try:
            value = float(token)
        except ValueError:
            pass
        else:
            return Reading(value, _GOOD) if math.isfinite(value) else Reading()
    if _is_not_finite(token):
        return Reading()
    raise BadReply(f"{token[:60]!r} came where a number belongs. Check the reply's layout against the cell file.")


def scpi_number(token: str) -> Reading:
    """SCPI writes an overload as 9.9E37, and a missing value as 9.91E37."""
    reading = number(token)
    if abs(reading.value) > 9e37:
        return Reading(math.nan, Quality.INVALID if abs(reading.value) > 9.905e37 else Quality.OVER_RANGE)
    return reading


def scaled(reading: Reading, scale: float, offset: float) -> Reading:
    if scale == 1 and offset == 0:
        return reading
    value = reading.value * scale + offset
    return Reading() if math.isinf(value) else Reading(value, reading.quality)


def split_fields(line: str, separator: str) -> list[str]:
    """A space as the separator stands for any run of white space."""
    return line.split() if separator == " " else [field.strip() for field in line.split(separator)]
