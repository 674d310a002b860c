"""Changes one key in valid TOML text, and leaves every other line as it is.

tomlkit writes the values. It does not place them, since it takes the comment above a heading for a part of the table
before: a new key would go below that comment, and a removed table would take it along.
"""

import tomllib
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import tomlkit

from daq.config.toml_files import Key, is_within
from daq.config.toml_statements import Statement, statements_in

_Change = Callable[[Any, Any], None]
"""Changes a table or a list, at a name or an index."""


def with_value(text: str, key: Key, value: Any) -> str:
    """The text with a key set. The number after a list's last item adds one.

    >>> print(with_value("[engine]\\nidle_rpm = 600  # warm\\n", ("engine", "idle_rpm"), 650))
    [engine]
    idle_rpm = 650  # warm
    <BLANKLINE>
    """
    statements = statements_in(text)
    index = _pair_that_holds(statements, key)
    if index is None:
        return _with_new_key(without_key(text, key), key, value)
    pair = statements[index]
    if pair.key == key:
        statements[index] = replace(pair, value=written(value))
    else:
        statements[index] = _changed_inside(pair, key, partial(_set, value))
    return _joined(statements)


def without_key(text: str, key: Key) -> str:
    """The text without a key. A table takes its own comments along: those inside it, and those right above it."""
    statements = statements_in(text)
    index = _pair_that_holds(statements, key)
    if index is not None and statements[index].key != key:
        statements[index] = _changed_inside(statements[index], key, _remove)
        return _joined(statements)
    dropped: set[int] = set()
    for index, statement in enumerate(statements):
        if statement.kind == "pair" and is_within(statement.key, key):
            dropped.add(index)
        elif statement.kind == "heading" and is_within(statement.key, key):
            dropped.update(range(_start_of_table(statements, index), _end_of_table(statements, index)))
    return _joined([statement for index, statement in enumerate(statements) if index not in dropped])


def with_new_name(text: str, key: Key, name: str) -> str:
    """The text in which a key, which may be that of a table, has another name."""
    statements = statements_in(text)
    depth = len(key) - 1
    for index, statement in enumerate(statements):
        if is_within(statement.key, key) and depth in statement.depths:
            names = list(statement.names)
            names[statement.depths.index(depth)] = _written_name(name)
            statements[index] = replace(statement, names=tuple(names))
        elif statement.kind == "pair" and is_within(key, statement.key):
            statements[index] = _changed_inside(statement, key, partial(_rename, name))
    return _joined(statements)


def written(value: Any) -> str:
    """A value as TOML, on one line.

    >>> written({"unit": "ppm", "valid_v": [0.9, 5.1]})
    '{ unit = "ppm", valid_v = [0.9, 5.1] }'
    """
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_written_name(name)} = {written(inner)}" for name, inner in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(written, value))}]"
    return str(tomlkit.item(value).as_string())


def _written_name(name: str) -> str:
    return tomlkit.key(name).as_string()


def _dotted(names: Sequence[str]) -> str:
    return ".".join(map(_written_name, names))


def _joined(statements: Sequence[Statement]) -> str:
    return "".join(statement.text for statement in statements)


def _pair_that_holds(statements: Sequence[Statement], key: Key) -> int | None:
    """The index of the pair whose value is, or has in it, that of the key."""
    pairs = (index for index, pair in enumerate(statements) if pair.kind == "pair" and is_within(key, pair.key))
    return next(pairs, None)


# Inside one value


def _changed_inside(pair: Statement, key: Key, change: _Change) -> Statement:
    """A value of several lines may hold comments, which tomlkit keeps."""
    has_lines = "\n" in pair.value
    parse = tomlkit.parse if has_lines else tomllib.loads
    value: Any = parse(f"value = {pair.value}")["value"]
    *outer_names, last_name = key[len(pair.key) :]
    holder = value
    for name in outer_names:
        place = _place_in(holder, name)
        if isinstance(holder, MutableMapping) and place not in holder:
            if change is _remove:
                return pair
            holder[place] = tomlkit.inline_table() if has_lines else {}
        holder = holder[place]
    change(holder, _place_in(holder, last_name))
    return replace(pair, value=value.as_string() if has_lines else written(value))


