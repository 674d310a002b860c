"""One frame of 12 curves at 10 Hz with everything in view, each after a new reading on every curve."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from benchmarks.rows import Row, at_least, at_most, for_information, seconds_each
from gui.application import styled_application
from gui.plots.curves import Lane, TraceCurve
from gui.plots.samples import SampleHistory
from gui.plots.traces import Traces

LANES = 4
CURVES = 12
WIDTH_PX = 1280
HEIGHT_PX = 720
SHIFT_H = 8
FRAMES = 101

DrawFrame = Callable[[], None]


def _signals(hours: float) -> tuple[np.ndarray, np.ndarray, Iterator[int]]:
    """The times, a row of noisy waves for each curve, and how many of their samples each frame has."""
    random = np.random.default_rng(1)
    time = np.arange(int(hours * 36_000)) / 10
    periods = random.uniform(3, 30, (CURVES, 1))
    values = np.sin(time / periods) + random.normal(0, 0.05, (CURVES, len(time)))
    return time, values, count(len(time) - 2 * FRAMES)


def _paint() -> None:
    """Let Qt paint what has changed. A scene first tells its view, and only then is that painted."""
    for _ in range(3):
        QApplication.processEvents()


def _emcell(hours: float, *, is_dragged: bool = False) -> DrawFrame:
    time, values, lengths = _signals(hours)
    first = next(lengths)
    histories = [SampleHistory.of(time[:first], row[:first]) for row in values]
    curves = [TraceCurve(history, name="Signal") for history in histories]
    traces = Traces()
    traces.set_lanes([Lane("V", curves[lane::LANES]) for lane in range(LANES)])
    traces.resize(WIDTH_PX, HEIGHT_PX)
    traces.show()

    def draw() -> None:
        length = next(lengths)
        for history, row in zip(histories, values, strict=True):
            history.append(time[length - 1 : length], row[length - 1 : length])
        shift_s = length % 2 * time[-1] / 100 if is_dragged else 0
        traces.now_s = time[length - 1]
        traces.set_view(shift_s, time[-1] + shift_s)
        _paint()

    return draw


def _pyqtgraph_with_its_own_downsampling(hours: float) -> DrawFrame:
    """Its ranges are fixed, so that no frame has to search the data for them."""
    import pyqtgraph  # after PySide6, which it must find

    time, values, lengths = _signals(hours)
    view = pyqtgraph.GraphicsLayoutWidget()
    plots = [view.addPlot(row=lane, col=0) for lane in range(LANES)]
    for plot in plots:
        plot.setRange(xRange=(0, time[-1]), yRange=(-1.3, 1.3), padding=0)
    curves = [plots[index % LANES].plot(skipFiniteCheck=True) for index in range(CURVES)]
    for curve in curves:
        curve.setDownsampling(auto=True, method="peak")
        curve.setClipToView(True)
        curve.opts["autoDownsampleFactor"] = 1.0  # one pair of peaks for each pixel, as we draw; its default is five
    view.resize(WIDTH_PX, HEIGHT_PX)

    def draw() -> None:
        view.show()
        length = next(lengths)
        for curve, row in zip(curves, values, strict=True):
            curve.setData(time[:length], row[:length], skipFiniteCheck=True)
        _paint()

    return draw


def measure(_folder: Path) -> Iterator[Row]:
    styled_application()
    rivals = {
        "shift": _emcell(SHIFT_H),
        "half an hour": _emcell(0.5),
        "dragged": _emcell(SHIFT_H, is_dragged=True),
        "peak": _pyqtgraph_with_its_own_downsampling(SHIFT_H),
    }
    ms = {name: 1000 * seconds for name, seconds in seconds_each(rivals, FRAMES).items()}

    def detail(ours: str, rival: str) -> str:
        return f"{ms[ours]:.1f} against {ms[rival]:.1f} ms"

    work = "Frames a second of 12 curves over 8 h, against pyqtgraph's own peak downsampling"
    yield at_least(work, ms["peak"] / ms["shift"], 2.5, detail("shift", "peak"))
    work = "The time of that frame, against our own over 30 min"
    yield at_most(work, ms["shift"] / ms["half an hour"], 1.2, detail("shift", "half an hour"))
    work = "Frames a second while ours is dragged, and so painted whole, against the same peer"
    yield for_information(work, ms["peak"] / ms["dragged"], detail("dragged", "peak"))
