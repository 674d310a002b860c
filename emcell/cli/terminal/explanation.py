"""Prints the steps behind a result."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from rich.console import Console
from rich.padding import Padding

from calc.signals import label
from calc.streaming.worked_steps import WorkedStep
from daq.output import explanation
from emcell.cli.terminal.console import plain

_SIGNS = {
    **{"×": "*", "−": "-", "√": "sqrt", "Σ": "sum of", "≤": "<=", "≥": ">=", "′": "'", "←": "<-"},
    **{"Δ": "d", "₁": "1", "₀": "0", "ṅ": "ndot", "°": "deg", "λ": "lambda"},
}
_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_PLAIN_DIGITS = str.maketrans(_SUPERSCRIPTS, "-0123456789")


def show_explanation(out: Console, name: str, steps: Sequence[WorkedStep]) -> None:
    """Print the steps from the readings to one result, such as "nox"."""

    def show(text: str, style: str = "", indent: int = 0) -> None:
        out.print(Padding(plain(_within(out.encoding, text), style), (0, 0, 0, indent), expand=False))

    out.print()
    show(f"How {label(name.lower())} is worked out", "bold")
    show(explanation.HOW_TO_CHECK, "dim")
    numbers = {worked.step.key: number for number, worked in enumerate(steps, 1)}
    for number, worked in enumerate(steps, 1):
        out.print()
        show(f"{number}. {explanation.heading(worked)}", "bold")
        show(explanation.equation_title(worked), indent=3)
        for line in worked.lines:
            first, *rest = explanation.broken_line(line, out.width - 3)
            show(first, "cyan", indent=3)
            for text in rest:
                show(text, "cyan", indent=4 + len(line.symbol))
        if worked.remark:
            show(worked.remark, indent=3)
        for text in _legend(worked, numbers):
            show(text, indent=5)


def _legend(worked: WorkedStep, numbers: Mapping[str, int]) -> list[str]:
    values = [explanation.term_value(term) for term in worked.legend]
    width = max(map(len, values), default=0)
    return [
        f"{value:<{width}}  ← {explanation.term_origin(term, numbers.get(term.key))}"
        for value, term in zip(values, worked.legend, strict=True)
    ]


def _within(encoding: str, text: str) -> str:
    """The text in ASCII signs where the output cannot take its own, as a pipe on Windows cannot.

    >>> _within("ascii", "λ = √(α² − 10⁻⁴)")
    'lambda = sqrt(alpha^2 - 10^-4)'
    """
    if encoding.startswith("utf"):
        return text
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda power: f"^{power[0].translate(_PLAIN_DIGITS)}", text)
    text = text.translate(str.maketrans(_SIGNS))
    return re.sub("[α-ω]", lambda letter: unicodedata.name(letter[0]).split()[-1].lower(), text)
