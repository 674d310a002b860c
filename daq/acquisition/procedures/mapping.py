"""Mapping an engine's full-load and motoring curves (R49 Annex 4, 7.4.1 to 7.4.7)."""

from collections.abc import Iterable
from pathlib import Path
from statistics import fmean

from daq.acquisition.controls import Target
from daq.acquisition.procedures import engine
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.results.file_result import ORIGIN_WARNINGS
from daq.session.format import Origin
from drivers.reading import Control

SWEEP_RPM_PER_S = 8.0
_SETTLE_S = 10.0
_HOLD_S = 1.0
"""At each end of a sweep."""
_LEAST_POINTS = 10
_GOVERNED_SHARE_OF_IDLE = 1.2
"""Below this speed the engine's governor fuels it again, so that part of a sweep is no motoring curve."""

Point = tuple[float, float]
"""Speed in rpm, and torque in Nm."""


def map_engine(context: StepContext, *, top_rpm: float) -> Waiting[None]:
    """Sweep up at full demand and down without fuel. A governed or turbocharged engine may not be mapped downward."""
    idle = engine.idle_rpm(context)
    yield from engine.start_engine(context)
    yield from engine.ramp(context, Target(idle, demand_pct=100), _SETTLE_S)
    full_load = yield from _sweep(context, from_rpm=idle, to_rpm=top_rpm, demand_pct=100)
    if len(full_load) < _LEAST_POINTS or max(torque for _speed, torque in full_load) <= 0:
        raise StepFailed(
            "The engine gave no torque at full demand. Check its fuel, the throttle and the torque's sign."
        )
    curves = {"full_load": full_load}

    reached_rpm = context.controls.last_target.speed_rpm
    if context.controls.can(Control.SET_POINT):  # a plain brake cannot turn the engine
        yield from engine.ramp(context, Target(reached_rpm), _SETTLE_S)
        swept = yield from _sweep(context, from_rpm=reached_rpm, to_rpm=idle, demand_pct=0)
        lowest_rpm = _GOVERNED_SHARE_OF_IDLE * idle
        curves["motoring"] = [(speed, min(torque, 0.0)) for speed, torque in swept if speed > lowest_rpm]
    yield from engine.ramp(context, Target(idle), _SETTLE_S)

    context.record_finding("The engine is mapped.", {"engine": curves})
    for name, points in curves.items():
        save(
            context, curve_path(context.session_path, name), curve_text(points, context.header.origin), subject="curve"
        )


def longest_s(*, idle_rpm: float, top_rpm: float) -> float:
    """How long mapping takes if it goes up to `top_rpm` and is motored back."""
    return 3 * _SETTLE_S + 2 * ((top_rpm - idle_rpm) / SWEEP_RPM_PER_S + 2 * _HOLD_S)


def _sweep(context: StepContext, *, from_rpm: float, to_rpm: float, demand_pct: float) -> Waiting[list[Point]]:
    """One point for each second. A sweep under power ends early once the curve is long enough."""
    began_s = context.now()
    change_rpm = to_rpm - from_rpm
    seconds = abs(change_rpm) / SWEEP_RPM_PER_S

    def target_at(now_s: float) -> Target:
        share = min(max((now_s - began_s - _HOLD_S) / seconds, 0), 1)
        return Target(from_rpm + change_rpm * share, demand_pct=demand_pct)

    context.controls.follow(target_at)
    points: list[Point] = []
    while context.now() < began_s + seconds + 2 * _HOLD_S:
        if demand_pct > 0 and _is_past_the_top(points):
            break
        point = yield from mean_of_one_second(context)
        if point is None:
            continue
        has_moved_on = not points or (point[0] - points[-1][0]) * change_rpm > 0
        if has_moved_on:
            points.append(point)
    return points


def mean_of_one_second(context: StepContext) -> Waiting[Point | None]:
    """None if there was no reading of both in that time."""
    speeds = []
    torques = []
    end_s = context.now() + 1 - 1e-6
    while context.now() < end_s:
        yield
        speed = context.reading("speed")
        torque = context.reading("torque")
        if speed is not None and torque is not None:
            speeds.append(speed)
            torques.append(torque)
    if not speeds:
        return None
    return round(fmean(speeds), 1), round(fmean(torques), 1)


def _is_past_the_top(points: list[Point]) -> bool:
    """At 1.02 times the speed at which power has fallen to 70 %, or where the torque ends (7.4.2)."""
    if len(points) < _LEAST_POINTS:
        return False
    peak = max(speed * torque for speed, torque in points)
    n_hi = max((speed for speed, torque in points if speed * torque >= 0.7 * peak), default=0)
    last_speed, last_torque = points[-1]
    return last_torque <= 0 or last_speed >= 1.02 * n_hi + SWEEP_RPM_PER_S


def curve_path(session: Path, name: str) -> Path:
    """Where a session's curve is saved. `name` is its key in [engine]."""
    return session.with_suffix(f".{name.replace('_', '-')}.csv")


def curve_text(points: Iterable[Point], origin: Origin) -> str:
    """What the file of a curve holds."""
    lines = ["speed [rpm],torque [Nm]", *(f"{speed},{torque}" for speed, torque in sorted(points))]
    if warning := ORIGIN_WARNINGS.get(origin):
        lines.insert(0, warning)
    return "\n".join(lines) + "\n"


def save(context: StepContext, path: Path, text: str, *, subject: str) -> None:
    """Write a curve or a map, for later tests to name in their [engine]. The session holds it in any case."""
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        context.recorder.notify(
            path.name, f"{path} could not be saved ({error.strerror}). The session holds the {subject}."
        )
    else:
        context.record_finding(f"The {subject} is saved as {path}.", {})
