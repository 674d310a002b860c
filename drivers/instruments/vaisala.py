"""Vaisala PTU300 and HMT330 transmitters."""

from collections.abc import Mapping

from drivers.codecs import text, vaisala
from drivers.errors import BadReply
from drivers.instruments.base import Instrument
from drivers.profiles.vaisala import VaisalaProfile
from drivers.reading import Quality, Reading

_STOPPING_S = 0.2


class Vaisala(Instrument[VaisalaProfile]):
    profile_type = VaisalaProfile
    _faults: tuple[str, ...] = ()

    def identify(self) -> str:
        """During continuous output the transmitter obeys only S, which ends it. A lone CR clears its input."""
        self.line.send(b"\rS\r", self.profile.timeout_s, "S")
        self.line.settle(_STOPPING_S)
        if self.profile.identify:
            return self._ask(self.profile.identify)
        return f"Vaisala transmitter of {', '.join(vaisala.parse(self._ask(self.profile.query)))}"

    def read(self) -> Mapping[str, Reading]:
        line = self._ask(self.profile.query)
        values = vaisala.parse(line)
        readings, faults = {}, []
        for name, signal in self.profile.signals.items():
            if signal.quantity not in values:
                raise BadReply(f"there is no {signal.quantity}= in {line[:80]!r}. Check `quantity` and the FORM.")
            readings[name], unit = values[signal.quantity]
            if signal.unit not in (unit, vaisala.UNITS.get(unit)):
                readings[name] = Reading(readings[name].value, Quality.INVALID)
                faults.append(f"{signal.quantity} comes in {unit or 'no unit'}, but the cell file says {signal.unit}")
        self._faults = tuple(faults)
        return readings

    def faults(self) -> tuple[str, ...]:
        return self._faults

    def resynchronise(self) -> None:
        """Every value carries its label, so the guard time is enough: no reply can be taken for another quantity."""
        self.line.settle(self.profile.timeout_s)

    def _ask(self, command: str) -> str:
        """With the transmitter's own echo on, the command comes back first, and a prompt may lead a line."""
        self.line.request(f"{command}\r".encode(), self.profile.timeout_s, command)
        while True:
            line = text.decode(self.line.next_frame(text.cut_at_lf)).lstrip(">").strip()
            if line.upper().startswith(command.upper() + "\r"):
                line = line[len(command) :].strip()
            if line and line.upper() != command.upper():
                return line
