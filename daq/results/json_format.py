"""A result as JSON. Users' programs read these keys, so none may be renamed or taken away."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from calc.checks import Check
from calc.result import Result
from calc.streaming.explain import Link
from calc.streaming.steps import Step
from calc.streaming.worked_steps import WorkedStep
from calc.uncertainty.budget import COVERAGE_FACTOR, Budget, FigureBudget
from calc.uncertainty.sources import Basis
from daq.results.file_result import FileResult, PairResult
from daq.results.worked_sample import worked_results
from daq.session.seal import Seal

Json = dict[str, Any]


def file_result_json(evaluated: FileResult, explain: Sequence[str] = (), at_s: float | None = None) -> Json:
    """What `emcell evaluate --json` prints. `explain` names the results whose steps are to be added.

    `at_s` is the second whose sample they work through.
    """
    result = evaluated.result
    document = {"origin": evaluated.origin, "files": [str(path) for path in evaluated.files], **result_json(result)}
    document |= seal_json(evaluated.seal) | _operator_json(evaluated)
    if isinstance(evaluated, PairResult):
        files = {"cold": evaluated.cold, "hot": evaluated.hot}
        for run in document["runs"]:
            run |= seal_json(files[run["name"]].seal) | _operator_json(files[run["name"]])
    if evaluated.truth:
        document["truth"] = evaluated.truth
    if explain:
        document["explanation"] = {name: [_link_json(link) for link in result.explain(name)] for name in explain}
        document["working"] = {
            name: [_worked_json(worked) for worked in steps]
            for name, steps in worked_results(evaluated, explain, at_s).items()
        }
    return document


def budget_json(budget: Budget | None, result: Result) -> Json:
    """What `--uncertainty` adds. A void test is not held against its limits."""
    if budget is None:
        return {"uncertainty": {}}
    conformity = {
        key: {"probability": found.probability, "decision": found.decision.value}
        for key, found in budget.conformity.items()
        if result.verdict != "void"
    }
    return {
        "uncertainty": {key: _figure_budget_json(own) for key, own in budget.figures.items()},
        "uncertainty_leaves_out": list(budget.left_out),
        "decision_rule": budget.decision_rule,
        "conformity": conformity,
    }


def _figure_budget_json(own: FigureBudget) -> Json:
    rows = [
        {
            "source": each.source.name,
            "contribution": each.standard,
            "kind": each.source.kind,
            "basis": each.source.basis.value,
            "default": each.source.basis == Basis.DEFAULT,
        }
        for each in own.contributions
    ]
    document = {
        "value": own.figure.value,
        "unit": own.figure.unit,
        "standard": own.standard,
        "expanded": own.expanded,
        "k": COVERAGE_FACTOR,
        "budget": rows,
    }
    if own.monte_carlo:
        document["monte_carlo"] = asdict(own.monte_carlo)
    return document


def _operator_json(evaluated: FileResult) -> Json:
    """The operator's name and comment, as far as a session has them."""
    texts = {"operator": evaluated.operator, "comment": evaluated.comment}
    return {key: text for key, text in texts.items() if text}


def seal_json(seal: Seal | None) -> Json:
    """The keys that a result from a session has. An unsealed one has no `seal`."""
    if seal is None:
        return {}
    if seal.stored_digest is None:
        return {"seal_state": seal.state.value}
    return {"seal": seal.stored_digest, "seal_state": seal.state.value}


def result_json(result: Result) -> Json:
    """A result's figures and checks. A key without a value is left out, except those that every result has."""
    optional = {
        "work_kwh": result.work_kwh,
        "reference_work_kwh": result.reference_work_kwh,
        "mass_g": dict(result.mass_g),
        "specific_g_per_kwh": dict(result.specific_g_per_kwh),
        "g_per_km": dict(result.g_per_km),
        **result.figures,
        "without_drift_correction": dict(result.without_drift_correction),
        "regeneration_factors": dict(result.regeneration_factors),
        "meets_limits": result.meets_limits,
        "limits_not_measured": list(result.limits_not_measured),
        "limits_still_need": list(result.limits_still_need),
        "limits": [asdict(limit) | {"indicative": bool(result.limits_still_need)} for limit in result.limits],
        "delays": {gas: asdict(delay) for gas, delay in result.delays.items()},
        "modes": [asdict(mode) for mode in result.modes],
        "runs": [{"name": name, **result_json(run)} for name, run in result.runs.items()],
        "accepted": [{"check": check.key, "reason": check.accepted} for check in result.checks if check.accepted],
        "methods": dict(result.methods),
        "notes": list(result.notes),
        "provisional": result.provisional or None,
    }
    with_values = {key: value for key, value in optional.items() if value is not None and value not in ({}, [])}
    return {"verdict": result.verdict, **with_values, "checks": [_check_json(check) for check in result.checks]}


def _check_json(check: Check) -> Json:
    fields = asdict(check)
    del fields["beyond_recovery"]  # it means something only while the test runs
    if not check.accepted:
        del fields["accepted"]
    return fields


def _quantity_json(step: Step) -> Json:
    quantity = {"key": step.key, "quantity": step.name, "value": step.value, "unit": step.unit}
    if step.span:
        quantity["least"], quantity["greatest"] = step.span
    return quantity


def _link_json(link: Link) -> Json:
    return {
        "step": link.title,
        "equation": link.formula,
        "clause": link.clause,
        "inputs": [{"name": name, **_quantity_json(step)} for name, step in link.inputs],
        "output": _quantity_json(link.step),
    }


def _worked_json(worked: WorkedStep) -> Json:
    step = worked.step
    document: Json = {"key": step.key, "quantity": step.name, "value": worked.value, "unit": step.unit}
    if worked.at_s is not None:
        document["at_s"] = round(worked.at_s, 6)
    if worked.extent:
        document |= {"samples": worked.extent.samples, "duration_s": round(worked.extent.duration_s, 6)}
    legend = [
        {
            "symbol": term.symbol,
            "value": term.value,
            "unit": term.unit,
            "quantity": term.name,
            "key": term.key,
            "source": term.source,
        }
        for term in worked.legend
    ]
    lines = [asdict(line) for line in worked.lines]
    return document | {
        "step": worked.title,
        "clause": worked.clause,
        "lines": lines,
        "legend": legend,
        "remark": worked.remark,
    }
