"""Evaluates every session in a folder, on every core."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from calc.result import Result
from daq.config.description_file import DescriptionFile
from daq.error_log import log_unexpected
from daq.errors import InputError
from daq.paths import is_session
from daq.progress import report_progress
from daq.results.evaluate import evaluate
from daq.results.file_result import FileResult

MOST_PROCESSES = 60
"""Windows cannot wait for more."""


def evaluate_folder(folder: Path, changes: DescriptionFile | None) -> dict[Path, FileResult | str]:
    """Each session's result, or what is wrong with it."""
    paths = sorted(path for path in folder.iterdir() if is_session(path) and path.is_file())
    if not paths:
        raise InputError(f"{folder}: it holds no sessions. Name a folder with .emcell files in it, or one file.")
    evaluate_one = partial(_result_or_problem, changes=changes)
    processes = min(len(paths), os.cpu_count() or 1, MOST_PROCESSES)
    if processes == 1:
        return {path: evaluate_one(path) for path in paths}
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        outcomes = {}
        for path, outcome in zip(paths, pool.map(evaluate_one, paths), strict=True):
            outcomes[path] = outcome
            report_progress(f"Evaluating {len(paths)} sessions", len(outcomes) / len(paths))
        return outcomes


def _result_or_problem(path: Path, changes: DescriptionFile | None) -> FileResult | str:
    try:
        evaluated = evaluate(path, changes)
    except InputError as error:
        return str(error)
    except Exception as error:  # one file must not cost the others their results
        return f"{path}: it could not be evaluated ({error!r}). {log_unexpected(error, f'the evaluation of {path}')}"
    return FileResult(
        result=_figures_only(evaluated.result),
        origin=evaluated.origin,
        files=evaluated.files,
        test=evaluated.test,
        truth=evaluated.truth,
        seal=evaluated.seal,
        operator=evaluated.operator,
        comment=evaluated.comment,
    )


def _figures_only(result: Result) -> Result:
    """The steps hold functions, which cannot be sent between processes. A table of results does not need them."""
    runs = {name: _figures_only(run) for name, run in result.runs.items()}
    return replace(result, steps={}, fit=None, runs=runs)
