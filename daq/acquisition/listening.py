"""An instrument that sends by itself, in a test: each reading has its own time, and silence means that it is lost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calc.signals import sentence_subject
from daq.acquisition.controls import Controls
from daq.acquisition.poller import Poller
from daq.acquisition.port import Port, driver_failure
from daq.acquisition.recorder import Recorder
from daq.acquisition.rows import RowWriter
from daq.config.cell import CellSignal
from daq.session.events import FaultCodeEvent, InstrumentState, fault_alarm_source
from drivers.errors import InstrumentError, NoReply, PortError
from drivers.instruments.base import Instrument, Listener
from drivers.line import Line
from drivers.reading import Quality

_INSTANT_S = 1e-6
"""Readings of one signal that came together are recorded this far apart."""
_LATENCY_S = 0.1
"""A frame with its adapter's own time may be this much older than the last look at the port."""
_RETRY_S = 0.5
_SET_UP_AGAIN_S = 1.0
"""While it is silent. An adapter that has restarted has forgotten its settings."""
_REOPEN_AFTER_S = 5.0


@dataclass(kw_only=True)
class _HeardSignal:
    """One signal: where its readings go, and when it last had one."""

    rows: RowWriter
    period_s: float
    stale_after_s: float
    heard_s: float = 0.0
    recorded_s: float = -math.inf
    """The time of its last row, whether that is a reading or the record of an absence."""


class ListeningPoller(Poller):
    """Records what one instrument sends, marks each signal that stays away, and logs its fault codes."""

    def __init__(
        self, name: str, driver: Instrument[Any], signals: Mapping[str, CellSignal], recorder: Recorder
    ) -> None:
        super().__init__(name, driver, signals, recorder)
        assert isinstance(driver, Listener)
        self.listener: Listener[Any] = driver
        self.recorded_until_s = 0.0
        """No row that is still to come is from before this."""
        self._silent_after_s = driver.silent_after_s
        self._tracks = {
            signal: _HeardSignal(
                rows=RowWriter(name, {signal: signals[signal]}, recorder, self._alarms),
                period_s=driver.profile.period_s(signal),
                stale_after_s=driver.stale_after_s(signal),
            )
            for signal in signals
        }
        self._told_codes: set[str] = set()
        self._is_attentive = False

    def turn_away(self) -> None:
        """Its port is not read for a while, so that what waits there next will have no known time."""
        self._is_attentive = False

    def listen(self) -> None:
        """Record all that comes in one turn. Raises InstrumentError, also if it has been silent for too long."""
        if not self._is_attentive:
            self._pay_attention()
        turn = math.floor(self.clock.now() * self.rate_hz + _INSTANT_S) + 1
        heard = self.listener.listen(turn / self.rate_hz)
        if self.listener.heard_s > self.answered_s:
            self._note_sign_of_life()
        for signal, time_s, reading in heard:
            track = self._tracks[signal]
            track.heard_s = track.recorded_s = max(time_s, track.recorded_s + _INSTANT_S, self.recorded_until_s)
            track.rows.add({signal: reading}, track.recorded_s, untrusted=None)
        self._log_fault_codes()

        now_s = self.listener.receiver.complete_until_s
        if self.is_gone or now_s - self.answered_s > self._silent_after_s:
            raise NoReply(self.listener.silence_in_words())
        self._mark_stale_signals(now_s)
        if faults := self.driver.faults():
            self._alarms.raise_for(fault_alarm_source(self.name), f"{self.label}: {'; '.join(faults)}.")
        self._alarms.clear_calm_ones(now_s)
        self.recorded_until_s = max(self.recorded_until_s, now_s - _LATENCY_S)

    def _pay_attention(self) -> None:
        self.listener.receiver.drop_backlog()
        self.listener.resynchronise()
        self._is_attentive = True
        if not self.is_gone:
            self.answered_s = self.clock.now()
            self._await_every_signal()

    def _await_every_signal(self) -> None:
        for track in self._tracks.values():
            track.heard_s = self.answered_s

    def _note_sign_of_life(self) -> None:
        self.answered_s = self.listener.heard_s
        if self.is_gone:
            self._change_state(InstrumentState.OK)
            self._await_every_signal()

    def _mark_stale_signals(self, now_s: float) -> None:
        for signal, track in self._tracks.items():
            if now_s - track.heard_s > track.stale_after_s:
                self._alarms.raise_for(signal, f"{sentence_subject(signal)} no longer comes from {self.name}.")
                _record_absence(track, now_s, Quality.INVALID)

    def _log_fault_codes(self) -> None:
        """Each code gets one notice in a test, however often it comes and goes."""
        for code, text, is_active in self.listener.take_fault_codes():
            words = f"Fault code {'active' if is_active else 'gone'}: {text}."
            self._recorder.log(FaultCodeEvent(text=words, source=self.name, code=code, is_active=is_active))
            if is_active and code not in self._told_codes:
                self._told_codes.add(code)
                self._recorder.notify(f"{self.name} code {code}", f"{self.name} reports a fault code: {text}.")

    def fail(self, error: InstrumentError) -> None:
        """There is no exchange to try again, so any failure loses it until it is heard."""
        if isinstance(error, PortError):
            absence = Quality.DISCONNECTED
        else:
            absence = Quality.NO_REPLY if isinstance(error, NoReply) else Quality.BAD_REPLY
        self._change_state(InstrumentState.LOST, str(error))
        now_s = self.clock.now()
        self.answered_s = max(self.answered_s, self.listener.heard_s)
        for track in self._tracks.values():
            _record_absence(track, now_s, absence)
        self.recorded_until_s = now_s


