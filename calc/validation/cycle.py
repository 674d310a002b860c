"""Did the engine follow its cycle?"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calc import own_bounds
from calc.checks import NONE_ALLOWED, Check, Rule, not_made
from calc.cycles.reference import ReferenceCycle
from calc.description.model import Description
from calc.equations.mechanics import power, work_split_at_zero
from calc.errors import SetupError
from calc.plausibility.trace import set_point_checks
from calc.regulations.cycle_rules import RegressionTolerance
from calc.series import Array
from calc.streaming.stream import Stream
from calc.validation.regression import UNITS, CycleFit, Feedback, Scatter, best_shift, fit_cycle

MOST_OUTSIDE_S = 30.0
"""How long the window may run on before or after the cycle. The engine's start may be sampled in this time."""
_UNREMARKED_AFTER_S = 2.0
_MOST_MISSING_S = 1.0
_FINEST_SHIFT_S = 0.05
_LEAST_SHARE_OF_WORK = 0.005
"""Until this share of the reference work is due, the work ratio means nothing."""


def cycle_zero(test: Description, time: Array, stream: Stream) -> float:
    """The recording's time at the cycle's second 0.

    Unless the description says otherwise, the table's first row is at the start of the window. But a table that
    begins at second 1 may also be run from second 0, and a window as long as its last second is taken to mean that.
    """
    if test.window.cycle_start_s is not None:
        return test.window.cycle_start_s
    window_s = stream.base.end_s - stream.base.start_s
    if time[0] == 1 and abs(window_s - time[-1]) < 0.5:
        return stream.base.start_s
    return stream.base.start_s - float(time[0])


def coverage(test: Description, time: Array, stream: Stream, clause: str) -> Iterator[Check]:
    """Check that the window holds the whole cycle, and little besides. `time` is the cycle's own."""
    zero_s = cycle_zero(test, time, stream)
    start_s = stream.base.start_s - zero_s
    end_s = stream.base.end_s - zero_s
    cycle_end_s = float(time[-1])
    advice = "Check [window] and the delays."
    missing_advice = f"Part of the cycle is outside what was evaluated. {advice}"
    if stream.cut_short_at_s is not None:
        missing_advice = "The run was cut short. Repeat the test."

    covered_s = max(min(end_s, cycle_end_s) - max(start_s, 0), 0)
    yield Rule(low=cycle_end_s - float(time[0]) - _MOST_MISSING_S, clause=clause).check(
        "cycle_length",
        "cycle length",
        covered_s,
        unit="s",
        advice=missing_advice,
    )
    before_s = -start_s
    after_s = end_s - cycle_end_s
    if after_s > _UNREMARKED_AFTER_S or before_s > MOST_OUTSIDE_S:
        outside_s = max(before_s, after_s)
        yield Check(
            key="time_outside_cycle",
            name="time outside the cycle",
            value=outside_s,
            limit=NONE_ALLOWED,
            passed=False,
            clause=clause,
            unit="s",
            advisory=outside_s <= MOST_OUTSIDE_S,
            note=f"Emissions and work from outside the cycle are counted. {advice}",
        )


def not_validated(test: Description) -> Check:
    """The check that stands in for the cycle's validation when the description has no reference cycle."""
    missing = "a cycle and a full-load curve" if test.cycle is None else "[engine] full_load and idle_rpm"
    return _no_validation(test, limit="work and regression", why=f"The description needs {missing}.")


def not_validated_without_work(test: Description) -> Check:
    """The same, for a recording that does not show what the engine did."""
    return _no_validation(test, limit="work and regression", why="It needs the engine's speed and torque, recorded.")


def _no_validation(test: Description, *, limit: str, why: str) -> Check:
    clause = test.engine_rules.regression.clause
    return not_made("cycle_validation", "cycle validation", limit=limit, clause=clause, why=why)


def validate_cycle(
    test: Description, cycle: ReferenceCycle, stream: Stream, work_kwh: float | None
) -> tuple[list[Check], CycleFit | None]:
    """Check a transient or ramped cycle's length, work and regression lines. Also gives the fit, for plots."""
    rules = test.engine_rules
    trace = stream.trace
    checks = list(coverage(test, cycle.time, stream, rules.completion_clause))
    if len(trace["time"]) < 2 or work_kwh is None:
        return [*checks, _no_validation(test, limit="", why="There are no samples.")], None

    time = trace["time"] - cycle_zero(test, cycle.time, stream)
    reached_s = math.inf if stream.finished else time[-1]
    checks += _work_ratio(cycle, work_kwh, reached_s, rules.work_ratio)

    actual = Feedback(time=time, speed=trace["speed"], torque=trace["torque"], demand=trace.get("demand"))
    shift_s = test.validation.shift_s
    if shift_s == "best":
        shift_s = best_shift(cycle, actual, step_s=max(1 / stream.base.rate_hz, _FINEST_SHIFT_S))
    fit = fit_cycle(cycle, actual, shift_s, omit=test.validation.omit, omit_motoring=rules.regression.omits_motoring)

    maxima = {
        "speed": _max_test_speed(test, cycle),
        "torque": cycle.curve.max_torque_nm,
        "power": cycle.curve.max_power_kw,
    }
    judged_as_transient = _tolerance_table(test, cycle) == "transient"
    tolerances = rules.regression.transient if judged_as_transient else rules.regression.ramped
    for quantity, tolerance in tolerances.items():
        checks += _regression_checks(
            quantity,
            fit.scatter[quantity],
            tolerance,
            maximum=maxima[quantity],
            cycle=cycle,
            clause=rules.regression.clause,
        )
    return [*checks, *_trust_checks(cycle, fit)], fit


