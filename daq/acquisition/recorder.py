"""Takes samples, events and alarms from any thread, and commits them to the session away from the pollers."""

import math
import sqlite3
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from daq.acquisition.clocks import CellClock
from daq.acquisition.sample_buffer import Sample, SampleBuffer
from daq.session.events import AlarmEvent, ClearedEvent, Event
from daq.session.format import SAMPLE, RecordedSignal
from daq.session.writer import SessionWriter

_COMMITS_SKIPPED_AFTER_A_FAILURE = 10


class Recorder:
    """Holds all that a test has produced until it is on the disk, and the latest reading of each signal."""

    def __init__(
        self,
        clock: CellClock,
        signals: Sequence[RecordedSignal],
        on_event: Callable[[Event], None] | None = None,
        *,
        listeners: Collection[str] = (),
    ) -> None:
        """`listeners` are the instruments whose signals each have times of their own."""
        self.events: list[Event] = []
        self.failure: str | None = None
        """Why the session could not be written, once that has happened."""
        self.abort_reason: str | None = None

        self._clock = clock
        self._on_event = on_event
        self._buffers: list[SampleBuffer] = []
        self._buffer_and_column: dict[str, tuple[SampleBuffer, int]] = {}
        for signal_ids in _rows_of(signals, listeners):
            buffer = SampleBuffer(signal_ids)
            self._buffers.append(buffer)
            for column, signal_id in enumerate(signal_ids):
                self._buffer_and_column[signals[signal_id].name] = (buffer, column)
        self._alarms: dict[str, str] = {}
        """The text of each active alarm, by its source."""
        self._unwritten = b""
        self._events_written = 0
        self._until_s = 0.0

    def buffer_of(self, signal: str) -> SampleBuffer:
        """The buffer that takes the rows of this signal's instrument."""
        buffer, _column = self._buffer_and_column[signal]
        return buffer

    def latest(self, signal: str) -> Sample | None:
        """The last reading, whatever its quality. None if there is none, or no such signal."""
        if signal not in self._buffer_and_column:
            return None
        buffer, column = self._buffer_and_column[signal]
        return buffer.latest(column)

    def latest_good(self, signal: str) -> Sample | None:
        """The last good reading, however old. None if there is none, or no such signal."""
        if signal not in self._buffer_and_column:
            return None
        buffer, column = self._buffer_and_column[signal]
        return buffer.latest_good(column)

    def log(self, event: Event) -> None:
        """Record that an event happens now."""
        event = replace(event, time_s=self._clock.now())
        self.events.append(event)
        if self._on_event:
            self._on_event(event)

    def alarm(self, source: str, text: str, *, abort: bool = False) -> None:
        """Raise an alarm, unless this source already has the same one."""
        if self._alarms.get(source) != text:
            self._alarms[source] = text
            self.log(AlarmEvent(text=text, source=source, level="abort" if abort else "warning"))
        if abort:
            self.abort(text)

    def notify(self, source: str, text: str) -> None:
        """Raise an alarm that has no cause which could end, so that it goes once it is acknowledged."""
        self.log(AlarmEvent(text=text, source=source, level="warning", is_notice=True))

    def clear(self, source: str) -> None:
        """Say that the cause of a source's alarm is over, if it has one."""
        if self._alarms.pop(source, None):
            self.log(ClearedEvent(text="Back to normal.", source=source))

    def abort(self, reason: str) -> None:
        """Ask for an ordered stop. The first reason stands. Safe in a signal handler."""
        self.abort_reason = self.abort_reason or reason

    def commit(self, writer: SessionWriter, complete_until_s: float) -> float:
        """Write all that is waiting, and give the time of the next commit.

        No reading that is still to come may be from before `complete_until_s`. What cannot be written is kept, in case
        the disk recovers before the end.
        """
        began_s = self._clock.now()
        period_s = self._clock.commit_every_s
        self._until_s = max(self._until_s, min(complete_until_s, began_s))
        self._unwritten = b"".join([self._unwritten, *(buffer.take().data for buffer in self._buffers)])
        events = self.events[self._events_written :]
        try:
            writer.write(np.frombuffer(self._unwritten, SAMPLE), self._until_s, events)
        except (sqlite3.Error, OSError) as error:
            self.failure = self.failure or f"{writer.path} cannot be written ({error}). Free space on its disk."
            self.alarm("recording", self.failure, abort=True)
            return began_s + _COMMITS_SKIPPED_AFTER_A_FAILURE * period_s
        self._unwritten = b""
        self._events_written += len(events)
        return (math.floor(began_s / period_s + 1e-6) + 1) * period_s


def _rows_of(signals: Sequence[RecordedSignal], listeners: Collection[str]) -> list[list[int]]:
    """The signals' ids, grouped by the row in which they arrive: one for each polled instrument or other signal."""
    by_instrument: dict[str, list[int]] = {}
    lone_signals = []
    for signal_id, signal in enumerate(signals):
        if signal.instrument and signal.instrument not in listeners:
            by_instrument.setdefault(signal.instrument, []).append(signal_id)
        else:
            lone_signals.append([signal_id])
    return [*by_instrument.values(), *lone_signals]
