"""Watches the cell's interlocks. An input that cannot be read counts as tripped."""

import math
from collections.abc import Iterable

from daq.acquisition.recorder import Recorder
from daq.acquisition.sample_buffer import Sample
from daq.config.cell import Cell
from daq.config.interlocks import Interlock
from daq.session.events import Event, InterlockEvent, InterlockState
from drivers.reading import GOOD, Reading

UNREAD_S = 2.0
"""For how long, beyond two of its periods, an input may go without a good reading. One lost reply is no trip."""


def interlock_in_words(interlock: Interlock, state: InterlockState) -> str:
    return f'The interlock "{interlock.title}" is {state}.'


def state_at(interlock: Interlock, reading: Reading | Sample | None) -> InterlockState:
    """What one reading says, taken by itself."""
    if reading is None or reading.quality != GOOD:
        return InterlockState.UNREADABLE
    return InterlockState.SAFE if interlock.is_safe_at(reading.value) else InterlockState.TRIPPED


def hindrances_to_a_start(cell: Cell, recorder: Recorder, now_s: float) -> str:
    """Why the engine may not be started now, in sentences. Empty if it may.

    A start gets no benefit of the doubt: the very last reading must be good, fresh and safe.
    """
    reasons = []
    for interlock in cell.interlocks:
        if interlock.when_running:
            continue
        sample = recorder.latest(interlock.signal)
        is_fresh = sample is not None and now_s - sample.time_s <= _patience_s(cell, interlock)
        state = state_at(interlock, sample if is_fresh else None)
        if state != InterlockState.SAFE:
            reasons.append(interlock_in_words(interlock, state))
    return " ".join(reasons)


def interlock_states(events: Iterable[Event]) -> dict[str, InterlockState]:
    """The latest state of each interlock, by its title."""
    return {event.source: event.state for event in events if isinstance(event, InterlockEvent)}


def _patience_s(cell: Cell, interlock: Interlock) -> float:
    return UNREAD_S + 2 * cell.period_s(interlock.signal)


class InterlockWatch:
    """Records each change of one interlock, and raises its alarm if it is tripped at a time when that matters."""

    def __init__(self, interlock: Interlock, cell: Cell, recorder: Recorder, now_s: float) -> None:
        self._interlock = interlock
        self._recorder = recorder
        self._patience_s = _patience_s(cell, interlock)
        self._began_s = now_s
        self._unsafe_since_s = math.inf
        self._state: InterlockState | None = None

    def watch(self, now_s: float, *, engine_runs: bool, engine_has_settled: bool, is_monitoring: bool) -> None:
        """`engine_has_settled` says whether the limits for a running engine apply."""
        interlock = self._interlock
        state = self._read(now_s)
        if state is None:
            return
        if interlock.when_running and not engine_has_settled:
            state = InterlockState.NOT_ARMED
            self._unsafe_since_s = math.inf
        if state != self._state:
            self._state = state
            text = interlock_in_words(interlock, state)
            self._recorder.log(InterlockEvent(text=text, source=interlock.title, state=state))

        alarm_source = f"interlock {interlock.title}"
        if state in (InterlockState.SAFE, InterlockState.NOT_ARMED):
            self._recorder.clear(alarm_source)
        elif engine_runs or (interlock.action == "abort-always" and not is_monitoring):
            self._recorder.alarm(alarm_source, self._alarm_text(state), abort=interlock.action != "forbid-start")

    def _read(self, now_s: float) -> InterlockState | None:
        """None while its first reading is still to come."""
        sample = self._recorder.latest_good(self._interlock.signal)
        heard_s = sample.time_s if sample else self._began_s
        if now_s - heard_s > self._patience_s:
            return InterlockState.UNREADABLE
        if sample is None:
            return None
        if self._interlock.is_safe_at(sample.value):
            self._unsafe_since_s = math.inf
            return InterlockState.SAFE
        self._unsafe_since_s = min(self._unsafe_since_s, sample.time_s)
        has_lasted = sample.time_s - self._unsafe_since_s >= self._interlock.hold_s - 1e-6
        was_in_order = self._state in (InterlockState.SAFE, InterlockState.NOT_ARMED)
        return InterlockState.SAFE if was_in_order and not has_lasted else InterlockState.TRIPPED

    def _alarm_text(self, state: InterlockState) -> str:
        text = interlock_in_words(self._interlock, state)
        if state == InterlockState.UNREADABLE:
            return f"{text} That counts as tripped. Check the instrument that reads {self._interlock.signal}."
        return text
