"""A Magtrol DSP6001, or one channel of a DSP7000."""

import math

from drivers.codecs import magtrol, text
from drivers.profiles.magtrol import Dsp6001Profile
from simulators.devices.base import Device, has_value


class MagtrolDevice(Device[Dsp6001Profile]):
    """It has no error reply. A reading that it cannot give raises its alarm."""

    def cut(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        return text.cut_at_lf(buffer)

    def answer(self, request: bytes) -> bytes:
        command, dialect = request.decode("latin-1"), self.profile.dialect
        if command == dialect.query:
            return f"{self._output(dialect)}\r\n".encode()
        if command == "*IDN?":
            return f"Simulated {dialect.model} {self.serial_number}\r\n".encode()
        speed = command.removeprefix(dialect.speed_prefix)
        if command[:1] in ("R", "N", "Q") and command[1:] == dialect.release[1:]:
            self.rig.release_load()
        elif speed != command and text.is_number(speed):
            self.rig.hold_speed(float(speed))
        return b""

    def _output(self, dialect: magtrol.Dialect) -> str:
        values, letter = {"speed": 0.0, "torque": 0.0}, "R"
        for name, signal in self.profile.signals.items():
            reading = self.rig.read(name)
            limit = 99_999 if signal.quantity == "speed" else 9999
            if not has_value(reading) or abs(reading.value) > limit:
                letter = magtrol.ALARM
            values[signal.quantity] = min(max(reading.value, -limit), limit) if math.isfinite(reading.value) else 0.0
        torque = values["torque"]
        decimals = 4 - len(str(int(abs(torque))))
        return f"S{abs(values['speed']):{dialect.speed_width}.0f}T{torque:#.{decimals}f}{letter}"