def _place_in(holder: Any, name: str) -> str | int:
    """A list's index, or a table's key in the letter case in which the file has it."""
    if isinstance(holder, list):
        return int(name) - 1
    if name in holder:
        return name
    return next((spelling for spelling in holder if spelling.lower() == name), name)


def _set(value: Any, holder: Any, place: str | int) -> None:
    if isinstance(holder, tomlkit.items.Item):
        value = tomlkit.value(written(value))
    if isinstance(holder, list) and place == len(holder):
        holder.append(value)
    else:
        holder[place] = value


def _remove(holder: Any, place: Any) -> None:
    if isinstance(holder, list) or place in holder:
        del holder[place]


def _rename(name: str, holder: Any, place: str | int) -> None:
    for old_name in list(holder):  # all are moved, so that they keep their order
        holder[name if old_name == place else old_name] = holder.pop(old_name)


# New lines


def _with_new_key(text: str, key: Key, value: Any) -> str:
    statements = statements_in(text)
    headings = [index for index, each in enumerate(statements) if each.kind == "heading" and is_within(key, each.key)]
    heading = max(headings, key=lambda index: len(statements[index].key), default=-1)
    table = statements[heading].key if headings else ()
    names = key[len(table) :]
    end = _end_of_table(statements, heading)

    dotted = [index for index in range(heading + 1, end) if is_within(statements[index].key, (*table, names[0]))]
    if dotted and len(names) > 1:  # a table that is written with dotted keys cannot have a heading too
        return _with_lines(statements, dotted[-1] + 1, f"{_dotted(names)} = {written(value)}\n")
    if isinstance(value, Mapping):
        return _with_new_table(statements, key, value, is_an_item=key[:-1] in _lists_of_tables(statements))
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        for number, item in enumerate(value, 1):
            text = _with_new_table(statements_in(text), (*key, str(number)), item, is_an_item=True)
        return text
    if key[:-1] in _lists_of_tables(statements):
        raise TypeError("this list is written with headings, so it can hold only tables")
    if len(names) > 1:
        return _with_new_table(statements, key[:-1], {key[-1]: value}, is_an_item=False)
    return _with_lines(statements, end, f"{_dotted(names)} = {written(value)}\n")


def _with_new_table(statements: Sequence[Statement], key: Key, table: Mapping[str, Any], *, is_an_item: bool) -> str:
    """It goes after the last table that is most closely related to it, or else at the end."""
    lists = _lists_of_tables(statements) | ({key[:-1]} if is_an_item else set())
    names = _dotted([name for depth, name in enumerate(key) if key[:depth] not in lists])
    kinship = {
        index: sum(is_within(statement.key, key[: depth + 1]) for depth in range(len(key)))
        for index, statement in enumerate(statements)
        if statement.kind == "heading"
    }
    closest = max(reversed(kinship), key=kinship.__getitem__, default=None)
    at = _end_of_table(statements, closest) if closest is not None and kinship[closest] else len(statements)
    space = "\n" if at and statements[at - 1].text.strip() else ""
    text = _with_lines(statements, at, f"{space}[[{names}]]\n" if is_an_item else f"{space}[{names}]\n")
    for name, value in table.items():
        text = _with_new_key(text, (*key, name), value)
    return text


def _lists_of_tables(statements: Sequence[Statement]) -> set[Key]:
    return {statement.key[:-1] for statement in statements if statement.kind == "heading" and "[[" in statement.before}


def _with_lines(statements: Sequence[Statement], at: int, lines: str) -> str:
    return _joined(statements[:at]) + lines + _joined(statements[at:])


def _start_of_table(statements: Sequence[Statement], heading: int) -> int:
    """The index of the blank line above a heading and its comments. Comments that follow other lines are theirs."""
    start = heading
    while start and statements[start - 1].is_a_comment:
        start -= 1
    if start and statements[start - 1].kind == "remark":
        return start - 1
    return heading


def _end_of_table(statements: Sequence[Statement], heading: int) -> int:
    """The index after the last pair under a heading. The top of the file is the heading -1."""
    end = heading + 1
    while heading == -1 and end < len(statements) and statements[end].is_a_comment:
        end += 1
    for index in range(heading + 1, len(statements)):
        if statements[index].kind == "heading":
            break
        if statements[index].kind == "pair":
            end = index + 1
    return end
