"""The mass-based method in raw exhaust (R49 Annex 4, 8.4; EU 2017/654 Annex VII, 2.1)."""

from functools import cached_property

from calc.engine.methods import air
from calc.engine.methods.composition import atom_ratio, fuel_molar_mass, fuel_pct
from calc.engine.methods.gases import exact_u, of_gas, reported_gases, tabled_u
from calc.engine.methods.inputs import Inputs, of_signal
from calc.equations import dry_to_wet, exhaust_flow, fuel, mass
from calc.errors import SetupError
from calc.signals import SIGNALS
from calc.streaming.steps import Quantity

EXHAUST_FLOW = Quantity("exhaust_flow.calculated", "Exhaust flow", "kg/s")
_DRY_TO_WET = Quantity("k_w", "Dry to wet factor k_w")

_FLOW_NEEDS = {
    "measured": ("exhaust_flow",),
    "air+fuel": ("air_flow", "fuel_flow"),
    "air+lambda": ("air_flow", "co2"),
    "carbon-balance": ("fuel_flow", "co2"),
}
"""The signals that each way of finding the exhaust flow needs. The most direct way comes first."""


def can_find_the_flow(inputs: Inputs) -> bool:
    """Whether the signals allow any way of finding the exhaust flow."""
    return any(inputs.has(*signals) for signals in _FLOW_NEEDS.values())


def flow_method(inputs: Inputs) -> str:
    """How the exhaust flow is found: as the description says, or else in the most direct way that the signals allow."""
    if inputs.test.exhaust.flow:
        return inputs.test.exhaust.flow
    for method, signals in _FLOW_NEEDS.items():
        if inputs.has(*signals):
            return method
    raise SetupError(
        "the exhaust flow cannot be found. Add the signal exhaust_flow, or two of air_flow, fuel_flow and co2"
    )


