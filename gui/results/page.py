"""The Results page."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLayout, QTabWidget, QWidget

from calc.result import Result
from daq.config.description_file import load_description
from daq.errors import InputError
from daq.output import wording
from daq.output.digests import seal_lines
from daq.output.exports.destination import description_beside
from daq.output.tables import compliance_highlight, verdict_highlight
from daq.results.evaluate import evaluate
from daq.results.file_result import FileResult, SessionResult
from gui.background import JobRunner, in_background, run_emcell
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.results import tabs
from gui.results.explanation import ExplanationView
from gui.results.plots import engine_maps, regression_rows
from gui.results.reevaluation import ReevaluationTab
from gui.results.tables import TONES, split_link, with_sign
from gui.results.weighings import WeighingsForm, needs_weighings
from gui.widgets.boxes import Card, column, row, scrolling, splitter
from gui.widgets.buttons import MenuButton, button
from gui.widgets.dialogs import confirm_replacing, pick_new_file
from gui.widgets.tables import TableView
from gui.widgets.text import Label, set_tone

_MOST_REASONS = 4
_MOST_OVERRULINGS = 3
_MOST_WARNINGS = 2
_REPORT_FORMATS = {".html": "Web page (HTML)", ".pdf": "PDF"}
_EXPORT_FORMATS = {".csv": "CSV", ".xlsx": "Excel", ".mf4": "MDF4"}


@dataclass(frozen=True, kw_only=True)
class OutputKind:
    """A kind of file that the page can write, and the command that writes it."""

    title: str
    name: str
    """Ends the file name that is proposed."""
    command: str
    flags: Sequence[str] = ()
    has_a_description: bool = False
    """Whether a description may be written beside it."""


REPORT = OutputKind(title="Report", name="report", command="report")
RAW_EXPORT = OutputKind(title="Raw readings", name="export", command="export", has_a_description=True)
ALIGNED_EXPORT = OutputKind(title="Aligned and corrected", name="aligned", command="export", flags=["--aligned"])


@dataclass(frozen=True, kw_only=True)
class _OpenedFiles:
    """What the page evaluates."""

    path: Path
    description: Path | None
    """That of a log. A session holds its own."""
    original_description: Path | None
    """For the replay of a log, that log's description."""


@dataclass(frozen=True, kw_only=True)
class _LoadedResult:
    """What the page shows."""

    evaluated: FileResult
    original: FileResult | str | None = None
    """For a replay: the result of what was replayed, or why there is none."""


def _evaluate_with(path: Path, description: Path | None) -> FileResult:
    return evaluate(path, load_description(description) if description else None)


def _load(files: _OpenedFiles) -> _LoadedResult:
    evaluated = _evaluate_with(files.path, files.description)
    if not isinstance(evaluated, SessionResult) or not evaluated.session.header.replay_of:
        return _LoadedResult(evaluated=evaluated)
    try:
        original = _evaluate_with(Path(evaluated.session.header.replay_of), files.original_description)
    except InputError as error:
        return _LoadedResult(evaluated=evaluated, original=f"The original cannot be shown. {error}")
    return _LoadedResult(evaluated=evaluated, original=original)


