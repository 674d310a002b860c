"""What the picked sessions say together: their repeatability, and the trend of one result."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from calc.series import Array
from daq.library.entries import LibraryEntry, ResultKind, Standing
from daq.library.repeatability import ResultSpread, repeatability
from daq.output.wording import figure
from daq.results.file_result import ORIGIN_WARNINGS
from gui import settings
from gui.plots.xy_plot import PlotLayer, XYPlot
from gui.theme import gas_colour
from gui.widgets.boxes import STRETCH, Card, equal_row, row
from gui.widgets.buttons import DropDown
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label

_HEADERS = ("Result", "n", "Mean", "Std. dev.", "CoV [%]", "Least", "Greatest", "Range")
_HEADERS_TIP = (
    "Std. dev. is the standard deviation of a sample, with n - 1. CoV is the coefficient of variation: the standard "
    "deviation in per cent of the mean."
)
_USUAL_RESULT = "nox"


class ComparisonPanel(QWidget):
    """The statistics of each result, beside a plot of one of them against the date."""

    session_chosen = Signal(object)
    """With the entry whose point was clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.origin = Label(role="strong", tone="mark")
        self.left_out = Label(wrap=True)
        self.warnings = Label(tone="warn", wrap=True)
        self.statistics = TableView(scrolls=True, wide_column=0, padding_px=8)
        self.statistics.horizontalHeader().setToolTip(_HEADERS_TIP)
        self.too_few = Label("It takes two sessions that have results.", tone="muted", wrap=True)
        self.result = DropDown()
        self.result.setAccessibleName("The result whose trend is shown")
        self.result.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToContents)
        self.result.activated.connect(self._result_chosen)
        self.trend = XYPlot()
        self.trend.point_clicked.connect(self._point_clicked)

        self._counted: Sequence[LibraryEntry] = ()
        self._kinds: list[ResultKind] = []
        self._points: list[list[LibraryEntry]] = []
        """The entries behind each layer of the plot."""
        left_heading = row(Label("Repeatability", role="heading"), STRETCH, self.origin)
        left = Card(left_heading, self.warnings, self.left_out, self.too_few, self.statistics, grow=self.statistics)
        heading = row(Label("Trend", role="heading"), self.result, STRETCH)
        self._trend_card = Card(heading, self.trend, grow=self.trend)
        self.setLayout(equal_row(left, self._trend_card))

    def compare(self, entries: Sequence[LibraryEntry]) -> None:
        found = repeatability(entries)
        self.warnings.show_message("\n".join(f"! {warning}" for warning in found.warnings))
        origins = {entry.origin for entry in found.counted}
        self.origin.setText(next((text for origin, text in ORIGIN_WARNINGS.items() if origin in origins), ""))
        self.left_out.show_message(found.left_out)
        has_enough = len(found.counted) > 1
        spreads = found.spreads if has_enough else {}
        self.too_few.setVisible(not has_enough)
        self.statistics.fill(
            [_statistics_row(kind, spread) for kind, spread in spreads.items()],
            headers=_HEADERS if has_enough else (),
            numeric=range(1, len(_HEADERS)),
        )

        self._counted = found.counted
        self._offer([kind for kind, spread in spreads.items() if spread.count > 1])
        self._trend_card.setVisible(bool(self._kinds))
        self._plot()

    def _offer(self, kinds: list[ResultKind]) -> None:
        if kinds == self._kinds:
            return
        self._kinds = kinds
        self.result.clear()
        self.result.addItems([kind.heading for kind in kinds])
        keys = [kind.key for kind in kinds]
        wanted = settings.recall("trend", _USUAL_RESULT)
        if wanted in keys:
            self.result.setCurrentIndex(keys.index(wanted))

    def _result_chosen(self, index: int) -> None:
        settings.remember("trend", self._kinds[index].key)
        self._plot()

    def _plot(self) -> None:
        self._points = []
        if not self._kinds:
            self.trend.set_layers([], x_title="", y_title="")
            return
        kind = self._kinds[self.result.currentIndex()]
        entries = [entry for entry in self._counted if kind in entry.results]
        valid = [entry for entry in entries if entry.standing is Standing.VALID]
        others = [entry for entry in entries if entry.standing is not Standing.VALID]

        def times_s(part: Sequence[LibraryEntry]) -> Array:
            return np.array([entry.started_s for entry in part])

        def values(part: Sequence[LibraryEntry]) -> Array:
            return np.array([entry.results[kind] for entry in part])

        ends_s = times_s([entries[0], entries[-1]])
        layers = [PlotLayer("mean", x=ends_s, y=np.full(2, values(entries).mean()), colour="muted", shape="dashes")]
        self._points.append([])
        if valid:
            ink = gas_colour(kind.key) or "accent"
            layers.append(PlotLayer("valid", x=times_s(valid), y=values(valid), colour=ink, shape="dots"))
            self._points.append(valid)
        if others:
            layers.append(
                PlotLayer("not plainly valid", x=times_s(others), y=values(others), colour="warn", shape="crosses")
            )
            self._points.append(others)
        self.trend.set_layers(layers, x_title="Date", y_title=kind.heading, x_is_date=True)

    def _point_clicked(self, layer: int, point: int) -> None:
        if self._points[layer]:
            self.session_chosen.emit(self._points[layer][point])


def _statistics_row(kind: ResultKind, spread: ResultSpread) -> list[Entry | str]:
    return [
        Entry(kind.heading, swatch=gas_colour(kind.key) or "muted"),
        str(spread.count),
        figure(spread.mean),
        figure(spread.standard_deviation, 3),
        figure(spread.variation_pct, 3),
        figure(spread.least),
        figure(spread.greatest),
        figure(spread.range, 3),
    ]
