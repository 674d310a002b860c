"""Modbus instruments: any register map by its manual, and Coriolis meters by name. Addresses are the wire's, from 0."""

from abc import abstractmethod
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.codecs.registers import ByteOrder, NumberType, Register
from drivers.profiles.base import Channel, Keys, Profile, ScaledChannel, with_fixed_unit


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

    @property
    def bus_address(self) -> tuple[str, str]:
        return f"Modbus {self.framing.upper()}", str(self.unit_id)

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        if self.flow_control == "xon-xoff" or self.data_bits != 8:
            raise ValueError("Modbus is binary: it needs 8 data bits, and XON/XOFF would swallow some of its bytes")
        if self.framing == "rtu" and not 1 <= self.unit_id <= 247:
            raise ValueError("on Modbus RTU, `unit_id` goes from 1 to 247")
        ordered = sorted(self.registers().items(), key=lambda item: item[1].address)
        for (name, register), (next_name, following) in pairwise(ordered):
            if register.end > following.address:
                raise ValueError(f"{name} and {next_name} share register {following.address}. Give each its own")
        for name, register in ordered:
            if register.end > 65536:
                raise ValueError(f"{name} runs past the last address, 65535")
        return self


class ModbusChannel(ScaledChannel):
    """A signal of the `modbus` driver, which is found by its address."""

    usual_keys = ["address", "type", "scale"]

    address: int = Field(ge=0, le=65535, title="Address")
    """Of the value's first register, counted from 0. Most manuals count from 1."""
    type: NumberType = Field(title="Number type")
    """How the value is written, from the device's manual."""
    invalid: float | None = Field(None, title="No-value code")
    """The number that the device sends when it has no value, before scaling."""


class ModbusProfile(ModbusLink):
    """The keys of the `modbus` driver, for a device of any make."""

    model_config = ConfigDict(title="Modbus device of any make")
    usual_keys = ["float_order"]

    signals: Mapping[str, ModbusChannel] = Field(min_length=1)

    @model_validator(mode="after")
    def _order_is_stated(self) -> Self:
        has_32_bit_values = any(signal.type.endswith("32") for signal in self.signals.values())
        if has_32_bit_values and "float_order" not in self.model_fields_set:
            raise ValueError("32-bit values need `float_order`: ABCD, CDAB, BADC or DCBA, as the device's manual says")
        return self

    def registers(self) -> dict[str, Register]:
        return {
            name: Register(
                signal.address,
                signal.type,
                self.float_order,
                scale=signal.scale,
                offset=signal.offset,
                invalid=signal.invalid,
            )
            for name, signal in self.signals.items()
        }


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
