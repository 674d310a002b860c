"""The errors that a laboratory knows of, from which a result's uncertainty is worked out."""

import math
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, StringConstraints, field_validator, model_validator

from calc.description.engine import Ambient, Fuel
from calc.description.sampling import Cutter, Dilution, Drift, Exhaust, ParticleNumber, Particulates
from calc.description.section import Name, NotNegative, Section
from calc.description.vehicle import Bag, Vehicle
from calc.signals import GASES, SIGNALS, gas_of

ErrorKind = Literal["gain", "offset", "noise", "delay"]
DecisionRule = Literal["simple", "guarded", "non-binary"]

MOST_SOURCES = 200
BAG_METHANE = "ch4"
"""Only a vehicle's bags have a reading of it, so it is no signal."""
_MOST_GAIN_PCT = 50
_MOST_DELAY_S = 30
_TABLES_WITH_MEASURED_FIGURES: Mapping[str, type[Section]] = {
    "ambient": Ambient,
    "bags": Bag,
    "cutter": Cutter,
    "dilution": Dilution,
    "exhaust": Exhaust,
    "fuel": Fuel,
    "particle_number": ParticleNumber,
    "particulates": Particulates,
    "vehicle": Vehicle,
}
_NOT_MEASURED = frozenset({"bags.start_s", "bags.end_s"})


def is_a_signal(target: str) -> bool:
    """Whether a source's target is a signal, and not a setting such as "cutter.methane_efficiency"."""
    return "." not in target


@cache
def possible_targets() -> tuple[str, ...]:
    """All that a source may apply to."""
    targets = [*(signal for signal in SIGNALS if signal != "time"), BAG_METHANE]
    for key, table in _TABLES_WITH_MEASURED_FIGURES.items():
        targets += _figures_in(table, at=key)
    for gas in sorted(GASES):
        targets += [f"signals.{gas}.bag", f"signals.{gas}.background", *_figures_in(Drift, at=f"signals.{gas}.drift")]
    return tuple(target for target in targets if target not in _NOT_MEASURED)


def _figures_in(table: type[Section], *, at: str) -> Iterator[str]:
    """The dotted key of each number in a table, and in the tables within it."""
    for key, field in table.model_fields.items():
        for held in _types_in(field.annotation):
            if held is float:
                yield f"{at}.{key}"
            elif isinstance(held, type) and issubclass(held, Section):
                yield from _figures_in(held, at=f"{at}.{key}")


def _types_in(annotation: Any) -> list[Any]:
    """The types that an annotation such as `Positive | None` allows."""
    parts = get_args(annotation)
    return [held for part in parts for held in _types_in(part)] if parts else [annotation]


