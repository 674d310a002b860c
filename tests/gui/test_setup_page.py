"""The Set up page, without a test that runs."""

import json
from collections.abc import Mapping
from importlib.metadata import EntryPoint, EntryPoints
from typing import Literal

import pytest
from pydantic import Field
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from daq.acquisition.launch import RunRequest
from daq.config.forms.cell_form import driver_titles
from drivers import catalogue
from emcell.plugin import Channel, Instrument, Profile
from gui.setup.page import SetupPage
from tests.gui.forms import click, enter, marked, named, pick, retype
from tests.gui.widgets import answer


@pytest.fixture
def setup(qtbot, _styled, until, cell):
    """The page by itself, since the other pages take longer to make than most of these tests."""
    page = SetupPage({})
    qtbot.addWidget(page)
    page.resize(1366, 700)
    page.show()
    page.open_cell(cell / "cell.toml")
    until(page.start_test.isEnabled)
    return page


def test_a_maps_curves_go_into_the_open_test(setup, cell, tmp_path):
    setup.use_curves(cell / "sessions" / "full-load.csv", tmp_path / "motoring.csv")
    engine = setup.test.file.table()["engine"]
    assert engine["full_load"] == "sessions/full-load.csv"
    assert engine["motoring"] == (tmp_path / "motoring.csv").as_posix()

    setup.use_curves(cell / "heavy-diesel.csv", None)
    assert "motoring" not in setup.test.file.table()["engine"]
    assert not setup.unsaved


def test_a_span_bottle_is_changed_in_one_table_and_the_file_keeps_its_comments(setup, cell):
    before = (cell / "cell.toml").read_text()
    setup.tabs.setCurrentWidget(setup.tabs.bottles)
    enter(setup.tabs.bottles, "instruments.bench.signals.nox.span_gas", "1587.5")
    enter(setup.tabs.bottles, "checks.bottles.nox", "D-10442")
    click(setup.save)
    expected = before.replace("span_gas = 1600", "span_gas = 1587.5")
    expected = expected.replace("ethane_ppmc1 = 70\n", 'ethane_ppmc1 = 70\n\n[checks.bottles]\nnox = "D-10442"\n')
    assert (cell / "cell.toml").read_text() == expected


def test_the_laboratory_and_its_certificates_are_entered_in_the_cell_file(setup, until):
    tab = setup.tabs.laboratory
    setup.tabs.setCurrentWidget(tab)
    enter(tab, "laboratory.name", "Nordlab AB")
    enter(tab, "calibrations.torque.due", "31.1.2030")
    until(lambda: "is no date" in str(marked(tab)))
    enter(tab, "calibrations.torque.due", "2030-01-31")
    enter(tab, "laboratory.logo", "heavy-diesel.csv")
    until(lambda: "not a whole PNG or JPEG" in str(marked(tab)))
    setup.tabs.setCurrentWidget(setup.tabs.bottles)
    enter(setup.tabs.bottles, "checks.bottles_expire.nox", "2029-05-31")
    table = setup.cell.file.table()
    assert table["laboratory"]["name"] == "Nordlab AB"
    assert table["calibrations"] == {"torque": {"due": "2030-01-31"}}
    assert table["checks"]["bottles_expire"] == {"nox": "2029-05-31"}


def test_an_instrument_is_renamed_and_removed(setup, until):
    tab = setup.tabs.instruments
    setup.tabs.setCurrentWidget(tab)
    tab.names.setCurrentRow(1)
    retype(named(tab, "Name of Instruments › fid_nmc"), "Bench\r")
    assert "bench" in setup.cell.file.table()["instruments"]
    assert "fid_nmc" in setup.cell.file.table()["instruments"]
    retype(named(tab, "Name of Instruments › fid_nmc"), "Cutter FID\r")
    assert '# The FID behind the non-methane cutter.\n[instruments."Cutter FID"]\n' in setup.cell.file.text
    until(lambda: tab.names.currentItem().text() == "Cutter FID")

    click(tab.remove)
    answer(setup, until, "Remove")
    assert list(setup.cell.file.table()["instruments"]) == ["fid", "bench", "fuel", "air", "dyno", "ambient"]
    assert "# The bottles for the checks" in setup.cell.file.text


