"""What the cell may ask of any driver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import ClassVar, Generic, NamedTuple, TypeVar

from drivers.errors import NoReply
from drivers.line import Line
from drivers.profiles.base import Profile
from drivers.reading import GOOD, STALE_AFTER_PERIODS, Control, FaultCode, Gas, Heard, Quality, Reading
from drivers.receiver import Receiver

P = TypeVar("P", bound=Profile)


class ReadBack(NamedTuple):
    """One question that shows whether an analyser still measures what it should."""

    signals: tuple[str, ...]
    """Those that depend on the answer."""
    ask: Callable[[Gas | None], str | None]
    """Is given the gas that should flow, if that is known. Says what is wrong, or gives None."""


class Instrument(ABC, Generic[P]):
    """The base of every driver: it turns one instrument's protocol into readings.

    A driver has no thread, and never retries or reconnects: it raises InstrumentError, and the poller decides.
    Making one does no I/O.
    """

    profile_type: ClassVar[type[Profile]]
    """The keys that this driver's table has in the cell file."""
    advice_on_unasked_frames = "Turn off its continuous output, and check that nothing else asks on its line."

    def __init__(self, profile: P, line: Line) -> None:
        self.profile = profile
        self.line = line

    @abstractmethod
    def identify(self) -> str:
        """Text that stays the same for one device, and tells it from others as far as the protocol can."""

    def configure(self) -> None:
        """Send what reading needs, such as a scan list. Never moves a valve, a throttle or a brake."""

    def take_control(self) -> None:
        """Make the instrument ready for commands. A test calls this; a probe does not."""

    def release_control(self) -> None:
        """At the end of a test, put back the settings that `take_control` found."""

    def use_new_link(self) -> None:
        """The far end closed an idle link, and it is open again. Send what the instrument forgets with its link."""

    @abstractmethod
    def read(self) -> Mapping[str, Reading]:
        """One reading for every signal in the profile. The first exchange fetches them, so that they share a time."""

    @abstractmethod
    def resynchronise(self) -> None:
        """After a failed exchange, make sure that no reply to an earlier request is still on its way."""

    def faults(self) -> tuple[str, ...]:
        """What the instrument says is wrong with it, as of the last reading. Does no I/O."""
        return ()

    def diagnose(self) -> None:
        """Ask the instrument about its faults, if the last reading hinted at a change. Called after each reading."""

    def could_be_a_reading(self, frame: bytes) -> bool:
        """Whether `read` could take this unasked frame for its answer. Then replies may have shifted."""
        return any(character.isdigit() for character in frame.decode("ascii", "ignore"))


class Listener(Instrument[P]):
    """The base of a driver whose instrument sends by itself, and is never polled. It has its port to itself.

    It needs only `hear`. Its profile's `period_s` says how often each signal comes.
    """

    advice_on_silence = "Check the cable, the line settings, and that the instrument is set to send by itself."

    def __init__(self, profile: P, line: Line) -> None:
        super().__init__(profile, line)
        self.receiver = Receiver(line)
        self.heard_s = -math.inf
        """When it last gave a reading. `hear` may also set this, for any other sign of life."""

    @abstractmethod
    def hear(self, data: bytes, time_s: float) -> Iterable[Heard]:
        """The readings that these bytes complete. They may end anywhere in a frame. Does no I/O.

        A frame that is spoilt is dropped. BadReply means that nothing on the line can be believed at present.
        """

    def identify(self) -> str:
        return self.profile.driver

    def resynchronise(self) -> None:
        """Bytes have been lost. Forget the frame that has begun."""

    def take_fault_codes(self) -> Sequence[FaultCode]:
        """Those that have come or gone since the last call. Does no I/O."""
        return ()

    def overheard(self) -> Sequence[str]:
        """For a probe: lines that say what else it has sent. Does no I/O."""
        return ()

    def why_missing(self, signal: str) -> str | None:
        """Why a signal does not come, and the mend, if the driver can tell. Does no I/O."""
        return None

    def stale_after_s(self, signal: str) -> float:
        """For how long a signal may stay away."""
        return max(STALE_AFTER_PERIODS * self.profile.period_s(signal), self.profile.timeout_s)

    def first_reading_within_s(self, signal: str) -> float:
        """For how long to wait for a signal's first good reading."""
        return self.stale_after_s(signal)

    @property
    def silent_after_s(self) -> float:
        """After this long without a sign of life, the instrument is lost."""
        without_signals_s = max(STALE_AFTER_PERIODS, self.profile.timeout_s)
        return min(map(self.stale_after_s, self.profile.signals), default=without_signals_s)

    def listen(self, until_s: float) -> list[Heard]:
        """All that has come since the last call, and that comes until this time."""
        heard: list[Heard] = []
        for time_s, data in self.receiver.receive(until_s):
            heard += self.hear(data, time_s)
        if heard:
            self.heard_s = max(self.heard_s, heard[-1].time_s)
        return heard

    def read(self) -> Mapping[str, Reading]:
        """Listen until each signal has had a good reading, or its time. One that has not come is NO_REPLY."""
        clock = self.line.clock
        began_s = clock.now()
        readings = dict.fromkeys(self.profile.signals, Reading(math.nan, Quality.NO_REPLY))
        while True:
            for heard in self.listen(clock.now() + 1 / self.profile.rate_hz):
                readings[heard.signal] = heard.reading
            waited_s = clock.now() - began_s
            if self.heard_s < began_s:
                if waited_s > self.silent_after_s:
                    raise NoReply(self.silence_in_words())
                continue
            awaited = [signal for signal, reading in readings.items() if reading.quality != GOOD]
            if all(waited_s > self.first_reading_within_s(signal) for signal in awaited):
                return readings

    def silence_in_words(self) -> str:
        return f"nothing has come from it for {self.silent_after_s:g} s. {self.advice_on_silence}"


