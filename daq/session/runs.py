"""The runs in a session, each with the description that its events add up to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calc.checks import OWN_RULE, Check
from daq.config.toml_files import TomlTable, merged
from daq.session.events import (
    CheckEvent,
    DoneEvent,
    Event,
    FindingEvent,
    RunEndEvent,
    RunEvent,
    ZeroSpanEvent,
    ZeroSpanReading,
    events_of,
)
from daq.session.format import FIRST_SEALED_VERSION, Header
from daq.session.seal import SealState

SINGLE = "run"
"""The name of a run that is neither the cold nor the hot one of a pair."""
RUN_OF_STEP = {"run": SINGLE, "cold-run": "cold", "hot-run": "hot"}
"""The steps that run a cycle, and the name of each one's run."""


@dataclass(frozen=True, kw_only=True)
class RecordedRun:
    """One run of a cycle in a session. Times are the session's."""

    name: str
    start_s: float
    zero_s: float
    end_s: float
    stopped_s: float | None
    """When its recording ended, if it has."""
    completed: bool


def runs_in(events: Sequence[Event]) -> list[RecordedRun]:
    """The runs that have begun."""
    ends = {end.source: end for end in events_of(RunEndEvent, events)}
    runs = []
    for begin in events_of(RunEvent, events):
        end = ends.get(begin.source)
        runs.append(
            RecordedRun(
                name=begin.source,
                start_s=begin.start_s,
                zero_s=begin.zero_s,
                end_s=begin.end_s,
                stopped_s=end.time_s if end else None,
                completed=end is not None and end.completed,
            )
        )
    return runs


def settings_for(run: str, header: Header, events: Sequence[Event]) -> TomlTable:
    """What was known at the start, with what the test then found: a map, delays, backgrounds, weighings, drift."""
    findings = [finding.settings for finding in events_of(FindingEvent, events) if finding.source in ("", run)]
    return merged(header.settings[run], {"signals": _drift(events)}, *findings)


def _drift(events: Sequence[Event]) -> TomlTable:
    """From the last check before the first run to the first after the last. A WHTC's interval spans both runs."""
    run_indices = [index for index, event in enumerate(events) if isinstance(event, RunEvent)]
    if not run_indices:
        return {}
    before: dict[str, ZeroSpanReading] = {}
    for check in events_of(ZeroSpanEvent, events[: run_indices[0]]):
        before |= check.readings
    after: dict[str, ZeroSpanReading] = {}
    for check in reversed(events_of(ZeroSpanEvent, events[run_indices[-1] :])):
        after |= check.readings

    signals = {}
    for signal, post in after.items():
        pre = before.get(signal)
        drift = {
            "zero_gas": post.zero_gas,
            "span_gas": post.span_gas,
            "pre_zero": pre.zero if pre else None,
            "pre_span": pre.span if pre else None,
            "post_zero": post.zero,
            "post_span": post.span,
        }
        signals[signal] = {"drift": drift}
    return signals


def recorded_checks(header: Header, events: Sequence[Event], *, running: bool) -> Iterator[Check]:
    """Whether the test ran to its end, and the checks that its steps made."""
    done = events_of(DoneEvent, events)
    if done and done[0].completed:
        yield _completion(passed=True, note="")
    elif done:  # a stop after the last run takes nothing from the runs
        completed_runs = {run.name for run in runs_in(events) if run.completed}
        yield _completion(passed=bool(header.runs) and completed_runs == set(header.runs), note=done[0].text)
    elif not running:
        note = (
            "The recording breaks off: the program was killed, or the power or the disk failed. "
            "If this is a copy, the latest readings are in the -wal file beside the original. "
            "`emcell recover` folds the two into one file."
        )
        yield _completion(passed=False, note=note)
    for event in events_of(CheckEvent, events):
        yield event.check


def _completion(*, passed: bool, note: str) -> Check:
    return Check(
        key="completion",
        name="completion",
        limit="every run to its end",
        passed=passed,
        clause=OWN_RULE,
        note=note,
        beyond_recovery=not passed,
    )


def seal_checks(version: int, state: SealState) -> list[Check]:
    """A failed check for a session that should have been sealed at its end, and was not.

    Without it, one could change a session, cut off its end and its seal, and have it pass for a test that was killed
    after its last run.
    """
    if version < FIRST_SEALED_VERSION or state is SealState.SEALED:
        return []
    note = "The session was not closed in order, so nothing shows that it is as it was recorded. Repeat the test."
    return [
        Check(
            key="seal",
            name="orderly close",
            limit="sealed at the test's end",
            passed=False,
            clause=OWN_RULE,
            note=note,
            beyond_recovery=True,
        )
    ]
