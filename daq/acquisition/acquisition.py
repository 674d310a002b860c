"""One test on one cell, from connecting its instruments to closing its session."""

import math
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Self

from calc.signals import SIGNALS
from daq.acquisition.controls import Controls
from daq.acquisition.listening import ListeningPoller, port_for
from daq.acquisition.poller import Poller
from daq.acquisition.port import make_drivers
from daq.acquisition.probe import MOVING_CONTROLS, Contact, make_contact
from daq.acquisition.procedures.context import StepContext
from daq.acquisition.procedures.plan import Plan
from daq.acquisition.procedures.prompts import task_as_json
from daq.acquisition.recorder import Recorder
from daq.acquisition.remote import RemoteMessage
from daq.acquisition.requests import extend, note_in, pass_to_the_step
from daq.acquisition.safety import Safety
from daq.acquisition.supervisor import TICK_HZ, Supervisor
from daq.acquisition.wiring import Wiring
from daq.computer_locks import file_claim, holding
from daq.config.calibration import Calibration
from daq.config.cell import SET_POINTS, Cell
from daq.errors import CellError, InputError
from daq.paths import journal_path
from daq.session.events import AcknowledgedEvent, EndEvent, events_of
from daq.session.format import Header, RecordedSignal
from daq.session.journal import enter_seal
from daq.session.writer import SessionWriter, check_destination
from daq.version import program_version
from drivers.errors import InstrumentError
from drivers.instruments.base import Listener

_LEAST_SET_POINT_HZ = 5


