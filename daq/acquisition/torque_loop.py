"""Holds a torque with a separate throttle, while the dynamometer holds the speed."""

import math
from collections.abc import Callable
from typing import NamedTuple

from calc.demand_map import DemandMap
from calc.full_load import FullLoad
from daq.acquisition.recorder import Recorder
from daq.config.torque_control import TorqueControl

_LONGEST_STEP_S = 0.5
_STALE_TORQUE_S = 0.5
_SLOPE_OVER_S = 0.2
_NEAR_IDLE = 1.02
_RAD_S_PER_RPM = math.pi / 30


class Target(NamedTuple):
    """Where the engine should be: a speed, with either a torque or a demand in per cent."""

    speed_rpm: float
    torque_nm: float | None = None
    demand_pct: float = 0.0


Schedule = Callable[[float], Target]
"""Gives the target for the time at which it is sent."""


class TorqueLoop:
    """Feed-forward from the engine's maps, and a proportional and an integral trim. Its demands go from 0 to 1."""

    def __init__(self, recorder: Recorder, gains: TorqueControl) -> None:
        self._recorder = recorder
        self._gains = gains
        self.full_load: FullLoad | None = None
        self.demand_map: DemandMap | None = None
        self.idle_rpm = 0.0
        self._integral = 0.0
        self._demand = 0.0
        self._stepped_s = 0.0

    def demand_pct(self, schedule: Schedule, now_s: float) -> float:
        """The demand to send now."""
        step_s = min(now_s - self._stepped_s, _LONGEST_STEP_S)
        self._stepped_s = now_s
        target = schedule(now_s)
        if target.torque_nm is None:
            self._integral = 0.0
            self._demand = target.demand_pct / 100
            return target.demand_pct

        feed_forward = self._feed_forward(schedule, now_s + self._gains.lead_s)
        measured = self._recorder.latest_good("torque")
        if feed_forward == 0:
            self._integral = 0.0
            self._demand = 0.0
        elif measured is None or now_s - measured.time_s >= _STALE_TORQUE_S:
            # The throttle may follow the cycle downwards, but it is never opened blind.
            self._demand = _within(feed_forward + self._integral, 0, self._demand)
        else:
            error = (target.torque_nm - measured.value) / self._full_nm(target.speed_rpm, target.torque_nm)
            self._demand = feed_forward + self._trim(error, feed_forward=feed_forward, step_s=step_s)
        return 100 * self._demand

    def _trim(self, error: float, *, feed_forward: float, step_s: float) -> float:
        """The integral stops where the throttle does, so that it never winds up."""
        gains = self._gains
        least = max(-gains.most_trim_pct / 100, -feed_forward)
        most = min(gains.most_trim_pct / 100, 1 - feed_forward)
        self._integral = _within(self._integral + gains.integral_per_s * step_s * error, least, most)
        return _within(self._integral + gains.proportional * error, least, most)

    def _feed_forward(self, schedule: Schedule, at_s: float) -> float:
        """It is 0 where the throttle is to be closed, and for an engine that has no full-load curve."""
        speed_rpm, torque_nm, _demand_pct = schedule(at_s)
        if torque_nm is None or self.full_load is None:
            return 0.0
        is_idling = torque_nm <= 0 and speed_rpm <= _NEAR_IDLE * self.idle_rpm
        if is_idling:  # the engine's own governor holds it
            return 0.0
        torque_nm += self._inertia_nm(schedule, at_s)
        if self.demand_map:
            return self.demand_map.demand_pct(speed_rpm=speed_rpm, torque_nm=torque_nm, full_load=self.full_load) / 100
        return max(torque_nm, 0) / self._full_nm(speed_rpm, torque_nm)

    def _inertia_nm(self, schedule: Schedule, at_s: float) -> float:
        if not self._gains.inertia_kg_m2:
            return 0.0
        change_rpm = schedule(at_s + _SLOPE_OVER_S / 2).speed_rpm - schedule(at_s - _SLOPE_OVER_S / 2).speed_rpm
        return self._gains.inertia_kg_m2 * _RAD_S_PER_RPM * change_rpm / _SLOPE_OVER_S

    def _full_nm(self, speed_rpm: float, torque_nm: float) -> float:
        assert self.full_load, "without it the throttle stays closed"
        return max(float(self.full_load.at(speed_rpm)), torque_nm, 1.0)


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
