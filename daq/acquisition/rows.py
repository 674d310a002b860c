"""From a driver's readings to a row of the session."""

import math
from collections.abc import Collection, Iterable, Mapping

from calc.signals import sentence_subject
from daq.acquisition.alarms import SelfClearingAlarms
from daq.acquisition.recorder import Recorder
from daq.acquisition.screening import Screening
from daq.config.cell import CellSignal
from daq.units import Conversion
from drivers.reading import Quality, Reading

_QUALITY_IN_WORDS: Mapping[int, str] = {Quality.OVER_RANGE: "is over range", Quality.STUCK: "has stopped changing"}


class RowWriter:
    """Flags and converts one instrument's readings, and hands them to the recorder."""

    def __init__(
        self, name: str, signals: Mapping[str, CellSignal], recorder: Recorder, alarms: SelfClearingAlarms
    ) -> None:
        """`signals` are this instrument's own, in the order in which the recorder has them."""
        self.signals = list(signals)
        self._name = name
        self._alarms = alarms
        self._buffer = recorder.buffer_of(self.signals[0]) if signals else None
        self._screening = Screening([signal.channel for signal in signals.values()])
        self._conversions = [
            (column, signal.conversion)
            for column, signal in enumerate(signals.values())
            if signal.conversion != Conversion()
        ]
        self._all_good = bytes(len(signals))

    def add(self, readings: Mapping[str, Reading], time_s: float, untrusted: Collection[str] | None) -> None:
        if self._buffer is None:
            return
        raw_values, reported = zip(*[readings[signal] for signal in self.signals], strict=True)
        qualities = self._screening.qualities(raw_values, reported, time_s)
        if qualities != self._all_good:
            self._raise_alarms_for(qualities)
        if untrusted:
            qualities = self._without_trust(qualities, untrusted)
        values = list(raw_values)
        for column, conversion in self._conversions:
            values[column] = values[column] * conversion.scale + conversion.offset
        self._buffer.add(time_s, values, qualities)

    def add_absence(self, times_s: Iterable[float], quality: Quality) -> None:
        """Record the polls that gave nothing."""
        if self._buffer is None:
            return
        last = self._buffer.latest(0)
        values = [math.nan] * len(self.signals)
        qualities = bytes([quality] * len(self.signals))
        for time_s in times_s:
            if last is None or time_s > last.time_s:
                self._buffer.add(time_s, values, qualities)

    def _raise_alarms_for(self, qualities: bytes) -> None:
        for signal, quality in zip(self.signals, qualities, strict=True):
            if quality != Quality.GOOD:
                problem = _QUALITY_IN_WORDS.get(quality, "is not valid")
                self._alarms.raise_for(signal, f"{sentence_subject(signal)} from {self._name} {problem}.")

    def _without_trust(self, qualities: bytes, untrusted: Collection[str]) -> bytes:
        marked = bytearray(qualities)
        for column, signal in enumerate(self.signals):
            if signal in untrusted and marked[column] == Quality.GOOD:
                marked[column] = Quality.UNTRUSTED
        return bytes(marked)
