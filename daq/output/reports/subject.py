"""What was tested: the test description in force, in its own keys."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from calc.description.model import Description
from calc.signals import SIGNALS, label
from daq.output.reports.document import ReportPart, facts_table
from daq.output.wording import LONGEST_LIST, setting_text, with_unit
from daq.results.file_result import EvaluatedRun

_NAMED_TABLES = ("engine", "vehicle", "fuel")
_KEYS_SHOWN_APART = {"title", "regulation", "cycle", "signals", *_NAMED_TABLES}
_CURVE_TITLES = {"full_load": "Full-load curve [rpm: Nm]", "motoring": "Motoring curve [rpm: Nm]"}
_KEYS_OF_STATED_READINGS = ("constant", "bag", "background")
_EQUALS_WITHOUT_A_BREAK = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
"""Keeps a key and its value on one line."""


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
            title = topic if same_in_every_run else f"{topic}, {run_name} run"
            facts[title] = text.replace(" = ", _EQUALS_WITHOUT_A_BREAK)
    yield facts_table(facts)


def _topics(test: Description) -> dict[str, str]:
    """A description as texts, each under its title."""
    settings = test.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    cycle = test.cycle.upper() if isinstance(test.cycle, str) else test.cycle_name
    topics = {"Regulation": test.regulation.upper(), "Cycle": cycle or "not stated"}
    for key in _NAMED_TABLES:
        if settings.get(key):
            topics |= _named_table_topics(key.capitalize(), settings[key])
    for key, value in settings.items():
        if value and key not in _KEYS_SHOWN_APART:
            topics |= _other_table_topics(key.replace("_", " ").capitalize(), value)
    stated_readings = _stated_readings(settings.get("signals", {}))
    if stated_readings:
        topics["Stated readings"] = "\n".join(stated_readings)
    return topics


def _named_table_topics(title: str, table: Mapping[str, Any]) -> dict[str, str]:
    """The engine, the vehicle or the fuel: its name, its settings under that, and then its curves."""
    settings = {key: value for key, value in table.items() if key != "name" and key not in _CURVE_TITLES}
    demand_map = settings.pop("demand_map", None)
    topics = {title: f"{table.get('name', '')}\n{setting_text(settings)}".strip()}
    for key, curve_title in _CURVE_TITLES.items():
        if key in table:
            topics[curve_title] = _curve_text(table[key])
    if demand_map:
        speeds = [speed_rpm for speed_rpm, _demand_pct, _torque_nm in demand_map]
        topics["Map of demand"] = f"{len(speeds)} points, from {min(speeds):g} to {max(speeds):g} rpm"
    return topics


def _other_table_topics(title: str, value: Any) -> dict[str, str]:
    """One table, or a list of tables such as "Bags", which becomes "Bag 1" and "Bag 2"."""
    if not isinstance(value, list):
        return {title: _table_text(value)}
    return {f"{title.removesuffix('s')} {number}": _table_text(item) for number, item in enumerate(value, 1)}


def _table_text(table: Any) -> str:
    """A table's plain settings on one line, and each table within it on a line of its own."""
    if not isinstance(table, Mapping):
        return setting_text(table)
    inner_tables = {key: value for key, value in table.items() if isinstance(value, Mapping)}
    plain = {key: value for key, value in table.items() if key not in inner_tables}
    lines = [setting_text(plain)]
    lines += [f"{key}: {setting_text(value)}" for key, value in inner_tables.items()]
    return "\n".join(lines).strip()


def _curve_text(curve: Sequence[Sequence[float]]) -> str:
    """A curve's points. A long curve is thinned out, and keeps its first and its last point."""
    step = math.ceil(len(curve) / LONGEST_LIST)
    shown = [*curve[:-1:step], curve[-1]]
    text = ", ".join(f"{speed:g}:\N{NO-BREAK SPACE}{torque:g}" for speed, torque in shown)
    if len(shown) < len(curve):
        text += f" ({len(shown)} of its {len(curve)} points)"
    return text


def _stated_readings(signals: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A line for each signal of which the description itself gives a value."""
    lines = []
    for signal, settings in signals.items():
        stated = {key: value for key, value in settings.items() if key in _KEYS_OF_STATED_READINGS}
        if stated:
            lines.append(f"{label(signal)}: {with_unit(setting_text(stated), SIGNALS[signal].unit)}")
    return lines
