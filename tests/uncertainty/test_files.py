"""The uncertainty of logs and sessions, as a user asks for it."""

import json
import math
from pathlib import Path

import pytest
import tomlkit

import emcell
from daq.errors import InputError
from daq.results.evaluate import evaluate
from daq.results.uncertainty import uncertainty_of
from tests.cells import SLOW_POLLING, command, run_example
from tests.uncertainty.budgets import only, percentages, source, standard_pct

DATA = Path(__file__).parents[1] / "data"
LOG = "time [s],speed [rpm],torque [kNm],exhaust_flow [kg/h],nox [%]\n" + "".join(
    f"{second},1500,0.5,540,0.05\n" for second in range(31)
)
DESCRIPTION = {
    "regulation": "r49",
    "engine": {"ignition": "compression"},
    "fuel": {"name": "diesel-b7"},
    "ambient": {"humidity_g_per_kg": 8.0},
    "signals": {"nox": {"basis": "wet"}},
}


@pytest.fixture
def files(tmp_path):
    def write(*layers):
        (tmp_path / "log.csv").write_text(LOG)
        table = DESCRIPTION.copy()
        for layer in layers:
            table |= layer
        (tmp_path / "test.toml").write_text(tomlkit.dumps(table))
        return tmp_path / "log.csv", tmp_path / "test.toml"

    return write


def test_the_json_of_a_log_whose_offsets_are_in_its_own_units(files, capsys):
    zeros = source("NOx zero", "offset", "nox", expanded=0.002, k=2), source("Air", "offset", "exhaust_flow", bound=5.4)
    log, test = files(only(*zeros))
    command("evaluate", log, "--test", test, "--uncertainty", "--json")
    document = json.loads(capsys.readouterr().out)
    value = document["specific_g_per_kwh"]["nox"]
    nox = document["uncertainty"]["nox"]
    shares = {row["source"]: row["contribution"] / value for row in nox["budget"]}
    assert shares == pytest.approx({"NOx zero": 0.02, "Air": 0.01 / math.sqrt(3)}, rel=1e-4)
    assert (nox["k"], nox["expanded"], nox["unit"]) == (2, 2 * nox["standard"], "g/kWh")
    assert document["uncertainty"]["nox-mass"]["value"] == document["mass_g"]["nox"]
    assert emcell.evaluate(log, test, uncertainty=True) == document
    assert "uncertainty" not in emcell.evaluate(log, test)


def test_the_terminal_gives_the_result_with_u_and_leaves_the_verdict_alone(files, capsys):
    mine = source("[bold]Mine", "gain", "nox", standard=10)
    log, test = files(only(mine, decision_rule="guarded"), {"limits": {"values": {"nox": "5.5"}}})
    command("evaluate", log, "--test", test)
    plain = capsys.readouterr().out
    command("evaluate", log, "--test", test, "--uncertainty")
    printed = capsys.readouterr().out
    assert printed.startswith(plain)
    words = " ".join(printed.removeprefix(plain).split())
    assert "NOx: 5.2 ± 1.0 g/kWh (k = 2)" in words
    assert '"[bold]Mine" matters most. Halving it would cut U from 1.0 to 0.52 g/kWh.' in words
    assert "% fail" in words
    assert "The uncertainty leaves out" in words


def test_monte_carlo_gives_the_same_on_any_number_of_cores(files, capsys):
    log, test = files(only(source("a", "gain", "nox", standard=1), source("b", "noise", "nox", standard=0.001)))
    command("evaluate", log, "--test", test, "--monte-carlo", 50, "--json")
    on_all = json.loads(capsys.readouterr().out)["uncertainty"]["nox"]["monte_carlo"]
    assert on_all == emcell.evaluate(log, test, monte_carlo=50)["uncertainty"]["nox"]["monte_carlo"]
    assert on_all["trials"] == 50


