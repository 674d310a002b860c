"""The report as one HTML file, which runs nothing and fetches nothing."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from daq.output.explanation import typeset
from daq.output.reports.colours import BACKGROUNDS, BAR, GREY, RULE, TEXT_COLOURS
from daq.output.reports.document import Document, Notice, Plot, ReportTable, Signatures, Subheading


def render_html(document: Document) -> bytes:
    """The contents of the HTML file."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    environment.filters["typeset"] = typeset  # it escapes the text itself
    environment.filters["css_text"] = _css_text
    environment.tests["instance_of"] = isinstance
    environment.globals.update(
        ReportTable=ReportTable, Notice=Notice, Plot=Plot, Signatures=Signatures, Subheading=Subheading
    )
    page = environment.get_template("page.html").render(
        document=document, text_colours=TEXT_COLOURS, backgrounds=BACKGROUNDS, grey=GREY, rule=RULE, bar=BAR
    )
    return page.encode("utf-8", errors="backslashreplace")


def _css_text(text: str) -> str:
    r"""A user's text for a string in the style sheet, which nothing in it can end.

    >>> print(_css_text('R 1"</'))
    R\0000201\000022\00003c\00002f
    """
    return "".join(each if each.isascii() and each.isalnum() else f"\\{ord(each):06x}" for each in text)
