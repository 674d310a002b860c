"""J1939's parameters: where each is in its group, and which of its numbers are readings."""

import math
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from drivers.reading import GOOD, Quality, Reading

_NO_READING = Reading()
_HIGHEST_TOP_BYTE = 0xFA
"""Above it are the codes: FB is the parameter's own, FE an error and FF "not available"."""


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """One value in a parameter group: raw number x scale + offset."""

    name: str
    unit: str
    pgn: int
    start_bit: int
    """Of its lowest bit, counted from 0 at the lowest bit of the first byte."""
    bits: int
    period_s: float
    """The longest usual time between two of its group's messages."""
    scale: float = 1.0
    offset: float = 0.0
    spn: int | None = None
    is_signed: bool = False
    is_big_endian: bool = False
    highest_raw: int | None = None
    """The highest raw number that is a reading, where J1939's rule for its length does not hold."""
    states: tuple[float, ...] = ()
    """The value of each raw number, for a parameter that lists states."""

    @cached_property
    def length(self) -> int:
        """The bytes that a message needs to hold it."""
        if self.is_big_endian:
            return self.start_bit // 8 + 1
        return math.ceil((self.start_bit + self.bits) / 8)

    @cached_property
    def _shift(self) -> int:
        return self.start_bit % 8 if self.is_big_endian else self.start_bit

    @cached_property
    def _all_ones(self) -> int:
        return (1 << self.bits) - 1

    @cached_property
    def _highest(self) -> int:
        if self.highest_raw is not None:
            return self.highest_raw
        if self.states:
            return len(self.states) - 1
        if self.is_signed or self.bits == 1:
            return self._all_ones
        if self.bits % 8 == 0:
            return (_HIGHEST_TOP_BYTE + 1 << self.bits - 8) - 1
        return self._all_ones - 2

    @cached_property
    def _saturated(self) -> int | None:
        """FAFF, at which a sensor stays that has nothing to say. In a single byte, FA is a reading: a pedal's 100 %."""
        follows_the_rule = self.highest_raw is None and not self.is_signed and self.bits % 8 == 0
        return self._highest if follows_the_rule and self.bits > 8 else None

    def raw(self, data: bytes) -> int | None:
        """Its bits in a message, as a number without a sign. None if the message is too short."""
        if len(data) < self.length:
            return None
        whole = int.from_bytes(data[: self.length], "big" if self.is_big_endian else "little")
        return whole >> self._shift & self._all_ones

    def reading(self, data: bytes) -> Reading:
        """Its value in a message. A code for an error or for "not available" is never a number."""
        raw = self.raw(data)
        if raw is None or raw > self._highest:
            return _NO_READING
        if raw == self._saturated:
            return Reading(math.nan, Quality.OVER_RANGE)
        if self.states:
            return Reading(self.states[raw], GOOD)
        if self.is_signed and raw > self._all_ones >> 1:
            raw -= 1 << self.bits
        return Reading(raw * self.scale + self.offset, GOOD)

    def write(self, data: bytearray, value: float) -> None:
        """Put a value into a message whose bits for it are still all ones. One that is too high is no reading."""
        raw = round(min(max((value - self.offset) / self.scale, -(2.0**65)), 2.0**65))
        if self.is_signed:
            half = 1 << self.bits - 1
            raw = min(max(raw, -half), half - 1) & self._all_ones
        elif raw > self._highest:
            raw = self._saturated or self._all_ones
        cleared = (self._all_ones ^ max(raw, 0)) << self._shift
        if self.is_big_endian:
            data[: self.length] = (int.from_bytes(data[: self.length], "big") & ~cleared).to_bytes(self.length, "big")
        else:
            data[:] = (int.from_bytes(data, "little") & ~cleared).to_bytes(len(data), "little")


_PERIODS_S = {
    61443: 0.05, 61444: 0.05, 61450: 0.05, 61454: 0.05, 61455: 0.05, 61475: 0.05, 65266: 0.1, 65247: 0.25,
    64830: 0.5, 64946: 0.5, 64947: 0.5, 64948: 0.5, 65263: 0.5, 65270: 0.5, 64892: 1.0, 65262: 1.0, 65269: 1.0,
    65251: 5.0,
}  # fmt: skip


def _standard(
    spn: int, name: str, pgn: int, place: str, bits: int, unit: str, scale: float = 1, offset: float = 0
) -> Parameter:
    """`place` is as the standard writes it, counted from 1: "4" is byte 4, and "2.3" is bit 3 of byte 2."""
    byte, _, bit = place.partition(".")
    return Parameter(
        spn=spn,
        name=name,
        unit=unit,
        pgn=pgn,
        start_bit=8 * (int(byte) - 1) + int(bit or 1) - 1,
        bits=bits,
        period_s=_PERIODS_S[pgn],
        scale=scale,
        offset=offset,
        highest_raw=7 if name == "torque_fraction" else None,
        states=(0.0, 1.0, 0.0) if name == "regeneration" else (),  # no, active, and needed but not active
    )


