"""A result together with the file that it came from. There is one class for each kind of file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from calc.checks import Check
from calc.description.model import Description
from calc.evaluation import Evaluation
from calc.result import Result
from calc.series import Block
from daq.importers import marks
from daq.results.session_evaluation import SessionEvaluation
from daq.session.reader import Session, good_values
from daq.session.seal import Seal

Provenance = Literal["measured", "simulated", "replayed", "imported"]
ORIGIN_WARNINGS: Mapping[Provenance, str] = {
    "simulated": marks.SIMULATED,
    "replayed": marks.REPLAYED,
}


@dataclass(frozen=True, kw_only=True)
class EvaluatedRun:
    """One run behind a result: its finished evaluation, and where its samples are."""

    name: str
    evaluation: Evaluation
    recording_checks: Sequence[Check]
    """The checks that were made on the recording, and not by the calculation."""
    path: Path
    samples: Session | Block
    zero_s: float
    """The file's time at the calculation's second 0."""

    def blocks(self) -> Iterator[tuple[Block, float]]:
        """The file's samples in the calculation's time, each block with the time until which they are complete."""
        if not isinstance(self.samples, Session):
            yield self.samples, math.inf
            return
        for chunk in self.samples.chunks():
            records = self.samples.by_signal(chunk.records)
            yield {name: good_values(part, self.zero_s) for name, part in records.items()}, chunk.until_s - self.zero_s
        yield {}, math.inf


@dataclass(frozen=True, kw_only=True)
class FileResult:
    """A result, and where it came from. A description that holds all its own figures gives just this."""

    result: Result
    origin: Provenance
    files: Sequence[Path]
    test: Description | None = None
    """None for a session in which no cycle was run."""
    truth: Mapping[str, Any] | None = None
    """The simulated plant's own figures."""
    runs: Mapping[str, EvaluatedRun] = field(default_factory=dict)
    file_notes: Sequence[str] = ()
    """Those of the result's notes that are about the file."""
    seal: Seal | None = None
    """Of the one session that it comes from, with which the session has been compared."""
    operator: str = ""
    comment: str = ""
    """Both as the header of that one session has them."""

    @property
    def title(self) -> str:
        if self.test and self.test.title:
            return self.test.title
        return ", ".join(path.name for path in self.files)

    @property
    def per_file(self) -> Sequence["FileResult"]:
        """The result of each file that this one is made from."""
        return [self]


@dataclass(frozen=True, kw_only=True)
class SessionResult(FileResult):
    """The result of a session."""

    evaluation: SessionEvaluation

    @property
    def session(self) -> Session:
        return self.evaluation.session


@dataclass(frozen=True, kw_only=True)
class LogResult(FileResult):
    """The result of another system's log, or of an export."""

    signals: Block
    """In the calculation's time."""
    zero_s: float
    """The file's time at the calculation's second 0."""


@dataclass(frozen=True, kw_only=True)
class PairResult(FileResult):
    """The weighted result of a cold and a hot run that were evaluated apart."""

    cold: FileResult
    hot: FileResult

    @property
    def per_file(self) -> Sequence[FileResult]:
        if self.cold.files == self.hot.files:  # one file holds both runs
            return [self.hot]
        return [self.cold, self.hot]
