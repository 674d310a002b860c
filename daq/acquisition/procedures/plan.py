"""Turns a description's list of steps into a plan, and finds before the start whatever would stop it halfway."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

from calc.accepted import with_acceptances
from calc.checks import NONE_ALLOWED, OWN_RULE, Check
from calc.cycles.reference import cycle_table, reference_cycle
from calc.description.model import Description
from calc.engine.methods.inputs import Inputs
from calc.engine.methods.work import has_speed_and_torque
from calc.errors import MissingSignal, SetupError
from calc.evaluation import Evaluation
from calc.regulations import REGULATIONS
from calc.regulations.base import Regulation, VehicleRegulation
from calc.streaming.stream import Source
from calc.validation.declarations import declaration_checks
from daq.acquisition.procedures import (
    analyser_checks,
    background,
    bags,
    conditioning,
    demand_mapping,
    gases,
    mapping,
    monitor,
    run,
    sample_line,
    weighing,
    zero_span,
)
from daq.acquisition.procedures.context import ProcedureStep, StepContext, Waiting
from daq.acquisition.procedures.requirements import (
    LEAVE_THE_ENGINE_RUNNING,
    PlannedStep,
    first_unmet_need,
)
from daq.config.calibration import PERIODIC, Calibration
from daq.config.cell import Cell
from daq.config.description_file import DescriptionFile, Procedure, setup_errors_in, validate_description
from daq.config.logo import logo_of
from daq.config.toml_files import TomlTable, merged, without
from daq.errors import InputError
from daq.results.evaluate import with_earlier_results
from daq.session.runs import RUN_OF_STEP, SINGLE
from drivers.reading import Control

_POSSIBLE_RUNS: Sequence[list[str]] = ([], [SINGLE], ["cold"], ["hot"], ["cold", "hot"])
_PERIODIC_STEPS: Mapping[str, Callable[[StepContext], Waiting[None]]] = {
    "leak": sample_line.leak_check,
    "response": sample_line.response_time,
    "linearity": analyser_checks.linearity,
    "converter": analyser_checks.converter,
    "methane-response": analyser_checks.methane_response,
    "cutter": analyser_checks.cutter,
}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A test that is ready to run: its steps, and the settings that its session records."""

    steps: Sequence[ProcedureStep]
    settings: Mapping[str, Mapping[str, Any]]
    """For each run, by its name."""
    runs: Sequence[str] = ()
    warnings: Sequence[Check] = ()
    """Checks that were made while planning, to be recorded at the start."""
    drives_engine: bool = False
    controls_needed: Sequence[Control] = ()
    """Beyond holding a speed and a torque."""
    operator: str = ""
    comment: str = ""
    logo: str = ""
    periodic_checks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Both as the session's header has them."""


def plan_test(cell: Cell, description: DescriptionFile, calibration: Calibration | None) -> Plan:
    """The plan for a test on a cell. Raises InputError for anything that would stop it or its evaluation."""
    procedure = description.procedure
    description = with_earlier_results(description)
    place = description.place
    names = _step_names(procedure, cell)
    runs = [RUN_OF_STEP[name] for name in names if name in RUN_OF_STEP]
    if runs not in _POSSIBLE_RUNS:
        raise InputError(f'{place}: [procedure] steps may hold one "run", or a "cold-run" and then a "hot-run".')
    settings = {name: _settings(cell, description, calibration, name) for name in runs or [SINGLE]}
    tests = {name: validate_description(table, place) for name, table in settings.items()}
    test = next(iter(tests.values()))

    with setup_errors_in(f"{place}, on {cell.path.name}"):
        for name in runs:
            _try_the_calculation(cell, tests[name])
        cycle_table(test)  # refuses a cycle that is not the regulation's, even where no step runs it
        steps = []
        for index, name in enumerate(names):
            planned = PlannedStep(name=name, earlier_steps=names[:index], cell=cell, test=test, procedure=procedure)
            if need := first_unmet_need(planned):
                raise InputError(f'{place}: the step "{name}" needs {need}.')
            steps.append(replace(_step(planned), name=name))

    warnings = []
    if calibration and runs:
        _refuse_after_a_failed_check(calibration, names)
        warnings.append(_periodic_checks_due(calibration, names, test.rules))
    turns_the_engine = bool(runs) or any(name in LEAVE_THE_ENGINE_RUNNING for name in names)
    runs_by_demand = "map" in names or "demand-map" in names or ("warm-up" in names and test.engine.full_load is None)
    return Plan(
        steps=_with_bounded_soaks(steps),
        settings=settings,
        runs=runs,
        warnings=warnings,
        drives_engine=turns_the_engine and not test.is_vehicle,
        controls_needed=[Control.SPEED, Control.DEMAND] if runs_by_demand else [],
        logo=b64encode(logo_of(cell)).decode() if calibration else "",  # only a cell file has a folder to look in
        periodic_checks=calibration.dates(test.rules) if calibration else {},
    )


