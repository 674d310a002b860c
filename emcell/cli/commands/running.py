"""Commands that run a test: demo, run and replay."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from daq.acquisition.acquisition import Acquisition
from daq.acquisition.launch import (
    LONGEST_COMMENT,
    LONGEST_OPERATOR,
    DemoRequest,
    LaunchRequest,
    ReplayRequest,
    RunRequest,
)
from daq.acquisition.procedures.engine import ENGINE_ALARM
from daq.acquisition.procedures.plan import Plan, plan_test
from daq.config.calibration import Calibration
from daq.config.cell import Cell, cell_from, load_cell
from daq.config.description_file import load_description
from daq.config.toml_files import parse_toml
from daq.error_log import log_unexpected
from daq.errors import InputError
from daq.output.wording import one_line
from daq.results.file_result import FileResult
from daq.session.events import AlarmEvent, events_of
from daq.session.writer import check_destination
from daq.system import delaying_the_end, fine_timer, staying_awake
from emcell import examples
from emcell.cli import exit_status, window
from emcell.cli.commands.results import present_session
from emcell.cli.terminal.console import console, plain
from emcell.cli.terminal.progress import follow
from emcell.simulation.assembly import is_simulated_here, prepared
from emcell.simulation.options import SimulationOptions, simulation_options
from emcell.simulation.replay import replay_source, replaying

Request = TypeVar("Request", bound=LaunchRequest)

DEMO_SPEED = "10"
_STOPPING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_FREEZING_SIGNALS = ("SIGTSTP", "SIGTTIN", "SIGTTOU")
"""Ctrl-Z, or a question asked in the background, would freeze the process with the engine under load."""


@dataclass(frozen=True, kw_only=True)
class RunFlags:
    """Where a test is recorded, and how it is shown."""

    out: Path | None
    headless: bool
    quiet: bool
    as_json: bool


def signed(request: Request, *, operator: str, comment: str) -> Request:
    """The request with the operator's name and comment, each on one line."""
    for flag, text, longest in (("--operator", operator, LONGEST_OPERATOR), ("--comment", comment, LONGEST_COMMENT)):
        if len(text) > longest:
            raise InputError(f"{flag} has {len(text)} characters. Shorten it to {longest}.")
    return replace(request, operator=one_line(operator), comment=one_line(comment))


def _signed_plan(plan: Plan, request: LaunchRequest) -> Plan:
    return replace(plan, operator=request.operator, comment=request.comment)


def demo(request: DemoRequest, flags: RunFlags) -> int:
    name = request.example
    cell = cell_from(parse_toml(examples.cell_text(name), name), Path(f"{name} cell"))
    plan = plan_test(cell, load_description(examples.description_path(name)), calibration=None)
    options = _options(request, cell)
    return _carry_out(request, flags, lambda path: prepared(cell, _signed_plan(plan, request), path, options))


def run(request: RunRequest, flags: RunFlags) -> int:
    cell = load_cell(request.cell)
    description = load_description(request.test)
    if request.steps:
        description = description.with_steps(request.steps)
    if not is_simulated_here(cell):
        _refuse_simulation_flags(request, cell)
    calibration = Calibration(cell)
    plan = _signed_plan(plan_test(cell, description, calibration), request)
    options = _options(request, cell)
    return _carry_out(request, flags, lambda path: prepared(cell, plan, path, options, calibration))


def replay(request: ReplayRequest, flags: RunFlags) -> int:
    source = replay_source(request.file, load_description(request.test) if request.test else None)
    source = replace(source, plan=_signed_plan(source.plan, request))
    options = _options(request, source.cell)
    return _carry_out(request, flags, lambda path: replaying(source, path, options), original=source.original)


def _options(request: LaunchRequest, cell: Cell) -> SimulationOptions:
    return simulation_options(cell, speed=request.speed or "1", seed=request.seed, faults=request.faults)


def _refuse_simulation_flags(request: LaunchRequest, cell: Cell) -> None:
    if request.speed is not None:
        flag = "--speed"
    elif request.seed is not None:
        flag = "--seed"
    elif request.faults:
        flag = "--fault"
    else:
        return
    if cell.simulation is None:
        cause = "has real instruments"
    else:
        cause = "is served by `emcell simulate`, which takes that flag itself"
    raise InputError(f"{flag} is for a simulated cell, and {cell.path} {cause}. Leave it out.")


def _carry_out(
    request: LaunchRequest,
    flags: RunFlags,
    connect: Callable[[Path], AbstractContextManager[Acquisition]],
    original: FileResult | None = None,
) -> int:
    """Run a test, and present its result. With a window it runs in a process of its own, and this one only watches."""
    path = flags.out or request.new_session_path()
    check_destination(path, samples_per_s=0)
    if not (flags.headless or flags.quiet) and window.can_open():
        return window.watch(request, path, original, as_json=flags.as_json)

    with staying_awake(), fine_timer(), ExitStack() as until_the_session_is_closed, connect(path) as acquisition:
        until_the_session_is_closed.enter_context(delaying_the_end(acquisition.recorder.abort))
        _run_here(acquisition, quiet=flags.quiet)
    if acquisition.journal_warning:
        console(errors=True).print(plain(acquisition.journal_warning, "yellow"), soft_wrap=True)
    status = present_session(path, original, as_json=flags.as_json)
    for alarm in events_of(AlarmEvent, acquisition.recorder.events):
        if alarm.source == ENGINE_ALARM:
            console(errors=True).print(plain(alarm.text, "bold red"))
            status = status or exit_status.FAILED
    return status


def _run_here(acquisition: Acquisition, *, quiet: bool) -> None:
    """The test has a thread of its own, so that a blocked terminal or a fault in the display cannot hold it up."""
    over = threading.Event()
    failures: list[BaseException] = []

    def run_test() -> None:
        try:
            acquisition.run()
        except BaseException as error:
            failures.append(error)
        finally:
            over.set()

    with _stopping_on_signals(acquisition):
        threading.Thread(target=run_test, name="supervisor").start()
        try:
            if not quiet:
                _show_progress(acquisition, over)
        finally:
            while not over.wait(0.2):  # on Windows, a wait without a timeout would not see Ctrl-C
                pass
    if failures:
        raise failures[0]


def _show_progress(acquisition: Acquisition, over: threading.Event) -> None:
    try:
        follow(console(errors=True), acquisition.path, over.wait, asks=acquisition.wiring.simulated_cell is None)
        return
    except (InputError, OSError) as error:
        cause = str(error)
    except Exception as error:
        cause = log_unexpected(error, "the display")
    with suppress(OSError):
        console(errors=True).print(plain(f"The display has stopped, and the test goes on. {cause}"))


@contextmanager
def _stopping_on_signals(acquisition: Acquisition) -> Iterator[None]:
    """A second Ctrl-C does no more than the first: leaving at once would leave the engine running."""

    def stop(number: int, _frame: object) -> None:
        acquisition.stop(f"The program was told to stop ({signal.Signals(number).name}).")

    usual_handlers = {}
    for number in signal.Signals:  # each system has its own
        is_under_nohup = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
        if number.name in _STOPPING_SIGNALS and not is_under_nohup:
            usual_handlers[number] = signal.signal(number, stop)
        elif number.name in _FREEZING_SIGNALS:
            usual_handlers[number] = signal.signal(number, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in usual_handlers.items():
            signal.signal(number, handler)
