"""The weather during a test, and the fuel that it used."""

from collections.abc import Iterator

from calc.engine.methods.consumption import FUEL_METHOD
from calc.signals import SIGNALS, label
from calc.streaming.steps import Step
from daq.output.reports.document import NOT_GIVEN, Remark, ReportPart, ReportRow, ReportTable
from daq.output.wording import NO_VALUE, figure, run_title, unit_text
from daq.results.file_result import EvaluatedRun, FileResult

_WEATHER_DECIMALS = {"air_temperature": 1, "barometer": 2, "relative_humidity": 1, "humidity": 2}
"""By the key that each has both as a signal and as a step."""


def conditions(evaluated: FileResult) -> Iterator[ReportPart]:
    """The figures are those that the calculation used."""
    runs = list(evaluated.runs.values())
    if not runs or runs[0].evaluation.test.parents:  # an approval only compares earlier tests
        return
    names = {run.name: f", {run_title(run.name).lower()}" if len(runs) > 1 else "" for run in runs}
    yield ReportTable(
        title="Weather",
        headers=["Quantity", "Unit", "Mean", "Least", "Greatest"],
        rows=[_weather_row(key, run, names[run.name]) for key in _WEATHER_DECIMALS for run in runs],
        widths=[44, 11, 15, 15, 15],
        numeric_columns=[2, 3, 4],
    )
    yield ReportTable(
        title="Fuel used",
        headers=["Quantity", "Unit", "Amount"],
        rows=[row for run in runs for row in _fuel_rows(run, evaluated, names[run.name])],
        widths=[74, 11, 15],
        numeric_columns=[2],
    )
    if evaluated.result.modes:
        yield Remark("Both tables cover only the periods in which the modes were sampled.")


def _steps_in_each_part(key: str, run: EvaluatedRun) -> list[tuple[Step, float]]:
    """A quantity in the whole run, or in each of its modes or bags, with the seconds that each covers."""
    by_period: dict[object, tuple[Step, float]] = {}
    for interval in run.evaluation.stream.intervals:
        for step in interval.sheet.steps().values():
            if step.key == (step.scope.key_of(key) if step.scope else key) and step.value is not None:
                # The sheets without the drift correction come last, and cover the same periods again.
                by_period.setdefault((interval.start_s, interval.end_s), (step, interval.end_s - interval.start_s))
    return list(by_period.values())


def _weather_row(key: str, run: EvaluatedRun, which_run: str) -> ReportRow:
    names = [label(key) + which_run, unit_text(SIGNALS[key].unit)]
    parts = _steps_in_each_part(key, run)
    if not parts:
        return [*names, NOT_GIVEN, "", ""]
    style = f"z.{_WEATHER_DECIMALS[key]}f"
    extremes = [value for step, _ in parts for value in step.extremes]
    if all(step.span is None for step, _ in parts):
        return [f"{names[0]}, as stated", names[1], format(extremes[0], style), NO_VALUE, NO_VALUE]
    mean = sum((step.value or 0) * seconds for step, seconds in parts) / sum(seconds for _, seconds in parts)
    return [*names, *(format(value, style) for value in (mean, min(extremes), max(extremes)))]


def _fuel_rows(run: EvaluatedRun, evaluated: FileResult, which_run: str) -> list[ReportRow]:
    result = evaluated.result.runs.get(run.name, evaluated.result)
    rows: list[ReportRow] = []
    if parts := _steps_in_each_part("fuel_burnt", run):
        burnt_kg = sum(step.value or 0 for step, _ in parts) / 1000
        method = f", {result.methods[FUEL_METHOD]}" if FUEL_METHOD in result.methods else ""
        rows.append([f"Fuel burnt{which_run}{method}", "kg", figure(burnt_kg)])
    gas_kg = run.evaluation.test.vehicle.gas_mass_kg
    if gas_kg is not None:
        rows.append(["Gas used, as stated", "kg", f"{gas_kg:.7g}"])
    if "fuel_consumption" in result.figures and "distance_km" in result.figures:
        unit = result.steps[result.explainable["fuel_consumption"]].unit.partition("/")[0]
        volume = result.figures["fuel_consumption"] * result.figures["distance_km"] / 100
        rows.append(["Fuel burnt, from the consumption and the distance", unit, figure(volume)])
    return rows or [[f"Fuel burnt{which_run}", "kg", NOT_GIVEN]]
