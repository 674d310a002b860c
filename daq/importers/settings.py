"""What a test description says about a log."""

from dataclasses import dataclass
from pathlib import Path

from daq.errors import InputError


@dataclass(frozen=True)
class Column:
    """Where one signal is and how it is written: `[signals.NAME]`."""

    column: str | int | None = None
    """Its header, or its number from 1."""
    unit: str | None = None
    not_available: tuple[float | str, ...] = ()
    """Codes for a missing reading, as the file writes them."""
    density_kg_per_m3: float | None = None
    scale: float = 1.0
    """Multiplies the file's number, which is then in `unit`."""
    spn: int | None = None
    quantity: str | None = None
    dbc_signal: str | None = None
    source: int | None = None
    """These four are for a log of raw CAN frames."""

    @property
    def names_a_parameter(self) -> bool:
        return self.spn is not None or self.quantity is not None or self.dbc_signal is not None


@dataclass(frozen=True)
class Layout:
    """How the file is written: `[log]`. None means that it is detected."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    dbc: Path | None = None
    subtract_parasitic_losses: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'[log] decimal is "{self.decimal}". Write "." or ",".')
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f'[log] date_order is "{self.date_order}". Write "dmy" or "mdy".')


DETECT = Layout()
