"""Instruments with outputs, wired to the plant: one driver by itself, or a whole cell."""

import tomllib
from copy import deepcopy
from pathlib import Path

from daq.acquisition.acquisition import Acquisition
from daq.acquisition.clocks import VirtualClock as CellClock
from daq.acquisition.procedures.plan import plan_test
from daq.acquisition.wiring import Wiring
from daq.config.cell import cell_from
from daq.config.description_file import description_from
from daq.config.toml_files import merged
from daq.results.evaluate import evaluate
from drivers.catalogue import driver_type
from emcell.simulation.instruments import buses_on_plant, connected, plant_for
from emcell.simulation.plant_cell import PlantCell
from simulators.backends.plant import SharedPlant
from simulators.faults import Fault, FaultPlan
from simulators.ports.memory import MemoryTransport
from tests.cells import Ran, example_tables
from tests.drivers.bench import VirtualClock, driver_on

RACKS = tomllib.loads(Path(__file__).with_name("racks.toml").read_text())


def rack(name, changes=None, without=()):
    """An instrument's table. `without` names keys to remove, such as "outputs.start"."""
    table = merged(deepcopy(RACKS[name]), changes or {})
    for key in without:
        *parents, last = key.split(".")
        inner = table
        for parent in parents:
            inner = inner[parent]
        del inner[last]
    return table


def profile(table):
    return driver_type(table["driver"]).profile_type.model_validate(table)


def cell_of(**instruments):
    return cell_from({"instruments": instruments, "simulation": {}}, Path("cell.toml"))


class Wired:
    """The driver of the instrument `io`, with its simulated device and the plant behind that."""

    def __init__(self, table, **others):
        cell = cell_of(io=table, **others)
        self.clock = VirtualClock()
        self.shared = SharedPlant(plant_for(cell, 1), self.clock.now)
        self.faults = FaultPlan(origin_s=0.0)
        self.profile = cell.instruments["io"]
        self.bus = buses_on_plant(cell, self.shared, self.faults)[self.profile.port]
        self.device = self.bus.devices["io"]
        self.driver = self.new_driver()

    def new_driver(self):
        """As a new emcell would make it."""
        transport = MemoryTransport(self.bus, self.clock)
        transport.open()
        driver = driver_on(transport, self.profile, self.clock)
        driver.line.traffic = []
        return driver

    @property
    def plant(self):
        with self.shared() as plant:
            return plant

    def in_control(self):
        self.driver.identify()
        self.driver.configure()
        self.driver.take_control()
        return self

    def under_power(self):
        self.in_control()
        self.driver.start_engine()
        self.drive(2.0)
        assert self.plant.dyno.torque_nm > 1000
        return self

    def drive(self, seconds, *, rpm=1500.0, percent=80.0):
        """Do what a poller does."""
        for _ in range(round(10 * seconds)):
            if self.profile.watchdog_s:
                self.driver.feed_watchdog()
            self.driver.set_demand(percent)
            self.driver.hold_speed(rpm)
            self.driver.read()
            self.driver.diagnose()
            self.clock.sleep(0.1)

    def inject(self, kind, length_s=None):
        self.faults.faults.append(Fault(kind, "io", self.clock.now(), length_s))

    def sent(self):
        """The Modbus TCP requests since the last call, from the function code on."""
        requests = [data[7:] for is_sent, data in self.driver.line.traffic if is_sent]
        self.driver.line.traffic.clear()
        return requests


class RackTest:
    """A test on a whole cell, on the virtual clock. It notes the plant's state at each of its steps."""

    def __init__(self, folder, instruments, *faults, example="whtc-hot", test=None, cell=None, **options):
        test = merged({"ambient": {"humidity_g_per_kg": 8.0}}, test or {})
        own_cell, description = example_tables(folder, example, test=test, **options)
        table = merged({"instruments": instruments, "simulation": own_cell["simulation"]}, cell or {})
        self.cell = cell_from(table, folder / "cell.toml")
        self.plan = plan_test(self.cell, description_from(description, "test.toml", folder), None)
        self.path = folder / "rack.emcell"
        self.clock = CellClock()
        self.faults = FaultPlan(map(Fault.parse, faults))
        self.shared = SharedPlant(plant_for(self.cell, 1), self.clock.now)
        self.buses = buses_on_plant(self.cell, self.shared, self.faults)
        self.devices = {name: device for bus in self.buses.values() for name, device in bus.devices.items()}
        self.states = []
        """Whether the load was on, the throttle's position and whether the engine fired."""
        with self.shared() as plant:
            self.plant = plant
        step = plant._step

        def noting_step():
            step()
            self.states.append((plant.dyno.held_rpm is not None, plant.dyno.demand, plant.engine.firing))

        plant._step = noting_step

    def run(self, before=None):
        simulated = PlantCell(self.cell, self.plan, self.shared, self.faults)
        with connected(self.buses, self.clock) as connector:
            wiring = Wiring(clock=self.clock, connector=connector, origin="simulated", simulated_cell=simulated)
            with Acquisition(self.cell, self.plan, self.path, wiring) as acquisition:
                if before:
                    before(acquisition)
                acquisition.run()
        return Ran(self.path, evaluate(self.path), acquisition)

    def gases(self):
        return {str(analyser.valve) for analyser in self.plant.analysers.values()}
