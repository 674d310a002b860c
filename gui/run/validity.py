"""The side panel that says whether a running test can still be valid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calc.checks import Check
from calc.validation.regression import UNITS
from daq.output.wording import capitalised, check_limit, check_name, check_value, finding, findings, reason
from daq.results.live import LiveTotals
from gui.regression import regression_checks, statistic_name
from gui.widgets.boxes import Card
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label, tooltip

# All of these are the keys of checks.
_ALWAYS_SHOWN = ("work_ratio", "bridged_gaps", "over_range", "carbon_balance", "speed_band")
_SETTLED_AT_THE_END = ("cycle_length", "bags")
_SHORT_TITLES = {"over_range": "Over range", "speed_band": "Outside the band"}
_MOST_FINDINGS = 2


@dataclass(frozen=True, kw_only=True)
class _ValidityLine:
    """One row of the panel, and the check that decides its sign."""

    title: str
    check: Check
    value: str
    tip: str


class ValidityPanel(Card):
    """Shows the checks that an operator watches during a run, and any other that fails.

    A finding about the readings is also spelled out, since its cause and its mend cannot wait for a tooltip.
    """

    def __init__(self) -> None:
        self.verdict = Label(role="strong", wrap=True)
        self.findings = Label(wrap=True)
        self.table = TableView(wide_column=0, padding_px=8)
        super().__init__(self.verdict, self.findings, self.table, title="Validity so far")

    def set_totals(self, totals: LiveTotals | None) -> None:
        if totals is None:
            self.table.fill([])
            self.findings.clear_message()
            self.verdict.show_message("Judged once the cycle begins.", "muted")
            return
        lines = list(_lines(totals))
        self.table.fill([[Entry(line.title, tip=line.tip), _outcome(line, totals)] for line in lines], numeric=[1])
        found = findings(totals.result)
        self._show_findings(found)
        if totals.failed_for_good:
            self.verdict.show_message("✕ This run can no longer be valid.", "bad")
        elif found:
            self.verdict.show_message("! The readings are in doubt.", "warn")
        elif any(line.check.passed is False for line in lines):
            self.verdict.show_message("! Can still be valid. Watch these:", "warn")
        else:
            self.verdict.show_message("✓ Nothing has failed so far.", "good")

    def _show_findings(self, found: Sequence[Check]) -> None:
        sentences = [finding(check) for check in found]
        shown = sentences[:_MOST_FINDINGS]
        if len(sentences) > _MOST_FINDINGS:
            shown.append(f"And {len(sentences) - _MOST_FINDINGS} more. Point here to read them all.")
        self.findings.show_message("\n\n".join(shown))
        self.findings.setToolTip(tooltip("\n".join(sentences)))


def _lines(totals: LiveTotals) -> Iterator[_ValidityLine]:
    """One for each regression, and one for each other check that is always shown or has failed."""
    in_regressions: list[Check] = []
    for quantity in UNITS:
        statistics = regression_checks(totals.result.checks, quantity)
        if statistics:
            in_regressions += statistics
            yield _regression_line(quantity, statistics, totals)
    for check in totals.result.checks:
        is_too_early = check.key in _SETTLED_AT_THE_END and check not in totals.failed_for_good
        if check in in_regressions or is_too_early:
            continue
        if check.key in _ALWAYS_SHOWN or check.passed is False:
            title = _SHORT_TITLES.get(check.key, capitalised(check_name(check)))
            yield _ValidityLine(title=title, check=check, value=check_value(check), tip=reason(check))


def _regression_line(quantity: str, statistics: Sequence[Check], totals: LiveTotals) -> _ValidityLine:
    """It shows the worst statistic, or r² if none has failed."""

    def weight(check: Check) -> tuple[bool, bool, bool]:
        return check in totals.failed_for_good, check.passed is False, check.key.endswith(".r2")

    worst = max(statistics, key=weight)
    return _ValidityLine(
        title=f"{capitalised(quantity)} fit",
        check=worst,
        value=f"{statistic_name(worst)} {check_value(worst)}",
        tip="\n".join(f"{check_name(check)}: {check_value(check)} ({check_limit(check)})" for check in statistics),
    )


def _outcome(line: _ValidityLine, totals: LiveTotals) -> Entry:
    check = line.check
    if check in totals.failed_for_good:
        value = "failed" if check.value is None else line.value
        return Entry(f"{value} ✕", "bad", tip=line.tip)
    if check.passed is None:
        return Entry("not yet", "muted", tip=line.tip)
    if check.passed:
        return Entry(f"{line.value} ✓", "good", tip=line.tip)
    return Entry(f"{line.value} !", "warn", tip=line.tip)
