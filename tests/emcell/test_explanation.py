"""The explanation as it is printed, checked with a pocket calculator for every method."""

import io
import json
import re

import numpy as np
import pytest
from rich.console import Console

import emcell
from calc.errors import SetupError
from calc.evaluation import Evaluation
from calc.series import Series
from calc.streaming.sample import find_samples
from daq.output.reports.chain import calculation
from daq.output.reports.document import Remark, ReportTable
from daq.results.evaluate import evaluate
from daq.results.file_result import EvaluatedRun, FileResult
from daq.results.worked_sample import worked_results, worked_samples
from emcell.cli.terminal.explanation import show_explanation
from tests.calc.recordings import ANALYSIS, describe, recording
from tests.calculator import check_explanation, check_lines
from tests.daq.output.exports.files import steady, write_session
from tests.emcell.test_cli import DESCRIPTION, LOG
from tests.emcell.test_cli import emcell as command

TIME = np.arange(0, 20.1, 0.5)
WAVE = 1 + 0.3 * np.sin(TIME / 3)
"""Highest at 4.5 s, of these times."""
ENGINE = {"speed": 1500 * WAVE, "torque": 500 * WAVE, "air_flow": 0.15 * WAVE, "fuel_flow": 0.005 * WAVE**2}
RAW = ENGINE | {"nox": 500 * WAVE, "co": 40 / WAVE, "thc": 30 * WAVE, "co2": 72_000 * WAVE}
DILUTED = (
    ENGINE | {f"{gas}_dilute": RAW[gas] / 8 for gas in ("nox", "co", "thc", "co2")} | {"dilute_flow": 1.2 + 0 * TIME}
)
WEATHER = {"relative_humidity": 40 * WAVE, "air_temperature": 22 + WAVE, "barometer": 99 + WAVE / 10}
AUXILIARIES = {"auxiliaries": {"missing_kw": [[600, 1], [1800, 4], [2200, 9]], "extra_kw": 2.5}}
PARTIAL_FLOW = {
    "partial_dilute_flow": 0.002,
    "partial_diluent_flow": 0.002 - 0.0004 * WAVE,
    "particle_count": 90 * WAVE,
}
WEIGHING = {"barometer_kpa": 99, "temperature_c": 22}
PARTICULATES = {
    "particulates": {
        "method": "partial-flow",
        "tare": WEIGHING | {"mass_mg": 90.0123},
        "gross": WEIGHING | {"mass_mg": 90.0456},
        "sample_kg": 0.04,
    },
    "particle_number": {"reduction_factor": 110},
}
METHODS = {
    "air and fuel": (RAW | WEATHER, AUXILIARIES),
    "lambda": (RAW, {"exhaust": {"flow": "air+lambda", "dry_to_wet": "co2", "u": "exact"}}),
    "carbon balance": (RAW, {"exhaust": {"flow": "carbon-balance", "dry_to_wet": "co2"}}),
    "wet CO2": (RAW, {"exhaust": {"dry_to_wet": "co2"}, "signals": {"co2": {"basis": "wet"}}}),
    "measured flow": (RAW | {"exhaust_flow": 0.155 * WAVE, "nh3": 5 * WAVE}, {"exhaust": {"flow": "measured"}}),
    "particulates": (RAW | PARTIAL_FLOW, PARTICULATES),
    "molar": (RAW, {"regulation": "gtr11", "exhaust": {"method": "molar"}}),
    "tunnel": (DILUTED, {"exhaust": {"sampling": "diluted"}}),
    "molar tunnel": (DILUTED, {"regulation": "gtr11", "exhaust": {"sampling": "diluted", "method": "molar"}}),
}


def evaluated_log(values, *layers, signals=None):
    signals = signals or recording(values, TIME)
    evaluation = Evaluation.of(describe(ANALYSIS, *layers, signals=values), signals)
    run = EvaluatedRun(name="test", evaluation=evaluation, recording_checks=(), path=LOG, samples=signals, zero_s=0)
    return FileResult(result=evaluation.result(), origin="imported", files=[LOG], runs={"test": run})


class Page:
    """Stands in for the terminal, whose layout of thousands of lines would take seconds."""

    encoding = "utf-8"
    width = 10_000
    text = ""

    def print(self, padding=None):
        self.text += f"{' ' * padding.left}{padding.renderable.plain}\n" if padding else "\n"


