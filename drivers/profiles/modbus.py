"""Modbus instruments: any register map by its manual, and Coriolis meters by name. Addresses are the wire's, from 0."""

from abc import abstractmethod
from collections.abc import Mapping
from itertools import combinations
from typing import Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.codecs import modbus
from drivers.codecs.points import InputPoint, OutputPoint
from drivers.codecs.registers import ByteOrder, NumberType, Register
from drivers.profiles.base import Channel, Keys, Profile, ScaledChannel, with_fixed_unit
from drivers.profiles.output_profile import OutputProfile
from drivers.profiles.outputs import BagValves, EngineOutputs, Level, Switch, ValveSet

Table = Literal["coil", "discrete-input", "holding-register", "input-register"]
_READ_FUNCTIONS: Mapping[Table, int] = {
    "coil": modbus.READ_COILS,
    "discrete-input": modbus.READ_DISCRETE_INPUTS,
    "holding-register": modbus.READ_HOLDING_REGISTERS,
    "input-register": modbus.READ_INPUT_REGISTERS,
}
TABLES_OF_BITS = ("coil", "discrete-input")
_ADDRESSES = 65536


class StatusRegister(Keys):
    """A register that holds one known value while the device is healthy."""

    address: int = Field(ge=0, le=65535, title="Address")
    """Counted from 0. Most manuals count from 1."""
    healthy: int = Field(ge=0, le=65535, title="Healthy value")
    """What the register holds while all is well."""


class IdentityRegisters(Keys):
    """A block of registers that tells one device from another."""

    address: int = Field(ge=0, le=65503, title="First address")
    """Counted from 0. Most manuals count from 1."""
    count: int = Field(ge=1, le=32, title="Registers")
    """How many there are."""


class ModbusLink(Profile):
    """The keys of every Modbus instrument."""

    usual_keys = ["framing", "unit_id"]

    baud: int = Field(19200, ge=50, le=12_000_000)
    parity: Literal["none", "even", "odd"] = "even"
    framing: Literal["rtu", "tcp"] = Field("rtu", title="Framing")
    """Modbus RTU or Modbus TCP. RTU through a serial device server stays RTU."""
    unit_id: int = Field(1, ge=0, le=255, title="Unit ID")
    """The device's address on the bus."""
    function: Literal[3, 4] = Field(3, title="Function code")
    """3 reads holding registers, and 4 reads input registers."""
    float_order: ByteOrder = Field("ABCD", title="Byte order")
    """The order of a 32-bit value's bytes, from the device's manual."""
    max_gap: int = Field(123, ge=0, le=123, title="Unused registers")
    """The most unwanted registers that one request may span. Some devices refuse to read any."""
    status: StatusRegister | None = Field(None, title="Status register")
    """While this register does not hold its healthy value, every reading is invalid."""
    identity: IdentityRegisters | None = Field(None, title="Identity registers")
    """Registers that tell this device from another, such as its serial number."""

    @abstractmethod
    def registers(self) -> dict[str, Register]:
        """Where each signal is, and how it is written."""

    def points(self) -> dict[str, InputPoint]:
        """As `registers`, with the function that reads each."""
        return {name: InputPoint(self.function, register) for name, register in self.registers().items()}

    @property
    def bus_address(self) -> tuple[str, str]:
        return f"Modbus {self.framing.upper()}", str(self.unit_id)

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        if self.flow_control == "xon-xoff" or self.data_bits != 8:
            raise ValueError("Modbus is binary: it needs 8 data bits, and XON/XOFF would swallow some of its bytes")
        if self.framing == "rtu" and not 1 <= self.unit_id <= 247:
            raise ValueError("on Modbus RTU, `unit_id` goes from 1 to 247")
        ordered = sorted(self.points().items(), key=lambda item: item[1].register.address)
        for (name, point), (next_name, following) in combinations(ordered, 2):
            if point.overlaps(following):
                raise ValueError(f"{name} and {next_name} share {following.in_words}. Give each its own")
        for name, point in ordered:
            if point.register.end > _ADDRESSES:
                raise ValueError(f"{name} runs past the last address, 65535")
        return self


