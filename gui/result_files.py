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

    @property
    def names(self) -> str:
        """The files' names, for a heading."""
        if self.cold:
            return f"cold run {self.cold.name}, hot run {self.path.name}"
        return self.path.name

    def each_run(self) -> list["ResultFiles"]:
        """A pair taken apart, with the cold run first. Anything else is just itself."""
        paths = [self.cold, self.path] if self.cold else [self.path]
        return [ResultFiles(path, description=self.description) for path in paths]

    def evaluate(self) -> FileResult:
        description = load_description(self.description) if self.description else None
        if self.cold:
            return evaluate_pair(self.cold, self.path, description)
        return evaluate(self.path, description)
