"""The keys of outputs, whatever the device: set points, switches, and what they are wired to."""

import math
from typing import ClassVar, Generic, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from drivers.profiles.base import Keys
from drivers.reading import Control, Gas

FULL_DEMAND_PCT = 100.0


class Level(Keys):
    """An output that follows a set point along a straight line, and never goes beyond its two ends."""

    usual_keys = ["high", "at_low", "at_high"]
    is_in_volts: ClassVar[bool] = False

    low: float = Field(0.0, le=0, title="Lowest set point")
    """In rpm, Nm or per cent. A lower set point gives the same output as this one."""
    high: float = Field(FULL_DEMAND_PCT, gt=0, title="Highest set point")
    """In rpm, Nm or per cent. A higher set point gives the same output. A speed and a torque must state it."""
    at_low: float = Field(title="Number at the lowest")
    """What the output gets for the lowest set point. For a throttle, this is idle."""
    at_high: float = Field(title="Number at the highest")
    """What the output gets for the highest set point."""

    def number_for(self, set_point: float) -> float:
        """What to write."""
        if not math.isfinite(set_point):
            raise ValueError(f"a set point must be a finite number, not {set_point}")
        share = min(max((set_point - self.low) / (self.high - self.low), 0), 1)
        return self.at_low + share * (self.at_high - self.at_low)

    def set_point_of(self, number: float) -> float:
        """The reverse of `number_for`. It goes on beyond the ends."""
        return self.low + (number - self.at_low) / (self.at_high - self.at_low) * (self.high - self.low)

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.at_low == self.at_high:
            raise ValueError("`at_low` and `at_high` must differ, or every set point would give the same output")
        return self


class Switch(Keys):
    """An output that is on or off."""

    usual_keys = []

    inverted: bool = Field(False, title="Inverted")
    """The output is 0 for on, as for a valve that is open without power."""

    def number_for(self, is_on: bool) -> float:
        """What to write."""
        return int(is_on != self.inverted)


L = TypeVar("L", bound=Level)
S = TypeVar("S", bound=Switch)


class EngineOutputs(Keys, Generic[L, S]):
    """The outputs that drive the engine and its brake."""

    usual_keys = ["speed", "demand", "start", "stop", "release"]

    speed: L | None = Field(None, title="Speed")
    """The speed that the brake holds, in rpm."""
    torque: L | None = Field(None, title="Torque")
    """In Nm, for a controller that holds a speed and a torque, and moves the throttle itself."""
    demand: L | None = Field(None, title="Throttle")
    """Its position, from 0 to 100 per cent."""
    demand_2: L | None = Field(None, title="Throttle's second track")
    """For a pedal input that wants two voltages."""
    torque_mode: S | None = Field(None, title="Torque mode")
    """For a controller that takes both: on while it is to follow the torque, and off for the throttle's position."""
    start: S | None = Field(None, title="Start the engine")
    """On from the start until the stop, as an ignition is. Without it, the operator is asked to start the engine."""
    start_pulse_s: float | None = Field(None, ge=0.1, le=15, title="Start's pulse [s]")
    """For a starter or a push button: the start output goes off again after this long."""
    stop: S | None = Field(None, title="Stop the engine")
    """On from the stop until the next start. It must cut the fuel."""
    stop_pulse_s: float | None = Field(None, ge=0.1, le=15, title="Stop's pulse [s]")
    """For a push button: the stop output goes off again after this long."""
    release: S | None = Field(None, title="Release the load")
    """On once the engine stands, and off with the next set point. For an enable input, invert it."""
    watchdog: S | None = Field(None, title="Heartbeat")
    """For the watchdog of a PLC or a relay. It changes twice a second, while emcell checks the safety limits."""

    @property
    def controls(self) -> frozenset[Control]:
        """The commands that these outputs carry out, apart from feeding a watchdog."""
        takes = {
            Control.SET_POINT: self.torque is not None,
            Control.SPEED: self.speed is not None and (self.torque is None or self.demand is not None),
            Control.DEMAND: self.demand is not None,
            Control.START: self.start is not None,
            Control.STOP: self.stop is not None or (self.start is not None and self.start_pulse_s is None),
            Control.RELEASE: self.release is not None,
        }
        return frozenset(control for control, is_taken in takes.items() if is_taken)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        needs = {
            "torque": "speed",
            "release": "speed",
            "demand_2": "demand",
            "start_pulse_s": "start",
            "stop_pulse_s": "stop",
        }
        for key, needed in needs.items():
            if getattr(self, key) and not getattr(self, needed):
                raise ValueError(f"`{key}` needs `{needed}` beside it. Add that, or remove `{key}`")
        if self.stop and not self.start and not self.stop_pulse_s:
            raise ValueError("nothing would turn `stop` off again. Give `start`, or `stop_pulse_s`")
        if bool(self.torque and self.demand) != bool(self.torque_mode):
            raise ValueError("`torque_mode` says which of `torque` and `demand` to follow. Give all three, or only one")
        for key, level in (("speed", self.speed), ("torque", self.torque)):
            if level and "high" not in level.model_fields_set:
                raise ValueError(f"`{key}` needs `high`: the set point that `at_high` stands for")
        for key, level in (("demand", self.demand), ("demand_2", self.demand_2)):
            if level and (level.low, level.high) != (0, FULL_DEMAND_PCT):
                raise ValueError(f"`{key}` always goes from 0 to 100 %. Leave `low` and `high` out")
        return self


class ValveSet(Keys, Generic[S]):
    """The solenoids that choose the gas for one analyser, or for several together."""

    signals: tuple[str, ...] = Field(min_length=1, title="Signals")
    """The gases whose analysers are behind these valves. Another instrument may read them."""
    sample: S | None = Field(None, title="Sample valve")
    """Leave it out if the sample flows whenever the other valves are off."""
    zero: S = Field(title="Zero valve")
    """On for zero gas."""
    span: S = Field(title="Span valve")
    """On for span gas."""
    purge: S | None = Field(None, title="Purge valve")
    """On for purge air."""

    @field_validator("signals")
    @classmethod
    def _in_any_case(cls, signals: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(signal.strip().lower() for signal in signals)

    def by_gas(self) -> dict[Gas, S]:
        """The valves that there are."""
        return {gas: valve for gas in Gas if (valve := getattr(self, gas))}


class BagValves(Keys, Generic[S]):
    """The valves of one sample bag and of its bag of dilution air."""

    fill: S = Field(title="Fill both bags")
    """On during this bag's part of the cycle."""
    read_sample: S | None = Field(None, title="Read the sample bag")
    """On while the analysers read the sample bag. Without it, the operator is asked to connect the bag."""
    read_air: S | None = Field(None, title="Read the air bag")
    """On while the analysers read the bag of dilution air."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if bool(self.read_sample) != bool(self.read_air):
            raise ValueError("`read_sample` and `read_air` go together. Give both or neither")
        return self
