"""All that a driver or simulator plug-in imports. docs/instruments.md describes these names.

Every later release must keep them working, so add a name only when a plug-in cannot do without it.
"""

# A plug-in imports this module while a cell file is being read. So it imports base classes only, and never a
# catalogue or anything from daq, which would close a circle.
from drivers.clock import Clock
from drivers.codecs import text
from drivers.errors import BadReply, Busy, InstrumentError, NoReply, PortError, Refused
from drivers.instruments.base import Actuator, Analyser, Instrument, Listener, ReadBack
from drivers.line import Line
from drivers.profiles.base import Channel, Profile
from drivers.reading import Control, FaultCode, Gas, Heard, Quality, Reading
from drivers.transports.base import Transport
from simulators.backends.base import Backend
from simulators.devices.base import Broadcaster, Device

__all__ = [
    "Actuator",
    "Analyser",
    "Backend",
    "BadReply",
    "Broadcaster",
    "Busy",
    "Channel",
    "Clock",
    "Control",
    "Device",
    "FaultCode",
    "Gas",
    "Heard",
    "Instrument",
    "InstrumentError",
    "Line",
    "Listener",
    "NoReply",
    "PortError",
    "Profile",
    "Quality",
    "ReadBack",
    "Reading",
    "Refused",
    "Transport",
    "text",
]
