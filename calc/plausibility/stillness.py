"""Signals that stand still while the load moves: dead, frozen, on a ceiling, or repeated by a logger.

A clean engine's gas may also stand still, on its analyser's last digit. It gets there one digit at a time, where a
signal that fails stops with a jump, or at a value that it could never hold.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calc import own_bounds
from calc.checks import OWN_RULE, Check, not_made
from calc.plausibility.findings import JudgedSignal
from calc.plausibility.history import Hold, Movement
from calc.plausibility.load import Load, LoadWithoutTorque

Periods = Sequence[tuple[float, float]]

_ENGINE_FLOWS = ("air_flow", "exhaust_flow", "fuel_flow")
_FOLLOW_THE_SPEED = ("air_flow", "exhaust_flow")
"""An engine without a throttle or a turbocharger breathes alike at every load."""
_EDGE_S = 8.0
"""The load is not looked at this near to the ends of a hold, since a signal's delay may not be set."""


def should_move(signal: JudgedSignal) -> bool:
    """Whether the signal changes with the engine's load. A tunnel's flow and the weather do not."""
    return signal.gas is not None or signal.name in (*_ENGINE_FLOWS, "particle_count")


def stillness_checks(
    signal: JudgedSignal, movement: Movement, load: Load, *, sampled: Periods, span_is_known: bool
) -> Iterator[Check]:
    """A check that fails, if the signal is frozen, on a ceiling or drops out. Only the gravest finding counts."""
    ceiling = _ceiling(signal, movement, load) if span_is_known else None
    frozen = _frozen(signal, movement, load, sampled)
    if ceiling and frozen and movement.long_holds()[0] == movement.holds_at_the_top()[0]:  # they are one finding
        yield replace(ceiling, advisory=ceiling.advisory and frozen.advisory)
    elif findings := [check for check in (ceiling, frozen) if check]:
        yield min(findings, key=lambda check: check.advisory)
    elif span_is_known and (drop_out := _drop_out(signal, movement, sampled)):
        yield drop_out


def stated_check(signal: JudgedSignal, load: Load, sampled: Periods) -> Iterator[Check]:
    """A constant in the description cannot stand for a signal that moves with the load."""
    if signal.is_needed and _load_moves(signal, load, sampled):
        yield not_made(
            f"stated.{signal.name}",
            f"measured {signal.title}",
            limit="recorded while the load moves",
            clause=OWN_RULE,
            why=f"[signals.{signal.name}] is a constant, which is no measurement. Record it instead.",
        )


def _load_moves(signal: JudgedSignal, load: Load, periods: Periods) -> bool:
    if signal.name in _FOLLOW_THE_SPEED:
        return load.speed_swing(periods) >= own_bounds.SPEED_MOVES_SHARE
    return load.torque_swing(periods) >= own_bounds.TORQUE_MOVES_SHARE


def _follows_the_load(signal: JudgedSignal) -> bool:
    """Whether it moves by a large share of its value. The CO2 of a stoichiometric engine hardly does."""
    if signal.gas == "co2":
        return signal.is_diluted or signal.test.engine.ignition == "compression"
    return signal.gas in (None, "nox")


def _frozen(signal: JudgedSignal, movement: Movement, load: Load, sampled: Periods) -> Check | None:
    resting = None
    for hold in movement.long_holds():
        if not _is_sampled(hold, sampled) or not _load_moves(
            signal, load, [(hold.from_s + _EDGE_S, hold.to_s - _EDGE_S)]
        ):
            continue
        if not _may_be_resting(signal, movement, hold):
            check = _frozen_check(signal, hold, only_warns=False)
            if not _may_be_coasting(signal, hold, load):
                return check
            doubt = "But without torque, the log cannot show that the engine was working then."
            resting = resting or replace(check, advisory=True, beyond_recovery=False, note=f"{check.note} {doubt}")
        if resting is None and hold.length_s >= own_bounds.RESTING_S:
            resting = _frozen_check(signal, hold, only_warns=True)
    return resting


def _may_be_coasting(signal: JudgedSignal, hold: Hold, load: Load) -> bool:
    """A vehicle can roll on with its fuel cut off, or with its engine idling or stopped."""
    if not isinstance(load, LoadWithoutTorque) or hold.step is None:
        return False
    return hold.value == 0 or (signal.name in _FOLLOW_THE_SPEED and not load.knows_the_engine_speed)


def _may_be_resting(signal: JudgedSignal, movement: Movement, hold: Hold) -> bool:
    may_be_clean = signal.gas not in (None, "co2") or signal.name == "particle_count"
    if hold.step is None:  # it never moved, and every engine makes some NOx and some particles
        return may_be_clean and not _follows_the_load(signal) and abs(hold.value) <= own_bounds.CLEAN_GAS_PPM
    if hold.value == 0:
        if not may_be_clean:
            return False
        if movement.returns_to_zero >= own_bounds.LEAST_RETURNS_TO_ZERO:
            return True
    most_digits = own_bounds.FOLLOWER_RESTING_DIGITS if _follows_the_load(signal) else own_bounds.RESTING_DIGITS
    crept_there = movement.in_digits(hold.step) <= own_bounds.JUMP_DIGITS
    return crept_there and movement.in_digits(hold.value) <= most_digits


