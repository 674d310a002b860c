"""Where the engine regulations differ, as one table to review."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerance:
    """Bounds on one regression. Percentages are of the maximum speed, torque or power."""

    see_pct: float
    slope: tuple[float, float]
    r2: float
    intercept_pct: float
    intercept_at_least: float = 0.0
    intercept_of_idle: bool = False


# R49 Annex 4, Tables 2 and 3. EU Annex VI, Tables 6.2 and 6.1 have the same figures.
TOLERANCES: Mapping[str, Mapping[str, Tolerance]] = {
    "transient": {
        "speed": Tolerance(5, (0.95, 1.03), 0.970, 10, intercept_of_idle=True),
        "torque": Tolerance(10, (0.83, 1.03), 0.850, 2, intercept_at_least=20),
        "power": Tolerance(10, (0.89, 1.03), 0.910, 2, intercept_at_least=4),
    },
    "ramped": {
        "speed": Tolerance(1, (0.99, 1.01), 0.990, 1),
        "torque": Tolerance(2, (0.98, 1.02), 0.950, 2, intercept_at_least=20),
        "power": Tolerance(2, (0.98, 1.02), 0.950, 2, intercept_at_least=4),
    },
}
WORK_RATIO = (0.85, 1.05)
DRIFT_OF_FULL_SCALE_PCT = 1.0
DRIFT_OF_RESULT_PCT = 4.0
HUMIDITY_G_PER_KG = (0.0, 25.0)
ATMOSPHERIC_FACTOR = (0.93, 1.07)
LEAST_GAS_RATE_HZ = 2.0
OWN_RULE = "emcell's own rule"


@dataclass(frozen=True)
class Regulation:
    title: str
    cold_weight: float
    co2_from_hot_run: bool
    split_work_below_hz: float
    omits_motoring: bool
    bags_for_nox_and_hc: bool
    bounds_humidity: bool
    bounds_range: bool
    work_clause: str
    regression_clause: str
    drift_clause: str
    humidity_clause: str
    range_clause: str
    rate_clause: str
    background_clause: str
    completion_clause: str


REGULATIONS: Mapping[str, Regulation] = {
    "r49": Regulation(
        title="UN R49, Annex 4",
        cold_weight=0.14,
        co2_from_hot_run=False,
        split_work_below_hz=5,
        omits_motoring=True,
        bags_for_nox_and_hc=True,
        bounds_humidity=False,
        bounds_range=False,
        work_clause="R49 Annex 4, 7.8.6",
        regression_clause="R49 Annex 4, 7.8.7",
        drift_clause="R49 Annex 4, 7.8.4 and 8.6.1",
        humidity_clause="after EU 2017/654 Annex VII, eq. 7-9",
        range_clause=OWN_RULE,
        rate_clause="R49 Annex 4, 7.6 and 7.7",
        background_clause="R49 Annex 4, 8.5.2.3.2",
        completion_clause="R49 Annex 4, 7.6 and 7.7",
    ),
    "gtr11": Regulation(
        title="UN GTR No. 11, as in Regulation (EU) 2017/654",
        cold_weight=0.10,
        co2_from_hot_run=True,
        split_work_below_hz=0,
        omits_motoring=False,
        bags_for_nox_and_hc=False,
        bounds_humidity=True,
        bounds_range=True,
        work_clause="EU 2017/654 Annex VI, 7.8.3.4",
        regression_clause="EU 2017/654 Annex VI, Tables 6.1 to 6.3",
        drift_clause="EU 2017/654 Annex VI, 8.2.2.2",
        humidity_clause="EU 2017/654 Annex VII, eq. 7-9 and 7-10",
        range_clause="EU 2017/654 Annex VI; 40 CFR 1065.550",
        rate_clause="EU 2017/654 Annex VI, 8.1.5.3",
        background_clause="EU 2017/654 Annex VII, eq. 7-33",
        completion_clause="EU 2017/654 Annex VI, 7.5.1.2",
    ),
}
