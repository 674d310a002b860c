"""Serial ports, through pyserial."""

import errno
import os
import re
import select
import sys
import time
from contextlib import suppress

import serial

from drivers.clock import Clock
from drivers.errors import PortError
from drivers.profiles.base import Profile

PORT_FAILURES: tuple[type[Exception], ...] = (serial.SerialException, OSError)
if sys.platform != "win32":
    import termios

    PORT_FAILURES += (termios.error,)  # not an OSError, and what an unplugged adapter raises on a flush

WRITE_TIMEOUT_S = 1.0
"""On the wall clock: only a jammed port makes a write wait."""

_READ_SLICE_S = 0.005
_NOT_OPEN = "the port is not open."


def character_format(path: str, profile: Profile) -> tuple[int, str, int]:
    """Data bits, parity and stop bits. A pseudo-terminal has no wire, and some kernels refuse it any but 8N1."""
    if re.fullmatch(r"/dev/(pts/[0-9]+|ttys[0-9]{3,})", os.path.realpath(path)):
        return 8, "none", 1
    return profile.data_bits, profile.parity, profile.stop_bits


class SerialTransport:
    """The port's timeout is set once, because pyserial programs the whole port again on every change."""

    def __init__(self, profile: Profile, clock: Clock) -> None:
        self._profile = profile
        self._clock = clock
        self._port: serial.Serial | None = None

    def open(self) -> None:
        self.close()
        profile = self._profile
        data_bits, parity, stop_bits = character_format(profile.port, profile)
        try:
            self._port = serial.Serial(
                profile.port,
                baudrate=profile.baud,
                bytesize=data_bits,
                parity=parity[0].upper(),
                stopbits=stop_bits,
                xonxoff=profile.flow_control == "xon-xoff",
                rtscts=profile.flow_control == "rts-cts",
                timeout=_READ_SLICE_S,
                write_timeout=WRITE_TIMEOUT_S,
                exclusive=True,
            )
        except PORT_FAILURES as error:
            raise PortError(_why_not_open(error)) from error
        except ValueError as error:
            raise PortError(f"the port does not take these line settings ({error}). Check `baud`.") from error

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(*PORT_FAILURES):
                port.close()

    def write(self, data: bytes) -> None:
        try:
            self._opened().write(data)
        except serial.SerialTimeoutException as error:
            raise PortError("the port takes no more bytes. Check `flow_control` and the cable.") from error
        except PORT_FAILURES as error:
            raise _gone(error) from error

    def read(self, timeout_s: float) -> bytes:
        port, wall_s = self._opened(), timeout_s / self._clock.speed
        try:
            first, end = b"", time.monotonic() + wall_s
            while not first and time.monotonic() < end:
                first = port.read(1)
            return first + port.read(port.in_waiting)
        except PORT_FAILURES as error:
            raise _gone(error) from error

    def _opened(self) -> serial.Serial:
        if self._port is None:
            raise PortError(_NOT_OPEN)
        return self._port


class LinuxSerialTransport(SerialTransport):
    """Uses the port's descriptor. pyserial makes twice the system calls, and after each a poller waits for its turn."""

    _descriptor: int | None = None

    def open(self) -> None:
        super().open()
        self._descriptor, self._arrivals = self._opened().fileno(), select.poll()
        self._arrivals.register(self._descriptor, select.POLLIN)

    def close(self) -> None:
        self._descriptor = None
        super().close()

    def write(self, data: bytes) -> None:
        if self._descriptor is None:
            raise PortError(_NOT_OPEN)
        try:
            sent = os.write(self._descriptor, data)
        except BlockingIOError:
            sent = 0
        except OSError as error:
            raise _gone(error) from error
        if sent < len(data):
            super().write(data[sent:])  # which waits for room

    def read(self, timeout_s: float) -> bytes:
        if self._descriptor is None:
            raise PortError(_NOT_OPEN)
        try:
            if not self._arrivals.poll(1000 * timeout_s / self._clock.speed):
                return b""
            if data := os.read(self._descriptor, 4096):
                return data
        except BlockingIOError:
            return b""
        except OSError as error:
            raise _gone(error) from error
        raise _gone("it has hung up")


def _gone(cause: object) -> PortError:
    return PortError(f"the port has gone ({cause}). Check the cable and the USB adapter.")


def _why_not_open(error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows, pyserial gives the system's error only as text.
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return "another program has the port open. Close that program."
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return "there is no such port. Check its name, and that the adapter is plugged in."
    if code == errno.EACCES:
        return "you may not open the port. Join the group that owns it, which is usually dialout."
    return f"the port cannot be opened ({error}). Check its name and the line settings."
