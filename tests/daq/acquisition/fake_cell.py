"""A cell of fake instruments behind the real pollers, controls and recorder. A test moves its time by hand.

There is no plant and no protocol: an instrument reads what the test says, and keeps a list of what it is told.
"""

from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from calc.signals import SIGNALS
from daq.acquisition.clocks import VirtualClock
from daq.acquisition.controls import Controls
from daq.acquisition.poller import Poller
from daq.acquisition.port import Port
from daq.acquisition.procedures.context import StepContext
from daq.acquisition.recorder import Recorder
from daq.config.cell import cell_from
from daq.config.toml_files import merged
from daq.session.events import CheckEvent, events_of
from daq.session.format import Header, RecordedSignal
from drivers.errors import NoReply, Refused
from drivers.instruments.base import Actuator, Analyser
from drivers.reading import Control, Gas, Quality, Reading

IDLE_RPM = 600
ENGINE_TEST = {
    "regulation": "r49",
    "engine": {"ignition": "compression", "idle_rpm": IDLE_RPM},
    "fuel": {"name": "diesel-b7"},
}
_OWN_UNITS = {"oil_pressure": "kPa", "door": "1"}
_LONGEST_STEP_S = 1000


class Heard(NamedTuple):
    """One command that reached an instrument."""

    time_s: float
    command: str
    values: tuple


class FakeLine:
    """A line, and its transport, on which nothing can go wrong."""

    def __init__(self, clock):
        self.clock = clock
        self.transport = self
        self.link_is_new = False

    def open(self):
        pass

    def close(self):
        pass

    def settle(self, _seconds):
        pass

    def take_unasked(self):
        return []


class FakeDriver:
    """Reads its `values`. Each is a number, a Reading, or a function that gives a number."""

    def __init__(self, values, rate_hz):
        self.values = values
        self.rate_hz = rate_hz
        self.heard = []
        self.identity = "the fake"
        self.is_silent = False
        """It still hears, but does not answer."""
        self.refuses = set()

    def identify(self):
        self._answer()
        return self.identity

    def resynchronise(self):
        self._answer()

    def read(self):
        self._answer()
        readings = {}
        for signal, value in self.values.items():
            if isinstance(value, Reading):
                readings[signal] = value
            else:
                readings[signal] = Reading(value() if callable(value) else value, Quality.GOOD)
        return readings

    def _answer(self):
        if self.is_silent:
            raise NoReply("no reply")

    def _hear(self, command, *values):
        if command in self.refuses:
            raise Refused("it is in local mode")
        self.heard.append(Heard(self.line.clock.now(), command, values))

    def times_of(self, command):
        return [heard.time_s for heard in self.heard if heard.command == command]

    def values_of(self, command):
        return [heard.values for heard in self.heard if heard.command == command]

    def commands(self):
        """What it was told, with repeats left out."""
        return [command for command, _ in groupby(heard.command for heard in self.heard)]


class FakeActuator(FakeDriver, Actuator):
    """A dynamometer, a throttle or, with no controls, a plain meter."""

    def __init__(self, *controls, rate_hz=10, **values):
        super().__init__(values, rate_hz)
        self._controls = frozenset(map(Control, controls))

    @property
    def controls(self):
        return self._controls

    def keys_of(self, signal):
        return {"unit": SIGNALS[signal].unit if signal in SIGNALS else _OWN_UNITS[signal]}

    def hold_set_point(self, speed_rpm, torque_nm):
        self._hear("set_point", speed_rpm, torque_nm)

    def hold_speed(self, speed_rpm):
        self._hear("speed", speed_rpm)

    def set_demand(self, percent):
        self._hear("demand", percent)

    def start_engine(self):
        self._hear("start")

    def stop_engine(self):
        self._hear("stop")

    def release_load(self):
        self._hear("release")

    def feed_watchdog(self):
        self._hear("watchdog")


class FakeAnalyser(FakeDriver, Analyser):
    """An analyser whose span gas holds 1000 ppm of each of its gases."""

    SPAN_PPM = 1000

    def __init__(self, *, rate_hz=10, **values):
        super().__init__(values, rate_hz)
        self.gas = Gas.SAMPLE

    def keys_of(self, signal):
        unit = "ppmC1" if signal in ("thc", "hc_cutter") else "ppm"
        return {"unit": unit, "basis": "wet", "span_gas": self.SPAN_PPM}

    def select_gas(self, gas):
        self._hear("gas", gas)
        self.gas = gas


