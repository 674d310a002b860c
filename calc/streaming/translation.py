"""Turns an equation's own code into lines of symbols, by following it through one set of values.

Of a choice it keeps the branch that ran, and of an iteration the last pass. The value of each line comes from running
that line of the code.
"""

import ast
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from calc.streaming.explain import definition_of, statements_of
from calc.streaming.notation import NoFormulaError, printed
from calc.streaming.steps import Equation
from calc.streaming.symbols import numbered, symbol_of

INTERVAL = "Δt"
"""The symbol of the time from one sample to the next."""

_OPPOSITES: Mapping[type, type[ast.cmpop]] = {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt}
_SAMPLE_OF_SLICE = {":-1": 1, "1:": 2}
_FUNCTIONS = {function.__name__: function for function in (np.maximum, np.minimum, np.clip, np.sqrt, np.log10)}


@dataclass(frozen=True)
class SymbolicLine:
    """One line of a formula. The names in its expression are symbols."""

    symbol: str
    """Empty for a condition, which holds and says why the next lines are as they are."""
    expression: ast.expr
    value: float

    def value_from(self, values: Mapping[str, float]) -> float:
        """What the line gives from these values of its symbols."""
        with np.errstate(all="ignore"):
            return float(_run(self.expression, _FUNCTIONS | {name: np.float64(x) for name, x in values.items()}))


@dataclass
class Translation:
    """An equation as lines of symbols."""

    inputs: list[str] = field(default_factory=list)
    """The symbol of each argument, in order."""
    values: dict[str, float] = field(default_factory=dict)
    """Of each symbol that the lines use and do not work out."""
    statements: list[SymbolicLine] = field(default_factory=list)
    results: list[str] = field(default_factory=list)
    """The symbol of each result."""
    passes: int = 0
    """How often an iteration is repeated, if there is one."""
    carried: list[str] = field(default_factory=list)
    """The symbols of what an iteration's last pass takes from the pass before."""
    from_a_table: list[str] = field(default_factory=list)
    """The symbols of the entries that are looked up in a table."""


def translate(equation: Equation, arguments: Sequence[Any]) -> Translation:
    """Follow an equation through these arguments. One that sums over time takes arrays of two samples.

    Raises NoFormulaError if its source is missing, or is not arithmetic.

    >>> from calc.equations.mechanics import power
    >>> (line,) = translate(power, [1805.8, 175.0]).statements
    >>> line.symbol, printed(line.expression), round(line.value, 2)
    ('P', 'π × max(n, 0) × M / 30000', 33.09)
    """
    with np.errstate(all="ignore"):
        translation = _Translator(equation, arguments).translation()
    for statement in translation.statements:
        printed(statement.expression)
    used = {name for statement in translation.statements for name in _names_in(statement.expression)}
    translation.values = {symbol: value for symbol, value in translation.values.items() if symbol in used}
    return translation


def _run(expression: ast.expr, namespace: dict[str, Any]) -> Any:
    """Only the equations' own code comes here, and never a user's text."""
    return eval(compile(ast.fix_missing_locations(ast.Expression(expression)), "<equation>", "eval"), namespace)


def _on_a_straight_line(x: float, x_1: float, y_1: float, x_2: float, y_2: float) -> float:
    """What NumPy's `interp` works out between two rows."""
    return y_1 + (y_2 - y_1) * (x - x_1) / (x_2 - x_1)


def _single(value: Any) -> float:
    return float(np.ravel(value)[0])


def _names_in(node: ast.AST) -> list[str]:
    return [each.id for each in ast.walk(node) if isinstance(each, ast.Name)]


def _name(symbol: str) -> ast.expr:
    return ast.Name(symbol, ast.Load())


def _body(equation: Equation) -> list[ast.stmt]:
    definition = definition_of(equation)
    if definition is None:
        raise NoFormulaError(equation.__name__)
    return statements_of(definition)


def _assignment(statement: ast.stmt) -> tuple[str, ast.expr]:
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            return name, value
    raise NoFormulaError(ast.dump(statement))


