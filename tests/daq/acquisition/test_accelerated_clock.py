"""On an accelerated clock, the computer's slowness costs none of the cell's time. An instrument's slowness does."""

import time

import pytest

from daq.acquisition.clocks import AcceleratedClock
from daq.acquisition.port import make_drivers
from daq.config.cell import cell_from
from emcell.simulation.instruments import buses_on_plant, connected, plant_for
from simulators.backends.plant import SharedPlant
from simulators.bus import Bus
from simulators.faults import Fault, FaultPlan
from tests.cells import example_tables

PERIOD_S = 0.1


def poll_times_s(folder, *faults):
    """Of an instrument that is polled ten times a second, in the cell's seconds."""
    cell = cell_from(example_tables(folder)[0], folder / "cell.toml")
    clock = AcceleratedClock(20)
    plant = SharedPlant(plant_for(cell, 1), clock.now)
    times_s = []
    with connected(buses_on_plant(cell, plant, FaultPlan(map(Fault.parse, faults))), clock) as connector:
        air = next(drivers["air"] for drivers in make_drivers(cell, clock, connector).values() if "air" in drivers)
        air.line.transport.open()
        clock.await_thread(0)
        for _ in range(5):
            asked_s = clock.now()
            air.read()
            times_s.append(clock.now() - asked_s)
        air.line.transport.close()
    return times_s


@pytest.fixture(autouse=True)
def _busy_computer(monkeypatch):
    """The simulators' thread loses the processor for 0.4 s of the cell's time at each request."""
    write = Bus.write

    def write_late(bus, data, now):
        time.sleep(0.02)
        write(bus, data, now)

    monkeypatch.setattr(Bus, "write", write_late)


def test_a_busy_computer_makes_no_poll_miss_its_slot(tmp_path):
    assert max(poll_times_s(tmp_path)) < PERIOD_S


def test_a_slow_instrument_still_takes_its_time(tmp_path):
    assert min(poll_times_s(tmp_path, "slow:air@start")) >= 1.5 * PERIOD_S
