"""Flags readings that their instrument calls good, but that are no number, over range or stuck."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.profiles.base import Channel
from drivers.reading import GOOD, Quality


@dataclass
class _StuckWatch:
    """Tells when one signal has had the very same value for too long."""

    column: int
    stuck_after_s: float
    value: float = math.nan
    since_s: float = 0.0

    def is_stuck(self, value: float, time_s: float) -> bool:
        if value == 0:  # a standing engine, or a meter's low-flow cut-off, gives a true 0
            return False
        if value != self.value:
            self.value = value
            self.since_s = time_s
            return False
        return time_s - self.since_s >= self.stuck_after_s


class Screening:
    """Applies what the cell file says of an instrument's channels to each row of its readings."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._full_scales: list[tuple[int, float]] = []
        self._stuck_watches: list[_StuckWatch] = []
        for column, channel in enumerate(channels):
            if channel.full_scale:
                self._full_scales.append((column, channel.full_scale))
            if channel.stuck_after_s:
                self._stuck_watches.append(_StuckWatch(column, channel.stuck_after_s))

    def qualities(self, values: Sequence[float], reported: Sequence[Quality], time_s: float) -> bytes:
        """One quality for each value, which is in the instrument's own unit. The first flag that it gets stands."""
        qualities = bytearray(reported)
        if not math.isfinite(sum(values)):
            for column, value in enumerate(values):
                if not math.isfinite(value) and qualities[column] == GOOD:
                    qualities[column] = Quality.INVALID
        for column, full_scale in self._full_scales:
            if values[column] >= full_scale and qualities[column] == GOOD:
                qualities[column] = Quality.OVER_RANGE
        for watch in self._stuck_watches:
            if qualities[watch.column] == GOOD and watch.is_stuck(values[watch.column], time_s):
                qualities[watch.column] = Quality.STUCK
        return bytes(qualities)
