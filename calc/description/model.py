"""The whole description of a test."""

from collections.abc import Mapping
from difflib import get_close_matches
from itertools import pairwise
from typing import Self

from pydantic import Field, field_validator, model_validator

from calc.description.engine import Ambient, Auxiliaries, Engine, Fuel
from calc.description.judgement import Acceptance, Deterioration, Limits, Regeneration, Validation, Window
from calc.description.paperwork import CalibrationCertificate, Laboratory, ReportDetails
from calc.description.sampling import Cutter, Dilution, Exhaust, Measured, ParticleNumber, Particulates
from calc.description.section import Name, Section
from calc.description.uncertainty import Uncertainty
from calc.description.vehicle import Bag, Parent, Vehicle
from calc.regulations import REGULATIONS
from calc.regulations.base import EngineRegulation, Regulation, VehicleRegulation
from calc.regulations.condition_rules import EngineCategory
from calc.regulations.cycle_rules import CycleDefinition
from calc.signals import GASES, SIGNALS

ENGINE_TABLES = frozenset({"auxiliaries", "particulates", "particle_number", "cutter"})
VEHICLE_TABLES = frozenset({"vehicle", "bags", "parents"})


class CycleTable(Section):
    """A cycle as its table gives it. A torque of None is a motoring point."""

    name: str
    time_s: tuple[float, ...] = Field(min_length=3, max_length=200_000)
    speed_pct: tuple[float, ...] | None = None
    torque_pct: tuple[float | None, ...] | None = None
    speed_kmh: tuple[float, ...] | None = None

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        columns = (self.speed_pct, self.torque_pct) if self.speed_kmh is None else (self.speed_kmh,)
        if any(len(column or ()) != len(self.time_s) for column in columns):
            raise ValueError("every row needs its time, and either speed_pct and torque_pct or speed_kmh")
        if self.time_s[0] < 0 or any(later <= earlier for earlier, later in pairwise(self.time_s)):
            raise ValueError("its times must rise, from 0 or later")
        return self


