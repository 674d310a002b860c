"""What was tested: the test description in force, in the words of its form."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from calc.description.model import Description
from calc.description.paperwork import PAPERWORK_TABLES
from calc.words import capitalised
from daq.config.forms.fields import FormField
from daq.output.reports.document import ReportPart, facts_table
from daq.output.reports.labelled import NO_BREAK, choice_text, labelled_settings, setting_text, settings_form
from daq.output.wording import LONGEST_LIST
from daq.results.file_result import EvaluatedRun

_NAMED_TABLES = ("engine", "vehicle", "fuel")
_KEYS_SHOWN_APART = {"title", "regulation", "cycle", "signals", "accepted", "uncertainty", *PAPERWORK_TABLES}
_CURVE_TITLES = {"full_load": "Full-load curve [rpm: Nm]", "motoring": "Motoring curve [rpm: Nm]"}
_KEYS_OF_STATED_READINGS = ("constant", "bag", "background")


def subject(runs: Sequence[EvaluatedRun]) -> Iterator[ReportPart]:
    """Every setting that was given. What differs between two runs is given for each."""
    by_topic: dict[str, dict[str, str]] = {}
    for run in runs:
        for topic, text in _topics(run.evaluation.test).items():
            by_topic.setdefault(topic, {})[run.name] = text

    facts = {}
    for topic, by_run in by_topic.items():
        same_in_every_run = len(by_run) == len(runs) and len(set(by_run.values())) == 1
        for run_name, text in by_run.items():
            facts[topic if same_in_every_run else f"{topic}, {run_name} run"] = text
    yield facts_table(facts)


def cycle_title(test: Description) -> str:
    """Empty if the description names no cycle."""
    return test.cycle.upper() if isinstance(test.cycle, str) else test.cycle_name or ""


def fuel_title(test: Description) -> str:
    return capitalised(choice_text(test.fuel.name))


def _topics(test: Description) -> dict[str, str]:
    """A description as texts, each under its title."""
    settings = test.model_dump(mode="json", exclude_unset=True, exclude_none=True, exclude={"cycle"})
    form = settings_form(settings)
    fields = {field.key[0]: field for field in form.children}
    topics = {"Title": test.title, "Regulation": test.rules.title, "Cycle": cycle_title(test) or "not given"}
    names = {"engine": test.engine.name, "vehicle": test.vehicle.name, "fuel": fuel_title(test)}
    for key in _NAMED_TABLES:
        if settings.get(key):
            topics |= _named_table_topics(fields[key], settings[key], name=names[key])
    for key, value in settings.items():
        if value and key not in _KEYS_SHOWN_APART and key not in _NAMED_TABLES:
            topics |= _other_table_topics(fields[key], value)
    topics["Stated readings"] = "\n".join(_stated_readings(fields["signals"], settings.get("signals", {})))
    return topics


def _named_table_topics(field: FormField, table: Mapping[str, Any], *, name: str) -> dict[str, str]:
    """The engine, the vehicle or the fuel: its name, its settings under that, and then its curves."""
    settings = {key: value for key, value in table.items() if key != "name" and key not in _CURVE_TITLES}
    demand_map = settings.pop("demand_map", None)
    topics = {field.label: f"{name}\n{'; '.join(labelled_settings(field, settings))}".strip()}
    for key, curve_title in _CURVE_TITLES.items():
        if key in table:
            topics[curve_title] = _curve_text(table[key])
    if demand_map:
        speeds = [speed_rpm for speed_rpm, _demand_pct, _torque_nm in demand_map]
        topics["Map of demand"] = f"{len(speeds)} points, from {min(speeds):g} to {max(speeds):g} rpm"
    return topics


def _other_table_topics(field: FormField, value: Any) -> dict[str, str]:
    """One table, or a list of tables such as "Bags", which becomes "Bag 1" and "Bag 2"."""
    if field.kind != "list":
        return {field.label: _table_text(field, value)}
    items = enumerate(zip(field.children, value, strict=True), 1)
    return {f"{field.label.removesuffix('s')} {number}": _table_text(*item) for number, item in items}


def _table_text(field: FormField, table: Any) -> str:
    """A table's plain settings on one line, and each table within it on a line of its own."""
    if not isinstance(table, Mapping):
        return setting_text(field, table)
    inner_tables = [child for child in field.children if child.is_a_group and table.get(child.key[-1])]
    inner_keys = {child.key[-1] for child in inner_tables}
    plain = {key: value for key, value in table.items() if key not in inner_keys}
    lines = ["; ".join(labelled_settings(field, plain))]
    lines += [f"{child.label} – {setting_text(child, table[child.key[-1]])}" for child in inner_tables]
    return "\n".join(lines).strip()


def _curve_text(curve: Sequence[Sequence[float]]) -> str:
    """A curve's points. A long curve is thinned out, and keeps its first and its last point."""
    step = math.ceil(len(curve) / LONGEST_LIST)
    shown = [*curve[:-1:step], curve[-1]]
    text = ", ".join(f"{speed:g}:{NO_BREAK}{torque:g}" for speed, torque in shown)
    if len(shown) < len(curve):
        text += f" ({len(shown)} of its {len(curve)} points)"
    return text


def _stated_readings(field: FormField, signals: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """A line for each signal of which the description itself gives a value."""
    for signal in field.children:
        stated = {key: value for key, value in signals[signal.key[-1]].items() if key in _KEYS_OF_STATED_READINGS}
        if stated:
            yield f"{signal.label} – {setting_text(signal, stated)}"
