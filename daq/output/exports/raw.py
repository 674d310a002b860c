"""Every reading as it was recorded, with its own time and quality."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from calc.series import Array, Block
from calc.signals import SIGNALS
from daq.importers.headers import key
from daq.output.exports.channels import ChannelReadings, ExportChannel, ExportQuality, ExportSamples, Piece
from daq.progress import report_progress
from daq.session.format import SAMPLE, Records
from daq.session.reader import Session
from drivers.reading import Quality

_QUALITIES = [ExportQuality(quality.name.lower(), usable=quality is Quality.GOOD) for quality in Quality]
_GLOSSARY_HEADERS = frozenset(key(signal) for signal in SIGNALS)


def session_samples(session: Session) -> ExportSamples:
    """The readings of a session, which is read a piece at a time."""
    channels = {signal.name: ExportChannel(_channel_name(signal.name), signal.unit) for signal in session.signals}
    return _with_own_times(channels.values(), _pieces(session, channels))


def log_samples(signals: Block, zero_s: float) -> ExportSamples:
    """The readings of a log. `zero_s` is the file's time at the signals' second 0."""
    piece = {}
    for name, series in signals.items():
        quality = np.where(np.isnan(series.value), Quality.INVALID, Quality.GOOD).astype(np.uint8)
        channel = ExportChannel(name, SIGNALS[name].unit)
        piece[channel] = ChannelReadings(time=series.time + zero_s, value=series.value, quality=quality)
    return _with_own_times(piece, iter([piece]))


def _with_own_times(channels: Iterable[ExportChannel], pieces: Iterator[Piece]) -> ExportSamples:
    groups = [[channel] for channel in channels]
    return ExportSamples(time_name="time", groups=groups, qualities=_QUALITIES, pieces=pieces)


def _channel_name(signal: str) -> str:
    """The name to export a signal under. A laboratory's own "air flow" must not be read back as air_flow."""
    if signal not in SIGNALS and key(signal).removesuffix(" quality") in _GLOSSARY_HEADERS:
        return f"other {signal}"
    return signal


def _pieces(session: Session, channels: Mapping[str, ExportChannel]) -> Iterator[Piece]:
    for records in _in_order_of_time(session):
        piece = {}
        for signal, own in session.by_signal(records).items():
            piece[channels[signal]] = ChannelReadings(
                time=_strictly_rising(own["time"]), value=own["value"].copy(), quality=own["quality"].copy()
            )
        yield piece


def _in_order_of_time(session: Session) -> Iterator[Records]:
    """The session's records, sorted. Its chunks overlap in time, so a record waits until no earlier one is to come."""
    starts_s = [chunk.records["time"].min(initial=math.inf) for chunk in session.chunks()]
    waiting = np.empty(0, SAMPLE)
    for index, chunk in enumerate(session.chunks()):
        earliest_to_come_s = min(starts_s[index + 1 :], default=math.inf)
        records = np.concatenate([waiting, chunk.records])
        records = records[np.argsort(records["time"], kind="stable")]
        ready = np.searchsorted(records["time"], earliest_to_come_s)
        yield records[:ready]
        waiting = records[ready:]
        report_progress("Exporting", (index + 1) / len(starts_s))


def _strictly_rising(time: Array) -> Array:
    """Keep both of two readings with one time stamp: the second is later by the least step that a number can take.

    >>> _strictly_rising(np.array([1.0, 1.0, 2.0])).tolist()
    [1.0, 1.0000000000000002, 2.0]
    """
    time = time.copy()
    while True:
        repeats = np.flatnonzero(np.diff(time) <= 0)
        if len(repeats) == 0:
            return time
        time[repeats + 1] = np.nextafter(time[repeats], math.inf)
