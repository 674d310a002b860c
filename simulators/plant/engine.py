"""An engine's air, fuel, torque and temperature."""

import math

from simulators.plant.chemistry import Air, SimulatedFuel
from simulators.plant.dynamics import clamp, first_order_lag
from simulators.plant.models import EngineModel

RAD_S_PER_RPM = math.pi / 30

_VOLUMETRIC_EFFICIENCY = 0.88
_CLOSED_THROTTLE = 0.12
"""The lowest manifold pressure, over the barometer's."""
_LOWEST_FIRING_SPEED = 0.2
"""As a share of idle."""

# Excess air ratios.
_DIESEL_LAMBDA_AT_FULL_LOAD = 1.55
_DIESEL_LAMBDA_AT_SMOKE_LIMIT = 1.2
_SPARK_LAMBDA = 1.004

_TURBO_LAG_S = 1.0
_MANIFOLD_LAG_S = 0.2
_INJECTION_LAG_S = 0.05

_WARM_C = 88.0
_WARM_UP_K = 65
"""From a cold start to a warm engine."""
_HEAT_SHARE_TO_COOLANT = 0.25
_HEAT_CAPACITY_J_PER_K_L = 14_000
_COOLING_LAG_S = 9000
_OIL_LAG_S = 150
_OIL_RISE_AT_FULL_LOAD_K = 18
"""Above the coolant."""


