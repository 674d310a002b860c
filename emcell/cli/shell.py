"""Commands that are printed for a user to copy."""

import re
import shlex
import sys
from pathlib import Path

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/+-]+")


def command_line(*arguments: str | Path) -> str:
    """An emcell command, with each argument quoted as this system's shell needs it.

    >>> command_line("evaluate", Path("log.csv"), "--json")
    'emcell evaluate log.csv --json'
    """
    return " ".join(["emcell", *map(_quoted, arguments)])


def _quoted(argument: str | Path) -> str:
    text = str(argument)
    if isinstance(argument, Path) and text.startswith("-"):
        text = str(argument.absolute())  # or else it would be taken for a flag
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if _PLAIN_ON_WINDOWS.fullmatch(text) else '"' + text.replace('"', '""') + '"'
