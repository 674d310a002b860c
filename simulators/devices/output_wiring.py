"""What a simulated device's outputs are wired to: the brake, the throttle, the ignition and the gas paths."""

from collections.abc import Mapping

from drivers.profiles.output_profile import FILTER_PUMP, OutputProfile, bag_valve_name, valve_name
from drivers.profiles.outputs import EngineOutputs
from drivers.reading import Gas
from simulators.backends.base import Backend

_TRACKS_MAY_DIFFER_PCT = 20.0
"""With more, the engine's control unit takes the pedal for broken, and idles."""


class OutputWiring:
    """Tells the backend what changed outputs mean."""

    def __init__(self, profile: OutputProfile, backend: Backend) -> None:
        self.outputs = profile.wiring()
        self.valves_open_together = 0
        """How often a valve has opened while another of its set was open."""
        self._profile = profile
        self._engine = profile.outputs or EngineOutputs()
        self._backend = backend
        self._held = dict.fromkeys(self.outputs, 0.0)
        self._speed_was_set = False

    def change(self, numbers: Mapping[str, float]) -> None:
        """These outputs are written at the same moment. The load's release acts first, which is the worst case."""
        changed = {name for name, number in numbers.items() if number != self._held[name]}
        self._held |= numbers
        self._speed_was_set |= "speed" in changed
        if "release" in changed and self._is_on("release"):
            self._backend.release_load()
        if numbers.keys() & {"speed", "torque", "demand", "demand_2", "torque_mode", "release"}:
            self._follow_set_points()
        if changed & {"start", "stop"}:
            self._switch_ignition(changed)
        if any("." in name for name in numbers):
            self._switch_valves(numbers)
            self._switch_bags(changed)
        if FILTER_PUMP in changed:
            self._backend.run_filter_pump(is_on=self._is_on(FILTER_PUMP))

    def _is_on(self, name: str) -> bool:
        return name in self.outputs and self._held[name] == self.outputs[name].switch.number_for(True)

    def _set_point(self, name: str) -> float:
        return self.outputs[name].level.set_point_of(self._held[name])

    def _follow_set_points(self) -> None:
        engine = self._engine
        is_loaded = self._speed_was_set and not self._is_on("release")
        if engine.torque and (self._is_on("torque_mode") or not engine.demand):
            if is_loaded:
                self._backend.hold_set_point(max(self._set_point("speed"), 0), self._set_point("torque"))
            return
        if is_loaded:
            self._backend.hold_speed(max(self._set_point("speed"), 0))
        if engine.demand:
            percent = self._set_point("demand")
            if engine.demand_2 and abs(self._set_point("demand_2") - percent) > _TRACKS_MAY_DIFFER_PCT:
                percent = 0.0
            self._backend.set_demand(percent)

    def _switch_ignition(self, changed: set[str]) -> None:
        ignition_went_off = "start" in changed and not self._is_on("start") and not self._engine.start_pulse_s
        if self._is_on("stop") or ignition_went_off:
            self._backend.stop_engine()
        elif "start" in changed and self._is_on("start"):
            self._backend.start_engine()

    def _switch_valves(self, written: Mapping[str, float]) -> None:
        """With every valve closed nothing flows, and the analyser keeps the gas that it has."""
        for name, valves in self._profile.valves.items():
            outputs = {gas: valve_name(name, gas) for gas in valves.by_gas()}
            if written.keys().isdisjoint(outputs.values()):
                continue
            open_gases = [gas for gas, output in outputs.items() if self._is_on(output)]
            if not open_gases and not valves.sample:
                open_gases = [Gas.SAMPLE]
            self.valves_open_together += len(open_gases) > 1
            for signal in valves.signals if open_gases else ():
                self._backend.select_gas(signal, open_gases[-1])

    def _switch_bags(self, changed: set[str]) -> None:
        if not any(name.startswith("bags.") for name in changed):
            return
        numbers = range(1, len(self._profile.bags) + 1)
        self.valves_open_together += sum(map(self._is_on, (n for n in self.outputs if n.startswith("bags.")))) > 1
        self._backend.connect_bag(None)
        for number in numbers:
            fill = bag_valve_name(number, "fill")
            if fill in changed:
                self._backend.fill_bag(number, is_on=self._is_on(fill))
            if self._is_on(bag_valve_name(number, "read_sample")):
                self._backend.connect_bag(number)
            if self._is_on(bag_valve_name(number, "read_air")):
                self._backend.connect_bag(number, dilution_air=True)
