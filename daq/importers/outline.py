"""Finding the table among a file's first rows: title rows, header rows, and where the data begins."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import median_low
from typing import NamedTuple

from daq.importers.cells import FileRow, as_text, is_value, is_word
from daq.importers.headers import ColumnHeader, parse_header
from daq.units import is_unit

_USUAL_NAMES = re.compile(r"time|speed|torque|rpm|flow|nox|^[nmt]$", re.IGNORECASE)
_NAME_WITH_UNIT = re.compile(r"[^,\[(]+(,\s*|(?=[\[(]))(?P<unit>\[[^\]]+\]|\([^)]+\)|\S+)")
_LONGEST_JOINED_HEADER = 300
_ROWS_FOR_WIDTH = 20
_SAMPLE_ROWS = 150
_JUDGED_COLUMNS = 500
"""The rest of a wider table says no more about where its header is."""
_KEY_COLUMN_SHARE = 0.6
"""The key column is the first that has this share of the values that the fullest column has."""


@dataclass(frozen=True)
class TableOutline:
    """Where the header and the data are in a file."""

    preamble: list[str]
    headers: list[ColumnHeader]
    """Empty where the numbers have no header above them."""
    header_row: int | None
    header_width: int
    first_data_row: int
    key_column: int
    """The column that has a value on every row of data: as a rule, time."""
    least_width: int
    """The fewest cells in a row of data. A row may leave out empty cells at its end only where most rows do."""


class _CandidateTable(NamedTuple):
    """A run of rows of data, with the rows of text right above it."""

    text_rows: list[FileRow]
    data_rows: list[FileRow]


class _HeaderScore(NamedTuple):
    """How much a row looks like a row of names. Scores compare field by field, so the lower row wins a tie."""

    word_count: int
    clue_count: int
    """Units, brackets and usual names."""
    row_number: int


def find_outline(head: Sequence[FileRow]) -> TableOutline | None:
    """Finds the table in a file's first rows, none of which is empty. None means that they hold no numbers."""
    value_columns_by_row = _value_columns_by_row(head)
    if not value_columns_by_row:
        return None
    counts = Counter(index for indexes in value_columns_by_row for index in indexes)
    fullest = max(counts.values())
    key_column = min(index for index, count in counts.items() if count >= _KEY_COLUMN_SHARE * fullest)
    data_columns = sorted(index for index, count in counts.items() if count > len(value_columns_by_row) / 2)
    if not data_columns:
        data_columns = [key_column]

    whole_rows = {row.number: _with_names_parted(row, data_columns) for row in head}
    head = [_judged_part(row) for row in whole_rows.values()]
    candidates = _tables_with_headers(head, key_column, data_columns)
    if not candidates:
        first_row = next(row for row in head if is_value(row.at(key_column)))
        return TableOutline(
            preamble=_title_lines(head, first_row),
            headers=[],
            header_row=None,
            header_width=len(whole_rows[first_row.number].cells),
            first_data_row=first_row.number,
            key_column=key_column,
            least_width=data_columns[-1] + 1,
        )

    table = _main_table(candidates, data_columns)
    names, units = _names_and_units(table.text_rows, data_columns)
    alias_rows = [row for row in table.text_rows if row not in (names, units) and _has_words_over(row, data_columns)]
    usual_width = median_low(len(whole_rows[row.number].cells) for row in table.data_rows)
    return TableOutline(
        preamble=_title_lines(head, names),
        headers=_parse_headers(
            whole_rows[names.number],
            whole_rows[units.number] if units else None,
            [whole_rows[row.number] for row in alias_rows],
        ),
        header_row=names.number,
        header_width=len(whole_rows[names.number].cells),
        first_data_row=_first_data_row(table, data_columns, names=names, units=units).number,
        key_column=key_column,
        least_width=max(data_columns[-1] + 1, usual_width),
    )


