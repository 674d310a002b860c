"""What the operator has chosen for a chart: its lanes, its readouts and their units. It is remembered for each cell."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Annotated

from pydantic import Field, FiniteFloat, TypeAdapter, ValidationError

from calc.signals import GASES
from gui import settings
from gui.chart.units import ShownUnit, can_share_an_axis, shown_unit
from gui.live.recording import POWER, PlottedRecording

MOST_LANES = 16
MOST_READOUTS = 24

_GAS_WEIGHT = 1.0
_OTHER_WEIGHT = 0.65
_DRIVERS_WEIGHT = 3.0
_MOST_USUAL_READOUTS = 8


@dataclass
class LaneLayout:
    """One lane as it is remembered."""

    signals: list[str]
    weight: Annotated[float, Field(gt=0, le=MOST_LANES)] = 1.0
    fixed_range: tuple[FiniteFloat, FiniteFloat] | None = None
    """In the signals' own unit, so that it outlasts a change of the unit that is shown."""


@dataclass
class _Choices:
    """What is kept in the settings for one page and one cell."""

    lanes: list[LaneLayout]
    readouts: list[str]
    span_s: float | None = None
    measured: list[str] = field(default_factory=list)
    """What the cell measured when these were chosen."""


@dataclass(frozen=True, kw_only=True)
class Purpose:
    """What a chart is for. Each purpose has its own layout."""

    key: str
    span_s: float
    """The time that is usually in view."""
    lanes: Callable[[PlottedRecording], Sequence[str]] = lambda recording: recording.main_signals
    """The signals that usually have a lane."""
    shows_every_reading: bool = False


