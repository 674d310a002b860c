"""Two results side by side: a session and its replay, or a result before and after a change to its description."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from calc.description.model import Description
from calc.result import Result
from calc.signals import label
from daq.output import wording
from daq.output.table_types import ResultCell, ResultColumn, ResultRow, ResultTable
from daq.output.tables import number_cell, verdict_cell
from daq.results.file_result import FileResult
from daq.results.json_format import Json, result_json

_DIGITS = 5
_KEY_ENDINGS = {"g/kWh": "", "g/km": ".per_km", "g": ".mass", "g/h": ".rate"}
"""By unit, so that a pollutant's grams are never compared with its g/kWh or its g/km."""


@dataclass(frozen=True, kw_only=True)
class Difference:
    """One figure in both results. The fields' names are keys of the JSON."""

    quantity: str
    unit: str
    before: float | None
    after: float | None
    change_pct: float | None


@dataclass(frozen=True, kw_only=True)
class ChangedSetting:
    """One key that differs between two test descriptions. The fields' names are keys of the JSON."""

    key: str
    before: Any
    after: Any


@dataclass(frozen=True)
class Comparison:
    """An earlier and a later result of the same test."""

    before: FileResult
    after: FileResult

    def changed_settings(self) -> list[ChangedSetting]:
        return changed_settings(self.before.test, self.after.test)

    def settings_table(self, headings: Sequence[str]) -> ResultTable:
        """The settings that differ. The two headings name the earlier and the later result."""
        return settings_table(self.changed_settings(), headings)

    def results_table(self, headings: Sequence[str]) -> ResultTable:
        """The figures and the verdicts. The two headings name the earlier and the later result."""
        return results_table(self.before.result, self.after.result, headings)

    def as_json(self, *, settings: bool) -> Json:
        """The keys that a comparison adds to the later result's JSON."""
        differences = _differences(self.before.result, self.after.result)
        document: Json = {
            "original": result_json(self.before.result),
            "differences": [asdict(difference) for difference in differences.values()],
        }
        if settings:
            document["changed_settings"] = [asdict(change) for change in self.changed_settings()]
        return document


def changed_settings(before: Description | None, after: Description | None) -> list[ChangedSetting]:
    """What differs between two test descriptions, by keys such as "signals.nox.delay_s"."""
    old = _by_dotted_key(before)
    new = _by_dotted_key(after)
    return [
        ChangedSetting(key=key, before=old.get(key), after=new.get(key))
        for key in {**old, **new}
        if old.get(key) != new.get(key)
    ]


def _by_dotted_key(test: Description | None) -> dict[str, Any]:
    return dict(_flattened(test.model_dump(mode="json"))) if test else {}


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def settings_table(changes: Sequence[ChangedSetting], headings: Sequence[str]) -> ResultTable:
    """Each changed setting with its earlier and its later value. The two headings name those."""
    before_heading, after_heading = headings
    columns = [
        ResultColumn("name", "Key"),
        ResultColumn("before", before_heading),
        ResultColumn("after", after_heading),
    ]
    rows = []
    for change in changes:
        cells = {
            "name": ResultCell(change.key),
            "before": ResultCell(wording.setting_text(change.before)),
            "after": ResultCell(wording.setting_text(change.after)),
        }
        rows.append(ResultRow(key=change.key, cells=cells))
    return ResultTable(key="changed_settings", title="What changed", all_columns=columns, rows=rows)


def results_table(before: Result, after: Result, headings: Sequence[str]) -> ResultTable:
    """The main figures and the verdicts of an earlier and a later result. The two headings name those."""
    before_heading, after_heading = headings
    columns = [
        ResultColumn("name", "Quantity"),
        ResultColumn("unit", "Unit"),
        ResultColumn("before", before_heading, numeric=True),
        ResultColumn("after", after_heading, numeric=True),
        ResultColumn("change", "Change", numeric=True),
    ]
    rows = [_difference_row(key, difference) for key, difference in _differences(before, after).items()]
    verdicts = {
        "name": ResultCell("Verdict"),
        "unit": ResultCell(),
        "before": verdict_cell(before),
        "after": verdict_cell(after),
        "change": ResultCell(),
    }
    rows.append(ResultRow(key="verdict", cells=verdicts))
    return ResultTable(key="side_by_side", title="Side by side", all_columns=columns, rows=rows)


def _difference_row(key: str, difference: Difference) -> ResultRow:
    change = ResultCell(wording.NO_VALUE)
    if difference.change_pct is not None:
        change = ResultCell(f"{difference.change_pct:+z.3f} %", difference.change_pct)
    cells = {
        "name": ResultCell(difference.quantity),
        "unit": ResultCell(difference.unit),
        "before": number_cell(difference.before, _DIGITS),
        "after": number_cell(difference.after, _DIGITS),
        "change": change,
    }
    return ResultRow(key=key, cells=cells)


@dataclass(frozen=True)
class _ComparedFigure:
    """One of the main figures of a result."""

    title: str
    unit: str
    value: float


def _main_figures(result: Result) -> dict[str, _ComparedFigure]:
    figures = {}
    if result.work_kwh is not None:
        figures["work_kwh"] = _ComparedFigure("Work", "kWh", result.work_kwh)
    if "distance_km" in result.figures:
        figures["distance_km"] = _ComparedFigure("Distance", "km", result.figures["distance_km"])
    emissions, unit = wording.main_emissions(result)
    for pollutant, value in emissions.items():
        figures[pollutant + _KEY_ENDINGS[unit]] = _ComparedFigure(label(pollutant), unit, value)
    for pollutant, value in result.g_per_km.items():
        figures[pollutant + _KEY_ENDINGS["g/km"]] = _ComparedFigure(label(pollutant), "g/km", value)
    if "fuel_g_per_kwh" in result.figures:
        figures["fuel_g_per_kwh"] = _ComparedFigure("Fuel consumption", "g/kWh", result.figures["fuel_g_per_kwh"])
    if "energy_ratio_pct" in result.figures:
        figures["energy_ratio_pct"] = _ComparedFigure("Gas energy ratio", "%", result.figures["energy_ratio_pct"])
    return figures


def _differences(before: Result, after: Result) -> dict[str, Difference]:
    old_figures = _main_figures(before)
    new_figures = _main_figures(after)
    differences = {}
    for key, figure in {**old_figures, **new_figures}.items():
        old = old_figures[key].value if key in old_figures else None
        new = new_figures[key].value if key in new_figures else None
        change_pct = None
        if old and new is not None:
            change_pct = 100 * (new - old) / abs(old)
        differences[key] = Difference(
            quantity=figure.title, unit=figure.unit, before=old, after=new, change_pct=change_pct
        )
    return differences
