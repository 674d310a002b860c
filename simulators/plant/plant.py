"""The whole plant, stepped in time and read by signal."""

import math
from collections.abc import Callable, Mapping
from random import Random
from typing import NamedTuple

from drivers.profiles.simulation import Simulation
from simulators.plant.aftertreatment import Aftertreatment
from simulators.plant.analysers import (
    UNMODELLED_T50_S,
    USUAL_T50_S,
    AnalyserSetup,
    SimulatedAnalyser,
    UnmodelledGasAnalyser,
)
from simulators.plant.chemistry import Air, CombustionProducts, Mixture, burn
from simulators.plant.engine import RAD_S_PER_RPM, SimulatedEngine
from simulators.plant.ledger import Ledger, PlantAmounts
from simulators.plant.loads import KMH_PER_M_S, Car, Dynamometer
from simulators.plant.models import MODELS
from simulators.plant.pedal import ProgressivePedal
from simulators.plant.tunnel import SimulatedTunnel

STEP_S = 0.05
_DILUTED = "_dilute"
_PIPE_MOL_PER_LITRE_SWEPT = 0.05
_REGENERATION_LASTS_S = 600.0
_WEIGHING_ROOM_C = 22.0
_WEIGHING_ROOM_HUMIDITY_PCT = 45.0
"""The room has its own air conditioning, which holds 22 °C and a dew point of 9.5 °C (R49 Annex 4, 9.4.5.1)."""
_GASES_WITH_OWN_NOISE = {"n2o"}
"""Their analysers have random numbers of their own, so that fitting one changes no other reading of a seed."""


class _PlantSensor(NamedTuple):
    """A sensor other than a gas analyser."""

    true_value: Callable[[], float]
    noise: float
    """The standard deviation, in the signal's unit."""


_ABSENT_SENSOR = _PlantSensor(lambda: 0.0, noise=0.0)


