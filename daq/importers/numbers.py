"""Numbers as they are written in cells: decimal commas, thousands separators, codes for "not available"."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from calc.series import Array
from daq.importers.cells import CellValue, ColumnCells, Mask


def _number_pattern(*, decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}([{thousands}'’\s])\d{{3}}(?:\1\d{{3}})*|\d+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


# These three are looked up by the decimal mark.
_NUMBER = {
    ".": _number_pattern(decimal=".", thousands=","),
    ",": _number_pattern(decimal=",", thousands="."),
}
_TO_PYTHON_FLOAT = {
    ".": str.maketrans("", "", ",'’ \t"),
    ",": str.maketrans(",", ".", ".'’ \t"),
}
_GAP_WORDS = frozenset(["", "nan", "#n/a", "#nv", "#div/0!", "#value!", "#wert!", "#num!", "#zahl!", "#ref!", "#null!"])
"""With a spreadsheet's errors, in English and German. They are gaps in a workbook, and so in the CSV made from it."""

_FULL_WIDTH_TO_ASCII = {code: code - ord("０") + ord("0") for code in range(ord("＋"), ord("９") + 1)}
_TO_ASCII = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}) | _FULL_WIDTH_TO_ASCII
_SINGLE_PRECISION = 2e-7
_OUTLIER_RATIO = 20


def parse_number(text: str, decimal: str) -> float | None:
    """The number that the text is with this decimal mark, or None.

    >>> parse_number("1.234,5", ",")
    1234.5
    >>> parse_number("1,5", ".") is None
    True
    """
    text = text.translate(_TO_ASCII).strip()
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON_FLOAT[decimal]))


def _possible_marks(cell: CellValue) -> list[str]:
    """The decimal marks under which a cell with a point or a comma in it is a number."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return []
    return [mark for mark in ".," if parse_number(cell.rstrip("% "), mark) is not None]


def find_decimal_mark(
    blocks: Iterable[Sequence[ColumnCells]], other_cells: Iterable[CellValue], *, comma_separated: bool
) -> str:
    """The decimal mark of some columns, which come in blocks of rows. If they leave it open, the other cells decide.

    The first block with a number that can be read in only one way settles it. There the columns must agree.
    """
    ambiguous_cells: list[tuple[ColumnCells, int]] = []
    for columns in blocks:
        proof_by_mark: dict[str, tuple[ColumnCells, int]] = {}
        for column in columns:
            proof, first_ambiguous = _first_marks(column)
            if proof:
                proof_by_mark.setdefault(proof[0], (column, proof[1]))
            if first_ambiguous is not None and len(ambiguous_cells) < len(columns):
                ambiguous_cells.append((column, first_ambiguous))
        if len(proof_by_mark) == 2:
            point_column, point_index = proof_by_mark["."]
            comma_column, comma_index = proof_by_mark[","]
            raise comma_column.error(
                comma_index,
                f"{comma_column.quoted(comma_index)} has a decimal comma, but {point_column.quoted(point_index)} in "
                f'row {point_column.row_numbers[point_index]} of "{point_column.name}" has a decimal point. '
                "Write all numbers in one way.",
            )
        if proof_by_mark:
            return next(iter(proof_by_mark))
    if not ambiguous_cells:
        return "."
    return _settle_ambiguous_mark(ambiguous_cells, other_cells, comma_separated)


def _first_marks(column: ColumnCells) -> tuple[tuple[str, int] | None, int | None]:
    """The mark and the index of the first cell that proves one, and the index of the first ambiguous one before it."""
    first_ambiguous = None
    if column.plain_numbers("", skipped=np.zeros(len(column.cells), dtype=bool)) is not None:  # whole numbers
        return None, None
    for index, cell in enumerate(column.cells):
        marks = _possible_marks(cell)
        if len(marks) == 1:
            return (marks[0], index), first_ambiguous
        if marks and first_ambiguous is None:
            first_ambiguous = index
    return None, first_ambiguous


def _settle_ambiguous_mark(
    ambiguous_cells: Sequence[tuple[ColumnCells, int]], other_cells: Iterable[CellValue], comma_separated: bool
) -> str:
    """The decimal mark of columns whose only numbers with a mark look like 1.500."""
    marks_elsewhere = {marks[0] for marks in map(_possible_marks, other_cells) if len(marks) == 1}
    if len(marks_elsewhere) == 1:
        return marks_elsewhere.pop()
    for column, index in ambiguous_cells:
        if not comma_separated or "," in str(column.cells[index]):
            raise column.error(
                index,
                f"{column.quoted(index)} may have a decimal mark or a thousands separator, and no other number says "
                'which. For a log, set [log] decimal = "," or ".". Or save the file with commas between the cells, '
                "decimal points and no thousands separators.",
            )
    return "."


def read_numbers(
    column: ColumnCells,
    decimal: str,
    not_available: Sequence[float | str] = (),
    *,
    percent: bool = False,
    advice: str = "",
    skipped: Mask | None = None,
) -> Array:
    """The column's numbers, with NaN for an empty or a `skipped` cell, "NaN" and the `not_available` codes.

    With `percent`, a cell may end in a per cent sign. `advice` ends the message about a cell that is not a number.
    """
    if skipped is None:
        skipped = np.zeros(len(column.cells), dtype=bool)
    values = column.plain_numbers(decimal, skipped=skipped)
    if values is None:
        gap_words = _GAP_WORDS | {code.strip().casefold() for code in not_available if isinstance(code, str)}
        skipped = skipped | column.is_one_of(gap_words)
        values = column.plain_numbers(decimal, skipped=skipped)
    if values is None:
        values = _read_cell_by_cell(column, decimal, skipped, percent=percent, advice=advice)
        _check_thousands(column, values, decimal)
    return without_codes(column, values, not_available, decimal=decimal, advice=advice)


def numbers_where_readable(column: ColumnCells, decimal: str) -> Array:
    """The column's numbers, with NaN for every cell that is none."""
    values = column.plain_numbers(decimal, skipped=np.zeros(len(column.cells), dtype=bool))
    if values is not None:
        return values
    return np.array([parse_number(cell, decimal) if isinstance(cell, str) else cell for cell in column.cells], float)


