"""A form as a tree of fields. Each stands for one key of a TOML file, or for a table or a list of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

from daq.config.forms.labels import without_unit
from daq.config.toml_files import Key, is_within

LineKind = Literal["text", "number", "number or text", "choice", "file", "port", "numbers", "pairs", "toml"]
"""The kinds that fit on one line. "toml" is for what fits no other, and is typed as in the file."""
GroupKind = Literal["table", "mapping", "list"]
"""A table has fixed keys. In a mapping the operator names them."""
_OWN_UNIT = " [unit]"
"""Ends a label whose unit is that of a signal."""


@dataclass(frozen=True)
class FormField:
    """How a form offers one key. Two are equal if the same widgets would serve, so their wording may differ."""

    key: Key
    label: str = field(compare=False)
    _: KW_ONLY
    kind: LineKind | GroupKind = "text"
    help: str = field(default="", compare=False)
    hint: str = field(default="", compare=False)
    """What holds while it is empty."""
    choices: Mapping[Any, str] = field(default_factory=dict)
    """Values with their labels. A "choice" must be one of them, and for another line they are suggestions.

    For a mapping they are names that its entries may have.
    """
    usual: bool = True
    """If not, it is folded away while it is empty."""
    required: bool = False
    removable: bool = False
    """It is an entry, an item, or a table that need not be there. So emptying it does not remove it."""
    absent: bool = False
    """It is a table that has yet to be added."""
    children: tuple["FormField", ...] = ()
    blanks: Mapping[str, Any] = field(default_factory=dict)
    """What can be added to a mapping or a list, by the text of its button."""
    default: tuple[Any, ...] = ()
    """The items that a list has while the file does not give it."""

    @property
    def is_a_group(self) -> bool:
        return self.kind in ("table", "mapping", "list")

    def walk(self) -> Iterator["FormField"]:
        """This field, and all that are inside it."""
        yield self
        for child in self.children:
            yield from child.walk()

    def way_to(self, key: Key) -> list["FormField"]:
        """The fields from this one down to a key, or as far as they go."""
        for child in self.children:
            if is_within(key, child.key):
                return [self, *child.way_to(key)]
        return [self]

    def at(self, *key: str) -> "FormField | None":
        """The field for a key, if there is one inside this one."""
        nearest = self.way_to(key)[-1]
        return nearest if nearest.key == key else None

    def place_of(self, key: Key) -> str:
        """The labels that lead to a key, as in "Engine › Idle speed"."""
        labels = [without_unit(each.label) for each in self.way_to(key)[1:]]
        return " › ".join(dict.fromkeys(labels))

    def tailored(self, tailor: Callable[["FormField"], "FormField | None"]) -> "FormField":
        """The tree in which `tailor` has replaced each field inside this one. None leaves a field out."""
        if not self.children:
            return self
        children = (tailor(child) for child in self.children)
        return replace(self, children=tuple(child.tailored(tailor) for child in children if child))

    def in_unit(self, unit: object) -> "FormField":
        """This field with a signal's unit in its label, if that has a place for one. The unit may be unknown."""
        if not self.label.endswith(_OWN_UNIT):
            return self
        known = f" [{unit}]" if isinstance(unit, str) and unit.strip("? ") else ""
        return replace(self, label=self.label.removesuffix(_OWN_UNIT) + known)


def as_choices(values: Any) -> dict[Any, str]:
    """Choices that are their own labels."""
    return {value: str(value) for value in values}
