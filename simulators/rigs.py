"""Joins each simulated instrument to the plant, in its own units and with its own sensor faults."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from drivers.reading import Gas, Quality, Reading
from simulators.faults import FaultPlan
from simulators.plant.plant import Plant

_DRIFT_PER_S = 0.01 / 60


@dataclass(frozen=True)
class Scale:
    """glossary value = instrument's value x factor + offset. The range is in the instrument's unit."""

    factor: float = 1.0
    offset: float = 0.0
    full_scale: float | None = None


class Sensors:
    """One instrument's readings: turns true values into its units, and spoils them as the fault plan says."""

    def __init__(self, name: str, scales: Mapping[str, Scale], plan: FaultPlan) -> None:
        self._name, self._scales, self._plan = name, scales, plan
        self._faulty = any(fault.instrument == name for fault in plan.faults)
        self._last: dict[str, Reading] = {}
        self._drift = 0.0

    def has(self, kind: str, now_s: float) -> bool:
        return self._faulty and self._plan.age(kind, self._name, now_s) is not None

    def reading(self, signal: str, true: Reading, now_s: float) -> Reading:
        scale = self._scales[signal]
        value, quality = (true.value - scale.offset) / scale.factor, true.quality
        if self._faulty:
            if self.has("stuck", now_s) and signal in self._last:
                return self._last[signal]
            if (age := self._plan.age("drift", self._name, now_s)) is not None:
                self._drift = age * _DRIFT_PER_S  # and it stays when the fault ends
            value *= 1 + self._drift
            if self.has("flame-out", now_s):
                value = 0.0
            if self.has("over-range", now_s):
                value, quality = 1.1 * (scale.full_scale or abs(value)), Quality.OVER_RANGE
        if scale.full_scale and value > scale.full_scale:
            value, quality = min(value, 1.1 * scale.full_scale), Quality.OVER_RANGE
        self._last[signal] = reading = Reading(value, quality)
        return reading


class SharedPlant:
    """The plant, brought up to the present for one thread at a time."""

    def __init__(self, plant: Plant, now: Callable[[], float]) -> None:
        self._plant, self.now, self._lock = plant, now, threading.Lock()
        self.on_start: Callable[[float], None] = lambda _now_s: None

    def read(self, signal: str, now_s: float) -> float:
        with self._lock:
            self._plant.advance(now_s)
            return self._plant.read(signal)

    @contextmanager
    def __call__(self) -> Iterator[Plant]:
        with self._lock:
            self._plant.advance(self.now())
            yield self._plant


class PlantRig:
    def __init__(self, plant: SharedPlant, sensors: Sensors) -> None:
        self._plant, self._sensors = plant, sensors

    def now(self) -> float:
        return self._plant.now()

    def read(self, signal: str) -> Reading:
        now = self._plant.now()
        return self._sensors.reading(signal, Reading(self._plant.read(signal, now), Quality.GOOD), now)

    def flame_out(self) -> bool:
        return self._sensors.has("flame-out", self._plant.now())

    def select_gas(self, signal: str, gas: Gas) -> None:
        with self._plant() as plant:
            if signal in plant.analysers:
                plant.analysers[signal].valve = gas

    def hold_set_point(self, speed_rpm: float, torque_nm: float) -> None:
        with self._plant() as plant:
            plant.dyno.held_rpm, plant.dyno.held_nm = speed_rpm, torque_nm

    def hold_speed(self, speed_rpm: float) -> None:
        with self._plant() as plant:
            plant.dyno.held_rpm = speed_rpm

    def set_demand(self, percent: float) -> None:
        with self._plant() as plant:
            plant.dyno.held_nm, plant.dyno.demand = None, min(max(percent / 100, 0), 1)

    def start_engine(self) -> None:
        with self._plant() as plant:
            plant.start_engine()
        self._plant.on_start(self.now())

    def stop_engine(self) -> None:
        with self._plant() as plant:
            plant.engine.firing = False

    def release_load(self) -> None:
        with self._plant() as plant:
            plant.releases_under_fuel += plant.engine.firing
            plant.dyno.held_rpm = None

    def feed_watchdog(self, timeout_s: float) -> None:
        with self._plant() as plant:
            plant.cut_off_s = plant.now_s + timeout_s