def _step_names(procedure: Procedure, cell: Cell) -> list[str]:
    """The default steps check zero and span, which a cell without bottles cannot do."""
    if "steps" not in procedure.model_fields_set and not gases.with_span_gas(cell):
        return ["run"]
    return list(procedure.steps)


def _settings(cell: Cell, description: DescriptionFile, calibration: Calibration | None, run_name: str) -> TomlTable:
    """The description of a run, laid over what the cell file and the periodic checks say of the instruments."""
    described = description.settings(run_name, cell.units)
    of_instruments = merged(cell.settings(), calibration.settings() if calibration else {})
    if _is_for_a_vehicle(described):  # its bags are split into methane and the rest as they are read
        of_instruments = without(of_instruments, "cutter")
    return merged(of_instruments, described)


def _is_for_a_vehicle(described: TomlTable) -> bool:
    """Of a description that is not yet checked."""
    regulation = REGULATIONS.get(str(described.get("regulation")).strip().lower())
    return isinstance(regulation, VehicleRegulation)


def _try_the_calculation(cell: Cell, test: Description) -> None:
    """Missing signals and impossible settings show now, and not after hours of running."""
    sources = {signal: Source(cell.period_s(signal)) for signal in cell.signals}
    if not test.is_vehicle and not has_speed_and_torque(Inputs(test, sources)):
        raise SetupError(
            "a run needs the signals speed and torque. Add them to the cell file, and give neither a constant"
        )
    try:
        Evaluation(test, sources).result()
    except MissingSignal as error:
        raise SetupError(f"{error.finding}. Add it to the signals of an instrument in the cell file") from None
    if test.is_vehicle:
        return
    for check in with_acceptances(declaration_checks(test, reference_cycle(test)), test.accepted, run=None):
        if not check.passed and not check.advisory:
            raise SetupError(f"the check of the {check.name} would void the test. {check.note.removesuffix('.')}")


