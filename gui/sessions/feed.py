"""Keeps a page's list of sessions up to date while the page is shown."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from daq.library.entries import LibraryEntry
from daq.library.listing import Library
from gui.background import JobRunner

Look = Callable[[Library], object]
"""Calls one of the library's `look` methods."""

_LOOK_EVERY_MS = 2000
_REST_FACTOR = 10
"""After a look or a delivery, it rests this many times as long. That matters on a share, or with many sessions."""
_DELIVER_EVERY_MS = 300


class LibraryFeed(QObject):
    """Looks at the disk now and then, in the background, and passes on the entries whenever they have changed."""

    changed = Signal(object)
    """With the list of entries."""
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.library = Library()
        self.destroyed.connect(partial(Library.pause, self.library))
        self._look: Look | None = None
        self._delivered: tuple[list[LibraryEntry], str] | None = None
        self._looks = JobRunner(self)
        self._next_look = QTimer(self, singleShot=True)
        self._next_look.timeout.connect(self._look_again)
        self._deliveries = QTimer(self, interval=_DELIVER_EVERY_MS)
        self._deliveries.timeout.connect(self._deliver)

    def start(self, look: Look) -> None:
        """Nothing is passed on until the first look has ended, since what is known from before may be stale."""
        self.stop()
        self._look = look
        self.library.resume()
        self._look_again()

    def stop(self) -> None:
        """Look no more. The sessions that wait are still evaluated, unless the library is paused."""
        self._look = None
        self._delivered = None
        self._looks.cancel()
        self._next_look.stop()
        self._deliveries.stop()

    def _look_again(self) -> None:
        assert self._look
        self._looks.submit(partial(_timed_ms, partial(self._look, self.library)), done=self._looked, failed=self._fail)

    def _looked(self, taken_ms: int) -> None:
        self._next_look.start(max(_LOOK_EVERY_MS, _REST_FACTOR * taken_ms))
        self._deliveries.start()
        self._deliver()

    def _fail(self, why: str) -> None:
        self._next_look.start(_LOOK_EVERY_MS)
        self._deliveries.stop()
        self._delivered = None
        self.failed.emit(why)

    def _deliver(self) -> None:
        entries = self.library.entries
        problem = self.library.problem
        if self._delivered and self._delivered[0] is entries and self._delivered[1] == problem:
            return
        self._delivered = (entries, problem)
        taken_ms = _timed_ms(partial(self.changed.emit, entries))
        self._deliveries.setInterval(max(_DELIVER_EVERY_MS, _REST_FACTOR * taken_ms))


def _timed_ms(work: Callable[[], object]) -> int:
    began_s = time.perf_counter()
    work()
    return round(1000 * (time.perf_counter() - began_s))
