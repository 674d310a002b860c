"""Switches the bags and the filter's pump, in a cell that has outputs for them."""

import math
from collections.abc import Sequence
from itertools import pairwise

from calc.cycles.reference import ReferenceCycle
from calc.description.model import Description
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.acquisition.sampling_timetable import LATEST_S, OnPeriod, SamplingTimetable
from daq.config.cell import Cell
from daq.config.outputs import with_outputs
from daq.session.events import CommandEvent
from drivers.profiles.output_profile import FILTER_PUMP, bag_valve_name


def switched_bags(cell: Cell) -> int:
    """How many bags the cell's outputs can fill."""
    return sum(len(profile.bags) for profile in with_outputs(cell.instruments).values())


def run_filter_pump(
    context: StepContext, test: Description, cycle: ReferenceCycle, *, from_s: float, until_s: float = math.inf
) -> None:
    """Only in a test with particulates. Discrete modes each need their own share of sample, so they are left alone."""
    timetable = _timetable_with(context, FILTER_PUMP)
    if timetable is None or test.particulates is None:
        return
    if _has_discrete_modes(test, cycle):
        context.recorder.notify(
            "filter pump", "In discrete modes emcell does not switch the filter's pump. Do so by hand."
        )
        return
    if not timetable.periods:
        context.recorder.log(CommandEvent(text="Run the filter's pump until the cycle's end."))
    timetable.periods = [OnPeriod(FILTER_PUMP, from_s, until_s)]


def _has_discrete_modes(test: Description, cycle: ReferenceCycle) -> bool:
    return bool(cycle.modes) and not getattr(test.built_in_cycle, "ramped", False)


def fill_bags(context: StepContext, boundaries_s: Sequence[float]) -> None:
    """Fill one bag after the other, between these times of the session."""
    if timetable := _timetable_with(context, bag_valve_name(1, "fill")):
        context.recorder.log(CommandEvent(text="Fill the bags."))
        timetable.periods = [
            OnPeriod(bag_valve_name(number, "fill"), from_s, until_s)
            for number, (from_s, until_s) in enumerate(pairwise(boundaries_s), 1)
        ]


def connect_bag(context: StepContext, number: int, *, dilution_air: bool, name: str) -> Waiting[bool]:
    """Let the analysers read a bag. False if it has no valve for that, so that the operator must connect it."""
    output = bag_valve_name(number, "read_air" if dilution_air else "read_sample")
    timetable = _timetable_with(context, output)
    if timetable is None:
        yield from finish(context)
        return False
    context.recorder.log(CommandEvent(text=f"Connect {name} to the analysers."))
    timetable.periods = [OnPeriod(output, context.now(), math.inf)]
    yield from _confirm(context)
    return True


def finish(context: StepContext) -> Waiting[None]:
    """See that the last switch was made in time, and that all is off."""
    yield from _confirm(context)
    stop(context)
    yield from _confirm(context)


def stop(context: StepContext) -> None:
    """Close the bags and stop the pump. This does not wait for them."""
    for poller in context.pollers.values():
        if poller.control.sampling:
            poller.control.sampling.periods = ()


def _confirm(context: StepContext) -> Waiting[None]:
    def lagging() -> list[str]:
        timetables = {poller.label: poller.control.sampling for poller in context.pollers.values()}
        return [label for label, each in timetables.items() if each and not each.is_followed(context.now())]

    if not (yield from context.until(lambda: not lagging(), LATEST_S)):
        raise StepFailed(
            f"{', '.join(lagging())} has not switched the bags or the filter's pump. Check the link to it."
        )


def _timetable_with(context: StepContext, output: str) -> SamplingTimetable | None:
    for name, profile in with_outputs(context.cell.instruments).items():
        if output in profile.wiring():
            return context.pollers[name].control.sampling
    return None
