"""How the exhaust is sampled and measured."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calc.description.section import Barometer, Humidity, NotNegative, Positive, RoomTemperature, Section

Fraction = Annotated[float, Field(ge=0, le=1)]


class Drift(Section):
    """An analyser's bottles, and what it read on them before and after the test."""

    zero_gas: float = Field(0.0, title="Zero gas [unit]")
    """The concentration in the zero bottle."""
    span_gas: Positive = Field(title="Span gas [unit]")
    """The concentration in the span bottle, from its certificate."""
    pre_zero: float | None = Field(None, title="Zero before [unit]")
    """The reading on zero gas before the test. If empty: the bottle's value."""
    post_zero: float = Field(title="Zero after [unit]")
    """The reading on zero gas after the test."""
    pre_span: float | None = Field(None, title="Span before [unit]")
    """The reading on span gas before the test. If empty: the bottle's value."""
    post_span: float = Field(title="Span after [unit]")
    """The reading on span gas after the test."""

    @property
    def zero_before(self) -> float:
        return self.zero_gas if self.pre_zero is None else self.pre_zero

    @property
    def span_before(self) -> float:
        return self.span_gas if self.pre_span is None else self.pre_span

    @model_validator(mode="after")
    def _span_is_above_zero(self) -> Self:
        if self.span_gas <= self.zero_gas or self.span_before <= self.zero_before or self.post_span <= self.post_zero:
            raise ValueError("each span value must be above its zero value. Check that they are not swapped")
        return self


class Measured(Section):
    """What the calculation must know of one signal. Here every figure is in the glossary's unit."""

    usual_keys = ["basis", "delay_s"]

    basis: Literal["dry", "wet"] | None = Field(None, title="Dry or wet")
    """Dry if a cooler takes the water out of the sample before the analyser."""
    delay_s: float = Field(0.0, ge=-120, le=120, title="Delay [s]")
    """From a change at the probe to half of it in the reading (t50). The signal is moved earlier by this."""
    full_scale: Positive | None = Field(None, title="Full scale [unit]")
    """The top of the analyser's range. A reading above it is over range."""
    drift: Drift | None = Field(None, title="Drift")
    """The bottles, and what the analyser read on them before and after the test."""
    background: float | None = Field(None, title="Background [unit]")
    """The concentration in the dilution air, dry or wet as the signal is."""
    bag: float | None = Field(None, title="Bag reading [unit]")
    """The reading of a sample bag, in place of a continuous recording."""
    constant: float | None = Field(None, title="Constant [unit]")
    """One value for the whole test, in place of a recording."""

    @property
    def fixed(self) -> float | None:
        """The one value that stands for the whole test, if the signal is not recorded."""
        return self.constant if self.bag is None else self.bag


class Exhaust(Section):
    """[exhaust]: where the gases are sampled, and by which method they become grams."""

    usual_keys = ["sampling", "flow"]

    sampling: Literal["raw", "diluted"] = Field("raw", title="Gases sampled")
    """In the raw exhaust, or diluted in a full-flow tunnel."""
    method: Literal["mass", "molar"] = Field("mass", title="Method")
    """The mass-based calculation, or GTR 11's molar one."""
    flow: Literal["measured", "air+fuel", "air+lambda", "carbon-balance"] | None = Field(None, title="Exhaust flow")
    """How the raw exhaust's flow is found. If empty: the first way that the signals allow."""
    dry_to_wet: Literal["air+fuel", "co2"] | None = Field(None, title="Dry to wet by")
    """R49's eq. 13 uses the air and fuel flows, and its eq. 15 the CO2. If empty: air+fuel, if measured."""
    u: Literal["table", "exact"] = Field("table", title="u values")
    """From the regulation's table, or from the exact equations. Use those for an engine at lambda 1."""
    cooler_water_kpa: float | None = Field(None, ge=0, le=10, title="Water after cooler [kPa]")
    """The vapour pressure after the sample cooler, for R49's eq. 14. If empty: the factor 1.008."""
    no2_share: Fraction | None = Field(None, title="NO2 share of NOx")
    """A fraction, for the molar method. If empty: 0.25, or 0 for positive ignition."""


