"""The samples that explain a file's result. An evaluation keeps none, so the file is read again."""

import math
from collections.abc import Mapping, Sequence

from calc.errors import SetupError
from calc.streaming.sample import WorkedSample, covers, find_samples, parts_of, seconds
from calc.streaming.stream import Interval
from calc.streaming.worked_steps import WorkedStep
from daq.errors import InputError
from daq.results.file_result import EvaluatedRun, FileResult
from daq.session.reader import Session


def worked_results(evaluated: FileResult, names: Sequence[str], at_s: float | None) -> dict[str, list[WorkedStep]]:
    """The worked steps to each of some results, such as "nox". Raises SetupError for a wrong name or second."""
    if not names:
        return {}
    samples = worked_samples(evaluated, at_s)
    return {name: evaluated.result.worked_steps(name, samples) for name in names}


def worked_samples(evaluated: FileResult, at_s: float | None = None, *, run: str = "") -> dict[str, WorkedSample]:
    """A sample for each run, mode or bag, by the key of its scope. That of a test's only run is empty.

    Each that covers the second `at_s` gives its sample nearest to it, and the others a telling one. Raises SetupError
    if none covers it. With `run`, the samples are for the result of that run of a pair.
    """
    runs = _runs_behind(evaluated, run)
    if at_s is not None:
        _refuse_unless_covered(runs, at_s)
    samples = {}
    for run_key, each in runs.items():
        if isinstance(each.samples, Session) and Session(each.path).header != each.samples.header:
            raise InputError(f"{each.path}: it has become another session since it was opened. Open it again.")
        for part_key, sample in find_samples(each.evaluation.stream, each.blocks(), at_s).items():
            samples[run_key or part_key] = sample
    return samples


def _runs_behind(evaluated: FileResult, run: str) -> Mapping[str, EvaluatedRun]:
    if run:
        return {"": evaluated.runs[run]}
    if evaluated.result.runs:
        return evaluated.runs
    runs = list(evaluated.runs.values())
    return {"": runs[-1]} if runs else {}


def _refuse_unless_covered(runs: Mapping[str, EvaluatedRun], at_s: float) -> None:
    if not math.isfinite(at_s):
        raise SetupError(f"{at_s} is not a time. Give a second of the test")
    parts: dict[str, Interval] = {}
    for name, run in runs.items():
        for interval in parts_of(run.evaluation.stream).values():
            run_title = f"the {name} run" if name else "the run"
            parts[interval.scope.title.lower() if interval.scope else run_title] = interval
    if not parts:
        raise SetupError("nothing in this result varies in time, so it has no sample to work through. Give no second")
    if any(covers(interval, at_s) for interval in parts.values()):
        return

    def extent(title: str) -> str:
        return f"{title} ({seconds(parts[title].start_s)} to {seconds(parts[title].end_s)})"

    before = [extent(title) for title, interval in parts.items() if interval.end_s < at_s]
    after = [extent(title) for title, interval in parts.items() if interval.start_s > at_s]
    if before and after:
        place = f"between {before[-1]} and {after[0]}"
    else:
        place = f"after {before[-1]}" if before else f"before {after[0]}"
    raise SetupError(f"there is no sample at {seconds(at_s)}: that is {place}. Choose a second within those times")
