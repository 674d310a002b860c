"""I/O modules: how each is recognised, and how its own watchdog is set up."""

import math
from collections.abc import Mapping
from contextlib import suppress

from drivers.codecs import labjack, modbus, wago
from drivers.codecs.points import Block, OutputPoint
from drivers.codecs.registers import Register
from drivers.errors import InstrumentError, Refused, WatchdogExpired
from drivers.instruments.modbus_outputs import ModbusWithOutputs
from drivers.profiles.io_modules import Adam6024Profile, T7Profile, WagoProfile

_T7_KEY = 0x454D
"""Any number would do."""
_T7_SAME_VOLTS = 0.005


class _Module(ModbusWithOutputs):
    """The base of a module with registers of its own, beside those of its terminals."""

    def _number_in(self, register: Register) -> float:
        block = Block(modbus.READ_HOLDING_REGISTERS, range(register.address, register.end))
        return register.raw(self._fetch(block))

    def _check_known_answer(self, register: Register, expected: int) -> None:
        """Nothing is written to a device that is not what the cell file says."""
        number = int(self._number_in(register))
        if number != expected:
            raise Refused(
                f"register {register.address} holds {number:#x}, where a {self.make} has {expected:#x}. "
                "Check the port and the driver."
            )


class T7(_Module):
    """The driver for a LabJack T7.

    Its watchdog's settings are in flash, which wears out. So they are written only if they differ, and they stay.
    """

    profile_type = T7Profile
    make = "LabJack T7"

    def identify(self) -> str:
        self._check_known_answer(labjack.TEST, labjack.TEST_VALUE)
        return f"{self.make}, serial number {self._number_in(labjack.SERIAL_NUMBER):.0f}"

    def _arm_watchdog(self) -> None:
        wanted = self._watchdog_settings()
        changes = self._differing(wanted)
        if not changes:
            return
        self._set(labjack.WATCHDOG_ENABLE, 0)
        for register, number in changes.items():
            if register != labjack.WATCHDOG_ENABLE:
                self._set(register, number)
        self._set(labjack.WATCHDOG_ENABLE, 1)
        if changes := self._differing(wanted):
            address = next(iter(changes)).address
            raise Refused(f"its watchdog does not keep the setting in register {address}. Check its firmware.")

    def _feed(self) -> None:
        self._set(labjack.WATCHDOG_CLEAR, _T7_KEY)

    def _watchdog_settings(self) -> dict[Register, float]:
        """The throttle goes to idle, the ignition off and the valves to sample. The brake is left as it is."""
        settings: dict[Register, float] = dict.fromkeys(labjack.WATCHDOG_SETS_DAC, 0)
        lines = 0
        states = 0
        for output in self._bank.wiring.values():
            address = output.point.register.address
            if output.safe is None or not self._keys.watchdog_reaches(output):
                continue
            if address >= labjack.LINE0:
                lines |= 1 << address - labjack.LINE0
                states |= int(output.safe) << address - labjack.LINE0
            else:
                dac = (address - labjack.DAC0) // 2
                settings[labjack.WATCHDOG_SETS_DAC[dac]] = 1
                settings[labjack.WATCHDOG_DAC_VOLTS[dac]] = output.safe
        return settings | {
            labjack.WATCHDOG_ENABLE: 1,
            labjack.WATCHDOG_SECONDS: self._keys.watchdog_s or 0,
            labjack.WATCHDOG_STRICT: 1,
            labjack.WATCHDOG_KEY: _T7_KEY,
            labjack.WATCHDOG_RESTARTS: 0,  # a restart would let go of the brake too
            labjack.WATCHDOG_SETS_LINES: int(bool(lines)),
            labjack.WATCHDOG_LINE_STATES: states,
            labjack.WATCHDOG_LINE_DIRECTIONS: lines,
            labjack.WATCHDOG_LINES_LEFT_ALONE: (1 << labjack.LINES) - 1 & ~lines,
        }

    def _differing(self, wanted: Mapping[Register, float]) -> dict[Register, float]:
        return {
            register: number
            for register, number in wanted.items()
            if not math.isclose(self._number_in(register), number, rel_tol=0, abs_tol=_T7_SAME_VOLTS)
        }

    def _set(self, register: Register, number: float) -> None:
        self._write(OutputPoint(modbus.WRITE_REGISTERS, register), number)


class Adam6024(ModbusWithOutputs):
    """The driver for an Advantech ADAM-6024. No watchdog of its own is known."""

    profile_type = Adam6024Profile
    make = "Advantech ADAM-6024"


class Wago750(_Module):
    """The driver for a WAGO 750 coupler. Its watchdog sets every output to 0, and then it refuses every request."""

    profile_type = WagoProfile
    make = "WAGO 750 coupler"

    def identify(self) -> str:
        if self._has_control:
            with suppress(WatchdogExpired):
                self._number_in(wago.TEST)
            self._catch_up()
        self._check_known_answer(wago.TEST, wago.TEST_VALUE)
        return super().identify()

    def reset_watchdog(self) -> None:
        """The throttle is closed at once, in case the coupler goes back to the values that it had."""
        self._disarm_watchdog()
        self._close_throttle()

    def _arm_watchdog(self) -> None:
        """Its settings can be changed only while it is stopped, which a bad link could leave it. So that is avoided."""
        settings = {
            wago.WATCHDOG_TIME: math.ceil((self._keys.watchdog_s or 0) / wago.WATCHDOG_STEP_S - 1e-6),
            wago.WATCHDOG_FUNCTIONS: 1 << (modbus.WRITE_REGISTER - 1),  # only the function that feeds it on purpose
        }
        as_it_should_be = {wago.WATCHDOG_STATE: wago.RUNNING, **settings}
        if all(self._number_in(register) == number for register, number in as_it_should_be.items()):
            return
        self._close_throttle()
        self._disarm_watchdog()
        for register, number in settings.items():
            self._set(register, number)

    def _disarm_watchdog(self) -> None:
        self._set(wago.WATCHDOG_STOP, wago.STOP_KEY)

    def _feed(self) -> None:
        self._heartbeat = not self._heartbeat
        self._set(wago.WATCHDOG_TRIGGER, 1 + self._heartbeat)

    def _set(self, register: Register, number: float) -> None:
        self._write(OutputPoint(modbus.WRITE_REGISTER, register), number)

    def _failure(self, code: int | None, what: str, reasons: Mapping[int, str] | None = None) -> InstrumentError:
        if code != modbus.DEVICE_FAILURE:
            return super()._failure(code, what, reasons)
        cause = f"the coupler refuses {what} (exception {code}): its watchdog has expired, or a module has failed."
        if self._keys.watchdog_s:
            return self._expired(f"{cause} Monitoring or a test resets the watchdog. If that fails, see its I/O light.")
        return Refused(f"{cause} See its I/O light, or switch it off and on.")
