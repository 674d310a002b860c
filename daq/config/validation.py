"""Checks a table against its model, and tells a person what is wrong with it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from daq.config.toml_files import Key
from daq.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MOST_ERRORS = 8
_EXPECTED_SHAPE = {"model_type": "must be a table", "dict_type": "must be a table", "tuple_type": "must be a [list]"}
_NOT_A_NUMBER = "needs a number, with a point for decimals."
_ADVICE_IN_A_FORM = {
    "float_parsing": _NOT_A_NUMBER,
    "float_type": _NOT_A_NUMBER,
    "int_parsing": "needs a whole number.",
    "int_from_float": "needs a whole number.",
    "string_pattern_mismatch": "is not written as it should be.",
    "literal_error": "is none of the choices.",
    "tuple_type": "must be a list.",
}
"""By the type of pydantic's error."""


@dataclass(frozen=True)
class KeyProblem:
    """What is wrong with one key or table, for a form to show beside it."""

    key: Key
    advice: str
    """It names neither the file nor this key."""
    kind: Literal["value", "missing", "unknown", "table"] = "value"
    """With "table", the keys inside it do not go together."""


class Refusal(InputError):
    """An InputError that knows which keys are at fault."""

    def __init__(self, message: str, *problems: KeyProblem) -> None:
        super().__init__(message, keys=[problem.key for problem in problems])
        self.problems = problems


def validated(
    model: type[Model], table: Any, place: str, *, at: Sequence[str] = (), other_keys: Sequence[str] = ()
) -> Model:
    """The table as a model. Letter case does not matter in a value that must be one of a few words.

    `place` names the file, and `at` is where the table stands in it. `other_keys` are keys that the file may hold
    although this model does not: they are suggested for a misspelt one.
    """
    table = _with_choices_respelt(table, model)
    try:
        return model.model_validate(table)
    except ValidationError as failure:
        errors: dict[Key, ErrorDetails] = {}
        for error in _worth_telling(failure.errors()):
            errors.setdefault((*at, *_users_keys(table, error)), error)
        lines = [f"{place}: {_explain(error, path, model, other_keys)}" for path, error in errors.items()]
        problems = [_key_problem(error, path) for path, error in errors.items()]
        raise Refusal("\n".join(lines[:_MOST_ERRORS]), *problems) from None


def _key_problem(error: ErrorDetails, key: Key) -> KeyProblem:
    if error["type"] == "extra_forbidden":
        return KeyProblem(key, "has no meaning here. Remove it.", "unknown")
    if error["type"] == "missing" or error["input"] == "":
        return KeyProblem(key, "is needed.", "missing")
    if error["type"] == "too_short" and not error["input"]:
        return KeyProblem(key, "add at least one.", "missing")
    if error["type"] == "value_error":
        return KeyProblem(key, _own_sentence(error), "table" if isinstance(error["input"], Mapping) else "value")
    return KeyProblem(key, _ADVICE_IN_A_FORM.get(error["type"], f"{_pydantic_says(error)}."))


def _with_choices_respelt(value: Any, annotation: Any) -> Any:
    """Spell each choice as its model does. Free text, such as an instrument's command, is left as it is."""
    if isinstance(value, str):
        choices = list(_choices_in(annotation))
        if value in choices:
            return value
        return next((choice for choice in choices if choice.lower() == value.strip().lower()), value)
    if isinstance(value, list) and any(isinstance(item, str | Mapping) for item in value):
        return [_with_choices_respelt(item, annotation) for item in value]
    if isinstance(value, Mapping):
        return {key: _with_choices_respelt(inner, _annotation_at(annotation, key)) for key, inner in value.items()}
    return value


def _choices_in(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from (choice for choice in get_args(annotation) if isinstance(choice, str))
    elif isinstance(annotation, type) and issubclass(annotation, Enum):
        yield from (member.value for member in annotation if isinstance(member.value, str))
    else:
        for argument in get_args(annotation):
            yield from _choices_in(argument)


def _annotation_at(annotation: Any, key: str) -> Any:
    """The type of what a table of this type holds under a key. None if it is not known."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        field = annotation.model_fields.get(key)
        return field.annotation if field else None
    if get_origin(annotation) in (dict, Mapping):
        return get_args(annotation)[1]
    for argument in get_args(annotation):
        if inner := _annotation_at(argument, key):
            return inner
    return None


def _worth_telling(errors: Sequence[ErrorDetails]) -> list[ErrorDetails]:
    """A misspelt key is also a missing one, and one message serves for both."""
    tables_with_unknown_keys = {error["loc"][:-1] for error in errors if error["type"] == "extra_forbidden"}
    return [
        error for error in errors if error["type"] != "missing" or error["loc"][:-1] not in tables_with_unknown_keys
    ]


def _users_keys(table: Any, error: ErrorDetails) -> Iterator[str]:
    """The parts of an error's location that are the user's keys. The others name the members of a union."""
    for depth, part in enumerate(error["loc"], 1):
        if isinstance(table, Mapping) and part in table:
            table = table[part]
            yield str(part)
        elif isinstance(table, list | tuple) and isinstance(part, int) and part < len(table):
            table = table[part]
            yield str(part + 1)
        elif error["type"] == "missing" and depth == len(error["loc"]):
            yield str(part)


def _explain(error: ErrorDetails, path: Sequence[str], model: type[BaseModel], other_keys: Sequence[str]) -> str:
    where = f"[{'.'.join(path[:-1])}] {path[-1]}" if len(path) > 1 else "".join(path)
    if error["type"] == "extra_forbidden":
        known = _keys_at(model, error["loc"][:-1])
        nearest = get_close_matches(path[-1], [*known, *other_keys], n=1)
        mend = f"Did you mean {nearest[0]}?" if nearest else f"The keys here are {', '.join(known)}."
        return f"{where} is not a known key. {mend}"
    if error["type"] == "missing":
        return f"{where} is missing. Add it."
    if error["type"] == "value_error":
        return _own_message(error, path, where)
    if error["type"] == "tuple_type" and isinstance(error["input"], Mapping):
        return f"{where} is a list of tables. Write [[{'.'.join(path)}]], with double brackets, above each."
    if error["type"] == "too_long" and isinstance(error["input"], Mapping | list | tuple):
        count, most = len(error["input"]), error["ctx"]["max_length"]
        return f"{where} has {count:,} entries, and the limit is {most:,}. Leave some out."
    expected = _EXPECTED_SHAPE.get(error["type"], _pydantic_says(error))
    return f"{where} is {str(error['input'])[:60]!r}, but {expected}."


def _pydantic_says(error: ErrorDetails) -> str:
    """Of "Input should be a valid number, unable to parse string as a number", the middle is enough."""
    return re.sub(r"^\w+ should", "should", error["msg"]).replace("'", '"').partition(", unable")[0]


def _own_sentence(error: ErrorDetails) -> str:
    text = str(error["ctx"]["error"]).rstrip(".")
    return text if text.endswith("?") else f"{text}."


def _own_message(error: ErrorDetails, path: Sequence[str], where: str) -> str:
    """What one of the models' own validators said, after the table or the key that it is about."""
    text = _own_sentence(error)
    if not path:
        return text
    if isinstance(error["input"], Mapping):
        return f"[{'.'.join(path)}] {text}"
    return f"{where} {text}"


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = next(models_in(model.model_fields[part].annotation), model)
    return list(model.model_fields)


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The models that a type is made of, such as Bag in tuple[Bag, ...]."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
