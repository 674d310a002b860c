"""What a budget does not hold, so that nobody takes it for the whole uncertainty."""

from collections.abc import Iterator, Mapping, Sequence

from calc.description.uncertainty import is_a_signal
from calc.engine.methods.inputs import AMBIENT_KEYS
from calc.signals import in_words
from calc.uncertainty.inputs import RunInputs
from calc.uncertainty.sources import Basis, Influence

_SIGNALS_THAT_ARE_NOT_MEASURED = frozenset({"demand", "on_petrol"})


def left_out(runs: Mapping[str, RunInputs], influences: Sequence[Influence]) -> list[str]:
    """One sentence for each thing."""
    return list(dict.fromkeys([*_without_a_source(runs, influences), *_always(list(runs.values())[-1])]))


def _without_a_source(runs: Mapping[str, RunInputs], influences: Sequence[Influence]) -> Iterator[str]:
    known = [influence for influence in influences if influence.basis != Basis.MEASURED]
    moved = {move.target for influence in known for draw in influence.draws for move in draw}
    moved |= {signal for signal, key in AMBIENT_KEYS.items() if f"ambient.{key}" in moved}
    used = {name for run in runs.values() for name in run.needed} - _SIGNALS_THAT_ARE_NOT_MEASURED
    if signals := sorted(used - moved):
        yield f"The errors of {in_words(*signals)}: no source is given for them."
    if not any(not is_a_signal(target) and target.startswith("fuel.") for target in moved):
        yield "The error of the fuel's analysis: no source is given for it."

    names = {influence.name for influence in influences}
    for run in runs.values():
        for source in run.test.uncertainty.sources:
            if source.name not in names and source.standard_uncertainty:
                targets = ", ".join(source.applies_to)
                yield f'"{source.name}": the results rest on nothing that it applies to ({targets}).'


def _always(run: RunInputs) -> Iterator[str]:
    test = run.test
    yield f"How well the {'vehicle and its driver repeat' if test.is_vehicle else 'engine repeats'} from test to test."
    yield "The approximations in the regulation's own equations and constants."
    yield "Errors of sampling: leaks, losses in the lines, the NOx converter, quench and interference."
    if test.deterioration or test.regeneration:
        yield "The uncertainty of the factors for deterioration and regeneration."
