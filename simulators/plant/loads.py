"""What the engine drives: a dynamometer with its controller, or a car on rollers with its driver."""

import math
from collections.abc import Callable

from simulators.plant.chemistry import PETROL
from simulators.plant.engine import RAD_S_PER_RPM, Engine, follow

_STANDING_RPM = 0.1
_CRANKING = 0.4
"""The starter's speed, as a share of idle."""


def _limited(value: float, low: float = 0.0, high: float = 1.0) -> float:
    return low if value < low else high if value > high else value


class Dynamometer:
    """Holds a speed. A four-quadrant machine can also drive the engine; a brake can only hold it back."""

    def __init__(self, engine: Engine, lag_s: float, *, four_quadrant: bool) -> None:
        self._engine, self._lag_s, self._four_quadrant = engine, lag_s, four_quadrant
        self.speed_rpm = self.torque_nm = self.demand = 0.0
        self.held_rpm: float | None = None
        self.held_nm: float | None = None
        self._trim = self._asked_nm = 0.0

    def step(self, _now_s: float, step_s: float) -> None:
        engine, before = self._engine, self.speed_rpm
        if self.held_nm is not None:
            self._control_torque(self.held_nm, step_s)
        crank_nm = engine.step(before, self.demand, step_s)
        rpm_per_nm = step_s / (engine.model.inertia_kg_m2 * RAD_S_PER_RPM)
        free = max(before + crank_nm * rpm_per_nm, 0.0)
        if engine.firing and free < _CRANKING * engine.model.idle_rpm:
            free = before + engine.model.idle_rpm * step_s
        self.speed_rpm = free
        if self.held_rpm is not None:
            held = follow(before, self.held_rpm, self._lag_s, step_s)
            self.speed_rpm = held if self._four_quadrant else min(free, max(held, self.held_rpm))
        self.torque_nm = (free - self.speed_rpm) / rpm_per_nm
        self.speed_rpm *= self.speed_rpm > _STANDING_RPM

    def _control_torque(self, wanted_nm: float, step_s: float) -> None:
        """Feed-forward from the map, with an integral trim. At idle the engine's own governor is left to it."""
        engine = self._engine
        self._asked_nm = follow(self._asked_nm, wanted_nm, self._lag_s - 0.05, step_s)
        if self._asked_nm <= 1 and (self.held_rpm or 0) <= 1.01 * engine.model.idle_rpm:
            self.demand = 0.0
            return
        ahead = engine.demand_for(self._asked_nm, self.speed_rpm)
        if 0 < self.demand < 1:
            error = (self._asked_nm - self.torque_nm) / max(engine.model.full_load_nm)
            self._trim = _limited(self._trim + 0.5 * error * step_s, -0.05, 0.05)
        self.demand = _limited(ahead + self._trim)


class Car:
    """A 1250 kg car with direct injection. It starts on petrol, and then takes a little to cool its injectors."""

    _MASS_KG, _CHANGE_OVER_S, _PETROL_SHARE = 1250.0, 40.0, 0.04
    _GEARS = ((15, 115.0), (32, 62.0), (50, 42.0), (70, 31.0), (math.inf, 25.0))
    """Up to which speed in km/h each gear is used, and its rpm for each km/h."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._gas = engine, engine.fuel
        self.speed_rpm = self.torque_nm = self.demand = self.speed_kmh = self._running_s = 0.0
        self.trace: Callable[[float], float] = lambda _now_s: 0.0
        self.on_petrol = False

    def step(self, now_s: float, step_s: float) -> None:
        engine = self._engine
        self._running_s += step_s * engine.firing
        self.on_petrol = engine.firing and (
            self._running_s < self._CHANGE_OVER_S or self._running_s % 10 < 10 * self._PETROL_SHARE
        )
        engine.burn(PETROL if self.on_petrol else self._gas)
        wanted = self.trace(now_s + 0.4)  # a driver looks ahead, and never quite holds the line
        wanted += min(wanted / 10, 1) * (0.45 * math.sin(now_s / 3.1) + 0.25 * math.sin(now_s / 1.3))
        before = self.speed_kmh
        self.speed_kmh = max(follow(before, wanted if engine.firing else 0, 0.45, step_s), 0.0)
        force_n = self._MASS_KG * (self.speed_kmh - before) / 3.6 / step_s + 110 + 0.035 * self.speed_kmh**2
        geared = next(ratio for up_to, ratio in self._GEARS if self.speed_kmh <= up_to) * self.speed_kmh
        self.speed_rpm = follow(self.speed_rpm, max(geared, engine.model.idle_rpm) * engine.firing, 0.2, step_s)
        self.speed_rpm *= self.speed_rpm > _STANDING_RPM
        needed_nm = force_n * self.speed_kmh / 3.6 / 0.92 / max(self.speed_rpm * RAD_S_PER_RPM, 1)
        self.demand = _limited(engine.demand_for(needed_nm, self.speed_rpm)) if needed_nm > 1 else 0.0
        self.torque_nm = engine.step(self.speed_rpm, self.demand, step_s)
