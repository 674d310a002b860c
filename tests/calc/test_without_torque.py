"""A recording gives what its signals allow: grams without torque, g/km with a road speed, and work without gases."""

import numpy as np
import pytest

from calc.description.model import Description
from calc.errors import SetupError
from calc.evaluation import Evaluation, cold_and_hot
from calc.regulations.r115 import R115
from calc.series import Series
from daq.config.toml_files import merged
from tests.calc.recordings import APPENDIX_5, MAPPED, check_keys, check_of, evaluated, evaluation, failed, recording

TIME = np.arange(41.0)
ROAD = {"vehicle_speed": 90, "exhaust_flow": 0.02, "co2": 120_000}
CO2_G = 0.001518 * 120_000 * 0.02 * 40
"""By R49 eq. 36, with Table 5's u for petrol. 40 s at 90 km/h are 1 km."""
ENGINE = {"speed": 1500, "torque": 100}
WORK_KWH = 100 * 1500 * np.pi / 30_000 * 40 / 3600
PETROL = {"fuel": {"name": "petrol-e10"}, "ambient": {"humidity_g_per_kg": 10.71}}
UNDER = {
    "r49": {"regulation": "r49", "engine": {"ignition": "positive"}},
    "gtr11": {"regulation": "gtr11", "engine": {"ignition": "positive"}},
    "r115": {"regulation": "r115"},
}
every_regulation = pytest.mark.parametrize("regulation", UNDER)


def drive(values, *layers, regulation="r49", time=TIME, **series):
    gases = {gas: {"basis": "wet"} for gas in ("co2", "co", "nox", "thc", "hc_cutter") if gas in values}
    test = Description.model_validate(merged(UNDER[regulation], PETROL, {"signals": gases}, *layers))
    return Evaluation.of(test, recording(values, time) | series).result()


@every_regulation
def test_a_road_log_gives_grams_the_distance_and_g_per_km(regulation):
    result = drive(ROAD | {"vehicle_speed": 45}, regulation=regulation)
    assert result.mass_g == pytest.approx({"co2": CO2_G})
    assert result.figures["distance_km"] == pytest.approx(0.5)
    assert result.g_per_km == pytest.approx({"co2": 2 * CO2_G})
    assert result.explain("co2")[-1].step.value == result.g_per_km["co2"]
    assert (result.work_kwh, result.specific_g_per_kwh, result.verdict) == (None, {}, "incomplete")


@every_regulation
def test_without_a_road_speed_it_gives_grams(regulation):
    result = drive({"exhaust_flow": 0.02, "co2": 120_000}, regulation=regulation)
    assert result.explain("co2")[-1].step.value == pytest.approx(CO2_G)
    assert not result.g_per_km
    assert "distance_km" not in result.figures


@every_regulation
def test_with_torque_too_it_gives_both(regulation):
    result = drive(ROAD | ENGINE, regulation=regulation)
    assert result.explain("co2")[-1].step.value == pytest.approx(CO2_G / WORK_KWH)
    assert result.explain("co2-per-km")[-1].step.value == pytest.approx(CO2_G)
    assert result.specific_g_per_kwh == pytest.approx({"co2": CO2_G / WORK_KWH})
    assert result.g_per_km == pytest.approx({"co2": CO2_G})


@every_regulation
def test_speed_and_torque_alone_give_work_and_a_road_speed_alone_the_distance(regulation):
    assert drive(ENGINE, regulation=regulation).work_kwh == pytest.approx(WORK_KWH)
    assert drive({"vehicle_speed": 90}, regulation=regulation).figures["distance_km"] == pytest.approx(1)


def test_a_fuel_meter_gives_the_fuel_for_each_km():
    figures = drive({"vehicle_speed": 45, "fuel_flow": 0.001}).figures
    assert (figures["fuel_g"], figures["fuel_g_per_km"]) == pytest.approx((40, 80))


def test_a_recording_that_gives_nothing_is_refused():
    with pytest.raises(SetupError, match=r"nothing to work out\. The recording has speed but no torque"):
        drive({"speed": 1500, "exhaust_flow": 0.02})


@pytest.mark.parametrize(("kmh", "moved"), [(0.99, False), (1.01, True)])
def test_a_vehicle_that_stands_has_no_g_per_km(kmh, moved):
    result = drive(ROAD | {"vehicle_speed": kmh})
    assert bool(result.g_per_km) is moved
    assert any("stood still" in note for note in result.notes) is not moved
    assert result.verdict == "incomplete"


