"""What the Set up page shows of the cell and the cycle."""

from datetime import datetime

import numpy as np

from calc.cycles.reference import ReferenceCycle
from calc.description.model import CycleTable
from calc.regulations.base import Regulation
from daq.config.calibration import PERIODIC, Calibration
from daq.output.wording import figure
from gui.plots.xy_plot import PlotLayer, XYPlot
from gui.setup.review import SetupReview
from gui.widgets.boxes import STRETCH, Card
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label

_FULL_LOAD_POINTS = 400


class CyclePreview(Card):
    """Plots the cycle: an engine's under its full-load curve, and a vehicle's against time."""

    def __init__(self) -> None:
        self.plot = XYPlot()
        self.caption = Label(tone="muted", wrap=True)
        super().__init__(self.plot, self.caption, title="Reference cycle", grow=self.plot)

    def set_review(self, review: SetupReview) -> None:
        if review.engine_cycle:
            self._show_engine_cycle(review.engine_cycle)
        elif review.cycle_table and review.cycle_table.speed_kmh:
            self._show_drivers_trace(review.cycle_table)
        else:
            self.plot.set_layers([], x_title="", y_title="")
            self.caption.setText("It appears once the test is ready, and has a cycle and a full-load curve.")

    def _show_engine_cycle(self, cycle: ReferenceCycle) -> None:
        if cycle.modes:
            speeds = np.array([mode.speed_rpm for mode in cycle.modes])
            torques = np.array([mode.torque_nm for mode in cycle.modes])
            points = PlotLayer("modes", x=speeds, y=torques, colour="accent", shape="dots")
        else:
            points = PlotLayer("each second", x=cycle.speed, y=cycle.torque, colour="accent", shape="dots")
        mapped_speeds = np.linspace(cycle.curve.speed[0], cycle.curve.speed[-1], _FULL_LOAD_POINTS)
        full_load = PlotLayer("full load", x=mapped_speeds, y=cycle.curve.at(mapped_speeds))
        self.plot.set_layers([points, full_load], x_title="Speed [rpm]", y_title="Torque [Nm]")

        length = f"{cycle.name.upper()}: {cycle.time[-1]:.0f} s, with {figure(cycle.work_kwh)} kWh of work."
        named_speeds = [f"{name} {rpm:.0f} rpm" for name, rpm in cycle.speeds.rpm.items()]
        unbroken = [text.replace(" ", "\N{NO-BREAK SPACE}") for text in named_speeds]
        self.caption.setText(f"{length}\n{', '.join(unbroken)}".strip())

    def _show_drivers_trace(self, table: CycleTable) -> None:
        trace = PlotLayer("the driver's trace", x=np.array(table.time_s), y=np.array(table.speed_kmh), colour="accent")
        self.plot.set_layers([trace], x_title="Time [s]", y_title="Vehicle speed [km/h]")
        self.caption.setText(f"{table.name.upper()}: {table.time_s[-1]:.0f} s")


class PeriodicChecksPanel(Card):
    """Says of each periodic check whether it is due. Each has a link to run it, which is the name of its step."""

    def __init__(self) -> None:
        self.table = TableView(wide_column=1, padding_px=12)
        super().__init__(self.table, STRETCH, title="Periodic checks")
        self._review = SetupReview()
        self._can_run = False

    def set_review(self, review: SetupReview) -> None:
        self._review = review
        self._fill()

    def set_can_run(self, can_run: bool) -> None:
        """While no check can be started, none has a link."""
        self._can_run = can_run
        self._fill()

    def _fill(self) -> None:
        calibration = self._review.calibration
        if calibration is None:
            self.table.fill([])
            return
        rows = []
        for name in calibration.applicable:
            run = Entry("Run", link=name) if self._can_run else Entry("Run", "muted")
            rows.append([*_check_row(name, calibration, self._review.regulation), run])
        self.table.fill(rows)


def _check_row(name: str, calibration: Calibration, regulation: Regulation | None) -> list[Entry]:
    problem = calibration.problem(name, datetime.now().astimezone(), regulation)
    if problem:
        state = Entry(f"! {problem}", "warn")
    else:
        state = Entry(f"✓ until {calibration.latest[name].expires:%Y-%m-%d %H:%M}", "good")
    return [Entry(PERIODIC[name].title), state]
