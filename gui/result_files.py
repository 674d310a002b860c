"""Names the files behind a result, so that one page can hand it to another."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from daq.config.description_file import load_description
from daq.results.evaluate import evaluate, evaluate_pair
from daq.results.file_result import FileResult


@dataclass(frozen=True)
class ResultFiles:
    """A session, a log with its description, or a cold and a hot run."""

    path: Path
    """Of a pair, the hot run."""
    _: KW_ONLY
    description: Path | None = None
    """That of a log. A session holds its own."""
    cold: Path | None = None
    """The cold run of a pair."""

    def evaluate(self) -> FileResult:
        description = load_description(self.description) if self.description else None
        if self.cold:
            return evaluate_pair(self.cold, self.path, description)
        return evaluate(self.path, description)
