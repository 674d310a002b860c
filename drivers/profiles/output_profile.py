"""An instrument with outputs, and the rules that keep its engine and its valves safe when emcell is gone."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.codecs.points import OutputPoint
from drivers.profiles.base import Profile
from drivers.profiles.outputs import BagValves, EngineOutputs, Level, Switch, ValveSet
from drivers.reading import Control, Gas

THROTTLE = ("demand", "demand_2", "torque")
"""The outputs that make the engine give power."""
FILTER_PUMP = "filter_pump"

_LEAST_POLLS_IN_A_WATCHDOGS_TIME = 4


def valve_name(valves: str, gas: Gas) -> str:
    return f"valves.{valves}.{gas}"


def bag_valve_name(number: int, valve: str) -> str:
    """Bags count from 1."""
    return f"bags.{number}.{valve}"


@dataclass(frozen=True, kw_only=True)
class WiredOutput:
    """One output: what the cell file says of it, and where it is."""

    name: str
    keys: Level | Switch
    point: OutputPoint
    safe: float | None
    """What it should hold when emcell is gone. None for what must stay as it is, such as the brake."""

    @property
    def level(self) -> Level:
        assert isinstance(self.keys, Level)
        return self.keys

    @property
    def switch(self) -> Switch:
        assert isinstance(self.keys, Switch)
        return self.keys


class OutputProfile(Profile):
    """The keys of an instrument that may have outputs. Without any, nothing is ever written to it."""

    usual_keys = []

    outputs: EngineOutputs[Any, Any] | None = Field(None, title="Engine outputs")
    """Set points and switches for the brake, the throttle and the ignition."""
    valves: Mapping[str, ValveSet[Any]] = Field({}, title="Analysers' valves")
    """Each set of solenoids, under a name of your choice."""
    bags: tuple[BagValves[Any], ...] = Field((), max_length=10, title="Bags")
    """The valves of each bag, in the order in which the bags are filled."""
    filter_pump: Switch | None = Field(None, title="Filter's pump")
    """On while a run is sampled for particulates."""
    changeover_s: float = Field(0.1, ge=0, le=0.5, title="Valves' changeover [s]")
    """From the closing of one valve to the opening of the next."""
    watchdog_s: float | None = Field(None, ge=1, le=10, title="Watchdog's time [s]")
    """After this long without a sign of life from emcell, the watchdog makes the outputs safe."""
    watchdog_action: Literal["idle", "zero"] | None = Field(None, title="Heartbeat's watchdog does")
    """Idle: it closes the throttle and the valves, and keeps the load on. Zero: it sets every output to 0."""
    watchdog_waiver: str | None = Field(None, max_length=300, title="Reason for no watchdog")
    """Why the engine may be driven although nothing here closes its throttle if emcell dies. Reports print this."""

    @abstractmethod
    def output_point(self, keys: Level | Switch) -> OutputPoint:
        """Where an output is. Raises ValueError if the device has no such output."""

    @property
    def built_in_watchdog(self) -> Literal["idle", "zero"] | None:
        """What the device's own watchdog does, if it has one that emcell can set up."""
        return None

    def watchdog_reaches(self, output: WiredOutput) -> bool:
        """Whether the watchdog can set this output."""
        return self.watchdog_s is not None

    @property
    def has_a_heartbeat(self) -> bool:
        return bool(self.outputs and self.outputs.watchdog)

    @property
    def watchdog_zeroes(self) -> bool:
        """Whether a watchdog is in use that sets every output to 0."""
        return self.watchdog_s is not None and (self.built_in_watchdog or self.watchdog_action) == "zero"

    @property
    def engine_controls(self) -> frozenset[Control]:
        return self.outputs.controls if self.outputs else frozenset()

    def wiring(self) -> dict[str, WiredOutput]:
        """Every output by its name, with the throttle first."""
        wiring = {}
        for name, keys, safe in self._outputs_with_safe_values():
            try:
                wiring[name] = WiredOutput(name=name, keys=keys, point=self.output_point(keys), safe=safe)
            except ValueError as error:
                raise ValueError(f"the output {name}: {error}") from None
        return wiring

    def _outputs_with_safe_values(self) -> list[tuple[str, Level | Switch, float | None]]:
        found: list[tuple[str, Level | Switch, float | None]] = []
        engine = self.outputs or EngineOutputs()
        for name in THROTTLE:
            if level := getattr(engine, name):
                found.append((name, level, level.number_for(0.0)))
        if engine.start:
            found.append(("start", engine.start, engine.start.number_for(False)))
        if engine.stop:
            found.append(("stop", engine.stop, engine.stop.number_for(engine.stop_pulse_s is None)))
        for name in ("speed", "torque_mode", "release", "watchdog"):
            if keys := getattr(engine, name):
                found.append((name, keys, None))
        for name, valves in self.valves.items():
            for gas, valve in valves.by_gas().items():
                found.append((valve_name(name, gas), valve, valve.number_for(gas is Gas.SAMPLE)))
        for number, bag in enumerate(self.bags, 1):
            found += [(bag_valve_name(number, key), valve, valve.number_for(False)) for key, valve in bag if valve]
        if self.filter_pump:
            found.append((FILTER_PUMP, self.filter_pump, self.filter_pump.number_for(False)))
        return found

    def unguarded_throttle(self) -> list[str]:
        """The outputs that would keep the engine under power if emcell died."""
        wiring = self.wiring()
        return [name for name in THROTTLE if name in wiring and not self.watchdog_reaches(wiring[name])]

    @field_validator("watchdog_waiver")
    @classmethod
    def _gives_a_reason(cls, reason: str | None) -> str | None:
        if reason is not None and len(reason.split()) < 2:
            raise ValueError("give the reason in a few words, such as what else closes the throttle")
        return reason and " ".join(reason.split())

    @model_validator(mode="after")
    def _outputs_are_safe(self) -> Self:
        wiring = self.wiring()
        _check_places(wiring)
        self._check_watchdog_keys(wiring)
        if self.watchdog_zeroes:
            for output in wiring.values():
                _check_zero_is_safe(output)
        unguarded = self.unguarded_throttle()
        if unguarded and not self.watchdog_waiver:
            raise ValueError(
                f"the output {unguarded[0]} would hold its value if emcell died, and the engine would stay under "
                f"power. {self._how_to_guard()}, or state in `watchdog_waiver` why that is safe in your cell"
            )
        if self.watchdog_waiver and not self.engine_controls:
            raise ValueError("`watchdog_waiver` is for outputs that drive the engine, and here are none. Remove it")
        if self.watchdog_waiver and not unguarded and wiring.keys() & THROTTLE:
            raise ValueError(
                "the watchdog closes this throttle, so there is nothing to waive. Remove `watchdog_waiver`"
            )
        return self

    def _how_to_guard(self) -> str:
        if self.watchdog_s:
            return "Move it to a terminal that the watchdog can set"
        if self.built_in_watchdog:
            return "Give `watchdog_s`"
        return "Give `outputs.watchdog`, `watchdog_s` and `watchdog_action`"

    def _check_watchdog_keys(self, wiring: Mapping[str, WiredOutput]) -> None:
        if self.built_in_watchdog:
            if self.has_a_heartbeat or self.watchdog_action:
                raise ValueError("this module has its own watchdog. Give only `watchdog_s`, and no heartbeat or action")
        elif len({self.has_a_heartbeat, self.watchdog_s is not None, self.watchdog_action is not None}) > 1:
            raise ValueError("`outputs.watchdog`, `watchdog_s` and `watchdog_action` go together. Give all or none")
        if self.watchdog_s is None:
            return
        if not wiring:
            raise ValueError("`watchdog_s` guards outputs, and here are none. Remove it")
        if self.watchdog_s * self.rate_hz < _LEAST_POLLS_IN_A_WATCHDOGS_TIME or self.watchdog_s < 2 * self.timeout_s:
            raise ValueError(
                f"one lost reply would trip the watchdog. `watchdog_s` must last {_LEAST_POLLS_IN_A_WATCHDOGS_TIME} "
                "polls and twice `timeout_s`. Raise it or `rate_hz`, or lower `timeout_s`"
            )


