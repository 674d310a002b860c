"""From a reading's request, which is earlier than its reply, to the end of the first frame that shows it."""

import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer

from benchmarks.processes import example, reached_s, wait_for
from benchmarks.rows import Row
from daq.acquisition.launch import AcquisitionProcess, RunRequest
from daq.acquisition.remote import running_test
from gui.application import styled_application
from gui.plots.lane_plot import LanePlot
from gui.window import MainWindow

SECONDS = 40


def run_events(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def measure(folder: Path) -> Iterator[Row]:
    styled_application()
    path = folder / "latency.emcell"
    cell_file, test_file = example(folder)
    process = AcquisitionProcess(RunRequest(cell=cell_file, test=test_file, steps=["run"]), path)
    wait_for(lambda: reached_s(path) > 1)
    test = running_test(path)

    def our_clock_ahead_s() -> float:
        """A simulated cell's clock may pause while the computer is busy. Any later pause counts as latency."""
        return min(-test.send("status")["time_s"] + time.perf_counter() for _ in range(20))

    paint = LanePlot.paintEvent
    frames = []  # the time of the latest reading in each frame, and when the frame was finished

    def timed_paint(lane: LanePlot, event: object) -> None:
        paint(lane, event)
        shows_nox = any(curve.name == "NOx" for curve in lane.lane.curves)
        if shows_nox and window.watch and window.watch.recording:
            times = window.watch.recording.samples["nox"].time
            if len(times):
                frames.append((times[-1], time.perf_counter()))

    with patch.object(LanePlot, "paintEvent", timed_paint):
        window = MainWindow({})
        window.follow(path, process)
        window.show()
        run_events(10)
        ahead_s = our_clock_ahead_s()
        run_events(SECONDS + 1)
        requested = window.watch.recording.samples["nox"].time.copy()
        window.leave()
    test.send("abort")
    wait_for(lambda: not process.is_running)
    latest, painted = np.array(frames).T
    painted -= ahead_s
    requested = requested[(requested > latest[-1] - SECONDS) & (requested <= latest[-1])]
    median, nearly_all = 1000 * np.percentile(painted[np.searchsorted(latest, requested)] - requested, [50, 99])
    yield Row(
        "From the wire to the screen",
        f"99 % within {nearly_all:.0f} ms, half within {median:.0f}",
        "150 ms",
        nearly_all <= 150,
    )
