"""The Uncertainty tab: each result with its U, and bars that show which source matters most."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from calc.uncertainty.budget import Budget, FigureBudget
from daq.output import uncertainty_tables
from daq.results.file_result import FileResult
from daq.results.uncertainty import uncertainty_of
from gui.background import in_background
from gui.results.tables import result_card
from gui.theme import gas_colour
from gui.widgets.boxes import Card, column, scrolling, splitter
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label


class UncertaintyTab(QWidget):
    """The budget takes some seconds, so it is worked out only when the tab is first shown, and in the background."""

    def __init__(self, evaluated: FileResult) -> None:
        super().__init__()
        self.budget: Budget | None = None
        self._evaluated = evaluated
        self._has_begun = False
        self.status = Label("Working out the uncertainty…", tone="muted", wrap=True)
        self._box = column(self.status, margin=0)
        self.setLayout(self._box)

    def showEvent(self, event: QShowEvent) -> None:  # noqa: N802
        super().showEvent(event)
        if not self._has_begun:
            self._has_begun = True
            work = partial(uncertainty_of, self._evaluated)
            in_background(self, work, done=self._show, failed=self.status.show_error)

    def _show(self, budget: Budget | None) -> None:
        if budget is None:
            self.status.show_message(uncertainty_tables.NO_BUDGET, "muted")
            return
        self.budget = budget
        self.status.clear_message()
        conformity = uncertainty_tables.conformity_table(budget, self._evaluated.result)
        tables = [conformity, uncertainty_tables.summary_table(budget)]
        left = [result_card(table) for table in tables if table.rows]
        left.append(Card(Label("\n".join(budget.left_out), wrap=True), title="The uncertainty leaves out"))
        if (sources := uncertainty_tables.sources_table(budget)).rows:
            left.append(result_card(sources))
        bars = map(_contributions_card, uncertainty_tables.main_figures(budget))
        self._box.addWidget(splitter("uncertainty", {scrolling(*left): 760, scrolling(*bars): 580}), 1)


def _contributions_card(own: FigureBudget) -> Card:
    table = uncertainty_tables.contributions_table(own)
    colour = gas_colour(own.figure.subject) or "muted"
    longest = max(row.cells["share"].number or 0 for row in table.rows)
    rows = [
        [
            Entry(row.cells["name"].text),
            Entry(row.cells["standard"].text),
            Entry(f"{row.cells['share'].text} %"),
            Entry(part=(row.cells["share"].number or 0) / longest, swatch=colour),
            Entry(row.cells["basis"].text, "muted"),
        ]
        for row in table.rows
    ]
    view = TableView(padding_px=12)
    view.fill(rows, headers=["Source", table.columns[1].heading, "Share", "", "Size is"], numeric=[1, 2])
    return Card(view, Label(table.remark, tone="muted", wrap=True), title=table.title)
