"""The tables of a result. They are built only here, so that every display shows the same."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calc.checks import Check, Verdict
from calc.engine.methods.consumption import FUEL_METHOD
from calc.result import LimitOutcome, Result
from calc.signals import label
from daq.output import wording
from daq.output.table_types import Highlight, ResultCell, ResultColumn, ResultRow, ResultTable
from daq.results.file_result import FileResult

VERDICT_HIGHLIGHTS: Mapping[Verdict, Highlight] = {
    "valid": Highlight.GOOD,
    "void": Highlight.BAD,
    "incomplete": Highlight.DOUBT,
}
CLAUSE = ResultColumn("clause", "Clause")

_POLLUTANT = ResultColumn("name", "Pollutant")
_QUANTITY = ResultColumn("name", "Quantity")
_GAP = ResultColumn("gap", "Remark")
_UNIT_APART = ResultColumn("unit", "Unit", spreadsheet_only=True)
_LEAVES_OUT_A_GAP = ResultCell("leaves out a gap", highlight=Highlight.BAD)
_NO_VALUE = ResultCell(wording.NO_VALUE)


@dataclass(frozen=True, kw_only=True)
class _FigureDefinition:
    """A result that is not a pollutant's mass, and how it is shown."""

    key: str
    """As in the JSON."""
    title: str
    unit: str | None = ""
    """None if it depends on the test. Its step then has it."""
    digits: int = 4
    explain: str = ""
    """The name to explain it by, if that is not its key."""

    @property
    def explain_name(self) -> str:
        return self.explain or self.key


_WORK = _FigureDefinition(key="work_kwh", title="Cycle work", unit="kWh", digits=5, explain="work")
_ENGINE_FUEL = _FigureDefinition(key="fuel_g_per_kwh", title="Fuel consumption", unit="g/kWh", explain="fuel")
_FUEL_BURNT = _FigureDefinition(key="fuel_g", title="Fuel burnt", unit="g")
_PARTICLES = _FigureDefinition(key="particle_number", title="Particles")
_DISTANCE = _FigureDefinition(key="distance_km", title="Distance", unit="km")
_FIGURES = (
    _WORK,
    _FigureDefinition(key="reference_work_kwh", title="Reference work", unit="kWh", digits=5),
    _ENGINE_FUEL,
    _DISTANCE,
    _FUEL_BURNT,
    _FigureDefinition(key="fuel_g_per_km", title="Fuel for each km", unit="g/km"),
    _FigureDefinition(key="fuel_consumption", title="Fuel consumption", unit=None),
    _FigureDefinition(key="cf", title="Correction factor cf"),
    _FigureDefinition(key="energy_ratio_pct", title="Gas energy ratio", unit="%"),
    _FigureDefinition(key="energy_ratio_without_cf_pct", title="Ratio without cf, as supplement 6 prints it", unit="%"),
    _FigureDefinition(key="petrol_time_s", title="Time on petrol", unit="s"),
    _FigureDefinition(key="particles_per_kwh", title="Particle number", unit="1/kWh", explain="pn"),
    _PARTICLES,
    _FigureDefinition(key="particles_per_km", title="Particles for each km", unit="1/km"),
    _FigureDefinition(key="nh3_ppm", title="NH3, mean", unit="ppm"),
    _FigureDefinition(key="f_a", title="Atmospheric factor f_a"),
    _FigureDefinition(key="co2_ratio", title="CO2 ratio"),
    _FigureDefinition(key="consumption_ratio", title="Consumption ratio"),
    _FigureDefinition(key="power_ratio", title="Power ratio"),
)
_FIGURE_WITH_A_LOWER_LIMIT = "energy_ratio_pct"


def result_tables(evaluated: FileResult) -> list[ResultTable]:
    """Every table that this result has, except its checks. The most important comes first."""
    result = evaluated.result
    tables = [
        limits_table(result),
        emissions_table(result, evaluated.truth),
        figures_table(result, evaluated.truth),
        runs_table(result),
        modes_table(result),
        regeneration_table(result),
    ]
    return [table for table in tables if table.rows]


