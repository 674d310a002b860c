"""Puts the labels of the forms in place of the keys of TOML files, which mean nothing to a report's reader."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from calc.description.model import Description
from calc.signals import GASES, SIGNALS, in_words, label
from calc.words import capitalised, with_unit
from daq.config.cell import CellKeys
from daq.config.description_file import ColumnKeys, LogKeys, Procedure
from daq.config.forms.fields import FormField
from daq.config.forms.from_models import form_of
from daq.config.forms.labels import readable, without_unit, words_for
from daq.config.toml_files import Key
from daq.output.wording import LONGEST_LIST
from drivers.profiles.base import Profile

NO_BREAK = "\N{NO-BREAK SPACE}"
_MENTION = re.compile(
    r"""\[{1,2}(?P<table>[a-z_]+)(?:\.(?P<entry>\w+))?(?:\.\w+)*\]{1,2}
    | (?<![\w/\\.-])(?P<word>[a-z][a-z0-9]*(?:_[a-z0-9]+)*)(?![\w/\\-]|\.\w)(?P<equals>\ =\ )?""",
    re.VERBOSE,
)
"""How emcell's messages name a table or a key. A part of a file's name is neither."""
_ABBREVIATIONS = frozenset({"lpg", "ptfe", "pmp", "pdp", "cfv", "ssv"})


def settings_form(settings: Mapping[str, Any]) -> FormField:
    """The fields of a description's settings, each with its unit in its label."""

    def in_its_unit(field: FormField) -> FormField:
        signal = field.key[1] if field.key[0] == "signals" and len(field.key) > 1 else ""
        return field.in_unit(SIGNALS[signal].unit if signal in SIGNALS else None)

    return form_of(Description, settings).tailored(in_its_unit)


def field_at(key: Key, value: Any) -> tuple[str, FormField]:
    """The labels that lead to a key of a description, and its field while it has this value."""
    table = value
    for name in reversed(key):
        table = {name: table}
    form = settings_form(table)
    return form.place_of(key), form.way_to(key)[-1]


def setting_text(field: FormField, value: Any) -> str:
    """A setting's value with its unit. Those inside a table are each named by their label."""
    if value in (None, "", [], {}):
        return "not given"
    if field.is_a_group:
        return "; ".join(labelled_settings(field, value))
    unit = re.search(r" \[([^]]*)\]$", field.label)
    text = _plain_text(value, is_a_choice=field.kind == "choice")
    return with_unit(text, unit[1]).replace(f"{text} ", f"{text}{NO_BREAK}") if unit else text


def labelled_settings(group: FormField, values: Any) -> Iterator[str]:
    """A text for each setting that a table or a list has."""
    for field in group.children:
        name = field.key[-1]
        value = values.get(name) if isinstance(values, Mapping) else values[int(name) - 1]
        if value in (None, "", [], {}):
            continue
        text = setting_text(field, value)
        if field.is_a_group:
            yield f"{field.label} ({text})"
        elif group.kind == "list":
            yield text
        else:
            yield f"{without_unit(field.label)}: {text}"


def _plain_text(value: Any, *, is_a_choice: bool = False) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:z.7g}"
        case list() if len(value) > LONGEST_LIST:
            return f"{len(value)} values, from {_plain_text(value[0])} to {_plain_text(value[-1])}"
        case list():
            return ", ".join(
                f"({_plain_text(item)})" if isinstance(item, list) else _plain_text(item) for item in value
            )
        case _:
            return choice_text(str(value)) if is_a_choice else str(value)


def choice_text(choice: str) -> str:
    """One of the fixed words of a key, as a sentence would have it.

    >>> [choice_text(word) for word in ("propane-bypass", "diesel-b7", "lpg", "air+fuel")]
    ['propane bypass', 'diesel B7', 'LPG', 'air + fuel']
    """
    words = choice.replace("+", " + ").split("-")
    return " ".join(word.upper() if word in _ABBREVIATIONS or re.search(r"\d", word) else word for word in words)


def in_labels(message: str) -> str:
    """One of emcell's own messages, with a label for each key that it names. It is not for a user's text.

    >>> in_labels("Check [signals.nox] delay_s and air_flow in my_log.csv. Lower rate_hz.")
    'Check “Signals › NOx” “Delay” and intake air flow in my_log.csv. Lower “Polls a second”.'
    """
    return _MENTION.sub(_label_for, message)


def without_signal_keys(origin: str) -> str:
    """Where a figure of the calculation comes from. Its title already names the signal in words.

    >>> without_signal_keys("NOx reading (signal nox_dilute, moved 4 s earlier)")
    'NOx reading (recorded, moved 4 s earlier)'
    """
    return in_labels(re.sub(r"\(signal \w+", "(recorded", origin))


def _label_for(mention: re.Match[str]) -> str:
    labels = _labels_by_key()
    if table := mention["table"]:
        entry = f" › {label(mention['entry'])}" if mention["entry"] else ""
        is_a_table = table in Description.model_fields or table in CellKeys.model_fields or table == "procedure"
        return f"“{labels.get(table, capitalised(table))}{entry}”" if is_a_table else mention[0]
    word = mention["word"]
    equals = mention["equals"] or ""
    if word in SIGNALS and ("_" in word or word in GASES):
        return in_words(word) + equals
    if word in labels and ("_" in word or equals):
        return f"“{labels[word]}”{' set to ' if equals else ''}"
    return mention[0]


@cache
def _labels_by_key() -> dict[str, str]:
    """Where two tables have a key of one name, the label is that of the first."""
    labels: dict[str, str] = {}
    waiting: list[Any] = [Description, Procedure, ColumnKeys, LogKeys, CellKeys, Profile]
    while waiting:
        annotation = waiting.pop(0)
        waiting += get_args(annotation)
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            for name, field in annotation.model_fields.items():
                labels.setdefault(name, without_unit(words_for(annotation, name).label or readable(name)))
                waiting.append(field.annotation)
    return labels
