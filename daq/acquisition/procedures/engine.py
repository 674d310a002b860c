"""Starting, moving and stopping the engine."""

from collections.abc import Callable

from calc.checks import NONE_ALLOWED, OWN_RULE, Check
from calc.demand_map import DemandMap
from daq.acquisition.controls import Target
from daq.acquisition.interlocks import hindrances_to_a_start
from daq.acquisition.jobs import Job
from daq.acquisition.procedures.context import WAKING_PATIENCE_S, StepContext, StepFailed, Waiting
from daq.acquisition.procedures.countdown import Countdown
from daq.acquisition.procedures.prompts import Prompt, StartEngine, StopEngine
from daq.session.events import CommandEvent
from drivers.reading import GOOD, Control

ENGINE_ALARM = "engine"
"""The source of the alarm that says that the engine may still be running."""
_START_ALARM = "start"

_LOST_REPLY_S = 1.0
_CRANK_S = 15.0
_STARTED_SHARE_OF_IDLE = 0.9

_THROTTLE_PATIENCE_S = 1.0
_NEAR_IDLE = 1.05
_DOWN_TO_IDLE_S = 3.0
_FUEL_CUT_PATIENCE_S = 10.0
_RUN_DOWN_S = 20.0
_STOPPED_RPM = 100.0
_RELEASE_PATIENCE_S = 3.0

_STALLED_FOR_S = 3.0
_UNDER_LOAD_PCT = 15.0


def idle_rpm(context: StepContext) -> float:
    """0 if the description gives none."""
    return context.test().engine.idle_rpm or 0.0


def _speed_rpm(context: StepContext) -> float:
    """0 if there is no fresh reading."""
    return context.reading("speed") or 0.0


def ramp(context: StepContext, to: Target, seconds: float) -> Waiting[None]:
    """Move the speed and the torque in a straight line from the last target to a new one."""
    start = context.controls.last_target
    began_s = context.now()
    if start.torque_nm is None:
        from_nm = context.reading("torque") or 0.0
    else:
        from_nm = start.torque_nm

    def target_at(now_s: float) -> Target:
        share = min(max((now_s - began_s) / seconds, 0), 1)
        speed_rpm = start.speed_rpm + share * (to.speed_rpm - start.speed_rpm)
        torque_nm = None if to.torque_nm is None else from_nm + share * (to.torque_nm - from_nm)
        return Target(speed_rpm, torque_nm, to.demand_pct)

    context.controls.follow(target_at)
    yield from context.wait(seconds)


def wait_for_the_interlocks(context: StepContext) -> Waiting[None]:
    """Wait until the engine may be started. Closing a door never starts it: the operator must confirm that."""

    def hindrances() -> str:
        return hindrances_to_a_start(context.cell, context.recorder, context.now())

    if context.manual.is_on and (why := hindrances()):
        raise StepFailed(f"The engine may not be started. {why}")
    give_up_s = context.now() + WAKING_PATIENCE_S
    while not (yield from _has_leave_to_start(context)):
        while why := hindrances():
            if context.now() >= give_up_s:
                raise StepFailed(f"The engine could not be started within {WAKING_PATIENCE_S / 60:g} min. {why}")
            context.recorder.alarm(_START_ALARM, f"The engine's start waits. {why}")
            yield
        context.recorder.clear(_START_ALARM)
        yield from context.ask(Prompt("The interlocks are safe. See that the cell is clear, and confirm the start."))


def _has_leave_to_start(context: StepContext) -> Waiting[bool]:
    """A lost reply is waited out, but a switch that is seen to be open is not."""

    def are_all_read() -> bool:
        samples = [context.recorder.latest(interlock.signal) for interlock in context.cell.interlocks]
        return all(sample is not None and sample.quality == GOOD for sample in samples)

    yield from context.until(are_all_read, _LOST_REPLY_S)
    return not hindrances_to_a_start(context.cell, context.recorder, context.now())


def start_engine(context: StepContext) -> Waiting[None]:
    """Start the engine, and leave it idling under the dynamometer's control. Does nothing if it is under control."""
    if context.controls.is_driving:
        return
    yield from wait_for_the_interlocks(context)
    idle = idle_rpm(context)
    ignition = context.controls.poller_for(Control.START)
    if ignition is None and _speed_rpm(context) < idle / 2:
        yield from context.ask(Prompt("Start the engine, and let it idle.", StartEngine()))
    points = context.test().engine.demand_map
    context.controls.use_demand_map(DemandMap(points) if points else None, idle_rpm=idle)
    context.controls.take_over(Target(idle))
    if ignition:
        context.recorder.log(CommandEvent(text="Start the engine."))
        start = ignition.send(lambda driver: driver.start_engine())
        yield from context.confirm([start], "start the engine")
    started = yield from context.until(lambda: _speed_rpm(context) > _STARTED_SHARE_OF_IDLE * idle, _CRANK_S)
    if not started:
        raise StepFailed(f"The engine did not reach its idle speed within {_CRANK_S:g} s. Check its fuel and starter.")


