"""A calculation as a list of steps, which both does the arithmetic and explains it.

A step applies an equation to earlier quantities. Those that depend on a signal run on each block of samples. Totals
sum them over time. The rest run when a result is asked for. Nothing is kept of a block but its last sample.
"""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from calc.equations.mechanics import integral
from calc.series import Array, Samples
from calc.streaming.steps import Equation, Quantity, Scope, Step


class Worksheet:
    """Holds the steps of one calculation. Each method that adds a step gives its key, for later steps to use.

    Adding the same step again does nothing. Adding another step under the same key is an error in the program.
    """

    def __init__(self) -> None:
        self._steps: dict[str, Step] = {}
        self._constants: dict[str, float | None] = {}
        self._signals: dict[str, str] = {}
        """For each step that is a recorded signal, that signal's name."""
        self._varying: dict[str, frozenset[str]] = {}
        """For each quantity that varies, the keys of the signals behind it."""
        self._per_block: list[Sequence[Step]] = []
        """Each entry is one equation, with a step for each of its results."""
        self._totals: dict[str, float] = {}
        self._at_end: list[Step] = []
        self._withheld: set[str] = set()
        self._statistics: _RowStatistics | None = None
        self._last_sample: tuple[Array, Array] | None = None
        self.undefined: dict[str, float] = {}
        """Quantities that had no value although their signals had, with the first time at which it happened."""

    @property
    def signals(self) -> set[str]:
        """The recorded signals that the sheet uses."""
        return set(self._signals.values())

    def __contains__(self, key: str) -> bool:
        return key in self._steps

    def quantity(self, key: str) -> Quantity:
        return self._steps[key]

    def constant(self, key: str) -> float | None:
        """The value of a quantity that depends on no signal."""
        return self._constants[key]

    def given(self, quantity: Quantity, value: float, source: str) -> str:
        """Add a constant. `source` says where it comes from."""
        if self._add(_step(quantity, source=source, value=value)):
            self._constants[quantity.key] = value
        return quantity.key

    def signal(self, quantity: Quantity, signal: str, source: str) -> str:
        """Add a recorded signal."""
        if self._add(_step(quantity, source=source, signal=signal)):
            self._signals[quantity.key] = signal
            self._varying[quantity.key] = frozenset([quantity.key])
        return quantity.key

    def adopt(self, steps: Mapping[str, Step], scope: Scope | None = None) -> None:
        """Take over a finished calculation, so that its quantities can be used and explained here."""
        for step in steps.values():
            if scope:
                inputs = tuple(scope.key_of(key) for key in step.inputs)
                step = replace(step, key=scope.key_of(step.key), inputs=inputs, scope=scope)
            self._add(step)
            self._constants[step.key] = step.value

    def withhold(self, key: str) -> None:
        """Keep a finished quantity from the equations that are added from now on. They then have no value."""
        self._withheld.add(key)

    def apply(self, quantity: Quantity, equation: Equation, /, *inputs: str, **named_inputs: str) -> str:
        """Add an equation. Give it the keys of its inputs, as you would give it their values."""
        self.apply_many([quantity], equation, *inputs, **named_inputs)
        return quantity.key

    def apply_many(
        self, quantities: Sequence[Quantity], equation: Equation, /, *inputs: str, **named_inputs: str
    ) -> None:
        """Add an equation that has several results."""
        if named_inputs:
            inputs = _signature(equation).bind(*inputs, **named_inputs).args
        steps = [_step(quantity, equation=equation, inputs=inputs) for quantity in quantities]
        added = [self._add(step) for step in steps]
        if not any(added):
            return
        keys = [step.key for step in steps]
        signals = frozenset[str]().union(*(self._varying.get(key, ()) for key in inputs))
        if signals:
            self._varying.update(dict.fromkeys(keys, signals))
            self._per_block.append(steps)
        elif all(key in self._constants for key in inputs):
            known = [None if key in self._withheld else self._constants[key] for key in inputs]
            values = _solve(equation, known, results=len(keys))
            self._constants.update(zip(keys, values, strict=True))
        else:
            self._at_end += steps

    def total(self, quantity: Quantity, rate: str, equation: Equation = integral) -> str:
        """Add the sum of a rate over time. The equation gives the amount between each sample and the next."""
        if self._add(_step(quantity, equation=equation, inputs=(rate,))):
            self._totals[quantity.key] = math.nan
        return quantity.key

    def mean(self, key: str) -> str:
        """Add a quantity's mean over time, for use in steps that follow from totals. A constant is its own mean."""
        if key not in self._varying:
            return key
        step = _step(self._steps[key].derived("mean", "mean"), inputs=(key,), source="mean over time")
        if self._add(step):
            self._at_end.append(step)
        return step.key

    def _add(self, step: Step) -> bool:
        """False if the sheet has the step already."""
        existing = self._steps.setdefault(step.key, step)
        if existing is step:
            return True
        if existing != step:
            raise ValueError(f"the key {step.key!r} is used for two different steps: {existing} and {step}")
        return False

    def work_out(self, signals: Mapping[str, Array]) -> Mapping[str, Samples]:
        """Every quantity's values in a block of aligned samples. The block does not count towards any total."""
        values: dict[str, Samples] = {key: np.nan if value is None else value for key, value in self._constants.items()}
        values.update({key: signals[signal] for key, signal in self._signals.items()})
        with np.errstate(all="ignore"):
            for steps in self._per_block:
                first = steps[0]
                assert first.equation
                output = first.equation(*(values[key] for key in first.inputs))
                if len(steps) == 1:
                    values[first.key] = output
                else:
                    values.update(zip((step.key for step in steps), output, strict=True))
        return values

    def feed(self, time: Array, signals: Mapping[str, Array]) -> Mapping[str, Samples]:
        """Work through a block of aligned samples, and give every quantity's values in it."""
        values = self.work_out(signals)
        with np.errstate(all="ignore"):
            table = np.array([values[key] for key in self._varying]).reshape(len(self._varying), len(time))
            self._note_undefined(time, table)
            if self._last_sample:  # the time between two blocks counts too
                last_time, last_column = self._last_sample
                time = np.concatenate([last_time, time])
                table = np.hstack([last_column, table])
            self._last_sample = time[-1:], table[:, -1:].copy()
            self._add_up(time, table)
        return values

    def _note_undefined(self, time: Array, table: Array) -> None:
        finite = np.isfinite(table)
        if finite.all():
            return
        table[~finite] = np.nan
        has_value = dict(zip(self._varying, finite, strict=True))
        for key, signals in self._varying.items():
            signals_have_values = np.all([has_value[signal] for signal in signals], axis=0)
            lost = signals_have_values & ~has_value[key]
            if lost.any():
                self.undefined.setdefault(key, float(time[lost.argmax()]))

    def _add_up(self, time: Array, table: Array) -> None:
        if self._statistics is None:
            self._statistics = _RowStatistics(len(table))
        self._statistics.add(time, table)
        rows = dict(zip(self._varying, table, strict=True))
        for key, so_far in self._totals.items():
            step = self._steps[key]
            assert step.equation
            (rate_key,) = step.inputs
            rate = rows[rate_key] if rate_key in rows else np.full(len(time), self._constants[rate_key])
            amounts = step.equation(time, rate)
            known = amounts[~np.isnan(amounts)]
            if len(known):
                self._totals[key] = (0.0 if math.isnan(so_far) else so_far) + float(known.sum())

    def steps(self) -> dict[str, Step]:
        """Every step by its key, with its value so far."""
        values = {**self._constants, **{key: _finite(total) for key, total in self._totals.items()}}
        spans = {}
        for row, key in enumerate(self._varying):
            values[key] = self._statistics.mean(row) if self._statistics else None
            spans[key] = self._statistics.span(row) if self._statistics else None
        for step in self._at_end:
            inputs = [values[key] for key in step.inputs]
            values[step.key] = _solve(step.equation, inputs, results=1)[0] if step.equation else inputs[0]
        return {key: _with_value(step, values[key], spans.get(key, step.span)) for key, step in self._steps.items()}


