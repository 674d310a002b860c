"""What stands behind a simulated instrument: the plant, or a recording."""

from collections.abc import Callable
from typing import Protocol

from drivers.reading import Gas, Reading


class Backend(Protocol):
    """Gives one simulated instrument its values, and carries out its commands. Times are the cell's seconds."""

    def now(self) -> float: ...

    def read(self, signal: str) -> Reading:
        """The sensor's present value, in the unit that the instrument's profile gives for that signal."""
        ...

    def flame_out(self) -> bool:
        """Whether the instrument's flame is out, if it is an FID."""
        ...

    def select_gas(self, signal: str, gas: Gas) -> None:
        """Let this gas into the signal's analyser."""

    def hold_set_point(self, speed_rpm: float, torque_nm: float) -> None: ...

    def hold_speed(self, speed_rpm: float) -> None: ...

    def set_demand(self, percent: float) -> None: ...

    def start_engine(self) -> None: ...

    def stop_engine(self) -> None: ...

    def release_load(self) -> None: ...

    def feed_watchdog(self, timeout_s: float) -> None:
        """Arm the watchdog, or feed it. If it is not fed again in time, the fuel is cut."""

    def set_timer(self, due_s: float, action: Callable[[], None]) -> None:
        """Call this at that time, even if no request comes. It replaces the instrument's last timer."""

    def run_due_timers(self) -> None:
        """An instrument with a timer calls this before it answers."""

    def fill_bag(self, number: int, *, is_on: bool) -> None:
        """Open or close the valve through which a sample bag and its bag of dilution air are filled."""

    def connect_bag(self, number: int | None, *, dilution_air: bool = False) -> None:
        """Let the analysers read a bag, or with None the sample line again."""

    def run_filter_pump(self, *, is_on: bool) -> None: ...
