"""The engine's load, second by second, and what the other signals did while it was under load."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from calc import own_bounds
from calc.equations.mechanics import power
from calc.series import Array
from calc.signals import FLOWS_THAT_SHOW_THE_LOAD

Seconds = Mapping[str, Array]
"""Each signal's mean in some whole seconds. "time" has the start of each."""


class SecondMeans:
    """Averages aligned samples over each whole second. A second is given once a later one has begun."""

    def __init__(self, signals: Sequence[str]) -> None:
        self._signals = signals
        self._waiting: Array = np.empty((len(signals) + 1, 0))

    def add(self, time: Array, signals: Mapping[str, Array]) -> Seconds | None:
        """The seconds that these samples complete, if there are any."""
        table = np.hstack([self._waiting, [time, *(signals[name] for name in self._signals)]])
        seconds = np.floor(table[0] + 1e-6)
        later_starts = np.flatnonzero(np.diff(seconds)) + 1
        if not len(later_starts):
            self._waiting = table
            return None
        end = later_starts[-1]
        self._waiting = table[:, end:].copy()
        starts = np.concatenate([[0], later_starts[:-1]])
        means = np.add.reduceat(table[1:, :end], starts, axis=1) / (later_starts - starts)
        return {"time": seconds[starts], **dict(zip(self._signals, means, strict=True))}


class _BinnedExtremes:
    """The least and the greatest of a signal's second means, in a fixed number of bins that widen with time."""

    _BINS = 4096

    def __init__(self, start_s: float) -> None:
        self._start_s = math.floor(start_s)
        self._bin_s = 1.0
        self._least = np.full(self._BINS, math.inf)
        self._greatest = np.full(self._BINS, -math.inf)
        self.highest = 0.0

    def add(self, time: Array, values: Array) -> None:
        while time[-1] - self._start_s >= self._BINS * self._bin_s:
            self._widen()
        has_a_bin = time >= self._start_s  # a discrete mode is run for minutes before its sampling starts
        bins = ((time[has_a_bin] - self._start_s) // self._bin_s).astype(int)
        np.fmin.at(self._least, bins, values[has_a_bin])
        np.fmax.at(self._greatest, bins, values[has_a_bin])
        self.highest = float(np.fmax.reduce(values, initial=self.highest))

    def _widen(self) -> None:
        self._bin_s *= 2
        empty = np.full(self._BINS // 2, math.inf)
        self._least = np.concatenate([self._least.reshape(-1, 2).min(axis=1), empty])
        self._greatest = np.concatenate([self._greatest.reshape(-1, 2).max(axis=1), -empty])

    def spread(self, periods: Sequence[tuple[float, float]]) -> float:
        """The greatest less the least value, in the bins that lie within these periods."""
        least = math.inf
        greatest = -math.inf
        for from_s, to_s in periods:
            first = max(math.ceil((from_s - self._start_s) / self._bin_s), 0)
            end = max(math.floor((to_s - self._start_s) / self._bin_s), 0)
            least = self._least[first:end].min(initial=least)
            greatest = self._greatest[first:end].max(initial=greatest)
        return max(float(greatest - least), 0.0)


class LoadHistory:
    """How the speed and the driving torque have moved."""

    def __init__(self, start_s: float, mapped_torque_nm: float | None) -> None:
        self._mapped_torque_nm = mapped_torque_nm
        self._speed = _BinnedExtremes(start_s)
        self._torque = _BinnedExtremes(start_s)
        self.highest_power_kw = 0.0

    def add(self, seconds: Seconds) -> NDArray[np.bool_]:
        """Take more seconds, and tell for each whether the engine was under load in it."""
        speed = seconds["speed"]
        torque = np.maximum(seconds["torque"], 0)
        highest_so_far = np.fmax(np.fmax.accumulate(torque), self._torque.highest)
        full_torque = self._mapped_torque_nm or highest_so_far
        self._speed.add(seconds["time"], speed)
        self._torque.add(seconds["time"], torque)
        self.highest_power_kw = float(np.fmax.reduce(power(speed, torque), initial=self.highest_power_kw))
        return np.asarray((speed > 0) & (torque > own_bounds.UNDER_LOAD_SHARE * full_torque))

    def speed_swing(self, periods: Sequence[tuple[float, float]]) -> float:
        """How far the speed moved within these periods, as a share of the highest."""
        return self._speed.spread(periods) / (self._speed.highest or math.inf)

    def torque_swing(self, periods: Sequence[tuple[float, float]]) -> float:
        """How far the torque moved within these periods, as a share of the engine's maximum."""
        return self._torque.spread(periods) / (self._mapped_torque_nm or self._torque.highest or math.inf)


class LoadWithoutTorque:
    """How the load has moved in a log without torque, as far as the flows and the speeds show it."""

    highest_power_kw = 0.0

    def __init__(self, start_s: float, recorded: Collection[str]) -> None:
        self._speed = next((name for name in ("speed", "vehicle_speed") if name in recorded), None)
        self._loads = [name for name in (*FLOWS_THAT_SHOW_THE_LOAD, "speed") if name in recorded]
        self._extremes = {name: _BinnedExtremes(start_s) for name in (*self._loads, self._speed) if name}

    @property
    def knows_the_engine_speed(self) -> bool:
        return self._speed == "speed"

    def add(self, seconds: Seconds) -> NDArray[np.bool_]:
        """Take more seconds, and tell for each whether the engine surely burnt fuel in it."""
        is_firing = np.zeros(len(seconds["time"]), bool)
        if "fuel_flow" in seconds:
            fuel = seconds["fuel_flow"]
            highest_so_far = np.fmax(np.fmax.accumulate(fuel), self._extremes["fuel_flow"].highest)
            is_firing = fuel > own_bounds.UNDER_LOAD_SHARE * highest_so_far
        elif "co2" in seconds:
            is_firing = seconds["co2"] > own_bounds.LEAST_RAW_CO2_PPM
        for name, extremes in self._extremes.items():
            extremes.add(seconds["time"], seconds[name])
        return is_firing

    def speed_swing(self, periods: Sequence[tuple[float, float]]) -> float:
        """How far the engine's speed moved within these periods, or else the vehicle's, as a share of the highest."""
        return self._swing(self._speed, periods) if self._speed else 0.0

    def torque_swing(self, periods: Sequence[tuple[float, float]]) -> float:
        """The same for whichever of the flows and the engine's speed moved most."""
        return max((self._swing(name, periods) for name in self._loads), default=0.0)

    def _swing(self, name: str, periods: Sequence[tuple[float, float]]) -> float:
        return self._extremes[name].spread(periods) / (self._extremes[name].highest or math.inf)


Load = LoadHistory | LoadWithoutTorque


class Streak:
    """The longest run of seconds under load in which something was so. Seconds without load do not end a run."""

    def __init__(self) -> None:
        self.longest = 0
        self.from_s = math.nan
        """When the longest began."""
        self._present = 0
        self._present_from_s = math.nan

    def add(self, time: Array, is_so: NDArray[np.bool_]) -> None:
        """Take more seconds under load."""
        if not is_so.any():
            self._present = 0 if len(time) else self._present
            return
        edges = np.flatnonzero(np.diff(is_so, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            if start > 0 or not self._present:
                self._present = 0
                self._present_from_s = float(time[start])
            self._present += int(end - start)
            if self._present > self.longest:
                self.longest = self._present
                self.from_s = self._present_from_s
        if not is_so[-1]:
            self._present = 0
