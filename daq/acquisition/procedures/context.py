"""What a step of a procedure may use: the cell's readings and controls, the clock, the operator and the session.

A step is a generator. Each `yield` gives control back to the supervisor for a tenth of a second, so the safety limits
are watched all the time, and an abort can end the step at any `yield`.
"""

from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from calc.checks import Check
from calc.description.model import Description
from daq.acquisition.clocks import CellClock
from daq.acquisition.controls import Controls
from daq.acquisition.jobs import Job
from daq.acquisition.poller import Poller
from daq.acquisition.procedures.countdown import Countdown
from daq.acquisition.procedures.prompts import Answer, OperatorTask, Prompt
from daq.acquisition.recorder import Recorder
from daq.config.calibration import Calibration
from daq.config.cell import Cell
from daq.config.description_file import validate_description
from daq.config.toml_files import TomlTable, merged
from daq.errors import InputError
from daq.session.events import AnswerEvent, CheckEvent, FindingEvent, PromptEvent, StepEvent, events_of
from daq.session.format import Header
from daq.session.runs import SINGLE, settings_for

T = TypeVar("T")
Waiting: TypeAlias = Generator[None, None, T]
"""A part of a step, to be run with `yield from`. It takes some time, and then gives a T."""

_FRESH_S = 1.5
_COMMAND_PATIENCE_S = 10.0
WAKING_PATIENCE_S = 600.0
"""For an analyser that is busy, or that has no good reading yet."""
_SIMULATED_OPERATOR_S = 1.0
_OUTCOMES = {True: "passed", False: "failed", None: "could not be made"}


class StepFailed(Exception):
    """The test cannot go on. The message says why, and becomes the reason for the stop."""


@dataclass(frozen=True)
class ProcedureStep:
    """One step of a plan."""

    title: str
    run: Callable[["StepContext"], Waiting[None]]
    expected_s: float | None = None
    monitors: bool = False
    """The operator has manual control during it."""
    name: str = ""
    """As [procedure] steps has it."""
    still_needs_s: Callable[["StepContext"], float] | None = None
    """Gives a better `expected_s` when the step begins."""


class ManualControl:
    """The operator's commands while the cell is monitored. The remote control adds them, and the step runs them."""

    def __init__(self) -> None:
        self.is_on = False
        self.commands: deque[Callable[[], Waiting[None]]] = deque()
        self.engine_stop_wanted = False
        """It goes before every command that is running or waiting."""
        self.is_cut_short = False

    def begin(self) -> None:
        self.commands.clear()
        self.engine_stop_wanted = False
        self.is_on = True

    def end(self) -> None:
        """The present command runs to its end, so that the next step finds the engine in a known state."""
        self.is_on = False

    def cut_short(self) -> None:
        """End without waiting for the present command. Only the clean-up may follow."""
        self.is_cut_short = True
        self.end()


