"""Slow work goes to other threads and processes, so that nothing can freeze the window."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache, partial
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal, Slot
from shiboken6 import isValid

from calc.errors import SetupError
from daq.acquisition.launch import VERDICT_STATUSES
from daq.errors import OUT_OF_MEMORY, CellError, InputError
from daq.progress import listening_to_progress
from gui.faults import logged_fault

_SILENT_FOR_S = 0.5

Answer = TypeVar("Answer")
Callback = Callable[[], object]
ErrorCallback = Callable[[str], object]
"""It is given a message for the operator."""


class _Dispatcher(QObject):
    """Carries a call from any thread to the window's thread."""

    posted = Signal(object)
    progressed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @Slot(object)
    def _call(self, callback: Callback) -> None:
        callback()


@cache
def _dispatcher() -> _Dispatcher:
    return _Dispatcher()


def when_long_work_progresses(show: Callable[[str], object]) -> None:
    """`show` is a widget's slot. It is given a text such as "Reading log.csv: 40 %", and an empty one at the end."""
    _dispatcher().progressed.connect(show, Qt.ConnectionType.QueuedConnection)


def in_background(
    owner: QObject, work: Callable[[], Answer], *, done: Callable[[Answer], object] | None, failed: ErrorCallback
) -> None:
    """Do some work in a thread of its own.

    Then `done` or `failed` is called in the window's thread, unless the owner has been deleted meanwhile.
    """
    dispatcher = _dispatcher()  # it belongs to the thread that first asks for it

    def post(callback: Callback) -> None:
        def call_if_still_wanted() -> None:
            if isValid(owner):
                callback()

        with suppress(RuntimeError):  # the application has ended meanwhile
            dispatcher.posted.emit(call_if_still_wanted)

    began = time.monotonic()

    def tell_progress(activity: str, share: float) -> None:
        if time.monotonic() - began > _SILENT_FOR_S:
            with suppress(RuntimeError):
                dispatcher.progressed.emit(f"{activity}: {int(100 * share)} %" if share < 1 else "")

    def run() -> None:
        try:
            with listening_to_progress(tell_progress):
                answer = work()
        except MemoryError:
            post(partial(failed, OUT_OF_MEMORY))
        except (InputError, CellError, SetupError, OSError) as error:
            post(partial(failed, str(error)))
        except Exception as error:
            post(partial(failed, logged_fault(error, "a background job of the window")))
        else:
            if done:
                post(partial(done, answer))
        tell_progress("", 1)

    threading.Thread(target=run, name="background job", daemon=True).start()


class JobRunner(QObject):
    """Runs one background job at a time. Of those that are submitted meanwhile, only the last is run."""

    def __init__(self, parent: QObject, *, drops_stale: bool = True) -> None:
        """With `drops_stale`, a job's answer is dropped if a newer job is waiting."""
        super().__init__(parent)
        self.busy = False
        self._drops_stale = drops_stale
        self._cancelled = False
        self._submit_next: Callback | None = None

    def submit(self, work: Callable[[], Answer], *, done: Callable[[Answer], object], failed: ErrorCallback) -> None:
        """As `in_background`, once the present job has ended."""
        if self.busy:
            self._submit_next = partial(self.submit, work, done=done, failed=failed)
            return
        self.busy = True
        self._cancelled = False
        in_background(
            self,
            work,
            done=lambda answer: self._finish(partial(done, answer)),
            failed=lambda message: self._finish(partial(failed, message)),
        )

    def cancel(self) -> None:
        """Drop the waiting job, and the answer of the running one."""
        self._submit_next = None
        self._cancelled = True

    def _finish(self, deliver: Callback) -> None:
        submit_next = self._submit_next
        self._submit_next = None
        self.busy = False
        is_stale = self._cancelled or (submit_next is not None and self._drops_stale)
        if submit_next:
            submit_next()
        if not is_stale:
            deliver()


def run_emcell(*arguments: str, accepted: Collection[int] = VERDICT_STATUSES) -> str:
    """Run an emcell command to its end in a process of its own, and give what it printed.

    Raises CellError with the command's own message, unless its exit status is `accepted`.
    """
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW
    process = subprocess.run(
        [sys.executable, "-P", "-X", "utf8", "-m", "emcell", *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        creationflags=flags,
    )
    failed_without_output = process.returncode != 0 and not process.stdout
    if process.returncode not in accepted or failed_without_output:
        raise CellError(process.stderr.strip() or f"emcell {arguments[0]} ended with status {process.returncode}.")
    return process.stdout
