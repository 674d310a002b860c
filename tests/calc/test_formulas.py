"""Every equation, printed as a formula and recomputed from the print."""

import doctest
import inspect
import re

import numpy as np
import pytest

from calc.equations import analysers, dilution, fuel, humidity, mechanics, particulates, results
from calc.errors import SetupError
from calc.streaming.notation import NoFormulaError, number
from calc.streaming.sample import parse_second
from calc.streaming.translation import translate
from calc.streaming.working import digits_needed, lines_of
from daq.output.explanation import line_text
from tests.calc.test_equations import EQUATIONS
from tests.calculator import agrees, calculated, check_lines

FORMULAS = {name: equation for name, equation in EQUATIONS.items() if equation is not results.rounded_for_limit}
every_formula = pytest.mark.parametrize("equation", FORMULAS.values(), ids=FORMULAS)


def example_arguments(equation):
    """Those of the example in its docstring. Of a sum over time, the first two samples."""
    calls = []

    def spy(*arguments, **named):
        calls.append(inspect.signature(equation).bind(*arguments, **named).args)
        return equation(*arguments, **named)

    namespace = {equation.__name__: spy}
    for example in doctest.DocTestParser().get_examples(inspect.getdoc(equation)):
        exec(example.source, namespace)
    return [argument[:2] if np.ndim(argument) else argument for argument in calls[0]]


def in_print(equation, arguments):
    translation = translate(equation, arguments)
    digits = digits_needed(translation)
    legend = [f"{symbol} = {number(value, digits)}" for symbol, value in translation.values.items()]
    return [line_text(line) for line in lines_of(translation, digits, {})], legend, translation


@every_formula
def test_the_printed_formula_gives_what_the_code_gives(equation):
    random = np.random.default_rng(1)
    for _ in range(4):  # the examples have round numbers and zeros, behind which a mistake could hide
        arguments = [
            value if name.endswith("_is_wet") else value * random.uniform(0.99, 1.01) + random.uniform(0, 1e-3)
            for name, value in zip(
                [*inspect.signature(equation).parameters, "", ""], example_arguments(equation), strict=False
            )
        ]
        lines, legend, translation = in_print(equation, arguments)
        symbols = [entry.split(" = ")[0] for entry in [*legend, *lines] if not entry.startswith("Here")]
        assert len(set(symbols)) == len(symbols)
        assert len(set(translation.inputs)) == len(translation.inputs)
        printed = check_lines(lines, legend)
        for symbol, value in zip(translation.results, np.ravel(equation(*arguments)), strict=True):
            assert agrees(value, printed[symbol])


@every_formula
def test_no_name_from_the_code_is_printed(equation):
    """A name without a symbol would show as a word in small letters."""
    lines, _, _ = in_print(equation, example_arguments(equation))
    words = re.findall(r"(?<![\w,])[a-z][a-z0-9]+", " ".join(lines))
    assert set(words) <= {"max", "min", "log", "since", "cf"}


@pytest.mark.parametrize(
    ("equation", "arguments", "expected"),
    [
        (
            humidity.nox_humidity_factor_ci,
            [8],
            ["k_h = 15.698 × H / 1000 + 0.832 = 15.698 × 8 / 1000 + 0.832 = 0.957584"],
        ),
        (
            analysers.nmhc,
            [150, -1, 0.1, 0.98],
            ["c_NMHC = (c_THC × (1 − E_M) − c_NMC) / (E_E − E_M) = (150 × (1 − 0.1) − (−1)) / (0.98 − 0.1) = 154.545"],
        ),
        (
            dilution.cfv_flow,
            [0.1, 100, 126.85],
            ["q_mdew = 1.293 × K_V × p_p / √(t_p + 273.15) = 1.293 × 0.1 × 100 / √(126.85 + 273.15) = 0.6465"],
        ),
        (mechanics.integral, [(0, 2), (1, 3)], ["ΔQ = ((q_1 + q_2) / 2) × Δt = ((1 + 3) / 2) × 2 = 4"]),
        (results.mean_of, [1, 2, 6], ["e_w = (e_1 + e_2 + e_3) / 3 = (1 + 2 + 6) / 3 = 3"]),
    ],
)
def test_a_formula_reads_as_in_a_regulation(equation, arguments, expected):
    assert in_print(equation, arguments)[0] == expected


def test_close_weighings_get_the_digits_that_their_difference_needs():
    lines, _, _ = in_print(particulates.collected, [91.733412345678, 91.700000001])
    assert lines == ["m_p = m_f,G − m_f,T = 91.7334123 − 91.7 = 0.0334123"]


@pytest.mark.parametrize(
    ("equation", "arguments", "condition"),
    [
        (fuel.fuel_to_dry_air, [0.04, 1.008, 8], "Here q_maw > |q_mf|, since 1.008 > |0.04|"),
        (fuel.fuel_to_dry_air, [-0.002, 0.001, 8], "Here q_maw ≤ |q_mf|, since 0.001 ≤ |−0.002|"),
        (mechanics.work_split_at_zero, [(0, 1), (100, -50)], "Here P_pos > 0, since 100 > 0"),
        (mechanics.work_split_at_zero, [(0, 1), (-10, -50)], "Here P_pos ≤ 0, since 0 ≤ 0"),
    ],
)
def test_a_choice_shows_the_branch_that_ran_and_why(equation, arguments, condition):
    lines, legend, translation = in_print(equation, arguments)
    assert condition in lines
    exact = np.ravel(equation(*map(np.array, arguments)))[0]
    assert agrees(exact, check_lines(lines, legend)[translation.results[0]])


def test_the_rounding_for_a_limit_is_no_arithmetic_and_is_not_passed_off_as_it():
    with pytest.raises(NoFormulaError):
        translate(results.rounded_for_limit, [0.46005, 0.46])


def test_the_calculator_is_not_deceived():
    assert calculated("2 + 3 × (4 − 1)² / √(9) − |−2| + 4^0.5 × 10⁻¹") == pytest.approx(9.2)
    with pytest.raises(AssertionError):  # time means as the inputs of a product
        check_lines(
            ["q = u × c × m = 0.001586 × 15.1725 × 0.163611 = 0.005112"],
            ["u = 0.001586", "c = 15.1725", "m = 0.163611"],
        )


@pytest.mark.parametrize("text", ["", "soon", "nan", "inf", "1:75", "-1:10", "1,5", "1:2:3:4"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(SetupError, match="is not a time"):
        parse_second(text)
