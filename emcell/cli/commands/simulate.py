"""`emcell simulate`: a cell's simulated instruments on real ports, for another process to use."""

import signal
import threading
from collections.abc import Sequence
from pathlib import Path

import tomlkit

from daq.acquisition.clocks import RealClock
from daq.config.cell import load_cell
from daq.config.toml_files import merged
from daq.errors import InputError
from daq.output.exports.destination import check_may_be_replaced, writing_output
from daq.system import fine_timer, staying_awake
from emcell.cli import exit_status
from emcell.cli.shell import command_line
from emcell.cli.terminal.console import console, plain, table
from emcell.simulation.instruments import buses_on_plant, plant_for
from emcell.simulation.options import simulation_options
from emcell.simulation.served_operator import ServedOperator
from simulators.backends.plant import SharedPlant
from simulators.faults import FaultPlan
from simulators.ports.server import PortServer

_FIRST_LINE = "# Written by `emcell simulate`. These ports last as long as it runs."
_LOOK_EVERY_S = 0.1


def simulate(
    cell_path: Path, *, out: Path | None, speed: str, seed: int | None, faults: Sequence[str], force: bool
) -> int:
    """Serve the instruments until Ctrl-C."""
    cell = load_cell(cell_path)
    options = simulation_options(cell, speed=speed, seed=seed, faults=faults)
    if options.speed is None:
        raise InputError("--speed max needs the simulators in the test's own process. Give it to `emcell run` instead.")
    out = out or cell_path.with_suffix(".simulated.toml")
    check_may_be_replaced(out, [cell_path], force=force)

    clock = RealClock(options.speed)
    fault_plan = FaultPlan(options.faults)
    plant = SharedPlant(plant_for(cell, options.seed), clock.now)
    # No cycle is known here. It begins with the engine's start, so faults are timed from that.
    plant.on_start = fault_plan.begin
    over = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: over.set())

    with staying_awake(), fine_timer(), PortServer(clock) as server:
        served_ports = {port: server.add(bus) for port, bus in buses_on_plant(cell, plant, fault_plan).items()}
        ports = {name: served_ports[profile.port] for name, profile in cell.instruments.items()}
        changes = {
            "instruments": {name: {"port": port} for name, port in ports.items()},
            "simulation": {"served_at_speed": options.speed},
        }
        with writing_output(out, [cell_path], force=force) as draft:
            draft.write_text(f"{_FIRST_LINE}\n{tomlkit.dumps(merged(cell.table, changes))}", encoding="utf-8")
        console().print(table("Serving", ["Instrument", "Port"], ports.items()))
        probe = command_line("probe", out)
        console().print(plain(f"{out} points at them. Try: {probe}\nPress Ctrl-C to end."), soft_wrap=True)
        operator = ServedOperator(plant, ports.values(), tell=lambda text: console().print(plain(text)))
        while not over.wait(_LOOK_EVERY_S):
            operator.look()
            with plant():  # brings it up to the present, so that the first reading after a long pause is not late
                pass
    return exit_status.DONE
