"""Starting, moving and stopping the engine."""

from calc.checks import Check
from calc.cycles.reference import reference_cycle
from calc.regulations import OWN_RULE
from daq.procedures.stand import Prompt, Stand, StepFailed, Waiting
from daq.running.controls import Target
from daq.running.station import Job
from daq.session.format import Kind
from drivers.reading import Control

ENGINE_ALARM = "engine"
_CRANK_S = 15.0
_STOPPED_RPM = 100.0
_STALLED_FOR_S = 3.0
_MIDDLE_OF_WHSC_MODE_9 = 1130


def idle_rpm(stand: Stand) -> float:
    return stand.test().engine.idle_rpm or 0.0


def hold(stand: Stand, target: Target) -> None:
    stand.controls.follow(lambda _now_s: target)


def ramp(stand: Stand, to: Target, seconds: float) -> Waiting[None]:
    start, began_s = stand.controls.last, stand.now()
    from_nm = (stand.reading("torque") or 0.0) if start.torque_nm is None else start.torque_nm

    def between(now_s: float) -> Target:
        share = min(max((now_s - began_s) / seconds, 0), 1)
        torque = None if to.torque_nm is None else from_nm + share * (to.torque_nm - from_nm)
        return Target(start.speed_rpm + share * (to.speed_rpm - start.speed_rpm), torque, to.demand_pct)

    stand.controls.follow(between)
    yield from stand.wait(seconds)


def start_engine(stand: Stand) -> Waiting[None]:
    """Leaves it idling, under the dynamometer's control. Does nothing if it is under control already."""
    if stand.controls.target:
        return
    idle, ignition = idle_rpm(stand), stand.controls.station_for(Control.START)
    if ignition is None and (stand.reading("speed") or 0) < idle / 2:
        yield from stand.ask(Prompt("Start the engine, and let it idle.", {"start": True}))
    stand.controls.last = Target(idle)
    hold(stand, Target(idle))
    if ignition:
        stand.recorder.log(Kind.COMMAND, "Start the engine.")
        yield from stand.confirm([stand.send(ignition, lambda driver: driver.start_engine())], "start the engine")
    if not (yield from stand.until(lambda: (stand.reading("speed") or 0) > 0.9 * idle, _CRANK_S)):
        raise StepFailed(f"The engine did not reach its idle speed within {_CRANK_S:g} s. Check its fuel and starter.")


def stop_engine(stand: Stand, *, may_ask: bool = True) -> Waiting[None]:
    """Demand to zero, then the fuel off, and the load only once the engine is seen to have stopped."""
    controls, log = stand.controls, stand.recorder.log
    speed, idle = controls.last.speed_rpm, idle_rpm(stand)
    if controls.target is None:
        # It may have been started by hand, or left running by a program that was killed.
        speed = stand.reading("speed") or 0.0
        if speed < _STOPPED_RPM or not controls.can_hold_torque or stand.header.origin == "replayed":
            return

    hold(stand, Target(speed))
    log(Kind.COMMAND, "Demand to zero.")
    closed = _close_throttle(stand, speed)
    yield from stand.until(lambda: closed.done, 1)
    if closed.done and speed > 1.05 * idle > 0:
        yield from ramp(stand, Target(idle), 3)

    if ignition := controls.station_for(Control.STOP):
        log(Kind.COMMAND, "Stop the engine.")
        cut = stand.send(ignition, lambda driver: driver.stop_engine(), urgent=True)
        unfuelled = yield from stand.until(lambda: cut.done, 10)
    elif unfuelled := may_ask:
        yield from stand.ask(Prompt("Stop the engine.", {"stop": True}))
    if unfuelled:
        hold(stand, Target(0.0))

    stopped = unfuelled and (yield from stand.until(lambda: _has_stopped(stand), 20))
    controls.target = None
    if not stopped:
        hand = "Stop it by hand" if closed.done else "Use the cell's emergency stop"
        text = f"The engine is not known to have stopped, so the load is left on. {hand}."
        stand.recorder.alarm(ENGINE_ALARM, text)
        stand.checked(Check("engine stop", None, "confirmed", False, OWN_RULE, advisory=True, note=text))
    elif brake := controls.station_for(Control.RELEASE):
        log(Kind.COMMAND, "Release the load.")
        released = stand.send(brake, lambda driver: driver.release_load())
        released.withdrawn = not (yield from stand.until(lambda: released.done, 3))


def _close_throttle(stand: Stand, speed_rpm: float) -> Job:
    if throttle := stand.controls.station_for(Control.DEMAND):
        return stand.send(throttle, lambda driver: driver.set_demand(0.0), urgent=True)
    dyno = stand.controls.station_for(Control.SET_POINT)
    assert dyno
    return stand.send(dyno, lambda driver: driver.hold_set_point(speed_rpm, 0.0), urgent=True)


def _has_stopped(stand: Stand) -> bool:
    speed = stand.reading("speed")
    return speed is not None and speed < _STOPPED_RPM


def keep_running(stand: Stand, until_s: float, full_torque_nm: float) -> Waiting[None]:
    """Wait, and watch for a stall. Speed alone cannot tell, since a dynamometer can keep a dead engine turning."""
    idle, well_s = idle_rpm(stand), stand.now()
    while stand.now() < until_s - 1e-6:
        speed, torque, demand = map(stand.reading, ("speed", "torque", "demand"))
        pushed = (stand.controls.last.torque_nm or 0) > 0.15 * full_torque_nm and (demand is None or demand > 15)
        if speed is None or torque is None or not (speed < idle / 2 or (pushed and torque < 0)):
            well_s = stand.now()
        elif stand.now() - well_s > _STALLED_FOR_S:
            note = "The engine stopped firing."
            stand.checked(Check("engine stall", None, "none", False, OWN_RULE, note=note, beyond_recovery=True))
            raise StepFailed("The engine stalled.")
        yield


def warm_up(stand: Stand, seconds: float, top_rpm: float | None) -> Waiting[None]:
    """At mode 9 for a WHSC (R49 Annex 4, 7.7), and else at three quarters of the maximum power (7.4.1)."""
    cycle = reference_cycle(stand.test())
    if cycle is None:
        target = Target(((top_rpm or 0) + idle_rpm(stand)) / 2, demand_pct=75)
    elif cycle.name == "whsc":
        target = Target(float(cycle.speed[_MIDDLE_OF_WHSC_MODE_9]), float(cycle.torque[_MIDDLE_OF_WHSC_MODE_9]))
    else:
        target = Target(cycle.curve.speed_of_max_power, 0.75 * float(cycle.curve.at(cycle.curve.speed_of_max_power)))
    if cycle:
        stand.controls.full_load_nm = cycle.curve.at
    yield from start_engine(stand)
    yield from ramp(stand, target, 20)
    yield from keep_running(stand, stand.now() + seconds, cycle.curve.max_torque_nm if cycle else 0)
    yield from ramp(stand, Target(idle_rpm(stand), 0.0), 10)


def soak(stand: Stand, seconds: float) -> Waiting[None]:
    """Counted from the end of the last run's cycle if that was the step before, and else from the engine's stop."""
    running = stand.controls.target is not None
    yield from stop_engine(stand)
    ends = [event.data["end_s"] for event in stand.recorder.events if event.kind == Kind.RUN]
    since_s = ends[-1] if ends and not running and stand.now() - ends[-1] < seconds else stand.now()
    yield from stand.wait(since_s + seconds - stand.now())
