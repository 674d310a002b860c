"""A budget of uncertainty in tables and sentences. The terminal, the window and the report each only draw them."""

import math
from collections.abc import Mapping

from calc.description.uncertainty import DecisionRule, ErrorKind, is_a_signal
from calc.result import Result
from calc.signals import SIGNALS
from calc.uncertainty.budget import COVERAGE_FACTOR, Budget, FigureBudget
from calc.uncertainty.conformity import RuleDecision
from calc.uncertainty.figures import Role
from calc.uncertainty.sources import Basis, Influence
from calc.words import counted, unit_text, with_unit
from daq.output import wording
from daq.output.table_types import Highlight, ResultCell, ResultColumn, ResultRow, ResultTable

COVERAGE = f"U is the expanded uncertainty with k = {COVERAGE_FACTOR}, for a coverage of about 95 %."
NO_BUDGET = "This result rests on no readings of its own, so it has no uncertainty."
RULES: Mapping[DecisionRule, str] = {
    "simple": "simple acceptance, with no guard band (ILAC G8, 4.2.1)",
    "guarded": "a pass needs a margin of more than U (ILAC G8, 4.2.2)",
    "non-binary": "within U of its limit, a pass or a fail is conditional (ILAC G8, 4.2.3)",
}
_DECISION_HIGHLIGHTS = {
    RuleDecision.PASS: Highlight.GOOD,
    RuleDecision.CONDITIONAL_PASS: Highlight.DOUBT,
    RuleDecision.CONDITIONAL_FAIL: Highlight.DOUBT,
    RuleDecision.FAIL: Highlight.BAD,
}
_BASES = {Basis.STATED: "stated", Basis.MEASURED: "measured in this test", Basis.DEFAULT: "default"}
_UNITS_OF_KINDS: Mapping[ErrorKind, str] = {"gain": "%", "delay": "s"}
_MOST_CONTRIBUTIONS = 8
_POWER_OF_TEN_ABOVE = 1e7
_SURE = 0.999


def rounded_pair(value: float, expanded: float) -> tuple[str, str]:
    """A result and its U. U has two digits, and the result ends at the same place (JCGM 100, 7.2.6).

    >>> rounded_pair(4.94137, 0.24081), rounded_pair(26012.4, 996.0), rounded_pair(0.0004, 0.0996)
    (('4.94', '0.24'), ('26000', '1000'), ('0.00', '0.10'))
    >>> rounded_pair(6.023e11, 1.84e10), rounded_pair(-0.001, 0.5)
    (('6.02e+11', '0.18e+11'), ('0.00', '0.50'))
    """
    if expanded <= 0:
        return wording.figure(value), wording.NO_VALUE
    greatest = max(abs(value), expanded)
    if greatest >= _POWER_OF_TEN_ABOVE:
        exponent = math.floor(math.log10(greatest))
        scaled_value, scaled_expanded = rounded_pair(value / 10**exponent, expanded / 10**exponent)
        return f"{scaled_value}e+{exponent:02}", f"{scaled_expanded}e+{exponent:02}"
    places = 1 - math.floor(math.log10(float(f"{expanded:.2g}")))
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}", f"{round(expanded, places):.{max(places, 0)}f}"


def with_uncertainty(own: FigureBudget) -> str:
    """Such as "4.94 ± 0.24", without the unit. A figure on which no source acts stands alone."""
    value, expanded = rounded_pair(own.figure.value, own.expanded)
    return f"{value} ± {expanded}" if own.contributions else value


def probability_text(probability: float) -> str:
    """Never 100 % or 0 %, which no measurement can show.

    >>> probability_text(0.97725), probability_text(1.0), probability_text(1e-9)
    ('97.7 %', 'over 99.9 %', 'under 0.1 %')
    """
    if probability > _SURE:
        return "over 99.9 %"
    if probability < 1 - _SURE:
        return "under 0.1 %"
    return f"{100 * probability:.1f} %"


def main_figures(budget: Budget) -> list[FigureBudget]:
    """Those whose contributions are worth showing: the emissions, and the gas energy ratio or the particle number."""
    others = ("energy_ratio_pct", "particles_per_kwh", "nh3_ppm")
    figures = [own for own in budget.figures.values() if own.contributions]
    return [own for own in figures if own.figure.role == Role.EMISSION or own.figure.key in others] or figures


def title_of(own: FigureBudget) -> str:
    """A figure's name, which tells a pollutant's mass from its g/kWh."""
    endings = {Role.MASS: " mass", Role.PER_KM: " for each km"}
    return own.figure.title + endings.get(own.figure.role, "")


