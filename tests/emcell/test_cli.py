import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomlkit

import emcell as api
from emcell import examples
from emcell.cli import window
from tests.cells import emcell, write_example

DATA = Path(__file__).parents[1] / "data"
LOG, DESCRIPTION, SESSION = DATA / "r49-appendix5.csv", DATA / "r49-appendix5.toml", DATA / "format-1.emcell"
GAS = ["gas-ratio", "--gas-mass-kg", 0.5, "--distance-km", 11, "--hc", 0.08, "--co", 0.3, "--co2", 135]


def as_json(*arguments, status=0):
    done = emcell(*arguments, "--json")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def test_help_loads_nothing_heavy():
    code = "import sys\nfrom emcell.cli.main import main\ntry: main()\nfinally: print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "--help"], capture_output=True, text=True)
    assert "gas-ratio" in done.stdout
    assert not {"PySide6", "matplotlib", "numpy"} & set(done.stdout.split())


def test_r49s_own_example_gives_its_published_results_and_explains_them():
    found = as_json("evaluate", LOG, "--test", DESCRIPTION, "--explain", "nox")
    assert found["verdict"] == "incomplete"
    assert found["work_kwh"] == pytest.approx(40, rel=0.002)
    assert found["mass_g"] == pytest.approx({"nox": 197.72, "co": 10.05, "thc": 4.034}, rel=0.002)
    assert all(check.keys() >= {"key", "name", "value", "limit", "passed", "clause"} for check in found["checks"])
    last = found["explanation"]["nox"][-1]
    assert last["equation"] == "amount / work_kwh"
    assert last["output"]["value"] == found["specific_g_per_kwh"]["nox"]
    text = emcell("evaluate", LOG, "--test", DESCRIPTION, "--explain", "nox").stdout
    assert all(words in text for words in ("197.7", "R49 eq. 23", "The test is incomplete", "0.957584"))


def test_a_measured_whtc_gives_the_results_of_a_separate_calculation(measured):
    found = as_json("evaluate", measured / "testbed-whtc" / "WHTC.xlsx", "--test", DATA / "testbed-whtc.toml")
    assert found["work_kwh"] == pytest.approx(14.741, rel=0.001)
    assert (found["mass_g"]["nox"], found["mass_g"]["co2"]) == pytest.approx((119.1, 10122), rel=0.01)
    assert found["mass_g"]["co"] == pytest.approx(-0.17, abs=0.005)
    assert [found["delays"][gas]["estimated_s"] for gas in ("nox", "co2")] == pytest.approx([6, 6], abs=0.75)


def test_cycle_reproduces_the_commissions_whtc(measured, tmp_path):
    folder = measured / "vecto-demo"
    curves = ["--full-load", folder / "Demo_Parent_R49.csv", "--motoring", folder / "Demo_Drag.csv"]
    found = as_json("cycle", "whtc", *curves, "--idle", 600, "--out", tmp_path / "cycle.csv")
    speeds = [found[name] for name in ("n_lo", "n_pref", "n_95h", "n_hi")]
    assert speeds == pytest.approx([1090.1, 1531.2, 2420.5, 2600.9], abs=0.1)
    assert found["work_kwh"] == pytest.approx(15.810, abs=0.002)
    ours = np.loadtxt(tmp_path / "cycle.csv", delimiter=",", skiprows=1)
    theirs = np.genfromtxt(folder / "Demo_WHTC_Mes.csv", delimiter=",", usecols=(1, 2), skip_header=1)[-1800:]
    driven = theirs[:, 1] > 0
    assert ours[:, 1] == pytest.approx(theirs[:, 0], abs=0.3)
    assert ours[driven, 2] == pytest.approx(theirs[driven, 1], abs=0.5)


def test_cycle_writes_its_columns(tmp_path):
    done = emcell(
        "cycle",
        "NRTC",
        "--full-load",
        examples.FOLDER / "non-road-diesel.csv",
        "--idle",
        800,
        "--out",
        tmp_path / "c.csv",
    )
    lines = (tmp_path / "c.csv").read_text().splitlines()
    assert lines[:2] == ["time [s],speed [rpm],torque [Nm]", "1,800.00,0.00"]
    assert len(lines) == 1239
    assert "Maximum test speed" in done.stdout


