"""How a number came about, step by step."""

from collections.abc import Sequence
from functools import partial
from html import escape

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QLineEdit, QTextBrowser, QWidget

from calc.streaming.sample import WorkedSample, parse_second
from calc.streaming.worked_steps import WorkedStep
from calc.words import capitalised
from daq.output import explanation
from daq.results.file_result import FileResult
from daq.results.worked_sample import worked_samples
from gui.background import JobRunner
from gui.theme import colour
from gui.widgets.boxes import column, row
from gui.widgets.text import Label

_INVITATION = "Click an underlined number to follow it back to the readings."
_FIELD_WIDTH_PX = 130
_LONGEST_LINE = 66


class ExplanationView(QWidget):
    """The steps behind one number, under a field for the second whose sample they work through."""

    def __init__(self) -> None:
        super().__init__()
        self._jobs = JobRunner(self)
        self._asked: tuple[FileResult, str, str] | None = None
        """The file's result, the name to explain, and its run."""
        self._samples: dict[tuple[str, float | None], dict[str, WorkedSample]] = {}
        """By the run and the second, so that the file is not read again for each number."""

        self.second = QLineEdit(placeholderText="automatic", clearButtonEnabled=True)
        self.second.setFixedWidth(_FIELD_WIDTH_PX)
        self.second.setAccessibleName("Second of the sample")
        self.second.editingFinished.connect(self._take_the_second)
        self.second.textChanged.connect(self._take_an_empty_field)
        self._second_taken = ""
        self.problem = Label(wrap=True)
        self.problem.clear_message()
        self.steps = _StepsView()
        hint = Label("such as 73.5 or 1:13.5", tone="muted")
        choice = row(Label("Sample at second"), self.second, hint, grow=hint)
        self.setLayout(column(choice, self.problem, self.steps, grow=self.steps))

    def explain(self, evaluated: FileResult, name: str, *, run: str = "") -> None:
        """Show the steps to a result, such as "nox", of the whole test or of one run of a pair."""
        if self._asked and self._asked[0] is not evaluated:
            self._samples = {}
        self._asked = evaluated, name, run
        self._work_out()

    def _take_the_second(self) -> None:
        if self.second.text().strip() != self._second_taken:
            self._work_out()

    def _take_an_empty_field(self, text: str) -> None:
        if not text:
            self._take_the_second()

    def _work_out(self) -> None:
        self._second_taken = self.second.text().strip()
        self.problem.clear_message()
        if self._asked is None:
            return
        self.steps.show_steps([], placeholder="Working it out…")
        work = partial(_worked_steps, *self._asked, second=self._second_taken, known=self._samples)
        self._jobs.submit(work, done=self.steps.show_steps, failed=self._show_problem)

    def _show_problem(self, why: str) -> None:
        self.steps.show_steps([], placeholder="")
        self.problem.show_error(f"{capitalised(why).removesuffix('.')}.")


def _worked_steps(
    evaluated: FileResult,
    name: str,
    run: str,
    *,
    second: str,
    known: dict[tuple[str, float | None], dict[str, WorkedSample]],
) -> list[WorkedStep]:
    at_s = parse_second(second) if second else None
    if (run, at_s) not in known:
        known[run, at_s] = worked_samples(evaluated, at_s, run=run)
    result = evaluated.result.runs[run] if run else evaluated.result
    return result.worked_steps(name, known[run, at_s])


class _StepsView(QTextBrowser):
    """The result comes first, and each step after the one that uses it."""

    def __init__(self) -> None:
        self._steps: Sequence[WorkedStep] = ()  # Qt may send a change event while the widget is being made
        super().__init__()
        self.setOpenLinks(False)
        self.setPlaceholderText(_INVITATION)

    def show_steps(self, steps: Sequence[WorkedStep], placeholder: str = "") -> None:
        self._steps = steps
        self.setPlaceholderText(placeholder)
        self._write()

    def changeEvent(self, event: QEvent) -> None:  # noqa: N802
        """The text holds the theme's colours, so it is written again when they change."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._steps:
            self._write()

    def _write(self) -> None:
        if not self._steps:
            self.clear()
            return
        paragraphs = [_paragraph(worked) for worked in reversed(self._steps)]
        self.setHtml(f"{''.join(paragraphs)}<p>{_muted(escape(explanation.HOW_TO_CHECK))}</p>")


def _muted(markup: str) -> str:
    return f'<span style="color: {colour("muted").name()}">{markup}</span>'


def _paragraph(worked: WorkedStep) -> str:
    accent = colour("accent").name()
    lines = [escape(explanation.equation_title(worked))]
    for line in worked.lines:
        markup = explanation.typeset("\n".join(explanation.broken_line(line, _LONGEST_LINE)))
        lines.append(f'<span style="color: {accent}">{markup}</span>')
    if worked.remark:
        lines.append(explanation.typeset(worked.remark))
    for term in worked.legend:
        origin = _muted(f"← {escape(explanation.term_origin(term))}")
        lines.append(f"{explanation.typeset(explanation.term_value(term))} {origin}")
    heading = f'<p style="margin: 12px 0 0 0"><b>{escape(explanation.heading(worked))}</b></p>'
    # A hanging indent shows where each line begins.
    return heading + "".join(f'<p style="margin: 1px 0 0 24px; text-indent: -16px">{line}</p>' for line in lines)
