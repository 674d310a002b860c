"""The Python API: open a session, get its signals as arrays, and evaluate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.config.description_file import load_description, setup_errors_in
from daq.errors import InputError
from daq.results.evaluate import evaluate as evaluate_file
from daq.results.evaluate import evaluate_pair
from daq.results.file_result import FileResult
from daq.results.json_format import budget_json, file_result_json
from daq.results.uncertainty import uncertainty_of
from daq.session.format import SAMPLE, Records
from daq.session.reader import Session, good_values
from drivers.reading import Quality

__all__ = ["InputError", "Recording", "Signal", "evaluate", "open_session"]

File = str | PathLike[str]


@dataclass(frozen=True)
class Signal:
    """One signal of a session, as it was recorded: not aligned and not corrected."""

    name: str
    unit: str
    time: NDArray[np.float64]
    """Seconds since the session began."""
    value: NDArray[np.float64]
    """NaN wherever the reading was not good."""
    quality: NDArray[np.str_]
    """A word for each reading, such as "good" or "over_range"."""


class Recording:
    """A session that is open for reading."""

    def __init__(self, path: File) -> None:
        self._session = Session(Path(path))
        self.path = self._session.path
        self.seal: str | None = None
        """None for a session that is unsealed, or is still being recorded."""
        if not self._session.is_being_recorded():
            self.seal = self._session.verified_seal().stored_digest
        self.origin: str = self._session.header.origin
        self.units = {signal.name: signal.unit for signal in self._session.signals}

    @cached_property
    def _records(self) -> dict[str, Records]:
        return self._session.records()

    def signal(self, name: str) -> Signal:
        """Every reading of one signal."""
        if name not in self.units:
            raise InputError(f'{self.path}: it has no signal "{name}". Choose from {", ".join(self.units)}.')
        records = self._records.get(name, np.empty(0, SAMPLE))
        series = good_values(records)
        quality_words = np.array([quality.name.lower() for quality in Quality])
        return Signal(
            name=name,
            unit=self.units[name],
            time=series.time,
            value=series.value,
            quality=quality_words[records["quality"]],
        )

    def events(self) -> list[dict[str, Any]]:
        """What happened during the test. Each event has the keys time_s, kind, source, text and data."""
        return self._session.stored_events()

    def evaluate(
        self,
        test: File | None = None,
        *,
        explain: Sequence[str] = (),
        at: float | None = None,
        uncertainty: bool = False,
        monte_carlo: int | None = None,
    ) -> dict[str, Any]:
        """The session's result, as `emcell.evaluate` gives it."""
        return evaluate(self.path, test, explain=explain, at=at, uncertainty=uncertainty, monte_carlo=monte_carlo)


def open_session(path: File) -> Recording:
    """Open a session. The file is only read. Raises InputError if it differs from its seal."""
    return Recording(path)


def evaluate(
    path: File,
    test: File | None = None,
    *,
    cold: File | None = None,
    explain: Sequence[str] = (),
    at: float | None = None,
    uncertainty: bool = False,
    monte_carlo: int | None = None,
) -> dict[str, Any]:
    """What `emcell evaluate --json` prints, as a dictionary. With `cold`, `path` is the hot run.

    `at` is the second whose sample the explanations work through.
    """
    if at is not None and not explain:
        raise InputError('at chooses the sample of an explanation. Give explain too, such as explain=["nox"].')
    if at is not None and not isinstance(at, Real):
        raise InputError(f"at must be a number of seconds, and not {at!r}.")
    description = load_description(Path(test)) if test else None
    evaluated: FileResult
    if cold:
        evaluated = evaluate_pair(Path(cold), Path(path), description)
    else:
        evaluated = evaluate_file(Path(path), description)
    if isinstance(explain, str):
        explain = [explain]
    with setup_errors_in("explain"):
        document = file_result_json(evaluated, explain, None if at is None else float(at))
    if uncertainty or monte_carlo is not None:
        # Other processes would each run the caller's script again, unless it guards against that.
        budget = uncertainty_of(evaluated, trials=monte_carlo, on_every_core=False)
        document |= budget_json(budget, evaluated.result)
    return document