class _Translator:
    """Runs an equation line by line, and writes each line down in symbols."""

    def __init__(self, equation: Equation, arguments: Sequence[Any]) -> None:
        self._equation = equation
        self._done = Translation()
        self._meanings: dict[str, ast.expr] = {}
        """What is printed for each name in the code."""
        self._several: dict[str, list[ast.expr]] = {}
        """The same for a parameter that holds several values."""
        bound = inspect.signature(equation).bind(*(np.asarray(argument, float)[()] for argument in arguments))
        self._namespace = equation.__globals__ | dict(inspect.getclosurevars(equation).nonlocals) | bound.arguments
        for name, value in bound.arguments.items():
            self._add_parameter(name, value)

    def _symbol(self, name: str) -> str:
        return symbol_of(name, self._equation.__name__)

    def _add_parameter(self, name: str, value: Any) -> None:
        symbol = self._symbol(name)
        if np.ndim(value) == 0:
            values = {symbol: float(value)}
            self._meanings[name] = _name(symbol)
        else:
            values = {numbered(symbol, number): float(each) for number, each in enumerate(value, 1)}
            self._several[name] = [_name(each) for each in values]
        self._done.inputs += values
        self._done.values |= values

    def translation(self) -> Translation:
        *statements, last = _body(self._equation)
        for statement in statements:
            match statement:
                case ast.For(iter=ast.Call(func=ast.Name(id="range"), args=[ast.Constant(value=int(passes))])):
                    self._iterate([_assignment(each) for each in statement.body], passes)
                case _:
                    self._assign(*_assignment(statement))
        if not isinstance(last, ast.Return) or last.value is None:
            raise NoFormulaError(ast.dump(last))
        self._return(last.value)
        return self._done

    def _assign(self, name: str, code: ast.expr) -> None:
        expression = self._in_symbols(code) if not isinstance(code, ast.Compare) else self._condition(code)
        self._namespace[name] = _run(code, self._namespace)
        if isinstance(expression, ast.Name | ast.Constant):  # only another name for it, which needs no line
            self._meanings[name] = expression
            return
        symbol = self._symbol(name)
        self._done.statements.append(SymbolicLine(symbol, expression, _single(self._namespace[name])))
        self._meanings[name] = _name(symbol)

    def _iterate(self, body: list[tuple[str, ast.expr]], passes: int) -> None:
        for _ in range(passes - 1):
            for name, code in body:
                self._namespace[name] = _run(code, self._namespace)
        guessed = [name for name, _ in body if name in self._meanings]
        guesses = {self._symbol(name) for name in guessed}
        self._done.statements = [each for each in self._done.statements if each.symbol not in guesses]
        self._done.passes = passes
        for name in guessed:
            letter, underscore, subscript = self._symbol(name).partition("_")
            symbol = f"{letter}′{underscore}{subscript}"
            self._meanings[name] = _name(symbol)
            self._done.values[symbol] = _single(self._namespace[name])
            self._done.carried.append(symbol)
        for name, code in body:
            self._assign(name, code)

    def _return(self, code: ast.expr) -> None:
        value = _run(code, self._namespace)
        if isinstance(value, tuple) and isinstance(code, ast.Call):
            self._done.results = [printed(self._in_symbols(argument)) for argument in code.args]
            return
        expression = self._in_symbols(code)
        if isinstance(expression, ast.Name) and expression.id not in self._done.values:
            self._done.results = [expression.id]
            return
        symbol = self._symbol(self._equation.__name__)
        if np.ndim(value):  # the share of one interval in a sum
            symbol = f"Δ{symbol}"
        self._done.statements.append(SymbolicLine(symbol, expression, _single(value)))
        self._done.results = [symbol]

    def _condition(self, code: ast.Compare) -> ast.expr:
        """Add a line for the comparison, or for its opposite if that is what holds."""
        holds = bool(_single(_run(code, self._namespace)))
        operator = code.ops[0]
        if type(operator) not in _OPPOSITES:
            raise NoFormulaError(ast.dump(code))
        if not holds:
            operator = _OPPOSITES[type(operator)]()
        comparison = ast.Compare(self._in_symbols(code.left), [operator], [self._in_symbols(code.comparators[0])])
        self._done.statements.append(SymbolicLine("", comparison, 1.0))
        return ast.Constant(holds)

    def _branch(self, test: ast.expr, if_true: ast.expr, if_false: ast.expr) -> ast.expr:
        if isinstance(test, ast.Compare):
            self._condition(test)
        return self._in_symbols(if_true if _single(_run(test, self._namespace)) else if_false)

    def _in_symbols(self, code: ast.expr) -> ast.expr:
        match code:
            case ast.Constant():
                return code
            case ast.Name(id=name) if name in self._meanings:
                return self._meanings[name]
            case ast.Name(id=name) if isinstance(self._namespace.get(name), int | float):
                return ast.Constant(self._namespace[name])
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return ast.UnaryOp(ast.USub(), self._in_symbols(operand))
            case ast.BinOp(left=left, op=operator, right=right):
                return ast.BinOp(self._in_symbols(left), operator, self._in_symbols(right))
            case ast.IfExp(test=test, body=if_true, orelse=if_false):
                return self._branch(test, if_true, if_false)
            case ast.Subscript(value=ast.Name(id=name), slice=part) if name in self._several:
                if number := _SAMPLE_OF_SLICE.get(ast.unparse(part)):
                    return self._several[name][number - 1]
            case ast.Call(func=ast.Name(id=function), args=arguments, keywords=[]):
                return self._call(function, arguments)
        raise NoFormulaError(ast.dump(code))

    def _call(self, function: str, arguments: list[ast.expr]) -> ast.expr:
        match function, arguments:
            case "where", [test, if_true, if_false]:
                return self._branch(test, if_true, if_false)
            case "diff", [ast.Name(id="time_s")]:
                self._done.values[INTERVAL] = _single(np.diff(self._namespace["time_s"]))
                return _name(INTERVAL)
            case "interp", [ast.Name() as argument, ast.Name(id=first_column), ast.Name(id=second_column)]:
                return self._looked_up(argument, first_column, second_column)
            case "sum", [ast.Name(id=name)] if name in self._several:
                return reduce(lambda left, right: ast.BinOp(left, ast.Add(), right), self._several[name])
            case "len", [ast.Name(id=name)] if name in self._several:
                return ast.Constant(len(self._several[name]))
        in_symbols = [self._in_symbols(argument) for argument in arguments]
        if inspect.isfunction(other := self._namespace.get(function)):
            return self._written_out(other, in_symbols)
        return ast.Call(_name(function), in_symbols, [])

    def _looked_up(self, argument: ast.Name, first_column: str, second_column: str) -> ast.expr:
        """The straight line between the two rows of a table that are nearest. Beyond its ends, the end's value."""

        def entry(column: str, row: int, number: int) -> ast.expr:
            symbol = numbered(self._symbol(column), number)
            self._done.values[symbol] = float(self._namespace[column][row])
            self._done.from_a_table.append(symbol)
            return _name(symbol)

        column = self._namespace[first_column]
        above = int(np.searchsorted(column, self._namespace[argument.id]))
        if above in (0, len(column)):
            return entry(second_column, max(above - 1, 0), 1)
        x_1, y_1 = entry(first_column, above - 1, 1), entry(second_column, above - 1, 1)
        x_2, y_2 = entry(first_column, above, 2), entry(second_column, above, 2)
        return self._written_out(_on_a_straight_line, [self._in_symbols(argument), x_1, y_1, x_2, y_2])

    def _written_out(self, other: Equation, arguments: list[ast.expr]) -> ast.expr:
        """The formula of another equation that this one calls, with this one's symbols in it."""
        (statement, *more) = _body(other)
        if more or not isinstance(statement, ast.Return) or statement.value is None:
            raise NoFormulaError(other.__name__)
        own = self._meanings, self._namespace
        self._namespace = other.__globals__
        self._meanings = dict(zip(inspect.signature(other).parameters, arguments, strict=True))
        expression = self._in_symbols(statement.value)
        self._meanings, self._namespace = own
        return expression