class _RowStatistics:
    """Mean, least and greatest value of each row of a table, over the time for which it had a value."""

    _LEAST_DURATION_S = 1e-6

    def __init__(self, rows: int) -> None:
        self._area = np.zeros(rows)
        self._duration = np.zeros(rows)
        self._least = np.full(rows, np.nan)
        self._greatest = np.full(rows, np.nan)

    def add(self, time: Array, table: Array) -> None:
        neighbour_sums = table[:, :-1] + table[:, 1:]
        lengths = np.diff(time)
        missing = np.isnan(neighbour_sums)
        if missing.any():
            neighbour_sums[missing] = 0
            self._duration -= missing @ lengths
        self._area += np.einsum("ij,j->i", neighbour_sums, lengths) / 2
        self._duration += lengths.sum()
        self._least = np.fmin(self._least, np.fmin.reduce(table, axis=1))
        self._greatest = np.fmax(self._greatest, np.fmax.reduce(table, axis=1))

    def mean(self, row: int) -> float | None:
        if self._duration[row] < self._LEAST_DURATION_S:
            return None
        return float(self._area[row] / self._duration[row])

    def span(self, row: int) -> tuple[float, float] | None:
        if self._duration[row] < self._LEAST_DURATION_S:
            return None
        return float(self._least[row]), float(self._greatest[row])


@lru_cache(maxsize=256)
def _signature(equation: Equation) -> inspect.Signature:
    return inspect.signature(equation)


def _step(quantity: Quantity, **details: Any) -> Step:
    return Step(quantity.key, quantity.title, quantity.unit, quantity.scope, **details)


def _with_value(step: Step, value: float | None, span: tuple[float, float] | None) -> Step:
    if value == step.value and span == step.span:
        return step
    return replace(step, value=value, span=span)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _solve(equation: Equation, inputs: Sequence[float | None], *, results: int) -> list[float | None]:
    """Run an equation on plain numbers. It has no result if an input has none, or if it would divide by zero."""
    if None in inputs:
        return [None] * results
    with np.errstate(all="ignore"):
        output = equation(*map(np.float64, inputs))
    if results == 1:
        return [_finite(output)]
    return [_finite(value) for value in output]
