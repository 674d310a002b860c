"""The plant's own account of what really happened."""

from array import array
from typing import NamedTuple

import numpy as np

_EVERY_S = 0.5


class Amounts(NamedTuple):
    """Sums since the start. Gases are in moles at the tailpipe."""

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
    def __init__(self) -> None:
        self._sums = list(Amounts())
        self._times, self._history = array("d", [0.0]), array("d", self._sums)

    def add(self, rates: tuple[float, ...], now_s: float, step_s: float) -> None:
        self._sums = [so_far + rate * step_s for so_far, rate in zip(self._sums, rates, strict=True)]
        if now_s >= self._times[-1] + _EVERY_S - 1e-9:
            self._times.append(now_s)
            self._history.extend(self._sums)

    def between(self, start_s: float, end_s: float) -> Amounts:
        history = np.array(self._history).reshape(len(self._times), -1)
        ends = [np.interp([start_s, end_s], np.array(self._times), column) for column in history.T]
        return Amounts._make(float(last - first) for first, last in ends)
