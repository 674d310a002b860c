"""I/O modules whose terminals have names: the LabJack T7, the ADAM-6024 and WAGO 750 couplers."""

import math
import re
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.codecs import labjack, modbus, wago
from drivers.codecs.points import FLAG_BITS, InputPoint, OutputPoint
from drivers.codecs.registers import Register
from drivers.profiles.base import Keys, ScaledChannel
from drivers.profiles.modbus import IdentityRegisters, ModbusLink, check_keys_of_a_bit
from drivers.profiles.output_profile import OutputProfile, WiredOutput
from drivers.profiles.outputs import BagValves, EngineOutputs, Level, Switch, ValveSet

Kind = Literal["analogue input", "analogue output", "digital input", "digital output"]

_TERMINAL = re.compile(r"([A-Z]+) ?([0-9]{1,4})")
_DIGITAL_PREFIXES = ("DI", "DIO", "FIO", "EIO", "CIO", "MIO")
_FULL_SCALE_V = 10.0
_ROOM_BELOW_ZERO_GAS_V = 0.05
_HOLDING = modbus.READ_HOLDING_REGISTERS


class Terminal(NamedTuple):
    """A terminal's name, such as AIN0, in its two parts."""

    prefix: str
    number: int


def _terminal(name: object) -> Terminal:
    match = _TERMINAL.fullmatch(str(name).strip().upper())
    return Terminal(match[1], int(match[2])) if match else Terminal("", 0)


def is_digital(terminal: object) -> bool:
    """Whether this is the name of a digital input."""
    return _terminal(terminal).prefix in _DIGITAL_PREFIXES


