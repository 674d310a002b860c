"""The uncertainty of a file's result, and its check by Monte Carlo on every core."""

import multiprocessing
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from calc.errors import SetupError
from calc.series import Array, Block, Series
from calc.uncertainty.budget import Budget, linear_budget
from calc.uncertainty.inputs import RunInputs
from calc.uncertainty.monte_carlo import FEWEST_TRIALS, MOST_TRIALS, trial
from calc.uncertainty.reruns import Reruns
from calc.uncertainty.sources import Influence, influences_on
from daq.errors import InputError
from daq.progress import report_progress
from daq.results.batch import MOST_PROCESSES
from daq.results.file_result import EvaluatedRun, FileResult

_MARGIN_S = 300.0
"""Samples are kept for this long around a run: more than its delays, and than the errors of those."""
_TRIALS_AT_ONCE = 25

_in_this_process: tuple[Reruns, Sequence[Influence]]
"""What a worker of the pool runs its trials on."""


def uncertainty_of(evaluated: FileResult, *, trials: int | None = None, on_every_core: bool = True) -> Budget | None:
    """The budget of a result. None for one that has no readings of its own, such as an approval or a map.

    With `trials`, it is also checked by Monte Carlo. That gives the same on any number of cores.
    """
    if trials is not None and not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        raise InputError(f"Monte Carlo takes {FEWEST_TRIALS} to {MOST_TRIALS:,} trials, not {trials}. Try 1000.")
    if not evaluated.runs or evaluated.test is None or evaluated.test.parents:
        return None
    runs = {name: _inputs_of(run) for name, run in evaluated.runs.items()}
    try:
        reruns = Reruns(runs)
        if not reruns.figures:
            return None
        influences = influences_on(runs)
        budget = linear_budget(reruns, influences, partial(report_progress, "Working out the uncertainty"))
        if trials is None:
            return budget
        changes = _changes_in_trials(reruns, influences, trials, on_every_core=on_every_core)
    except SetupError as error:
        raise InputError(
            f"{evaluated.files[0]}: with the errors under [uncertainty] put in, {error}. Check the size and the unit "
            "of each source."
        ) from None
    return budget.with_trials(changes, list(reruns.figures))


def _inputs_of(run: EvaluatedRun) -> RunInputs:
    evaluation = run.evaluation
    base = evaluation.stream.base
    return RunInputs(
        test=evaluation.test,
        sources=evaluation.sources,
        samples=_samples_of(run, from_s=base.start_s - _MARGIN_S, to_s=base.end_s + _MARGIN_S),
        needed=frozenset(evaluation.needed_signals),
        window_s=(base.start_s, base.end_s),
    )


def _samples_of(run: EvaluatedRun, *, from_s: float, to_s: float) -> Block:
    """Those of the signals that the calculation takes, between two times and as far as a gap may reach."""
    stream = run.evaluation.stream
    parts: dict[str, list[Series]] = {name: [] for name in stream.sources}
    for block, _ in run.blocks():
        for name in parts.keys() & block.keys():
            reach_s = stream.timings[name].longest_gap_s
            series = block[name]
            inside = slice(*series.time.searchsorted([from_s - reach_s, to_s + reach_s]))
            parts[name].append(Series(series.time[inside], series.value[inside]))
    return {
        name: Series(np.concatenate([part.time for part in own]), np.concatenate([part.value for part in own]))
        for name, own in parts.items()
        if own
    }


def _changes_in_trials(reruns: Reruns, influences: Sequence[Influence], trials: int, *, on_every_core: bool) -> Array:
    processes = min(os.cpu_count() or 1, trials // _TRIALS_AT_ONCE, MOST_PROCESSES) if on_every_core else 1
    if processes <= 1:
        return _gathered(map(partial(trial, reruns, influences), range(trials)), trials)
    spawn = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(processes, spawn, initializer=_prepare_worker, initargs=(reruns.runs, influences))
    try:
        return _gathered(pool.map(_trial_in_a_worker, range(trials), chunksize=_TRIALS_AT_ONCE), trials)
    finally:
        pool.shutdown(cancel_futures=True)


def _gathered(outcomes: Iterator[Array], trials: int) -> Array:
    rows = []
    for row in outcomes:
        rows.append(row)
        report_progress(f"Running {trials} Monte Carlo trials", len(rows) / trials)
    return np.array(rows)


def _prepare_worker(runs: Mapping[str, RunInputs], influences: Sequence[Influence]) -> None:
    global _in_this_process
    _in_this_process = (Reruns(runs), influences)


def _trial_in_a_worker(number: int) -> Array:
    return trial(*_in_this_process, number)
