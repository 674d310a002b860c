"""The steps behind a result, each worked through with numbers that give its result.

What varies in time is worked through for one sample. A sum or a mean over time shows the share of the interval at that
sample, and then the whole.
"""

import ast
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from calc.equations.mechanics import integral
from calc.errors import SetupError
from calc.signals import label
from calc.streaming.explain import Link, chain_to
from calc.streaming.notation import DIGITS, NoFormulaError, number
from calc.streaming.sample import Extent, WorkedSample, seconds
from calc.streaming.steps import Equation, Step, steps_behind
from calc.streaming.symbols import symbol_of
from calc.streaming.translation import INTERVAL, SymbolicLine, Translation, translate
from calc.streaming.working import WorkedLine, digits_needed, lines_of
from calc.words import counted, unit_text

_MEAN_TITLE = "Mean over time, with the quantity taken as linear between samples"
_LOOK_UP = (
    "This is looked up in a table, on the straight line between two rows. Beyond the table, its nearest row holds."
)


@dataclass(frozen=True, kw_only=True)
class Term:
    """An entry of a formula's legend."""

    symbol: str
    value: float | None
    digits: int = DIGITS
    """How many must be printed."""
    unit: str = ""
    name: str
    key: str = ""
    """Of the step that it comes from, if it does."""
    source: str = ""
    """Where a reading or a constant comes from."""


@dataclass(frozen=True, kw_only=True)
class WorkedStep:
    """A step as a reader checks it."""

    step: Step
    title: str
    clause: str = ""
    value: float | None
    at_s: float | None = None
    """The time of the sample whose value it is, if it varies."""
    lines: Sequence[WorkedLine] = ()
    legend: Sequence[Term] = ()
    remark: str = ""
    extent: Extent | None = None
    """What it covers, if it is a sum or a mean over time."""

    @property
    def name(self) -> str:
        return _at(self.step.name, self.at_s)


def _at(name: str, time_s: float | None) -> str:
    return name if time_s is None else f"{name} at {seconds(time_s)}"


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _own_key(step: Step) -> str:
    """Its key in the worksheet of its run, mode or bag."""
    return step.key.removeprefix(step.scope.key_of("")) if step.scope else step.key


def _sums_over_time(equation: Equation | None) -> bool:
    return equation is not None and "time_s" in inspect.signature(equation).parameters


def _mean_step(step: Step) -> Step:
    """The step that a worksheet has, or would have, for the mean of a quantity that varies."""
    mean = step.derived("mean", "mean")
    return Step(mean.key, mean.title, mean.unit, mean.scope, inputs=(step.key,), value=step.value)


def _source(step: Step) -> str:
    """Where a reading or a constant comes from. A reading has its signal's name already, so the key is left out."""
    return "" if step.inputs else step.source.replace(f"signal {step.signal}", "recorded")


def _name_within(step: Step, user: Step) -> str:
    """A step's name in the legend of another, whose heading may have named their run, mode or bag."""
    return step.title if step.scope == user.scope else step.name


