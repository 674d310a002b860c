"""The form for a test description."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from pydantic import Field

from calc.description.model import Description
from calc.description.sampling import Measured
from calc.fuels import ENGINE_FUELS
from calc.own_bounds import OVERRULABLE
from calc.regulations import REGULATIONS
from calc.signals import GASES, SIGNALS
from daq.config.description_file import (
    PARENT_LISTS,
    REGENERATION_LISTS,
    RUNS,
    STEP_TITLES,
    ColumnKeys,
    LogKeys,
    OtherLogKeys,
    Procedure,
)
from daq.config.forms.cell_form import cell_form, has_a_span_gas, unit_of
from daq.config.forms.fields import FormField, as_choices
from daq.config.forms.from_models import form_of
from daq.config.forms.problems import FormProblem, in_form_words, problems_of, with_labels_of
from daq.config.forms.signal_choices import signal_choices, source_choices, unit_choices
from daq.config.forms.suitability import Purpose, Subject
from daq.config.toml_files import Key, TomlTable, value_at
from daq.config.validation import KeyProblem, Refusal, validated
from daq.errors import InputError

_ALWAYS_NEEDED = (("regulation",), ("fuel",), ("fuel", "name"), ("procedure", "steps"))
_EARLIER_TESTS = (*REGENERATION_LISTS, *PARENT_LISTS)


class _SignalKeys(Measured, ColumnKeys):
    """All that a file may say of a signal."""


class _RunKeys(Description):
    """All that a file may say of one run."""

    usual_keys = []

    signals: Mapping[str, _SignalKeys] = {}
    log: LogKeys = Field(LogKeys(), title="How the log is written")
    """What cannot always be detected about a log's file."""
    logs: Mapping[str, OtherLogKeys] = Field({}, title="Other logs")
    """Other files that hold some of the signals, each with a time of its own."""


class DescriptionKeys(_RunKeys):
    """All that a description's file may hold, but for the record that an export's has."""

    usual_keys = ["title", "regulation", "cycle", "procedure"]

    procedure: Procedure = Field(Procedure(), title="Procedure")
    """The steps of the test, and their settings."""
    cold: _RunKeys | None = Field(None, title="Cold run only")
    """Whatever differs in the cold run."""
    hot: _RunKeys | None = Field(None, title="Hot run only")
    """Whatever differs in the hot run."""


def description_form(
    table: TomlTable, purpose: Purpose, *, cell: TomlTable | None = None, stated: TomlTable | None = None
) -> FormField:
    """The fields that suit a description as it stands, however unfinished. `cell` is the cell file that runs it.

    A key that does not suit is still offered while it is `stated`, so that it can be removed. By default that is
    every key of the table.
    """
    subject = Subject(table, purpose, cell or {})
    tailor = partial(_tailor, subject, table if stated is None else stated)
    return form_of(DescriptionKeys, table).tailored(tailor)


def description_problems(table: TomlTable, purpose: Purpose) -> list[FormProblem]:
    """The keys whose own values are wrong, each at its field.

    Whether the keys go together is not judged, since a cell or a recording may supply some, and no file is read.
    """
    try:
        validated(DescriptionKeys, table, "the description")
    except Refusal as refusal:
        form = description_form(table, purpose)
        return in_form_words([problem for problem in refusal.problems if _is_certain(problem, form)], form)
    return []


def problems_in_using(error: Exception, form: FormField, *, place: str, cell: TomlTable) -> list[FormProblem]:
    """What went wrong when a description was tried on a cell or a recording. It may name steps, and the cell's keys."""
    if not isinstance(error, Refusal):
        text = str(error)
        for name, title in STEP_TITLES.items():
            text = text.replace(f'"{name}"', f"“{title}”")
        error = InputError(text)
    return [with_labels_of(cell_form(cell), problem) for problem in problems_of(error, form, place=place)]


def _is_certain(problem: KeyProblem, form: FormField) -> bool:
    field = form.way_to(problem.key)[-1]
    if problem.kind == "missing":
        is_left_blank = field.removable and not field.is_a_group
        return problem.key in _ALWAYS_NEEDED or is_left_blank
    return problem.kind != "table" and field.kind != "file" and "recording" not in problem.key[:2]


