"""Finds a description to begin with for another system's log, and the questions that are still open in it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from calc.signals import label
from daq.config.description_file import DescriptionFile
from daq.config.drafts import draft_description
from daq.config.forms.lines import UNANSWERED
from daq.config.toml_files import Key, TomlTable
from daq.errors import InputError
from daq.importers.preview import Preview, preview
from daq.importers.settings import Layout
from daq.paths import description_beside
from gui import settings
from gui.setup.edited_file import EditedFile, read_toml_text, values_in

_MEASURED_ON_THE_DAY = frozenset(
    {"ambient", "drift", "background", "bag", "bags", "tare", "gross", "sample_kg", "gas_mass_kg"}
)
_QUESTIONS = {"basis": "dry or wet", "name": "", "humidity_g_per_kg": "humidity", "density_kg_per_m3": "density"}
"""What to call a key in the list of open questions, if not by its own name."""


@dataclass(frozen=True, kw_only=True)
class LogDraft:
    """A log's first rows, and the description to edit for it."""

    description: EditedFile
    preview: Preview | None
    """None if the log cannot be read. The remark then says why."""
    remark: str


def draft_for(log: Path, layout_keys: TomlTable | None = None) -> LogDraft:
    """The description that was saved for this log, or for one with the same columns, or else a new one.

    `layout_keys` take the place of its [log] table, which says how the file is written.
    """
    path = description_beside(log)
    was_saved = path.exists()
    description = EditedFile.open(path) if was_saved else EditedFile(path, "")
    keys = description.table().get("log", {}) if layout_keys is None else layout_keys
    contents = None
    try:
        layout = DescriptionFile(place=path.name, table={"log": keys}).layout(None)
        contents = preview(log, layout)
    except InputError as error:
        remark = str(error)
    else:
        if was_saved:
            remark = f"Described by {path.name}."
        else:
            remark = _fill_in(description, log, layout=layout, contents=contents)
    if layout_keys is not None:
        description.put(("log",), dict(layout_keys) or None)
    return LogDraft(description=description, preview=contents, remark=remark)


def _fill_in(description: EditedFile, log: Path, *, layout: Layout, contents: Preview) -> str:
    """Give a new description its text. Gives a remark on where that comes from."""
    earlier = Path(settings.recall(_settings_key(contents), ""))
    if not earlier.is_file():
        description.set_text(draft_description(log, layout))
        return ""
    description.set_text(read_toml_text(earlier))
    # What was measured on another day must not pass into this test unseen.
    description.put(("window",), None)
    for key in values_in(description.table()):
        if not _MEASURED_ON_THE_DAY.isdisjoint(key):
            description.put(key, UNANSWERED)
    return f"The columns are those of an earlier log, so the answers are taken from {earlier.name}. Check them."


def remember_description(contents: Preview, description: Path) -> None:
    """The next log with the same columns will begin with this description."""
    settings.remember(_settings_key(contents), str(description.resolve()))


def _settings_key(contents: Preview) -> str:
    columns = repr((contents.headers, contents.units))
    return f"imports/{hashlib.sha256(columns.encode()).hexdigest()[:16]}"


def open_questions(description: TomlTable) -> list[str]:
    """What a person must still answer, in a few words each."""
    return [_question(key) for key, value in values_in(description).items() if value == UNANSWERED]


def _question(key: Key) -> str:
    match key:
        case ("signals", signal, _, *_):
            subject = label(signal)
        case ("fuel", _, *_):
            subject = "fuel"
        case _:
            subject = ""
    return f"{subject} {_QUESTIONS.get(key[-1], key[-1])}".strip()