@dataclass(kw_only=True)
class StepContext:
    """The running cell, as it is handed to each step."""

    cell: Cell
    clock: CellClock
    recorder: Recorder
    controls: Controls
    pollers: Mapping[str, Poller]
    header: Header
    session_path: Path
    calibration: Calibration | None
    simulated_operator: Callable[[Prompt], Answer] | None
    manual: ManualControl = field(default_factory=ManualControl, init=False)
    prompt: Prompt | None = field(default=None, init=False)
    """The one that waits for an answer."""
    tasks: list[OperatorTask] = field(default_factory=list, init=False)
    """All that the operator has been asked to do so far."""
    countdown: Countdown | None = field(default=None, init=False)
    """That of the latest warm-up or soak."""
    _answer: Answer | None = field(default=None, init=False)

    def now(self) -> float:
        return self.clock.now()

    @property
    def is_in_the_last_step(self) -> bool:
        steps = events_of(StepEvent, self.recorder.events)
        return bool(steps) and steps[-1].index == len(self.header.steps) - 1

    def test(self, run: str = SINGLE) -> Description:
        """The description of a run, or else of the first one, with all that the steps so far have found."""
        if run not in self.header.settings:
            run = next(iter(self.header.settings))
        return validate_description(settings_for(run, self.header, self.recorder.events), "the test description")

    def reading(self, signal: str) -> float | None:
        """The latest good value, unless it is stale."""
        sample = self.recorder.latest_good(signal)
        if sample is None or self.now() - sample.time_s >= _FRESH_S + self.cell.period_s(signal):
            return None
        return sample.value

    def wait(self, seconds: float) -> Waiting[None]:
        yield from self.until(lambda: False, seconds)

    def until(self, condition: Callable[[], bool], at_most_s: float) -> Waiting[bool]:
        """Wait for a condition, and tell whether it came true in time."""
        end_s = self.now() + at_most_s - 1e-6
        while not condition():
            if self.now() >= end_s:
                return False
            yield
        return True

    def confirm(self, jobs: Sequence[Job], purpose: str) -> Waiting[None]:
        """Wait until the instruments have taken these commands. Any that they have not are withdrawn.

        A busy instrument is waited out, but not under manual control, where that would hold up the next command.
        """
        began_s = self.now()

        def are_settled() -> bool:
            return all(job.is_settled for job in jobs)

        def one_is_busy() -> bool:
            return any(job.busy and not job.is_settled for job in jobs)

        try:
            yield from self.until(are_settled, _COMMAND_PATIENCE_S)
            while one_is_busy() and not self.manual.is_on and self.now() - began_s < WAKING_PATIENCE_S:
                yield from self.until(are_settled, _COMMAND_PATIENCE_S)
        finally:
            for job in jobs:
                job.withdrawn = not job.done
        for job in jobs:
            if not job.done:
                raise StepFailed(f"Could not {purpose}. {job.refusal or job.busy or 'An instrument does not answer.'}")

    def ask(self, prompt: Prompt) -> Waiting[Answer]:
        """Put a prompt to the operator, and wait for as long as the answer takes."""
        self._answer = None
        self.prompt = prompt
        if prompt.task:
            self.tasks.append(prompt.task)
        self.recorder.log(PromptEvent(text=prompt.text, fields=prompt.fields))
        try:
            if self.simulated_operator:
                yield from self.wait(_SIMULATED_OPERATOR_S)
                self._answer = self.simulated_operator(prompt)
            while self._answer is None:
                yield
        finally:
            self.prompt = None
        answer = self._answer
        self.recorder.log(AnswerEvent(text="Entered." if answer else "Done.", numbers=answer))
        return answer

    def give_answer(self, numbers: Answer) -> None:
        """Answer the open prompt. Safe from any thread."""
        self._answer = numbers

    def ask_for_settings(
        self, prompt: Prompt, run: str, as_settings: Callable[[Answer], TomlTable]
    ) -> Waiting[TomlTable | None]:
        """Ask for numbers until they fit the run's description. None if the operator leaves them for later."""
        asked = prompt
        while True:
            numbers = yield from self.ask(asked)
            if not numbers:
                return None
            settings = as_settings(numbers)
            refusal = self.refusal_of(settings, run)
            if refusal is None:
                return settings
            asked = replace(prompt, text=f"{refusal} {prompt.text}")

    def refusal_of(self, settings: TomlTable, run: str) -> str | None:
        """Why a run's description cannot take these settings. What would stop its evaluation is never recorded."""
        try:
            validate_description(merged(settings_for(run, self.header, self.recorder.events), settings), "Not accepted")
        except InputError as error:
            return str(error)
        return None

    def record_finding(self, text: str, settings: Mapping[str, Any], run: str = "") -> None:
        """Add to the description of one run, or of all."""
        self.recorder.log(FindingEvent(text=text, source=run, settings=settings))

    def record_check(self, check: Check) -> None:
        """Add a check to those that the verdict rests on."""
        text = f"{check.name}: {_OUTCOMES[check.passed]}. {check.note}".strip()
        self.recorder.log(CheckEvent(text=text, check=check))
