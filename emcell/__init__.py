"""emcell runs an engine emissions test cell. These names are its Python API; docs/python.md describes them."""

from typing import TYPE_CHECKING, Any

from daq.errors import InputError

if TYPE_CHECKING:
    from emcell.api import Recording, Signal, evaluate, open_session

__all__ = ["InputError", "Recording", "Signal", "evaluate", "open_session"]


def __getattr__(name: str) -> Any:
    """The API is loaded on use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'emcell' has no attribute {name!r}")
    from emcell import api

    return getattr(api, name)
