"""Numbers and arithmetic as a regulation prints them.

The text is plain. An underscore begins a subscript, and ^ a power that has no superscript characters.
"""

import ast
import math
from collections.abc import Callable
from decimal import Decimal
from enum import IntEnum

from calc.words import MINUS

DIGITS = 6
"""The significant digits of a step's result."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEAST_PLAIN_EXPONENT = -5
_LONG_POWER_OF_TEN = 4
_DIGITS_OF_A_CONSTANT = 12
_COMPARISONS = {ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥"}
_FUNCTIONS = {"maximum": "max", "minimum": "min", "sqrt": "√", "log10": "log₁₀"}


class NoFormulaError(Exception):
    """Some code cannot be printed as a formula."""


class _Binding(IntEnum):
    """How tightly a piece of a formula holds together."""

    SIGNED = 0
    SUM = 1
    QUOTIENT = 2
    PRODUCT = 3
    POWER = 4
    WHOLE = 5


_Piece = tuple[str, _Binding]


def rounded(value: float, digits: int) -> float:
    """The value that `number` prints."""
    return float(f"{value:.{digits - 1}e}")


def number(value: float, digits: int = DIGITS) -> str:
    """A finite number to some significant digits, without zeros at its end.

    >>> [number(value) for value in (0.16361149, -40.0, 0.00001234, 6.02e11, 1.5e-7)]
    ['0.163611', '−40', '0.00001234', '6.02 × 10¹¹', '1.5 × 10⁻⁷']
    """
    decimal = Decimal(f"{abs(value):.{digits - 1}e}").normalize()
    sign = MINUS if value < 0 else ""
    exponent = decimal.adjusted()
    if _LEAST_PLAIN_EXPONENT <= exponent < digits:
        return f"{sign}{decimal:f}"
    return f"{sign}{decimal.scaleb(-exponent):f} × 10{_superscript(exponent)}"


def printed(expression: ast.expr, name_text: Callable[[str], str] = str) -> str:
    """An expression in print. `name_text` gives what stands for each name: by default the name itself.

    >>> printed(ast.parse("a / b * sqrt(c**2 - 1e-6) / (d * e**0.7)", mode="eval").body)
    '(a / b) × √(c² − 10⁻⁶) / (d × e^0.7)'
    """
    return _Printer(name_text).text(expression)


def _superscript(exponent: int) -> str:
    return str(exponent).translate(_SUPERSCRIPTS)


def _number_piece(text: str) -> _Piece:
    """A negative number, or one with a power of ten, is always set in brackets."""
    return text, _Binding.SIGNED if text.startswith(MINUS) or "×" in text else _Binding.WHOLE


def _constant(value: float) -> _Piece:
    if value > 0:
        exponent = round(math.log10(value))
        if value == float(f"1e{exponent}") and abs(exponent) >= _LONG_POWER_OF_TEN:
            return f"10{_superscript(exponent)}", _Binding.POWER
    return _number_piece(number(value, _DIGITS_OF_A_CONSTANT))


class _Printer:
    """Sets brackets only where they are needed, or where a reader would be in doubt."""

    def __init__(self, name_text: Callable[[str], str]) -> None:
        self._name_text = name_text

    def text(self, node: ast.expr, at_least: _Binding = _Binding.SIGNED) -> str:
        """In brackets, if it does not hold together as tightly as its place needs."""
        text, binding = self._piece(node)
        return text if binding >= at_least else f"({text})"

    def _piece(self, node: ast.expr) -> _Piece:
        match node:
            case ast.Constant(value=float(value)) if value == math.pi:
                return "π", _Binding.WHOLE
            case ast.Constant(value=int(value) | float(value)):
                return _constant(value)
            case ast.Name(id=name):
                return _number_piece(self._name_text(name))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return MINUS + self.text(operand, _Binding.WHOLE), _Binding.SIGNED
            case ast.BinOp():
                return self._operation(node)
            case ast.Call(func=ast.Name(id=function), args=arguments, keywords=[]):
                return self._call(function, [self.text(argument) for argument in arguments]), _Binding.WHOLE
            case ast.Compare(left=left, ops=[operator], comparators=[right]) if type(operator) in _COMPARISONS:
                return f"{self.text(left)} {_COMPARISONS[type(operator)]} {self.text(right)}", _Binding.SIGNED
        raise NoFormulaError(ast.dump(node))

    def _operation(self, node: ast.BinOp) -> _Piece:
        left, right = node.left, node.right
        match node.op:
            case ast.Add():
                return f"{self.text(left, _Binding.SUM)} + {self.text(right, _Binding.QUOTIENT)}", _Binding.SUM
            case ast.Sub():
                return f"{self.text(left, _Binding.SUM)} {MINUS} {self.text(right, _Binding.QUOTIENT)}", _Binding.SUM
            case ast.Mult():  # people read a / b × c in two ways, so the quotient gets brackets
                return f"{self.text(left, _Binding.PRODUCT)} × {self.text(right, _Binding.PRODUCT)}", _Binding.PRODUCT
            case ast.Div():
                return f"{self.text(left, _Binding.PRODUCT)} / {self.text(right, _Binding.POWER)}", _Binding.QUOTIENT
            case ast.Pow():
                base = self.text(left, _Binding.WHOLE)
                if isinstance(right, ast.Constant) and isinstance(right.value, int):
                    return base + _superscript(right.value), _Binding.POWER
                return f"{base}^{self.text(right, _Binding.WHOLE)}", _Binding.POWER
        raise NoFormulaError(ast.dump(node))

    @staticmethod
    def _call(function: str, arguments: list[str]) -> str:
        if function == "abs":
            return f"|{arguments[0]}|"
        if function == "clip":
            value, least, greatest = arguments
            return f"min(max({value}, {least}), {greatest})"
        if function not in _FUNCTIONS:
            raise NoFormulaError(function)
        return f"{_FUNCTIONS[function]}({', '.join(arguments)})"
