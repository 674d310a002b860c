"""The engine, its fuel and the air that it breathes."""

from typing import Literal, Self

from pydantic import Field, model_validator

from calc.demand_map import DemandMap
from calc.description.section import (
    Barometer,
    Curve,
    DemandTable,
    Humidity,
    Name,
    NotNegative,
    Percent,
    Positive,
    RoomTemperature,
    Section,
    ShortText,
)
from calc.errors import SetupError
from calc.regulations.condition_rules import AirException

ELEMENTS = ("carbon", "hydrogen", "oxygen", "nitrogen", "sulphur")


class Engine(Section):
    """[engine]: its kind, its map, and the speeds that its manufacturer declares."""

    usual_keys = ["name", "serial_number", "ignition", "idle_rpm", "full_load", "motoring"]

    name: str = Field("", title="Name")
    """The engine's name, as the report is to print it."""
    serial_number: ShortText = Field("", title="Serial number")
    """It tells the report's reader which engine was tested."""
    ignition: Literal["compression", "positive"] | None = Field(None, title="Ignition")
    """Compression for a diesel, positive for spark ignition."""
    turbocharged: bool | None = Field(None, title="Turbocharged")
    """It chooses the formula of the atmospheric factor. If empty: yes for compression ignition."""
    idle_rpm: Positive | None = Field(None, title="Idle speed [rpm]")
    """The warm engine's idle speed. The cycle's speeds are scaled from it."""
    full_load: Curve | None = Field(None, title="Full-load curve")
    """A file of speed and torque. Mapping the engine makes one."""
    motoring: Curve | None = Field(None, title="Motoring curve")
    """Two points give R49's option (c), more give (b), and none gives (a). If empty: 40 % of full load."""
    demand_map: DemandTable | None = Field(None, title="Map of demand")
    """A file of speed, demand and torque, for a cell with a separate throttle. Mapping the demand makes one."""
    test_speed_method: Literal["longest-vector", "power-range"] = Field("longest-vector", title="Test speed found by")
    """How GTR 11's maximum test speed is found from the full-load curve."""
    no_load_rpm: Positive | None = Field(None, title="No-load speed [rpm]")
    """For a steep governor it lowers the maximum test speed. For a constant-speed engine it gives the droop."""
    max_test_speed_rpm: Positive | None = Field(None, title="Maximum test speed [rpm]")
    """As declared. It is used if the curve's is within 3 % of it. If empty: from the curve."""
    rated_speed_rpm: Positive | None = Field(None, title="Rated speed [rpm]")
    """As the manufacturer declares it, for steady cycles. If empty: from the curve."""
    rated_power_kw: Positive | None = Field(None, title="Rated power [kW]")
    """The declared net power. The loads at constant speed follow from it. If empty: from the curve."""
    intermediate_speed_rpm: Positive | None = Field(None, title="Intermediate speed [rpm]")
    """As the manufacturer declares it, for steady cycles. If empty: from the curve."""
    least_torque_nm: NotNegative | None = Field(None, title="Minimum torque [Nm]")
    """As declared. Any lower reference torque is raised to it."""
    idle_tolerance_rpm: Positive | None = Field(None, title="Idle tolerance [rpm]")
    """The speed tolerance of a discrete idle mode. If empty: as for other modes."""
    cold_start_coolant_c: float | None = Field(None, ge=-40, le=150, title="Cold coolant [°C]")
    """The coolant's temperature at the cold start. It is used only if that is not recorded."""

    @property
    def is_turbocharged(self) -> bool:
        """Unless the description says, only an engine with compression ignition is."""
        return self.ignition == "compression" if self.turbocharged is None else self.turbocharged

    @model_validator(mode="after")
    def _curve_has_an_idle(self) -> Self:
        if self.full_load is not None:
            self.require("a full-load curve", "idle_rpm")
        return self

    @model_validator(mode="after")
    def _demand_map_can_be_used(self) -> Self:
        if self.demand_map is not None:
            try:
                DemandMap(self.demand_map)
            except SetupError as error:
                raise ValueError(str(error)) from None
        return self


