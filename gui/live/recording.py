"""A session's samples in memory, read on from where the last reading stopped."""

from daq.session.reader import Session, good_values
from gui.plots.samples import Samples

_LEAST_SILENCE_S, _MISSED_POLLS = 1.0, 3.5
_HISTORY_BYTES = 1_000_000


class Recording:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.units = {signal.name: signal.unit for signal in session.signals}
        self.instruments = {signal.name: signal.instrument for signal in session.signals if signal.instrument}
        """Of the measured signals. Set points have none."""
        self.samples = {
            signal.name: Samples(max(_MISSED_POLLS / signal.rate_hz, _LEAST_SILENCE_S)) for signal in session.signals
        }
        self.latest_s = 0.0
        self.behind = False
        """The last piece was so large that it was history, and more is likely to follow."""
        self._block = 0

    def read_on(self) -> bool:
        """One piece of bounded size, so that a long history comes in without a pause. False if nothing is new."""
        chunk = next(self.session.chunks(self._block), None)
        self.behind = chunk is not None and chunk.records.nbytes > _HISTORY_BYTES
        if chunk is None:
            return False
        for name, records in self.session.by_signal(chunk.records).items():
            series = good_values(records)
            self.samples[name].append(series.time, series.value)
        self._block = chunk.last_block
        self.latest_s = max(self.latest_s, chunk.until_s, float(chunk.records["time"].max(initial=0)))
        return True

    def read_all(self) -> "Recording":
        while self.read_on():
            pass
        return self
