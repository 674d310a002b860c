"""The map that a session has made: its torque and power curves, and the way to use it in a test."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from PySide6.QtCore import Signal

from calc.equations.mechanics import power
from daq.acquisition.procedures.mapping import Point, curve_path, curve_text
from daq.errors import InputError
from daq.results.file_result import SessionResult
from daq.session.events import FindingEvent, events_of
from daq.session.reader import Session
from gui.background import in_background
from gui.plots.xy_plot import PlotLayer, XYPlot
from gui.widgets.boxes import Card, row
from gui.widgets.buttons import button
from gui.widgets.text import Label

_PLOT_HEIGHT_PX = 200
_Curves = Mapping[str, Sequence[Point]]
"""By their keys in [engine]."""


class MapCard(Card):
    """Plots one map, with its peaks and a button that hands its curves on."""

    curves_chosen = Signal(object, object)
    """With the files of the full-load curve and of the motoring curve. The second may be None."""

    def __init__(self, session: Session, curves: _Curves) -> None:
        self.plot = XYPlot()
        self.peaks = Label(role="strong", wrap=True)
        self.use = button("Use this curve", self._use, role="primary", tip="Put it into the test that is being set up")
        self.status = Label(wrap=True)
        super().__init__(
            row(self.peaks, self.use, grow=self.peaks), self.status, self.plot, title="The engine's map", grow=self.plot
        )
        self.status.hide()
        self._session = session
        self._curves = curves
        self._draw()

    def _draw(self) -> None:
        speed, torque = np.array(sorted(self._curves["full_load"])).T
        power_kw = np.asarray(power(speed, torque))
        layers = [
            PlotLayer("full load", x=speed, y=torque),
            PlotLayer("power", x=speed, y=power_kw, colour="accent", on_right_axis=True),
        ]
        if motoring := self._curves.get("motoring"):
            motored_speed, motored_torque = np.array(sorted(motoring)).T
            layers.append(PlotLayer("motoring", x=motored_speed, y=motored_torque, shape="dashes"))
        self.plot.set_layers(layers, x_title="Speed [rpm]", y_title="Torque [Nm]", right_title="Power [kW]")
        self.plot.setMinimumHeight(_PLOT_HEIGHT_PX)
        self.peaks.setText(
            f"Greatest torque {torque.max():.1f} Nm at {speed[torque.argmax()]:.0f} rpm  ·  "
            f"Greatest power {power_kw.max():.1f} kW at {speed[power_kw.argmax()]:.0f} rpm"
        )

    def _use(self) -> None:
        self.status.clear_message()
        work = partial(_curve_files, self._session, self._curves)
        in_background(self, work, done=self._hand_on, failed=self.status.show_error)

    def _hand_on(self, files: Mapping[str, Path]) -> None:
        self.curves_chosen.emit(files["full_load"], files.get("motoring"))


def map_cards(evaluated: SessionResult) -> list[MapCard]:
    """A card for each map that the session made."""
    findings = events_of(FindingEvent, evaluated.evaluation.events)
    cards = []
    for finding in findings:
        curves = finding.settings.get("engine", {})
        if curves.get("full_load"):
            with_points = {name: curves[name] for name in ("full_load", "motoring") if curves.get(name)}
            cards.append(MapCard(evaluated.session, with_points))
    if cards:
        for remark in (finding.text for finding in findings if not finding.settings):  # such as a file's name
            cards[-1].box.addWidget(Label(remark, tone="muted", wrap=True))
    return cards


def _curve_files(session: Session, curves: _Curves) -> dict[str, Path]:
    return {
        name: _file_holding(curve_text(points, session.header.origin), curve_path(session.path.absolute(), name))
        for name, points in curves.items()
    }


def _file_holding(text: str, usual: Path) -> Path:
    """The session's own curve. Its file may have been lost or edited, and is then written again under a free name."""
    numbers = count(2)
    path = usual
    try:
        while path.exists():
            if path.is_file() and path.read_text(encoding="utf-8", errors="replace") == text:
                return path
            path = usual.with_stem(f"{usual.stem}-{next(numbers)}")
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            f"{path}: the curve cannot be saved ({error.strerror}). Copy the session to a folder that you may write to."
        ) from None
    return path
