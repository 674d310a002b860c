"""Names the files behind a result, so that one page can hand it to another."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from daq.config.description_file import description_from, load_description
from daq.config.toml_files import TomlTable
from daq.paths import amendment_path, description_beside, is_session
from daq.results.evaluate import evaluate, evaluate_pair
from daq.results.file_result import FileResult
from gui.setup.edited_file import EditedFile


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

    @property
    def _description(self) -> Path | None:
        """A log's, whether it was named or lies beside the log."""
        if self.description or is_session(self.path):
            return self.description
        beside = description_beside(self.path)
        return beside if beside.is_file() else None

    def evaluate(self, changes: TomlTable | None = None) -> FileResult:
        """`changes` are laid over the description. They are not stored."""
        description = load_description(self.description) if self.description else None
        if changes:
            description = description_from(changes, "The changes", self.path.parent)
            if self._description:
                description = description.laid_over(load_description(self._description))
        if self.cold:
            return evaluate_pair(self.cold, self.path, description)
        return evaluate(self.path, description)

    def keep(self, changes: TomlTable) -> None:
        """Store changes in a log's description, or in a session's amendment. The recording stays as it was.

        Nothing is stored that would keep the file from being evaluated.
        """
        self.evaluate(changes)
        path = self._description or amendment_path(self.path)
        file = EditedFile.open(path) if path.exists() else EditedFile(path, "# Figures that came after the test.\n")
        file.put_all(changes)
        file.save()
