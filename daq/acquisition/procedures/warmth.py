"""Tells when an engine is warm: its temperatures have stayed within 2 % of their means for 2 min (R49 Annex 4, 7.4.1).

The 2 % are taken of the figure in °C. That is stricter than 40 CFR 1065.510, which takes them of the absolute
temperature, so it meets both.
"""

from collections import deque
from collections.abc import Sequence
from statistics import fmean

from calc.checks import OWN_RULE, Check
from calc.signals import in_words
from daq.acquisition.procedures.context import StepContext
from daq.config.cell import Cell
from daq.errors import InputError
from daq.units import Conversion, conversion

STEADY_FOR_S = 120.0
_STEADY_WITHIN = 0.02
_LOOK_EVERY_S = 1.0
_LONGEST_GAP_S = 10.0


def into_celsius(cell: Cell, signal: str) -> Conversion | None:
    """None if the cell has no such temperature."""
    if signal not in cell.signals:
        return None
    try:
        return conversion(cell.signals[signal].unit, "degC")
    except InputError:
        return None


class Warmth:
    """Follows some temperatures through a warm-up."""

    def __init__(self, context: StepContext, signals: Sequence[str], *, least_c: float) -> None:
        """Below `least_c` nothing counts as warm, since a sensor that has fallen out is steady too."""
        self._context = context
        self._least_c = least_c
        self._readings: dict[str, deque[tuple[float, float]]] = {signal: deque() for signal in signals}
        """The time and the temperature in °C, back to the last one that is two minutes old."""
        self._looked_s = context.now() - _LOOK_EVERY_S
        self._unsettled = list(self._readings)

    def is_reached(self) -> bool:
        """Call it at each turn. Once true, it stays so."""
        now_s = self._context.now()
        if self._unsettled and now_s - self._looked_s >= _LOOK_EVERY_S - 1e-6:
            self._looked_s = now_s
            self._unsettled = [signal for signal in self._readings if not self._is_steady(signal, now_s)]
        return not self._unsettled

    def _is_steady(self, signal: str, now_s: float) -> bool:
        readings = self._readings[signal]
        value = self._context.reading(signal)
        to_celsius = into_celsius(self._context.cell, signal)
        if value is None or to_celsius is None:
            return False
        if readings and now_s - readings[-1][0] > _LONGEST_GAP_S:
            readings.clear()
        readings.append((now_s, float(to_celsius.apply(value))))
        from_s = now_s - STEADY_FOR_S + 1e-6
        while len(readings) > 1 and readings[1][0] <= from_s:
            readings.popleft()
        temperatures_c = [temperature_c for _time_s, temperature_c in readings]
        mean_c = fmean(temperatures_c)
        is_level = all(abs(each - mean_c) <= _STEADY_WITHIN * mean_c for each in temperatures_c)
        return readings[0][0] <= from_s and is_level and mean_c >= self._least_c

    def check(self) -> Check:
        """How the warm-up ended. One that only ran out of time warns."""
        note = ""
        if self._unsettled:
            note = (
                f"The time ran out before the {in_words(*self._unsettled)} had settled above {self._least_c:g} °C. "
                "Raise [procedure] warm_up_s, or check the sensor and the cooling."
            )
        return Check(
            key="warm_up",
            name="temperatures after the warm-up",
            limit=f"within {100 * _STEADY_WITHIN:g} % for {STEADY_FOR_S / 60:g} min",
            passed=not self._unsettled,
            clause=OWN_RULE,
            advisory=True,
            note=note,
        )
