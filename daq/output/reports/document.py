"""What a report says, apart from how it is printed. All text is plain: each format escapes it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from daq.output.table_types import Highlight

_FACT_WIDTHS = (1, 2.6)


@dataclass(frozen=True)
class FormulaLine:
    """A line whose subscripts and powers are set as such. They are marked with _ and ^."""

    formula: str
    note: str = ""
    """Plain text in grey, after it."""


@dataclass(frozen=True)
class ReportCell:
    """A cell of a table that holds more than plain text."""

    text: str
    highlight: Highlight = Highlight.PLAIN
    muted: bool = False
    """In grey, as the name of a fact is."""
    bar: float | None = None
    """The share of the cell's width, from 0 to 1, that a bar fills."""
    detail: str = ""
    """In small print, under the text."""
    code: str = ""
    """In a monospaced font, under that."""
    formulas: Sequence[FormulaLine] = ()


NOT_GIVEN = ReportCell("not given", muted=True)

ReportRow = Sequence[str | ReportCell]


@dataclass(frozen=True, kw_only=True)
class ReportTable:
    """A table as it is laid out on a page. Without headers it is a list of facts, whose first column names them."""

    title: str = ""
    headers: Sequence[str] = ()
    rows: Sequence[ReportRow]
    widths: Sequence[float]
    """In proportion to each other."""
    numeric_columns: Collection[int] = ()
    """The indices of those that are aligned to the right."""
    small_print: bool = False
    caption: str = ""
    """Under the table. The two are kept on one page."""

    @property
    def width_shares(self) -> list[float]:
        """Each column's share of the page's width."""
        return [width / sum(self.widths) for width in self.widths]

    @property
    def cells(self) -> list[list[ReportCell]]:
        """The rows, with each plain text as a cell too."""
        return [[ReportCell(cell) if isinstance(cell, str) else cell for cell in row] for row in self.rows]


def facts_table(facts: Mapping[str, str | ReportCell | None]) -> ReportTable:
    """A list of facts, each after its name. One that is empty is left out."""
    return ReportTable(rows=[(name, fact) for name, fact in facts.items() if fact], widths=_FACT_WIDTHS)


@dataclass(frozen=True)
class Subheading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Remark:
    """A paragraph in small grey print."""

    text: str


@dataclass(frozen=True)
class Notice:
    """A statement in a box that cannot be overlooked, with lines of detail under it."""

    text: str
    highlight: Highlight
    lines: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Plot:
    """A picture across the page."""

    title: str
    png: bytes
    caption: str


@dataclass(frozen=True, kw_only=True)
class Signatures:
    """A statement, and under it a row of boxes for each person who signs."""

    statement: str
    names: Mapping[str, str]
    """Each person's, by their role. An empty one is left to be written by hand."""
    blanks: Sequence[str] = ("Date", "Signature")


ReportPart = ReportTable | Subheading | Remark | Notice | Plot | Signatures


@dataclass(frozen=True)
class ReportSection:
    """One numbered section."""

    title: str
    parts: Sequence[ReportPart]


@dataclass(frozen=True, kw_only=True)
class Letterhead:
    """The laboratory, at the top of page 1."""

    name: str
    address: str
    logo: bytes
    """A PNG picture. Empty if there is none."""


@dataclass(frozen=True, kw_only=True)
class Document:
    """A whole report."""

    letterhead: Letterhead
    number: str
    kind: str
    """Stands above the title."""
    title: str
    warning: str
    """For the top of every page. Empty for a measurement."""
    watermark: str
    """One word, to go across every page. Empty for a measurement."""
    footer: str
    first_page: Sequence[ReportPart]
    """What is signed for. It has page 1 to itself."""
    sections: Sequence[ReportSection]

    @property
    def end_mark(self) -> str:
        return f"End of report {self.number}"