def _frozen_check(signal: JudgedSignal, hold: Hold, *, only_warns: bool) -> Check:
    finding = (
        f"It reads exactly {signal.with_unit(hold.value)} from {signal.moment(hold.from_s)}, while the load moves."
    )
    if only_warns:
        advice = "That may be its last digit on a clean engine. Check that the instrument was measuring."
    elif hold.value == 0:
        advice = "The instrument was probably dead or not connected. Check it and its column, and repeat the test."
    else:
        advice = "The instrument or the logger probably hung. Check both, and repeat the test."
    limit_s = own_bounds.RESTING_S if only_warns else own_bounds.FROZEN_S
    return signal.failure(
        "frozen",
        f"{signal.title} stands still",
        value=hold.length_s,
        unit="s",
        limit=f"under {limit_s:g}",
        note=f"{finding} {advice}",
        only_warns=only_warns,
        final=hold.step is not None,
    )


def _is_sampled(hold: Hold, sampled: Periods) -> bool:
    return any(hold.from_s < to_s and hold.to_s > from_s for from_s, to_s in sampled)


def _drop_out(signal: JudgedSignal, movement: Movement, sampled: Periods) -> Check | None:
    """A hold that is too short, or at too steady a load, to be sure of. It only warns."""
    often_reads_zero = movement.returns_to_zero >= own_bounds.LEAST_RETURNS_TO_ZERO
    for hold in movement.abrupt_holds():
        if (hold.value == 0 and often_reads_zero) or not _is_sampled(hold, sampled):
            continue
        if not movement.is_lively(apart_from=hold):
            return None
        return signal.failure(
            "drop_out",
            f"{signal.title} drops out",
            value=hold.length_s,
            unit="s",
            limit=f"under {own_bounds.HELD_FROM_S:g}",
            note=f"It reads exactly {signal.with_unit(hold.value)} from {signal.moment(hold.from_s)}, although it "
            "otherwise changes all the time. Look at the trace there, and check the instrument and the logger.",
            only_warns=True,
        )
    return None


def _ceiling(signal: JudgedSignal, movement: Movement, load: Load) -> Check | None:
    holds = movement.holds_at_the_top()
    total_s = sum(hold.length_s for hold in holds)
    if total_s < own_bounds.UNUSUAL_CEILING_S or movement.in_digits(holds[0].value) < own_bounds.LEAST_CEILING_DIGITS:
        return None
    if len(holds) < own_bounds.LEAST_CEILING_VISITS and holds[0].length_s < own_bounds.FROZEN_S:
        return None
    edge_s = _EDGE_S if len(holds) < own_bounds.LEAST_CEILING_VISITS else 0
    periods = [(hold.from_s + edge_s, hold.to_s - edge_s) for hold in holds]
    if load.torque_swing(periods) < own_bounds.CEILING_TORQUE_MOVES_SHARE:
        return None
    if signal.name in _FOLLOW_THE_SPEED and load.speed_swing(periods) < own_bounds.CEILING_TORQUE_MOVES_SHARE:
        return None

    jumps_there = any(movement.in_digits(hold.step or 0) > own_bounds.JUMP_DIGITS for hold in holds)
    is_certain = jumps_there and total_s >= own_bounds.IMPOSSIBLE_CEILING_S
    first_s = min(hold.from_s for hold in holds)
    limit_s = own_bounds.IMPOSSIBLE_CEILING_S if is_certain else own_bounds.UNUSUAL_CEILING_S
    return signal.failure(
        "ceiling",
        f"{signal.title} on a ceiling",
        value=total_s,
        unit="s",
        limit=f"under {limit_s:g}",
        note=f"It is cut off at exactly {signal.with_unit(holds[0].value)}, first at {signal.moment(first_s)}. "
        "The instrument or the logger's input was probably saturated. Repeat the test on a higher range.",
        only_warns=not is_certain,
    )


def sampling_checks(signal: JudgedSignal, movement: Movement, *, duration_s: float) -> Iterator[Check]:
    """Checks that fail, if too much of a signal is bridged or repeated and not measured."""
    sparse_pct = 100 * movement.sparse_s / duration_s
    if not own_bounds.IMPOSSIBLE_SPARSE_PCT.allows(sparse_pct):
        yield signal.failure(
            "real_samples",
            f"{signal.title} bridged",
            value=sparse_pct,
            unit="% of the time",
            limit=own_bounds.IMPOSSIBLE_SPARSE_PCT.limit,
            note="So many samples are missing that the signal is mostly drawn between them. "
            "Check the instrument's line, and the logger's rate.",
        )
    held_pct = 100 * movement.held_s / duration_s
    if should_move(signal) and not own_bounds.IMPOSSIBLE_HELD_PCT.allows(held_pct):
        yield signal.failure(
            "held",
            f"{signal.title} repeated",
            value=held_pct,
            unit="% of the time",
            limit=own_bounds.IMPOSSIBLE_HELD_PCT.limit,
            note=f"Each value is repeated for over {own_bounds.HELD_FROM_S:g} s, so it is sampled far less often "
            "than it is logged. Make the instrument give a new reading at least once a second.",
        )