class Auxiliaries(Section):
    """[auxiliaries]: the power of equipment, as one figure or as pairs of speed and power."""

    missing_kw: NotNegative | Curve = Field(0.0, title="Not fitted [kW]")
    """The power of equipment that should be fitted for the test, but is not."""
    extra_kw: NotNegative | Curve = Field(0.0, title="Fitted in excess [kW]")
    """The power of equipment that is fitted, but should not be."""


class Fuel(Section):
    """[fuel]: its name, and any figures from its analysis."""

    usual_keys = ["name", "batch", "hydrogen_pct", "carbon_pct", "density_kg_per_l"]

    name: Name = Field(title="Fuel")
    """One of the regulation's fuels."""
    batch: ShortText = Field("", title="Batch")
    """The number of the delivery or of its certificate, for the report."""
    carbon_pct: Percent | None = Field(None, title="Carbon [% by mass]")
    """From the fuel's analysis. If empty: the fuel's usual share."""
    hydrogen_pct: Percent | None = Field(None, title="Hydrogen [% by mass]")
    """From the fuel's analysis. If empty: the fuel's usual share."""
    oxygen_pct: Percent | None = Field(None, title="Oxygen [% by mass]")
    """From the fuel's analysis. If empty: the fuel's usual share."""
    nitrogen_pct: Percent | None = Field(None, title="Nitrogen [% by mass]")
    """From the fuel's analysis. If empty: the fuel's usual share."""
    sulphur_pct: Percent | None = Field(None, title="Sulphur [% by mass]")
    """From the fuel's analysis. If empty: the fuel's usual share."""
    density_kg_per_l: Positive | None = Field(None, title="Density [kg/l]")
    """Of a vehicle's liquid fuel, to calculate its consumption."""
    hydrogen_to_carbon: Positive | None = Field(None, title="H/C ratio")
    """Of a vehicle's LPG, for R101's optional correction factor."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.density_kg_per_l and not 0.6 <= self.density_kg_per_l <= 1:
            raise ValueError("density_kg_per_l must lie between 0.6 and 1. Give it in kg/l, such as 0.745")
        for element, least in (("hydrogen", 5), ("carbon", 25)):
            if (share := self.analysis().get(element)) is not None and share < least:
                raise ValueError(f"{element}_pct is {share:g}. Give it in per cent by mass, not as a fraction")
        return self

    def analysis(self) -> dict[str, float]:
        """The shares that the description gives, by element."""
        shares = {element: getattr(self, f"{element}_pct") for element in ELEMENTS}
        return {element: share for element, share in shares.items() if share is not None}


class Ambient(Section):
    """[ambient]: the intake air. Each figure is used where there is no signal for it."""

    usual_keys = ["humidity_g_per_kg", "relative_humidity_pct", "temperature_c", "barometer_kpa"]

    humidity_g_per_kg: Humidity | None = Field(None, title="Humidity [g/kg]")
    """Grams of water in a kilogram of dry intake air. It is used only if no signal gives it."""
    relative_humidity_pct: Percent | None = Field(None, title="Relative humidity [%]")
    """Of the intake air. It is used only if no signal gives it."""
    temperature_c: RoomTemperature | None = Field(None, title="Temperature [°C]")
    """Of the intake air. It is used only if no signal gives it."""
    barometer_kpa: Barometer | None = Field(None, title="Barometer [kPa]")
    """The air's absolute pressure. It is used only if no signal gives it."""
    co2_ppm: NotNegative = Field(375.0, title="CO2 in the air [ppm]")
    """The CO2 that the engine breathes in."""
    altitude_m: float | None = Field(None, ge=-500, le=6000, title="Altitude [m]")
    """The laboratory's height above the sea. The exception for altitude needs it."""
    exceptions: tuple[AirException, ...] = Field((), title="Exceptions claimed")
    """Those of the regulation's exceptions to its bounds on the intake air that the laboratory claims."""

    @model_validator(mode="after")
    def _altitude_is_stated(self) -> Self:
        if "altitude" in self.exceptions:
            self.require('the exception "altitude"', "altitude_m")
        return self
