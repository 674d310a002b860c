"""The one clock of the screen and the report: the cycle's time once a cycle has begun, and the session's before."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from daq.output.wording import duration
from daq.session.runs import RecordedRun

_MINUS = "−"


@dataclass(frozen=True)
class ScreenClock:
    """Turns a session's seconds into what the operator reads.

    A moment counts from the start of the last cycle before it. One before the first cycle counts down to that.
    """

    cycle_starts_s: tuple[float, ...] = ()
    """In the session's time."""

    @classmethod
    def of(cls, runs: Iterable[RecordedRun]) -> "ScreenClock":
        return cls(tuple(run.zero_s for run in runs))

    @property
    def title(self) -> str:
        return "Cycle time" if self.cycle_starts_s else "Time"

    def zero_for(self, session_s: float) -> float:
        """The session's second from which this moment is counted."""
        if not self.cycle_starts_s:
            return 0.0
        index = bisect_right(self.cycle_starts_s, session_s + 1e-6) - 1
        return self.cycle_starts_s[max(index, 0)]

    def seconds(self, session_s: float) -> float:
        return session_s - self.zero_for(session_s)

    def text(self, session_s: float, *, tenths: bool = False) -> str:
        """A moment in minutes and seconds.

        >>> ScreenClock((80.0,)).text(141.0), ScreenClock((80.0,)).text(7.0)
        ('1:01', '−1:13')
        >>> ScreenClock().text(59.96, tenths=True)
        '1:00.0'
        """
        seconds = round(self.seconds(session_s), 1 if tenths else 0)
        sign = _MINUS if seconds < 0 else ""
        whole_s, tenth = divmod(round(10 * abs(seconds)), 10)
        return f"{sign}{duration(whole_s)}.{tenth}" if tenths else f"{sign}{duration(whole_s)}"
