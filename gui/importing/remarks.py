"""What the log's own numbers say about a description while it is edited."""

from collections.abc import Iterator
from contextlib import suppress

from calc.signals import in_words
from daq.config.description_file import DescriptionFile
from daq.config.draft_signals import draft_signal
from daq.config.drafts import notes_on
from daq.config.forms.lines import UNANSWERED
from daq.config.forms.problems import FormProblem
from daq.config.toml_files import TomlTable
from daq.errors import InputError
from daq.importers.settings import Column
from daq.importers.unit_doubts import DescribedColumn, unit_doubts
from gui.importing.logs import MAIN_LOG, Previews, log_of, signal_tables

_REMARKED_AT_THE_SIGNAL = ("column", "unit", "scale", "density_kg_per_m3")


def unit_problems(description: TomlTable, previews: Previews) -> list[FormProblem]:
    """A question at each unit that makes its column's readings impossible. No file is read for it."""
    described: dict[str, DescribedColumn] = {}
    for log, contents in previews.items():
        if not contents.decimal_is_open:
            described |= contents.described(_columns(description, log))
    return [
        FormProblem(key=("signals", signal, "unit"), message=f"Is the unit right? {doubt}", summary=doubt)
        for signal, doubt in unit_doubts(described).items()
    ]


def _columns(description: TomlTable, log: str) -> dict[str, Column]:
    """One by one, so that a slip in one signal does not hide the others."""
    columns: dict[str, Column] = {}
    for signal, keys in signal_tables(description, log).items():
        if UNANSWERED not in (keys.get("unit"), keys.get("scale")):
            answered = {key: value for key, value in keys.items() if value != UNANSWERED or key == "column"}
            with suppress(InputError):
                columns |= DescriptionFile(table={"signals": {signal: answered}}).columns(None)
    return columns


def remarks_on_signals(description: TomlTable, previews: Previews) -> dict[str, str]:
    """Why each signal's open questions are asked, and what to know of its column. An answer ends its remark."""
    remarks = {}
    for signal, keys in signal_tables(description).items():
        if log_of(keys) in previews:
            draft = draft_signal(signal, previews[log_of(keys)])
            standing = [key for key in _REMARKED_AT_THE_SIGNAL if keys.get(key) == draft.keys.get(key)]
            remarks[signal] = " ".join(draft.remarks[key] for key in standing if key in draft.remarks)
    return remarks


def remarks_on_the_log(description: TomlTable, previews: Previews) -> Iterator[str]:
    """Which delays are estimates, and what else the draft noticed."""
    tables = signal_tables(description)
    estimated = []
    without_a_delay = []
    for signal, keys in tables.items():
        if log_of(keys) in previews and "basis" in keys:
            draft = draft_signal(signal, previews[log_of(keys)])
            if keys.get("delay_s") and keys["delay_s"] == draft.keys.get("delay_s"):
                estimated.append(signal)
            elif not keys.get("delay_s") and "delay_s" not in draft.remarks:
                without_a_delay.append(signal)
    if estimated:
        yield f"The delay of {in_words(*estimated)} is an estimate from the data. Use the measured one if you have it."
    if MAIN_LOG in previews:
        yield from notes_on(previews[MAIN_LOG], signals=tables.keys(), without_a_delay=without_a_delay)
