"""The [recording] table beside an export: what its session knew of the samples, and a log cannot say."""

import math
from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator

from calc.checks import Check
from calc.description.section import Positive, Section
from calc.series import Block, Series
from calc.streaming.stream import Source
from daq.config.check_keys import with_key


class RecordedSampling(Section):
    """When one signal was sampled."""

    period_s: Positive
    first_s: float = -math.inf
    last_s: float = math.inf


class RecordedCheck(Section):
    """A check that was made while the test ran. TOML has no null, so one that was not made has no `passed`."""

    key: str
    name: str
    value: float | None = None
    limit: str
    passed: bool | None = None
    clause: str
    unit: str = ""
    advisory: bool = False
    note: str = ""

    def check(self) -> Check:
        return Check(**self.model_dump())


class ExportRecord(Section):
    """The [recording] table. For another system's log it is empty."""

    sha256: str = ""
    """Ties the description to the export that has this in its title."""
    zero_s: float = 0.0
    """The file's time at the description's second 0."""
    sampling: Mapping[str, RecordedSampling] = {}
    checks: tuple[Annotated[RecordedCheck, BeforeValidator(with_key)], ...] = ()

    def in_own_time(self, signals: Block) -> Block:
        """The file's signals in the description's time."""
        if not self.zero_s:
            return signals
        return {name: Series(series.time - self.zero_s, series.value) for name, series in signals.items()}

    def sources(self, signals: Block) -> dict[str, Source]:
        """When each signal is sampled. Stated periods put the calculation on the session's own time base."""
        measured = {name: Source.of(series) for name, series in signals.items()}
        stated = {name: Source(**sampling.model_dump()) for name, sampling in self.sampling.items()}
        return measured | stated