def _check_places(wiring: Mapping[str, WiredOutput]) -> None:
    for output in wiring.values():
        least, most = output.point.limits
        if isinstance(output.keys, Level):
            ends = (output.level.at_low, output.level.at_high)
            if not least <= min(ends) <= max(ends) <= most:
                raise ValueError(
                    f"the output {output.name} can only give {least:g} to {most:g}. Change `at_low` or `at_high`"
                )
    for first, second in combinations(wiring.values(), 2):
        if first.point.overlaps(second.point) and not _is_one_command_word(first, second):
            raise ValueError(f"the outputs {first.name} and {second.name} are in the same place. Give each its own")


def _is_one_command_word(first: WiredOutput, second: WiredOutput) -> bool:
    """One register or coil may take a number that starts the engine, and another that stops it."""
    if (first.name, second.name) != ("start", "stop") or first.point != second.point:
        return False
    start = first.switch
    stop = second.switch
    return start.number_for(True) not in (stop.number_for(True), second.safe)


def _check_zero_is_safe(output: WiredOutput) -> None:
    """For a watchdog that sets every output to 0 at the same moment."""
    cause = f"the watchdog sets every output to 0, and for {output.name} that would"
    if isinstance(output.keys, Level):
        if output.level.set_point_of(0.0) > 0:
            effect = "drive the engine" if output.name == "speed" else "open the throttle"
            raise ValueError(f"{cause} {effect}. Wire it so that 0 is its low end, or use another module")
        return
    if output.name == "release" and output.switch.number_for(False) != 0:
        raise ValueError(
            f"{cause} take the load off an engine under power. "
            "Wire it so that the brake holds without power, and remove `inverted`"
        )
    if output.name != "stop" and output.safe is not None and output.safe != 0 == output.switch.number_for(True):
        raise ValueError(f"{cause} turn it on. Wire it so that it is off without power, and remove `inverted`")
