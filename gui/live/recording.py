"""The samples of a session or a log in memory, for plots and readouts."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from calc.description.model import Description
from calc.equations.mechanics import power
from calc.gases import GasRole, gases_with_role
from calc.regulations import REGULATIONS
from calc.regulations.base import VehicleRegulation
from calc.series import Block
from calc.signals import DILUTED, FLOWS_THAT_SHOW_THE_LOAD, GASES, SIGNALS, SignalDefinition, gas_of, label
from calc.streaming.stream import Source
from daq.config.outputs import valves_of_signals
from daq.results.calculated import CalculatedRun, calculated_signals
from daq.session.reader import Session, good_values
from gui.live.calculated import CalculatedHistory
from gui.plots.samples import SampleHistory
from gui.theme import gas_colour

POWER = "power"

# A silence is a gap once it is longer than both of these.
_LEAST_GAP_S = 1.0
_LEAST_GAP_POLLS = 3.5

_HISTORY_BYTES = 1_000_000
_MAIN_SIGNALS = ("vehicle_speed", "speed", "torque", *gases_with_role(GasRole.POLLUTANT))
_MOST_MAIN_SIGNALS = 8


def _history_for(period_s: float) -> SampleHistory:
    return SampleHistory(longest_step_s=max(_LEAST_GAP_POLLS * period_s, _LEAST_GAP_S))


class PlottedRecording:
    """The signals that were measured, and those that are calculated from them."""

    def __init__(
        self, *, cell_name: str, units: Mapping[str, str], samples: Mapping[str, SampleHistory], sampling: str | None
    ) -> None:
        """`units` has each measured signal. `sampling` is "raw" or "diluted" if masses are calculated as time goes."""
        self.cell_name = cell_name
        self.samples = samples
        self.measured = list(units)
        self.instruments: Mapping[str, str] = {}
        """The instrument of each measured signal, if that is known."""
        self.analysers: Mapping[str, str] = {}
        """What switches each signal's gas: its set of valves, or else its instrument."""
        self.bases: Mapping[str, str] = {}
        """For each gas that is declared so, "dry" or "wet"."""
        self.main_signals = _main_signals(self.measured)
        """Those that are shown unless the operator chooses others: the speed, the load and the pollutants."""
        self.first_s = 0.0
        self.latest_s = 0.0

        self.signals = {name: SignalDefinition(label(name), unit) for name, unit in units.items()}
        """All that can be plotted."""
        self._power: SampleHistory | None = None
        self._torques_in_power = 0
        if POWER not in units and {"speed", "torque"} <= units.keys():
            self.signals[POWER] = SignalDefinition("Power", "kW")
        is_diluted = sampling == "diluted"
        gases = {gas_of(name) for name in units if name in GASES and (is_diluted or not name.endswith(DILUTED))}
        calculated = calculated_signals(gases, is_diluted=is_diluted) if sampling else ()
        self.calculated = {signal.name: signal for signal in calculated}
        self.signals |= {name: signal.definition for name, signal in self.calculated.items()}
        self._runs: Sequence[CalculatedRun] = ()
        self._calculated_histories: dict[str, CalculatedHistory] = {}

    @property
    def is_of_a_vehicle(self) -> bool:
        return "vehicle_speed" in self.measured and "torque" not in self.measured

    @property
    def load_signal(self) -> str | None:
        """The one that a raw gas follows: the torque, or else a flow."""
        return next((name for name in ("torque", *FLOWS_THAT_SHOW_THE_LOAD) if name in self.measured), None)

    def colour_of(self, signal: str) -> str:
        """That of its gas. Empty for a signal that has none."""
        return gas_colour(self.calculated[signal].gas if signal in self.calculated else signal)

    def history(self, signal: str) -> SampleHistory:
        """Any of the `signals`. One that is calculated takes up memory only once it is asked for."""
        if signal in self.samples:
            return self.samples[signal]
        if signal == POWER:
            if self._power is None:
                self._power = SampleHistory(longest_step_s=self.samples["torque"].longest_step_s)
                self._catch_up_with_power()
            return self._power
        if signal not in self._calculated_histories:
            self._calculated_histories[signal] = CalculatedHistory(self.calculated[signal])
            self._calculated_histories[signal].catch_up(self._runs)
        return self._calculated_histories[signal]

    def set_points_of(self, signal: str) -> SampleHistory | None:
        """What a signal was told to be, if it is controlled."""
        return self.samples.get(f"{signal}_ref")

    def set_calculated(self, runs: Sequence[CalculatedRun]) -> None:
        """Take in what has been calculated since the last call."""
        self._runs = runs
        for history in self._calculated_histories.values():
            history.catch_up(runs)

    def _catch_up_with_power(self) -> None:
        """It has a value for each reading of torque, as far as the speed is known too."""
        if self._power is None or not len(self.samples["speed"].time):
            return
        speed = self.samples["speed"]
        torque = self.samples["torque"]
        new = slice(self._torques_in_power, int(torque.time.searchsorted(speed.time[-1], side="right")))
        time = torque.time[new]
        if len(time):
            nearby = speed.between(time[0], time[-1])
            speed_rpm = np.interp(time, nearby.time, nearby.value, left=np.nan)
            with np.errstate(over="ignore"):
                self._power.append(time, np.asarray(power(speed_rpm, torque.value[new])))
            self._torques_in_power = new.stop