def number_cell(value: float | None, digits: int = 4) -> ResultCell:
    """A number to some significant digits, or a dash if there is none."""
    return ResultCell(wording.figure(value, digits), value)


def _explained(cell: ResultCell, result: Result, name: str) -> ResultCell:
    return replace(cell, explain=name) if name in result.explainable else cell


def _gap_cell(result: Result, name: str) -> ResultCell:
    return _LEAVES_OUT_A_GAP if result.leaves_out_a_gap(name) else ResultCell()


def _has_a_gap(rows: Sequence[ResultRow]) -> bool:
    return any(row.cells[_GAP.key].text for row in rows)


def emissions_table(result: Result, truth: Mapping[str, Any] | None = None) -> ResultTable:
    """Each pollutant's mass, and its result in g/kWh, g/km or both. `truth` is the simulated plant's own figures."""
    unit = wording.specific_unit(result)
    true_results = {}
    if truth:
        true_results = truth.get("g_per_km") or truth.get("specific_g_per_kwh", {})
    rows = [_emission_row(result, pollutant, true_results.get(pollutant)) for pollutant in result.mass_g]

    columns = [_POLLUTANT, _mass_column(result)]
    if not wording.has_only_masses(result):
        columns.append(ResultColumn("specific", "Result", unit, numeric=True))
    if result.g_per_km and result.specific_g_per_kwh:
        columns.append(ResultColumn("per_km", "For each km", "g/km", numeric=True))
    if result.without_drift_correction:
        columns.append(ResultColumn("uncorrected", "Before drift correction", unit, numeric=True))
    remark = ""
    if truth:
        columns.append(ResultColumn("truth", "Plant's truth", unit, numeric=True))
        columns.append(ResultColumn("error", "Error", "%", numeric=True))
        remark = "The plant's truth is what the simulated engine or vehicle really emitted."
    if _has_a_gap(rows):
        columns.append(_GAP)
    return ResultTable(key="emissions", title="Emissions", all_columns=columns, rows=rows, remark=remark)


def _mass_column(result: Result) -> ResultColumn:
    if result.modes:  # the sum of each mode's g/h times its weight, which is a rate
        return ResultColumn("mass", "Weighted rate", "g/h", numeric=True)
    if result.runs:
        return ResultColumn("mass", "Weighted mass", "g", numeric=True)
    return ResultColumn("mass", "Mass", "g", numeric=True)


def _emission_row(result: Result, pollutant: str, true_result: float | None) -> ResultRow:
    specific = wording.specific_emissions(result).get(pollutant)
    error = _NO_VALUE
    if specific is not None and true_result:
        error_pct = 100 * (specific / true_result - 1)
        error = ResultCell(f"{error_pct:+z.2f}", error_pct)
    mass = number_cell(result.mass_g[pollutant])
    for_each_km = result.name_for_each_km(pollutant)
    cells = {
        "name": ResultCell(label(pollutant)),
        "mass": _explained(mass, result, pollutant) if wording.has_only_masses(result) else mass,
        "specific": _explained(number_cell(specific), result, pollutant if result.specific_g_per_kwh else for_each_km),
        "per_km": _explained(number_cell(result.g_per_km.get(pollutant)), result, for_each_km),
        "uncorrected": number_cell(result.without_drift_correction.get(pollutant)),
        "truth": replace(number_cell(true_result), highlight=Highlight.SIMULATED),
        "error": replace(error, highlight=Highlight.SIMULATED),
        "gap": _gap_cell(result, pollutant),
    }
    return ResultRow(key=pollutant, cells=cells)


