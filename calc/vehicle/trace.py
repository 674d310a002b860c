"""Did the driver keep to the trace? (R83 Annex 4a, 6.1)"""

import numpy as np

from calc.checks import Check, within
from calc.series import Array

BAND_KMH, BAND_S, LONGEST_EXCURSION_S = 2.0, 1.0, 0.5
CLAUSE = "R83 Annex 4a, 6.1"


def tolerance_band(cycle_time: Array, cycle_kmh: Array, time: Array) -> tuple[Array, Array]:
    """From the lowest target within a second, less 2 km/h, to the highest, plus 2 km/h."""
    edges = [np.interp(time + shift, cycle_time, cycle_kmh) for shift in (-BAND_S, 0, BAND_S)]
    corners = [np.interp(nearby(time), cycle_time, cycle_kmh) for nearby in (np.floor, np.ceil)]
    return np.min(edges + corners, axis=0) - BAND_KMH, np.max(edges + corners, axis=0) + BAND_KMH


def trace_check(cycle_time: Array, cycle_kmh: Array, time: Array, kmh: Array) -> Check:
    """The longest time outside the band. Slowing faster than the trace is no fault (6.4.4.3)."""
    low, high = tolerance_band(cycle_time, cycle_kmh, time)
    slowing = np.interp(time + BAND_S, cycle_time, cycle_kmh) < np.interp(time - BAND_S, cycle_time, cycle_kmh)
    outside = (kmh > high) | ((kmh < low) & ~slowing)
    starts, ends = np.flatnonzero(np.diff(outside, prepend=False, append=False)).reshape(-1, 2).T
    longest, advice = 0.0, ""
    if len(starts):
        worst = int((ends - starts).argmax())
        longest = round(float((ends - starts)[worst] * np.median(np.diff(time))), 6)
        advice = f"The speed left the band {len(starts)} times, for longest from second {time[starts[worst]]:.1f}."
    return within(
        "time outside the speed band",
        longest,
        None,
        LONGEST_EXCURSION_S,
        CLAUSE,
        unit="s",
        advice=advice,
        beyond_recovery=True,
    )
