"""`emcell evaluate`, and how every command presents a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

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
from emcell.cli import exit_status
from emcell.cli.terminal import results
from emcell.cli.terminal.console import console, plain, print_json
from emcell.cli.terminal.uncertainty import show_budget


@dataclass(frozen=True, kw_only=True)
class Extras:
    """What is asked for beside the result."""

    explain: Sequence[str] = ()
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
    with setup_errors_in("--explain"):  # made for the terminal too, so that a wrong name is refused before any output
        document = file_result_json(evaluated, extras.explain)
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
        for name in extras.explain:
            results.show_explanation(console(), evaluated.result, name)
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
