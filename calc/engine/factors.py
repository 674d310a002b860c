"""Regeneration and deterioration factors, and the comparison with the limits. Vehicle tests use these too."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_HALF_EVEN, Context, Decimal

from calc.accepted import checks_of_earlier_tests
from calc.description.judgement import Factors, Regeneration
from calc.description.model import Description
from calc.equations import results
from calc.errors import SetupError
from calc.limits import deterioration_factors, lacking_deterioration, limits_for, margin_pct
from calc.result import LimitOutcome, Result
from calc.same_test import difference, setting_of
from calc.signals import label
from calc.streaming.steps import Quantity, Step
from calc.streaming.worksheet import Worksheet

_APPLY = {"multiplicative": results.times_factor, "additive": results.plus_factor}
_DERIVE = {"multiplicative": results.multiplicative_factor, "additive": results.additive_factor}
_DESCRIPTION = "test description"
_LONGEST_PLAIN_NUMBER = 1e15
_THREE_DIGITS = Context(prec=3, rounding=ROUND_HALF_EVEN)


def regeneration_factors(sheet: Worksheet, setup: Regeneration, unit: str) -> dict[str, dict[str, str]]:
    """The "upward" and the "downward" factor of each pollutant, as stated or as derived from the runs."""
    factor_unit = unit if setup.kind == "additive" else ""

    def factor(pollutant: str, direction: str) -> Quantity:
        return Quantity(f"{pollutant}.{direction}_factor", f"{label(pollutant)} {direction} factor", factor_unit)

    factors: dict[str, dict[str, str]] = {"upward": {}, "downward": {}}
    for direction, stated in (("upward", setup.upward), ("downward", setup.downward)):
        for pollutant, value in stated.items():
            factors[direction][pollutant] = sheet.given(factor(pollutant, direction), value, _DESCRIPTION)

    derived_for = setup.runs_without[0] if setup.runs_without else {}
    for pollutant in derived_for:
        without = _mean_of_runs(sheet, pollutant, "without", setup.runs_without, unit)
        during = _mean_of_runs(sheet, pollutant, "during", setup.runs_during, unit)
        mean = sheet.apply(
            Quantity(f"{pollutant}.over_regeneration", f"{label(pollutant)} over a regeneration cycle", unit),
            results.mean_over_regeneration,
            without=without,
            during=during,
            tests_without=sheet.given(
                Quantity("tests_without", "Tests between regenerations"), setup.tests_without or 0, _DESCRIPTION
            ),
            tests_during=sheet.given(
                Quantity("tests_during", "Tests that a regeneration lasts"), setup.tests_during or 0, _DESCRIPTION
            ),
        )
        for direction, measured in (("upward", without), ("downward", during)):
            factors[direction][pollutant] = sheet.apply(
                factor(pollutant, direction), _DERIVE[setup.kind], mean=mean, measured=measured
            )
    return factors


def _mean_of_runs(sheet: Worksheet, pollutant: str, when: str, runs: Sequence[Factors], unit: str) -> str:
    mean = Quantity(f"{pollutant}.{when}_regeneration", f"{label(pollutant)} {when} regeneration", unit)
    given = [
        sheet.given(mean.derived(f"run_{number}", f"run {number}"), run[pollutant], "earlier test")
        for number, run in enumerate(runs, 1)
    ]
    return sheet.apply(mean, results.mean_of, *given)


def refuse_runs_of_another_test(test: Description) -> None:
    """Raises SetupError if the regeneration factors come from another engine, fuel, cycle or regulation."""
    if test.regeneration and (how := difference(setting_of(test), test.regeneration.runs_were)):
        raise SetupError(
            f"[regeneration] this test differs from the runs that its factors come from, in its {how}. Name runs of "
            "this engine, on this fuel and cycle. For another engine of the same family, give the factors themselves"
        )


def with_regeneration(sheet: Worksheet, setup: Regeneration, specific: Mapping[str, str], unit: str) -> dict[str, str]:
    """Each specific emission, with its regeneration factor if it has one."""
    direction = "downward" if setup.occurred else "upward"
    factors = regeneration_factors(sheet, setup, unit)[direction]
    adjusted = dict(specific)
    for pollutant, key in specific.items():
        if pollutant not in factors:
            continue
        if sheet.constant(factors[pollutant]) is None:
            raise SetupError(
                f'[regeneration] the runs\' {pollutant} is zero, so it has no factor. Use kind = "additive"'
            )
        adjusted[pollutant] = sheet.apply(
            sheet.quantity(key).derived("for_regeneration", "for regeneration"),
            _APPLY[setup.kind],
            result=key,
            factor=factors[pollutant],
        )
    return adjusted


def for_limits(sheet: Worksheet, test: Description, specific: Mapping[str, str]) -> dict[str, str]:
    """Each result that has a limit, with its deterioration factor."""
    limits = limits_for(test).values
    factors = deterioration_factors(test)

    def deteriorated(pollutant: str, key: str) -> str:
        if pollutant not in factors or test.deterioration is None:
            return key
        factor = Quantity(f"{pollutant}.deterioration_factor", f"{label(pollutant)} deterioration factor")
        return sheet.apply(
            sheet.quantity(key).derived("deteriorated", "deteriorated"),
            _APPLY[test.deterioration.kind],
            result=key,
            factor=sheet.given(factor, factors[pollutant], _DESCRIPTION),
        )

    compared = {pollutant: deteriorated(pollutant, key) for pollutant, key in specific.items()}
    if "thc+nox" in limits and {"thc", "nox"} <= specific.keys():
        # A factor for the sum takes the place of those for its parts.
        parts = specific if "thc+nox" in factors else compared
        quantity = Quantity("thc+nox.specific", label("thc+nox"), sheet.quantity(specific["nox"]).unit)
        both = sheet.apply(quantity, results.total, parts["thc"], parts["nox"])
        compared["thc+nox"] = deteriorated("thc+nox", both)
    return {pollutant: compared[pollutant] for pollutant in limits if pollutant in compared}


def with_limits(result: Result, test: Description, compared: Mapping[str, str]) -> Result:
    """Add the outcome of each limit to a result, and say what is lacking before they can be said to be met."""
    limits = limits_for(test)
    outcomes = _against_limits(test, compared, result.steps)
    judged = [outcome.key for outcome in outcomes]
    missing = [pollutant for pollutant in limits.values if pollutant not in judged]
    notes = []
    lacking = []
    if limits.has_printed_values and test.built_in_cycle is None:
        lacking.append("One of the regulation's own cycles, since its limits hold only for those.")
    if missing:
        names = ", ".join(map(label, missing))
        notes.append(f"Not measured, so not compared with its limit: {names}.")
        lacking.append(f"A result for every pollutant that has a limit. There is none for {names}.")
    if test.regeneration and (unadjusted := _without_regeneration_factor(test.regeneration, judged)):
        names = ", ".join(map(label, unadjusted))
        notes.append(f"There is no regeneration factor for {names}.")
        lacking.append(f"A regeneration factor for {names}. Give it in [regeneration], even if it changes nothing.")
    earlier = checks_of_earlier_tests([test.regeneration]) if test.regeneration else []
    return replace(
        result,
        checks=[*result.checks, *earlier],
        limits=[*outcomes, *result.limits],
        limits_not_measured=[*missing, *result.limits_not_measured],
        lacking_for_limits=[*lacking, *lacking_deterioration(test), *result.lacking_for_limits],
        notes=[*result.notes, *notes],
        notes_said_again=[*result.notes_said_again, *notes],
    )


def without_work_for_limits(result: Result, test: Description) -> Result:
    """Say of an engine's result that has no work, that it cannot be compared with its limits."""
    limits = limits_for(test).values
    if not limits:
        return result
    work = "The engine's work, since the limits are for each kWh. Record speed and torque."
    return replace(result, limits_not_measured=list(limits), lacking_for_limits=[work])


