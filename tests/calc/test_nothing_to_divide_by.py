"""A work or a distance that is as good as none gives masses, but nothing for each kWh or km."""

import numpy as np
import pytest

from calc.evaluation import cold_and_hot
from tests.calc.recordings import APPENDIX_5, MAPPED, check_of, evaluated, evaluation, failed
from tests.calc.test_vehicle import BAG, LPG, TIME, vehicle_test

RATED = {"engine": {"rated_power_kw": 200}}
ON_ROLLERS = {"bags": [BAG | {"distance_km": None, "start_s": 0, "end_s": 1180}], "vehicle": {"gas_mass_kg": 0.5}}


def at_power(power_kw):
    return APPENDIX_5 | {"torque": 509.296 * power_kw / 80}


# The invented map peaks at 1800 rpm and 1700 Nm, which is 320.4 kW.
@pytest.mark.parametrize(("engine", "least_kw"), [({}, 0.1), (RATED, 1.0), (MAPPED, 1.602)])
def test_an_engine_needs_some_power_for_g_per_kwh(engine, least_kw):
    enough = evaluated(at_power(1.01 * least_kw), engine)
    assert "cycle_work" not in failed(enough)
    assert enough.specific_g_per_kwh["nox"] == pytest.approx(enough.mass_g["nox"] / (1.01 * least_kw / 2), rel=1e-5)

    idling = evaluated(at_power(0.99 * least_kw), engine, {"limits": {"values": {"nox": "0.46"}}})
    assert idling.verdict == "void"
    assert "no g/kWh" in check_of(idling, "cycle_work").note
    assert idling.work_kwh == pytest.approx(0.99 * least_kw / 2, rel=1e-5)
    assert idling.mass_g == enough.mass_g
    assert idling.specific_g_per_kwh == {}
    assert idling.limits == []
    assert "fuel_g_per_kwh" not in idling.figures
    assert not [check for check in idling.checks if check.key.startswith(("efficiency", "exhaust_per_kwh"))]


@pytest.mark.parametrize("regulation", ["r49", "gtr11"])
def test_a_pair_has_no_weighted_result_if_a_run_did_no_work(regulation):
    layer = {"regulation": regulation}
    co2 = {"co2": 70_000}
    result = cold_and_hot(evaluation(APPENDIX_5 | co2, layer), evaluation(at_power(0.01) | co2, layer))
    assert "hot.cycle_work" in failed(result)
    assert result.specific_g_per_kwh == result.runs["hot"].specific_g_per_kwh == {}
    assert "nox" in result.runs["cold"].specific_g_per_kwh


NOISE = np.random.default_rng(1).normal(0, 0.05, len(TIME))


@pytest.mark.parametrize("speed_kmh", [NOISE, -NOISE, -0.3, 0.99])
def test_a_vehicle_that_stood_has_nothing_for_each_km(speed_kmh):
    result = vehicle_test(LPG, ON_ROLLERS, vehicle_speed=speed_kmh)
    assert "distance" in failed(result)
    assert result.mass_g["co"] == pytest.approx(30.5, rel=2e-3)
    assert result.g_per_km == {}
    assert not {"fuel_consumption", "energy_ratio_pct"} & result.figures.keys()
    assert "co2_per_km" not in failed(result)


def test_a_vehicle_that_crept_has_its_g_per_km():
    result = vehicle_test(LPG, ON_ROLLERS, vehicle_speed=1.01)
    assert "distance" not in failed(result)
    assert result.g_per_km["co"] == pytest.approx(30.5 / (1.01 * 1180 / 3600), rel=2e-3)


@pytest.mark.parametrize(("distance_km", "has_moved"), [(0.009, False), (0.011, True)])
def test_a_stated_distance_must_be_ten_metres(distance_km, has_moved):
    result = vehicle_test({"bags": [BAG | {"distance_km": distance_km}]})
    assert bool(result.g_per_km) == ("distance" not in failed(result)) == has_moved