@pytest.mark.parametrize("trials", [0, 19, 1_000_001])
def test_too_few_or_too_many_trials(files, trials):
    with pytest.raises(InputError, match="20 to 1,000,000 trials"):
        emcell.evaluate(*files(), monte_carlo=trials)


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([source("a", "gain", "noxx", standard=1)], 'Did you mean "nox"'),
        ([source("a", "gain", "cutter.methane", standard=1)], "no measured setting"),
        ([source("a", "gain", "nox")], "has no size"),
        ([source("a", "gain", "nox", standard=1, bound=1)], "has standard and bound"),
        ([source("a", "gain", "nox", expanded=1)], "needs k"),
        ([source("a", "gain", "nox", bound=1, k=2)], "k belongs to an expanded"),
        ([source("a", "gain", "nox", standard=51)], "at most 50 %"),
        ([source("a", "delay", "nox", standard=31)], "at most 30 s"),
        ([source("a", "delay", "fuel.carbon_pct", standard=1)], "only a signal has a delay"),
        ([source("a", "gain", "nox", standard=1)] * 2, 'two sources are named "a"'),
    ],
)
def test_a_wrong_source_is_refused_with_its_file(files, sources, message):
    with pytest.raises(InputError, match=f"(?s)test.toml.*{message}"):
        emcell.evaluate(*files(only(*sources)))


def test_a_cells_certificates_are_recorded_and_a_description_adds_to_them(tmp_path):
    in_the_cell = only(source("Flange", "gain", "torque", standard=1), source("Meter", "gain", "air_flow", standard=1))
    ran = run_example(tmp_path, seconds=10, steps=["run"], cell=SLOW_POLLING | in_the_cell)
    assert percentages(uncertainty_of(ran.evaluated).figures["nox"]).keys() == {"Flange", "Meter"}

    later = [source("Flange", "gain", "torque", standard=3), source("Encoder", "gain", "speed", standard=4)]
    ran.path.with_name("later.toml").write_text(tomlkit.dumps({"uncertainty": {"sources": later}}))
    found = emcell.evaluate(ran.path, ran.path.with_name("later.toml"), uncertainty=True)["uncertainty"]
    assert [row["source"] for row in found["nox"]["budget"]] == ["Encoder", "Flange", "Meter"]
    assert found["work_kwh"]["standard"] / found["work_kwh"]["value"] == pytest.approx(0.05, rel=1e-3)


@pytest.mark.parametrize("example", ["whtc-full", "nrtc-full", "c1", "lpg-vehicle"])
def test_the_budget_is_of_the_very_result_by_every_method(sound, tmp_path, example):
    gain = only(source("a", "gain", "nox", "nox_dilute", standard=1))
    (tmp_path / "changes.toml").write_text(tomlkit.dumps(gain))
    document = emcell.evaluate(sound(example).path, tmp_path / "changes.toml", uncertainty=True)
    emissions = document.get("specific_g_per_kwh") or document["g_per_km"]
    assert {gas: document["uncertainty"][gas]["value"] for gas in emissions} == pytest.approx(emissions, rel=1e-9)
    assert document["uncertainty"]["nox-mass"]["unit"] == ("g/h" if example == "c1" else "g")
    nox = document["uncertainty"]["nox"]
    assert (nox["budget"][0]["source"], nox["budget"][0]["contribution"]) == (
        "a",
        pytest.approx(nox["value"] / 100, rel=0.02),
    )


def test_the_gas_energy_ratio_rests_on_the_weighing_and_has_a_lower_limit(sound):
    budget = uncertainty_of(sound("lpg-vehicle").evaluated)
    ratio = budget.figures["energy_ratio_pct"]
    assert percentages(ratio)["Weighing of the gas"] == pytest.approx(2 / math.sqrt(3), rel=1e-3)
    assert "Vehicle speed, gain" not in percentages(ratio), "the distance cancels"
    assert 2 < standard_pct(ratio) < 3
    assert budget.conformity["energy_ratio_pct"].probability > 0.999


def test_a_released_session_has_a_budget_from_the_defaults():
    budget = uncertainty_of(evaluate(DATA / "format-1.emcell"))
    assert percentages(budget.figures["nox"])["Speed, gain"] == pytest.approx(2 / math.sqrt(3), rel=1e-3)
