"""Each gas's delay as the data show it, beside the one that was configured."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.checks import Check, Rule, not_made
from calc.series import Array, Series
from calc.signals import DILUTED, FLOWS_THAT_SHOW_THE_LOAD, label
from calc.streaming.stream import Stream, Trace

_CLAUSE = "after 40 CFR 1065.650(c)"
TOLERANCE_S = 1.0
"""40 CFR 1065.650 aligns to within this."""
_SEARCHED_S = 30.0
_LONGEST_COMPARED_S = 7200.0
_RATE_HZ = 5.0
_CHANGE_OVER_S = 2.0
"""Changes over this time are compared, not the values, so that slow trends do not count."""
_LEAST_CORRELATION = 0.5
_PEAK_WIDTH_S = 4.0
_MOST_SECOND_PEAK = 0.7
"""As a share of the highest. Slow ramps match at any lag, and then no one lag stands out."""


@dataclass(frozen=True, kw_only=True)
class DelayEstimate:
    """A gas's delay as it is configured, and as the data show it if they do."""

    configured_s: float
    estimated_s: float | None


def estimate_delays(stream: Stream, gases: Sequence[str]) -> dict[str, DelayEstimate]:
    """Find the lag at which changes in each gas best match changes in the engine's load.

    Raw concentrations follow the fuel in each breath, and so the torque. Diluted ones follow the power. Without
    torque, a flow shows the load.
    """
    stride = max(int(stream.base.rate_hz / _RATE_HZ), 1)
    rate_hz = stream.base.rate_hz / stride
    estimates = {}
    for gas in gases:
        load = _load_behind(gas, stream.trace)
        lag_s = None if load is None else _lag_s(load[::stride], stream.trace[gas][::stride], rate_hz)
        configured_s = stream.timings[gas].delay_s
        estimated_s = None if lag_s is None else configured_s + lag_s
        estimates[gas] = DelayEstimate(configured_s=configured_s, estimated_s=estimated_s)
    return estimates


def estimate_delay_s(gas: str, readings: Series, others: Mapping[str, Series]) -> float | None:
    """The same for one gas as it was recorded, before there is a description. All may be in any unit."""
    time = np.arange(readings.time[0], min(readings.time[-1], readings.time[0] + _LONGEST_COMPARED_S), 1 / _RATE_HZ)

    def resampled(series: Series) -> Array:
        return np.asarray(np.interp(time, series.time, series.value, left=np.nan, right=np.nan))

    load = _load_behind(gas, {name: resampled(series) for name, series in others.items()})
    return None if load is None else _lag_s(load, resampled(readings), _RATE_HZ)


def _load_behind(gas: str, trace: Trace | Mapping[str, Array]) -> Array | None:
    if "torque" in trace and "speed" in trace:
        driving = np.maximum(trace["torque"], 0)
        return driving * trace["speed"] if gas.endswith(DILUTED) else driving
    return next((trace[flow] for flow in FLOWS_THAT_SHOW_THE_LOAD if flow in trace), None)


def _lag_s(cause: Array, effect: Array, rate_hz: float) -> float | None:
    """How much later the effect comes. None unless one lag stands out."""
    apart = max(round(_CHANGE_OVER_S * rate_hz), 1)
    most_lag = int(_SEARCHED_S * rate_hz)
    if len(cause) < 4 * most_lag + apart or most_lag < 2:
        return None
    correlation = _cross_correlation(_changes(cause, apart), _changes(effect, apart), most_lag)
    peak = int(correlation.argmax())
    if correlation[peak] < _LEAST_CORRELATION or peak in (0, 2 * most_lag):
        return None
    away_from_peak = abs(np.arange(len(correlation)) - peak) > _PEAK_WIDTH_S * rate_hz
    if correlation[away_from_peak].max(initial=0) > _MOST_SECOND_PEAK * correlation[peak]:
        return None
    # A parabola through the peak and its neighbours gives the fraction of a sample.
    before, top, after = correlation[peak - 1 : peak + 2]
    fraction = (before - after) / (2 * (before - 2 * top + after))
    return float(peak - most_lag + fraction) / rate_hz


def _changes(values: Array, apart: int) -> Array:
    return np.nan_to_num(values[apart:] - values[:-apart])


def _cross_correlation(x: Array, y: Array, most_lag: int) -> Array:
    """The normalised correlation at each lag of y from -most_lag to +most_lag. Zeros if either is flat."""
    scale = np.sqrt((x * x).sum() * (y * y).sum())
    if scale < 1e-9:
        return np.zeros(2 * most_lag + 1)
    size = 1 << (len(x) + most_lag).bit_length()
    circular = np.fft.irfft(np.fft.rfft(y, size) * np.fft.rfft(x, size).conj(), size)
    return np.asarray(np.roll(circular, most_lag)[: 2 * most_lag + 1] / scale)


def delay_checks(estimates: Mapping[str, DelayEstimate]) -> Iterator[Check]:
    """Warn of each gas whose configured delay is not the one that the data show."""
    unknown = []
    for gas, delay in estimates.items():
        if delay.estimated_s is None:
            unknown.append(label(gas))
            continue
        rule = Rule.around(delay.configured_s, tolerance=TOLERANCE_S, clause=_CLAUSE, advisory=True)
        advice = f"The configured delay is {delay.configured_s:g} s. Measure the analyser's response time."
        yield rule.check(f"delay.{gas}", f"{label(gas)} delay", delay.estimated_s, unit="s", advice=advice)
    if unknown:
        yield not_made(
            "delay",
            f"{', '.join(unknown)} delay",
            limit=f"configured ±{TOLERANCE_S:g} s",
            clause=_CLAUSE,
            why="The readings do not follow the load closely enough.",
            advisory=True,
        )
