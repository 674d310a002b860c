"""The calculation behind each result, with every step given once."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from calc.result import LIMIT_SUFFIX, Result
from calc.signals import label
from calc.streaming.explain import Link
from calc.streaming.steps import Step
from daq.output import wording
from daq.output.reports.document import Remark, ReportCell, ReportPart, ReportRow, ReportTable

_MODE_SHOWN_IN_FULL = 1
_MOST_MODES_IN_A_TABLE = 6
_DIGITS = 6


def calculation(result: Result) -> Iterator[ReportPart]:
    """For each result, a table of those of its steps that no earlier table has."""
    if not result.explainable:
        return
    yield Remark(
        "Each step shows the equation as the program ran it. A quantity that varies is worked out for every sample, "
        "and is shown by its mean over time and its range. A step that several results share is given once."
    )
    if result.modes:
        yield Remark(
            f"The steps within a mode are shown for mode {_MODE_SHOWN_IN_FULL}. "
            "The last tables have their values in every mode."
        )
    step_numbers: dict[str, int] = {}
    for name in result.explainable:
        chain = wording.worked_steps(result.explain(name))
        new_links = [link for link in chain if link.step.key not in step_numbers and _is_shown(link.step)]
        for link in new_links:
            step_numbers[link.step.key] = len(step_numbers) + 1
        last_step = chain[-1].step
        title = _title(name, last_step)
        if new_links:
            yield ReportTable(
                title=title,
                headers=["Step", "Quantity and equation", "Inputs"],
                rows=[_step_row(link, step_numbers) for link in new_links],
                widths=[7, 46, 47],
                numeric_columns=[0],
                small_print=True,
            )
        elif last_step.key in step_numbers:
            yield Remark(f"{title}, from step {step_numbers[last_step.key]}.")
    yield from _values_in_every_mode(result)


def _is_shown(step: Step) -> bool:
    """All modes have the same steps, so only those of one mode are shown."""
    return step.scope is None or step.scope.mode in (None, _MODE_SHOWN_IN_FULL)


def _title(name: str, last_step: Step) -> str:
    subject = last_step.name
    if name.endswith(LIMIT_SUFFIX):
        subject = f"{label(name.removesuffix(LIMIT_SUFFIX))} for its limit"
    return f"{subject}: {wording.quantity(last_step)}"


def _step_row(link: Link, step_numbers: Mapping[str, int]) -> ReportRow:
    step = link.step
    inputs = [f"{parameter} = {_input_text(source, step_numbers)}" for parameter, source in link.inputs]
    return [
        str(step_numbers[step.key]),
        ReportCell(f"{step.name} = {wording.quantity(step)}", detail=wording.equation_title(link), code=link.formula),
        ReportCell("", detail="\n".join(inputs)),
    ]


def _input_text(step: Step, step_numbers: Mapping[str, int]) -> str:
    if step.key not in step_numbers:
        return f"{wording.quantity(step)} ← {wording.input_origin(step)}"
    value = wording.step_value(step)
    if step.span:
        value += " on average"
    return f"{value} ← step {step_numbers[step.key]}"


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