class Explainer:
    """Works through the steps of one result. It gives each step once, however many results are asked for."""

    def __init__(self, steps: Mapping[str, Step], samples: Mapping[str, WorkedSample]) -> None:
        """`samples` has one for each run, mode or bag, by the key of its scope."""
        self._steps = steps
        self._samples = samples
        self._done: dict[str, WorkedStep] = {}
        self._iterations: dict[tuple[Equation, tuple[str, ...]], WorkedStep] = {}
        """The step that shows the working of each equation that has several results."""

    def last_step(self, key: str) -> Step:
        """The step whose value is the result: for a quantity that varies, its mean."""
        step = self._steps[key]
        return _mean_step(step) if step.span else step

    def steps_to(self, key: str, is_shown: Callable[[Step], bool] = lambda _: True) -> list[WorkedStep]:
        """The steps to a quantity that have not been given yet, each after those that it uses.

        Raises SetupError if the second that was chosen is in a gap of a signal that they need.
        """
        self._refuse_a_gap(key)
        given_before = len(self._done)
        *earlier, last = chain_to(key, self._steps)
        for link in earlier:
            if link.inputs and is_shown(link.step):
                self._add(link, is_shown)
        if is_shown(last.step):
            if last.inputs or not last.step.span:
                self._add(last, is_shown)
            if last.step.span:
                self._add_mean(last.step)
        return list(self._done.values())[given_before:]

    def _refuse_a_gap(self, key: str) -> None:
        for step in map(self._steps.__getitem__, sorted(steps_behind([key], self._steps))):
            sample = self._sample_of(step)
            if step.signal and step.span and sample and sample.chosen and math.isnan(self._now(step)):
                run = f" ({step.scope.title.lower()})" if step.scope else ""
                raise SetupError(
                    f"{seconds(sample.time_s)} is in a gap of {label(step.signal)}{run}, so there is no sample to "
                    "work through. Choose a second outside the gaps that the checks list"
                )

    def _sample_of(self, step: Step) -> WorkedSample | None:
        return self._samples.get(step.scope.key if step.scope else "")

    def _both(self, step: Step) -> tuple[float, float]:
        """A quantity's values at the two samples."""
        if not step.span:
            constant = math.nan if step.value is None else step.value
            return constant, constant
        sample = self._sample_of(step)
        return sample.values[_own_key(step)] if sample else (math.nan, math.nan)

    def _now(self, step: Step) -> float:
        sample = self._sample_of(step)
        return self._both(step)[sample.index if sample else 0]

    def _time_of(self, step: Step) -> float | None:
        sample = self._sample_of(step)
        return sample.time_s if sample and step.span else None

    def _add(self, link: Link, is_shown: Callable[[Step], bool]) -> None:
        step = link.step
        inputs = [source for _, source in link.inputs]
        if step.key in self._done:
            return
        if not inputs:
            self._done[step.key] = WorkedStep(step=step, title=link.title, value=step.value)
        elif step.equation is None:
            self._add_mean(inputs[0])
        elif _sums_over_time(step.equation):
            self._done[step.key] = self._sum(link, step.equation, rate=inputs[0])
        else:
            if not step.span:  # of an input that varies, it takes the mean
                for source in inputs:
                    if source.span and is_shown(source):
                        self._add_mean(source)
                inputs = [self.last_step(source.key) for source in inputs]
            self._done[step.key] = self._formula(link, step.equation, inputs)

    def _formula(self, link: Link, equation: Equation, inputs: Sequence[Step]) -> WorkedStep:
        step = link.step
        worked = WorkedStep(
            step=step, title=link.title, clause=link.clause, value=_finite(self._now(step)), at_s=self._time_of(step)
        )
        values = [self._now(source) for source in inputs]
        try:
            translation = translate(equation, values)
        except NoFormulaError:
            symbols = [symbol_of(name, equation.__name__) for name, _ in link.inputs]
            legend = [self._term(symbol, source, step, DIGITS) for symbol, source in zip(symbols, inputs, strict=True)]
            return replace(worked, legend=legend, remark=_without_a_formula(equation))

        results = dict(zip(translation.results, self._results_of(step, len(translation.results)), strict=True))
        if first := self._iterations.get((equation, step.inputs)):
            symbol = next(symbol for symbol, result in results.items() if result.key == step.key)
            return replace(worked, remark=f'It is {symbol} in the working of "{first.name}".')
        digits = digits_needed(translation)
        legend = [
            self._term(symbol, source, step, digits)
            for symbol, source in zip(translation.inputs, inputs, strict=True)
            if symbol in translation.values
        ]
        names = dict.fromkeys(translation.carried, "From the pass before")
        names |= dict.fromkeys(translation.from_a_table, "From the table")
        legend += [
            Term(symbol=symbol, value=_finite(translation.values[symbol]), digits=digits, name=name)
            for symbol, name in names.items()
            if symbol in translation.values
        ]
        lines = lines_of(translation, digits, {symbol: result.unit for symbol, result in results.items()})
        worked = replace(worked, lines=lines, legend=legend)
        if worked.value is None:
            # The result may be withheld, as a g/kWh without work is. The working must not give it away.
            lines = [replace(line, numbers="", value=None) for line in lines if line.symbol]
            return replace(worked, lines=lines, remark="An input is missing, or is too near zero to divide by.")
        if translation.from_a_table:
            worked = replace(worked, remark=_LOOK_UP)
        if translation.passes:
            own = next(symbol for symbol, result in results.items() if result.key == step.key)
            remark = (
                f"This is an iteration of {translation.passes} passes, and the last is shown. It starts from the "
                f"values marked ′, and has settled if it gives them again. The result is {own}."
            )
            worked = replace(worked, remark=remark)
        if len(results) > 1:
            self._iterations[equation, step.inputs] = worked
        return worked

    def _results_of(self, step: Step, count: int) -> list[Step]:
        """The steps for all the results of a step's equation, in order."""
        if count == 1:
            return [step]
        return [each for each in self._steps.values() if (each.equation, each.inputs) == (step.equation, step.inputs)]

    def _term(self, symbol: str, step: Step, user: Step, digits: int) -> Term:
        return Term(
            symbol=symbol,
            value=_finite(self._now(step)),
            digits=digits,
            unit=step.unit,
            name=_name_within(step, user),
            key=step.key,
            source=_source(step),
        )

    def _sum(self, link: Link, equation: Equation, *, rate: Step) -> WorkedStep:
        step = link.step
        worked = WorkedStep(step=step, title=link.title, clause=link.clause, value=step.value)
        worked = self._over_time(worked, equation, rate, total=step.value, unit=step.unit)
        if equation is not integral or not worked.extent or rate.value is None or step.value is None:
            return worked
        term = Term(symbol="q_mean", value=rate.value, unit=rate.unit, name=_mean_step(rate).title)
        if not rate.span:  # a constant needs no sample
            worked = replace(worked, lines=(), legend=())
            term = self._term("q", rate, step, DIGITS)
        product = SymbolicLine("Q", ast.parse(f"{term.symbol} * T", mode="eval").body, step.value)
        return _with_line(worked, product, term)

    def _add_mean(self, varying: Step) -> None:
        step = _mean_step(varying)
        if step.key in self._done:
            return
        extent = self._extent_of(varying)
        area = step.value * extent.duration_s if extent and step.value is not None else None
        unit = f"{unit_text(step.unit)} s".strip()
        worked = WorkedStep(step=step, title=_MEAN_TITLE, value=step.value)
        worked = self._over_time(worked, integral, varying, total=area, unit=unit)
        if area is not None and step.value is not None:
            quotient = SymbolicLine("q_mean", ast.parse("Q / T", mode="eval").body, step.value)
            worked = _with_line(worked, quotient, Term(symbol="Q", value=area, unit=unit, name="The sum"))
        self._done[step.key] = worked

    def _extent_of(self, step: Step) -> Extent | None:
        sample = self._sample_of(step)
        return sample.extents.get(_own_key(step), sample.whole) if sample else None

    def _over_time(
        self, worked: WorkedStep, equation: Equation, rate: Step, *, total: float | None, unit: str
    ) -> WorkedStep:
        """The share of one interval, and then the sum of them all."""
        sample = self._sample_of(rate)
        extent = self._extent_of(rate)
        times_s = sample.times_s if sample else (math.nan, math.nan)
        remark = ""
        if sample and extent:
            remark = f"The sum is over {counted(extent.samples, 'sample')}, which cover {number(extent.duration_s)} s."
            if extent.samples < sample.whole.samples:
                remark += f" Gaps of {number(sample.whole.duration_s - extent.duration_s)} s in all are left out."
        try:
            translation = translate(equation, [times_s, self._both(rate)])
        except NoFormulaError:
            return replace(worked, extent=extent, remark=f"{_without_a_formula(equation)} {remark}".strip())

        digits = digits_needed(translation)
        legend = [
            replace(
                self._term(symbol, rate, worked.step, digits),
                value=_finite(value),
                name=_at(rate.title, _finite(time_s)),
            )
            for symbol, value, time_s in zip(translation.inputs[-2:], self._both(rate), times_s, strict=True)
        ]
        interval_s = _finite(times_s[1] - times_s[0])
        legend.append(Term(symbol=INTERVAL, value=interval_s, digits=digits, unit="s", name="Time between the two"))
        (share,) = translation.results
        lines = lines_of(translation, digits, {share: unit})
        lines.append(WorkedLine(symbol=share.removeprefix("Δ"), formula=f"Σ {share}", value=total, unit=unit))
        return replace(worked, lines=lines, legend=legend, remark=remark, extent=extent)


def _with_line(worked: WorkedStep, statement: SymbolicLine, term: Term) -> WorkedStep:
    """A sum or a mean with one more line, which ties the two together by the duration T."""
    assert worked.extent
    assert term.value is not None
    duration = Term(symbol="T", value=worked.extent.duration_s, unit="s", name="Time that the sum covers")
    translation = Translation(values={term.symbol: term.value, "T": worked.extent.duration_s}, statements=[statement])
    digits = digits_needed(translation)
    lines = lines_of(translation, digits, {statement.symbol: worked.step.unit})
    legend = [replace(each, digits=digits) for each in (term, duration)]
    return replace(worked, lines=[*worked.lines, *lines], legend=[*worked.legend, *legend])


def _without_a_formula(equation: Equation) -> str:
    return f"Its formula cannot be printed here. The program's function is {equation.__module__}.{equation.__name__}."
