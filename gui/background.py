"""Slow work goes to other threads and processes, so that nothing can freeze the window."""

import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache, partial
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal, Slot
from shiboken6 import isValid

from calc.errors import SetupError
from daq.errors import CellError, InputError

T = TypeVar("T")


class _Courier(QObject):
    """Carries a call to the window's thread."""

    arrived = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.arrived.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @Slot(object)
    def _call(self, call: Callable[[], None]) -> None:
        call()


_courier = cache(_Courier)


def in_background(
    owner: QObject, work: Callable[[], T], done: Callable[[T], object], failed: Callable[[str], object]
) -> None:
    """One of `done` and `failed` is called in the window's thread, unless the owner has gone by then."""
    courier = _courier()

    def run() -> None:
        outcome: Callable[[], object]
        try:
            outcome = partial(done, work())
        except (InputError, CellError, SetupError, OSError) as error:
            outcome = partial(failed, str(error))
        except Exception as error:
            traceback.print_exc()
            outcome = partial(failed, f"emcell has a fault: {error!r}. Please report it.")
        with suppress(RuntimeError):  # the application has ended meanwhile
            courier.arrived.emit(lambda: isValid(owner) and outcome())

    threading.Thread(target=run, name="window's work", daemon=True).start()


class Latest(QObject):
    """One job at a time. Of those that are asked for meanwhile, only the last is done."""

    def __init__(self, parent: QObject, *, drops_stale: bool = True) -> None:
        """With `drops_stale`, an answer is not given once a newer question is waiting."""
        super().__init__(parent)
        self.busy = False
        self._drops_stale, self._forgotten = drops_stale, False
        self._next: Callable[[], None] | None = None

    def ask(self, work: Callable[[], T], done: Callable[[T], object], failed: Callable[[str], object]) -> None:
        if self.busy:
            self._next = partial(self.ask, work, done, failed)
            return
        self.busy, self._forgotten = True, False
        in_background(
            self, work, lambda found: self._end(partial(done, found)), lambda e: self._end(partial(failed, e))
        )

    def forget(self) -> None:
        """No answer is given to anything that was asked before."""
        self._next, self._forgotten = None, True

    def _end(self, answer: Callable[[], object]) -> None:
        waiting, self._next, self.busy = self._next, None, False
        stale = self._forgotten or (waiting is not None and self._drops_stale)
        if waiting:
            waiting()
        if not stale:
            answer()


def emcell(*arguments: str, accepted: Collection[int] = (0, 3)) -> str:
    """Run a command of ours to its end, and give what it printed. Raises CellError with its complaint."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW
    ran = subprocess.run(
        [sys.executable, "-P", "-X", "utf8", "-m", "emcell", *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        creationflags=flags,
    )
    if ran.returncode not in accepted or (ran.returncode and not ran.stdout):
        raise CellError(ran.stderr.strip() or f"emcell {arguments[0]} ended with status {ran.returncode}.")
    return ran.stdout
