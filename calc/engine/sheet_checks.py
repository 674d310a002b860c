"""The checks that read quantities from an engine's worksheets. A run has one sheet, or one for each discrete mode."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from calc import own_bounds
from calc.checks import OWN_RULE, Check, Rule, not_made
from calc.description.model import Description
from calc.description.sampling import Particulates
from calc.engine.methods.air import HUMIDITY
from calc.engine.methods.particulates import COLLECTED_MASS, EQUIVALENT_MASS
from calc.engine.methods.raw import EXHAUST_FLOW
from calc.engine.methods.sheet import DURATION, Totals
from calc.engine.methods.tunnel import TUNNEL_FLOW, TUNNEL_MASS
from calc.signals import label
from calc.streaming.steps import Step, values_of

_FLOWS = ("air_flow", "fuel_flow", "exhaust_flow", EXHAUST_FLOW.key, TUNNEL_FLOW.key, "dilute_flow")
_SAME_WEIGHINGS = Check(
    key="filter_mass.unchanged",
    name="filter's weighings",
    limit="not the very same",
    passed=False,
    clause=OWN_RULE,
    advisory=True,
    note="The filter weighs exactly the same before and after the test. Check that one figure was not entered twice.",
)


def _steps_with_key(key: str, sheets: Sequence[Totals]) -> list[Step]:
    return [sheet.steps[key] for sheet in sheets if key in sheet.steps]


def _furthest_out(key: str, sheets: Sequence[Totals], rule: Rule) -> float | None:
    """Of all the values that a quantity took, the one that a rule is most likely to refuse."""
    return rule.furthest_out(value for step in _steps_with_key(key, sheets) for value in step.extremes)


def humidity_checks(test: Description, sheets: Sequence[Totals]) -> Iterator[Check]:
    """Check the intake air's humidity."""
    rule = test.engine_rules.humidity_g_per_kg
    humidity = _furthest_out(HUMIDITY.key, sheets, rule)
    if humidity is not None:
        if not own_bounds.IMPOSSIBLE_READING["humidity"].allows(humidity):
            rule = replace(rule, advisory=False)
        advice = "The NOx humidity factor holds only in this range. Is the signal relative humidity?"
        yield rule.check("intake_humidity", "intake humidity", humidity, unit="g/kg", advice=advice, final=True)


def dry_air_checks(sheets: Sequence[Totals], needed_steps: Collection[str]) -> Iterator[Check]:
    """Fail if the intake air is drier than any weather, as it seems when its humidity has the wrong unit."""
    for key, rule, advice in (
        (
            "relative_humidity",
            own_bounds.IMPOSSIBLE_MEAN_RELATIVE_HUMIDITY_PCT,
            "No weather is this dry. Give the relative humidity in per cent, and not as a fraction.",
        ),
        (
            HUMIDITY.key,
            own_bounds.IMPOSSIBLE_MEAN_HUMIDITY_G_PER_KG,
            "No weather is this dry. Check the sensor, and that the humidity is in g/kg and not in kg/kg.",
        ),
    ):
        steps = [step for step in _steps_with_key(key, sheets) if step.value is not None]
        driest = min(steps, key=lambda step: step.value or 0, default=None)
        if driest and not rule.allows(driest.value or 0):
            check = rule.check("dry_air", "dry intake air", driest.value or 0, unit=driest.unit, advice=advice)
            yield replace(check, advisory=key not in needed_steps)
            return


def positive_flow_checks(sheets: Sequence[Totals]) -> Iterator[Check]:
    """Find a flow that runs backwards on the whole. These checks appear only if they fail."""
    advice = "No test cell gives this. Check the signal's column or channel, unit and sign."
    for key in _FLOWS:
        steps = _steps_with_key(key, sheets)
        means = [step.value for step in steps if step.value is not None]
        if means and max(means) <= 0:
            yield Check(
                key=f"positive_flow.{key}",
                name=f"mean {steps[0].title.lower()}",
                value=max(means),
                limit="above 0",
                passed=False,
                clause=OWN_RULE,
                unit="kg/s",
                note=advice,
            )


