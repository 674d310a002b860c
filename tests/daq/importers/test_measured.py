"""Files from real test beds and trucks, untouched."""

import tomllib

import numpy as np
import pytest

from daq.importers.curves import read_curves
from daq.importers.log import Column, read_log
from daq.importers.preview import preview

TRUCK = "truck-j1939/5I301544_CSV.csv"


def test_the_test_bed_workbook_gives_its_known_work(measured):
    mapping = tomllib.loads((measured.parent / "examples/testbed-whtc.toml").read_text(encoding="utf-8"))["signals"]
    columns = {name: Column(entry["column"], entry["unit"]) for name, entry in mapping.items()}
    signals = read_log(measured / "testbed-whtc/WHTC.xlsx", columns).signals
    assert set(signals) == set(columns) - {"time"}
    assert len(signals["nox"].time) == 1830
    assert signals["nox"].time[4] == 4.3
    assert signals["speed"].value.min() == -32
    power_kw = signals["speed"].value * signals["torque"].value * np.pi / 30_000
    assert power_kw.clip(0).sum() / 3600 == pytest.approx(14.811, abs=0.001)


def test_the_truck_log_has_its_codes_as_gaps_and_burns_its_known_fuel(measured):
    columns = {
        "time": Column("sTIME"),
        "speed": Column("Engine Speed (rpm)", not_available=(8191.9,)),
        "torque": Column("Actual Engine - Percent Torque (%)", "Nm", not_available=(130,), scale=21.64),
        "fuel_flow": Column("Engine Fuel Rate (l/h)", not_available=(3276.75,), density_kg_per_m3=835),
    }
    signals = read_log(measured / TRUCK, columns).signals
    assert np.isnan(signals["speed"].value).sum() == 51
    assert np.isnan(signals["torque"].value).sum() == 51
    fuel = signals["fuel_flow"]
    assert len(fuel.time) == 1217
    assert np.trapezoid(fuel.value, fuel.time) / 0.835 == pytest.approx(3.53, abs=0.005)


def test_the_truck_columns_are_proposed(measured):
    proposals = preview(measured / TRUCK).proposals
    assert proposals["time"].chosen.header.text == "sTIME"
    assert proposals["speed"].chosen.header.text == "Engine Speed (rpm)"
    assert proposals["speed"].chosen.codes == [8191.9]
    assert proposals["fuel_flow"].chosen.header.text == "Engine Fuel Rate (l/h)"
    assert proposals["nox"].chosen.header.text == "Aftertreatment 1 Outlet NOx 1 (ppm)"
    (in_per_cent,) = proposals["torque"].options
    assert (in_per_cent.header.text, in_per_cent.codes) == ("Actual Engine - Percent Torque (%)", [130])
    assert proposals["torque"].chosen is None
    assert not proposals.keys() & {"torque_ref", "humidity"}


def test_the_test_bed_columns_and_delays_are_proposed(measured):
    mapping = tomllib.loads((measured.parent / "examples/testbed-whtc.toml").read_text(encoding="utf-8"))["signals"]
    proposals = preview(measured / "testbed-whtc/WHTC.xlsx").proposals
    for signal, entry in mapping.items():
        assert proposals[signal].chosen.header.text == entry["column"]
    assert [proposals[gas].chosen.delay_s for gas in ("nox", "co2")] == pytest.approx([6, 6], abs=1)


def test_a_motoring_curve_saved_from_high_speed_down_is_turned_round(measured):
    assert read_curves(measured / "vecto-demo/Demo_Drag.csv").main[-1] == (2696, -143.08)
