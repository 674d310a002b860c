"""When an instrument's polls are due, and whether it keeps up with them."""

import math

_SHORTEST_WINDOW_S = 3.0
_FEWEST_SLOTS_IN_A_WINDOW = 10
_MOST_SKIPPED_SHARE = 0.1
_INSTANT = 1e-6


class Pace:
    """Counts slots from the session's start: one for each poll at the instrument's rate."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._window = max(_SHORTEST_WINDOW_S * rate_hz, _FEWEST_SLOTS_IN_A_WINDOW)
        self._slot = 0
        """The first that has neither a reading nor a record of its absence."""
        self._served = 0
        self._skipped = 0
        self._is_excused = False
        self._lost_before_s = 0.0

    @property
    def due_s(self) -> float:
        return self._slot / self._rate_hz

    def begin(self, now_s: float) -> None:
        self._slot = math.ceil(now_s * self._rate_hz)

    def excuse_this_turn(self) -> None:
        """Commands or a recovery take the line for a moment. The slots that they cost are no sign of a slow line."""
        self._is_excused = True

    def note_reading(self, *, asked_s: float, now_s: float, lost_s: float = 0.0) -> float | None:
        """Move on to the next slot that is not yet over. If too many are being skipped, give the rate that is left.

        `lost_s` is all the time so far that an accelerated clock has cost. The line is not to blame for that.
        """
        if asked_s * self._rate_hz < self._slot - _INSTANT:  # a second try, in a slot that has been counted
            return None
        next_slot = max(self._slot + 1, math.floor(now_s * self._rate_hz))
        self._served += 1
        if not self._is_excused:
            self._skipped += next_slot - self._slot - 1
        self._is_excused = False
        self._slot = next_slot
        slots = self._served + self._skipped
        if slots < self._window:
            return None
        served_share = self._served / slots
        lost_slots = (lost_s - self._lost_before_s) * self._rate_hz
        falls_behind = self._skipped - lost_slots > _MOST_SKIPPED_SHARE * slots
        self._lost_before_s = lost_s
        self._served = 0
        self._skipped = 0
        return served_share * self._rate_hz if falls_behind else None

    def miss_until(self, now_s: float) -> list[float]:
        """Give the times of the slots that have begun without a reading, and move on past them."""
        next_slot = max(self._slot, math.floor(now_s * self._rate_hz + _INSTANT) + 1)
        missed = [slot / self._rate_hz for slot in range(self._slot, next_slot)]
        self._slot = next_slot
        return missed
