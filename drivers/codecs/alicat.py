"""Alicat's ASCII frames: a unit letter, numbers, the gas, and any number of status words."""

import re
from typing import NamedTuple

from drivers.codecs import text
from drivers.errors import BadReply
from drivers.reading import Reading

REJECTED = "?"
STATUS_WORDS = frozenset(
    {"MOV", "VOV", "POV", "TOV", "ADC", "OVR", "TMF", "HLD", "EXH", "OPL", "LCK", "P2O", "COM", "GTA"}
)
UNITS = {"`C": "degC", "`F": "degF", "PSIA": "psi"}
"""Our spelling, where it differs from Alicat's."""

_FIRMWARE = re.compile(r"([A-Z]) +((?:[0-9]+v[0-9]|GP)\S*).*")
_NUMBER_ROW = re.compile(r"[A-Z] D[0-9]+ [0-9]+ (.+?) +(?:s )?decimal +\S+ +[0-9]+ +[0-9]+ +(\S+) *")


class Frame(NamedTuple):
    unit_id: str | None
    """None in a frame that was streamed."""
    values: list[Reading]
    gas: str | None
    status: list[str]


def parse_frame(line: str) -> Frame:
    words = line.split()
    unit_id = words.pop(0) if words and re.fullmatch("[A-Z]", words[0]) else None
    values = []
    while words and text.is_number(words[0]):
        values.append(text.number(words.pop(0)))
    gas = words.pop(0) if words and words[0][0].isalpha() and words[0] not in STATUS_WORDS else None
    if not values or not all(re.fullmatch("[A-Z][A-Z0-9]{2}", word) for word in words):
        raise BadReply(f"{line[:100]!r} is not numbers, a gas and status words. Check the meter's data format.")
    return Frame(unit_id, values, gas, words)


def firmware(line: str) -> tuple[str, str] | None:
    """The unit letter and the version, if this is a reply to VE."""
    found = _FIRMWARE.fullmatch(line)
    return (found[1], found[2]) if found else None


def numeric_columns(table: list[str]) -> list[tuple[str, str]] | None:
    """The name and unit of each number in a frame, from the reply to ??D*. None for the layout before firmware 6v21."""
    if not table or "ID_ NAME" not in table[0]:
        return None
    return [(found[1], found[2]) for row in table if (found := _NUMBER_ROW.fullmatch(row))]
