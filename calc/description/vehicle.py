"""A vehicle test for UN R115, and a series of them for an approval."""

from typing import Literal, Self

from pydantic import Field, model_validator

from calc.description.judgement import RestsOnEarlierTests
from calc.description.section import Name, NotNegative, Positive, RoomTemperature, Section, ShortText


class Vehicle(Section):
    """[vehicle]: the vehicle, and the gas and petrol that it used."""

    usual_keys = ["name", "serial_number", "direct_injection", "gas_mass_kg"]

    name: str = Field("", title="Name")
    """The vehicle's name, as the report is to print it."""
    serial_number: ShortText = Field("", title="Identification number")
    """Its VIN, which tells the report's reader which vehicle was tested."""
    direct_injection: bool = Field(False, title="Direct injection")
    """With it, a gas energy ratio above 80 % may take the place of the limit on the time on petrol."""
    gas_mass_kg: NotNegative | None = Field(None, title="Gas used [kg]")
    """The mass of gas that the vehicle used in the test."""
    petrol_time_s: NotNegative | None = Field(None, title="Time on petrol [s]")
    """For how long it ran on petrol. If empty: from the recording."""
    petrol_time_limit_s: Literal[60, 90] = Field(60, title="Limit on petrol [s]")
    """The limit on the time on petrol. It is 90 s for older parent vehicles."""
    methane_response: float | None = Field(None, ge=0.5, le=2, title="Methane response")
    """The FID's response factor for methane. It gives NMHC, if the bags' CH4 was read."""


class BagReading(Section):
    """What the analysers read on one bag."""

    thc_ppmc1: float = Field(title="THC [ppmC1]")
    """As read on the bag."""
    co_ppm: float = Field(title="CO [ppm]")
    """As read on the bag."""
    nox_ppm: float = Field(title="NOx [ppm]")
    """As read on the bag."""
    co2_pct: float = Field(le=20, title="CO2 [%]")
    """As read on the bag."""
    ch4_ppm: float | None = Field(None, title="CH4 [ppm]")
    """Give it for both bags of a pair, or for neither."""

    def ppm(self) -> dict[str, float]:
        """Each concentration in ppm, by its gas."""
        readings = {"thc": self.thc_ppmc1, "co": self.co_ppm, "nox": self.nox_ppm, "co2": self.co2_pct * 1e4}
        if self.ch4_ppm is not None:
            readings["ch4"] = self.ch4_ppm
        return readings


class Pump(Section):
    """A positive-displacement pump's figures while one bag was filled."""

    litres_per_rev: Positive = Field(title="Volume [l/rev]")
    """The volume that one revolution moves."""
    revolutions: Positive = Field(title="Revolutions")
    """While the bag was filled."""
    depression_kpa: float = Field(ge=0, lt=50, title="Depression [kPa]")
    """At the pump's inlet, below the barometer."""
    temperature_c: RoomTemperature = Field(title="Temperature [°C]")
    """The mean at the pump's inlet."""