def _record_absence(track: _HeardSignal, now_s: float, quality: Quality) -> None:
    """One row for each period. The first is not put off, so that the last value does not stay on show."""
    is_first = track.recorded_s <= track.heard_s
    if is_first or now_s - track.recorded_s > track.period_s - _INSTANT_S:
        track.recorded_s = max(now_s, track.recorded_s + _INSTANT_S)
        track.rows.add_absence([track.recorded_s], quality)


class ListeningPort(Port):
    """Keeps reading the port of an instrument that sends by itself, and opens it again after it is lost."""

    def __init__(self, line: Line, poller: ListeningPoller, controls: Controls) -> None:
        super().__init__(line, [poller], controls)
        self._poller = poller
        self._set_up_s = 0.0

    def step(self) -> float:
        """The port's task. A turn waits for data, so the next is due at once."""
        poller = self._poller
        clock = self.line.clock
        if clock.now() < poller.due_s:
            return poller.due_s
        rest_s = 0.0
        with self._in_use:
            try:
                if poller.is_gone:
                    self._revive()
                poller.listen()
            except PortError as error:
                self.close()
                poller.fail(error)
                rest_s = _RETRY_S
            except NoReply as error:
                poller.fail(error)
            except Exception as error:  # a driver's own fault must not end the recording
                poller.fail(error if isinstance(error, InstrumentError) else driver_failure(poller.name, error))
                poller.turn_away()
                rest_s = _RETRY_S
        self.complete_until_s = poller.recorded_until_s
        return clock.now() + rest_s

    def _revive(self) -> None:
        poller = self._poller
        now_s = self.line.clock.now()
        if not self._is_open or now_s - max(self._started_s, poller.answered_s) > _REOPEN_AFTER_S:
            self.close()
            self.line.transport.open()
            self._is_open = True
            self._started_s = now_s + poller.driver.profile.startup_s
            poller.turn_away()
        elif now_s - self._set_up_s < _SET_UP_AGAIN_S:
            return
        self._set_up_s = now_s
        poller.driver.configure()

    def confirm_last_readings(self) -> None:
        """Nothing was asked, so no reply can have shifted."""


def port_for(line: Line, pollers: Sequence[Poller], controls: Controls) -> Port:
    """The task that serves a line's instruments."""
    if isinstance(pollers[0], ListeningPoller):
        return ListeningPort(line, pollers[0], controls)
    return Port(line, pollers, controls)