def missing_results(totals: Totals, *, least_work_kwh: float, cut_short: bool) -> Iterator[Check]:
    """Fail a finished run that has as good as no work, or a pollutant without a value."""
    work_kwh = totals.work_kwh
    if totals.work and (not work_kwh or work_kwh < least_work_kwh):
        note = "The engine did as good as no work, so there is no g/kWh. "
        note += "Check the window, and the torque's column or channel, unit and sign."
        if cut_short:
            note = "The run was cut short too soon for any g/kWh."
        yield Check(
            key="cycle_work",
            name="cycle work",
            value=work_kwh,
            limit=Rule(low=least_work_kwh, clause=OWN_RULE).limit if work_kwh else "above 0",
            passed=False,
            clause=OWN_RULE,
            unit="kWh",
            note=note,
        )
    lost = [label(pollutant) for pollutant, key in totals.amounts.items() if totals.steps[key].value is None]
    if totals.distance and not totals.work and totals.distance_km is None:
        lost.append("the distance")
    if lost:
        note = f"These could not be calculated: {', '.join(lost)}."
        yield Check(key="results", name="results", limit="a value for each", passed=False, clause=OWN_RULE, note=note)


def filter_checks(test: Description, sheets: Sequence[Totals], *, finished: bool) -> Iterator[Check]:
    """Check that the filter was weighed, that it did not lose mass, and that its figures are possible."""
    if test.particulates is None:
        return
    if test.particulates.gross is None:
        why = "[particulates] needs tare, gross and sample_kg, once the filter is weighed."
        yield not_made(
            "filter_weighings", "filter weighings", limit="before and after", clause="R49 Annex 4, 8.3", why=why
        )
        return
    if finished:
        yield from (check for check in _filter_figures(test.particulates, sheets) if not check.passed)
    if test.particulates.tare and test.particulates.tare.mass_mg == test.particulates.gross.mass_mg:
        yield _SAME_WEIGHINGS
    collected_mg = sheets[0].steps[COLLECTED_MASS.key].value
    if collected_mg is not None:
        advice = "The filter is lighter after the test than before. Check both weighings, which are in mg."
        yield own_bounds.IMPOSSIBLE_COLLECTED_MG.check(
            "filter_mass", "mass on the filter", collected_mg, unit="mg", advice=advice
        )


def _filter_figures(setup: Particulates, sheets: Sequence[Totals]) -> Iterator[Check]:
    assert setup.tare, "a gross weighing requires it"
    assert setup.sample_kg, "a gross weighing requires it"
    advice = "No filter weighs this. Give both weighings in mg."
    yield own_bounds.IMPOSSIBLE_TARE_MG.check(
        "filter_tare", "filter's tare", setup.tare.mass_mg, unit="mg", advice=advice
    )

    sampled_s = sum(sheet.steps[DURATION.key].value or 0 for sheet in sheets)
    tunnel_kg = sum(diluted_mass_kg(sheet) for sheet in sheets)
    if not sampled_s:
        return
    advice = "No filter takes this. Give sample_kg in kg, for the whole test."
    flow_g_per_s = 1000 * setup.sample_kg / sampled_s
    flow = own_bounds.IMPOSSIBLE_FILTER_FLOW_G_PER_S.check(
        "filter_flow", "flow through the filter", flow_g_per_s, unit="g/s", advice=advice
    )
    yield flow
    if flow.passed and setup.method == "full-flow" and tunnel_kg > 0:
        share_pct = 100 * (setup.sample_kg - setup.secondary_diluent_kg) / tunnel_kg
        advice = "A filter takes only a small part of the tunnel's gas. Check sample_kg and the tunnel's flow."
        yield own_bounds.IMPOSSIBLE_FILTER_SHARE_PCT.check(
            "filter_flow.share", "filter's share of the tunnel", share_pct, unit="%", advice=advice
        )


def diluted_mass_kg(sheet: Totals) -> float:
    """The diluted exhaust that a filter's sample stands for. Zero if it is not known."""
    step = sheet.steps.get(EQUIVALENT_MASS.key) or sheet.steps.get(TUNNEL_MASS.key)
    if step is None or step.value is None:
        return 0.0
    return step.value


def carbon_check(test: Description, sheets: Sequence[Totals], *, has_gaps: bool) -> Check:
    """Check the carbon in the exhaust against that in the fuel and the air. The worst mode counts."""
    rule = Rule.around(0, tolerance=test.validation.carbon_balance_pct, clause="after 40 CFR 1065.643", advisory=True)
    figures = [values_of(sheet.figures, sheet.steps) for sheet in sheets]
    error_pct = rule.furthest_out(mode["carbon_balance_pct"] for mode in figures if "carbon_balance_pct" in mode)
    if error_pct is None or has_gaps:
        why = "It needs fuel flow and CO2 throughout, and an exhaust flow that is not found from them."
        return rule.not_made("carbon_balance", "carbon balance", why=why)
    advice = "Exhaust and fuel disagree. Check the flow meters, CO2's basis and span, the delays, and for leaks."
    return rule.check("carbon_balance", "carbon balance", error_pct, unit="%", advice=advice)