class FakeCell:
    """The instruments, by their names, with all that a step needs around them.

    At each tick the instruments are polled, and then `task` is called. `cell` and `test` are laid over the cell file
    and the description.
    """

    def __init__(self, *, cell=None, test=None, origin="measured", tick_hz=10, **drivers):
        self.cell = cell_from(merged(_cell_table(drivers), cell or {}), Path("cell.toml"))
        self.clock = VirtualClock()
        self.recorder = Recorder(self.clock, _recorded_signals(self.cell))
        self.pollers = {name: self._poller(name, driver) for name, driver in drivers.items()}
        self.controls = Controls(self.pollers.values(), self.recorder, self.cell.torque_control)
        self.prompts = []
        """Each is answered a second after it is put."""
        self.context = StepContext(
            cell=self.cell,
            clock=self.clock,
            recorder=self.recorder,
            controls=self.controls,
            pollers=self.pollers,
            header=_header(merged(ENGINE_TEST, test or {}), origin),
            session_path=Path("test.emcell"),
            calibration=None,
            simulated_operator=self._answer,
        )
        self.task = None
        self.ended_s = None
        """When the step that was begun last came to its end."""
        self._ports = [Port(poller.driver.line, [poller], self.controls) for poller in self.pollers.values()]
        self._tick_hz = tick_hz
        self._ticks = 0

    def _poller(self, name, driver):
        driver.profile = self.cell.instruments[name]
        driver.line = FakeLine(self.clock)
        signals = {signal: self.cell.signals[signal] for signal in self.cell.signals_of(name)}
        poller = Poller(name, driver, signals, self.recorder)
        poller.identity = driver.identity
        return poller

    def _answer(self, prompt):
        self.prompts.append(prompt)
        return {}

    def now(self):
        return self.clock.now()

    def tick(self):
        self._ticks += 1
        self.clock.time_s = self._ticks / self._tick_hz
        for port in self._ports:
            port.step()
            (poller,) = port.pollers
            if 0 < poller.due_s - self.now() < 0.01:  # it has prepared a switch, or recovered, and is polled at once
                poller.due_s = self.now()
                port.step()
        if self.task:
            self.task()

    def advance_to(self, time_s):
        while self.now() < time_s - 1e-9:
            self.tick()

    def begin(self, step):
        """Give a step its first turn now, and a further one at each tick."""

        def give_it_a_turn():
            try:
                next(step)
            except StopIteration:
                self.ended_s = self.now()
                self.task = None

        self.ended_s = None
        self.task = give_it_a_turn
        give_it_a_turn()

    def finish(self):
        """Let time pass until the task has ended."""
        while self.task:
            assert self.now() < _LONGEST_STEP_S, "it never ends"
            self.tick()

    def run(self, step):
        self.begin(step)
        self.finish()

    def events(self, event_type):
        return events_of(event_type, self.recorder.events)

    def checks(self):
        """Those that were recorded, by their keys."""
        return {event.check.key: event.check for event in self.events(CheckEvent)}


def _cell_table(drivers):
    """The text driver lends its keys, since it may have any signals or none."""
    instruments = {}
    for number, (name, driver) in enumerate(drivers.items(), 1):
        signals = {signal: {"field": field, **driver.keys_of(signal)} for field, signal in enumerate(driver.values, 1)}
        table = {"driver": "text", "port": f"COM{number}", "rate_hz": driver.rate_hz, "identify": "ID?"}
        if signals:
            table |= {"query": "?", "fields": len(signals), "signals": signals}
        else:
            table["commands"] = {"stop": "STOP"}
        instruments[name] = table
    return {"instruments": instruments}


def _recorded_signals(cell):
    signals = [RecordedSignal(name, signal.unit, signal.instrument, 10) for name, signal in cell.signals.items()]
    return [*signals, RecordedSignal("speed_ref", "rpm", "", 10), RecordedSignal("torque_ref", "Nm", "", 10)]


def _header(settings, origin):
    return Header(
        origin=origin,
        program="",
        started="",
        cell_name="",
        cell={},
        identities={},
        settings={"run": settings},
        steps=[],
        runs=[],
    )
