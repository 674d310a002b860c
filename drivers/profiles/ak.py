"""Analysers that speak AK: any make by its manual, and the CAI and Emerson layouts."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, field_validator, model_validator

from drivers.codecs import ak
from drivers.profiles.base import Channel, Keys, Profile, check_distinct
from drivers.reading import Gas

CAI_MODES = {"hfid": {"thc": "SHCG", "ch4": "SCH4"}, "cld": {"nox": "SNOX", "no": "SENO"}, "ndir": {}}
"""For each model, the control code of each `mode`."""
FLAME_OUT = 1
"""The fault number of a CAI HFID whose flame is out."""

_CAI_CHANNELS = {"hfid": (0,), "cld": (0, 1), "ndir": (1, 2, 3)}


def _only_reads(request: str) -> str:
    if not re.fullmatch("A[A-Z0-9]{3} K[0-9V]+( [!-~]+)*", request):
        raise ValueError("write a code that begins with A, a space and a channel, such as 'AKON K0'")
    if request[:4] in ("ASTZ", "ASTF"):
        raise ValueError(f"{request[:4]} asks for the state, which the driver does itself. Choose another code")
    return request


def _only_controls(request: str) -> str:
    if ak.overwrites_calibration(request[:4]):
        raise ValueError(f"{request[:4]} overwrites the calibration or a setting. Do that on the instrument itself")
    if not re.fullmatch("S[A-Z0-9]{3} K[0-9V]+( [!-~]+)*", request):
        raise ValueError("write a code that begins with S, a space and a channel, such as 'SDRY K0'")
    return request


Query = Annotated[str, AfterValidator(_only_reads)]
ControlCommand = Annotated[str, AfterValidator(_only_controls)]


class GasCodes(Keys):
    """The control code that lets each gas in."""

    sample: str = Field("SMGA", title="Sample gas")
    """The control code that lets the exhaust in."""
    zero: str = Field("SNGA", title="Zero gas")
    """The control code that lets zero gas in."""
    span: str = Field("SEGA", title="Span gas")
    """The control code that lets span gas in."""
    purge: str = Field("SSPL", title="Purge gas")
    """The control code that lets purge gas in."""

    @field_validator("*")
    @classmethod
    def _only_moves_valves(cls, code: str) -> str:
        if not re.fullmatch("S[A-Z0-9]{3}", code):
            raise ValueError("a control code is S and three capitals or digits, such as SMGA")
        if ak.overwrites_calibration(code):
            raise ValueError(f"{code} overwrites the calibration. Give the code that only lets the gas in")
        return code

    def code(self, gas: Gas) -> str:
        return str(getattr(self, gas.value))


class AkChannel(Channel):
    """A signal of an AK analyser."""

    usual_keys = ["channel", "range"]

    channel: int = Field(0, ge=0, le=99, title="Channel")
    """The K number that valve and range commands go to."""
    range: int | None = Field(None, ge=1, le=9, title="Measuring range")
    """The number of the range to hold during a test. If empty: the analyser's own choice."""


class AkLink(Profile):
    """The keys of every AK analyser."""

    usual_keys = []

    address: str | None = Field(None, pattern=r"^[!-~]$", title="Bus address")
    """On an RS-485 bus, the character that stands second in this analyser's frames."""
    gases: GasCodes = Field(GasCodes(), title="Valve codes")
    """The control code that lets each gas in."""
    valves: bool | None = Field(None, title="Switches its own gas")
    """If it does not, the operator is asked to switch. If empty: yes for a gas analyser."""
    setup: tuple[ControlCommand, ...] = Field((), title="Set-up commands")
    """Such as SDRY K0. They are sent when a test takes control. A probe does not send them."""
    harmless_faults: tuple[int, ...] = Field((), title="Harmless faults")
    """Fault numbers that are shown, but leave the readings good."""
    signals: Mapping[str, AkChannel] = Field(min_length=1)

    @property
    def reply_end(self) -> bytes:
        return ak.ETX

    @property
    def bus_address(self) -> tuple[str, str] | None:
        return ("AK", self.address) if self.address else None

    @property
    def has_valves(self) -> bool:
        return self.valves is not False

    @model_validator(mode="after")
    def _one_range_a_channel(self) -> Self:
        ranges = {(signal.channel, signal.range) for signal in self.signals.values() if signal.range}
        channels = {channel for channel, _ in ranges}
        if len(ranges) > len(channels):
            raise ValueError("signals on one `channel` ask for different ranges. Give `range` once")
        return self


