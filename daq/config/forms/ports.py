"""The ports that a form offers for an instrument. Both functions may be slow."""

from daq.config.forms.fields import as_choices
from daq.errors import CellError
from drivers.errors import PortError
from drivers.transports.listing import serial_ports, visa_resources


def serial_choices() -> dict[str, str]:
    """This computer's serial ports, with their labels."""
    return {name: f"{name}    {what}".strip() for name, what in serial_ports().items()}


def visa_choices() -> dict[str, str]:
    """The resources that VISA finds. Raises CellError if it cannot search."""
    try:
        return as_choices(visa_resources())
    except PortError as error:
        raise CellError(str(error)) from None
