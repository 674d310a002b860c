"""Turns the parts of a report into reportlab's flowables. Sizes are in points."""

import io
from collections.abc import Iterator
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, Paragraph, Spacer

from daq.output.explanation import typeset
from daq.output.reports.colours import BACKGROUNDS, BAR, GREY, RULE, TEXT, TEXT_COLOURS
from daq.output.reports.document import (
    FormulaLine,
    Notice,
    Plot,
    Remark,
    ReportCell,
    ReportPart,
    ReportTable,
    Signatures,
    Subheading,
)
from daq.output.reports.fonts import BOLD, MONO, PLAIN, font_for, spelt_out
from daq.output.table_types import Highlight
from daq.output.wording import one_line

PAGE_WIDTH, PAGE_HEIGHT = A4
MARGIN = 17 * mm
TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN

_LINE_SPACING = 1.3
_FORMULA_LINE_SPACING = 1.42
_TABLE_SIZE = 8.0
_SMALL_TABLE_SIZE = 7.1
_CELL_PADDING = 4
_PADDING_AFTER_A_NUMBER = 9
_HANGING_INDENT = 8
_LEAST_PIECE_OF_A_ROW = 40
"""The least height that is left on a page when a row is cut across two."""
_SIGNATURE_WIDTH_SHARES = (0.16, 0.34, 0.17, 0.33)
_BOLD_HIGHLIGHTS = (Highlight.GOOD, Highlight.BAD, Highlight.DOUBT)

# A style command names its first and its last cell, each by column and row.
_FIRST_CELL = (0, 0)
_LAST_CELL = (-1, -1)
_END_OF_FIRST_ROW = (-1, 0)
_START_OF_LAST_ROW = (0, -1)


class _Bar(Flowable):
    """Fills a share of the width that it is given."""

    def __init__(self, share: float, *, line_height: float) -> None:
        super().__init__()
        self._share = share
        self.height = line_height

    def wrap(self, width: float, _height: float) -> tuple[float, float]:
        self.width = width
        return width, self.height

    def draw(self) -> None:
        self.canv.setFillColor(HexColor(BAR))
        self.canv.rect(0, 0.15 * self.height, self._share * self.width, 0.7 * self.height, stroke=0, fill=1)


