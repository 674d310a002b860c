"""Makes the pictures in docs/screenshots again, from real runs on the simulated cell. It takes about two minutes.

python docs/make_screenshots.py [--both-themes FOLDER]
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QEventLoop, QTimer

from emcell.examples import EXAMPLES
from gui import theme
from gui.application import styled_application
from gui.background import emcell
from gui.window import Window

_PATIENCE_S = 240


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        pause(0.05)


class Studio:
    def __init__(self, work: Path, out: Path, *, both_themes: bool) -> None:
        self.work, self._out, self._both_themes = work, out, both_themes
        self._application = styled_application()
        self.window = Window({name: each.summary for name, each in EXAMPLES.items()})
        self.window.resize(1366, 768)
        self.window.show()

    def shoot(self, name: str, usual: str = "Light") -> None:
        for each in ("Light", "Dark") if self._both_themes else (usual,):
            self.window.bar.theme.setCurrentText(each)
            theme.apply(self._application, each)
            pause(0.4)
            path = self._out / (f"{name}-{each.lower()}.png" if self._both_themes else f"{name}.png")
            self.window.grab().save(str(path))
            with Image.open(path) as picture:
                small = picture.convert("RGB").quantize(
                    256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE
                )
            small.save(path, optimize=True)

    def demo_until(self, example: str, second: float) -> None:
        window = self.window

        window.home.demos[example].click()
        wait_until(lambda: window.watch and window.watch.state.runs and window.watch.state.taken_s > second)

    def end_the_test(self) -> None:
        self.window.abort()
        wait_until(lambda: not self.window.busy)

    def running(self) -> None:
        self.demo_until("whtc-hot", 385)
        self.shoot("run", "Dark")
        self.end_the_test()
        self.demo_until("lpg-vehicle", 50)
        self.shoot("driver")
        self.end_the_test()

    def finished(self) -> None:
        window, sessions = self.window, [self.work / f"{name}.emcell" for name in ("monday", "tuesday")]
        for path, example in zip(sessions, ("whtc-hot", "cng-whtc"), strict=True):
            emcell("demo", example, "--quiet", "--speed=max", f"--out={path}")
        window.open(sessions[0])
        wait_until(lambda: window.results.outcome)
        assert window.results.outcome
        window.results.explanation.explain(window.results.outcome.result, "nox")
        self.shoot("results")
        window.results.tabs.setCurrentIndex(2)
        self.shoot("regression")
        window.results.traces_wanted.emit(sessions[0])
        wait_until(lambda: window.sessions.opened)
        window.sessions.open_overlay(sessions[1])
        window.sessions.chart.span.textActivated.emit("10 min")
        window.sessions.chart.span.setCurrentText("10 min")
        wait_until(lambda: "second" in window.sessions.marking)
        window.sessions.go_to(1300)
        self.shoot("sessions")
        window.show_page("Start")
        self.shoot("start")

    def own_cell(self) -> None:
        window, setup, monitor = self.window, self.window.setup, self.window.monitor
        window.show_page("Set up")
        setup.new_from("whtc-hot", self.work / "cell-2")
        wait_until(setup.start_test.isEnabled)
        setup.probe.click()
        wait_until(lambda: not setup.instruments.busy)
        self.shoot("setup")
        setup.monitor.click()
        wait_until(monitor.start_engine.isVisible)
        monitor.start_engine.click()
        pause(3)
        for name, text in (("speed", "1400"), ("torque", "900")):
            monitor.set_point.edits[name].setText(text)
        monitor.go.click()
        monitor.valves["fid", "span"].click()
        monitor.chart.span.textActivated.emit("30 s")
        monitor.chart.span.setCurrentText("30 s")
        pause(14)
        self.shoot("monitor", "Dark")
        self.end_the_test()

    def imported(self) -> None:
        log = self.work / "test-bed-4.csv"
        rows = [
            f"{t};{1200 + 7 * t};{400 + 11 * t};{610 + 3 * t};{21 + t // 5};{310 + t};{30 - t // 4}" for t in range(40)
        ]
        header = "Time [s];Engine speed [rpm];Torque [Nm];Air flow [kg/h];Fuel flow [kg/h];NOx [ppm];THC [ppm]"
        log.write_text("\n".join([header, *rows]), encoding="utf-8")
        self.window.show_page("Import")
        self.window.importing.open(log)
        wait_until(lambda: self.window.importing.editing.form)
        self.shoot("import")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--both-themes", type=Path, metavar="FOLDER", help="Every picture light and dark, to look over."
    )
    folder = parser.parse_args().both_themes
    out = folder or Path(__file__).parent / "screenshots"
    out.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        os.environ["EMCELL_HOME"] = work
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        studio = Studio(Path(work), out, both_themes=folder is not None)
        try:
            for scene in (studio.imported, studio.finished, studio.running, studio.own_cell):
                scene()
        finally:
            studio.end_the_test()
            studio.window.leave()


if __name__ == "__main__":
    main()
