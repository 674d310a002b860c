"""The report as one HTML file, which runs nothing and fetches nothing."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from daq.output.explanation import typeset
from daq.output.reports.colours import BACKGROUNDS, GREY, RULE, TEXT_COLOURS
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
    environment.tests["instance_of"] = isinstance
    environment.globals.update(
        ReportTable=ReportTable, Notice=Notice, Plot=Plot, Signatures=Signatures, Subheading=Subheading
    )
    page = environment.get_template("page.html").render(
        document=document, text_colours=TEXT_COLOURS, backgrounds=BACKGROUNDS, grey=GREY, rule=RULE
    )
    return page.encode("utf-8", errors="backslashreplace")
