"""The chain of steps behind a result, in the words and the source of the equations that ran."""

import ast
import inspect
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, repeat

from calc.streaming.steps import Equation, Step

_TITLE_AND_CLAUSE = re.compile(r"(?P<title>.*) \((?P<clause>(?:[^()]|\([^()]*\))*)\)\.")


@dataclass(frozen=True, kw_only=True)
class EquationText:
    """An equation as people read it."""

    title: str
    clause: str
    formula: str
    parameters: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Link:
    """A step with its equation spelt out. Each input is a parameter's name and the step that supplied it."""

    step: Step
    title: str
    clause: str
    formula: str
    inputs: tuple[tuple[str, Step], ...]


@lru_cache(maxsize=256)
def equation_text(equation: Equation) -> EquationText:
    """Read an equation's title and clause from its docstring, and its formula from its body.

    An installation may have no source files, or no docstrings. The equation's name then stands in for what is missing.

    >>> from calc.equations.humidity import nox_humidity_factor_ci
    >>> text = equation_text(nox_humidity_factor_ci)
    >>> text.clause, text.formula
    ('R49 eq. 23; EU 7-9', '15.698 * humidity_g_per_kg / 1000 + 0.832')
    """
    parameters = tuple(name for name in inspect.signature(equation).parameters if name != "time_s")
    docstring = inspect.getdoc(equation)
    definition = definition_of(equation)
    if definition is None:
        formula = f"{equation.__module__}.{equation.__name__}({', '.join(parameters)})"
    else:
        docstring = ast.get_docstring(definition)  # the source still has it under python -OO
        statements = statements_of(definition)
        formula = "\n".join(ast.unparse(statement).removeprefix("return ") for statement in statements)

    first_paragraph = " ".join((docstring or "").split("\n\n")[0].split())
    title = first_paragraph or equation.__name__.replace("_", " ").capitalize()
    clause = ""
    if parts := _TITLE_AND_CLAUSE.fullmatch(first_paragraph):
        title = parts["title"]
        clause = parts["clause"]
    return EquationText(title=title, clause=clause, formula=formula, parameters=parameters)


def statements_of(definition: ast.FunctionDef) -> list[ast.stmt]:
    """A function's body without its docstring."""
    return definition.body[1:] if ast.get_docstring(definition) else definition.body


@lru_cache(maxsize=256)
def definition_of(equation: Equation) -> ast.FunctionDef | None:
    """The equation's source, parsed. None if its file is not there."""
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(equation))).body[0]
    except (OSError, SyntaxError):
        return None
    return definition if isinstance(definition, ast.FunctionDef) else None


def chain_to(key: str, steps: Mapping[str, Step]) -> list[Link]:
    """Every step on which a quantity depends, each after those that it uses."""
    links: dict[str, Link] = {}

    def visit(step: Step) -> None:
        if step.key in links:
            return
        inputs = [steps[input_key] for input_key in step.inputs]
        for earlier in inputs:
            visit(earlier)
        links[step.key] = _link(step, inputs)

    visit(steps[key])
    return list(links.values())


def _link(step: Step, inputs: list[Step]) -> Link:
    if step.equation:
        text = equation_text(step.equation)
    else:
        text = EquationText(title=step.source, clause="", formula="", parameters=("of",))
    names = chain(text.parameters, repeat(text.parameters[-1]))  # the last may take any number of values
    named_inputs = tuple(zip(names, inputs, strict=False))
    return Link(step=step, title=text.title, clause=text.clause, formula=text.formula, inputs=named_inputs)
