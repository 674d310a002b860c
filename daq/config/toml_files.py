"""Reads TOML files as tables, and lays tables over each other."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.text_files import read_text

TomlTable = dict[str, Any]
Key = tuple[str, ...]
"""The path to a value, such as ("engine", "idle_rpm"). A list's items count from 1, as in ("limits", "1")."""

MOST_BYTES = 1_000_000
DEEPEST = 20
_DEEP_KEY = re.compile(rf"^[^=#\n]*?(?:\.[^.=#\n,]*){{{DEEPEST}}}", re.MULTILINE)


def read_toml(path: Path) -> TomlTable:
    """A TOML file's table, in whatever encoding it was saved."""
    return parse_toml(read_text(path, limit_bytes=MOST_BYTES), str(path))


def parse_toml(text: str, place: str) -> TomlTable:
    """The table in some TOML text, with its keys in lower case. `place` names the text in an error."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    too_deep = InputError(f"{place}: it is nested over {DEEPEST} levels deep. Is it the right file?")
    if _has_a_deep_key(text):  # the parser would take minutes over one
        raise too_deep
    try:
        return dict(_with_lower_case_keys(tomllib.loads(text), key="", place=place, depth=0))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{place}: it is not valid TOML. {error}. {_syntax_advice(*_fault(text, error))}") from None


def _has_a_deep_key(text: str) -> bool:
    return any(line.count(".") >= DEEPEST and _DEEP_KEY.match(line[:2000]) for line in text.splitlines())


def _fault(text: str, error: ValueError) -> tuple[str, str]:
    """The line and the character at which the parser stopped. It gives their numbers only in words."""
    lines = text.split("\n")
    place = re.search(r"\(at line (\d+), column (\d+)\)$", str(error))
    if place is None:
        return lines[-1], ""
    line = lines[int(place[1]) - 1]
    return line, line[int(place[2]) - 1 :][:1]


def _syntax_advice(line: str, character: str) -> str:
    if re.search("[“”‘’„]", line):
        return "Use straight quotes (\"), not a word processor's curly ones."
    if character and not character.isprintable() and character != "\t":
        name = unicodedata.name(character, "control character").lower()
        return (
            f"There is an invisible {name} (U+{ord(character):04X}) at that place, as text from a web page or a word "
            "processor may have. Delete it, or type the line again."
        )
    if not character.isascii():
        return (
            f'The character "{character}" (U+{ord(character):04X}) may stand only within "quotes". Type the line again.'
        )
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point, as in 8.5."
    if "\\" in line:
        return "Put a Windows path in single quotes, or write it with forward slashes."
    return 'Each line should read key = value, with text in "quotes".'


def _with_lower_case_keys(value: Any, *, key: str, place: str, depth: int) -> Any:
    """Values are left as they are, and so are the names of instruments, which are the user's own.

    Only a date becomes text, as if it stood in quotes, since a session keeps its settings as JSON.
    """
    if depth > DEEPEST:
        raise RecursionError
    if isinstance(value, list):
        return [_with_lower_case_keys(item, key=key, place=place, depth=depth + 1) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if not isinstance(value, dict):
        return value
    table = {}
    for written, inner in value.items():
        name = written if key == "instruments" else written.lower()
        if name in table:
            raise InputError(f"{place}: two keys in [{key}] differ only in letter case. Keep one of them.")
        table[name] = _with_lower_case_keys(inner, key=written.lower(), place=place, depth=depth + 1)
    return table


def merged(*layers: Mapping[str, Any]) -> TomlTable:
    """Tables laid over each other, key by key. A later one wins."""
    result: TomlTable = {}
    for layer in layers:
        for key, value in layer.items():
            below = result.get(key)
            if not isinstance(value, Mapping):
                result[key] = value
            elif isinstance(below, Mapping):
                result[key] = merged(below, value)
            else:
                result[key] = merged(value)
    return result


def value_at(table: Any, key: Key) -> Any:
    """The value of a key, or None if the table does not have it.

    >>> value_at({"limits": [{"signal": "speed"}]}, ("limits", "1", "signal"))
    'speed'
    """
    value = table
    for name in key:
        if isinstance(value, Mapping):
            value = value.get(name)
        elif isinstance(value, list | tuple) and name.isdecimal() and 1 <= int(name) <= len(value):
            value = value[int(name) - 1]
        else:
            return None
    return value


def is_within(key: Key, outer: Key) -> bool:
    """Whether a key is the outer one, or lies inside it."""
    return key[: len(outer)] == outer


def without(table: Mapping[str, Any], *keys: str) -> TomlTable:
    """A copy of a table that lacks these keys."""
    return {key: value for key, value in table.items() if key not in keys}


def section(table: Mapping[str, Any], key: str, place: str) -> TomlTable:
    """The table under a key, which is empty if the key is missing."""
    inner = table.get(key, {})
    if not isinstance(inner, Mapping):
        raise InputError(f"{place}: {key} must be a table. Write [{key}] on a line, with its keys below.")
    return dict(inner)
