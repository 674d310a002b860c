"""Bringing the engine into the state in which a cycle begins: the warm-up and the soak."""

import numpy as np

from calc.cycles.reference import ReferenceCycle, reference_cycle
from calc.description.model import Description
from calc.regulations.cycle_rules import CycleDefinition, RampedCycle
from daq.acquisition.controls import Target
from daq.acquisition.procedures import engine
from daq.acquisition.procedures.context import StepContext, Waiting
from daq.config.description_file import Procedure
from daq.session.events import RunEvent, events_of

RAMP_UP_S = 20.0
RAMP_DOWN_S = 10.0
_WARM_UP_LOAD_PCT = 75.0


def cycle_definition(test: Description) -> CycleDefinition:
    """What the regulation says of the cycle's start. A user's file with a built-in cycle's name starts as that does."""
    return test.rules.cycles.get(test.cycle_name or "", CycleDefinition())


def soak_length_s(test: Description, procedure: Procedure) -> float | None:
    """As the procedure says, or else as the regulation does."""
    if procedure.soak_s is not None:
        return procedure.soak_s
    return cycle_definition(test).soak_s


def warm_up(context: StepContext, *, seconds: float, top_rpm: float | None) -> Waiting[None]:
    """Run the engine under load, and leave it idling. `top_rpm` is needed for an engine that is not yet mapped."""
    test = context.test()
    idle = engine.idle_rpm(context)
    cycle = reference_cycle(test)
    target = warm_up_target(test, top_rpm=top_rpm)
    max_torque_nm = 0.0
    if cycle:
        max_torque_nm = cycle.curve.max_torque_nm
        context.controls.use_full_load(cycle.curve)
    yield from engine.start_engine(context)
    yield from engine.ramp(context, target, RAMP_UP_S)
    yield from engine.keep_running(context, until_s=context.now() + seconds, max_torque_nm=max_torque_nm)
    yield from engine.ramp(context, Target(idle, 0.0), RAMP_DOWN_S)


def warm_up_target(test: Description, *, top_rpm: float | None) -> Target:
    """The mode that the regulation names (R49 Annex 4, 7.7), or else three quarters of the maximum power (7.4.1).

    Without a reference cycle it is three quarters of full demand, midway between idle and `top_rpm`.
    """
    cycle = reference_cycle(test)
    if cycle is None:
        return Target(((top_rpm or 0) + (test.engine.idle_rpm or 0)) / 2, demand_pct=_WARM_UP_LOAD_PCT)
    definition = cycle_definition(test)
    if isinstance(definition, RampedCycle) and definition.warm_up_second <= cycle.time[-1]:
        return target_at(cycle, definition.warm_up_second)
    speed_rpm = cycle.curve.speed_of_max_power
    return Target(speed_rpm, _WARM_UP_LOAD_PCT / 100 * float(cycle.curve.at(speed_rpm)))


def target_at(cycle: ReferenceCycle, second: float) -> Target:
    """The reference speed and torque at a moment of the cycle."""
    speed_rpm = float(np.interp(second, cycle.time, cycle.speed))
    torque_nm = float(np.interp(second, cycle.time, cycle.torque))
    return Target(speed_rpm, torque_nm)


def soak(context: StepContext, *, seconds: float) -> Waiting[None]:
    """Let the engine stand. The time counts from the end of a cycle that has just been run, or else from the stop."""
    was_running = context.controls.is_driving
    yield from engine.stop_engine(context)
    since_s = context.now()
    runs = events_of(RunEvent, context.recorder.events)
    if runs and not was_running and context.now() - runs[-1].end_s < seconds:
        since_s = runs[-1].end_s
    yield from context.wait(since_s + seconds - context.now())
