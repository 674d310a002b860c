"""An instrument's sensors: their units and ranges, and the faults that act on them."""

from collections.abc import Mapping
from dataclasses import dataclass

from drivers.reading import Quality, Reading
from simulators.faults import SENSOR_FAULTS, TRIP, FaultPlan

_DRIFT_PER_S = 0.01 / 60
_SATURATION = 1.1
"""The highest reading, as a multiple of the range."""


@dataclass(frozen=True)
class SensorScale:
    """A signal's unit and range: glossary value = instrument's value x factor + offset.

    The range is in the instrument's unit.
    """

    factor: float = 1.0
    offset: float = 0.0
    full_scale: float | None = None
    is_gas: bool = False


class Sensors:
    """One instrument's readings: turns true values into its units, and spoils them as the fault plan says."""

    def __init__(self, name: str, scales: Mapping[str, SensorScale], plan: FaultPlan) -> None:
        self._name = name
        self._scales = scales
        self._plan = plan
        self._fault_kinds = {fault.kind for fault in plan.faults if fault.instrument == name} & set(SENSOR_FAULTS)
        self._switches = {fault.instrument for fault in plan.faults if fault.kind == TRIP}
        self._last: dict[str, Reading] = {}
        self._drift = 0.0

    def has_fault(self, kind: str, now_s: float) -> bool:
        return kind in self._fault_kinds and self._plan.age(kind, self._name, now_s) is not None

    def gets_zero_gas(self, signal: str, now_s: float) -> bool:
        """Whether a fault gives this signal's analyser zero gas in place of its sample."""
        return self.has_fault("zero-gas", now_s) and self._scales[signal].is_gas

    def reading(self, signal: str, true_reading: Reading, now_s: float) -> Reading:
        """What the instrument makes of a true reading, which is in the glossary's unit."""
        if self.has_fault("stuck", now_s) and signal in self._last:
            return self._last[signal]
        scale = self._scales[signal]
        reading = true_reading
        if signal in self._switches and self._plan.age(TRIP, signal, now_s) is not None:
            reading = Reading(1 - reading.value, reading.quality)
        if scale.factor != 1 or scale.offset:
            reading = Reading((reading.value - scale.offset) / scale.factor, reading.quality)
        if self._fault_kinds:
            reading = self._spoil(reading, scale, now_s)
        if scale.full_scale and reading.value > scale.full_scale:
            reading = Reading(min(reading.value, _SATURATION * scale.full_scale), Quality.OVER_RANGE)
        self._last[signal] = reading
        return reading

    def _spoil(self, reading: Reading, scale: SensorScale, now_s: float) -> Reading:
        drifting_s = self._plan.age("drift", self._name, now_s)
        if drifting_s is not None:
            self._drift = drifting_s * _DRIFT_PER_S  # and it stays when the fault ends
        value = reading.value * (1 + self._drift)
        if self.has_fault("flame-out", now_s):
            value = 0.0
        if scale.is_gas and self.has_fault("dead", now_s):
            return Reading(-scale.offset / scale.factor if scale.offset else 0.0, Quality.GOOD)
        if self.has_fault("over-range", now_s):
            return Reading(_SATURATION * (scale.full_scale or abs(value)), Quality.OVER_RANGE)
        return Reading(value, reading.quality)
