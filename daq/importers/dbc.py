"""A user's CAN database (DBC), through cantools. Only the layout is taken from it: emcell decodes the frames."""

import math
import re
from difflib import get_close_matches
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.importers import limits
from daq.text_files import first_bytes, reading
from drivers.codecs.j1939 import pgn_of
from drivers.codecs.j1939_parameters import STANDARD, Parameter

_UNKNOWN_PERIOD_S = 1.0
_UNUSED_VALUE_LISTS = re.compile(r"^VAL_ 3221225472 .*$", re.MULTILINE)
"""Those of signals that are in no message. cantools refuses a whole file for them."""
_NO_STATE = re.compile(r"error|fault|not ?avail|unavail|n/a|sna|reserved|invalid|don.?t care|no action", re.IGNORECASE)
_SAME_SCALE = 1e-3
_UNITS = {"deg c": "degC", "deg": "deg", "°c": "degC", "degc": "degC", "": "1", "bit": "1"}


def dbc_parameter(path: Path, name: str) -> Parameter:
    """The signal that is written as SIGNAL or MESSAGE.SIGNAL. Its source is not taken: DBC files give a dummy."""
    first_bytes(path, limits.CURVE_BYTES)
    with reading(path):
        messages = _messages(path.resolve(), path.stat().st_mtime_ns)
    message, signal = _find(path, messages, name)
    place = f'{path}, signal "{name}"'
    if not message.is_extended_frame:
        raise InputError(f"{place}: its message has an 11-bit identifier, so it is not J1939. Choose another.")
    if signal.multiplexer_ids or signal.is_float:
        kind = "multiplexed" if signal.multiplexer_ids else "a floating-point number"
        raise InputError(f"{place}: it is {kind}, which emcell does not decode. Choose another.")
    if not signal.scale or not math.isfinite(signal.scale + signal.offset) or not 0 < signal.length <= 64:
        raise InputError(f"{place}: its factor or its length cannot be right. Correct the file.")
    is_big_endian = signal.byte_order == "big_endian" and signal.start % 8 + 1 < signal.length
    unit = (signal.unit or "").strip()
    parameter = Parameter(
        name=name,
        unit=_UNITS.get(unit.lower(), unit),
        pgn=pgn_of(message.frame_id),
        start_bit=_lowest_bit(signal),
        bits=signal.length,
        period_s=min(max(message.cycle_time / 1000, 0.01), 60) if message.cycle_time else _UNKNOWN_PERIOD_S,
        scale=float(signal.scale),
        offset=float(signal.offset),
        is_signed=signal.is_signed,
        is_big_endian=is_big_endian,
        highest_raw=_highest_state(signal),
    )
    return _checked_against_the_standard(parameter, place)


@lru_cache(maxsize=4)
def _messages(path: Path, _changed_ns: int) -> list[Any]:
    try:
        cantools = import_module("cantools")
    except ImportError:
        raise InputError(
            f'{path}: reading a DBC file needs an extra. In the emcell folder, run: pip install ".[can]"'
        ) from None
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    try:
        text = _UNUSED_VALUE_LISTS.sub("", text.replace("\r\n", "\n"))
        return list(cantools.database.load_string(text, database_format="dbc", strict=False).messages)
    except Exception as error:  # the parser raises whatever a damaged file leads it to
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: cannot be read as a DBC file ({cause}). Export it again.") from None


def _find(path: Path, messages: list[Any], name: str) -> tuple[Any, Any]:
    pairs = {f"{message.name}.{signal.name}": (message, signal) for message in messages for signal in message.signals}
    found = [whole for whole, (_message, signal) in pairs.items() if name in (whole, signal.name)]
    if len(found) > 1:
        raise InputError(f'{path}: several messages have "{name}". Write "{found[0]}" or "{found[1]}".')
    if not found:
        names = pairs if "." in name else {signal.name for _message, signal in pairs.values()}
        nearest = get_close_matches(name, names, n=1)
        mend = f'Did you mean "{nearest[0]}"?' if nearest else "Write its name as the file has it."
        raise InputError(f'{path}: it has no signal "{name}". {mend}')
    return pairs[found[0]]


def _lowest_bit(signal: Any) -> int:
    """A DBC file gives the highest bit of a big-endian signal."""
    if signal.byte_order != "big_endian":
        return int(signal.start)
    from_the_top = signal.start // 8 * 8 + 7 - signal.start % 8 + signal.length - 1
    return int(from_the_top // 8 * 8 + 7 - from_the_top % 8)


def _highest_state(signal: Any) -> int | None:
    """A short signal's own list of states may give a meaning to the two numbers that are otherwise codes."""
    if signal.length >= 8 or signal.length == 1 or signal.is_signed or not signal.choices:
        return None
    highest = 2**signal.length - 3
    while highest + 1 in signal.choices and not _NO_STATE.search(str(signal.choices[highest + 1])):
        highest += 1
    return int(highest)


def _checked_against_the_standard(parameter: Parameter, place: str) -> Parameter:
    """Files can be wrong: a well-known one scales the coolant's byte by 1/32, and so shows 71 °C as -269.5."""
    for known in STANDARD:
        if (known.pgn, known.start_bit, known.bits) != (parameter.pgn, parameter.start_bit, parameter.bits):
            continue
        has_its_scale = math.isclose(parameter.scale, known.scale, rel_tol=_SAME_SCALE)
        has_its_offset = math.isclose(parameter.offset, known.offset, rel_tol=_SAME_SCALE)
        if not has_its_scale or not has_its_offset or parameter.is_signed or parameter.is_big_endian:
            raise InputError(
                f"{place}: these are the bits of SPN {known.spn}, which J1939 scales by {known.scale:g} with the "
                f"offset {known.offset:g}, but the file reads them otherwise. Write spn = {known.spn} in its place."
            )
        return known
    return parameter
