"""What daq raises on purpose. Each message names the thing, the cause and the mend, and is shown as it stands."""

from collections.abc import Collection

OUT_OF_MEMORY = "There is not enough memory for this. Close other programs, or use a shorter part of the recording."


class InputError(Exception):
    """A file or an argument is wrong, and the user can mend it."""

    def __init__(self, message: str, *, keys: Collection[tuple[str, ...]] = ()) -> None:
        super().__init__(message)
        self.keys = keys
        """The TOML keys whose values are wrong, where that is known. Each is the path from the top of its file."""


class CellError(Exception):
    """The input is right, but the cell cannot do the work: a dead instrument, a full disk, a port in use."""