class ChartLayout:
    """The layout of one recording's chart. Each change is remembered at once."""

    def __init__(self, recording: PlottedRecording, purpose: Purpose) -> None:
        self._recording = recording
        self._purpose = purpose
        # Two cells may have one name. So the layout for exactly these signals is tried first.
        self._keys = [
            f"charts/{purpose.key}/{_digest(recording.cell_name, *sorted(recording.measured))}",
            f"charts/{purpose.key}/{_digest(recording.cell_name)}",
        ]
        self._units_key = f"charts/units/{_digest(recording.cell_name)}"
        recalled = next(filter(None, map(_recall, self._keys)), None)
        self._choices = self._fitted(recalled) if recalled else self._usual()
        self._units: dict[str, str] = settings.recall(self._units_key, {})

    @property
    def lanes(self) -> Sequence[LaneLayout]:
        return self._choices.lanes

    @property
    def readouts(self) -> Sequence[str]:
        return self._choices.readouts

    @property
    def span_s(self) -> float:
        return self._choices.span_s or self._purpose.span_s

    def _usual(self) -> _Choices:
        recording = self._recording
        readouts = list(recording.main_signals)
        if POWER in recording.signals and "torque" in readouts:
            readouts.insert(readouts.index("torque") + 1, POWER)
        if self._purpose.shows_every_reading:
            readouts = list(dict.fromkeys([*readouts, *recording.measured]))[:MOST_READOUTS]
        else:
            readouts = readouts[:_MOST_USUAL_READOUTS]
        lanes = [self._new_lane(signal) for signal in self._purpose.lanes(recording)]
        return _Choices(lanes=lanes, readouts=readouts, measured=recording.measured)

    def _new_lane(self, signal: str) -> LaneLayout:
        """Gases get most of the room."""
        if signal in GASES or signal in self._recording.calculated:
            return LaneLayout([signal], weight=_GAS_WEIGHT)
        is_for_a_driver = signal == "vehicle_speed" and len(self._purpose.lanes(self._recording)) == 1
        return LaneLayout([signal], weight=_DRIVERS_WEIGHT if is_for_a_driver else _OTHER_WEIGHT)

    def _fitted(self, recalled: _Choices) -> _Choices:
        """Without the signals that the cell no longer has, and with the main ones that it did not have then."""
        known = self._recording.signals
        usual = self._usual()
        lanes = []
        for lane in recalled.lanes:
            lane.signals = [signal for signal in lane.signals if signal in known]
            lane.signals = [signal for signal in lane.signals if self._fit_one_axis(signal, lane.signals[0])]
            if lane.fixed_range and lane.fixed_range[0] >= lane.fixed_range[1]:
                lane.fixed_range = None
            if lane.signals:
                lanes.append(lane)
        gained = [signal for signal in self._recording.measured if signal not in recalled.measured]
        lanes += [lane for lane in usual.lanes if lane.signals[0] in gained]
        readouts = [signal for signal in recalled.readouts if signal in known]
        readouts += [signal for signal in usual.readouts if signal in gained]
        return _Choices(lanes[:MOST_LANES], readouts[:MOST_READOUTS], recalled.span_s, measured=usual.measured)

    def _remember(self) -> None:
        for key in self._keys:
            settings.remember(key, asdict(self._choices))

    def reset(self) -> None:
        """Go back to the usual lanes, readouts and units."""
        self._choices = self._usual()
        self._units = {}
        settings.remember(self._units_key, self._units)
        self._remember()

    def set_span(self, span_s: float) -> None:
        self._choices.span_s = span_s
        self._remember()

    # Units and readouts

    def unit_of(self, signal: str) -> ShownUnit:
        return shown_unit(signal, self._recording.signals[signal].unit, chosen=str(self._units.get(signal)))

    def signal_that_sets_the_unit(self, lane: LaneLayout) -> str:
        """The first one, but in a lane of several gases none that is counted in carbon atoms."""
        return min(lane.signals, key=lambda signal: self._recording.signals[signal].unit.endswith("C1"))

    def set_unit(self, signal: str, unit: str) -> None:
        self._units[signal] = unit
        settings.remember(self._units_key, self._units)

    def set_readout(self, signal: str, *, shown: bool) -> None:
        readouts = [other for other in self.readouts if other != signal]
        self._choices.readouts = [*readouts, signal][:MOST_READOUTS] if shown else readouts
        self._remember()

    # Lanes

    def is_plotted(self, signal: str) -> bool:
        return any(signal in lane.signals for lane in self.lanes)

    def set_plotted(self, signal: str, *, shown: bool) -> None:
        """A signal that is added gets a lane of its own, at the bottom."""
        for lane in self.lanes:
            lane.signals = [other for other in lane.signals if other != signal]
        lanes = [lane for lane in self.lanes if lane.signals]
        self._choices.lanes = [*lanes, self._new_lane(signal)][:MOST_LANES] if shown else lanes
        self._remember()

    def remove_lane(self, index: int) -> None:
        del self._choices.lanes[index]
        self._remember()

    def move_lane(self, index: int, to_index: int) -> None:
        self._choices.lanes.insert(to_index, self._choices.lanes.pop(index))
        self._remember()

    def can_merge(self, index: int, into_index: int) -> bool:
        first, second = self.lanes[index].signals[0], self.lanes[into_index].signals[0]
        return index != into_index and self._fit_one_axis(first, second)

    def _fit_one_axis(self, signal: str, other: str) -> bool:
        return can_share_an_axis(self._recording.signals[signal].unit, self._recording.signals[other].unit)

    def merge_lanes(self, index: int, into_index: int) -> None:
        """The merged lane takes the room of both."""
        into = self.lanes[into_index]
        into.signals += self.lanes[index].signals
        into.weight = min(into.weight + self.lanes[index].weight, MOST_LANES)
        self.remove_lane(index)

    def split_lane(self, index: int) -> None:
        lane = self.lanes[index]
        parts = [LaneLayout([signal], weight=lane.weight / len(lane.signals)) for signal in lane.signals]
        self._choices.lanes[index : index + 1] = parts
        del self._choices.lanes[MOST_LANES:]
        self._remember()

    def set_weights(self, weights: Sequence[float]) -> None:
        for lane, weight in zip(self.lanes, weights, strict=True):
            lane.weight = weight
        self._remember()

    def set_fixed_range(self, index: int, shown_range: tuple[float, float] | None) -> None:
        """The range is given in the unit that is shown."""
        lane = self.lanes[index]
        lane.fixed_range = None
        if shown_range:
            to_shown = self.unit_of(self.signal_that_sets_the_unit(lane)).conversion
            low, high = ((value - to_shown.offset) / to_shown.scale for value in shown_range)
            lane.fixed_range = (low, high)
        self._remember()


def _digest(*names: str) -> str:
    """A cell's name may hold what no key of the settings can."""
    return hashlib.sha256("\n".join(names).encode(errors="replace")).hexdigest()[:16]


def _recall(key: str) -> _Choices | None:
    """None if nothing was kept, or if it is damaged."""
    try:
        return TypeAdapter(_Choices).validate_python(settings.recall(key, {}))
    except ValidationError:
        return None