class ResultsPage(WindowPage):
    """Shows the verdict on a session or a log, with a tab for each part of the result."""

    tab_title = "Results"

    def __init__(self) -> None:
        super().__init__()
        self.evaluated: FileResult | None = None
        self._files: _OpenedFiles | None = None
        self._jobs = JobRunner(self)

        self.verdict = Label("There is no result yet.", role="title", tone="muted", wrap=True)
        self.reasons = Label(role="strong", wrap=True)
        self.remarks = Label(wrap=True)
        self.compliance = Label(role="strong", wrap=True)
        self.subject = Label("Run a test, open a session or import a log.", tone="muted", wrap=True)
        self.output_status = Label(wrap=True)
        self._traces = button("Traces", self._show_traces)
        self._report = self._report_button()
        self._export = self._export_button()
        top = row(self.verdict, self._traces, self._report, self._export, grow=self.verdict)
        self._headline = Card(top, self.reasons, self.remarks, self.compliance, self.subject, self.output_status)
        self._headline.box.setSpacing(3)

        self.explanation = ExplanationView()
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.tabBar().setDrawBase(False)
        self.setLayout(column(self._headline, self.tabs, grow=self.tabs, margin=8, spacing=4))
        self._clear()

    def _report_button(self) -> MenuButton:
        menu = MenuButton("Report")
        for suffix, name in _REPORT_FORMATS.items():
            menu.add_item(f"{name}…", partial(self._choose_output, REPORT, suffix))
        return menu

    def _export_button(self) -> MenuButton:
        menu = MenuButton("Export")
        for kind in (RAW_EXPORT, ALIGNED_EXPORT):
            menu.items.addSeparator()
            for suffix, name in _EXPORT_FORMATS.items():
                menu.add_item(f"{kind.title}, {name}…", partial(self._choose_output, kind, suffix))
        return menu

    def open(self, files: ResultFiles, *, original_description: Path | None = None) -> None:
        """Evaluate a session, or a log with its description. The replay of a log needs that log's description."""
        self._files = _OpenedFiles(
            path=files.path, description=files.description, original_description=original_description
        )
        self._evaluate()

    def _evaluate(self) -> None:
        assert self._files
        self._clear()
        self.verdict.show_message("Evaluating…", "muted")
        self.subject.show_message(self._files.path.name)
        self._jobs.submit(partial(_load, self._files), done=self._show, failed=self._show_failure)

    def _clear(self) -> None:
        """No number of an earlier result may stand under a new name."""
        self.evaluated = None
        self.set_origin(None)
        set_tone(self._headline, "text")
        for label in (self.reasons, self.remarks, self.compliance, self.output_status):
            label.clear_message()
        for action in (self._traces, self._report, self._export):
            action.setEnabled(False)
        while (tab := self.tabs.widget(0)) is not None:
            self.tabs.removeTab(0)
            tab.deleteLater()

    def _show_failure(self, why: str) -> None:
        self.verdict.show_message("✕ There is no result.", "bad")
        self.reasons.show_message(why)

    def _show(self, loaded: _LoadedResult) -> None:
        assert self._files
        evaluated = loaded.evaluated
        result = evaluated.result
        self.evaluated = evaluated
        self.set_origin(evaluated.origin)
        self._show_headline(evaluated)
        self._report.setEnabled(True)
        self._export.setEnabled(True)
        self._traces.setEnabled(isinstance(evaluated, SessionResult))

        self._add_summary(loaded)
        if isinstance(evaluated, SessionResult):
            self._add_tab("Map", engine_maps(evaluated.evaluation.events))
        self._add_tab(tabs.checks_title(result), tabs.check_cards(result))
        self._add_tab("Regression", regression_rows(result))
        if isinstance(evaluated, SessionResult):
            self._add_tab("Weighings", self._weighings_forms(evaluated))
        self._add_tab("Method and events", tabs.method_cards(evaluated))
        if evaluated.runs:
            self.tabs.addTab(ReevaluationTab(evaluated, self._files.description), "Evaluate again")

    def _show_headline(self, evaluated: FileResult) -> None:
        result = evaluated.result
        highlight = verdict_highlight(result)
        self.verdict.show_message(with_sign(wording.verdict(result), highlight), TONES[highlight])
        set_tone(self._headline, TONES[highlight])
        reasons = [
            *_first_few(wording.faults(result), _MOST_REASONS),
            *_first_few(wording.overrulings(result), _MOST_OVERRULINGS),
        ]
        self.reasons.show_message("\n".join(reasons))
        warnings = _first_few([f"! {warning}" for warning in wording.warnings(result)], _MOST_WARNINGS)
        self.remarks.show_message("\n".join([*wording.how_to_overrule(result), *warnings]))
        if sentence := wording.compliance(result):
            highlight = compliance_highlight(result)
            self.compliance.show_message(with_sign(sentence, highlight), TONES[highlight])

        test = evaluated.test
        tested = (test.engine.name or test.vehicle.name) if test else ""
        names = dict.fromkeys([evaluated.title, tested, evaluated.files[0].name])
        subject = "  ·  ".join(name for name in names if name)
        self.subject.show_message("\n".join([subject, *seal_lines(evaluated.per_file)]))

    def _add_tab(self, title: str, parts: Sequence[QWidget | QLayout]) -> None:
        if parts:
            self.tabs.addTab(scrolling(*parts), title)

    def _add_summary(self, loaded: _LoadedResult) -> None:
        parts = tabs.summary_parts(loaded.evaluated, loaded.original)
        if not parts:
            return
        left = scrolling(*parts)
        for table in left.findChildren(TableView):
            table.link_clicked.connect(partial(self._explain, loaded.evaluated.result))
        self.explanation = ExplanationView()
        right = Card(self.explanation, title="How it is worked out", grow=self.explanation)
        self.tabs.addTab(splitter("results", {left: 800, right: 540}), "Summary")

    def _explain(self, result: Result, link: str) -> None:
        run, name = split_link(link)
        self.explanation.explain(result.runs[run] if run else result, name)

    def _weighings_forms(self, evaluated: SessionResult) -> list[WeighingsForm]:
        forms = []
        for name, run in evaluated.runs.items():
            if needs_weighings(run.evaluation.test):
                form = WeighingsForm(evaluated.session.path, name, run.evaluation.test)
                form.saved.connect(self._evaluate)
                forms.append(form)
        return forms

    def _show_traces(self) -> None:
        assert self._files
        self.traces_wanted.emit([ResultFiles(self._files.path, description=self._files.description)])

    def _choose_output(self, kind: OutputKind, suffix: str) -> None:
        files = self._files
        assert files
        # The page may show another file by the time that the name is chosen.
        write = partial(self.write, kind, source=files.path, description=files.description)
        proposal = files.path.with_name(f"{files.path.stem}-{kind.name}{suffix}")
        pick_new_file(self, title=kind.title, proposal=proposal, then=write)

    def write(self, kind: OutputKind, out: Path, *, source: Path, description: Path | None = None) -> None:
        """Write a report or an export of a session or a log. It asks before it replaces what emcell did not write."""
        arguments = [kind.command, str(source.resolve()), f"--out={out}", *kind.flags]
        if description:
            arguments.append(f"--test={description}")
        targets = [out]
        if kind.has_a_description and (beside := description_beside(out, aligned=False)):
            targets.append(beside)
        confirm_replacing(
            self,
            targets,
            write=partial(self._write_in_a_process, out, arguments),
            replace=partial(self._write_in_a_process, out, [*arguments, "--force"]),
        )

    def _write_in_a_process(self, out: Path, arguments: Sequence[str]) -> None:
        self.output_status.show_message(f"Writing {out.name}…", "muted")
        in_background(
            self,
            partial(run_emcell, *arguments),
            done=lambda _: self.output_status.show_message(f"✓ Wrote {out}", "good"),
            failed=self.output_status.show_error,
        )


def _first_few(lines: list[str], most: int) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[:most], f"And {len(lines) - most} more, under Checks."]
