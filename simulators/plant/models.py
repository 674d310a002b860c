"""The engines that can be simulated, one row each."""

from bisect import bisect
from dataclasses import dataclass

from simulators.plant.chemistry import DIESEL, LPG, METHANE, Fuel


@dataclass(frozen=True)
class EngineModel:
    fuel: Fuel
    spark: bool
    displacement_l: float
    idle_rpm: float
    speeds_rpm: tuple[float, ...]
    full_load_nm: tuple[float, ...]
    inertia_kg_m2: float
    indicated_efficiency: float
    nox_conversion: float
    """Of the warm catalyst."""
    venturi_k_v: float
    """Of a dilution tunnel that suits it, in m³ K^0.5/(s kPa)."""
    pm_g_per_kg: float = 0.025

    def full_load(self, speed_rpm: float) -> float:
        upper = min(max(bisect(self.speeds_rpm, speed_rpm), 1), len(self.speeds_rpm) - 1)
        (n0, n1), (m0, m1) = self.speeds_rpm[upper - 1 : upper + 1], self.full_load_nm[upper - 1 : upper + 1]
        return m0 + (m1 - m0) * (speed_rpm - n0) / (n1 - n0)


_HEAVY = (600.0, 800, 1000, 1200, 1400, 1600, 1800, 1900, 2000, 2100, 2200)
MODELS = {
    "heavy-diesel": EngineModel(
        DIESEL, False, 12.8, 600, _HEAVY,
        (1150, 1700, 2200, 2200, 2200, 1970, 1750, 1600, 1300, 750, 0), 3.0, 0.49, 0.975, 0.26
    ),
    "heavy-gas": EngineModel(
        METHANE, True, 12.9, 600, _HEAVY,
        (1000, 1450, 1900, 2000, 2000, 1850, 1680, 1550, 1250, 700, 0), 3.0, 0.43, 0.985, 0.26
    ),
    "non-road-diesel": EngineModel(
        DIESEL, False, 4.5, 800, (800, 1100, 1400, 1600, 1900, 2200, 2300, 2400, 2500),
        (380, 520, 600, 600, 550, 480, 430, 280, 0), 0.9, 0.47, 0.98, 0.10,
    ),
    "small-diesel": EngineModel(
        DIESEL, False, 1.0, 1000, (1000, 1400, 1800, 2200, 2600, 3000, 3100, 3200, 3300),
        (46, 55, 59, 60, 57, 52, 47, 30, 0), 0.25, 0.44, 0.40, 0.02, 1.0,
    ),
    "lpg-car": EngineModel(LPG, True, 1.4, 800, (800, 2000, 4000, 6000), (90, 125, 135, 110), 0.15, 0.36, 0.99, 0.03),
}  # fmt: skip
