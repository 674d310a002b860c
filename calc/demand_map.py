"""An engine's map of demand: which position of the throttle gives which torque."""

from collections.abc import Iterable

import numpy as np

from calc.errors import SetupError
from calc.full_load import FullLoad

DemandPoint = tuple[float, float, float]
"""Speed in rpm, demand in per cent, and the steady torque in Nm."""


class _SpeedLine:
    """The torque against the demand at one speed."""

    def __init__(self, speed_rpm: float, points: Iterable[tuple[float, float]]) -> None:
        self.speed_rpm = speed_rpm
        self._demands, measured = np.array(sorted(points), dtype=float).T
        where = f"the map of demand, at {speed_rpm:g} rpm,"
        if len(self._demands) < 2 or not np.diff(self._demands).all():
            raise SetupError(f"{where} needs two or more different demands, each with one torque")
        if self._demands[0] < 0 or self._demands[-1] > 100:
            raise SetupError(f"{where} has a demand outside 0 to 100 %. Correct it")
        if measured[-1] <= max(measured[0], 0):
            raise SetupError(f"{where} gives no more torque with more demand. Check the throttle and the torque's sign")
        self._torques = np.maximum.accumulate(measured)  # noise can make a flat part fall

    def demand_pct(self, torque_nm: float) -> float:
        """The least demand that gives this torque. Beyond the measured points, the line goes on straight."""
        upper = min(max(int(self._torques.searchsorted(torque_nm)), 1), len(self._torques) - 1)
        low_nm, high_nm = self._torques[upper - 1 : upper + 1]
        low_pct, high_pct = self._demands[upper - 1 : upper + 1]
        if high_nm == low_nm:  # a flat end
            return float(high_pct if torque_nm > high_nm else low_pct)
        demand = low_pct + (high_pct - low_pct) * (torque_nm - low_nm) / (high_nm - low_nm)
        return float(min(max(demand, 0), 100))


class DemandMap:
    """Gives the demand for a torque. Raises SetupError for points that cannot be such a map."""

    def __init__(self, points: Iterable[DemandPoint]) -> None:
        by_speed: dict[float, list[tuple[float, float]]] = {}
        for speed_rpm, demand_pct, torque_nm in points:
            by_speed.setdefault(speed_rpm, []).append((demand_pct, torque_nm))
        if len(by_speed) < 2:
            raise SetupError("the map of demand needs two or more speeds. Add the others")
        self._speeds = np.array(sorted(by_speed))
        self._lines = [_SpeedLine(speed_rpm, by_speed[speed_rpm]) for speed_rpm in sorted(by_speed)]

    def demand_pct(self, *, speed_rpm: float, torque_nm: float, full_load: FullLoad) -> float:
        """Between two mapped speeds it goes by the share of full load, and so follows the bends of that curve.

        >>> demand_map = DemandMap([(1000, 0, 0), (1000, 100, 400), (2000, 0, 0), (2000, 50, 600), (2000, 100, 800)])
        >>> demand_map.demand_pct(speed_rpm=2000, torque_nm=300, full_load=FullLoad([(1000, 400), (2000, 800)]))
        25.0
        """
        share = torque_nm / max(float(full_load.at(speed_rpm)), 1.0)
        upper = min(max(int(self._speeds.searchsorted(speed_rpm)), 1), len(self._lines) - 1)
        lines = self._lines[upper - 1 : upper + 1]
        demands = [line.demand_pct(share * float(full_load.at(line.speed_rpm))) for line in lines]
        return float(np.interp(speed_rpm, [line.speed_rpm for line in lines], demands))
