"""Denormalisation: a cycle's speeds and torques for one engine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calc.cycles import catalogue
from calc.cycles.auxiliaries import auxiliary_torque_nm
from calc.description.model import CycleTable, Description
from calc.equations import mechanics
from calc.errors import SetupError
from calc.full_load import FullLoad, curve_columns
from calc.regulations.cycle_rules import (
    IDLE,
    INTERMEDIATE,
    RAMP_S,
    DeclaredSpeeds,
    ModeCycle,
    RampedCycle,
    Speeds,
    TransientCycle,
)
from calc.series import Array, Samples

CycleKind = Literal["transient", "ramped", "discrete"]

_BEYOND_THE_MAP = 0.02
"""How far outside the mapped speeds a reference speed may lie, as an idle a little under the first point does."""
_IDLE_TORQUE_SHARE = 0.02
"""Of the maximum torque. A mode at idle speed with more than this is not idling."""
_NO_RATED_POWER = (
    "The loads are shares of the mapped torque at rated speed. If the declared rated power is another, give it as "
    "[engine] rated_power_kw."
)


@dataclass(frozen=True, kw_only=True)
class Mode:
    """One discrete mode. Its times count from the start of the first mode."""

    speed_rpm: float
    torque_nm: float
    weight: float
    sampled_from_s: float
    sampled_to_s: float


@dataclass(frozen=True, kw_only=True)
class ReferenceCycle:
    """What one engine should do in each second of a cycle: time in s, speed in rpm and torque in Nm."""

    name: str
    kind: CycleKind
    time: Array
    speed: Array
    torque: Array
    idling: NDArray[np.bool_]
    curve: FullLoad
    idle_rpm: float
    speeds: Speeds
    work_kwh: float
    modes: Sequence[Mode] = ()
    mode_ends_s: tuple[float, ...] = ()
    """When each mode ends, whether ramped or discrete. The ramp to a mode is its first part."""
    constant_speed: bool = False
    """It is for an engine whose governor holds one speed, apart from its droop."""


def cycle_table(test: Description) -> CycleTable | None:
    """The cycle's second-by-second table, if it has one. Also checks that the cycle suits the regulation."""
    if test.cycle is None:
        return None
    if isinstance(test.cycle, CycleTable):
        is_for_a_vehicle = test.cycle.speed_kmh is not None
        if is_for_a_vehicle != test.is_vehicle:
            needs = "a speed in km/h" if test.is_vehicle else "speed and torque in per cent"
            raise SetupError(f'cycle "{test.cycle.name}" needs {needs} to be a cycle of {test.regulation}')
        return test.cycle
    definition = test.built_in_cycle
    if definition is None:
        names = ", ".join(test.rules.cycles)
        raise SetupError(
            f'cycle "{test.cycle}" is not a cycle of {test.regulation}. Choose from {names}, or name a file'
        )
    if isinstance(definition, TransientCycle):
        return catalogue.transient(definition.table)
    return None


def reference_cycle(test: Description) -> ReferenceCycle | None:
    """The reference cycle. None unless the description has both an engine cycle and a full-load curve."""
    table = cycle_table(test)
    engine = test.engine
    if test.is_vehicle or test.cycle is None or engine.full_load is None or engine.idle_rpm is None:
        return None
    denormaliser = _Denormaliser(test, FullLoad(engine.full_load), engine.idle_rpm)
    definition = test.built_in_cycle
    if isinstance(definition, RampedCycle):
        return denormaliser.ramped(definition)
    if isinstance(definition, ModeCycle):
        return denormaliser.steady_modes(definition)
    assert table, "every other cycle has a table"
    return denormaliser.transient(table)


def declared_speeds(test: Description, idle_rpm: float) -> DeclaredSpeeds:
    return DeclaredSpeeds(
        idle=idle_rpm,
        no_load=test.engine.no_load_rpm,
        max_test=test.engine.max_test_speed_rpm,
        rated=test.engine.rated_speed_rpm,
        intermediate=test.engine.intermediate_speed_rpm,
        max_test_method=test.engine.test_speed_method,
    )


def with_droop(cycle: ReferenceCycle, no_load_rpm: float) -> ReferenceCycle:
    """A constant-speed cycle, with its speed interpolated from no load to full load (EU 2017/654 Annex VI, 5.2.5.6)."""
    rated_rpm = cycle.speeds.rpm["n_100"]
    full_load_nm = cycle.torque.max()

    def speed_at(torque_nm: Samples) -> Samples:
        return no_load_rpm - (no_load_rpm - rated_rpm) * torque_nm / full_load_nm

    speed = speed_at(cycle.torque)
    return replace(
        cycle,
        speed=speed,
        work_kwh=cycle.work_kwh * float(speed @ cycle.torque / (cycle.speed @ cycle.torque)),
        modes=[replace(mode, speed_rpm=float(speed_at(mode.torque_nm))) for mode in cycle.modes],
    )


