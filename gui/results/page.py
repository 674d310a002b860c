"""The Results page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QTabWidget, QWidget

from daq.errors import InputError
from daq.output import wording
from daq.output.digests import seal_lines
from daq.output.exports.destination import description_beside
from daq.output.tables import compliance_highlight, verdict_highlight
from daq.results.file_result import FileResult, LogResult, SessionResult
from gui.background import JobRunner, in_background, run_emcell
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.results import tabs
from gui.results.engine_map import map_cards
from gui.results.explanation import ExplanationView
from gui.results.plots import regression_rows
from gui.results.reevaluation import ReevaluationTab
from gui.results.tables import TONES, split_link, with_sign
from gui.results.uncertainty import UncertaintyTab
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
class _LoadedResult:
    """What the page shows."""

    evaluated: FileResult
    original: FileResult | str | None = None
    """For a replay: the result of what was replayed, or why there is none."""


def _load(files: ResultFiles, original_description: Path | None) -> _LoadedResult:
    evaluated = files.evaluate()
    if not isinstance(evaluated, SessionResult) or not evaluated.session.header.replay_of:
        return _LoadedResult(evaluated=evaluated)
    try:
        original = ResultFiles(Path(evaluated.session.header.replay_of), description=original_description).evaluate()
    except InputError as error:
        return _LoadedResult(evaluated=evaluated, original=f"The original cannot be shown. {error}")
    return _LoadedResult(evaluated=evaluated, original=original)


class ResultsPage(WindowPage):
    """Shows the verdict on a session, a log or a pair of runs, with a tab for each part of the result."""

    tab_title = "Results"

    curves_chosen = Signal(object, object)
    """With the files of a map's full-load and motoring curves, for the test that is being set up."""

    def __init__(self) -> None:
        super().__init__()
        self.evaluated: FileResult | None = None
        self._files: ResultFiles | None = None
        self._original_description: Path | None = None
        self._settings_stamps: list[str] = []
        self._jobs = JobRunner(self)

        self.verdict = Label("There is no result yet.", role="title", tone="muted", wrap=True)
        self.reasons = Label(role="strong", wrap=True)
        self.remarks = Label(wrap=True)
        self.compliance = Label(role="strong", wrap=True)
        self.subject = Label("Run a test, open a session or import a log.", tone="muted", wrap=True)
        self.output_status = Label(wrap=True)
        self._traces = button("Traces", self._show_traces)
        self._report = self._report_button()
        self._export = MenuButton("Export")
        top = row(self.verdict, self._traces, self._report, self._export, grow=self.verdict)
        self._headline = Card(top, self.reasons, self.remarks, self.compliance, self.subject, self.output_status)
        self._headline.box.setSpacing(3)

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

    def _offer_exports(self, files: ResultFiles) -> None:
        """An export holds one recording, so each run of a pair has its own."""
        sources = {"": files}
        if files.cold:
            sources = dict(zip(("Cold run: ", "Hot run: "), files.each_run(), strict=True))
        self._export.items.clear()
        for run, source in sources.items():
            for kind in (RAW_EXPORT, ALIGNED_EXPORT):
                self._export.items.addSeparator()
                for suffix, name in _EXPORT_FORMATS.items():
                    choose = partial(self._choose_output, kind, suffix, source)
                    self._export.add_item(f"{run}{kind.title}, {name}…", choose)

    def open(self, files: ResultFiles, *, original_description: Path | None = None) -> None:
        """Evaluate some files, and show their result. The replay of a log needs that log's description."""
        self._files = files
        self._original_description = original_description
        self._offer_exports(files)
        self._evaluate()

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        """Another page may have kept new settings. A report would have them, so the screen must too."""
        if self._files and self._files.settings_stamps() != self._settings_stamps:
            self._evaluate()

    def _evaluate(self) -> None:
        assert self._files
        self._settings_stamps = self._files.settings_stamps()
        self._clear()
        self.verdict.show_message("Evaluating…", "muted")
        self.subject.show_message(self._files.names)
        load = partial(_load, self._files, self._original_description)
        self._jobs.submit(load, done=self._show, failed=self._show_failure)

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
        self.explanation = ExplanationView()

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
        self._traces.setEnabled(any(map(_has_readings, evaluated.per_file)))

        self._add_summary(loaded)
        sessions = [file for file in evaluated.per_file if isinstance(file, SessionResult)]
        maps = [card for session in sessions for card in map_cards(session)]
        for card in maps:
            card.curves_chosen.connect(self.curves_chosen)
        if len(maps) == 1:  # it then fills the tab
            self.tabs.addTab(maps[0], "Map")
        else:
            self._add_tab("Map", maps)
        self._add_tab(tabs.checks_title(result), tabs.check_cards(result))
        if result.mass_g or result.work_kwh:
            self.tabs.addTab(UncertaintyTab(evaluated), "Uncertainty")
        self._add_tab("Regression", regression_rows(result))
        self._add_tab("Weighings", [form for session in sessions for form in self._weighings_forms(session)])
        self._add_tab("Method and events", tabs.method_cards(evaluated))
        if evaluated.runs and not self._files.cold:  # a change is kept beside one file, so each run is opened for that
            again = ReevaluationTab(evaluated, self._files)
            again.kept.connect(self._evaluate)
            self.tabs.addTab(again, "Evaluate again")

    def _show_headline(self, evaluated: FileResult) -> None:
        assert self._files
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
        names = dict.fromkeys([evaluated.title, tested, self._files.names])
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
            table.link_clicked.connect(partial(self._explain, loaded.evaluated))
        right = Card(self.explanation, title="How it is worked out", grow=self.explanation)
        self.tabs.addTab(splitter("results", {left: 800, right: 540}), "Summary")

    def _explain(self, evaluated: FileResult, link: str) -> None:
        run, name = split_link(link)
        self.explanation.explain(evaluated, name, run=run)

    def _weighings_forms(self, evaluated: SessionResult) -> list[WeighingsForm]:
        forms = []
        for name, run in evaluated.runs.items():
            if needs_weighings(run.evaluation.test):
                form = WeighingsForm(evaluated.session.path, name, run.evaluation.test)
                if self._files and self._files.cold:
                    role = "cold" if evaluated.files[0] == self._files.cold else "hot"
                    form.heading.setText(f"Filter, {role} run: {evaluated.files[0].name}")
                form.saved.connect(self._evaluate)
                forms.append(form)
        return forms

    def _show_traces(self) -> None:
        assert self._files
        self.traces_wanted.emit(self._files.each_run())

    def _choose_output(self, kind: OutputKind, suffix: str, files: ResultFiles | None = None) -> None:
        files = files or self._files
        assert files
        if kind is REPORT and (second := self.explanation.second.text().strip()):
            kind = replace(kind, flags=[f"--at={second}"])  # the report works through the sample that is shown
        # The page may show another file by the time that the name is chosen.
        write = partial(self.write, kind, source=files.path, description=files.description, cold=files.cold)
        name = f"weighted-{kind.name}" if files.cold else kind.name
        proposal = files.path.with_name(f"{files.path.stem}-{name}{suffix}")
        pick_new_file(self, title=kind.title, proposal=proposal, then=write)

    def write(
        self, kind: OutputKind, out: Path, *, source: Path, description: Path | None = None, cold: Path | None = None
    ) -> None:
        """Write a report or an export of a session or a log. It asks before it replaces what emcell did not write.

        With `cold`, the source is the hot run of a pair.
        """
        sources = [f"--cold={cold.resolve()}", f"--hot={source.resolve()}"] if cold else [str(source.resolve())]
        arguments = [kind.command, *sources, f"--out={out}", *kind.flags]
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


def _has_readings(file: FileResult) -> bool:
    """A description that holds all its own figures has none."""
    return isinstance(file, SessionResult) or (isinstance(file, LogResult) and bool(file.signals))


def _first_few(lines: list[str], most: int) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[:most], f"And {len(lines) - most} more, under Checks."]