class TestAGapInTheRoadSpeed:
    LOST = ROAD | {"vehicle_speed": np.where((TIME > 10) & (TIME < 20), np.nan, 90)}

    def test_voids_a_log_without_work(self):
        result = drive(self.LOST)
        assert result.verdict == "void"
        assert result.leaves_out_a_gap("co2")

    def test_costs_a_log_with_work_only_its_g_per_km(self):
        result = drive(self.LOST | ENGINE)
        assert result.verdict == "incomplete"
        assert not result.g_per_km
        assert check_of(result, "efficiency.co2").passed

    def test_and_a_slow_or_short_one_changes_no_result_for_each_kwh(self):
        result = drive(ROAD | ENGINE, vehicle_speed=Series(np.arange(10.0, 30, 5), np.full(4, 90.0)))
        assert result.work_kwh == pytest.approx(WORK_KWH)
        assert result.verdict == "incomplete"


class TestUnderAnEnginesRegulation:
    GASES = {name: value for name, value in APPENDIX_5.items() if name not in ("speed", "torque")}

    def test_the_limits_are_not_judged(self):
        result = evaluated(self.GASES, MAPPED, {"cycle": "whtc"})
        assert result.mass_g == evaluated(APPENDIX_5).mass_g
        assert (result.limits, result.meets_limits, result.verdict) == ((), None, "incomplete")
        assert "The engine's work" in result.limits_still_need[-1]
        assert "speed and torque" in check_of(result, "cycle_validation").note

    def test_part_of_a_cycle_is_still_void(self):
        assert "cycle_length" in failed(evaluated(self.GASES, MAPPED, {"cycle": "whtc"}, time=np.arange(900)))

    def test_a_cold_and_a_hot_run_are_weighted(self):
        cold = evaluation(self.GASES | {"nox": 1000, "vehicle_speed": 20}, time=TIME)
        hot = evaluation(self.GASES | {"vehicle_speed": 20}, time=TIME)
        assert cold_and_hot(cold, hot).g_per_km["nox"] == pytest.approx(
            (0.14 * 2 + 0.86) * hot.result().g_per_km["nox"]
        )
        with pytest.raises(SetupError, match="work is measured in only one"):
            cold_and_hot(cold, evaluation(APPENDIX_5, time=TIME))

    def test_discrete_modes_give_their_rates(self):
        layers = (MAPPED, {"regulation": "gtr11", "cycle": "c1"})
        result = evaluated(self.GASES, *layers, time=np.arange(4801))
        assert result.mass_g["nox"] == pytest.approx(2 * evaluated(APPENDIX_5).mass_g["nox"])
        assert result.modes[0].power_kw is None

    @pytest.mark.parametrize(
        ("post_span", "limits", "passed"), [(930, {}, True), (910, {}, False), (910, {"nox": 0.4}, None)]
    )
    def test_drift_is_validated_on_the_masses(self, post_span, limits, passed):
        """The correction is 2000 / 1930 or 2000 / 1910: 3.6 or 4.7 %."""
        drift = {"signals": {"nox": {"drift": {"span_gas": 1000, "post_zero": 0, "post_span": post_span}}}}
        result = evaluated(self.GASES, drift, {"limits": {"values": limits}}, time=TIME)
        assert check_of(result, "drift_validation.nox").passed is passed


