"""Shows on standard error how far a long reading, evaluation or export has come."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from daq.progress import listening_to_progress

_SILENT_FOR_S = 1.5
_TERMINAL_EVERY_S = 0.2
_PIPED_EVERY_S = 5.0
_LONGEST_ACTIVITY = 60


class _ProgressLine:
    """A terminal gets one line that is rewritten, and then erased. Anything else gets a line now and then."""

    def __init__(self) -> None:
        self._due_at = time.monotonic() + _SILENT_FOR_S
        self._shown = ""

    def show(self, activity: str, share: float) -> None:
        if share >= 1:
            self.erase()
            return
        if time.monotonic() < self._due_at:
            return
        printable = "".join(letter if letter.isprintable() else " " for letter in activity[:_LONGEST_ACTIVITY])
        text = f"{printable}: {int(100 * share)} %"
        if sys.stderr.isatty():
            print(f"\r{text:{len(self._shown)}}", end="", file=sys.stderr, flush=True)
            self._shown = text
            self._due_at = time.monotonic() + _TERMINAL_EVERY_S
        else:
            print(text, file=sys.stderr, flush=True)
            self._due_at = time.monotonic() + _PIPED_EVERY_S

    def erase(self) -> None:
        if self._shown:
            print(f"\r{'':{len(self._shown)}}\r", end="", file=sys.stderr, flush=True)
            self._shown = ""


@contextmanager
def showing_progress() -> Iterator[None]:
    """Work that ends within a moment shows nothing."""
    line = _ProgressLine()
    try:
        with listening_to_progress(line.show):
            yield
    finally:
        line.erase()
