"""The simulated instrument for each driver, ours and those of other packages."""

import logging
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from drivers.profiles.base import Profile
from simulators.backends.base import Backend
from simulators.devices.base import Device

_log = logging.getLogger(__name__)

GROUP = "emcell.simulators"

_BUILT_IN = {
    "adam-6024": "io_modules:Adam6024Device",
    "ak": "ak:GenericAkDevice",
    "alicat": "alicat:AlicatDevice",
    "cai": "cai:CaiDevice",
    "emerson": "emerson:EmersonDevice",
    "j1939": "j1939:J1939Device",
    "keysight-34970a": "keysight:KeysightDevice",
    "labjack-t7": "io_modules:T7Device",
    "magtrol-dsp6001": "magtrol:MagtrolDevice",
    "magtrol-dsp7000": "magtrol:MagtrolDevice",
    "modbus": "modbus_outputs:OutputDevice",
    "promass": "modbus:ModbusDevice",
    "siemens-fc410": "modbus:ModbusDevice",
    "siemens-mass6000": "modbus:ModbusDevice",
    "text": "text:TextDevice",
    "vaisala": "vaisala:VaisalaDevice",
    "wago-750": "io_modules:WagoDevice",
}


def device_for(profile: Profile, backend: Backend) -> Device[Any]:
    """Make the simulated instrument for a profile. ValueError if its driver has no simulator."""
    name = profile.driver
    if name in _BUILT_IN:
        entry = EntryPoint(name, f"simulators.devices.{_BUILT_IN[name]}", GROUP)
    elif name in (offered := entry_points(group=GROUP)).names:
        entry = offered[name]
    else:
        raise ValueError(f"the driver {name} has no simulator. Its package can add one to the entry points {GROUP}")
    try:
        device_type = entry.load()
    except Exception as error:
        _log.debug("The simulator of %s cannot be loaded", name, exc_info=True)
        raise ValueError(f"the simulator of {name} ({entry.value}) cannot be loaded: {error}") from error
    device: Device[Any] = device_type(profile, backend)
    return device
