"""The calculation behind each result, with every step given once."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from calc.result import LIMIT_SUFFIX, Result
from calc.signals import label
from calc.streaming.sample import WorkedSample
from calc.streaming.steps import Step
from calc.streaming.worked_steps import Explainer, WorkedStep
from daq.config.description_file import setup_errors_in
from daq.output import explanation, wording
from daq.output.reports.document import FormulaLine, Remark, ReportCell, ReportPart, ReportRow, ReportTable
from daq.output.reports.labelled import without_signal_keys
from daq.results.file_result import FileResult
from daq.results.worked_sample import worked_samples

_MOST_MODES_IN_A_TABLE = 6
_DIGITS = 6
_LONGEST_LINE = 68


def calculation(evaluated: FileResult, at_s: float | None = None) -> list[ReportPart]:
    """The section's parts. `at_s` is the second whose sample is worked through."""
    with setup_errors_in("--at"):
        return list(worked_tables(evaluated.result, worked_samples(evaluated, at_s)))


def worked_tables(result: Result, samples: Mapping[str, WorkedSample]) -> Iterator[ReportPart]:
    """For each result, a table of those of its steps that no earlier table has."""
    if not result.explainable:
        return
    yield Remark(
        f"Each formula is printed from the code that ran. {explanation.HOW_TO_CHECK} "
        "A step that several results share is given once."
    )
    mode = _mode_shown_in_full(result, samples)
    if result.modes:
        yield Remark(
            f"The steps within a mode are shown for mode {mode}. The last tables have their values in every mode."
        )

    def is_shown(step: Step) -> bool:
        return step.scope is None or step.scope.mode in (None, mode)

    explainer = Explainer(result.steps, samples)
    step_numbers: dict[str, int] = {}
    for name, key in result.explainable.items():
        new_steps = explainer.steps_to(key, is_shown)
        for worked in new_steps:
            step_numbers[worked.step.key] = len(step_numbers) + 1
        last_step = explainer.last_step(key)
        title = _title(name, last_step)
        if new_steps:
            yield ReportTable(
                title=title,
                headers=["Step", "Quantity and working", "Symbols"],
                rows=[_step_row(worked, step_numbers) for worked in new_steps],
                widths=[6.5, 54.5, 39],
                numeric_columns=[0],
                small_print=True,
            )
        elif last_step.key in step_numbers:
            yield Remark(f"{title}, from step {step_numbers[last_step.key]}.")
    yield from _values_in_every_mode(result)


def _mode_shown_in_full(result: Result, samples: Mapping[str, WorkedSample]) -> int:
    """All modes have the same steps, so only those of one are shown: the first, or that of the chosen second."""
    chosen = {key for key, sample in samples.items() if sample.chosen}
    scopes = (step.scope for step in result.steps.values() if step.scope)
    return next((scope.mode for scope in scopes if scope.mode and scope.key in chosen), 1)


def _title(name: str, last_step: Step) -> str:
    subject = last_step.name
    if name.endswith(LIMIT_SUFFIX):
        subject = f"{label(name.removesuffix(LIMIT_SUFFIX))} for its limit"
    return f"{subject}: {explanation.value_text(last_step.value, last_step.unit)}"


def _step_row(worked: WorkedStep, step_numbers: Mapping[str, int]) -> ReportRow:
    working = [FormulaLine("\n".join(explanation.broken_line(line, _LONGEST_LINE))) for line in worked.lines]
    if worked.remark:
        working.append(FormulaLine(worked.remark))
    legend = [
        FormulaLine(
            explanation.term_value(term),
            note=without_signal_keys(explanation.term_origin(term, step_numbers.get(term.key))),
        )
        for term in worked.legend
    ]
    return [
        str(step_numbers[worked.step.key]),
        ReportCell(explanation.heading(worked), detail=explanation.equation_title(worked), formulas=working),
        ReportCell("", formulas=legend),
    ]


@dataclass(frozen=True)
class _ModeQuantity:
    """A quantity that each mode has, and its value in each."""

    title: str
    by_mode: dict[int, float | None] = field(default_factory=dict)


def _mode_quantities(result: Result) -> list[_ModeQuantity]:
    quantities: dict[str, _ModeQuantity] = {}
    for step in result.steps.values():
        if step.scope is None or step.scope.mode is None:
            continue
        key_within_the_mode = step.key.removeprefix(step.scope.key_of(""))
        title = f"{step.title} [{wording.unit_text(step.unit)}]" if wording.unit_text(step.unit) else step.title
        quantity = quantities.setdefault(key_within_the_mode, _ModeQuantity(title))
        quantity.by_mode[step.scope.mode] = step.value
    return list(quantities.values())


def _values_in_every_mode(result: Result) -> Iterator[ReportTable]:
    differing = [quantity for quantity in _mode_quantities(result) if len(set(quantity.by_mode.values())) > 1]
    for modes in _even_groups(len(result.modes)):
        rows = []
        for quantity in differing:
            values = [wording.figure(quantity.by_mode.get(mode), _DIGITS) for mode in modes]
            rows.append([quantity.title, *values])
        yield ReportTable(
            title=f"Modes {modes[0]} to {modes[-1]}: the values that differ between modes",
            headers=["Quantity, or its mean", *(f"Mode {mode}" for mode in modes)],
            rows=rows,
            widths=[3, *(1 for _ in modes)],
            numeric_columns=range(1, len(modes) + 1),
            small_print=True,
        )


def _even_groups(mode_count: int) -> list[range]:
    """The modes' numbers, shared evenly among as few tables as will hold them.

    >>> _even_groups(8)
    [range(1, 5), range(5, 9)]
    """
    table_count = math.ceil(mode_count / _MOST_MODES_IN_A_TABLE)
    groups = []
    for index in range(table_count):
        first = index * mode_count // table_count + 1
        last = (index + 1) * mode_count // table_count
        groups.append(range(first, last + 1))
    return groups
