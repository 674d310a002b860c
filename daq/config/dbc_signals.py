"""Looks a cell file's DBC signals up, and writes down where each is in its frame.

A session keeps the cell file with those layouts. So it says how its frames were decoded, and replays without the DBC.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq.config.toml_files import TomlTable, merged
from daq.config.validation import KeyProblem, Refusal
from daq.errors import InputError
from daq.importers.dbc import dbc_parameter
from drivers.profiles.j1939 import keys_of


def with_dbc_signals_laid_out(table: TomlTable, path: Path) -> TomlTable:
    """What is wrong with the table otherwise is left for its models."""
    for name, instrument in _tables_in(table.get("instruments")).items():
        if str(instrument.get("driver")).strip().lower() != "j1939":
            continue
        for signal, channel in _tables_in(instrument.get("signals")).items():
            if not isinstance(channel.get("dbc_signal"), str) or "layout" in channel:
                continue
            at = ("instruments", name, "signals", signal)
            if not isinstance(instrument.get("dbc"), str):
                message = f'{path}: [{".".join(at)}] has a dbc_signal. Name its file with dbc = "..." for {name}.'
                raise Refusal(message, KeyProblem(("instruments", name, "dbc"), "is needed.", "missing"))
            try:
                parameter = dbc_parameter(path.parent / instrument["dbc"], channel["dbc_signal"])
            except InputError as error:
                problem = KeyProblem((*at, "dbc_signal"), str(error))
                raise Refusal(f"{path}: [{'.'.join(at)}] {error}", problem) from None
            table = merged(table, {"instruments": {name: {"signals": {signal: {**keys_of(parameter), **channel}}}}})
    return table


def _tables_in(value: Any) -> dict[str, Mapping[str, Any]]:
    if not isinstance(value, Mapping):
        return {}
    return {name: inner for name, inner in value.items() if isinstance(inner, Mapping)}