class Bag(Section):
    """One pair of bags. With start_s and end_s, volume and distance may come from the recording."""

    usual_keys = ["start_s", "end_s", "volume_l", "distance_km"]

    start_s: float | None = Field(None, title="Start [s]")
    """When the bag began to fill. With the end, the volume and the distance can come from the recording."""
    end_s: float | None = Field(None, title="End [s]")
    """When the bag was full."""
    volume_l: Positive | None = Field(None, title="Volume [l]")
    """Of all the diluted exhaust while the bag was filled, at 273.2 K and 101.33 kPa."""
    pump: Pump | None = Field(None, title="Pump")
    """A displacement pump's figures, in place of the volume."""
    distance_km: Positive | None = Field(None, title="Distance [km]")
    """What was driven while the bag was filled."""
    sample: BagReading = Field(title="Diluted exhaust")
    """The readings of the sample bag."""
    background: BagReading = Field(title="Dilution air")
    """The readings of the background bag."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.distance_km is None or (self.volume_l is None and self.pump is None):
            self.require("a bag without distance_km, or without volume_l or pump,", "start_s", "end_s")
        if self.start_s is not None and self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError("end_s must be later than start_s")
        if (self.sample.ch4_ppm is None) != (self.background.ch4_ppm is None):
            raise ValueError("give ch4_ppm for both the sample and the background, or for neither")
        if self.sample.co2_pct <= self.background.co2_pct:
            raise ValueError("the sample's co2_pct must be above the background's. Check that they are not swapped")
        return self


class TypeOneResult(Section):
    """One test of a parent vehicle: its emissions in g/km, its consumption for 100 km, and its use of petrol."""

    usual_keys = ["co", "thc", "nmhc", "nox", "co2", "fuel_consumption", "fuel", "energy_ratio_pct", "petrol_time_s"]

    co: float | None = Field(None, title="CO [g/km]")
    """The test's result."""
    thc: float | None = Field(None, title="THC [g/km]")
    """The test's result."""
    nmhc: float | None = Field(None, title="NMHC [g/km]")
    """The test's result."""
    nox: float | None = Field(None, title="NOx [g/km]")
    """The test's result."""
    co2: float = Field(0.0, title="CO2 [g/km]")
    """The test's result."""
    fuel_consumption: float = Field(0.0, title="Consumption")
    """In litres for 100 km, or m³ for natural gas."""
    fuel: Name | None = Field(None, title="Fuel")
    """The reference gas that the test was run on."""
    cycle: str | None = Field(None, title="Cycle")
    """The cycle of this test. If empty: that of the approval."""
    energy_ratio_pct: NotNegative | None = Field(None, title="Gas energy ratio [%]")
    """On gas, give this or the time on petrol."""
    petrol_time_s: NotNegative | None = Field(None, title="Time on petrol [s]")
    """On gas, give this or the gas energy ratio."""
    direct_injection: bool | None = Field(None, title="Direct injection")
    """Whether this vehicle injects its petrol directly. If empty: as in the approval."""
    petrol_time_limit_s: Literal[60, 90] | None = Field(None, title="Limit on petrol [s]")
    """The limit on this vehicle's time on petrol. If empty: as in the approval."""
    file: str = Field("", title="Taken from")
    """The file that emcell took these figures from, if it did."""

    @property
    def g_per_km(self) -> dict[str, float]:
        """The emissions that it has, by their gas."""
        emissions = {"co": self.co, "thc": self.thc, "nmhc": self.nmhc, "nox": self.nox, "co2": self.co2}
        return {gas: value for gas, value in emissions.items() if value is not None}


class Parent(RestsOnEarlierTests):
    """A parent vehicle's results in g/km, on petrol and on each of the two reference gases."""

    name: str = Field("", title="Name")
    """The parent vehicle's name."""
    petrol: tuple[TypeOneResult, ...] = Field(min_length=1, max_length=3, title="Tests on petrol")
    """One to three results, each as a file or as its figures."""
    gas_a: tuple[TypeOneResult, ...] = Field(min_length=1, max_length=3, title="Tests on gas A")
    """One to three results on the first reference gas, each as a file or as its figures."""
    gas_b: tuple[TypeOneResult, ...] = Field(min_length=1, max_length=3, title="Tests on gas B")
    """One to three results on the second reference gas, each as a file or as its figures."""
    petrol_power_kw: Positive | None = Field(None, title="Power on petrol [kW]")
    """For the power ratio."""
    gas_power_kw: Positive | None = Field(None, title="Power on gas [kW]")
    """For the power ratio."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for result in (*self.petrol, *self.gas_a, *self.gas_b):
            if result.co2 <= 0 or result.fuel_consumption <= 0:
                raise ValueError("every result needs co2 and fuel_consumption, both above zero")
        if self.petrol_power_kw or self.gas_power_kw:
            self.require("the power ratio", "petrol_power_kw", "gas_power_kw")
        return self
