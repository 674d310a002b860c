"""Says what is wrong with a file in the words of its form: at which field, and by labels in place of keys."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

from daq.config.forms.fields import FormField
from daq.config.forms.labels import without_unit
from daq.config.toml_files import Key
from daq.config.validation import KeyProblem, Refusal

_MENTION = re.compile(
    r"""(?P<quoted>"[^"]*"|\{[^}]*\})
    | \[{1,2}(?P<table>[\w. -]+)\]{1,2}(?:\ (?P<member>\w+))?
    | `(?P<ticked>[\w.]+)`
    | (?<![\w/\\.-])(?P<bare>[a-z][a-z0-9]*(?:_[a-z0-9]+)+|[a-z]+(?=\ =\ )|^[a-z]+(?=\ "))(?![\w/\\-]|\.\w)""",
    re.VERBOSE,
)
"""How the messages name keys. What stands in quotes or braces is a value, and is left alone."""


@dataclass(frozen=True, kw_only=True)
class FormProblem:
    """One thing that is wrong, as a form shows it."""

    key: Key
    """Of the field or the group that it is shown at. It is empty if it belongs to none."""
    message: str
    """For beside that field."""
    summary: str
    """For elsewhere on the page. It says where the field is."""
    unfilled: bool = False
    """Nothing is wrong, but something has yet to be filled in."""


def in_form_words(problems: Iterable[KeyProblem], form: FormField) -> list[FormProblem]:
    """The problems that a model found, each at its field."""
    return [_worded(each, form) for problem in problems for each in _at_single_fields(problem, form)]


def problems_of(error: Exception, form: FormField, *, place: str) -> list[FormProblem]:
    """The problems in any error about a file that is called `place`.

    If the error does not say which keys it is about, it is shown at the first field that its message names.
    """
    if isinstance(error, Refusal):
        return in_form_words(error.problems, form)
    advice = re.sub(rf"^{re.escape(place)}(, (on|for) [^:]*)?: ", "", str(error), flags=re.MULTILINE)
    (problem,) = in_form_words([KeyProblem((), advice, "table")], form)
    if problem.key:
        return [problem]
    with_its_file, _ = _with_labels(str(error).replace(place, PurePath(place).name), [form])
    return [replace(problem, summary=with_its_file)]


def with_labels_of(form: FormField, problem: FormProblem) -> FormProblem:
    """A problem that also names keys of another file, with the labels of that file's form."""
    message, _ = _with_labels(problem.message, [form])
    summary, _ = _with_labels(problem.summary, [form])
    return replace(problem, message=message, summary=summary)


def _at_single_fields(problem: KeyProblem, form: FormField) -> Iterator[KeyProblem]:
    """What a missing table lacks is its required keys."""
    field = form.at(*problem.key)
    required = [child for child in field.children if child.required] if field else []
    if problem.kind == "missing" and required:
        for child in required:
            yield from _at_single_fields(KeyProblem(child.key, problem.advice, "missing"), form)
    elif problem.kind == "missing" and field and field.blanks:
        yield KeyProblem(problem.key, "add at least one.", "missing")
    else:
        yield problem


def _worded(problem: KeyProblem, form: FormField) -> FormProblem:
    way = form.way_to(problem.key)
    advice, mentioned = _with_labels(problem.advice, way)
    field = way[-1]
    if problem.kind == "table" and mentioned:
        field = mentioned[0]
    label = without_unit(field.label)
    if not label or f"“{label}”" in advice:
        message = advice[:1].upper() + advice[1:]
    else:
        is_predicate = re.match(r"(is|has|needs|must|should|cannot) ", advice)
        message = f"“{label}” {advice}" if is_predicate else f"{label}: {advice}"
    place = form.place_of(field.key[:-1])
    joint = " › " if label and message.startswith(f"{label}: ") else ": "
    summary = f"{place}{joint}{message}" if place else message
    return FormProblem(key=field.key, message=message, summary=summary, unfilled=problem.kind == "missing")


def _with_labels(text: str, way: list[FormField]) -> tuple[str, list[FormField]]:
    """A message with labels in place of its keys, and the fields that it names. `way` leads to what it is about."""
    mentioned = []
    scopes = list(reversed(way))

    def label_for(mention: re.Match[str]) -> str:
        rest = ""
        field = None
        if mention["table"]:
            table = way[0].at(*mention["table"].split("."))
            if table:
                scopes.insert(0, table)
                field = table.at(*table.key, mention["member"] or "")
            if table and field is None:
                field = table
                rest = f" {mention['member']}" if mention["member"] else ""
        elif name := mention["ticked"] or mention["bare"]:
            field = _nearest_named(name.rpartition(".")[2], scopes)
        if field is None:
            return mention[0].replace("`", "")
        mentioned.append(field)
        return f"“{without_unit(field.label)}”{rest}"

    text = _MENTION.sub(label_for, text)
    text = re.sub(r"such as “[^”]*” = ", "such as ", text)
    text = re.sub(r"Add “[^”]*” = ", "Choose ", text)
    return re.sub(r"([Ss]et “[^”]*”) = ", r"\1 to ", text), mentioned


def _nearest_named(name: str, scopes: list[FormField]) -> FormField | None:
    for scope in scopes:
        named = [field for field in scope.walk() if field.key[-1:] == (name,) and field.label != name]
        if named:
            return min(named, key=lambda field: len(field.key))
    return None
