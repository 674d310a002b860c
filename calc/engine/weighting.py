"""Joins modes, or a cold and a hot run. Masses and work are weighted, never g/kWh."""

from collections.abc import Sequence

from calc.engine.methods.air import ATMOSPHERIC_FACTOR
from calc.engine.methods.sheet import DURATION, Totals
from calc.equations import results
from calc.errors import SetupError
from calc.result import ModeResult
from calc.streaming.steps import Quantity, Scope, values_of
from calc.streaming.worksheet import Worksheet

COLD_RUN = Scope("cold", "Cold run")
HOT_RUN = Scope("hot", "Hot run")


def mode_scope(number: int) -> Scope:
    """The scope of a discrete mode, by its number from 1."""
    return Scope(f"mode_{number}", f"Mode {number}", mode=number)


def weighted_modes(modes: Sequence[Totals], weights: Sequence[float], weights_source: str) -> Totals:
    """Join discrete modes into one hour of running, shared out by their weighting factors."""
    sheet = Worksheet()
    scopes = [mode_scope(number) for number in range(1, len(modes) + 1)]
    for scope, mode, weight in zip(scopes, modes, weights, strict=True):
        sheet.adopt(mode.steps, scope)
        sheet.given(Quantity(scope.key_of("weight"), "Weight", scope=scope), weight, weights_source)

    def share_of(scope: Scope, key: str) -> str:
        amount = sheet.quantity(scope.key_of(key))
        return sheet.apply(
            amount.derived("weighted", "weighted", f"{amount.unit}/h"),
            results.weighted_rate,
            amount=amount.key,
            duration_s=scope.key_of(DURATION.key),
            weight=scope.key_of("weight"),
        )

    def weighted(key: str) -> str:
        amount = modes[0].steps[key]
        shares = [share_of(scope, key) for scope in scopes]
        return sheet.apply(
            Quantity(f"{key}.weighted", f"{amount.title} in a weighted hour", amount.unit), results.total, *shares
        )

    work = weighted(modes[0].work) if modes[0].work else None
    distance = weighted(modes[0].distance) if modes[0].distance else None
    amounts = {pollutant: weighted(key) for pollutant, key in modes[0].amounts.items()}
    fuel = weighted(modes[0].fuel) if modes[0].fuel else None
    figures = _mean_atmospheric_factor(sheet, scopes, modes)
    return Totals(steps=sheet.steps(), work=work, amounts=amounts, figures=figures, fuel=fuel, distance=distance)


def _mean_atmospheric_factor(sheet: Worksheet, scopes: Sequence[Scope], parts: Sequence[Totals]) -> dict[str, str]:
    """The figure f_a, if every part has it. It describes the laboratory, so the parts count alike."""
    if not all("f_a" in part.figures for part in parts):
        return {}
    factors = [scope.key_of(part.figures["f_a"]) for scope, part in zip(scopes, parts, strict=True)]
    return {"f_a": sheet.apply(ATMOSPHERIC_FACTOR.derived("mean", "mean"), results.mean_of, *factors)}


def mode_result(mode: Totals, weight: float) -> ModeResult:
    """One mode's power and mass rates."""
    hours = (mode.steps[DURATION.key].value or 1) / 3600
    work_kwh = mode.work_kwh
    amounts = values_of(mode.amounts, mode.steps)
    return ModeResult(
        weight=weight,
        power_kw=None if work_kwh is None else work_kwh / hours,
        g_per_h={pollutant: grams / hours for pollutant, grams in amounts.items() if pollutant != "pn"},
    )


def weighted_runs(cold: Totals, hot: Totals, cold_weight: float) -> Totals:
    """Join a cold and a hot run."""
    in_only_one = (set(cold.amounts) ^ set(hot.amounts)) - {"pm"}  # one filter may be weighed before the other
    if bool(cold.work) != bool(hot.work):
        in_only_one.add("work")
    if in_only_one:
        names = ", ".join(sorted(in_only_one))
        raise SetupError(f"{names} is measured in only one of the two runs, so it cannot be weighted")
    sheet = Worksheet()
    sheet.adopt(cold.steps, COLD_RUN)
    sheet.adopt(hot.steps, HOT_RUN)
    weight = sheet.given(Quantity("cold_weight", "Weight of the cold run"), cold_weight, "the regulation")

    def weighted(cold_key: str, hot_key: str) -> str:
        return sheet.apply(
            hot.steps[hot_key].derived("weighted", "weighted"),
            results.cold_and_hot,
            cold=COLD_RUN.key_of(cold_key),
            hot=HOT_RUN.key_of(hot_key),
            cold_weight=weight,
        )

    work = weighted(cold.work, hot.work) if cold.work and hot.work else None
    distance = weighted(cold.distance, hot.distance) if cold.distance and hot.distance else None
    amounts = {}
    for pollutant, hot_key in hot.amounts.items():
        if pollutant in cold.amounts:
            amounts[pollutant] = weighted(cold.amounts[pollutant], hot_key)
    figures = _mean_atmospheric_factor(sheet, (COLD_RUN, HOT_RUN), (cold, hot))
    if "nh3_ppm" in cold.figures and "nh3_ppm" in hot.figures:
        figures["nh3_ppm"] = weighted(cold.figures["nh3_ppm"], hot.figures["nh3_ppm"])
    fuel = weighted(cold.fuel, hot.fuel) if cold.fuel and hot.fuel else None
    return Totals(steps=sheet.steps(), work=work, amounts=amounts, figures=figures, fuel=fuel, distance=distance)
