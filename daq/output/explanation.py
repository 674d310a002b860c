"""A worked step in words, the same in the terminal, the window and the report."""

import re
from collections.abc import Callable
from html import escape

from calc.streaming.notation import DIGITS, number
from calc.streaming.worked_steps import Term, WorkedStep
from calc.streaming.working import WorkedLine
from calc.words import with_unit

HOW_TO_CHECK = (
    "Each line can be checked with a calculator: the result may differ by 1 in its sixth digit. What varies in time "
    "is worked out for every sample, and is shown for one. Its readings are aligned in time, and so may lie between "
    "two that were recorded."
)

_SUBSCRIPT = re.compile(r"_([A-Za-z0-9]+(?:,[A-Za-z0-9]+)*)")
_SIMPLE_POWER = re.compile(r"[\w.]+")


def value_text(value: float | None, unit: str, digits: int = DIGITS) -> str:
    """A value with its unit."""
    return "no value" if value is None else with_unit(number(value, digits), unit)


def heading(worked: WorkedStep) -> str:
    """What a step works out, and its value."""
    return f"{worked.name} = {value_text(worked.value, worked.step.unit)}"


def equation_title(worked: WorkedStep) -> str:
    """What a step's equation is for, and the clause that it comes from."""
    return f"{worked.title} ({worked.clause})" if worked.clause else worked.title


def line_text(line: WorkedLine) -> str:
    """A line of the working.

    >>> line_text(WorkedLine(symbol="e", formula="m / W", numbers="10 / 4", value=2.5, unit="g/kWh"))
    'e = m / W = 10 / 4 = 2.5 g/kWh'
    """
    if not line.symbol:
        return f"Here {line.formula}, since {line.numbers}"
    parts = [line.symbol, line.formula, line.numbers]
    if line.value is not None:
        parts.append(value_text(line.value, line.unit))
    return " = ".join(part for part in parts if part)


def broken_line(line: WorkedLine, width: int) -> list[str]:
    """The same on two or three lines if it is longer than `width`. Each new one begins with an equals sign."""
    text = line_text(line)
    if len(text) <= width or not (line.symbol and line.numbers):
        return [text]
    in_symbols = f"{line.symbol} = {line.formula}"
    rest = text.removeprefix(f"{in_symbols} ")
    if len(rest) <= width or line.value is None:
        return [in_symbols, rest]
    return [in_symbols, f"= {line.numbers}", f"= {value_text(line.value, line.unit)}"]


def term_value(term: Term) -> str:
    """A symbol of the legend with its value."""
    return f"{term.symbol} = {value_text(term.value, term.unit, term.digits)}"


def term_origin(term: Term, step_number: int | None = None) -> str:
    """What a symbol stands for, and the step, the reading or the constant that it comes from."""
    source = f"step {step_number}" if step_number and not term.source else term.source
    return f"{term.name} ({source})" if source else term.name


def typeset(formula: str, text: Callable[[str], str] = escape) -> str:
    """A formula as markup, with its subscripts lowered and its powers raised. `text` escapes the rest.

    >>> typeset("f_a = (99 / p_s)^0.7 × 10^(2 × (x − 1)) < 3")
    'f<sub>a</sub> = (99 / p<sub>s</sub>)<sup>0.7</sup> × 10<sup>2 × (x − 1)</sup> &lt; 3'
    """
    if "\n" in formula:
        return "<br/>".join(typeset(line, text) for line in formula.splitlines())
    before, raised, after = formula.partition("^")
    pieces = _SUBSCRIPT.split(before)
    markup = "".join(f"<sub>{text(piece)}</sub>" if index % 2 else text(piece) for index, piece in enumerate(pieces))
    if not raised:
        return markup
    power, rest = _split_power(after)
    return f"{markup}<sup>{typeset(power, text)}</sup>{typeset(rest, text)}"


def _split_power(text: str) -> tuple[str, str]:
    """The exponent with which a text begins, without its brackets, and what follows it."""
    if simple := _SIMPLE_POWER.match(text):
        return simple[0], text[simple.end() :]
    depth = 0
    for index, character in enumerate(text):
        depth += {"(": 1, ")": -1}.get(character, 0)
        if depth == 0:
            return text[1:index], text[index + 1 :]
    return text, ""
