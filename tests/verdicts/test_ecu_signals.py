"""What a regeneration flag and an ECU's torque do to a result. The rules are in docs/signals.md."""

import numpy as np
import pytest

from calc.evaluation import cold_and_hot
from tests.calc.recordings import APPENDIX_5, check_keys, check_of, evaluation

SECONDS = np.arange(200.0)
BOTH = {"kind": "multiplicative", "upward": {"nox": 1.25}, "downward": {"nox": 0.5}}
AT_100_S = np.where(SECONDS == 100, 1.0, 0.0)
NEVER = np.zeros(200)


def run(*layers, **values):
    return evaluation(APPENDIX_5 | values, *layers, time=SECONDS)


def nox_factor(result):
    return result.specific_g_per_kwh["nox"] / run().result().specific_g_per_kwh["nox"]


@pytest.mark.parametrize(
    ("setup", "flag", "factor", "passed"),
    [
        (BOTH, AT_100_S, 0.5, True),
        (BOTH, NEVER, 1.25, True),
        (BOTH | {"occurred": False}, AT_100_S, 1.25, False),
        (BOTH | {"occurred": False}, NEVER, 1.25, True),
        (BOTH | {"occurred": True}, NEVER, 0.5, False),
        (BOTH | {"occurred": True}, AT_100_S, 0.5, True),
        (BOTH | {"downward": {}}, AT_100_S, 1, False),
        (None, AT_100_S, 1, False),
        (None, NEVER, 1, True),
        (BOTH, np.where(SECONDS > 20, np.nan, 0), 1.25, None),
        (BOTH, np.where(SECONDS > 120, np.nan, AT_100_S), 0.5, True),
        (BOTH, 2 * AT_100_S, 1.25, None),
    ],
)
def test_the_flag_chooses_the_factor_unless_the_description_does(setup, flag, factor, passed):
    result = run({"regeneration": setup} if setup else {}, regeneration=flag).result()
    assert nox_factor(result) == pytest.approx(factor)
    check = check_of(result, "regeneration_signal")
    assert check.passed is passed
    assert check.advisory


def test_a_regeneration_before_the_sampling_does_not_count():
    result = run({"regeneration": BOTH, "window": {"start_s": 101}}, regeneration=AT_100_S).result()
    assert nox_factor(result) == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("cold", "hot", "factor"), [(AT_100_S, NEVER, 0.5), (NEVER, AT_100_S, 0.5), (NEVER, NEVER, 1.25)]
)
def test_a_regeneration_in_either_run_of_a_pair_counts(cold, hot, factor):
    runs = [run({"regeneration": BOTH}, regeneration=flag) for flag in (cold, hot)]
    result = cold_and_hot(*runs)
    assert nox_factor(result) == pytest.approx(factor)
    assert check_of(result, "regeneration_signal").passed


@pytest.mark.parametrize(("share", "passed"), [(0.899, False), (0.901, True), (1.099, True), (1.101, False)])
def test_the_ecus_torque_may_be_a_tenth_off_and_changes_no_result(share, passed):
    result = run(ecu_torque=share * APPENDIX_5["torque"]).result()
    check = check_of(result, "ecu_torque")
    assert check.value == pytest.approx(100 * (share - 1))
    assert (check.passed, check.advisory) == (passed, True)
    assert result.work_kwh == run().result().work_kwh


def test_the_torques_are_compared_only_where_both_are_known():
    result = run(ecu_torque=np.where(SECONDS > 50, np.nan, APPENDIX_5["torque"])).result()
    assert check_of(result, "ecu_torque").value == 0
    assert result.verdict == run().result().verdict


def test_without_these_signals_there_are_no_such_checks():
    assert not {"ecu_torque", "regeneration_signal"} & set(check_keys(run({"regeneration": BOTH}).result()))
