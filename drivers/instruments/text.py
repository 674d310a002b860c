"""An instrument, a dynamometer or a throttle whose queries and commands are given in the cell file."""

import math
from collections.abc import Mapping

from drivers.codecs import text
from drivers.errors import BadReply, Refused
from drivers.instruments.base import Actuator
from drivers.line import Line
from drivers.profiles.text import TextProfile
from drivers.reading import Control, Reading


class TextInstrument(Actuator[TextProfile]):
    profile_type = TextProfile

    def __init__(self, profile: TextProfile, line: Line) -> None:
        super().__init__(profile, line)
        self._cut = text.lines_ending(profile.reply_end)
        self._queries = profile.queries()
        self._templates = profile.commands.templates()
        self._identity: str | None = None

    @property
    def controls(self) -> frozenset[Control]:
        return frozenset(self._templates)

    def identify(self) -> str:
        if self.profile.identify is None:
            return "text instrument"
        reply = self._ask(self.profile.identify)
        while self._is_left_over(reply):
            reply = self._next_line()
        self._identity = reply
        return reply.strip()

    def configure(self) -> None:
        for command in self.profile.setup:
            self._send(command)

    def read(self) -> Mapping[str, Reading]:
        readings: dict[str, Reading] = {}
        for query in self._queries:
            readings |= self._parse(query, self._ask(query))
        if not self._queries and self.profile.identify:
            self._await_identity(self.profile.identify)  # nothing else would show that a throttle has gone
        return readings

    def resynchronise(self) -> None:
        self.line.settle(self.profile.timeout_s)
        if self.profile.identify:
            self._await_identity(self.profile.identify)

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

    def _parse(self, query: str, reply: str) -> dict[str, Reading]:
        fields = text.split_fields(reply, self.profile.separator)
        miscounted = query == self.profile.query and self.profile.fields not in (None, len(fields))
        readings = {}
        for name, signal in self._queries[query].items():
            if miscounted or reply == self._identity or signal.field > len(fields):
                raise BadReply(f"{reply[:80]!r} does not fit {query}. Check `separator`, `fields` and each `field`.")
            readings[name] = text.scaled(text.scpi_number(fields[signal.field - 1]), signal.scale, signal.offset)
        return readings

    def _is_left_over(self, reply: str) -> bool:
        """An acknowledgement or a row of numbers is a late reply from before the port was opened, not a name."""
        fields = text.split_fields(reply, self.profile.separator)
        return reply.strip() == self.profile.acknowledge or all(map(text.is_number, fields))

    def _await_identity(self, query: str) -> None:
        if self._identity is None:
            self.identify()
            return
        reply = self._ask(query)
        while reply != self._identity:
            reply = self._next_line()

    def _command(self, control: Control, **numbers: float) -> None:
        if not all(map(math.isfinite, numbers.values())):
            raise ValueError(f"a {control} command needs finite numbers, not {numbers}")
        self._send(self._templates[control].format_map(numbers))

    def _send(self, command: str) -> None:
        if self.profile.acknowledge is None:
            self.line.send((command + self.profile.write_end).encode(), self.profile.timeout_s, command)
            return
        reply = self._ask(command).strip()
        if reply != self.profile.acknowledge:
            # The reply may as well be a refusal as a late one. Unless it is plainly the latter, the line is in order.
            error = BadReply if reply == self._identity or self._is_left_over(reply) else Refused
            raise error(f"{command} was answered with {reply[:80]!r}, not {self.profile.acknowledge!r}. Check it.")

    def _ask(self, query: str) -> str:
        self.line.request((query + self.profile.write_end).encode(), self.profile.timeout_s, query)
        return self._next_line()

    def _next_line(self) -> str:
        return text.decode(self.line.next_frame(self._cut))