class Cutter(Section):
    """[cutter]: the non-methane cutter's efficiencies, and the FID's response to methane."""

    spanned_with: Literal["propane-bypass", "methane-through"] = Field("propane-bypass", title="Spanned with")
    """For the FID behind the cutter: propane that bypasses it (case a), or methane through it (case b)."""
    methane_efficiency: float | None = Field(None, title="Methane efficiency")
    """The fraction of methane that the cutter removes, such as 0.04."""
    ethane_efficiency: float = Field(title="Ethane efficiency")
    """The fraction of ethane that the cutter removes, such as 0.98."""
    methane_response: float = Field(ge=0.5, le=2, title="Methane response")
    """The response factor for methane of the FID that measures THC."""

    @model_validator(mode="after")
    def _separates(self) -> Self:
        if self.spanned_with == "propane-bypass":
            self.require("a cutter FID spanned with propane", "methane_efficiency")
        methane = self.methane_efficiency or 0.0
        ethane = self.ethane_efficiency
        for key, value in (("methane_efficiency", methane), ("ethane_efficiency", ethane)):
            if not 0 <= value <= 1:
                raise ValueError(f"{key} is {value:g}. Give it as a fraction from 0 to 1, not in per cent")
        if ethane - methane < 0.1:
            raise ValueError(
                f"ethane_efficiency ({ethane:g}) must be well above methane_efficiency ({methane:g}), or the cutter "
                "cannot tell methane from the rest. A sound cutter has about 0.98 and 0.04"
            )
        return self


KEYS_OF_METER = {
    "pdp": ["volume_per_rev_m3"],
    "cfv": ["k_v"],
    "ssv": ["throat_mm", "inlet_mm", "discharge_coefficient"],
}
"""The calibration that each kind of flow meter needs."""


class Dilution(Section):
    """[dilution]: the full-flow tunnel, and its flow meter's calibration."""

    usual_keys = ["meter", "volume_per_rev_m3", "k_v", "throat_mm", "inlet_mm", "discharge_coefficient"]

    meter: Literal["flow", "pdp", "cfv", "ssv"] = Field("flow", title="Flow meter")
    """A flow signal, a displacement pump (pdp), a critical flow venturi (cfv) or a subsonic venturi (ssv)."""
    volume_per_rev_m3: Positive | None = Field(None, title="Pump volume [m³/rev]")
    """The volume that one revolution of the pump moves."""
    k_v: Positive | None = Field(None, title="Venturi coefficient")
    """The critical flow venturi's K_v from its calibration, in m³ K^0.5/(s kPa)."""
    throat_mm: Positive | None = Field(None, title="Throat diameter [mm]")
    """Of the subsonic venturi."""
    inlet_mm: Positive | None = Field(None, title="Inlet diameter [mm]")
    """Of the subsonic venturi."""
    discharge_coefficient: float | None = Field(None, gt=0.5, lt=1.2, title="Discharge coefficient")
    """Of the subsonic venturi, from its calibration."""
    humidity_g_per_kg: Humidity | None = Field(None, title="Humidity [g/kg]")
    """Of the dilution air. If empty: that of the intake air."""
    stoichiometric_factor: float | None = Field(None, gt=5, lt=20, title="Stoichiometric factor")
    """F_S, for the dilution factor. If empty: from the fuel."""
    u_table: Literal["diluted", "raw"] = Field("diluted", title="Table of u values")
    """Regulation 2017/654 prints the values of raw exhaust for diluted exhaust too."""

    @model_validator(mode="after")
    def _meter_is_calibrated(self) -> Self:
        self.require(f'meter = "{self.meter}"', *KEYS_OF_METER.get(self.meter, []))
        if self.throat_mm and self.inlet_mm and self.throat_mm >= self.inlet_mm:
            raise ValueError("throat_mm must be less than inlet_mm. Check that they are not swapped")
        return self


