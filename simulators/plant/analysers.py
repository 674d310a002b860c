"""Gas analysers, with the sample line, the dryer, the valves and the imperfections of real ones."""

from collections import deque
from dataclasses import dataclass
from random import Random

from drivers.profiles.simulation import Simulation
from drivers.reading import Gas
from simulators.plant.chemistry import Mixture, vapour_pressure_kpa

USUAL_T50_S = {"nox": 4.2, "co": 3.6, "co2": 3.6, "o2": 3.9, "thc": 2.4, "hc_cutter": 3.1, "n2o": 3.6}
"""The gases that the plant models, each with the delay of its analyser."""
UNMODELLED_T50_S = 3.6

_SAMPLE = Gas.SAMPLE
"""It is needed at every step, and an enum is slow to give its members."""
_DETECTOR_LAG_S = 0.35
"""Twice in a row, which gives a rise time of 1.2 s."""
_T50_IN_LAGS = 1.678
"""Two equal lags in a row reach half of a step after this many time constants."""
_WATER_AFTER_THE_COOLER = vapour_pressure_kpa(4.0) / 100.5

# Noise and zero drift are shares of the range, and span drift is a share of the reading.
_NOISE = 2e-4
_ZERO_DRIFT_PER_HOUR = 3e-4
_SPAN_DRIFT_PER_HOUR = 4e-3


@dataclass(frozen=True)
class AnalyserSetup:
    """What the cell file says of an analyser, in ppm. These describe the hardware, so the simulator follows them."""

    dry: bool
    full_scale: float
    zero_gas: float
    span_gas: float


@dataclass
class Plumbing:
    """The bottles, bags and switches of an analyser that an operator changes by hand."""

    bottle: Mixture | None = None
    """On the span port, in place of the usual span gas."""
    span_share: float = 1.0
    """The setting of a gas divider."""
    at_probe: bool = False
    """The zero and span gases enter at the probe, and pass through the whole sample line."""
    through_cutter: bool = False
    """Span gas goes through the cutter, as the sample always does."""
    no_mode: bool = False
    """A NOx analyser bypasses its converter, and measures NO alone."""
    bag: Mixture | None = None
    """On the sample port, in place of the sample line."""


class SimulatedAnalyser:
    """One gas's way from the probe to the reading: a sample line, valves, and a detector with noise and drift."""

    def __init__(
        self, gas: str, t50_s: float, setup: AnalyserSetup, settings: Simulation, rng: Random, step_s: float
    ) -> None:
        self._gas = gas
        self._setup = setup
        self._settings = settings
        self._rng = rng
        self.valve = Gas.SAMPLE
        self.plumbing = Plumbing()
        self.zero_gas_for_sample = False
        """A fault: zero gas flows where the sample should. A zero and span check does not show it."""
        transport_steps = max(round((t50_s - _T50_IN_LAGS * _DETECTOR_LAG_S) / step_s), 0)
        self._sample_line = deque([0.0] * (transport_steps + 1), maxlen=transport_steps + 1)
        self._lag_share = step_s / (_DETECTOR_LAG_S + step_s)
        self._chamber_ppm = 0.0
        self._detector_ppm = 0.0
        self._zero_drift_ppm_s = 0.0
        self._span_drift_per_s = 0.0

    def choose_drift(self) -> None:
        """Give the analyser a random drift of its zero and its span."""
        self._zero_drift_ppm_s = self._rng.uniform(-1, 1) * _ZERO_DRIFT_PER_HOUR * self._setup.full_scale / 3600
        self._span_drift_per_s = self._rng.uniform(-1, 1) * _SPAN_DRIFT_PER_HOUR / 3600

    def step(self, sample: Mixture, air: Mixture) -> None:
        """Run for one step: gas enters the sample line, and what entered it a while ago reaches the detector."""
        self._sample_line.append(self._at_probe_ppm(sample, air))
        self._chamber_ppm += (self._at_inlet_ppm(air) - self._chamber_ppm) * self._lag_share
        self._detector_ppm += (self._chamber_ppm - self._detector_ppm) * self._lag_share

    def read(self, now_s: float) -> float:
        """The reading in ppm, with its noise and drift."""
        noise = self._rng.gauss(0, _NOISE * self._setup.full_scale)
        return self._detector_ppm * (1 + self._span_drift_per_s * now_s) + self._zero_drift_ppm_s * now_s + noise

    def _at_probe_ppm(self, sample: Mixture, air: Mixture) -> float:
        if self.valve is not _SAMPLE and self.plumbing.at_probe:
            ppm = self._calibration_gas_ppm(air)
        else:
            ppm = self._exhaust_ppm(sample)
        if leak := self._settings.leak_pct / 100:
            ppm += leak * (self._response_ppm(air) - ppm)
        return ppm

    def _at_inlet_ppm(self, air: Mixture) -> float:
        if self.valve is not _SAMPLE and not self.plumbing.at_probe:
            return self._calibration_gas_ppm(air)
        if self.zero_gas_for_sample:
            return self._setup.zero_gas
        if self.plumbing.bag is None:
            return self._sample_line[0]
        if self.plumbing.bag == air:
            return self._response_ppm(air)
        return self._exhaust_ppm(self.plumbing.bag)

    def _calibration_gas_ppm(self, air: Mixture) -> float:
        if self.valve is Gas.PURGE:
            return self._response_ppm(air)
        if self.valve is Gas.ZERO:
            return self._setup.zero_gas
        if self.plumbing.bottle is None:
            return self._setup.span_gas * self.plumbing.span_share
        return self._response_ppm(self.plumbing.bottle, through_cutter=self.plumbing.through_cutter)

    def _exhaust_ppm(self, exhaust: Mixture) -> float:
        return self._response_ppm(exhaust)

    def _response_ppm(self, mixture: Mixture, *, through_cutter: bool = True) -> float:
        """The reading of a faultless detector behind this analyser's cutter, converter and dryer."""
        settings = self._settings
        if self._gas == "nox":
            unseen_share = 1 if self.plumbing.no_mode else 1 - settings.converter_efficiency
            fraction = mixture.nox - mixture.no2 * unseen_share
        elif self._gas == "hc_cutter" and through_cutter:
            methane = mixture.ch4 * settings.methane_response * (1 - settings.methane_efficiency)
            fraction = methane + mixture.nmhc * (1 - settings.ethane_efficiency)
        elif self._gas in ("thc", "hc_cutter"):
            fraction = mixture.ch4 * settings.methane_response + mixture.nmhc
        else:
            fraction = getattr(mixture, self._gas)
        if self._setup.dry and mixture.h2o > _WATER_AFTER_THE_COOLER:
            fraction *= (1 - _WATER_AFTER_THE_COOLER) / (1 - mixture.h2o)
        return 1e6 * fraction


class UnmodelledGasAnalyser(SimulatedAnalyser):
    """The analyser of a gas that the plant does not model. It sees its bottles, a constant in exhaust, and 0 in air."""

    in_exhaust_ppm = 0.0

    def read(self, now_s: float) -> float:
        # A reading that stands still counts as stuck, unless it is exactly 0. So the noise is a share of the reading,
        # and the rounding ends the decay after a span gas.
        return round(self._detector_ppm, 6) * self._rng.gauss(1, _NOISE)

    def _exhaust_ppm(self, exhaust: Mixture) -> float:
        return self.in_exhaust_ppm

    def _response_ppm(self, mixture: Mixture, *, through_cutter: bool = True) -> float:
        return 0.0