def summary_table(budget: Budget) -> ResultTable:
    """Each result with its U."""
    rows = []
    for own in budget.figures.values():
        if own.figure.role == Role.COMPARED:
            continue
        value, expanded = rounded_pair(own.figure.value, own.expanded)
        cells = {
            "name": ResultCell(title_of(own)),
            "value": ResultCell(value, own.figure.value),
            "expanded": ResultCell(f"± {expanded}", own.expanded) if own.contributions else ResultCell(expanded),
            "unit": ResultCell(unit_text(own.figure.unit)),
            "relative": _relative(own.expanded, own),
            "greatest": ResultCell(own.contributions[0].source.name if own.contributions else "no source acts on it"),
        }
        rows.append(ResultRow(key=own.figure.key, cells=cells))
    columns = [
        ResultColumn("name", "Result"),
        ResultColumn("value", "Value", numeric=True),
        ResultColumn("expanded", "U", numeric=True),
        ResultColumn("unit", "Unit"),
        ResultColumn("relative", "U", "%", numeric=True),
        ResultColumn("greatest", "Greatest source"),
    ]
    remark = " ".join(filter(None, [COVERAGE, defaults_sentence(budget)]))
    return ResultTable(key="uncertainty", title="Uncertainty", all_columns=columns, rows=rows, remark=remark)


def _relative(size: float, own: FigureBudget) -> ResultCell:
    if not own.figure.value or not size:
        return ResultCell(wording.NO_VALUE)
    percent = 100 * size / abs(own.figure.value)
    return ResultCell("over 999" if percent > 999 else wording.figure(percent, 2), percent)


def defaults_sentence(budget: Budget) -> str:
    """Says how much of the budget rests on the regulation's bounds. Empty if none does."""
    acting = _acting(budget)
    count = sum(source.basis == Basis.DEFAULT for source in acting)
    if not count:
        return ""
    share = "All sources are" if count == len(acting) else f"{count} of {counted(len(acting), 'source')} are"
    return f"{share} defaults: the errors that the regulation allows, and not this cell's own."


def _acting(budget: Budget) -> list[Influence]:
    acting = [contribution.source for own in budget.figures.values() for contribution in own.contributions]
    return [source for source in budget.sources if source in acting]


def contributions_table(own: FigureBudget) -> ResultTable:
    """What one figure's uncertainty is made of, the greatest first. The number of a `share` cell is in per cent."""
    shown = own.contributions
    if len(shown) > _MOST_CONTRIBUTIONS + 1:
        shown = shown[:_MOST_CONTRIBUTIONS]
    rows = [
        _contribution_row(own, key=str(rank), name=each.source.name, size=each.standard, basis=each.source.basis)
        for rank, each in enumerate(shown, 1)
    ]
    if rest := own.contributions[len(shown) :]:
        together = math.hypot(*(each.standard for each in rest))
        rows.append(_contribution_row(own, key="others", name=f"{len(rest)} others", size=together, basis=None))
    columns = [
        ResultColumn("name", "Source"),
        ResultColumn("standard", "u", unit_text(own.figure.unit), numeric=True),
        ResultColumn("relative", "u", "%", numeric=True),
        ResultColumn("share", "Share", "%", numeric=True),
        ResultColumn("basis", "Size is"),
    ]
    title = f"{title_of(own)}: {with_unit(with_uncertainty(own), own.figure.unit)} (k = {COVERAGE_FACTOR})"
    return ResultTable(key=own.figure.key, title=title, all_columns=columns, rows=rows, remark=what_would_help(own))


def _contribution_row(own: FigureBudget, *, key: str, name: str, size: float, basis: Basis | None) -> ResultRow:
    share_pct = 100 * (size / own.standard) ** 2
    cells = {
        "name": ResultCell(name),
        "standard": ResultCell(wording.figure(size, 2), size),
        "relative": _relative(size, own),
        "share": ResultCell(f"{share_pct:.1f}", share_pct),
        "basis": ResultCell(_BASES[basis] if basis else ""),
    }
    return ResultRow(key=key, cells=cells)


def what_would_help(own: FigureBudget) -> str:
    """A sentence on the greatest source, and on what halving it would gain."""
    if not own.contributions:
        return ""
    greatest = own.contributions[0]
    halved = own.expanded * math.sqrt(1 - 0.75 * own.share_of(greatest))
    now, then = (rounded_pair(own.figure.value, expanded)[1] for expanded in (own.expanded, halved))
    sentence = f'"{greatest.source.name}" matters most. Halving it would cut U from {now} to {then}'
    sentence = f"{with_unit(sentence, own.figure.unit)}."
    if greatest.source.basis == Basis.DEFAULT:
        sentence += " It is a default, so a certificate may already be better."
    return sentence


