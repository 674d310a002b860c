"""What a test report must say of the laboratory, the customer and the equipment. No result depends on any of it."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from calc.description.section import Name, Section, ShortText

LongText = Annotated[str, StringConstraints(strip_whitespace=True, max_length=1000)]


def _as_a_day(text: str) -> str:
    try:
        return date.fromisoformat(text.strip()).isoformat()
    except ValueError:
        raise ValueError(f'"{text[:40]}" is no date. Write the year, the month and the day, as in 2025-03-31') from None


Day = Annotated[str, AfterValidator(_as_a_day)]
"""A date as YYYY-MM-DD, so that an earlier one sorts before a later one."""


class Laboratory(Section):
    """[laboratory]: who issues the report."""

    name: ShortText = Field("", title="Name")
    """The laboratory's name, at the head of every report."""
    address: ShortText = Field("", title="Address")
    """The laboratory's postal address."""
    place: ShortText = Field("", title="Place of the tests")
    """Where the cell stands, such as the site and the building."""
    authorised_by: ShortText = Field("", title="Reports authorised by")
    """The name and the function of the person who releases a report."""
    logo: str = Field("", max_length=1000, title="Logo")
    """A PNG or JPEG file of at most 2 MB."""


class CalibrationCertificate(Section):
    """[calibrations.SIGNAL]: the last calibration of the instrument that gives a signal."""

    certificate: ShortText = Field("", title="Certificate")
    """Its number, and who issued it."""
    date: Day | None = Field(None, title="Calibrated on")
    """The day of the calibration, as in 2025-03-31."""
    due: Day | None = Field(None, title="Valid until")
    """The last day on which it holds, as in 2026-03-31. The report of a later test says that it had run out."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.date and self.due and self.due < self.date:
            raise ValueError("the calibration runs out before it was made. Check that its dates are not swapped")
        return self


class ReportDetails(Section):
    """[report]: what the report says of this one test."""

    usual_keys = ["number", "customer", "customer_contact"]

    number: Annotated[ShortText, Field(max_length=40)] = Field("", title="Report number")
    """Your own number. emcell adds a code to it, which no other test has. If empty: a code from emcell."""
    customer: ShortText = Field("", title="Customer")
    """For whom the test is made."""
    customer_contact: ShortText = Field("", title="Customer's contact")
    """An address, or a person with a telephone number or an e-mail address."""
    authorised_by: ShortText = Field("", title="Authorised by")
    """The name and the function of the person who releases this report. If empty: as for the laboratory."""
    operator: ShortText = Field("", title="Operator")
    """Who ran the test. It is used only if the recording names nobody."""
    tested_on: Day | None = Field(None, title="Date of the test")
    """As in 2025-03-31. It is used only for a log, since a session has its own date."""
    received_on: Day | None = Field(None, title="Item received on")
    """When the engine or the vehicle came to the laboratory, as in 2025-03-31."""
    condition: LongText = Field("", title="Condition of the item")
    """The state of the engine or the vehicle, such as its hours of running."""
    sampling_plan: LongText = Field("", title="How the item was chosen")
    """The sampling plan, if the engine or the vehicle was picked from many."""
    departures: tuple[LongText, ...] = Field((), max_length=50, title="Departures from the method")
    """Each addition to the method, deviation from it or exclusion. emcell adds those that it knows of."""
    from_customer: LongText = Field("", title="Data from the customer")
    """Which figures the customer supplied, such as the full-load curve."""
    from_outside: LongText = Field("", title="Results from outside")
    """Which results another laboratory supplied, such as the fuel's analysis."""
    amends: ShortText = Field("", title="Amends the report")
    """The whole number of the report that this one replaces. If empty: that of the test as it was recorded."""
    amendment_reason: LongText = Field("", title="Reason for amending")
    """Why the earlier report is replaced."""
    bottles: Mapping[Name, ShortText] = Field({}, title="Bottles' certificates")
    """Each bottle's serial or certificate number, by its gas. These take the place of the cell's."""
    bottles_expire: Mapping[Name, Day] = Field({}, title="Bottles valid until")
    """The last day of each bottle's certificate, by its gas. These take the place of the cell's."""


PAPERWORK_TABLES = frozenset({"report", "laboratory", "calibrations"})
