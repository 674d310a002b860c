"""Runs the example cells in this process, on cycles short enough for a test."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from daq.acquisition.acquisition import Acquisition
from daq.acquisition.procedures.plan import plan_test
from daq.config.cell import cell_from
from daq.config.description_file import description_from
from daq.config.toml_files import merged, parse_toml, read_toml
from daq.results.evaluate import evaluate
from daq.results.file_result import FileResult
from daq.session.events import events_of
from emcell import examples
from emcell.cli.app import app
from emcell.simulation.assembly import prepared
from emcell.simulation.options import SimulationOptions
from simulators.faults import Fault
from tests.forking import forked_command

WHTC = Path(__file__).parents[1] / "calc" / "cycles" / "tables" / "whtc.csv"
EMCELL = [sys.executable, "-m", "emcell"]
_TIMEOUT_S = 140


def polled_at(rate_hz, *instruments):
    """A layer for a cell file."""
    return {"instruments": {name: {"rate_hz": rate_hz} for name in instruments}}


SLOW_POLLING = polled_at(2, "fid", "fid_nmc", "bench", "fuel", "air")
"""For a raw-exhaust cell, in a test that does not depend on the rates. It halves the cost of a run."""


@dataclass
class Ran:
    """An example that has been run and evaluated."""

    path: Path
    evaluated: FileResult
    acquisition: Acquisition

    @property
    def result(self):
        return self.evaluated.result

    @property
    def truth(self):
        return self.evaluated.truth

    def events(self, event_type):
        return events_of(event_type, self.acquisition.recorder.events)

    def errors_pct(self):
        """Of the masses and the work, against the plant's truth."""
        errors = {gas: 100 * (grams / self.truth["mass_g"][gas] - 1) for gas, grams in self.result.mass_g.items()}
        if "work_kwh" in self.truth:
            errors["work"] = 100 * (self.result.work_kwh / self.truth["work_kwh"] - 1)
        return errors


def short_cycle(folder, seconds):
    """The WHTC from its second 351, where the engine leaves idle for a busy stretch."""
    rows = [line.split(",", 1)[1] for line in WHTC.read_text().splitlines()[351 : 351 + seconds]]
    path = folder / "short.csv"
    path.write_text("time_s,speed_pct,torque_pct\n" + "".join(f"{t},{row}\n" for t, row in enumerate(rows, 1)))
    return str(path)


def example_tables(folder, example="whtc-hot", *, seconds=None, steps=None, cell=None, test=None):
    """`cell` and `test` are laid over the example's files. `seconds` puts a short cycle in place of its own."""
    changes = {}
    if seconds:
        changes["cycle"] = short_cycle(folder, seconds)
    if steps:
        changes["procedure"] = {"steps": steps}
    description = merged(read_toml(examples.description_path(example)), changes, test or {})
    for key in ("full_load", "demand_map"):
        name = description.get("engine", {}).get(key)
        if isinstance(name, str):
            description["engine"][key] = str(examples.FOLDER / name)
    return merged(parse_toml(examples.cell_text(example), example), cell or {}), description


def write_example(folder, *args, **options):
    paths = folder / "cell.toml", folder / "test.toml"
    for path, table in zip(paths, example_tables(folder, *args, **options), strict=True):
        path.write_text(tomlkit.dumps(table), encoding="utf-8")
    return paths


def run_example(folder, *args, name="test", speed=None, seed=1, faults=(), before=None, **options):
    """`before` is given the acquisition just before it runs."""
    folder.mkdir(exist_ok=True)
    cell_table, description = example_tables(folder, *args, **options)
    cell = cell_from(cell_table, folder / "cell.toml")
    path = folder / f"{name}.emcell"
    plan = plan_test(cell, description_from(description, "test.toml", folder), None)
    simulation = SimulationOptions(speed=speed, seed=seed, faults=[Fault.parse(text) for text in faults])
    with prepared(cell, plan, path, simulation) as acquisition:
        if before:
            before(acquisition)
        acquisition.run()
    return Ran(path, evaluate(path), acquisition)


def check_of(result, key):
    (check,) = (check for check in result.checks if check.key == key)
    return check


def failed(result):
    """The keys of the checks that failed."""
    return {check.key for check in result.checks if check.passed is False}


def emcell(*arguments, **options):
    """The command line, in a process of its own. With options for `subprocess.run`, that is a new Python."""
    words = [str(argument) for argument in arguments]
    if options:
        return subprocess.run([*EMCELL, *words], capture_output=True, text=True, timeout=_TIMEOUT_S, **options)
    return forked_command(words, _TIMEOUT_S)


def command(*arguments):
    """The command line in this process, which is quicker. Gives the exit status, but bad input raises InputError."""
    return app([str(argument) for argument in arguments], standalone_mode=False)
