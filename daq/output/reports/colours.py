"""The report's colours, which are the same in HTML, in PDF and in the plots."""

from collections.abc import Mapping

from daq.output.table_types import Highlight

TEXT = "#1A2330"
GREY = "#566170"
RULE = "#CDD3DB"
"""Of the lines between rows."""
BAR = "#4A6FA5"

TEXT_COLOURS: Mapping[Highlight, str] = {
    Highlight.PLAIN: TEXT,
    Highlight.GOOD: "#14663A",
    Highlight.BAD: "#B3261E",
    Highlight.DOUBT: "#8A5A00",
    Highlight.SIMULATED: "#8E1B7B",
}
BACKGROUNDS: Mapping[Highlight, str] = {
    Highlight.PLAIN: "#EEF1F5",
    Highlight.GOOD: "#E9F5EE",
    Highlight.BAD: "#FCECEA",
    Highlight.DOUBT: "#FFF5DE",
    Highlight.SIMULATED: "#FAEAF7",
}