def printed(evaluated, names, at_s=None):
    texts = {}
    for name, steps in worked_results(evaluated, names, at_s).items():
        page = Page()
        show_explanation(page, name, steps)
        texts[name] = page.text
    return texts


def last_steps(evaluated, name, at_s=None):
    return {worked.step.key: worked for worked in worked_results(evaluated, [name], at_s)[name]}


@pytest.mark.parametrize("method", METHODS)
def test_every_step_of_every_method_can_be_recomputed(method):
    evaluated = evaluated_log(*METHODS[method])
    texts = printed(evaluated, list(evaluated.result.explainable))
    assert all(check_explanation(text) for text in texts.values())
    assert check_explanation(texts["nox"]) > 6


@pytest.mark.parametrize("example", ["whtc-hot", "cng-whtc", "whtc-full", "c1", "lpg-vehicle"])
def test_every_step_in_the_report_of_an_example_can_be_recomputed(sound, example):
    tables = [part for part in calculation(sound(example).evaluated) if isinstance(part, ReportTable)]
    rows = [row for table in tables if table.headers[0] == "Step" for row in table.cells]
    assert len(rows) > 20
    for _, working, legend in rows:
        lines = [line.formula.replace("\n", " ") for line in working.formulas if not line.formula.endswith(".")]
        if not lines:
            assert working.text.endswith(" = 1")  # a correction factor that this fuel does not need
            continue
        check_lines(lines, [line.formula for line in legend.formulas])
        assert working.text.split(" = ")[-1] == lines[-1].split(" = ")[-1]


@pytest.mark.parametrize(("example", "parts"), [("whtc-full", 2), ("c1", 8), ("lpg-vehicle", 2)])
def test_each_run_mode_and_bag_has_a_sample_of_its_own(sound, example, parts):
    (text,) = printed(sound(example).evaluated, ["nox"]).values()
    assert check_explanation(text) > 10
    assert len(set(re.findall(r"^\d+\. (\w+ \w+): .* at [\d.]+ s = ", text, re.MULTILINE))) == parts


def test_the_sample_is_that_of_the_chosen_second_and_the_sum_has_its_extent():
    steps = last_steps(evaluated_log(RAW), "nox", at_s=12.1)
    wave = 1 + 0.3 * np.sin(4)
    assert steps["power"].at_s == 12
    assert steps["power"].value == pytest.approx(2 * np.pi * 1500 / 60 * 500 * wave**2 / 1000)
    assert steps["nox.wet"].legend[0].value == pytest.approx(500 * wave)
    assert steps["nox.mass"].remark == "The sum is over 41 samples, which cover 20 s."


def test_unless_a_second_is_chosen_the_sample_is_that_of_the_highest_power():
    assert last_steps(evaluated_log(RAW), "nox")["nox.wet"].at_s == 4.5


@pytest.mark.parametrize("at_s", [0, 20])
def test_the_first_and_the_last_sample_can_be_chosen(at_s):
    text = printed(evaluated_log(RAW), ["nox"], at_s)["nox"]
    assert f"NOx mass rate at {at_s} s = " in text
    assert check_explanation(text)


@pytest.mark.parametrize(("at_s", "words"), [(-0.1, "before"), (20.1, "after")])
def test_a_second_outside_the_run_is_refused(at_s, words):
    with pytest.raises(SetupError, match=rf"that is {words} the run \(0 s to 20 s\)"):
        worked_samples(evaluated_log(RAW), at_s)


@pytest.mark.parametrize("at_s", [None, 0, 7, 7.2, 20])
def test_the_sample_does_not_depend_on_how_the_file_is_cut_into_blocks(at_s):
    (run,) = evaluated_log(RAW).runs.values()
    blocks = [(recording({name: RAW[name][[row]] for name in RAW}, [time]), time) for row, time in enumerate(TIME)]
    (whole,) = find_samples(run.evaluation.stream, run.blocks(), at_s).values()
    (in_pieces,) = find_samples(run.evaluation.stream, [*blocks, ({}, np.inf)], at_s).values()
    assert (in_pieces.time_s, in_pieces.values) == (whole.time_s, whole.values)
    assert in_pieces.extents["power"].samples == 41
    assert in_pieces.extents["power"].duration_s == pytest.approx(20)


def test_a_session_that_was_replaced_since_its_evaluation_gives_no_sample(tmp_path):
    evaluated = evaluate(write_session(tmp_path / "s.emcell", steady()))
    assert worked_samples(evaluated)
    write_session(tmp_path / "other.emcell", steady(), text="Another cell").replace(tmp_path / "s.emcell")
    with pytest.raises(emcell.InputError, match="another session since"):
        worked_samples(evaluated)


