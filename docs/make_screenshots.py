"""Makes the pictures in docs/screenshots again, from real runs on the simulated cell. It takes about three minutes.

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
from gui.background import run_emcell
from gui.window import MainWindow

_PATIENCE_S = 240
_REGRESSION_TAB = 2


def pause(seconds: float) -> None:
    """Let the window run for a time."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition: Callable[[], object]) -> None:
    """Let the window run until a condition holds."""
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        pause(0.05)


def shrink(path: Path) -> None:
    """Save a picture again with 256 colours, which makes its file much smaller."""
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(path, optimize=True)


class Photographer:
    """Works the window as an operator would, and saves a picture of each page."""

    def __init__(self, *, work: Path, out: Path, both_themes: bool) -> None:
        """The sessions and cells go into `work`, and the pictures into `out`."""
        self._work = work
        self._out = out
        self._both_themes = both_themes
        styled_application()
        self.window = MainWindow({name: example.summary for name, example in EXAMPLES.items()})
        self.window.resize(1366, 768)
        self.window.show()

    def take(self, name: str, *, usual_theme: str = "light") -> None:
        if self._both_themes:
            for choice in ("light", "dark"):
                self._save(self._out / f"{name}-{choice}.png", choice)
        else:
            self._save(self._out / f"{name}.png", usual_theme)

    def _save(self, path: Path, theme_choice: str) -> None:
        self.window.bar.theme.select(theme_choice)
        theme.apply(theme_choice)
        pause(0.4)
        self.window.grab().save(str(path))
        shrink(path)

    def run_demo(self, example: str, *, until_cycle_s: float) -> None:
        self.window.home.demos[example].click()
        watch = self.window.watch
        assert watch
        wait_until(lambda: watch.state.runs and watch.state.taken_s > until_cycle_s)

    def end_the_test(self) -> None:
        self.window.abort()
        wait_until(lambda: not self.window.busy)

    def record(self, example: str, name: str) -> Path:
        path = self._work / f"{name}.emcell"
        run_emcell("demo", example, "--quiet", "--speed=max", f"--out={path}")
        return path

    def import_page(self) -> None:
        log = self._work / "test-bed-4.csv"
        lines = ["Time [s];Engine speed [rpm];Torque [Nm];Air flow [kg/h];Fuel flow [kg/h];NOx [ppm];THC [ppm]"]
        for t in range(40):
            lines.append(f"{t};{1200 + 7 * t};{400 + 11 * t};{610 + 3 * t};{21 + t // 5};{310 + t};{30 - t // 4}")
        log.write_text("\n".join(lines), encoding="utf-8")
        page = self.window.importing
        self.window.show_page(page)
        page.open(log)
        wait_until(lambda: page.editor.form)
        self.take("import")

    def pages_of_finished_tests(self) -> None:
        monday = self.record("whtc-hot", "monday")
        tuesday = self.record("cng-whtc", "tuesday")
        results = self.window.results
        self.window.open(monday)
        wait_until(lambda: results.evaluated)
        assert results.evaluated
        results.explanation.explain(results.evaluated, "nox")
        wait_until(results.explanation.steps.toPlainText)
        self.take("results")
        results.tabs.setCurrentIndex(_REGRESSION_TAB)
        self.take("regression")

        sessions = self.window.sessions
        results.traces_wanted.emit(monday)
        wait_until(lambda: sessions.opened)
        sessions.open_overlay(tuesday)
        sessions.chart.choose_span(600.0)
        wait_until(lambda: sessions.overlaid)
        sessions.go_to(1300)
        wait_until(lambda: sessions.totals.tiles)
        pause(1)
        self.take("sessions")

        self.window.show_page(self.window.home)
        self.take("start")

    def run_page(self) -> None:
        self.run_demo("whtc-hot", until_cycle_s=385)
        self.take("run", usual_theme="dark")
        self.end_the_test()
        self.run_demo("lpg-vehicle", until_cycle_s=50)
        self.take("driver")
        self.end_the_test()

    def pages_of_an_own_cell(self) -> None:
        setup = self.window.setup
        self.window.show_page(setup)
        setup.new_from("whtc-hot", self._work / "cell-2")
        wait_until(setup.start_test.isEnabled)
        setup.probe.click()
        wait_until(lambda: not setup.instruments.busy)
        self.take("setup")

        monitor = self.window.monitor
        setup.monitor.click()
        wait_until(monitor.start_engine.isVisible)
        monitor.start_engine.click()
        pause(3)
        monitor.set_point.edits["speed"].setText("1400")
        monitor.set_point.edits["torque"].setText("900")
        monitor.go.click()
        monitor.valves["fid", "span"].click()
        monitor.chart.choose_span(30.0)
        pause(14)
        self.take("monitor", usual_theme="dark")
        self.end_the_test()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--both-themes", type=Path, metavar="FOLDER", help="Save every picture here, light and dark.")
    folder = parser.parse_args().both_themes
    out = folder or Path(__file__).parent / "screenshots"
    out.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        os.environ["EMCELL_HOME"] = work
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        photographer = Photographer(work=Path(work), out=out, both_themes=folder is not None)
        try:
            photographer.import_page()
            photographer.pages_of_finished_tests()
            photographer.run_page()
            photographer.pages_of_an_own_cell()
        finally:
            photographer.end_the_test()
            photographer.window.leave()


if __name__ == "__main__":
    main()
