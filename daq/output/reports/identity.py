"""Who issues a report, under which number, for whom and on what. What nobody gave is said to be not given."""

import hashlib
import json
from base64 import b64decode
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

from calc.description.model import Description
from calc.description.paperwork import Laboratory, ReportDetails
from daq.config.logo import as_small_png, read_logo
from daq.config.toml_files import merged
from daq.config.validation import validated
from daq.errors import InputError
from daq.output.comparison import ChangedSetting
from daq.output.reports.document import NOT_GIVEN, Letterhead, ReportCell, ReportPart, facts_table
from daq.output.reports.subject import cycle_title, fuel_title
from daq.results.file_result import FileResult, SessionResult

_CODE_DIGITS = 8
_AMENDMENT_DIGITS = 5


@dataclass(frozen=True, kw_only=True)
class ReportNumber:
    """A report's own number, and that of the report which it amends."""

    own: str
    original: str = ""
    original_is_stated: bool = False
    """If not, emcell cannot know whether a report with the original's number was ever issued."""


def descriptions(evaluated: FileResult) -> list[Description]:
    """That of each run."""
    tests = [run.evaluation.test for run in evaluated.runs.values()]
    return tests or ([evaluated.test] if evaluated.test else [])


def sessions(evaluated: FileResult) -> list[SessionResult]:
    return [file for file in evaluated.per_file if isinstance(file, SessionResult)]


def laboratory_of(evaluated: FileResult) -> Laboratory:
    """What the cell files said when the sessions were recorded, with the descriptions' keys laid over that."""
    layers = [file.session.header.cell.get("laboratory", {}) for file in sessions(evaluated)]
    layers.append({"logo": ""})  # a session holds the picture itself
    layers += [test.laboratory.model_dump(exclude_defaults=True) for test in descriptions(evaluated)]
    return validated(Laboratory, merged(*layers), str(evaluated.files[0]), at=["laboratory"])


def details_of(evaluated: FileResult) -> ReportDetails:
    """The [report] table. Of two runs, the hot one's keys win, and the departures of both count."""
    tables = [test.report.model_dump(exclude_defaults=True) for test in descriptions(evaluated)]
    if not tables:  # no cycle was run
        tables = [
            each.get("report", {}) for file in sessions(evaluated) for each in file.session.header.settings.values()
        ]
    details = validated(ReportDetails, merged(*tables), str(evaluated.files[0]), at=["report"])
    departures = dict.fromkeys(text for table in tables for text in table.get("departures", ()) if text)
    return details.model_copy(update={"departures": tuple(departures)})


def letterhead(evaluated: FileResult) -> Letterhead:
    laboratory = laboratory_of(evaluated)
    return Letterhead(
        name=laboratory.name or "Laboratory: not given",
        address=laboratory.address or "Address: not given",
        logo=_logo(evaluated, laboratory),
    )


def _logo(evaluated: FileResult, laboratory: Laboratory) -> bytes:
    if laboratory.logo:
        return read_logo(Path(laboratory.logo), place=f"The description of {evaluated.files[0]}")
    for file in reversed(sessions(evaluated)):
        if file.session.header.logo:
            try:
                return as_small_png(b64decode(file.session.header.logo))
            except ValueError:
                mend = "Name another in its amendment, as [laboratory] logo."
                raise InputError(f"{file.files[0]}: the logo in its header is no picture. {mend}") from None
    return b""


