"""One driver for each kind of instrument."""
