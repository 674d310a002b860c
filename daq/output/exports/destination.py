"""Where a command's output goes: only ever whole, never over its inputs, and over other work only when told to."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from daq.atomic_write import atomic_write
from daq.errors import InputError
from daq.output.own_files import holds_other_work, remember_as_own
from daq.paths import description_path

_START_OF_A_SESSION = b"SQLite format 3"


def format_of(path: Path, suffixes: Collection[str]) -> str:
    """The path's suffix, which must be one of these."""
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{path}: its suffix names no format that is written. End it in {' or '.join(suffixes)}.")
    return suffix


def description_beside(export: Path, *, aligned: bool) -> Path | None:
    """Where the description of an export goes. None for one that cannot be evaluated."""
    if aligned or export.suffix.lower() == ".xlsx":
        return None
    return description_path(export)


@contextmanager
def writing_output(path: Path, inputs: Collection[Path], *, force: bool) -> Iterator[Path]:
    """Give a draft to write to, which becomes `path` if the block ends without an error.

    `force` lets it replace a file that emcell did not write, but never an input or a session.
    An OSError in the block is reported as a fault of the destination, so do little else there than write.
    """
    try:
        check_may_be_replaced(path, inputs, force=force)
        with atomic_write(path) as draft:
            yield draft
            remember_as_own(draft)
            check_may_be_replaced(path, inputs, force=force)  # a long export leaves time to save a file there
    except OSError as error:
        raise _cannot_be_written(path, error) from None


def check_can_be_written(path: Path, inputs: Collection[Path], *, force: bool) -> None:
    """Raises the InputError that `writing_output` would, so that slow work is not done in vain."""
    try:
        check_may_be_replaced(path, inputs, force=force)
        trial = path.with_name(f".emcell-{uuid4().hex[:12]}")
        trial.mkdir()
        trial.rmdir()
    except OSError as error:
        raise _cannot_be_written(path, error) from None


def _cannot_be_written(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: it cannot be written ({error.strerror or error}). Choose a folder that exists, has room and "
        "may be written to, and close the file if it is open."
    )


def check_may_be_replaced(path: Path, inputs: Collection[Path], *, force: bool) -> None:
    """Raises InputError if a file is there that must be kept."""
    if not path.exists():
        return
    if path.is_dir():
        raise InputError(f"{path}: it is a folder. Choose another name.")
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: it is one of the inputs, and those are never overwritten. Choose another name.")
    if _begins_with(path, _START_OF_A_SESSION):
        raise InputError(f"{path}: it is a recording, and those are never overwritten. Choose another name.")
    if not force and holds_other_work(path):
        raise InputError(
            f"{path}: it exists, and emcell did not write it here, or it has been changed since. Choose another name, "
            "or add --force to replace it."
        )


def _begins_with(path: Path, start: bytes) -> bool:
    """Whether there is such a file, and these are its first bytes."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(start)) == start
