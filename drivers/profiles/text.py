"""Instruments that take a line of text and give one back, SCPI among them."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from drivers.codecs import text
from drivers.profiles.base import Keys, Profile, ScaledChannel, check_distinct
from drivers.profiles.wire_text import WireText, check_template
from drivers.reading import Control

_PLACEHOLDERS = {"set_point": ("speed", "torque"), "speed": ("speed",), "demand": ("demand",)}


def _is_no_part_of_a_number(mark: str) -> str:
    if not mark.isascii() or re.search(r"[0-9.+-]\s*$", mark):
        raise ValueError("write it in ASCII, and do not end it with a digit, a point or a sign: it would cut numbers")
    return mark


Mark = Annotated[str, Field(min_length=1, max_length=40), AfterValidator(_is_no_part_of_a_number)]
"""What ends a line, or stands before one."""


class Commands(Keys):
    """The line to send for each command. Speeds are in rpm, torques in Nm and demand in percent."""

    set_point: WireText | None = Field(None, title="Speed and torque")
    """It holds {speed} in rpm and {torque} in Nm, as in SETP {speed:.1f},{torque:.1f}."""
    speed: WireText | None = Field(None, title="Speed")
    """It holds {speed} in rpm, as in SPEED {speed:.1f}."""
    demand: WireText | None = Field(None, title="Throttle")
    """It holds {demand} in per cent, as in THR {demand:.1f}."""
    start: WireText | None = Field(None, title="Start the engine")
    """Without it, the operator is asked to start the engine."""
    stop: WireText | None = Field(None, title="Stop the engine")
    """It cuts the fuel off. Without it, the operator is asked to."""
    release: WireText | None = Field(None, title="Release the load")
    """It is sent once the engine stands."""
    watchdog: WireText | None = Field(None, title="Feed the watchdog")
    """It is sent twice a second, for as long as emcell checks the safety limits."""

    @field_validator("*")
    @classmethod
    def _own_placeholders(cls, template: str | None, info: ValidationInfo) -> str | None:
        if template is not None:
            check_template(template, _PLACEHOLDERS.get(info.field_name or "", ()))
        return template

    def templates(self) -> dict[Control, str]:
        """The commands that the cell file gives."""
        return {Control(name): template for name, template in self if template}


class TextChannel(ScaledChannel):
    """A signal of the `text` driver, which is found by its place in a reply."""

    usual_keys = ["field"]

    field: int = Field(1, ge=1, le=999, title="Place in the reply")
    """The value's place in the reply, counted from 1."""
    query: WireText | None = Field(None, title="Own query")
    """This signal's own query, if the instrument's does not fetch it."""
    prefix: str = Field("", max_length=40, title="Text before")
    """The text before the number in its field, such as "P=". A field without it is no answer."""
    suffix: str = Field("", max_length=40, title="Text after")
    """The text after the number, such as its unit."""


class TextProfile(Profile):
    """The keys of the `text` driver."""

    model_config = ConfigDict(title="Text or SCPI, of any make")
    usual_keys = ["identify", "query", "fields", "commands"]

    identify: WireText | None = Field(None, title="Identity query")
    """A query whose reply never changes, such as *IDN?. It guards against late replies."""
    setup: tuple[WireText, ...] = Field((), title="Set-up commands")
    """Sent on every connection, by a probe too: nothing here may move the engine."""
    query: WireText | None = Field(None, title="Query")
    """The line that fetches the signals, such as MEAS?."""
    separator: str = Field(",", pattern=r"^[ \t,;:|/]$", title="Separator", examples=[",", ";", "\t"])
    """What stands between the fields of a reply. A space stands for any run of white space."""
    fields: int | None = Field(None, ge=1, le=999, title="Fields in the reply")
    """With their number, a reply that has lost or gained one is refused."""
    lines: int = Field(1, ge=1, le=99, title="Lines in the reply")
    """Their fields are counted on from one line to the next."""
    write_end: Mark = Field("\n", title="End of a request", examples=["\n", "\r", "\r\n"])
    """What emcell puts after each line that it sends."""
    read_end: Mark = Field("\n", title="End of a reply", examples=["\n", "\r", "\r\n"])
    """What the instrument puts after each line that it sends."""
    prompt: Mark | None = Field(None, title="Prompt")
    """What the instrument sends when it is ready for the next line."""
    ignore: tuple[WireText, ...] = Field((), title="Lines to ignore")
    """Lines that it sends beside its replies, and that mean nothing."""
    encoding: Literal["ascii", "latin-1", "cp1252", "cp437", "utf-8"] = Field("ascii", title="Encoding")
    """That of the replies."""
    commands: Commands = Field(Commands(), title="Commands")
    """For a dynamometer or a throttle: the line to send for each command."""
    acknowledge: WireText | None = Field(None, title="Acknowledgement")
    """The reply to a command that was accepted. Without it, commands get no reply."""
    watchdog_s: float | None = Field(None, ge=1, title="Watchdog's time [s]")
    """How long the controller waits for its watchdog to be fed."""
    signals: Mapping[str, TextChannel] = {}

    @property
    def reply_end(self) -> bytes:
        return self.read_end[-1].encode()

    def cut_reply(self) -> text.Cut:
        """How to find a line of a reply."""
        end = self.reply_end if self.read_end == "\r\n" else self.read_end.encode()
        cut = text.lines_ending(end)
        if self.prompt or self.ignore:
            return text.without_prompts(cut, (self.prompt or "").encode(), [line.encode() for line in self.ignore])
        return cut

    def queries(self) -> dict[str, dict[str, TextChannel]]:
        """The signals that each query fetches."""
        fetched: dict[str, dict[str, TextChannel]] = {}
        for name, signal in self.signals.items():
            query = signal.query or self.query
            if query is None:
                raise ValueError(f"nothing fetches {name}. Give the instrument a `query`")
            fetched.setdefault(query, {})[name] = signal
        return fetched

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.signals and not self.commands.templates():
            raise ValueError("give the instrument `signals` to read, `commands` to send, or both")
        if (self.commands.watchdog is None) != (self.watchdog_s is None):
            raise ValueError("`commands.watchdog` and `watchdog_s` go together. Give both or neither")
        if self.acknowledge in self.ignore or any(text.is_number(line.strip()) for line in self.ignore):
            raise ValueError("`ignore` cannot hold a number or the `acknowledge`, since those are replies")
        for query, signals in self.queries().items():
            check_distinct({name: signal.field for name, signal in signals.items()}, "field")
            if query == self.identify:
                raise ValueError("`identify` must differ from the queries, so that their replies can be told apart")
            last_field = max(signal.field for signal in signals.values())
            if query == self.query and self.fields and last_field > self.fields:
                raise ValueError(f"a signal's `field` lies beyond the reply's {self.fields} `fields`")
        return self