class Description(Section):
    """All that the calculation is told about a test. docs/description.md explains every key."""

    usual_keys = ["title", "regulation", "cycle", "engine", "vehicle", "fuel", "exhaust", "report"]

    title: str = Field("", title="Title")
    """The heading of the result and the report."""
    regulation: Name = Field(title="Regulation")
    """The rules that the test is run and judged by."""
    cycle: str | CycleTable | None = Field(None, title="Cycle")
    """One of the regulation's cycles, or a file with your own."""
    engine: Engine = Field(Engine(), title="Engine")
    """Its kind, its map, and the speeds that its manufacturer declares."""
    auxiliaries: Auxiliaries | None = Field(None, title="Auxiliaries")
    """Equipment whose power the work is corrected for."""
    fuel: Fuel = Field(title="Fuel")
    """Its name, and any figures from its analysis."""
    ambient: Ambient = Field(Ambient(), title="Intake air")
    """Each figure is used where there is no signal for it."""
    exhaust: Exhaust = Field(Exhaust(), title="Exhaust")
    """Where the gases are sampled, and by which method they become grams."""
    window: Window = Field(Window(), title="Part that is evaluated")
    """The part of the recording that counts, and the timing of discrete modes."""
    signals: Mapping[str, Measured] = Field({}, title="Signals")
    """What the calculation must know of each signal. These take the place of the cell's settings."""
    cutter: Cutter | None = Field(None, title="Non-methane cutter")
    """Its efficiencies, and the FID's response to methane. These take the place of the cell's."""
    dilution: Dilution = Field(Dilution(), title="Dilution tunnel")
    """The full-flow tunnel, and its flow meter's calibration."""
    particulates: Particulates | None = Field(None, title="Particulates")
    """How the filter was loaded, and its weighings."""
    particle_number: ParticleNumber | None = Field(None, title="Particle number")
    """The particle counter's factors."""
    validation: Validation = Field(Validation(), title="Validation")
    """The choices that the checks leave to the laboratory."""
    accepted: tuple[Acceptance, ...] = Field((), max_length=100, title="Overruled checks")
    """Only emcell's own checks can be overruled, and never a regulation's."""
    regeneration: Regeneration | None = Field(None, title="Regeneration")
    """For aftertreatment that regenerates periodically: the factors, or the runs to derive them from."""
    deterioration: Deterioration | None = Field(None, title="Deterioration")
    """Factors for ageing. They are applied before the comparison with the limits."""
    limits: Limits = Field(Limits(), title="Emission limits")
    """Which of the regulation's limits apply, and any of the laboratory's own."""
    uncertainty: Uncertainty = Field(Uncertainty(), title="Uncertainty")
    """The errors of the instruments, beside those that the cell file states, and the decision rule."""
    vehicle: Vehicle = Field(Vehicle(), title="Vehicle")
    """The vehicle, and the gas and petrol that it used."""
    bags: tuple[Bag, ...] = Field((), max_length=20, title="Bags")
    """Each pair of bags: one of diluted exhaust, and one of dilution air."""
    parents: tuple[Parent, ...] = Field((), max_length=100, title="Parent vehicles")
    """For an approval: each one's results on petrol and on the two reference gases."""
    report: ReportDetails = Field(ReportDetails(), title="Report")
    """Its number, the customer, and what else it must say of this test."""
    laboratory: Laboratory = Field(Laboratory(), title="Laboratory")
    """Who issues the report. Each key takes the place of the cell's."""
    calibrations: Mapping[Name, CalibrationCertificate] = Field({}, title="Calibrations")
    """The certificate and the dates for each signal's instrument. These take the place of the cell's."""
    incomplete_tests: tuple[str, ...] = Field((), title="Incomplete earlier tests")
    """Those of the earlier tests behind the regeneration factors or the parents whose verdict was incomplete."""

    @property
    def rules(self) -> Regulation:
        """The regulation that the test is run by."""
        return REGULATIONS[self.regulation]

    @property
    def is_vehicle(self) -> bool:
        """Whether it tests a vehicle on rollers, and not an engine on a dynamometer."""
        return isinstance(self.rules, VehicleRegulation)

    @property
    def engine_rules(self) -> EngineRegulation:
        """The regulation, for code that runs only for an engine test."""
        rules = self.rules
        assert isinstance(rules, EngineRegulation), "this is a vehicle test"
        return rules

    @property
    def vehicle_rules(self) -> VehicleRegulation:
        """The regulation, for code that runs only for a vehicle test."""
        rules = self.rules
        assert isinstance(rules, VehicleRegulation), "this is an engine test"
        return rules

    @property
    def engine_category(self) -> EngineCategory | None:
        """What the regulation says of the engine's category. None without one."""
        look_up = self.engine_rules.engine_category
        return look_up(self.limits.category) if look_up and self.limits.category else None

    @property
    def cycle_name(self) -> str | None:
        return self.cycle.name if isinstance(self.cycle, CycleTable) else self.cycle

    @property
    def built_in_cycle(self) -> CycleDefinition | None:
        """What the regulation says of the cycle. None for a user's own cycle, or without one."""
        return self.rules.cycles.get(self.cycle) if isinstance(self.cycle, str) else None

    @field_validator("regulation")
    @classmethod
    def _regulation_is_known(cls, name: str) -> str:
        if name not in REGULATIONS:
            raise ValueError(f'"{name[:60]}" is not known. Choose from {", ".join(REGULATIONS)}')
        return name

    @model_validator(mode="after")
    def _fuel_is_known(self) -> Self:
        fuels = self.rules.fuels
        if self.fuel.name not in fuels:
            raise ValueError(
                f'[fuel] name "{self.fuel.name}" is not a fuel of {self.regulation}. Choose from {", ".join(fuels)}'
            )
        return self

    @model_validator(mode="after")
    def _signals_are_known(self) -> Self:
        for name, signal in self.signals.items():
            if name not in SIGNALS:
                nearest = get_close_matches(name.lower(), SIGNALS, n=1)
                mend = f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(SIGNALS)}"
                raise ValueError(f"[signals.{name}] is not a signal. {mend}")
            if name in GASES and signal.basis is None:
                raise ValueError(f'[signals.{name}] must say how the gas is measured. Add basis = "dry" or "wet"')
            keys_of_a_gas = (signal.basis, signal.drift, signal.bag, signal.background)
            if name not in GASES and any(value is not None for value in keys_of_a_gas):
                raise ValueError(f"[signals.{name}] is not a gas, so it has no basis, drift, bag or background")
        return self

    @model_validator(mode="after")
    def _fits_the_regulation(self) -> Self:
        foreign_tables = ENGINE_TABLES if self.is_vehicle else VEHICLE_TABLES
        if self.is_vehicle and "hc_cutter" in self.signals:  # it serves a log of raw exhaust
            foreign_tables -= {"cutter"}
        if given := sorted(foreign_tables & self.model_fields_set):
            raise ValueError(f'[{given[0]}] has no meaning with regulation = "{self.regulation}". Remove it')
        if not self.is_vehicle and self.engine.ignition is None:
            raise ValueError('[engine] ignition is missing. Add ignition = "compression" or "positive"')
        method = self.exhaust.method
        if method not in self.rules.methods:
            owners = " or ".join(f'"{name}"' for name, rules in REGULATIONS.items() if method in rules.methods)
            allowed = " or ".join(f'"{name}"' for name in self.rules.methods)
            raise ValueError(f'[exhaust] method = "{method}" belongs to regulation = {owners}. Use {allowed}')
        return self
