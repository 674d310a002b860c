"""The sheet that says what a test will do, takes the operator's name and a comment, and then starts it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QDialog, QFormLayout, QLineEdit, QWidget

from daq.acquisition.launch import LONGEST_COMMENT, LONGEST_OPERATOR, RunRequest
from daq.output.wording import one_line
from gui import settings
from gui.background import JobRunner
from gui.before_start.outline import Outline, outline_of
from gui.speeds import REAL_TIME
from gui.widgets.boxes import Card, column, row, scrolling
from gui.widgets.buttons import button
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label, set_tone

_WIDTH_PX = 780
_MARGIN_PX = 14
_SPARE_HEIGHT_PX = 70
"""Of the window's height. It leaves the top bar, and so Abort, uncovered."""
_CHANGED = "The files or the checks have changed since this sheet opened. Read it again."


class StartSheet(QDialog):
    """Only a click on its Start button starts the test, or Space once Tab has reached that button.

    Return does nothing here. The button waits for the length of a double click, so that the second half of the click
    that opened the sheet cannot press it.
    """

    confirmed = Signal(object)
    """With the `RunRequest`, which now has the operator's name and comment."""

    def __init__(self, parent: QWidget, request: RunRequest, outline: Outline) -> None:
        super().__init__(parent)
        self._request = request
        self._outline = outline
        self._rereading = JobRunner(self)

        self.title = Label(role="title", wrap=True)
        self.engine_start = Label(role="large", wrap=True)
        self.facts = TableView(padding_px=12)
        self.steps = TableView()
        self.due = Label(wrap=True)
        self._warning_card = Card(self.engine_start)
        self._due_card = Card(self.due, title="Periodic checks that are due")
        set_tone(self._due_card, "warn")
        self._body = scrolling(self._warning_card, Card(self.facts), Card(self.steps), self._due_card)

        self.operator = QLineEdit(settings.recall("operator", ""), maxLength=LONGEST_OPERATOR)
        self.operator.setPlaceholderText("Your name")
        self.comment = QLineEdit(maxLength=LONGEST_COMMENT)
        self.comment.setPlaceholderText("What is special about this test")
        self.refusal = Label(wrap=True)
        self.cancel = button("Cancel", self.reject)
        self.start = button("", self._reread, role="primary")
        for command in (self.cancel, self.start):
            command.setAutoDefault(False)
        self.start.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._arming = QTimer(self, singleShot=True, interval=QApplication.doubleClickInterval())
        self._arming.timeout.connect(partial(self.start.setEnabled, True))
        self.finished.connect(self._rereading.cancel)

        self._lay_out()
        self._show_outline(outline)
        self._fit_below_the_top_bar(parent)

    def _lay_out(self) -> None:
        fields = QFormLayout()
        fields.addRow("Operator", self.operator)
        fields.addRow("Comment", self.comment)
        commands = row(self.refusal, self.cancel, self.start, grow=self.refusal)
        self.setLayout(column(self.title, self._body, fields, commands, grow=self._body, margin=_MARGIN_PX))
        self.setWindowTitle("Before the engine moves")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        (self.comment if self.operator.text() else self.operator).setFocus()

    def _fit_below_the_top_bar(self, window: QWidget) -> None:
        """As tall as its text, if the window has the room. The rest scrolls."""
        self.resize(_WIDTH_PX, window.height() - _SPARE_HEIGHT_PX)
        self.show()
        for table in (self.facts, self.steps):
            table.resizeRowsToContents()
        text = self._body.widget()
        assert text
        spare_px = self._body.viewport().height() - text.heightForWidth(text.width())
        self.resize(_WIDTH_PX, self.height() - max(spare_px, 0))
        top_left = window.mapToGlobal(window.rect().topLeft())
        self.move(top_left.x() + (window.width() - _WIDTH_PX) // 2, top_left.y() + _SPARE_HEIGHT_PX - _MARGIN_PX)

    def _show_outline(self, outline: Outline) -> None:
        self._outline = outline
        self.title.setText(outline.title)
        start = f"! {outline.engine_start}" if outline.drives_engine else outline.engine_start
        self.engine_start.setText("\n".join([start, *(f"! {waiver}" for waiver in outline.waivers)]))
        set_tone(self._warning_card, "warn" if outline.drives_engine or outline.waivers else "text")
        facts = {
            "Cell": Entry(outline.cell),
            "Instruments": self._instruments(outline),
            "Vehicle" if outline.is_vehicle else "Engine": Entry(outline.engine),
            "Fuel": Entry(outline.fuel),
            "Recorded in": Entry(str(outline.folder), tip=str(outline.folder)),
        }
        self.facts.fill([[Entry(name, "muted"), fact] for name, fact in facts.items()])
        rows = [[Entry(step.title), Entry(step.length), Entry(step.engine)] for step in outline.steps]
        if outline.length and len(rows) > 1:
            rows.append([Entry("In all", bold=True), Entry(outline.length, bold=True), Entry()])
        self.steps.fill(rows, headers=["Step", "Length", "The engine"], numeric=[1])

        due = list(outline.checks_due)
        if due and outline.has_a_run:
            due.append("The result will carry a warning.")
        self.due.setText("\n".join(due))
        self._due_card.setVisible(bool(due))
        self.start.setText("▶  Start, and run the engine" if outline.drives_engine else "▶  Start")
        self.start.setEnabled(False)
        self._arming.start()

    def _instruments(self, outline: Outline) -> Entry:
        if not outline.is_simulated:
            return Entry("Real. Nothing is simulated", bold=True)
        text = "Simulated. No real engine runs"
        if self._request.speed == "max":
            text += ". The test goes as fast as possible"
        elif self._request.speed not in (None, REAL_TIME):
            text += f". The test goes at {self._request.speed} × real time"
        return Entry(text, "mark", bold=True)

    def _reread(self) -> None:
        """The sheet is not modal, so the files may have changed. Only what the operator has read may be started."""
        self.start.setEnabled(False)
        self._rereading.submit(partial(outline_of, self._request), done=self._start_if_unchanged, failed=self._refuse)

    def _start_if_unchanged(self, outline: Outline) -> None:
        if outline != self._outline:
            self._show_outline(outline)
            self.refusal.show_message(f"! {_CHANGED}", "warn")
            return
        operator = one_line(self.operator.text())
        settings.remember("operator", operator)
        self.accept()
        self.confirmed.emit(replace(self._request, operator=operator, comment=one_line(self.comment.text())))

    def _refuse(self, why: str) -> None:
        self.refusal.show_error(why)
        self._arming.start()
