"""The working of one equation: its lines in symbols and in numbers, with digits enough for a pocket calculator."""

import ast
import math
from collections.abc import Mapping
from dataclasses import dataclass

from calc.streaming.notation import DIGITS, number, printed, rounded
from calc.streaming.translation import SymbolicLine, Translation

_MOST_DIGITS = 12


@dataclass(frozen=True, kw_only=True)
class WorkedLine:
    """One line of the working: symbol = formula = numbers = value."""

    symbol: str
    """Empty for a condition that holds. That has no value."""
    formula: str
    numbers: str = ""
    """The formula with the values in place of the symbols. Empty if one is missing, and for a sum over time."""
    value: float | None = None
    unit: str = ""


def digits_needed(translation: Translation) -> int:
    """The fewest digits of the inputs with which every line comes out right, but for 1 in its last printed digit.

    A difference of two close values, such as a filter's weighings, needs more than its result shows.
    """
    for digits in range(DIGITS, _MOST_DIGITS):
        if _comes_out_right(translation, digits):
            return digits
    return _MOST_DIGITS


def _comes_out_right(translation: Translation, digits: int) -> bool:
    """Both for a reader who keeps each line's result in the calculator, and for one who types it in again."""
    kept = {symbol: rounded(value, digits) for symbol, value in translation.values.items()}
    typed = dict(kept)
    for statement in translation.statements:
        value = statement.value_from(kept)
        if not (_agrees(value, statement.value) and _agrees(statement.value_from(typed), statement.value)):
            return False
        kept[statement.symbol] = value
        typed[statement.symbol] = rounded(statement.value, digits)
    return True


def _agrees(value: float, exact: float) -> bool:
    if not math.isfinite(exact):
        return True
    if exact == 0:
        return value == 0
    last_digit = 10.0 ** (math.floor(math.log10(abs(exact))) - DIGITS + 1)
    return abs(value - rounded(exact, DIGITS)) < 0.99 * last_digit


def lines_of(translation: Translation, digits: int, units: Mapping[str, str]) -> list[WorkedLine]:
    """The lines in print. `units` are those of the symbols whose unit is known."""
    values = translation.values | {statement.symbol: statement.value for statement in translation.statements}
    texts = {symbol: number(value, digits) for symbol, value in values.items() if math.isfinite(value)}
    lines = []
    for statement in translation.statements:
        is_known = all(symbol in texts for symbol in _symbols_in(statement, values))
        if not (statement.symbol or is_known):
            continue
        lines.append(
            WorkedLine(
                symbol=statement.symbol,
                formula=printed(statement.expression),
                numbers=printed(statement.expression, texts.__getitem__) if is_known else "",
                value=statement.value if statement.symbol and is_known and statement.symbol in texts else None,
                unit=units.get(statement.symbol, ""),
            )
        )
    return lines


def _symbols_in(statement: SymbolicLine, values: Mapping[str, float]) -> list[str]:
    return [node.id for node in ast.walk(statement.expression) if isinstance(node, ast.Name) and node.id in values]