def test_a_safety_limit_is_added_and_stays_while_its_keys_are_emptied(setup):
    view = setup.cell.form_view
    setup.tabs.setCurrentWidget(view)
    click(named(view, "Add a limit"))
    enter(view, "limits.2.signal", "Torque")
    enter(view, "limits.2.signal", "—")
    enter(view, "limits.2.signal", "Torque")
    enter(view, "limits.2.abort_above", "2500")
    enter(view, "limits.2.when_running", "yes")
    click(named(view, "Remove Safety limits › No. 1"))
    assert setup.cell.file.table()["limits"] == [{"signal": "torque", "abort_above": 2500, "when_running": True}]


def test_what_a_step_needs_is_said_in_the_forms_words_and_show_goes_to_its_field(setup, until):
    enter(setup.test.form_view, "procedure.steps.1", "Map the engine")
    until(lambda: "The step “Map the engine” needs “Map up to”, the highest speed" in setup.status.text())
    setup.tabs.setCurrentWidget(setup.tabs.bottles)
    click(setup.show_fault)
    field = setup.test.form.editors["procedure", "map_to_rpm"]
    assert field.message.isVisible()
    assert setup.focusWidget() is field.input


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [("engine.full_load", "gone.csv", "gone.csv: there is no such file"), ("cycle", "nrtc", "is not a cycle of r49")],
)
def test_a_file_or_a_cycle_that_is_not_there_is_marked_at_its_field(setup, until, key, text, message):
    enter(setup.test.form_view, key, text)
    until(lambda: marked(setup.test.form_view))
    assert message in marked(setup.test.form_view)[key]


def test_text_that_is_not_toml_is_named_by_its_file(setup, until):
    setup.test.text_view.setPlainText("title = = 3")
    assert "Ready" not in setup.status.text()
    until(lambda: setup.status.text().startswith("✕ test.toml: it is not valid TOML."))


def test_a_port_is_picked_from_those_of_the_computer_and_visa_is_asked_only_on_demand(setup, until, monkeypatch):
    searches = []
    monkeypatch.setattr("daq.config.forms.ports.serial_ports", lambda: {"COM12": "USB Serial Port"})
    monkeypatch.setattr("daq.config.forms.ports.visa_resources", lambda: searches.append(1) or ["GPIB0::9::INSTR"])
    setup.tabs.setCurrentWidget(setup.tabs.instruments)
    port = setup.tabs.instruments.view.form.editors["instruments", "fid", "port"]
    until(port.input.count)
    assert (port.text, setup.unsaved, searches) == ("COM3", False, [])
    QTest.keyClick(port.input, Qt.Key.Key_Down)
    assert port.text == setup.cell.file.table()["instruments"]["fid"]["port"] == "COM12"
    click(port.find_ports)
    until(lambda: port.input.findText("GPIB0::9::INSTR") >= 0)
    assert port.text == "COM12"


class ScaleChannel(Channel):
    pan: Literal["left", "right"] = Field(title="Weighing pan")


class ScaleProfile(Profile):
    settling_time_s: float = Field(2.5, gt=0)
    signals: Mapping[str, ScaleChannel] = Field(min_length=1)


class Scale(Instrument):
    profile_type = ScaleProfile


@pytest.fixture
def _plug_in(monkeypatch):
    installed = EntryPoints([EntryPoint("acme-scale", f"{__name__}:Scale", catalogue.GROUP)])
    monkeypatch.setattr(catalogue, "entry_points", lambda group: installed)
    driver_titles.cache_clear()
    yield
    driver_titles.cache_clear()


