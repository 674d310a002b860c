"""The gas bottles, the calibrations and the periodic checks behind a test, with their certificates and dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from calc.signals import SIGNALS, label
from calc.words import capitalised, with_unit
from daq.config.calibration import PERIODIC
from daq.config.toml_files import merged
from daq.output.reports.document import NOT_GIVEN, ReportCell, ReportRow, ReportTable
from daq.output.reports.identity import days_of, descriptions
from daq.output.table_types import Highlight
from daq.results.file_result import FileResult, SessionResult
from daq.session.events import StepEvent, events_of

_CHECK_BOTTLES = {"methane": ("methane_ppm", "ppm"), "ethane": ("ethane_ppmc1", "ppmC1")}
"""The key in [checks] and the unit of each one's concentration."""
_NOT_CALIBRATED = ("on_petrol", "demand")


@dataclass(frozen=True, kw_only=True)
class _Certified:
    """A bottle or a calibration."""

    name: str
    detail: str
    """A bottle's concentration, or a calibration's date."""
    certificate: str
    last_day: str
    had_run_out: bool


def certificates(file: FileResult) -> Iterator[ReportTable]:
    """The tables for one file."""
    yield _table("Gas bottles", ["Gas", "Concentration"], _bottles(file))
    yield _table("Calibrations", ["Signal", "Calibrated on"], _calibrations(file))
    if isinstance(file, SessionResult):
        yield _periodic_checks(file)


def lapses(file: FileResult) -> Iterator[str]:
    """A sentence for each certificate that had run out by the end of the test."""
    for kind, entries in (("certificate of the gas bottle", _bottles(file)), ("calibration", _calibrations(file))):
        for entry in entries:
            if entry.had_run_out:
                yield f"{entry.name}: the {kind} was valid only until {entry.last_day}."


def _cell(file: FileResult) -> Mapping[str, Any]:
    return file.session.header.cell if isinstance(file, SessionResult) else {}


def _had_run_out(last_day: str, file: FileResult) -> bool:
    return bool(last_day) and any(day > last_day for day in days_of(file))


def _bottles(file: FileResult) -> list[_Certified]:
    checks = _cell(file).get("checks", {})
    details = [test.report for test in descriptions(file)]
    numbers = merged(checks.get("bottles", {}), *(each.bottles for each in details))
    last_days = merged(checks.get("bottles_expire", {}), *(each.bottles_expire for each in details))
    concentrations = _concentrations(file)
    return [
        _Certified(
            name=capitalised(label(gas)),
            detail=concentrations.get(gas, ""),
            certificate=numbers.get(gas, ""),
            last_day=_day(last_days.get(gas)),
            had_run_out=_had_run_out(_day(last_days.get(gas)), file),
        )
        for gas in {**concentrations, **numbers, **last_days}
    ]


def _day(written: str | None) -> str:
    """A cell file is recorded as it was written, and a date may be written without its hyphens."""
    return datetime.fromisoformat(written.strip()).date().isoformat() if written else ""


def _concentrations(file: FileResult) -> dict[str, str]:
    """Those that the drift correction used, or else those of the cell file."""
    cell = _cell(file)
    found = {}
    for instrument in cell.get("instruments", {}).values():
        for name, keys in instrument.get("signals", {}).items():
            if keys.get("span_gas"):
                found[name] = with_unit(f"{float(keys['span_gas']):.7g}", keys.get("unit", ""))
    for test in descriptions(file):
        for name, signal in test.signals.items():
            if signal.drift:
                found[name] = with_unit(f"{signal.drift.span_gas:.7g}", SIGNALS[name].unit)
    for gas, (key, unit) in _CHECK_BOTTLES.items():
        if concentration := cell.get("checks", {}).get(key):
            found[gas] = with_unit(f"{float(concentration):.7g}", unit)
    return found


def _calibrations(file: FileResult) -> list[_Certified]:
    """Those of the signals that the result rests on, and any other that is given."""
    stated = [
        {signal: each.model_dump(exclude_defaults=True) for signal, each in test.calibrations.items()}
        for test in descriptions(file)
    ]
    in_use: dict[str, Any] = {}
    for run in file.runs.values():
        analysers = [name for name, signal in run.evaluation.test.signals.items() if signal.drift]  # also for bags
        in_use |= {name: {} for name in [*analysers, *run.evaluation.stream.sources] if name not in _NOT_CALIBRATED}
    return [
        _Certified(
            name=label(signal),
            detail=_day(keys.get("date")),
            certificate=keys.get("certificate", ""),
            last_day=_day(keys.get("due")),
            had_run_out=_had_run_out(_day(keys.get("due")), file),
        )
        for signal, keys in merged(in_use, _cell(file).get("calibrations", {}), *stated).items()
    ]


def _table(title: str, first_headers: Sequence[str], entries: Sequence[_Certified]) -> ReportTable:
    rows: list[ReportRow] = []
    for entry in entries:
        last_day = _last_day_cell(entry.last_day, had_run_out=entry.had_run_out)
        rows.append([entry.name, entry.detail or NOT_GIVEN, entry.certificate or NOT_GIVEN, last_day])
    headers = [*first_headers, "Certificate", "Valid until"]
    return ReportTable(title=title, headers=headers, rows=rows, widths=[28, 18, 32, 22], small_print=True)


def _last_day_cell(last_day: str, *, had_run_out: bool) -> ReportCell:
    if had_run_out:
        return ReportCell(f"{last_day}: run out", Highlight.DOUBT)
    return ReportCell(last_day) if last_day else NOT_GIVEN


def _periodic_checks(file: SessionResult) -> ReportTable:
    """One that is a step of this very session has its outcome among the checks."""
    header = file.session.header
    own_steps = {step.name for step in events_of(StepEvent, file.evaluation.events)}
    rows: list[ReportRow] = []
    for name, check in PERIODIC.items():
        if name in own_steps:
            rows.append([check.title, "in this session: see “Checks”", ""])
        elif dates := header.periodic_checks.get(name):
            expires = datetime.fromisoformat(dates["expires"])
            had_run_out = expires < datetime.fromisoformat(header.started)
            last_day = _last_day_cell(_day(dates["expires"]), had_run_out=had_run_out)
            rows.append([check.title, _day(dates["date"]), last_day])
    headers = ["Check", "Last passed on", "Valid until"]
    return ReportTable(title="Periodic checks", headers=headers, rows=rows, widths=[28, 50, 22], small_print=True)
