"""What each step needs of the cell, the description and the steps before it. A plan checks this before the start."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from calc.cycles.reference import cycle_table, reference_cycle
from calc.description.model import Description
from calc.signals import gas_of
from daq.acquisition.procedures.analyser_checks import analyser_for
from daq.acquisition.procedures.background import tunnel_gases
from daq.acquisition.procedures.conditioning import cycle_definition, soak_length_s
from daq.acquisition.procedures.gases import with_span_gas
from daq.acquisition.procedures.sampling import switched_bags
from daq.acquisition.procedures.warmth import STEADY_FOR_S, into_celsius
from daq.config.cell import Cell
from daq.config.description_file import Procedure
from daq.session.runs import RUN_OF_STEP, SINGLE

LEAVE_THE_ENGINE_RUNNING = ("map", "demand-map", "warm-up")
_LEAST_TOP_SPEED_SHARE_OF_IDLE = 1.2
_BAG_GASES = frozenset({"thc", "co", "nox", "co2"})

Needs = Iterator[str]
"""Those of a step's needs that are not met. Each ends a sentence that begins "The step needs"."""


@dataclass(frozen=True, kw_only=True)
class PlannedStep:
    """A step in its place in a procedure."""

    name: str
    earlier_steps: Sequence[str]
    cell: Cell
    test: Description
    procedure: Procedure

    @property
    def follows_a_run(self) -> bool:
        return any(step in RUN_OF_STEP for step in self.earlier_steps)

    @property
    def finds_the_engine_running(self) -> bool:
        for step in reversed(self.earlier_steps):
            if step in LEAVE_THE_ENGINE_RUNNING:
                return True
            if step == "soak" or step in RUN_OF_STEP:
                return False
        return False

    @property
    def cell_file(self) -> str:
        return self.cell.path.name


def first_unmet_need(step: PlannedStep) -> str | None:
    """What the step lacks, and how to mend that. None if it can be run."""
    return next(_NEEDS[step.name](step), None)


def _an_engine_test(step: PlannedStep) -> Needs:
    if step.test.is_vehicle:
        yield "an engine test. Remove it"


def _an_idle_speed(step: PlannedStep) -> Needs:
    if not step.test.engine.idle_rpm:
        yield "[engine] idle_rpm. Add it"


def _a_full_load_curve(step: PlannedStep) -> Needs:
    if step.test.engine.full_load is None and "map" not in step.earlier_steps:
        yield '[engine] full_load. Add it, or put a "map" step before'


def _speed_and_torque(step: PlannedStep) -> Needs:
    if "speed" not in step.cell.signals or "torque" not in step.cell.signals:
        yield f"the signals speed and torque in {step.cell_file}"


def _a_run_before(step: PlannedStep) -> Needs:
    if not step.follows_a_run:
        yield "a run before it"


def _for_a_run(step: PlannedStep) -> Needs:
    test = step.test
    if not test.cycle:
        yield 'a cycle. Add one, such as cycle = "whtc"'
    if RUN_OF_STEP[step.name] != SINGLE:
        yield from _an_engine_test(step)
    if test.is_vehicle:
        bags = len(step.procedure.bag_ends_s or ())
        if 0 < switched_bags(step.cell) < bags:
            yield f"valves for {bags} bags in {step.cell_file}. Add them, or give fewer [procedure] bag_ends_s"
        return
    yield from _an_idle_speed(step)
    yield from _a_full_load_curve(step)
    if cycle_definition(test).cold_and_hot and step.finds_the_engine_running:
        yield 'a "soak" before it: this cycle begins with the start'


def _for_mapping_or_warming_up(step: PlannedStep) -> Needs:
    yield from _an_engine_test(step)
    yield from _an_idle_speed(step)
    yield from _speed_and_torque(step)
    needs_a_top_speed = step.name == "map" or reference_cycle(step.test) is None
    least_top_rpm = _LEAST_TOP_SPEED_SHARE_OF_IDLE * (step.test.engine.idle_rpm or 0)
    if needs_a_top_speed and (step.procedure.map_to_rpm or 0) <= least_top_rpm:
        yield "[procedure] map_to_rpm, the highest speed that is safe. Add it"


