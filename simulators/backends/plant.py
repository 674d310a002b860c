"""Joins each simulated instrument to the plant, in its own units and with its own sensor faults."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.reading import GOOD, Gas, Reading
from simulators.backends.sensors import Sensors
from simulators.plant import truth
from simulators.plant.dynamics import clamp
from simulators.plant.plant import Plant


class SharedPlant:
    """Lends the plant to one thread at a time, brought up to the present.

    Call it in a `with` statement to get the plant.
    """

    def __init__(self, plant: Plant, now: Callable[[], float]) -> None:
        self._plant = plant
        self._lock = threading.RLock()  # a timer's action borrows the plant again
        self._timers: dict[object, tuple[float, Callable[[], None]]] = {}
        self._next_timer_s = math.inf
        self._is_in_a_timer = False
        self.bags_filled_s: dict[int, tuple[float, float]] = {}
        """From when to when each bag's valve was last open, by the bag's number."""
        self.filter_pumped_s: list[tuple[float, float]] = []
        """From when to when the filter's pump ran, each time."""
        self.now = now
        self.on_start: Callable[[float], None] = lambda _now_s: None
        """Is told the time whenever an instrument starts the engine."""

    def read(self, signal: str, now_s: float, *, gets_zero_gas: bool = False) -> float:
        """`gets_zero_gas` says whether the signal's analyser has zero gas for its sample from now on."""
        with self._lock:
            self._advance(now_s)
            if analyser := self._plant.analysers.get(signal):
                analyser.zero_gas_for_sample = gets_zero_gas
            return self._plant.read(signal)

    @contextmanager
    def __call__(self) -> Iterator[Plant]:
        with self._lock:
            self._advance(self.now())
            yield self._plant

    def set_timer(self, owner: object, due_s: float, action: Callable[[], None]) -> None:
        """The action finds the plant as it is at that time. It replaces the owner's last one."""
        with self._lock:
            self._timers[owner] = (due_s, action)
            self._next_timer_s = min(due_s for due_s, _action in self._timers.values())

    def _advance(self, now_s: float) -> None:
        if self._is_in_a_timer:
            return
        while self._next_timer_s <= now_s:
            owner = min(self._timers, key=lambda owner: self._timers[owner][0])
            due_s, action = self._timers[owner]
            self.set_timer(owner, math.inf, action)
            self._plant.advance(due_s)
            self._is_in_a_timer = True
            try:
                action()
            finally:
                self._is_in_a_timer = False
        self._plant.advance(now_s)


class PlantBackend:
    """The Backend of an instrument that measures and controls the plant."""

    def __init__(self, plant: SharedPlant, sensors: Sensors) -> None:
        self._plant = plant
        self._sensors = sensors

    def now(self) -> float:
        return self._plant.now()

    def read(self, signal: str) -> Reading:
        now = self._plant.now()
        value = self._plant.read(signal, now, gets_zero_gas=self._sensors.gets_zero_gas(signal, now))
        return self._sensors.reading(signal, Reading(value, GOOD), now)

    def flame_out(self) -> bool:
        return self._sensors.has_fault("flame-out", self._plant.now())

    def select_gas(self, signal: str, gas: Gas) -> None:
        with self._plant() as plant:
            if signal in plant.analysers:
                plant.analysers[signal].valve = gas

    def hold_set_point(self, speed_rpm: float, torque_nm: float) -> None:
        with self._plant() as plant:
            plant.dyno.held_rpm = speed_rpm
            plant.dyno.held_nm = torque_nm

    def hold_speed(self, speed_rpm: float) -> None:
        with self._plant() as plant:
            plant.dyno.held_rpm = speed_rpm

    def set_demand(self, percent: float) -> None:
        with self._plant() as plant:
            plant.dyno.held_nm = None
            plant.dyno.demand = clamp(percent / 100, 0, 1)

    def start_engine(self) -> None:
        with self._plant() as plant:
            plant.start_engine()
        self._plant.on_start(self.now())

    def stop_engine(self) -> None:
        with self._plant() as plant:
            plant.engine.firing = False

    def release_load(self) -> None:
        with self._plant() as plant:
            if plant.engine.firing:
                plant.releases_under_fuel += 1
            plant.dyno.held_rpm = None

    def feed_watchdog(self, timeout_s: float) -> None:
        with self._plant() as plant:
            plant.cut_off_s = plant.now_s + timeout_s

    def set_timer(self, due_s: float, action: Callable[[], None]) -> None:
        self._plant.set_timer(self, due_s, action)

    def run_due_timers(self) -> None:
        with self._plant():
            pass

    def fill_bag(self, number: int, *, is_on: bool) -> None:
        filled_s = self._plant.bags_filled_s
        with self._plant() as plant:
            if is_on:
                filled_s[number] = (plant.now_s, math.inf)
            elif number in filled_s:
                filled_s[number] = (filled_s[number][0], min(filled_s[number][1], plant.now_s))

    def connect_bag(self, number: int | None, *, dilution_air: bool = False) -> None:
        """A bag that was never filled holds air."""
        with self._plant() as plant:
            bag = None
            if number is not None:
                start_s, end_s = self._plant.bags_filled_s.get(number, (0.0, 0.0))
                end_s = min(end_s, plant.now_s)
                bag = plant.air.mixture if dilution_air or end_s <= start_s else truth.bag(plant, start_s, end_s)
            on_the_tunnel = [each for signal, each in plant.analysers.items() if signal.endswith("_dilute")]
            for analyser in on_the_tunnel or plant.analysers.values():
                analyser.plumbing.bag = bag

    def run_filter_pump(self, *, is_on: bool) -> None:
        pumped_s = self._plant.filter_pumped_s
        with self._plant() as plant:
            if is_on:
                pumped_s.append((plant.now_s, math.inf))
            elif pumped_s:
                pumped_s[-1] = (pumped_s[-1][0], min(pumped_s[-1][1], plant.now_s))
