"""Faults that can be injected into a simulated cell."""

import math
import re
from collections.abc import Container, Iterable
from dataclasses import dataclass

WIRE_FAULTS = (
    "late-reply", "lost-reply", "half-reply", "extra-reply", "garbage", "stray-bytes", "pieces", "slow",
    "silence", "restart", "hang-up", "unplug",
)  # fmt: skip
GAS_FAULTS = ("dead", "zero-gas")
"""These hit only an instrument's gases, and it goes on calling their readings good."""
SENSOR_FAULTS = ("over-range", "flame-out", "stuck", "drift", *GAS_FAULTS)
DEVICE_FAULTS = (
    "self-calibration", "stand-by", "wrong-mode", "wrong-range", "busy", "clock-notice",
    "answers-commands", "whole-values", "wrong-unit", "gateway-timeout", "old-firmware", "stuck-output",
    "fault-code", "sensor-error", "swapped-packets", "unacknowledged",
)  # fmt: skip
"""Each of these needs a simulated instrument that lists it in its `fault_kinds`."""
TRIP = "trip"
"""It opens an interlock's switch. In place of an instrument it names the interlock's signal."""
KINDS = (*WIRE_FAULTS, *SENSOR_FAULTS, *DEVICE_FAULTS, TRIP)
ONE_OFF = ("late-reply", "lost-reply", "half-reply", "extra-reply", "garbage", "stand-by", "wrong-mode", "wrong-range")
"""Without a duration these happen once. The others then last until the end."""

_NUMBER = r"\d+(?:\.\d+)?"
_SYNTAX = re.compile(rf"(?P<kind>[a-z-]+):(?P<instrument>[^@]+)@(?P<start>{_NUMBER}|start)(?:\+(?P<length>{_NUMBER}))?")


@dataclass(frozen=True)
class Fault:
    """One fault to inject: what goes wrong with which instrument, when, and for how long."""

    kind: str
    instrument: str
    start_s: float | None
    """None if it is there from the moment at which the simulated cell is switched on."""
    length_s: float | None = None

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """Read KIND:INSTRUMENT@SECOND[+SECONDS]. The second may be the word start.

        >>> Fault.parse("unplug:bench@300+45")
        Fault(kind='unplug', instrument='bench', start_s=300.0, length_s=45.0)
        """
        match = _SYNTAX.fullmatch(text.strip())
        if not match:
            raise ValueError("write it as KIND:INSTRUMENT@SECOND[+SECONDS], such as unplug:bench@300+45")
        if match["kind"] not in KINDS:
            raise ValueError(f"there is no such kind. Choose from {', '.join(KINDS)}")
        start = None if match["start"] == "start" else float(match["start"])
        length = float(match["length"]) if match["length"] else None
        return cls(match["kind"], match["instrument"], start, length)


class FaultPlan:
    """Says which faults are due. Their times count from `origin_s`, the moment at which the first cycle starts."""

    def __init__(self, faults: Iterable[Fault] = (), origin_s: float = math.inf) -> None:
        self.faults = list(faults)
        self.origin_s = origin_s

    def begin(self, origin_s: float) -> None:
        """Count the faults' times from this moment, unless they count from an earlier one already."""
        self.origin_s = min(self.origin_s, origin_s)

    def age(self, kind: str, instrument: str, now: float) -> float | None:
        """For how long this fault has been active, or None if it is not."""
        for fault in self.faults:
            if fault.kind == kind and fault.instrument == instrument and self._is_due(fault, now):
                return now - self._start_of(fault)
        return None

    def hits_any(self, kind: str, instruments: Container[str], now: float) -> bool:
        """Whether this fault is active on any of these instruments."""
        for fault in self.faults:
            if fault.kind == kind and fault.instrument in instruments and self._is_due(fault, now):
                return True
        return False

    def due(self, instrument: str, now: float) -> dict[str, Fault]:
        """An instrument's active faults, by their kinds."""
        return {
            fault.kind: fault for fault in self.faults if fault.instrument == instrument and self._is_due(fault, now)
        }

    def use_up(self, fault: Fault) -> None:
        """It has happened. If it is a one-off fault, it does not happen again."""
        if fault.length_s is None and fault.kind in ONE_OFF:
            self.faults.remove(fault)

    def _is_due(self, fault: Fault, now: float) -> bool:
        age = now - self._start_of(fault)
        return age >= 0 and (fault.length_s is None or age < fault.length_s)

    def _start_of(self, fault: Fault) -> float:
        return 0.0 if fault.start_s is None else self.origin_s + fault.start_s
