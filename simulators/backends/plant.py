"""Joins each simulated instrument to the plant, in its own units and with its own sensor faults."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.reading import GOOD, Gas, Reading
from simulators.backends.sensors import Sensors
from simulators.plant.dynamics import clamp
from simulators.plant.plant import Plant


class SharedPlant:
    """Lends the plant to one thread at a time, brought up to the present.

    Call it in a `with` statement to get the plant.
    """

    def __init__(self, plant: Plant, now: Callable[[], float]) -> None:
        self._plant = plant
        self._lock = threading.Lock()
        self.now = now
        self.on_start: Callable[[float], None] = lambda _now_s: None
        """Is told the time whenever an instrument starts the engine."""

    def read(self, signal: str, now_s: float, *, gets_zero_gas: bool = False) -> float:
        """`gets_zero_gas` says whether the signal's analyser has zero gas for its sample from now on."""
        with self._lock:
            self._plant.advance(now_s)
            if analyser := self._plant.analysers.get(signal):
                analyser.zero_gas_for_sample = gets_zero_gas
            return self._plant.read(signal)

    @contextmanager
    def __call__(self) -> Iterator[Plant]:
        with self._lock:
            self._plant.advance(self.now())
            yield self._plant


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
