"""First contact with each instrument: who it is, what it reads, and whether its line can keep up."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from daq.acquisition.clocks import CellClock
from daq.acquisition.poller import unasked_frame_in_words
from daq.acquisition.port import Connector, driver_failure, make_drivers
from daq.acquisition.state_watch import READ_BACK_EVERY_S
from daq.config.cell import Cell
from drivers.errors import BadReply, Busy, InstrumentError, NoReply, WatchdogExpired
from drivers.instruments.base import Actuator, Analyser, Instrument, Listener
from drivers.line import QUIET_S, Line, Traffic
from drivers.profiles.ports import is_serial
from drivers.reading import Control, Quality, Reading

MOVING_CONTROLS = frozenset({Control.SET_POINT, Control.SPEED, Control.DEMAND})
"""The commands that are sent with every poll."""
_SET_POINT_BYTES = 20
"""About what a set point adds to each of a dynamometer's polls."""
_PROBE_POLLS = 5
_SETTLE_S = 0.1
_TRIES_AFTER_A_BAD_REPLY = 3
_OVERHEAR_S = 1.5
"""Long enough for all that is sent once a second."""


@dataclass
class Contact:
    """What came of trying one instrument."""

    name: str
    identity: str | None = None
    state: str = ""
    """An analyser's gas path, mode and range, in words."""
    overheard: Sequence[str] = ()
    """What an instrument that sends by itself has sent besides, in words."""
    outputs: str = ""
    """What its outputs hold, in words."""
    unchecked: Sequence[str] = ()
    """What could not be found out without commanding it, in whole sentences."""
    readings: Mapping[str, Reading] = field(default_factory=dict)
    """In the instrument's own units."""
    poll_times_s: list[float] = field(default_factory=list)
    wire_s: float = 0.0
    """The time that a poll's bytes take at the baud rate."""
    read_back_s: float = 0.0
    """The time that it takes to read an analyser's state back once."""
    sustainable_hz: float | None = None
    """The highest rate that its line allows, with the others on its bus at their own rates."""
    line_problems: list[str] = field(default_factory=list)
    """While there is one, the instrument cannot even be watched."""
    reading_problems: list[str] = field(default_factory=list)
    traffic: Traffic = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return [*self.reading_problems, *self.line_problems]

    @property
    def reply_s(self) -> float | None:
        """The median time of a poll."""
        return statistics.median(self.poll_times_s) if self.poll_times_s else None


def probe(cell: Cell, clock: CellClock, connector: Connector, *, feed_watchdog: bool = False) -> list[Contact]:
    """Try every instrument of a cell, whatever is wrong with the others. It commands nothing.

    Only with `feed_watchdog` does a text controller get its watchdog command, once, to see whether that is answered.
    """
    contacts = []
    for line, drivers in make_drivers(cell, clock, connector).items():
        try:
            on_this_line = make_contact(line, drivers, thorough=True)
            for contact in on_this_line:
                _try_commands(contact, drivers[contact.name], feed_watchdog=feed_watchdog)
            contacts += on_this_line
        finally:
            line.transport.close()
    return contacts


def make_contact(line: Line, drivers: Mapping[str, Instrument[Any]], *, thorough: bool) -> list[Contact]:
    """Open a line and try its instruments. Nothing is moved, and the line is left open.

    `thorough` is for a probe, which polls each several times. Only a test resets a watchdog that has expired.
    """
    try:
        line.transport.open()
    except InstrumentError as error:
        return [Contact(name, line_problems=[str(error)]) for name in drivers]

    opened_s = line.clock.now()
    contacts = []
    for name, driver in drivers.items():
        contact = Contact(name)
        line.traffic = contact.traffic
        try:
            _try_until_it_has_started(contact, driver, until_s=opened_s + driver.profile.startup_s, thorough=thorough)
        except InstrumentError as error:
            contact.line_problems.append(str(error))
        except Exception as error:
            contact.line_problems.append(str(driver_failure(name, error)))
        contacts.append(contact)
    line.traffic = None
    _check_rates(contacts, drivers, measured=line.clock.speed == 1)
    return contacts


def _try_until_it_has_started(contact: Contact, driver: Instrument[Any], *, until_s: float, thorough: bool) -> None:
    """A device may restart when its port opens, and the line may hold the end of another program's exchange."""
    tries = 0
    while True:
        tries += 1
        try:
            _try_instrument(contact, driver, thorough=thorough)
            return
        except WatchdogExpired:
            if thorough or tries > 1 or not isinstance(driver, Actuator):
                raise
            driver.reset_watchdog()
        except BadReply:
            if tries >= _TRIES_AFTER_A_BAD_REPLY:
                raise
        except (NoReply, Busy):
            if tries > 1 and driver.line.clock.now() >= until_s:
                raise
        if not isinstance(driver, Listener):
            driver.line.settle(_SETTLE_S)


def _try_listener(contact: Contact, driver: Listener[Any], *, thorough: bool) -> None:
    """A value that is marked as not available keeps no test from starting: many come only once the engine runs."""
    began_s = driver.line.clock.now()
    driver.configure()
    contact.readings = driver.read()
    contact.identity = driver.identify()
    while thorough and driver.line.clock.now() < began_s + _OVERHEAR_S:
        driver.listen(driver.line.clock.now() + 1 / driver.profile.rate_hz)
    contact.overheard = driver.overheard()
    for signal, reading in contact.readings.items():
        if reading.quality is Quality.GOOD:
            continue
        if cause := driver.why_missing(signal):
            contact.reading_problems.append(f"{signal} does not come. {cause}")
        elif reading.quality is Quality.NO_REPLY:
            contact.reading_problems.append(f"{signal} does not come. Check that the instrument is set to send it.")
        elif thorough:
            contact.reading_problems.append(f"{signal} comes, but is marked as no reading. Check its sensor.")


