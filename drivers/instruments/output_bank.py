"""A device's outputs: what each was told, and whether it holds that."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from drivers.clock import Clock
from drivers.codecs.points import Block, OutputPoint, blocks_for
from drivers.profiles.output_profile import WiredOutput
from drivers.profiles.outputs import Level

READ_BACK_LAG_S = 0.5
"""A PLC shows a new value only after its next scan. For this long, the old one is no fault."""
_TOLERANCE = 0.01
"""Of the way from one end of a set point to the other."""


@dataclass
class _Written:
    """A number that was sent to an output."""

    number: float
    replaced_s: float = math.inf
    """When the device confirmed a later one."""


class OutputBank:
    """Writes outputs by their names, and compares their read-backs with that."""

    def __init__(
        self,
        wiring: Mapping[str, WiredOutput],
        clock: Clock,
        *,
        write: Callable[[OutputPoint, float], None],
        fetch: Callable[[Block], bytes],
    ) -> None:
        self.wiring = wiring
        self._clock = clock
        self._write = write
        self._fetch = fetch
        self._written: dict[OutputPoint, list[_Written]] = {}
        """What each output may hold or show now, with the latest last."""
        self._confirmed: dict[OutputPoint, float] = {}

    def set_level(self, name: str, set_point: float) -> None:
        """It does nothing if there is no such output, as the other setters do."""
        if output := self.wiring.get(name):
            self._put(output, output.level.number_for(set_point))

    def set_switch(self, name: str, is_on: bool) -> bool:
        """Write it, unless it is known to be so already. Tells whether it was written."""
        output = self.wiring.get(name)
        if output is None or self.is_known_to_be(name, is_on):
            return False
        self._put(output, output.switch.number_for(is_on))
        return True

    def is_known_to_be(self, name: str, is_on: bool) -> bool:
        output = self.wiring[name]
        return self._confirmed.get(output.point) == output.switch.number_for(is_on)

    def last_sent(self, name: str) -> float | None:
        """The number, whether or not the device has confirmed it. None if there is none."""
        output = self.wiring.get(name)
        written = self._written.get(output.point) if output else None
        return written[-1].number if written else None

    def doubt(self, names: Iterable[str]) -> None:
        """These may have changed, so the next command writes them whatever they were."""
        for name in names:
            if name in self.wiring:
                self._confirmed.pop(self.wiring[name].point, None)

    def forget(self, names: Iterable[str]) -> None:
        """These have changed, so nothing is expected of them until they are written again."""
        for name in names:
            if name in self.wiring:
                self._confirmed.pop(self.wiring[name].point, None)
                self._written.pop(self.wiring[name].point, None)

    def blocks(self, names: Iterable[str]) -> list[Block]:
        """The requests that read these back. None spans an address that was not asked for."""
        points = [self.wiring[name].point.read_back for name in names]
        return blocks_for(filter(None, points), max_gap=0)

    def read_back(self, names: Iterable[str]) -> dict[str, float]:
        """What these outputs hold, of those that can be read."""
        points = {name: point for name in names if (point := self.wiring[name].point.read_back)}
        fetched = [(block, self._fetch(block)) for block in self.blocks(points)]
        return {name: point.value(fetched) for name, point in points.items()}

    def mismatches(self, names: Iterable[str]) -> dict[str, float]:
        """Read back those that have been written, and give the ones that hold something else."""
        asked_s = self._clock.now()
        held = self.read_back(name for name in names if self.last_sent(name) is not None)
        return {name: number for name, number in held.items() if not self._may_hold(name, number, asked_s)}

    def _may_hold(self, name: str, number: float, asked_s: float) -> bool:
        output = self.wiring[name]
        recent = [each.number for each in self._written[output.point] if asked_s - each.replaced_s < READ_BACK_LAG_S]
        if not isinstance(output.keys, Level):
            return number in recent
        tolerance = _TOLERANCE * abs(output.level.at_high - output.level.at_low)
        if output.point.register.type != "float32":
            tolerance += output.point.register.scale / 2
        return min(recent) - tolerance <= number <= max(recent) + tolerance

    def _put(self, output: WiredOutput, number: float) -> None:
        """A write that gets no reply may have been carried out or not, so both numbers stay possible."""
        point = output.point
        written = self._written.setdefault(point, [])
        written.append(_Written(number))
        self._confirmed.pop(point, None)
        self._write(point, number)
        now_s = self._clock.now()
        self._confirmed[point] = number
        for earlier in written[:-1]:
            earlier.replaced_s = min(earlier.replaced_s, now_s)
        self._written[point] = [each for each in written if now_s - each.replaced_s < READ_BACK_LAG_S]
