"""Measuring the map of demand, from which the torque loop of a separate throttle takes its feed-forward."""

from collections.abc import Iterable

import numpy as np

from calc.demand_map import DemandMap, DemandPoint
from calc.errors import SetupError
from calc.full_load import FullLoad
from daq.acquisition.controls import Target
from daq.acquisition.procedures import engine, mapping
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.results.file_result import ORIGIN_WARNINGS
from daq.session.format import Origin

_SPEEDS = 6
_DEMANDS_PCT = range(100, -1, -10)
"""Downwards, so that a turbocharger has to build up its boost only once at each speed."""
_TO_THE_NEXT_SPEED_S = 5.0
_BUILD_UP_S = 3.0
_SETTLE_S = 2.0
_SPEED_HELD_WITHIN = 0.03
_TOP_POWER_SHARE = 0.7
"""At n_hi (R49 Annex 4, 7.4.6)."""
EXPECTED_S = _SPEEDS * (_TO_THE_NEXT_SPEED_S + _BUILD_UP_S + len(_DEMANDS_PCT) * (_SETTLE_S + 1)) + _TO_THE_NEXT_SPEED_S


def map_demand(context: StepContext, *, top_rpm: float | None) -> Waiting[None]:
    """Hold each of some speeds, and read the steady torque at each tenth of the demand. Leaves the engine idling."""
    idle = engine.idle_rpm(context)
    curve = FullLoad(context.test().engine.full_load or ())
    n_hi = curve.crossings(curve.power, _TOP_POWER_SHARE).high or float(curve.speed[-1])
    yield from engine.start_engine(context)
    points: list[DemandPoint] = []
    for speed_rpm in np.linspace(idle, min(n_hi, top_rpm or n_hi), _SPEEDS).round().tolist():
        points += yield from _at_one_speed(context, speed_rpm)
    yield from engine.ramp(context, Target(idle), _TO_THE_NEXT_SPEED_S)

    try:
        demand_map = DemandMap(points)
    except SetupError as error:
        raise StepFailed(f"The demand could not be mapped: {error}.") from None
    context.controls.use_demand_map(demand_map, idle_rpm=idle)
    context.record_finding("The demand is mapped.", {"engine": {"demand_map": points}})
    path = mapping.curve_path(context.session_path, "demand_map")
    mapping.save(context, path, map_text(points, context.header.origin), subject="map")


def _at_one_speed(context: StepContext, speed_rpm: float) -> Waiting[list[DemandPoint]]:
    """A plain brake cannot hold the speed once the torque has ended, so its points stop there."""
    yield from engine.ramp(context, Target(speed_rpm, demand_pct=50), _TO_THE_NEXT_SPEED_S)
    context.controls.hold(Target(speed_rpm, demand_pct=100))
    yield from context.wait(_BUILD_UP_S)
    points: list[DemandPoint] = []
    for demand_pct in _DEMANDS_PCT:
        context.controls.hold(Target(speed_rpm, demand_pct=demand_pct))
        yield from context.wait(_SETTLE_S)
        point = yield from mapping.mean_of_one_second(context)
        if point is None:
            continue
        held_rpm, torque_nm = point
        if abs(held_rpm - speed_rpm) > _SPEED_HELD_WITHIN * speed_rpm:
            break
        points.append((speed_rpm, demand_pct, torque_nm))
    if len(points) < 2:
        raise StepFailed(f"The dynamometer did not hold {speed_rpm:g} rpm. Check its speed command and its scaling.")
    return points


def map_text(points: Iterable[DemandPoint], origin: Origin) -> str:
    """What the file of a map of demand holds."""
    lines = ["speed [rpm],demand [%],torque [Nm]", *(",".join(map(str, point)) for point in sorted(points))]
    if warning := ORIGIN_WARNINGS.get(origin):
        lines.insert(0, warning)
    return "\n".join(lines) + "\n"
