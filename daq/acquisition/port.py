"""One port and the instruments on it. Each port has one task, so no two requests are ever in flight on it."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from daq.acquisition.clocks import CellClock
from daq.acquisition.controls import Controls
from daq.acquisition.poller import Poller
from daq.config.cell import Cell
from daq.error_log import log_unexpected
from daq.session.events import InstrumentState
from drivers.catalogue import driver_type
from drivers.clock import Clock
from drivers.errors import InstrumentError, PortError
from drivers.instruments.base import Instrument
from drivers.line import QUIET_S, Line
from drivers.profiles.base import Profile
from drivers.transports.base import Transport

Connector = Callable[[Profile, Clock], Transport]
"""Gives the transport for an instrument's port, not yet open."""

_RETRY_S = 0.5
_RETRY_ON_A_SHARED_BUS_S = 10.0
"""Each try takes the bus from the instruments that still answer."""
_REOPEN_AFTER_S = 5.0
"""Of silence on an open port. A dead socket can look like silence, but opening a port restarts some devices."""
_SETTLE_S = 0.1


def make_drivers(cell: Cell, clock: CellClock, connector: Connector) -> dict[Line, dict[str, Instrument[Any]]]:
    """A line for each of the cell's ports, with the drivers on it by their instruments' names. Nothing is opened."""
    lines: dict[str, Line] = {}
    drivers: dict[Line, dict[str, Instrument[Any]]] = {}
    for name, profile in cell.instruments.items():
        if profile.port not in lines:
            port_clock = clock.for_port()
            transport = connector(profile, port_clock)
            lines[profile.port] = Line(transport, port_clock, echo=profile.echo, pause_s=profile.pause_s)
        line = lines[profile.port]
        drivers.setdefault(line, {})[name] = driver_type(profile.driver)(profile, line)
    return drivers


class Port:
    """Gives each instrument on one line its turn, and opens the line again after it is lost."""

    def __init__(self, line: Line, pollers: Sequence[Poller], controls: Controls) -> None:
        """The line is open by the time of the first `step`."""
        self.line = line
        self.pollers = pollers
        self.complete_until_s = 0.0
        """No reading that is still to come is from before this."""
        self._controls = controls
        self._is_open = True
        self._started_s = 0.0
        """When its devices had had their time to start, after the port was last opened."""
        self._in_use = threading.Lock()

    def close(self) -> None:
        self._is_open = False
        self.line.transport.close()

    def step(self) -> float:
        """The port's task: serve the instrument whose turn it is."""
        poller = self._next_in_turn()
        if poller.due_s <= self.line.clock.now():
            with self._in_use:
                self._serve(poller)
        self.complete_until_s = max(self._next_in_turn().due_s, self.line.clock.now())
        return self.complete_until_s

    def _next_in_turn(self) -> Poller:
        first = self.pollers[0]
        for poller in self.pollers:  # several times as quick as min() with a key
            if poller.due_s < first.due_s:
                first = poller
        return first

    def confirm_last_readings(self) -> None:
        """After the last `step`, look once more for what would show that they are not to be trusted."""
        if not self._in_use.locked():  # else its thread is still waiting for a reply
            with suppress(InstrumentError):
                self.line.keep_silent(QUIET_S)
                self._look_for_unasked_frames()
        self._at_the_end(Poller.confirm_last_readings)

    def give_back(self) -> None:
        """Leave the instruments as they were found. It does nothing the second time."""
        self._at_the_end(Poller.give_back)

    def _at_the_end(self, action: Callable[[Poller], None]) -> None:
        if self._in_use.locked():
            return
        for poller in self.pollers:
            try:
                action(poller)
            except InstrumentError as error:
                poller.fail(error)
            except Exception as error:  # the session must still be closed
                poller.fail(driver_failure(poller.name, error))

    def _serve(self, poller: Poller) -> None:
        """Give an instrument its turn, and schedule its next."""
        try:
            if poller.state is InstrumentState.OK:
                self._poll(poller)
                return
            if self._recover(poller):
                poller.schedule_at_once()
                return
        except PortError as error:
            self.close()
            for on_this_port in self.pollers:
                on_this_port.fail(error)
        except InstrumentError as error:
            poller.fail(error)
        except Exception as error:  # a driver's own fault must not stop the port that may have to close the throttle
            poller.fail(driver_failure(poller.name, error))
        poller.schedule_another_try()

    def _poll(self, poller: Poller) -> None:
        self._look_for_unasked_frames()
        if self.line.link_is_new:
            self._use_new_link()
        if poller.control.prepare_a_switch():
            poller.schedule_at_once()
        else:
            poller.poll(before_reading=self._controls.send_set_points)
            poller.schedule_next_poll()

    def _look_for_unasked_frames(self) -> None:
        frames = self.line.take_unasked()
        now_s = self.line.clock.now()
        for poller in self.pollers:
            if poller.state is InstrumentState.OK:
                poller.note_unasked(frames, now_s, has_neighbours=len(self.pollers) > 1)

    def _use_new_link(self) -> None:
        for poller in self.pollers:
            if poller.state is InstrumentState.OK:
                poller.driver.use_new_link()
        self.line.link_is_new = False

    def _recover(self, poller: Poller) -> bool:
        """Whether it is back."""
        if self._is_open and poller.state is not InstrumentState.WRONG_DEVICE:
            poller.jobs.send_urgent_ones_blind()
        if poller.state is InstrumentState.RESYNCHRONISING:
            poller.resynchronise()
        elif self.line.clock.now() >= poller.retry_s:
            self._reconnect(poller)
        if poller.state is not InstrumentState.OK:
            return False
        self.line.take_unasked()  # they came while it was out of step, and no reading was taken then
        return True

    def _reconnect(self, poller: Poller) -> None:
        """Try on the open port. It is opened afresh only if it has failed, or if all on it have long been silent."""
        now_s = self.line.clock.now()
        all_gone = all(on_this_port.is_gone for on_this_port in self.pollers)
        poller.retry_s = now_s + (_RETRY_S if all_gone else _RETRY_ON_A_SHARED_BUS_S)
        silent_since_s = max(self._started_s, *(on_this_port.answered_s for on_this_port in self.pollers))
        if not self._is_open or (all_gone and now_s - silent_since_s > _REOPEN_AFTER_S):
            self.close()
            self.line.transport.open()
            self._is_open = True
            self._started_s = now_s + max(on_this_port.driver.profile.startup_s for on_this_port in self.pollers)
        self.line.settle(_SETTLE_S)
        poller.reconnect()


def driver_failure(instrument: str, error: Exception) -> InstrumentError:
    """Log a driver's own programming error, and give it as a failure of its instrument."""
    report = log_unexpected(error, f"the driver of {instrument}")
    return InstrumentError(f"its driver failed ({error!r}). {report}")
