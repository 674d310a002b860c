"""Looks a cell file's DBC signals up, and writes down where each is in its frame.

A session keeps the cell file with those layouts. So it says how its frames were decoded, and replays without the DBC.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from calc.signals import SIGNALS
from daq.config.toml_files import TomlTable, merged, value_at
from daq.config.validation import KeyProblem, Refusal
from daq.errors import InputError
from daq.importers.dbc import dbc_parameter
from drivers.profiles.j1939 import keys_of


def with_dbc_signals_laid_out(table: TomlTable, path: Path) -> TomlTable:
    """What is wrong with the table otherwise is left for its models."""
    for name, signal, channel in list(_dbc_signals(table)):
        at = ("instruments", name, "signals", signal)
        dbc = value_at(table, ("instruments", name, "dbc"))
        if not isinstance(dbc, str):
            message = f'{path}: [{".".join(at)}] has a dbc_signal. Name its file with dbc = "..." for {name}.'
            raise Refusal(message, KeyProblem(("instruments", name, "dbc"), "is needed.", "missing"))
        try:
            parameter = dbc_parameter(path.parent / dbc, channel["dbc_signal"])
        except InputError as error:
            raise Refusal(f"{path}: [{'.'.join(at)}] {error}", KeyProblem((*at, "dbc_signal"), str(error))) from None
        table = merged(table, {"instruments": {name: {"signals": {signal: {**keys_of(parameter), **channel}}}}})
    return table


def with_dbc_signals_assumed(table: TomlTable) -> TomlTable:
    """For a form's quick check, which reads no file: each DBC signal is taken to be there, in a unit that suits."""
    for name, signal, channel in list(_dbc_signals(table)):
        unit = SIGNALS[signal].unit if signal in SIGNALS else "1"
        keys = {"unit": unit, "layout": {"pgn": 0, "start_bit": 0, "bits": 8}, **channel}
        table = merged(table, {"instruments": {name: {"signals": {signal: keys}}}})
    return table


def _dbc_signals(table: TomlTable) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """The instrument, the name and the keys of each that has no layout yet."""
    for name, instrument in _tables_in(table.get("instruments")).items():
        if str(instrument.get("driver")).strip().lower() == "j1939":
            for signal, channel in _tables_in(instrument.get("signals")).items():
                if isinstance(channel.get("dbc_signal"), str) and "layout" not in channel:
                    yield name, signal, channel


def _tables_in(value: Any) -> dict[str, Mapping[str, Any]]:
    if not isinstance(value, Mapping):
        return {}
    return {name: inner for name, inner in value.items() if isinstance(inner, Mapping)}
