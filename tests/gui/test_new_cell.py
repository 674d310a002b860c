"""From an empty folder to a session in the library, with forms alone."""

import shutil
import subprocess
import sys
import tomllib

import pytest
from PySide6.QtWidgets import QFileDialog

from emcell import examples
from tests.gui.forms import click, enter, named, pick, retype
from tests.gui.widgets import start_from_the_sheet, table_rows

SPEED = "3"
RIG = """\
[simulation]
[instruments.dyno]
driver = "text"
port = "socket://127.0.0.1:1"
query = "MEAS?"
signals = { speed = { field = 1, unit = "rpm" }, torque = { field = 2, unit = "Nm" } }
commands = { set_point = "SETP {speed:.1f},{torque:.1f}", start = "ON", stop = "OFF" }
[instruments.cai]
driver = "cai"
port = "socket://127.0.0.1:2"
model = "cld"
signals.nox = { unit = "ppm", basis = "wet" }
[instruments.ak]
driver = "ak"
port = "socket://127.0.0.1:3"
signals.exhaust_flow = { unit = "kg/h" }
"""
CYCLE = "time [s],speed [%],torque [%]\n" + "".join(f"{t},{3 * t},{4 * t}\n" for t in range(1, 11))


@pytest.fixture
def served_ports(tmp_path, until):
    """The ports on which `emcell simulate` serves the rig's instruments. The ports in RIG are never opened."""
    (tmp_path / "rig.toml").write_text(RIG)
    served = tmp_path / "rig.simulated.toml"
    command = [sys.executable, "-m", "emcell", "simulate", str(tmp_path / "rig.toml"), f"--speed={SPEED}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            until(served.exists)
            yield {name: keys["port"] for name, keys in tomllib.loads(served.read_text())["instruments"].items()}
        finally:
            process.terminate()


def add_instrument(tab, driver, name, keys, signals):
    pick(tab.add, driver)
    if tab.chosen != name:
        retype(named(tab, f"Name of Instruments › {tab.chosen}"), f"{name}\r")
    for signal in signals:
        pick(named(tab, "Add a signal"), signal)
    for key, text in keys.items():
        enter(tab.view, f"instruments.{name}.{key}", text)


def test_a_cell_is_set_up_probed_and_run_without_a_line_of_text(window, until, served_ports, tmp_path):
    folder = tmp_path / "cell"
    folder.mkdir()
    (folder / "ramp.csv").write_text(CYCLE)
    shutil.copy(examples.FOLDER / "heavy-diesel.csv", folder / "map.csv")
    setup = window.setup
    click(named(window.home, "Set up a new cell…"))
    dialog = setup.findChild(QFileDialog)
    dialog.setDirectory(str(folder))
    dialog.accept()
    until(lambda: setup.status.text() == "! Instruments: add at least one.")

    tab = setup.tabs.instruments
    dyno = {
        "port": served_ports["dyno"],
        "query": "MEAS?",
        "signals.speed.unit": "rpm",
        "signals.torque.field": "2",
        "signals.torque.unit": "Nm",
        "commands.set_point": "SETP {speed:.1f},{torque:.1f}",
        "commands.start": "ON",
        "commands.stop": "OFF",
    }
    add_instrument(tab, "Text or SCPI, of any make", "dyno", dyno, ["Speed", "Torque"])
    analyser = {"port": served_ports["cai"], "model": "cld", "signals.nox.unit": "ppm", "signals.nox.basis": "wet"}
    add_instrument(tab, "CAI analyser", "cai", analyser, ["NOx"])
    add_instrument(tab, "AK analyser or meter of any make", "ak", {}, [])

    tab.names.setCurrentRow(1)  # it can be probed while another instrument is unfinished
    until(setup.reading.probe.isEnabled)
    click(setup.reading.probe)
    until(lambda: not setup.instruments.busy)
    assert setup.reading.status.text().startswith("✓ answers")
    name, reading = table_rows(setup.reading)[0]
    assert name == "NOx"
    assert float(reading.removesuffix(" ppm")) == pytest.approx(0, abs=20)  # the engine stands
    assert [row[1] for row in table_rows(setup.instruments)][::2] == ["not probed", "not probed"]

    click(setup.show_fault)
    pick(named(tab, "Add a signal"), "Exhaust flow, wet")
    enter(tab.view, "instruments.ak.port", served_ports["ak"])
    enter(tab.view, "instruments.ak.signals.exhaust_flow.unit", "kg/h")
    setup.tabs.setCurrentWidget(setup.cell.form_view)
    setup.cell.form_view.go_to(("simulation",))
    click(named(setup.cell.form.folds["simulation",].fold, "Add"))
    enter(setup.cell.form_view, "simulation.served_at_speed", SPEED)

    setup.tabs.setCurrentWidget(setup.test.form_view)
    test = {
        "title": "First run",
        "regulation": "UN R49, Annex 4",
        "cycle": "ramp.csv",
        "engine.ignition": "compression",
        "engine.idle_rpm": "600",
        "engine.full_load": "map.csv",
        "fuel.name": "diesel-b7",
        "ambient.humidity_g_per_kg": "8",
    }
    for key, text in test.items():
        enter(setup.test.form_view, key, text)
    until(setup.start_test.isEnabled)
    click(setup.probe)
    until(lambda: not setup.instruments.busy)
    assert [row[1][:9] for row in table_rows(setup.instruments)] == ["✓ answers"] * 3
    assert setup.status.text().startswith("✓ Ready: RAMP.")

    click(setup.start_test)
    start_from_the_sheet(window, until)
    until(lambda: window.results.evaluated)
    evaluated = window.results.evaluated
    assert evaluated.origin == "simulated"
    assert evaluated.result.work_kwh > 0
    assert evaluated.result.mass_g["nox"] > 0

    click(window.bar.tabs[window.sessions])
    until(lambda: [entry.title for entry in window.sessions.table.rows] == ["First run"])