def _read_cell_by_cell(column: ColumnCells, decimal: str, skipped: Mask, *, percent: bool, advice: str) -> Array:
    values = np.full(len(column.cells), math.nan)
    for index, (cell, is_skipped) in enumerate(zip(column.cells, skipped.tolist(), strict=True)):
        if is_skipped:
            continue
        number = parse_number(cell.rstrip("% ") if percent else cell, decimal) if isinstance(cell, str) else cell
        if number is None:
            hint = f' with "{decimal}" as the decimal mark' if _possible_marks(cell) and "%" not in str(cell) else ""
            raise column.error(index, f"{column.quoted(index)} is not a number{hint}. Correct the cell{advice}.")
        values[index] = number
    return values


def _check_thousands(column: ColumnCells, values: Array, decimal: str) -> None:
    """Refuses a stray 509.296 among decimal commas, which would otherwise become half a million."""
    thousands = "," if decimal == "." else "."
    texts = {
        index: cell
        for index, cell in enumerate(column.cells)
        if isinstance(cell, str) and not math.isnan(values[index])
    }
    grouped = [index for index, text in texts.items() if thousands in text]
    ambiguous = [index for index in grouped if len(_possible_marks(texts[index])) == 2]
    if not ambiguous:
        return
    ungrouped = [index for index, text in texts.items() if thousands not in text]
    thousands_are_ungrouped_elsewhere = any(abs(values[index]) >= 1000 for index in ungrouped)
    stands_out = (
        len(ambiguous) == len(grouped)
        and len(grouped) < len(ungrouped)
        and all(decimal in texts[index] for index in ungrouped)
        and np.abs(values[ambiguous]).max() > _OUTLIER_RATIO * np.abs(values[ungrouped]).max()
    )
    if thousands_are_ungrouped_elsewhere or stands_out:
        raise column.error(
            ambiguous[0],
            f'{column.quoted(ambiguous[0])} is not written like the other numbers, whose decimal mark is "{decimal}". '
            "Write it with that mark and no thousands separator.",
        )


def without_codes(
    column: ColumnCells, values: Array, codes: Sequence[float | str], *, decimal: str, advice: str
) -> Array:
    """Puts NaN into `values` for each code that means "not available", and refuses any infinity that is left."""
    for code in codes:
        number = _code_as_number(code, decimal)
        if number is not None:
            values[np.isclose(values, number, rtol=_SINGLE_PRECISION, atol=0)] = math.nan
    infinite = np.flatnonzero(np.isinf(values))
    if infinite.size:
        index = infinite[0]
        raise column.error(index, f"{column.quoted(index)} is not a finite number. Correct the cell{advice}.")
    return values


def _code_as_number(code: float | str, decimal: str) -> float | None:
    if not isinstance(code, str):
        return code
    if code.strip().casefold() in ("inf", "-inf"):
        return float(code)
    return parse_number(code, decimal)
