"""Works out what a test would do on the operator's own cell, without starting anything."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from calc.cycles.reference import cycle_table, reference_cycle
from calc.description.model import Description
from calc.equations.mechanics import power
from daq.acquisition.launch import RunRequest
from daq.acquisition.procedures import mapping
from daq.acquisition.procedures.conditioning import warm_up_target
from daq.acquisition.procedures.context import ProcedureStep
from daq.acquisition.procedures.monitor import manual_range
from daq.acquisition.procedures.plan import Plan, plan_test
from daq.acquisition.procedures.requirements import LEAVE_THE_ENGINE_RUNNING
from daq.config.calibration import PERIODIC, Calibration
from daq.config.cell import Cell, load_cell
from daq.config.description_file import Procedure, load_description, setup_errors_in, validate_description
from daq.config.outputs import waivers
from daq.config.toml_files import TomlTable
from daq.output.wording import capitalised, duration
from daq.session.runs import RUN_OF_STEP


@dataclass(frozen=True, kw_only=True)
class OutlinedStep:
    """One step, as the operator reads it beforehand."""

    title: str
    length: str
    engine: str
    """What the engine does meanwhile. Empty if the step leaves it as it is."""


@dataclass(frozen=True, kw_only=True)
class Outline:
    """All that the sheet says. Two outlines are equal only if they come from the same settings."""

    title: str
    cell: str
    is_simulated: bool
    is_vehicle: bool
    engine: str
    """The name of the engine or the vehicle."""
    fuel: str
    steps: Sequence[OutlinedStep]
    length: str
    drives_engine: bool
    """Whether emcell starts and loads the engine with no further command."""
    engine_start: str
    """When the engine starts, as a sentence."""
    waivers: Sequence[str]
    """Why the engine is driven without a watchdog, if it is."""
    checks_due: Sequence[str]
    has_a_run: bool
    folder: Path
    sources: Sequence[TomlTable] = field(repr=False)
    """The two files, as they were read."""


def outline_of(request: RunRequest) -> Outline:
    """Raises InputError for whatever would keep the test from starting."""
    cell = load_cell(request.cell)
    description = load_description(request.test)
    if request.steps:
        description = description.with_steps(request.steps)
    calibration = Calibration(cell)
    plan = plan_test(cell, description, calibration)
    test = validate_description(next(iter(plan.settings.values())), description.place)
    with setup_errors_in(description.place):
        steps = _outlined_steps(plan, cell, test, description.procedure)

    own_steps = [step.name for step in plan.steps]
    due = calibration.due(datetime.now().astimezone(), test.rules)
    name = test.vehicle.name if test.is_vehicle else test.engine.name
    return Outline(
        title=_title(plan, test),
        cell=cell.name,
        is_simulated=cell.simulation is not None,
        is_vehicle=test.is_vehicle,
        engine=name or "Not named",
        fuel=test.fuel.name,
        steps=steps,
        length=_whole_length(plan.steps),
        drives_engine=plan.drives_engine,
        engine_start=_engine_start(plan, test),
        waivers=waivers(cell.table),
        checks_due=_by_reason({check: why for check, why in due.items() if check not in own_steps}),
        has_a_run=bool(plan.runs),
        folder=request.new_session_path().parent,
        sources=[cell.table, description.table],
    )


def _by_reason(due: Mapping[str, str]) -> list[str]:
    """One line for each reason, with the checks that are due for it."""
    titles: dict[str, list[str]] = {}
    for check, why in due.items():
        titles.setdefault(why, []).append(PERIODIC[check].title)
    return [f"{capitalised(why)}: {', '.join(checks)}." for why, checks in titles.items()]


def _title(plan: Plan, test: Description) -> str:
    """The description's title is that of its emissions test, so a mapping or a check goes by its last step."""
    if not plan.runs:
        return plan.steps[-1].title
    return test.title or (test.cycle_name or "").upper()


def _outlined_steps(plan: Plan, cell: Cell, test: Description, procedure: Procedure) -> list[OutlinedStep]:
    outlined = []
    is_mapped_anew = False
    for step in plan.steps:
        length = duration(step.expected_s) if step.expected_s is not None else "not fixed"
        engine = ""
        if step.name == "warm-up" and procedure.warm_up_until:
            length = f"up to {length}"
        if step.name == "map":
            top_rpm = procedure.map_to_rpm or 0
            length = f"up to {duration(mapping.longest_s(idle_rpm=test.engine.idle_rpm or 0, top_rpm=top_rpm))}"
            engine = f"Full load, from idle up to at most {top_rpm:.0f} rpm"
            is_mapped_anew = True
        elif step.name == "demand-map":
            engine = "From full load down to none, at six speeds"
        elif step.name in (*RUN_OF_STEP, "warm-up") and is_mapped_anew:
            engine = "Under load, as far as the new map reaches"
        elif step.name in RUN_OF_STEP:
            engine = _in_a_run(test)
        elif step.name == "warm-up":
            engine = _in_a_warm_up(test, procedure)
        elif step.name == "soak":
            engine = "Stopped"
        elif step.monitors:
            length = "until you end it"
            engine = _by_hand(cell, test)
        outlined.append(OutlinedStep(title=step.title, length=length, engine=engine))
    return outlined


def _in_a_run(test: Description) -> str:
    if cycle := reference_cycle(test):
        most_kw = power(cycle.speed, cycle.torque).max()
        return f"Up to {cycle.speed.max():.0f} rpm, {cycle.torque.max():.0f} Nm and {most_kw:.0f} kW"
    table = cycle_table(test)
    if table and table.speed_kmh:
        return f"The driver follows the trace, up to {max(table.speed_kmh):.0f} km/h"
    return "Under load"


def _in_a_warm_up(test: Description, procedure: Procedure) -> str:
    target = warm_up_target(test, top_rpm=procedure.map_to_rpm)
    if target.torque_nm is None:
        return f"{target.speed_rpm:.0f} rpm at {target.demand_pct:.0f} % demand"
    return f"{target.speed_rpm:.0f} rpm and {target.torque_nm:.0f} Nm"


def _by_hand(cell: Cell, test: Description) -> str:
    bounds = manual_range(cell, test)
    if bounds is None:
        return ""
    return f"As you command, up to {bounds['speed'][1]:.0f} rpm and {bounds['torque'][1]:.0f} Nm"


def _known_length_s(steps: Sequence[ProcedureStep]) -> float | None:
    """None if the length of one of them is not fixed."""
    lengths_s = [step.expected_s for step in steps if step.expected_s is not None]
    return sum(lengths_s) if len(lengths_s) == len(steps) else None


def _whole_length(steps: Sequence[ProcedureStep]) -> str:
    length_s = _known_length_s(steps)
    return "" if length_s is None else f"about {duration(length_s)}"


def _engine_start(plan: Plan, test: Description) -> str:
    for index, step in enumerate(plan.steps):
        if step.name not in (*RUN_OF_STEP, *LEAVE_THE_ENGINE_RUNNING):
            continue
        if test.is_vehicle:
            return "The driver starts the engine when emcell asks for it."
        before = plan.steps[:index]
        if not before:
            return "The engine starts at once, and is put under load."
        # A step may end sooner than expected, so a time must not be read as a promise that it is safe until then.
        return f'The engine starts as soon as "{before[-1].title}" is over, and is put under load.'
    if any(step.monitors for step in plan.steps):
        return "The engine starts only on your command."
    return "The engine is not started. If it is running, emcell may stop it at the end."