class ModbusChannel(ScaledChannel):
    """A signal of the `modbus` driver, which is found by its address."""

    usual_keys = ["address", "table", "type", "scale"]

    address: int = Field(ge=0, le=65535, title="Address")
    """Of the value's first register, or of the coil or the input, counted from 0. Most manuals count from 1."""
    table: Table | None = Field(None, title="Table")
    """Which kind of address this is. If empty: the registers that the function code reads."""
    type: NumberType = Field(title="Number type")
    """How the value is written, from the device's manual. It may be left empty for a single bit."""
    bit: int | None = Field(None, ge=0, le=31, title="Bit")
    """The signal is only this bit of the register, counted from 0, the lowest."""
    inverted: bool = Field(False, title="Inverted")
    """For a single bit: the signal is 1 while the bit is 0."""
    invalid: float | None = Field(None, title="No-value code")
    """The number that the device sends when it has no value, before scaling."""
    input_ends: tuple[float, float] | None = Field(None, title="Ends of the input")
    """The least and the greatest number that an analogue input gives. A reading at either is over range."""

    @property
    def is_a_bit(self) -> bool:
        return self.bit is not None or self.table in TABLES_OF_BITS

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_a_bit(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and ("bit" in table or table.get("table") in TABLES_OF_BITS):
            return {"unit": "1", "type": "uint16", **table}
        return table

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.input_ends and self.input_ends[0] >= self.input_ends[1]:
            raise ValueError("`input_ends` are the least number and then the greatest, as in [0, 32767]")
        if not self.is_a_bit:
            if self.inverted:
                raise ValueError("`inverted` is for a single bit. For a number, give a negative `scale`")
            return self
        check_keys_of_a_bit(self, "invalid", "input_ends")
        if self.table in TABLES_OF_BITS and (self.bit is not None or self.type != "uint16"):
            raise ValueError(f"a {self.table} is a single bit already. Leave `bit` and `type` out")
        if self.type == "float32" or (self.type.endswith("16") and (self.bit or 0) > 15):
            raise ValueError(f'a {self.type} has no bit {self.bit}. Bits count from 0, and type = "uint32" has 32')
        return self


def check_keys_of_a_bit(channel: ScaledChannel, *also_unfit: str) -> None:
    """A bit is 0 or 1, so nothing may scale it, and standing still is no fault."""
    if channel.unit != "1":
        raise ValueError('a single bit has the unit "1". Leave `unit` out')
    for key in ("scale", "offset", "full_scale", "stuck_after_s", *also_unfit):
        if key in channel.model_fields_set:
            raise ValueError(f"`{key}` means nothing for a single bit. Leave it out")


class _Addressed(Keys):
    """Where an output of the `modbus` driver is."""

    usual_keys = ["address", "read_back"]

    address: int = Field(ge=0, le=65535, title="Address")
    """Counted from 0. Most manuals count from 1."""
    read_back: int | None = Field(None, ge=0, le=65535, title="Read back from")
    """The address that shows what the output holds. It may be its own. If empty: it is not read back."""
    read_back_table: Table | None = Field(None, title="Read-back's table")
    """Which kind of address that is. If empty: the output's own."""


class ModbusLevel(_Addressed, Level):
    """A set point in a holding register."""

    type: NumberType = Field(title="Number type")
    """How the value is written, from the device's manual."""


class ModbusSwitch(_Addressed, Switch):
    """A coil, or a holding register that takes one number for on and another for off."""

    usual_keys = ["table"]

    table: Literal["coil", "holding-register"] = Field("coil", title="Table")
    """Which kind of address this is."""
    on: int = Field(1, ge=0, le=65535, title="Number for on")
    """What a holding register gets."""
    off: int = Field(0, ge=0, le=65535, title="Number for off")
    """What a holding register gets."""

    def number_for(self, is_on: bool) -> float:
        return self.on if is_on != self.inverted else self.off

    @model_validator(mode="after")
    def _numbers_fit(self) -> Self:
        if self.table == "coil" and (self.on, self.off) != (1, 0):
            raise ValueError('`on` and `off` are for table = "holding-register". For a coil, give `inverted`')
        if self.on == self.off:
            raise ValueError("`on` and `off` must differ")
        return self


class ModbusProfile(ModbusLink, OutputProfile):
    """The keys of the `modbus` driver, for a device of any make."""

    model_config = ConfigDict(title="Modbus device of any make")
    usual_keys = ["float_order"]

    signals: Mapping[str, ModbusChannel] = {}
    outputs: EngineOutputs[ModbusLevel, ModbusSwitch] | None = None
    valves: Mapping[str, ValveSet[ModbusSwitch]] = {}
    bags: tuple[BagValves[ModbusSwitch], ...] = ()
    filter_pump: ModbusSwitch | None = None
    write_multiple: bool = Field(False, title="Functions 15 and 16 only")
    """For a device that lacks the functions 5 and 6, which write one coil or one register."""

    @model_validator(mode="after")
    def _order_is_stated(self) -> Self:
        types = [signal.type for signal in self.signals.values()]
        types += [output.point.register.type for output in self.wiring().values()]
        if any(each.endswith("32") for each in types) and "float_order" not in self.model_fields_set:
            raise ValueError("32-bit values need `float_order`: ABCD, CDAB, BADC or DCBA, as the device's manual says")
        return self

    @model_validator(mode="after")
    def _has_something_to_read(self) -> Self:
        wiring = self.wiring()
        if not self.signals and not wiring:
            raise ValueError("give the instrument `signals` to read, `outputs` to write, or both")
        if not (self.signals or self.status or self.identity or any(each.point.read_back for each in wiring.values())):
            raise ValueError("nothing would show that the device is there. Give a signal, `identity` or a `read_back`")
        return self

    def registers(self) -> dict[str, Register]:
        return {name: point.register for name, point in self.points().items()}

    def points(self) -> dict[str, InputPoint]:
        return {name: self._input_point(signal) for name, signal in self.signals.items()}

    def _input_point(self, signal: ModbusChannel) -> InputPoint:
        function = _READ_FUNCTIONS[signal.table] if signal.table else self.function
        if signal.table in TABLES_OF_BITS:
            return InputPoint(function, Register(signal.address, "uint16"), bit=0, inverted=signal.inverted)
        register = Register(
            signal.address,
            signal.type,
            self.float_order,
            scale=signal.scale,
            offset=signal.offset,
            invalid=signal.invalid,
        )
        return InputPoint(function, register, bit=signal.bit, inverted=signal.inverted, ends=signal.input_ends)

    def output_point(self, keys: Level | Switch) -> OutputPoint:
        assert isinstance(keys, ModbusLevel | ModbusSwitch)
        table: Table = keys.table if isinstance(keys, ModbusSwitch) else "holding-register"
        number_type: NumberType = keys.type if isinstance(keys, ModbusLevel) else "uint16"
        register = self._register_in(table, keys.address, number_type)
        if table == "coil":
            function = modbus.WRITE_COILS if self.write_multiple else modbus.WRITE_COIL
        elif self.write_multiple or number_type.endswith("32"):
            function = modbus.WRITE_REGISTERS
        else:
            function = modbus.WRITE_REGISTER

        read_back = None
        if keys.read_back is not None:
            shown_in = keys.read_back_table or table
            if (shown_in in TABLES_OF_BITS) != (table == "coil"):
                raise ValueError(f"a {table} cannot be read back from a {shown_in}. Change `read_back_table`")
            read_back = InputPoint(_READ_FUNCTIONS[shown_in], self._register_in(shown_in, keys.read_back, number_type))
        if max(register.end, read_back.register.end if read_back else 0) > _ADDRESSES:
            raise ValueError("it runs past the last address, 65535")
        return OutputPoint(function, register, read_back=read_back, limits=register.limits)

    def _register_in(self, table: Table, address: int, number_type: NumberType) -> Register:
        return Register(address, number_type, "ABCD" if table in TABLES_OF_BITS else self.float_order)


class CoriolisChannel(Channel):
    """A signal of a Coriolis meter, which is found by its quantity."""

    quantity: Literal["mass_flow", "volume_flow", "density", "temperature", "total"] = Field(title="Quantity")
    """Which of the meter's values this is."""


class CoriolisProfile(ModbusLink):
    """The base for Coriolis meters, whose register map is built in as `addresses`."""

    addresses: ClassVar[Mapping[str, int]]
    signals: Mapping[str, CoriolisChannel] = Field(min_length=1)

    def address_of(self, quantity: str) -> int:
        if quantity not in self.addresses:
            raise ValueError(f"this meter's {quantity} register is not known. Choose from {', '.join(self.addresses)}")
        return self.addresses[quantity]

    def registers(self) -> dict[str, Register]:
        return {
            name: Register(self.address_of(signal.quantity), "float32", self.float_order)
            for name, signal in self.signals.items()
        }


class SiemensChannel(CoriolisChannel):
    """A signal of a Siemens Coriolis meter, which always sends SI units."""

    @model_validator(mode="before")
    @classmethod
    def _si_unit(cls, table: Any) -> Any:
        units = {"mass_flow": "kg/s", "volume_flow": "m3/s", "density": "kg/m3", "temperature": "degC"}
        return with_fixed_unit(table, units)


class Mass6000Profile(CoriolisProfile):
    """The keys of the `siemens-mass6000` driver."""

    model_config = ConfigDict(title="Siemens MASS 6000 Coriolis meter")

    addresses: ClassVar = {"mass_flow": 3000, "volume_flow": 3002, "density": 3004, "temperature": 3006, "total": 3022}
    signals: Mapping[str, SiemensChannel] = Field(min_length=1)


class Fc410Profile(Mass6000Profile):
    """The keys of the `siemens-fc410` driver."""

    model_config = ConfigDict(title="Siemens FC410 Coriolis meter")

    addresses: ClassVar = {"mass_flow": 3000, "volume_flow": 3002, "density": 3004, "temperature": 3010}


class PromassProfile(CoriolisProfile):
    """The keys of the `promass` driver."""

    model_config = ConfigDict(title="Endress+Hauser Promass Coriolis meter")
    usual_keys = []

    addresses: ClassVar = {"mass_flow": 2007, "volume_flow": 2009, "density": 2013, "temperature": 2017, "total": 2610}
    unit_id: int = Field(247, ge=0, le=255)
    float_order: ByteOrder = "CDAB"
    register_offset: Literal[-1, 0] = Field(-1, title="Register offset")
    """From the manual's register numbers to wire addresses."""

    def address_of(self, quantity: str) -> int:
        return super().address_of(quantity) + self.register_offset
