"""Column headers: their names and units, and finding one among them."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

from daq.errors import InputError
from daq.units import is_unit, spelling

_BRACKETS = re.compile(r"\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\)|\{[^{}]*\}")
_LABEL = re.compile(r"\(([ABDGHJLMNW1-9]|(?i:dry|wet))\)")
"""As in "CO (H)" and "NOx (2)": a range or an analyser, and no unit."""
_UNIT_SEPARATORS = (" in ", " / ", ", ", "_", " ", "/")
_UNITS_THAT_ARE_ALSO_WORDS = ("min", "of", "us", "day", "ps")
_PARSED_CHARACTERS = 300
_SHOWN_CHARACTERS = 40
_SHOWN_HEADERS = 12
_SHOWN_DUPLICATES = 4
_MOST_SLASHES = 10


@dataclass(frozen=True)
class ColumnHeader:
    """The header of a table's column or a file's channel, split into name and unit."""

    index: int
    text: str
    name: str
    """The text without its unit."""
    unit: str | None
    second_unit: str | None = None
    """From a row of units, where the text has a unit too."""
    aliases: tuple[str, ...] = ()
    """What other header rows call it, or where they say that it comes from."""

    def __hash__(self) -> int:
        return self.index

    @cached_property
    def text_key(self) -> str:
        return key(self.text)

    @cached_property
    def name_key(self) -> str:
        return key(self.name)

    def setting(self, headers: Sequence["ColumnHeader"]) -> str | int:
        """The plainest `column` setting that means this header and no other."""
        for column in (self.text, *(f"{alias}/{self.text}" for alias in self.aliases)):
            if column and headers_for_setting(headers, column) == [self]:
                return column
        return self.index + 1


def key(text: str) -> str:
    """A name in the form in which names are compared: without letter case, underscores or hyphens.

    >>> key("  Air_Flow ") == key("air flow")
    True
    """
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u200b", "").replace("\ufeff", "")
    return " ".join(text.replace("_", " ").replace("-", " ").split())


def parse_header(index: int, text: str, unit_cell: str = "", aliases: tuple[str, ...] = ()) -> ColumnHeader:
    """Splits a header into name and unit. `unit_cell` is the column's cell in a row of units.

    >>> [parse_header(0, text).unit for text in ("NOx [ppm]", "M_max in Nm", "speed_kmh", "Engine speed")]
    ['ppm', 'Nm', 'kmh', None]
    """
    text = " ".join(text.split())
    name, unit = _split_name_and_unit(unicodedata.normalize("NFKC", text)[:_PARSED_CHARACTERS])
    row_unit = unit_cell.strip()
    if _BRACKETS.fullmatch(row_unit[:_PARSED_CHARACTERS]):
        row_unit = _inside_brackets(row_unit)
    if row_unit and not _is_written_unit(unit):
        if unit and not text.endswith("]"):
            name = text  # the brackets held a remark, which is part of the name
        return ColumnHeader(index, text=text, name=name, unit=row_unit, aliases=aliases)
    return ColumnHeader(index, text=text, name=name, unit=unit or None, second_unit=row_unit or None, aliases=aliases)


def _inside_brackets(text: str) -> str:
    return text[1:-1].strip()


@lru_cache(maxsize=1024)
def _is_written_unit(text: str | None) -> bool:
    """Like `is_unit`, but false for the empty unit of a pure number."""
    return text is not None and spelling(text) != "" and is_unit(text)


def _split_name_and_unit(text: str) -> tuple[str, str | None]:
    return _split_at_brackets(text) or _split_at_separator(text) or (text, None)


def _split_at_brackets(text: str) -> tuple[str, str] | None:
    """The unit is in the last brackets that hold a known one, or else in brackets at the very end."""
    brackets = [match for match in _BRACKETS.finditer(text) if not _LABEL.fullmatch(match[0])]
    for match in reversed(brackets):
        unit = _inside_brackets(match[0])
        if _is_written_unit(unit):
            name = f"{text[: match.start()]} {text[match.end() :]}"
            return " ".join(name.split()), unit
    if brackets and brackets[-1].end() == len(text):
        return text[: brackets[-1].start()].strip(), _inside_brackets(brackets[-1][0])
    return None


def _split_at_separator(text: str) -> tuple[str, str] | None:
    """Splits a header without brackets, such as "M in Nm" or "flow_kg_h"."""
    for separator in _UNIT_SEPARATORS:
        for match in re.finditer(re.escape(separator), text, re.IGNORECASE):
            name = text[: match.start()]
            unit = text[match.end() :]
            if is_unit(unit.replace("_", "/")):
                unit = unit.replace("_", "/")
            if name and _is_written_unit(unit) and (separator == " in " or not _may_be_part_of_name(name, unit)):
                return name, unit
    return None


def _may_be_part_of_name(name: str, unit: str) -> bool:
    """Whether the unit is doubtful without brackets: "Speed A", "Torque min" and "Sensor 1" are names."""
    if unit == "%":
        return False
    if key(name) in ("time", "t") and unit.casefold() in ("s", "min", "h"):
        return False
    return len(unit) < 2 or unit.startswith("(") or unit.casefold() in _UNITS_THAT_ARE_ALSO_WORDS


def headers_named(headers: Sequence[ColumnHeader], name: str) -> list[ColumnHeader]:
    """The headers that read "name [unit]". One with a unit hides one with a remark, such as "speed (raw)"."""
    wanted = key(name)
    matches = [header for header in headers if header.name_key == wanted or header.text_key == wanted]
    return [header for header in matches if not _ends_in_remark(header)] or matches


def _ends_in_remark(header: ColumnHeader) -> bool:
    return header.unit is not None and not is_unit(header.unit) and header.text.endswith(")")


def headers_for_setting(headers: Sequence[ColumnHeader], column: str | int) -> list[ColumnHeader]:
    """The headers that a `column` setting means: the closest kind of match that finds any."""
    if isinstance(column, int):
        return [header for header in headers if header.index + 1 == column]
    wanted = key(column)
    return (
        [header for header in headers if header.text == column]
        or [header for header in headers if header.text_key == wanted]
        or [header for header in headers if header.name_key == wanted]
        or [header for header in headers if wanted in map(key, header.aliases)]
        or [header for header in headers if key(f"{header.name} [{header.unit}]") == wanted]
        or _headers_from_a_source(headers, column)
    )


def _headers_from_a_source(headers: Sequence[ColumnHeader], column: str) -> list[ColumnHeader]:
    """Those that "ECU/Speed" means: one header row says ECU, and the row of names says Speed."""
    matches = []
    for slash in islice(re.finditer("/", column), _MOST_SLASHES):
        source = key(column[: slash.start()])
        name = key(column[slash.end() :])
        named = [header for header in headers if name in (header.text_key, header.name_key)]
        matches += [header for header in named if source in map(key, header.aliases)]
    return matches


def only_match(place: str, matches: Sequence[ColumnHeader], quantity: str, *, advice: str) -> ColumnHeader:
    """The one header that was found for a quantity. Several are an error."""
    if len(matches) > 1:
        shown = " and ".join(f'"{header.text}" (column {header.index + 1})' for header in matches[:_SHOWN_DUPLICATES])
        raise InputError(f"{place}: there is more than one column for {quantity}: {shown}. {advice}")
    return matches[0]


def nearest_header_hint(headers: Sequence[ColumnHeader], wanted: str) -> str:
    """A sentence that points to the likeliest header, or lists some."""
    text_by_name = {header.name_key: header.text for header in reversed(headers) if header.text}
    wanted_name = key(parse_header(0, wanted).name)
    close_names = difflib.get_close_matches(wanted_name, text_by_name, n=1)
    if not close_names:
        close_names = sorted((name for name in text_by_name if wanted_name in name), key=len)
    if close_names:
        return f'The nearest is "{text_by_name[close_names[0]]}".'
    shown = [f'"{header.text[:_SHOWN_CHARACTERS]}"' for header in headers if header.text]
    if len(shown) > _SHOWN_HEADERS:
        shown = [*shown[:_SHOWN_HEADERS], "..."]
    return f"The columns are {', '.join(shown)}."
