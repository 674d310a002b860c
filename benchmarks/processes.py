"""emcell's own processes, started as a user would start them."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from daq.session.reader import Session


@contextmanager
def emcell(*arguments: object) -> Iterator["subprocess.Popen[bytes]"]:
    command = [sys.executable, "-m", "emcell", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def example(folder: Path) -> tuple[Path, Path]:
    with emcell("init", folder) as process:
        process.wait()
    return folder / "cell.toml", folder / "test.toml"


def wait_for(condition: Callable[[], object], patience_s: float = 900) -> None:
    give_up = time.monotonic() + patience_s
    while not condition():
        if time.monotonic() > give_up:
            raise TimeoutError
        time.sleep(0.1)


def reached_s(session: Path) -> float:
    return Session(session).until_s() if session.exists() else 0.0


def memory_mb(pid: int, kind: str = "VmRSS") -> float:
    """Resident now, or with VmHWM at its peak."""
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{kind}:")[2].split()[0]) / 1024
