"""Takes valid TOML text apart into headings, pairs and remarks, each with the key that it stands for."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from daq.config.toml_files import Key

_ONE_LINE_STRING = r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'"""
_STRING = rf""""{{3}}(?:\\.|[^\\])*?"{{3,5}}|'{{3}}.*?'{{3,5}}|{_ONE_LINE_STRING}"""
_TOKEN = re.compile(rf"{_STRING}|#[^\n]*|[][{{}}\n]", re.DOTALL)
_NAME = rf"(?:[\w-]+|{_ONE_LINE_STRING})"
_DOTTED_NAMES = rf"{_NAME}(?:\s*\.\s*{_NAME})*"
_HEADING = re.compile(rf"(\s*\[\[?\s*)({_DOTTED_NAMES})")
_PAIR = re.compile(rf"(\s*)({_DOTTED_NAMES})(\s*=\s*)")


@dataclass(frozen=True, kw_only=True)
class Statement:
    """A heading, a pair of a key and its value, or a remark: a line that is blank or holds only a comment."""

    kind: Literal["heading", "pair", "remark"]
    key: Key
    """From the top of the file, as `parse_toml` spells it. A remark has that of the heading above it."""
    before: str = ""
    names: tuple[str, ...] = ()
    """The parts of its own dotted key, as they are written."""
    depths: tuple[int, ...] = ()
    """Where in `key` each of those stands."""
    equals: str = ""
    value: str = ""
    after: str = "\n"
    """The rest of its last line, with any comment."""

    @property
    def text(self) -> str:
        return f"{self.before}{'.'.join(self.names)}{self.equals}{self.value}{self.after}"

    @property
    def is_a_comment(self) -> bool:
        return self.kind == "remark" and bool(self.after.strip())


def statements_in(text: str) -> list[Statement]:
    """Their texts, joined, are the same TOML with the same comments."""
    statements = []
    table: Key = ()
    lengths: dict[Key, int] = {}
    for code, rest in _whole_lines(text if text.endswith("\n") or not text else f"{text}\n"):
        if heading := _HEADING.match(code):
            names = tuple(re.findall(_NAME, heading[2]))
            table, depths = _heading_key(names, lengths, is_an_item="[[" in heading[1])
            after = code[heading.end() :] + rest
            statement = Statement(kind="heading", key=table, before=heading[1], names=names, depths=depths, after=after)
        elif pair := _PAIR.match(code):
            names = tuple(re.findall(_NAME, pair[2]))
            key = table
            for name in names:
                key = _one_deeper(key, name)
            statement = Statement(
                kind="pair",
                key=key,
                before=pair[1],
                names=names,
                depths=tuple(range(len(table), len(key))),
                equals=pair[3],
                value=code[pair.end() :],
                after=rest,
            )
        else:
            statement = Statement(kind="remark", key=table, after=rest)
        statements.append(statement)
    return statements


def _whole_lines(text: str) -> Iterator[tuple[str, str]]:
    """Each statement's code, which may take several lines, and the space and comment that follow it."""
    start = 0
    depth = 0
    comment_at = None
    for token in _TOKEN.finditer(text):
        if token[0] in "[{":
            depth += 1
        elif token[0] in "]}":
            depth -= 1
        elif depth == 0 and token[0].startswith("#"):
            comment_at = token.start()
        elif depth == 0 and token[0] == "\n":
            code = text[start : token.start() if comment_at is None else comment_at].rstrip()
            yield code, text[start + len(code) : token.end()]
            start = token.end()
            comment_at = None


def _heading_key(names: Sequence[str], lengths: dict[Key, int], *, is_an_item: bool) -> tuple[Key, tuple[int, ...]]:
    """A heading's key and its depths. `lengths` counts the items of each list of tables so far."""
    key: Key = ()
    depths = []
    for number, name in enumerate(names, 1):
        depths.append(len(key))
        key = _one_deeper(key, name)
        if is_an_item and number == len(names):
            lengths[key] = lengths.get(key, 0) + 1
        if key in lengths:
            key = (*key, str(lengths[key]))
    return key, tuple(depths)


def _one_deeper(key: Key, written: str) -> Key:
    name = tomllib.loads(f"name = {written}")["name"] if written[0] in "\"'" else written
    return (*key, name if key[-1:] == ("instruments",) else name.lower())