def figures_table(result: Result, truth: Mapping[str, Any] | None = None) -> ResultTable:
    """The work, the distance and the other results that are not a pollutant's mass."""
    rows = []
    whole_and_runs = [result, *result.runs.values()]
    for definition in _FIGURES:
        if definition is _PARTICLES and result.work_kwh is not None:  # the figure for each kWh says more
            continue
        if any(_value_of(definition, part) is not None for part in whole_and_runs):
            rows.append(_figure_row(definition, result, truth or {}))

    columns = [_QUANTITY, ResultColumn("value", "Weighted" if result.runs else "Result", numeric=True)]
    columns += [ResultColumn(run, wording.run_title(run), numeric=True, run=run) for run in result.runs]
    if any(row.cells["truth"].number is not None for row in rows):
        columns.append(ResultColumn("truth", "Plant's truth", numeric=True))
    columns.append(_UNIT_APART)
    if _has_a_gap(rows):
        columns.append(_GAP)
    return ResultTable(key="figures", title="Other results", all_columns=columns, rows=rows)


def _value_of(definition: _FigureDefinition, result: Result) -> float | None:
    figures = {"work_kwh": result.work_kwh, "reference_work_kwh": result.reference_work_kwh, **result.figures}
    return figures.get(definition.key)


def _figure_row(definition: _FigureDefinition, result: Result, truth: Mapping[str, Any]) -> ResultRow:
    name = definition.explain_name
    unit = definition.unit
    if unit is None:
        unit = result.steps[result.explainable[name]].unit
    title = definition.title
    if definition is _WORK and result.modes:
        title = "Work in a weighted hour"
    if definition in (_DISTANCE, _FUEL_BURNT, _PARTICLES) and result.modes:
        title += " in a weighted hour"
    if definition in (_ENGINE_FUEL, _FUEL_BURNT) and FUEL_METHOD in result.methods:
        title += f", {result.methods[FUEL_METHOD]}"

    def cell(value: float | None) -> ResultCell:
        if value is None:
            return _NO_VALUE
        return ResultCell(wording.with_unit(wording.figure(value, definition.digits), unit), value)

    cells = {
        "name": ResultCell(title),
        "value": _explained(cell(_value_of(definition, result)), result, name),
        "truth": replace(cell(truth.get(definition.key)), highlight=Highlight.SIMULATED),
        "unit": ResultCell(unit),
        "gap": _gap_cell(result, name),
    }
    for run_name, run in result.runs.items():
        cells[run_name] = _explained(cell(_value_of(definition, run)), run, name)
    return ResultRow(key=definition.key, cells=cells)


def verdict_highlight(result: Result) -> Highlight:
    """The colour of the verdict. A test that is valid only because a check was overruled is not plainly good."""
    if result.verdict == "valid" and wording.overruled_checks(result):
        return Highlight.DOUBT
    return VERDICT_HIGHLIGHTS[result.verdict]


def verdict_cell(result: Result) -> ResultCell:
    return ResultCell(wording.short_verdict(result), highlight=verdict_highlight(result))


def compliance_highlight(result: Result) -> Highlight:
    """The colour of `wording.compliance`."""
    if result.meets_limits is False:
        return Highlight.BAD
    if result.meets_limits and not any(result.is_warned_of(limit) for limit in result.limits):
        return Highlight.GOOD
    return Highlight.DOUBT


def limits_table(result: Result) -> ResultTable:
    """Each result beside its limit. A clause that all the limits share is in the title."""
    columns = [
        _QUANTITY,
        ResultColumn("unrounded", "Unrounded", numeric=True, spreadsheet_only=True),
        ResultColumn("reported", "Reported", numeric=True, keeps_digits=True),
        ResultColumn("limit", "Limit", numeric=True, keeps_digits=True),
        ResultColumn("unit", "Unit"),
        ResultColumn("outcome", "Outcome"),
    ]
    clauses = {limit.clause for limit in result.limits}
    one_clause = len(clauses) == 1
    columns.append(replace(CLAUSE, spreadsheet_only=one_clause))
    return ResultTable(
        key="limits",
        title=f"Limits: {result.limits[0].clause}" if one_clause else "Limits",
        all_columns=columns,
        rows=[_limit_row(limit, result) for limit in result.limits],
        remark="A reported result includes any deterioration factor, and is rounded as its limit requires.",
    )


