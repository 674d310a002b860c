"""What a first look finds in a log's columns."""

import numpy as np
import pytest

from daq.importers import readings
from daq.importers.preview import preview
from daq.importers.settings import Column
from daq.importers.unit_doubts import unit_doubts


@pytest.fixture
def look(saved):
    """Previews a log of these columns. A single value fills its column."""

    def look_at(columns, chosen=None):
        count = max((len(cells) for cells in columns.values() if isinstance(cells, list)), default=5)
        columns = {"time [s]": list(range(count))} | columns
        filled = [cells if isinstance(cells, list) else [cells] * count for cells in columns.values()]
        lines = [";".join(map(str, row)) for row in [list(columns), *zip(*filled, strict=True)]]
        return preview(saved("\n".join(lines) + "\n"), chosen=chosen)

    return look_at


def chosen_in(seen):
    return {
        signal: each.chosen and each.chosen.header.text for signal, each in seen.proposals.items() if signal != "time"
    }


def test_the_first_rows_are_shown_and_all_are_counted(saved):
    seen = preview(saved("Cell 3\nTime;n\ns;rpm\n" + "".join(f"{i};600,5\n" for i in range(50)) + "End\n"))
    assert [(header.text, header.unit) for header in seen.headers] == [("Time", "s"), ("n", "rpm")]
    assert seen.row_count == 50
    assert seen.rows == [[str(i), "600,5"] for i in range(20)]


@pytest.mark.parametrize(
    ("header", "signal", "unit", "basis"),
    [
        ("Engine Speed (rpm)", "speed", "rpm", None),
        ("Fuel rate (l/h)", "fuel_flow", "l/h", None),
        ("NOx tailpipe", "nox", None, None),
        ("CO2 dry [%]", "co2", "%", "dry"),
        ("CO2 trocken [%]", "co2", "%", "dry"),
        ("NOx湿基浓度 [ppm]", "nox", "ppm", "wet"),
        ("N2O tailpipe [ppm]", "n2o", "ppm", None),
        ("HC [ppm]", "thc", None, None),
        ("THC C3 [ppm] (wet)", "thc", "ppmC3", "wet"),
    ],
)
def test_only_what_a_header_says_is_proposed(look, header, signal, unit, basis):
    option = look({header: 1}).proposals[signal].chosen
    assert (option.header.text, option.candidate.unit, option.basis) == (header, unit, basis)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"NOx engine out [ppm]": 900, "NOx tailpipe [ppm]": 20}, {"nox": "NOx tailpipe [ppm]"}),
        ({"NOx raw [ppm]": 900, "NOx tailpipe [ppm]": 20}, {"nox": "NOx tailpipe [ppm]"}),
        ({"NOx engine out [ppm]": 900, "NOx tailpipe [ppm]": ""}, {"nox": None}),
        ({"NOx 1 [ppm]": 900, "NOx 2 [ppm]": 20}, {"nox": None}),
        ({"NOx 1 [ppm]": "NA", "NOx 2 [ppm]": 20}, {"nox": "NOx 2 [ppm]"}),
        ({"NOx 1 [ppm]": -9999, "NOx 2 [ppm]": 20}, {"nox": "NOx 2 [ppm]"}),
        ({"NOx [ppm]": ["", "", "", "", 20]}, {"nox": "NOx [ppm]"}),
        ({"Torque [%]": 40, "Dyno torque [Nm]": 300}, {"torque": "Dyno torque [Nm]"}),
        ({"Velocity [km/h]": 0, "Vehicle speed [km/h]": 50}, {"vehicle_speed": "Vehicle speed [km/h]"}),
        ({"Speed": 1500}, {"speed": "Speed"}),
        ({"Speed": 90}, {"vehicle_speed": "Speed"}),
        ({"Speed": 0, "RPM": 800}, {"speed": "RPM", "vehicle_speed": "Speed"}),
        ({"Humidity": 65}, {"relative_humidity": "Humidity"}),
    ],
)
def test_the_best_column_is_proposed_and_equals_are_left_to_a_person(look, columns, expected):
    assert chosen_in(look(columns)) == expected


def test_a_column_that_a_person_chose_is_read_whatever_its_name(look):
    seen = look({"NOx [ppm]": 5, "AI 7 [ppm]": [20, 21, -9999, 22]}, chosen={"nox": "AI 7"})
    assert seen.proposals["nox"].chosen.codes == [-9999]


