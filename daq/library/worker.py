"""Makes entries in a process of its own, at a low priority.

In a thread, the evaluations would hold Python's global lock against the window. The process reads one request a line
and answers with one entry a line. It ends with its input, so it never outlives its parent by more than one session.
"""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from daq.errors import CellError
from daq.library.entries import LibraryEntry, from_json, to_json
from daq.library.reading import evaluated_entry, outlined_entry

_NICENESS = 10
_READY = b"ready\n"


class LibraryWorker:
    """The parent's end. Making it starts the process, and raises CellError if that fails."""

    def __init__(self) -> None:
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                creationflags=flags,
            )
        except OSError as error:
            raise CellError(f"The process that evaluates the sessions cannot start ({error.strerror}).") from None
        if sys.platform != "win32":
            with suppress(OSError):
                niceness = os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS
                os.setpriority(os.PRIO_PROCESS, self._process.pid, niceness)
        assert self._process.stdout
        if _READY not in self._process.stdout:  # this reads up to that line, past whatever Python's start printed
            self.close()
            raise CellError("The process that evaluates the sessions ended as it started. Check emcell's installation.")

    def entry_of(self, file: str, *, evaluated: bool) -> LibraryEntry | None:
        """A session's whole entry, or only its outline. None if the process died."""
        assert self._process.stdin
        assert self._process.stdout
        try:
            self._process.stdin.write(json.dumps([file, evaluated]).encode() + b"\n")
            self._process.stdin.flush()
            return from_json(self._process.stdout.readline())
        except (OSError, ValueError):
            return None

    def close(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()  # it writes no file, so nothing is left half done


def _serve() -> None:
    answers = sys.stdout.buffer
    answers.write(b"\n" + _READY)
    answers.flush()
    for line in sys.stdin.buffer:
        file, evaluated = json.loads(line)
        entry = evaluated_entry(Path(file)) if evaluated else outlined_entry(Path(file))
        answers.write(to_json(entry).encode() + b"\n")
        answers.flush()


if __name__ == "__main__":
    _serve()
