"""Processes that start at once, as copies of one that has already imported emcell.

A new Python needs a second for the imports, which is more than most commands need for their work.
"""

import multiprocessing
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from emcell.cli.main import main

if sys.platform == "win32":  # it cannot copy a process
    _context = multiprocessing.get_context("spawn")
else:
    _context = multiprocessing.get_context("forkserver")
    _context.set_forkserver_preload(["pytest", "emcell.cli.app", "emcell.cli.commands.running"])


@contextmanager
def forked(function, *arguments):
    """Runs a function in a process of its own, with this one's environment. Leaving the context kills it."""
    process = _context.Process(target=_call, args=(dict(os.environ), function, arguments))
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def _call(environment, function, arguments):
    os.environ.clear()
    os.environ.update(environment)
    function(*arguments)


def forked_command(arguments, timeout_s):
    """Runs emcell's command line to its end, and gives what `subprocess.run` would."""
    with TemporaryDirectory() as folder:
        stdout = Path(folder) / "stdout"
        stderr = Path(folder) / "stderr"
        with forked(_run_command, arguments, stdout, stderr) as process:
            process.join(timeout_s)
            if process.exitcode is None:
                raise subprocess.TimeoutExpired(arguments, timeout_s)
        return subprocess.CompletedProcess(arguments, process.exitcode, stdout.read_text(), stderr.read_text())


def _run_command(arguments, stdout, stderr):
    for stream, path in ((sys.stdout, stdout), (sys.stderr, stderr)):
        with path.open("wb") as file:
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = ["emcell", *arguments]
    main()
