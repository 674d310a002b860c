"""Results in words and rounded figures, the same in the terminal, the window and the report."""

import math
import re
from collections.abc import Mapping
from typing import Any

from calc.checks import NONE_ALLOWED, Check, Verdict
from calc.doubts import family_of, is_a_finding
from calc.own_bounds import OVERRULABLE
from calc.result import Result
from calc.signals import GASES, in_words, label
from calc.words import capitalised as capitalised
from calc.words import duration as duration
from calc.words import unit_text as unit_text
from calc.words import with_unit as with_unit

NO_VALUE = "-"
LONGEST_LIST = 24
"""A list in a test description that has more items than this is shortened."""

_VERDICTS: Mapping[Verdict, str] = {
    "valid": "The test is valid.",
    "void": "The test is void.",
    "incomplete": "The test is incomplete: nothing failed, but not every check could be made.",
}
_SMALLEST_PLAIN_NUMBER = 1e-5
_LARGEST_PLAIN_NUMBER = 1e7


def figure(value: float | None, digits: int = 4) -> str:
    """A number to some significant digits. Only a huge or a tiny one is given as a power of ten.

    >>> [figure(value) for value in (197.655, 26000.4, 0.012344, -0.5, 6.02e11, None)]
    ['197.7', '26000', '0.01234', '-0.5000', '6.020e+11', '-']
    """
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if value == 0:
        return "0"
    if not _SMALLEST_PLAIN_NUMBER <= abs(value) < _LARGEST_PLAIN_NUMBER:
        return f"{value:.{digits - 1}e}"
    exponent = math.floor(math.log10(abs(value)))
    decimals = max(digits - 1 - exponent, 0)
    return f"{value:.{decimals}f}"


def one_line(text: str) -> str:
    r"""A user's text without line breaks and control characters.

    >>> one_line("two\nlines\x00")
    'two lines'
    """
    kept = (character if character.isprintable() or character == "\N{NO-BREAK SPACE}" else " " for character in text)
    return "".join(kept).strip()


def run_title(name: str) -> str:
    """What to call one run of a pair, such as "Cold run"."""
    return f"{capitalised(name)} run"


def passed_without_a_cycle(result: Result) -> bool:
    """Whether this is monitoring, mapping or a check that went well. It must not read as a valid emissions test."""
    return result.verdict == "valid" and not (result.steps or result.mass_g)


def verdict(result: Result) -> str:
    """The verdict as a sentence."""
    if passed_without_a_cycle(result):
        return "Every step is done. No cycle was run."
    count = len(overruled_checks(result))
    if count == 0:
        return _VERDICTS[result.verdict]
    overruled = "1 check was overruled" if count == 1 else f"{count} checks were overruled"
    if result.verdict == "valid":
        return f"The test is valid only because {overruled}."
    return f"{_VERDICTS[result.verdict]} Also, {overruled}."


def short_verdict(result: Result) -> str:
    """The verdict for a cell of a table, or the foot of a page."""
    return f"{result.verdict} (overruled checks)" if overruled_checks(result) else result.verdict


def overruled_checks(result: Result) -> list[Check]:
    """The checks that [[accepted]] has turned into warnings."""
    return [check for check in result.checks if check.accepted]


def check_outcome(check: Check) -> str:
    """How a check came out, in a word or two."""
    if check.accepted:
        return "overruled"
    if check.passed is None:
        return "not made"
    if check.passed:
        return "passed"
    return "warning" if check.advisory else "FAILED"


def check_value(check: Check) -> str:
    """The value that was checked, with its unit. A whole number, such as a count, has no decimals."""
    if check.value is None:
        return NO_VALUE
    if check.value == round(check.value):
        return with_unit(f"{check.value:g}", check.unit)
    return with_unit(figure(check.value), check.unit)


def check_name(check: Check) -> str:
    """Its name, with each signal in words. The name itself has the signal's key, which users' programs may look for."""
    return re.sub(r"\b[a-z][a-z0-9_]*\b", lambda word: _signal_in_words(word[0]), check.name)


def _signal_in_words(word: str) -> str:
    is_cryptic = word in GASES or "_" in word
    return in_words(word) if is_cryptic else word


def check_limit(check: Check) -> str:
    """Its limit. A bare "none" would read as if there were no limit."""
    return "none allowed" if check.limit == NONE_ALLOWED else check.limit


def _value_and_limit(check: Check) -> str:
    if check.limit in ("", NONE_ALLOWED):
        return check_value(check)
    return f"{check_value(check)} (limit: {check.limit})"


def reason(check: Check) -> str:
    """A check that did not pass, as a sentence with its value, its limit and its note."""
    parts = []
    if check.value is not None:
        parts.append(f"{_value_and_limit(check)}.")
    if check.note:
        parts.append(check.note)
    detail = " ".join(parts) or check_outcome(check).lower()
    return f"{capitalised(check_name(check))}: {detail}"


def reasons(result: Result) -> list[str]:
    """All that must stand under the verdict: the faults, how to overrule one, and each check that was overruled."""
    return [*faults(result), *how_to_overrule(result), *overrulings(result)]


def faults(result: Result) -> list[str]:
    """Why the verdict is not "valid": what failed, and then what could not be checked."""
    required = [check for check in result.checks if not check.advisory]
    failed = [check for check in required if check.passed is False]
    not_made = [check for check in required if check.passed is None]
    return [reason(check) for check in failed + not_made]


