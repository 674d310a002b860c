"""The cell file's limits and interlocks, and the loss of whatever holds the engine. This is no emergency stop."""

import math
from dataclasses import dataclass

from calc.signals import in_words, sentence_subject
from calc.words import with_unit
from daq.acquisition.controls import Controls
from daq.acquisition.interlocks import InterlockWatch
from daq.acquisition.recorder import Recorder
from daq.acquisition.sample_buffer import Sample
from daq.config.cell import Cell, Limit
from daq.session.events import RunEndEvent, RunEvent
from drivers.reading import GOOD, Quality

BLIND_S = 2.0
"""For how long, beyond its own period, a dynamometer or a signal with an abort level may go unheard."""
_RUNNING_RPM = 300.0
_AFTER_A_START_S = 5.0
"""For this long, the limits for a running engine do not yet apply."""
_CALM_S = 5.0
"""A warning clears after this long inside its level."""


@dataclass(kw_only=True)
class _Threshold:
    """One of a limit's four levels, and for how long its signal has been beyond it."""

    limit: Limit
    level: float
    is_upper: bool
    aborts: bool
    beyond_since_s: float = math.inf
    last_beyond_s: float = -math.inf

    @property
    def kind(self) -> str:
        return "abort" if self.aborts else "warning"

    @property
    def alarm_source(self) -> str:
        return f"{self.limit.signal} {self.kind} {'high' if self.is_upper else 'low'}"

    def is_passed_by(self, sample: Sample) -> bool | None:
        """None if the reading cannot tell. One that is over range counts as high."""
        if sample.quality != GOOD:
            return True if self.is_upper and sample.quality == Quality.OVER_RANGE else None
        if self.is_upper:
            return sample.value > self.level
        return sample.value < self.level


def _thresholds_of(limit: Limit) -> list[_Threshold]:
    thresholds = []
    if limit.warn_above is not None:
        thresholds.append(_Threshold(limit=limit, level=limit.warn_above, is_upper=True, aborts=False))
    if limit.warn_below is not None:
        thresholds.append(_Threshold(limit=limit, level=limit.warn_below, is_upper=False, aborts=False))
    if limit.abort_above is not None:
        thresholds.append(_Threshold(limit=limit, level=limit.abort_above, is_upper=True, aborts=True))
    if limit.abort_below is not None:
        thresholds.append(_Threshold(limit=limit, level=limit.abort_below, is_upper=False, aborts=True))
    return thresholds


class Safety:
    """Raises an alarm for a signal beyond its limit, and aborts a test whose engine can no longer be run safely."""

    def __init__(self, cell: Cell, recorder: Recorder, controls: Controls, now_s: float) -> None:
        self._cell = cell
        self._recorder = recorder
        self._controls = controls
        self._began_s = now_s
        self._engine_stood_s = now_s
        """When the engine was last seen not to run."""
        self._thresholds = [threshold for limit in cell.limits for threshold in _thresholds_of(limit)]
        self._interlocks = [InterlockWatch(interlock, cell, recorder, now_s) for interlock in cell.interlocks]
        self._events_seen = 0
        self._is_in_a_run = False
        vital = {threshold.limit.signal for threshold in self._thresholds if threshold.aborts}
        if controls.actuators:
            vital |= {"speed", "torque"}
        self._vital_signals = [signal for signal in cell.signals if signal in vital]

    def watch(self, now_s: float, *, is_monitoring: bool = False) -> None:
        """Look at the latest readings. The supervisor calls this ten times a second."""
        speed = self._recorder.latest_good("speed")
        if speed and speed.value < _RUNNING_RPM:
            self._engine_stood_s = now_s
        for threshold in self._thresholds:
            self._watch_threshold(threshold, now_s)
        if self._interlocks:
            self._watch_interlocks(now_s, speed, is_monitoring=is_monitoring)
        if self._controls.is_driving:
            self._watch_actuators(now_s)
            self._watch_vital_signals(now_s)

    def _watch_interlocks(self, now_s: float, speed: Sample | None, *, is_monitoring: bool) -> None:
        """An engine that emcell only watches does not count as running, since an abort would only end its recording."""
        self._note_runs()
        turns = speed is not None and speed.value >= _RUNNING_RPM
        engine_runs = self._controls.is_driving or self._is_in_a_run or (turns and self._controls.can_hold_torque)
        has_settled = turns and now_s - self._engine_stood_s >= _AFTER_A_START_S
        for interlock in self._interlocks:
            interlock.watch(now_s, engine_runs=engine_runs, engine_has_settled=has_settled, is_monitoring=is_monitoring)

    def _note_runs(self) -> None:
        """A vehicle's engine is known to run only by this."""
        new_events = self._recorder.events[self._events_seen :]
        self._events_seen += len(new_events)
        for event in new_events:
            if isinstance(event, RunEvent | RunEndEvent):
                self._is_in_a_run = isinstance(event, RunEvent)

    def _watch_threshold(self, threshold: _Threshold, now_s: float) -> None:
        """A reading that is missing neither starts nor ends the hold time."""
        limit = threshold.limit
        sample = self._recorder.latest(limit.signal)
        if sample is None:
            return
        is_beyond = threshold.is_passed_by(sample)
        if is_beyond is None:
            return

        is_suspended = limit.when_running and now_s - self._engine_stood_s < _AFTER_A_START_S
        if is_suspended or not is_beyond:
            threshold.beyond_since_s = math.inf
            if not threshold.aborts and now_s - threshold.last_beyond_s > _CALM_S:
                self._recorder.clear(threshold.alarm_source)
            return

        threshold.beyond_since_s = min(threshold.beyond_since_s, sample.time_s)
        threshold.last_beyond_s = now_s
        if sample.time_s - threshold.beyond_since_s >= limit.hold_s - 1e-6:
            side = "above" if threshold.is_upper else "below"
            unit = self._cell.signals[limit.signal].unit
            level = with_unit(f"{threshold.level:g}", unit)
            text = f"{sentence_subject(limit.signal)} is {side} its {threshold.kind} level of {level}."
            self._recorder.alarm(threshold.alarm_source, text, abort=threshold.aborts)

    def _watch_actuators(self, now_s: float) -> None:
        for poller in self._controls.actuators:
            if now_s - poller.answered_s > BLIND_S + 1 / poller.rate_hz:
                text = f"{poller.label} is lost, so the engine is no longer under control."
                self._recorder.alarm(f"{poller.name} control", text, abort=True)

    def _watch_vital_signals(self, now_s: float) -> None:
        for signal in self._vital_signals:
            sample = self._recorder.latest_good(signal)
            heard_s = sample.time_s if sample else self._began_s
            if now_s - heard_s > BLIND_S + 2 * self._cell.period_s(signal):
                text = f"There is no good reading of {in_words(signal)}, so the engine cannot be run safely."
                self._recorder.alarm(f"{signal} watch", text, abort=True)