class TestUnderR115:
    CLEAN = ROAD | {"co": 10, "thc": 5, "nox": 2, "hc_cutter": 2, "air_temperature": 23}
    LIMITS = {
        "limits": {"category": "M"},
        "deterioration": {"kind": "multiplicative", "assigned": True},
        "cutter": {"methane_efficiency": 0.04, "ethane_efficiency": 0.98, "methane_response": 1.1},
    }

    def test_the_result_says_whose_method_it_is(self):
        result = drive(ROAD, {"fuel": {"name": "petrol-e5"}}, regulation="r115")
        assert "UN R49, Annex 4, with u values from its table for petrol-e10" in result.notes[0]
        assert "not the method of UN R115" in result.notes[0]
        assert not {"cycle_validation", "atmospheric_factor"} & set(check_keys(result))

    def test_limits_are_never_met(self):
        result = drive(self.CLEAN, self.LIMITS, regulation="r115")
        assert {limit.key for limit in result.limits if limit.passed} == {"co", "thc", "nmhc", "nox"}
        assert result.explain("co-limit")[-1].step.value == pytest.approx(1.5 * 0.000966 * 10 * 0.02 * 40)
        assert result.meets_limits is None
        assert any("Bags of diluted exhaust" in need for need in result.limits_still_need)
        assert check_of(result, "bags").passed is None

    @pytest.mark.parametrize("fuel", R115.fuels)
    def test_every_fuel_has_its_u(self, fuel):
        u = {"lpg": 0.001533, "g20": 0.001551, "g25": 0.001551, "e85": 0.001534}.get(fuel, 0.001518)
        result = drive(ROAD | {"co2": 90_000}, {"fuel": {"name": fuel}}, regulation="r115")
        assert result.mass_g["co2"] == pytest.approx(u * 90_000 * 0.02 * 40)

    def test_g25_is_partly_nitrogen(self):
        g20, g25 = (drive(ROAD, {"fuel": {"name": gas}}, regulation="r115").figures["fuel_g"] for gas in ("g20", "g25"))
        assert g20 / g25 == pytest.approx(0.78)

    def test_its_own_checks_are_made(self):
        values = ROAD | {"air_temperature": 31, "on_petrol": 1}
        result = drive(values, {"cycle": "nedc", "fuel": {"name": "lpg"}}, regulation="r115")
        assert {"cell_temperature", "speed_band", "cycle_length"} <= failed(result)
        assert result.figures["petrol_time_s"] == pytest.approx(40)

    def test_a_gas_that_may_be_the_tunnels_is_not_taken_for_raw(self):
        values = ROAD | {"dilute_flow": 0.2}
        assert not drive(values, regulation="r115").mass_g
        assert drive(values, {"exhaust": {"sampling": "raw"}}, regulation="r115").mass_g


class TestPlausibility:
    @pytest.mark.parametrize(
        ("regulation", "g_per_km", "outcome"),
        [
            *[("r49", 24, "warns"), ("r49", 26, None), ("r49", 2990, None), ("r49", 3010, "warns")],
            *[("r49", 29_900, "warns"), ("r49", 30_100, "void")],
            *[("r115", 59, "warns"), ("r115", 61, None), ("r115", 510, "warns"), ("r115", 30_100, "void")],
        ],
    )
    def test_co2_for_each_km_finds_a_flow_in_the_wrong_unit(self, regulation, g_per_km, outcome):
        result = drive(ROAD | {"exhaust_flow": 0.02 * g_per_km / CO2_G}, regulation=regulation)
        assert ("co2_per_km" in failed(result)) is (outcome is not None)
        assert (result.verdict == "void") is (outcome == "void")

    @pytest.mark.parametrize(("kmh", "seconds", "is_judged"), [(9.9, 400, False), (10.1, 400, True), (44, 40, False)])
    def test_but_not_in_a_crawl_or_a_short_hop(self, kmh, seconds, is_judged):
        result = drive(ROAD | {"vehicle_speed": kmh, "exhaust_flow": 2}, time=np.arange(seconds + 1))
        assert ("co2_per_km" in failed(result)) is is_judged

    @pytest.mark.parametrize(("ppm", "verdict"), [(4900, "void"), (5100, "incomplete")])
    def test_co2_that_is_never_an_engines_is_void(self, ppm, verdict):
        assert drive({"exhaust_flow": 0.02, "co2": ppm}).verdict == verdict

    @pytest.mark.parametrize("without", [("torque",), ("torque", "speed"), ("torque", "speed", "demand")])
    def test_a_sound_run_has_the_same_masses_and_no_finding(self, sound, without):
        run = sound("whtc-hot")
        result = run.changed(without=without)
        assert result.mass_g == pytest.approx(run.result.mass_g, rel=1e-3)
        assert not failed(result)
        assert result.delays["co2"].estimated_s == pytest.approx(result.delays["co2"].configured_s, abs=1)

    @pytest.mark.parametrize(
        ("change", "key", "verdict"),
        [
            ({"nox": lambda time, ppm: np.where(time > 900, 31.0, ppm)}, "frozen.nox", "void"),
            ({"air_flow": lambda time, flow: np.where(time > 900, 0.1, flow)}, "frozen.air_flow", "void"),
            ({"nox": lambda time, ppm: np.where(time > 900, 0.0, ppm)}, "frozen.nox", "incomplete"),
            ({"nox": lambda _, ppm: np.minimum(ppm, np.percentile(ppm, 70))}, "ceiling.nox", "void"),
            ({"co2": lambda _, ppm: 0.7 * ppm}, "carbon_far_out", "void"),
            ({"co2": lambda time, ppm: np.interp(time - 3, time, ppm)}, "delay.co2", "incomplete"),
        ],
    )
    def test_a_spoilt_run_is_found_out(self, sound, change, key, verdict):
        result = sound("whtc-hot").changed(without=["torque"], **change)
        assert key in failed(result)
        assert result.verdict == verdict
