"""Long work says how far it has come. Whoever started it may listen, and the work need not know who."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], object]
"""It is given what is being done, such as "Reading log.csv", and the share of it that is done."""

_listener: ContextVar[Listener | None] = ContextVar("progress listener", default=None)


def report_progress(activity: str, share: float) -> None:
    if listener := _listener.get():
        listener(activity, min(max(share, 0.0), 1.0))


@contextmanager
def listening_to_progress(listener: Listener) -> Iterator[None]:
    """While the block runs, `listener` hears of the work that is done in this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
