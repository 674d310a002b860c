"""Follows a running test in the terminal, from its session file."""

import time
from collections.abc import Callable
from pathlib import Path

from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from calc.signals import in_words, label
from daq.acquisition.procedures.countdown import EXTENDABLE_STEPS
from daq.output.clock import ScreenClock
from daq.output.wording import duration, figure, finding, findings, reason, with_unit
from daq.results.file_result import ORIGIN_WARNINGS
from daq.results.live import LiveTest
from daq.session.events import (
    AlarmEvent,
    DoneEvent,
    Event,
    ExtensionEvent,
    FindingEvent,
    NoteEvent,
    PromptEvent,
    StepEvent,
)
from daq.session.runs import runs_in
from emcell.cli.terminal.console import plain
from emcell.cli.terminal.prompts import ask

WaitForTheEnd = Callable[[float], bool]
"""Waits for at most some seconds, and tells whether the test is over."""

_REFRESH_S = 0.5
_PIPED_EVERY_S = 2.0
_BAR_CHARACTERS = 20


def follow(out: Console, path: Path, wait: WaitForTheEnd, *, asks: bool) -> None:
    """Show a test until it is over. `asks` says whether its prompts are put to the person at the keyboard."""
    test = LiveTest(path)
    if test.header.origin in ORIGIN_WARNINGS:
        out.print(plain(ORIGIN_WARNINGS[test.header.origin], "magenta"))
    out.print(plain(f"Recording to {path}"), soft_wrap=True)
    failures = FailureTeller(out)
    printed_at = time.monotonic()
    over = False
    with Live(console=out, auto_refresh=False, transient=True) as live:
        while not over:
            over = wait(_REFRESH_S)
            _catch_up(out, test)
            if test.prompt and asks:
                live.stop()
                _ask(out, test, test.prompt, wait)
                live.start()
            failures.tell_new(test)
            if out.is_terminal:
                live.update(_display(test), refresh=True)
            elif time.monotonic() - printed_at > _PIPED_EVERY_S:
                printed_at = time.monotonic()
                out.print(plain(f"  {_progress_line(test)}"), soft_wrap=True)


def _catch_up(out: Console, test: LiveTest) -> None:
    for event in test.catch_up():
        _announce(out, event, step_count=len(test.header.steps), clock=ScreenClock.of(runs_in(test.events)))


def _announce(out: Console, event: Event, *, step_count: int, clock: ScreenClock) -> None:
    match event:
        case StepEvent():
            out.print(plain(f"Step {event.index + 1} of {step_count}: {event.text}"))
        case AlarmEvent():
            out.print(plain(f"  {clock.text(event.time_s)} Alarm: {event.text}", "yellow"))
        case NoteEvent() | FindingEvent() | ExtensionEvent():
            out.print(plain(f"  {clock.text(event.time_s)} {event.text}"))
        case DoneEvent(completed=False):
            out.print(plain(f"Stopping in order. {event.text}", "red"))


def _ask(out: Console, test: LiveTest, prompt: PromptEvent, wait: WaitForTheEnd) -> None:
    def is_still_open(seconds: float) -> bool:
        over = wait(seconds)
        _catch_up(out, test)
        return test.prompt is prompt and not over

    ask(out, test.session.path, prompt, is_still_open)


class FailureTeller:
    """Prints each finding about the readings, and each check that loses the run, once in each run."""

    def __init__(self, out: Console) -> None:
        self._out = out
        self._told: set[tuple[str, str, bool]] = set()
        """The run, the check's key, and whether it had lost the run by then."""

    def tell_new(self, test: LiveTest) -> None:
        totals = test.totals()
        if totals is None or test.run is None:
            return
        for check in [*totals.failed_for_good, *findings(totals.result)]:
            loses_the_run = check in totals.failed_for_good
            news = (test.run.name, check.key, loses_the_run)
            if news in self._told:
                continue
            self._told.add(news)
            if loses_the_run:
                self._out.print(plain(f"This run can no longer be valid. {reason(check)}", "red"))
            else:
                self._out.print(plain(finding(check), "yellow"))


def _display(test: LiveTest) -> RenderableType:
    """For a terminal, which can draw it again in the same place."""
    if test.is_monitoring:
        return Group(
            Columns([plain(reading) for reading in _readings(test)], width=28, padding=(0, 2)),
            plain("End it with `emcell stop`, or Ctrl-C where it was started."),
        )
    taken_s, expected_s = test.step_times()
    title = test.step.text if test.step else "Starting"
    bar = Table.grid(padding=(0, 1))
    bar.add_row(plain(title), ProgressBar(expected_s, taken_s, width=40), plain(_times(test)))
    if test.step and test.step.name in EXTENDABLE_STEPS and not test.header.replay_of:
        return Group(bar, plain("To make it longer, run `emcell extend --minutes N` in another terminal."))
    return Group(bar, plain(_totals(test)))


def _progress_line(test: LiveTest) -> str:
    """For a pipe or a file."""
    if test.is_monitoring:
        return ", ".join(_readings(test))
    taken_s, expected_s = test.step_times()
    filled = min(int(_BAR_CHARACTERS * taken_s / expected_s), _BAR_CHARACTERS) if expected_s else 0
    bar = ("#" * filled).ljust(_BAR_CHARACTERS, "-")
    return f"[{bar}] {_times(test)}  {_totals(test)}"


def _times(test: LiveTest) -> str:
    taken_s, expected_s = test.step_times()
    if expected_s is None:
        return duration(taken_s)
    return f"{duration(min(taken_s, expected_s))} of {duration(expected_s)}"


def _totals(test: LiveTest) -> str:
    totals = test.totals()
    if totals is None:
        return ""
    result = totals.result
    parts = []
    if result.work_kwh is not None:
        parts.append(f"{figure(result.work_kwh, 3)} kWh")
    if "distance_km" in result.figures:
        parts.append(f"{figure(result.figures['distance_km'], 3)} km")
    parts += [f"{label(gas)} {figure(grams, 3)} g" for gas, grams in result.mass_g.items()]
    return f"So far: {'  '.join(parts)}" if parts else ""


def _readings(test: LiveTest) -> list[str]:
    units = {signal.name: signal.unit for signal in test.session.signals}
    readings = test.latest_readings()
    return [f"{in_words(name)} {with_unit(figure(value), units[name])}" for name, value in readings.items()]
