"""Round numbers for the ends and the ticks of axes."""

import math

import numpy as np

from calc.series import Array

Range = tuple[float, float]
"""The lowest and the highest value of an axis."""

LARGEST_VALUE = 1e30
"""A garbled reading may be larger, and is drawn as this."""

_HOUR_S = 3600
_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, _HOUR_S)
_ROUNDING_ERROR = 1e-9
_LEAST_SPAN_SHARE = 0.1
"""Of the largest value. A steady signal's noise is not blown up to fill its axis."""
_SPAN_AROUND_ZERO = 1.0
_STEPS_IN_A_RANGE = 16
_CLOSER = 0.7


def _round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least this large."""
    power = 10.0 ** math.floor(math.log10(least))
    steps = [factor * power for factor in (1, 2, 5, 10)]
    return next(step for step in steps if step >= least * (1 - _ROUNDING_ERROR))


def multiples(step: float, low: float, high: float) -> list[float]:
    """The multiples of a step from `low` to `high`."""
    first = math.ceil(low / step - _ROUNDING_ERROR)
    last = math.floor(high / step + _ROUNDING_ERROR)
    return [step * count for count in range(first, last + 1)]


def range_around(values: Array, *, least_span: float = 0.0) -> Range:
    """A range for all the finite values. Its ends are rounded, so that it holds still as samples come.

    A range that has to be widened does not reach below zero, unless the values do.

    >>> range_around(np.array([599.0, 601.0]), least_span=200), range_around(np.array([1.0, 2.0]), least_span=10)
    ((500.0, 700.0), (0.0, 10.0))
    """
    finite = values[np.isfinite(values)]
    low = float(finite.min()) if len(finite) else 0.0
    high = float(finite.max()) if len(finite) else 0.0
    least_span = max(least_span, _LEAST_SPAN_SHARE * max(abs(low), abs(high)))
    if least_span < _ROUNDING_ERROR**2:
        least_span = _SPAN_AROUND_ZERO
    if high - low < least_span:
        low = max((low + high - least_span) / 2, min(low, 0))
        high = low + least_span
    step = _round_step((high - low) / _STEPS_IN_A_RANGE)
    return step * math.floor(low / step + _ROUNDING_ERROR), step * math.ceil(high / step - _ROUNDING_ERROR)


def value_ticks(low: float, high: float, *, most_steps: float) -> list[float]:
    """Round values in a range. There are at least two, since one alone gives no scale.

    >>> value_ticks(0, 130, most_steps=3)
    [0.0, 50.0, 100.0]
    """
    if not high > low:
        return []
    least_step = (high - low) / max(most_steps, 1)
    ticks = multiples(_round_step(least_step), low, high)
    while len(ticks) < 2:
        least_step *= _CLOSER
        closer = multiples(_round_step(least_step), low, high)
        ticks = closer[:1] + closer[1:][-1:]  # those between would crowd the axis
    return ticks


def time_step_s(least_s: float) -> float:
    """The smallest round number of seconds, minutes or hours that is at least this long."""
    if least_s > _HOUR_S:
        return _HOUR_S * _round_step(least_s / _HOUR_S)
    return next(step_s for step_s in _TIME_STEPS_S if step_s >= least_s)
