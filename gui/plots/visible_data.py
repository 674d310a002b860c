"""The samples that are in view, as a table for the clipboard or a CSV file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from calc.series import Series
from daq.atomic_write import atomic_write
from daq.errors import InputError
from daq.output.clock import ScreenClock
from daq.output.exports.delimited import text_cell
from daq.output.wording import unit_text
from gui.plots.curves import Lane, Period

MOST_ROWS_TO_COPY = 50_000


@dataclass(frozen=True, kw_only=True)
class VisibleData:
    """A copy of every sample in view, in the units that are shown. Each curve has its own column of times."""

    title: Sequence[str]
    headers: Sequence[str]
    curves: Sequence[Series]

    @property
    def row_count(self) -> int:
        return max((len(curve.time) for curve in self.curves), default=0)

    def lines(self, separator: str) -> Iterator[str]:
        """A missing reading is an empty cell."""
        yield from map(text_cell, self.title)
        yield separator.join(map(text_cell, self.headers))
        columns = []
        for curve in self.curves:
            columns.append(f"{time_s:z.3f}" for time_s in curve.time.tolist())
            columns.append("" if math.isnan(value) else f"{value:z.7g}" for value in curve.value.tolist())
        yield from map(separator.join, zip_longest(*columns, fillvalue=""))

    def save(self, path: Path) -> None:
        if path.suffix.lower() != ".csv":  # so that no recording can be replaced by a table
            raise InputError(f"{path.name} is no name for a table. Choose one that ends in .csv.")
        try:
            with atomic_write(path) as draft, draft.open("w", encoding="utf-8-sig", newline="\r\n") as file:
                file.writelines(f"{line}\n" for line in self.lines(","))
        except OSError as error:
            raise InputError(f"{path} cannot be written ({error.strerror}). Choose another folder.") from None


def visible_data(lanes: Sequence[Lane], view: Period, clock: ScreenClock, *, title: Sequence[str]) -> VisibleData:
    """All its times count from one zero, which is the clock's in the middle of the view."""
    start_s, end_s = view
    zero_s = clock.zero_for((start_s + end_s) / 2)
    headers = []
    curves = []
    for lane in lanes:
        for curve in lane.recorded:
            samples = lane.samples_in(curve, view)
            in_view = (samples.time >= start_s) & (samples.time <= end_s)
            headers += [f"{clock.title} of {curve.name} [s]", f"{curve.name} [{unit_text(lane.unit)}]"]
            curves.append(Series(samples.time[in_view] - zero_s, samples.value[in_view]))
    return VisibleData(title=[line for line in title if line], headers=headers, curves=curves)