def _for_a_warm_up(step: PlannedStep) -> Needs:
    yield from _for_mapping_or_warming_up(step)
    for signal in step.procedure.warm_up_until:
        if into_celsius(step.cell, signal) is None:
            yield f"the temperature {signal} in {step.cell_file}. Add it, or take it out of warm_up_until"
    if step.procedure.warm_up_until and step.procedure.warm_up_s <= STEADY_FOR_S:
        yield f"[procedure] warm_up_s above {STEADY_FOR_S:g}, to see a steady temperature. Raise it"


def _for_mapping_the_demand(step: PlannedStep) -> Needs:
    yield from _an_engine_test(step)
    yield from _an_idle_speed(step)
    yield from _speed_and_torque(step)
    yield from _a_full_load_curve(step)
    top_rpm = step.procedure.map_to_rpm
    if top_rpm and top_rpm <= _LEAST_TOP_SPEED_SHARE_OF_IDLE * (step.test.engine.idle_rpm or 0):
        yield "[procedure] map_to_rpm to be well above the idle speed. Raise it"


def _for_a_soak(step: PlannedStep) -> Needs:
    if soak_length_s(step.test, step.procedure) is None:
        yield "[procedure] soak_s for this cycle. Add it"


def _span_gases(step: PlannedStep) -> Needs:
    if not with_span_gas(step.cell):
        yield f"a span_gas for each gas in {step.cell_file}"


def _an_analyser(step: PlannedStep, gas: str) -> Needs:
    yield from _span_gases(step)
    if analyser_for(step.cell, gas) is None:
        yield f"the signal {gas}, with its span_gas"


def _for_the_converter(step: PlannedStep) -> Needs:
    yield from _an_analyser(step, "nox")


def _for_methane_response_or_cutter(step: PlannedStep) -> Needs:
    checks_the_cutter = step.name == "cutter"
    yield from _an_analyser(step, "hc_cutter" if checks_the_cutter else "thc")
    if not step.cell.checks.methane_ppm:
        yield f"[checks] methane_ppm in {step.cell_file}"
    if checks_the_cutter and not step.cell.checks.ethane_ppmc1:
        yield f"[checks] ethane_ppmc1 in {step.cell_file}"
    if step.cell.cutter is None:
        yield f"a [cutter] in {step.cell_file} for its figures to go into"


def _for_the_background(step: PlannedStep) -> Needs:
    if step.test.exhaust.sampling != "diluted" or not tunnel_gases(step.cell):
        yield '[exhaust] sampling = "diluted"'


def _for_weighing(step: PlannedStep) -> Needs:
    yield from _an_engine_test(step)
    if step.test.particulates is None:
        yield "[particulates] with its method. Add it"
    yield from _a_run_before(step)


def _for_bags(step: PlannedStep) -> Needs:
    signals = step.cell.signals
    yield from _a_run_before(step)
    measured = {gas_of(signal) for signal in tunnel_gases(step.cell)}
    if not step.test.is_vehicle or not measured >= _BAG_GASES:
        yield "a vehicle test, and thc, co, nox and co2"
    if "dilute_flow" not in signals and "cvs_pressure" not in signals:
        yield f"the tunnel's flow in {step.cell_file}"
    if "vehicle_speed" not in signals:
        yield f"the signal vehicle_speed in {step.cell_file}"
    if ends_s := step.procedure.bag_ends_s:
        table = cycle_table(step.test)
        rise = list(ends_s) == sorted(set(ends_s))
        if not rise or table is None or ends_s[-1] != table.time_s[-1]:
            yield "[procedure] bag_ends_s to rise, and to end with the cycle"


def _nothing(_step: PlannedStep) -> Needs:
    return iter(())


_NEEDS: Mapping[str, Callable[[PlannedStep], Needs]] = {
    "run": _for_a_run,
    "cold-run": _for_a_run,
    "hot-run": _for_a_run,
    "map": _for_mapping_or_warming_up,
    "demand-map": _for_mapping_the_demand,
    "warm-up": _for_a_warm_up,
    "soak": _for_a_soak,
    "zero-span": _span_gases,
    "leak": _span_gases,
    "response": _span_gases,
    "linearity": _span_gases,
    "converter": _for_the_converter,
    "methane-response": _for_methane_response_or_cutter,
    "cutter": _for_methane_response_or_cutter,
    "background": _for_the_background,
    "weigh": _for_weighing,
    "bags": _for_bags,
    "monitor": _nothing,
}
