"""A log without torque on the Results and the Traces page."""

import pytest
from PySide6.QtTest import QTest

from gui.result_files import ResultFiles
from tests.emcell.test_road_logs import CAR, COLUMNS, ENGINE, road_log
from tests.gui.mouse import LEFT
from tests.gui.test_traces_page import opened
from tests.gui.widgets import table_rows, tile_titled


@pytest.mark.parametrize("description", [ENGINE, CAR], ids=["r49", "r115"])
def test_the_traces_have_its_distance_its_g_per_km_and_its_mass_rates(window, until, tmp_path, description):
    log, test = road_log(tmp_path, description)
    page = opened(window, until, ResultFiles(log, description=test))
    until(lambda: page.totals.tiles)
    assert tile_titled(page.totals, "Distance").value == "1.000"
    co2 = tile_titled(page.totals, "CO2")
    assert (co2.value, co2.unit) == ("146", "g/km")
    recording = page.opened.recording
    assert recording.main_signals == ["vehicle_speed", "speed", "exhaust_flow", "co2"]
    assert recording.history("co2.so_far").value[-1] == pytest.approx(145.728)
    page.go_to(20)
    until(lambda: tile_titled(page.totals, "Distance").value != "1.000")
    assert float(tile_titled(page.totals, "Distance").value) == pytest.approx(0.5, abs=0.03)  # to within a row
    assert tile_titled(page.readings, "Road speed").value == "90.0"


def test_without_a_road_speed_they_have_its_grams(window, until, tmp_path):
    log, test = road_log(tmp_path, columns={name: value for name, value in COLUMNS.items() if "speed" not in name})
    page = opened(window, until, ResultFiles(log, description=test))
    until(lambda: page.totals.tiles)
    co2 = tile_titled(page.totals, "CO2")
    assert (co2.value, co2.unit) == ("146", "g")
    QTest.mouseClick(page.try_delays, LEFT)
    assert ["CO2", "145.7"] in [row[:2] for row in table_rows(page.delays)]
