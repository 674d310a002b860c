"""Full-load and motoring curves, and cycle tables."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from calc.series import Array
from daq.errors import InputError
from daq.importers import limits
from daq.importers.cells import ColumnCells, as_text
from daq.importers.headers import ColumnHeader, key, nearest_header_hint, only_match, parse_header
from daq.importers.mapping import possible_conversion, units_disagree
from daq.importers.numbers import read_numbers
from daq.importers.settings import DETECT, Layout
from daq.importers.table import TableFile
from daq.importers.times import check_rising, clock_seconds, is_clock
from daq.units import conversion

_NAME_PATTERNS = {
    "time": re.compile(r"\b(time|seconds?|zeit)\b|^t$|время|时间"),
    "speed": re.compile(r"\b(speed|rpm|velocity)\b|^[nv]\b|drehzahl|обороты|转速|车速"),
    "demand": re.compile(r"\b(demand|throttle|pedal|alpha)\b"),
    "torque": re.compile(r"\b(torque|trq|tq|load)\b|^m(d|full)?\b|moment|момент|扭矩"),
}
_POWER = re.compile(r"power|leistung|мощность|功率")
_DRAG = re.compile(r"drag|motoring|motored|schlepp|倒拖")
_FRICTION = re.compile(r"friction|reib|摩擦")
_VECTO_UNITS = {"<t>": "s", "<v>": "km/h", "<n>": "rpm"}
_KEEP_ONE = "Delete all but one."
_MOTORING = "m"
_LOWEST_TORQUE_PCT = -99
"""No engine takes its full-load torque to be motored, so a torque from here down is a code."""
_HIGHEST_RPM = 50_000
_HIGHEST_FRACTION = 1.1
"""A cycle whose speeds in per cent stay below this was written in fractions."""


Curve: TypeAlias = list[tuple[float, float]]
"""Points of rpm and Nm, by rising speed."""


@dataclass(frozen=True)
class Curves:
    """What a file of torques against speed holds."""

    main: Curve
    """The full-load curve, or the only one."""
    drag: Curve | None = None
    """The motoring curve, where it stands beside the full-load curve."""


@dataclass(frozen=True)
class CycleRows:
    """The columns of a cycle's table.

    An engine cycle has `speed_pct` and `torque_pct`, in which NaN is motoring. A vehicle cycle has `speed_kmh`.
    """

    time_s: list[float]
    speed_pct: list[float] | None = None
    torque_pct: list[float] | None = None
    speed_kmh: list[float] | None = None


def read_motoring_curve(path: Path) -> Curve:
    """Reads the drag torque beside a full-load curve, or the only curve in a file."""
    curves = read_curves(path)
    return curves.drag or curves.main


def read_curves(path: Path, layout: Layout = DETECT) -> Curves:
    """Reads a file with one curve, or with the full-load torque and the drag torque side by side."""
    table = TableFile(path, layout, limit_bytes=limits.CURVE_BYTES)
    if table.headers:
        speed_header = _find_header(table, "speed", ["rpm"])
        torque_headers = _torque_headers(table)
    else:
        speed_header, torque_header = _assumed_headers(table)
        torque_headers = [torque_header]
    columns = table.columns([speed_header, *torque_headers])
    speed_cells = columns[speed_header]
    decimal = table.decimal_mark(list(columns.values()))
    speeds = _read_full_column(speed_cells, speed_header, target="rpm", decimal=decimal)
    for index, speed in enumerate(speeds):
        if not 0 <= speed <= _HIGHEST_RPM:
            raise speed_cells.error(index, f"{speed:g} rpm is no engine speed. Check the cell and the column's unit.")

    torques = {header: _read_column(columns[header], header, target="Nm", decimal=decimal) for header in torque_headers}
    main_header, drag_header = _tell_torques_apart(table, torques)
    _refuse_gaps(columns[main_header], torques[main_header])
    main = _points(speeds, torques[main_header], columns[main_header])
    if drag_header is None:
        return Curves(main)
    positive = np.flatnonzero(torques[drag_header] > 0)
    if positive.size:
        raise columns[drag_header].error(
            positive[0], "the drag torque is positive. Write it as the negative torque that is measured, or delete it."
        )
    return Curves(main, drag=_points(speeds, torques[drag_header], columns[drag_header]))


def read_demand_map(path: Path) -> list[tuple[float, ...]]:
    """Reads rows of a speed, a demand and the torque that they give."""
    table = TableFile(path, DETECT, limit_bytes=limits.CURVE_BYTES)
    if not table.headers:
        raise InputError(f'{path}: no header was found. Add "speed [rpm],demand [%],torque [Nm]" as row 1.')
    units = {"speed": "rpm", "demand": "%", "torque": "Nm"}
    headers = {_find_header(table, quantity, [unit]): unit for quantity, unit in units.items()}
    columns = table.columns(list(headers))
    decimal = table.decimal_mark(list(columns.values()))
    values = [_read_full_column(columns[each], each, target=unit, decimal=decimal) for each, unit in headers.items()]
    return [tuple(row) for row in np.transpose(values).tolist()]


def _torque_headers(table: TableFile) -> list[ColumnHeader]:
    """The columns that may hold the full-load torque or the drag torque."""
    drag_headers = [header for header in table.headers if _is_named_drag(header) and _converts(header, ["Nm"])]
    others = [header for header in table.headers if not _is_named_drag(header)]
    if drag_headers and not any(_is_named(header, "torque") or _converts(header, ["Nm"]) for header in others):
        return drag_headers
    return [*_matching_headers(table.place, others or table.headers, "torque", ["Nm"]), *drag_headers]


def _tell_torques_apart(
    table: TableFile, torques: Mapping[ColumnHeader, Array]
) -> tuple[ColumnHeader, ColumnHeader | None]:
    """The column of the main curve, and that of the drag torque beside it if there is one."""
    filled = [header for header, values in torques.items() if np.nan_to_num(values).any()] or list(torques)
    drags = [header for header in filled if _is_named_drag(header) or not (torques[header] > 0).any()]
    full_loads = [header for header in filled if header not in drags]
    if not full_loads:
        return only_match(table.place, drags, "torque", advice=_KEEP_ONE), None
    main = only_match(table.place, full_loads, "torque", advice=_KEEP_ONE)
    # Friction is given as a positive loss as a rule. It is the motoring curve only where it is negative.
    drags = [header for header in drags if not _FRICTION.search(key(header.name)) or (torques[header] < 0).any()]
    if not drags:
        return main, None
    return main, only_match(table.place, drags, "the drag torque", advice=_KEEP_ONE)


def _points(speeds: Array, torques: Array, column: ColumnCells) -> Curve:
    """A point for each row that has a torque."""
    first_index_of_speed: dict[float, int] = {}
    for index in np.flatnonzero(~np.isnan(torques)).tolist():
        speed = float(speeds[index])
        first = first_index_of_speed.setdefault(speed, index)
        if torques[first] != torques[index]:
            raise column.error(
                index,
                f"the torque at {speed:g} rpm is {torques[index]:g} Nm here and {torques[first]:g} Nm in row "
                f"{column.row_numbers[first]}. Keep one of the two rows.",
            )
    if len(first_index_of_speed) < 2:
        raise InputError(
            f'{column.path}: a curve needs at least two speeds, and "{column.name}" has one. Add the other points.'
        )
    return sorted((speed, float(torques[index])) for speed, index in first_index_of_speed.items())


def read_cycle(path: Path, layout: Layout = DETECT) -> CycleRows:
    """Reads an engine cycle or a vehicle cycle. The unit of its speed says which it is."""
    table = TableFile(path, layout, limit_bytes=limits.CURVE_BYTES)
    if not table.headers:
        raise InputError(
            f'{path}: no header was found. Add "time [s],speed [%],torque [%]" or "time [s],speed [km/h]" as row 1.'
        )
    time_header = _find_header(table, "time", ["s"], unit_needed=False)
    speed_header = _find_header(table, "speed", ["%", "km/h"])
    if _converts(speed_header, ["km/h"]):
        return _read_vehicle_cycle(table, time_header, speed_header)
    return _read_engine_cycle(table, time_header, speed_header)


def _read_vehicle_cycle(table: TableFile, time_header: ColumnHeader, speed_header: ColumnHeader) -> CycleRows:
    columns = table.columns([time_header, speed_header])
    decimal = table.decimal_mark(list(columns.values()))
    time = _read_time(columns[time_header], time_header, decimal, table.layout)
    speed = _read_full_column(columns[speed_header], speed_header, target="km/h", decimal=decimal)
    return CycleRows(time_s=time.tolist(), speed_kmh=speed.tolist())


def _read_engine_cycle(table: TableFile, time_header: ColumnHeader, speed_header: ColumnHeader) -> CycleRows:
    torque_header = _find_header(table, "torque", ["%"])
    columns = table.columns([time_header, speed_header, torque_header])
    decimal = table.decimal_mark(list(columns.values()))
    time = _read_time(columns[time_header], time_header, decimal, table.layout)
    speed = _read_full_column(columns[speed_header], speed_header, target="%", decimal=decimal)
    torque = _read_cycle_torque(columns[torque_header], torque_header, decimal)
    if 0 < speed.max() <= _HIGHEST_FRACTION:
        raise columns[speed_header].error(
            int(speed.argmax()),
            f"the highest speed is {speed.max():g} %, which looks like a fraction. Write 50 for 50 %.",
        )
    return CycleRows(time_s=time.tolist(), speed_pct=speed.tolist(), torque_pct=torque.tolist())


def _read_time(column: ColumnCells, header: ColumnHeader, decimal: str, layout: Layout) -> Array:
    if is_clock(column):
        time = clock_seconds(column, dates=None, unit=header.unit, date_order=layout.date_order)
    else:
        time = _read_full_column(column, header, target="s", decimal=decimal)
    check_rising(column, time)
    return time


def _read_cycle_torque(column: ColumnCells, header: ColumnHeader, decimal: str) -> Array:
    """Torque in per cent, with NaN at the motoring points."""
    motoring = [as_text(cell).casefold() == _MOTORING for cell in column.cells]
    numbers = [0.0 if is_motoring else cell for cell, is_motoring in zip(column.cells, motoring, strict=True)]
    torque = _read_full_column(replace(column, cells=numbers), header, target="%", decimal=decimal)
    _refuse_motoring_codes(column, torque)
    return np.where(motoring, np.nan, torque)


def _refuse_motoring_codes(column: ColumnCells, torque_pct: Array) -> None:
    """A number that stands for a motoring point would be driven as a torque, and change the reference work."""
    is_code = torque_pct <= _LOWEST_TORQUE_PCT
    is_minus_one = torque_pct == -1
    if is_minus_one.sum() > (torque_pct < 0).sum() / 2:
        is_code |= is_minus_one
    if is_code.any():
        index = int(is_code.argmax())
        raise column.error(
            index,
            f"a torque of {torque_pct[index]:g} % looks like a code for a motoring point, as -1 is in VECTO's tables. "
            f'Write "{_MOTORING}" in place of each.',
        )


def _converts(header: ColumnHeader, targets: Sequence[str]) -> bool:
    return any(possible_conversion(header.unit or "", target) for target in targets)


def _is_named(header: ColumnHeader, quantity: str) -> bool:
    name = key(header.name).strip("<>")
    return _NAME_PATTERNS[quantity].search(name) is not None and not _POWER.search(name)


def _is_named_drag(header: ColumnHeader) -> bool:
    return any(pattern.search(key(header.name)) for pattern in (_DRAG, _FRICTION))


def _find_header(table: TableFile, quantity: str, targets: Sequence[str], *, unit_needed: bool = True) -> ColumnHeader:
    matches = _matching_headers(table.place, table.headers, quantity, targets, unit_needed=unit_needed)
    return only_match(table.place, matches, quantity, advice=_KEEP_ONE)


def _matching_headers(
    place: str, written: Sequence[ColumnHeader], quantity: str, targets: Sequence[str], *, unit_needed: bool = True
) -> list[ColumnHeader]:
    """Finds a quantity's columns by name and unit or, where no name fits, by a unit that belongs to nothing else."""
    headers = [_with_implied_unit(header) for header in written]
    by_name = [header for header in headers if _is_named(header, quantity)]
    if by_name:
        matches = [header for header in by_name if _converts(header, targets)]
    else:
        distinctive_units = [target for target in targets if target != "%"]
        matches = [header for header in headers if _converts(header, distinctive_units)]
    if by_name and not matches and not unit_needed:
        matches = [header for header in written if _is_named(header, quantity)]
    if matches:
        return matches

    if by_name:
        cause = f'column "{by_name[0].text}" has no unit that converts to {" or ".join(targets)}.'
    else:
        cause = f"there is no {quantity} column. {nearest_header_hint(written, quantity)}"
    examples = " or ".join(f'"{quantity} [{target}]"' for target in targets)
    raise InputError(f"{place}: {cause} Write its header with the unit, as in {examples}.")


