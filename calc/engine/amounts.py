"""Gathers from a run's worksheets what the plausibility of its totals is judged by."""

from collections.abc import Sequence

from calc.description.model import Description
from calc.engine.methods.molar import MOLAR_FLOW
from calc.engine.methods.raw import EXHAUST_FLOW
from calc.engine.methods.sheet import DURATION, Totals
from calc.engine.methods.tunnel import TUNNEL_FLOW
from calc.plausibility.totals import RunAmounts
from calc.streaming.steps import values_of

_EXHAUST_KG_PER_MOL = 0.029
_HOUR_S = 3600.0


def run_amounts(
    test: Description,
    parts: Sequence[Totals],
    joined: Totals,
    *,
    weights: Sequence[float] | None,
    needed_signals: frozenset[str],
) -> RunAmounts | None:
    """The amounts of a run, or of a weighted hour of discrete modes. None until every part has been sampled."""
    work_kwh = joined.work_kwh
    duration_s = _HOUR_S if weights else parts[0].steps[DURATION.key].value
    if (joined.work and not work_kwh) or not duration_s:
        return None

    def mean(key: str) -> float | None:
        values = [part.steps[key].value if key in part.steps else None for part in parts]
        known = [weight * value for weight, value in zip(weights or [1.0], values, strict=True) if value is not None]
        return sum(known) if len(known) == len(parts) else None

    def total(*rate_keys: str, factor: float = 1.0) -> float | None:
        """From the first of these rates that the sheets have."""
        rate = next((value for value in map(mean, rate_keys) if value is not None), None)
        return None if rate is None else factor * rate * duration_s

    if test.exhaust.method == "molar":
        sampled_gas_kg = total(MOLAR_FLOW.key, factor=_EXHAUST_KG_PER_MOL)
    elif test.exhaust.sampling == "diluted":
        sampled_gas_kg = total(TUNNEL_FLOW.key, "dilute_flow")
    else:
        sampled_gas_kg = total(EXHAUST_FLOW.key, "exhaust_flow")
    air_step = parts[0].steps.get("air_flow")
    fuel_step = parts[0].steps.get("fuel_flow")
    return RunAmounts(
        work_kwh=work_kwh,
        duration_s=duration_s,
        mass_g=values_of(joined.amounts, joined.steps),
        sampled_gas_kg=sampled_gas_kg,
        air_kg=total("air_flow") if air_step and not air_step.equation else None,
        fuel_kg=total("fuel_flow") if fuel_step and not fuel_step.equation else None,
        carbon_error_pct=_carbon_error_pct(parts, weights or [1.0]),
        needed_signals=needed_signals,
    )


def _carbon_error_pct(parts: Sequence[Totals], weights: Sequence[float]) -> float | None:
    """Each mode counts by its fuel, so that a meter's poor reading at idle does not decide."""
    weighted_errors = 0.0
    weighted_fuel = 0.0
    for part, weight in zip(parts, weights, strict=True):
        error_pct = values_of(part.figures, part.steps).get("carbon_balance_pct")
        if error_pct is None:
            return None
        fuel = weight * abs(part.steps["fuel_flow"].value or 0)
        weighted_errors += fuel * error_pct
        weighted_fuel += fuel
    return weighted_errors / weighted_fuel if weighted_fuel else None
