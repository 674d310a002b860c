"""What daq raises on purpose. Each message names the thing, the cause and the mend, and is shown as it stands."""


class InputError(Exception):
    """A file or an argument is wrong, and the user can mend it."""


class CellError(Exception):
    """The input is right, but the cell cannot do the work: a dead instrument, a full disk, a port in use."""
