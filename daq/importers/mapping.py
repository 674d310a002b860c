"""Which column holds which signal, and in what unit."""

import json
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from calc.signals import GASES, SIGNALS
from daq.errors import InputError
from daq.importers.headers import (
    ColumnHeader,
    headers_for_setting,
    headers_named,
    key,
    nearest_header_hint,
    only_match,
)
from daq.importers.settings import Column
from daq.units import Conversion, conversion, is_unit, meanings, spelling

_CERTAIN_TIME_NAMES = (
    "time",
    "elapsed time",
    "test time",
    "timestamp",
    "time stamp",
    "date time",
    "datetime",
    "date/time",
)
TIME_NAMES = (*_CERTAIN_TIME_NAMES, "t")
"""A column "t" counts only with a unit of time: it is as often a temperature."""
_SHOWN_CHOICES = 4
_FACTOR = re.compile(r"[x×*/] ?10+\b|\b(10+|0[.,]0*1) ?[^\W\d]")
"""As in "rpm x1000" and "0.1 Nm"."""


@dataclass(frozen=True)
class MappedColumn:
    """The column that holds one signal, and how to read it."""

    header: ColumnHeader
    settings: Column
    conversion: Conversion
    quality: ColumnHeader | None
    """The column that says whether each reading is good."""
    listed: bool
    """Whether the description lists the signal. Otherwise it was found by its header alone."""

    @property
    def in_percent(self) -> bool:
        return "%" in (self.header.unit or "") or "%" in (self.settings.unit or "")


@dataclass(frozen=True, kw_only=True)
class ColumnMap:
    """Which columns a log has for which signals."""

    columns: dict[str, MappedColumn]
    """Of each signal but time."""
    unlisted_gases: list[str]
    """Gases that the file has, but that the description does not list."""
    unusable: dict[str, InputError]
    """Other signals that the description does not list, and whose columns cannot be used as they are."""


def map_columns(
    place: str, headers: Sequence[ColumnHeader], columns: Mapping[str, Column], *, passed_over: Collection[str] = ()
) -> ColumnMap:
    """Finds the listed signals, and all others that have a signal's own name, unless they are `passed_over`."""
    listed = {
        signal: find_header(place, headers, signal, settings)
        for signal, settings in columns.items()
        if signal != "time"
    }
    _refuse_one_column_for_two_gases(place, listed)
    claimed = set(listed.values())
    unclaimed = [header for header in headers if header not in claimed]

    def mapped(signal: str, header: ColumnHeader) -> MappedColumn:
        settings = columns.get(signal, Column())
        return MappedColumn(
            header=header,
            settings=settings,
            quality=_find_quality(place, signal, header, headers=headers, unclaimed=unclaimed),
            conversion=find_conversion(place, header, signal, settings),
            listed=signal in columns,
        )

    found = ColumnMap(
        columns={signal: mapped(signal, header) for signal, header in listed.items()}, unlisted_gases=[], unusable={}
    )
    for signal in SIGNALS:
        if signal in columns or signal in passed_over or signal == "time" or not headers_named(unclaimed, signal):
            continue
        if signal in GASES:
            found.unlisted_gases.append(signal)
            continue
        try:
            found.columns[signal] = mapped(signal, find_header(place, unclaimed, signal, Column()))
        except InputError as error:
            found.unusable[signal] = error
    return found


def _refuse_one_column_for_two_gases(place: str, header_by_signal: Mapping[str, ColumnHeader]) -> None:
    gases = [signal for signal in header_by_signal if signal in GASES]
    for first, second in combinations(gases, 2):
        if header_by_signal[first] == header_by_signal[second]:
            raise InputError(
                f'{place}: the column "{header_by_signal[first].text}" is given for both {first} and {second}. '
                f'Give each its own, with column = "..." under [signals.{first}] and [signals.{second}].'
            )


def _find_quality(
    place: str, signal: str, header: ColumnHeader, *, headers: Sequence[ColumnHeader], unclaimed: Sequence[ColumnHeader]
) -> ColumnHeader | None:
    """The quality column that is named after the signal's column, or else after the signal."""
    wanted = key(f"{header.name} quality")
    matches = [other for other in headers if other.text_key == wanted]
    # If an unused column has the signal's name, then "<signal> quality" belongs to that column.
    if not matches and not headers_named(unclaimed, signal):
        matches = headers_named(headers, f"{signal} quality")
    if not matches:
        return None
    return only_match(place, matches, f"the quality of {signal}", advice="Delete one.")


