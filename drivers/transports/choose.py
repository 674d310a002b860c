"""From a profile's `port` to the transport that opens it."""

from importlib.metadata import entry_points

from drivers.clock import Clock
from drivers.errors import PortError
from drivers.profiles.base import Profile
from drivers.profiles.ports import TRANSPORTS, can_address, is_serial, is_tcp, port_kind, scheme_of
from drivers.transports.base import Transport
from drivers.transports.serial_port import SerialTransport
from drivers.transports.tcp import TcpTransport
from drivers.transports.udp import UdpTransport


def transport_for(profile: Profile, clock: Clock) -> Transport:
    """Make the transport for a profile's port. It is not yet open."""
    kind = port_kind(profile.port)
    if kind == "visa":
        return _visa_transport_for(profile, clock)
    if kind == "socket":
        return TcpTransport(profile, clock)
    if kind == "udp":
        return UdpTransport(profile, clock)
    if kind == "can":
        return _can_transport_for(profile, clock)
    if kind == "plug-in":
        return _plug_in_transport_for(profile, clock)
    return SerialTransport(profile, clock)


def _can_transport_for(profile: Profile, clock: Clock) -> Transport:
    from drivers.profiles.j1939 import J1939Profile
    from drivers.transports.python_can import PythonCanTransport

    interface, channel = can_address(profile.port)
    if interface == "slcan":  # python-can's own reader takes a cut line for a frame, and never recovers from noise
        return transport_for(profile.model_copy(update={"port": channel}), clock)
    assert isinstance(profile, J1939Profile)
    return PythonCanTransport(profile, clock)


class _BrokenTransport:
    """Stands in for a plug-in's transport that cannot be made, so that its instrument's problem is listed like any."""

    def __init__(self, cause: str) -> None:
        self._cause = cause

    def open(self) -> None:
        raise PortError(self._cause)

    def close(self) -> None:
        pass

    def write(self, data: bytes) -> None:
        raise PortError(self._cause)

    def read(self, timeout_s: float) -> bytes:
        raise PortError(self._cause)


def _plug_in_transport_for(profile: Profile, clock: Clock) -> Transport:
    scheme = scheme_of(profile.port)
    try:
        transport: Transport = entry_points(group=TRANSPORTS)[scheme].load()(profile, clock)
    except Exception as error:
        return _BrokenTransport(f"the plug-in for {scheme}:// cannot be loaded ({error}). Reinstall it.")
    return transport


def _visa_transport_for(profile: Profile, clock: Clock) -> Transport:
    # PyVISA takes a quarter of a second to import, so only a cell that uses it waits for that.
    from drivers.transports.visa import messages, raw_socket, serial_port

    if is_serial(profile.port):
        return serial_port.VisaSerialTransport(profile, clock)
    if is_tcp(profile.port):
        return raw_socket.VisaSocketTransport(profile, clock)
    return messages.VisaMessageTransport(profile, clock)
