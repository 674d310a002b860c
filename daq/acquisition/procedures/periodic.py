"""What the periodic checks share: their record in the session and in the cell's log of checks."""

from collections.abc import Sequence
from datetime import datetime

from calc.checks import Check
from daq.acquisition.procedures.context import StepContext, StepFailed
from daq.config.calibration import PERIODIC, CheckRecord, valid_for
from daq.config.toml_files import TomlTable


def conclude(context: StepContext, step: str, outcomes: Sequence[Check], settings: TomlTable | None = None) -> None:
    """Record a periodic check. If it passed, the `settings` that it measured are used from now on.

    If it failed, a test that has a run is stopped, since the run would be void.
    """
    title = PERIODIC[step].title
    now = datetime.now().astimezone()
    record = CheckRecord(
        check=step,
        date=now,
        expires=now + valid_for(step, context.cell, context.test().rules),
        simulated=context.header.origin != "measured",
        session=str(context.session_path),
        bottles=context.cell.checks.bottles,
        outcomes=outcomes,
        sets=settings or {},
    )
    for outcome in outcomes:
        context.record_check(outcome)
    if settings and record.passed:
        context.record_finding(f"{title}: its figures are in use.", settings)
    if context.calibration:
        try:
            context.calibration.add(record)
        except OSError as error:
            context.recorder.notify("log of checks", f"The check could not be logged ({error}). The session holds it.")
    if not record.passed and context.header.runs:
        raise StepFailed(f"{title} failed.")