class ErrorSource(Section):
    """[[uncertainty.sources]]: one error. All that it applies to moves together."""

    usual_keys = ["name", "kind", "applies_to", "expanded", "k"]

    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)] = Field(title="Name")
    """What the budget calls it, such as the instrument or the bottle with its certificate's number."""
    kind: ErrorKind = Field(title="Kind of error")
    """A gain is in per cent, an offset and noise in the signal's unit, and a delay in seconds."""
    applies_to: tuple[Name, ...] = Field(min_length=1, max_length=50, title="Applies to")
    """The signals that share this error, or a setting such as the cutter's efficiency."""
    expanded: NotNegative | None = Field(None, title="Expanded uncertainty")
    """U from the certificate. Give k with it."""
    k: float | None = Field(None, ge=1, le=10, title="Coverage factor k")
    """From the certificate. It is usually 2."""
    standard: NotNegative | None = Field(None, title="Standard uncertainty")
    """One standard deviation, in place of the expanded uncertainty."""
    bound: NotNegative | None = Field(None, title="Bound")
    """The most that the error can be, either way, in place of the expanded uncertainty."""
    bottle: bool | None = Field(None, title="A bottle's error")
    """It then replaces the default for the bottle, not the analyser's. If empty: yes if it applies to several gases."""

    @property
    def standard_uncertainty(self) -> float:
        """By JCGM 100, 4.3.3 and 4.3.7."""
        if self.bound is not None:
            return self.bound / math.sqrt(3)
        if self.expanded is not None and self.k is not None:
            return self.expanded / self.k
        return self.standard or 0.0

    @property
    def is_a_bottle(self) -> bool:
        if self.bottle is not None:
            return self.bottle
        gases = {gas_of(target) for target in self.applies_to if target in GASES}
        return len(gases) > 1 and self.kind in ("gain", "offset")

    @field_validator("kind", mode="before")
    @classmethod
    def _in_any_case(cls, kind: object) -> object:
        return kind.strip().lower() if isinstance(kind, str) else kind

    @field_validator("applies_to", mode="before")
    @classmethod
    def _one_or_several(cls, targets: object) -> object:
        return [targets] if isinstance(targets, str) else targets

    @field_validator("applies_to")
    @classmethod
    def _targets_are_known(cls, targets: tuple[str, ...]) -> tuple[str, ...]:
        for target in targets:
            if target not in possible_targets():
                nearest = get_close_matches(target, possible_targets(), n=1)
                mend = f'Did you mean "{nearest[0]}"?' if nearest else 'Name one such as "nox" or "fuel.carbon_pct"'
                raise ValueError(f'"{target[:60]}" is no signal, and no measured setting. {mend}')
        return tuple(dict.fromkeys(targets))

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        sizes = [key for key in ("expanded", "standard", "bound") if getattr(self, key) is not None]
        if len(sizes) != 1:
            found = f"has {' and '.join(sizes)}" if sizes else "has no size"
            raise ValueError(f'"{self.name}" {found}. Give one of expanded with k, standard or bound')
        if self.expanded is not None:
            self.require("an expanded uncertainty", "k")
        elif self.k is not None:
            raise ValueError(f"k belongs to an expanded uncertainty. Remove it, or write expanded for {sizes[0]}")
        return self

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind == "gain" and self.standard_uncertainty > _MOST_GAIN_PCT:
            raise ValueError(f"a gain's standard uncertainty may be at most {_MOST_GAIN_PCT} %. Give it in per cent")
        if self.kind == "delay" and self.standard_uncertainty > _MOST_DELAY_S:
            raise ValueError(f"a delay's standard uncertainty may be at most {_MOST_DELAY_S} s. Give it in seconds")
        if self.kind == "delay" and not all(map(is_a_signal, self.applies_to)):
            raise ValueError('only a signal has a delay. For a setting, use kind = "gain" or "offset"')
        return self


class StatedUncertainty(Section):
    """[uncertainty]: the errors that are known, as a cell file or a description states them."""

    usual_keys = ["sources", "decision_rule"]

    defaults: bool = Field(True, title="Use the regulation's bounds")
    """The errors that the regulation allows stand in for whatever no source covers."""
    decision_rule: DecisionRule = Field("simple", title="Decision rule")
    """How the uncertainty is allowed for beside a limit, by ILAC G8. It never changes the regulation's verdict."""
    sources: tuple[ErrorSource, ...] = Field((), max_length=MOST_SOURCES, title="Sources of error")
    """One for each certificate of an instrument or a bottle."""

    def scales_by(self, scale_of: Callable[[str], float]) -> dict[str, dict[str, float]]:
        """The `unit_scales` of these sources. `scale_of` gives the size of a signal's own unit in the glossary's."""
        return {
            source.name: {target: scale_of(target) for target in source.applies_to if target in SIGNALS}
            for source in self.sources
            if source.kind in ("offset", "noise")
        }

    @field_validator("sources")
    @classmethod
    def _names_differ(cls, sources: tuple[ErrorSource, ...]) -> tuple[ErrorSource, ...]:
        seen = set()
        for source in sources:
            if source.name in seen:
                raise ValueError(f'two sources are named "{source.name}". Give each its own name')
            seen.add(source.name)
        return sources


class Uncertainty(StatedUncertainty):
    """[uncertainty], with what emcell adds to it from the cell file and from the signals' units."""

    cell_sources: tuple[ErrorSource, ...] = Field((), max_length=MOST_SOURCES, title="Sources from the cell file")
    """emcell fills these in. A source of the same name in the description takes the place of one."""
    unit_scales: Mapping[str, Mapping[str, float]] = Field({}, title="Scales of the units")
    """emcell fills these in. By source and signal: the factor that turns the source's size into the glossary's unit."""

    @property
    def all_sources(self) -> list[ErrorSource]:
        return list({source.name: source for source in (*self.cell_sources, *self.sources)}.values())

    def size_of(self, source: ErrorSource, target: str) -> float:
        """A source's standard uncertainty on one of its targets, in that target's unit in the calculation."""
        if source.kind in ("gain", "delay"):
            return source.standard_uncertainty
        return source.standard_uncertainty * self.unit_scales.get(source.name, {}).get(target, 1.0)