def _limit_row(limit: LimitOutcome, result: Result) -> ResultRow:
    share = None
    if limit.subject != _FIGURE_WITH_A_LOWER_LIMIT:
        share = 1 - limit.margin_pct / 100
    cells = {
        "name": ResultCell(wording.capitalised(label(limit.name))),
        "unrounded": number_cell(limit.value),
        "reported": _explained(ResultCell(limit.reported), result, result.name_to_explain(limit)),
        "limit": ResultCell(limit.limit),
        "unit": ResultCell(limit.unit),
        "outcome": _limit_outcome(limit, result),
        "clause": ResultCell(limit.clause),
    }
    return ResultRow(key=limit.key, cells=cells, share_of_limit=share)


def _limit_outcome(limit: LimitOutcome, result: Result) -> ResultCell:
    if result.verdict == "void":  # its figures may lack anything, so meeting a limit would mean nothing
        return ResultCell("not judged: the test is void")
    decimals = 2 if abs(limit.margin_pct) < 1 else 0
    margin = f"margin {limit.margin_pct:+.{decimals}f} %"
    if not limit.passed:
        return ResultCell(f"NOT MET, {margin}", highlight=Highlight.BAD)
    standing = "indicative" if result.limits_still_need else "met"
    if limit.value < 0:
        return ResultCell(f"{standing}, but below zero", highlight=Highlight.DOUBT)
    if result.is_warned_of(limit):
        return ResultCell(f"{standing}, but in doubt", highlight=Highlight.DOUBT)
    highlight = Highlight.DOUBT if result.limits_still_need else Highlight.GOOD
    return ResultCell(f"{standing}, {margin}", highlight=highlight)


def runs_table(result: Result) -> ResultTable:
    """The emissions of the cold and of the hot run, before they are weighted."""
    columns = [_POLLUTANT]
    for name, run in result.runs.items():
        title = wording.run_title(name)
        columns.append(ResultColumn(f"{name}.mass", title, "g", numeric=True, run=name))
        if not wording.has_only_masses(run):
            columns.append(ResultColumn(f"{name}.specific", title, wording.specific_unit(run), numeric=True, run=name))
        if run.without_drift_correction:
            title += " before drift correction"
            columns.append(
                ResultColumn(f"{name}.uncorrected", title, "g/kWh", numeric=True, run=name, spreadsheet_only=True)
            )

    rows = []
    for pollutant in dict.fromkeys(pollutant for run in result.runs.values() for pollutant in run.mass_g):
        cells = {"name": ResultCell(label(pollutant))}
        for name, run in result.runs.items():
            cells[f"{name}.mass"] = number_cell(run.mass_g.get(pollutant))
            specific = wording.specific_emissions(run).get(pollutant)
            cells[f"{name}.specific"] = _explained(number_cell(specific), run, pollutant)
            cells[f"{name}.uncorrected"] = number_cell(run.without_drift_correction.get(pollutant))
        rows.append(ResultRow(key=pollutant, cells=cells))
    return ResultTable(key="runs", title="Each run", all_columns=columns, rows=rows)


def modes_table(result: Result) -> ResultTable:
    """The weight, the power and the mass rates of each discrete mode."""
    pollutants = [name for name in result.mass_g if any(name in mode.g_per_h for mode in result.modes)]
    columns = [
        ResultColumn("name", "Mode", numeric=True),
        ResultColumn("weight", "Weight", numeric=True),
        ResultColumn("power", "Power", "kW", numeric=True),
        *(ResultColumn(pollutant, label(pollutant), "g/h", numeric=True) for pollutant in pollutants),
    ]
    rows = []
    for number, mode in enumerate(result.modes, 1):
        cells = {
            "name": ResultCell(str(number), number),
            "weight": ResultCell(f"{mode.weight:g}", mode.weight),
            "power": number_cell(mode.power_kw),
            **{pollutant: number_cell(mode.g_per_h.get(pollutant)) for pollutant in pollutants},
        }
        rows.append(ResultRow(key=f"mode_{number}", cells=cells))
    return ResultTable(key="modes", title="Each mode", all_columns=columns, rows=rows)