def how_to_overrule(result: Result) -> list[str]:
    """One sentence for all the checks that stand against the test and that [[accepted]] can overrule, if any do."""
    keys = [f'"{check.key}"' for check in result.checks if check.may_be_overruled and family_of(check) in OVERRULABLE]
    if not keys:
        return []
    first, *others = dict.fromkeys(keys)
    sentence = (
        "If you know that emcell's own check is wrong about this test, overrule it in the description: add "
        f'[[accepted]] with check = {first} and reason = "...".'
    )
    if others:
        sentence += f" The same goes for {', '.join(others)}."
    return [sentence]


def overruling(check: Check) -> str:
    """A check that was overruled, with its key and the laboratory's reason."""
    finding = check_name(check)
    if check.value is not None:
        finding += f": {check_value(check)}, limit: {check_limit(check)}"
    return f"Overruled: {check.key} ({finding}). The laboratory's reason: {one_line(check.accepted)}"


def overrulings(result: Result) -> list[str]:
    """A sentence for each check that was overruled."""
    return [overruling(check) for check in overruled_checks(result)]


def warnings(result: Result) -> list[str]:
    """The advisory checks that failed, each as a sentence. Those that were overruled are among the `reasons`."""
    failed = [check for check in result.checks if check.advisory and check.passed is False]
    return [reason(check) for check in failed if not check.accepted]


def findings(result: Result) -> list[Check]:
    """The checks that say that a reading or a total may not be right. Those that can void the test come first."""
    return sorted(filter(is_a_finding, result.checks), key=lambda check: check.advisory)


def finding(check: Check) -> str:
    """What to tell the operator of a check that has failed while the test runs."""
    if check.accepted:
        return overruling(check)
    return f"Warning. {reason(check)}" if check.advisory else reason(check)


def limits_missed(result: Result) -> list[str]:
    """The labels of the limits that are not met. A void test is not judged against its limits."""
    if result.verdict == "void":
        return []
    return [label(limit.name) for limit in result.limits if not limit.passed]


def compliance(result: Result) -> str:
    """Whether the limits are met, as a sentence. Empty for a test without limits."""
    if missed := limits_missed(result):
        return f"Limits NOT MET: {', '.join(missed)}."
    if result.meets_limits:
        doubted = [label(limit.name) for limit in result.limits if result.is_warned_of(limit)]
        if len(doubted) == len(result.limits):
            return "The limits are met, but a warning casts doubt on the figures."
        if doubted:
            return f"The limits are met, but a warning casts doubt on {', '.join(doubted)}."
        return "The limits are met."
    if not result.limits_still_need:
        return ""
    if result.verdict == "void":
        return "The limits are not judged, since the test is void."
    return "The limits are not shown to be met. The figures are only indicative."


def needs(result: Result) -> list[str]:
    """What the limits still need, as lines to stand under `compliance`. A void test needs mending first."""
    if result.verdict == "void":
        return []
    return [f"Still needed: {need[:1].lower()}{need[1:]}" for need in result.limits_still_need]


def notes(result: Result) -> list[str]:
    """The notes that say something which `needs` does not."""
    repeated = result.notes_said_again if needs(result) else ()
    return [note for note in result.notes if note not in repeated]


def specific_emissions(result: Result) -> Mapping[str, float]:
    """Each pollutant's result, in `specific_unit`."""
    return result.specific_g_per_kwh or result.g_per_km


def specific_unit(result: Result) -> str:
    """g/kWh, unless the result has only g/km."""
    return "g/km" if result.g_per_km and not result.specific_g_per_kwh else "g/kWh"


def has_only_masses(result: Result) -> bool:
    """Whether it is of a log that has neither work nor a distance to divide its grams by."""
    has_work = result.work_kwh is not None or "work" in result.explainable  # a gap may leave it without a value
    return bool(result.mass_g) and not has_work and not specific_emissions(result)


def main_emissions(result: Result) -> tuple[Mapping[str, float], str]:
    """Each pollutant's result where there is room for only one, and their unit."""
    if has_only_masses(result):
        return result.mass_g, "g/h" if result.modes else "g"
    return specific_emissions(result), specific_unit(result)


def setting_text(value: Any) -> str:
    """A value or a table of a test description, on one line.

    >>> setting_text({"idle_rpm": 600.0, "turbocharged": True, "tare": {"mass_mg": 91.9664}, "curve": [[600, 1150]]})
    'idle_rpm = 600, turbocharged = true, tare = (mass_mg = 91.9664), curve = [[600, 1150]]'
    """
    match value:
        case None:
            return "not set"
        case bool():
            return "true" if value else "false"
        case float():
            return f"{value:.8g}"
        case Mapping():
            return ", ".join(f"{key} = {_inner_setting(item)}" for key, item in value.items())
        case list() if len(value) > LONGEST_LIST:
            first_items = ", ".join(_inner_setting(item) for item in value[:3])
            return f"[{first_items}, ... {len(value)} in all, to {_inner_setting(value[-1])}]"
        case list():
            return f"[{', '.join(_inner_setting(item) for item in value)}]"
        case _:
            return str(value)


def _inner_setting(value: Any) -> str:
    text = setting_text(value)
    return f"({text})" if isinstance(value, Mapping) else text
