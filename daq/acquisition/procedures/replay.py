"""Goes through a recording's steps again, while simulators serve its readings."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean

import numpy as np

from calc.series import Series
from daq.acquisition.procedures import gases, zero_span
from daq.acquisition.procedures.context import ProcedureStep, StepContext, StepFailed, Waiting
from daq.acquisition.procedures.gases import SteadyReading
from daq.config.toml_files import TomlTable
from daq.session.events import (
    CheckEvent,
    DoneEvent,
    Event,
    ExtensionEvent,
    FaultCodeEvent,
    FindingEvent,
    GasEvent,
    NoteEvent,
    RunEndEvent,
    RunEvent,
    StepEvent,
    ZeroSpanEvent,
    events_of,
)

_HALF_A_TICK_S = 0.05
_STALE_SET_POINT_S = 0.5


class ReplayProcedure:
    """Repeats a recording's events at their times. All times here are the recording's, unless they say otherwise."""

    def __init__(
        self,
        events: Sequence[Event],
        *,
        end_s: float,
        set_points: Mapping[str, Series] | None = None,
        changes: Mapping[str, TomlTable] | None = None,
        in_step_with_s: float = 0.0,
    ) -> None:
        """`changes` are laid over the recorded description of each run, by its name.

        `in_step_with_s` is a time of the recording that is to fall on a whole second, and so on a poll.
        """
        self._phase_s = in_step_with_s % 1
        self.offset_s = math.inf
        """By how much the new session's times are later. It is known once the first step has begun."""
        self._events = events
        self._end_s = end_s
        self._set_points = set_points or {}
        self._changes = changes or {}
        self._readings: dict[str, dict[float, float]] = {}
        """What the drivers have read in this step, by time, of each signal whose zero and span it checks."""

    def steps(self, monitor_steps: Collection[int] = ()) -> list[ProcedureStep]:
        """One for each step of the recording. The first also has the events that came before it."""
        beginnings = [(place, event) for place, event in enumerate(self._events) if isinstance(event, StepEvent)]
        steps = []
        for index, (place, event) in enumerate(beginnings):
            first = place if index else 0
            is_last = index + 1 == len(beginnings)
            end = len(self._events) if is_last else beginnings[index + 1][0]
            repeat = partial(self._repeat_step, first=first, end=end)
            monitors = index in monitor_steps
            steps.append(ProcedureStep(event.text, repeat, event.expected_s, monitors=monitors, name=event.name))
        return steps

    def _repeat_step(self, context: StepContext, *, first: int, end: int) -> Waiting[None]:
        if first == 0:
            # Whole seconds keep the polls in step with the recorded ones.
            self.offset_s = math.ceil(context.now() - self._events[0].time_s + self._phase_s) - self._phase_s
        events = self._events[first:end]
        self._readings = {signal: {} for check in events_of(ZeroSpanEvent, events) for signal in check.readings}
        for event in events:
            yield from self._wait_until(context, event.time_s)
            if isinstance(event, DoneEvent):
                if not event.completed:
                    raise StepFailed(f"As in the recording: {event.text}")
                return
            self._repeat(context, event)
        if end < len(self._events):
            yield from self._wait_until(context, self._events[end].time_s)
        else:
            yield from self._wait_until(context, self._end_s)
            raise StepFailed("The recording breaks off here.")

    def _wait_until(self, context: StepContext, time_s: float) -> Waiting[None]:
        while context.now() < time_s + self.offset_s - 1e-6:
            self._copy_set_points(context)
            for signal, readings in self._readings.items():
                if sample := context.recorder.latest_good(signal):
                    readings[sample.time_s - self.offset_s] = sample.value
            yield

    def _copy_set_points(self, context: StepContext) -> None:
        session_s = context.now()
        recorded_s = session_s - self.offset_s
        for name, series in self._set_points.items():
            latest = int(np.searchsorted(series.time, recorded_s + _HALF_A_TICK_S)) - 1
            if latest >= 0 and recorded_s - series.time[latest] < _STALE_SET_POINT_S:
                context.recorder.buffer_of(name).add(session_s, [float(series.value[latest])])

    def _repeat(self, context: StepContext, event: Event) -> None:
        offset_s = self.offset_s
        match event:
            case GasEvent():
                gases.switch(context, event.gas, context.cell.signals_behind(event.source))
            case ZeroSpanEvent():
                self._repeat_zero_and_span(context, event)
            case RunEvent():
                context.recorder.log(
                    replace(
                        event,
                        start_s=event.start_s + offset_s,
                        zero_s=event.zero_s + offset_s,
                        end_s=event.end_s + offset_s,
                    )
                )
            case NoteEvent() if event.at_s is not None:
                context.recorder.log(replace(event, at_s=event.at_s + offset_s))
            case NoteEvent() | RunEndEvent() | FindingEvent() | CheckEvent() | ExtensionEvent() | FaultCodeEvent():
                context.recorder.log(event)
        if isinstance(event, RunEvent | FindingEvent):  # the changes must come last, so that they win
            for run, changes in self._changes.items():
                context.record_finding("The description is changed for this replay.", changes, run)

    def _repeat_zero_and_span(self, context: StepContext, event: ZeroSpanEvent) -> None:
        """Work the check out afresh from what the drivers have read, over the periods that the recording used."""
        zeros = {}
        spans = {}
        for signal, recorded in event.readings.items():
            zero = self._mean(signal, recorded.zero_period_s)
            span = self._mean(signal, recorded.span_period_s)
            if zero and span and span.mean > zero.mean:
                zeros[signal] = zero
                spans[signal] = span
        zero_span.record_zero_and_span(context, zeros, spans)

    def _mean(self, signal: str, period_s: tuple[float, float]) -> SteadyReading | None:
        """Its times are the new session's."""
        from_s, to_s = period_s
        values = [value for time_s, value in self._readings[signal].items() if from_s - 1e-6 <= time_s <= to_s + 1e-6]
        if not values:
            return None
        return SteadyReading(mean=fmean(values), from_s=from_s + self.offset_s, to_s=to_s + self.offset_s)
