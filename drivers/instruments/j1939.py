"""An engine's controller (ECU) on a J1939 bus. The driver only listens: it never sends a frame."""

import math
from collections.abc import Iterator, Sequence

from drivers.codecs import j1939, slcan
from drivers.codecs.j1939 import Message
from drivers.codecs.j1939_parameters import STANDARD, Parameter
from drivers.codecs.j1939_torque import FRICTION, INDICATED, REFERENCE, TORQUE_GROUPS, NetTorque
from drivers.errors import BadReply
from drivers.instruments.base import Listener
from drivers.line import Line
from drivers.profiles.j1939 import J1939Profile
from drivers.reading import GOOD, FaultCode, Heard

_MOST_REPEATS = 100
_REPEATS_WITHIN_S = 0.5
"""No group is sent at over 100 Hz. A frame that nobody acknowledges is sent again at once, and without end."""
_TOLD_GROUPS = frozenset({j1939.DM1, *(parameter.pgn for parameter in STANDARD)})

_Sender = tuple[int, int]
"""A group's number, and its source."""


class J1939(Listener[J1939Profile]):
    """The driver for an ECU. Every adapter's frames reach it as the lines of an slcan adapter."""

    profile_type = J1939Profile

    def __init__(self, profile: J1939Profile, line: Line) -> None:
        super().__init__(profile, line)
        self._lines = slcan.LineReader()
        self._assembler = j1939.Assembler()
        self._sources = {profile.source, *map(profile.source_of, profile.signals)}
        self._parameters: dict[_Sender, list[tuple[str, Parameter]]] = {}
        self._torques: dict[str, NetTorque] = {}
        for signal, channel in profile.signals.items():
            if parameter := channel.parameter:
                self._parameters.setdefault((parameter.pgn, profile.source_of(signal)), []).append((signal, parameter))
            else:
                self._torques[signal] = NetTorque(
                    subtract_parasitic_losses=profile.subtract_parasitic_losses,
                    friction_period_s=max(FRICTION.period_s, profile.period_s(signal)),
                )
        self._latest: dict[_Sender, bytes] = {}
        self._heard_sources: set[int] = set()
        self._active_codes: dict[int, dict[str, str]] = {}
        """For each source, the text of each code."""
        self._changed_codes: list[FaultCode] = []
        self._last_frame: slcan.CanFrame | None = None
        self._repeats = 0
        self._repeats_began_s = -math.inf
        self._is_unacknowledged = False

    def identify(self) -> str:
        return f"J1939 controller at source address {self.profile.source}"

    def configure(self) -> None:
        """These commands go to the adapter, and not on the bus."""
        commands = slcan.opening(self.profile.bit_rate, listen_only=self.profile.listen_only)
        self.line.transport.write(commands)
        if self.line.traffic is not None:
            self.line.traffic.append((True, commands))

    def resynchronise(self) -> None:
        self._lines.forget()
        self._assembler = j1939.Assembler()

    def hear(self, data: bytes, time_s: float) -> Iterator[Heard]:
        for frame in self._lines.frames(data):
            self._watch_for_repeats(frame, time_s)
            message = self._assembler.add(frame, time_s)
            if message is None:
                continue
            pgn, source, content = message
            self._heard_sources.add(source)
            if source in self._sources:
                self.heard_s = time_s
            if pgn in _TOLD_GROUPS or (pgn, source) in self._parameters:
                if pgn == j1939.DM1:
                    self._note_codes(message)
                self._latest[pgn, source] = content
                yield from self._readings(message, time_s)

    def _readings(self, message: Message, time_s: float) -> Iterator[Heard]:
        pgn, source, data = message
        for signal, parameter in self._parameters.get((pgn, source), ()):
            yield Heard(signal, time_s, parameter.reading(data))
        if pgn in TORQUE_GROUPS:
            for signal, torque in self._torques.items():
                if source == self.profile.source_of(signal) and (reading := torque.add(pgn, data, time_s)):
                    yield Heard(signal, time_s, reading)

    def _watch_for_repeats(self, frame: slcan.CanFrame, time_s: float) -> None:
        if frame != self._last_frame:
            self._last_frame = frame
            self._is_unacknowledged = False
            self._repeats = 0
            self._repeats_began_s = time_s
        elif time_s - self._repeats_began_s > _REPEATS_WITHIN_S:
            self._is_unacknowledged = self._repeats > _MOST_REPEATS
            self._repeats = 0
            self._repeats_began_s = time_s
        self._repeats += 1
        if self._is_unacknowledged or self._repeats > _MOST_REPEATS:
            raise BadReply(
                "one frame is repeated without end, as when nothing acknowledges it. "
                "If the ECU is alone on the bus, set listen_only = false."
            )

    def _note_codes(self, dm1: Message) -> None:
        codes = j1939.trouble_codes(dm1.data)
        if codes is None:
            return
        before = self._active_codes.get(dm1.source, {})
        active = {f"{dm1.source}/{code.spn}/{code.fmi}": j1939.code_in_words(code, dm1.source) for code in codes}
        self._active_codes[dm1.source] = active
        self._changed_codes += [FaultCode(code, text, False) for code, text in before.items() if code not in active]
        self._changed_codes += [FaultCode(code, text, True) for code, text in active.items() if code not in before]

    def take_fault_codes(self) -> Sequence[FaultCode]:
        changed = self._changed_codes
        self._changed_codes = []
        return changed

    def first_reading_within_s(self, signal: str) -> float:
        if signal in self._torques:
            return 2.2 * REFERENCE.period_s  # its first broadcast may have begun before we listened
        return super().first_reading_within_s(signal)

    def why_missing(self, signal: str) -> str | None:
        source = self.profile.source_of(signal)
        pgn = (self.profile.signals[signal].parameter or INDICATED).pgn
        if (pgn, source) not in self._latest:
            others = sorted(sender for group, sender in self._latest if group == pgn)
            if others:
                return (
                    f"Its group, PGN {pgn}, comes from source {others[0]} and not {source}. Set source = {others[0]}."
                )
            return f"Source {source} does not send its group, PGN {pgn}. Have it turned on, or remove the signal."
        if signal in self._torques and (part := self._torques[signal].missing_part(self.heard_s)):
            return f"It needs {part}, which source {source} does not give. Have that turned on, or remove the signal."
        return None

    def silence_in_words(self) -> str:
        if others := sorted(self._heard_sources - self._sources):
            return (
                f"nothing comes from source {self.profile.source}, though the bus has had frames from "
                f"{', '.join(map(str, others))}. Check that the ignition is on, and `source`."
            )
        if self._lines.spoilt_lines and not self._heard_sources:
            return "bytes come, but no CAN frames. Check `baud`, and that the adapter speaks slcan."
        return (
            "the bus is silent. Check that the ignition is on, the cable and its terminators, and that the bus runs "
            f"at {self.profile.bit_rate} bit/s."
        )

    def overheard(self) -> Sequence[str]:
        lines: list[str] = []
        for source in sorted(self._heard_sources):
            lines += self._overheard_from(source)
        if self._lines.spoilt_lines:
            lines.append(f"Cut or garbled frames, which were dropped: {self._lines.spoilt_lines}")
        return lines

    def _overheard_from(self, source: int) -> Iterator[str]:
        unavailable = []
        for parameter in STANDARD:
            data = self._latest.get((parameter.pgn, source))
            if data is None:
                continue
            value, quality = parameter.reading(data)
            if quality == GOOD:
                amount = f"{value:.6g} {parameter.unit}".removesuffix(" 1").replace("degC", "°C")
                yield f"Heard from source {source}: SPN {parameter.spn}, {parameter.name} = {amount}"
            else:
                unavailable.append(str(parameter.spn))
        if unavailable:
            yield f"Not available from source {source}: SPN {', '.join(unavailable)}"
        for text in self._active_codes.get(source, {}).values():
            yield f"Fault code: {text}"
        dm1 = self._latest.get((j1939.DM1, source))
        if dm1 and (lamps := j1939.lamps_on(dm1)):
            yield f"Lamps that source {source} has on: {', '.join(lamps)}"
