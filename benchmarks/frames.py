"""One frame of 12 curves at 10 Hz with everything in view, each after a new reading on every curve."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.rows import Row, at_least, at_most, seconds_each
from gui.application import styled_application
from gui.plots.curves import Curve, Lane
from gui.plots.samples import Samples
from gui.plots.traces import Traces

LANES, CURVES_EACH, SIZE = 4, 3, (1280, 720)


def _signals(hours: float) -> tuple[np.ndarray, np.ndarray]:
    time, rng = np.arange(int(hours * 36_000)) / 10, np.random.default_rng(1)
    periods = rng.uniform(3, 30, (LANES * CURVES_EACH, 1))
    return time, np.sin(time / periods) + rng.normal(0, 0.05, (len(periods), len(time)))


def _ours(hours: float) -> Callable[[], None]:
    time, values = _signals(hours)
    samples, traces = [Samples().append(time, each) for each in values], Traces()
    lanes = [samples[lane::LANES] for lane in range(LANES)]
    traces.set_lanes([Lane("Signal", "V", [Curve(each) for each in lane]) for lane in lanes])
    traces.resize(*SIZE)

    def frame() -> None:
        for each in samples:
            each.append(each.time[-1:] + 0.1, each.value[-1:])
        traces.set_view(0, samples[0].time[-1])
        traces.grab()

    return frame


def _pyqtgraph(hours: float) -> Callable[[], None]:
    import pyqtgraph  # after PySide6, which it must find

    (time, values), view = _signals(hours), pyqtgraph.GraphicsLayoutWidget()
    plots = [view.addPlot(row=lane, col=0) for lane in range(LANES)]
    curves = [plots[index % LANES].plot() for index in range(len(values))]
    view.resize(*SIZE)
    view.show()

    def frame() -> None:
        for curve, each in zip(curves, values, strict=True):
            curve.setData(time, each)
        view.grab()

    return frame


def measure(_folder: Path) -> Iterator[Row]:
    styled_application()
    shift = _ours(8)
    own, rival = (
        seconds_each({"8 h": shift, "30 min": _ours(0.5)}, 41),
        seconds_each({"8 h": shift, "plain": _pyqtgraph(8)}, 7),
    )
    detail = f"{1000 * rival['8 h']:.1f} against {1000 * rival['plain']:.0f} ms"
    yield at_least("A frame of 8 h, faster than plain pyqtgraph", rival["plain"] / rival["8 h"], 15, detail)
    detail = f"{1000 * own['8 h']:.1f} against {1000 * own['30 min']:.1f} ms"
    yield at_most("A frame of 8 h, against our own of 30 min", own["8 h"] / own["30 min"], 1.2, detail)
