"""The Sessions page on a folder of 10,000 sessions."""

import os
import shutil
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from benchmarks.rows import Row, at_least, at_most, seconds_each
from daq.library.entries import WAITING
from daq.library.index import LibraryIndex
from daq.library.listing import Library
from daq.library.reading import evaluated_entry
from daq.library.stamps import session_stamp
from gui.application import styled_application
from gui.sessions.page import SessionsPage

SESSION = Path(__file__).parents[1] / "tests" / "data" / "format-2.emcell"
"""A run of under a minute. A whole WHTC takes longer to evaluate, so the index gains more on real sessions."""
MANY = 10_000
FEW = 100
EVALUATED = 20
LINKS_TO_ONE_FILE = 1000
QUICK_S = 0.1
"""What still feels immediate."""


def folder_of(folder: Path, count: int) -> list[Path]:
    """The sessions are hard links, so they take little room."""
    folder.mkdir()
    paths = [folder.resolve() / f"{number:05}.emcell" for number in range(count)]
    for number, path in enumerate(paths):
        if number % LINKS_TO_ONE_FILE:
            os.link(paths[number - 1], path)
        else:
            shutil.copyfile(SESSION, path)
    return paths


def fill_the_index(paths: list[Path]) -> None:
    """One real entry, with another date, title and results for each session."""
    real = evaluated_entry(paths[0])
    factors = np.random.default_rng(1).normal(1, 0.05, len(paths)).tolist()
    LibraryIndex().keep(
        replace(
            real,
            file=str(path),
            stamp=session_stamp(path),
            started_s=real.started_s - 7200 * number,
            title=f"Calibration {number % 97}",
            results={kind: factor * value for kind, value in real.results.items()},
            samples_digest=str(number),
        )
        for number, (path, factor) in enumerate(zip(paths, factors, strict=True))
    )


def longest_stall_s(condition) -> float:
    """Run the window's events until a condition holds. Gives the longest that they were held up."""
    longest_s = 0.0
    while not condition():
        began = time.perf_counter()
        QApplication.processEvents()
        time.sleep(0.002)
        longest_s = max(longest_s, time.perf_counter() - began)
    return longest_s


def page_on(folder: Path) -> SessionsPage:
    page = SessionsPage()
    page.resize(1366, 700)
    page.show_folder(folder)
    page.show()
    QApplication.processEvents()
    return page


def quick(work: str, seconds: float, *, most_s: float = QUICK_S) -> Row:
    return Row(work, f"{1000 * seconds:.0f} ms", f"at most {1000 * most_s:.0f} ms", seconds <= most_s)


def measure(folder: Path) -> Iterator[Row]:
    styled_application()
    many = folder_of(folder / "many", MANY)
    few = folder_of(folder / "few", FEW)

    page = page_on(folder / "many")
    stall_s = longest_stall_s(lambda: sum(entry.standing not in WAITING for entry in page.table.rows[:500]) >= 5)
    yield quick("The window's longest stall while 10,000 sessions without an index are listed", stall_s, most_s=0.25)
    page.set_cell_busy(True)
    page.hide()
    time.sleep(3)  # for its worker to end

    fill_the_index(many)
    fill_the_index(few)
    seconds = seconds_each(
        {
            "index": lambda: Library().look_at_folder(folder / "many"),
            "evaluating": lambda: [evaluated_entry(path) for path in few[:EVALUATED]],
        },
        rounds=3,
    )
    without_s = seconds["evaluating"] * MANY / EVALUATED
    detail = f"{seconds['index']:.2f} s against {without_s:.0f} s, scaled up from {EVALUATED} sessions"
    yield at_least(
        "Listing 10,000 verdicts from the index, against evaluating", without_s / seconds["index"], 100, detail
    )

    pages = {}
    for name in ("few", "many"):
        page = pages[name] = page_on(folder / name)
        longest_stall_s(lambda page=page: page.table.rows)
        page.feed.stop()
    seconds = seconds_each({name: page.table.grab for name, page in pages.items()}, rounds=15)
    detail = f"{1000 * seconds['many']:.1f} against {1000 * seconds['few']:.1f} ms"
    yield at_most("A frame of the table of 10,000 sessions, against 100", seconds["many"] / seconds["few"], 1.2, detail)

    table = pages["many"].table
    nox = [column.key for column in table.sessions.columns].index("nox")

    def search() -> None:
        for words in ("calibration 5", ""):
            pages["many"].search.setText(words)

    def compare() -> None:
        table.clearSelection()
        table.selectAll()
        pages["many"].grab()

    sort = partial(table.horizontalHeader().sectionClicked.emit, nox)
    seconds = seconds_each({"sort": sort, "search": search}, rounds=5)
    yield quick("Sorting 10,000 sessions by NOx", seconds["sort"])
    yield quick("Searching them, and clearing the search", seconds["search"])
    yield quick("Picking them all, for their statistics and trend", seconds_each({"": compare}, rounds=3)[""], most_s=1)