@pytest.mark.usefixtures("_plug_in")
def test_a_plug_in_gets_its_form(setup, until):
    tab = setup.tabs.instruments
    setup.tabs.setCurrentWidget(tab)
    pick(tab.add, "acme-scale")
    enter(tab.view, "instruments.acme.port", "COM20")
    assert named(tab, "Settling time [s]").placeholderText() == "2.5"
    pick(named(tab, "Add a signal"), "Another name…")
    retype(tab.focusWidget(), "Fuel_Mass\r")
    enter(tab.view, "instruments.acme.signals.fuel_mass.unit", "kg")
    until(lambda: setup.status.text().endswith("fuel_mass: “Weighing pan” is needed."))
    enter(tab.view, "instruments.acme.signals.fuel_mass.pan", "left")
    until(setup.start_test.isEnabled)
    signals = {"fuel_mass": {"unit": "kg", "pan": "left"}}
    assert setup.cell.file.table()["instruments"]["acme"] == {
        "driver": "acme-scale",
        "port": "COM20",
        "signals": signals,
    }


def test_a_failed_probe_takes_ready_away_until_that_instrument_changes(setup, until, monkeypatch):
    silent = {"name": "fid", "problems": ["No reply."], "readings": {}}
    monkeypatch.setattr("gui.setup.probing.run_emcell", lambda *_, accepted: json.dumps({"instruments": [silent]}))
    click(setup.probe)
    until(lambda: "the probe found a problem with fid" in setup.status.text())
    assert setup.status.property("tone") == "warn"
    for name, says_ready in (("bench", False), ("fid", True)):
        setup.cell.put(("instruments", name, "baud"), 19200)
        until(setup.start_test.isEnabled)
        assert ("Ready" in setup.status.text()) is says_ready


def test_a_test_that_did_not_start_takes_ready_away(window, until, cell):
    setup = window.setup
    setup.open_cell(cell / "cell.toml")
    until(setup.start_test.isEnabled)
    window._launch(RunRequest(cell=cell / "gone.toml", test=cell / "test.toml"))
    until(lambda: not window.busy)
    assert setup.status.text().startswith("✕ The test did not start.")
    assert "gone.toml" in setup.status.text()


def test_a_check_has_no_link_while_a_test_runs(setup):
    for busy in (True, False):
        setup.set_cell_busy(busy)
        assert {bool(row[-1].link) for row in setup.checks.table.rows} == {not busy}


def test_a_test_that_is_opened_as_the_cell_is_refused_in_one_sentence(setup, cell):
    setup.open_cell(cell / "test.toml")
    assert setup.status.text().startswith("✕ test.toml: this is a test description, but")
    assert setup.cell.file.path.name == "cell.toml"


def test_a_new_cell_never_replaces_one(setup, cell):
    before = (cell / "cell.toml").read_text()
    setup.begin_cell(cell)
    assert "exists already" in setup.status.text()
    assert (cell / "cell.toml").read_text() == before


def test_an_ecu_is_added_in_the_form_and_a_missing_dbc_file_is_named(setup, until):
    tab = setup.tabs.instruments
    setup.tabs.setCurrentWidget(tab)
    pick(tab.add, "Engine ECU on CAN (J1939)")
    (name,) = [name for name, keys in setup.cell.file.table()["instruments"].items() if keys["driver"] == "j1939"]
    enter(tab.view, f"instruments.{name}.port", "can://pcan/PCAN_USBBUS1")
    pick(named(tab, "Add a signal"), "Oil temperature")
    enter(tab.view, f"instruments.{name}.signals.oil_temperature.spn", "175")
    until(setup.start_test.isEnabled)
    setup.cell.put(("instruments", name, "dbc"), "absent.dbc")
    setup.cell.put(("instruments", name, "signals", "boost"), {"dbc_signal": "Boost"})
    until(lambda: "absent.dbc" in setup.status.text())
