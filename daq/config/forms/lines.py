"""Turns a key's value into the text of its field, and what is typed there into a value.

What cannot be read goes into the file as text, for the file's own model to refuse at that field.
"""

import math
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from daq.config.forms.fields import FormField
from daq.config.toml_editing import written

UNANSWERED = "?"
"""What a drafted description has where a person must answer."""
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_BETWEEN_ITEMS = re.compile(r"\s*;\s*|,\s+|,$")
"""A comma without a space after it may be a decimal comma, so it parts nothing."""
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t", "\\": "\\\\"}
_ESCAPE = re.compile(r"\\x[0-9a-fA-F]{2}|\\[nrt\\]")
_LARGEST_WHOLE_NUMBER = 2**53


def parse_number(text: str) -> float | None:
    """The finite number in a text, or None. A comma is refused: 1,200 is two different numbers in two countries."""
    text = text.strip()
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text)
    return number if math.isfinite(number) else None


def as_text(field: FormField, value: Any) -> str:
    """What a field shows for a value."""
    if value is None or value == "":
        return ""
    if field.kind == "toml" or isinstance(value, Mapping):
        return written(value)
    if isinstance(value, list) and field.kind == "pairs":
        return "; ".join(" ".join(map(_plain, item)) if isinstance(item, list) else _plain(item) for item in value)
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    if isinstance(value, str) and _takes_escapes(field):
        return "".join(_ESCAPES.get(each, each if each.isprintable() else f"\\x{ord(each):02x}") for each in value)
    return _plain(value)


def as_value(field: FormField, text: str) -> Any:
    """The value for what was typed in a field. None if it is empty."""
    if _takes_escapes(field):
        return _ESCAPE.sub(lambda escape: escape[0].encode().decode("unicode_escape"), text) or None
    if not text.strip():
        return None
    if field.kind == "text":
        return text  # a space may be a part of a prompt
    text = text.strip()
    match field.kind:
        case "number or text" if re.fullmatch(r"\d+\.\d*0", text):
            return text  # as a number it would lose its last zero
        case "number" | "number or text":
            return _number_or_text(text)
        case "numbers":
            return [_number_or_text(item) for item in _BETWEEN_ITEMS.split(text) if item]
        case "pairs":
            return _pairs(text)
        case "toml":
            return _toml_or_text(text)
        case _:
            return text


def _plain(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _takes_escapes(field: FormField) -> bool:
    """A line ending is typed as \\r\\n. Elsewhere a backslash is itself, as in a path."""
    return field.kind == "text" and any(not str(choice).isprintable() for choice in field.choices)


def _number_or_text(text: str) -> float | str:
    number = parse_number(text)
    if number is None:
        return text
    is_whole = text.lstrip("+-").isdigit() and abs(number) < _LARGEST_WHOLE_NUMBER
    return int(number) if is_whole else number


def _pairs(text: str) -> Any:
    """A lone number stays one, since some keys take either a figure or a curve."""
    rows = [[_number_or_text(item) for item in re.split(r",?\s+", row.strip()) if item] for row in text.split(";")]
    if len(rows) == 1 and len(rows[0]) == 1:
        return rows[0][0]
    return [row for row in rows if row]


def _toml_or_text(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
