"""Every source of error in a test: those that are stated, the drift that was measured, and the defaults."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from calc.description.uncertainty import ErrorKind, ErrorSource
from calc.engine.methods.inputs import AMBIENT_KEYS
from calc.signals import sentence_subject
from calc.uncertainty.defaults import defaults_for
from calc.uncertainty.inputs import Move, RunInputs

Draw = tuple[Move, ...]
"""The moves that one random number decides, each by one standard uncertainty."""

_SIGNAL_OF_SETTING = {f"ambient.{key}": signal for signal, key in AMBIENT_KEYS.items()}
_HUMIDITIES = ("humidity", "relative_humidity")


class Basis(StrEnum):
    """Where the size of an error comes from."""

    STATED = "stated"
    MEASURED = "measured"
    DEFAULT = "default"


@dataclass(frozen=True, kw_only=True)
class Influence:
    """One source of error, as it acts on this test."""

    name: str
    kind: ErrorKind
    basis: Basis
    clause: str
    """Where a default is from. Empty for any other."""
    is_rectangular: bool
    draws: Sequence[Draw]
    """They are independent of each other."""


def influences_on(runs: Mapping[str, RunInputs]) -> list[Influence]:
    """`runs` are by their names. Sources of one name are one error in both runs."""
    influences = [*_stated(runs), *_measured_drift(runs)]
    if list(runs.values())[-1].test.uncertainty.defaults:
        influences += _defaults(runs)
    return [influence for influence in influences if influence.draws]


def _influence(
    source: ErrorSource, moves: Sequence[Move], runs: Mapping[str, RunInputs], *, basis: Basis, clause: str = ""
) -> Influence:
    return Influence(
        name=source.name,
        kind=source.kind,
        basis=basis,
        clause=clause,
        is_rectangular=source.bound is not None,
        draws=_in_draws([move for move in moves if move.size and runs[move.run].has(move.target)], runs),
    )


def _in_draws(moves: Sequence[Move], runs: Mapping[str, RunInputs]) -> list[Draw]:
    """Noise on a figure that is stated once, such as a weighing, is an offset of its own. All else moves together."""
    together = []
    alone = []
    for move in moves:
        if runs[move.run].is_recorded(move.target) or move.kind in ("gain", "offset"):
            together.append(move)
        elif move.kind == "noise":
            alone.append((Move(run=move.run, kind="offset", target=move.target, size=move.size),))
    return [tuple(together), *alone] if together else [*alone]


def _stated(runs: Mapping[str, RunInputs]) -> Iterator[Influence]:
    sources: dict[tuple[str, ErrorKind], ErrorSource] = {}
    moves: dict[tuple[str, ErrorKind], list[Move]] = {}
    for name, run in runs.items():
        stated = run.test.uncertainty
        for source in stated.all_sources:
            key = (source.name, source.kind)
            sources[key] = source
            moves.setdefault(key, []).extend(
                Move(run=name, kind=source.kind, target=target, size=stated.size_of(source, target))
                for target in source.applies_to
            )
    for key, source in sources.items():
        yield _influence(source, moves[key], runs, basis=Basis.STATED)


def _moves(source: ErrorSource, runs: Sequence[str]) -> list[Move]:
    """Of a source whose size is in the glossary's unit."""
    size = source.standard_uncertainty
    return [Move(run=run, kind=source.kind, target=target, size=size) for run in runs for target in source.applies_to]


def _measured_drift(runs: Mapping[str, RunInputs]) -> Iterator[Influence]:
    """Runs between the same two checks have the same drift."""
    runs_with: dict[ErrorSource, list[str]] = {}
    for name, run in runs.items():
        for source in _drift_of(run):
            runs_with.setdefault(source, []).append(name)
    for source, names in runs_with.items():
        named = source
        if len(names) < len(runs):
            named = source.model_copy(update={"name": f"{source.name}, {names[0]} run"})
        yield _influence(named, _moves(source, names), runs, basis=Basis.MEASURED)


def _drift_of(run: RunInputs) -> Iterator[ErrorSource]:
    """The correction takes the mean of both checks, so half of their difference is left. Without it, all is."""
    share = 0.5 if run.test.validation.correct_drift else 1.0
    for gas, setup in run.test.signals.items():
        if drift := setup.drift:
            zero = abs(drift.post_zero - drift.zero_before)
            span_pct = 100 * abs(drift.post_span - drift.span_before) / drift.span_gas
            name = sentence_subject(gas)
            yield ErrorSource.model_construct(
                name=f"{name}, zero drift", kind="offset", applies_to=(gas,), bound=share * zero
            )
            yield ErrorSource.model_construct(
                name=f"{name}, span drift", kind="gain", applies_to=(gas,), bound=share * span_pct
            )


def _defaults(runs: Mapping[str, RunInputs]) -> Iterator[Influence]:
    for default in defaults_for(list(runs.values())):
        source = default.source
        moves = [move for move in _moves(source, list(runs)) if not _is_covered(move, source, runs[move.run])]
        yield _influence(source, moves, runs, basis=Basis.DEFAULT, clause=default.clause)
    yield from _default_noise(runs)


def _default_noise(runs: Mapping[str, RunInputs]) -> Iterator[Influence]:
    """It hardly ever matters, so all the analysers are one source."""
    allowed = list(runs.values())[-1].test.rules.allowed_errors.analyser_noise_pct
    source = ErrorSource.model_construct(name="Analysers, noise", kind="noise", applies_to=(), bound=allowed.bound)
    moves = []
    for name, run in runs.items():
        for gas, setup in run.test.signals.items():
            if setup.basis and run.is_recorded(gas):
                size = source.standard_uncertainty / 100 * (setup.full_scale or abs(run.highest(gas)))
                moves.append(Move(run=name, kind="noise", target=gas, size=size))
    moves = [move for move in moves if not _is_covered(move, source, runs[move.run])]
    yield _influence(source, moves, runs, basis=Basis.DEFAULT, clause=allowed.clause)


def _is_covered(move: Move, default: ErrorSource, run: RunInputs) -> bool:
    """Whether a stated source takes the place of a default on this target."""
    for stated in run.test.uncertainty.all_sources:
        if move.target not in {_SIGNAL_OF_SETTING.get(target, target) for target in stated.applies_to}:
            continue
        if stated.kind == default.kind and stated.is_a_bottle == default.is_a_bottle:
            return True
        has_one_default = "." in move.target or move.target in _HUMIDITIES
        if has_one_default and {stated.kind, default.kind} <= {"gain", "offset"}:
            return True
    return False
