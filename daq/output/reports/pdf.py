"""The report as PDF, on A4: its pages, and what goes where on them. Sizes are in points."""

import io
from collections.abc import Iterator
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, Spacer

from daq.output.reports.colours import GREY, RULE, TEXT, TEXT_COLOURS
from daq.output.reports.document import Document, Letterhead, ReportPart, ReportSection, ReportTable, Subheading
from daq.output.reports.fonts import BOLD, PLAIN, load_fonts
from daq.output.reports.pdf_parts import MARGIN, PAGE_HEIGHT, PAGE_WIDTH, TEXT_WIDTH, Typesetter
from daq.output.table_types import Highlight
from daq.output.wording import one_line

_TOP_MARGIN = 18 * mm
_BOTTOM_MARGIN = 19 * mm
_TEXT_HEIGHT = PAGE_HEIGHT - _TOP_MARGIN - _BOTTOM_MARGIN
_LOGO_SIZE = (50 * mm, 15 * mm)
_LEAST_ROOM_TO_BEGIN = 48 * mm
"""With less than this left on a page, a section or a long table begins on the next."""
_MOST_ROWS_KEPT_TOGETHER = 10

_PAGE_COUNT_FORM = "pages"
_PAGE_COUNT_X = PAGE_WIDTH - MARGIN - 5 * mm
_PAGE_NUMBER_Y = 10 * mm
_PAGE_NUMBER_SIZE = 7
_SPELT_OUT_REMARK = (
    "A character that cannot be printed here is given by its Unicode number, as [U+...]. The HTML report has it."
)


def render_pdf(document: Document) -> bytes:
    """The contents of the PDF file."""
    load_fonts()
    typesetter = Typesetter()
    flowables = list(_body(document, typesetter))
    if typesetter.has_spelt_out_a_character:
        flowables += [Spacer(0, 8), typesetter.text(_SPELT_OUT_REMARK, size=7, colour=GREY)]
    flowables.append(_end_mark(document, typesetter))

    def finish_page(canvas: Canvas, _: platypus.BaseDocTemplate) -> None:
        canvas.saveState()
        _draw_footer(canvas, document, typesetter)
        if document.warning:
            _draw_banner(canvas, document.warning, typesetter)
            _draw_watermark(canvas, document.watermark)
        canvas.restoreState()

    frame = platypus.Frame(
        x1=MARGIN,
        y1=_BOTTOM_MARGIN,
        width=TEXT_WIDTH,
        height=_TEXT_HEIGHT,
        leftPadding=0,
        bottomPadding=0,
        rightPadding=0,
        topPadding=0,
    )
    contents = io.BytesIO()
    template = platypus.BaseDocTemplate(
        contents,
        pagesize=A4,
        initialFontName=PLAIN,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPageEnd=finish_page)],
        title=one_line(f"{document.kind} {document.number}: {document.title}"),
        author="",
        subject=document.warning,
        creator="emcell",
    )
    template.build(flowables, canvasmaker=_CountingCanvas)
    return contents.getvalue()


class _CountingCanvas(Canvas):
    """Fills in the number of pages at the end, when it is known. Every page refers to that one drawing of it."""

    def save(self) -> None:
        self.beginForm(_PAGE_COUNT_FORM)
        self.setFont(PLAIN, _PAGE_NUMBER_SIZE)
        self.setFillColor(HexColor(GREY))
        self.drawString(_PAGE_COUNT_X, _PAGE_NUMBER_Y, str(self.getPageNumber() - 1))
        self.endForm()
        super().save()