def _value_columns_by_row(head: Sequence[FileRow]) -> list[list[int]]:
    """The columns that hold values, for a sample of the rows. Rows with a single value count only if all are so."""
    rows = map(_judged_part, head[:: len(head) // _SAMPLE_ROWS + 1])
    by_row = [[index for index, cell in enumerate(row.cells) if is_value(cell)] for row in rows]
    with_several = [indexes for indexes in by_row if len(indexes) > 1]
    return with_several or [indexes for indexes in by_row if indexes]


def _judged_part(row: FileRow) -> FileRow:
    return FileRow(row.number, row.cells[:_JUDGED_COLUMNS])


def _with_names_parted(row: FileRow, data_columns: Sequence[int]) -> FileRow:
    """Parts a header whose names have only spaces between them, as the EPA's "Test Time, secs Target Speed, mph"."""
    if is_value(row.at(data_columns[-1])):
        return row
    texts = row.texts()
    if len(texts) != 1 or len(data_columns) < 2 or len(texts[0]) > _LONGEST_JOINED_HEADER:
        return row
    names = list(_NAME_WITH_UNIT.finditer(texts[0]))
    fills_the_row = "".join(name[0] for name in names) == texts[0]
    if len(names) != len(data_columns) or not fills_the_row or not all(is_unit(name["unit"]) for name in names):
        return row
    name_by_column = dict(zip(data_columns, names, strict=True))
    cells = [name_by_column[index][0] if index in name_by_column else "" for index in range(data_columns[-1] + 1)]
    return FileRow(row.number, cells)


def _tables_with_headers(
    head: Sequence[FileRow], key_column: int, data_columns: Sequence[int]
) -> list[_CandidateTable]:
    tables = []
    text_rows: list[FileRow] = []
    for is_data, rows in groupby(head, lambda row: is_value(row.at(key_column))):
        if not is_data:
            text_rows = list(rows)
        elif any(_has_words_over(row, data_columns) for row in text_rows):
            data_rows = list(rows)
            tables.append(_CandidateTable(_without_wide_titles(text_rows, data_rows, data_columns), data_rows))
    return tables


def _without_wide_titles(
    text_rows: list[FileRow], data_rows: Sequence[FileRow], data_columns: Sequence[int]
) -> list[FileRow]:
    """A title with more cells than the data would win by its words. It is passed over if a plain header follows it."""
    *above, last = text_rows
    if not above or not _has_words_over(last, data_columns, share=1.0) or _is_unit_row(last):
        return text_rows
    if _header_score(last).clue_count < len(data_columns):
        return text_rows
    width = max(len(row.texts()) for row in [last, *data_rows[:_ROWS_FOR_WIDTH]])
    return [row for row in text_rows if len(row.texts()) <= width or _header_score(row).clue_count]


def _title_lines(head: Sequence[FileRow], end: FileRow) -> list[str]:
    return [", ".join(row.texts()) for row in head if row.number < end.number]


def _has_words_over(row: FileRow, columns: Sequence[int], share: float = 0.5) -> bool:
    """Whether the row has several words, and has them in at least that share of the columns."""
    word_count = sum(is_word(row.at(index)) for index in columns)
    return word_count >= share * len(columns) and sum(map(is_word, row.cells)) > 1


def _main_table(tables: Sequence[_CandidateTable], data_columns: Sequence[int]) -> _CandidateTable:
    """Picks the table that holds the data.

    The title may hold a small table of its own: narrower than the data, or one row under a poorer header.
    """
    full_width = [
        table for table in tables if any(_has_words_over(row, data_columns, share=1.0) for row in table.text_rows)
    ]
    contenders = []
    clue_counts = []
    for table in full_width or tables:
        names, _ = _names_and_units(table.text_rows, data_columns)
        contenders.append(table)
        clue_counts.append(_header_score(names).clue_count)
        if len(table.data_rows) > 1:
            break
    if not any(clue_counts):
        return contenders[-1]
    return contenders[clue_counts.index(max(clue_counts))]


def _names_and_units(text_rows: Sequence[FileRow], data_columns: Sequence[int]) -> tuple[FileRow, FileRow | None]:
    """The row of names, and the row of units if there is one. That is below the names or, more rarely, above."""
    header_rows = [row for row in text_rows if _has_words_over(row, data_columns)]
    top = header_rows[0]
    units = next((row for row in reversed(text_rows) if row.number > top.number and _is_unit_row(row)), None)
    if units is None and len(header_rows) > 1 and all(map(is_unit, top.texts())):
        units = top
    names = max((row for row in header_rows if row is not units), key=_header_score)
    return names, units


def _parse_headers(names: FileRow, units: FileRow | None, alias_rows: Sequence[FileRow]) -> list[ColumnHeader]:
    headers = []
    for index, cell in enumerate(names.cells):
        text = as_text(cell)
        if index == 0:
            text = re.sub(r"^#\s+", "", text)  # a header may be written as a comment
        unit_cell = as_text(units.at(index)) if units else ""
        aliases = tuple(alias for row in alias_rows if (alias := as_text(row.at(index))))
        headers.append(parse_header(index, text, unit_cell=unit_cell, aliases=aliases))
    return headers


def _first_data_row(
    table: _CandidateTable, data_columns: Sequence[int], *, names: FileRow, units: FileRow | None
) -> FileRow:
    """A row of numbers right under the header is data, even if its key cell is damaged."""
    for row in table.text_rows:
        if row.number > names.number and row is not units and _is_mostly_numbers(row, data_columns):
            return row
    return table.data_rows[0]


def _is_mostly_numbers(row: FileRow, columns: Sequence[int]) -> bool:
    cells = [row.at(index) for index in columns]
    return sum(is_value(cell) or as_text(cell)[:1].isdigit() for cell in cells) >= len(cells) / 2


def _is_unit_row(row: FileRow) -> bool:
    texts = row.texts()
    return sum(is_unit(text) or text[0] + text[-1] in ("[]", "()") for text in texts) >= len(texts) / 2


def _header_score(row: FileRow) -> _HeaderScore:
    headers = [parse_header(0, text) for text in row.texts() if not is_value(text)]
    with_units = [header for header in headers if header.unit and is_unit(header.unit)]
    with_brackets = [header for header in with_units if header.text.endswith(("]", ")"))]
    with_usual_names = [header for header in headers if _USUAL_NAMES.search(header.name)]
    clue_count = len(with_units) + len(with_brackets) + len(with_usual_names)
    return _HeaderScore(word_count=len(headers), clue_count=clue_count, row_number=row.number)
