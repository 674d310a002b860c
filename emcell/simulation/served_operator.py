"""The hands at a cell that `emcell simulate` serves. The test is another process, so they follow its session."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from daq.acquisition.procedures import prompts
from daq.acquisition.procedures.prompts import OperatorTask, task_from_json
from daq.acquisition.remote import RunningTest, running_tests
from daq.config.description_file import validate_description
from daq.errors import CellError, InputError
from daq.session.events import Event, PromptEvent, RunEvent
from daq.session.reader import Session
from emcell.simulation.operator import SimulatedOperator
from simulators.backends.plant import SharedPlant

Tell = Callable[[str], object]
"""Shows a line to the person who answers the test's prompts."""


class ServedOperator:
    """Drives the car, and changes bags and bottles, for each of this user's tests that runs on the served ports.

    It answers no prompt: that is left to a person. It only tells that person what the scales read.
    """

    def __init__(self, plant: SharedPlant, ports: Collection[str], tell: Tell) -> None:
        self._plant = plant
        self._ports = set(ports)
        self._tell = tell
        self._tests: dict[Path, _FollowedTest | None] = {}
        """By its session. None for a test on other ports."""

    def look(self) -> None:
        """Do what the tests have asked for since the last look."""
        running = running_tests()
        self._tests = {test.session: self._tests[test.session] for test in running if test.session in self._tests}
        for test in running:
            with suppress(InputError, CellError, OSError):  # it may still be connecting, or have just ended
                if test.session not in self._tests:
                    self._tests[test.session] = self._follow(test)
                if followed := self._tests[test.session]:
                    followed.catch_up()

    def _follow(self, test: RunningTest) -> "_FollowedTest | None":
        session = Session(test.session)
        ports = {str(instrument.get("port")) for instrument in session.header.cell["instruments"].values()}
        if session.header.replay_of or not ports & self._ports:
            return None
        return _FollowedTest(test, session, self._plant, self._tell)


class _FollowedTest:
    """One test on the served ports, and how much of what it asked for has been done."""

    def __init__(self, test: RunningTest, session: Session, plant: SharedPlant, tell: Tell) -> None:
        self._test = test
        self._session = session
        self._plant = plant
        self._tell = tell
        description = validate_description(next(iter(session.header.settings.values())), str(session.path))
        self._is_vehicle = description.is_vehicle
        self._operator = SimulatedOperator(plant, description)
        self._events_seen = 0
        self._tasks_done = 0
        asked_s = plant.now()
        session_s: float = test.send("status")["time_s"]
        self._offset_s = (asked_s + plant.now()) / 2 - session_s
        """The plant's time at the session's second 0."""

    def catch_up(self) -> None:
        for event in self._session.events(after=self._events_seen):
            self._act_on(event)
            self._events_seen += 1

    def _act_on(self, event: Event) -> None:
        if isinstance(event, RunEvent) and self._is_vehicle:
            self._operator.drive(zero_s=event.zero_s + self._offset_s)
            self._plant.on_start(event.zero_s + self._offset_s)
        elif isinstance(event, PromptEvent):
            for message in self._test.send("tasks")["tasks"][self._tasks_done :]:
                self._tasks_done += 1
                self._carry_out(task_from_json(message), event)

    def _carry_out(self, task: OperatorTask, prompt: PromptEvent) -> None:
        numbers = self._operator.carry_out(self._in_the_plants_time(task))
        if isinstance(task, prompts.StartEngine):
            self._plant.on_start(self._plant.now())
        for key, number in numbers.items():
            self._tell(f"{prompt.fields.get(key, key)}: {number:.10g}")

    def _in_the_plants_time(self, task: OperatorTask) -> OperatorTask:
        offset_s = self._offset_s
        match task:
            case prompts.WeighFilter() | prompts.WeighGas():
                return replace(task, start_s=task.start_s + offset_s, end_s=task.end_s + offset_s)
            case prompts.ConnectBag(filled_s=(start_s, end_s)):
                return replace(task, filled_s=(start_s + offset_s, end_s + offset_s))
        return task
