"""What the engine drives: a dynamometer with its controller, or a car on rollers with its driver."""

import math
from collections.abc import Callable

from simulators.plant.chemistry import PETROL
from simulators.plant.dynamics import clamp, first_order_lag
from simulators.plant.engine import RAD_S_PER_RPM, SimulatedEngine
from simulators.plant.pedal import ProgressivePedal

KMH_PER_M_S = 3.6

_STANDING_RPM = 0.1
"""At or below this speed the engine stands still."""
_CRANKING_SPEED = 0.4
"""The starter's speed, as a share of idle."""
_TRIM_GAIN_PER_S = 0.5
_LARGEST_TRIM = 0.05


class Dynamometer:
    """Holds a speed. A four-quadrant machine can also drive the engine; a brake can only hold it back."""

    def __init__(self, engine: SimulatedEngine, lag_s: float, *, four_quadrant: bool) -> None:
        self._engine = engine
        self._lag_s = lag_s
        self._four_quadrant = four_quadrant
        self.speed_rpm = 0.0
        self.torque_nm = 0.0
        self.demand = 0.0
        """The throttle's position, from 0 to 1."""
        self.pedal: ProgressivePedal | None = None
        """None if the fuelling is the demand. The controller's own torque loop does not go through it."""
        self.held_rpm: float | None = None
        """The speed set point. None when the load is released."""
        self.held_nm: float | None = None
        """The torque set point. None when the throttle is set directly."""
        self._lagged_set_point_nm = 0.0
        self._demand_trim = 0.0

    def step(self, _now_s: float, step_s: float) -> None:
        """Run the engine and the dynamometer for one step."""
        engine = self._engine
        previous_rpm = self.speed_rpm
        if self.held_nm is not None:
            self._control_torque(self.held_nm, step_s)
        fuelling = self.demand
        if self.pedal and self.held_nm is None:
            fuelling = self.pedal.step(self.demand, previous_rpm, step_s)
        crank_nm = engine.step(previous_rpm, fuelling, step_s)
        rpm_per_nm = step_s / (engine.model.inertia_kg_m2 * RAD_S_PER_RPM)
        unloaded_rpm = max(previous_rpm + crank_nm * rpm_per_nm, 0.0)
        if engine.firing and unloaded_rpm < _CRANKING_SPEED * engine.model.idle_rpm:
            unloaded_rpm = previous_rpm + engine.model.idle_rpm * step_s  # the starter turns it
        self.speed_rpm = self._loaded_rpm(previous_rpm, unloaded_rpm, step_s)
        self.torque_nm = (unloaded_rpm - self.speed_rpm) / rpm_per_nm
        if self.speed_rpm <= _STANDING_RPM:
            self.speed_rpm = 0.0

    def _loaded_rpm(self, previous_rpm: float, unloaded_rpm: float, step_s: float) -> float:
        if self.held_rpm is None:
            return unloaded_rpm
        controlled_rpm = first_order_lag(previous_rpm, self.held_rpm, self._lag_s, step_s)
        if self._four_quadrant:
            return controlled_rpm
        return min(unloaded_rpm, max(controlled_rpm, self.held_rpm))

    def _control_torque(self, set_point_nm: float, step_s: float) -> None:
        """Set the demand by feed-forward from the map, with an integral trim."""
        engine = self._engine
        wanted_nm = first_order_lag(self._lagged_set_point_nm, set_point_nm, self._lag_s - 0.05, step_s)
        self._lagged_set_point_nm = wanted_nm
        is_idling = wanted_nm <= 1 and (self.held_rpm or 0) <= 1.01 * engine.model.idle_rpm
        if is_idling:
            self.demand = 0.0  # the engine's own governor takes over
            return
        if 0 < self.demand < 1:
            error = (wanted_nm - self.torque_nm) / max(engine.model.full_load_nm)
            trim = self._demand_trim + _TRIM_GAIN_PER_S * error * step_s
            self._demand_trim = clamp(trim, -_LARGEST_TRIM, _LARGEST_TRIM)
        feed_forward = engine.demand_for(wanted_nm, self.speed_rpm)
        self.demand = clamp(feed_forward + self._demand_trim, 0.0, 1.0)