def find_header(place: str, headers: Sequence[ColumnHeader], signal: str, settings: Column) -> ColumnHeader:
    """The header that the settings name, or else the one with the signal's own name."""
    if signal not in SIGNALS:
        raise InputError(f'{place}: "{signal}" is not a signal. The signals are {", ".join(SIGNALS)}.')
    if settings.column is not None:
        matches = headers_for_setting(headers, settings.column)
    elif signal == "time":
        matches = time_headers(headers)
    else:
        matches = headers_named(headers, signal)
    if not matches and isinstance(settings.column, int):
        raise InputError(
            f"{place}: there is no column {settings.column} for {signal}, since the table has {len(headers)}. "
            f"Correct the number under [signals.{signal}]. The first column is 1."
        )
    if not matches:
        wanted = f'"{settings.column}"' if settings.column else f'like "{signal} [{SIGNALS[signal].unit}]"'
        hint = nearest_header_hint(headers, str(settings.column or signal))
        raise InputError(
            f"{place}: there is no column {wanted} for {signal}. {hint} "
            f'Name the right one with column = "..." under [signals.{signal}].'
        )
    if len(matches) == 1:
        return matches[0]
    choices = " or ".join(
        f"column = {json.dumps(header.setting(headers), ensure_ascii=False)}" for header in matches[:_SHOWN_CHOICES]
    )
    return only_match(place, matches, signal, advice=f"Choose one under [signals.{signal}], with {choices}.")


def words_in(header: ColumnHeader) -> set[str]:
    """The words of the header and its unit, in lower case."""
    return set(re.findall(r"[^\W_]+", f"{header.text} {header.unit or ''}".casefold()))


def stated_basis(header: ColumnHeader) -> str | None:
    """Dry or wet, if the header says which."""
    bases = words_in(header) & {"dry", "wet"}
    return bases.pop() if len(bases) == 1 else None


def time_headers(headers: Sequence[ColumnHeader]) -> list[ColumnHeader]:
    """The headers that may be time. Elapsed time is preferred to clock time, which is often rounded to seconds."""
    for name in TIME_NAMES:
        matches = headers_named(headers, name)
        elapsed = [header for header in matches if header.unit and possible_conversion(header.unit, "s")]
        if elapsed:
            return elapsed
    for name in _CERTAIN_TIME_NAMES:
        if matches := headers_named(headers, name):
            return matches
    return []


def find_conversion(place: str, header: ColumnHeader, signal: str, settings: Column) -> Conversion:
    """The conversion from the file's number to the glossary unit, with the scale that the settings give."""
    target = SIGNALS[signal].unit
    place = f'{place}, column "{header.text}"'
    section = f"[signals.{signal}]"
    if not math.isfinite(settings.scale) or settings.scale == 0:
        raise InputError(f"{place}: the scale is {settings.scale}. Set a scale other than zero under {section}.")
    unit = header.unit if settings.unit is None else settings.unit
    if unit is None and target != "1":
        hint = ' A spreadsheet\'s date numbers are in "d".' if signal == "time" else ""
        raise InputError(
            f"{place}: no unit is given. Write the unit that it was recorded in into the header, as in "
            f'"{header.name} [{target}]", or set unit = "..." under {section}.{hint}'
        )
    try:
        to_target = conversion(unit or "", target, settings.density_kg_per_m3)
    except InputError as error:
        raise InputError(f"{place}: {error} The unit of {signal} can be set under {section}.") from None

    if settings.unit is None:
        if units_disagree(header, target, settings.density_kg_per_m3):
            raise InputError(
                f'{place}: the header says "{unit}", but the row of units says "{header.second_unit}". '
                f'Set unit = "..." under {section} to the right one.'
            )
    elif settings.scale == 1 and _file_contradicts(header, to_target, target, settings.density_kg_per_m3):
        raise InputError(
            f'{place}: the file says "{header.unit}", but {section} says unit = "{unit}". Correct one of them, or give '
            "the scale that turns the file's numbers into that unit."
        )
    return Conversion(scale=to_target.scale * settings.scale, offset=to_target.offset)


def _file_contradicts(header: ColumnHeader, declared: Conversion, target: str, density: float | None) -> bool:
    """Whether the file gives a unit that cannot be the declared one. A unit that is not known contradicts nothing."""
    if not header.unit:
        return False
    if header.second_unit:
        from_unit_row = possible_conversion(header.second_unit, target, density)
        if from_unit_row and _is_same(from_unit_row, declared):
            return False
    if any(_is_same(meaning, declared) for meaning in meanings(header.unit, target, density)):
        return False
    if from_header := possible_conversion(header.unit, target, density):
        return not _is_same(from_header, declared)
    is_other_kind = is_unit(header.unit) and spelling(header.unit) != ""
    return is_other_kind or _FACTOR.search(header.unit) is not None


def possible_conversion(unit: str, target: str, density: float | None = None) -> Conversion | None:
    """The conversion, or None if there is none."""
    try:
        return conversion(unit, target, density)
    except InputError:
        return None


def units_disagree(header: ColumnHeader, target: str, density: float | None = None) -> bool:
    """Whether the header and the row of units give different units. A unit of another kind is not counted."""
    from_header = possible_conversion(header.unit or "", target, density)
    from_unit_row = possible_conversion(header.second_unit or "", target, density)
    return from_header is not None and from_unit_row is not None and not _is_same(from_header, from_unit_row)


def _is_same(first: Conversion, second: Conversion) -> bool:
    return math.isclose(first.scale, second.scale) and math.isclose(first.offset, second.offset)
