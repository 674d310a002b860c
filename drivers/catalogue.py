"""The drivers by name, ours and those of other packages."""

import logging
from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from drivers.instruments.base import Instrument
from drivers.profiles.base import Profile

_log = logging.getLogger(__name__)

GROUP = "emcell.drivers"

_BUILT_IN = {
    "adam-6024": "io_modules:Adam6024",
    "ak": "ak:GenericAk",
    "alicat": "alicat:Alicat",
    "cai": "cai:Cai",
    "emerson": "emerson:Emerson",
    "j1939": "j1939:J1939",
    "keysight-34970a": "keysight:Keysight34970A",
    "labjack-t7": "io_modules:T7",
    "magtrol-dsp6001": "magtrol:Dsp6001",
    "magtrol-dsp7000": "magtrol:Dsp7000",
    "modbus": "modbus_outputs:ModbusWithOutputs",
    "promass": "modbus:Promass",
    "siemens-fc410": "modbus:Fc410",
    "siemens-mass6000": "modbus:Mass6000",
    "text": "text:TextInstrument",
    "vaisala": "vaisala:Vaisala",
    "wago-750": "io_modules:Wago750",
}
_LINE_SETTINGS = ("baud", "data_bits", "parity", "stop_bits", "flow_control", "echo", "pause_s")


def driver_names() -> list[str]:
    return sorted({*_BUILT_IN, *entry_points(group=GROUP).names})


def driver_type(name: str) -> type[Instrument[Any]]:
    """Load a driver's class by its name. A built-in driver wins over a plug-in of the same name.

    KeyError if there is no such driver; ValueError if a package offers one that is broken.
    """
    if name in _BUILT_IN:
        entry = EntryPoint(name, f"drivers.instruments.{_BUILT_IN[name]}", GROUP)
    else:
        entry = entry_points(group=GROUP)[name]
    try:
        loaded = entry.load()
    except Exception as error:
        _log.debug("The driver %s cannot be loaded", name, exc_info=True)
        raise ValueError(f"the driver {name} ({entry.value}) cannot be loaded: {error}. Reinstall it") from error
    if not (isinstance(loaded, type) and issubclass(loaded, Instrument) and hasattr(loaded, "profile_type")):
        raise ValueError(f"the driver {name} ({entry.value}) is not an Instrument with a profile_type")
    return loaded


def check_bus(profiles: Mapping[str, Profile]) -> None:
    """Raise ValueError if instruments that name the same port cannot share it."""
    by_port: dict[str, dict[str, Profile]] = {}
    for name, profile in profiles.items():
        neighbours = by_port.setdefault(profile.port, {})
        for neighbour_name, neighbour in neighbours.items():
            if reason := _why_not_on_one_bus(neighbour, profile):
                raise ValueError(f"{neighbour_name} and {name} are both on {profile.port}, but {reason}")
        neighbours[name] = profile


def _why_not_on_one_bus(first: Profile, second: Profile) -> str | None:
    if first.bus_address is None or second.bus_address is None:
        driver = first.driver if first.bus_address is None else second.driver
        return f"the {driver} instrument has no address that its replies carry. Give it one, or a port of its own"
    first_protocol, first_address = first.bus_address
    second_protocol, second_address = second.bus_address
    if first_protocol != second_protocol:
        return f"one speaks {first_protocol} and the other {second_protocol}. Give each protocol its own port"
    if first_address == second_address:
        return f"both have the address {first_address}. Give each its own"
    for key in _LINE_SETTINGS:
        if getattr(first, key) != getattr(second, key):
            return f"differ in `{key}` ({getattr(first, key)} and {getattr(second, key)}). Set them alike"
    return None
