"""Running a cycle."""

import math
from collections.abc import Sequence

import numpy as np

from calc.checks import Rule
from calc.cycles.reference import cycle_table, reference_cycle
from calc.description.model import Description
from calc.validation.cold_start import COOLANT, cold_start_check
from calc.validation.cycle import MOST_OUTSIDE_S
from daq.acquisition.controls import Target
from daq.acquisition.procedures import engine, sampling
from daq.acquisition.procedures.conditioning import cycle_definition
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.acquisition.procedures.prompts import Prompt, StopEngine
from daq.session.events import RunEndEvent, RunEvent, events_of

_TO_THE_FIRST_MODE_S = 20.0
_SETTLE_ON_THE_FIRST_MODE_S = 10.0
_TAIL_S = 1.0


def engine_run(context: StepContext, *, name: str) -> Waiting[None]:
    """Start the engine, drive it through the cycle, and stop it.

    A cycle with a cold and a hot run is sampled from the engine's start. Any other is sampled once the engine has
    settled on its first point.
    """
    test = context.test(name)
    cycle = reference_cycle(test)
    assert cycle, "the plan has checked it"
    context.controls.use_full_load(cycle.curve)
    if not context.controls.is_driving:
        yield from engine.wait_for_the_interlocks(context)  # first, since the wait is part of the soak
    if name == "cold":
        _check_the_coolant(context, test)
    elif name == "hot":
        _check_the_soak(context, test)

    begins_with_the_start = cycle_definition(test).cold_and_hot
    if begins_with_the_start and (context.reading("speed") or 0) > cycle.idle_rpm / 2:
        raise StepFailed(f"The engine is running, but a {cycle.name.upper()} begins with its start. Let it soak first.")
    cranked_s = context.now()
    if begins_with_the_start:
        sampling.run_filter_pump(context, test, cycle, from_s=cranked_s)
    yield from engine.start_engine(context)
    if not begins_with_the_start:
        first_point = Target(float(cycle.speed[0]), float(cycle.torque[0]))
        yield from engine.ramp(context, first_point, _TO_THE_FIRST_MODE_S)
        yield from context.wait(_SETTLE_ON_THE_FIRST_MODE_S)

    zero_s = _next_tenth(context)
    start_s = max(cranked_s, zero_s - MOST_OUTSIDE_S + 1) if begins_with_the_start else zero_s
    end_s = zero_s + float(cycle.time[-1])
    _record_begin(context, name, start_s=start_s, zero_s=zero_s, end_s=end_s)
    sampling.run_filter_pump(context, test, cycle, from_s=start_s, until_s=end_s)
    times_s = cycle.time + zero_s

    def target_at(now_s: float) -> Target:
        return Target(float(np.interp(now_s, times_s, cycle.speed)), float(np.interp(now_s, times_s, cycle.torque)))

    context.controls.follow(target_at)
    # Sampling goes on until the slowest analyser has seen the cycle's end.
    longest_delay_s = max((signal.delay_s for signal in test.signals.values()), default=0)
    sampled_until_s = end_s + longest_delay_s + _TAIL_S
    yield from engine.keep_running(context, until_s=sampled_until_s, max_torque_nm=cycle.curve.max_torque_nm)
    yield from sampling.finish(context)
    _record_end(context, name)
    yield from engine.stop_engine(context)


def vehicle_run(context: StepContext, *, name: str, bag_ends_s: Sequence[float] | None = None) -> Waiting[None]:
    """A person drives, by the trace in the window."""
    table = cycle_table(context.test(name))
    assert table, "the plan has checked it"
    yield from engine.wait_for_the_interlocks(context)
    text = "Start the bags and the engine together, and confirm. The trace begins at once."
    if sampling.switched_bags(context.cell):
        text = "Start the engine and confirm, both together. The bags and the trace begin at once."
    yield from context.ask(Prompt(text))
    zero_s = _next_tenth(context)
    end_s = zero_s + table.time_s[-1]
    _record_begin(context, name, start_s=zero_s, zero_s=zero_s, end_s=end_s)
    sampling.fill_bags(context, [zero_s + second for second in (0.0, *(bag_ends_s or [table.time_s[-1]]))])
    yield from context.wait(end_s + _TAIL_S - context.now())
    yield from sampling.finish(context)
    _record_end(context, name)
    yield from context.ask(Prompt("Stop the engine.", StopEngine()))


def _next_tenth(context: StepContext) -> float:
    return math.ceil(context.now() * 10 + 1e-6) / 10


def _record_begin(context: StepContext, name: str, *, start_s: float, zero_s: float, end_s: float) -> None:
    context.recorder.log(RunEvent(text="The cycle begins.", source=name, start_s=start_s, zero_s=zero_s, end_s=end_s))


def _record_end(context: StepContext, name: str) -> None:
    context.recorder.log(RunEndEvent(text="The run is over.", source=name, completed=True))


def _check_the_coolant(context: StepContext, test: Description) -> None:
    """Without the signal, the evaluation judges what the description states, which may be added later."""
    if COOLANT in context.cell.signals:
        context.record_check(cold_start_check(test, context.reading(COOLANT)))


def _check_the_soak(context: StepContext, test: Description) -> None:
    cold_runs = [run for run in events_of(RunEvent, context.recorder.events) if run.source == "cold"]
    definition = test.built_in_cycle
    if not cold_runs or definition is None or definition.soak_s is None:
        return
    start = test.engine_rules.start
    rule = Rule.around(definition.soak_s, tolerance=start.soak_tolerance_s, clause=start.clause)
    soaked_s = context.now() - cold_runs[0].end_s
    context.record_check(rule.check("soak_time", "soak time", soaked_s, unit="s", final=True))
