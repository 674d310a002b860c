"""Bringing the engine into the state in which a cycle begins: the warm-up and the soak."""

from collections.abc import Sequence
from contextlib import closing

import numpy as np

from calc.cycles.reference import ReferenceCycle, reference_cycle
from calc.description.model import Description
from calc.regulations.cycle_rules import CycleDefinition, RampedCycle
from calc.words import duration
from daq.acquisition.controls import Target
from daq.acquisition.procedures import engine
from daq.acquisition.procedures.context import StepContext, Waiting
from daq.acquisition.procedures.countdown import Countdown, ExtensionBound
from daq.acquisition.procedures.warmth import Warmth
from daq.config.description_file import Procedure
from daq.session.events import RunEvent, events_of

RAMP_UP_S = 20.0
RAMP_DOWN_S = 10.0
_WARM_UP_LOAD_PCT = 75.0
_TO_THE_NEXT_STEP_S = 2.0
"""Kept in hand, since the run begins a moment after the soak has ended."""


def cycle_definition(test: Description) -> CycleDefinition:
    """What the regulation says of the cycle's start. A user's file with a built-in cycle's name starts as that does."""
    return test.rules.cycles.get(test.cycle_name or "", CycleDefinition())


def soak_length_s(test: Description, procedure: Procedure) -> float | None:
    """As the procedure says, or else as the regulation does."""
    if procedure.soak_s is not None:
        return procedure.soak_s
    return cycle_definition(test).soak_s


def warm_up(
    context: StepContext,
    *,
    seconds: float,
    top_rpm: float | None,
    until_steady: Sequence[str] = (),
    least_c: float = 0.0,
) -> Waiting[None]:
    """Run the engine under load, and leave it idling. `top_rpm` is needed for an engine that is not yet mapped.

    It ends before `seconds` are over if the temperatures `until_steady` have settled, at `least_c` or more.
    """
    test = context.test()
    idle = engine.idle_rpm(context)
    cycle = reference_cycle(test)
    target = warm_up_target(test, top_rpm=top_rpm)
    max_torque_nm = 0.0
    if cycle:
        max_torque_nm = cycle.curve.max_torque_nm
        context.controls.use_full_load(cycle.curve)
    context.countdown = countdown = Countdown("warm-up")
    with closing(countdown):
        yield from engine.start_engine(context)
        yield from engine.ramp(context, target, RAMP_UP_S)
        until_s = context.now() + seconds
        warmth = Warmth(context, until_steady, least_c=least_c) if until_steady else None
        yield from engine.keep_running(
            context,
            until_s=until_s,
            max_torque_nm=max_torque_nm,
            countdown=countdown,
            is_done=warmth.is_reached if warmth else None,
        )
    if warmth:
        check = warmth.check()
        context.record_check(check)
        if not check.passed:
            context.recorder.notify("warm-up", check.note)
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


def soak(context: StepContext, *, seconds: float, before_the_run_s: float | None = None) -> Waiting[None]:
    """Let the engine stand. The time counts from the end of a cycle that has just been run, or else from the stop.

    `before_the_run_s` is what the steps between this one and the next run are expected to take. None if no run follows.
    """
    stood_s = _has_stood_s(context, seconds)
    bound = None
    if before_the_run_s is not None:
        bound = _soak_bound(context, left_s=seconds - stood_s + before_the_run_s, stood_s=stood_s)
    context.countdown = countdown = Countdown("soak", bound)
    with closing(countdown):
        yield from engine.stop_engine(context)
        end_s = context.now() + seconds - stood_s
        while not countdown.is_over(context.now(), planned_end_s=end_s):
            yield


def soak_still_needs_s(context: StepContext, *, seconds: float) -> float:
    """What is left of a soak as its step begins."""
    return seconds - _has_stood_s(context, seconds)


def _has_stood_s(context: StepContext, seconds: float) -> float:
    """The part of the soak that has passed since the end of the last cycle."""
    runs = events_of(RunEvent, context.recorder.events)
    if runs and not context.controls.is_driving and context.now() - runs[-1].end_s < seconds:
        return context.now() - runs[-1].end_s
    return 0.0


def _soak_bound(context: StepContext, *, left_s: float, stood_s: float) -> ExtensionBound | None:
    """The regulation's longest soak before the next run, which would begin in `left_s`."""
    test = context.test()
    usual_s = cycle_definition(test).soak_s
    if usual_s is None:
        return None
    runs = events_of(RunEvent, context.recorder.events)
    if not runs and "cold" in context.header.runs:  # a cold run's engine may stand for as long as it needs to cool
        return None
    longest_s = usual_s + test.engine_rules.start.soak_tolerance_s
    consequence = "The test would no longer follow the regulation."
    if runs:
        stood_s = context.now() - runs[-1].end_s
        consequence = "The test would be void."
    warning = f"{test.rules.short_title} allows a soak of at most {duration(longest_s)} here. {consequence}"
    return ExtensionBound(most_s=longest_s - stood_s - left_s - _TO_THE_NEXT_STEP_S, warning=warning)
