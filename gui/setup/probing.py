"""What `emcell probe` finds: of all the instruments in a table, and of one beside its form."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton

from calc.signals import label
from daq.config.toml_files import TomlTable, value_at
from daq.output.wording import figure, with_unit
from gui.background import JobRunner, run_emcell
from gui.widgets.boxes import STRETCH, Card, row
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label, caption

_PROBE_STATUSES = (0, 1)
"""`emcell probe` ends with 1 if an instrument has a problem, and still gives its findings."""

_Json = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class ProbeFinding:
    """What a probe found of one instrument. It holds for as long as the instrument's settings stay as they were."""

    settings: object
    made: datetime
    instrument: _Json
    """As `emcell probe --json` gives it."""


class ProbePanel(Card):
    """Runs the probe, and lists the cell's instruments with what it found of each."""

    changed = Signal()

    def __init__(self) -> None:
        self.table = TableView(scrolls=True, padding_px=12)
        self.probe_all = QPushButton("Probe the instruments")
        self.probe_all.setToolTip("Talks to each one, and commands nothing.")
        super().__init__(
            row(Label("Instruments", role="heading"), STRETCH, self.probe_all), self.table, grow=self.table
        )
        self._jobs = JobRunner(self)
        self._cell: TomlTable = {}
        self._findings: dict[str, ProbeFinding] = {}
        self._being_probed: list[str] = []

    @property
    def busy(self) -> bool:
        """Whether a probe has the ports."""
        return self._jobs.busy

    @property
    def failed(self) -> list[str]:
        """The instruments with which the probe found a problem."""
        return [name for name in self._names if (found := self.finding(name)) and found.instrument["problems"]]

    @property
    def _names(self) -> list[str]:
        instruments = self._cell.get("instruments")
        return list(instruments) if isinstance(instruments, Mapping) else []

    def is_probing(self, name: str) -> bool:
        return self.busy and name in self._being_probed

    def finding(self, name: str) -> ProbeFinding | None:
        """None if the instrument has not been probed with its present settings."""
        found = self._findings.get(name)
        return found if found and found.settings == self._settings_of(name) else None

    def _settings_of(self, name: str) -> object:
        return value_at(self._cell, ("instruments", name)), self._cell.get("simulation")

    def set_cell(self, cell: TomlTable) -> None:
        """Take a cell file's table, which may be unfinished."""
        self._cell = cell
        self._fill()

    def probe(self, cell_path: Path, instrument: str | None) -> None:
        """Probe one instrument of the saved cell file, or else all."""
        self._being_probed = self._names if instrument is None else [instrument]
        settings = {name: self._settings_of(name) for name in self._being_probed}
        for name in settings:
            self._findings.pop(name, None)
        self._jobs.submit(
            partial(_probe, cell_path, instrument),
            done=partial(self._take, settings),
            failed=lambda why: self._take(settings, [_not_tried(name, why) for name in settings]),
        )
        self._fill()

    def _take(self, settings: Mapping[str, object], instruments: list[_Json]) -> None:
        for instrument in instruments:
            name = instrument["name"]
            self._findings[name] = ProbeFinding(settings=settings.get(name), made=datetime.now(), instrument=instrument)
        self._fill()

    def _fill(self) -> None:
        self.table.fill([self._row(name) for name in self._names])
        self.changed.emit()

    def _row(self, name: str) -> list[Entry]:
        found = self.finding(name)
        if found is None:
            port = str(value_at(self._cell, ("instruments", name, "port")) or "")
            return [Entry(name), Entry("probing…" if self.is_probing(name) else "not probed", "muted"), Entry(port)]
        instrument = found.instrument
        readings = ", ".join(f"{label(signal)} {_in_words(each)}" for signal, each in instrument["readings"].items())
        if instrument["problems"]:
            return [Entry(name), Entry("✕ problem", "bad"), Entry(" ".join(instrument["problems"]), "bad")]
        return [Entry(name, tip=instrument["identity"] or ""), Entry(_answers(instrument), "good"), Entry(readings)]


class ReadingPanel(Card):
    """One instrument's readings, its name and its state, with the button that probes it."""

    def __init__(self) -> None:
        self.probe = QPushButton()
        self.status = Label(wrap=True)
        self.table = TableView(scrolls=True, padding_px=16)
        super().__init__(row(self.probe, self.status, grow=self.status), self.table, title="Reading", grow=self.table)

    def show_instrument(self, name: str, probes: ProbePanel, *, obstacle: str) -> None:
        """`obstacle` says why it cannot be probed now, if it cannot."""
        self.probe.setText(caption(f"Probe {name}"))
        self.probe.setEnabled(not obstacle and not probes.busy)
        found = probes.finding(name)
        self.table.fill(_reading_rows(found.instrument) if found else [])
        if probes.is_probing(name):
            self.status.show_message("Talking to it…", "muted")
        elif found is None:
            self.status.show_message(obstacle or "It is only read. No valve, throttle or brake moves.", "muted")
        elif found.instrument["problems"]:
            self.status.show_error(" ".join(found.instrument["problems"]))
        else:
            self.status.show_message(f"{_answers(found.instrument)}, at {found.made:%H:%M:%S}", "good")


def _probe(cell_path: Path, instrument: str | None) -> list[_Json]:
    only = [] if instrument is None else [f"--instrument={instrument}"]
    findings = json.loads(run_emcell("probe", str(cell_path), "--json", *only, accepted=_PROBE_STATUSES))
    instruments: list[_Json] = findings["instruments"]
    return instruments


def _not_tried(name: str, why: str) -> _Json:
    """What stands for an instrument's findings when the probe as a whole has failed."""
    return {"name": name, "problems": [why], "readings": {}}


def _answers(instrument: _Json) -> str:
    if instrument["reply_s"] is None:
        return "✓ answers"
    return f"✓ answers in {math.ceil(1000 * instrument['reply_s'])} ms"


def _in_words(reading: _Json) -> str:
    if reading["quality"] != "good":
        return "not valid"
    return with_unit(figure(reading["value"]), reading["unit"])


def _reading_rows(instrument: _Json) -> list[list[Entry]]:
    rows = [
        [Entry(label(signal)), Entry(_in_words(reading), "text" if reading["quality"] == "good" else "bad", bold=True)]
        for signal, reading in instrument["readings"].items()
    ]
    facts = {
        "Identity": instrument.get("identity"),
        "State": instrument.get("state"),
        "Outputs": instrument.get("outputs"),
    }
    if instrument.get("sustainable_hz"):
        facts["Polls a second"] = (
            f"{instrument['rate_hz']:g}, and its line can carry {instrument['sustainable_hz']:.0f}"
        )
    facts["Not checked"] = " ".join(instrument.get("unchecked", ())).replace("`", "")
    rows += [[Entry(name, "muted"), Entry(text)] for name, text in facts.items() if text]
    for line in instrument.get("overheard", ()):
        subject, _, rest = line.partition(": ")
        rows.append([Entry(subject, "muted"), Entry(rest, tip=rest)])
    return rows
