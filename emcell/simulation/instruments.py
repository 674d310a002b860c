"""Puts simulated instruments behind a cell file, on real ports or in memory."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from calc.signals import SIGNALS, gas_of
from daq.acquisition.clocks import AcceleratedClock, CellClock, PortClock
from daq.acquisition.port import Connector
from daq.config.cell import Cell, CellSignal
from daq.config.validation import validated
from daq.errors import InputError
from drivers.clock import Clock
from drivers.profiles.base import Profile
from drivers.profiles.ports import is_tcp
from drivers.profiles.simulation import Simulation
from drivers.transports.base import Transport
from drivers.transports.choose import transport_for
from emcell.simulation.awaited_ports import AwaitedTransport, ServerClock
from simulators.backends.base import Backend
from simulators.backends.plant import PlantBackend, SharedPlant
from simulators.backends.sensors import Sensors, SensorScale
from simulators.bus import Bus
from simulators.devices.base import Device
from simulators.devices.catalogue import device_for
from simulators.faults import DEVICE_FAULTS, FaultPlan
from simulators.plant.analysers import AnalyserSetup
from simulators.plant.plant import Plant
from simulators.ports.memory import MemoryTransport
from simulators.ports.server import PortServer

# For an analyser whose cell file gives no range or span gas.
_USUAL_RANGE_PPM = {"co2": 200_000.0, "o2": 250_000.0, "nox": 2000.0, "co": 1000.0}
_OTHER_GASES_RANGE_PPM = 300.0
_USUAL_SPAN_SHARE = 0.8


def simulation_of(cell: Cell) -> Simulation:
    """The cell file's [simulation] table, checked."""
    settings = validated(Simulation, cell.simulation or {}, str(cell.path), at=["simulation"])
    for signal in (*settings.gain, *settings.constant, *settings.delay_s):
        if signal not in cell.signals:
            raise InputError(f"{cell.path}: [simulation] names {signal}, which is no signal of this cell.")
    return settings


def plant_for(cell: Cell, seed: int) -> Plant:
    """A simulated engine and exhaust, with an analyser for each of the cell's gases."""
    analysers = {signal: _analyser_setup(signal, cell.signals[signal]) for signal in sorted(cell.gases)}
    has_a_plain_brake = any(profile.driver.startswith("magtrol") for profile in cell.instruments.values())
    return Plant(_with_safe_switches(simulation_of(cell), cell), analysers, seed, four_quadrant=not has_a_plain_brake)


def _with_safe_switches(settings: Simulation, cell: Cell) -> Simulation:
    """Each interlock's switch reads safe, unless [simulation] gives it a constant."""
    safe = {each.signal: float(each.safe_value) for each in cell.interlocks if each.signal not in SIGNALS}
    return settings.model_copy(update={"constant": {**safe, **settings.constant}})


def _analyser_setup(name: str, signal: CellSignal) -> AnalyserSetup:
    channel = signal.channel
    full_scale = signal.converted(channel.full_scale) or _USUAL_RANGE_PPM.get(gas_of(name), _OTHER_GASES_RANGE_PPM)
    return AnalyserSetup(
        dry=channel.basis == "dry",
        full_scale=full_scale,
        zero_gas=signal.converted(channel.zero_gas) or 0.0,
        span_gas=signal.converted(channel.span_gas) or _USUAL_SPAN_SHARE * full_scale,
    )


def buses_on_plant(cell: Cell, plant: SharedPlant, faults: FaultPlan) -> dict[str, Bus]:
    """As `buses_for`, with instruments that measure and control the plant."""
    return buses_for(cell, faults, lambda sensors: PlantBackend(plant, sensors))


def buses_for(cell: Cell, faults: FaultPlan, backend_for: Callable[[Sensors], Backend]) -> dict[str, Bus]:
    """The simulated instruments on each of the cell file's ports, by the port's name."""
    profiles_by_port: dict[str, dict[str, Profile]] = {}
    for name, profile in cell.instruments.items():
        profiles_by_port.setdefault(profile.port, {})[name] = profile
    buses = {}
    for port, profiles in profiles_by_port.items():
        devices = {}
        for name, profile in profiles.items():
            sensors = Sensors(name, _scales(cell, name), faults)
            try:
                devices[name] = device_for(profile, backend_for(sensors))
            except ValueError as error:
                raise InputError(f"{cell.path}: [instruments.{name}] {error}.") from None
            _check_faults(name, devices[name], faults)
        line_settings = next(iter(profiles.values()))  # all on one port have the same
        buses[port] = Bus(devices, line_settings, faults)
    return buses


def _check_faults(name: str, device: Device[Any], faults: FaultPlan) -> None:
    """A fault that would do nothing is refused, so that nobody thinks that a test has withstood it."""
    for fault in faults.faults:
        if fault.instrument != name:
            continue
        if fault.kind in DEVICE_FAULTS and fault.kind not in device.fault_kinds:
            own = f" Its own faults are {', '.join(device.fault_kinds)}." if device.fault_kinds else ""
            raise InputError(f"--fault {fault.kind}:{name}: this kind of instrument cannot do that.{own}")
        if fault.kind == "hang-up" and not is_tcp(device.profile.port):
            raise InputError(f"--fault hang-up:{name}: it has no link to close. Name an instrument on a TCP port.")


def _scales(cell: Cell, instrument: str) -> dict[str, SensorScale]:
    scales = {}
    for name in cell.signals_of(instrument):
        signal = cell.signals[name]
        scales[name] = SensorScale(
            factor=signal.conversion.scale,
            offset=signal.conversion.offset,
            full_scale=signal.channel.full_scale,
            is_gas=name in cell.gases,
        )
    return scales


@contextmanager
def connected(buses: Mapping[str, Bus], clock: CellClock) -> Iterator[Connector]:
    """Give drivers a way to these buses: in memory on the virtual clock, and else over pseudo-terminals or sockets.

    The drivers exchange the same bytes either way.
    """
    if not isinstance(clock, AcceleratedClock):

        def in_memory(profile: Profile, port_clock: Clock) -> Transport:
            assert isinstance(port_clock, PortClock)
            return MemoryTransport(buses[profile.port], port_clock)

        yield in_memory
        return

    server_clock = ServerClock(clock)
    with PortServer(server_clock) as server:
        served_ports = {port: server.add(bus) for port, bus in buses.items()}

        def over_a_port(profile: Profile, port_clock: Clock) -> Transport:
            transport = transport_for(profile.model_copy(update={"port": served_ports[profile.port]}), port_clock)
            awaited = AwaitedTransport(transport, buses[profile.port], clock)
            server_clock.transports.append(awaited)
            return awaited

        yield over_a_port
