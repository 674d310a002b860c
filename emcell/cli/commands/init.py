"""`emcell init`: files for a user to edit."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from daq.errors import InputError
from daq.output.exports.destination import check_may_be_replaced, writing_output
from emcell import examples
from emcell.cli import exit_status
from emcell.cli.shell import command_line
from emcell.cli.terminal.console import console, plain

if TYPE_CHECKING:
    from daq.config.drafts import Draft


def init(folder: Path, example: str, *, force: bool = False) -> int:
    """Write an example's cell file and description, with the curves that it names."""
    run = command_line("run", folder / "cell.toml", folder / "test.toml", "--speed", "10")
    return _write(folder, examples.files_of(example), f"Try it with: {run}", inputs=[], force=force)


def init_for_log(folder: Path, log: Path, *, sheet: str | None = None, force: bool = False) -> int:
    """Write a description that is drafted from a log, and say what is left to do in it."""
    # The importers are slow to load.
    from daq.config.drafts import draft_description
    from daq.importers.preview import preview
    from daq.importers.settings import Layout
    from daq.importers.workbook import SeveralSheetsError

    try:
        contents = preview(log, Layout(sheet=sheet))
    except SeveralSheetsError as error:
        commands = [command_line("init", folder, "--from", log, "--sheet", name) for name in error.names]
        raise InputError("\n  ".join([f"{log}: several sheets may be the log. Choose one:", *commands])) from None
    if sheet is not None and not contents.sheets:
        raise InputError(f"{log}: it is not a workbook, and so has no sheets. Leave --sheet out.")
    draft = draft_description(contents)
    evaluate = command_line("evaluate", log, "--test", folder / "test.toml")
    next_step = f'{_summary(draft)}\nReplace each "?" in it, then run: {evaluate}'
    return _write(folder, {"test.toml": draft.text}, next_step, inputs=[log], force=force)


def _summary(draft: "Draft") -> str:
    lines = []
    for heading, items in (("Proposed", draft.proposed), ("Check", draft.warnings), ("To answer", draft.questions)):
        if items:
            lines += ["", f"{heading}:", *(f"  {item}" for item in items)]
    return "\n".join(lines) + "\n"


def _write(folder: Path, texts: Mapping[str, str], next_step: str, *, inputs: Sequence[Path], force: bool) -> int:
    """Every name is checked first, so that a refusal leaves the folder as it was."""
    try:
        for name in texts:
            path = folder / name
            if path.exists() and not force:
                raise InputError(
                    f"{path}: it exists already, and is left as it is. Choose another folder, or add --force to "
                    "replace it."
                )
            check_may_be_replaced(path, inputs, force=force)
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be written to ({error.strerror}). Choose another folder.") from None
    for name, text in texts.items():
        with writing_output(folder / name, inputs, force=force) as draft:
            draft.write_text(text, encoding="utf-8")
    console().print(plain(f"Wrote {', '.join(texts)} in {folder}.\n{next_step}"), soft_wrap=True)
    return exit_status.DONE
