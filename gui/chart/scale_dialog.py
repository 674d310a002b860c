"""Asks for the two ends of a lane's value axis."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from daq.errors import InputError
from daq.output.wording import unit_text
from gui.plots.curves import Lane
from gui.plots.scales import LARGEST_VALUE, Range
from gui.widgets.boxes import STRETCH, column, row
from gui.widgets.buttons import button
from gui.widgets.numbers import NumberFields
from gui.widgets.text import Label


class ScaleDialog(QDialog):
    """Like every dialog here, it is not modal."""

    def __init__(self, parent: QWidget, lane: Lane, present: Range, *, then: Callable[[Range], object]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Set the scale")
        self._then = then
        self.fields = NumberFields(per_row=1)
        low, high = (float(f"{value:.4g}") for value in present)
        unit = unit_text(lane.unit)
        self.fields.ask_for({"high": f"Top [{unit}]", "low": f"Bottom [{unit}]"}, known={"high": high, "low": low})
        self.refusal = Label(wrap=True)
        self.fix = button("Fix the scale", self._fix, role="primary")
        self.fix.setDefault(True)
        buttons = row(STRETCH, button("Cancel", self.close), self.fix)
        self.setLayout(column(Label(lane.title, role="strong"), self.fields, self.refusal, buttons, margin=12))

    def _fix(self) -> None:
        try:
            ends = self.fields.numbers()
            if not -LARGEST_VALUE <= ends["low"] < ends["high"] <= LARGEST_VALUE:
                raise InputError("The top must be above the bottom.")
        except InputError as error:
            self.refusal.show_error(str(error))
            return
        self._then((ends["low"], ends["high"]))
        self.close()