def test_gas_ratio_prints_cf_and_applies_it():
    found = as_json(*GAS, "--fuel", "g25")
    assert found["energy_ratio_pct"] == pytest.approx(71.6394, abs=1e-4)
    assert found["cf"] == 0.78
    assert found["passed"] is False
    assert "cf: 0.78" in emcell(*GAS, "--fuel", "G25").stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["evaluate", LOG], "not a session"),
        (["evaluate", "nowhere.emcell"], "no such file"),
        (["evaluate", DESCRIPTION], "no results of its own"),
        (["evaluate", "--cold", LOG], "both --cold and --hot"),
        (["evaluate", SESSION, "--explain", "so2"], "Choose from work"),
        ([*GAS, "--fuel", "lpg", "--distance-km", 0], "--distance-km is 0"),
        ([*GAS, "--fuel", "lpg", "--co2", "nan"], "--co2 is nan"),
        (["cycle", "ftp", "--full-load", LOG, "--idle", 600], "Choose from whtc"),
        (["demo", "nothing"], "Choose from whtc-hot"),
        (["demo", "--speed", "fast"], 'or "max"'),
        (["demo", "--fault", "unplug:nobody@3"], "Choose from fid"),
        (["demo", "--out", SESSION], "never overwritten"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(arguments, words):
    done = emcell(*arguments)
    assert done.returncode == 2
    assert done.stdout == ""
    assert done.stderr.count("\n") == 1
    assert words in done.stderr


def test_a_void_test_has_status_3_and_says_why(tmp_path):
    files = write_example(tmp_path, seconds=40, steps=["run"])
    done = emcell(
        "run",
        *files,
        "--speed",
        "max",
        "--fault",
        "unplug:bench@10+8",
        env=os.environ | {"QT_QPA_PLATFORM": "", "DISPLAY": "", "WAYLAND_DISPLAY": ""},
    )
    assert done.returncode == 3
    assert all(words in done.stdout for words in ("The test is void.", "Gap in NOx", "SIMULATED"))
    assert all(
        words in done.stderr for words in ("There is no display", "Alarm: bench (COM5)", "can no longer be valid")
    )
    assert len(list((tmp_path / "sessions").glob("test-*.emcell"))) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt brings its own libraries")
def test_a_missing_system_library_is_named(tmp_path, monkeypatch):
    (tmp_path / "PySide6").mkdir()
    (tmp_path / "PySide6" / "__init__.py").write_text(
        'raise ImportError("libEGL.so.1: cannot open shared object file")'
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "Qt needs the system library libEGL.so.1" in window.obstacle()


@pytest.mark.parametrize("name", ["whtc-hot", "c1", "lpg-vehicle"])
def test_init_writes_a_cell_that_probes_clean(tmp_path, name):
    assert emcell("init", tmp_path, "--example", name).returncode == 0
    found = as_json("probe", tmp_path / "cell.toml", "--raw")
    assert found["passed"] is True
    assert found["simulated"] is True
    assert all(each["identity"] and each["reply_s"] and each["traffic"] for each in found["instruments"])
    assert "left as it is" in emcell("init", tmp_path).stderr


def test_probe_reports_every_problem_at_once(tmp_path):
    sensors = {
        name: {"driver": "vaisala", "port": str(tmp_path / name), "signals": {name: {"quantity": "T"}}}
        for name in ("inlet", "room")
    }
    (tmp_path / "cell.toml").write_text(tomlkit.dumps({"instruments": sensors}))
    done = emcell("probe", tmp_path / "cell.toml")
    assert done.returncode == 1
    assert all(f"{name} ({tmp_path / name}):" in done.stdout for name in ("inlet", "room"))


def test_probe_tries_one_instrument_of_an_unfinished_cell(tmp_path):
    cell = tmp_path / "cell.toml"
    cell.write_text(examples.cell_text("whtc-hot") + '[instruments.new]\ndriver = "cai"\n')
    done = emcell("probe", cell, "--instrument", "air")
    assert done.returncode == 0
    assert done.stdout.splitlines()[-1] == "air answers."
    assert "fid" not in done.stdout


def test_a_changed_description_shows_what_changed_and_by_how_much(tmp_path):
    (tmp_path / "late.toml").write_text('[fuel]\nname = "ed95"')
    found = as_json("evaluate", SESSION, "--test", tmp_path / "late.toml", status=3)  # its carbon no longer balances
    assert found["changed_settings"] == [{"key": "fuel.name", "before": "diesel-b7", "after": "ed95"}]
    changes = {each["quantity"]: each["change_pct"] for each in found["differences"]}
    assert changes["Work"] == 0
    assert changes["THC"] == pytest.approx(100 * (780 / 482 - 1))


def test_a_folder_gives_one_table_and_a_bad_file_stops_nothing(tmp_path):
    for name in ("a", "c"):
        shutil.copy(SESSION, tmp_path / f"{name}.emcell")
    (tmp_path / "b.emcell").write_text("not one")
    rows = as_json("evaluate", tmp_path, status=2)["sessions"]
    assert [row.get("verdict") for row in rows] == ["valid", None, "valid"]
    assert "not an emcell session" in rows[1]["error"]
    assert emcell("evaluate", tmp_path).stdout.count("simulated") == 2


def test_a_users_text_stays_text_in_the_terminal(tmp_path):
    (tmp_path / "test.toml").write_text('title = "[red]x[/nothing]\\u001b[2J"\n' + DESCRIPTION.read_text())
    assert emcell("evaluate", LOG, "--test", tmp_path / "test.toml").stdout.startswith("[red]x[/nothing] [2J")


def test_the_python_api_gives_arrays_and_the_commands_result():
    session = api.open_session(SESSION)
    speed = session.signal("speed")
    assert session.origin == "simulated"
    assert speed.unit == "rpm"
    assert set(speed.quality) == {"good"}
    assert np.median(np.diff(speed.time)) == pytest.approx(0.1)
    assert session.evaluate() == as_json("evaluate", SESSION)
    assert api.evaluate(LOG, DESCRIPTION, cold=LOG)["work_kwh"] == pytest.approx(40)
    assert "run" in {event["kind"] for event in session.events()}
    with pytest.raises(api.InputError, match="Choose from thc"):
        session.signal("so2")


def test_an_engine_that_is_not_known_to_have_stopped_is_the_last_word(tmp_path):
    files = write_example(tmp_path, seconds=20, steps=["run"])
    done = emcell("run", *files, "--quiet", "--json", "--speed", "max", "--fault", "silence:dyno@25.5")
    assert done.returncode == 1
    assert done.stderr.strip().endswith("emergency stop.")
    assert "engine_stop" in [check["key"] for check in json.loads(done.stdout)["checks"] if check["passed"] is False]
