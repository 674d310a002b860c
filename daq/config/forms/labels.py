"""What a model says of its keys in an operator's words: a label, some help, and which keys are the usual ones."""

import ast
import inspect
import re
import sys
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from pydantic import BaseModel

_IF_EMPTY = "If empty: "
_UNIT_OF_ENDING = {
    "s": "s", "hz": "Hz", "rpm": "rpm", "nm": "Nm", "kw": "kW", "kg": "kg", "mg": "mg", "mm": "mm", "km": "km",
    "c": "°C", "kpa": "kPa", "pct": "%", "ppm": "ppm", "v": "V", "ma": "mA",
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class KeyWords:
    """What a model says of one key. Any of it may be empty."""

    label: str
    """The field's `title`."""
    help: str
    """Its `description`, or else the docstring below it."""

    @property
    def if_empty(self) -> str:
        """What holds without the key, where the help ends in "If empty: ..."."""
        return self.help.partition(_IF_EMPTY)[2].removesuffix(".")


@cache
def words_for(model: type[BaseModel], name: str) -> KeyWords:
    """A model that only gives a key another default or bound keeps the words of the model that it derives from."""
    label = ""
    help_text = ""
    for each in _models_of(model):
        if name in inspect.get_annotations(each):
            field = each.model_fields[name]
            label = label or field.title or ""
            help_text = help_text or field.description or _docstrings(each.__module__).get((each.__name__, name), "")
    return KeyWords(label=label, help=" ".join(help_text.replace("`", "").split()))


def readable(name: str) -> str:
    """A label for a key that has none.

    >>> readable("settling_time_s"), readable("tare")
    ('Settling time [s]', 'Tare')
    """
    start, _, ending = name.rpartition("_")
    if start and ending in _UNIT_OF_ENDING:
        name = f"{start} [{_UNIT_OF_ENDING[ending]}]"
    words = name.replace("_", " ").strip()
    return words[:1].upper() + words[1:]


def without_unit(label: str) -> str:
    """A label as a sentence names it."""
    return re.sub(r" \[[^]]*\]$", "", label)


@cache
def usual_keys(model: type[BaseModel]) -> list[str]:
    """The keys that a form shows at once, the model's own before those that it inherits.

    They are its `usual_keys`. A model without that has all the keys that it adds shown.
    """
    names: list[str] = []
    for each in _models_of(model):
        inherited = {name for base in _models_of(each)[1:] for name in base.model_fields}
        added = [name for name in each.model_fields if name not in inherited]
        names += vars(each).get("usual_keys", added)
    return list(dict.fromkeys(names))


def _models_of(model: type[BaseModel]) -> list[type[BaseModel]]:
    return [each for each in model.__mro__ if issubclass(each, BaseModel) and each is not BaseModel]


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """The docstrings of a module's attributes, by class and name. Without the source there are none.

    pydantic could read them too, but only when a model is defined, which would slow down every command.
    """
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (KeyError, OSError, TypeError, SyntaxError):
        return {}
    found = {}
    for node in ast.walk(tree):
        if not isinstance(node, ast.ClassDef):
            continue
        for attribute, below in pairwise(node.body):
            match attribute, below:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[node.name, name] = text
    return found