def _without_regeneration_factor(setup: Regeneration, pollutants: Sequence[str]) -> list[str]:
    if setup.runs_during:
        adjusted = setup.runs_during[0]
    elif setup.occurred:
        adjusted = setup.downward
    else:
        adjusted = setup.upward
    parts = dict.fromkeys(part for pollutant in pollutants for part in pollutant.split("+"))
    return [part for part in parts if part not in adjusted and part != "nh3"]


def _against_limits(test: Description, compared: Mapping[str, str], steps: Mapping[str, Step]) -> list[LimitOutcome]:
    """Compare each result with its limit. This is the one place where a result is rounded."""
    limits = limits_for(test)
    outcomes = []
    for pollutant, key in compared.items():
        value = steps[key].value
        if value is None:
            continue
        limit = limits.values[pollutant]
        if pollutant == "pn" or abs(value) > _LONGEST_PLAIN_NUMBER:
            reported = _THREE_DIGITS.create_decimal(repr(value))
            reported_text = f"{reported:.2e}"
            limit_text = f"{limit:.1e}"
        else:
            reported = results.rounded_for_limit(value, limit)
            reported_text = f"{reported:f}"
            limit_text = f"{limit:f}"
        passed = reported <= limit if test.rules.limits.rounds_result else Decimal(value) < limit
        outcomes.append(
            LimitOutcome(
                key=pollutant,
                name=pollutant,
                value=value,
                reported=reported_text,
                limit=limit_text,
                unit=steps[key].unit,
                margin_pct=margin_pct(value, float(limit)),
                passed=passed,
                clause=limits.title,
            )
        )
    return outcomes
