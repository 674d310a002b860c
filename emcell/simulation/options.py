"""How a simulated cell is run: its speed, its seed and its faults."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calc.signals import gas_of
from daq.acquisition.clocks import AcceleratedClock, CellClock, VirtualClock
from daq.config.cell import Cell
from daq.errors import InputError
from simulators.faults import GAS_FAULTS, TRIP, Fault

SLOWEST = 0.1
FASTEST = 100.0
DEFAULT_SEED = 1
_FID_GASES = ("thc", "hc_cutter")


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    """What `--speed`, `--seed` and `--fault` say, once they are checked."""

    speed: float | None = 1.0
    """Times real time. None is the virtual clock."""
    seed: int = DEFAULT_SEED
    faults: Sequence[Fault] = ()

    def new_clock(self) -> CellClock:
        return VirtualClock() if self.speed is None else AcceleratedClock(self.speed)


def simulation_options(cell: Cell, *, speed: str, seed: int | None, faults: Sequence[str]) -> SimulationOptions:
    """The options from the flags' text. Raises InputError."""
    return SimulationOptions(
        faults=[_parse_fault(text, cell) for text in faults],
        speed=_parse_speed(speed),
        seed=DEFAULT_SEED if seed is None else seed,
    )


def _parse_speed(text: str) -> float | None:
    if text.strip().lower() == "max":
        return None
    try:
        speed = float(text.lower().removesuffix("x"))
    except ValueError:
        speed = math.nan
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(f'--speed {text}: give a number from {SLOWEST:g} to {FASTEST:g}, or "max".')
    return speed


def _parse_fault(text: str, cell: Cell) -> Fault:
    try:
        fault = Fault.parse(text)
    except ValueError as error:
        raise InputError(f"--fault {text}: {error}.") from None
    if fault.kind == TRIP:
        switches = [interlock.signal for interlock in cell.interlocks]
        if fault.instrument not in switches:
            mend = f"Choose from {', '.join(switches)}" if switches else "This cell has no [[interlocks]]"
            raise InputError(f"--fault {text}: name the signal of an interlock. {mend}.")
        return fault
    if fault.instrument not in cell.instruments:
        raise InputError(f"--fault {text}: there is no such instrument. Choose from {', '.join(cell.instruments)}.")
    has_a_flame = any(gas_of(signal) in _FID_GASES for signal in cell.signals_of(fault.instrument))
    if fault.kind == "flame-out" and not has_a_flame:
        raise InputError(f"--fault {text}: {fault.instrument} has no flame. Name an FID.")
    has_a_gas = any(signal in cell.gases for signal in cell.signals_of(fault.instrument))
    if fault.kind in GAS_FAULTS and not has_a_gas:
        raise InputError(f"--fault {text}: {fault.instrument} measures no gas. Name a gas analyser.")
    return fault
