"""Holds an instrument under the test's control, and an analyser on the gas that the test wants."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from daq.acquisition.jobs import Job, JobQueue
from daq.acquisition.recorder import Recorder
from daq.acquisition.sampling_timetable import SamplingTimetable
from daq.acquisition.state_watch import StateWatch
from drivers.errors import Busy, Refused
from drivers.instruments.base import Actuator, Analyser, Instrument, Switchboard
from drivers.reading import Gas

OWN_VALVES = ""
"""In place of the name of a set of valves: those inside an analyser."""
_PUT_RIGHT_EVERY_S = 2.0


@dataclass
class _ValveSwitch:
    """The latest switch of one set of valves."""

    gas: Gas
    job: Job
    is_prepared: bool = False

    @property
    def is_waiting(self) -> bool:
        return not self.job.is_settled and not self.job.withdrawn


class InstrumentControl:
    """Takes control of one instrument, switches its gas, and puts both back if the instrument leaves them."""

    def __init__(
        self, name: str, driver: Instrument[Any], jobs: JobQueue, watch: StateWatch, recorder: Recorder
    ) -> None:
        self.sampling = SamplingTimetable(driver) if isinstance(driver, Switchboard) else None
        self._name = name
        self._driver = driver
        self._actuator = driver if isinstance(driver, Actuator) else None
        self._jobs = jobs
        self._watch = watch
        self._recorder = recorder
        self._was_touched = False
        self._has_control = False
        self._switches: dict[str, _ValveSwitch] = {}
        """By the name of the valves. Another thread may put a new dictionary in its place."""
        self._put_right_s = 0.0

    def take(self) -> None:
        """Raises InstrumentError. An instrument that is busy is asked again later."""
        self._was_touched = True
        self._has_control = False
        with suppress(Busy):
            self._driver.take_control()
            self._has_control = True

    def take_after_a_loss(self) -> None:
        """See first what has become of its state, since taking control would hide that. Raises InstrumentError."""
        self._expect_the_wanted_gases()
        self._watch.ask_all()
        self._take_again()

    def _take_again(self) -> None:
        self.take()
        for valves, switch in self._switches.items():
            if self._has_control and not switch.is_waiting:
                with suppress(Busy):
                    self._select(valves, switch.gas)
        self._watch.ask_again_soon()

    def release(self) -> None:
        """Leave the instrument as it was found. Raises InstrumentError."""
        if self._was_touched:
            self._was_touched = False
            self._driver.release_control()

    def select_gas(self, gas: Gas, valves: str = OWN_VALVES) -> Job:
        """Queue a switch of the valves, in place of one that still waits. Safe beside the port's thread."""

        def switch(_driver: object) -> None:
            if not self._has_control:
                self._driver.take_control()
                self._has_control = True
            self._select(valves, gas)

        job = Job(switch)
        if earlier := self._switches.get(valves):
            earlier.job.withdrawn = not earlier.job.done
        self._switches = {**self._switches, valves: _ValveSwitch(gas, job)}
        self._jobs.waiting.append(job)
        return job

    def prepare_a_switch(self) -> bool:
        """If a new switch waits, read the state back before it is changed. Tells whether there was one."""
        if not self._jobs.waiting:
            return False
        new = {valves: each for valves, each in self._switches.items() if each.is_waiting and not each.is_prepared}
        if not new:
            return False
        self._watch.ask_all()
        for valves, switch in new.items():
            switch.is_prepared = True
            if self._has_control:
                with suppress(Refused):  # the switch itself will meet it too
                    self._prepare(valves, switch.gas)
        if self._has_control and isinstance(self._driver, Switchboard):
            self._driver.wait_for_closing_valves()
        return True

    def _prepare(self, valves: str, gas: Gas) -> None:
        if valves != OWN_VALVES and isinstance(self._driver, Switchboard):
            self._driver.close_others(valves, gas)
        elif isinstance(self._driver, Analyser):
            self._driver.prepare_to_switch()

    def keep(self, now_s: float) -> None:
        """Called after each poll. Raises InstrumentError."""
        if self._actuator and (loss := self._actuator.loss_of_control()):
            self._stop_the_test(loss)
        if self.sampling and self._has_control and (lateness := self.sampling.follow(now_s)):
            self._stop_the_test(lateness)
        if self._expect_the_wanted_gases():
            return
        needs_putting_right = self._watch.problem or (self._was_touched and not self._has_control)
        if needs_putting_right and now_s >= self._put_right_s:
            self._put_right_s = now_s + _PUT_RIGHT_EVERY_S
            with suppress(Refused):
                self._take_again()

    def _stop_the_test(self, cause: str) -> None:
        text = f"{self._name} ({self._driver.profile.port}): {cause}."
        self._recorder.alarm(f"{self._name} outputs", text, abort=True)

    def _expect_the_wanted_gases(self) -> bool:
        """Once a switch is over, even if it failed, the session says that its gas flows. Tells whether one waits."""
        one_waits = False
        for valves, switch in self._switches.items():
            if switch.is_waiting:
                one_waits = True
            else:
                self._expect(valves, switch.gas)
        return one_waits

    def _expect(self, valves: str, gas: Gas) -> None:
        if valves == OWN_VALVES:
            self._watch.gas = gas
        else:
            self._watch.gas_of_valves[valves] = gas

    def _select(self, valves: str, gas: Gas) -> None:
        if valves == OWN_VALVES:
            assert isinstance(self._driver, Analyser), "only an analyser is told to switch"
            self._driver.select_gas(gas)
        else:
            assert isinstance(self._driver, Switchboard), "the cell file has checked it"
            self._driver.open_valve(valves, gas)
        self._expect(valves, gas)
        self._watch.ask_again_soon()
