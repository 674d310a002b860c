"""The list in which the operator ticks what has a lane and what has a readout, and chooses the units."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QWidget

from daq.output.wording import unit_text
from gui.chart.layout import MOST_LANES, MOST_READOUTS, ChartLayout
from gui.chart.units import unit_choices
from gui.live.recording import PlottedRecording
from gui.widgets.boxes import STRETCH, column, row, scrolling
from gui.widgets.buttons import Selector, button
from gui.widgets.text import Label

_MARGIN_PX = 12
_SCROLL_BAR_PX = 16


class SignalPicker(QFrame):
    """It stays open until the operator clicks elsewhere."""

    changed = Signal()
    """It has changed the layout."""

    def __init__(self, parent: QWidget, recording: PlottedRecording, layout: ChartLayout) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setObjectName("card")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._recording = recording
        self._layout = layout
        self.lanes: dict[str, QCheckBox] = {}
        self.readouts: dict[str, QCheckBox] = {}
        self.units: dict[str, Selector[str]] = {}

        calculated = [signal for signal in recording.signals if signal not in recording.measured]
        groups = {"Measured": recording.measured, "Calculated": calculated}
        grids = [column(self._grid(title, signals), STRETCH) for title, signals in groups.items() if signals]
        self._list = scrolling(row(*grids, spacing=32))
        self.usual = button("Back to the usual", self._reset, tip="The usual lanes, scales, readouts and units")
        self._buttons = row(self.usual, STRETCH, button("Close", self.close))
        self.setLayout(column(self._list, self._buttons, grow=self._list, margin=_MARGIN_PX))
        self._show_the_layout()

    def _grid(self, title: str, signals: Sequence[str]) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(12)
        for place, heading in enumerate((title, "Lane", "Readout", "Unit")):
            grid.addWidget(Label(heading, role="heading"), 0, place)
        for line, signal in enumerate(signals, 1):
            definition = self._recording.signals[signal]
            grid.addWidget(Label(definition.label), line, 0)
            self.lanes[signal] = self._tick_box(f"Lane of {definition.label}", signal, self._layout.set_plotted)
            grid.addWidget(self.lanes[signal], line, 1, Qt.AlignmentFlag.AlignCenter)
            if definition.unit != "g":  # the grams so far are among the totals, which say if a gap is left out
                name = f"Readout of {definition.label}"
                self.readouts[signal] = self._tick_box(name, signal, self._layout.set_readout)
                grid.addWidget(self.readouts[signal], line, 2, Qt.AlignmentFlag.AlignCenter)
            grid.addWidget(self._unit_chooser(signal), line, 3)
        return grid

    def _tick_box(self, name: str, signal: str, set_shown: Callable[..., None]) -> QCheckBox:
        box = QCheckBox()
        box.setAccessibleName(name)
        box.clicked.connect(lambda shown: self._change(partial(set_shown, signal, shown=shown)))
        return box

    def _unit_chooser(self, signal: str) -> QWidget:
        definition = self._recording.signals[signal]
        choices = {unit: unit_text(unit) for unit in unit_choices(definition.unit)}
        selector = Selector(choices, selected=definition.unit, tip=f"Unit of {definition.label}")
        selector.setEnabled(len(choices) > 1)
        selector.when_chosen(lambda unit: self._change(partial(self._layout.set_unit, signal, unit)))
        self.units[signal] = selector
        return selector

    def _reset(self) -> None:
        self._change(self._layout.reset)

    def _change(self, change: Callable[[], None]) -> None:
        change()
        self._show_the_layout()
        self.changed.emit()

    def _show_the_layout(self) -> None:
        layout = self._layout
        for signal, box in self.lanes.items():
            box.setChecked(layout.is_plotted(signal))
            box.setEnabled(box.isChecked() or len(layout.lanes) < MOST_LANES)
            self.units[signal].select(layout.unit_of(signal).name)
        for signal, box in self.readouts.items():
            box.setChecked(signal in layout.readouts)
            box.setEnabled(box.isChecked() or len(layout.readouts) < MOST_READOUTS)

    def show_above(self, opener: QWidget) -> None:
        """It stays inside the window, below its top bar."""
        window = opener.window()
        room = opener.mapTo(window, QPoint(0, 0))
        listed = self._list.widget()
        assert listed
        wanted = listed.sizeHint()
        width_px = min(wanted.width() + 2 * _MARGIN_PX + _SCROLL_BAR_PX, window.width())
        around_px = self._buttons.sizeHint().height() + 3 * _MARGIN_PX
        height_px = min(wanted.height() + around_px, room.y() - 4 * _MARGIN_PX)
        self.resize(width_px, height_px)
        self.move(window.mapToGlobal(QPoint(min(room.x(), window.width() - width_px), room.y() - height_px - 4)))
        self.show()
