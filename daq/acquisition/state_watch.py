"""Reads an analyser's gas path, mode and range back, and keeps track of which of its readings can be trusted."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from calc.signals import in_words
from daq.acquisition.recorder import Recorder
from daq.session.events import UntrustedEvent
from drivers.instruments.base import Analyser, Instrument, ReadBack, Switchboard
from drivers.reading import Gas

READ_BACK_EVERY_S = 1.0
_FLUSH_DELAYS = 2.0
_FLUSH_BEYOND_S = 1.0
"""After a wrong state, the readings need twice the signal's delay, and this long, to show the right gas again."""
_OVERDUE_S = 2 * READ_BACK_EVERY_S
_CHANNEL_NUMBER = re.compile(r"\d+")


@dataclass(kw_only=True)
class _Question:
    """A read-back, and what has come of it so far."""

    read_back: ReadBack
    flush_s: float
    valves: str = ""
    """The set of valves that it is about, if it is not about the instrument itself."""
    due_s: float = 0.0
    confirmed_s: float = 0.0
    problem: str | None = None
    trusted_from_s: float = -math.inf


def _flush_s(delay_s: float) -> float:
    return _FLUSH_DELAYS * delay_s + _FLUSH_BEYOND_S


def _problem_of(alike: list[_Question]) -> str:
    """The channels of a bench often fail together, and saying the same of each would fill the screen."""
    first, *others = alike
    other_signals = [signal for question in others for signal in question.read_back.signals]
    if not other_signals:
        return str(first.problem)
    return f"{first.problem}, and the same goes for {in_words(*other_signals)}"


class StateWatch:
    """When a read-back shows a change, the readings since the last confirmation are taken back.

    It has nothing to do for an instrument that is no analyser and has no valves.
    """

    def __init__(self, name: str, driver: Instrument[Any], recorder: Recorder) -> None:
        self.gas: Gas | None = None
        """The gas that should flow. None if the instrument has no valves."""
        self.gas_of_valves: dict[str, Gas] = {}
        """The same for each of its sets of valves."""
        self.is_paused = False
        """The operator is working on the front panel, at a step's request."""
        self._name = name
        self._driver = driver
        self._other_watches: list[StateWatch] = []
        """Those of other instruments, whose valves switch the gas of this one's signals."""
        self._clock = driver.line.clock
        self._recorder = recorder
        self._questions: list[_Question] = []
        self._all_trusted_from_s = -math.inf
        if isinstance(driver, Analyser):
            self.gas = Gas.SAMPLE if driver.has_valves else None
            for read_back in driver.read_backs():
                delay_s = max(driver.profile.signals[signal].delay_s for signal in read_back.signals)
                self._questions.append(_Question(read_back=read_back, flush_s=_flush_s(delay_s)))
        self._next_due_s = 0.0 if self._questions else math.inf

    def watch_valves(self, delays_s: Mapping[str, float], watches: Mapping[str, "StateWatch"]) -> None:
        """Read the instrument's valves back too, if it has any. Both mappings are by signal, for the whole cell."""
        if not isinstance(self._driver, Switchboard):
            return
        for valves, read_back in self._driver.valve_read_backs().items():
            flush_s = _flush_s(max(delays_s[signal] for signal in read_back.signals))
            self._questions.append(_Question(read_back=read_back, flush_s=flush_s, valves=valves))
            self._next_due_s = 0.0
            for watch in (watches[signal] for signal in read_back.signals):
                if watch is not self and self not in watch._other_watches:
                    watch._other_watches.append(self)

    def begin(self, now_s: float) -> None:
        for question in self._questions:
            question.confirmed_s = now_s

    @property
    def problem(self) -> str | None:
        """What is wrong, as of the last read-backs."""
        if self._all_trusted_from_s < math.inf:
            return None
        alike: dict[str, list[_Question]] = {}
        for question in self._questions:
            if question.problem:
                alike.setdefault(_CHANNEL_NUMBER.sub("", question.problem, count=1), []).append(question)
        return "; ".join(_problem_of(questions) for questions in alike.values())

    def untrusted_signals(self, time_s: float) -> set[str] | None:
        """Those whose reading at this time is not to be trusted."""
        if time_s >= self._all_trusted_from_s and not self._other_watches:
            return None
        untrusted = [question for question in self._questions if time_s < question.trusted_from_s]
        for other in self._other_watches:
            untrusted += other._valves_in_doubt(time_s)
        return {signal for question in untrusted for signal in question.read_back.signals}

    def _valves_in_doubt(self, time_s: float) -> list[_Question]:
        """Valves that have not been heard of for a while may have gone back to the sample by their watchdog."""
        in_doubt = []
        for question in self._questions:
            is_off_sample = self.gas_of_valves.get(question.valves, Gas.SAMPLE) is not Gas.SAMPLE
            is_overdue = time_s - question.confirmed_s > _OVERDUE_S + 1 / self._driver.profile.rate_hz
            if question.valves and (time_s < question.trusted_from_s or (is_off_sample and is_overdue)):
                in_doubt.append(question)
        return in_doubt

    def ask_those_due(self, next_poll_s: float) -> None:
        """Ask one question, and more only while they fit before the next poll. Raises InstrumentError."""
        while (began_s := self._clock.now()) >= self._next_due_s:
            self._ask(min(self._questions, key=attrgetter("due_s")))
            now_s = self._clock.now()
            if now_s + (now_s - began_s) >= next_poll_s:
                return

    def ask_all(self) -> None:
        """Before anything that would hide a change, such as a switch of the valves. Raises InstrumentError."""
        for question in self._questions:
            self._ask(question)

    def ask_again_soon(self) -> None:
        """What was wrong may have been put right."""
        for question in self._questions:
            if question.problem:
                question.due_s = 0.0
                self._next_due_s = 0.0

    def give_up(self, why: str) -> None:
        """Take back the readings that can no longer be confirmed."""
        for question in self._questions:
            if not question.problem and not self.is_paused:
                self._take_back(question, why)

    def _ask(self, question: _Question) -> None:
        asked_s = self._clock.now()
        problem = None if self.is_paused else question.read_back.ask(self.gas)
        if problem and not question.problem:
            self._take_back(question, problem)
            question.trusted_from_s = math.inf
        elif question.problem and not problem:
            question.trusted_from_s = asked_s + question.flush_s
        if not problem:
            question.confirmed_s = asked_s
        question.problem = problem
        question.due_s = asked_s + READ_BACK_EVERY_S
        self._next_due_s = min(each.due_s for each in self._questions)
        self._all_trusted_from_s = max(each.trusted_from_s for each in self._questions)

    def _take_back(self, question: _Question, why: str) -> None:
        self._recorder.log(
            UntrustedEvent(
                text=f"{self._name}: {why}.",
                source=self._name,
                signals=question.read_back.signals,
                from_s=question.confirmed_s,
                to_s=self._clock.now(),
            )
        )
