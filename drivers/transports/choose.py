"""From a profile's `port` to the transport that opens it."""

from drivers.clock import Clock
from drivers.profiles.base import Profile
from drivers.profiles.ports import is_serial, port_kind
from drivers.transports.base import Transport
from drivers.transports.serial_port import SerialTransport
from drivers.transports.tcp import TcpTransport

__all__ = ["is_serial", "transport_for"]


def transport_for(profile: Profile, clock: Clock) -> Transport:
    """The transport is not yet open."""
    kind = port_kind(profile.port)
    if kind == "visa":
        from drivers.transports.visa import VisaTransport  # PyVISA takes a quarter of a second to import

        return VisaTransport(profile, clock)
    return TcpTransport(profile, clock) if kind == "socket" else SerialTransport(profile, clock)