class AkField(AkChannel):
    """A signal of the `ak` driver, which is found by its place in the reply."""

    usual_keys = ["field"]

    field: int = Field(1, ge=1, le=99, title="Place in the reply")
    """The value's place in the reply to the query, counted from 1 after the status digit."""
    query: Query | None = Field(None, title="Own query")
    """This signal's own query, if the instrument's does not fetch it."""


class AkProfile(AkLink):
    """The keys of the `ak` driver, for an analyser of any make."""

    model_config = ConfigDict(title="AK analyser or meter of any make")
    usual_keys = ["query", "identify"]

    query: Query = Field("AKON K0", title="Query")
    """The request that fetches the signals."""
    identify: Query | None = Field(None, title="Identity query")
    """A request whose reply names the instrument, such as AKEN K0."""
    timestamp: bool = Field(False, title="Reply ends with a time")
    """No signal may then take the reply's last field for its value."""
    fault_names: Mapping[int, str] = Field({}, title="Names of faults")
    """What each fault number means, from the instrument's manual."""
    signals: Mapping[str, AkField] = Field(min_length=1)

    @property
    def has_valves(self) -> bool:
        """An instrument that measures something in the exhaust has valves. A flow meter has none."""
        if self.valves is not None:
            return self.valves
        if "gases" in self.model_fields_set:
            return True
        return any(
            signal.basis or signal.span_gas or name.startswith("particle") for name, signal in self.signals.items()
        )

    def queries(self) -> dict[str, dict[str, AkField]]:
        """The signals that each query fetches."""
        fetched: dict[str, dict[str, AkField]] = {}
        for name, signal in self.signals.items():
            fetched.setdefault(signal.query or self.query, {})[name] = signal
        return fetched

    @model_validator(mode="after")
    def _distinct_fields(self) -> Self:
        for signals in self.queries().values():
            check_distinct({name: signal.field for name, signal in signals.items()}, "field")
        return self


class CaiChannel(AkChannel):
    """A signal of a CAI analyser, which has four ranges."""

    range: int | None = Field(None, ge=1, le=4)


class CaiProfile(AkLink):
    """The keys of the `cai` driver."""

    model_config = ConfigDict(title="CAI analyser")

    model: Literal["hfid", "cld", "ndir"] = Field(title="Model")
    """A heated FID (hfid), a NOx analyser (cld) or an infrared analyser (ndir)."""
    mode: Literal["thc", "ch4", "nox", "no"] | None = Field(None, title="Mode")
    """What an HFID or a CLD is told to measure. If empty: as on its front panel."""
    signals: Mapping[str, CaiChannel] = Field(min_length=1)

    @model_validator(mode="after")
    def _fits_the_model(self) -> Self:
        if self.mode and self.mode not in CAI_MODES[self.model]:
            choices = " or ".join(CAI_MODES[self.model])
            mend = f"Choose {choices}" if choices else ""
            raise ValueError(f"the {self.model} has no mode {self.mode}. {mend}")
        channels = _CAI_CHANNELS[self.model]
        for name, signal in self.signals.items():
            if signal.channel not in channels:
                raise ValueError(f"on the {self.model}, {name} needs `channel` {' or '.join(map(str, channels))}")
        check_distinct({name: signal.channel for name, signal in self.signals.items()}, "channel")
        if self.model == "hfid" and FLAME_OUT in self.harmless_faults:
            raise ValueError("fault 1 is a flame-out, and never harmless. Take it out of `harmless_faults`")
        return self


class EmersonChannel(AkChannel):
    """A signal of an Emerson bench, where every gas has a channel of its own and four ranges."""

    channel: int = Field(ge=1, le=99)
    range: int | None = Field(None, ge=1, le=4)


class EmersonProfile(AkLink):
    """The keys of the `emerson` driver."""

    model_config = ConfigDict(title="Emerson analyser bench")

    flow_control: Literal["none", "xon-xoff", "rts-cts"] = "xon-xoff"
    signals: Mapping[str, EmersonChannel] = Field(min_length=1)

    @model_validator(mode="after")
    def _distinct_channels(self) -> Self:
        check_distinct({name: signal.channel for name, signal in self.signals.items()}, "channel")
        return self
