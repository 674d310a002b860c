"""Readings that were recorded as good, and that a later event has taken back. The stored samples never change."""

from collections.abc import Iterable, Sequence

import numpy as np

from calc.checks import NONE_ALLOWED, OWN_RULE, Check
from calc.words import duration
from daq.session.events import Event, UntrustedEvent, events_of
from daq.session.format import Records
from daq.session.runs import runs_in
from drivers.reading import Quality


class UntrustedPeriods:
    """The periods that have been taken back, for each signal."""

    def __init__(self) -> None:
        self._periods: dict[str, list[tuple[float, float]]] = {}

    def add(self, events: Iterable[UntrustedEvent]) -> None:
        for event in events:
            for signal in event.signals:
                self._periods.setdefault(signal, []).append((event.from_s, event.to_s))

    def mark(self, signal: str, records: Records) -> None:
        """Flag those of a signal's good records that lie in one. The records are in the order of their times."""
        if signal not in self._periods:
            return
        periods_s = np.array(self._periods[signal])
        starts = np.searchsorted(records["time"], periods_s[:, 0], side="left")
        ends = np.searchsorted(records["time"], periods_s[:, 1], side="right")
        has_records = starts < ends
        for start, end in zip(starts[has_records], ends[has_records], strict=True):
            qualities = records["quality"][start:end]
            qualities[qualities == Quality.GOOD] = Quality.UNTRUSTED


def untrusted_checks(events: Sequence[Event]) -> list[Check]:
    """A warning for each instrument whose readings were taken back during a run. It names the cause of their gaps."""
    runs = runs_in(events)
    by_instrument: dict[str, list[str]] = {}
    for event in events_of(UntrustedEvent, events):
        for run in runs:
            if event.to_s >= run.start_s and event.from_s <= (run.stopped_s or event.to_s):
                second = max(event.from_s - run.zero_s, 0)
                by_instrument.setdefault(event.source, []).append(f"At {duration(second)}, {event.text}")
    return [
        Check(
            key=f"untrusted.{instrument}",
            name=f"untrusted readings of {instrument}",
            limit=NONE_ALLOWED,
            passed=False,
            clause=OWN_RULE,
            advisory=True,
            note=f"{causes[0]} Those readings count as missing.",
        )
        for instrument, causes in by_instrument.items()
    ]
