"""A signal under [signals] is never silently ignored."""

import numpy as np
import pytest

from calc.description.model import Description
from calc.errors import SetupError
from calc.evaluation import Evaluation
from calc.signals import GASES, SIGNALS
from daq.config.description_file import DescriptionFile
from daq.config.toml_files import merged
from daq.results.evaluate import evaluate
from tests.calc.recordings import DIESEL, recording

BAG = {
    "volume_l": 50_000,
    "distance_km": 5,
    "sample": {"thc_ppmc1": 9, "co_ppm": 20, "nox_ppm": 2, "co2_pct": 0.8},
    "background": {"thc_ppmc1": 2, "co_ppm": 0, "nox_ppm": 0, "co2_pct": 0.04},
}
CAR = {"regulation": "r115", "fuel": {"name": "petrol-e10"}, "ambient": {"humidity_g_per_kg": 8}}
ENGINE = {"speed": 1500, "torque": 300}
RAW = {"exhaust_flow": 0.08, "co2": 70_000}
TUNNEL = {"dilute_flow": 1, "co2_dilute": 6000}
DILUTED = {"exhaust": {"sampling": "diluted"}}
MOLAR = {"regulation": "gtr11", "exhaust": {"method": "molar"}}
SETUPS = {
    "raw": ([DIESEL], ENGINE | RAW),
    "air and fuel": (
        [DIESEL, {"exhaust": {"flow": "air+fuel"}}],
        ENGINE | {"air_flow": 0.08, "fuel_flow": 0.003, "co": 9},
    ),
    "diluted": ([DIESEL, DILUTED], ENGINE | TUNNEL),
    "molar": ([DIESEL, MOLAR], ENGINE | RAW),
    "molar, diluted": ([DIESEL, MOLAR, DILUTED], ENGINE | TUNNEL),
    "only work": ([DIESEL], ENGINE),
    "no work": ([DIESEL], RAW),
    "car, raw": ([CAR, {"exhaust": {"sampling": "raw"}}], RAW),
    "car, bags": ([CAR, {"bags": [BAG]}], {}),
    "car, no flow": ([CAR], {"vehicle_speed": 50}),
}


def outcome(layers, values, **stated):
    listed = {name: {"basis": "wet"} if name in GASES else {} for name in [*values, *stated]}
    constants = {name: {"constant": value} for name, value in stated.items()}
    test = Description.model_validate(merged(*layers, {"signals": listed}, {"signals": constants}))
    return Evaluation.of(test, recording(values, np.arange(5))).result()


def unused(result):
    lists = [note.split("not used: ")[1].split(".")[0] for note in result.notes if note.startswith("Listed under")]
    return {name for names in lists for name in names.split(", ")}


@pytest.mark.parametrize("is_stated", [False, True], ids=["recorded", "constant"])
@pytest.mark.parametrize("setup", SETUPS)
def test_every_signal_either_changes_the_result_or_has_a_note(setup, is_stated):
    layers, values = SETUPS[setup]

    def with_signal(name, value):
        result = outcome(layers, values, **{name: value}) if is_stated else outcome(layers, values | {name: value})
        return result, (result.work_kwh, result.mass_g, result.figures, result.checks)

    assert not unused(outcome(layers, values))
    for name in SIGNALS.keys() - values.keys() - {"time"}:
        try:
            result, seen = with_signal(name, 1 if name == "regeneration" else 0.5)
        except SetupError:  # a refusal is not silence
            continue
        makes_a_difference = seen != with_signal(name, -9e6)[1]
        assert makes_a_difference is not (name in unused(result)), name


def test_the_note_says_why():
    layers, values = SETUPS["raw"]
    (note,) = outcome(layers, values | {"nox_dilute": 5, "co_dilute": 5}).notes
    assert "not used: nox_dilute, co_dilute. The gases are taken from raw exhaust." in note
    layers, values = SETUPS["car, no flow"]
    assert "not used: co2. A mass needs the exhaust flow." in outcome(layers, values | {"co2": 9}).notes[0]


def test_a_signal_that_was_not_recorded_has_a_note():
    test = Description.model_validate(merged(DIESEL, {"signals": {"n2o": {"basis": "wet"}}}))
    (note,) = Evaluation.of(test, recording(ENGINE, np.arange(5))).result().notes
    assert note.endswith("n2o. The recording has no such signal.")


def test_the_coolant_is_used_by_a_cold_run():
    test = Description.model_validate(merged(DIESEL, {"signals": {"coolant_temperature": {}}}))
    evaluation = Evaluation.of(test, recording(ENGINE | {"coolant_temperature": 25}, np.arange(5)))
    assert unused(evaluation.result()) == {"coolant_temperature"}
    assert not unused(evaluation.result(run="cold"))


def test_a_cells_signal_has_a_note_only_once_a_description_lists_it(sound):
    run = sound("whtc-hot")
    assert "o2" in run.settings["signals"]
    assert not unused(run.result)
    assert unused(evaluate(run.path, DescriptionFile(table={"signals": {"o2": {"delay_s": 2}}})).result) == {"o2"}
