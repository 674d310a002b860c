"""Makes the lanes of a layout from a recording, its references and the recordings that are laid over it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle

from calc.signals import GASES, gas_of
from daq.session.events import Event, GasEvent, events_of
from gui.chart.layout import ChartLayout, LaneLayout
from gui.live.readouts import SAMPLE_GAS
from gui.live.recording import POWER, PlottedRecording
from gui.live.references import ReferenceTraces
from gui.plots.curves import Lane, Period, TraceCurve

OVERLAY_COLOURS = ("mark", "muted", "#44AA99", "#999933", "#CC6677", "#88CCEE", "#882255")
"""The last five are Tol's, which people with colour blindness can tell apart."""
_SPARE_COLOURS = ("text", "warn", "good", "mark", "bad", "muted")
"""For the signals in one lane that have no colour of their own, or the same one."""

_LEAST_SPANS = {
    "rpm": 200.0,
    "Nm": 20.0,
    "kW": 5.0,
    "km/h": 10.0,
    "ppm": 10.0,
    "ppmC1": 10.0,
    "%": 10.0,
    "degC": 5.0,
    "kPa": 1.0,
    "g/kg": 2.0,
    "kg/s": 1 / 3600,
}
"""By the signal's own unit. Each is several times the noise of a usual instrument."""
_LEAST_SPAN_OF_CO2_AND_O2_PPM = 2000.0
_LEAST_SHARE_OF_THE_CYCLE = 0.2
"""A large engine's torque is noisy by more than a small one's."""
_DRIVERS_RANGE_KMH = (-5.0, 60.0)
"""A driver cannot follow a trace whose scale keeps changing."""
_FLUSH_S = 15.0
"""How long zero or span gas may still show in the readings after the valve has gone back to sample."""


@dataclass(frozen=True, kw_only=True)
class Overlay:
    """Another recording, which is drawn behind the first."""

    name: str
    recording: PlottedRecording
    events: Sequence[Event] = ()
    offset_s: float
    """Added to its times."""


@dataclass(frozen=True, kw_only=True)
class ChartContent:
    """All that a chart can show."""

    recording: PlottedRecording
    events: Sequence[Event] = ()
    references: ReferenceTraces = field(default_factory=ReferenceTraces)
    overlays: Sequence[Overlay] = ()
    delays_s: Mapping[str, float] | None = None
    """If they are given, each signal is moved earlier by its delay, and the load is drawn behind each gas."""


def lanes_for(layout: ChartLayout, content: ChartContent) -> list[Lane]:
    return [_lane(lane, layout, content) for lane in layout.lanes]


def _lane(lane: LaneLayout, layout: ChartLayout, content: ChartContent) -> Lane:
    leading = layout.signal_that_sets_the_unit(lane)
    unit = layout.unit_of(leading)
    own_unit = content.recording.signals[leading].unit
    band = content.references.band if "vehicle_speed" in lane.signals else None
    always_in_scale: tuple[float, ...] = ()
    if band:
        always_in_scale = _DRIVERS_RANGE_KMH
    elif own_unit in ("g/s", "g"):
        always_in_scale = (0.0,)

    def shown(value: float) -> float:
        return float(unit.conversion.apply(value))

    return Lane(
        unit.name,
        [*_curves_behind(lane, content), *_measured_curves(lane, content)],
        conversion=unit.conversion,
        band=band,
        weight=lane.weight,
        fixed_range=(shown(lane.fixed_range[0]), shown(lane.fixed_range[1])) if lane.fixed_range else None,
        least_span=_least_span(leading, content) * unit.conversion.scale,
        always_in_scale=tuple(map(shown, always_in_scale)),
    )


def _least_span(signal: str, content: ChartContent) -> float:
    own_unit = content.recording.signals[signal].unit
    if own_unit == "ppm" and gas_of(signal) in ("co2", "o2"):
        return _LEAST_SPAN_OF_CO2_AND_O2_PPM
    least_span = _LEAST_SPANS.get(own_unit, 0.0)
    reference = content.references.cycles.get(signal)
    if reference and signal in ("torque", POWER):
        return max(least_span, _LEAST_SHARE_OF_THE_CYCLE * float(reference.value[reference.value > 0].max(initial=0)))
    return least_span


def _measured_curves(lane: LaneLayout, content: ChartContent) -> Iterator[TraceCurve]:
    recording = content.recording
    spare_colours = cycle(_SPARE_COLOURS)
    used = {""}
    for signal in lane.signals:
        own_colour = recording.colour_of(signal)
        colour = next(spare_colours) if own_colour in used else own_colour
        used.add(colour)
        yield TraceCurve(
            recording.history(signal),
            colour,
            name=recording.signals[signal].label,
            offset_s=-(content.delays_s or {}).get(signal, 0.0),
            off_sample=off_sample_periods(signal, recording, content.events),
        )


def _curves_behind(lane: LaneLayout, content: ChartContent) -> Iterator[TraceCurve]:
    recording = content.recording
    gas = next((signal for signal in lane.signals if signal in GASES), None)
    if content.delays_s is not None and gas:
        # As in the estimate of a delay: a raw concentration follows the torque, and a diluted one the power.
        load = POWER if gas != gas_of(gas) and POWER in recording.signals else recording.load_signal
        if load:
            offset_s = -content.delays_s.get("torque" if load == POWER else load, 0.0)
            yield TraceCurve(recording.history(load), "muted", name="load", role="guide", offset_s=offset_s)
    for signal in lane.signals:
        # Set points stand in for the cycle under manual control and in mapping.
        if reference := content.references.cycles.get(signal) or recording.set_points_of(signal):
            yield TraceCurve(reference, "accent", name="reference", role="reference")
        for overlay, colour in zip(content.overlays, cycle(OVERLAY_COLOURS)):
            if overlay.recording.signals.get(signal) == recording.signals[signal]:
                yield TraceCurve(
                    overlay.recording.history(signal),
                    colour,
                    name=f"{recording.signals[signal].label}, {overlay.name}",
                    role="overlay",
                    offset_s=overlay.offset_s,
                    off_sample=off_sample_periods(signal, overlay.recording, overlay.events),
                )


def off_sample_periods(signal: str, recording: PlottedRecording, events: Sequence[Event]) -> list[Period]:
    """When a gas's analyser was on zero, span or purge gas. A period that is not over has no end."""
    if signal not in GASES:
        return []
    periods: list[Period] = []
    for switch in events_of(GasEvent, events):
        if switch.source != recording.analysers.get(signal):
            continue
        is_off_sample = bool(periods) and periods[-1][1] == math.inf
        if switch.gas == SAMPLE_GAS and is_off_sample:
            periods[-1] = (periods[-1][0], switch.time_s + _FLUSH_S)
        elif switch.gas != SAMPLE_GAS:
            follows_at_once = bool(periods) and switch.time_s <= periods[-1][1]
            start_s = periods.pop()[0] if follows_at_once else switch.time_s
            periods.append((start_s, math.inf))
    return periods
