"""The drivers by name, ours and those of other packages."""

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from drivers.instruments.base import Instrument
from drivers.profiles.base import Profile

GROUP = "emcell.drivers"

_BUILT_IN = {
    "ak": "ak:GenericAk",
    "alicat": "alicat:Alicat",
    "cai": "cai:Cai",
    "emerson": "emerson:Emerson",
    "keysight-34970a": "keysight:Keysight34970A",
    "magtrol-dsp6001": "magtrol:Dsp6001",
    "magtrol-dsp7000": "magtrol:Dsp7000",
    "modbus": "modbus:Modbus",
    "promass": "modbus:Promass",
    "siemens-fc410": "modbus:Fc410",
    "siemens-mass6000": "modbus:Mass6000",
    "text": "text:TextInstrument",
    "vaisala": "vaisala:Vaisala",
}
_LINE_SETTINGS = ("baud", "data_bits", "parity", "stop_bits", "flow_control", "echo")


def driver_names() -> list[str]:
    return sorted({*_BUILT_IN, *entry_points(group=GROUP).names})


def driver_type(name: str) -> type[Instrument[Any]]:
    """KeyError if there is no such driver; ValueError if a package offers one that is broken. Ours come first."""
    if name in _BUILT_IN:
        entry = EntryPoint(name, f"drivers.instruments.{_BUILT_IN[name]}", GROUP)
    else:
        entry = entry_points(group=GROUP)[name]
    try:
        found = entry.load()
    except Exception as error:
        raise ValueError(f"the driver {name} ({entry.value}) cannot be loaded: {error}. Reinstall it") from error
    if not (isinstance(found, type) and issubclass(found, Instrument) and hasattr(found, "profile_type")):
        raise ValueError(f"the driver {name} ({entry.value}) is not an Instrument with a profile_type")
    return found


def check_bus(profiles: Mapping[str, Profile]) -> None:
    """Raise ValueError if instruments that name the same port cannot share it."""
    on_port: dict[str, dict[str, Profile]] = {}
    for name, profile in profiles.items():
        for other_name, other in on_port.setdefault(profile.port, {}).items():
            if obstacle := _obstacle(other, profile):
                raise ValueError(f"{other_name} and {name} are both on {profile.port}, but {obstacle}")
        on_port[profile.port][name] = profile


def _obstacle(one: Profile, other: Profile) -> str | None:
    if one.bus_address is None or other.bus_address is None:
        driver = one.driver if one.bus_address is None else other.driver
        return f"the {driver} instrument has no address that its replies carry. Give it one, or a port of its own"
    if one.bus_address[0] != other.bus_address[0]:
        return f"one speaks {one.bus_address[0]} and the other {other.bus_address[0]}. Give each protocol its own port"
    if one.bus_address == other.bus_address:
        return f"both have the address {one.bus_address[1]}. Give each its own"
    for key in _LINE_SETTINGS:
        if getattr(one, key) != getattr(other, key):
            return f"differ in `{key}` ({getattr(one, key)} and {getattr(other, key)}). Set them alike"
    return None
