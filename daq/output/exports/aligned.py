"""The calculation's own view: signals on its time base, and every quantity that its worksheets made of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.evaluation import Evaluation
from calc.series import Array, Series
from calc.signals import SIGNALS
from calc.streaming.alignment import GAP_IN_PERIODS, Timing
from calc.streaming.steps import signals_behind
from calc.streaming.stream import CalculatedBlock, Stream
from daq.output.exports.channels import (
    ChannelReadings,
    ExportChannel,
    ExportQuality,
    ExportSamples,
    Piece,
    QualityCodes,
)
from daq.progress import report_progress
from daq.results.file_result import EvaluatedRun

# From the best to the worst, so that the greatest of several codes is the worst of them.
_GOOD, _BRIDGED, _MISSING, _UNUSED = range(4)
_QUALITIES = (
    ExportQuality("good", usable=True),
    ExportQuality("bridged", usable=True),
    ExportQuality("missing", usable=False),
    ExportQuality("unused", usable=False),
)
_RUN_NUMBER = ExportChannel("run", "", has_quality=False)
_CYCLE_TIME = ExportChannel("cycle time", "s", has_quality=False)
_SAME_TIME_S = 1e-6
_TIME_DECIMALS = 6
_SIGNIFICANT_DIGITS = 7
"""More than any instrument has. The rest would come only from the arithmetic."""


@dataclass(frozen=True, kw_only=True)
class _CalculatedQuantity:
    """A quantity that a worksheet works out for every sample."""

    key: str
    signals: set[str]
    """The recorded signals that it is worked out from."""


def aligned_samples(runs: Sequence[EvaluatedRun]) -> ExportSamples:
    """The runs one after the other, each on the time base of its calculation."""
    channels = []
    if len(runs) > 1:
        channels.append(_RUN_NUMBER)
    if any(run.zero_s for run in runs):
        channels.append(_CYCLE_TIME)
    streams = [run.evaluation.stream for run in runs]
    channels += dict.fromkeys(_signal_channel(signal) for stream in streams for signal in stream.sources)
    channels += dict.fromkeys(channel for stream in streams for channel in _quantities(stream))
    pieces = (piece for number, run in enumerate(runs, 1) for piece in _pieces(run, number, channels))
    return ExportSamples(
        time_name="aligned time",
        groups=[channels],
        qualities=_QUALITIES,
        pieces=pieces,
        significant_digits=_SIGNIFICANT_DIGITS,
    )


def _signal_channel(signal: str) -> ExportChannel:
    return ExportChannel(f"{signal} aligned", SIGNALS[signal].unit)


def _quantities(stream: Stream) -> dict[ExportChannel, _CalculatedQuantity]:
    quantities = {}
    for interval in stream.intervals:
        steps = interval.sheet.steps()
        for step in steps.values():
            channel = ExportChannel(step.name, step.unit)
            if step.span and step.equation and channel not in quantities:
                quantities[channel] = _CalculatedQuantity(key=step.key, signals=signals_behind([step.key], steps))
    return quantities


class _GoodTimes:
    """When one signal had good readings, in aligned time. It tells a bridged value from a measured one."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self._time: Array = np.empty(0)

    def add(self, series: Series) -> None:
        good_times = series.time[np.isfinite(series.value)]
        self._time = np.concatenate([self._time, good_times - self._timing.delay_s])

    def forget_before(self, time_s: float) -> None:
        """Keep only the last reading before this time, and those that follow it."""
        last_before = max(int(np.searchsorted(self._time, time_s)) - 1, 0)
        self._time = self._time[last_before:]

    def quality_of(self, time: Array, value: Array) -> QualityCodes:
        """The quality of the signal's aligned values at these times."""
        edges = np.concatenate([[-math.inf], self._time, [math.inf]])
        following = np.searchsorted(edges, time - _SAME_TIME_S)
        next_good = edges[following]
        last_good = edges[following - 1]
        between_readings = next_good > time + _SAME_TIME_S
        in_a_gap = next_good - last_good > GAP_IN_PERIODS * self._timing.period_s
        quality = np.full(len(time), _GOOD, np.uint8)
        quality[between_readings & in_a_gap] = _BRIDGED
        quality[np.isnan(value)] = _MISSING
        return quality


def _calculate_again(run: EvaluatedRun) -> Iterator[tuple[CalculatedBlock, dict[str, QualityCodes]]]:
    """Each block of a run with its signals' qualities. An evaluation keeps no samples, so it has to be repeated."""
    stream = Evaluation(run.evaluation.test, run.evaluation.stream.sources).stream
    good_times = {signal: _GoodTimes(timing) for signal, timing in stream.timings.items()}
    for block, until_s in run.blocks():
        for signal in good_times.keys() & block.keys():
            good_times[signal].add(block[signal])
        for calculated in stream.work_through(block, until_s):
            qualities = {
                signal: good_times[signal].quality_of(calculated.time, values)
                for signal, values in calculated.signals.items()
            }
            yield calculated, qualities
            base = stream.base
            report_progress("Exporting", (stream.reached_s - base.start_s) / (base.end_s - base.start_s))
        if stream.reached_s >= stream.base.end_s:
            return
        for times in good_times.values():
            times.forget_before(stream.reached_s)


def _rounded(time: Array) -> Array:
    """Adding 0 turns -0 into 0."""
    return np.round(time, _TIME_DECIMALS) + 0.0


def _pieces(run: EvaluatedRun, number: int, channels: Sequence[ExportChannel]) -> Iterator[Piece]:
    quantities = _quantities(run.evaluation.stream)
    for block, qualities in _calculate_again(run):
        time = _rounded(block.time + run.zero_s)
        count = len(time)
        all_good = np.full(count, _GOOD, np.uint8)
        readings = {
            _RUN_NUMBER: ChannelReadings(time=time, value=np.full(count, float(number)), quality=all_good),
            _CYCLE_TIME: ChannelReadings(time=time, value=_rounded(block.time), quality=all_good),
        }
        for signal, values in block.signals.items():
            readings[_signal_channel(signal)] = ChannelReadings(time=time, value=values, quality=qualities[signal])
        for channel, quantity in quantities.items():
            readings[channel] = _quantity_readings(quantity, block, time, qualities)
        unused = ChannelReadings(time=time, value=np.full(count, np.nan), quality=np.full(count, _UNUSED, np.uint8))
        yield {channel: readings.get(channel, unused) for channel in channels}


def _quantity_readings(
    quantity: _CalculatedQuantity, block: CalculatedBlock, time: Array, qualities: Mapping[str, QualityCodes]
) -> ChannelReadings:
    """A quantity's values in one block. Each has the worst quality of the signals that it is worked out from."""
    value, used = block.values_of(quantity.key)
    quality = np.max([qualities[signal] for signal in quantity.signals], axis=0)
    quality[np.isnan(value)] = _MISSING
    quality[~used] = _UNUSED
    return ChannelReadings(time=time, value=value, quality=quality)