def regeneration_table(result: Result) -> ResultTable:
    """The factors that adjust each pollutant for the regeneration of the aftertreatment."""
    upward = result.regeneration_factors.get("upward", {})
    downward = result.regeneration_factors.get("downward", {})
    columns = [
        _POLLUTANT,
        ResultColumn("upward", "Upward", numeric=True),
        ResultColumn("downward", "Downward", numeric=True),
    ]
    rows = []
    for pollutant in {**upward, **downward}:
        cells = {
            "name": ResultCell(label(pollutant)),
            "upward": number_cell(upward.get(pollutant)),
            "downward": number_cell(downward.get(pollutant)),
        }
        rows.append(ResultRow(key=pollutant, cells=cells))
    return ResultTable(key="regeneration", title="Regeneration factors", all_columns=columns, rows=rows)


def check_tables(result: Result) -> list[ResultTable]:
    """The required checks, and then the advisory ones. A table that would be empty is left out."""
    columns = [
        ResultColumn("name", "Check"),
        ResultColumn("value", "Value", numeric=True),
        _UNIT_APART,
        ResultColumn("limit", "Limit"),
        ResultColumn("outcome", "Outcome"),
        ResultColumn("kind", "Kind", spreadsheet_only=True),
        CLAUSE,
    ]
    required = ResultTable(
        key="required_checks",
        title="Required checks",
        all_columns=columns,
        rows=[_check_row(check) for check in result.checks if not check.advisory],
    )
    advisory = ResultTable(
        key="advisory_checks",
        title="Advisory checks: they warn, and leave the verdict alone",
        all_columns=columns,
        rows=[_check_row(check) for check in result.checks if check.advisory],
    )
    return [table for table in (required, advisory) if table.rows]


def check_highlight(check: Check) -> Highlight:
    """Good if the check passed, and bad if it voids the test. A warning, or a check that was not made, is a doubt."""
    if check.passed:
        return Highlight.GOOD
    if check.passed is None or check.advisory:
        return Highlight.DOUBT
    return Highlight.BAD


def _check_row(check: Check) -> ResultRow:
    cells = {
        "name": ResultCell(wording.check_name(check)),
        "value": ResultCell(wording.check_value(check), check.value),
        "unit": ResultCell(check.unit),
        "limit": ResultCell(wording.check_limit(check)),
        "outcome": ResultCell(wording.check_outcome(check), highlight=check_highlight(check)),
        "kind": ResultCell("advisory" if check.advisory else "required"),
        "clause": ResultCell(check.clause),
    }
    note = check.note
    if check.accepted:
        note = f"{note} The laboratory's reason for overruling {check.key}: {wording.one_line(check.accepted)}".strip()
    return ResultRow(key=check.key, cells=cells, note=note)


def sessions_table(sessions: Mapping[Path, FileResult]) -> ResultTable:
    """One row for each session in a folder."""
    results = [evaluated.result for evaluated in sessions.values()]
    pollutants = dict.fromkeys(pollutant for result in results for pollutant in wording.main_emissions(result)[0])
    columns = [
        ResultColumn("name", "Session"),
        ResultColumn("origin", "Origin"),
        ResultColumn("verdict", "Verdict"),
        ResultColumn("work", "kWh", numeric=True),
        ResultColumn("unit", "Unit"),
        *(ResultColumn(pollutant, label(pollutant), numeric=True) for pollutant in pollutants),
    ]
    rows = []
    for path, evaluated in sessions.items():
        result = evaluated.result
        specific, unit = wording.main_emissions(result)
        cells = {
            "name": ResultCell(path.name),
            "origin": ResultCell(evaluated.origin),
            "verdict": verdict_cell(result),
            "work": number_cell(result.work_kwh),
            "unit": ResultCell(unit),
            **{pollutant: number_cell(specific.get(pollutant)) for pollutant in pollutants},
        }
        rows.append(ResultRow(key=path.name, cells=cells))
    return ResultTable(key="sessions", title="", all_columns=columns, rows=rows)