def test_a_gap_is_left_out_of_the_sum_and_has_no_sample():
    signals = recording(RAW, TIME)
    kept = (TIME <= 2) | (TIME >= 12)
    signals["nox"] = Series(TIME[kept], RAW["nox"][kept])
    evaluated = evaluated_log(RAW, signals=signals)
    text = printed(evaluated, ["nox"])["nox"]
    assert check_explanation(text)
    assert "The sum is over 22 samples, which cover 10 s. Gaps of 10 s in all are left out." in text
    with pytest.raises(SetupError, match="5 s is in a gap of NOx"):
        printed(evaluated, ["nox"], 5)
    assert check_explanation(printed(evaluated, ["co"], 5)["co"])
    for edge_s in (2, 12):
        assert check_explanation(printed(evaluated, ["nox"], edge_s)["nox"])


def test_a_second_picks_its_mode_and_one_between_modes_is_refused(sound):
    evaluated = sound("c1").evaluated
    second, third = next(iter(evaluated.runs.values())).evaluation.stream.intervals[1:3]
    with pytest.raises(SetupError, match=r"between mode 2 \(.*\) and mode 3 \("):
        worked_samples(evaluated, (second.end_s + third.start_s) / 2)
    parts = calculation(evaluated, third.start_s + 5)
    assert any(isinstance(part, Remark) and "are shown for mode 3" in part.text for part in parts)
    work = next(part for part in parts if isinstance(part, ReportTable))
    time_s = float(re.match(r"Mode 3: Power at ([\d.]+) s", work.cells[0][1].text)[1])
    assert time_s == pytest.approx(third.start_s + 5, abs=0.11)


def test_a_result_that_varies_ends_with_its_mean():
    evaluated = evaluated_log(RAW | WEATHER)
    last = list(last_steps(evaluated, "f_a").values())[-1]
    assert (last.value, last.at_s, last.extent.samples) == (evaluated.result.figures["f_a"], None, 41)


def test_an_iteration_and_a_table_say_what_they_are():
    assert "an iteration of 16 passes" in printed(evaluated_log(*METHODS["molar"]), ["nox"])["nox"]
    text = printed(evaluated_log(RAW, AUXILIARIES), ["work"], 0)["work"]
    assert "looked up in a table" in text
    assert "1 + (4 − 1) × (1500 − 600) / (1800 − 600) = 3.25" in text


def test_a_result_that_is_withheld_is_not_given_away_by_its_working():
    last = list(last_steps(evaluated_log(RAW | {"torque": 1e-6 * WAVE}), "nox").values())[-1]
    assert [(line.formula, line.numbers, line.value) for line in last.lines] == [("m / W", "", None)]


def test_an_output_without_unicode_gets_formulas_in_ascii():
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")  # it refuses any other character
    steps = worked_results(evaluated_log(*METHODS["lambda"]), ["nox"], None)["nox"]
    show_explanation(Console(file=stream, width=200), "nox", steps)
    stream.seek(0)
    assert "q_mew = q_maw * (1 + 1 / (AF_st * lambda))" in stream.read()


def test_the_command_and_the_api_take_a_second():
    arguments = ["evaluate", LOG, "--test", DESCRIPTION, "--explain", "nox", "--at", "1:40"]
    assert "NOx mass rate at 100 s = 0.1098" in command(*arguments).stdout
    found = emcell.evaluate(LOG, DESCRIPTION, explain=["nox"], at=100)
    assert json.loads(command(*arguments, "--json").stdout)["working"] == found["working"]
    steps = {step["key"]: step for step in found["working"]["nox"]}
    assert steps["nox.mass_rate"]["at_s"] == 100
    assert steps["nox.mass_rate"]["lines"][0]["formula"] == "u × c_w × q_m"
    assert (steps["nox.mass"]["samples"], steps["nox.mass"]["duration_s"]) == (1801, 1800)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at": 5}, "Give explain too"),
        ({"explain": ["nox"], "at": "soon"}, "a number of seconds"),
        ({"explain": ["nox"], "at": float("nan")}, "not a time"),
        ({"explain": ["nox"], "at": 5000}, "after the run"),
    ],
)
def test_the_api_refuses_a_wrong_second(arguments, message):
    with pytest.raises(emcell.InputError, match=message):
        emcell.evaluate(LOG, DESCRIPTION, **arguments)