class Analyser(Instrument[P]):
    """The base of a driver whose instrument can be switched between sample, zero, span and purge gas."""

    @abstractmethod
    def select_gas(self, gas: Gas) -> None:
        """Switch the valves of every channel, and confirm it. Never touches the calibration."""

    @property
    def has_valves(self) -> bool:
        """Whether `select_gas` may be called."""
        return True

    def prepare_to_switch(self) -> None:
        """Do what would hold the next `select_gas` up, since a response time counts from that call."""

    def read_backs(self) -> Sequence[ReadBack]:
        """The questions that confirm its gas path, mode and range. A test asks each about once a second."""
        return ()

    def state_in_words(self) -> str:
        """Its gas path, mode and range in words, as of the last read-backs. Does no I/O."""
        return ""


class Actuator(Instrument[P]):
    """The base of a driver that takes commands: a dynamometer, a throttle or an ignition switch.

    Only the methods that `controls` names may be called.
    """

    set_points_a_poll = 1
    """How many requests with a set point go with each poll."""

    @property
    @abstractmethod
    def controls(self) -> frozenset[Control]:
        """The commands that this instrument takes."""

    def hold_set_point(self, speed_rpm: float, torque_nm: float) -> None:
        raise NotImplementedError

    def hold_speed(self, speed_rpm: float) -> None:
        raise NotImplementedError

    def set_demand(self, percent: float) -> None:
        raise NotImplementedError

    def start_engine(self) -> None:
        raise NotImplementedError

    def stop_engine(self) -> None:
        raise NotImplementedError

    def release_load(self) -> None:
        """Take the load off. Cut the fuel first: an engine that is freed under power runs away."""
        raise NotImplementedError

    def feed_watchdog(self) -> None:
        raise NotImplementedError

    def try_a_command(self) -> bool:
        """For a probe that is told to: send a command that moves nothing and should get no reply. False if none."""
        return False

    def outputs_in_words(self) -> str:
        """For a probe: read what its outputs hold now, if it can tell."""
        return ""

    def unchecked(self, *, may_try_a_command: bool) -> Sequence[str]:
        """For a probe: what it cannot find out without commanding, in whole sentences. Does no I/O."""
        return ()

    @property
    def holds_the_engine(self) -> bool:
        """Whether the engine is out of control without this instrument."""
        return True

    def loss_of_control(self) -> str | None:
        """Why its outputs no longer do as they are told. This stops the test. Does no I/O."""
        return None

    def reset_watchdog(self) -> None:
        """After WatchdogExpired, make it answer again. A test calls this; a probe does not."""


class Switchboard(Instrument[P]):
    """The base of a driver whose outputs switch the valves of analysers, the bags and the filter's pump.

    The analysers may be read by other instruments. Its profile names each set of valves.
    """

    @abstractmethod
    def close_others(self, valves: str, gas: Gas) -> None:
        """Close all the valves of a set but this gas's, so that `open_valve` need not wait for them."""

    @abstractmethod
    def wait_for_closing_valves(self) -> None:
        """Wait now, so that the next valve opens at the moment from which a response time counts."""

    @abstractmethod
    def open_valve(self, valves: str, gas: Gas) -> None:
        """Let this gas flow, once all the set's other valves have closed."""

    @abstractmethod
    def valve_read_backs(self) -> Mapping[str, ReadBack]:
        """One question for each set of valves, by its name. Each knows by itself which gas should flow."""

    @abstractmethod
    def switch_sampling(self, wanted: frozenset[str]) -> bool:
        """Turn these outputs of the bags and the pump on, and the others off. It never waits.

        False if it must be called again, because a valve is still closing.
        """
