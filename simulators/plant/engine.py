"""An engine's air, fuel, torque and warmth."""

import math

from simulators.plant.chemistry import Air, Fuel
from simulators.plant.models import EngineModel

RAD_S_PER_RPM = math.pi / 30
_VOLUMETRIC_EFFICIENCY = 0.88
_LAMBDA_AT_FULL_LOAD, _SMOKE_LIMIT, _LAMBDA_OF_SPARK = 1.55, 1.2, 1.004
_TURBO_LAG_S, _MANIFOLD_LAG_S, _INJECTION_LAG_S = 1.0, 0.2, 0.05
_CLOSED_THROTTLE = 0.12
WARM_C = 88.0


def follow(value: float, target: float, lag_s: float, step_s: float) -> float:
    """One step of a first-order lag."""
    return value + (target - value) * step_s / (lag_s + step_s)


class Engine:
    def __init__(self, model: EngineModel, air: Air, *, warm: bool) -> None:
        self.model, self._air = model, air
        self.burn(model.fuel)
        self.firing = False
        self.coolant_c = WARM_C if warm else air.temperature_c
        self.air_kg_s = self.fuel_kg_s = self.load = 0.0
        self.excess_air_ratio = math.inf
        self._manifold = 1.0
        """Pressure in the intake manifold, over the barometer's."""
        self._fired_nm = 0.0

    def burn(self, fuel: Fuel) -> None:
        self.fuel, self._ideal_air = fuel, self._air.needed_for(fuel)

    def friction_nm(self, speed_rpm: float) -> float:
        cold = 1 + 0.5 * (WARM_C - self.coolant_c) / 65
        bar = (0.75 + 0.00042 * speed_rpm + 0.25 * self.model.spark) * cold
        return bar * 100 * self.model.displacement_l / (4 * math.pi) * min(speed_rpm / 50, 1)

    def demand_for(self, torque_nm: float, speed_rpm: float) -> float:
        """The steady demand, from 0 to 1, that gives this torque at the flywheel."""
        friction = self.friction_nm(speed_rpm)
        return (torque_nm + friction) / max(self.model.full_load(speed_rpm) + friction, 1)

    def step(self, speed_rpm: float, demand: float, step_s: float) -> float:
        """Run for one step, and give the torque at the crankshaft."""
        model, friction = self.model, self.friction_nm(speed_rpm)
        most = max(model.full_load(speed_rpm) + friction, 0.0)
        governor = friction * min(max(1 + (model.idle_rpm - speed_rpm) / (0.15 * model.idle_rpm), 0), 2.5)
        wanted = max(demand * most, governor) if self.firing and speed_rpm > 0.2 * model.idle_rpm else 0.0
        kg_s_per_nm = speed_rpm * RAD_S_PER_RPM / (model.indicated_efficiency * self.fuel.heating_value_j_per_kg)
        swept = self._air.density * model.displacement_l / 1000 * speed_rpm / 120 * _VOLUMETRIC_EFFICIENCY
        ideal_manifold_per_nm = kg_s_per_nm * self._ideal_air / swept if swept else 1.0
        if model.spark:
            target = max(wanted * ideal_manifold_per_nm * _LAMBDA_OF_SPARK, _CLOSED_THROTTLE)
            lag = _TURBO_LAG_S / 2 if target > self._manifold > 1 else _MANIFOLD_LAG_S
            self._manifold = follow(self._manifold, target, lag, step_s)
            self._fired_nm = self._manifold / ideal_manifold_per_nm / _LAMBDA_OF_SPARK if wanted else 0.0
        else:
            full_boost = max(most * ideal_manifold_per_nm * _LAMBDA_AT_FULL_LOAD, 1)
            target = 1 + (full_boost - 1) * (self._fired_nm / most if most > 1 else 0)
            self._manifold = follow(self._manifold, min(target, full_boost), _TURBO_LAG_S, step_s)
            smoke_limit = self._manifold / ideal_manifold_per_nm / _SMOKE_LIMIT
            self._fired_nm = follow(self._fired_nm, min(wanted, smoke_limit), _INJECTION_LAG_S, step_s)
        self.air_kg_s, self.fuel_kg_s = swept * self._manifold, self._fired_nm * kg_s_per_nm
        self.load = min(self._fired_nm / most, 1) if most > 1 else 0.0
        burning = self.fuel_kg_s > 1e-9
        self.excess_air_ratio = self.air_kg_s / (self.fuel_kg_s * self._ideal_air) if burning else math.inf
        heat_w = 0.25 * self.fuel_kg_s * self.fuel.heating_value_j_per_kg
        warming = heat_w / (14_000 * model.displacement_l) - (self.coolant_c - self._air.temperature_c) / 9000
        self.coolant_c = min(self.coolant_c + warming * step_s, WARM_C)
        return self._fired_nm - friction
