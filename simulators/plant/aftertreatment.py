"""What the combustion leaves over, and how much of it the catalysts let through."""

import math

from simulators.plant.chemistry import Air
from simulators.plant.engine import WARM_C, Engine, follow

_AFTER_A_SOAK_C = 235.0


def _lit(temperature_c: float, light_off_c: float) -> float:
    return 1 / (1 + math.exp((light_off_c - temperature_c) / 16))


class Aftertreatment:
    """An oxidation catalyst and SCR behind a diesel, and a three-way catalyst behind a spark-ignition engine."""

    def __init__(self, engine: Engine, air: Air, *, warm: bool) -> None:
        self._engine, self._air = engine, air
        self.exhaust_c = self._catalyst_c = (_AFTER_A_SOAK_C + 150 * engine.model.spark) if warm else air.temperature_c
        self._recent_load = 0.0
        self._humid = math.exp(-0.016 * (air.humidity_g_per_kg - 10))  # moist air cools the flame

    def step(self, step_s: float) -> tuple[float, float, float]:
        """Moles of NOx, CO and unburnt carbon at the tailpipe, for each mole of fuel carbon."""
        engine, model = self._engine, self._engine.model
        load, richness = engine.load, 1 / engine.excess_air_ratio
        breathing = engine.air_kg_s / model.displacement_l  # about 0.003 at idle and 0.04 at rated power
        flame_c = (420 + 350 * load) * richness if model.spark else 110 + 620 * richness
        self.exhaust_c = follow(self.exhaust_c, flame_c if breathing else self._catalyst_c, 4, step_s)
        heating = breathing / (0.12 if model.spark else 0.9) * (self.exhaust_c - self._catalyst_c)
        self._catalyst_c += (heating - (self._catalyst_c - self._air.temperature_c) / 2400) * step_s
        self._recent_load = follow(self._recent_load, load, 2.5, step_s)
        tip_in, cold = max(load - self._recent_load, 0), (WARM_C - engine.coolant_c) / 65
        if model.spark:
            made = (0.004 + 0.008 * load) * self._humid, 0.035 + 0.03 * cold, 0.006 + 0.006 * cold
            hc = 0.985 - 0.1 * engine.fuel.methane_in_hc - 0.3 * tip_in**3  # methane is hard to oxidise
            kept = model.nox_conversion - 0.03 * tip_in, 0.955 - 0.06 * tip_in, hc
            light_off = 230.0, 220.0, 260.0
        else:
            smoky = max(richness - 0.62, 0)
            made = (
                (0.0095 + 0.003 * load) * (1 - 0.35 * cold) * self._humid,
                0.0022 + 0.008 * (1 - load) ** 4 + 0.2 * smoky**2 + 0.004 * cold,
                0.0007 + 0.002 * (1 - load) ** 4 + 0.001 * cold,
            )
            kept = model.nox_conversion - 0.035 * tip_in - 0.35 * breathing, 0.78 - 2 * breathing, 0.78 - 2 * breathing
            light_off = 165.0, 140.0, 160.0
        return (
            made[0] * (1 - kept[0] * _lit(self._catalyst_c, light_off[0])),
            made[1] * (1 - kept[1] * _lit(self._catalyst_c, light_off[1])),
            made[2] * (1 - kept[2] * _lit(self._catalyst_c, light_off[2])),
        )