class TerminalChannel(ScaledChannel):
    """A signal of an I/O module: the volts at an analogue input, or the state of a digital one."""

    usual_keys = ["terminal", "scale", "offset"]

    terminal: str = Field(title="Terminal")
    """Such as AIN0 or FIO0 on a LabJack, and AI1 or DI1 on an ADAM or a WAGO."""
    scale: float = Field(1.0, title="One volt is [unit]")
    """The volts are multiplied by this. An analyser that gives 10 V for 2000 ppm has 200."""
    inverted: bool = Field(False, title="Inverted")
    """For a digital input: the signal is 1 while the input is off."""

    @property
    def is_a_bit(self) -> bool:
        return is_digital(self.terminal)

    @model_validator(mode="before")
    @classmethod
    def _unit_of_a_bit(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and is_digital(table.get("terminal")):
            return {"unit": "1", **table}
        return table

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.is_a_bit:
            check_keys_of_a_bit(self)
        elif self.inverted:
            raise ValueError("`inverted` is for a digital input. For a voltage, give a negative `scale`")
        elif self.unit != "V" and "scale" not in self.model_fields_set:
            raise ValueError(f"the input gives volts. Give `scale`: how many {self.unit} one volt stands for")
        return self


class _AtATerminal(Keys):
    """Where an output of an I/O module is."""

    terminal: str = Field(title="Terminal")
    """Such as DAC0 or FIO0 on a LabJack, and AO1 or DO1 on an ADAM or a WAGO."""


class TerminalLevel(_AtATerminal, Level):
    """A set point as a voltage."""

    is_in_volts = True

    at_low: float = Field(title="Output at the lowest [V]")
    at_high: float = Field(title="Output at the highest [V]")


class TerminalSwitch(_AtATerminal, Switch):
    """A digital output."""


class ModuleProfile(ModbusLink, OutputProfile):
    """The base for I/O modules, whose register map is built in."""

    usual_keys = ["signals", "outputs", "valves", "watchdog_s"]
    terminals: ClassVar[Mapping[Kind, Mapping[str, range]]]
    """The numbers that each kind of terminal has, by their prefix."""

    framing: Literal["rtu", "tcp"] = "tcp"
    signals: Mapping[str, TerminalChannel] = {}
    outputs: EngineOutputs[TerminalLevel, TerminalSwitch] | None = None
    valves: Mapping[str, ValveSet[TerminalSwitch]] = {}
    bags: tuple[BagValves[TerminalSwitch], ...] = ()
    filter_pump: TerminalSwitch | None = None

    @classmethod
    def terminal_names(cls, *kinds: Kind, most: int) -> list[str]:
        """The first few of each sort, for a form to offer."""
        sorts = [sort for kind in kinds for sort in cls.terminals[kind].items()]
        return [f"{prefix}{number}" for prefix, numbers in sorts if prefix != "DIO" for number in numbers[:most]]

    @abstractmethod
    def _analogue_input(self, terminal: Terminal, channel: TerminalChannel) -> InputPoint:
        """It reads volts."""

    @abstractmethod
    def _digital_input(self, terminal: Terminal) -> InputPoint: ...

    @abstractmethod
    def _analogue_output(self, terminal: Terminal) -> OutputPoint: ...

    @abstractmethod
    def _digital_output(self, terminal: Terminal) -> OutputPoint: ...

    def registers(self) -> dict[str, Register]:
        return {name: point.register for name, point in self.points().items()}

    def points(self) -> dict[str, InputPoint]:
        points = {}
        for name, channel in self.signals.items():
            try:
                points[name] = self._input_point(channel)
            except ValueError as error:
                raise ValueError(f"the signal {name}: {error}") from None
        return points

    def output_point(self, keys: Level | Switch) -> OutputPoint:
        assert isinstance(keys, _AtATerminal)
        if isinstance(keys, Level):
            return self._analogue_output(self._find(keys.terminal, "analogue output"))
        return self._digital_output(self._find(keys.terminal, "digital output"))

    def _input_point(self, channel: TerminalChannel) -> InputPoint:
        if channel.is_a_bit:
            point = self._digital_input(self._find(channel.terminal, "digital input"))
            return replace(point, inverted=channel.inverted)
        point = self._analogue_input(self._find(channel.terminal, "analogue input"), channel)
        volts = point.register
        scaled = replace(volts, scale=volts.scale * channel.scale, offset=volts.offset * channel.scale + channel.offset)
        return replace(point, register=scaled)

    def _find(self, name: str, kind: Kind) -> Terminal:
        """A name such as "output 2" will do, where the module has only one sort of terminal of that kind."""
        terminal = _terminal(name)
        known = self.terminals[kind]
        if len(known) == 1 and terminal.prefix == kind.split()[1].upper():
            terminal = Terminal(next(iter(known)), terminal.number)
        if terminal.number not in known.get(terminal.prefix, ()):
            choices = ", ".join(f"{prefix}{numbers[0]} to {prefix}{numbers[-1]}" for prefix, numbers in known.items())
            raise ValueError(f'"{name[:40]}" is no {kind} of this module. Choose from {choices}')
        return terminal

    @model_validator(mode="after")
    def _has_a_use(self) -> Self:
        if not self.signals and not self.wiring():
            raise ValueError("give the module `signals` to read, `outputs` or `valves` to switch, or both")
        for key in ("function", "float_order"):
            if key in self.model_fields_set:
                raise ValueError(f"this module's registers are built in. Leave `{key}` out")
        return self


class T7Profile(ModuleProfile):
    """The keys of the `labjack-t7` driver."""

    model_config = ConfigDict(title="LabJack T7")
    usual_keys = []

    _LINES: ClassVar = {"FIO": range(8), "EIO": range(8), "CIO": range(4), "MIO": range(3), "DIO": range(23)}
    terminals: ClassVar = {
        "analogue input": {"AIN": range(14)},
        "analogue output": {"DAC": range(2), "TDAC": range(22)},
        "digital input": _LINES,
        "digital output": _LINES,
    }

    max_gap: int = Field(24, ge=0, le=123)
    identity: IdentityRegisters | None = IdentityRegisters(address=labjack.SERIAL_NUMBER.address, count=2)

    @property
    def built_in_watchdog(self) -> Literal["idle"]:
        return "idle"

    def watchdog_reaches(self, output: WiredOutput) -> bool:
        return self.watchdog_s is not None and output.point.register.address < labjack.TICK_DAC0

    def _analogue_input(self, terminal: Terminal, channel: TerminalChannel) -> InputPoint:
        return InputPoint(_HOLDING, Register(2 * terminal.number, "float32"), ends=(-_FULL_SCALE_V, _FULL_SCALE_V))

    def _digital_input(self, terminal: Terminal) -> InputPoint:
        """Reading a line's own register would turn it into an input, so all lines are read at once."""
        return InputPoint(_HOLDING, labjack.ALL_LINES, bit=labjack.FIRST_LINE[terminal.prefix] + terminal.number)

    def _analogue_output(self, terminal: Terminal) -> OutputPoint:
        if terminal.prefix == "TDAC":
            register = Register(labjack.TICK_DAC0 + 2 * terminal.number, "float32")
            return OutputPoint(modbus.WRITE_REGISTERS, register, limits=(-10, 10))
        register = Register(labjack.DAC0 + 2 * terminal.number, "float32")
        return OutputPoint(modbus.WRITE_REGISTERS, register, InputPoint(_HOLDING, register), limits=(0, 5))

    def _digital_output(self, terminal: Terminal) -> OutputPoint:
        state = self._digital_input(terminal)
        return OutputPoint(modbus.WRITE_REGISTERS, Register(labjack.LINE0 + (state.bit or 0), "uint16"), state)

    @model_validator(mode="after")
    def _each_line_has_one_use(self) -> Self:
        if self.watchdog_s is not None and not self.watchdog_s.is_integer():
            raise ValueError("a T7 counts its watchdog's time in whole seconds. Round `watchdog_s`")
        users = {point.bit: name for name, point in self.points().items() if point.bit is not None}
        for output in self.wiring().values():
            address = output.point.register.address
            lines = []
            user = output.name
            if address >= labjack.TICK_DAC0:  # its two outputs are driven through a pair of lines
                first_line = (address - labjack.TICK_DAC0) // 4 * 2
                lines = [first_line, first_line + 1]
                user = "an LJTick-DAC"
            elif address >= labjack.LINE0:
                lines = [address - labjack.LINE0]
            for line in lines:
                if users.setdefault(line, user) != user:
                    raise ValueError(f"{users[line]} and {user} both use the line DIO{line}. Give each its own")
        return self


class Adam6024Profile(ModuleProfile):
    """The keys of the `adam-6024` driver."""

    model_config = ConfigDict(title="Advantech ADAM-6024")
    usual_keys = []

    terminals: ClassVar = {
        "analogue input": {"AI": range(6)},
        "analogue output": {"AO": range(2)},
        "digital input": {"DI": range(2)},
        "digital output": {"DO": range(2)},
    }

    max_gap: int = Field(4, ge=0, le=123)

    def _analogue_input(self, terminal: Terminal, channel: TerminalChannel) -> InputPoint:
        register = Register(terminal.number, "uint16", scale=2 * _FULL_SCALE_V / 65535, offset=-_FULL_SCALE_V)
        return InputPoint(_HOLDING, register, ends=(0, 65535), status_address=20 + terminal.number)

    def _digital_input(self, terminal: Terminal) -> InputPoint:
        return InputPoint(modbus.READ_COILS, Register(terminal.number, "uint16"), bit=0)

    def _analogue_output(self, terminal: Terminal) -> OutputPoint:
        register = Register(10 + terminal.number, "uint16", scale=_FULL_SCALE_V / 4095)
        return OutputPoint(modbus.WRITE_REGISTER, register, InputPoint(_HOLDING, register), limits=(0, _FULL_SCALE_V))

    def _digital_output(self, terminal: Terminal) -> OutputPoint:
        coil = Register(16 + terminal.number, "uint16")
        return OutputPoint(modbus.WRITE_COIL, coil, InputPoint(modbus.READ_COILS, coil))


class WagoChannel(TerminalChannel):
    """A signal of a WAGO coupler, whose inputs differ from one module to the next."""

    usual_keys = ["bipolar"]

    bipolar: bool = Field(False, title="Input is ±10 V")
    """The input is set to -10 to +10 V, and not 0 to 10 V. An analyser needs that, or a zero above 0 V."""
    flag_bits: bool = Field(False, title="Flags in the lowest bits")
    """The module keeps flags in the lowest three bits of its number. See its manual."""

    @model_validator(mode="after")
    def _sees_below_zero_gas(self) -> Self:
        zero_gas_v = (self.zero_gas - self.offset) / self.scale
        if self.basis and not self.bipolar and zero_gas_v < _ROOM_BELOW_ZERO_GAS_V:
            raise ValueError(
                "a 0 to 10 V input reads 0 for all that is below 0 V, which would bias the analyser's zero. Set the "
                "input to ±10 V and give bipolar = true, or lift the analyser's zero above 0 V and give `offset`"
            )
        return self


class WagoProfile(ModuleProfile):
    """The keys of the `wago-750` driver. Each kind of terminal counts from 1, along the rail from the coupler."""

    model_config = ConfigDict(title="WAGO 750 coupler")
    usual_keys = []

    terminals: ClassVar = {
        "analogue input": {"AI": range(1, 257)},
        "analogue output": {"AO": range(1, 257)},
        "digital input": {"DI": range(1, 513)},
        "digital output": {"DO": range(1, 513)},
    }

    signals: Mapping[str, WagoChannel] = {}

    @property
    def built_in_watchdog(self) -> Literal["zero"]:
        return "zero"

    def _analogue_input(self, terminal: Terminal, channel: TerminalChannel) -> InputPoint:
        assert isinstance(channel, WagoChannel)
        top = wago.FULL_SCALE & ~FLAG_BITS if channel.flag_bits else wago.FULL_SCALE
        bottom = -math.inf  # 0 V is a true reading of a speed, but of a gas it may be a clipped one
        if channel.bipolar:
            bottom = -wago.FULL_SCALE
        elif channel.basis:
            bottom = 0
        register = Register(terminal.number - 1, "int16", scale=_FULL_SCALE_V / wago.FULL_SCALE)
        return InputPoint(modbus.READ_INPUT_REGISTERS, register, ends=(bottom, top), has_flags=channel.flag_bits)

    def _digital_input(self, terminal: Terminal) -> InputPoint:
        return InputPoint(modbus.READ_DISCRETE_INPUTS, Register(terminal.number - 1, "uint16"), bit=0)

    def _analogue_output(self, terminal: Terminal) -> OutputPoint:
        """It is written by function 16, since function 6 feeds the watchdog."""
        register = Register(terminal.number - 1, "uint16", scale=_FULL_SCALE_V / wago.FULL_SCALE)
        read_back = InputPoint(_HOLDING, replace(register, address=wago.READ_BACK + register.address))
        return OutputPoint(modbus.WRITE_REGISTERS, register, read_back, limits=(0, _FULL_SCALE_V))

    def _digital_output(self, terminal: Terminal) -> OutputPoint:
        address = terminal.number - 1
        read_back = InputPoint(modbus.READ_COILS, Register(wago.READ_BACK + address, "uint16"))
        return OutputPoint(modbus.WRITE_COIL, Register(address, "uint16"), read_back)
