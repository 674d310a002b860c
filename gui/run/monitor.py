"""The Monitor page: live values with no test, and the cell under manual control."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QPushButton, QScrollArea

from calc.description.model import Description
from calc.signals import SIGNALS, label
from daq.acquisition.procedures.gases import gases_of
from daq.acquisition.procedures.monitor import full_load_nm, manual_range
from daq.config.cell import Cell, cell_from
from daq.config.description_file import validate_description
from daq.config.forms.lines import parse_number
from daq.errors import InputError
from daq.output.wording import capitalised
from daq.session.events import StepEvent
from daq.session.reader import Session
from daq.session.runs import settings_for
from gui.chart.layout import Purpose
from gui.live.readouts import SAMPLE_GAS
from gui.live.recording import LoadedRecording
from gui.live.state import LiveState
from gui.live.watch import SessionWatch
from gui.run.bottles import BottlesPanel
from gui.run.live_page import LivePage
from gui.run.panels import InstrumentsPanel
from gui.widgets.boxes import STRETCH, Card, Part, as_widget, clear_layout, column, equal_row, scrolling, splitter
from gui.widgets.buttons import button
from gui.widgets.numbers import NumberFields
from gui.widgets.text import Label
from gui.widgets.tiles import TileGrid

_VALVE_POSITIONS = (SAMPLE_GAS, "zero", "span", "purge")
_MOST_TILES_PER_ROW = 9
_LEAST_TILE_WIDTH_PX = 90


class MonitorPage(LivePage):
    """Shows every reading. While the test is monitoring, it also drives the engine and the analysers' valves."""

    tab_title = "Monitor"

    monitoring_wanted = Signal()
    """The operator asks to monitor the cell that is set up."""

    def __init__(self) -> None:
        super().__init__(
            purpose=Purpose(key="monitor", span_s=120.0, shows_every_reading=True),
            readings=TileGrid(tile_height_px=66, per_row=_MOST_TILES_PER_ROW, least_width_px=_LEAST_TILE_WIDTH_PX),
            idle_text="See every reading, and drive the cell by hand, with no test.",
        )
        self._controls_made_for: StepEvent | None = None
        self._can_drive = False
        self._cell: Cell | None = None
        self._test: Description | None = None

        self.begin = button("Monitor the cell", self.monitoring_wanted.emit, role="primary")
        self.begin_again = button("Monitor the cell", self.monitoring_wanted.emit, role="primary")
        self.finish = button("End monitoring", partial(self._command, "continue"))
        self.status = Label(wrap=True, tone="muted")
        self.refusal = Label(wrap=True)
        self.instruments = InstrumentsPanel()
        self.bottles = BottlesPanel()

        self.start_engine = button("Start engine", partial(self._command, "start-engine"))
        self.stop_engine = button("Stop engine", partial(self._command, "stop-engine"))
        self.set_point = NumberFields(per_row=1)
        self.go = button("Go to set point", self._go_to_set_point, role="primary")
        self.full_load = Label(tone="muted")
        self.set_point.entered.connect(self._go_to_set_point)
        self.set_point.edited.connect(self._show_full_load)
        for command in (self.start_engine, self.stop_engine, self.go, self.finish):
            command.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a stray space bar must not repeat the last click
        starting = equal_row(self.start_engine, self.stop_engine)
        self._engine = Card(starting, self.set_point, self.full_load, self.go, title="Engine")

        self.valves: dict[tuple[str, str], QPushButton] = {}
        """By the analyser and the gas."""
        self._valve_grid = QGridLayout()
        self._valve_grid.setSpacing(4)
        self._analysers = Card(self._valve_grid, title="Analysers")

        main = as_widget(column(self.readings, self.chart, grow=self.chart))
        side = _standing_on_the_bottom(
            [self.instruments, self.bottles],
            [self.status, self.refusal, self._analysers, self._engine, self.finish, self.begin_again],
        )
        self.lay_out(column(splitter("monitor", {main: 980, side: 362}), margin=8), offer=self.begin)

    def set_cell_busy(self, busy: bool) -> None:
        self.begin.setVisible(not busy)
        self.begin_again.setVisible(not busy)

    def show_state(self, watch: SessionWatch, recording: LoadedRecording) -> None:
        super().show_state(watch, recording)
        state = watch.state
        if state.step and self._controls_made_for is not state.step:  # an earlier step may have mapped the engine
            self._controls_made_for = state.step
            self._make_engine_controls(recording.session, state)
            self._make_valves(state.gases)
        if self._cell and state.step:
            self.bottles.set_state(self._cell, recording, state, fresh=watch.fresh)
        else:
            self.bottles.hide()
        self.instruments.set_state(state, fresh=watch.fresh)
        self._engine.setVisible(watch.monitoring and self._can_drive)
        self._analysers.setVisible(watch.monitoring and bool(self.valves))
        self.refusal.setVisible(watch.monitoring and bool(self.refusal.text()))
        for (analyser, gas), valve in self.valves.items():
            valve.setChecked(state.gases.get(analyser) == gas)
        is_last_step = state.step is not None and state.step.index == len(recording.session.header.steps) - 1
        self.finish.setText("End monitoring" if is_last_step else "Go on with the test")
        self.finish.setVisible(watch.monitoring)
        self.status.show_message(self._why_no_controls(watch))

    def _why_no_controls(self, watch: SessionWatch) -> str:
        if not watch.running:
            return "The recording has ended."
        if not watch.monitoring:
            return "The cell takes no manual commands during a test."
        if not self._can_drive:
            return "Driving by hand needs an engine with a full-load curve."
        return ""

    def _make_engine_controls(self, session: Session, state: LiveState) -> None:
        self.refusal.clear_message()
        try:
            self._cell, self._test = _cell_and_test(session, state)
            ranges = manual_range(self._cell, self._test) or {}
        except InputError as error:
            self._cell = self._test = None
            ranges = {}
            self.refusal.show_error(str(error))
        self._can_drive = bool(ranges)
        labels = {}
        lowest = {}
        for signal, (low, high) in ranges.items():
            labels[signal] = f"{label(signal)}, {low:g} to {high:g} {SIGNALS[signal].unit}"
            lowest[signal] = low
        self.set_point.ask_for(labels, known=lowest)
        self._show_full_load()

    def _show_full_load(self) -> None:
        """The map's torque at the speed that is typed in, which is the most that may be asked for there."""
        if not self._can_drive or self._test is None:
            return
        speed_rpm = parse_number(self.set_point.edits["speed"].text())
        mapped_rpm = [speed for speed, _torque in self._test.engine.full_load or ()]
        if speed_rpm is None or not min(self._test.engine.idle_rpm or 0, *mapped_rpm) <= speed_rpm <= max(mapped_rpm):
            self.full_load.setText("That speed is not on the engine's map.")
        else:
            self.full_load.setText(f"Full load at {speed_rpm:g} rpm is {full_load_nm(self._test, speed_rpm):g} Nm.")

    def _make_valves(self, analysers: Iterable[str]) -> None:
        clear_layout(self._valve_grid)
        self.valves = {}
        for grid_row, analyser in enumerate(analysers):
            self._valve_grid.addWidget(Label(analyser), grid_row, 0)
            for grid_column, gas in enumerate(_VALVE_POSITIONS, 1):
                valve = button(capitalised(gas), partial(self._command, "gas", instrument=analyser, gas=gas))
                valve.setCheckable(True)
                valve.setFocusPolicy(Qt.FocusPolicy.TabFocus)
                valve.setStyleSheet("padding: 5px 6px")
                valve.setEnabled(self._cell is None or gas in gases_of(self._cell, analyser))
                self._valve_grid.addWidget(valve, grid_row, grid_column)
                self.valves[analyser, gas] = valve

    def _go_to_set_point(self) -> None:
        try:
            self._command("set-point", **self.set_point.numbers())
        except InputError as error:
            self.refusal.show_error(str(error))

    def _command(self, command: str, **values: Any) -> None:
        if self.watch:
            self.refusal.clear_message()
            self.watch.send(command, refused=self.refusal.show_error, **values)


def _standing_on_the_bottom(above: Sequence[Part], below: Sequence[Part]) -> QScrollArea:
    """A column whose lower parts keep their place on the screen, whatever comes and goes above them.

    So no message and no alarm moves a control under the operator's pointer.
    """
    area = scrolling()
    inner = as_widget(column(*above, STRETCH, *below))
    inner.setObjectName("scrolled")
    area.setWidget(inner)
    bar = area.verticalScrollBar()
    bar.rangeChanged.connect(lambda _least, most: bar.setValue(most))
    return area


def _cell_and_test(session: Session, state: LiveState) -> tuple[Cell, Description]:
    """They come from the session, and so are those that the test's own process applies."""
    header = session.header
    first_run = next(iter(header.settings))
    test = validate_description(settings_for(first_run, header, state.events), str(session.path))
    return cell_from(dict(header.cell), session.path), test
