"""Modbus instruments. These drivers only read: a meter's settings live in memory that wears out."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from drivers.codecs import modbus
from drivers.codecs.points import Block, InputPoint, blocks_for
from drivers.codecs.registers import Register
from drivers.errors import BadReply, Busy, InstrumentError, NoReply, Refused
from drivers.instruments.base import Instrument
from drivers.line import QUIET_S, Line
from drivers.profiles.base import Profile
from drivers.profiles.modbus import Fc410Profile, Mass6000Profile, ModbusLink, ModbusProfile, PromassProfile
from drivers.profiles.ports import is_serial
from drivers.reading import Quality, Reading

_RTU_GAP_CHARACTERS = 3.5
_SHORTEST_RTU_GAP_S = 0.00175
_ADDRESSES = 65536
_BAD_REQUEST = (modbus.ILLEGAL_ADDRESS, modbus.ILLEGAL_VALUE)
_EXCEPTIONS = {
    modbus.ILLEGAL_FUNCTION: "it does not have this function. Try the other `function`, 3 or 4",
    modbus.ILLEGAL_ADDRESS: "it has no such register. Addresses count from 0; if they are right, set max_gap = 0",
    modbus.ILLEGAL_VALUE: "it does not accept that many registers. Lower `max_gap`",
    modbus.DEVICE_FAILURE: "it has failed. See its display",
    modbus.BUSY: "it is busy. Lower `rate_hz`",
    modbus.GATEWAY_HAS_NO_PATH: "the gateway has no way to this unit. Check `unit_id`, and the gateway's routing",
}


class Modbus(Instrument[ModbusLink]):
    """Reads any Modbus device. Its profile says which registers hold the signals."""

    profile_type: ClassVar[type[Profile]] = ModbusProfile
    make = "Modbus device"

    def __init__(self, profile: ModbusLink, line: Line) -> None:
        super().__init__(profile, line)
        self._framing = modbus.framing(profile.framing)
        self._transaction = 0
        self._points = profile.points()
        self._status: InputPoint | None = None
        if profile.status:
            self._status = InputPoint(profile.function, Register(profile.status.address, "uint16", profile.float_order))
        self._identity: Block | None = None
        if identity := profile.identity:
            self._identity = Block(profile.function, range(identity.address, identity.address + identity.count))
        polled = [*self._points.values(), *([self._status] if self._status else [])]
        self._blocks = blocks_for(polled, profile.max_gap)
        self._other_blocks = [*self._blocks_beside_the_signals(), *([self._identity] if self._identity else [])]
        if not self._blocks:  # something must still show that the device is there
            self._blocks = self._other_blocks[:1]
        self._faults: tuple[str, ...] = ()
        self._gap_s = 0.0
        """The silence that must come before each request."""
        self._markers = self._possible_markers()
        """The first one is used. Those to which the device is silent are dropped."""
        self._marker_is_tried = profile.framing == "tcp"
        if profile.framing == "rtu" and is_serial(profile.port):
            self._gap_s = max(_RTU_GAP_CHARACTERS * profile.seconds_per_byte, _SHORTEST_RTU_GAP_S)

    def identify(self) -> str:
        name = f"{self.make}, unit {self.profile.unit_id}"
        if self._identity is None:
            self._fetch(self._blocks[0])
            return name
        data = self._fetch(self._identity)
        text = data.strip(b"\0 ").decode("latin-1")
        if text and text.isascii() and text.isprintable():
            return f"{name}, {text}"
        return f"{name}, {data.hex()}"

    def configure(self) -> None:
        """Find out now which marker the device answers, so that no time is lost on it during a test."""
        while self._markers and not self._marker_is_tried:
            try:
                self._ask_marker(self._markers[0])
                self._marker_is_tried = True
            except NoReply:
                self._fetch(self._blocks[0])  # if it is silent to this too, the marker is not the cause
                del self._markers[0]

    def read(self) -> Mapping[str, Reading]:
        fetched = [(block, self._fetch(block)) for block in self._blocks]
        readings = {name: point.reading(fetched) for name, point in self._points.items()}
        if self._status and (status := self.profile.status):
            state = int(self._status.value(fetched))
            self._faults = () if state == status.healthy else (f"status register {status.address} holds {state}",)
        if self._faults:
            return {name: Reading(reading.value, Quality.INVALID) for name, reading in readings.items()}
        return readings

    def faults(self) -> tuple[str, ...]:
        return self._faults

    def resynchronise(self) -> None:
        """On TCP a reply names its request. An RTU reply does not, so it needs a marker, or else a guard time."""
        if self.profile.framing == "tcp":
            self.line.settle(QUIET_S)
        elif self._markers:
            self.line.settle_before_a_marker(self.profile.timeout_s)
            self._ask_marker(self._markers[0])
        else:
            self.line.settle(self.profile.timeout_s)

    def could_be_a_reading(self, frame: bytes) -> bool:
        return self.profile.framing == "rtu" and frame[0] == self.profile.unit_id

    def _blocks_beside_the_signals(self) -> Iterable[Block]:
        """What else a subclass reads during a test."""
        return ()

    def _possible_markers(self) -> list[Block]:
        """A marker is a read of as many registers as no other request asks for, so that its reply can be recognised.

        Some meters ignore a read of half a float, and others one of registers that they lack. So there are several.
        """
        used = {len(block.addresses) for block in (*self._blocks, *self._other_blocks)}
        function, block = self._blocks[0]
        if function in modbus.BIT_READS:  # their reply does not say how many were asked for
            return []
        value_ends = (point.register.end for point in self._points.values() if point.function == function)
        whole_values = sorted(end for end in value_ends if end in block[1:])
        ends = [*whole_values[:1], block.stop + 2, block.start + 1, block.stop + 1]
        markers = [range(block.start, end) for end in dict.fromkeys(ends) if end <= _ADDRESSES]
        return [Block(function, marker) for marker in markers if len(marker) not in used]

    def _ask_marker(self, marker: Block) -> None:
        """Pass over every reply before the marker's. A refusal of it is as good as its registers."""
        self._send(modbus.read_request(*marker), marker.in_words)
        while True:
            pdu = self._next_pdu()
            refused = modbus.exception_code(pdu, marker.function) in _BAD_REQUEST
            if refused or modbus.register_data(pdu, marker.function, len(marker.addresses)):
                return

    def _fetch(self, block: Block) -> bytes:
        function, addresses = block
        what = block.in_words
        self._send(modbus.read_request(function, addresses), what)
        pdu = self._next_pdu()
        if data := modbus.register_data(pdu, function, len(addresses)):
            return data
        raise self._failure(modbus.exception_code(pdu, function), what)

    def _failure(self, code: int | None, what: str, reasons: Mapping[int, str] | None = None) -> InstrumentError:
        """The error for a reply that is not the one that was asked for. `code` is its exception code, if it has one."""
        if code is None:
            return BadReply(f"the reply does not fit {what}. If this goes on, raise `timeout_s`.")
        if code in _BAD_REQUEST:
            self.line.settle(self.profile.timeout_s)  # it may be the late answer to a resynchronisation, not to this
        if code == modbus.GATEWAY_GOT_NO_REPLY:
            return NoReply(
                f"the gateway answers, but unit {self.profile.unit_id} behind it does not (exception {code}). "
                "Check `unit_id`, and the cable and the line settings between the gateway and the device."
            )
        reason = (reasons or {}).get(code) or _EXCEPTIONS.get(code, "see its manual")
        error_type = Busy if code == modbus.BUSY else Refused
        return error_type(f"the device refuses {what} (exception {code}): {reason}.")

    def _send(self, pdu: bytes, what: str) -> None:
        if self._gap_s:
            self.line.keep_silent(self._gap_s)
        self._transaction = self._framing.next_transaction(self._transaction)
        frame = self._framing.encode(modbus.ModbusMessage(self.profile.unit_id, self._transaction, pdu))
        self.line.request(frame, self.profile.timeout_s, what)

    def _next_pdu(self) -> bytes:
        """The next reply from this unit. On TCP, replies to earlier transactions are passed over too."""
        own_unit = self.profile.unit_id
        other_unit = None
        while True:
            try:
                message = self._framing.decode(self.line.next_frame(self._framing.cut_reply))
            except NoReply:
                if other_unit is None:
                    raise
                raise NoReply(f"unit {other_unit} answered, and unit {own_unit} did not. Check `unit_id`.") from None
            if message.unit != own_unit:
                other_unit = message.unit
            elif message.transaction == self._transaction:
                return message.pdu


class Mass6000(Modbus):
    """The driver for a Siemens MASS 6000 Coriolis meter."""

    profile_type = Mass6000Profile
    make = "Siemens MASS 6000"


class Fc410(Modbus):
    """The driver for a Siemens FC410 Coriolis meter."""

    profile_type = Fc410Profile
    make = "Siemens FC410"


class Promass(Modbus):
    """The driver for an Endress+Hauser Promass Coriolis meter."""

    profile_type = PromassProfile
    make = "Endress+Hauser Promass"
