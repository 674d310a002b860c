"""Starts a test in a process of its own, which outlives whoever started it."""

import subprocess
import sys
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.config.calibration import PERIODIC
from daq.paths import new_session_path, state_folder
from daq.system import own_process_flags

VERDICT_STATUSES = (0, 3)
"""The exit statuses of a command that did its work: the test is valid, or it is not."""
LONGEST_OPERATOR = 100
LONGEST_COMMENT = 2000
"""Both in characters."""


@dataclass(frozen=True, kw_only=True)
class LaunchRequest(ABC):
    """A test to start. Each kind of request makes its own command line."""

    speed: str | None = None
    """For a simulated cell, as `--speed` takes it: a factor on real time, or "max"."""
    seed: int | None = None
    faults: Sequence[str] = ()
    folder: Path | None = None
    """Where its session is recorded, if not in the usual place."""
    operator: str = ""
    comment: str = ""

    @property
    @abstractmethod
    def name(self) -> str:
        """What the name of its session begins with."""

    @property
    def title(self) -> str:
        """What to call it in front of a person."""
        return self.name

    @abstractmethod
    def _command(self) -> list[str]:
        """The command, with the arguments that only this kind of request has."""

    @property
    def only_monitors(self) -> bool:
        """Whether it asks for manual control and nothing else."""
        return False

    def _usual_folder(self) -> Path:
        return state_folder("sessions")

    def new_session_path(self) -> Path:
        """A path for its session that no other session has."""
        return new_session_path(self.folder or self._usual_folder(), self.name)

    def arguments(self) -> list[str]:
        """What follows `emcell` on the command line.

        >>> DemoRequest(example="whtc-hot", speed="10").arguments()
        ['demo', 'whtc-hot', '--speed=10']
        """
        arguments = self._command()
        if self.speed is not None:
            arguments.append(f"--speed={self.speed}")
        if self.seed is not None:
            arguments.append(f"--seed={self.seed}")
        arguments += [f"--fault={fault}" for fault in self.faults]
        if self.operator:
            arguments.append(f"--operator={self.operator}")
        if self.comment:
            arguments.append(f"--comment={self.comment}")
        return arguments


@dataclass(frozen=True, kw_only=True)
class DemoRequest(LaunchRequest):
    """One of the examples, on its simulated cell."""

    example: str

    @property
    def name(self) -> str:
        return self.example

    @property
    def title(self) -> str:
        return f"the demo {self.example}"

    def _command(self) -> list[str]:
        return ["demo", self.example]


@dataclass(frozen=True, kw_only=True)
class RunRequest(LaunchRequest):
    """A test description, on the cell of a cell file."""

    cell: Path
    test: Path
    steps: Sequence[str] = ()
    """In place of the description's own, if any are given."""
    session_name: str = ""
    """In place of the name of the description's file."""

    @property
    def name(self) -> str:
        return self.session_name or self.test.stem

    @property
    def title(self) -> str:
        if len(self.steps) == 1 and self.steps[0] in PERIODIC:
            return PERIODIC[self.steps[0]].title
        return self.session_name or self.test.name

    @property
    def only_monitors(self) -> bool:
        return set(self.steps) == {"monitor"}

    def _usual_folder(self) -> Path:
        return self.test.parent / "sessions"

    def _command(self) -> list[str]:
        command = ["run", str(self.cell.resolve()), str(self.test.resolve())]
        if self.steps:
            command.append(f"--steps={','.join(self.steps)}")
        return command


@dataclass(frozen=True, kw_only=True)
class ReplayRequest(LaunchRequest):
    """A session or a log, served by simulated instruments and recorded again."""

    file: Path
    test: Path | None = None
    """The description of a log, or the changes to that of a session."""

    @property
    def name(self) -> str:
        return f"{self.file.stem}-replay"

    @property
    def title(self) -> str:
        return f"the replay of {self.file.name}"

    def _command(self) -> list[str]:
        command = ["replay", str(self.file.resolve())]
        if self.test:
            command.append(f"--test={self.test.resolve()}")
        return command


class AcquisitionProcess:
    """The process that carries out a request and records it in `session`. Making the object starts the process."""

    def __init__(self, request: LaunchRequest, session: Path) -> None:
        self.request = request
        self.session = session
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as this object
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "emcell", *request.arguments(), "--quiet", "--out", str(session)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=self._errors,
            start_new_session=True,
            creationflags=own_process_flags(),
        )

    @property
    def status(self) -> int | None:
        """Its exit status. None while it runs."""
        return self._process.poll()

    @property
    def is_running(self) -> bool:
        return self.status is None

    def failure(self) -> str | None:
        """Its error message, if it has ended for a reason other than its test's verdict."""
        if self.is_running or self.status in VERDICT_STATUSES:
            return None
        self._errors.seek(0)
        return self._errors.read().decode(errors="replace").strip() or "The test's process was killed."
