"""What all AK analysers have in common, and the driver for one that is described in the cell file."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, TypeVar

from drivers.codecs import ak
from drivers.errors import BadReply, Refused
from drivers.instruments.base import Analyser
from drivers.line import Line
from drivers.profiles.ak import AkLink, AkProfile
from drivers.reading import Gas, Quality, Reading

P = TypeVar("P", bound=AkLink)


class Fault(NamedTuple):
    text: str
    channel: int = 0
    """0 for a fault of the whole analyser."""
    quality: Quality = Quality.INVALID
    """What it makes of the channel's readings."""


@cache
def _frame(request: str, address: str | None) -> bytes:
    if ak.overwrites_calibration(request[:4]):
        raise ValueError(f"{request} would overwrite the analyser's calibration")
    return ak.encode(request, address or " ")


class AkAnalyser(Analyser[P]):
    """A fault spoils the readings unless it is known to be harmless."""

    def __init__(self, profile: P, line: Line) -> None:
        super().__init__(profile, line)
        self._channels = sorted({signal.channel for signal in profile.signals.values()})
        self._address, self._timeout_s = profile.address, profile.timeout_s  # pydantic is slow to give them
        self._status = 0
        self._diagnosed_status: int | None = 0
        self._faults: list[Fault] = []

    @abstractmethod
    def concentrations(self) -> dict[str, Reading]: ...

    def describe_fault(self, number: int, channel: int) -> Fault:
        return Fault(f"fault {number}" + (f" on channel {channel}" if channel else ""), channel)

    def fault_numbers(self) -> list[tuple[int, int]]:
        """Each active fault's number and channel."""
        return [(number, 0) for number in ak.integers(self.ask("ASTF K0"))]

    def configure(self) -> None:
        self._diagnosed_status = None

    def take_control(self) -> None:
        self.ask("SREM K0")
        for signal in self.profile.signals.values():
            if signal.range:
                self._select_range(signal.channel, signal.range)

    def select_gas(self, gas: Gas) -> None:
        code = self.profile.gases.code(gas)
        for channel in self._channels:
            self.ask(f"{code} K{channel}")
        for channel in self._channels:
            state = self.ask(f"ASTZ K{channel}")
            if code not in state:
                raise Refused(
                    f"channel {channel} accepted {code}, but its state is {' '.join(state)}, not {gas} gas. "
                    "Check on its front panel that it has warmed up."
                )

    def read(self) -> Mapping[str, Reading]:
        readings = self.concentrations()
        if self._status != self._diagnosed_status:
            self.diagnose()  # at once, or the first reading after a flame-out would pass for good
        for fault in self._faults:
            for name, signal in self.profile.signals.items():
                if fault.channel in (0, signal.channel) and readings[name].quality == Quality.GOOD:
                    readings[name] = Reading(readings[name].value, fault.quality)
        return readings

    def diagnose(self) -> None:
        status = self._status
        if status != self._diagnosed_status:
            self._faults = self._ask_faults(status) if status else []
            self._diagnosed_status = status

    def faults(self) -> tuple[str, ...]:
        return tuple(fault.text for fault in self._faults)

    def resynchronise(self) -> None:
        """A reply names its code, and replies keep their order: once ASTZ is answered, nothing older can follow."""
        self._diagnosed_status = None
        self.line.settle(self._timeout_s)
        request = f"ASTZ K{self._channels[0]}"
        self.line.request(_frame(request, self._address), self._timeout_s, request)
        while self._next_reply().code != "ASTZ":
            pass

    def ask(self, request: str) -> list[str]:
        """The words of the reply that follow the status digit."""
        self.line.request(_frame(request, self._address), self._timeout_s, request)
        reply = self._next_reply()
        if reply.code != request[:4] and reply.code != ak.UNKNOWN:
            raise BadReply(f"a reply to {reply.code} came after {request}. If this goes on, raise `timeout_s`.")
        if refusal := reply.refusal:
            raise Refused(f"the analyser refuses {request} ({refusal}): {ak.REFUSALS[refusal]}.")
        self._status = reply.status
        return reply.words

    def ask_values(self, request: str, needed: int, *, timestamp: bool) -> list[Reading]:
        """At least `needed` values. A timestamp is checked and dropped, so that it can never be taken for one."""
        words = self.ask(request)
        if len(words) < needed + timestamp or (timestamp and not words[-1].isdigit()):
            layout = f"{needed} value(s)" + (" and a timestamp" if timestamp else "")
            raise BadReply(f"{request} gave {' '.join(words)!r}, not {layout}. Check the driver and the channels.")
        return list(map(ak.value, words[:-1] if timestamp else words))

    def _next_reply(self) -> ak.Reply:
        while True:
            reply = ak.parse_reply(self.line.next_frame(ak.cut))
            if self._address in (None, reply.address):
                return reply

    def _ask_faults(self, status: int) -> list[Fault]:
        try:
            numbers = self.fault_numbers()
        except Refused:
            numbers = []
        faults = []
        for number, channel in numbers:
            fault = self.describe_fault(number, channel)
            faults.append(fault._replace(quality=Quality.GOOD) if number in self.profile.harmless_faults else fault)
        return faults or [Fault(f"status digit {status}, but the analyser names no fault")]

    def _select_range(self, channel: int, number: int) -> None:
        self.ask(f"SARA K{channel}")
        self.ask(f"SEMB K{channel} M{number}")
        selected = self.ask(f"AEMB K{channel}")
        if ak.integers(selected, "M") != [number]:
            raise Refused(f"channel {channel} stays in range {' '.join(selected)}, not M{number}. Check `range`.")


class GenericAk(AkAnalyser[AkProfile]):
    profile_type = AkProfile

    def identify(self) -> str:
        if self.profile.identify:
            return " ".join(self.ask(self.profile.identify))
        self.ask(f"ASTZ K{self._channels[0]}")
        return "AK analyser"

    def concentrations(self) -> dict[str, Reading]:
        signals = self.profile.signals
        needed = max(signal.field for signal in signals.values())
        values = self.ask_values(self.profile.query, needed, timestamp=self.profile.timestamp)
        return {name: values[signal.field - 1] for name, signal in signals.items()}

    def describe_fault(self, number: int, channel: int) -> Fault:
        name = self.profile.fault_names.get(number)
        return Fault(f"fault {number}: {name}") if name else super().describe_fault(number, channel)
