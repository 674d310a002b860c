"""The files that a description reads, and how its signals follow when another column is chosen."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calc.signals import SIGNALS
from daq.config.description_file import DescriptionFile
from daq.config.draft_signals import draft_signal
from daq.config.drafts import draft_description
from daq.config.forms.lines import UNANSWERED
from daq.config.toml_files import Key, TomlTable
from daq.importers.headers import headers_for_setting
from daq.importers.preview import Preview, preview
from daq.importers.settings import Layout

MAIN_LOG = ""
"""The name of the log that was opened. Those under [logs] have names of their own."""
Previews = Mapping[str, Preview]

_LAYOUT_KEYS = ("sheet", "encoding", "decimal", "date_order")


@dataclass(frozen=True, kw_only=True)
class LogInUse:
    """One file, as a description wants it read."""

    path: Path
    layout: Layout
    columns: Mapping[str, str | int]
    """Those that are answered, by their signals."""

    def read(self) -> Preview:
        return preview(self.path, self.layout, self.columns)

    def is_shown_by(self, contents: Preview) -> bool:
        """Whether reading the file again would show nothing new."""
        if (contents.path, contents.layout) != (self.path, self.layout):
            return False
        for signal, column in self.columns.items():
            headers = headers_for_setting(contents.headers, column)
            chosen = contents.proposals[signal].chosen if signal in contents.proposals else None
            if len(headers) == 1 and (chosen is None or chosen.header != headers[0]):
                return False
        return True


def signal_tables(description: TomlTable, log: str | None = None) -> dict[str, TomlTable]:
    """The keys of each signal that is listed, or of each that comes from this log."""
    tables = description.get("signals")
    if not isinstance(tables, Mapping):
        return {}
    return {
        signal: keys
        for signal, keys in tables.items()
        if signal in SIGNALS and isinstance(keys, dict) and log in (None, log_of(keys))
    }


def log_of(signal_keys: TomlTable) -> str:
    return str(signal_keys.get("log") or MAIN_LOG).strip().lower()


def further_logs(description: TomlTable) -> dict[str, TomlTable]:
    tables = description.get("logs")
    if not isinstance(tables, Mapping):
        return {}
    return {name: keys for name, keys in tables.items() if isinstance(keys, dict)}


def layout_in(keys: object, place: str) -> Layout:
    """How a file is written, as far as that is answered."""
    if isinstance(keys, Mapping):
        keys = {key: keys[key] for key in _LAYOUT_KEYS if keys.get(key, UNANSWERED) != UNANSWERED}
    return DescriptionFile(place=place, table={"log": keys}).layout(None)


def logs_in_use(log: Path, description: TomlTable, saved_as: Path) -> dict[str, LogInUse]:
    """Each file by its name. Raises InputError if what is said of how one is written is wrong."""
    files = {MAIN_LOG: (log, description.get("log", {}))}
    for name, keys in further_logs(description).items():
        if isinstance(keys.get("file"), str) and keys["file"] not in ("", UNANSWERED):
            files[name] = (saved_as.parent / keys["file"], keys)
    return {
        name: LogInUse(path=path, layout=layout_in(keys, saved_as.name), columns=_answered_columns(description, name))
        for name, (path, keys) in files.items()
    }


def _answered_columns(description: TomlTable, log: str) -> dict[str, str | int]:
    columns = {signal: keys.get("column") for signal, keys in signal_tables(description, log).items()}
    if log != MAIN_LOG:
        columns["time"] = further_logs(description)[log].get("time_column")
    return {
        signal: column for signal, column in columns.items() if isinstance(column, str | int) and column != UNANSWERED
    }


def changes_to_follow(
    description: TomlTable, chosen: Collection[str], *, before: Previews, after: Previews
) -> dict[Key, Any]:
    """The new unit, codes and delay of the signals whose columns were just `chosen`. None removes a key.

    Only what was proposed is changed. What a person has typed stays.
    """
    changes: dict[Key, Any] = {}
    for signal, keys in signal_tables(description).items():
        log = log_of(keys)
        if signal not in chosen or log not in before or log not in after:
            continue
        old = draft_signal(signal, before[log]).keys
        new = draft_signal(signal, after[log]).keys
        for name in {**old, **new}:
            is_as_proposed = keys.get(name) in (old.get(name), UNANSWERED)
            if name != "column" and is_as_proposed and old.get(name) != new.get(name):
                changes["signals", signal, name] = new.get(name)
    return changes


def changes_for_other_headers(description: TomlTable, contents: Preview) -> dict[Key, Any]:
    """Once another sheet or encoding gives other headers, the signals whose columns are gone are drafted anew."""
    listed = signal_tables(description)
    gone = [
        signal
        for signal, keys in signal_tables(description, MAIN_LOG).items()
        if isinstance(keys.get("column"), str) and not headers_for_setting(contents.headers, keys["column"])
    ]
    changes: dict[Key, Any] = {("signals", signal): None for signal in gone}
    for signal, draft in draft_description(contents).signals.items():
        if signal in gone or signal not in listed:
            changes["signals", signal] = draft.keys
    return changes
