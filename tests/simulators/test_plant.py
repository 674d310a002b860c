import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.profiles.simulation import Simulation
from drivers.reading import Gas
from simulators.plant.analysers import AnalyserSetup
from simulators.plant.chemistry import DIESEL, LPG, METHANE, PETROL, Air, Mixture, PollutantYields, burn
from simulators.plant.plant import Plant
from simulators.plant.truth import bag, truth
from simulators.plant.tunnel import SimulatedTunnel

TRACE_GAS = AnalyserSetup(dry=False, full_scale=100, zero_gas=0, span_gas=80)


def running(speed_rpm, torque_nm, seconds, seed=1, trace_gases=(), **settings):
    channels = {"co2": AnalyserSetup(True, 160_000, 0, 130_000), "nox": AnalyserSetup(True, 2000, 0, 1600)}
    channels |= dict.fromkeys(trace_gases, TRACE_GAS)
    plant = Plant(Simulation(**settings), channels, seed, four_quadrant=True)
    plant.start_engine()
    plant.dyno.held_rpm, plant.dyno.held_nm = speed_rpm, torque_nm
    plant.advance(seconds)
    return plant


@given(st.sampled_from([DIESEL, METHANE, LPG, PETROL]), st.floats(1.02, 10), st.floats(0, 0.03))
def test_burning_keeps_the_mass_and_the_carbon(fuel, excess_air, slip):
    air = Air(25, 45, 100)
    air_kg = excess_air * air.needed_for(fuel)
    exhaust = burn(air, air_kg, fuel, 1, PollutantYields(nox=slip / 3, co=slip, unburnt_carbon=slip / 10))
    out = exhaust.species
    intake = 1000 * air_kg / air.molar_mass
    carbon_in = 1000 / fuel.molar_mass + intake * air.mixture.co2
    assert out.co2 + out.co + out.nmhc + out.ch4 == pytest.approx(carbon_in, rel=1e-3)
    inert = exhaust.total - sum(out._replace(no2=0))  # nitrogen and argon
    unburnt_g = (out.nmhc + out.ch4) * fuel.molar_mass
    grams = 44.01 * out.co2 + 28.01 * out.co + 30.01 * out.nox + 32 * out.o2 + 18.015 * out.h2o + 28.15 * inert
    assert grams + unburnt_g == pytest.approx(1000 * (air_kg + 1), rel=1e-3)


def test_the_diesel_is_like_a_real_one():
    """A measured WHTC shows 1.4 % of CO2 at idle, up to 12 % under load, and air's own in overrun."""
    idle, full, overrun = running(600, 0, 60), running(1200, 2200, 60), running(1500, -500, 60)
    assert 8_000 < idle.read("co2") < 20_000
    assert 80_000 < full.read("co2") < 120_000
    assert overrun.read("co2") == pytest.approx(420, abs=150)
    assert overrun.engine.fuel_kg_s == pytest.approx(0)
    assert -200 < overrun.dyno.torque_nm < -80
    assert 175 < 3.6e6 * full.engine.fuel_kg_s / (2200 * 1200 * np.pi / 30000) < 210  # g/kWh


def test_torque_waits_for_the_turbocharger():
    plant = running(1000, 100, 30)
    plant.dyno.held_nm = 2200
    plant.advance(30.4)
    early = plant.dyno.torque_nm
    plant.advance(40)
    assert early < 0.85 * plant.dyno.torque_nm
    assert plant.dyno.torque_nm == pytest.approx(2200, rel=0.005)


def test_a_cold_catalyst_lets_nox_through_until_it_lights_off():
    plant = running(1200, 1200, 400, start="cold")
    first, last = (truth(plant, start, start + 20, net=False).mass_g["nox"] for start in (5, 380))
    assert first > 10 * last
    assert plant.engine.coolant_c > 50


def test_an_analyser_answers_half_a_step_after_its_delay():
    plant = running(1200, 1000, 60, delay_s={"co2": 5.0})
    before = plant.read("co2")
    plant.engine.firing = False
    readings = {}
    for tenth in range(100):
        plant.advance(60 + tenth / 10)
        readings[tenth / 10] = plant.read("co2")
    assert min(t for t, value in readings.items() if value < before / 2) == pytest.approx(5.1, abs=0.2)


def test_a_freed_engine_runs_away():
    plant = running(1200, 1500, 20)
    plant.dyno.held_rpm = None
    plant.advance(23)
    assert plant.dyno.speed_rpm > 2000


def test_the_seed_sets_everything():
    readings = [running(1200, 1000, 10, seed=seed).read("nox") for seed in (7, 7, 8)]
    assert readings[0] == readings[1]
    assert readings[0] != readings[2]