class _Bookmark(Flowable):
    """An entry in the PDF's outline, which leads to the place where this stands."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title

    def draw(self) -> None:
        self.canv.bookmarkPage(self._title)
        self.canv.addOutlineEntry(self._title, self._title)


def _body(document: Document, typesetter: Typesetter) -> Iterator[Flowable]:
    # Long names may make page 1 smaller, but never push the signatures off it.
    yield platypus.KeepInFrame(TEXT_WIDTH, _TEXT_HEIGHT, list(_first_page(document, typesetter)), mode="shrink")
    yield platypus.PageBreak()
    for number, section in enumerate(document.sections, 1):
        yield from _section(section, f"{number}. {section.title}", typesetter)


def _first_page(document: Document, typesetter: Typesetter) -> Iterator[Flowable]:
    yield _letterhead(document.letterhead, typesetter)
    yield typesetter.text(f"{document.kind.upper()} {document.number}", size=9, colour=GREY, font=BOLD, spaceBefore=8)
    yield typesetter.text(document.title, size=16, font=BOLD, spaceBefore=1)
    for part in document.first_page:
        yield from typesetter.part(part)


def _letterhead(letterhead: Letterhead, typesetter: Typesetter) -> Flowable:
    laboratory = [
        typesetter.text(one_line(letterhead.name), size=11, font=BOLD),
        typesetter.text(", ".join(letterhead.address.splitlines()), size=8, colour=GREY),
    ]
    logo: Flowable = Spacer(0, 0)
    if letterhead.logo:
        logo = platypus.Image(io.BytesIO(letterhead.logo), *_LOGO_SIZE, kind="proportional", hAlign="RIGHT")
    whole = ((0, 0), (-1, -1))
    style: list[Any] = [(f"{side}PADDING", *whole, 0) for side in ("LEFT", "RIGHT", "TOP")]
    style += [
        ("BOTTOMPADDING", *whole, 5),
        ("VALIGN", *whole, "MIDDLE"),
        ("ALIGN", (1, 0), (1, 0), "RIGHT"),
        ("FONTNAME", *whole, PLAIN),
        ("LINEBELOW", *whole, 0.8, HexColor(TEXT)),
    ]
    logo_width, _ = _LOGO_SIZE
    return platypus.Table([[laboratory, logo]], [TEXT_WIDTH - logo_width, logo_width], style=style)


def _end_mark(document: Document, typesetter: Typesetter) -> Flowable:
    rule = platypus.HRFlowable(width="100%", thickness=0.8, color=HexColor(TEXT), spaceBefore=12, spaceAfter=3)
    return KeepTogether([rule, typesetter.text(document.end_mark, size=8.5, font=BOLD, alignment=TA_CENTER)])


def _section(section: ReportSection, title: str, typesetter: Typesetter) -> Iterator[Flowable]:
    """A section's parts. A heading waits for the part that follows it, so that it is never last on a page."""
    waiting: list[Flowable] = [
        _Bookmark(title),
        typesetter.text(title, size=11.5, font=BOLD, spaceBefore=14),
        platypus.HRFlowable(width="100%", thickness=0.8, color=HexColor(TEXT), spaceBefore=2, spaceAfter=3),
    ]
    for index, part in enumerate(section.parts):
        waiting += typesetter.part(part)
        if isinstance(part, Subheading):
            continue
        if index == 0 or _may_run_over_a_page(part):
            yield CondPageBreak(_LEAST_ROOM_TO_BEGIN)
        if _may_run_over_a_page(part):
            yield from waiting
        else:
            yield KeepTogether(waiting)
        waiting = []


def _may_run_over_a_page(part: ReportPart) -> bool:
    if not isinstance(part, ReportTable) or part.caption:
        return False
    return part.small_print or len(part.rows) > _MOST_ROWS_KEPT_TOGETHER


def _draw_footer(canvas: Canvas, document: Document, typesetter: Typesetter) -> None:
    top = 12.7 * mm
    number = typesetter.text(one_line(f"Report {document.number}"), size=_PAGE_NUMBER_SIZE, font=BOLD)
    for line in (number, typesetter.text(document.footer, size=6.5, colour=GREY)):
        _, height = line.wrap(TEXT_WIDTH - 24 * mm, PAGE_HEIGHT)
        top -= height
        line.drawOn(canvas, MARGIN, top)

    canvas.setStrokeColor(HexColor(RULE))
    canvas.setLineWidth(0.4)
    canvas.line(MARGIN, 14 * mm, PAGE_WIDTH - MARGIN, 14 * mm)

    canvas.setFont(PLAIN, _PAGE_NUMBER_SIZE)
    canvas.setFillColor(HexColor(GREY))
    canvas.drawRightString(_PAGE_COUNT_X, _PAGE_NUMBER_Y, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm(_PAGE_COUNT_FORM)


def _draw_banner(canvas: Canvas, warning: str, typesetter: Typesetter) -> None:
    canvas.setFillColor(HexColor(TEXT_COLOURS[Highlight.SIMULATED]))
    canvas.rect(MARGIN, PAGE_HEIGHT - 14 * mm, TEXT_WIDTH, 6 * mm, stroke=0, fill=1)
    banner = typesetter.text(warning, size=8.5, colour="#FFFFFF", font=BOLD, alignment=TA_CENTER)
    banner.wrap(TEXT_WIDTH, PAGE_HEIGHT)
    banner.drawOn(canvas, MARGIN, PAGE_HEIGHT - 12.9 * mm)


def _draw_watermark(canvas: Canvas, word: str) -> None:
    canvas.translate(PAGE_WIDTH / 2, PAGE_HEIGHT / 2)
    canvas.rotate(52)
    canvas.setFillColor(HexColor(TEXT_COLOURS[Highlight.SIMULATED]))
    canvas.setFillAlpha(0.07)
    canvas.setFont(BOLD, 96)
    canvas.drawCentredString(0, -30, word)
