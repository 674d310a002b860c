"""Makes the fields of a form from any pydantic model, and from the values that a file has for it."""

from collections import abc
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum
from pathlib import PurePath
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from calc import signals
from daq.config.forms.fields import FormField, LineKind, as_choices
from daq.config.forms.labels import readable, usual_keys, words_for
from daq.config.forms.lines import as_text
from daq.config.toml_files import Key

_LISTS = (tuple, list, set, frozenset, abc.Sequence, abc.Collection, abc.Set)
_YES_OR_NO = {True: "yes", False: "no"}


def form_of(model: type[BaseModel], table: Any, *, at: Key = ()) -> FormField:
    """The form for a table that stands at a key of its file.

    The table may be unfinished or wrong. A key that the model does not know gets a field too, to remove it with.
    """
    values = table if isinstance(table, Mapping) else {}
    usual = usual_keys(model)
    required = [name for name, info in model.model_fields.items() if info.is_required()]
    names = dict.fromkeys([*usual, *required, *model.model_fields])
    children = [_model_field(model, name, values, at=at) for name in names]
    known = {child.key[-1] for child in children}
    children += [FormField((*at, name), name, kind="toml", removable=True) for name in values if name not in known]
    return FormField(at, "", kind="table", children=tuple(children))


def _model_field(model: type[BaseModel], name: str, values: Mapping[str, Any], *, at: Key) -> FormField:
    info = model.model_fields[name]
    words = words_for(model, name)
    spelling = info.alias or name
    default = None if info.is_required() else _plain(info.get_default(call_default_factory=True, validated_data={}))
    value = values.get(spelling)
    may_be_absent = default is None and not info.is_required() and all(map(_is_a_model, _members(info.annotation)))
    if may_be_absent and value is None:
        field = FormField((*at, spelling), "", kind="table", absent=True)
    else:
        field = _field_for(info.annotation, (*at, spelling), value)
    if field.kind == "list" and default:
        field = _field_for(info.annotation, field.key, default if value is None else value)
        field = replace(field, default=tuple(default))
    if info.examples and not field.is_a_group:
        field = replace(field, choices=as_choices(info.examples) | dict(field.choices))
    return replace(
        field,
        label=words.label or readable(name),
        help=words.help,
        hint=words.if_empty or _default_in_words(field, default),
        required=info.is_required(),
        removable=may_be_absent,
        usual=info.is_required() or name in usual_keys(model),
    )


def _plain(default: Any) -> Any:
    """A default as a file would give it."""
    if isinstance(default, Enum):
        return default.value
    if isinstance(default, BaseModel):
        return default.model_dump(mode="json", exclude_unset=True, by_alias=True)
    if isinstance(default, tuple | list | set | frozenset):
        return [_plain(item) for item in default]
    return str(default) if isinstance(default, PurePath) else default


def _default_in_words(field: FormField, default: Any) -> str:
    if default is None or field.is_a_group:
        return ""
    if field.kind == "choice":
        return field.choices.get(default, "")
    return as_text(field, default)


def _field_for(annotation: Any, key: Key, value: Any) -> FormField:
    """The field for a type. Of a union, it is that of the member which the value has the shape of."""
    members = _members(annotation)
    tables = [member for member in members if _is_a_model(member) or _origin(member) in (dict, abc.Mapping)]
    lists = [member for member in members if _origin(member) in _LISTS]
    lines = [member for member in members if member not in tables and member not in lists]
    if tables and (isinstance(value, Mapping) or (value is None and not lines and not lists)):
        return _table_field(_likeliest(tables, value), key, value)
    if lists and (kind := _kind_of_numbers(lists[0])) and not isinstance(value, Mapping):
        return FormField(key, "", kind=kind)
    if lists and (isinstance(value, list) or (value is None and not lines)):
        return _list_field(lists[0], key, value or [])
    if not lines:
        return FormField(key, "", kind="toml")
    return _line_field(lines, key)


def _members(annotation: Any) -> list[Any]:
    """The types that a value may have, without None and without their constraints."""
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [member for argument in get_args(annotation) for member in _members(argument)]
    return [] if annotation is NoneType else [annotation]


def _origin(annotation: Any) -> Any:
    return get_origin(annotation) or annotation


def _is_a(annotation: Any, kind: type) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, kind)


def _is_a_model(annotation: Any) -> bool:
    return _is_a(annotation, BaseModel)


def _likeliest(tables: Sequence[Any], value: Any) -> Any:
    """Of several models, the one whose fixed words, such as kind = "gain", and whose keys the table has most of."""

    def likeness(table: Any) -> tuple[int, int]:
        fields = table.model_fields if _is_a_model(table) else {}
        shared = fields.keys() & (value or {})
        return sum(value[name] in list(_choices_of(fields[name].annotation)) for name in shared), len(shared)

    return max(tables, key=likeness)


def _choices_of(annotation: Any) -> dict[Any, str]:
    choices: dict[Any, str] = {}
    for member in _members(annotation):
        if member is bool:
            choices |= _YES_OR_NO
        elif get_origin(member) is Literal:
            choices |= as_choices(_plain(choice) for choice in get_args(member) if choice is not None)
        elif _is_a(member, Enum):
            choices |= as_choices(choice.value for choice in member)
    return choices


def _line_field(members: Sequence[Any], key: Key) -> FormField:
    choices = {value: label for member in members for value, label in _choices_of(member).items()}
    free = [member for member in members if not _choices_of(member)]
    takes_numbers = int in free or float in free
    kind: LineKind = "toml"
    if not free:
        kind = "choice"
    elif str in free:
        kind = "number or text" if takes_numbers else "text"
    elif takes_numbers:
        kind = "number"
    elif _is_a(free[0], PurePath):
        kind = "file"
    return FormField(key, "", kind=kind, choices=choices)


def _item_types(annotation: Any) -> list[Any]:
    return [argument for argument in get_args(annotation) if argument is not Ellipsis] or [Any]


def _kind_of_numbers(annotation: Any) -> Literal["numbers", "pairs"] | None:
    """A list of numbers, or of short lists of numbers, is typed on one line."""
    members = [member for item in _item_types(annotation) for member in _members(item)]
    if int in members or float in members:
        return "numbers"
    if all(_origin(member) in _LISTS and _kind_of_numbers(member) == "numbers" for member in members):
        return "pairs"
    return None


def _table_field(annotation: Any, key: Key, value: Any) -> FormField:
    if _is_a_model(annotation):
        return form_of(annotation, value, at=key)
    name_type, entry_type = get_args(annotation) or (str, Any)
    entries = []
    for name, entry in (value or {}).items():
        entries.append(replace(_field_for(entry_type, (*key, name), entry), label=signals.label(name), removable=True))
    names = {str(name): signals.label(str(name)) for name in _choices_of(name_type)}
    blanks = {"Add": _blank(entry_type)}
    return FormField(key, "", kind="mapping", choices=names, children=tuple(entries), blanks=blanks)


def _list_field(annotation: Any, key: Key, values: Sequence[Any]) -> FormField:
    types = _item_types(annotation)
    items = []
    for index, value in enumerate(values):
        number = str(index + 1)
        item = _field_for(types[min(index, len(types) - 1)], (*key, number), value)
        items.append(replace(item, label=f"No. {number}", removable=True))
    return FormField(key, "", kind="list", children=tuple(items), blanks={"Add": _blank(types[-1])})


def _blank(annotation: Any) -> Any:
    """What a new entry or item begins as."""
    first = _members(annotation)[0]
    if _is_a_model(first) or _origin(first) in (dict, abc.Mapping):
        return {}
    return [] if _origin(first) in _LISTS else ""
