"""CSV: UTF-8, commas and decimal points. A raw reading has every digit that it takes to read it back unchanged."""

import re
from collections.abc import Sequence
from pathlib import Path

from daq.output.exports.channels import ExportSamples
from daq.output.wording import one_line

_ENCODING = "utf-8-sig"  # without the byte order mark, Excel takes the file for a legacy code page
_START_OF_A_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@])")
"""Also after a semicolon, since a spreadsheet that separates at semicolons begins a cell there."""
_NEEDS_QUOTES = re.compile('[",;]')


def write_csv(path: Path, title: Sequence[str], samples: ExportSamples) -> None:
    """Write the title's lines, the headers, and a row for each moment."""
    with path.open("w", encoding=_ENCODING, newline="\r\n") as file:
        file.writelines(f"{text_cell(line)}\n" for line in title)
        file.write(",".join(map(text_cell, samples.headers())) + "\n")
        file.writelines(_line(row, samples.significant_digits) for row in samples.rows())


def _line(row: Sequence[float | str], significant_digits: int | None) -> str:
    """The time is never shortened, since it may count from 1970.

    >>> _line([1700000000.25, 2 / 3, "good", -0.0, ""], 7)
    '1700000000.25,0.6666667,good,0,\\n'
    """
    if significant_digits is None:
        return ",".join(map(str, row)) + "\n"
    time, *values = row
    style = f"z.{significant_digits}g"
    cells = [value if isinstance(value, str) else format(value, style) for value in values]
    return ",".join([str(time), *cells]) + "\n"


def text_cell(text: str) -> str:
    """A text as one cell, which no spreadsheet will take for a formula.

    >>> print(text_cell("=1+1"), text_cell('a 2" pipe, hot;@x'))
    '=1+1 "a 2"" pipe, hot;'@x"
    """
    text = _START_OF_A_FORMULA.sub(r"\1'", one_line(text))
    if not _NEEDS_QUOTES.search(text):
        return text
    escaped = text.replace('"', '""')
    return f'"{escaped}"'
