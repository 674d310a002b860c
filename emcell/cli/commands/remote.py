"""Commands that reach a running test: attach, extend and stop."""

import time
from pathlib import Path

from calc.words import duration
from daq.acquisition.remote import RunningTest, running_test, running_tests
from daq.computer_locks import file_claim, is_held
from daq.errors import CellError, InputError
from emcell.cli import exit_status, window
from emcell.cli.commands.results import present_session
from emcell.cli.shell import command_line
from emcell.cli.terminal.console import console, plain, print_json
from emcell.cli.terminal.progress import follow

_STOP_PATIENCE_S = 90.0
_LOOK_EVERY_S = 0.1
_ONLY_ITS_USER = "It can be watched or ended only from there. In danger, use the cell's emergency stop."


def attach(session: Path | None, *, headless: bool, as_json: bool) -> int:
    test = _find(session)
    while not test.session.exists():
        if _has_ended_after(test, _LOOK_EVERY_S):
            raise CellError(f"{test.session}: its test ended before it had begun. Look at what started it.")
    if not headless and window.can_open():
        return window.attach(test.session, as_json=as_json)
    try:
        follow(console(errors=True), test.session, lambda seconds: _has_ended_after(test, seconds), asks=True)
    except KeyboardInterrupt:
        console(errors=True).print(plain("The test goes on. End it with `emcell stop`."))
        return exit_status.DONE
    return present_session(test.session, None, as_json=as_json)


def stop(session: Path | None, *, as_json: bool) -> int:
    test = _find(session)
    deadline = time.monotonic() + _STOP_PATIENCE_S
    test.send("abort")
    while not _has_ended_after(test, _LOOK_EVERY_S):
        if time.monotonic() > deadline:
            raise CellError(f"{test.session}: its test has not stopped. Use the cell's emergency stop.")
    if as_json:
        print_json({"stopped": str(test.session)})
    else:
        text = f"The test has stopped. For its result, run: {command_line('evaluate', test.session)}"
        console().print(plain(text), soft_wrap=True)
    return exit_status.DONE


def extend(session: Path | None, *, minutes: float, force: bool, as_json: bool) -> int:
    test = _find(session)
    seconds = 60 * minutes
    if warning := test.send("extend", seconds=seconds, anyway=force).get("warning"):
        raise InputError(f"{warning} To extend it all the same, add --force.")
    if as_json:
        print_json({"extended": str(test.session), "added_s": seconds})
    else:
        console().print(plain(f"The step is extended by {duration(seconds)}."))
    return exit_status.DONE


def _find(session: Path | None) -> RunningTest:
    """The test that records this session, or else the only one that is running."""
    if session:
        test = running_test(session)
        if test is None and is_held(file_claim(session)):
            raise CellError(f"{session}: its test is running, but under another user or EMCELL_HOME. {_ONLY_ITS_USER}")
        if test is None:
            evaluate = command_line("evaluate", session)
            raise CellError(f"{session}: no running test records to it. For its result, run: {evaluate}")
        return test
    tests = running_tests()
    if not tests:
        raise CellError("No test is running under this user. Start one with `emcell run` or `emcell demo`.")
    if len(tests) > 1:
        sessions = "".join(f"\n  {test.session}" for test in tests)
        raise InputError(f"Several tests are running. Name one's session:{sessions}")
    return tests[0]


def _has_ended_after(test: RunningTest, seconds: float) -> bool:
    time.sleep(seconds)
    return not test.is_alive