class Car:
    """A gas-fuelled car with direct injection. It starts on petrol, and then takes a little to cool its injectors."""

    _MASS_KG = 1250.0
    _ROLLING_RESISTANCE_N = 110
    _DRAG_N_PER_KMH2 = 0.035
    _DRIVELINE_EFFICIENCY = 0.92
    _GEARS = ((15, 115.0), (32, 62.0), (50, 42.0), (70, 31.0), (math.inf, 25.0))
    """Up to which speed in km/h each gear is used, and its rpm for each km/h."""
    _CLUTCH_LAG_S = 0.2
    _LOOK_AHEAD_S = 0.4
    _DRIVER_LAG_S = 0.45
    _CHANGE_OVER_S = 40.0
    _PETROL_PERIOD_S = 10
    _PETROL_SHARE = 0.04
    """Of each period after the change-over to gas."""

    def __init__(self, engine: SimulatedEngine) -> None:
        self._engine = engine
        self._gas = engine.fuel
        self._running_s = 0.0
        self.speed_rpm = 0.0
        self.torque_nm = 0.0
        self.demand = 0.0
        self.speed_kmh = 0.0
        self.on_petrol = False
        self.trace: Callable[[float], float] = lambda _now_s: 0.0
        """The speed in km/h that the driver is to follow at each time."""

    def step(self, now_s: float, step_s: float) -> None:
        """Drive for one step."""
        engine = self._engine
        self._choose_fuel(step_s)
        previous_kmh = self.speed_kmh
        aimed_kmh = self._aimed_kmh(now_s) if engine.firing else 0.0
        self.speed_kmh = max(first_order_lag(previous_kmh, aimed_kmh, self._DRIVER_LAG_S, step_s), 0.0)
        self._step_engine_speed(step_s)
        inertia_n = self._MASS_KG * (self.speed_kmh - previous_kmh) / KMH_PER_M_S / step_s
        force_n = inertia_n + self._ROLLING_RESISTANCE_N + self._DRAG_N_PER_KMH2 * self.speed_kmh**2
        power_w = force_n * self.speed_kmh / KMH_PER_M_S / self._DRIVELINE_EFFICIENCY
        needed_nm = power_w / max(self.speed_rpm * RAD_S_PER_RPM, 1)
        self.demand = 0.0
        if needed_nm > 1:
            self.demand = clamp(engine.demand_for(needed_nm, self.speed_rpm), 0.0, 1.0)
        self.torque_nm = engine.step(self.speed_rpm, self.demand, step_s)

    def _choose_fuel(self, step_s: float) -> None:
        engine = self._engine
        if engine.firing:
            self._running_s += step_s
        is_warming_up = self._running_s < self._CHANGE_OVER_S
        is_cooling_injectors = self._running_s % self._PETROL_PERIOD_S < self._PETROL_PERIOD_S * self._PETROL_SHARE
        self.on_petrol = engine.firing and (is_warming_up or is_cooling_injectors)
        engine.select_fuel(PETROL if self.on_petrol else self._gas)

    def _aimed_kmh(self, now_s: float) -> float:
        """A driver looks ahead, and wanders a little about the trace."""
        trace_kmh = self.trace(now_s + self._LOOK_AHEAD_S)
        wander_kmh = 0.45 * math.sin(now_s / 3.1) + 0.25 * math.sin(now_s / 1.3)
        return trace_kmh + min(trace_kmh / 10, 1) * wander_kmh

    def _step_engine_speed(self, step_s: float) -> None:
        target_rpm = 0.0
        if self._engine.firing:
            rpm_per_kmh = next(ratio for up_to_kmh, ratio in self._GEARS if self.speed_kmh <= up_to_kmh)
            target_rpm = max(rpm_per_kmh * self.speed_kmh, self._engine.model.idle_rpm)
        self.speed_rpm = first_order_lag(self.speed_rpm, target_rpm, self._CLUTCH_LAG_S, step_s)
        if self.speed_rpm <= _STANDING_RPM:
            self.speed_rpm = 0.0