def _trust_checks(cycle: ReferenceCycle, fit: CycleFit) -> Iterator[Check]:
    """Say whether the regression rests on measured values, and how many points it has left out."""
    speed = fit.scatter["speed"]
    torque = fit.scatter["torque"]
    yield from set_point_checks(
        cycle, speed_errors=speed.actual - speed.reference, torque_errors=torque.actual - torque.reference
    )
    if fit.doubted_demand:
        yield fit.doubted_demand

    counts = []
    for quantity, scatter in fit.scatter.items():
        counts.append(f"{np.count_nonzero(~scatter.kept)} of {quantity}")
    note = f"Left out in all, with idle and motoring: {', '.join(counts)}, from {len(cycle.time)} points."
    share_pct = 100 * fit.points_at_a_stop / len(cycle.time)
    name = "points left out at no or full demand"
    check = own_bounds.UNUSUAL_OMITTED_PCT.check("regression.omitted", name, share_pct, unit="%")
    if not check.passed:
        note += " The engine often could not follow. Check that the full-load curve is this engine's."
    yield replace(check, note=note)


def regression_method(test: Description, cycle: ReferenceCycle, fit: CycleFit | None) -> str:
    """The choices behind the regression, in words."""
    text = f"{_tolerance_table(test, cycle)} tolerances, maximum test speed {_max_test_speed(test, cycle):.0f} rpm"
    if fit:
        text += f", actual trace moved {fit.shift_s:g} s earlier"
    return text


def _tolerance_table(test: Description, cycle: ReferenceCycle) -> str:
    """Whether the "transient" or the "ramped" tolerances apply."""
    chosen = test.validation.tolerances or cycle.kind
    least_kw = test.engine_rules.regression.transient_for_ramped_above_kw
    may_choose = least_kw is not None and cycle.curve.max_power_kw > least_kw
    if chosen == "transient" and cycle.kind != "transient" and not may_choose:
        raise SetupError(
            f'[validation] tolerances = "transient" is not allowed for this engine on {cycle.name}. Remove it'
        )
    return chosen


def _max_test_speed(test: Description, cycle: ReferenceCycle) -> float:
    """The speed that the tolerances are shares of.

    R49 does not define it. The highest reference speed is the stricter reading.
    """
    defined = cycle.speeds.rpm.get("n_100") or cycle.speeds.rpm.get("max_test_speed")
    return test.validation.max_test_speed_rpm or defined or float(cycle.speed.max())


def _work_ratio(cycle: ReferenceCycle, work_kwh: float, reached_s: float, rule: Rule) -> Iterator[Check]:
    """Check the work against the reference work. While the test runs, that is the reference work so far."""
    is_done = cycle.time[1:] <= reached_s
    work_by_second = work_split_at_zero(cycle.time, power(cycle.speed, cycle.torque))
    if work_by_second[is_done].sum() <= _LEAST_SHARE_OF_WORK * work_by_second.sum():
        return
    reference_so_far_kwh = cycle.work_kwh * work_by_second[is_done].sum() / work_by_second.sum()

    # The final ratio lies between those with no more work, and with full load for the rest of the cycle.
    full_load_by_second = work_split_at_zero(cycle.time, power(cycle.speed, cycle.curve.at(cycle.speed)))
    least_ratio = work_kwh / cycle.work_kwh
    most_ratio = (work_kwh + full_load_by_second[~is_done].sum()) / cycle.work_kwh
    too_much_already = rule.high is not None and least_ratio > rule.high
    too_little_for_good = rule.low is not None and most_ratio < rule.low
    yield rule.check(
        "work_ratio", "work ratio", work_kwh / reference_so_far_kwh, final=bool(too_much_already or too_little_for_good)
    )


def _regression_checks(
    quantity: str,
    scatter: Scatter,
    tolerance: RegressionTolerance,
    *,
    maximum: float,
    cycle: ReferenceCycle,
    clause: str,
) -> Iterator[Check]:
    key = f"regression.{quantity}"
    unit = UNITS[quantity]
    see_rule = Rule(high=tolerance.see_pct / 100 * maximum, clause=clause)
    line = scatter.line
    if line is None and np.ptp(scatter.reference) == 0 and scatter.kept.any():
        # No line can be fitted to a constant-speed cycle. The error about its one speed takes the place of the SEE.
        errors = (scatter.actual - scatter.reference)[scatter.kept]
        yield see_rule.check(f"{key}.error", f"{quantity} error", np.sqrt(np.mean(errors**2)), unit=unit)
        return
    if line is None:
        why = "There are too few points to fit a line."
        yield not_made(key, f"{quantity} regression", limit="", clause=clause, why=why)
        return

    least_slope, most_slope = tolerance.slope
    slope_rule = Rule(low=least_slope, high=most_slope, clause=clause)
    yield slope_rule.check(f"{key}.slope", f"{quantity} slope", line.slope)

    intercept_base = cycle.idle_rpm if tolerance.intercept_of_idle else maximum
    most_intercept = max(tolerance.intercept_pct / 100 * intercept_base, tolerance.intercept_at_least)
    intercept_rule = Rule.around(0, tolerance=most_intercept, clause=clause)
    yield intercept_rule.check(f"{key}.intercept", f"{quantity} intercept", line.intercept, unit=unit)

    # More points can only add to the squared residuals, so the least SEE that the run can end with is known early.
    least_final_see = line.see * math.sqrt((line.points - 2) / (len(cycle.time) - 2))
    yield see_rule.check(
        f"{key}.see", f"{quantity} SEE", line.see, unit=unit, final=not see_rule.allows(least_final_see)
    )

    yield Rule(low=tolerance.r2, clause=clause).check(f"{key}.r2", f"{quantity} r²", line.r2)
