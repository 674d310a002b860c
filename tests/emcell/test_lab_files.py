"""Curves, cycles and logs in the shapes that laboratories have, from the file to the result."""

import json
import math

import pytest

from daq.config.description_file import description_from
from tests.cells import command

CURVE = [(600, 500, -60), (1000, 900, -70), (1600, 900, -95), (2200, 750, -130), (2500, 300, -150), (2600, 0, -160)]
DRAG = [(speed, drag) for speed, _, drag in CURVE]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "both.csv").write_text(
        "n [U/min],Mfull [Nm],Mdrag [Nm]\n" + "".join(f"{n},{m},{d}\n" for n, m, d in CURVE)
    )
    (tmp_path / "full.csv").write_text("".join(f"{speed},{torque}\n" for speed, torque, _ in CURVE))
    (tmp_path / "light.csv").write_text("600,-10\n2600,-10\n")
    (tmp_path / "own.csv").write_text("time [s],speed [%],torque [%]\n1,0,60\n2,0,m\n3,50,60\n")
    return tmp_path


@pytest.mark.parametrize(
    ("curves", "motoring_nm", "is_noted"),
    [
        (["--full-load", "full.csv"], -0.4 * 500, False),
        (["--full-load", "both.csv"], -60, True),
        (["--full-load", "full.csv", "--motoring", "both.csv"], -60, False),
        (["--full-load", "both.csv", "--motoring", "light.csv"], -10, False),
    ],
)
def test_the_cycle_is_motored_by_the_drag_column(folder, capsys, curves, motoring_nm, is_noted):
    command("cycle", "own.csv", *curves, "--idle", 600, "--out", "out.csv", "--json")
    assert (folder / "out.csv").read_text().splitlines()[1:3] == ["1,600.00,300.00", f"2,600.00,{motoring_nm:.2f}"]
    assert any("drag torque" in note for note in json.loads(capsys.readouterr().out)["notes"]) == is_noted


def test_a_description_takes_the_drag_column_unless_it_gives_a_motoring_curve(folder):
    def motoring(run=None, **table):
        return description_from(table, "test.toml", folder).for_run(run)["engine"].get("motoring")

    light = [(600, -10), (2600, -10)]
    assert motoring(engine={"full_load": "full.csv"}) is None
    assert motoring(engine={"full_load": "both.csv"}) == DRAG
    assert motoring(engine={"full_load": "both.csv", "motoring": "both.csv"}) == DRAG
    assert motoring(engine={"full_load": "both.csv", "motoring": "light.csv"}) == light
    assert motoring("hot", engine={"motoring": "light.csv"}, hot={"engine": {"full_load": "both.csv"}}) == light


def test_hexane_counts_six_carbon_atoms(folder, capsys):
    rows = "".join(f"{second},1500,100,0.03,100\n" for second in range(41))
    (folder / "log.csv").write_text(f"time [s],speed [rpm],torque [Nm],exhaust flow [kg/s],hc(ppmC6)\n{rows}")
    (folder / "test.toml").write_text(
        'regulation = "r49"\nengine.ignition = "positive"\nfuel.name = "petrol-e10"\n'
        'ambient.humidity_g_per_kg = 10.71\nsignals.thc = { column = "hc(ppmC6)", basis = "wet" }\n'
    )
    command("evaluate", "log.csv", "--test", "test.toml", "--json")
    found = json.loads(capsys.readouterr().out)
    u_thc = 0.000499  # R49 Annex 4, Table 5
    assert found["mass_g"]["thc"] == pytest.approx(u_thc * 600 * 0.03 * 40)
    assert found["work_kwh"] == pytest.approx(2 * math.pi * 25 * 100 * 40 / 3.6e6)
