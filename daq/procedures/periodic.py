"""What the periodic checks share: their record in the session and in the cell's log of checks."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from calc.checks import Check
from daq.files.calibration import PERIODIC, CheckRecord
from daq.procedures.stand import Stand, StepFailed


def conclude(stand: Stand, check: str, outcomes: Sequence[Check], sets: Mapping[str, Any] | None = None) -> None:
    """A failure that would void the test stops it, if a run is still to come."""
    now, days = datetime.now().astimezone(), stand.cell.checks.valid_days.get(check, PERIODIC[check].valid_days)
    record = CheckRecord(
        check=check,
        date=now,
        expires=now + timedelta(days=days),
        simulated=stand.header.origin != "measured",
        session=stand.session_name,
        bottles=stand.cell.checks.bottles,
        outcomes=outcomes,
        sets=sets or {},
    )
    for outcome in outcomes:
        stand.checked(outcome)
    if sets and record.passed:
        stand.found(f"{PERIODIC[check].title}: its figures are in use.", sets)
    try:
        if stand.calibration:
            stand.calibration.add(record)
    except OSError as error:
        stand.recorder.alarm("log of checks", f"The check could not be logged ({error}). The session holds it.")
    if not record.passed and stand.header.runs:
        raise StepFailed(f"{PERIODIC[check].title} failed.")
