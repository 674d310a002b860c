"""The one line that says whether the test is ready, or what to do next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from daq.acquisition.procedures.plan import Plan
from daq.config.forms.problems import FormProblem
from daq.config.toml_files import Key
from gui.setup.file_editor import FileEditor
from gui.setup.review import SetupReview
from gui.theme import Tone

_LONGEST_FAILURE = 300


@dataclass(frozen=True)
class SetupStatus:
    """A sentence, and the field that it is about, if there is one."""

    text: str = ""
    tone: Tone = "text"
    key: Key = ()
    in_the_cell: bool = False


def status_of(
    review: SetupReview,
    *,
    cell: FileEditor,
    test: FileEditor,
    failed_probes: Sequence[str],
    start_failure: str,
    cell_busy: bool,
) -> SetupStatus:
    """The first thing that stands in the test's way. Sound files alone do not make a test ready."""
    if problems := cell.problems or review.cell_problems:
        return _first_of(problems, in_the_cell=True)
    if test.file is None:
        return SetupStatus("! Open a test, or make a new one.", "warn")
    if review.plan is None:
        return _first_of(test.problems or review.test_problems, in_the_cell=False)
    if cell_busy:
        return SetupStatus("A test is running. Changes here count from the next one.", "muted")
    if start_failure:
        return SetupStatus(f"✕ The test did not start. {start_failure[:_LONGEST_FAILURE]}", "bad")
    if failed_probes:
        text = f"! The files are in order, but the probe found a problem with {', '.join(failed_probes)}."
        return SetupStatus(text, "warn", ("instruments", failed_probes[0], "port"), in_the_cell=True)
    return SetupStatus(_ready_text(review.plan), "good")


def _first_of(problems: Sequence[FormProblem], *, in_the_cell: bool) -> SetupStatus:
    """What is wrong comes before what is only still to be filled in."""
    first = min(problems, key=lambda problem: problem.unfilled)
    text = f"{'!' if first.unfilled else '✕'} {first.summary}"
    if len(problems) > 1:
        text += f" And {len(problems) - 1} more."
    return SetupStatus(text, "warn" if first.unfilled else "bad", first.key, in_the_cell)


def _ready_text(plan: Plan) -> str:
    text = f"✓ Ready: {' → '.join(step.title for step in plan.steps)}."
    known_s = [step.expected_s for step in plan.steps if step.expected_s]
    if len(known_s) == len(plan.steps):
        text += f" The steps last about {math.ceil(sum(known_s) / 60)} min."
    return text
