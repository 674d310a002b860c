"""Commands that write a result for people who do not have emcell: report and export."""

from collections.abc import Sequence
from pathlib import Path

from calc.streaming.sample import parse_second
from daq.config.description_file import load_description, setup_errors_in
from daq.errors import InputError
from daq.output import wording
from daq.output.digests import seal_lines
from daq.output.exports.destination import check_can_be_written, format_of
from daq.results.evaluate import evaluate, evaluate_pair
from daq.results.file_result import ORIGIN_WARNINGS, FileResult
from emcell.cli import exit_status
from emcell.cli.terminal.console import console, plain, print_json


def report(
    file: Path | None,
    *,
    out: Path,
    test: Path | None,
    cold: Path | None,
    hot: Path | None,
    at: str | None,
    force: bool,
    as_json: bool,
) -> int:
    from daq.output.reports.report import FORMATS, write_report  # an export does not need matplotlib

    format_of(out, FORMATS)
    check_can_be_written(out, [path for path in (file, test, cold, hot) if path], force=force)  # before the slow part
    with setup_errors_in("--at"):
        at_s = None if at is None else parse_second(at)
    evaluated: FileResult
    if cold and hot and not file:
        evaluated = evaluate_pair(cold, hot, load_description(test) if test else None)
    elif file and not cold and not hot:
        evaluated = _evaluate_one(file, test)
    else:
        raise InputError("Give one FILE to report on, or both --cold and --hot.")
    write_report(evaluated, out, test, force=force, at_s=at_s)
    return _tell_what_was_written(evaluated, [out], as_json=as_json)


def export(file: Path, *, out: Path, test: Path | None, aligned: bool, force: bool, as_json: bool) -> int:
    from daq.output.exports.export import FORMATS, write_export

    format_of(out, FORMATS)
    check_can_be_written(out, [path for path in (file, test) if path], force=force)
    evaluated = _evaluate_one(file, test)
    written = write_export(evaluated, out, [test] if test else [], aligned=aligned, force=force)
    return _tell_what_was_written(evaluated, written, as_json=as_json)


def _evaluate_one(file: Path, test: Path | None) -> FileResult:
    if file.is_dir():
        raise InputError(f"{file}: it is a folder. Name one session or log in it.")
    return evaluate(file, load_description(test) if test else None)


def _tell_what_was_written(evaluated: FileResult, written: Sequence[Path], *, as_json: bool) -> int:
    """The file is what was asked for, so a void test is no failure here."""
    if as_json:
        print_json({"written": [str(path) for path in written], "verdict": evaluated.result.verdict})
        return exit_status.DONE
    lines = [f"Wrote {path}" for path in written]
    if evaluated.origin in ORIGIN_WARNINGS:
        lines.append(ORIGIN_WARNINGS[evaluated.origin])
    lines.append(wording.verdict(evaluated.result))
    lines += seal_lines(evaluated.per_file)
    console().print(plain("\n".join(lines)), soft_wrap=True)
    return exit_status.DONE
