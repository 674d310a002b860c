"""Evaluates a file: a session, another system's log, or a description that holds all its own figures."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from calc.checks import OWN_RULE, Check, not_made
from calc.evaluation import Evaluation, cold_and_hot
from calc.validation.conditions import OVER_RANGE
from daq.config.description_file import (
    PARENT_LISTS,
    RUNS,
    DescriptionFile,
    load_description,
    setup_errors_in,
    validate_description,
)
from daq.config.outputs import waivers
from daq.errors import InputError
from daq.paths import SESSION_SUFFIX, amendment_path, description_beside, is_session
from daq.results.earlier_tests import (
    for_another_log,
    refuse_regeneration_in_a_parent,
    replace_names_by_figures,
    without_earlier_tests,
)
from daq.results.file_result import ORIGIN_WARNINGS, EvaluatedRun, FileResult, PairResult, Provenance, SessionResult
from daq.results.log_evaluation import evaluate_log
from daq.results.session_evaluation import SessionEvaluation
from daq.session.events import TruthEvent, events_of
from daq.session.format import FIRST_SEALED_VERSION
from daq.session.reader import Session
from daq.session.runs import SINGLE


def evaluate(path: Path, description: DescriptionFile | None = None, role: str | None = None) -> FileResult:
    """The result of a file of any kind.

    For a session, `description` holds only what is to differ from the recorded one. `role` says that the file is
    the "cold" or the "hot" run of a pair.
    """
    if is_session(path):
        return evaluate_session(path, description, role)
    if path.suffix.lower() == ".toml":
        own = load_description(path)
        if description:
            own = replace(own, table=description.seen_from(own.folder).laid_over(own).table)
        return _evaluate_description(path, own)

    if description is None and path.is_file() and description_beside(path).is_file():
        description = load_description(description_beside(path))
    if description is None:
        cause = f"it is not a session ({SESSION_SUFFIX})" if path.exists() else "there is no such file"
        raise InputError(f"{path}: {cause}. To evaluate another system's log, describe it with --test TEST.toml.")
    if role is None and _describes_an_export_of_two_runs(description):
        return evaluate_pair(path, path, description)
    return evaluate_log(path, with_earlier_results(description), role)


def _describes_an_export_of_two_runs(description: DescriptionFile) -> bool:
    return all(description.export_record(run).sampling and run in description.table for run in RUNS)


def evaluate_session(path: Path, changes: DescriptionFile | None = None, role: str | None = None) -> SessionResult:
    """The result of a finished session, with its amendment and then `changes` laid over its description.

    Raises InputError if the session differs from its seal.
    """
    amendment = _amendment_of(path)
    if amendment:
        changes = changes.laid_over(amendment) if changes else amendment
    return _evaluate_with(Session(path), with_earlier_results(changes) if changes else None, role)


def evaluate_with_amendment(path: Path, amendment: DescriptionFile) -> SessionResult:
    """The result that a session would have, if this took the place of its amendment."""
    return _evaluate_with(Session(path), with_earlier_results(_without_a_circle(path, amendment)), role=None)


def _amendment_of(session: Path) -> DescriptionFile | None:
    path = amendment_path(session)
    return _without_a_circle(session, load_description(path)) if path.is_file() else None


def _without_a_circle(session: Path, amendment: DescriptionFile) -> DescriptionFile:
    path = amendment_path(session)
    own_files = {os.path.realpath(session), os.path.realpath(path)}
    for name in _texts_in([amendment.table.get("regeneration"), amendment.table.get("parents")]):
        if "\0" not in name and os.path.realpath(amendment.folder / name) in own_files:
            raise InputError(
                f"{path}: it names {name} as an earlier test, so the result would depend on itself. Take that name "
                "out, or move its table to a file of its own and give that with --test."
            )
    return amendment


def _texts_in(value: object) -> Iterator[str]:
    """Every string in a TOML value, however deep."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item)


def _evaluate_with(session: Session, changes: DescriptionFile | None, role: str | None) -> SessionResult:
    """`changes` hold the session's amendment, and name no other file."""
    path = session.path
    if session.is_being_recorded():
        raise InputError(f"{path}: its test is still running. Watch it with `emcell attach`, or wait for its end.")
    evaluation = SessionEvaluation(session, changes, role)
    with session.hashing_what_is_read():
        evaluation.catch_up(running=False)
    seal = session.verified_seal()

    notes = waivers(session.header.cell)
    if amendment_path(path).is_file():
        notes.append(f"Amended by {amendment_path(path).name}.")
    if session.version < FIRST_SEALED_VERSION:
        notes.append(f"{path.name} is unsealed: it is of format 1, so a change to it may go unseen.")
    result = evaluation.result()
    truths = events_of(TruthEvent, evaluation.events)
    runs = {
        name: EvaluatedRun(
            name=name,
            evaluation=feed.evaluation,
            recording_checks=[*evaluation.checks(), *feed.checks()],
            path=path,
            samples=session,
            zero_s=feed.run.zero_s,
        )
        for name, feed in evaluation.feeds.items()
    }
    return SessionResult(
        result=replace(result, notes=[*result.notes, *notes]),
        origin=session.header.origin,
        files=[path],
        test=evaluation.current.evaluation.test if evaluation.current else None,
        truth=truths[0].figures if truths else None,
        runs=runs,
        file_notes=notes,
        seal=seal,
        operator=session.header.operator,
        comment=session.header.comment,
        evaluation=evaluation,
    )


