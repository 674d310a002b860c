"""CAI 600 and 700 series analysers: the HFID, the CLD and the NDIR."""

from drivers.instruments.ak import AkAnalyser, Fault
from drivers.line import Line
from drivers.profiles.ak import CAI_MODES, CaiProfile
from drivers.reading import Quality, Reading


def _run(first: int, pattern: str, parts: str, quality: Quality = Quality.INVALID) -> dict[int, Fault]:
    return {number: Fault(pattern.format(part), 0, quality) for number, part in enumerate(parts.split(","), first)}


def _by_channel(first: int, text: str, quality: Quality = Quality.INVALID) -> dict[int, Fault]:
    return {first + channel - 1: Fault(f"{text} on channel {channel}", channel, quality) for channel in (1, 2, 3)}


# The 600 series' numbers. Concentration alarms are the user's own thresholds, and say nothing about the reading.
_FAULTS = {
    "hfid": {
        1: Fault("flame out"),
        **_run(2, "{} pressure", "sample,air,fuel,air inject,fuel inject"),
        **_run(7, "{} temperature", "filter,burner,oven,cutter,pump"),
        **_run(12, "{} pressure controller", "sample,air,fuel,air inject,fuel inject"),
        **_run(17, "{}", "over range,converter over range,converter under range", Quality.OVER_RANGE),
        **_run(20, "range {} not calibrated", "1,2,3,4"),
        **_run(24, "{}", "low concentration,high concentration,clock", Quality.GOOD),
        27: Fault("general alarm"),
        29: Fault("calibration alarm"),
    },
    "cld": {
        **_run(1, "{} pressure", "sample,air"),
        **_run(3, "{} temperature", "oven,converter,pump,diode,cell,gas dryer,O2 detector"),
        **_run(10, "{} pressure controller", "sample,air"),
        **_run(12, "{}", "over range,converter over range,converter under range", Quality.OVER_RANGE),
        **_run(15, "range {} not calibrated", "1,2,3,4"),
        19: Fault("reaction chamber pressure"),
        **_run(20, "{} concentration", "low,high", Quality.GOOD),
        24: Fault("general alarm"),
        26: Fault("calibration alarm"),
    },
    "ndir": {
        **_by_channel(1, "flow"),
        **_run(4, "{}", "external input 1,external input 2,pressure,temperature"),
        **_by_channel(8, "not calibrated"),
        **_by_channel(11, "low concentration", Quality.GOOD),
        **_by_channel(14, "high concentration", Quality.GOOD),
        **_by_channel(17, "temperature"),
        **_by_channel(20, "pressure controller"),
        **_by_channel(23, "over range", Quality.OVER_RANGE),
        **_by_channel(26, "converter over range", Quality.OVER_RANGE),
        **_by_channel(29, "converter under range", Quality.OVER_RANGE),
        33: Fault("general alarm"),
        34: Fault("in remote", quality=Quality.GOOD),
        **_by_channel(35, "calibration alarm"),
    },
}


class Cai(AkAnalyser[CaiProfile]):
    profile_type = CaiProfile

    def __init__(self, profile: CaiProfile, line: Line) -> None:
        super().__init__(profile, line)
        self._all_at_once = profile.model == "ndir" and len(profile.signals) > 1
        self._requests = [(name, f"AKON K{signal.channel}") for name, signal in profile.signals.items()]

    def identify(self) -> str:
        """The K number of AKEN picks the item: name, model, serial number."""
        return ", ".join(" ".join(self.ask(f"AKEN K{item}")) for item in range(3))

    def take_control(self) -> None:
        super().take_control()
        if self.profile.mode:
            self.ask(f"{CAI_MODES[self.profile.model][self.profile.mode]} K0")

    def concentrations(self) -> dict[str, Reading]:
        if self._all_at_once:
            values = self.ask_values("AKON K0", self._channels[-1], timestamp=True)
            return {name: values[signal.channel - 1] for name, signal in self.profile.signals.items()}
        readings = {}
        for name, request in self._requests:
            readings[name] = self.ask_values(request, 1, timestamp=True)[0]
        return readings

    def describe_fault(self, number: int, channel: int) -> Fault:
        known = _FAULTS[self.profile.model].get(number)
        return known._replace(text=f"fault {number}: {known.text}") if known else super().describe_fault(number, 0)