def _try_instrument(contact: Contact, driver: Instrument[Any], *, thorough: bool) -> None:
    if isinstance(driver, Listener):
        _try_listener(contact, driver, thorough=thorough)
        return
    contact.identity = driver.identify()
    driver.line.take_unasked()  # a name may have more lines than the driver needs
    driver.configure()
    contact.poll_times_s = []
    wire_times_s = []
    for _ in range(_PROBE_POLLS):
        wire_times_s.append(_poll(contact, driver))
        # A slow poll is repeated, so that a busy moment of the computer is not held against the line.
        if not thorough and contact.poll_times_s[-1] * driver.profile.rate_hz < 0.5:
            break
    contact.wire_s = min(wire_times_s)
    driver.diagnose()
    contact.reading_problems = [*_bad_readings(contact, driver), *_wrong_states(contact, driver)]
    if isinstance(driver, Actuator):
        contact.outputs = driver.outputs_in_words()
    _listen_for_more(contact, driver, after_a_command=False)


def _try_commands(contact: Contact, driver: Instrument[Any], *, feed_watchdog: bool) -> None:
    if not isinstance(driver, Actuator) or not contact.poll_times_s:
        return
    contact.unchecked = driver.unchecked(may_try_a_command=feed_watchdog)
    if not feed_watchdog:
        return
    driver.line.traffic = contact.traffic
    try:
        if driver.try_a_command():
            _listen_for_more(contact, driver, after_a_command=True)
    except InstrumentError as error:
        contact.line_problems.append(str(error))
    except Exception as error:
        contact.line_problems.append(str(driver_failure(contact.name, error)))
    driver.line.traffic = None


def _poll(contact: Contact, driver: Instrument[Any]) -> float:
    """Take one reading, and give the time that its bytes take at the baud rate."""
    clock = driver.line.clock
    began_s = clock.now()
    earlier_traffic = len(contact.traffic)
    contact.readings = driver.read()
    contact.poll_times_s.append(clock.now() - began_s)
    poll_bytes = _bytes_since(contact, earlier_traffic)
    if isinstance(driver, Actuator) and driver.controls & MOVING_CONTROLS:
        poll_bytes += _SET_POINT_BYTES * driver.set_points_a_poll
    return _wire_s(driver, poll_bytes)


def _bytes_since(contact: Contact, earlier_traffic: int) -> int:
    return sum(len(data) for _sent, data in contact.traffic[earlier_traffic:])


def _wire_s(driver: Instrument[Any], size: int) -> float:
    return float(size * driver.profile.seconds_per_byte) if is_serial(driver.profile.port) else 0.0


def _bad_readings(contact: Contact, driver: Instrument[Any]) -> list[str]:
    faults = f" It reports: {'; '.join(driver.faults())}." if driver.faults() else ""
    problems = []
    for signal, reading in contact.readings.items():
        if reading.quality is not Quality.GOOD:
            quality = reading.quality.name.lower().replace("_", " ")
            problems.append(f"{signal} is {quality}.{faults} Check the instrument.")
    return problems


def _wrong_states(contact: Contact, driver: Instrument[Any]) -> list[str]:
    """Any gas path will do for now, since a test chooses its own."""
    if not isinstance(driver, Analyser):
        return []
    earlier_traffic = len(contact.traffic)
    problems = [read_back.ask(None) for read_back in driver.read_backs()]
    contact.read_back_s = _wire_s(driver, _bytes_since(contact, earlier_traffic))
    contact.state = driver.state_in_words()
    return [f"{problem}. Change that on its front panel, or give `mode`." for problem in problems if problem]


def _listen_for_more(contact: Contact, driver: Instrument[Any], *, after_a_command: bool) -> None:
    """A frame that is left over shows that replies would shift."""
    wait_s = driver.profile.timeout_s if after_a_command else QUIET_S
    driver.line.keep_silent(wait_s)
    for frame in driver.line.take_unasked():
        if after_a_command or driver.could_be_a_reading(frame):
            contact.line_problems.append(unasked_frame_in_words(frame, driver))
            return


def _check_rates(contacts: list[Contact], drivers: Mapping[str, Instrument[Any]], *, measured: bool) -> None:
    """A line's load is the share of the time for which its instruments keep it busy.

    The quickest poll counts. On an accelerated clock even that is the computer's time, so only the baud rate does.
    """
    poll_s = {}
    loads = {}
    for contact in contacts:
        quickest_s = min(contact.poll_times_s, default=0) if measured else 0
        poll_s[contact.name] = max(contact.wire_s, quickest_s)
        rate_hz = drivers[contact.name].profile.rate_hz
        loads[contact.name] = poll_s[contact.name] * rate_hz + contact.read_back_s / READ_BACK_EVERY_S
    load = sum(loads.values())

    for contact in contacts:
        if not poll_s[contact.name]:
            continue
        rate_hz = drivers[contact.name].profile.rate_hz
        contact.sustainable_hz = max(rate_hz + (1 - load) / poll_s[contact.name], 0)
        if load > 1:
            contact.line_problems.append(
                f"its line can carry only {contact.sustainable_hz:.1f} polls a second, not {rate_hz:g}. "
                "Raise the baud rate on both ends, or lower rate_hz."
            )
