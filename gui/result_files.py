"""Names the files behind a result, so that one page can hand it to another. It also changes their settings."""

from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from daq.config.description_file import load_description
from daq.config.toml_files import TomlTable
from daq.library.stamps import stamp_of
from daq.paths import amendment_path, description_beside, is_session
from daq.results.evaluate import evaluate, evaluate_pair, evaluate_with_amendment
from daq.results.file_result import FileResult
from gui.setup.edited_file import EditedFile
from gui.setup.review import FileText

_NEW_AMENDMENT = "# Figures that came after the test.\n"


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
    def _is_a_session(self) -> bool:
        return self.description is None and is_session(self.path)

    @property
    def _settings_path(self) -> Path:
        return amendment_path(self.path) if self._is_a_session else self.description or description_beside(self.path)

    def settings_stamps(self) -> list[str]:
        """They change whenever the settings are saved, as by another page."""
        return [stamp_of(str(run._settings_path)) for run in self.each_run()]

    def evaluate(self, changes: TomlTable | None = None) -> FileResult:
        """`changes` are tried as `keep` would store them. A pair takes none."""
        if changes:
            return self.evaluate_with(_text_of(self._settings_with(changes)))
        description = load_description(self.description) if self.description else None
        if self.cold:
            return evaluate_pair(self.cold, self.path, description)
        return evaluate(self.path, description)

    def keep(self, changes: TomlTable) -> None:
        """Store changes to the settings, unless they would keep the file from being evaluated."""
        settings = self._settings_with(changes)
        self.evaluate_with(_text_of(settings))
        self.save(settings)

    def open_settings(self) -> EditedFile:
        """Where changes go: a log's description, or a session's amendment. The recording always stays as it was."""
        assert self.cold is None, "each run of a pair has its own"
        if self._is_a_session and not self._settings_path.exists():
            return EditedFile(self._settings_path, _NEW_AMENDMENT)
        return EditedFile.open(self._settings_path)

    def evaluate_with(self, settings: FileText) -> FileResult:
        """The result as it would be if these settings were saved."""
        if self._is_a_session:
            return evaluate_with_amendment(self.path, settings.as_description())
        return evaluate(self.path, settings.as_description())

    def save(self, settings: EditedFile) -> None:
        """An empty amendment goes, so that results no longer say that they are amended. One with a comment stays."""
        settings.save()
        if self._is_a_session and settings.text.strip() in ("", _NEW_AMENDMENT.strip()):
            with suppress(OSError):
                settings.path.unlink()

    def _settings_with(self, changes: TomlTable) -> EditedFile:
        settings = self.open_settings()
        settings.put_all(changes)
        return settings


def _text_of(file: EditedFile) -> FileText:
    return FileText(file.path, file.text)
