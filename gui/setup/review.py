"""Tries a cell and a test as `emcell run` would, without starting anything."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calc.cycles.reference import ReferenceCycle, cycle_table, reference_cycle
from calc.description.model import CycleTable, Description
from calc.errors import SetupError
from calc.regulations.base import Regulation
from daq.acquisition.procedures.plan import Plan, plan_test
from daq.config.calibration import Calibration
from daq.config.cell import Cell, cell_from
from daq.config.description_file import DescriptionFile, description_from, validate_description
from daq.config.forms.cell_form import cell_form
from daq.config.forms.description_form import description_form, problems_in_using
from daq.config.forms.problems import FormProblem, problems_of
from daq.config.logo import logo_of
from daq.config.toml_files import TomlTable, parse_toml
from daq.errors import InputError


@dataclass(frozen=True)
class FileText:
    """A file, and the text that it has in the editor."""

    path: Path
    text: str

    def table_or_nothing(self) -> TomlTable:
        """It is empty if the text is not TOML."""
        try:
            return parse_toml(self.text, self.path.name)
        except InputError:
            return {}

    def as_cell(self) -> Cell:
        return cell_from(parse_toml(self.text, self.path.name), self.path)

    def as_description(self) -> DescriptionFile:
        return description_from(parse_toml(self.text, self.path.name), self.path.name, self.path.parent)


@dataclass(kw_only=True)
class SetupReview:
    """All that could be worked out from a cell and a test before the first problem."""

    cell: Cell | None = None
    calibration: Calibration | None = None
    regulation: Regulation | None = None
    engine_cycle: ReferenceCycle | None = None
    cycle_table: CycleTable | None = None
    plan: Plan | None = None
    """None unless the test is ready to start."""
    cell_problems: Sequence[FormProblem] = ()
    test_problems: Sequence[FormProblem] = ()


def review_setup(cell: FileText, test: FileText | None) -> SetupReview:
    """Check the two files as they are in the editors. A problem with them is part of the answer."""
    review = SetupReview()
    try:
        checked_cell = cell.as_cell()
        logo_of(checked_cell)
        review.calibration = Calibration(checked_cell)
        review.cell = checked_cell
    except InputError as error:
        review.cell_problems = problems_of(error, cell_form(cell.table_or_nothing()), place=str(cell.path))
        return review
    if test is None:
        return review
    try:
        description = test.as_description()
        plan = plan_test(review.cell, description, review.calibration)
        first_run = _first_run(plan, description)
        review.regulation = first_run.rules
        review.engine_cycle = reference_cycle(first_run)
        review.cycle_table = cycle_table(first_run)
        review.plan = plan
    except (InputError, SetupError) as error:
        form = description_form(test.table_or_nothing(), "run", cell=review.cell.table)
        review.test_problems = problems_in_using(error, form, place=test.path.name, cell=review.cell.table)
    return review


def _first_run(plan: Plan, description: DescriptionFile) -> Description:
    return validate_description(next(iter(plan.settings.values())), description.place)
