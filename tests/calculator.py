"""A pocket calculator that reads an explanation as it is printed. It shares no code with the program."""

import math
import re

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
SYMBOL = r"[A-Za-zΔα-ωṅ][A-Za-zα-ω0-9]*′?(?:_[A-Za-z0-9]+(?:,[A-Za-z0-9]+)*)?"
NUMBER = rf"−?\d+(?:\.\d+)?(?: × 10⁻?[{RAISED}]+)?"
TOKEN = re.compile(rf"log₁₀|{SYMBOL}|\d+(?:\.\d+)?|⁻?[{RAISED}]+|\S")
FUNCTIONS = {"√": math.sqrt, "log₁₀": math.log10, "max": max, "min": min}
COMPARISONS = {"<": float.__lt__, "≤": float.__le__, ">": float.__gt__, "≥": float.__ge__}


class Calculator:
    def __init__(self, text, memory):
        self.tokens = TOKEN.findall(text)
        self.memory = memory

    def take(self, *wanted):
        return self.tokens.pop(0) if self.tokens and self.tokens[0] in wanted else None

    def comparison(self):
        value = self.sum()
        sign = self.take(*COMPARISONS)
        return COMPARISONS[sign](value, self.sum()) if sign else value

    def sum(self):
        value = -self.product() if self.take("−") else self.product()
        while sign := self.take("+", "−"):
            value += self.product() if sign == "+" else -self.product()
        return value

    def product(self):
        value = self.power()
        while sign := self.take("×", "/"):
            value = value * self.power() if sign == "×" else value / self.power()
        return value

    def power(self):
        value = self.single()
        if self.take("^"):
            return value ** self.single()
        if self.tokens and self.tokens[0][-1] in RAISED:
            return value ** int(self.tokens.pop(0).translate(str.maketrans(f"⁻{RAISED}", "-0123456789")))
        return value

    def single(self):
        token = self.tokens.pop(0)
        if token in FUNCTIONS:
            assert self.take("(")
            arguments = [self.sum()]
            while self.take(","):
                arguments.append(self.sum())
            assert self.take(")")
            return FUNCTIONS[token](*arguments)
        if token in ("(", "|"):
            value = self.sum()
            assert self.take(")" if token == "(" else "|")
            return value if token == "(" else abs(value)
        if token == "π":
            return math.pi
        return float(token) if token[0].isdigit() else self.memory[token]


def calculated(text, memory=None):
    calculator = Calculator(text, memory or {})
    value = calculator.comparison()
    assert not calculator.tokens, text
    return value


def number_in(text):
    """The number with which a text begins. A unit may follow it."""
    return calculated(re.match(NUMBER, text)[0])


def agrees(value, printed):
    """But for 1 in the sixth digit."""
    if printed == 0:
        return value == 0
    return abs(value - printed) <= 10 ** (math.floor(math.log10(abs(printed))) - 5)


def check_lines(lines, legend):
    """Work out each line from its symbols, and again from its numbers. Gives each symbol's printed value."""
    memory = {}
    for entry in legend:
        symbol, value = entry.split(" = ")
        assert symbol not in memory, f"{symbol} stands for two things"
        memory[symbol] = number_in(value)
    printed = dict(memory)
    for line in lines:
        if condition := re.fullmatch("Here (.*), since (.*)", line):
            assert calculated(condition[1], memory) is True, line
            assert calculated(condition[2]) is True, line
            continue
        symbol, formula, *numbers, result = line.split(" = ")
        value = number_in(result)
        assert agrees(printed.get(symbol, value), value) or agrees(value, printed[symbol]), f"{symbol} has two values"
        printed[symbol] = value
        if not formula.startswith("Σ"):  # nobody adds thousands of samples by hand
            memory[symbol] = calculated(formula, memory)
            assert agrees(memory[symbol], value), line
            assert agrees(calculated(*numbers), value), line
    return printed


def check_explanation(text):
    """Recompute every step of what `--explain` printed, on lines that are not wrapped. Gives the count of steps."""
    assert not re.search(r"\d{13}|\*|\[:|maximum|sqrt|nan|no value", text)
    results = {}
    steps = re.findall(r"^(\d+)\. (.*) = (.*)\n   .*\n((?:   .*\n)*)", text, re.MULTILINE)
    for number, name, result, body in steps:
        results[number] = name, number_in(result)
        legend = re.findall(r"^ {5}(.*?) +← (.*?) *$", body, re.MULTILINE)
        lines = re.findall(rf"^ {{3}}((?:{SYMBOL} = |Here ).*?) *$", body, re.MULTILINE)
        printed = check_lines(lines, [entry for entry, _ in legend])
        if pointer := re.search(rf'It is ({SYMBOL}) in the working of "(.*)"', body):
            assert results[pointer[2]][pointer[1]] == number_in(result)
        elif iteration := re.search(rf"The result is ({SYMBOL})\.", body):
            assert printed[iteration[1]] == number_in(result)
        elif lines:
            assert number_in(lines[-1].split(" = ")[-1]) == number_in(result), name
        else:
            assert len(steps) == 1, f"{name} has no working"
        results[name] = printed
        for entry, origin in legend:
            source = re.fullmatch(r".*?( at \S+ s)? \(step (\d+)\)", origin)
            if source and results[source[2]][0].endswith(source[1] or ""):  # else it is of the next sample
                assert agrees(number_in(entry.split(" = ")[1]), results[source[2]][1]), entry
    return len(steps)
