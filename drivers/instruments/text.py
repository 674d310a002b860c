"""An instrument, a dynamometer or a throttle whose queries and commands are given in the cell file."""

import math
from collections.abc import Mapping, Sequence

from drivers.codecs import text
from drivers.errors import BadReply, Refused
from drivers.instruments.base import Actuator
from drivers.instruments.dialogue import Dialogue
from drivers.line import Line
from drivers.profiles.text import TextChannel, TextProfile
from drivers.reading import Control, Reading


class TextInstrument(Actuator[TextProfile]):
    """The driver for any instrument that takes a line of text and gives one back."""

    profile_type = TextProfile
    advice_on_unasked_frames = (
        "If it answers commands, give that answer as `acknowledge`. "
        "If a reply has several lines, give `lines` or `ignore`."
    )

    def __init__(self, profile: TextProfile, line: Line) -> None:
        super().__init__(profile, line)
        self._dialogue = Dialogue(line, profile, profile.write_end, cut=profile.cut_reply(), encoding=profile.encoding)
        self._queries = profile.queries()
        self._templates = profile.commands.templates()
        self._identity: str | None = None

    @property
    def controls(self) -> frozenset[Control]:
        return frozenset(self._templates)

    def identify(self) -> str:
        """Ask for the name twice. Any text may be a name, so one answer could be a late reply to something else."""
        if self.profile.identify is None:
            return "text instrument"
        first = self._dialogue.ask(self.profile.identify)
        second = self._dialogue.ask(self.profile.identify)
        if first != second:
            raise BadReply(f"{self.profile.identify} gave {first[:60]!r}, then {second[:60]!r}. Check `identify`.")
        self._identity = first
        return first.strip()

    def configure(self) -> None:
        for command in self.profile.setup:
            self._send(command)

    def use_new_link(self) -> None:
        self.configure()

    def read(self) -> Mapping[str, Reading]:
        readings: dict[str, Reading] = {}
        for query in self._queries:
            readings |= self._parse(query, self._ask(query))
        if not self._queries and self.profile.identify:
            # Nothing else would show that a throttle has gone.
            self._dialogue.ask_until(self.profile.identify, self._is_identity)
        return readings

    def resynchronise(self) -> None:
        if self.profile.identify and self._identity:
            self._dialogue.resynchronise(self.profile.identify, self._is_identity)
        else:
            self.line.settle(self.profile.timeout_s)

    def could_be_a_reading(self, frame: bytes) -> bool:
        line = frame.decode(self.profile.encoding, "replace")
        return line != self._identity and super().could_be_a_reading(frame)

    def hold_set_point(self, speed_rpm: float, torque_nm: float) -> None:
        self._command(Control.SET_POINT, speed=speed_rpm, torque=torque_nm)

    def hold_speed(self, speed_rpm: float) -> None:
        self._command(Control.SPEED, speed=speed_rpm)

    def set_demand(self, percent: float) -> None:
        self._command(Control.DEMAND, demand=percent)

    def start_engine(self) -> None:
        self._command(Control.START)

    def stop_engine(self) -> None:
        self._command(Control.STOP)

    def release_load(self) -> None:
        self._command(Control.RELEASE)

    def feed_watchdog(self) -> None:
        self._command(Control.WATCHDOG)

    def try_a_command(self) -> bool:
        if self.profile.acknowledge is not None or Control.WATCHDOG not in self._templates:
            return False
        self.feed_watchdog()
        return True

    def unchecked(self, *, may_try_a_command: bool) -> Sequence[str]:
        if self.profile.acknowledge is not None or not self._templates:
            return ()
        has_a_watchdog = Control.WATCHDOG in self._templates
        if has_a_watchdog and may_try_a_command:
            return ()
        unknown = "No command was sent, so it is not known whether it answers commands. If so, it needs `acknowledge`."
        if has_a_watchdog:
            return [f"{unknown} To find out, `emcell probe --feed-watchdog` sends its watchdog command once."]
        return [unknown]

    def _ask(self, query: str) -> str:
        """The whole reply to a query, as one line."""
        reply = self._dialogue.ask(query)
        if query == self.profile.query:
            for _ in range(self.profile.lines - 1):
                reply += self.profile.separator + self._dialogue.next_line()
        return reply

    def _parse(self, query: str, reply: str) -> dict[str, Reading]:
        fields = text.split_fields(reply, self.profile.separator)
        miscounted = query == self.profile.query and self.profile.fields not in (None, len(fields))
        readings = {}
        for name, signal in self._queries[query].items():
            if miscounted or reply == self._identity or signal.field > len(fields):
                raise BadReply(f"{reply[:80]!r} does not fit {query}. Check `separator`, `fields` and each `field`.")
            reading = text.scpi_number(_number_in(fields[signal.field - 1], signal))
            readings[name] = text.scaled(reading, signal.scale, signal.offset)
        return readings

    def _is_identity(self, reply: str) -> bool:
        return self._identity in (None, reply)

    def _command(self, control: Control, **numbers: float) -> None:
        if not all(map(math.isfinite, numbers.values())):
            raise ValueError(f"a {control} command needs finite numbers, not {numbers}")
        self._send(self._templates[control].format_map(numbers))

    def _send(self, command: str) -> None:
        if self.profile.acknowledge is None:
            self._dialogue.send(command)
            return
        reply = self._dialogue.ask(command).strip()
        if reply == self.profile.acknowledge:
            return
        message = f"{command} was answered with {reply[:80]!r}, not {self.profile.acknowledge!r}. Check it."
        is_measurement = all(text.is_number(field) for field in reply.split(self.profile.separator))
        if is_measurement or reply == self._identity or not reply.isascii():
            raise BadReply(message)  # it is the late reply to a query, or noise
        raise Refused(message)


def _number_in(field: str, signal: TextChannel) -> str:
    """A field without the signal's prefix and suffix."""
    if not (field.startswith(signal.prefix) and field.endswith(signal.suffix)):
        expected = f"{signal.prefix}NUMBER{signal.suffix}"
        raise BadReply(f"{field[:60]!r} came where {expected!r} belongs. Check `prefix` and `suffix`.")
    number = field.removeprefix(signal.prefix).removesuffix(signal.suffix).strip()
    if not text.is_number(number) and any(character.isdigit() for character in number):
        raise BadReply(
            f"{field[:60]!r} came where a number belongs. Check `separator`, or give a `prefix`, `suffix` or `prompt`."
        )
    return number
