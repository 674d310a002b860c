"""The mean, the extremes and the integral of each curve between two cursors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calc.equations.mechanics import integral
from calc.series import Series
from daq.output.wording import NO_VALUE, figure, unit_text, with_unit
from gui.plots.curves import Lane, Period
from gui.widgets.tables import Entry

_HOUR_S = 3600
_INTEGRAL_UNITS = {"kW": ("kWh", _HOUR_S), "rpm": ("rev", 60), "mph": ("miles", _HOUR_S), "hp": ("hp·h", _HOUR_S)}
_SECONDS_IN = {"s": 1, "h": _HOUR_S}
_LEAST_MISSING_S = 0.05


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """Of a signal that is taken as linear between its samples. A gap is left out of each."""

    mean: float
    least: float
    greatest: float
    integral: float
    """In the signal's unit times seconds."""
    missing_s: float


def statistics(samples: Series, period: Period) -> Statistics | None:
    """None if the period has no stretch of good readings. `samples` should reach beyond both its ends."""
    start_s, end_s = period
    if not len(samples.time):
        return None
    inside = (samples.time > start_s) & (samples.time < end_s)
    first, last = np.interp(period, samples.time, samples.value, left=np.nan, right=np.nan)
    time = np.concatenate([[start_s], samples.time[inside], [end_s]])
    value = np.concatenate([[first], samples.value[inside], [last]])
    amounts = np.asarray(integral(time, value))
    known_s = float(np.diff(time)[~np.isnan(amounts)].sum())
    if known_s <= 0:
        return None
    total = float(np.nansum(amounts))
    return Statistics(
        mean=total / known_s,
        least=float(np.nanmin(value)),
        greatest=float(np.nanmax(value)),
        integral=total,
        missing_s=end_s - start_s - known_s,
    )


def integral_text(total: float, unit: str) -> str:
    """An integral over seconds, in the unit that people would use.

    >>> integral_text(7200, "kW"), integral_text(7200, "kg/h"), integral_text(5, "g/s"), integral_text(5, "ppm")
    ('2.000 kWh', '2.000 kg', '5.000 g', '5.000 ppm·s')
    """
    amount, _, per = unit.rpartition("/")
    if unit in _INTEGRAL_UNITS:
        amount, seconds = _INTEGRAL_UNITS[unit]
    elif amount and per in _SECONDS_IN:
        seconds = _SECONDS_IN[per]
    else:
        amount, seconds = f"{unit_text(unit)}·s".lstrip("·"), 1
    return with_unit(figure(total / seconds), amount)


def statistics_table(lanes: Sequence[Lane], period: Period) -> tuple[list[str], list[list[Entry]]]:
    """The headers, and the rows. Each measured or overlaid curve has a column, after that of the rows' names."""
    headers = []
    columns = [[Entry(name, "muted") for name in ("Mean", "Least", "Greatest", "Integral", "No reading for")]]
    for lane in lanes:
        for curve in lane.recorded:
            headers.append(f"{curve.name} [{unit_text(lane.unit)}]")
            columns.append(_column(statistics(lane.samples_in(curve, period), period), lane.unit))
    rows = [list(entries) for entries in zip(*columns, strict=True)]
    if not any(entry.text for entry in rows[-1][1:]):
        rows.pop()
    return headers, rows


def _column(found: Statistics | None, unit: str) -> list[Entry]:
    if found is None:
        return [*[Entry(NO_VALUE)] * 4, Entry("all the time", "bad")]
    values = [Entry(figure(value)) for value in (found.mean, found.least, found.greatest)]
    if found.missing_s < _LEAST_MISSING_S:
        return [*values, Entry(integral_text(found.integral, unit)), Entry()]
    return [*values, Entry(integral_text(found.integral, unit), "bad"), Entry(f"{found.missing_s:.1f} s", "bad")]
