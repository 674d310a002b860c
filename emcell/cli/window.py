"""Opens the window from the command line, or says why none can open."""

import ctypes
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from daq.acquisition.launch import AcquisitionProcess, LaunchRequest
from daq.acquisition.remote import running_test
from daq.errors import CellError
from daq.results.file_result import FileResult
from daq.results.journal_warning import journal_warning
from daq.session.reader import Session
from emcell import examples
from emcell.cli.commands.results import present_session
from emcell.cli.terminal.console import console, plain

_TRY_QT = "from PySide6.QtWidgets import QApplication; QApplication([])"
_QT_TIMEOUT_S = 30
_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
_MISSING_LIBRARY = re.compile(r"(lib\S+?): cannot open shared object")
_GOES_ON = "The test goes on. See it with `emcell attach`, or end it with `emcell stop`."
_FAILED = 1
_BAD_INPUT = 2


def obstacle() -> str | None:
    """Why no window can open, or None if one can.

    Qt ends the whole process when it cannot start, so it is tried in another process first.
    """
    if sys.platform in ("win32", "darwin"):
        return None
    if not any(os.environ.get(name) for name in _DISPLAY_VARIABLES):
        return "There is no display."
    command = [sys.executable, "-P", "-c", _TRY_QT]
    try:
        trial = subprocess.run(command, capture_output=True, text=True, timeout=_QT_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        return "Qt does not start. Check that the display can be reached."
    if trial.returncode == 0:
        return None
    return _summary_of(trial.stderr)


def _summary_of(qt_errors: str) -> str:
    """The part of Qt's long error message that tells the user what to mend."""
    missing = _MISSING_LIBRARY.search(f"{qt_errors} {_plugin_error()}")
    if missing:
        return f"Qt needs the system library {missing[1]}. Install it; the README lists the packages."
    lines = qt_errors.strip().splitlines() or ["it gives no reason."]
    cause = next((line for line in lines if "connect" in line), lines[-1])
    return f"Qt cannot start: {cause}"


def _plugin_error() -> str:
    """Why Qt's X11 plug-in does not load. Qt says only that it did not, and the system's loader says why."""
    package = find_spec("PySide6")
    if package is None or package.origin is None:
        return ""
    try:
        ctypes.CDLL(str(Path(package.origin).parent / "Qt/plugins/platforms/libqxcb.so"))
    except OSError as error:
        return str(error)
    return ""


def can_open() -> bool:
    """Whether a window can open. If not, the user is told why."""
    problem = obstacle()
    if problem:
        _tell(f"{problem} Going on in the terminal.")
    return problem is None


def start_page(session: Path | None) -> int:
    """Open the window on its Start page, or on a session. Gives the exit status."""
    if problem := obstacle():
        raise CellError(f"{problem} Without a window, try `emcell demo --headless`, or see `emcell --help`.")
    _show(session=session)
    return 0


def watch(request: LaunchRequest, path: Path, original: FileResult | None, *, as_json: bool) -> int:
    """Start a test that records to `path`, and watch it in the window. Gives the exit status.

    For a replay, `original` is the result of what is replayed.
    """
    process = AcquisitionProcess(request, path)
    last_watched = _show(process=process)
    if last_watched and last_watched != path:
        _tell(f"The window went on to {last_watched}.{_state_of(last_watched)}")
        _tell(f"What follows is about the test that this command started, {path.name}.")
    if failure := process.failure():
        _tell(failure)
        return _BAD_INPUT if process.status == _BAD_INPUT else _FAILED
    return _present_if_ended(path, original, as_json=as_json)


def attach(path: Path, *, as_json: bool) -> int:
    """Watch a test that is already running. Gives the exit status of the test that the window watched last."""
    last_watched = _show(session=path) or path
    if not last_watched.exists() and not running_test(last_watched):
        raise CellError(f"{last_watched}: the test that the window watched last did not start.")
    return _present_if_ended(last_watched, None, as_json=as_json)


def _state_of(session: Path) -> str:
    return f" {_GOES_ON}" if running_test(session) else ""


def _show(*, process: AcquisitionProcess | None = None, session: Path | None = None) -> Path | None:
    from gui.application import run_window  # Qt is slow to import, and may lack its libraries

    summaries = {name: example.summary for name, example in examples.EXAMPLES.items()}
    return run_window(summaries, process=process, session=session)


def _present_if_ended(path: Path, original: FileResult | None, *, as_json: bool) -> int:
    if not path.exists() or Session(path).is_being_recorded():
        _tell(_GOES_ON)
        return 0
    if warning := journal_warning(path):
        console(errors=True).print(plain(warning, "yellow"), soft_wrap=True)
    return present_session(path, original, as_json=as_json)


def _tell(text: str) -> None:
    console(errors=True).print(plain(text), soft_wrap=True)
