"""When the bags' valves and the filter's pump are on. Their port switches them, by its own time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from drivers.instruments.base import Switchboard

LATEST_S = 2.0
"""A switch that comes later than this has spoilt the sample."""


class OnPeriod(NamedTuple):
    """An output is on from one time of the session until another."""

    output: str
    from_s: float
    until_s: float


class SamplingTimetable:
    """Holds one instrument's sampling outputs to a list of periods. An output that has none is off."""

    def __init__(self, driver: Switchboard[Any]) -> None:
        self.periods: Sequence[OnPeriod] = ()
        """Any thread may put a new list here."""
        self._driver = driver
        self._on: frozenset[str] | None = frozenset()
        """None in the middle of a change."""

    def is_followed(self, now_s: float) -> bool:
        """Whether the instrument has confirmed what is due now."""
        return self._on == self._due(now_s)

    def follow(self, now_s: float) -> str | None:
        """Switch what is due. Says so if that was too late. Raises InstrumentError."""
        periods = self.periods
        if not periods and self._on == frozenset():
            return None
        due = self._due(now_s)
        if due == self._on:
            return None
        self._on = None
        if not self._driver.switch_sampling(due):
            return None
        self._on = due
        changes_s = [time_s for period in periods for time_s in (period.from_s, period.until_s) if time_s <= now_s]
        late_s = now_s - max(changes_s, default=now_s)
        if late_s > LATEST_S:
            return f"its bags or its filter's pump were switched {late_s:.0f} s late. Check the link to it"
        return None

    def _due(self, now_s: float) -> frozenset[str]:
        return frozenset(period.output for period in self.periods if period.from_s <= now_s < period.until_s)
