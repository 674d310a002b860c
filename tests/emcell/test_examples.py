"""Whole tests from the wire to the result, against what the simulated plant knows to be true."""

import json
from pathlib import Path

import pytest

from daq.config.cell import cell_from
from daq.config.description_file import DescriptionFile
from daq.config.toml_files import merged, parse_toml
from daq.results.evaluate import evaluate
from daq.session.events import AlarmEvent, events_of
from emcell import examples
from tests.cells import check_of, emcell, failed, polled_at, run_example


def assert_near_the_truth(evaluated):
    result = evaluated.result
    truth = evaluated.truth
    assert result.mass_g == pytest.approx(truth["mass_g"], rel=0.03)
    assert result.mass_g["co2"] == pytest.approx(truth["mass_g"]["co2"], rel=0.01)
    if "work_kwh" in truth:
        assert result.work_kwh == pytest.approx(truth["work_kwh"], rel=0.003)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.emcell"
    done = emcell("demo", "--headless", "--speed", "max", "--json", "--out", path)
    assert done.returncode == 0, done.stderr
    return path, json.loads(done.stdout), done.stderr


class TestTheDemo:
    def test_is_valid_and_near_the_truth(self, demo):
        _, found, progress = demo
        assert found["verdict"] == "valid"
        assert found["origin"] == "simulated"
        assert set(found["mass_g"]) == {"nox", "co", "co2", "thc", "nmhc", "ch4"}
        assert found["work_kwh"] == pytest.approx(found["truth"]["work_kwh"], rel=0.003)
        assert found["mass_g"]["co2"] == pytest.approx(found["truth"]["mass_g"]["co2"], rel=0.01)
        assert found["specific_g_per_kwh"] == pytest.approx(found["truth"]["specific_g_per_kwh"], rel=0.03)
        assert "Step 2 of 3: WHTC" in progress

    def test_evaluates_later_to_the_same_result(self, demo):
        assert json.loads(emcell("evaluate", demo[0], "--json").stdout) == demo[1]

    def test_shows_the_plants_own_delays_in_its_data(self, demo):
        delays = {gas: demo[1]["delays"][gas]["estimated_s"] for gas in ("nox", "co2", "thc")}
        assert delays == pytest.approx({"nox": 4.2, "co2": 3.6, "thc": 2.4}, abs=0.3)


def test_spoilt_replies_move_a_result_by_under_0_3_per_cent(tmp_path):
    faults = ["late-reply:bench@90", "garbage:fid@35", "half-reply:fuel@52", "late-reply:air@130", "garbage:dyno@180"]
    sound = run_example(tmp_path, name="sound", seconds=240, steps=["run"]).result
    spoilt = run_example(tmp_path, name="spoilt", seconds=240, steps=["run"], faults=faults).result
    assert failed(spoilt) == set()
    assert spoilt.work_kwh == pytest.approx(sound.work_kwh, rel=0.003)
    assert spoilt.mass_g == pytest.approx(sound.mass_g, rel=0.003)


@pytest.mark.parametrize("name", ["c1", "whtc-full", "nrtc-full", "whsc", "cng-whtc"])
def test_an_engine_example_is_valid_and_near_the_truth(sound, name):
    evaluated = sound(name).evaluated
    assert evaluated.result.verdict == "valid"
    assert failed(evaluated.result) == set()
    assert events_of(AlarmEvent, evaluated.session.events()) == []
    assert_near_the_truth(evaluated)
    assert evaluated.result.specific_g_per_kwh == pytest.approx(evaluated.truth["specific_g_per_kwh"], rel=0.03)


def test_the_vehicle_example_is_valid_and_near_the_truth(sound):
    evaluated = sound("lpg-vehicle").evaluated
    assert evaluated.result.verdict == "valid"
    assert failed(evaluated.result) == set()
    assert_near_the_truth(evaluated)
    for key in ("energy_ratio_pct", "fuel_consumption", "distance_km"):
        assert evaluated.result.figures[key] == pytest.approx(evaluated.truth[key], rel=0.02)


def test_the_filter_is_weighed_in_a_room_of_its_own_at_22_degrees(sound):
    particulates = sound("whsc").evaluated.test.particulates
    assert particulates.tare.temperature_c == 22
    assert particulates.gross.temperature_c == 22


def test_raw_diluted_and_molar_methods_agree_with_the_plant_on_one_test(tmp_path):
    tunnel = parse_toml(examples.cell_text("whsc"), "")
    instruments = {
        f"{name}2": tunnel["instruments"][name] | {"port": f"{name}2"} for name in ("fid", "bench", "tunnel")
    }
    test = {"regulation": "gtr11", "exhaust": {"sampling": "diluted"}}
    cell = {"instruments": instruments, "dilution": tunnel["dilution"], "simulation": tunnel["simulation"]}
    cell = merged(cell, polled_at(5, "fid", "fid_nmc", "bench", "fuel", "air", *instruments))
    ran = run_example(
        tmp_path, seconds=400, steps=["zero-span", "background", "run", "zero-span"], cell=cell, test=test
    )
    for sampling in ("raw", "diluted"):
        for method in ("mass", "molar"):
            result = evaluate(
                ran.path, DescriptionFile(table={"exhaust": {"sampling": sampling, "method": method}})
            ).result
            assert result.methods["method"] == f"{method}-based, {sampling} exhaust"
            for gas in ("co2", "nox"):
                assert result.mass_g[gas] == pytest.approx(ran.truth["mass_g"][gas], rel=0.02)


def test_part_of_the_cycle_over_real_ports_agrees_with_the_virtual_clock(tmp_path):
    real, virtual = (
        run_example(tmp_path, name=str(speed), seconds=120, steps=["run"], speed=speed) for speed in (10, None)
    )
    assert failed(real.result) == set()
    assert check_of(real.result, "completion").passed
    assert real.result.work_kwh == pytest.approx(virtual.result.work_kwh, rel=0.005)
    assert real.result.mass_g == pytest.approx(virtual.result.mass_g, rel=0.01)


def test_the_example_gives_its_magtrol_the_second_that_its_manual_asks_for():
    cell = cell_from(parse_toml(examples.cell_text("c1"), "c1"), Path("cell.toml"))
    assert cell.instruments["dyno"].timeout_s >= 1
