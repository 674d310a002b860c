"""The plant's own account of what really happened."""

from array import array
from typing import NamedTuple

import numpy as np

_EVERY_S = 0.5


class Amounts(NamedTuple):
    """Sums over some time. Gases are in moles at the tailpipe."""

    nox: float = 0.0
    co: float = 0.0
    co2: float = 0.0
    nmhc: float = 0.0
    ch4: float = 0.0
    o2: float = 0.0
    h2o: float = 0.0
    no2: float = 0.0
    exhaust_mol: float = 0.0
    excess_air_mol: float = 0.0
    tunnel_mol: float = 0.0
    work_j: float = 0.0
    fuel_kg: float = 0.0
    petrol_kg: float = 0.0
    distance_m: float = 0.0


class Ledger:
    """It keeps each interval's own amounts. Unlike running sums, those lose nothing of note in single precision."""

    def __init__(self) -> None:
        self._open = list(Amounts())
        self._times, self._closed = array("d", [0.0]), array("f")

    def add(self, rates: tuple[float, ...], now_s: float, step_s: float) -> None:
        self._open = [so_far + rate * step_s for so_far, rate in zip(self._open, rates, strict=True)]
        if now_s >= self._times[-1] + _EVERY_S - 1e-9:
            self._closed.extend(self._open)
            self._times.append(now_s)
            self._open = list(Amounts())

    def between(self, start_s: float, end_s: float) -> Amounts:
        times, width = np.array(self._times), len(Amounts._fields)
        shares = np.diff(np.clip(times, start_s, end_s)) / np.diff(times)
        closed = np.array(self._closed)[: len(shares) * width].reshape(-1, width)
        return Amounts._make(float(shares @ column) for column in closed.T)
