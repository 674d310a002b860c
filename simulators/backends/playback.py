"""A recording behind simulated instruments, in place of the plant."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from random import Random

import numpy as np
from numpy.typing import NDArray

from drivers.reading import GOOD, Gas, Quality, Reading
from simulators.backends.sensors import Sensors
from simulators.faults import Fault

_ABSENT = (Quality.NO_REPLY, Quality.BAD_REPLY, Quality.DISCONNECTED)
_OWN_QUALITY: Mapping[int, Quality] = {
    **{quality: quality for quality in Quality},
    **dict.fromkeys(_ABSENT, Quality.INVALID),
    Quality.STUCK: GOOD,  # a stuck instrument does not know that it is: the poller must find that out again
}
"""For each recorded quality, the one that the instrument itself would give."""
_SAME_TIME_S = 1e-6
_OUTAGE_LEAD_S = 0.01
"""An outage begins just before its first failed reading."""
_SHORTEST_OUTAGE_S = 0.1
_SAMPLES_BEFORE_THE_START = 2
"""Until a replay begins, an instrument gives these in turn. One value, held, would soon count as stuck."""
_ZERO_GAS_NOISE = 2e-4
"""As a share of the highest recorded value, since a log does not give its analyser's range."""
_RECOVERY_S = 1.3
"""A recorded gap includes the time that the driver took to recover, and the replay's driver will take that again."""


@dataclass(frozen=True)
class Track:
    """One recorded signal, which can be read at any time."""

    time: NDArray[np.float64]
    value: NDArray[np.float64]
    quality: NDArray[np.uint8]
    longest_step_s: float
    """Between two samples that are further apart there was no reading."""

    def at(self, time_s: float) -> Reading:
        """The reading at this time, linear between two samples. Beside a flagged sample it is that sample."""
        after = int(self.time.searchsorted(time_s - _SAME_TIME_S))
        if after == len(self.time):
            is_recent = time_s - self.time[-1] < self.longest_step_s
            return self._sample(after - 1) if is_recent else Reading()
        later_s: float = self.time.item(after)
        if after == 0 or later_s - time_s < _SAME_TIME_S:
            return self._sample(after)
        earlier = self._sample(after - 1)
        later = self._sample(after)
        if earlier.quality != GOOD:
            return earlier
        if later.quality != GOOD:
            return later
        earlier_s: float = self.time.item(after - 1)
        step_s = later_s - earlier_s
        if step_s > self.longest_step_s:
            return Reading()
        return Reading(earlier.value + (later.value - earlier.value) * (time_s - earlier_s) / step_s, GOOD)

    def first_good_values(self) -> list[float]:
        """The values of the first good samples, or a 0 if there is none."""
        good_values = self.value[self.quality == Quality.GOOD]
        return [float(value) for value in good_values[:_SAMPLES_BEFORE_THE_START]] or [0.0]

    @cached_property
    def highest_good_value(self) -> float:
        return float(self.value[self.quality == Quality.GOOD].max(initial=0.0))

    def _sample(self, index: int) -> Reading:
        """A sample with the quality that the instrument itself would give it."""
        return Reading(self.value.item(index), _OWN_QUALITY[self.quality.item(index)])

    def outages(self, instrument: str, origin_s: float) -> Iterator[Fault]:
        """The times at which the instrument did not answer, as faults on its wire."""
        absent = np.isin(self.quality, _ABSENT)
        edges = np.flatnonzero(np.diff(absent, prepend=False, append=False))
        for first, after in edges.reshape(-1, 2):
            kind = "unplug" if self.quality[first] == Quality.DISCONNECTED else "silence"
            start_s = float(self.time[first]) - origin_s - _OUTAGE_LEAD_S
            gap_s = float(self.time[after - 1] - self.time[first])
            yield Fault(kind, instrument, start_s, length_s=max(gap_s - _RECOVERY_S, _SHORTEST_OUTAGE_S))


class PlaybackBackend:
    """The Backend of an instrument that replays a recording. It takes every command, and acts on none."""

    def __init__(
        self,
        tracks: Mapping[str, Track],
        now: Callable[[], float],
        recorded_time: Callable[[float], float],
        sensors: Sensors,
    ) -> None:
        """`recorded_time` turns the cell's time into the recording's. It gives -inf before the replay has begun."""
        self._tracks = tracks
        self._values_before_the_start = {signal: cycle(track.first_good_values()) for signal, track in tracks.items()}
        self._now = now
        self._recorded_time = recorded_time
        self._sensors = sensors
        self._valves: dict[str, Gas] = {}
        self._rng = Random(0)

    def now(self) -> float:
        return self._now()

    def read(self, signal: str) -> Reading:
        now_s = self._now()
        time_s = self._recorded_time(now_s)
        track = self._tracks.get(signal)
        if track is None:
            recorded = Reading(0.0, Quality.GOOD)
        elif time_s < 0 and time_s < track.time[0]:  # before the recording has begun, an instrument is in order
            recorded = Reading(next(self._values_before_the_start[signal]), Quality.GOOD)
        elif self._sensors.gets_zero_gas(signal, now_s) and self._valves.get(signal, Gas.SAMPLE) is Gas.SAMPLE:
            recorded = Reading(self._rng.gauss(0, _ZERO_GAS_NOISE * track.highest_good_value), Quality.GOOD)
        else:
            recorded = track.at(time_s)
        return self._sensors.reading(signal, recorded, now_s)

    def flame_out(self) -> bool:
        return self._sensors.has_fault("flame-out", self._now())

    def select_gas(self, signal: str, gas: Gas) -> None:
        self._valves[signal] = gas

    def hold_set_point(self, speed_rpm: float, torque_nm: float) -> None: ...

    def hold_speed(self, speed_rpm: float) -> None: ...

    def set_demand(self, percent: float) -> None: ...

    def start_engine(self) -> None: ...

    def stop_engine(self) -> None: ...

    def release_load(self) -> None: ...

    def feed_watchdog(self, timeout_s: float) -> None: ...

    def set_timer(self, due_s: float, action: Callable[[], None]) -> None: ...

    def run_due_timers(self) -> None: ...

    def fill_bag(self, number: int, *, is_on: bool) -> None: ...

    def connect_bag(self, number: int | None, *, dilution_air: bool = False) -> None: ...

    def run_filter_pump(self, *, is_on: bool) -> None: ...
