"""Outputs and valves in the window."""

import tomllib

import tomlkit

from daq.acquisition.launch import RunRequest
from tests.cells import example_tables
from tests.gui.forms import click, enter, named, retype
from tests.racks import RACKS


def write_files(folder, **instruments):
    _, description = example_tables(folder, seconds=20, steps=["run"], test={"ambient": {"humidity_g_per_kg": 8}})
    (folder / "cell.toml").write_text(tomlkit.dumps({"instruments": instruments, "simulation": {}}))
    (folder / "test.toml").write_text(tomlkit.dumps(description))
    return RunRequest(cell=folder / "cell.toml", test=folder / "test.toml")


def test_the_start_sheet_prints_the_waiver(window, until, tmp_path):
    window.start(write_files(tmp_path, io=RACKS["adam"], bench=RACKS["gas_bench"]))
    until(lambda: window.sheet)
    assert "Reason: The operator stays at the emergency stop." in window.sheet.engine_start.text()


def test_a_throttle_and_valves_are_set_up_with_forms_alone(window, until, tmp_path):
    t7 = {"driver": "labjack-t7", "port": "socket://t7.example:502", "signals": {"door": {"terminal": "FIO7"}}}
    request = write_files(tmp_path, io=t7, bench=RACKS["gas_bench"])
    page = window.setup
    window.show_page(page)
    page.open_cell(request.cell)
    tab = page.tabs.instruments
    page.tabs.setCurrentWidget(tab)
    tab.choose("io")
    view = tab.view

    for key in (("outputs",), ("outputs", "demand")):
        view.go_to(("instruments", "io", *key))
        click(next(button for button in tab.findChildren(type(page.save)) if is_a_plain_add(button, tab)))
    terminal = enter(view, "instruments.io.outputs.demand.terminal", "DAC0")
    assert terminal.input.itemText(1) == "DAC1"
    enter(view, "instruments.io.outputs.demand.at_low", "0.8")
    enter(view, "instruments.io.outputs.demand.at_high", "4.2")
    enter(view, "instruments.io.watchdog_s", "2")
    click(named(tab, "Add a set of valves"))
    retype(named(tab, "Name of Instruments › io › Analysers' valves"), "fid\r")
    click(named(tab, "Add a gas"))
    enter(view, "instruments.io.valves.fid.signals.1", "THC")
    enter(view, "instruments.io.valves.fid.zero.terminal", "FIO0")
    enter(view, "instruments.io.valves.fid.span.terminal", "FIO1")
    assert page.save_files()
    io = tomllib.loads(request.cell.read_text())["instruments"]["io"]
    assert io["outputs"] == {"demand": {"terminal": "DAC0", "at_low": 0.8, "at_high": 4.2}}
    assert io["valves"] == {"fid": {"signals": ["thc"], "zero": {"terminal": "FIO0"}, "span": {"terminal": "FIO1"}}}


def is_a_plain_add(button, tab):
    return button.text() == "Add" and button is not tab.add and button.isVisibleTo(tab)