def report_number(evaluated: FileResult, digests: Sequence[str], changes: Sequence[ChangedSetting]) -> ReportNumber:
    """The laboratory's number, and a code that differs for each recording and for each change to its description.

    A description may serve many tests, so the laboratory's number alone would not be unique.
    """
    details = details_of(evaluated)
    if len(sessions(evaluated)) < len(evaluated.per_file):  # a log does not hold its description
        tests = [test.model_dump(mode="json", exclude_defaults=True) for test in descriptions(evaluated)]
        for test in tests:
            test.get("laboratory", {}).pop("logo", None)  # its folder differs between computers
        code = _code([digests, tests], _CODE_DIGITS)
    elif len(digests) == 1:
        code = digests[0][:_CODE_DIGITS].upper()
    else:
        code = _code(digests, _CODE_DIGITS)

    own = _joined(details.number, code)
    as_recorded = ""
    if changes:
        earlier_numbers = [change.before for change in changes if change.key.endswith("report.number")]
        as_recorded = _joined(earlier_numbers[-1] if earlier_numbers else details.number, code)
        new_values = sorted((change.key, str(change.after)) for change in changes)
        own += f"-A{_code(new_values, _AMENDMENT_DIGITS)}"
    return ReportNumber(own=own, original=details.amends or as_recorded, original_is_stated=bool(details.amends))


def _code(contents: object, digits: int) -> str:
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()[:digits].upper()


def _joined(number: str, code: str) -> str:
    return f"{number}/{code}" if number else code


def days_of(file: FileResult) -> list[str]:
    """The first and the last day of a test, as YYYY-MM-DD. None for a log whose description gives no date."""
    if not isinstance(file, SessionResult):
        return sorted({test.report.tested_on for test in descriptions(file) if test.report.tested_on})
    started = datetime.fromisoformat(file.session.header.started)
    ended = started + timedelta(seconds=file.session.until_s())
    return sorted({started.date().isoformat(), ended.date().isoformat()})


def operators(evaluated: FileResult) -> str:
    return _each_once(file.session.header.operator for file in sessions(evaluated)) or details_of(evaluated).operator


def authoriser(evaluated: FileResult) -> str:
    return details_of(evaluated).authorised_by or laboratory_of(evaluated).authorised_by


def main_facts(evaluated: FileResult) -> dict[str, str]:
    """Those for page 1, by their names. One that nobody gave is empty."""
    details = details_of(evaluated)
    tests = descriptions(evaluated)
    facts = {"Customer": details.customer, "Customer's contact": details.customer_contact}
    if tests:
        is_vehicle = tests[0].is_vehicle
        items = [test.vehicle if is_vehicle else test.engine for test in tests]
        names = [*(item.name for item in items), *(parent.name for parent in tests[0].parents)]
        facts["Vehicle" if is_vehicle else "Engine"] = _each_once(names)
        facts["Identification no." if is_vehicle else "Serial number"] = _each_once(
            item.serial_number for item in items
        )
        facts["Fuel"] = _each_once(fuel_title(test) for test in tests)
        facts["Fuel batch"] = _each_once(test.fuel.batch for test in tests)
        facts["Method"] = evaluated.result.methods.get("regulation") or tests[0].rules.title
        facts["Cycle"] = _cycle(evaluated, tests[0])
    days = sorted({day for file in evaluated.per_file for day in days_of(file)})
    return facts | {
        "Place of the test": laboratory_of(evaluated).place,
        "Test cell": _each_once(file.session.header.cell_name for file in sessions(evaluated)),
        "Date of the test": " to ".join(dict.fromkeys(days[:1] + days[-1:])),
        "Date of issue": date.today().isoformat(),
    }


def _cycle(evaluated: FileResult, test: Description) -> str:
    title = cycle_title(test)
    return f"{title}, cold and hot run, weighted" if title and evaluated.result.runs else title


def _each_once(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(text for text in texts if text))


def item_facts(evaluated: FileResult) -> Iterator[ReportPart]:
    """What ISO/IEC 17025 asks about the item, and about data that are not the laboratory's own."""
    if not descriptions(evaluated):
        return
    details = details_of(evaluated)
    facts = {
        "Item received on": details.received_on,
        "Condition of the item": details.condition,
        "How the item was chosen": details.sampling_plan,
        "Data from the customer": details.from_customer,
        "Results from outside": details.from_outside,
    }
    cells: dict[str, str | ReportCell] = {name: text or NOT_GIVEN for name, text in facts.items()}
    if details.from_customer:
        caution = "The laboratory does not answer for these data. They can affect the validity of the results."
        cells["Data from the customer"] = ReportCell(details.from_customer, detail=caution)
    yield facts_table(cells)
