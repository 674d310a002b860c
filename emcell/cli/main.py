"""The program's entry point: runs a command, and turns every error into a message and an exit status."""

import io
import os
import sys

from emcell.cli import exit_status
from emcell.hidden_packages import explain_hidden_package


def main() -> None:
    # The arrays are small, and idle arithmetic threads would only take the processor from the pollers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        _run_command()
    except Exception as error:
        message, status = _describe(error)
        # A name in a file could hold control characters, which would redraw the terminal.
        printable = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in message)
        print(printable, file=sys.stderr)
        sys.exit(status)


def _run_command() -> None:
    """The imports are here, and not at the top, since a user's own daq.py may make them fail."""
    from daq.error_log import start_logging
    from emcell.cli.app import app
    from emcell.cli.terminal.long_work import showing_progress

    start_logging()
    with showing_progress():
        app(prog_name="emcell")


def _describe(error: Exception) -> tuple[str, int]:
    """The message for an error, and the exit status."""
    if isinstance(error, ImportError) and (explanation := explain_hidden_package(error)):
        return explanation, exit_status.BAD_INPUT

    from daq.error_log import log_unexpected
    from daq.errors import OUT_OF_MEMORY, CellError, InputError

    if isinstance(error, InputError):
        return str(error), exit_status.BAD_INPUT
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY, exit_status.FAILED
    if isinstance(error, CellError):
        return str(error), exit_status.FAILED
    return f"emcell failed: {error!r}. {log_unexpected(error, 'the command')}", exit_status.FAILED
