"""Did the driver keep to the trace? (R83 Annex 4a, 6.1)"""

import numpy as np

from calc import words
from calc.checks import Check
from calc.regulations.cycle_rules import SpeedBand
from calc.series import Array


def tolerance_band(band: SpeedBand, cycle_time: Array, cycle_kmh: Array, time: Array) -> tuple[Array, Array]:
    """The lowest and the highest speed that is allowed at each time.

    They are the lowest and the highest target within the tolerance in time, widened by the tolerance in speed.
    """
    nearby_times = [time - band.tolerance_s, time, time + band.tolerance_s, np.floor(time), np.ceil(time)]
    targets = [np.interp(nearby, cycle_time, cycle_kmh) for nearby in nearby_times]
    return np.min(targets, axis=0) - band.tolerance_kmh, np.max(targets, axis=0) + band.tolerance_kmh


def trace_check(band: SpeedBand, cycle_time: Array, cycle_kmh: Array, *, time: Array, kmh: Array) -> Check:
    """Check the longest time outside the band. Slowing faster than the trace is no fault (6.4.4.3)."""
    lowest, highest = tolerance_band(band, cycle_time, cycle_kmh, time)
    target_before = np.interp(time - band.tolerance_s, cycle_time, cycle_kmh)
    target_after = np.interp(time + band.tolerance_s, cycle_time, cycle_kmh)
    slowing = target_after < target_before
    outside = (kmh > highest) | ((kmh < lowest) & ~slowing)

    edges = np.flatnonzero(np.diff(outside, prepend=False, append=False))
    starts = edges[0::2]
    lengths = edges[1::2] - starts
    longest_s = 0.0
    advice = ""
    if len(starts):
        worst = int(lengths.argmax())
        longest_s = round(float(lengths[worst] * np.median(np.diff(time))), 6)
        moment = words.cycle_time(float(time[starts[worst]]))
        advice = f"The speed left the band {len(starts)} times, for longest from {moment}."
        if len(starts) == 1:
            advice = f"The speed left the band once, from {moment}."
    return band.excursion_s.check(
        "speed_band", "time outside the speed band", longest_s, unit="s", advice=advice, final=True
    )
