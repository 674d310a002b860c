"""The ways to write a port: a serial port's name, socket://HOST:PORT, udp://HOST:PORT, a VISA resource,
can://INTERFACE/CHANNEL, or the SCHEME://ADDRESS of a plug-in's transport.
"""

import re
from importlib.metadata import entry_points
from typing import Literal

TRANSPORTS = "emcell.transports"
"""The group of entry points. Each is named for the scheme of its ports."""

_SOCKET = re.compile(r"(?:socket|udp)://(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>[\w.-]+)):(?P<number>[0-9]{1,5})")
_CAN = re.compile(r"can://(?P<interface>\w+)/(?P<channel>.+)")


def port_kind(port: str) -> Literal["serial", "socket", "udp", "visa", "can", "plug-in"]:
    """Which library opens this port.

    >>> [port_kind(port) for port in ("COM3", "socket://meter:502", "GPIB0::9::INSTR")]
    ['serial', 'socket', 'visa']
    """
    if port.startswith("udp://"):
        return "udp"
    if port.startswith("can://"):
        return "can"
    if "://" in port:
        return "socket" if port.startswith("socket://") else "plug-in"
    return "visa" if "::" in port else "serial"


def is_serial(port: str) -> bool:
    """Whether the baud rate limits this port: a serial port, by its own name or through VISA."""
    kind = port_kind(port)
    return kind == "serial" or (kind == "visa" and port.upper().startswith("ASRL"))


def is_tcp(port: str) -> bool:
    """Whether this port is a raw TCP connection, by its own address or through VISA."""
    kind = port_kind(port)
    return kind == "socket" or (kind == "visa" and port.upper().endswith("::SOCKET"))


def socket_address(port: str) -> tuple[str, int]:
    """The host and the port number in socket://HOST:PORT or udp://HOST:PORT."""
    match = _SOCKET.fullmatch(port)
    if not match or not 0 < int(match["number"]) < 65536:
        raise ValueError("write a network port as socket://HOST:PORT or udp://HOST:PORT, with a PORT from 1 to 65535")
    return match["host"] or match["ipv6"], int(match["number"])


def can_address(port: str) -> tuple[str, str]:
    """The interface and the channel, as python-can names them.

    >>> can_address("can://pcan/PCAN_USBBUS1")
    ('pcan', 'PCAN_USBBUS1')
    """
    match = _CAN.fullmatch(port)
    if not match:
        raise ValueError("write a CAN adapter as can://INTERFACE/CHANNEL, such as can://pcan/PCAN_USBBUS1")
    return match["interface"], match["channel"]


def scheme_of(port: str) -> str:
    return port.partition("://")[0]


def check_port(port: str) -> str:
    """Return the port's name, or raise ValueError if it cannot be one."""
    if not port.isprintable() or port != port.strip():
        raise ValueError("a port's name cannot hold control characters, or begin or end with a space")
    kind = port_kind(port)
    if kind in ("socket", "udp"):
        socket_address(port)
    elif kind == "can":
        interface, channel = can_address(port)
        if interface == "slcan":
            check_port(channel)
    elif kind == "plug-in" and scheme_of(port) not in entry_points(group=TRANSPORTS).names:
        raise ValueError(
            "write a network port as socket://HOST:PORT or udp://HOST:PORT, "
            f"or install the plug-in that opens {scheme_of(port)[:40]}://"
        )
    return port