def _evaluate_description(path: Path, description: DescriptionFile) -> FileResult:
    """The result of a vehicle test or an approval, whose figures are all in its description."""
    test = validate_description(with_earlier_results(description).settings(None, {}), description.place)
    if not test.bags and not test.parents:
        raise InputError(
            f"{path}: it is a description with no results of its own. Run: emcell evaluate LOG --test {path}"
        )
    with setup_errors_in(description.place):
        evaluation = Evaluation.of(test, {})
        result = evaluation.result()
    run = EvaluatedRun(name=SINGLE, evaluation=evaluation, recording_checks=(), path=path, samples={}, zero_s=0.0)
    return FileResult(result=result, origin="imported", files=[path], test=test, runs={SINGLE: run})


def evaluate_pair(cold_path: Path, hot_path: Path, description: DescriptionFile | None) -> PairResult:
    """The weighted result of a cold and a hot run, which may be in two files or in one."""
    cold_file = evaluate(cold_path, description, "cold")
    hot_file = evaluate(hot_path, description, "hot")
    if not cold_path.samefile(hot_path) and (in_both := set(cold_file.files[1:]) & set(hot_file.files[1:])):
        raise InputError(
            f"{in_both.pop()}: it would give signals to both runs. Name each run's own file under [cold.logs] and "
            "[hot.logs]."
        )
    cold = _run_as(cold_file, "cold")
    hot = _run_as(hot_file, "hot")
    shared = _checks_of_one_recording(cold, hot)
    with setup_errors_in(description.place if description else str(hot_path)):
        result = cold_and_hot(
            cold.evaluation,
            hot.evaluation,
            cold_checks=[check for check in cold.recording_checks if check not in shared],
            hot_checks=[check for check in hot.recording_checks if check not in shared],
            shared_checks=shared,
        )

    checks = list(result.checks)
    if not any(check.key == "soak_time" for check in [*cold.recording_checks, *hot.recording_checks]):
        checks.append(
            not_made(
                "soak_and_cold_start",
                "soak and cold start",
                limit="as the regulation says",
                clause=OWN_RULE,
                why="The two recordings do not show the soak between them.",
                advisory=True,
            )
        )
    notes = list(dict.fromkeys([*result.notes, *cold_file.file_notes, *hot_file.file_notes]))
    return PairResult(
        result=replace(result, checks=checks, notes=notes),
        origin=_weaker_origin(cold_file.origin, hot_file.origin),
        files=[cold_path, hot_path, *cold_file.files[1:], *hot_file.files[1:]],
        test=hot.evaluation.test,
        runs={"cold": cold, "hot": hot},
        seal=hot_file.seal if hot_file.seal == cold_file.seal else None,
        cold=cold_file,
        hot=hot_file,
    )


def _checks_of_one_recording(cold: EvaluatedRun, hot: EvaluatedRun) -> list[Check]:
    """If both runs are in one file, the checks of that file as a whole. Only the ranges are checked for each run."""
    if not cold.path.samefile(hot.path):
        return []
    return [check for check in cold.recording_checks if check in hot.recording_checks and check.key != OVER_RANGE]


def _run_as(file: FileResult, role: str) -> EvaluatedRun:
    """The run in a file that is to be the cold or the hot one."""
    run = file.runs.get(role) or file.runs.get(SINGLE)
    if run is None:
        raise InputError(f"{file.files[0]}: it holds no {role} run. Check which file is given to --{role}.")
    return replace(run, name=role)


def _weaker_origin(first: Provenance, second: Provenance) -> Provenance:
    """A pair is measured only if both runs are, and is no measurement at all if either is none."""
    for origin in (first, second):
        if origin in ORIGIN_WARNINGS:
            return origin
    return "imported" if "imported" in (first, second) else "measured"


def with_earlier_results(description: DescriptionFile) -> DescriptionFile:
    """Where a description names the files of earlier tests, put in their results."""

    def by_itself(own: DescriptionFile, key: str) -> DescriptionFile:
        if key in PARENT_LISTS:
            refuse_regeneration_in_a_parent(own)
        return without_earlier_tests(own)

    def evaluate_earlier(key: str, name: str) -> FileResult:
        path = description.folder / name
        if is_session(path):
            amendment = _amendment_of(path)  # it may in turn name the test that is being evaluated
            return _evaluate_with(Session(path), by_itself(amendment, key) if amendment else None, role=None)
        if path.suffix.lower() == ".toml":
            return _evaluate_description(path, by_itself(load_description(path), key))
        if description_beside(path).is_file():
            return evaluate_log(path, by_itself(load_description(description_beside(path)), key), role=None)
        return evaluate_log(path, without_earlier_tests(for_another_log(description)), role=None)

    return replace_names_by_figures(description, evaluate_earlier)
