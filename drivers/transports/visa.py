"""VISA resources, through the vendor's library if one is installed, and PyVISA-py if not."""

import math
import socket
from contextlib import suppress
from typing import Any

import pyvisa
from pyvisa import constants
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from drivers.clock import Clock
from drivers.errors import PortError
from drivers.profiles.base import Profile
from drivers.transports.serial_port import WRITE_TIMEOUT_S, character_format

_OPEN_TIMEOUT_MS = 2000
_CHUNK = 4096
_FLOW_CONTROL = {
    "none": constants.ControlFlow.none,
    "xon-xoff": constants.ControlFlow.xon_xoff,
    "rts-cts": constants.ControlFlow.rts_cts,
}


class VisaTransport:
    """VISA's back ends raise anything down to a bare Exception, so every one is taken for a failure of the port."""

    def __init__(self, profile: Profile, clock: Clock) -> None:
        self._profile = profile
        self._clock = clock
        self._resource: MessageBasedResource | None = None

    def open(self) -> None:
        self.close()
        try:
            resource = pyvisa.ResourceManager().open_resource(self._profile.port, open_timeout=_OPEN_TIMEOUT_MS)
            if not isinstance(resource, MessageBasedResource):
                resource.close()
                raise ValueError("it does not carry messages")
            self._resource = resource
            if isinstance(resource, SerialInstrument):
                _set_up_serial(resource, self._profile)
            else:
                resource.read_termination = self._profile.reply_end.decode() or None
            if isinstance(resource, TCPIPSocket):
                _set_up_socket(resource)
        except Exception as error:
            self.close()
            mend = "Check its name, and that no other program has it. GPIB and USB need the adapter's VISA library."
            raise PortError(f"VISA cannot open the resource ({' '.join(str(error).split())}). {mend}") from error

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def write(self, data: bytes) -> None:
        resource = self._opened()
        try:
            resource.timeout = 1000 * WRITE_TIMEOUT_S
            resource.write_raw(data)
        except Exception as error:
            raise _failed(error) from error

    def read(self, timeout_s: float) -> bytes:
        resource, wall_s = self._opened(), timeout_s / self._clock.speed
        try:
            if isinstance(resource, SerialInstrument):
                first = _read(resource, 1, wall_s) if wall_s and not resource.bytes_in_buffer else b""
                waiting = resource.bytes_in_buffer
                return first + (_read(resource, waiting, WRITE_TIMEOUT_S) if waiting else b"")
            if not isinstance(resource, TCPIPSocket):
                # On GPIB, USB and VXI-11 nothing waits unasked: a read tells the device to talk.
                return _read(resource, _CHUNK, wall_s) if wall_s else b""
            if self._profile.reply_end:
                return _read(resource, _CHUNK, wall_s)
            first = _read(resource, 1, wall_s)
            return first and first + _read(resource, _CHUNK, 0.0)
        except Exception as error:
            raise _failed(error) from error

    def _opened(self) -> MessageBasedResource:
        if self._resource is None:
            raise PortError("the resource is not open.")
        return self._resource


def _read(resource: MessageBasedResource, count: int, wall_s: float) -> bytes:
    resource.timeout = math.ceil(1000 * wall_s)
    try:
        with resource.ignore_warning(constants.StatusCode.success_max_count_read):
            return bytes(resource.visalib.read(resource.session, count)[0])
    except pyvisa.VisaIOError as error:
        if error.error_code != constants.StatusCode.error_timeout:
            raise
        return b""


def _set_up_serial(resource: SerialInstrument, profile: Profile) -> None:
    if (port := _pyvisa_py_port(resource)) is not None:
        port.exclusive = True  # PyVISA-py has no locks of its own
    else:
        resource.lock_excl(_OPEN_TIMEOUT_MS)
    data_bits, parity, stop_bits = character_format(profile.port[len("ASRL") :].partition("::")[0], profile)
    resource.baud_rate = profile.baud
    resource.data_bits = data_bits
    resource.parity = constants.Parity[parity]
    resource.stop_bits = constants.StopBits.one if stop_bits == 1 else constants.StopBits.two
    resource.flow_control = _FLOW_CONTROL[profile.flow_control]
    resource.end_input = constants.SerialTermination.none


def _set_up_socket(resource: TCPIPSocket) -> None:
    """Hand over a part of a reply rather than lose it, and do not hold a query back behind a command."""
    resource.set_visa_attribute(constants.ResourceAttribute.suppress_end_enabled, constants.VI_FALSE)
    if (connection := _pyvisa_py_port(resource)) is not None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # PyVISA-py cannot set the attribute
        connection.getpeername()  # it also reports a refused connection as open
        connection.settimeout(WRITE_TIMEOUT_S)
    else:
        resource.set_visa_attribute(constants.ResourceAttribute.tcpip_nodelay, constants.VI_TRUE)


def _pyvisa_py_port(resource: MessageBasedResource) -> Any:
    """The socket or serial port under a PyVISA-py session; None under a vendor's library."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    return getattr(session, "interface", None)


def _failed(error: Exception) -> PortError:
    return PortError(f"the VISA resource has failed ({error}). Check the cable and that the instrument is on.")