def stop_engine(context: StepContext, *, may_ask: bool = True) -> Waiting[None]:
    """Stop in order: demand to zero, then the fuel off, and the load off only once the engine is seen to stand.

    `may_ask` says whether to wait for the operator, if the cell has no command that stops the engine.
    """
    controls = context.controls
    if controls.is_driving:
        speed_rpm = controls.last_target.speed_rpm
    elif _runs_by_itself(context):
        speed_rpm = _speed_rpm(context)
    else:
        return

    throttle = yield from _close_throttle(context, speed_rpm)
    stopped = False
    fuel_is_off = yield from _cut_fuel(context, may_ask=may_ask)
    if fuel_is_off:
        controls.hold(Target(0.0))
        stopped = yield from context.until(lambda: _has_stopped(context), _RUN_DOWN_S)
    controls.let_go()
    if stopped:
        yield from _release_load(context)
    else:
        _warn_that_it_may_run(context, throttle_closed=throttle.done)


def _runs_by_itself(context: StepContext) -> bool:
    """It may have been started by hand, or left running by a program that was killed."""
    can_be_stopped = context.controls.can_hold_torque and context.header.origin != "replayed"
    return can_be_stopped and _speed_rpm(context) >= _STOPPED_RPM


def _close_throttle(context: StepContext, speed_rpm: float) -> Waiting[Job]:
    """Set the demand to zero. If that is confirmed, bring the speed down to idle."""
    controls = context.controls
    controls.hold(Target(speed_rpm))
    context.recorder.log(CommandEvent(text="Demand to zero."))
    if throttle := controls.poller_for(Control.DEMAND):
        job = throttle.send(lambda driver: driver.set_demand(0.0), urgent=True)
    else:
        controller = controls.poller_for(Control.SET_POINT)
        assert controller, "a cell that drives an engine has one of the two"
        job = controller.send(lambda driver: driver.hold_set_point(speed_rpm, 0.0), urgent=True)

    closed = yield from context.until(lambda: job.done, _THROTTLE_PATIENCE_S)
    idle = idle_rpm(context)
    if closed and idle and speed_rpm > _NEAR_IDLE * idle:
        yield from ramp(context, Target(idle), _DOWN_TO_IDLE_S)
    return job


def _cut_fuel(context: StepContext, *, may_ask: bool) -> Waiting[bool]:
    """Tells whether the fuel is known to be off."""
    if ignition := context.controls.poller_for(Control.STOP):
        context.recorder.log(CommandEvent(text="Stop the engine."))
        job = ignition.send(lambda driver: driver.stop_engine(), urgent=True)
        return (yield from context.until(lambda: job.done, _FUEL_CUT_PATIENCE_S))
    if not may_ask:
        return False
    yield from context.ask(Prompt("Stop the engine.", StopEngine()))
    return True


def _has_stopped(context: StepContext) -> bool:
    speed_rpm = context.reading("speed")
    return speed_rpm is not None and speed_rpm < _STOPPED_RPM


def _release_load(context: StepContext) -> Waiting[None]:
    brake = context.controls.poller_for(Control.RELEASE)
    if brake is None:
        return
    context.recorder.log(CommandEvent(text="Release the load."))
    job = brake.send(lambda driver: driver.release_load())
    released = yield from context.until(lambda: job.done, _RELEASE_PATIENCE_S)
    job.withdrawn = not released  # it must not reach the brake later, when the engine may run again


def _warn_that_it_may_run(context: StepContext, *, throttle_closed: bool) -> None:
    advice = "Stop it by hand" if throttle_closed else "Use the cell's emergency stop"
    text = f"The engine is not known to have stopped, so the load is left on. {advice}."
    context.recorder.alarm(ENGINE_ALARM, text)
    context.record_check(
        Check(
            key="engine_stop",
            name="engine stop",
            limit="confirmed",
            passed=False,
            clause=OWN_RULE,
            advisory=True,
            note=text,
        )
    )


def keep_running(
    context: StepContext,
    *,
    until_s: float,
    max_torque_nm: float,
    countdown: Countdown | None = None,
    is_done: Callable[[], bool] | None = None,
) -> Waiting[None]:
    """Wait while the engine follows its targets, and fail if it stalls.

    `is_done` may bring `until_s` forward, and a countdown may put it off.
    """
    countdown = countdown or Countdown("run")
    idle = idle_rpm(context)
    last_fired_s = context.now()
    while not countdown.is_over(context.now(), planned_end_s=until_s):
        if is_done and is_done():
            until_s = min(until_s, context.now())
        if not _seems_stalled(context, idle=idle, max_torque_nm=max_torque_nm):
            last_fired_s = context.now()
        elif context.now() - last_fired_s > _STALLED_FOR_S:
            context.record_check(
                Check(
                    key="engine_stall",
                    name="engine stall",
                    limit=NONE_ALLOWED,
                    passed=False,
                    clause=OWN_RULE,
                    note="The engine stopped firing.",
                    beyond_recovery=True,
                )
            )
            raise StepFailed("The engine stalled.")
        yield


def _seems_stalled(context: StepContext, *, idle: float, max_torque_nm: float) -> bool:
    """Speed alone cannot tell, since a dynamometer can keep a dead engine turning."""
    speed_rpm = context.reading("speed")
    torque_nm = context.reading("torque")
    if speed_rpm is None or torque_nm is None:
        return False
    if speed_rpm < idle / 2:
        return True
    demand_pct = context.reading("demand")
    torque_is_wanted = (context.controls.last_target.torque_nm or 0) > _UNDER_LOAD_PCT / 100 * max_torque_nm
    throttle_is_open = demand_pct is None or demand_pct > _UNDER_LOAD_PCT
    return torque_is_wanted and throttle_is_open and torque_nm < 0
