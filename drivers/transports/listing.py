"""The ports that this computer has."""

from pathlib import Path

from drivers.errors import PortError

_LASTING_NAMES = Path("/dev/serial/by-id")


def serial_ports() -> dict[str, str]:
    """What the system says of each serial port, by its name. No port is opened.

    On Linux an adapter gets the name that it keeps when it is plugged in again.
    """
    from serial.tools.list_ports import comports

    lasting = {str(link.resolve()): str(link) for link in _LASTING_NAMES.glob("*")}
    ports = {}
    for port in sorted(comports()):
        ports[lasting.get(port.device, port.device)] = "" if port.description == "n/a" else port.description
    return ports


def visa_resources() -> list[str]:
    """The instruments that VISA finds. That may take many seconds, since it searches buses and the local network."""
    import pyvisa

    try:
        return list(pyvisa.ResourceManager().list_resources())
    except Exception as error:  # each VISA library has errors of its own
        cause = " ".join(str(error).split())
        raise PortError(f"VISA cannot list its resources ({cause}). Type the resource's name.") from error
