"""The valves of analysers and bags, and the filter's pump. One valve closes before the next opens."""

import math
from collections.abc import Collection

from drivers.errors import Refused
from drivers.instruments.output_bank import OutputBank
from drivers.line import Line
from drivers.profiles.output_profile import FILTER_PUMP, OutputProfile, bag_valve_name, valve_name
from drivers.reading import Gas

_INSTANT_S = 1e-6


class Solenoids:
    """Switches them through a device's outputs, and knows which gas each analyser should get."""

    def __init__(self, profile: OutputProfile, bank: OutputBank, line: Line) -> None:
        self._profile = profile
        self._bank = bank
        self._line = line
        self.valves = {
            name: {gas: valve_name(name, gas) for gas in valves.by_gas()} for name, valves in profile.valves.items()
        }
        """The outputs of each set."""
        self.sampling = [
            bag_valve_name(number, key) for number, bag in enumerate(profile.bags, 1) for key, valve in bag if valve
        ]
        """The outputs of the bags and the pump."""
        if profile.filter_pump:
            self.sampling.append(FILTER_PUMP)
        self.is_sampling = False
        self._wanted = dict.fromkeys(self.valves, Gas.SAMPLE)
        self._closed_s = dict.fromkeys(self.valves, -math.inf)
        self._bag_closed_s = -math.inf
        self._interrupted: set[str] = set()
        """The sets that were taken off their gas, until a read-back has said so."""

    def close_others(self, valves: str, gas: Gas) -> None:
        outputs = self.valves[valves]
        if gas not in outputs and gas is not Gas.SAMPLE:
            raise Refused(f"the valves {valves} have none for {gas} gas. Add one to the cell file.")
        for other_gas, name in outputs.items():
            if other_gas is not gas and self._bank.set_switch(name, False):
                self._closed_s[valves] = self._line.clock.now()

    def open_valve(self, valves: str, gas: Gas) -> None:
        self.close_others(valves, gas)
        self._wanted[valves] = gas
        self._interrupted.discard(valves)
        self._open(valves, gas)

    def wait_until_closed(self, sets: Collection[str]) -> None:
        closed_s = max(self._closed_s[valves] for valves in sets) + self._profile.changeover_s
        if (closing_s := closed_s - self._line.clock.now()) > _INSTANT_S:
            self._line.keep_silent(closing_s, from_now=True)

    def _open(self, valves: str, gas: Gas) -> None:
        name = self.valves[valves].get(gas)
        if name and not self._bank.is_known_to_be(name, True):
            self.wait_until_closed([valves])
            self._bank.set_switch(name, True)

    def switch_sampling(self, wanted: Collection[str]) -> bool:
        self.is_sampling = bool(wanted)
        for name in self.sampling:
            if name not in wanted and self._bank.set_switch(name, False):
                self._bag_closed_s = self._line.clock.now()
        if wanted and self._line.clock.now() < self._bag_closed_s + self._profile.changeover_s - _INSTANT_S:
            return False
        for name in wanted:
            self._bank.set_switch(name, True)
        return True

    def make_safe(self) -> None:
        """Whatever the outputs hold: every bottle and bag closed, the pump off, and the sample's path open."""
        self._interrupted |= {valves for valves, gas in self._wanted.items() if gas is not Gas.SAMPLE}
        self._bank.doubt([*self.sampling, *(name for outputs in self.valves.values() for name in outputs.values())])
        for valves in self.valves:
            self.close_others(valves, Gas.SAMPLE)
        self.switch_sampling(())
        for valves in self.valves:
            self._open(valves, Gas.SAMPLE)

    def note_watchdog(self) -> None:
        """The watchdog has acted. One that zeroes every output has also closed a sample valve that needs power."""
        for valves, keys in self._profile.valves.items():
            if self._profile.watchdog_zeroes and keys.sample and keys.sample.number_for(True):
                self._interrupted.add(valves)

    def problem(self, valves: str) -> str | None:
        """Read a set back, and say what is wrong with it."""
        wanted = self._wanted[valves]
        if valves in self._interrupted:
            return f"the watchdog took the valves {valves} off {wanted} gas"
        outputs = self.valves[valves]
        wrong = self._bank.mismatches(outputs.values())
        self._bank.doubt(wrong)
        for gas, name in outputs.items():
            if name in wrong:
                state = "open" if wrong[name] == self._bank.wiring[name].switch.number_for(True) else "closed"
                return f"the {gas} valve of {valves} is {state}, although {wanted} gas should flow"
        return None
