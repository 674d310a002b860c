"""One instrument in a test: polled on time, resynchronised after a bad exchange, and reconnected if lost."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from daq.acquisition.alarms import SelfClearingAlarms
from daq.acquisition.clocks import lost_to_the_computer_s
from daq.acquisition.instrument_control import InstrumentControl
from daq.acquisition.jobs import Job, JobQueue
from daq.acquisition.pace import Pace
from daq.acquisition.recorder import Recorder
from daq.acquisition.rows import RowWriter
from daq.acquisition.shift_watch import ShiftWatch
from daq.acquisition.state_watch import StateWatch
from daq.config.cell import CellSignal
from daq.session.events import InstrumentEvent, InstrumentState, fault_alarm_source
from drivers.errors import BadReply, Busy, InstrumentError, NoReply, PortError, Refused
from drivers.instruments.base import Instrument
from drivers.reading import Quality, Reading

_TRIES_BEFORE_LOST = 2
_AT_ONCE_S = 0.001
"""A second try comes this soon. It then has a time of its own, and a neighbour that is overdue goes first."""


def unasked_frame_in_words(frame: bytes, driver: Instrument[Any]) -> str:
    """A frame that nobody asked for, and what to do about it."""
    start = frame[:40]
    text = start.decode("ascii", errors="replace").strip()
    is_text = start.isascii() and text.isprintable()
    shown = f'"{text}"' if is_text else f"the bytes {start.hex(' ')}"
    return f"it sent {shown} unasked. {driver.advice_on_unasked_frames}"


class Poller:
    """Reads one instrument at its rate, sends it the commands that wait for it, and keeps track of its state.

    Only its port's thread speaks to the instrument. Other threads call `send` and `control.select_gas`.
    """

    def __init__(
        self, name: str, driver: Instrument[Any], signals: Mapping[str, CellSignal], recorder: Recorder
    ) -> None:
        """`signals` are this instrument's own, in the order in which the recorder has them."""
        self.name = name
        self.driver = driver
        self.label = f"{name} ({driver.profile.port})"
        self.clock = driver.line.clock
        self.rate_hz: float = driver.profile.rate_hz
        self.identity: str | None = None
        self.state = InstrumentState.OK
        self.due_s = 0.0
        """When its next turn is."""
        self.answered_s = 0.0
        """When it last gave a reading."""
        self.retry_s = 0.0
        """When to try again to reconnect it."""
        self.jobs = JobQueue(driver, self.label)
        self.state_watch = StateWatch(name, driver, recorder)
        self.control = InstrumentControl(name, driver, self.jobs, self.state_watch, recorder)

        self._recorder = recorder
        self._alarms = SelfClearingAlarms(recorder, self.clock)
        self._rows = RowWriter(name, signals, recorder, self._alarms)
        self._shift_watch = ShiftWatch(name, list(signals), driver.profile, recorder)
        self._pace = Pace(self.rate_hz)
        self._failures = 0
        self._absence = Quality.NO_REPLY
        """The quality that is recorded for a poll that it misses."""

    @property
    def is_gone(self) -> bool:
        """Whether only reconnecting can bring it back."""
        return self.state in (InstrumentState.LOST, InstrumentState.WRONG_DEVICE)

    def send(self, action: Callable[[Any], None], *, urgent: bool = False) -> Job:
        """Queue a command for the instrument's next turn."""
        job = Job(action, urgent)
        self.jobs.waiting.append(job)
        return job

    def begin(self, now_s: float) -> None:
        """Schedule the first poll."""
        self._pace.begin(now_s)
        self.state_watch.begin(now_s)
        self.due_s = self._pace.due_s
        self.answered_s = now_s

    def poll(self, before_reading: Callable[["Poller"], None]) -> None:
        """Send the waiting commands, record one row of readings, and read a state back. Raises InstrumentError."""
        sent_jobs = self._send_jobs() if self.jobs.waiting else []
        before_reading(self)
        time_s = self.clock.now()
        readings = self._read()
        self.answered_s = time_s
        self._failures = 0
        self.jobs.confirm(sent_jobs)
        if self._shift_watch.is_lasting:
            self._rows.add(readings, time_s, untrusted=self._rows.signals)
        else:
            self._rows.add(readings, time_s, untrusted=self.state_watch.untrusted_signals(time_s))
        self._shift_watch.note_reading(time_s)

        self.driver.diagnose()
        if faults := self.driver.faults():
            self._alarms.raise_for(fault_alarm_source(self.name), f"{self.label}: {'; '.join(faults)}.")
        self._watch_state(time_s)
        self._alarms.clear_calm_ones(time_s)

    def _send_jobs(self) -> list[Job]:
        self._pace.excuse_this_turn()
        sent_jobs = self.jobs.send()
        for job in list(self.jobs.waiting):
            if job.busy:
                self._alarms.raise_for(f"{self.name} busy", f"Waiting for {job.busy}")
                break
        return sent_jobs

    def _read(self) -> Mapping[str, Reading]:
        try:
            return self.driver.read()
        except Busy as reason:  # the line is in order, so there is nothing to do but to ask again
            self._alarms.raise_for(f"{self.name} busy", f"Waiting for {self.label}: {reason}")
            return dict.fromkeys(self._rows.signals, Reading())

    def _watch_state(self, polled_s: float) -> None:
        self.control.keep(polled_s)
        self.state_watch.ask_those_due(next_poll_s=self._pace.due_s + 1 / self.rate_hz)
        if problem := self.state_watch.problem:
            self._alarms.raise_for(f"{self.name} state", f"{self.label}: {problem}. Its readings are not used.")

    def note_unasked(self, frames: Sequence[bytes], now_s: float, *, has_neighbours: bool) -> None:
        """Take note of what the line held before a turn."""
        if not frames:
            self._shift_watch.note_empty_line(now_s)
            return
        own_frames = [frame for frame in frames if self.driver.could_be_a_reading(frame)]
        if own_frames:
            self._shift_watch.note_sign_of_a_shift(f"{self.name} sent a reply that nobody had asked for.")
        elif has_neighbours:
            return  # they are a neighbour's
        source = f"{self.name} unasked"
        if self._alarms.is_active(source):
            self._alarms.prolong(source)
        else:
            effect = " The readings that it may have shifted are not used." if own_frames else ""
            cause = unasked_frame_in_words(frames[0], self.driver)
            self._alarms.raise_for(source, f"{self.label}: {cause}{effect}")

    def resynchronise(self) -> None:
        """Bring requests and replies into step again. Raises InstrumentError."""
        self.driver.resynchronise()
        self._change_state(InstrumentState.OK)

    def reconnect(self) -> None:
        """Set the instrument up again, if it is still the same device. Raises InstrumentError."""
        identity = self.driver.identify()
        if self.identity not in (None, identity):  # a late reply to the last try may have been taken for a part of it
            self.driver.resynchronise()
            identity = self.driver.identify()
        if self.identity not in (None, identity):
            cause = f"it is now {identity!r}, not {self.identity!r}. Put the first one back: its readings are not used."
            self._change_state(InstrumentState.WRONG_DEVICE, cause)
            return
        self.identity = identity
        self.driver.configure()
        self.control.take_after_a_loss()
        self._change_state(InstrumentState.OK)

    def fail(self, error: InstrumentError) -> None:
        """Take note of a failed exchange."""
        self._failures += 1
        if isinstance(error, PortError):
            self._absence = Quality.DISCONNECTED
        elif isinstance(error, NoReply):
            self._absence = Quality.NO_REPLY
        else:
            self._absence = Quality.BAD_REPLY
        if isinstance(error, BadReply):  # it may be the true answer to an earlier request
            self._shift_watch.note_sign_of_a_shift(f"{self.name} sent a reply that did not fit its request.")
        if self.is_gone or isinstance(error, PortError) or self._failures > _TRIES_BEFORE_LOST:
            self._change_state(InstrumentState.LOST, str(error))
        else:
            self._change_state(InstrumentState.RESYNCHRONISING, str(error))

    def _change_state(self, state: InstrumentState, cause: str = "") -> None:
        if state is not self.state:
            self.state = state
            self._recorder.log(InstrumentEvent(text=cause or "It answers again.", source=self.name, state=state))
            if state is not InstrumentState.OK:
                self._alarms.raise_for(self.name, f"{self.label}: {cause}")
        self._alarms.prolong(self.name)

    def schedule_next_poll(self) -> None:
        """After a reading."""
        reached_hz = self._pace.note_reading(
            asked_s=self.answered_s, now_s=self.clock.now(), lost_s=lost_to_the_computer_s(self.clock)
        )
        if reached_hz is not None:
            self._warn_of_falling_behind(reached_hz)
        self.due_s = self._pace.due_s

    def schedule_another_try(self) -> None:
        """After a turn in which it did not answer. The polls that it missed are recorded."""
        now_s = self.clock.now()
        self._rows.add_absence(self._pace.miss_until(now_s), self._absence)
        next_try_s = min(self._pace.due_s, self.retry_s) if self.is_gone else now_s
        self.due_s = max(next_try_s, now_s + _AT_ONCE_S)

    def schedule_at_once(self) -> None:
        """After a turn that only made it ready for a poll."""
        self._pace.excuse_this_turn()
        self.due_s = self.clock.now() + _AT_ONCE_S

    def _warn_of_falling_behind(self, reached_hz: float) -> None:
        source = f"{self.name} rate"
        if self._alarms.is_active(source):
            self._alarms.prolong(source)
            return
        self._alarms.raise_for(
            source,
            f"{self.label}: it gives readings at only {reached_hz:.2g} Hz, not {self.rate_hz:g} Hz. "
            "Lower rate_hz, or raise the baud rate. If all instruments fall behind, close other programs.",
        )

    def confirm_last_readings(self) -> None:
        """Read the state back for the last time. Raises InstrumentError."""
        if self.state is InstrumentState.OK:
            self.state_watch.ask_all()
        else:
            self.state_watch.give_up("its state could not be read back")

    def give_back(self) -> None:
        """Leave the instrument as it was found, if it still answers. Raises InstrumentError."""
        if self.state is InstrumentState.RESYNCHRONISING:
            self.resynchronise()
        if self.state is InstrumentState.OK:
            try:
                self.control.release()
            except Refused as refusal:
                self._recorder.alarm(self.name, f"{self.label} is not left as it was found: {refusal}")
