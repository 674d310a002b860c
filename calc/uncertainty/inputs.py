"""The raw inputs of a run, and the same inputs with errors put into them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from calc.description.engine import ELEMENTS
from calc.description.model import Description
from calc.description.section import Section
from calc.description.uncertainty import ErrorKind, is_a_signal
from calc.engine.methods.composition import shares_by_mass
from calc.engine.methods.inputs import AMBIENT_KEYS
from calc.series import Block, Samples, Series
from calc.signals import DILUTED
from calc.streaming.stream import Source

_BAG_KEYS = {"thc": "thc_ppmc1", "co": "co_ppm", "nox": "nox_ppm", "co2": "co2_pct", "ch4": "ch4_ppm"}
_PPM_IN_ONE_PCT = 1e4
_ELEMENT_OF_SETTING = {f"fuel.{element}_pct": element for element in ELEMENTS}


@dataclass(frozen=True, kw_only=True)
class Move:
    """One error, put into one signal or setting of one run."""

    run: str
    kind: ErrorKind
    target: str
    size: float
    """In per cent for a gain, in seconds for a delay, and else in the target's unit. For noise, its deviation."""

    def times(self, factor: float) -> Self:
        return replace(self, size=self.size * factor)

    def per(self, size: float) -> Self:
        return replace(self, size=self.size / size)


@dataclass(frozen=True, kw_only=True)
class RunInputs:
    """All that the calculation of one run is given."""

    test: Description
    sources: Mapping[str, Source]
    samples: Block
    needed: frozenset[str]
    """The recorded signals that the results rest on."""
    window_s: tuple[float, float]

    def is_recorded(self, target: str) -> bool:
        return target in self.needed and target in self.samples

    def has(self, target: str) -> bool:
        """Whether the run has this signal or setting, recorded or stated."""
        return self.is_recorded(target) or bool(self.stated_values(target))

    def stated_values(self, target: str) -> list[float]:
        """The figures that the description gives for a target, in the target's unit."""
        test = _with_fuel_share(self.test, target)
        return [value * unit for key, unit in _places_of(test, target) for value in _values_at(test, key.split("."))]

    def highest(self, target: str) -> float:
        """The target's highest value in the test."""
        values = self.stated_values(target)
        if self.is_recorded(target):
            series = self.samples[target]
            start_s, end_s = self.window_s
            inside = (series.time >= start_s) & (series.time <= end_s) & np.isfinite(series.value)
            values += [float(series.value[inside].max())] if inside.any() else []
        return max(values, default=0.0)

    def moved(self, moves: Sequence[Move], random: np.random.Generator) -> Self:
        """These inputs with errors in them. Only noise uses `random`."""
        test = self.test
        samples = dict(self.samples)
        for move in moves:
            if move.target in samples:
                samples[move.target] = _moved_series(samples[move.target], move, random)
            if move.kind in ("gain", "offset"):
                test = _moved_description(test, move)
        return replace(self, test=test, samples=samples)


def bag_analyser(test: Description, gas: str) -> str:
    """The target that stands for a gas in a vehicle's bags."""
    return gas + DILUTED if gas + DILUTED in test.signals else gas


def _moved_series(series: Series, move: Move, random: np.random.Generator) -> Series:
    if move.kind == "delay":
        return _delayed(series, move.size)
    if move.kind == "noise":
        return Series(series.time, series.value + move.size * random.standard_normal(len(series.value)))
    return Series(series.time, _with_error(series.value, move))


def _with_error(value: Samples, move: Move) -> Samples:
    return value * (1 + move.size / 100) if move.kind == "gain" else value + move.size


def _delayed(series: Series, delay_s: float) -> Series:
    """The first or the last reading is held, so that the signal still covers the time that it did."""
    if not len(series.time):
        return series
    time = series.time + delay_s
    before = series.time[series.time < time[0]]
    after = series.time[series.time > time[-1]]
    return Series(np.concatenate([before, time, after]), np.pad(series.value, (len(before), len(after)), "edge"))


def _places_of(test: Description, target: str) -> Iterator[tuple[str, float]]:
    """The dotted keys at which a description may state a target, each with the size of its unit in the target's."""
    if not is_a_signal(target):
        yield target, 1.0
        return
    for key in ("constant", "bag", "background"):
        yield f"signals.{target}.{key}", 1.0
    if target in AMBIENT_KEYS:
        yield f"ambient.{AMBIENT_KEYS[target]}", 1.0
    for gas, key in _BAG_KEYS.items():
        if target == bag_analyser(test, gas):
            unit = _PPM_IN_ONE_PCT if gas == "co2" else 1.0
            yield f"bags.sample.{key}", unit
            yield f"bags.background.{key}", unit


def _moved_description(test: Description, move: Move) -> Description:
    test = _with_fuel_share(test, move.target)
    for key, unit in _places_of(test, move.target):
        in_its_unit = move if move.kind == "gain" else move.per(unit)
        test = _changed(test, key.split("."), _putting_in(in_its_unit))
    return test


def _putting_in(move: Move) -> Callable[[float], float]:
    return lambda value: float(_with_error(value, move))


def _with_fuel_share(test: Description, target: str) -> Description:
    """An element that was not analysed has a share all the same, which can be wrong."""
    element = _ELEMENT_OF_SETTING.get(target)
    if element is None or test.is_vehicle or element in test.fuel.analysis():
        return test
    fuel = test.fuel.model_copy(update={f"{element}_pct": shares_by_mass(test)[element]})
    return test.model_copy(update={"fuel": fuel})


def _values_at(holder: Any, key: Sequence[str]) -> list[float]:
    if holder is None:
        return []
    if isinstance(holder, tuple):
        return [value for item in holder for value in _values_at(item, key)]
    if not key:
        return [holder]
    inner = getattr(holder, key[0]) if isinstance(holder, Section) else holder.get(key[0])
    return _values_at(inner, key[1:])


def _changed(holder: Any, key: Sequence[str], change: Callable[[float], float]) -> Any:
    """A copy with the figures at a key changed. It is not checked again, since an error may pass a bound."""
    if not _values_at(holder, key):
        return holder
    if isinstance(holder, tuple):
        return tuple(_changed(item, key, change) for item in holder)
    if not key:
        return change(holder)
    if isinstance(holder, Section):
        return holder.model_copy(update={key[0]: _changed(getattr(holder, key[0]), key[1:], change)})
    return {**holder, key[0]: _changed(holder[key[0]], key[1:], change)}