def settled(plant, signal, valve=Gas.SAMPLE):
    """The mean reading, once the gas that this valve lets in has reached the detector."""
    plant.analysers[signal].valve = valve
    plant.advance(plant.now_s + 20)
    return np.mean([plant.read(signal) for _ in range(400)])


@pytest.mark.parametrize("engine", ["heavy-diesel", "heavy-gas"])
def test_n2o_is_a_few_ppm_and_some_tens_of_milligrams_for_each_kwh(engine):
    plant = running(1200, 1200, 60, trace_gases=["n2o"], engine=engine)
    emitted = truth(plant, 40, 60, net=False)
    assert 1 < settled(plant, "n2o") < 20
    assert 0.005 < emitted.mass_g["n2o"] / emitted.work_kwh < 0.1


@pytest.mark.parametrize(("signal", "flow"), [("n2o", "exhaust_flow"), ("n2o_dilute", "dilute_flow")])
def test_the_n2o_that_an_analyser_sees_is_the_true_mass(signal, flow):
    plant = running(1200, 1200, 200, trace_gases=[signal])
    ppm = settled(plant, signal)
    mol_s = 1000 * plant.read(flow) / 28.9
    if signal == "n2o_dilute":
        diluent_share = 1 - plant.read("exhaust_flow") / plant.read(flow)
        ppm -= diluent_share * settled(plant, signal, Gas.PURGE)
    true_g_s = truth(plant, 200, 220, net=False).mass_g["n2o"] / 20
    assert 1e-6 * ppm * mol_s * 44.0128 == pytest.approx(true_g_s, rel=0.01)


def test_fitting_an_n2o_analyser_changes_no_other_reading():
    without = running(1200, 1000, 10)
    fitted = running(1200, 1000, 10, trace_gases=["n2o"])
    fitted.read("n2o")
    assert fitted.read("nox") == without.read("nox")
    assert fitted.read("speed") == without.read("speed")


@pytest.mark.parametrize("signal", ["so2", "so2_dilute"])
def test_a_gas_that_the_plant_does_not_model_has_its_bottles_and_is_not_in_the_exhaust(signal):
    plant = running(1200, 1000, 10, trace_gases=[signal])
    assert settled(plant, signal) == 0
    assert settled(plant, signal, Gas.SPAN) == pytest.approx(80, rel=1e-4)
    assert settled(plant, signal, Gas.ZERO) == 0
    assert "so2" not in truth(plant, 0, 10, net=False).mass_g


def test_the_constant_of_such_a_gas_is_in_the_exhaust_and_its_bag_alone():
    plant = running(1200, 1000, 10, trace_gases=["so2"], constant={"so2": 12})
    assert settled(plant, "so2") == pytest.approx(12, rel=1e-4)
    assert plant.read("so2") != plant.read("so2"), "it would be flagged as stuck"
    assert settled(plant, "so2", Gas.ZERO) == 0
    assert settled(plant, "so2", Gas.SPAN) == pytest.approx(80, rel=1e-4)
    plumbing = plant.analysers["so2"].plumbing
    plumbing.bag = plant.air.mixture
    assert settled(plant, "so2") == 0
    plumbing.bag = bag(plant, 0, 10)
    assert settled(plant, "so2") == pytest.approx(12, rel=1e-4)


def test_the_constant_of_any_other_signal_replaces_its_reading():
    plant = running(1200, 1000, 10, constant={"nox": 7, "oil_pressure": 400})
    assert plant.read("oil_pressure") == 400
    assert settled(plant, "nox", Gas.SPAN) == 7


def test_the_venturi_passes_dry_air_as_it_was_calibrated():
    tunnel = SimulatedTunnel(Air(26.85, 0, 102.5), venturi_k_v=0.3)
    assert tunnel.flow_kg_s() == pytest.approx(1.293 * 0.3 * 100 / 300**0.5)


def test_the_venturi_passes_steam_as_the_tables_of_critical_flow_say():
    """The critical flow function is 0.6847 for a ratio of heat capacities of 1.40, and 0.6726 for 1.33."""
    tunnel = SimulatedTunnel(Air(25, 0, 100), venturi_k_v=0.3)
    air_kg_s = tunnel.flow_kg_s()
    tunnel.step(Mixture(h2o=1), exhaust_mol_s=tunnel.flow_mol_s(), exhaust_c=0, step_s=0.05)
    assert tunnel.flow_kg_s() / air_kg_s == pytest.approx((18.015 / 28.965) ** 0.5 * 0.6726 / 0.6847, rel=1e-3)