class RawExhaust:
    """Lays out the steps from raw concentrations and flows to grams. Each method gives a step's key."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._sheet = inputs.sheet

    def masses(self) -> dict[str, str]:
        """The mass of each gas."""
        inputs = self._inputs
        inputs.methods["u values"] = inputs.test.exhaust.u
        masses = {}
        for gas, wet in reported_gases(inputs, self._wet, lambda: air.nox_factor(inputs)).items():
            rate = self._sheet.apply(
                of_gas(gas, "mass_rate", " mass rate", "g/s"),
                mass.mass_rate,
                u=self._u(gas),
                wet_ppm=wet,
                flow_kg_per_s=self.flow,
            )
            masses[gas] = self._sheet.total(of_gas(gas, "mass", " mass", "g"), rate)
        return masses

    def _u(self, gas: str) -> str:
        if self._inputs.test.exhaust.u == "exact":
            return exact_u(self._inputs, gas, self.molar_mass)
        return tabled_u(self._inputs, gas, diluted=False, table="R49 Table 5; EU Table 7.1")

    def _wet(self, gas: str) -> str:
        return self._inputs.wet(gas, lambda: self._k_w)

    def _wet_or_zero(self, gas: str) -> str:
        return self._wet(gas) if self._inputs.has(gas) else self._inputs.gas_or_zero(gas)

    def _dry_or_zero(self, gas: str) -> str:
        reading = self._inputs.gas_or_zero(gas)
        if not self._inputs.is_wet(gas):
            return reading
        return self._sheet.apply(of_signal(gas, "dry", ", dry"), dry_to_wet.to_dry, wet=reading, k_w=self._k_w)

    def _choose_flow_method(self) -> str:
        method = flow_method(self._inputs)
        self._inputs.methods["exhaust flow"] = method
        return method

    @cached_property
    def flow(self) -> str:
        """The mass flow of wet exhaust."""
        method = self._choose_flow_method()
        signals = {name: self._inputs.signal(name, f'[exhaust] flow = "{method}"') for name in _FLOW_NEEDS[method]}
        if method == "measured":
            return signals["exhaust_flow"]
        if method == "air+lambda":
            return self._flow_from_air_and_lambda(signals["air_flow"])
        if method == "carbon-balance":
            return self._flow_from_carbon_balance(signals["fuel_flow"])
        return self._sheet.apply(
            EXHAUST_FLOW,
            exhaust_flow.from_air_and_fuel,
            wet_air_flow=signals["air_flow"],
            fuel_flow=signals["fuel_flow"],
        )

    def _flow_from_air_and_lambda(self, air_flow: str) -> str:
        inputs = self._inputs
        excess_air = self._sheet.apply(
            Quantity("lambda", "Lambda"),
            exhaust_flow.excess_air_ratio,
            co2_dry=self._dry_or_zero("co2"),
            co_dry=self._dry_or_zero("co"),
            hc_wet=self._wet_or_zero("thc"),
            alpha=atom_ratio(inputs, "alpha"),
            epsilon=atom_ratio(inputs, "epsilon"),
            delta=atom_ratio(inputs, "delta"),
            gamma=atom_ratio(inputs, "gamma"),
        )
        stoichiometric_air = self._sheet.apply(
            Quantity("stoichiometric_air", "Stoichiometric air to fuel", "kg/kg"),
            fuel.stoichiometric_air,
            alpha=atom_ratio(inputs, "alpha"),
            epsilon=atom_ratio(inputs, "epsilon"),
            gamma=atom_ratio(inputs, "gamma"),
            fuel_molar_mass=fuel_molar_mass(inputs),
        )
        return self._sheet.apply(
            EXHAUST_FLOW,
            exhaust_flow.from_air_and_lambda,
            wet_air_flow=air_flow,
            stoichiometric_air=stoichiometric_air,
            excess_air_ratio=excess_air,
        )

    def _flow_from_carbon_balance(self, fuel_flow: str) -> str:
        inputs = self._inputs
        k_c = self._sheet.apply(
            Quantity("k_c", "Carbon factor k_c"),
            exhaust_flow.carbon_factor,
            co2_dry=self._dry_or_zero("co2"),
            co_dry=self._dry_or_zero("co"),
            hc_wet=self._wet_or_zero("thc"),
            co2_ambient=air.ambient_co2(inputs),
        )
        k_fd = self._sheet.apply(
            Quantity("k_fd", "Fuel factor k_fd", "m3/kg"), fuel.dry_fuel_factor, **self._elements_that_add_volume()
        )
        return self._sheet.apply(
            EXHAUST_FLOW,
            exhaust_flow.from_carbon_balance,
            fuel_flow=fuel_flow,
            carbon_pct=fuel_pct(inputs, "carbon"),
            k_fd=k_fd,
            k_c=k_c,
            humidity=air.intake_humidity(inputs),
        )

    def _elements_that_add_volume(self) -> dict[str, str]:
        return {f"{element}_pct": fuel_pct(self._inputs, element) for element in ("hydrogen", "nitrogen", "oxygen")}

    def _fuel_to_dry_air(self, purpose: str) -> str:
        return self._sheet.apply(
            Quantity("fuel_to_dry_air", "Fuel to dry air", "kg/kg"),
            fuel.fuel_to_dry_air,
            fuel_flow=self._measured_or_remaining("fuel_flow", other="air_flow", purpose=purpose),
            wet_air_flow=self._measured_or_remaining("air_flow", other="fuel_flow", purpose=purpose),
            humidity_g_per_kg=air.intake_humidity(self._inputs),
        )

    def _measured_or_remaining(self, name: str, *, other: str, purpose: str) -> str:
        """The air or the fuel flow. One that is not measured is what the other leaves of the exhaust flow."""
        inputs = self._inputs
        if inputs.has(name) or not inputs.has(other):
            return inputs.signal(name, purpose)
        return self._sheet.apply(
            Quantity(name, SIGNALS[name].label, "kg/s"),
            exhaust_flow.remaining_flow,
            exhaust_flow=self.flow,
            other_flow=inputs.signal(other, purpose),
        )

    @cached_property
    def _k_w(self) -> str:
        """The dry to wet factor: as the description says, or else from the flows if both are measured."""
        inputs = self._inputs
        method = inputs.test.exhaust.dry_to_wet
        if method is None:
            has_both_flows = inputs.has("air_flow", "fuel_flow")
            has_a_flow = inputs.has("air_flow") or inputs.has("fuel_flow")
            method = "air+fuel" if has_both_flows or (has_a_flow and not inputs.has("co2")) else "co2"
        return self._k_w_from_flows() if method == "air+fuel" else self._k_w_from_carbon()

    def _k_w_from_flows(self) -> str:
        inputs = self._inputs
        equation_number = 13 if inputs.test.exhaust.cooler_water_kpa is None else 14
        inputs.methods["dry to wet"] = f"from air and fuel (R49 eq. {equation_number})"
        if self._choose_flow_method() != "measured":
            # The other ways need k_w themselves, so neither flow can be derived.
            for needed in ("air_flow", "fuel_flow"):
                inputs.signal(needed, '[exhaust] dry_to_wet = "air+fuel"')
        k_fw = self._sheet.apply(
            Quantity("k_fw", "Fuel factor k_fw", "m3/kg"), fuel.wet_fuel_factor, **self._elements_that_add_volume()
        )
        return self._sheet.apply(
            _DRY_TO_WET,
            dry_to_wet.raw_by_flows,
            humidity=air.intake_humidity(inputs),
            hydrogen_pct=fuel_pct(inputs, "hydrogen"),
            fuel_air=self._fuel_to_dry_air("dry to wet"),
            k_fw=k_fw,
            cooler=air.cooler_allowance(inputs),
        )

    def _k_w_from_carbon(self) -> str:
        inputs = self._inputs
        inputs.methods["dry to wet"] = "from CO2 and CO (R49 eq. 15)"
        arguments = {
            "alpha": atom_ratio(inputs, "alpha"),
            "co2_ppm": inputs.gas("co2", "dry to wet"),
            "co_ppm": inputs.gas_or_zero("co"),
            "k_w1": self._sheet.apply(
                Quantity("k_w1", "Intake water k_w1"), dry_to_wet.water_share, air.intake_humidity(inputs)
            ),
            "cooler": air.cooler_allowance(inputs),
        }
        if not inputs.is_wet("co2") and not inputs.is_wet("co"):
            return self._sheet.apply(_DRY_TO_WET, dry_to_wet.raw_by_carbon, **arguments)
        return self._sheet.apply(
            _DRY_TO_WET,
            dry_to_wet.raw_by_wet_carbon,
            co2_is_wet=inputs.wet_flag("co2"),
            co_is_wet=inputs.wet_flag("co"),
            **arguments,
        )

    @cached_property
    def molar_mass(self) -> str:
        """The molar mass of raw exhaust, for exact u values."""
        inputs = self._inputs
        return self._sheet.apply(
            Quantity("exhaust_molar_mass", "Exhaust molar mass", "g/mol"),
            mass.exhaust_molar_mass,
            humidity=air.intake_humidity(inputs),
            alpha=atom_ratio(inputs, "alpha"),
            epsilon=atom_ratio(inputs, "epsilon"),
            delta=atom_ratio(inputs, "delta"),
            fuel_molar_mass=fuel_molar_mass(inputs),
            fuel_air=self._fuel_to_dry_air('[exhaust] u = "exact"'),
        )
