"""Makes the pictures in docs/screenshots again, from real runs on the simulated cell. It takes about five minutes.

python docs/make_screenshots.py [--both-themes FOLDER] [--only GROUP ...]
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QWidget

from emcell.cli.commands.init import init
from emcell.examples import EXAMPLES
from gui import settings, theme
from gui.application import styled_application
from gui.background import run_emcell
from gui.before_start.sheet import StartSheet
from gui.result_files import ResultFiles
from gui.results.uncertainty import UncertaintyTab
from gui.window import MainWindow

_PATIENCE_S = 240
_REPEATS = 5
_SHORT_CYCLE = "time [s],speed [%],torque [%]\n" + "".join(
    f"{t},{min(2 * t, 50, 2 * (121 - t))},{min(3 * t, 40 + t % 40, 3 * (121 - t))}\n" for t in range(1, 121)
)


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
        self._theme = ""
        styled_application()
        self.window = MainWindow({name: example.summary for name, example in EXAMPLES.items()})
        self.window.resize(1366, 768)
        self.window.show()

    def use_theme(self, choice: str) -> None:
        """A change takes a moment, in which a demo runs on."""
        if choice != self._theme:
            self._theme = choice
            theme.apply(choice)
            pause(1)

    def take(self, name: str, *, usual_theme: str = "light", of: QWidget | None = None) -> None:
        """Save a picture of the window, or of one of its dialogs."""
        themes = {f"{name}-light": "light", f"{name}-dark": "dark"} if self._both_themes else {name: usual_theme}
        for file_name, choice in themes.items():
            self.use_theme(choice)
            pause(0.4)
            path = self._out / f"{file_name}.png"
            (of or self.window).grab().save(str(path))
            shrink(path)

    def run_demo(self, example: str, *, until_cycle_s: float) -> None:
        self.window.home.demos[example].click()
        watch = self.window.watch
        assert watch
        wait_until(lambda: watch.state.runs and watch.state.taken_s > until_cycle_s)

    def end_the_test(self) -> None:
        self.window.abort()
        wait_until(lambda: not self.window.busy)

    def results(self) -> None:
        """The pages of a finished test."""
        session = self._work / "whtc-hot.emcell"
        run_emcell("demo", "whtc-hot", "--quiet", "--speed=max", f"--out={session}")
        results = self.window.results
        self.window.open(session)
        wait_until(lambda: results.evaluated)
        assert results.evaluated
        results.explanation.explain(results.evaluated, "nox")
        wait_until(results.explanation.steps.toPlainText)
        self.take("results")
        titles = [results.tabs.tabText(index) for index in range(results.tabs.count())]
        results.tabs.setCurrentIndex(titles.index("Uncertainty"))
        wait_until(lambda: results.findChild(UncertaintyTab).budget)
        self.take("uncertainty")
        results.tabs.setCurrentIndex(titles.index("Regression"))
        self.take("regression")

        traces = self.window.traces
        results.traces_wanted.emit([ResultFiles(session)])
        wait_until(lambda: traces.opened)
        traces.chart.choose_span(600.0)
        traces.go_to(1450)
        traces.chart.cursors.click()
        pause(3)
        self.take("traces")
        traces.chart.cursors.click()
        traces.try_delays.click()
        traces.delays.rows["nox"].box.setValue(8)
        wait_until(traces.delays.keep.isEnabled)
        pause(3)
        self.take("delays")

    def sessions(self) -> None:
        """Repeats of a short test, of which the last is void. Then the Start page has some to list."""
        folder = self._work / "cell-1"
        init(folder, "whtc-hot")
        (folder / "ramps.csv").write_text(_SHORT_CYCLE, encoding="utf-8")
        test = folder / "test.toml"
        text = test.read_text(encoding="utf-8").replace('"whtc"', '"ramps.csv"')
        test.write_text(text.replace("Hot-start WHTC", "Load ramps"), encoding="utf-8")
        for number in range(1, _REPEATS + 2):
            session = folder / f"ramps-{number}.emcell"
            faults = ["--fault=unplug:bench@30+20"] if number > _REPEATS else []
            options = ["--quiet", "--speed=max", f"--seed={number}", "--operator=Day shift", f"--out={session}"]
            run_emcell("run", str(folder / "cell.toml"), str(test), *options, *faults)
            settings.remember_session(session)

        page = self.window.sessions
        page.show_folder(folder)
        self.window.show_page(page)
        wait_until(lambda: page.table.model().rowCount() > _REPEATS and not page.progress.isVisible())
        page.table.selectAll()
        self.take("sessions")
        self.window.show_page(self.window.home)
        pause(3)
        self.take("start")

    def run(self) -> None:
        """The Run page of an engine's test, and of a vehicle's."""
        self.use_theme("dark")
        self.run_demo("whtc-hot", until_cycle_s=401)
        self.take("run", usual_theme="dark")
        self.end_the_test()
        self.use_theme("light")
        self.run_demo("lpg-vehicle", until_cycle_s=130)
        self.take("driver")
        self.end_the_test()

    def cell(self) -> None:
        """The pages that need a cell of one's own."""
        window = self.window
        setup = window.setup
        window.show_page(setup)
        setup.new_from("whtc-full", self._work / "cell-2")
        wait_until(setup.start_test.isEnabled)
        setup.tabs.setCurrentWidget(setup.tabs.instruments)
        setup.tabs.instruments.go_to(("instruments", "bench", "signals", "nox"))
        setup.instruments.probe_all.click()
        wait_until(lambda: not setup.instruments.busy)
        self.take("setup")

        setup.start_test.click()
        self.take("sheet", of=self._sheet())
        self._sheet().reject()

        monitor = window.monitor
        setup.monitor.click()
        self._sheet().start.click()
        wait_until(monitor.start_engine.isVisible)
        monitor.chart.choose_span(30.0)
        monitor.start_engine.click()
        pause(3)
        monitor.set_point.edits["speed"].setText("1400")
        monitor.set_point.edits["torque"].setText("900")
        monitor.set_point.edited.emit()
        monitor.go.click()
        pause(10)
        monitor.valves["bench", "span"].click()
        pause(14)
        self.take("monitor", usual_theme="dark")
        self.end_the_test()

    def _sheet(self) -> StartSheet:
        wait_until(lambda: self.window.sheet and self.window.sheet.start.isEnabled())
        assert self.window.sheet
        return self.window.sheet

    def log(self) -> None:
        """The Import page."""
        log = self._work / "test-bed-4.csv"
        lines = ["Time [s];Engine speed [rpm];Torque [Nm];Air flow [kg/h];Fuel flow [kg/h];NOx [ppm];THC [ppm]"]
        for t in range(40):
            lines.append(f"{t};{1200 + 7 * t};{400 + 11 * t};{610 + 3 * t};{21 + t // 5};{310 + t};{30 - t // 4}")
        log.write_text("\n".join(lines), encoding="utf-8")
        page = self.window.importing
        self.window.show_page(page)
        page.open(log)
        wait_until(lambda: page.questions)
        pause(2)
        self.take("import")


_GROUPS = ("log", "results", "sessions", "cell", "run")
"""The methods of `Photographer`. The demos come last, since they put "Start again" into the top bar."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--both-themes", type=Path, metavar="FOLDER", help="Save every picture here, light and dark.")
    parser.add_argument("--only", nargs="+", choices=_GROUPS, default=_GROUPS, help="Make only these pictures.")
    arguments = parser.parse_args()
    folder = arguments.both_themes
    out = folder or Path(__file__).parent / "screenshots"
    out.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        os.environ["EMCELL_HOME"] = work
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        photographer = Photographer(work=Path(work), out=out, both_themes=folder is not None)
        try:
            for group in arguments.only:
                getattr(photographer, group)()
        finally:
            photographer.end_the_test()
            photographer.window.leave()


if __name__ == "__main__":
    main()
