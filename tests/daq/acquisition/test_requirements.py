"""Each step is refused for each thing that it lacks, and is accepted when it lacks nothing."""

from pathlib import Path
from typing import get_args

import pytest

from daq.acquisition.procedures.requirements import PlannedStep, first_unmet_need
from daq.config.cell import cell_from
from daq.config.description_file import Procedure, StepName, validate_description
from daq.config.toml_files import merged, parse_toml, without
from emcell import examples

ENGINE = {
    "regulation": "r49",
    "cycle": "whtc",
    "engine": {"ignition": "compression", "idle_rpm": 600, "full_load": [[600, 800], [1800, 1500], [2200, 0]]},
    "fuel": {"name": "diesel-b7"},
}
VEHICLE = {"regulation": "r115", "cycle": "nedc", "fuel": {"name": "lpg"}}
UNMAPPED = merged(ENGINE, {"engine": {"full_load": None}})
NO_IDLE = merged(UNMAPPED, {"engine": {"idle_rpm": None}})
NO_CYCLE = without(ENGINE, "cycle")
STEADY = merged(ENGINE, {"cycle": "whsc"})
DILUTED = merged(ENGINE, {"exhaust": {"sampling": "diluted"}})
WITH_A_FILTER = merged(ENGINE, {"particulates": {"method": "partial-flow"}})
ALL_GASES = ["thc", "hc_cutter", "nox", "co", "co2", "o2"]
PERIODIC_STEPS = ["leak", "response", "linearity", "converter", "methane-response", "cutter"]


def need_of(name, *, test=ENGINE, after=(), lacking=(), **procedure):
    """`lacking` names the signals, the bottles and the tables that are taken out of the example's cell file."""
    table = without(parse_toml(examples.cell_text("lpg-vehicle" if test is VEHICLE else "whtc-hot"), ""), "limits")
    table["checks"] = without(table.get("checks", {}), *lacking)
    for instrument, keys in list(table["instruments"].items()):
        keys["signals"] = without(keys["signals"], *lacking)
        if not keys["signals"]:
            del table["instruments"][instrument]
    step = PlannedStep(
        name=name,
        earlier_steps=after,
        cell=cell_from(without(table, *lacking), Path("cell.toml")),
        test=validate_description(test, "test.toml"),
        procedure=Procedure(**procedure),
    )
    return first_unmet_need(step)


BAGS = {"test": VEHICLE, "after": ["run"]}
ACCEPTED = [
    *((name, {}) for name in ["run", "cold-run", "hot-run", "warm-up", "soak", "zero-span", *PERIODIC_STEPS]),
    ("run", {"test": VEHICLE}),
    ("run", {"test": UNMAPPED, "after": ["map", "soak"]}),
    ("run", {"test": STEADY, "after": ["warm-up"]}),
    ("hot-run", {"after": ["warm-up", "cold-run"]}),
    ("map", {"map_to_rpm": 720.1}),
    ("demand-map", {}),
    ("demand-map", {"test": UNMAPPED, "after": ["map"], "map_to_rpm": 720.1}),
    ("warm-up", {"test": UNMAPPED, "map_to_rpm": 720.1}),
    ("soak", {"test": NO_CYCLE, "soak_s": 0}),
    ("zero-span", {"lacking": ALL_GASES[1:]}),
    ("methane-response", {"lacking": ["ethane_ppmc1", "hc_cutter"]}),
    ("background", {"test": DILUTED}),
    ("weigh", {"test": WITH_A_FILTER, "after": ["hot-run"]}),
    ("bags", BAGS),
    ("bags", {**BAGS, "bag_ends_s": [780, 1180]}),
    ("monitor", {"test": NO_IDLE, "lacking": ALL_GASES}),
]
REFUSED = [
    ("run", {"test": NO_CYCLE}, "a cycle"),
    *((name, {"test": VEHICLE}, "an engine test") for name in ["cold-run", "hot-run", "map", "warm-up", "weigh"]),
    *((name, {"test": NO_IDLE}, "idle_rpm") for name in ["run", "map", "warm-up"]),
    ("run", {"test": UNMAPPED}, "full_load"),
    ("run", {"after": ["map"]}, '"soak" before it'),
    ("run", {"after": ["soak", "warm-up", "zero-span"]}, '"soak" before it'),
    ("map", {"lacking": ["speed"], "map_to_rpm": 2000}, "speed and torque in cell.toml"),
    ("warm-up", {"lacking": ["torque"]}, "speed and torque in cell.toml"),
    ("map", {}, "map_to_rpm"),
    ("demand-map", {"test": UNMAPPED}, "full_load"),
    ("demand-map", {"map_to_rpm": 720}, "map_to_rpm"),
    ("run", {"after": ["demand-map"]}, '"soak" before it'),
    ("map", {"map_to_rpm": 720}, "map_to_rpm"),
    ("warm-up", {"test": UNMAPPED}, "map_to_rpm"),
    ("soak", {"test": NO_CYCLE}, "soak_s"),
    *((name, {"lacking": ALL_GASES}, "a span_gas for each gas") for name in ["zero-span", *PERIODIC_STEPS]),
    ("converter", {"lacking": ["nox"]}, "the signal nox"),
    ("methane-response", {"lacking": ["thc"]}, "the signal thc"),
    ("methane-response", {"lacking": ["methane_ppm"]}, "methane_ppm"),
    ("methane-response", {"lacking": ["cutter"]}, "a [cutter]"),
    ("cutter", {"lacking": ["hc_cutter"]}, "the signal hc_cutter"),
    ("cutter", {"lacking": ["methane_ppm"]}, "methane_ppm"),
    ("cutter", {"lacking": ["ethane_ppmc1"]}, "ethane_ppmc1"),
    ("cutter", {"lacking": ["cutter"]}, "a [cutter]"),
    ("background", {}, '"diluted"'),
    ("background", {"test": DILUTED, "lacking": ALL_GASES}, '"diluted"'),
    ("weigh", {"after": ["run"]}, "[particulates]"),
    ("weigh", {"test": WITH_A_FILTER, "after": ["warm-up"]}, "a run before it"),
    ("bags", {"test": VEHICLE}, "a run before it"),
    ("bags", {"after": ["run"]}, "a vehicle test"),
    *(("bags", {**BAGS, "lacking": [f"{gas}_dilute"]}, "thc, co, nox and co2") for gas in ["thc", "co", "nox", "co2"]),
    ("bags", {**BAGS, "lacking": ["cvs_pressure"]}, "the tunnel's flow"),
    ("bags", {**BAGS, "lacking": ["vehicle_speed"]}, "vehicle_speed"),
    *(("bags", {**BAGS, "bag_ends_s": ends}, "bag_ends_s") for ends in ([1179], [780, 780, 1180], [780, 390, 1180])),
]


@pytest.mark.parametrize(("name", "setup"), ACCEPTED)
def test_a_step_that_lacks_nothing_is_accepted(name, setup):
    assert need_of(name, **setup) is None


@pytest.mark.parametrize(("name", "setup", "words"), REFUSED)
def test_a_step_is_told_what_it_lacks(name, setup, words):
    assert words in need_of(name, **setup)


def test_every_step_is_tried():
    assert {name for name, _setup in ACCEPTED} == set(get_args(StepName))