def _with_implied_unit(header: ColumnHeader) -> ColumnHeader:
    """A header that is nothing but a unit, such as "rpm", states that unit. So does one of VECTO's identifiers."""
    if header.unit:
        return header
    return replace(header, unit=_VECTO_UNITS.get(key(header.text), header.text))


def _assumed_headers(table: TableFile) -> tuple[ColumnHeader, ColumnHeader]:
    """Headers for two bare columns of numbers.

    Words above the numbers may be a header that was not understood, so such a file is refused.
    """
    first_row = next(table.rows())
    indexes = [index for index, cell in enumerate(first_row.cells) if as_text(cell)]
    if table.preamble or len(indexes) != 2:
        raise InputError(
            f"{table.path}, row {first_row.number}: no header was found above this row. Add one such as "
            '"speed [rpm],torque [Nm]", with the same separator as the data.'
        )
    return parse_header(indexes[0], "speed [rpm]"), parse_header(indexes[1], "torque [Nm]")


def _read_full_column(column: ColumnCells, header: ColumnHeader, *, target: str, decimal: str) -> Array:
    """The column's numbers in the target unit. None may be missing."""
    values = _read_column(column, header, target=target, decimal=decimal)
    _refuse_gaps(column, values)
    return values


def _refuse_gaps(column: ColumnCells, values: Array) -> None:
    missing = np.flatnonzero(np.isnan(values))
    if missing.size:
        raise column.error(missing[0], "the number is missing. Fill it in, or delete the row.")


def _read_column(column: ColumnCells, header: ColumnHeader, *, target: str, decimal: str) -> Array:
    if units_disagree(header, target):
        raise column.error(0, f'the row of units above says "{header.second_unit}". Correct it or the header.')
    values = read_numbers(column, decimal, percent=target == "%")
    try:
        return np.asarray(conversion(header.unit or "", target).apply(values), dtype=float)
    except InputError:
        raise column.error(0, f'the header has no usable unit. Write it as "{header.name} [{target}]".') from None