def _tailor(subject: Subject, stated: TomlTable, field: FormField) -> FormField | None:
    """What the models cannot say, since it depends on the rest of the file."""
    key = field.key[1:] if field.key[0] in RUNS and len(field.key) > 1 else field.key
    if key == ("recording",):  # an export's own record, which is not for people
        return None
    if not subject.is_suited_by(key) and value_at(stated, field.key) is None:
        return None
    if key != field.key:
        field = replace(field, usual=field.usual and len(key) > 1, hint="" if field.is_a_group else "as for both runs")
    if key[0] == "signals":
        return _signal_key(field, key, subject)
    return _with_choices(field, key, subject)


def _with_choices(field: FormField, key: Key, subject: Subject) -> FormField:
    rules = subject.regulation
    match key:
        case ("regulation",):
            return replace(field, kind="choice", choices={name: each.title for name, each in REGULATIONS.items()})
        case ("cycle",):
            return replace(field, kind="file", children=(), choices=as_choices(rules.cycles if rules else ()))
        case ("engine", "full_load" | "motoring" | "demand_map"):
            return replace(field, kind="file")
        case ("fuel", "name"):
            return replace(field, kind="choice", choices=as_choices(rules.fuels if rules else ENGINE_FUELS))
        case ("limits",):
            return replace(field, usual=bool(rules and rules.limits.categories))
        case ("limits", "category") if rules:
            return replace(field, kind="choice", choices=as_choices(rules.limits.categories))
        case ("exhaust", "method") if rules:
            return replace(field, choices=as_choices(rules.methods))
        case ("procedure", "steps"):
            return _steps(field, subject)
        case ("procedure", "steps", _):
            return replace(field, choices=STEP_TITLES)
        case ("procedure", "soak_s" | "warm_up_s" | "warm_up_until" | "bag_ends_s" as name):
            return replace(field, usual=subject.has_the_step_for(name))
        case ("procedure", "warm_up_until", _):
            return replace(field, choices={name: SIGNALS[name].label for name in map(str, field.choices)})
        case ("uncertainty", "sources", _, "applies_to", _):
            return replace(field, choices=source_choices(subject.signals))
        case ("accepted", _, "check"):
            return replace(field, choices=as_choices(OVERRULABLE))
        case ("regeneration" | "parents", *_, name) if name in _EARLIER_TESTS:
            return replace(field, blanks={"Add a file": "", "Add figures": {}})
        case ("logs", _, "file" | "dbc") | ("log", "dbc") | ("laboratory", "logo"):
            return replace(field, kind="file")
        case ("laboratory", _) if subject.purpose == "session":
            return replace(field, hint="as in the cell file")
        case ("calibrations",):
            return replace(field, choices=signal_choices(subject.signals))
        case ("report", "bottles" | "bottles_expire"):
            return replace(field, choices=signal_choices(name for name in subject.signals if name in GASES))
        case ("report", "departures"):
            return replace(field, blanks={"Add a departure": ""})
        case ("regeneration" | "parents", *_, name, _) if name in _EARLIER_TESTS and not field.is_a_group:
            return replace(field, kind="file")
    return field


def _steps(field: FormField, subject: Subject) -> FormField:
    """On a cell without bottles, the default steps leave out zero and span."""
    field = replace(field, blanks={"Add a step": ""})
    if value_at(subject.table, field.key) is not None or has_a_span_gas(subject.cell):
        return field
    return replace(field, default=("run",), children=field.children[:1])


def _signal_key(field: FormField, key: Key, subject: Subject) -> FormField:
    if len(key) == 1:
        names = SIGNALS if subject.purpose == "log" else [name for name in subject.signals if name in SIGNALS]
        return replace(field, choices=signal_choices(names))
    signal = key[1]
    if key[2:] == ("unit",):
        return replace(field, choices=unit_choices(signal), usual=subject.purpose == "log")
    of_this_run = field.key[: field.key.index("signals") + 2]
    unit = value_at(subject.table, (*of_this_run, "unit")) or value_at(subject.table, ("signals", signal, "unit"))
    return field.in_unit(unit or unit_of(signal, subject.cell))
