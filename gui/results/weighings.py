"""Figures that come after a test. They go into a file beside the session, and the recording stays as it was."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal

from calc.description.model import Description
from calc.description.sampling import Particulates
from daq.acquisition.procedures.weighing import WEIGHING_FIELDS, weighings
from daq.config.description_file import RUNS
from daq.errors import InputError
from daq.paths import amendment_path
from gui.background import in_background
from gui.result_files import ResultFiles
from gui.widgets.boxes import Card, row
from gui.widgets.buttons import button
from gui.widgets.numbers import NumberFields
from gui.widgets.text import Label


def needs_weighings(test: Description) -> bool:
    """Whether the test has a particulate filter, or a vehicle whose container of gas is weighed."""
    if test.is_vehicle:
        return test.vehicle_rules.fuels[test.fuel.name].is_gas
    return test.particulates is not None


class WeighingsForm(Card):
    """Takes one run's filter weighings, or the mass of gas that a vehicle used."""

    saved = Signal()

    def __init__(self, session: Path, run: str, test: Description) -> None:
        self.fields = NumberFields(per_row=3)
        self.fields.entered.connect(self._save)
        self.save = button("Save and evaluate", self._save, role="primary")
        self.status = Label(wrap=True)
        where = Label(f"Kept in {amendment_path(session).name}. The recording is not changed.", tone="muted", wrap=True)
        title = "Filter" if test.particulates else "Gas container"
        if run in RUNS:
            title += f", {run} run"
        super().__init__(self.fields, row(self.save, where), self.status, title=title)
        self.status.hide()
        self._session = session
        self._run = run
        self._is_for_a_filter = test.particulates is not None
        if test.particulates:
            self.fields.ask_for(WEIGHING_FIELDS, known=_known_weighings(test.particulates))
        else:
            self.fields.ask_for({"gas_mass_kg": "Gas used [kg]"}, known={"gas_mass_kg": test.vehicle.gas_mass_kg})

    def _save(self) -> None:
        try:
            numbers = self.fields.numbers()
        except InputError as error:
            self.status.show_error(str(error))
            return
        table = weighings(numbers) if self._is_for_a_filter else {"vehicle": numbers}
        if self._run in RUNS:
            table = {self._run: table}
        self.status.show_message("Evaluating…", "muted")
        in_background(
            self,
            partial(ResultFiles(self._session).keep, table),
            done=lambda _: self.saved.emit(),
            failed=self.status.show_error,
        )


def _known_weighings(particulates: Particulates) -> dict[str, float | None]:
    """What the description already holds, by the keys of WEIGHING_FIELDS."""
    known = {"sample_kg": particulates.sample_kg}
    for name, weighing in (("tare", particulates.tare), ("gross", particulates.gross)):
        if weighing:
            known[f"{name}_mg"] = weighing.mass_mg
            known[f"{name}_barometer_kpa"] = weighing.barometer_kpa
            known[f"{name}_temperature_c"] = weighing.temperature_c
    return known