def sampling_periods(test: Description, count: int) -> list[tuple[float, float]]:
    """When each discrete mode is sampled if the modes follow each other, counted from the start of the first."""
    ends = [test.window.mode_length_s * (index + 1) for index in range(count)]
    return [(end - test.window.sampling_s, end) for end in ends]


@dataclass(frozen=True)
class _SetPoints:
    """Speeds and torques, one for each second or for each mode, with the characteristic speeds behind them."""

    speed: Array
    torque: Array
    speeds: Speeds


class _Denormaliser:
    """Fits each kind of cycle to one engine, by the rules of the test's regulation."""

    def __init__(self, test: Description, curve: FullLoad, idle_rpm: float) -> None:
        self._test = test
        self._rules = test.engine_rules.denormalisation
        self._curve = curve
        self._idle_rpm = idle_rpm
        self._declared = declared_speeds(test, idle_rpm)

    def transient(self, table: CycleTable) -> ReferenceCycle:
        speed_pct = np.array(table.speed_pct, dtype=float)
        torque_pct = np.array(table.torque_pct, dtype=float)  # NaN at motoring points
        driven = self._denormalise(speed_pct, torque_pct)
        torque = np.where(np.isnan(torque_pct), self._motoring_torque(driven.speed), driven.torque)
        idling = (speed_pct == 0) & (torque_pct == 0)
        return self._cycle("transient", np.array(table.time_s), _SetPoints(driven.speed, torque, driven.speeds), idling)

    def ramped(self, cycle: RampedCycle) -> ReferenceCycle:
        speed_pct, torque_pct, length_s = np.array(cycle.modes, dtype=float).T
        return self._with_ramps("ramped", self._denormalise(speed_pct, torque_pct), ends_s=np.cumsum(length_s))

    def steady_modes(self, cycle: ModeCycle) -> ReferenceCycle:
        reference = self._joined_modes(cycle)
        if not cycle.constant_speed:
            return reference
        reference = replace(reference, constant_speed=True)
        no_load_rpm = self._declared.no_load
        if no_load_rpm is None or self._declared.rated is None:
            return reference
        droop_pct = 100 * (1 - self._declared.rated / no_load_rpm)
        if droop_pct <= self._test.engine_rules.mode_rules.negligible_droop_pct:
            return reference
        return with_droop(reference, no_load_rpm)

    def _joined_modes(self, cycle: ModeCycle) -> ReferenceCycle:
        points = self._mode_set_points(cycle)
        if cycle.ramped:
            held_s = np.array([seconds for _speed, _load, seconds in cycle.modes], dtype=float)
            return self._with_ramps("ramped", points, ends_s=np.cumsum(held_s + RAMP_S) - RAMP_S)
        periods = sampling_periods(self._test, len(cycle.modes))
        modes = [
            Mode(speed_rpm=speed, torque_nm=torque, weight=weight, sampled_from_s=start_s, sampled_to_s=end_s)
            for speed, torque, weight, (start_s, end_s) in zip(
                points.speed, points.torque, cycle.weights, periods, strict=True
            )
        ]
        ends_s = np.array([mode.sampled_to_s for mode in modes])
        return self._with_ramps("discrete", points, ends_s=ends_s, modes=modes)

    def _mode_set_points(self, cycle: ModeCycle) -> _SetPoints:
        rules = self._test.engine_rules.mode_rules
        speeds = rules.speeds(self._curve, self._declared, cycle)
        n_100 = speeds.rpm["n_100"]
        speed_code, load_pct, _ = np.array(cycle.modes, dtype=float).T
        speed = np.select(
            [speed_code == IDLE, speed_code == INTERMEDIATE],
            [self._idle_rpm, speeds.rpm["n_intermediate"]],
            default=n_100 * speed_code / 100,
        )
        load_is_of_power = np.where(speed_code == IDLE, cycle.idle_load_of, cycle.load_of) == "power"
        full_load_nm = np.where(load_is_of_power, self._curve.at(n_100) * n_100 / speed, self._curve.at(speed))
        auxiliary_nm = auxiliary_torque_nm(self._test.auxiliaries, speed)
        rated_power_kw = self._test.engine.rated_power_kw
        if cycle.constant_speed and rated_power_kw:
            full_load_nm = rated_power_kw / mechanics.power(speed, 1.0) - auxiliary_nm  # the rated power is net
        elif cycle.constant_speed:
            speeds = Speeds(speeds.rpm, [*speeds.notes, _NO_RATED_POWER])
        torque = rules.torque(load_pct, full_load_nm, auxiliary_nm)
        return _SetPoints(speed, np.where(load_pct == 0, 0, self._at_least_declared(torque)), speeds)

    def _denormalise(self, speed_pct: Array, torque_pct: Array) -> _SetPoints:
        speeds = self._rules.speeds(self._curve, self._declared)
        speed = self._rules.reference_speed(speed_pct, speeds, self._idle_rpm)
        auxiliary_nm = auxiliary_torque_nm(self._test.auxiliaries, speed)
        torque = self._rules.reference_torque(torque_pct, self._curve.at(speed), auxiliary_nm)
        return _SetPoints(speed, self._at_least_declared(torque), speeds)

    def _at_least_declared(self, torque: Array) -> Array:
        least_nm = self._test.engine.least_torque_nm
        return torque if least_nm is None else np.maximum(torque, least_nm)

    def _motoring_torque(self, speed: Array) -> Array:
        """R49 Annex 4, 7.4.7: option (a) without a curve, (c) with two points and (b) with more."""
        if self._test.engine.motoring is None:
            return np.asarray(-self._rules.motoring_share * self._curve.at(speed))
        mapped_speed, mapped_torque = curve_columns(self._test.engine.motoring, "motoring")
        if mapped_torque.max() > 0:
            raise SetupError("the motoring curve has positive torque. Give it as the negative torque that is measured")
        if len(mapped_speed) == 2:
            return np.asarray(np.polyval(np.polyfit(mapped_speed, mapped_torque, 1), speed))
        return np.interp(speed, mapped_speed, mapped_torque)

    def _with_ramps(
        self, kind: CycleKind, points: _SetPoints, *, ends_s: Array, modes: Sequence[Mode] = ()
    ) -> ReferenceCycle:
        """Each mode but the first begins with a ramp, which is linear in speed and torque and not in per cent."""
        held_from_s = np.concatenate([[0], ends_s[:-1] + RAMP_S])
        corners_s = np.column_stack([held_from_s, ends_s]).ravel()
        time = np.arange(1.0, ends_s[-1] + 1)
        speed = np.interp(time, corners_s, np.repeat(points.speed, 2))
        torque = np.interp(time, corners_s, np.repeat(points.torque, 2))
        idle_torque = torque[speed.argmin()]
        unloaded = torque < _IDLE_TORQUE_SHARE * self._curve.max_torque_nm
        idling = (speed == self._idle_rpm) & (torque == idle_torque) & unloaded
        cycle = self._cycle(kind, time, _SetPoints(speed, torque, points.speeds), idling)
        return replace(cycle, modes=modes, mode_ends_s=tuple(ends_s.tolist()))

    def _cycle(self, kind: CycleKind, time: Array, points: _SetPoints, idling: NDArray[np.bool_]) -> ReferenceCycle:
        self._check_against_the_map(points.speed)
        net_torque = points.torque + auxiliary_torque_nm(self._test.auxiliaries, points.speed)
        work_kwh = self._rules.reference_work(time, mechanics.power(points.speed, net_torque)).sum()
        return ReferenceCycle(
            name=self._test.cycle_name or "",
            kind=kind,
            time=time,
            speed=points.speed,
            torque=points.torque,
            idling=idling,
            curve=self._curve,
            idle_rpm=self._idle_rpm,
            speeds=points.speeds,
            work_kwh=float(work_kwh),
        )

    def _check_against_the_map(self, speed: Array) -> None:
        lowest = self._curve.speed[0]
        highest = self._curve.speed[-1]
        if speed.min() < lowest * (1 - _BEYOND_THE_MAP) or speed.max() > highest * (1 + _BEYOND_THE_MAP):
            raise SetupError(
                f"the cycle runs from {speed.min():.0f} to {speed.max():.0f} rpm, but the full-load curve covers only "
                f"{lowest:.0f} to {highest:.0f} rpm. Check the idle speed, or extend the map"
            )
        if speed.max() <= self._idle_rpm:
            raise SetupError(
                f"the cycle never rises above the idle speed of {self._idle_rpm:g} rpm. Check the idle speed"
            )