class Typesetter:
    """Sets text and the parts of a report, and notes whether any character could not be printed."""

    def __init__(self) -> None:
        self.has_spelt_out_a_character = False

    def text(self, text: str, *, size: float, colour: str = TEXT, font: str = PLAIN, **style: Any) -> Paragraph:
        """A paragraph of plain text. `style` takes any other attribute of a ParagraphStyle."""
        markup = "<br/>".join(self._markup(line, font) for line in text.splitlines())
        paragraph_style = ParagraphStyle(
            "", fontName=font, fontSize=size, leading=_LINE_SPACING * size, textColor=HexColor(colour), **style
        )
        return Paragraph(markup, paragraph_style)

    def _markup(self, line: str, wanted_font: str) -> str:
        """One line, escaped. A user's text could otherwise be markup that names a picture to fetch."""
        markup = ""
        for font, characters in groupby(one_line(line), lambda character: font_for(character, wanted_font)):
            if font is None:
                markup += "".join(spelt_out(character) for character in characters)
                self.has_spelt_out_a_character = True
            elif font == wanted_font:
                markup += escape("".join(characters))
            else:
                markup += f"<font face={quoteattr(font)}>{escape(''.join(characters))}</font>"
        return markup

    def part(self, part: ReportPart) -> Iterator[Flowable]:
        """One part of a section, under its title if it has one."""
        if isinstance(part, ReportTable | Plot) and part.title:
            yield self.text(part.title, size=8.5, font=BOLD, spaceBefore=8, spaceAfter=3)
        else:
            yield Spacer(0, 4)
        match part:
            case ReportTable():
                yield self._table(part)
                if part.caption:
                    yield self.text(part.caption, size=7.5, colour=GREY, spaceBefore=3)
            case Subheading():
                yield self.text(part.text, size=10, colour=GREY, font=BOLD, spaceBefore=4)
            case Remark():
                yield self.text(part.text, size=7.5, colour=GREY)
            case Notice():
                yield self._notice(part)
            case Plot():
                yield platypus.Image(io.BytesIO(part.png), TEXT_WIDTH, PAGE_HEIGHT, kind="proportional")
                yield self.text(part.caption, size=7, colour=GREY, spaceBefore=2)
            case Signatures():
                yield self.text(part.statement, size=7.5, spaceBefore=3, spaceAfter=6)
                yield self._signatures(part)

    def _table(self, table: ReportTable) -> Flowable:
        widths = _column_widths(table)
        rows = [[self._cell(cell, table, column) for column, cell in enumerate(row)] for row in table.cells]
        style = _base_style(side_padding=_CELL_PADDING, end_padding=2.1)
        style.append(("LINEBELOW", _FIRST_CELL, _LAST_CELL, 0.3, HexColor(RULE)))
        for column in table.numeric_columns:
            style.append(("RIGHTPADDING", (column, 0), (column, -1), _PADDING_AFTER_A_NUMBER))
        if table.headers:
            rows.insert(0, [self._header(header, table, column) for column, header in enumerate(table.headers)])
            style.append(("BACKGROUND", _FIRST_CELL, _END_OF_FIRST_ROW, HexColor(BACKGROUNDS[Highlight.PLAIN])))
            style.append(("VALIGN", _FIRST_CELL, _END_OF_FIRST_ROW, "BOTTOM"))

        # A row is cut across two pages only in a table where one may be too tall for a page.
        tallest = max(_height_of(cell, width) for row in rows for cell, width in zip(row, widths, strict=True))
        return platypus.LongTable(
            rows,
            widths,
            style=style,
            repeatRows=1 if table.headers else 0,
            splitInRow=_LEAST_PIECE_OF_A_ROW if tallest > PAGE_HEIGHT / 2 else 0,
        )

    def _header(self, header: str, table: ReportTable, column: int) -> list[Flowable]:
        return [self.text(header, size=_text_size(table) - 0.6, font=BOLD, alignment=_alignment(table, column))]

    def _cell(self, cell: ReportCell, table: ReportTable, column: int) -> list[Flowable]:
        size = _text_size(table)
        if cell.bar is not None:
            return [_Bar(cell.bar, line_height=_LINE_SPACING * size)]
        alignment = _alignment(table, column)
        names_a_fact = column == 0 and not table.headers
        colour = GREY if names_a_fact or cell.muted else TEXT_COLOURS[cell.highlight]
        font = BOLD if cell.highlight in _BOLD_HIGHLIGHTS else PLAIN
        return [
            Spacer(0, 0),  # reportlab cannot split a row in which a cell holds nothing
            *self._lines(cell.text, size=size, colour=colour, font=font, alignment=alignment),
            *self._lines(cell.detail, size=size - 0.7, colour=GREY, alignment=alignment),
            *self._lines(cell.code, size=size - 0.9, font=MONO, alignment=alignment),
            *(self._formula(line, size=size - 0.2) for line in cell.formulas),
        ]

    def _formula(self, line: FormulaLine, *, size: float) -> Paragraph:
        def piece(text: str) -> str:
            """Unlike a whole line, it keeps the spaces at its ends."""
            return " ".join(self._markup(word, PLAIN) for word in text.split(" "))

        markup = typeset(line.formula, piece)
        markup = markup.replace("<sub>", f'<sub rise="{0.2 * size}" size="{0.78 * size}">')
        markup = markup.replace("<sup>", f'<sup rise="{0.4 * size}" size="{0.78 * size}">')
        if line.note:
            markup += f' <font color="{GREY}" size="{size - 0.5}">← {self._markup(line.note, PLAIN)}</font>'
        style = ParagraphStyle(
            "",
            fontName=PLAIN,
            fontSize=size,
            leading=_FORMULA_LINE_SPACING * size,
            textColor=HexColor(TEXT),
            leftIndent=_HANGING_INDENT,
            firstLineIndent=-_HANGING_INDENT,
        )
        return Paragraph(markup, style)

    def _lines(self, text: str, **style: Any) -> list[Flowable]:
        """A paragraph for each line. Where there are several, a hanging indent shows where each begins."""
        lines = text.splitlines()
        if len(lines) > 1:
            style.update(leftIndent=_HANGING_INDENT, firstLineIndent=-_HANGING_INDENT)
        return [self.text(line, **style) for line in lines]

    def _notice(self, notice: Notice) -> Flowable:
        colour = TEXT_COLOURS[notice.highlight]
        rows = [[self.text(notice.text, size=10, colour=colour, font=BOLD)]]
        rows += [[self.text(line, size=8)] for line in notice.lines]
        style = [
            *_base_style(side_padding=9, end_padding=1.2),
            ("TOPPADDING", _FIRST_CELL, _END_OF_FIRST_ROW, 4),
            ("BOTTOMPADDING", _START_OF_LAST_ROW, _LAST_CELL, 4.5),
            ("BACKGROUND", _FIRST_CELL, _LAST_CELL, HexColor(BACKGROUNDS[notice.highlight])),
            ("LINEBEFORE", _FIRST_CELL, _START_OF_LAST_ROW, 3, HexColor(colour), "butt"),
        ]
        return platypus.Table(rows, [TEXT_WIDTH], style=style, splitInRow=_LEAST_PIECE_OF_A_ROW)

    def _signatures(self, signatures: Signatures) -> Flowable:
        rows = []
        for role, name in signatures.names.items():
            named = [self.text("Name", size=6.5, colour=GREY), self.text(name, size=8)]
            blanks = [self.text(blank, size=6.5, colour=GREY) for blank in signatures.blanks]
            rows.append([self.text(role, size=8, font=BOLD), named, *blanks])
        style = _base_style(side_padding=_CELL_PADDING, end_padding=3)
        style.append(("GRID", _FIRST_CELL, _LAST_CELL, 0.4, HexColor(GREY)))
        widths = [share * TEXT_WIDTH for share in _SIGNATURE_WIDTH_SHARES]
        return platypus.Table(rows, widths, minRowHeights=[12 * mm] * len(rows), style=style)


