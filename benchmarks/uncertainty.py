"""What a budget of uncertainty costs, and how often the plant's truth lies within it."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from random import Random

from benchmarks.rows import Row, at_most, seconds_each
from calc.cycles.catalogue import transient
from calc.signals import label
from daq.acquisition.procedures.plan import plan_test
from daq.config.cell import cell_from
from daq.config.description_file import description_from
from daq.config.toml_files import merged, parse_toml, read_toml
from daq.results.evaluate import evaluate
from daq.results.uncertainty import uncertainty_of
from emcell import examples
from emcell.simulation.assembly import prepared
from emcell.simulation.options import SimulationOptions

TESTS = 200
GASES = ("nox", "co", "co2", "thc", "nmhc", "ch4")
_BUSY_SECONDS = slice(350, 410)
SOURCES = [
    {"name": "Encoder", "kind": "gain", "applies_to": ["speed"], "bound": 0.5},
    {"name": "Torque flange", "kind": "gain", "applies_to": ["torque"], "expanded": 1.5, "k": 2},
    {"name": "Air meter", "kind": "gain", "applies_to": ["air_flow"], "expanded": 2.0, "k": 2},
    {"name": "Fuel meter", "kind": "gain", "applies_to": ["fuel_flow"], "bound": 2.0},
    {"name": "Hygrometer", "kind": "gain", "applies_to": ["relative_humidity"], "standard": 3.0},
    {"name": "NO bottle", "kind": "gain", "applies_to": ["nox"], "expanded": 2.0, "k": 2},
    {"name": "CO and CO2 bottle", "kind": "gain", "applies_to": ["co", "co2"], "expanded": 2.0, "k": 2},
    {"name": "Propane bottle", "kind": "gain", "applies_to": ["thc", "hc_cutter"], "expanded": 2.0, "k": 2},
    {"name": "FID", "kind": "gain", "applies_to": ["thc"], "bound": 1.0},
    {"name": "Cutter FID", "kind": "gain", "applies_to": ["hc_cutter"], "bound": 1.0},
    {"name": "Cutter", "kind": "offset", "applies_to": ["cutter.methane_efficiency"], "standard": 0.005},
    {"name": "Methane response", "kind": "offset", "applies_to": ["cutter.methane_response"], "standard": 0.02},
    {"name": "NOx delay", "kind": "delay", "applies_to": ["nox"], "bound": 0.5},
    {"name": "Bench delay", "kind": "delay", "applies_to": ["co", "co2"], "bound": 0.5},
]


def _drawn(source: dict, random: Random) -> float:
    if "bound" in source:
        return random.uniform(-source["bound"], source["bound"])
    return random.gauss(0, source.get("standard") or source["expanded"] / source["k"])


def _plant_with_errors(cell: dict, random: Random) -> dict:
    """A [simulation] table whose instruments are wrong by one draw of each source."""
    signals = {
        name: keys for instrument in cell["instruments"].values() for name, keys in instrument["signals"].items()
    }
    plant = {"gain": {}, "delay_s": {}, "converter_efficiency": 1}
    for source in SOURCES:
        error = _drawn(source, random)
        for target in source["applies_to"]:
            if source["kind"] == "gain":
                plant["gain"][target] = plant["gain"].get(target, 1) * (1 + error / 100)
            elif source["kind"] == "delay":
                plant["delay_s"][target] = signals[target]["delay_s"] + error
            else:
                key = target.removeprefix("cutter.")
                plant[key] = cell["cutter"][key] + error
    return plant


def _run(cell: dict, changes: dict, path: Path, seed: int) -> None:
    test = merged(read_toml(examples.description_path("whtc-hot")), changes)
    checked = cell_from(cell, path.with_name("cell.toml"))
    plan = plan_test(checked, description_from(test, "test.toml", examples.FOLDER), None)
    with prepared(checked, plan, path, SimulationOptions(speed=None, seed=seed, faults=[])) as acquisition:
        acquisition.run()


def errors_over_u(seed: int, folder: Path) -> dict[str, float]:
    """Run one test of a minute. For each gas: its g/kWh less the truth, as a share of U."""
    cell = parse_toml(examples.cell_text("whtc-hot"), "whtc-hot")
    cell = merged(cell, {"simulation": _plant_with_errors(cell, Random(seed))})
    cell["uncertainty"] = {"defaults": False, "sources": SOURCES}
    whtc = transient("whtc")
    cycle = {
        "name": "a minute",
        "time_s": list(range(1, 61)),
        "speed_pct": list(whtc.speed_pct[_BUSY_SECONDS]),
        "torque_pct": list(whtc.torque_pct[_BUSY_SECONDS]),
    }
    # A span check would take out the analysers' gains, which here stand for their bottles.
    changes = {"cycle": cycle, "exhaust": {"u": "exact"}, "procedure": {"steps": ["run"]}}
    path = folder / f"coverage-{seed}.emcell"
    _run(cell, changes, path, seed)
    evaluated = evaluate(path)
    figures = uncertainty_of(evaluated).figures
    path.unlink()
    true = evaluated.truth["specific_g_per_kwh"]
    return {gas: (figures[gas].figure.value - true[gas]) / figures[gas].expanded for gas in GASES}


def measure(folder: Path) -> Iterator[Row]:
    whtc = folder / "whtc.emcell"
    _run(parse_toml(examples.cell_text("whtc-hot"), "whtc-hot"), {}, whtc, seed=1)
    evaluated = evaluate(whtc)
    times = seconds_each({"budget": partial(uncertainty_of, evaluated), "plain": partial(evaluate, whtc)}, 3)
    detail = f"{times['budget']:.1f} against {times['plain']:.2f} s"
    yield at_most("The default budget of a WHTC, against its evaluation", times["budget"] / times["plain"], 60, detail)

    with ProcessPoolExecutor() as pool:
        errors = list(pool.map(partial(errors_over_u, folder=folder), range(TESTS)))
    for gas in GASES:
        within = sum(abs(each[gas]) <= 1 for each in errors)
        work = f"{label(gas)}: tests whose truth lies within ± U"
        yield Row(work, f"{within} of {TESTS}", "92 to 98 %", 0.92 <= within / TESTS <= 0.98)
