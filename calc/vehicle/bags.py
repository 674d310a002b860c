"""The bag calculation (R83 Annex 4a, 6.6)."""

from collections.abc import Collection

from calc.description.model import Description
from calc.description.vehicle import Bag, BagReading
from calc.engine.methods.air import intake_humidity
from calc.engine.methods.distance import DISTANCE, distance_driven
from calc.engine.methods.gases import of_gas
from calc.engine.methods.inputs import Inputs
from calc.engine.methods.tunnel import tunnel_mass
from calc.equations import dilution, mass, vehicle
from calc.errors import SetupError
from calc.signals import SIGNALS, label
from calc.streaming.steps import Quantity


def net_quantity(gas: str) -> Quantity:
    """A gas in one bag, less its background."""
    return of_gas(gas, "net", ", net", "ppm")


def mass_quantity(gas: str) -> Quantity:
    return of_gas(gas, "mass", " mass", "g")


class BagSheet:
    """Lays out the steps from one pair of bags to grams and kilometres."""

    def __init__(self, test: Description, bag: Bag, recorded: Collection[str]) -> None:
        if bag.start_s is None:  # without times of its own, the bag can use only the weather
            recorded = [name for name in recorded if SIGNALS[name].slow]
        self.bag = bag
        self._inputs = Inputs(test, recorded)
        self.worksheet = self._inputs.sheet
        self._rules = test.vehicle_rules
        self._fuel = self._rules.fuels[test.fuel.name]
        self._source = f"{self._rules.bag_clause}, {test.fuel.name}"

        concentrations = self._net_concentrations()
        volume = self._volume()
        self.masses = {gas: self._mass(gas, ppm, volume) for gas, ppm in concentrations.items()}
        """The key of each gas's mass."""
        if self._inputs.has("air_temperature"):
            self._inputs.signal("air_temperature", "the test's conditions")
        self._add_distance()
        self.signals_used = self._inputs.signals_used

    def _readings(self, reading: BagReading, *, key: str, title: str) -> dict[str, str]:
        return {
            gas: self.worksheet.given(of_gas(gas, key, f" in the {title}", "ppm"), ppm, "bag")
            for gas, ppm in reading.ppm().items()
        }

    def _net_concentrations(self) -> dict[str, str]:
        """Each gas less its background. NOx is corrected for humidity, and methane is taken off THC to give NMHC."""
        sheet = self.worksheet
        sample = self._readings(self.bag.sample, key="sample", title="sample")
        background = self._readings(self.bag.background, key="background", title="dilution air")
        dilution_factor = sheet.apply(
            Quantity("dilution_factor", "Dilution factor"),
            dilution.dilution_factor,
            stoichiometric_factor=sheet.given(
                Quantity("stoichiometric_factor", "Stoichiometric factor X", "%"),
                self._fuel.stoichiometric_factor,
                self._source,
            ),
            co2_ppm=sample["co2"],
            hc_ppm=sample["thc"],
            co_ppm=sample["co"],
        )
        net = {}
        for gas in sample:
            net[gas] = sheet.apply(
                net_quantity(gas),
                dilution.less_background,
                in_tunnel=sample[gas],
                in_diluent=background[gas],
                dilution_factor=dilution_factor,
            )
        humidity = sheet.mean(intake_humidity(self._inputs, vehicle.vehicle_humidity))
        net["nox"] = sheet.apply(
            of_gas("nox", "humidity_corrected", ", humidity-corrected", "ppm"),
            mass.humidity_corrected,
            nox_ppm=net["nox"],
            k_h=sheet.apply(Quantity("k_h", "NOx humidity factor k_H"), vehicle.vehicle_nox_factor, humidity),
        )
        if "ch4" in net:
            net["nmhc"] = self._nmhc(thc=net["thc"], methane=net.pop("ch4"))
        return net

    def _nmhc(self, *, thc: str, methane: str) -> str:
        response = self._inputs.test.vehicle.methane_response
        if response is None:
            raise SetupError("the bags have ch4_ppm, so NMHC needs the FID's [vehicle] methane_response. Add it")
        return self.worksheet.apply(
            net_quantity("nmhc"),
            vehicle.nmhc_by_difference,
            thc_ppm=thc,
            ch4_ppm=methane,
            methane_response=self._inputs.setting(Quantity("methane_response", "FID's methane response"), response),
        )

    def _mass(self, gas: str, ppm: str, volume: str) -> str:
        g_per_l = self._rules.bag_density_g_per_l.get(gas, self._fuel.hc_density_g_per_l)
        density = self.worksheet.given(
            Quantity(f"{gas}.density", f"Density of {label(gas)}", "g/l"), g_per_l, self._source
        )
        return self.worksheet.apply(
            mass_quantity(gas), vehicle.bag_mass, volume_l=volume, density_g_per_l=density, ppm=ppm
        )

    def _volume(self) -> str:
        inputs = self._inputs
        volume = Quantity("diluted_volume", "Diluted volume", "l")
        pump = self.bag.pump
        if self.bag.volume_l:
            return inputs.setting(volume, self.bag.volume_l)
        if pump is None:
            return self.worksheet.apply(volume, vehicle.standard_volume, tunnel_mass(inputs))
        return self.worksheet.apply(
            volume,
            vehicle.pump_volume,
            litres_per_rev=inputs.setting(Quantity("pump.volume", "Pump volume", "l/rev"), pump.litres_per_rev),
            revolutions=inputs.setting(Quantity("pump.revolutions", "Pump revolutions"), pump.revolutions),
            barometer_kpa=self.worksheet.mean(inputs.signal("barometer", "the pump's volume")),
            depression_kpa=inputs.setting(
                Quantity("pump.depression", "Depression at the pump", "kPa"), pump.depression_kpa
            ),
            inlet_c=inputs.setting(Quantity("pump.temperature", "Temperature at the pump", "degC"), pump.temperature_c),
        )

    def _add_distance(self) -> None:
        if self.bag.distance_km:
            self._inputs.setting(DISTANCE, self.bag.distance_km)
        else:
            distance_driven(self._inputs, "a bag without distance_km")