class Acquisition:
    """Runs a plan on a cell, and records it.

    Entering it connects and creates the session, or reports every problem. Nothing moves until `run`.
    """

    def __init__(
        self, cell: Cell, plan: Plan, path: Path, wiring: Wiring, calibration: Calibration | None = None
    ) -> None:
        self.path = path
        self.wiring = wiring
        self._cell = cell
        self._plan = plan
        self._calibration = calibration
        self._clock = wiring.clock
        self._signals = _recorded_signals(cell)
        on_event = wiring.simulated_cell.notice if wiring.simulated_cell else None
        drivers_by_line = make_drivers(cell, self._clock, wiring.connector)
        listeners = [
            name
            for drivers in drivers_by_line.values()
            for name, driver in drivers.items()
            if isinstance(driver, Listener)
        ]
        self.recorder = Recorder(self._clock, self._signals, on_event, listeners=listeners)

        self.pollers: dict[str, Poller] = {}
        for drivers in drivers_by_line.values():
            for name, driver in drivers.items():
                signals = {signal: cell.signals[signal] for signal in cell.signals_of(name)}
                poller_type = ListeningPoller if name in listeners else Poller
                self.pollers[name] = poller_type(name, driver, signals, self.recorder)
        delays_s = {name: signal.channel.delay_s for name, signal in cell.signals.items()}
        watches = {name: self.pollers[signal.instrument].state_watch for name, signal in cell.signals.items()}
        for poller in self.pollers.values():
            poller.state_watch.watch_valves(delays_s, watches)
        self._controls = Controls(self.pollers.values(), self.recorder, cell.torque_control)
        self._ports = [
            port_for(line, [self.pollers[name] for name in drivers], self._controls)
            for line, drivers in drivers_by_line.items()
        ]
        self._stack = ExitStack()
        self._context: StepContext | None = None
        self._journal = journal_path(cell.path).resolve() if calibration else None  # only a cell file has either
        self.journal_warning: str | None = None
        """Set when the session is closed, if its seal did not reach the cell's journal."""

    def __enter__(self) -> Self:
        self._check_controls()
        check_destination(self.path, sum(signal.rate_hz for signal in self._signals))
        with ExitStack() as stack:
            in_use = f"{self.path}: another emcell is recording to it. Choose another name."
            stack.enter_context(holding(file_claim(self.path), if_taken=in_use))
            for port in self._ports:
                stack.callback(port.close)
                stack.callback(port.give_back)
            self._connect()
            header = self._header()
            simulated_cell = self.wiring.simulated_cell
            self._context = StepContext(
                cell=self._cell,
                clock=self._clock,
                recorder=self.recorder,
                controls=self._controls,
                pollers=self.pollers,
                header=header,
                session_path=self.path,
                calibration=self._calibration,
                simulated_operator=simulated_cell.answer if simulated_cell else None,
            )
            self.writer = SessionWriter(self.path, header, self._signals)
            stack.callback(self._close_session)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _close_session(self) -> None:
        self.writer.close()
        if self.writer.seal:
            self.journal_warning = enter_seal(self.path, self.writer.header, self.writer.seal, self._journal)

    @property
    def context(self) -> StepContext:
        if self._context is None:
            raise InputError("The test is still connecting to its instruments. Try again in a moment.")
        return self._context

    def _check_controls(self) -> None:
        controls = self._controls
        place = self._cell.path
        if self._plan.drives_engine and not controls.can_hold_torque:
            raise InputError(
                f"{place}: nothing can drive the engine. It needs a set_point command, or speed and demand."
            )
        if not controls.can(*self._plan.controls_needed):
            raise InputError(f"{place}: mapping needs the commands speed and demand. Add them, or give a full_load.")
        for poller in controls.actuators:
            gets_set_points = any(controls.poller_for(control) is poller for control in MOVING_CONTROLS)
            if gets_set_points and poller.rate_hz < _LEAST_SET_POINT_HZ:
                raise InputError(
                    f"{place}: {poller.name} must get its set points at {_LEAST_SET_POINT_HZ} Hz or more. "
                    "Raise its rate_hz."
                )

    def _connect(self) -> None:
        """Open every port, and take control of every instrument. One error lists all the problems."""
        problems = []
        for port in self._ports:
            drivers = {poller.name: poller.driver for poller in port.pollers}
            for contact in make_contact(port.line, drivers, thorough=False):
                poller = self.pollers[contact.name]
                poller.identity = contact.identity
                own_problems = self._reasons_not_to_start(contact)
                if not own_problems:
                    try:
                        poller.control.take()
                    except InstrumentError as error:
                        own_problems = [str(error)]
                problems += [f"{poller.label}: {problem}" for problem in own_problems]
        if problems:
            raise CellError("\n".join(problems))

    def _reasons_not_to_start(self, contact: Contact) -> list[str]:
        """Monitoring starts whatever the readings are. A test waits for an analyser, but nothing would wake a meter."""
        only_watches_at_first = bool(self._plan.steps) and self._plan.steps[0].monitors
        is_an_analyser = any(signal in self._cell.gases for signal in self._cell.signals_of(contact.name))
        if only_watches_at_first or is_an_analyser:
            return contact.line_problems
        return contact.problems

    def _header(self) -> Header:
        steps = self._plan.steps
        return Header(
            origin=self.wiring.origin,
            program=program_version(),
            started=datetime.now().astimezone().isoformat(timespec="seconds"),
            cell_name=self._cell.name,
            cell=self._cell.table,
            identities={name: poller.identity or "" for name, poller in self.pollers.items()},
            settings=self._plan.settings,
            steps=[step.title for step in steps],
            monitor_steps=[index for index, step in enumerate(steps) if step.monitors],
            runs=list(self._plan.runs),
            replay_of=self.wiring.replay_of,
            journal=str(self._journal or ""),
            operator=self._plan.operator,
            comment=self._plan.comment,
            logo=self._plan.logo,
            periodic_checks=self._plan.periodic_checks,
        )

    def run(self) -> None:
        """Returns when the steps and the clean-up are over. Raises CellError if the session could not be written."""
        now_s = max(port.line.clock.now() for port in self._ports)
        for poller in self.pollers.values():
            poller.begin(now_s)
        safety = Safety(self._cell, self.recorder, self._controls, now_s)
        supervisor = Supervisor(self._plan, self.context, safety)
        try:
            self._clock.run(supervisor.tick, [port.step for port in self._ports], self._commit)
            for port in self._ports:
                port.confirm_last_readings()
                port.give_back()
            if self.wiring.simulated_cell:
                for event in self.wiring.simulated_cell.closing_events(self.context.header, self.recorder.events):
                    self.recorder.log(event)
            self.recorder.log(EndEvent(text="The session is closed."))
        finally:
            self.recorder.commit(self.writer, complete_until_s=math.inf)
        if self.recorder.failure:
            raise CellError(f"{self.recorder.failure} The test was stopped; what was written before can be evaluated.")

    def _commit(self) -> float:
        """The recorder's task."""
        return self.recorder.commit(self.writer, min(port.complete_until_s for port in self._ports))

    def stop(self, reason: str) -> None:
        """Ask for an ordered stop. Safe from any thread and from a signal handler.

        Monitoring has no other end, so this is no abort if it is the last step of a plan without a run.
        """
        context = self._context
        if context and context.manual.is_on and context.is_in_the_last_step and not self._plan.runs:
            context.manual.cut_short()
        else:
            self.recorder.abort(reason)

    def request(self, message: RemoteMessage) -> RemoteMessage:
        """Carry out a command from the remote control, and give the reply. Raises InputError if it is refused."""
        match message.get("command"):
            case "status":
                pass
            case "abort":
                self.stop("The operator aborted the test.")
            case "note":
                if events_of(EndEvent, self.recorder.events):
                    raise InputError("The session is closed and sealed, so the note is not in it.")
                self.recorder.log(note_in(message))
            case "acknowledge":
                self.recorder.log(AcknowledgedEvent(text="The alarms are acknowledged."))
            case "extend":
                return extend(self.context, message)
            case "tasks":
                return {"tasks": [task_as_json(task) for task in self.context.tasks]}
            case _:
                pass_to_the_step(self.context, message)
        return {"time_s": self._clock.now(), "failure": self.recorder.failure}


def _recorded_signals(cell: Cell) -> list[RecordedSignal]:
    """The cell's signals, and then the set points, which are sent at the rate at which the speed is read."""
    signals = [
        RecordedSignal(name, signal.unit, signal.instrument, _rate_hz(cell, name))
        for name, signal in cell.signals.items()
    ]
    set_point_hz = next((signal.rate_hz for signal in signals if signal.name == "speed"), TICK_HZ)
    return signals + [RecordedSignal(name, SIGNALS[name].unit, "", set_point_hz) for name in SET_POINTS]


def _rate_hz(cell: Cell, signal: str) -> float:
    """A poll's rate is kept to the last digit, which the reciprocal of its period would not do."""
    rate_hz = cell.instruments[cell.signals[signal].instrument].rate_hz
    period_s = cell.period_s(signal)
    return rate_hz if period_s == 1 / rate_hz else 1 / period_s