def _step(step: PlannedStep) -> ProcedureStep:
    procedure = step.procedure
    when = "after" if step.follows_a_run else "before"
    match step.name:
        case "run" | "cold-run" | "hot-run":
            return _run_step(step.test, RUN_OF_STEP[step.name], procedure)
        case "zero-span":
            check = zero_span.after_a_run if step.follows_a_run else zero_span.before_a_run
            return ProcedureStep(f"Zero and span {when}", check, zero_span.EXPECTED_S)
        case "background":
            return ProcedureStep(f"Background {when}", background.measure, background.EXPECTED_S)
        case "map":
            return ProcedureStep("Map the engine", partial(mapping.map_engine, top_rpm=procedure.map_to_rpm or 0))
        case "demand-map":
            map_demand = partial(demand_mapping.map_demand, top_rpm=procedure.map_to_rpm)
            return ProcedureStep("Map the demand", map_demand, demand_mapping.EXPECTED_S)
        case "warm-up":
            warm_up = partial(
                conditioning.warm_up,
                seconds=procedure.warm_up_s,
                top_rpm=procedure.map_to_rpm,
                until_steady=procedure.warm_up_until,
                least_c=procedure.warm_above_c,
            )
            expected_s = conditioning.RAMP_UP_S + procedure.warm_up_s + conditioning.RAMP_DOWN_S
            return ProcedureStep("Warm up", warm_up, expected_s)
        case "soak":
            seconds = conditioning.soak_length_s(step.test, procedure) or 0
            still_needs_s = partial(conditioning.soak_still_needs_s, seconds=seconds)
            return ProcedureStep(
                "Soak", partial(conditioning.soak, seconds=seconds), seconds, still_needs_s=still_needs_s
            )
        case "weigh":
            return ProcedureStep("Weigh the filter", weighing.weigh_filters)
        case "bags":
            return ProcedureStep("Read the bags", partial(bags.read_bags, ends_s=procedure.bag_ends_s))
        case "monitor":
            return ProcedureStep("Monitor", monitor.monitor, monitors=True)
        case periodic_check:
            return ProcedureStep(PERIODIC[periodic_check].title, _PERIODIC_STEPS[periodic_check])


def _with_bounded_soaks(steps: Sequence[ProcedureStep]) -> list[ProcedureStep]:
    """Tell each soak how long the steps take that come between it and its run, since the engine stands then too."""
    bounded = list(steps)
    before_the_run_s = None
    for index, step in reversed(list(enumerate(steps))):
        if step.name in RUN_OF_STEP:
            before_the_run_s = 0.0
        elif step.name in LEAVE_THE_ENGINE_RUNNING:
            before_the_run_s = None
        elif before_the_run_s is not None:
            if step.name == "soak":
                soak = partial(conditioning.soak, seconds=step.expected_s or 0, before_the_run_s=before_the_run_s)
                bounded[index] = replace(step, run=soak)
            before_the_run_s += step.expected_s or 0.0
    return bounded


def _run_step(test: Description, run_name: str, procedure: Procedure) -> ProcedureStep:
    title = (test.cycle_name or "").upper()
    if run_name != SINGLE:
        title = f"{run_name.capitalize()} {title}"
    expected_s = None
    if cycle := reference_cycle(test):
        expected_s = float(cycle.time[-1])
    elif table := cycle_table(test):
        expected_s = table.time_s[-1]
    if test.is_vehicle:
        return ProcedureStep(
            title, partial(run.vehicle_run, name=run_name, bag_ends_s=procedure.bag_ends_s), expected_s
        )
    return ProcedureStep(title, partial(run.engine_run, name=run_name), expected_s)


def _refuse_after_a_failed_check(calibration: Calibration, step_names: Sequence[str]) -> None:
    """The result would be known to be wrong, unless this test repeats the check."""
    for name, record in calibration.latest.items():
        if not record.passed and name in calibration.applicable and name not in step_names:
            cause = f"{PERIODIC[name].title} failed on {record.date:%Y-%m-%d}, so no test can be valid"
            raise InputError(f"{calibration.path}: {cause}. Mend the fault, and repeat it with --steps {name}.")


def _periodic_checks_due(calibration: Calibration, step_names: Sequence[str], regulation: Regulation) -> Check:
    """A check that has expired, or was never made, only warns."""
    due = calibration.due(datetime.now().astimezone(), regulation)
    reasons = [f"{PERIODIC[name].title}: {why}" for name, why in due.items() if name not in step_names]
    return Check(
        key="periodic_checks_due",
        name="periodic checks due",
        value=len(reasons),
        limit=NONE_ALLOWED,
        passed=not reasons,
        clause=OWN_RULE,
        advisory=True,
        note=f"{'; '.join(reasons)}." if reasons else "",
    )
