"""Drives the engine through whichever instruments can: one controller, or a brake and a separate throttle."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from calc.demand_map import DemandMap
from calc.full_load import FullLoad
from daq.acquisition.poller import Poller
from daq.acquisition.recorder import Recorder
from daq.acquisition.torque_loop import Schedule, Target, TorqueLoop
from daq.config.torque_control import TorqueControl
from drivers.instruments.base import Actuator
from drivers.reading import Control

__all__ = ["Controls", "Schedule", "Target"]

_FEED_EVERY_S = 0.4
_SUPERVISOR_SILENT_S = 1.5
"""A supervisor that has hung watches no limits. After this long the watchdog is no longer fed, so that it trips."""


@dataclass
class _ActuatorInUse:
    """An instrument that takes commands, and those of them that it is given."""

    poller: Poller
    driver: Actuator[Any]
    duties: set[Control]
    watchdog_fed_s: float = -math.inf


class Controls:
    """Holds the engine's target, and turns it into set points for each instrument that takes them."""

    def __init__(self, pollers: Iterable[Poller], recorder: Recorder, gains: TorqueControl | None = None) -> None:
        self._recorder = recorder
        self._actuators: dict[str, _ActuatorInUse] = {}
        self._poller_for: dict[Control, Poller] = {}
        for poller in pollers:
            if isinstance(poller.driver, Actuator) and poller.driver.controls:
                self._add(poller, poller.driver)
        self._has_controller = self.can(Control.SET_POINT)
        self._has_brake_and_throttle = self.can(Control.SPEED, Control.DEMAND)
        self._throttle = TorqueLoop(recorder, gains or TorqueControl())
        self._schedule: Schedule | None = None
        self._supervised_s = 0.0
        self.last_target = Target(0.0)

    def _add(self, poller: Poller, driver: Actuator[Any]) -> None:
        """A command goes to the first instrument that takes it. But every watchdog is fed."""
        duties = {control for control in driver.controls if control is Control.WATCHDOG or not self.can(control)}
        self._actuators[poller.name] = _ActuatorInUse(poller, driver, duties)
        for control in duties:
            self._poller_for.setdefault(control, poller)

    @property
    def actuators(self) -> list[Poller]:
        """The instruments that take commands for the engine."""
        return [actuator.poller for actuator in self._actuators.values() if actuator.driver.holds_the_engine]

    def poller_for(self, control: Control) -> Poller | None:
        """The instrument that this command goes to."""
        return self._poller_for.get(control)

    def can(self, *controls: Control) -> bool:
        """Whether the cell takes all these commands."""
        return all(control in self._poller_for for control in controls)

    @property
    def can_hold_torque(self) -> bool:
        return self._has_controller or self._has_brake_and_throttle

    @property
    def is_driving(self) -> bool:
        """Whether set points are being sent."""
        return self._schedule is not None

    def take_over(self, target: Target) -> None:
        """Begin to drive an engine. The next ramp starts at this target."""
        self.last_target = target
        self.hold(target)

    def hold(self, target: Target) -> None:
        self.follow(lambda _now_s: target)

    def follow(self, schedule: Schedule) -> None:
        self._schedule = schedule

    def let_go(self) -> None:
        """Send no more set points. The dynamometer keeps the last one."""
        self._schedule = None

    def use_full_load(self, curve: FullLoad) -> None:
        """Tell the loop of a separate throttle how much torque full demand gives."""
        self._throttle.full_load = curve

    def use_demand_map(self, demand_map: DemandMap | None, *, idle_rpm: float) -> None:
        """Tell that loop which demand gives which torque. Without a map, it takes the two to be in proportion."""
        self._throttle.demand_map = demand_map
        self._throttle.idle_rpm = idle_rpm

    def note_supervision(self, now_s: float) -> None:
        """The supervisor calls this each time that it has its turn."""
        self._supervised_s = now_s

    def send_set_points(self, poller: Poller) -> None:
        """Give an instrument its part of the target. Its port calls this before each reading."""
        actuator = self._actuators.get(poller.name)
        if actuator is None:
            return
        now_s = poller.clock.now()
        self._feed_watchdog(actuator, now_s)
        schedule = self._schedule  # the supervisor's thread may change it
        if schedule is None:
            return
        target = schedule(now_s)
        self.last_target = target
        by_demand = target.torque_nm is None and self._has_brake_and_throttle
        if self._has_controller and not by_demand:
            self._send_to_controller(actuator, target, now_s)
        else:
            self._send_to_brake_and_throttle(actuator, schedule, target, now_s)

    def _feed_watchdog(self, actuator: _ActuatorInUse, now_s: float) -> None:
        is_supervised = now_s - self._supervised_s < _SUPERVISOR_SILENT_S
        is_due = now_s - actuator.watchdog_fed_s > _FEED_EVERY_S
        if Control.WATCHDOG in actuator.duties and is_supervised and is_due:
            actuator.driver.feed_watchdog()
            actuator.watchdog_fed_s = now_s

    def _send_to_controller(self, actuator: _ActuatorInUse, target: Target, now_s: float) -> None:
        if Control.SET_POINT in actuator.duties:
            # Without a demand command, no torque is the nearest thing to a closed throttle.
            actuator.driver.hold_set_point(target.speed_rpm, target.torque_nm or 0.0)
            self._record(target, now_s)

    def _send_to_brake_and_throttle(
        self, actuator: _ActuatorInUse, schedule: Schedule, target: Target, now_s: float
    ) -> None:
        if Control.DEMAND in actuator.duties:
            actuator.driver.set_demand(self._throttle.demand_pct(schedule, now_s))
        if Control.SPEED in actuator.duties:
            actuator.driver.hold_speed(target.speed_rpm)
            self._record(target, now_s)

    def _record(self, target: Target, now_s: float) -> None:
        self._recorder.buffer_of("speed_ref").add(now_s, [target.speed_rpm])
        if target.torque_nm is not None:
            self._recorder.buffer_of("torque_ref").add(now_s, [target.torque_nm])