_KELVIN_32NDS = ("degC", 1 / 32, -273)
STANDARD = (
    _standard(190, "engine_speed", 61444, "4", 16, "rpm", 0.125),
    _standard(512, "demanded_torque_percent", 61444, "2", 8, "%", 1, -125),
    _standard(513, "indicated_torque_percent", 61444, "3", 8, "%", 1, -125),
    _standard(4154, "torque_fraction", 61444, "1.5", 4, "%", 0.125),
    _standard(514, "friction_torque_percent", 65247, "1", 8, "%", 1, -125),
    _standard(2978, "parasitic_losses_percent", 65247, "5", 8, "%", 1, -125),
    _standard(544, "reference_engine_torque", 65251, "20", 16, "Nm"),
    _standard(91, "pedal", 61443, "2", 8, "%", 0.4),
    _standard(92, "load", 61443, "3", 8, "%"),
    _standard(183, "fuel_rate", 65266, "1", 16, "l/h", 0.05),
    _standard(132, "intake_air_flow", 61450, "3", 16, "kg/h", 0.05),
    _standard(3236, "exhaust_gas_flow", 65247, "6", 16, "kg/h", 0.2),
    _standard(110, "coolant_temperature", 65262, "1", 8, "degC", 1, -40),
    _standard(175, "oil_temperature", 65262, "3", 16, *_KELVIN_32NDS),
    _standard(100, "oil_pressure", 65263, "4", 8, "kPa", 4),
    _standard(102, "manifold_gauge_pressure", 65270, "2", 8, "kPa", 2),
    _standard(105, "manifold_temperature", 65270, "3", 8, "degC", 1, -40),
    _standard(173, "exhaust_temperature", 65270, "6", 16, *_KELVIN_32NDS),
    _standard(108, "barometric_pressure", 65269, "1", 8, "kPa", 0.5),
    _standard(171, "ambient_temperature", 65269, "4", 16, *_KELVIN_32NDS),
    _standard(3216, "engine_out_nox", 61454, "1", 16, "ppm", 0.05, -200),
    _standard(3217, "engine_out_o2", 61454, "3", 16, "%", 0.000514, -12),
    _standard(3220, "engine_out_nox_stable", 61454, "5.5", 2, "1"),
    _standard(3226, "tailpipe_nox", 61455, "1", 16, "ppm", 0.05, -200),
    _standard(3227, "tailpipe_o2", 61455, "3", 16, "%", 0.000514, -12),
    _standard(3230, "tailpipe_nox_stable", 61455, "5.5", 2, "1"),
    _standard(4360, "scr_inlet_temperature", 64830, "1", 16, *_KELVIN_32NDS),
    _standard(4363, "scr_outlet_temperature", 64830, "4", 16, *_KELVIN_32NDS),
    _standard(3242, "dpf_inlet_temperature", 64948, "3", 16, *_KELVIN_32NDS),
    _standard(3246, "dpf_outlet_temperature", 64947, "3", 16, *_KELVIN_32NDS),
    _standard(3251, "dpf_pressure_drop", 64946, "5", 16, "kPa", 0.1),
    _standard(4331, "def_dosing", 61475, "1", 16, "g/h", 0.3),
    _standard(3700, "regeneration", 64892, "2.3", 2, "1"),
)
BY_SPN = {parameter.spn: parameter for parameter in STANDARD if parameter.spn}
BY_NAME = {parameter.name: parameter for parameter in STANDARD}
NET_TORQUE = "net_torque"
"""It is worked out from several parameters."""
QUANTITIES = [NET_TORQUE, *BY_NAME]


def standard_parameter(*, spn: int | None, quantity: str | None) -> Parameter | None:
    """The parameter of this number or name, or None for the net torque. ValueError if emcell knows none."""
    if spn is not None:
        if spn not in BY_SPN:
            known = ", ".join(map(str, sorted(BY_SPN)))
            raise ValueError(f"emcell does not know SPN {spn}. Take it from a DBC file, or choose from {known}")
        return BY_SPN[spn]
    if quantity == NET_TORQUE:
        return None
    if quantity not in BY_NAME:
        nearest = get_close_matches(str(quantity), QUANTITIES, n=1, cutoff=0.5)
        mend = f'The nearest is "{nearest[0]}"' if nearest else f"Choose from {', '.join(QUANTITIES)}"
        raise ValueError(f'the quantity "{quantity}" is not known. {mend}')
    return BY_NAME[quantity]