def _main_signals(measured: Sequence[str]) -> list[str]:
    wanted = list(_MAIN_SIGNALS)
    flows = [flow for flow in FLOWS_THAT_SHOW_THE_LOAD if flow in measured]
    if flows and "torque" not in measured:
        wanted[wanted.index("torque")] = flows[0]
    names = [signal for name in wanted for signal in (name, name + DILUTED) if signal in measured]
    return (names or list(measured))[:_MOST_MAIN_SIGNALS]


def _sampling_of(regulation: str, stated: str, *, has_bags: bool, measured: Collection[str]) -> str | None:
    """Where the gases are sampled, if masses are calculated as time goes. Bags give them only at the end."""
    if not isinstance(REGULATIONS.get(regulation), VehicleRegulation):
        return stated
    has_a_flow = any(flow in measured for flow in FLOWS_THAT_SHOW_THE_LOAD)
    return "raw" if stated == "raw" and has_a_flow and not has_bags else None


def log_recording(signals: Block, test: Description) -> PlottedRecording:
    """Another system's log. Logs with the same signals count as being from one cell."""
    samples = {name: _history_for(Source.of(series).period_s) for name, series in signals.items() if name in SIGNALS}
    for name, history in samples.items():
        history.append(signals[name].time, signals[name].value)
    recording = PlottedRecording(
        cell_name="",
        units={name: SIGNALS[name].unit for name in samples if not name.endswith("_ref")},
        samples=samples,
        sampling=_sampling_of(test.regulation, test.exhaust.sampling, has_bags=bool(test.bags), measured=samples),
    )
    recording.bases = {name: signal.basis for name, signal in test.signals.items() if signal.basis}
    times = [history.time for history in samples.values() if len(history.time)]
    recording.first_s = min((float(time[0]) for time in times), default=0.0)
    recording.latest_s = max((float(time[-1]) for time in times), default=0.0)
    return recording


class LoadedRecording(PlottedRecording):
    """The samples of a session so far. Each read goes on from where the last one stopped."""

    def __init__(self, session: Session) -> None:
        header = session.header
        units = {signal.name: signal.unit for signal in session.signals if signal.instrument}  # a set point has none
        sampling = None
        if header.runs:
            settings = header.settings[header.runs[0]]
            sampling = _sampling_of(
                str(settings.get("regulation")).strip().lower(),
                str(settings.get("exhaust", {}).get("sampling", "raw")).lower(),
                has_bags=bool(settings.get("bags")),
                measured=units,
            )
        samples = {signal.name: _history_for(1 / signal.rate_hz) for signal in session.signals}
        super().__init__(cell_name=header.cell_name, units=units, samples=samples, sampling=sampling)
        self.session = session
        self.instruments = {signal.name: signal.instrument for signal in session.signals if signal.instrument}
        self.analysers = {**self.instruments, **valves_of_signals(header.cell)}
        self.bases = {signal: self._basis_in_the_cell_file(signal) for signal in self.measured}
        self.is_catching_up = False
        """The last read was so large that it was history, and more is likely to follow."""
        self._last_block = 0

    def _basis_in_the_cell_file(self, signal: str) -> str:
        instrument = self.session.header.cell["instruments"].get(self.instruments[signal], {})
        channel = instrument.get("signals", {}).get(signal, {})
        return str(channel.get("basis", "")).strip().lower()

    def read_more(self) -> bool:
        """Read one piece of bounded size, so that a long history does not freeze the window. False if there is none."""
        chunk = next(self.session.chunks(self._last_block), None)
        if chunk is None:
            self.is_catching_up = False
            return False
        self.is_catching_up = chunk.records.nbytes > _HISTORY_BYTES
        for name, records in self.session.by_signal(chunk.records).items():
            series = good_values(records)
            self.samples[name].append(series.time, series.value)
        self._catch_up_with_power()
        self._last_block = chunk.last_block
        self.latest_s = max(self.latest_s, chunk.until_s, float(chunk.records["time"].max(initial=0)))
        return True

    def read_all(self) -> None:
        while self.read_more():
            pass
