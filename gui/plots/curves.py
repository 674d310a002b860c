"""What a lane of the traces holds. Nothing here draws."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calc.series import Array, Series
from daq.units import Conversion
from gui.plots.samples import SampleHistory
from gui.plots.scales import LARGEST_VALUE, Range

Role = Literal["measured", "reference", "overlay", "guide"]
"""An overlay is from another recording. A guide has a unit of its own, and is stretched to fill the lane."""
Period = tuple[float, float]
"""A start and an end, in seconds."""


@dataclass(frozen=True)
class TraceCurve:
    """One signal in a lane, and how it is drawn."""

    samples: SampleHistory
    colour: str = "text"
    _: KW_ONLY
    name: str = ""
    role: Role = "measured"
    offset_s: float = 0.0
    """Added to the samples' times."""
    off_sample: Sequence[Period] = ()
    """When its analyser read zero or span gas, in the samples' own time. The last period may have no end."""

    def sets_the_scale(self, time: Array, *, column_s: float) -> NDArray[np.bool_]:
        """Which of these times, as they are shown, count for the automatic scale.

        Zero and span gas do not. But while they still flow, they are all that there is to watch.
        A point stands for the samples in its column of pixels, so one just before such gas may hold some of it.
        """
        periods_s = np.reshape([period for period in self.off_sample if period[1] < math.inf], (-1, 2)) + self.offset_s
        begun = np.searchsorted(periods_s[:, 0] - column_s, time, side="right")
        ended = np.searchsorted(periods_s[:, 1], time, side="right")
        counts: NDArray[np.bool_] = begun == ended
        return counts


@dataclass(frozen=True, kw_only=True)
class ToleranceBand:
    """The lowest and the highest value that is allowed. Both have the same times."""

    low: SampleHistory
    high: SampleHistory


@dataclass(frozen=True)
class Lane:
    """Curves that share one value axis."""

    unit: str
    """As it is shown. So are all the values below."""
    curves: Sequence[TraceCurve]
    """The last is drawn on top."""
    _: KW_ONLY
    conversion: Conversion = field(default_factory=Conversion)
    """From the samples' unit to the one that is shown."""
    band: ToleranceBand | None = None
    weight: float = 1.0
    """Its height, against that of the other lanes."""
    fixed_range: Range | None = None
    """None if the scale is automatic."""
    least_span: float = 0.0
    """Of the automatic scale, so that noise looks like noise."""
    always_in_scale: tuple[float, ...] = ()

    @property
    def measured(self) -> list[TraceCurve]:
        return [curve for curve in self.curves if curve.role == "measured"]

    @property
    def recorded(self) -> list[TraceCurve]:
        """The measured curves, and then those of the other recordings."""
        return [*self.measured, *(curve for curve in self.curves if curve.role == "overlay")]

    @property
    def title(self) -> str:
        return " and ".join(curve.name for curve in self.measured)

    def outline(self, curve: TraceCurve, view: Period, columns: int) -> Series:
        """The points that draw a curve across so many columns of pixels."""
        start_s, end_s = view
        points = curve.samples.outline(start_s - curve.offset_s, end_s - curve.offset_s, columns)
        return self._as_shown(curve, points)

    def samples_in(self, curve: TraceCurve, period: Period) -> Series:
        """A copy of a curve's samples in a period, with one more at each end."""
        start_s, end_s = period
        return self._as_shown(curve, curve.samples.between(start_s - curve.offset_s, end_s - curve.offset_s))

    def value_at(self, curve: TraceCurve, time_s: float) -> float | None:
        value = curve.samples.at(time_s - curve.offset_s)
        return None if value is None else float(self.conversion.apply(value))

    def _as_shown(self, curve: TraceCurve, series: Series) -> Series:
        values = series.value.clip(-LARGEST_VALUE, LARGEST_VALUE)
        return Series(series.time + curve.offset_s, np.asarray(self.conversion.apply(values)))
