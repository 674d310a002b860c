"""Manual control: live values with no test, set points within the limits, and the analysers' valves.

The `request_` functions check an operator's command in the thread that received it, and queue it for the step.
"""

from contextlib import closing
from functools import partial

from calc.description.model import Description
from calc.full_load import FullLoad
from calc.signals import SIGNALS
from daq.acquisition.controls import Target
from daq.acquisition.interlocks import hindrances_to_a_start
from daq.acquisition.procedures import engine, gases
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.config.cell import Cell
from daq.errors import InputError
from daq.session.events import AnswerEvent, CommandEvent
from drivers.reading import Gas

_RPM_PER_S = 200.0
_FULL_TORQUE_IN_S = 3.0
_SHORTEST_RAMP_S = 0.5

ManualRange = dict[str, tuple[float, float]]
"""The least and the greatest set point, for "speed" and for "torque"."""


def monitor(context: StepContext) -> Waiting[None]:
    """Run the operator's commands until the operator ends it. One that fails raises an alarm, and this goes on."""
    manual = context.manual
    manual.begin()
    try:
        while manual.is_on:
            if manual.engine_stop_wanted:
                manual.engine_stop_wanted = False
                manual.commands.clear()
                yield from _carry_out(context, engine.stop_engine(context), gives_way_to_a_stop=False)
            elif manual.commands:
                command = manual.commands.popleft()
                yield from _carry_out(context, command(), gives_way_to_a_stop=True)
            else:
                yield from context.wait(0.1)
        if manual.engine_stop_wanted and not manual.is_cut_short:
            yield from engine.stop_engine(context)
    finally:
        manual.end()


def _carry_out(context: StepContext, command: Waiting[None], *, gives_way_to_a_stop: bool) -> Waiting[None]:
    """Run one command. Stopping never waits for its ramp or its prompt."""
    manual = context.manual
    with closing(command):
        try:
            for _ in command:
                yield
                if manual.is_cut_short or (gives_way_to_a_stop and manual.engine_stop_wanted):
                    break
        except StepFailed as failure:
            context.recorder.notify("manual command", str(failure))
        if context.prompt:
            context.recorder.log(AnswerEvent(text="The question is withdrawn.", numbers={}))


def manual_range(cell: Cell, test: Description) -> ManualRange | None:
    """The set points that are inside the engine's map and the cell's limits. None without a map."""
    if test.engine.full_load is None or test.engine.idle_rpm is None:
        return None
    curve = FullLoad(test.engine.full_load)
    highest = {"speed": float(curve.speed[-1]), "torque": curve.max_torque_nm}
    for limit in cell.limits:
        for level in (limit.warn_above, limit.abort_above):
            if limit.signal in highest and level is not None:
                highest[limit.signal] = min(highest[limit.signal], level)
    return {"speed": (test.engine.idle_rpm, highest["speed"]), "torque": (0.0, highest["torque"])}


def full_load_nm(test: Description, speed_rpm: float) -> float:
    """The most torque that may be asked for at a speed, to the 0.1 Nm of a map. Not for an engine without a map."""
    return round(float(FullLoad(test.engine.full_load or ()).at(speed_rpm)), 1)


def request_gas(context: StepContext, *, instrument: object, gas: object) -> None:
    _check_manual_control(context)
    analysers = [*context.cell.instruments, *gases.by_analyser(context.cell, context.cell.signals)]
    if instrument not in analysers or gas not in list(Gas):
        raise InputError(f"Name an analyser, and one of the gases {', '.join(Gas)}.")
    if gas not in gases.gases_of(context.cell, str(instrument)):
        raise InputError(f"The valves {instrument} have none for {gas} gas. Add one to the cell file.")
    context.manual.commands.append(partial(_switch_gas, context, str(instrument), Gas(str(gas))))


def request_start(context: StepContext) -> None:
    _engine_range(context)
    if why := hindrances_to_a_start(context.cell, context.recorder, context.now()):
        raise InputError(f"The engine may not be started. {why}")
    context.manual.commands.append(partial(engine.start_engine, context))


def request_stop(context: StepContext) -> None:
    _engine_range(context)
    context.manual.engine_stop_wanted = True


def request_set_point(context: StepContext, *, speed_rpm: object, torque_nm: object) -> None:
    bounds = _engine_range(context)
    speed = _within(bounds, "speed", speed_rpm)
    torque = _within(bounds, "torque", torque_nm)
    most_nm = full_load_nm(context.test(), speed)
    if torque > most_nm:
        raise InputError(f"At {speed:g} rpm the engine's map ends at {most_nm:g} Nm. Ask for less torque.")
    target = Target(speed, torque)
    if not context.controls.is_driving:
        raise InputError("Start the engine first.")
    context.manual.commands.append(partial(_go_to, context, target))


def _check_manual_control(context: StepContext) -> None:
    if not context.manual.is_on:
        raise InputError("A test is running, so the cell takes no manual commands. Abort it first.")


def _engine_range(context: StepContext) -> ManualRange:
    """Raises InputError unless the engine may be run by hand now."""
    _check_manual_control(context)
    bounds = manual_range(context.cell, context.test())
    if bounds is None or not context.controls.can_hold_torque:
        raise InputError("Running the engine by hand needs a dynamometer, and an engine with full_load and idle_rpm.")
    return bounds


def _within(bounds: ManualRange, signal: str, value: object) -> float:
    low, high = bounds[signal]
    if not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"The {signal} must lie between {low:g} and {high:g} {SIGNALS[signal].unit}.")
    return value


def _switch_gas(context: StepContext, instrument: str, gas: Gas) -> Waiting[None]:
    jobs = gases.switch(context, gas, context.cell.signals_behind(instrument))
    yield from context.confirm(jobs, f"switch {instrument}")


def _go_to(context: StepContext, target: Target) -> Waiting[None]:
    points = context.test().engine.full_load
    if not context.controls.is_driving or not points:  # a stop may have been queued before this
        return
    curve = FullLoad(points)
    context.controls.use_full_load(curve)
    context.recorder.log(CommandEvent(text=f"Go to {target.speed_rpm:g} rpm and {target.torque_nm:g} Nm."))
    last = context.controls.last_target
    speed_change_s = abs(target.speed_rpm - last.speed_rpm) / _RPM_PER_S
    torque_change_s = _FULL_TORQUE_IN_S * abs((target.torque_nm or 0) - (last.torque_nm or 0)) / curve.max_torque_nm
    yield from engine.ramp(context, target, max(speed_change_s, torque_change_s, _SHORTEST_RAMP_S))