class Weighing(Section):
    """One weighing of a filter, with the air at the balance."""

    mass_mg: Positive = Field(title="Mass [mg]")
    """As the balance shows it, before the buoyancy correction."""
    barometer_kpa: Barometer = Field(title="Barometer [kPa]")
    """In the weighing room."""
    temperature_c: RoomTemperature = Field(title="Temperature [°C]")
    """In the weighing room."""


class BackgroundFilter(Section):
    """A filter through which only diluent was drawn."""

    collected_mg: float = Field(title="Collected [mg]")
    """The mass that the background filter gained."""
    sample_kg: Positive = Field(title="Air drawn [kg]")
    """The mass of dilution air that passed through it."""


FILTER_DENSITY = {"coated-glass-fibre": 2300.0, "ptfe": 2144.0, "ptfe-with-pmp-ring": 920.0}
"""In kg/m³, from R49 Annex 4, 8.3."""


class Particulates(Section):
    """[particulates]: how the filter was loaded, and its weighings."""

    usual_keys = ["method", "filter", "sample_kg"]

    method: Literal["full-flow", "partial-flow", "sample-ratio"] = Field(title="Method")
    """How the sample is related to the whole exhaust."""
    filter: Literal["coated-glass-fibre", "ptfe", "ptfe-with-pmp-ring"] = Field(
        "coated-glass-fibre", title="Filter material"
    )
    """It gives the filter's density, for the buoyancy correction."""
    filter_density: float | None = Field(None, gt=100, title="Filter density [kg/m³]")
    """For a material that is not listed. If empty: that of the material."""
    weight_density: float = Field(8000.0, gt=100, title="Weight density [kg/m³]")
    """The density of the balance's calibration weight."""
    tare: Weighing | None = Field(None, title="Weighing before")
    """The clean filter, with the air of the weighing room."""
    gross: Weighing | None = Field(None, title="Weighing after")
    """The loaded filter, with the air of the weighing room."""
    sample_kg: Positive | None = Field(None, title="Through the filter [kg]")
    """The mass of all gas that passed through the filter."""
    mode_samples_kg: tuple[Positive, ...] | None = Field(None, title="Drawn in each mode [kg]")
    """It is used to check the effective weighting factors of discrete modes."""
    secondary_diluent_kg: NotNegative = Field(0.0, title="Secondary air [kg]")
    """How much of the gas through the filter was secondary dilution air."""
    exhaust_sample_kg: Positive | None = Field(None, title="Exhaust sampled [kg]")
    """For the sample ratio: the mass of raw exhaust that entered the partial-flow tunnel."""
    tunnel_kg: Positive | None = Field(None, title="Through the tunnel [kg]")
    """For the sample ratio: the mass of diluted exhaust through the partial-flow tunnel."""
    counter_draw_kg: Positive | None = Field(None, title="Drawn by the counter [kg]")
    """The mass that the particle counter drew from a partial-flow system."""
    least_dilution_ratio: float | None = Field(None, ge=1, le=1000, title="Least dilution ratio")
    """That of the first stage. It is used where the recording does not show it."""
    background: BackgroundFilter | None = Field(None, title="Background filter")
    """For a full-flow tunnel: a filter that sampled only dilution air."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.method == "sample-ratio":
            self.require('method = "sample-ratio"', "exhaust_sample_kg", "tunnel_kg")
        if self.gross:
            self.require("a gross weighing", "tare", "sample_kg")
        if self.sample_kg and self.secondary_diluent_kg >= self.sample_kg:
            raise ValueError("secondary_diluent_kg must be less than sample_kg, which includes it")
        if self.counter_draw_kg and self.counter_draw_kg >= (self.tunnel_kg or 0):
            raise ValueError("counter_draw_kg needs a tunnel_kg that is greater than it")
        if self.background and self.method != "full-flow":
            raise ValueError('a background filter is used only with method = "full-flow". Remove it')
        return self


class ParticleNumber(Section):
    """[particle_number]: the particle counter's factors."""

    calibration_factor: Positive = Field(1.0, title="Calibration factor")
    """That of the particle counter."""
    reduction_factor: Positive = Field(title="Reduction factor")
    """The mean particle concentration reduction factor of the volatile particle remover."""
