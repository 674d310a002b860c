"""Alicat flow meters and controllers. They are only read: no set point, tare or gas is ever sent."""

from collections.abc import Mapping

from drivers.codecs import alicat, text
from drivers.errors import BadReply, Refused
from drivers.instruments.base import Instrument
from drivers.instruments.dialogue import Dialogue
from drivers.line import Line
from drivers.profiles.alicat import AlicatProfile
from drivers.reading import Quality, Reading

# The meter derives mass flow from volume flow, pressure and temperature, so it is no better than any of them.
_OVER_RANGE = {
    "mass_flow": {"MOV", "VOV", "POV", "TOV"},
    "volumetric_flow": {"VOV"},
    "pressure": {"POV"},
    "temperature": {"TOV"},
    "total": {"OVR", "TMF"},
    "setpoint": set(),
}
_COLUMN_NAMES = {
    "Abs Press": "pressure",
    "Flow Temp": "temperature",
    "Volu Flow": "volumetric_flow",
    "Mass Flow": "mass_flow",
}
_TABLE_BYTES = 2000


class Alicat(Instrument[AlicatProfile]):
    profile_type = AlicatProfile

    def __init__(self, profile: AlicatProfile, line: Line) -> None:
        super().__init__(profile, line)
        self._dialogue = Dialogue(line, profile, "\r")
        self._faults: tuple[str, ...] = ()

    def identify(self) -> str:
        reply = self._dialogue.ask_until(f"{self.profile.unit_id}VE", self._is_firmware)
        return f"Alicat {' '.join(reply.split())}"

    def configure(self) -> None:
        """A frame has no names or units, so compare the profile with the meter's own table of its columns."""
        table = [self._dialogue.ask(f"{self.profile.unit_id}??D*", _TABLE_BYTES * self.profile.seconds_per_byte)]
        while self.line.is_still_talking():
            table.append(self._dialogue.next_line())
        if columns := alicat.numeric_columns(table):
            self._check_columns(columns)

    def read(self) -> Mapping[str, Reading]:
        profile = self.profile
        line = self._dialogue.ask_until(profile.unit_id, self._is_not_a_neighbour)
        if line.strip() == alicat.REJECTED:
            raise Refused("the meter rejects the poll. Check the line settings.")
        frame = alicat.parse_frame(line)
        if frame.unit_id is None:
            raise BadReply(f"the meter is streaming. Stop it with @@={profile.unit_id} from a terminal.")
        if len(frame.values) != len(profile.columns):
            raise BadReply(f"{line!r} does not hold {len(profile.columns)} numbers. List them in `columns`.")
        wrong_gas = profile.gas not in (None, frame.gas)
        self._faults = tuple(f"status {word}" for word in frame.status if word != "LCK")
        if wrong_gas:
            self._faults += (f"the meter is set to {frame.gas}, not {profile.gas}",)
        readings = {}
        for name, signal in profile.signals.items():
            reading = text.scaled(frame.values[profile.columns.index(signal.quantity)], signal.scale, signal.offset)
            if wrong_gas or "ADC" in frame.status:
                reading = Reading(reading.value, Quality.INVALID)
            elif _OVER_RANGE[signal.quantity].intersection(frame.status):
                reading = Reading(reading.value, Quality.OVER_RANGE)
            readings[name] = reading
        return readings

    def faults(self) -> tuple[str, ...]:
        return self._faults

    def resynchronise(self) -> None:
        self._dialogue.resynchronise(f"{self.profile.unit_id}VE", self._is_firmware)

    def _is_firmware(self, line: str) -> bool:
        found = alicat.firmware(line)
        return found is not None and found[0] == self.profile.unit_id

    def _is_not_a_neighbour(self, line: str) -> bool:
        return not (line[:1].isupper() and line[1:2] == " ") or line[0] == self.profile.unit_id

    def _check_columns(self, columns: list[tuple[str, str]]) -> None:
        listed = self.profile.columns
        if len(columns) != len(listed) or any(
            _COLUMN_NAMES.get(name, quantity) != quantity for (name, _), quantity in zip(columns, listed, strict=True)
        ):
            raise Refused(f"the meter sends {', '.join(name for name, _ in columns)}. List these in `columns`.")
        for name, signal in self.profile.signals.items():
            unit, expected = columns[listed.index(signal.quantity)][1], signal.device_unit or signal.unit
            if expected not in (unit, alicat.UNITS.get(unit)):
                raise Refused(f"the meter sends {name} in {unit}, not {expected}. Mend `unit` or `device_unit`.")
