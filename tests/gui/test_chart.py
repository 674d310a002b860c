"""A chart's lanes, units and readouts: how they are chosen, remembered and taken out of the window."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from calc.signals import SIGNALS
from daq.session.events import GasEvent
from gui import settings
from gui.chart import menu
from gui.chart.chart import Chart
from gui.chart.lanes import ChartContent, off_sample_periods
from gui.chart.layout import MOST_LANES, Purpose
from gui.chart.scale_dialog import ScaleDialog
from gui.chart.signal_picker import SignalPicker
from gui.chart.units import shown_unit
from gui.live.recording import PlottedRecording
from gui.page import WindowPage
from gui.plots.samples import SampleHistory
from gui.widgets.boxes import column
from tests.gui.mouse import LEFT, choose, drag
from tests.gui.widgets import table_rows

TIME = np.arange(121.0)
READINGS = {"speed": 1500, "torque": 1000, "nox": 300, "co2": 112_822, "thc": 30, "fuel_flow": 0.00566}


def recording_of(readings=READINGS, cell_name="Cell 1"):
    samples = {name: SampleHistory.of(TIME, np.full(len(TIME), float(value))) for name, value in readings.items()}
    units = {name: SIGNALS[name].unit for name in readings}
    recording = PlottedRecording(cell_name=cell_name, units=units, samples=samples, sampling="raw")
    recording.latest_s = 120
    return recording


@pytest.fixture
def new_chart(qtbot, _styled):
    def new(recording=None, title=""):
        page = WindowPage()
        qtbot.addWidget(page)
        chart = Chart(Purpose(key="test", span_s=120.0))
        chart.page = page
        page.setLayout(column(chart))
        page.resize(1030, 640)
        page.show()
        chart.set_recording(recording or recording_of(), title=title)
        QApplication.processEvents()
        chart.follow(0)
        return chart

    return new


@pytest.fixture
def chart(new_chart):
    return new_chart()


def titles(chart):
    return [lane.title for lane in chart.traces.lanes]


def readouts(chart):
    return {tile.title: f"{tile.value} {tile.unit}" for tile in chart.readouts(60, gases={})}


def picker_of(chart):
    QTest.mouseClick(chart.signals, LEFT)
    return next(picker for picker in chart.findChildren(SignalPicker) if picker.isVisible())


def test_a_cell_has_its_usual_units_and_a_readout_of_power(chart):
    """1500 rpm and 1000 Nm are 50π kW."""
    picker_of(chart).readouts["fuel_flow"].click()
    assert readouts(chart) == {
        "Speed": "1500 rpm",
        "Torque": "1000 Nm",
        "Power": "157.1 kW",
        "NOx": "300.0 ppm",
        "CO2": "11.28 %",
        "THC": "30.00 ppmC1",
        "Fuel flow": "20.38 kg/h",
    }


@pytest.mark.parametrize(
    ("own", "chosen", "value", "shown"),
    [
        ("degC", "°F", 100, 212),
        ("degC", "K", 0, 273.15),
        ("ppmC1", "ppmC3", 30, 10),
        ("Nm", "lb-ft", 1.355818, 1),
        ("kW", "hp", 0.7457, 1),
        ("g/s", "kg/h", 1, 3.6),
        ("km/h", "mph", 1.609344, 1),
        ("V", "furlong", 3, 3),
    ],
)
def test_a_unit_converts_by_its_definition(own, chosen, value, shown):
    assert shown_unit("any", own, chosen=chosen).conversion.apply(value) == pytest.approx(shown, rel=1e-5)


def test_the_list_of_signals_stays_open_while_they_are_ticked(chart):
    picker = picker_of(chart)
    for box in (picker.lanes["power"], picker.lanes["nox.rate"], picker.lanes["speed"]):
        QTest.mouseClick(box, LEFT, pos=QPoint(6, box.height() // 2))
    assert picker.isVisible()
    assert titles(chart) == ["Torque", "NOx", "CO2", "THC", "Power", "NOx rate"]
    picker.usual.click()
    assert titles(chart) == ["Speed", "Torque", "NOx", "CO2", "THC"]
    assert not picker.lanes["power"].isChecked()


def test_there_are_no_more_lanes_than_can_be_read(new_chart):
    chart = new_chart(recording_of(dict.fromkeys(list(SIGNALS)[1:20], 1)))
    for box in picker_of(chart).lanes.values():
        if not box.isChecked():
            box.click()
    assert len(titles(chart)) == MOST_LANES == 16


def test_lanes_are_moved_merged_split_and_removed(chart):
    choose(chart, 2, "Move up")
    assert titles(chart) == ["Speed", "NOx", "Torque", "CO2", "THC"]
    heading = chart.traces.rows[0].heading
    bottom = heading.mapFromGlobal(chart.traces.rows[4].mapToGlobal(QPoint(30, 10)))
    drag(heading, heading.rect().center(), bottom)
    assert titles(chart) == ["NOx", "Torque", "CO2", "THC", "Speed"]
    choose(chart, 0, "Merge with", "THC")
    choose(chart, 1, "Remove the lane")
    assert titles(chart) == ["NOx and THC", "CO2", "Speed"]
    with pytest.raises(StopIteration):
        choose(chart, 0, "Merge with", "Speed")
    choose(chart, 0, "Split the lane")
    assert titles(chart) == ["NOx", "THC", "CO2", "Speed"]


def test_a_merged_lane_has_one_unit_that_is_true_of_each_curve(chart):
    choose(chart, 4, "Unit", "ppmC3")
    choose(chart, 4, "Merge with", "NOx")
    lane = chart.traces.lanes[-1]
    assert (lane.unit, [lane.value_at(curve, 60) for curve in lane.measured]) == ("ppm", [30, 300])


def test_the_layout_is_remembered_for_its_cell_alone(new_chart):
    first = new_chart()
    splitter = first.traces.splitter
    handle = splitter.handle(3)
    height_px = splitter.sizes()[2]
    drag(handle, handle.rect().center(), handle.rect().center() + QPoint(0, 30))
    assert splitter.sizes()[2] > height_px + 25
    sizes = splitter.sizes()
    choose(first, 3, "Set the scale…")
    dialog = first.findChild(ScaleDialog)
    for low, high in (("12", "3"), ("0", "15")):
        dialog.fields.edits["low"].setText(low)
        dialog.fields.edits["high"].setText(high)
        assert first.traces.lanes[3].fixed_range is None
        dialog.fix.click()
    choose(first, 3, "Unit", "ppm")
    first.choose_span(600.0)

    again = new_chart()
    assert again.traces.splitter.sizes() == pytest.approx(sizes, abs=2)
    assert again.traces.rows[3].plot.scale == pytest.approx((0, 150_000))
    assert readouts(again)["CO2"] == "112822 ppm"
    assert again.span.currentText() == "10 min"

    other = new_chart(recording_of(cell_name="Cell 2"))
    assert other.traces.lanes[3].unit == "%"
    assert other.traces.lanes[3].fixed_range is None


def test_a_cell_of_the_same_name_with_other_gases_shows_them(new_chart):
    picker_of(new_chart()).lanes["fuel_flow"].click()
    tunnel = recording_of({"speed": 1, "torque": 1, "fuel_flow": 1, "nox_dilute": 1, "co2_dilute": 1})
    assert titles(new_chart(tunnel)) == ["Speed", "Torque", "Fuel flow", "NOx, diluted", "CO2, diluted"]


@pytest.mark.parametrize(
    "lanes", [3, [{"signals": ["nox"], "weight": -1}], [{"signals": ["nox"], "fixed_range": [1, "x"]}]]
)
def test_a_damaged_layout_gives_the_usual_one(new_chart, lanes):
    chart = new_chart()
    for key in chart.chart_layout._keys:
        settings.remember(key, {"lanes": lanes, "readouts": []})
    assert titles(new_chart()) == titles(chart)


def test_zero_and_span_gas_last_from_their_valve_until_the_line_is_flushed():
    recording = recording_of()
    recording.analysers = {"nox": "bench", "thc": "fid", "speed": "bench"}
    switches = [(0, "sample"), (10, "zero"), (40, "span"), (70, "sample"), (75, "sample"), (200, "span")]
    events = [GasEvent(time_s=time_s, source="bench", gas=gas, text="") for time_s, gas in switches]
    assert off_sample_periods("nox", recording, events) == [(10, 85), (200, np.inf)]
    assert off_sample_periods("thc", recording, events) == []
    assert off_sample_periods("speed", recording, events) == []


def test_the_cursors_give_figures_in_the_units_that_are_shown(chart):
    picker_of(chart).lanes["power"].click()
    picker_of(chart).lanes["fuel_flow"].click()
    chart.cursors.click()
    assert chart.traces.cursors == (40, 80)
    mean, _, _, integral = table_rows(chart)
    assert mean[4] == "11.28"
    assert integral[6:] == ["1.745 kWh", "0.2264 kg"]
    chart.cursors.click()
    assert not chart.statistics.isVisible()


def save_as(chart, path):
    dialog = next(dialog for dialog in chart.findChildren(QFileDialog) if dialog.isVisible())
    dialog.fileSelected.emit(str(path))
    dialog.close()


def test_the_visible_data_are_saved_and_copied_with_their_origin(new_chart, tmp_path, until):
    recording = recording_of({"nox": 300, "co2": 112_822})
    recording.samples["nox"].value[31] = np.nan
    chart = new_chart(recording, title="=1+1.emcell")
    chart.page.set_origin("simulated")
    chart.traces.set_view(29.5, 33)
    choose(chart, 0, "Save the visible data…")
    save_as(chart, tmp_path / "part.csv")
    until((tmp_path / "part.csv").exists)
    rows = list(csv.reader((tmp_path / "part.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert "SIMULATED" in rows[0][0]
    assert rows[1:5] == [
        ["'=1+1.emcell"],
        ["Time of NOx [s]", "NOx [ppm]", "Time of CO2 [s]", "CO2 [%]"],
        ["30.000", "300", "30.000", "11.2822"],
        ["31.000", "", "31.000", "11.2822"],
    ]
    choose(chart, 0, "Copy the visible data")
    assert [line.split("\t") for line in QApplication.clipboard().text().splitlines()] == rows


def test_too_much_data_for_the_clipboard_is_refused(chart, monkeypatch):
    monkeypatch.setattr(menu, "MOST_ROWS_TO_COPY", 100)
    choose(chart, 0, "Copy the visible data")
    assert "121 rows" in chart.page.findChild(QMessageBox).text()


def test_a_picture_of_a_simulation_has_a_line_that_says_so(chart, tmp_path):
    choose(chart, 0, "Copy the picture")
    plain = QApplication.clipboard().image()
    chart.page.set_origin("simulated")
    choose(chart, 0, "Save the picture…")
    save_as(chart, tmp_path / "marked.png")
    assert plain.width() >= chart.traces.width()
    assert QImage(str(tmp_path / "marked.png")).height() > plain.height() + 20


@pytest.mark.parametrize("item", ["Save the picture…", "Save the visible data…"])
def test_a_recording_cannot_be_replaced_by_what_is_saved(chart, tmp_path, until, item):
    session = tmp_path / "monday.emcell"
    session.write_text("hours of engine time")
    choose(chart, 0, item)
    save_as(chart, session)
    until(lambda: chart.page.findChild(QMessageBox))
    assert session.read_text() == "hours of engine time"


def test_a_new_event_keeps_the_operators_scale_and_pause(chart):
    choose(chart, 2, "Fixed scale")
    chart.pause.click()
    chart.set_content(
        ChartContent(recording=chart.content.recording, events=[GasEvent(source="x", gas="zero", text="")])
    )
    assert chart.traces.lanes[2].fixed_range
    assert chart.pause.isChecked()
    choose(chart, 0, "Undo all zoom")
    assert chart.traces.lanes[2].fixed_range is None