def conformity_table(budget: Budget, result: Result) -> ResultTable:
    """Beside each limit, the probability that the true value meets it. A void test has no rows."""
    rows = []
    for limit in result.limits if result.verdict != "void" else ():
        if found := budget.conformity.get(limit.key):
            highlight = _DECISION_HIGHLIGHTS[found.decision]
            if found.decision == RuleDecision.PASS and result.limits_still_need:
                highlight = Highlight.PLAIN
            cells = {
                "name": ResultCell(budget.figures[found.figure_key].figure.title),
                "value": ResultCell(with_uncertainty(budget.figures[found.figure_key]), limit.value),
                "limit": ResultCell(limit.limit),
                "unit": ResultCell(unit_text(limit.unit)),
                "probability": ResultCell(probability_text(found.probability), found.probability),
                "decision": ResultCell(found.decision.value, highlight=highlight),
            }
            rows.append(ResultRow(key=limit.key, cells=cells))
    columns = [
        ResultColumn("name", "Limit on"),
        ResultColumn("value", "Result ± U", numeric=True),
        ResultColumn("limit", "Limit", numeric=True, keeps_digits=True),
        ResultColumn("unit", "Unit"),
        ResultColumn("probability", "Probability that it is met", numeric=True),
        ResultColumn("decision", "Decision"),
    ]
    remark = rule_sentence(budget)
    if result.limits_still_need:
        remark += " It is only indicative, as the limits are."
    return ResultTable(key="conformity", title="Conformity", all_columns=columns, rows=rows, remark=remark)


def rule_sentence(budget: Budget) -> str:
    return f"Decision rule: {RULES[budget.decision_rule]}. It never changes the regulation's verdict."


def sources_table(budget: Budget) -> ResultTable:
    """Every source that acts on a result, with its size and where that is from."""
    rows = []
    for number, source in enumerate(_acting(budget), 1):
        basis = _BASES[source.basis]
        cells = {
            "name": ResultCell(source.name),
            "kind": ResultCell(source.kind),
            "size": ResultCell(_size_text(source)),
            "shape": ResultCell("rectangular" if source.is_rectangular else "normal"),
            "basis": ResultCell(f"{basis}: {source.clause}" if source.clause else basis),
        }
        rows.append(ResultRow(key=str(number), cells=cells))
    columns = [
        ResultColumn("name", "Source"),
        ResultColumn("kind", "Kind"),
        ResultColumn("size", "Standard uncertainty", numeric=True),
        ResultColumn("shape", "Distribution"),
        ResultColumn("basis", "Size is"),
    ]
    return ResultTable(key="sources", title="Sources of error", all_columns=columns, rows=rows)


def _size_text(source: Influence) -> str:
    moves = [move for draw in source.draws for move in draw]
    sizes = {wording.figure(move.size, 2) for move in moves}
    if len(sizes) > 1:
        return "differs by signal"
    return with_unit(sizes.pop(), _UNITS_OF_KINDS.get(source.kind) or _unit_of(moves[0].target))


def _unit_of(target: str) -> str:
    """Empty for most settings, whose keys name their units."""
    if is_a_signal(target):
        unit = SIGNALS[target].unit if target in SIGNALS else "ppm"
        return "K" if unit == "degC" else unit
    return "mg" if target.endswith("_mg") else ""


def monte_carlo_table(budget: Budget) -> ResultTable:
    """The check of the linear budget. It has no rows if none was made."""
    rows = []
    trials = 0
    for own in main_figures(budget):
        if found := own.monte_carlo:
            trials = found.trials
            low, high = (rounded_pair(end, own.expanded)[0] for end in (found.low, found.high))
            cells = {
                "name": ResultCell(title_of(own)),
                "linear": ResultCell(wording.figure(own.standard, 3), own.standard),
                "drawn": ResultCell(wording.figure(found.standard, 3), found.standard),
                "interval": ResultCell(f"{low} to {high}"),
                "unit": ResultCell(unit_text(own.figure.unit)),
                "agrees": ResultCell("agrees") if found.agrees else ResultCell("differs", highlight=Highlight.DOUBT),
            }
            rows.append(ResultRow(key=own.figure.key, cells=cells))
    columns = [
        ResultColumn("name", "Result"),
        ResultColumn("linear", "Linear u", numeric=True),
        ResultColumn("drawn", "Monte Carlo u", numeric=True),
        ResultColumn("interval", "95 % of the trials", numeric=True),
        ResultColumn("unit", "Unit"),
        ResultColumn("agrees", "Budget"),
    ]
    differs = any(row.cells["agrees"].highlight == Highlight.DOUBT for row in rows)
    return ResultTable(
        key="monte_carlo",
        title=f"Monte Carlo check, {counted(trials, 'trial')}",
        all_columns=columns,
        rows=rows,
        remark="Where the two differ, state the interval of the trials in place of ± U." if differs else "",
    )
