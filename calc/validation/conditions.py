"""Were the analysers and the sampling as the regulation assumes?"""

from collections.abc import Iterator, Mapping, Sequence

from calc.checks import NONE_ALLOWED, Check, Rule, not_made
from calc.description.model import Description
from calc.description.sampling import Drift
from calc.signals import in_words, label
from calc.validation.analyser_response import bottle_checks, move_checks
from calc.validation.regression import FittedLine

OVER_RANGE = "over_range"
_PROPORTIONALITY = "R49 Annex 4, 9.4.6.1"
_PROPORTIONALITY_R2 = Rule(low=0.95, clause=_PROPORTIONALITY)
_PROPORTIONALITY_SEE_PCT = Rule(high=5, clause=_PROPORTIONALITY)
_PROPORTIONALITY_INTERCEPT_PCT = Rule.around(0, tolerance=2, clause=_PROPORTIONALITY)


def analyser_checks(test: Description, gases: Sequence[str]) -> Iterator[Check]:
    """Check that each gas has its zero and span checks and its background, and that its drift is small."""
    rules = test.engine_rules
    unchecked = [gas for gas in gases if test.signals[gas].drift is None]
    if unchecked:
        yield not_made(
            "drift",
            "drift",
            limit="zero and span before and after",
            clause=rules.drift_of_result_pct.clause,
            why=f"There is no zero and span check after the test for {in_words(*unchecked)}.",
        )
    for gas in gases:
        drift = test.signals[gas].drift
        if drift is None:
            continue
        if gas == "nh3":
            yield _ammonia_drift_check(test, drift)
        elif not test.validation.correct_drift:
            yield _uncorrected_drift_check(test, gas, drift)
        yield from move_checks(gas, drift, test.signals[gas].full_scale)
        if not test.validation.correct_drift:
            yield from bottle_checks(gas, drift)

    without_background = [gas for gas in gases if gas != "nh3" and test.signals[gas].background is None]
    if without_background and test.exhaust.sampling == "diluted":
        yield not_made(
            "background",
            "background",
            limit="measured for every gas",
            clause=rules.background_clause,
            why=f"There is no background for {in_words(*without_background)}, so none was taken off.",
        )


def _greatest_drift(drift: Drift) -> float:
    return max(abs(drift.post_zero - drift.zero_before), abs(drift.post_span - drift.span_before))


def _ammonia_drift_check(test: Description, drift: Drift) -> Check:
    """Without a full scale the span gas stands in for it, since the range is at least that."""
    rule = test.engine_rules.ammonia_drift_of_range_pct
    full_scale = test.signals["nh3"].full_scale
    name = f"{label('nh3')} drift"
    drift_pct = 100 * _greatest_drift(drift) / (full_scale or drift.span_gas)
    if full_scale is None and not rule.allows(drift_pct):
        return rule.not_made("drift.nh3", name, why="[signals.nh3] needs full_scale.")
    advice = "No correction is allowed for this much drift. Service the analyser, and repeat the test."
    return rule.check("drift.nh3", name, drift_pct, unit="% of range", advice=advice)


def _uncorrected_drift_check(test: Description, gas: str, drift: Drift) -> Check:
    most_pct = test.engine_rules.drift_of_range_pct
    clause = test.engine_rules.drift_of_result_pct.clause
    key = f"drift.{gas}"
    name = f"{label(gas)} drift"
    limit = f"under {most_pct:g}"
    full_scale = test.signals[gas].full_scale
    if full_scale is None:
        return not_made(key, name, limit=limit, clause=clause, why=f"[signals.{gas}] needs full_scale.")
    drift_pct = 100 * _greatest_drift(drift) / full_scale
    passed = drift_pct < most_pct
    note = "" if passed else "This much drift must be corrected. Remove correct_drift = false."
    return Check(
        key=key, name=name, value=drift_pct, limit=limit, passed=passed, clause=clause, unit="% of range", note=note
    )


def range_check(test: Description, over_range: Mapping[str, int]) -> Check:
    """Check that no reading was over range, from the number of such readings of each gas that had any."""
    rules = test.rules.analysers
    count = sum(over_range.values())
    return Check(
        key=OVER_RANGE,
        name="readings over range",
        value=count,
        limit=NONE_ALLOWED,
        passed=count == 0,
        clause=rules.over_range_clause,
        advisory=not rules.over_range_voids,
        note=f"Over range: {in_words(*over_range)}. Repeat the test on a higher range." if count else "",
        beyond_recovery=count > 0,
    )


def proportionality_checks(line: FittedLine | None, highest_sample_flow: float) -> Iterator[Check]:
    """Check that a partial-flow system's sample follows the exhaust flow, from the line fitted to the two."""
    name = "sample proportionality"
    if line is None or highest_sample_flow <= 0:
        why = "The exhaust flow does not vary."
        yield not_made("proportionality", name, limit="regression", clause=_PROPORTIONALITY, why=why)
        return
    see_pct = 100 * line.see / highest_sample_flow
    intercept_pct = 100 * line.intercept / highest_sample_flow
    yield _PROPORTIONALITY_R2.check("proportionality.r2", f"{name} r²", line.r2)
    yield _PROPORTIONALITY_SEE_PCT.check("proportionality.see", f"{name} SEE", see_pct, unit="%")
    yield _PROPORTIONALITY_INTERCEPT_PCT.check(
        "proportionality.intercept", f"{name} intercept", intercept_pct, unit="%"
    )
