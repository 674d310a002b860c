"""The description that a session recorded, as an amendment would have to write it."""

from collections.abc import Mapping, Sequence
from typing import Any

from calc.signals import SIGNALS
from daq.config.description_file import KEYS_IN_THE_SIGNALS_UNIT, RUNS, DescriptionFile
from daq.config.toml_files import TomlTable, merged, value_at, without
from daq.errors import InputError
from daq.results.session_evaluation import SessionEvaluation
from daq.session.runs import settings_for
from daq.units import Conversion, conversion

_DIGITS = 7


def recorded_values(evaluation: SessionEvaluation, amendment: TomlTable) -> TomlTable:
    """What holds wherever an amendment says nothing. It is for showing: its figures are rounded.

    Each signal has the `unit` in which the amendment's figures are read, and its own figures are in that unit.
    What differs between a cold and a hot run is under [cold] and [hot].
    """
    runs = {name: _of_one_run(evaluation, name, amendment) for name in evaluation.feeds}
    if runs.keys() != set(RUNS):
        return merged(*runs.values())
    shared = _common_part(list(runs.values()))
    settled = merged(shared, without(amendment, *RUNS))
    return {**shared, **{name: _other_than(settled, table) for name, table in runs.items()}}


def _of_one_run(evaluation: SessionEvaluation, name: str, amendment: TomlTable) -> TomlTable:
    run = evaluation.feeds[name].run
    window = {"start_s": run.start_s - run.zero_s, "end_s": run.end_s - run.zero_s}
    table = merged({"window": window}, settings_for(name, evaluation.session.header, evaluation.events))
    amended = DescriptionFile(table=amendment).for_run(name)
    units = evaluation.units_as_sent()

    signals = {signal: {} for signal in evaluation.feeds[name].evaluation.stream.sources} | table.get("signals", {})
    for signal, keys in signals.items():
        unit = value_at(amended, ("signals", signal, "unit")) or units.get(signal, SIGNALS[signal].unit)
        signals[signal] = {**_in_unit(keys, signal=signal, unit=str(unit)), "unit": unit}
    return _rounded({**table, "signals": signals})


def _in_unit(keys: TomlTable, *, signal: str, unit: str) -> TomlTable:
    """Figures that cannot be converted are left out, and never shown under the wrong unit."""
    try:
        into_glossary_unit = conversion(unit, SIGNALS[signal].unit)
    except InputError:
        return without(keys, *KEYS_IN_THE_SIGNALS_UNIT)
    figures = keys.keys() & KEYS_IN_THE_SIGNALS_UNIT
    return {**keys, **{key: _converted_back(keys[key], into_glossary_unit) for key in figures}}


def _converted_back(value: Any, into_glossary_unit: Conversion) -> Any:
    if isinstance(value, Mapping):
        return {key: _converted_back(inner, into_glossary_unit) for key, inner in value.items()}
    if isinstance(value, int | float):
        return (value - into_glossary_unit.offset) / into_glossary_unit.scale
    return value


def _rounded(table: Mapping[str, Any]) -> TomlTable:
    """A list stays exact, since a change to one of its items copies all of it into the amendment."""
    rounded: TomlTable = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            rounded[key] = _rounded(value)
        elif isinstance(value, float):
            rounded[key] = float(f"{value:.{_DIGITS}g}")
        elif value is not None:
            rounded[key] = _as_toml(value)
    return rounded


def _as_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_toml(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list | tuple):
        return [_as_toml(item) for item in value]
    return value


def _common_part(tables: Sequence[Mapping[str, Any]]) -> TomlTable:
    common: TomlTable = {}
    for key, first in tables[0].items():
        values: list[Any] = [table.get(key) for table in tables]
        if all(value == first for value in values):
            common[key] = first
        elif all(isinstance(value, Mapping) for value in values) and (inner := _common_part(values)):
            common[key] = inner
    return common


def _other_than(settled: Mapping[str, Any], table: Mapping[str, Any]) -> TomlTable:
    """The keys of a table that are not settled."""
    rest: TomlTable = {}
    for key, value in table.items():
        if key not in settled:
            rest[key] = value
        elif isinstance(value, Mapping) and isinstance(settled[key], Mapping):
            rest[key] = _other_than(settled[key], value)
    return {key: value for key, value in rest.items() if value != {}}
