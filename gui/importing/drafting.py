"""Finds a description to begin with for another system's log."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.config.draft_signals import draft_signal
from daq.config.drafts import draft_description
from daq.config.forms.lines import UNANSWERED
from daq.config.toml_files import Key, TomlTable
from daq.errors import InputError
from daq.importers.preview import Preview, preview
from daq.importers.settings import Layout
from daq.importers.workbook import SeveralSheetsError
from daq.paths import description_beside
from gui import settings
from gui.importing.logs import further_logs, layout_in, signal_tables
from gui.setup.edited_file import EditedFile, name_in, read_toml_text, values_in

_MEASURED_ON_THE_DAY = frozenset(
    {"ambient", "drift", "background", "bag", "bags", "tare", "gross", "sample_kg", "gas_mass_kg"}
)


@dataclass(frozen=True, kw_only=True)
class LogDraft:
    """A log's first rows, and the description to edit for it."""

    description: EditedFile
    preview: Preview | None
    """None if the log cannot be read. The remark then says why."""
    remark: str
    sheets_to_choose: Sequence[str] = ()
    """If it cannot be read until one of them is chosen."""


def draft_for(log: Path, layout_keys: TomlTable | None = None) -> LogDraft:
    """The description that was saved for this log, or for one with the same columns, or else a new one.

    `layout_keys` take the place of its [log] table, which says how the file is written.
    """
    path = description_beside(log)
    was_saved = path.exists()
    description = EditedFile.open(path) if was_saved else EditedFile(path, "")
    keys = description.table().get("log", {}) if layout_keys is None else layout_keys
    contents = None
    sheets: Sequence[str] = ()
    try:
        contents = preview(log, layout_in(keys, path.name))
    except SeveralSheetsError as error:
        sheets = error.names
        remark = "Several sheets may be the log. Choose one."
    except InputError as error:
        remark = str(error)
    else:
        remark = f"Described by {path.name}." if was_saved else _fill_in(description, contents)
    for key, value in (layout_keys or {}).items():
        description.put(("log", key), value)
    if contents and contents.layout.sheet and not description.table().get("log", {}).get("sheet"):
        description.put(("log", "sheet"), contents.layout.sheet)
    return LogDraft(description=description, preview=contents, remark=remark, sheets_to_choose=sheets)


def _fill_in(description: EditedFile, contents: Preview) -> str:
    """Give a new description its text. Gives a remark on where that comes from."""
    earlier = Path(settings.recall(_settings_key(contents), ""))
    if not earlier.is_file():
        description.set_text(draft_description(contents).text)
        return ""
    description.set_text(read_toml_text(earlier))
    # What was measured on another day must not pass into this test unseen.
    description.put(("window",), None)
    description.put(("log", "sheet"), contents.layout.sheet)
    for key in values_in(description.table()):
        if not _MEASURED_ON_THE_DAY.isdisjoint(key):
            description.put(key, UNANSWERED)
    for name, keys in further_logs(description.table()).items():
        for own_key in keys.keys() & {"file", "offset_s"}:
            description.put(("logs", name, own_key), UNANSWERED)
    return f"The columns are those of an earlier log, so the answers are taken from {earlier.name}. Check them."


def remember_description(contents: Preview, description: Path) -> None:
    """The next log with the same columns will begin with this description."""
    settings.remember(_settings_key(contents), str(description.resolve()))


def _settings_key(contents: Preview) -> str:
    columns = repr(([header.text for header in contents.headers], [header.unit for header in contents.headers]))
    return f"imports/{hashlib.sha256(columns.encode()).hexdigest()[:16]}"


def preview_of_a_further_log(log: Path) -> Preview:
    """Of several sheets it takes the first, and the form lets another be named."""
    try:
        return preview(log)
    except SeveralSheetsError as error:
        return preview(log, Layout(sheet=error.names[0]))


def _has_a_clock(contents: Preview) -> bool:
    time = contents.proposals["time"].chosen if "time" in contents.proposals else None
    return time is not None and time.is_clock


def keys_for_a_further_log(
    contents: Preview, description: TomlTable, *, main_log: Preview | None, folder: Path
) -> dict[Key, Any]:
    """The tables that add a second file to a description, with those of its signals that have no column yet."""
    name = stem = re.sub(r"\W+", "_", contents.path.stem).lower()
    taken = further_logs(description)
    for number in range(2, len(taken) + 2):
        if name in taken:
            name = f"{stem}_{number}"
    keys: dict[str, Any] = {"file": name_in(folder, contents.path)}
    if not (_has_a_clock(contents) and main_log and _has_a_clock(main_log)):
        keys["offset_s"] = UNANSWERED
    if contents.layout.sheet:
        keys["sheet"] = contents.layout.sheet
    if contents.has_time_column:
        time = draft_signal("time", contents).keys
        keys |= {f"time_{key}": time[key] for key in ("column", "unit") if key in time}
    tables: dict[Key, Any] = {("logs", name): keys}

    listed = signal_tables(description)
    for signal in contents.proposals:
        is_missing = signal not in listed or listed[signal].get("column") == UNANSWERED
        if signal != "time" and is_missing:
            tables["signals", signal] = {"log": name, **draft_signal(signal, contents).keys}
    return tables
