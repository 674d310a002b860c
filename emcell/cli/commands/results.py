"""`emcell evaluate`, and how every command presents a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from calc.streaming.sample import parse_second
from daq.config.description_file import load_description, setup_errors_in
from daq.errors import InputError
from daq.output.comparison import Comparison
from daq.output.digests import seal_lines
from daq.paths import is_session
from daq.results.batch import evaluate_folder
from daq.results.evaluate import evaluate as evaluate_file
from daq.results.evaluate import evaluate_pair
from daq.results.file_result import FileResult
from daq.results.json_format import Json, budget_json, file_result_json
from daq.results.uncertainty import uncertainty_of
from daq.results.worked_sample import worked_results
from emcell.cli import exit_status
from emcell.cli.terminal import results
from emcell.cli.terminal.console import console, plain, print_json
from emcell.cli.terminal.explanation import show_explanation
from emcell.cli.terminal.uncertainty import show_budget


@dataclass(frozen=True, kw_only=True)
class Extras:
    """What is asked for beside the result."""

    explain: Sequence[str] = ()
    at: str | None = None
    """The second whose sample is explained, as the user gave it."""
    uncertainty: bool = False
    trials: int | None = None
    """Of the Monte Carlo check, which brings the uncertainty with it."""

    @property
    def has_budget(self) -> bool:
        return self.uncertainty or self.trials is not None


_NO_EXTRAS = Extras()


def evaluate(
    file: Path | None,
    *,
    test: Path | None,
    cold: Path | None,
    hot: Path | None,
    extras: Extras,
    as_json: bool,
) -> int:
    if extras.at is not None and not extras.explain:
        raise InputError("--at chooses the sample of an explanation. Give --explain too, such as --explain nox.")
    description = load_description(test) if test else None
    if cold and hot and not file:
        return _present(evaluate_pair(cold, hot, description), as_json=as_json, extras=extras)
    if file is None or cold or hot:
        raise InputError("Give one FILE or folder to evaluate, or both --cold and --hot.")
    if file.is_dir():
        if extras.explain or extras.has_budget:
            flag = "--explain" if extras.explain else "--uncertainty"
            raise InputError(f"{flag} works on one result. Name a session in place of the folder.")
        return _present_folder(evaluate_folder(file, description), as_json=as_json)

    evaluated = evaluate_file(file, description)
    if description and is_session(file):
        comparison = Comparison(evaluate_file(file), evaluated)
        return _present_comparison(comparison, ["Recorded", "Now"], settings=True, as_json=as_json, extras=extras)
    return _present(evaluated, as_json=as_json, extras=extras)


def present_session(path: Path, original: FileResult | None, *, as_json: bool) -> int:
    """Print the result of a test that has just ended, and give the exit status. A replay stands beside its original."""
    evaluated = evaluate_file(path)
    if original is None:
        return _present(evaluated, as_json=as_json)
    comparison = Comparison(original, evaluated)
    return _present_comparison(comparison, ["Original", "Replayed"], settings=False, as_json=as_json)


def _present(
    evaluated: FileResult, *, as_json: bool, extras: Extras = _NO_EXTRAS, more_json: Json | None = None
) -> int:
    with setup_errors_in("--explain"):  # a wrong name or second is refused before any output
        for name in extras.explain:
            evaluated.result.key_to_explain(name)
    with setup_errors_in("--at"):
        at_s = None if extras.at is None else parse_second(extras.at)
        document = file_result_json(evaluated, extras.explain, at_s) if as_json else {}
        explanations = {} if as_json else worked_results(evaluated, extras.explain, at_s)
    budget = None
    if extras.has_budget:
        budget = uncertainty_of(evaluated, trials=extras.trials)
        document |= budget_json(budget, evaluated.result)
    if as_json:
        print_json(document | (more_json or {}))
    else:
        results.show_outcome(console(), evaluated)
        _show_seals(evaluated.per_file)
        if extras.has_budget:
            show_budget(console(), budget, evaluated.result)
        for name, steps in explanations.items():
            show_explanation(console(), name, steps)
    return exit_status.VOID if evaluated.result.verdict == "void" else exit_status.DONE


def _show_seals(files: Sequence[FileResult]) -> None:
    for line in seal_lines(files):
        console().print(plain(line), soft_wrap=True)  # unbroken, so that it can be copied


def _present_comparison(
    comparison: Comparison, headers: Sequence[str], *, settings: bool, as_json: bool, extras: Extras = _NO_EXTRAS
) -> int:
    more_json = comparison.as_json(settings=settings)
    status = _present(comparison.after, as_json=as_json, extras=extras, more_json=more_json)
    if not as_json:
        results.show_comparison(console(), comparison, headers, settings=settings)
    return status


def _present_folder(outcomes: Mapping[Path, FileResult | str], *, as_json: bool) -> int:
    """Each outcome is a session's result, or what is wrong with it."""
    if as_json:
        print_json({"sessions": [_session_json(path, outcome) for path, outcome in outcomes.items()]})
    else:
        results.show_folder(console(), outcomes)
        _show_seals([outcome for outcome in outcomes.values() if isinstance(outcome, FileResult)])
    verdicts = [outcome.result.verdict for outcome in outcomes.values() if isinstance(outcome, FileResult)]
    if len(verdicts) < len(outcomes):
        return exit_status.BAD_INPUT
    return exit_status.VOID if "void" in verdicts else exit_status.DONE


def _session_json(path: Path, outcome: FileResult | str) -> Json:
    if isinstance(outcome, str):
        return {"file": str(path), "error": outcome}
    return {"file": str(path), **file_result_json(outcome)}
