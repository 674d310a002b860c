"""On an accelerated clock, the computer's slowness costs none of the cell's time. An instrument's slowness does."""

import statistics
import time

import pytest

from daq.acquisition.clocks import AcceleratedClock, lost_to_the_computer_s
from daq.acquisition.pace import Pace
from daq.acquisition.port import make_drivers
from daq.config.cell import cell_from
from emcell.simulation.instruments import buses_on_plant, connected, plant_for
from simulators.backends.plant import SharedPlant
from simulators.bus import Bus
from simulators.faults import Fault, FaultPlan
from tests.cells import example_tables

PERIOD_S = 0.1


def poll_times_s(folder, *faults):
    """The cell's time that each poll of a 10 Hz instrument takes, and the part of it that is not the computer's."""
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
            lost_s = lost_to_the_computer_s(clock)
            air.read()
            whole_s = clock.now() - asked_s
            times_s.append((whole_s, whole_s - lost_to_the_computer_s(clock) + lost_s))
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
    for whole_s, own_s in poll_times_s(tmp_path):
        assert whole_s < PERIOD_S
        assert own_s < 0.02


def test_a_slow_instrument_still_takes_its_time(tmp_path):
    """The test's own thread may lose the processor too, so one poll proves nothing."""
    own_s = [own_s for _whole_s, own_s in poll_times_s(tmp_path, "slow:air@start")]
    assert statistics.median(own_s) == pytest.approx(1.5 * PERIOD_S, abs=0.03)


def test_a_thread_that_only_connects_does_not_hold_the_clock_afterwards(tmp_path):
    cell = cell_from(example_tables(tmp_path)[0], tmp_path / "cell.toml")
    clock = AcceleratedClock(20)
    with connected(buses_on_plant(cell, SharedPlant(plant_for(cell, 1), clock.now), FaultPlan([])), clock) as connector:
        air = next(drivers["air"] for drivers in make_drivers(cell, clock, connector).values() if "air" in drivers)
        air.line.transport.open()
        air.read()
        assert not clock.awaits_this_thread()
        air.line.transport.close()


@pytest.mark.parametrize(("lost_s", "alarms"), [(0.25, False), (0.15, True)])
def test_the_polls_that_acceleration_costs_are_not_held_against_the_line(lost_s, alarms):
    """Five of thirty are skipped, and three may be."""
    pace = Pace(10)
    pace.note_reading(asked_s=0, now_s=0.65)
    outcomes = [pace.note_reading(asked_s=slot / 10, now_s=slot / 10, lost_s=lost_s) for slot in range(6, 30)]
    assert (outcomes[-1] is not None) == alarms