@pytest.mark.parametrize(
    ("header", "cells", "codes"),
    [
        (
            "CO2 [%]",
            ["NA", "na", "n/a", "#N/A", "---", "k.A.", "无效", 9],
            ["NA", "n/a", "#N/A", "---", "k.A.", "无效"],
        ),
        ("CO2 [%]", ["9x", "NaN", "", 9], []),
        ("CO2 [%]", ["inf", 9], ["inf"]),
        ("Torque [Nm]", [100, "1e10", -50, -9999], [-9999, 1e10]),
        ("Torque [Nm]", [100, "9.91E+37", 65535], [65535, 9.91e37]),
        ("Torque [Nm]", [100, 255, 255, 100], []),
        ("Torque [Nm]", [400, 999, 999, 100], []),
        ("Torque [Nm]", [200, 999, 999, 100], [999]),
        ("Torque [Nm]", [-700, -999, 100], []),
        ("Torque [Nm]", [-600, -999, 100], [-999]),
        ("Torque [Nm]", [100, 5432, 100], []),
        ("Torque [%]", [0, 100, 130], [130]),
        ("Torque [Nm]", [0, 100, 130], []),
        ("Speed [rpm]", [600, 2200, "8191,9"], [8191.9]),
        ("Speed [rpm]", [600, 8100, "8191,9"], []),
        ("NOx [ppm]", [20, 1500, "3012,75"], [3012.75]),
        ("CO2 [ppm]", [400, 65535, 120000], []),
        ("CO2 [ppm]", [400, 60000, 65535, 65535], []),
        ("CO2 [ppm]", [400, 120000, -9999], [-9999]),
        ("CO [ppm]", [50, 900, 9999, 70], []),
        ("CO [ppm]", [50, 900, 9999, 9999], [9999]),
        ("Coolant temp [C]", [80, 90, 215], [215]),
        ("Coolant temp [degF]", [180, 200, 215], []),
        ("Pedal [%]", [0, 80, 255], [255]),
        ("PN [#/m3]", ["2e10", "5e11", "3e9"], []),
    ],
)
def test_a_code_must_look_like_one_and_stand_apart(look, header, cells, codes):
    (option,) = (each.options[0] for signal, each in look({header: cells}).proposals.items() if signal != "time")
    assert option.codes == codes


def test_a_long_file_is_kept_as_a_sample_and_its_last_code_is_found(look, monkeypatch):
    monkeypatch.setattr(readings, "FIRST_ROWS", 100)
    monkeypatch.setattr(readings, "_SPREAD_COUNT", 100)
    seen = look({"Torque [Nm]": [*range(20_000), "1e10", "NA", 5]})
    option = seen.proposals["torque"].chosen
    assert (seen.row_count, option.codes) == (20_003, ["NA", 1e10])
    assert len(option.readings.first) == 100
    assert len(option.readings.spread) <= 100
    assert np.median(option.readings.spread) == pytest.approx(10_000, rel=0.1)


def doubts_in(seen, **units):
    columns = {signal: Column(each.chosen.header.text, units.get(signal)) for signal, each in seen.proposals.items()}
    return unit_doubts(seen.described(columns))


LOADED = {"Speed [rpm]": 1500, "Torque [Nm]": 1000}  # 157 kW


@pytest.mark.parametrize(
    ("columns", "signal", "mend"),
    [
        ({"CO2 [ppm]": 12}, "co2", "would fit %. For %, keep the file's unit and set the scale to 10000."),
        ({"CO2 [ppm]": 299}, "co2", "Check the column"),
        ({"CO2 [ppm]": 300}, None, ""),
        ({"CO2 [%]": 120000}, "co2", "scale to 0.0001."),
        ({"CO2 [%]": 25}, None, ""),
        ({"CO2 [%]": [*[12] * 99, 500]}, None, ""),
        ({"NOx [%]": 300}, "nox", "would fit ppm"),
        ({"Speed [rpm]": 25}, "speed", "would fit 1/s"),
        ({"Speed [rpm]": [*[0] * 99, 700]}, None, ""),
        ({"Intake air temp [C]": 295}, "air_temperature", "would fit K. If so, correct the unit in the file."),
        ({"Baro [kPa]": 1003}, "barometer", "would fit hPa"),
        ({"Humidity [g/kg]": "0,009"}, "humidity", "would fit kg/kg"),
        ({"RH [%]": "0,45"}, "relative_humidity", "Check the column"),
        ({"Exhaust flow [kg/s]": 700}, "exhaust_flow", "would fit kg/h"),
        ({"Exhaust flow [kg/h]": "0,2"}, "exhaust_flow", "kg/s"),
        (LOADED | {"Exhaust flow [kg/h]": 700}, None, ""),
        (LOADED | {"Exhaust flow [kg/h]": 12}, "exhaust_flow", "would fit kg/min"),
        (LOADED | {"Exhaust flow [kg/min]": 700}, "exhaust_flow", "would fit kg/h"),
        (LOADED | {"Fuel flow [g/h]": 33}, "fuel_flow", "would fit kg/h"),
        ({"Speed [rpm]": 650, "Torque [Nm]": 5, "Exhaust flow [kg/h]": 100}, None, ""),
        ({"Air flow [kg/h]": 700, "Exhaust flow [g/s]": 730}, "exhaust_flow", "would fit kg/h"),
        ({"Air flow [kg/h]": 700, "Exhaust flow [g/s]": 203}, None, ""),
        ({"time [s]": [0, 100, 200], "Torque [Nm]": 5}, "time", "would fit ms"),
    ],
)
def test_a_unit_that_makes_the_readings_impossible_is_questioned(look, columns, signal, mend):
    doubts = doubts_in(look(columns))
    assert list(doubts) == ([signal] if signal else [])
    assert mend in doubts.get(signal, "")
