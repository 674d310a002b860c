"""Evaluates another system's log, or one of emcell's own exports."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from calc.checks import OWN_RULE, Check
from calc.description.model import Description
from calc.evaluation import Evaluation
from calc.series import Block, Series
from calc.signals import SIGNALS
from calc.streaming.stream import Source
from calc.validation.conditions import range_check
from daq.config.description_file import RUNS, DescriptionFile, setup_errors_in, validate_description
from daq.errors import InputError
from daq.importers import marks
from daq.importers.log import ImportedLog
from daq.progress import report_progress
from daq.results.file_result import EvaluatedRun, LogResult, Provenance
from daq.results.log_reading import JoinedLogs, read_logs
from daq.session.runs import SINGLE

_GLOSSARY_UNITS = {name: signal.unit for name, signal in SIGNALS.items()}
_SAMPLES_AT_ONCE = 50_000
_WAS_VOID = Check(
    key="exported_test",
    name="exported test",
    limit="not void",
    passed=False,
    clause=OWN_RULE,
    note="It was void when it was exported.",
)


def evaluate_log(path: Path, description: DescriptionFile, role: str | None) -> LogResult:
    """The result of a log. `role` picks the description's [cold] or [hot] table."""
    # The description is checked first, with any unit, so that a slip in it is found before a long file is read.
    before_reading = validate_description(description.settings(role, _GLOSSARY_UNITS), description.place)
    joined = read_logs(path, description, role, before_reading)
    log = joined.log
    test = validate_description(description.settings(role, log.units), description.place)
    _check_bases_agree(test, log, path, description.place)

    record = description.export_record(role)
    title = " ".join(log.preamble)
    if record.sha256 not in title:
        raise InputError(
            f"{description.place}: it was written for another export than {path.name}. Export the session again, or "
            "describe this file with --test."
        )
    checks = [recorded.check() for recorded in record.checks]
    if marks.VOID in title:
        checks.append(_WAS_VOID)

    signals = record.in_own_time(log.signals)
    notes = list(log.notes)
    if not record.sampling:  # an export must give its session's result
        signals, standstill_notes = _with_no_torque_at_a_standstill(signals)
        notes += standstill_notes
    with setup_errors_in(f"{description.place}, for {path.name}"):
        evaluation = Evaluation(test, _with_rows(record.sources(signals), joined, zero_s=record.zero_s))
        if not record.sampling:  # an export has its flags already
            signals, range_checks = _without_over_range(evaluation, signals)
            checks += range_checks
        if any(check.key == "completion" and check.passed is False for check in checks):
            evaluation.stream.cut_short_at_s = _last_time_s(signals)
        _feed_in_parts(evaluation, signals, activity=f"Evaluating {path.name}")
        result = evaluation.result(checks, run=role)

    if log.unlisted_gases:
        notes.append(f"Not evaluated, since [signals] gives no basis: {', '.join(log.unlisted_gases)}.")
    if role is None and description.table.keys() & RUNS:
        notes.append("The description's [cold] and [hot] tables are used only with --cold and --hot.")
    run = EvaluatedRun(
        name=SINGLE, evaluation=evaluation, recording_checks=checks, path=path, samples=signals, zero_s=record.zero_s
    )
    return LogResult(
        result=replace(result, notes=[*result.notes, *notes], methods={**result.methods, **joined.methods}),
        origin=_origin(title),
        files=list(dict.fromkeys([path, *joined.other_files.values()])),
        test=test,
        runs={SINGLE: run},
        file_notes=notes,
        signals=signals,
        zero_s=record.zero_s,
    )


def _last_time_s(signals: Block) -> float:
    return max((float(series.time[-1]) for series in signals.values() if len(series.time)), default=0.0)


def _with_no_torque_at_a_standstill(signals: Block) -> tuple[Block, list[str]]:
    """An ECU gives no torque while the engine stands. It does no work then, so that is no gap.

    Gives the signals, and a note if any reading was filled in.
    """
    if "speed" not in signals or "torque" not in signals:
        return signals, []
    speed = signals["speed"]
    torque = signals["torque"]
    stands = np.isin(torque.time, speed.time[speed.value == 0])
    filled = stands & np.isnan(torque.value)
    if not filled.any():
        return signals, []
    note = f"Missing readings of torque while the engine stands are taken as 0 Nm. There are {filled.sum()}."
    return {**signals, "torque": Series(torque.time, np.where(filled, 0.0, torque.value))}, [note]


def _with_rows(sources: Mapping[str, Source], joined: JoinedLogs, *, zero_s: float) -> Mapping[str, Source]:
    """Let the checks name the row of a reading."""
    rows = joined.log.rows
    if rows is None:
        return sources
    rows = Series(rows.time - zero_s, rows.value) if zero_s else rows
    return {
        name: source if name in joined.other_files else replace(source, rows=rows) for name, source in sources.items()
    }


def _feed_in_parts(evaluation: Evaluation, signals: Block, *, activity: str) -> None:
    """Fed at once, a long log would be copied several times over."""
    longest = max((series.time for series in signals.values()), key=len, default=np.empty(0))
    cuts_s = [*longest[_SAMPLES_AT_ONCE::_SAMPLES_AT_ONCE].tolist(), math.inf]
    for number, (from_s, until_s) in enumerate(pairwise([-math.inf, *cuts_s]), 1):
        block = {}
        for name, series in signals.items():
            part = slice(*series.time.searchsorted([from_s, until_s]))
            block[name] = Series(series.time[part], series.value[part])
        evaluation.feed(block, until_s)
        report_progress(activity, number / len(cuts_s))


def _check_bases_agree(test: Description, log: ImportedLog, path: Path, place: str) -> None:
    for gas, basis in log.bases.items():
        if gas in test.signals and test.signals[gas].basis != basis:
            raise InputError(f"{place}: [signals.{gas}] basis differs from its header in {path}, which says {basis}.")


def _origin(title: str) -> Provenance:
    """An export of a simulated session says so in its title, and must not come back as a measurement."""
    if marks.SIMULATED in title:
        return "simulated"
    if marks.REPLAYED in title:
        return "replayed"
    return "imported"


def _without_over_range(evaluation: Evaluation, signals: Block) -> tuple[Block, list[Check]]:
    """As in a live test, a reading at or above its analyser's full scale is counted, and is no number.

    Gives the signals, and the check of their ranges if any has one.
    """
    kept = dict(signals)
    counts = {}
    for name, setup in evaluation.test.signals.items():
        if setup.full_scale is None or name not in evaluation.stream.sources:
            continue
        series = signals[name]
        over_range = series.value >= setup.full_scale
        kept[name] = Series(series.time, np.where(over_range, math.nan, series.value))
        counts[name] = evaluation.stream.count_inside(name, series.time[over_range])
    if not counts:
        return kept, []
    return kept, [range_check(evaluation.test, {name: count for name, count in counts.items() if count})]