class Plant:
    """The simulated cell behind the instruments: an engine, its load, its exhaust system and the sensors on them."""

    def __init__(
        self, settings: Simulation, channels: Mapping[str, AnalyserSetup], seed: int, *, four_quadrant: bool
    ) -> None:
        """`channels` has the setup of each signal that is a gas."""
        self.settings = settings
        self.model = MODELS[settings.engine]
        self._seed = seed
        self._rng = Random(seed)
        self.air = Air(
            temperature_c=self._rng.uniform(23, 26),
            relative_humidity_pct=self._rng.uniform(38, 50),
            pressure_kpa=self._rng.uniform(99.6, 101.4),
        )
        self.weighing_room = Air(
            temperature_c=_WEIGHING_ROOM_C,
            relative_humidity_pct=_WEIGHING_ROOM_HUMIDITY_PCT,
            pressure_kpa=self.air.pressure_kpa,
        )
        warm = settings.start == "hot"
        self.engine = SimulatedEngine(self.model, self.air, warm=warm)
        self.dyno = Dynamometer(self.engine, settings.dyno_lag_s, four_quadrant=four_quadrant)
        if settings.pedal == "progressive":
            self.dyno.pedal = ProgressivePedal(idle_rpm=self.model.idle_rpm, top_rpm=self.model.speeds_rpm[-1])
        self.car = Car(self.engine) if settings.engine == "lpg-car" else None
        self._load = self.car or self.dyno
        self._aftertreatment = Aftertreatment(self.engine, self.air, warm=warm)
        self._tailpipe = self.air.mixture
        self._tunnel = SimulatedTunnel(self.air, settings.venturi_k_v or self.model.venturi_k_v)

        self.analysers = {signal: self._make_analyser(signal, setup) for signal, setup in channels.items()}
        self._raw_analysers = [self.analysers[signal] for signal in channels if not signal.endswith(_DILUTED)]
        self._tunnel_analysers = [self.analysers[signal] for signal in channels if signal.endswith(_DILUTED)]
        self._sensors = self._make_sensors()

        self.ledger = Ledger()
        self.now_s = 0.0
        self._steps = 0
        self._stall_s = math.inf
        self._regeneration_s = math.inf
        self.cut_off_s = math.inf
        """When the watchdog will cut the fuel, unless it is fed."""
        self.watchdog_trips = 0
        self.releases_under_fuel = 0
        """How often the load was taken off an engine that was firing."""

    def start_engine(self) -> None:
        self.engine.firing = True
        if self.settings.stall_at_s is not None:
            self._stall_s = self.now_s + self.settings.stall_at_s
        if self.settings.regeneration_at_s is not None:
            self._regeneration_s = self.now_s + self.settings.regeneration_at_s

    @property
    def is_regenerating(self) -> bool:
        """What the ECU says of its particulate filter. The exhaust does not change with it."""
        return self.engine.firing and 0 <= self.now_s - self._regeneration_s < _REGENERATION_LASTS_S

    def advance(self, now_s: float) -> None:
        """Take every whole step up to this time."""
        while self.now_s + STEP_S <= now_s + 1e-9:
            self._steps += 1
            self.now_s = self._steps * STEP_S
            self._step()

    def read(self, signal: str) -> float:
        """What a sensor shows now, in the unit of emcell's glossary."""
        analyser = self.analysers.get(signal)
        # An unmodelled gas's constant is in its exhaust only, so that its zero and span gas still read true.
        if signal in self.settings.constant and not isinstance(analyser, UnmodelledGasAnalyser):
            return self.settings.constant[signal]
        if analyser is not None:
            value = analyser.read(self.now_s)
        else:
            sensor = self._sensors.get(signal, _ABSENT_SENSOR)
            value = self._rng.gauss(sensor.true_value(), sensor.noise)
        return value * self.settings.gain.get(signal, 1.0)

    def _step(self) -> None:
        engine = self.engine
        self._cut_fuel_if_due()
        self._load.step(self.now_s, STEP_S)
        yields = self._aftertreatment.step(STEP_S)
        exhaust = burn(self.air, engine.air_kg_s, engine.fuel, engine.fuel_kg_s, yields)
        self._mix_into_tailpipe(exhaust)
        self._write_ledger(exhaust)
        for analyser in self._raw_analysers:
            analyser.step(self._tailpipe, self.air.mixture)
        if self._tunnel_analysers:
            diluted = self._tunnel.step(self._tailpipe, exhaust.total, self._aftertreatment.exhaust_c, STEP_S)
            for analyser in self._tunnel_analysers:
                analyser.step(diluted, self.air.mixture)

    def _cut_fuel_if_due(self) -> None:
        if not self.engine.firing:
            return
        if self.now_s >= self.cut_off_s:
            self.watchdog_trips += 1
            self.engine.firing = False
        if self.now_s >= self._stall_s:
            self.engine.firing = False

    def _mix_into_tailpipe(self, exhaust: CombustionProducts) -> None:
        """The pipe is one well-mixed volume: what comes in pushes out as much of what was there."""
        held_mol_s = _PIPE_MOL_PER_LITRE_SWEPT * self.model.displacement_l / STEP_S
        total_mol_s = held_mol_s + exhaust.total
        gases = zip(self._tailpipe, exhaust.species, strict=True)
        self._tailpipe = Mixture._make([(held_mol_s * fraction + mol_s) / total_mol_s for fraction, mol_s in gases])

    def _write_ledger(self, exhaust: CombustionProducts) -> None:
        car = self.car
        gases_mol_s = Mixture._make([fraction * exhaust.total for fraction in self._tailpipe])
        rates = PlantAmounts(
            exhaust_mol=exhaust.total,
            excess_air_mol=exhaust.excess_air,
            tunnel_mol=self._tunnel.flow_mol_s(),
            work_j=max(self._load.torque_nm, 0) * self._load.speed_rpm * RAD_S_PER_RPM,
            fuel_kg=self.engine.fuel_kg_s,
            petrol_kg=self.engine.fuel_kg_s if car and car.on_petrol else 0.0,
            distance_m=car.speed_kmh / KMH_PER_M_S if car else 0.0,
        )
        self.ledger.add(gases_mol_s, rates, self.now_s, STEP_S)

    def _make_analyser(self, signal: str, setup: AnalyserSetup) -> SimulatedAnalyser:
        settings = self.settings
        gas = signal.removesuffix(_DILUTED)
        t50_s = settings.delay_s.get(signal, USUAL_T50_S.get(gas, UNMODELLED_T50_S))
        # A constant takes none of the plant's random numbers, whatever kind of signal it is given for.
        is_unmodelled_constant = gas not in USUAL_T50_S and signal in settings.constant
        has_own_noise = gas in _GASES_WITH_OWN_NOISE or is_unmodelled_constant
        rng = Random(f"{self._seed} {signal}") if has_own_noise else self._rng
        if gas not in USUAL_T50_S:
            unmodelled = UnmodelledGasAnalyser(gas, t50_s, setup, settings, rng, STEP_S)
            unmodelled.in_exhaust_ppm = settings.constant.get(signal, 0.0)
            return unmodelled
        analyser = SimulatedAnalyser(gas, t50_s, setup, settings, rng, STEP_S)
        analyser.choose_drift()
        return analyser

    def _make_sensors(self) -> dict[str, _PlantSensor]:
        engine = self.engine
        air = self.air
        load = self._load
        car = self.car
        tunnel = self._tunnel
        litres = self.model.displacement_l
        return {
            "speed": _PlantSensor(lambda: load.speed_rpm, noise=0.6),
            "torque": _PlantSensor(lambda: load.torque_nm, noise=0.12 * litres),
            "demand": _PlantSensor(lambda: 100 * load.demand, noise=0),
            "air_flow": _PlantSensor(lambda: engine.air_kg_s, noise=4e-5 * litres),
            "fuel_flow": _PlantSensor(lambda: engine.fuel_kg_s, noise=1e-6 * litres),
            "exhaust_flow": _PlantSensor(lambda: engine.air_kg_s + engine.fuel_kg_s, noise=8e-5 * litres),
            "humidity": _PlantSensor(lambda: air.humidity_g_per_kg, noise=0.02),
            "relative_humidity": _PlantSensor(lambda: air.relative_humidity_pct, noise=0.1),
            "air_temperature": _PlantSensor(lambda: air.temperature_c, noise=0.03),
            "barometer": _PlantSensor(lambda: air.pressure_kpa, noise=0.005),
            "dilute_flow": _PlantSensor(tunnel.flow_kg_s, noise=0.004 * tunnel.venturi_k_v),
            "cvs_pressure": _PlantSensor(lambda: tunnel.pressure_kpa, noise=0.02),
            "cvs_temperature": _PlantSensor(lambda: tunnel.temperature_c, noise=0.05),
            "coolant_temperature": _PlantSensor(lambda: engine.coolant_c, noise=0.05),
            "exhaust_temperature": _PlantSensor(lambda: self._aftertreatment.exhaust_c, noise=0.3),
            "oil_temperature": _PlantSensor(lambda: engine.oil_c, noise=0.05),
            "regeneration": _PlantSensor(lambda: float(self.is_regenerating), noise=0),
            "ecu_torque": _PlantSensor(lambda: engine.crank_nm, noise=0),
            "vehicle_speed": _PlantSensor(lambda: car.speed_kmh if car else 0.0, noise=0.02),
            "on_petrol": _PlantSensor(lambda: float(car.on_petrol) if car else 0.0, noise=0),
        }
