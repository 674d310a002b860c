"""The log file, which keeps the traceback of every exception that emcell did not expect."""

import logging
import threading
import traceback
from logging.handlers import RotatingFileHandler
from pathlib import Path

from daq.errors import CellError
from daq.paths import state_folder
from daq.version import program_version

_PACKAGES = ("calc", "daq", "drivers", "emcell", "gui", "simulators")
_MOST_BYTES = 1_000_000
_OLD_FILES = 3

_lock = threading.Lock()
_last_logged: dict[tuple[Path, str], str] = {}
"""For each log file, and each part of the program that has failed, its latest traceback."""


class _SharedLogFile(RotatingFileHandler):
    """Opens the file for each record only. Windows cannot rotate a file that another emcell holds open."""

    def emit(self, record: logging.LogRecord) -> None:
        super().emit(record)
        if self.stream:
            self.stream.close()
            self.stream = None  # the base class then opens it again


def log_path() -> Path | None:
    """Where the log file is, or will be. None if its folder cannot be made."""
    try:
        return state_folder("logs").absolute() / "emcell.log"
    except CellError:
        return None


def start_logging() -> Path | None:
    """Send the log records of emcell's packages to the log file. Gives its path, or None if there is no folder."""
    path = log_path()
    if path is None:
        return None
    handler = _SharedLogFile(path, maxBytes=_MOST_BYTES, backupCount=_OLD_FILES, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s process %(process)d %(name)s: %(message)s"))
    with _lock:
        for package in _PACKAGES:
            logger = logging.getLogger(package)
            others = [other for other in logger.handlers if not isinstance(other, _SharedLogFile)]
            logger.handlers = [*others, handler]
            logger.setLevel(logging.INFO)
    return path


def log_unexpected(error: BaseException, where: str) -> str:
    """Keep an exception's traceback in the log file, and give a sentence that tells the user where it is.

    `where` names the part of the program, such as "the driver of fid". A part that fails again and again in the same
    way is logged once, so that it does not push older errors out of the file.
    """
    path = start_logging()
    if path is None:
        return "Please report this."
    details = "".join(traceback.format_exception(error))
    if _last_logged.get((path, where)) != details or not path.exists():
        _last_logged[path, where] = details
        logging.getLogger(__name__).error("Unexpected error in %s (%s)", where, program_version(), exc_info=error)
    return f"Please report this, with the details in {path}."
