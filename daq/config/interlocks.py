"""A cell file's interlocks: switches that forbid the engine's start, or abort the test."""

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import Field

from calc.description.section import Name, NotNegative, Section
from daq.config.validation import KeyProblem, Refusal
from drivers.profiles.base import Channel

InterlockAction = Literal["abort", "abort-always", "forbid-start"]
ACTION_TITLES: Mapping[str, str] = {
    "abort": "Abort while the engine runs",
    "abort-always": "Abort at any time",
    "forbid-start": "Only forbid the start",
}


class Interlock(Section):
    """[[interlocks]]: a switch, such as a door's, that is read as a signal of 0 or 1."""

    usual_keys = ["name", "signal", "safe_value", "action"]

    name: str = Field("", max_length=40, title="Name")
    """What the window and the report call it, such as Cell door. If empty: the signal's name."""
    signal: Name = Field(title="Signal")
    """The signal to watch. It must read 0 or 1."""
    safe_value: int = Field(ge=0, le=1, title="Reads when safe")
    """1 or 0. Any other reading trips it, and so does none. Wire it so that a broken wire trips it."""
    action: InterlockAction = Field("abort", title="When it trips")
    """Each of them also forbids the engine's start."""
    hold_s: NotNegative = Field(0.0, le=60, title="For at least [s]")
    """For how long a reading must be unsafe before it trips. It is for a flow switch that flutters."""
    when_running: bool = Field(False, title="Only while running")
    """For a switch that only a running engine closes. It applies after 5 s above 300 rpm, and forbids no start."""

    @property
    def title(self) -> str:
        return self.name.strip() or self.signal

    def is_safe_at(self, value: float) -> bool:
        return value == self.safe_value


def check_interlocks(interlocks: Sequence[Interlock], channels: Mapping[str, Channel], place: str) -> None:
    """Refuse an interlock that could never work. `channels` has each signal of the cell."""
    for number, interlock in enumerate(interlocks, 1):
        if problem := _problem_of(interlock, channels, earlier=interlocks[: number - 1]):
            key, advice = problem
            message = f'{place}: the interlock "{interlock.title}" {advice}'
            raise Refusal(message, KeyProblem(("interlocks", str(number), key), advice))


def _problem_of(
    interlock: Interlock, channels: Mapping[str, Channel], *, earlier: Sequence[Interlock]
) -> tuple[str, str] | None:
    """The key that is at fault, and what to say of it."""
    if interlock.signal not in channels:
        return "signal", f'needs "{interlock.signal}", which no instrument has. Choose from {", ".join(channels)}.'
    if channels[interlock.signal].stuck_after_s:
        return "signal", f"would trip whenever its switch rests. Remove stuck_after_s from {interlock.signal}."
    if any(other.title == interlock.title for other in earlier):
        return "name", "has the name of an earlier one. Give each its own name."
    if interlock.when_running and "speed" not in channels:
        return "when_running", 'needs "speed" for when_running, and no instrument has it.'
    if interlock.when_running and interlock.action == "forbid-start":
        return "when_running", "cannot forbid the start if it applies only while running. Remove one of the two."
    return None