def _column_widths(table: ReportTable) -> list[float]:
    """A column is widened where a word of its header or a number would be broken. The others give up the room."""
    wanted = [share * TEXT_WIDTH for share in table.width_shares]
    least = [_least_width(table, column) for column in range(len(wanted))]
    lacking = sum(max(needs - has, 0) for needs, has in zip(least, wanted, strict=True))
    spare = sum(max(has - needs, 0) for needs, has in zip(least, wanted, strict=True))
    if not 0 < lacking < spare / 2:
        return wanted
    return [needs + max(has - needs, 0) * (1 - lacking / spare) for needs, has in zip(least, wanted, strict=True)]


def _least_width(table: ReportTable, column: int) -> float:
    size = _text_size(table)
    words = table.headers[column].split() if table.headers else []
    widths = [stringWidth(word, BOLD, size - 0.6) for word in words]
    padding = 2 * _CELL_PADDING
    if column in table.numeric_columns:
        widths += [stringWidth(row[column].text, PLAIN, size) for row in table.cells]
        padding = _CELL_PADDING + _PADDING_AFTER_A_NUMBER
    return max(widths, default=0) + padding + 1


def _text_size(table: ReportTable) -> float:
    return _SMALL_TABLE_SIZE if table.small_print else _TABLE_SIZE


def _alignment(table: ReportTable, column: int) -> int:
    return TA_RIGHT if column in table.numeric_columns else TA_LEFT


def _height_of(cell: list[Flowable], column_width: float) -> float:
    text_width = column_width - _CELL_PADDING - _PADDING_AFTER_A_NUMBER
    sizes = [flowable.wrap(text_width, PAGE_HEIGHT) for flowable in cell]
    return sum(height for _, height in sizes)


def _base_style(*, side_padding: float, end_padding: float) -> list[Any]:
    """The style commands that every table begins with. `end_padding` is above and below a cell's text."""
    settings = {
        "LEFTPADDING": side_padding,
        "RIGHTPADDING": side_padding,
        "TOPPADDING": end_padding,
        "BOTTOMPADDING": end_padding,
        "VALIGN": "TOP",
        "FONTNAME": PLAIN,
    }
    return [(command, _FIRST_CELL, _LAST_CELL, value) for command, value in settings.items()]