class SimulatedEngine:
    """A four-stroke engine, as mean values over its cycle. It turns speed and demand into torque and flows."""

    def __init__(self, model: EngineModel, air: Air, *, warm: bool) -> None:
        self.model = model
        self._air = air
        self.select_fuel(model.fuel)
        self.firing = False
        self.coolant_c = _WARM_C if warm else air.temperature_c
        self.oil_c = self.coolant_c
        self.crank_nm = 0.0
        """The torque at the crankshaft, before any of it goes into speeding the engine up."""
        self.air_kg_s = 0.0
        self.fuel_kg_s = 0.0
        self.load = 0.0
        """The indicated torque as a share of its highest at this speed."""
        self.excess_air_ratio = math.inf
        self._manifold = 1.0
        """Pressure in the intake manifold, over the barometer's."""
        self._indicated_nm = 0.0
        """The torque that the combustion makes, before friction."""

    def select_fuel(self, fuel: SimulatedFuel) -> None:
        self.fuel = fuel
        self._stoichiometric_air = self._air.needed_for(fuel)

    @property
    def coldness(self) -> float:
        """About 1 at a cold start, and 0 when the engine is warm."""
        return (_WARM_C - self.coolant_c) / _WARM_UP_K

    def friction_nm(self, speed_rpm: float) -> float:
        """The torque lost to friction and pumping, from a mean effective pressure. It fades out near a standstill."""
        pressure_bar = 0.75 + 0.00042 * speed_rpm
        if self.model.spark:
            pressure_bar += 0.25  # pumping against the throttle
        pressure_bar *= 1 + 0.5 * self.coldness
        return pressure_bar * 100 * self.model.displacement_l / (4 * math.pi) * min(speed_rpm / 50, 1)

    def demand_for(self, torque_nm: float, speed_rpm: float) -> float:
        """The steady demand, from 0 to 1, that gives this torque at the flywheel."""
        friction_nm = self.friction_nm(speed_rpm)
        return (torque_nm + friction_nm) / max(self.model.full_load(speed_rpm) + friction_nm, 1)

    def step(self, speed_rpm: float, demand: float, step_s: float) -> float:
        """Run for one step, and give the torque at the crankshaft."""
        model = self.model
        friction_nm = self.friction_nm(speed_rpm)
        highest_nm = max(model.full_load(speed_rpm) + friction_nm, 0.0)
        wanted_nm = 0.0
        if self.firing and speed_rpm > _LOWEST_FIRING_SPEED * model.idle_rpm:
            wanted_nm = max(demand * highest_nm, self._idle_governor_nm(speed_rpm, friction_nm))

        fuel_per_nm = speed_rpm * RAD_S_PER_RPM / (model.indicated_efficiency * self.fuel.heating_value_j_per_kg)
        # A four-stroke engine fills its cylinders on every second turn, so 120 rpm is once a second.
        unboosted_kg_s = self._air.density * model.displacement_l / 1000 * speed_rpm / 120 * _VOLUMETRIC_EFFICIENCY
        # The manifold pressure that brings just enough air to burn the fuel for 1 Nm.
        manifold_per_nm = fuel_per_nm * self._stoichiometric_air / unboosted_kg_s if unboosted_kg_s else 1.0
        if model.spark:
            self._fire_by_spark(wanted_nm, manifold_per_nm, step_s)
        else:
            self._fire_by_compression(wanted_nm, highest_nm, manifold_per_nm, step_s)

        self.air_kg_s = unboosted_kg_s * self._manifold
        self.fuel_kg_s = self._indicated_nm * fuel_per_nm
        self.load = min(self._share_of(highest_nm), 1)
        self.excess_air_ratio = math.inf
        if self.fuel_kg_s > 1e-9:
            self.excess_air_ratio = self.air_kg_s / (self.fuel_kg_s * self._stoichiometric_air)
        self._warm_up(step_s)
        self.crank_nm = self._indicated_nm - friction_nm
        return self.crank_nm

    def _idle_governor_nm(self, speed_rpm: float, friction_nm: float) -> float:
        """The torque that the governor asks for: just the friction at idle, more below it, and none well above."""
        idle_rpm = self.model.idle_rpm
        return friction_nm * clamp(1 + (idle_rpm - speed_rpm) / (0.15 * idle_rpm), 0, 2.5)

    def _fire_by_spark(self, wanted_nm: float, manifold_per_nm: float, step_s: float) -> None:
        """The throttle sets the air, and the fuel follows it."""
        target = max(wanted_nm * manifold_per_nm * _SPARK_LAMBDA, _CLOSED_THROTTLE)
        is_building_boost = target > self._manifold > 1
        lag_s = _TURBO_LAG_S / 2 if is_building_boost else _MANIFOLD_LAG_S
        self._manifold = first_order_lag(self._manifold, target, lag_s, step_s)
        self._indicated_nm = self._manifold / manifold_per_nm / _SPARK_LAMBDA if wanted_nm else 0.0

    def _fire_by_compression(self, wanted_nm: float, highest_nm: float, manifold_per_nm: float, step_s: float) -> None:
        """The fuel sets the torque, as far as the smoke limit allows, and the boost follows it."""
        full_boost = max(highest_nm * manifold_per_nm * _DIESEL_LAMBDA_AT_FULL_LOAD, 1)
        target = 1 + (full_boost - 1) * self._share_of(highest_nm)
        self._manifold = first_order_lag(self._manifold, min(target, full_boost), _TURBO_LAG_S, step_s)
        smoke_limit_nm = self._manifold / manifold_per_nm / _DIESEL_LAMBDA_AT_SMOKE_LIMIT
        allowed_nm = min(wanted_nm, smoke_limit_nm)
        self._indicated_nm = first_order_lag(self._indicated_nm, allowed_nm, _INJECTION_LAG_S, step_s)

    def _share_of(self, highest_nm: float) -> float:
        return self._indicated_nm / highest_nm if highest_nm > 1 else 0.0

    def _warm_up(self, step_s: float) -> None:
        heat_w = _HEAT_SHARE_TO_COOLANT * self.fuel_kg_s * self.fuel.heating_value_j_per_kg
        heating_k_s = heat_w / (_HEAT_CAPACITY_J_PER_K_L * self.model.displacement_l)
        cooling_k_s = (self.coolant_c - self._air.temperature_c) / _COOLING_LAG_S
        self.coolant_c = min(self.coolant_c + (heating_k_s - cooling_k_s) * step_s, _WARM_C)
        settled_oil_c = self.coolant_c + _OIL_RISE_AT_FULL_LOAD_K * self.load
        self.oil_c = first_order_lag(self.oil_c, settled_oil_c, _OIL_LAG_S, step_s)
