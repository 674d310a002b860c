"""Departures from the method: those that the laboratory states, and those that emcell knows of."""

from collections.abc import Iterator, Sequence

from calc.description.judgement import Validation
from calc.description.model import CycleTable, Description
from calc.description.paperwork import PAPERWORK_TABLES
from daq.config.description_file import RUNS
from daq.output import wording
from daq.output.comparison import ChangedSetting
from daq.output.reports.certificates import lapses
from daq.output.reports.document import Remark, ReportPart, ReportTable
from daq.output.reports.findings import overruling
from daq.output.reports.identity import descriptions, details_of
from daq.output.reports.labelled import choice_text, field_at, in_labels, setting_text
from daq.results.file_result import FileResult

Departure = tuple[str, str]
"""Its kind, and a sentence."""

_SETTINGS_THAT_MOVE_A_BOUND = (
    "max_test_speed_rpm",
    "tolerances",
    "longest_gap_s",
    "longest_slow_gap_s",
    "carbon_balance_pct",
)
_NAMES = frozenset(
    {"title", "engine.name", "engine.serial_number", "vehicle.name", "vehicle.serial_number", "fuel.batch"}
)
"""Keys that only name something. To change one is no departure."""
_BOTTLES = (("report", "bottles"), ("report", "bottles_expire"))


def departures(evaluated: FileResult, changes: Sequence[ChangedSetting]) -> list[Departure]:
    """Each is given once, even if both runs have it."""
    result = evaluated.result
    found = [("Stated by the laboratory", text) for text in details_of(evaluated).departures]
    required = [check for check in result.checks if not check.advisory]
    for kind, passed in (("Checks that failed", False), ("Checks not made", None)):
        if names := [wording.check_name(check) for check in required if check.passed is passed]:
            found.append((kind, f"{wording.capitalised('; '.join(names))}. See “Checks”."))
    found += [("Overruled check", overruling(check)) for check in wording.overruled_checks(result)]
    for test in descriptions(evaluated):
        found += _in_the_description(test)
    found += [("Certificate run out", text) for file in evaluated.per_file for text in lapses(file)]
    for check in result.checks:
        if check.key.rpartition(".")[2] == "periodic_checks_due" and check.passed is False:
            found.append(("Periodic checks due", in_labels(check.note)))
    if changed := [_place_of(change) for change in changes if _bears_on_the_result(change)]:
        places = "; ".join(dict.fromkeys(changed))
        found.append(("Amendment", f"Given or changed after the test: {places}. See “Changes after the test”."))
    return list(dict.fromkeys(found))


def _in_the_description(test: Description) -> Iterator[Departure]:
    for exception in test.ambient.exceptions:
        yield "Exception claimed", f"From the regulation's bounds on the intake air: {choice_text(exception)}."
    if isinstance(test.cycle, CycleTable):
        yield "Own cycle", f"The cycle “{test.cycle.name}” comes from a file, and not from the regulation's tables."
    if not test.validation.correct_drift:
        yield "Own setting", "The readings are not corrected for drift."
    for name in _SETTINGS_THAT_MOVE_A_BOUND:
        value = getattr(test.validation, name)
        default = Validation.model_fields[name].default
        if value != default:
            place, field = field_at(("validation", name), value)
            usual = "" if default is None else f", in place of {setting_text(field, default)}"
            yield "Own setting", f"{place}: {setting_text(field, value)}{usual}."


def _key_within_its_run(change: ChangedSetting) -> tuple[str, ...]:
    key = tuple(change.key.split("."))
    return key[1:] if key[0] in RUNS else key


def _bears_on_the_result(change: ChangedSetting) -> bool:
    key = _key_within_its_run(change)
    return key[0] not in PAPERWORK_TABLES and ".".join(key) not in _NAMES


def _place_of(change: ChangedSetting) -> str:
    place, _ = field_at(_key_within_its_run(change), change.before if change.after is None else change.after)
    return place


def departures_table(found: Sequence[Departure]) -> ReportPart:
    if not found:
        return Remark("The laboratory states none, and emcell knows of none.")
    return ReportTable(headers=["Kind", "Departure"], rows=found, widths=[24, 76])


def changes_table(changes: Sequence[ChangedSetting], headings: Sequence[str]) -> ReportTable:
    """Each changed setting by its label. One that is the same for both runs is given once."""
    runs_by_row: dict[tuple[str, str, str], list[str]] = {}
    for change in changes:
        key = _key_within_its_run(change)
        before, after = (_value_text(key, value) for value in (change.before, change.after))
        runs_by_row.setdefault((_place_of(change), before, after), []).append(change.key.partition(".")[0])
    rows = []
    for (place, before, after), runs in runs_by_row.items():
        is_of_one_run = len(runs) == 1 and runs[0] in RUNS
        rows.append([f"{place}, {runs[0]} run" if is_of_one_run else place, before, after])
    headers = ["Setting", *headings]
    return ReportTable(title="What changed", headers=headers, rows=rows, widths=[40, 30, 30], small_print=True)


def _value_text(key: tuple[str, ...], value: object) -> str:
    """The overruled checks are only counted, since their keys are not for readers. Each is a departure."""
    if key == ("accepted",) and isinstance(value, list):
        return str(len(value))
    if not value and (key[0] in ("laboratory", "calibrations") or key[:2] in _BOTTLES):
        return "as in the cell file"
    _, field = field_at(key, value)
    return setting_text(field, value)
