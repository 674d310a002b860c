"""The keys of a description that the forms offer. The rest are edited as text."""

from collections.abc import Mapping
from typing import Any

from calc.cycles.catalogue import REGULATION_OF
from calc.fuels import ENGINE_FUELS, VEHICLE_FUELS
from calc.limits import STAGE_V, TYPE_I
from gui.setup.form import Field

REGULATION = Field(("regulation",), "Regulation", "choice", ("r49", "gtr11", "r115"))
IGNITION = Field(("engine", "ignition"), "Ignition", "choice", ("compression", "positive"))
IDLE = Field(("engine", "idle_rpm"), "Idle speed [rpm]", "number")
FULL_LOAD = Field(("engine", "full_load"), "Full-load curve", "file", hint="a file of speed and torque")
FLOW = Field(("exhaust", "flow"), "Exhaust flow", "choice", ("measured", "air+fuel", "air+lambda", "carbon-balance"))


def cycle(regulation: object) -> Field:
    return Field(("cycle",), "Cycle", "file", [name for name, of in REGULATION_OF.items() if of == regulation])


def fuel(regulation: object) -> Field:
    return Field(("fuel", "name"), "Fuel", "choice", list(VEHICLE_FUELS if regulation == "r115" else ENGINE_FUELS))


def of_test(regulation: object) -> dict[str, list[Field]]:
    test = [
        Field(("title",), "Title"),
        REGULATION,
        cycle(regulation),
        Field(("procedure", "steps"), "Steps", "list", hint="zero-span, run, zero-span"),
    ]
    if regulation != "r49":
        test.append(
            Field(("limits", "category"), "Category", "choice", list(TYPE_I if regulation == "r115" else STAGE_V))
        )
    if regulation == "r115":
        density = Field(("fuel", "density_kg_per_l"), "Density [kg/l]", "number", hint="for a liquid fuel")
        return {"Test": test, "Vehicle": [Field(("vehicle", "name"), "Name")], "Fuel": [fuel(regulation), density]}
    engine = [
        Field(("engine", "name"), "Name"),
        IGNITION,
        IDLE,
        FULL_LOAD,
        Field(("engine", "motoring"), "Motoring curve", "file", hint="40 % of full load"),
        Field(("procedure", "map_to_rpm"), "Map up to [rpm]", "number", hint="the highest safe speed, for mapping"),
    ]
    analysis = [
        Field(("fuel", f"{element}_pct"), f"{element.title()} [% by mass]", "number", hint="the fuel's usual share")
        for element in ("hydrogen", "carbon")
    ]
    return {"Test": test, "Engine": engine, "Fuel and exhaust": [fuel(regulation), *analysis, FLOW]}


def of_cell(table: Mapping[str, Any]) -> dict[str, list[Field]]:
    groups = {"Cell": [Field(("name",), "Name")]}
    instruments = table.get("instruments")
    for name, keys in instruments.items() if isinstance(instruments, Mapping) else ():
        driver = keys.get("driver", "no driver") if isinstance(keys, Mapping) else "no driver"
        groups[f"{name} ({driver})"] = [
            Field(("instruments", name, "port"), "Port"),
            Field(("instruments", name, "rate_hz"), "Polls a second", "number", hint="the driver's usual rate"),
        ]
    return groups
